"""Learned models against the processes that made their logs: hours, staff, arrivals, shares, and the present queues."""

import random
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import fmean
from typing import Any

import clepsydra as cl
import offices
import pandas as pd
import pytest
from conftest import EXAMPLES, command_line, numbers, numbers_from_command_line
from offices import WEEKDAYS, Office, Person, Simulation, Step, poisson

MONDAY = datetime(2024, 1, 1)
NINE_TO_FIVE = [(WEEKDAYS, 9.0, 17.0)]
Row = tuple[int, str, float, float, str]  # a case, an activity, the hours of its start and its end, and who did it

pytestmark = pytest.mark.filterwarnings("ignore")


def moment(hours: float) -> str:
    return (MONDAY + timedelta(hours=hours)).isoformat()


def log_of(folder: Path, rows: Iterable[Row]) -> Path:
    lines = (f"{case},{name},{moment(start)},{moment(end)},{who}\n" for case, name, start, end, who in rows)
    (folder / "log.csv").write_text("case,activity,start,end,resource\n" + "".join(lines))
    return folder / "log.csv"


def learned_from(office: Office, folder: Path, weeks: int = 20) -> Any:
    return cl.learn(Simulation(office, weeks).write(folder / "log.csv"), resources=True)


def value(learned: Any, name: str) -> float:
    return float(learned["parameters"][name]["value"])


def latency(model: Any, **changes: float) -> float:
    return float(cl.run(model, runs=12, set=changes)["types"]["case"]["latency"]["mean"])


def warning_with(answer: Any, words: str) -> str:
    return next((warning for warning in answer["warnings"] if words in warning), "")


def desk(**changes: Any) -> Office:
    """Two clerks, who are busy three quarters of the time."""
    office = Office(
        "UTC",
        [Person("clerk-1", NINE_TO_FIVE), Person("clerk-2", NINE_TO_FIVE)],
        {"Receive": Step("", next={"Handle": 1}), "Handle": Step("clerk", 0.75)},
        lambda chance, weekday: poisson(chance, 2, 9, 17) if weekday < 5 else [],
    )
    return replace(office, **changes)


@pytest.mark.parametrize(
    ("make", "role", "hours"),
    [
        (offices.clinic, "doctor", {"doctor_extra_hours": ["Mon-Fri 08:30-12:30"]}),
        (offices.claims, "handler", {"handler_hours": ["Mon-Thu 08:00-12:00, 12:45-16:30", "Fri 08:00-12:00"]}),
        (
            offices.support,
            "agent",
            {"agent_extra_hours": ["Mon-Sat 12:00-14:00"], "engineer_extra_hours": ["Tue-Wed 07:00-17:00"]},
        ),
    ],
)
def test_one_more_person_helps_as_in_the_office_itself(
    make: Callable[[], Office], role: str, hours: dict[str, list[str]], tmp_path: Path
) -> None:
    # The same arrivals come to both offices, so the saving is far less noisy than either latency.
    now, after = Simulation(make(), 30), Simulation(make().with_one_more(role), 30)
    learned = cl.learn(now.write(tmp_path / "log.csv"), resources=True)
    assert learned["warnings"] == []
    assert {name: learned["calendars"][name]["open"] for name in hours} == hours
    ours = latency(learned)
    assert ours == pytest.approx(now.latency, rel=0.15)
    saving = ours - latency(learned, **{role: value(learned, role) + 1})
    assert saving == pytest.approx(now.latency - after.latency, rel=0.4)


def test_holidays_other_duties_and_the_outside_world_are_kept_apart(tmp_path: Path) -> None:
    learned = learned_from(offices.claims(), tmp_path, 30)
    assert learned["calendars"]["handler_hours"]["except"] == ["2024-01-15", "2024-05-27", "2024-07-04..2024-07-05"]
    assert value(learned, "Review_mean") == pytest.approx(0.8, rel=0.04)
    assert value(learned, "Review_wait_mean") == pytest.approx(30, rel=0.12)
    assert value(learned, "handler_other_duties") == pytest.approx(4 * 0.25, rel=0.3)
    assert "supervisor_other_duties" not in learned["parameters"]


def test_the_order_of_service_is_learned(tmp_path: Path) -> None:
    def text_of(office: Office) -> str:
        learned_from(office, tmp_path).save(tmp_path / "model.toml")
        return (tmp_path / "model.toml").read_text()

    assert "lifo" not in text_of(desk())
    assert 'order = "lifo"' in text_of(desk(newest_first=True))
    steps = {"Receive": Step("", next={"A": 0.5, "B": 0.5}), "A": Step("clerk", 0.75), "B": Step("clerk", 0.75)}
    in_turn = text_of(desk(steps=steps))
    assert 'order = "fifo"' in in_turn and "priority" not in in_turn
    urgent = text_of(desk(steps=steps | {"B": Step("clerk", 0.75, priority=1)}))
    assert re.search(r'priority = 2\nactivity = "B"', urgent) and urgent.count("priority") == 1


