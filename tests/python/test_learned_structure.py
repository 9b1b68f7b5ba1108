"""What `learn` takes the net to be: overlapping work, the user's own net, and the activities of an XES log."""

import gzip
import random
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import clepsydra as cl
import pytest
from conftest import ROOT, assert_ctrl_c_stops, command_line, numbers, numbers_from_command_line
from diagrams import flows, saved

SHARED = ROOT.parent / "shared"
MONDAY = datetime(2024, 1, 1)
Step = tuple[str, float, float]  # an activity, and the hours from the case's arrival to its start and to its end


def moment(case: int, hours: float) -> str:
    return (MONDAY + timedelta(hours=25 * case + hours)).isoformat()


def log_of(folder: Path, cases: Iterable[Iterable[Step]]) -> Path:
    rows = (
        f"{case},{activity},{moment(case, start)},{moment(case, end)}\n"
        for case, steps in enumerate(cases)
        for activity, start, end in steps
    )
    path = folder / "log.csv"
    path.write_text("case,activity,start,end\n" + "".join(rows))
    return path


def in_turn(activities: Iterable[str]) -> list[Step]:
    return [(activity, hour, hour + 1) for hour, activity in enumerate(activities)]


def learned(log: Path, *options: object) -> tuple[dict[str, float], Any]:
    """The value of each parameter, and the whole answer. The model is written beside the log."""
    model = log.with_suffix(".toml")
    found = numbers_from_command_line("learn", log, "--all-finished", "-o", model, "--force", *options)
    return {name: round(parameter["value"], 9) for name, parameter in found["parameters"].items()}, found


def validated(log: Path, *options: object) -> Any:
    return numbers_from_command_line("validate", log.with_suffix(".toml"), log, "--all-finished", *options)


def duration(log: Path, *options: object) -> Any:
    return pytest.approx(validated(log, *options)["model"]["case_duration"]["mean"], rel=0.01)


def warned(found: Any, words: str) -> bool:
    return any(words in warning for warning in found["warnings"])


CHECKS = [("Receive", 0, 1), ("Credit", 1, 4), ("Site", 1, 5), ("Decide", 5, 6)]


@pytest.mark.parametrize("miner", ["auto", "inductive", "follows"])
def test_overlapping_work_is_parallel_though_it_always_ends_in_one_order(miner: str, tmp_path: Path) -> None:
    log = log_of(tmp_path, [CHECKS] * 40)
    values, _ = learned(log, "--miner", miner)
    assert (values["Credit_mean"], values["Site_mean"]) == (3, 4)
    assert duration(log) == 6
    assert duration(log, "--set", "Credit_mean=1") == 6
    assert duration(log, "--set", "Site_mean=1") == 5


@pytest.mark.parametrize("miner", ["inductive", "follows"])
def test_chains_of_steps_run_side_by_side(miner: str, tmp_path: Path) -> None:
    steps = [("S", 0, 1), ("A", 1, 2), ("B", 2, 6), ("C", 1, 4), ("D", 4, 8), ("E", 8, 9)]
    log = log_of(tmp_path, [steps] * 40)
    values, _ = learned(log, "--miner", miner)
    assert [values[f"{name}_mean"] for name, _, _ in steps] == [end - start for _, start, end in steps]
    assert duration(log, "--set", "A_mean=5") == 11


def test_a_late_hand_over_and_a_rare_slip_are_not_parallel(tmp_path: Path) -> None:
    late, slip = [("A", 0, 1), ("B", 0.98, 2)], [("A", 0, 1), ("B", 0, 2)]
    assert learned(log_of(tmp_path, [late] * 59 + [slip]), "--miner", "inductive")[1]["tree"] == "sequence(A, B)"


def test_the_users_net_is_kept_and_fitted(tmp_path: Path) -> None:
    log = log_of(tmp_path, [CHECKS] * 30 + [[("Receive", 0, 1), ("Reject", 1, 3)]] * 10)
    net = saved(tmp_path, flows("start Receive xor and1 Credit and2 Decide end, and1 Site and2, xor Reject end"))
    values, found = learned(log, "--model", net)
    assert found["miner"] == "model"
    assert (values["Credit_mean"], values["Site_mean"], values["Reject_mean"]) == (3, 4, 2)
    assert values["p_Receive_to_Reject"] == pytest.approx(0.25, abs=0.01)
    assert validated(log)["fitness"] == 1
    assert duration(log, "--set", "p_Receive_to_Reject=0") == 6
    for model in net, cl.load(net):
        assert numbers(cl.learn(log, model=model, all_finished=True))["parameters"] == found["parameters"]


