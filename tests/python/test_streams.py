import gc
from pathlib import Path

import clepsydra as cl
import numpy as np
import pandas as pd
import pytest
from conftest import CLINIC, command_line, queue, ticker


@pytest.mark.parametrize("stream", ["token_visits", "place_population", "transition_firing", "event_log"])
def test_a_stream_holds_the_rows_of_the_command_lines_file(stream: str, tmp_path: Path) -> None:
    command_line("run", CLINIC, "--runs", 2, "--until", 600, "--observe", stream, "--out", tmp_path)
    frame = cl.observe(CLINIC, stream, runs=2, until=600, batch=37).to_frame()
    written = pd.read_csv(tmp_path / f"{stream}.csv")
    if stream == "event_log":
        frame, written = frame.drop(columns="case"), written.drop(columns="case")
    pd.testing.assert_frame_equal(frame, written, check_dtype=False, check_categorical=False)


def test_a_log_with_a_start_date_has_dates() -> None:
    model = cl.Model(time_unit="h", start_date="2024-03-01T08:00:00+01:00").type("job").place("jobs", 1, type="job")
    log = cl.observe(model.transition("work", "jobs ->", delay=1.5), "event_log", until=2, runs=1).to_frame()
    assert [str(time) for time in log.loc[0, ["start", "end"]]] == [
        f"2024-03-01 {at}:00+01:00" for at in ("08:00", "09:30")
    ]


def test_columns_are_not_copied_and_outlive_their_stream() -> None:
    batches = list(cl.observe(ticker(1), "transition_firing", batch=4, until=10, runs=1))
    gc.collect()
    assert [batch.rows for batch in batches] == [4, 4, 2]
    assert np.concatenate([batch["firing_time"] for batch in batches]).tolist() == list(range(1, 11))
    assert not any(column.flags.owndata for column in batches[0].values())


def test_an_endless_stream_is_simulated_only_as_far_as_it_is_read() -> None:
    batch = next(cl.observe(queue(1), "transition_firing", transitions=["arrive"], batch=40_000, until=1e15))
    assert {batch.names["transition"][number] for number in np.unique(batch["transition"])} == {"arrive"}
    assert batch["interval"].mean() == pytest.approx(2, abs=4 * 2 / np.sqrt(40_000))


def test_a_stream_that_has_ended_stays_ended() -> None:
    stream = cl.observe(ticker(1), "transition_firing", until=3, runs=1)
    assert [len(list(stream)), len(list(stream)), len(stream.to_frame())] == [1, 0, 0]


def test_a_stream_cannot_be_entered_from_its_own_function() -> None:
    stream: cl.Stream = cl.observe(ticker(lambda now: next(stream).rows), "transition_firing", until=3)
    with pytest.raises(cl.ModelError, match="in use"):
        next(stream)
    with pytest.raises(cl.RunError, match="cannot go on"):
        next(stream)