def test_a_person_with_several_files_open_is_one_person(tmp_path: Path) -> None:
    chance, rows, now = random.Random(1), [], 0.0
    files: dict[int, tuple[float, float]] = {}  # when each was opened, and the work that is left
    for case, arrival in enumerate(poisson(chance, 0.7, 0, 3000)):
        while files:
            first = min(files, key=lambda file: files[file][1])
            work = min(files[first][1], (arrival - now) / len(files))
            now += work * len(files)
            files = {file: (start, left - work) for file, (start, left) in files.items()}
            if files[first][1] > 0:
                break
            rows.append((first, "Handle", files.pop(first)[0], now, "Anna"))
        now = arrival
        files[case] = (arrival, chance.expovariate(1))
    learned = cl.learn(log_of(tmp_path, rows), resources=True)
    assert value(learned, "Anna") == 1
    assert learned["warnings"] == []
    assert value(learned, "Handle_mean") == pytest.approx(1, rel=0.08)
    # Processor sharing and a queue have the same mean for exponential work: 1 / (1 - 0.7).
    assert latency(learned) == pytest.approx(1 / 0.3, rel=0.3)


def test_suspended_time_is_not_work_and_a_schedule_ends_the_outside_wait(tmp_path: Path) -> None:
    chance, lines = random.Random(1), []
    for case in range(400):
        at = 13 * case + chance.random()
        steps = [("Open", "complete", 0), ("Fix", "schedule", 2), ("Fix", "start", 2), ("Fix", "suspend", 2.5)]
        steps += [("Fix", "resume", 5.5), ("Fix", "complete", 6)]
        lines += [f"{case},{name},{phase},{moment(at + hours)},fitter\n" for name, phase, hours in steps]
    (tmp_path / "log.csv").write_text("case,activity,lifecycle,time,resource\n" + "".join(lines))
    learned = cl.learn(tmp_path / "log.csv", resources=True)
    assert value(learned, "Fix_mean") == pytest.approx(1)
    assert value(learned, "Fix_wait_mean") == pytest.approx(2 + 3)


def test_without_pools_nothing_ends_at_night_either(tmp_path: Path) -> None:
    learned = cl.learn(Simulation(desk(puts_work_down=True), 10).write(tmp_path / "log.csv"))
    ends = cl.observe(learned, "event_log", runs=1).to_frame()["end"].dt
    assert ends.hour.between(9, 16).all() and (ends.weekday < 5).all()


def first_starts(model: Any, **options: Any) -> pd.Series:
    return cl.observe(model, "event_log", runs=1, **options).to_frame().groupby("case")["start"].min().sort_values()


def test_booked_slots_keep_their_times_from_any_start_and_follow_the_rate(tmp_path: Path) -> None:
    office = desk(zone="Europe/London", arrivals=lambda chance, weekday: [9.25, 10, 10.75, 14] * (weekday < 5))
    learned = learned_from(office, tmp_path, 16)
    starts = first_starts(learned, start_date=datetime(2030, 3, 29, 10, 30), cases=4)
    assert [f"{start:%a %H:%M}" for start in starts] == ["Fri 10:45", "Fri 14:00", "Mon 09:15", "Mon 10:00"]
    busier = first_starts(learned, set={"arrival_rate": 2 * value(learned, "arrival_rate")}, until="1 week")
    assert len(busier) == 40


def test_regular_gaps_stay_regular_and_bursts_stay_bursts(tmp_path: Path) -> None:
    def nearly_regular(chance: random.Random, weekday: int) -> list[float]:
        return [9.25 + slot / 2 + chance.uniform(-0.1, 0.1) for slot in range(16)] if weekday < 5 else []

    def in_bursts(chance: random.Random, weekday: int) -> list[float]:
        return [hour + i / 3600 for hour in poisson(chance, 0.4, 9, 17) for i in range(5)] if weekday < 5 else []

    def gaps(arrivals: Callable[[random.Random, int], list[float]]) -> pd.Series:
        hours = first_starts(learned_from(desk(arrivals=arrivals), tmp_path)).diff().dt.total_seconds() / 3600
        return hours[hours < 12]

    assert gaps(nearly_regular).between(0.25, 0.75).mean() > 0.98
    assert (gaps(in_bursts) < 0.01).mean() > 0.75


