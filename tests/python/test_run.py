import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import clepsydra as cl
import pandas as pd
import pytest
from conftest import CLINIC, EXAMPLES, assert_ctrl_c_stops, command_line, numbers, numbers_from_command_line, queue

FOR_EVER: Any = {"until": 1e12, "runs": 2}


@pytest.mark.parametrize(
    ("example", "options", "flags"),
    [
        ("clinic", {"runs": 5, "seed": 7, "set": {"doctors": 4}}, "--runs 5 --seed 7 --set doctors=4"),
        (
            "clinic",
            {"runs": 4, "warmup": "auto", "distribution": "waiting"},
            "--runs 4 --warmup auto --distribution waiting",
        ),
        ("clinic", {"precision": 0.2, "of": "waiting", "runs": 10}, "--precision 0.2 --of waiting --runs 10"),
        ("birth_death", {"runs": 1e3, "every": 0.1, "first_run": 9}, "--runs 1000 --every 0.1 --first-run 9"),
        (
            "birth_death",
            {"stop": "extinct", "measure": {"twice": "2*population"}},
            "--stop extinct --measure twice=2*population",
        ),
        ("sirs", {"method": "fluid", "rtol": 1e-8}, "--method fluid --rtol 1e-8"),
        ("sirs", {"runs": 3, "compare": True}, "--runs 3 --compare"),
        ("sir", {"method": "markov", "set": {"S": 9, "I": 1}}, "--method markov --set S=9 --set I=1"),
        ("rewiring", {"runs": 2, "seed": 2**64 - 1}, "--runs 2 --seed 18446744073709551615"),
    ],
)
def test_python_and_the_command_line_give_the_same_numbers(example: str, options: Any, flags: str) -> None:
    path = EXAMPLES / f"{example}.toml"
    assert numbers(cl.run(path, **options)) == numbers_from_command_line("run", path, *flags.split())


def test_the_frames_are_the_command_lines_files(tmp_path: Path) -> None:
    command_line("run", CLINIC, "--runs", 6, "--every", 1000, "--out", tmp_path)
    result = cl.run(CLINIC, runs=6, every=1000)
    for frame, name in [(result.runs, "runs.csv"), (result.trajectory, "trajectory.csv")]:
        pd.testing.assert_frame_equal(frame, pd.read_csv(tmp_path / name), check_dtype=False)


def test_the_frames_of_parts_hold_the_figures_of_the_json() -> None:
    result = cl.run(CLINIC, runs=6)
    latency, row = result["types"]["patient"]["latency"], result.types.loc["patient"]
    assert [row["latency"], row["latency.p95"]] == [latency["mean"], latency["p95"]]
    assert [row["latency.low"], row["latency.high"]] == latency["ci95"]
    assert result.places.loc["waiting", "average"] == pytest.approx(result.runs["waiting.average"].mean())
    assert list(result.resources.index) == ["nurses", "doctors"] and result.links.empty


def test_a_trajectory_that_was_not_asked_for_is_of_the_same_runs() -> None:
    result = cl.run(EXAMPLES / "birth_death.toml", runs=50)
    assert "trajectory" not in result
    assert result.trajectory["population"].iloc[[0, -1]].tolist() == [
        5,
        result["places"]["population"]["final"]["mean"],
    ]
    (line,) = result.plot("population").axes[0].lines
    assert list(line.get_ydata()) == result.trajectory["population"].tolist()


def test_a_result_prints_the_command_lines_tables_and_survives_pickling() -> None:
    result = cl.run(CLINIC, runs=6)
    rows = [line for line in command_line("run", CLINIC, "--runs", 6).stdout.splitlines() if "waiting" in line]
    assert rows and all(row in str(result) for row in rows)
    assert "<table" in result._repr_html_()
    twin = pickle.loads(pickle.dumps(result))
    assert twin.to_dict() == result.to_dict() and twin.runs.equals(result.runs) and str(twin) == str(result)


def test_a_warning_points_at_the_callers_line() -> None:
    with pytest.warns(cl.ModelWarning, match="queue") as caught:
        result = cl.run(queue(3), until=2000)
    assert caught[0].filename == __file__ and [str(warning.message) for warning in caught] == result.warnings


def test_batches_in_folders_merge_to_the_whole_and_may_not_overlap(tmp_path: Path) -> None:
    for first in (0, 3):
        cl.run(CLINIC, runs=3, first_run=first, out=tmp_path / str(first), observe="transition_firing:arrive")
    assert numbers(cl.merge(tmp_path / "3", tmp_path / "0")) == numbers(cl.run(CLINIC, runs=6))
    assert set(pd.read_csv(tmp_path / "3/transition_firing.csv")["run"]) == {3, 4, 5}
    with pytest.raises(cl.ModelError, match="overlap"):
        cl.merge([tmp_path / "0", tmp_path / "0"])


def test_progress_rises_and_its_exception_ends_the_run() -> None:
    seen = []

    def progress(done: float, total: float) -> None:
        seen.append((done, total))
        if len(seen) == 2:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        cl.run(queue(1), progress=progress, **FOR_EVER)
    assert 0 < seen[0][0] < seen[1][0] < seen[1][1] == 2


def a_markov_chain_without_end() -> None:
    cl.check(cl.Model().place("a", 10**9).place("b").transition("move", "a -> b"), reachability=True, max_states=10**9)


@pytest.mark.parametrize(
    "endless",
    [
        lambda: cl.run(queue(1), **FOR_EVER),
        lambda: cl.run(queue(lambda now: 1), **FOR_EVER),
        lambda: cl.sweep(queue(1), {"queue": [0, 1]}, **FOR_EVER),
        lambda: next(
            cl.observe(queue(1).transition("never", "->", rate=0), "transition_firing", transitions="never", **FOR_EVER)
        ),
        lambda: cl.Simulation(queue(1)).advance_to(1e12),
        a_markov_chain_without_end,
    ],
    ids=["run", "function", "sweep", "stream", "simulation", "check"],
)
def test_another_thread_runs_meanwhile_and_its_ctrl_c_stops_the_work(endless: Callable[[], object]) -> None:
    assert_ctrl_c_stops(endless)
    assert cl.run(queue(1), until=1)["interrupted"] is False


def test_the_bar_is_drawn_and_wiped(capsys: pytest.CaptureFixture[str]) -> None:
    def slow(now: cl.Now) -> float:
        threading.Event().wait(0.06)
        return 10

    cl.run(queue(slow).set(queue=1), until=1, runs=4, progress=True)
    drawn = capsys.readouterr().err
    assert "of 4 runs" in drawn and drawn.endswith(" \r")


@pytest.mark.parametrize("delay", ["1", "lambda now: 1"])
def test_python_exits_cleanly_while_a_daemon_thread_runs(delay: str) -> None:
    script = f"""
import threading, time, clepsydra as cl
model = cl.Model().place("a").transition("tick", "-> a", delay={delay})
threading.Thread(target=lambda: cl.run(model, until=1e14, runs=1, progress=lambda *_: None), daemon=True).start()
time.sleep(0.3)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_place_called_run_or_time_has_a_column_of_its_own() -> None:
    model = cl.Model()
    model.place("run", 1)
    model.place("time", 2)
    result = cl.run(model, until=1, runs=20, every=1)
    assert list(result.runs["run"]) == list(range(20))
    assert set(result.runs["run.final"]) == {1}
    assert list(result.trajectory["time"]) == [0, 1]
    assert list(result.trajectory["time.mean"]) == [2, 2]