def test_branches_of_the_users_net_stay_parallel_where_the_log_does_them_in_turn(tmp_path: Path) -> None:
    log = log_of(tmp_path, [in_turn("ABC")] * 20)
    learned(log, "--model", saved(tmp_path, flows("start A and1 B and2 end, and1 C and2")))
    assert duration(log, "--set", "B_mean=2") == 3


def test_a_task_that_is_drawn_twice_is_timed_twice(tmp_path: Path) -> None:
    log = log_of(tmp_path, [[("Check", 0, 1), ("Fix", 1, 3), ("Check", 3, 8)]] * 20)
    net = saved(tmp_path, flows("start Check Fix Again end", Again="<task id='Again' name='Check'/>"))
    values, _ = learned(log, "--model", net)
    assert sorted(value for name, value in values.items() if name.startswith("Check")) == [1, 5]
    assert validated(log)["ngram_distance"] == 0


def test_an_inclusive_gateway_learns_each_combination(tmp_path: Path) -> None:
    both = [("S", 0, 1), ("A", 1, 2), ("B", 1, 3)]
    log = log_of(tmp_path, [in_turn("SA"), in_turn("SB"), in_turn("SB"), both] * 100)
    learned(log, "--model", saved(tmp_path, flows("start S or1 A or2 end, or1 B or2")))
    counts = {each["name"]: each["model"]["count"] for each in validated(log)["activities"]}
    assert counts["A"] / counts["S"] == pytest.approx(0.5, abs=4 * (0.25 / 4000) ** 0.5)
    assert counts["B"] / counts["S"] == pytest.approx(0.75, abs=4 * (0.1875 / 4000) ** 0.5)


@pytest.mark.parametrize("suffix", ["toml", "pnml"])
def test_transitions_that_race_in_the_users_net_become_a_choice(suffix: str, tmp_path: Path) -> None:
    net = cl.Model().place("new", tokens=1).place("open").place("closed")
    for name, arcs in ("A", "new -> open"), ("B", "open -> closed"), ("C", "open -> closed"):
        net = net.transition(name, arcs, rate=1)
    net.save(tmp_path / f"net.{suffix}")
    log = log_of(tmp_path, [[("A", 0, 1), ("B", 1, 10)]] * 30 + [in_turn("AC")] * 10)
    values, _ = learned(log, "--model", tmp_path / f"net.{suffix}")
    assert (values["B_mean"], values["p_choose_B"]) == (9, pytest.approx(0.75, abs=0.01))


def test_a_learned_model_can_be_fitted_to_a_later_log(tmp_path: Path) -> None:
    first = cl.learn(log_of(tmp_path, [CHECKS] * 20), all_finished=True)
    slower = log_of(tmp_path, [[(name, 2 * start, 2 * end) for name, start, end in CHECKS]] * 20)
    assert cl.learn(slower, model=first.model, all_finished=True)["parameters"]["Site_mean"]["value"] == pytest.approx(
        8
    )


def test_differences_between_the_net_and_the_log_are_named(tmp_path: Path) -> None:
    log = log_of(tmp_path, [[*CHECKS, ("Archive", 6, 7)]] * 20)
    values, found = learned(log, "--model", saved(tmp_path, flows("start RECEIVE Credit Site Decide Notify end")))
    assert values["RECEIVE_mean"] == 1
    for words in 'lacks the log\'s "Archive"', 'lacks the model\'s "Notify"', '"Site" often began before':
        assert warned(found, words)


@pytest.mark.parametrize(
    ("paths", "options", "words"),
    [
        ("start xor A and end, xor B and", [], "can get stuck"),
        ("start and A xor C end, and B xor", [], "two tokens"),
        ("start X Y end", [], "none of the log's activities"),
        ("start A B C end", ["--miner", "follows"], "Leave out --miner"),
    ],
)
def test_a_net_that_cannot_be_fitted_is_refused(paths: str, options: list[str], words: str, tmp_path: Path) -> None:
    done = command_line("learn", log_of(tmp_path, [in_turn("ABC")]), "--model", saved(tmp_path, flows(paths)), *options)
    assert (done.returncode, words in done.stderr) == (2, True)


def xes_of(folder: Path, events: list[tuple[float, dict[str, str]]], head: str = "") -> Path:
    """Twenty cases, each with these events: the hours since it began, and the attributes."""

    def event(case: int, hours: float, attributes: dict[str, str]) -> str:
        strings = "".join(f'<string key="{key}" value="{value}"/>' for key, value in attributes.items())
        return f'<event>{strings}<date key="time:timestamp" value="{moment(case, hours)}"/></event>'

    traces = ("<trace>" + "".join(event(case, *each) for each in events) + "</trace>" for case in range(20))
    path = folder / "log.xes"
    path.write_text(f"<log>{head}{''.join(traces)}</log>")
    return path