def test_cases_and_start_date_give_the_same_from_the_command_line() -> None:
    model = EXAMPLES / "claims_office.toml"
    ours = cl.run(model, cases=25, start_date="2025-06-02T09:00", runs=10)
    assert ours["types"]["claim"]["completed"]["mean"] == 25
    assert ours["start_date"].startswith("2025-06-02T09:00")
    options = ["--cases", 25, "--start-date", "2025-06-02T09:00", "--runs", 10]
    assert numbers(ours) == numbers_from_command_line("run", model, *options)
    for wrong, words in (["--cases", 0], "1 or more"), (["--start-date", "soon"], "2024-01-31"):
        assert words in command_line("run", model, *wrong).stderr


@pytest.mark.parametrize("changes", [{"b": 0}, {"b": 0.6}, {"d": 0.1}, {"b": 0.5, "c": 0.4, "d": 0.1}])
def test_a_share_that_is_set_becomes_the_share(changes: dict[str, float], tmp_path: Path) -> None:
    ways = "bccddd"
    rows = [(case, name, case + i, case + i, "") for case in range(600) for i, name in enumerate("a" + ways[case % 6])]
    learned = cl.learn(log_of(tmp_path, rows), miner="follows", all_finished=True)
    fired = cl.run(learned, runs=20, set={f"p_a_to_{way}": share for way, share in changes.items()})["transitions"]
    for way, share in changes.items():
        assert fired[f"a_to_{way}"]["firings"]["mean"] / fired["a"]["firings"]["mean"] == pytest.approx(share, abs=0.02)


def test_a_short_log_and_a_pool_that_was_never_full_say_what_they_spoil(tmp_path: Path) -> None:
    rows = [(case, "Handle", 9 + case, 9.5 + case, "clerk") for case in range(8)]
    learned = cl.learn(log_of(tmp_path, rows), resources=True)
    assert "what-ifs on staff or opening hours" in warning_with(learned, "too short")
    assert '"clerk"' in warning_with(learned, "never full")


def test_a_model_that_is_far_from_its_log_names_the_activity(tmp_path: Path) -> None:
    rows = [(case, name, case, case + hours, "") for case in range(600) for name, hours in (("Open", 0), ("Handle", 1))]
    assert not warning_with(cl.learn(log_of(tmp_path, rows)), "far from the log")
    net = cl.Model().place("a", tokens=1).place("b").transition("Open", "a -> b").transition("Close", "b ->")
    learned = cl.learn(log_of(tmp_path, rows), model=net, all_finished=True)
    assert '"Handle"' in warning_with(learned, "far from the log")
    assert learned["check"]["mean_duration"]["log"] == pytest.approx(1)


def test_predict_counts_the_queue_ahead_and_the_weekend(tmp_path: Path) -> None:
    model = cl.loads("""
        time_unit = "h"
        calendars.office = "Mon-Fri 09:00-17:00"
        types.file = {}
        resources.clerk = "office"
        places = { new = { type = "file" }, queue = { type = "file" } }
        [transitions]
        arrive = { arcs = "-> new", rate = "0.1 * office" }
        Receive = { arcs = "new -> queue", delay = 0, servers = "infinite", activity = "Receive" }
        Handle = { arcs = "queue ->", uses = "clerk", delay = 1, speed = "office", activity = "Handle" }
    """)
    friday = 4 * 24 + 14.25
    rows = [(case, "Receive", friday + case / 100, friday + case / 100, "") for case in range(5)]
    log = log_of(tmp_path, [*rows, (0, "Handle", friday, friday + 1, "clerk")])
    found = cl.predict(model, log, now=moment(friday + 0.5), samples=5000)
    assert found["warnings"] == []
    assert list(found.cases["remaining.mean"]) == pytest.approx([0.5, 1.5, 64 + 2.5, 64 + 3.5, 64 + 4.5], abs=1e-3)


def test_predictions_from_a_learned_office_cover_what_then_happened(tmp_path: Path) -> None:
    truth = Simulation(offices.claims(), 20)
    log = truth.write(tmp_path / "log.csv")
    learned = cl.learn(log, resources=True)
    inside = []
    for day in range(30, 130, 13):
        now = (MONDAY + timedelta(days=day, hours=16)).replace(tzinfo=UTC)
        for case in cl.predict(learned, log, now=now, samples=5000)["cases"]:
            hours = (truth.left[int(case["case"])] - now.timestamp()) / 3600
            inside.append(case["remaining"]["p10"] <= hours <= case["remaining"]["p90"])
    # The cases of one moment share a queue, so there are only about as many independent ones as moments times five.
    assert fmean(inside) == pytest.approx(0.8, abs=0.15)
