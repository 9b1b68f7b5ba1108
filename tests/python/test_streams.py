import gc
import json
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


WARD = """
time_unit = "h"
start_date = "2025-03-30"
time_zone = "Europe/Berlin"
sets.needs = ["urgent", "routine"]
types.patient.attributes = { need = "choice(needs, [0.25, 0.75])", duration = "uniform(1, 2)" }
types.child = { extends = "patient", attributes.age = 7 }
resources = { juniors = 1, seniors = 1, rooms = 2 }
places.waiting = { type = "patient", order_by = "need" }
transitions.come = { arcs = "-> waiting", rate = 1 }
transitions.see = { arcs = "p:waiting ->", uses = "juniors or seniors + rooms", delay = "p.duration" }
tallies.wait = { at_start = "see", value = "t - p.entered", by = "p.need" }
tallies.work = { at_firing = "see", value = "p.duration", by = "using(seniors)" }
run = { until = 300, runs = 3 }
"""


@pytest.fixture
def ward(tmp_path: Path) -> Path:
    path = tmp_path / "ward.toml"
    path.write_text(WARD)
    return path


def test_a_tally_equals_the_same_figure_from_the_streams(ward: Path) -> None:
    tallies = json.loads(command_line("run", ward, "--json").stdout)["tallies"]
    visits = cl.observe(ward, "token_visits", batch=50).to_frame()
    for need in ("urgent", "routine"):
        waits = visits["duration"][visits["need"] == need]
        assert tallies["wait"]["by"][need]["mean"] == pytest.approx(waits.mean(), rel=1e-9)
        assert tallies["wait"]["by"][need]["count"]["mean"] == pytest.approx(len(waits) / 3)
    log = cl.observe(ward, "event_log", transitions=["see"], batch=1).to_frame()
    assert set(log["resource"]) == {"juniors + rooms", "seniors + rooms"}
    by_seniors = log["duration"][log["resource"] == "seniors + rooms"]
    assert tallies["work"]["by"]["1"]["mean"] == pytest.approx(by_seniors.mean(), rel=1e-9)


@pytest.mark.parametrize("stream", ["token_visits", "firing_tokens"])
def test_attributes_come_last_in_frames_and_files(stream: str, ward: Path, tmp_path: Path) -> None:
    command_line("run", ward, "--observe", stream, "--out", tmp_path / "out")
    frame = cl.observe(ward, stream, batch=37).to_frame()
    assert list(frame)[7:] == ["need", "token.duration" if stream == "token_visits" else "duration", "age"]
    assert frame["age"].isna().all()
    written = pd.read_csv(tmp_path / "out" / f"{stream}.csv")
    pd.testing.assert_frame_equal(frame, written, check_dtype=False, check_categorical=False)


def test_a_logs_dates_follow_the_time_zone(ward: Path) -> None:
    assert str(cl.observe(ward, "event_log", runs=1).to_frame()["end"].iloc[-1]).endswith("+02:00")