def test_a_classifier_or_several_columns_name_the_activity(tmp_path: Path) -> None:
    events = [(hour, {"concept:name": "Work", "work kind": kind}) for hour, kind in [(0.0, "draft"), (2.0, "sign")]]
    log = xes_of(tmp_path, events, """<classifier name="Kind of work" keys="concept:name 'work kind'"/>""")
    assert '--classifier "Kind of work"' in command_line("learn", log).stderr
    values, found = learned(log, "--classifier", "Kind of work")
    assert (found["activities"], values["Work_sign_mean"]) == (2, 2)
    assert learned(log, "--activity", "concept:name", "--activity", "work kind")[0] == values
    assert cl.learn(log, classifier="Kind of work")["activities"] == 2
    assert cl.learn(log, activity=["concept:name", "work kind"])["activities"] == 2
    with pytest.raises(cl.ModelError, match=r'no classifier "Other".*"Kind of work"'):
        cl.learn(log, classifier="Other")


def test_the_instance_pairs_a_start_with_its_completion(tmp_path: Path) -> None:
    rows = [(0.0, "start", "1"), (1.0, "start", "2"), (2.0, "complete", "2"), (9.0, "complete", "1")]
    keys = "concept:name", "lifecycle:transition", "concept:instance"
    log = xes_of(tmp_path, [(hours, dict(zip(keys, ["A", *rest], strict=True))) for hours, *rest in rows])
    values, _ = learned(log)
    assert (values["A_mean"], values["A_2_mean"], values["A_2_wait_mean"]) == (9, 1, 1)
    assert duration(log) == 9
    assert cl.learn(log, instance="none", all_finished=True)["parameters"]["A_mean"]["value"] == pytest.approx(2)


@pytest.mark.parametrize(
    "lifecycle",
    [
        {"schedule": 0, "start": 8, "complete": 10},
        {"start": 0, "suspend": 1, "resume": 9, "complete": 10},
        {"schedule": 0, "start": 3, "suspend": 4, "resume": 9, "complete": 10},
    ],
)
def test_waiting_in_a_lifecycle_is_part_of_the_case_but_is_not_work(lifecycle: dict[str, int], tmp_path: Path) -> None:
    log = xes_of(
        tmp_path, [(hours, {"concept:name": "A", "lifecycle:transition": word}) for word, hours in lifecycle.items()]
    )
    values, _ = learned(log)
    assert (values["A_mean"], values["A_wait_mean"]) == (2, 8)
    assert validated(log)["log"]["case_duration"]["mean"] == 10
    assert duration(log) == 10
    assert duration(log, "--set", "A_mean=1") == 9


@pytest.mark.parametrize("states", [("Assigned", "In Progress", "Closed"), ("start", "start", "start")])
def test_events_are_steps_where_nothing_completes(states: tuple[str, ...], tmp_path: Path) -> None:
    steps = zip((0.0, 1.0, 4.0), "ABC", states, strict=True)
    log = xes_of(
        tmp_path, [(hours, {"concept:name": name, "lifecycle:transition": state}) for hours, name, state in steps]
    )
    assert learned(log)[1]["tree"] == "sequence(A, B, C)"
    assert duration(log) == 4


@pytest.mark.skipif(not SHARED.exists(), reason="needs the public logs in ../shared")
def test_every_event_of_the_volvo_log_is_a_step() -> None:
    log = SHARED / "data" / "more-logs" / "bpic13_closed.xes.gz"
    found = numbers_from_command_line("learn", log, "--miner", "follows", "--timing", "exponential")
    assert found["events"] == gzip.decompress(log.read_bytes()).count(b"<event>")


@pytest.mark.parametrize("command", ["learn", "validate", "predict"])
def test_ctrl_c_stops_the_work(command: str, tmp_path: Path) -> None:
    log = log_of(tmp_path, [CHECKS] * 1000)
    model = cl.learn(log, miner="inductive").model
    if command == "learn":
        chance, names = random.Random(1), [f"A{number}" for number in range(1500)]
        log = log_of(tmp_path, (in_turn(chance.choices(names, k=50)) for _ in range(1000)))
    calls: dict[str, Callable[[], object]] = {
        "learn": lambda: cl.learn(log),
        "validate": lambda: cl.validate(model, log, runs=10_000),
        "predict": lambda: cl.predict(model, log, samples=20_000_000),
    }
    assert_ctrl_c_stops(calls[command])
