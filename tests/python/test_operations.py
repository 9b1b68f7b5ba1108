"""Calendars, recorded arrivals, tallies and lists of scenarios, through their keywords and frames."""

import datetime
import math
import pickle
import zoneinfo
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import clepsydra as cl
import numpy as np
import pandas as pd
import pytest
from conftest import EXAMPLES, ROOT, assert_near, numbers, numbers_from_command_line, queue

CASES = ROOT / "tests" / "cases" / "operations"
VISITS = pd.DataFrame(
    {
        "time": pd.to_datetime(["2025-03-03 09:10", "2025-03-03 09:00", "2025-03-03 10:00"]),
        "kind": ["review", "new", "review"],
        "minutes": [10, 30, 5],
    }
)


def surgery(**arrivals: Any) -> cl.Model:
    model = cl.Model(time_unit="min", start_date=datetime.date(2025, 3, 3), time_zone="Europe/Berlin")
    model.sets(reason=["new", "review"]).type("visit", {"kind": "reason.new", "minutes": 30})
    model.resource("doctor", 1, order="fifo").place("waiting", type="visit")
    model.transition("come", "-> waiting", **arrivals)
    model.transition("see", "v:waiting ->", uses="doctor", delay="v.minutes")
    return model.tally("wait", "t - v.entered", at_start="see", by="v.kind").defaults(until="1 d", runs=1)


def desk() -> cl.Model:
    model = cl.Model(time_unit="min").parameter("load", 1).type("call").resource("agents", 2).place("line", type="call")
    model.transition("ring", "-> line", rate="load").transition("talk", "c:line ->", uses="agents", rate=1)
    return model.tally("in_time", "t - c.entered <= 30 s", at_start="talk").defaults(until=300, runs=20)


def test_work_is_put_down_outside_a_calendar_and_on_its_holidays() -> None:
    # Ten hours from Friday at 09:00 end on Tuesday at 11:00, and the clocks go forward in between.
    model = cl.Model(time_unit="h", start_date=datetime.datetime(2025, 3, 28, tzinfo=zoneinfo.ZoneInfo("Europe/Rome")))
    model.calendar("office", "Mon-Fri 09:00-17:00", except_=datetime.date(2025, 3, 31))
    model.type("file").place("inbox", 1, type="file")
    model.transition("work", "inbox ->", delay=datetime.timedelta(hours=10), speed="office")
    for same in (model, cl.loads(model.to_toml()), pickle.loads(pickle.dumps(model))):
        assert cl.run(same, until="1 week", runs=1).types.loc["file", "latency"] == 4 * 24 + 11 - 1
    model.change("calendars.office", except_=None)
    assert cl.run(model, until="1 week", runs=1).types.loc["file", "latency"] == 3 * 24 + 11 - 1


@pytest.mark.parametrize(
    "arrivals",
    [
        {"file": VISITS},
        {"rows": VISITS.set_index("time").rename_axis(None)},
        {"rows": VISITS.assign(time=VISITS["time"].dt.tz_localize("Europe/Berlin").dt.tz_convert("UTC"))},
        {"rows": VISITS.assign(time=VISITS["time"] - pd.Timestamp("2025-03-03"))},
        {"rows": VISITS.assign(time=[550, 540, 600], kind=VISITS["kind"].astype("category"))},
        {"rows": VISITS.assign(minutes=pd.to_timedelta(VISITS["minutes"], unit="min"))},
        {"file": CASES / "visits.csv"},
    ],
)
def test_recorded_arrivals_wait_as_worked_out_by_hand(arrivals: dict[str, Any]) -> None:
    result = cl.run(surgery(**arrivals))
    assert result.by("wait")["mean"].to_dict() == {"new": 0, "review": 10}
    assert result.waits.loc["see", ["max", "count", "waiting"]].tolist() == [20, 3, 0]
    assert result.tallies.loc["wait", "mean"] == pytest.approx(20 / 3)
    assert result.warnings == []


@pytest.mark.parametrize(
    "times",
    [
        [540, 550, 600],
        np.array([540.0, 550, 600]),
        VISITS["time"],
        VISITS["time"].to_numpy().astype("datetime64[ns]"),
        pd.DatetimeIndex(VISITS["time"]),
        VISITS["time"] - pd.Timestamp("2025-03-03"),
        np.array([540, 550, 600], dtype="timedelta64[m]").astype("timedelta64[ns]"),
    ],
)
def test_times_alone_are_recorded_arrivals(times: Any) -> None:
    simulation = cl.Simulation(surgery(rows=times))
    assert [simulation.advance_to(time).firings["come"] for time in (539, 540, 599, 600)] == [0, 1, 2, 3]


def test_a_loaded_model_finds_its_arrivals_from_any_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(CASES)
    model = cl.load("recorded_arrivals.toml")
    monkeypatch.chdir(tmp_path)
    assert cl.run(model, until=1000, runs=1).waits.loc["see", "max"] == 20


def test_a_frame_of_tokens_may_have_waited() -> None:
    backlog = pd.DataFrame({"born": pd.to_datetime(["2025-03-01", "2025-03-21"]), "entered": [-4.0, None]})
    model = cl.Model(time_unit="d", start_date="2025-03-31").type("patient").place("list", backlog, type="patient")
    model.transition("see", "list ->", delay=1, servers="infinite")
    result = cl.run(model, until=5, runs=1)
    assert result.types.loc["patient", "latency"] == (31 + 11) / 2
    assert result.places.loc["list", "stay"] == (5 + 11) / 2


def test_tokens_are_lost_change_their_type_and_are_picked() -> None:
    model = cl.Model().type("routine", {"size": "sequence([3, 1, 2])"}).type("urgent", {"size": 0})
    model.place("list", type="routine", capacity=3).place("resus", type="urgent")
    model.transition("come", "-> list", rows=[1, 2, 3, 4], when_full="lose")
    model.transition(
        "worsen", "p:list -> p:resus", guard="t >= 5 and resus == 0", become={"p": "urgent"}, pick_by="p.size"
    )
    simulation = cl.Simulation(model, until=6).advance_to(5)
    assert simulation.tokens("resus")["size"].tolist() == [1]
    assert simulation.finish().transitions.loc["come", "lost"] == 1


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_loaded_model_keeps_every_key(path: Path) -> None:
    found = cl.run(cl.load(path), until=600, warmup=0, runs=2, quantiles=[80, 99.9])
    options = "--until 600 --warmup 0 --runs 2 --quantile 80,99.9".split()
    assert numbers(found) == numbers_from_command_line("run", path, *options)


def test_by_and_quantiles_split_every_wait() -> None:
    result = cl.run(surgery(rows=VISITS), by="kind", quantiles=80)
    assert result.by("see.wait").loc["review", "mean"] == 10
    assert result.by("types.visit.latency").loc["new", "p80"] == pytest.approx(30, rel=0.01)
    assert result.places.loc["waiting", "stay.by.review.count"] == 2
    assert numbers(cl.run(surgery(rows=VISITS).defaults(by="kind", quantiles=[80]))) == numbers(result)
    with pytest.raises(cl.ModelError, match="tallies.wait"):
        result.by("waiting")


def test_exits_and_shares_have_a_row_each() -> None:
    exits = cl.run(EXAMPLES / "reneging.toml", runs=3).exits.loc["caller"]
    assert list(exits.index) == ["talk", "hang_up"]
    assert exits["throughput"].sum() == pytest.approx(1, rel=0.05)
    result = cl.run(EXAMPLES / "closed_loop.toml", runs=3)
    assert result.shares.loc["truck", "mean"].sum() == pytest.approx(1)
    assert result.exits.empty and result.tallies.empty and result.waits.empty and result.formulas.empty


@pytest.mark.parametrize("hour", ["1 h", "60min", datetime.timedelta(hours=1), np.timedelta64(1, "h"), 60])
def test_the_horizon_the_warm_up_and_the_grid_take_units(hour: Any) -> None:
    result = cl.run(desk(), until="3 h", warmup=hour, every=hour, runs=2)
    assert (result["until"], result["warmup"], list(result.trajectory["time"])) == (180, 60, [0, 60, 120, 180])
    swept = cl.sweep(desk(), {"agents": [2]}, until=hour, every=hour, runs=2)
    assert swept["scenarios"][0]["result"]["trajectory"]["time"] == [0, 60]


def test_a_formula_of_results_is_run_to_a_precision_and_swept() -> None:
    cost = "10 * agents + talk.wait"
    assert cl.run(desk(), precision=0.05, of=cost).formulas.loc[cost, "mean"] == pytest.approx(20 + 1 / 3, abs=0.1)
    swept = cl.sweep(desk(), {"agents": [2, 3]}, of=[cost, "in_time"], quantiles=80)
    frame = swept.scenarios
    assert list(frame[cost]) == pytest.approx(list(10 * frame["agents"] + frame["transitions.talk.wait"]))
    assert {"tallies.in_time", "tallies.in_time.low", "transitions.talk.wait.p80"} <= set(frame)
    assert swept.plot().axes[0].get_ylabel() == cost
    assert swept.plot("in_time").axes[0].get_ylabel() == "tallies.in_time"


def test_optimise_takes_a_class_and_a_quantile() -> None:
    model = desk().change("types.call", attributes={"gold": "bernoulli(0.5)"})
    best = cl.optimise(model, {"agents": (2, 4)}, minimise="agents", subject_to="talk.wait.by.1.p80 <= 0.1", by="gold")
    assert best.values == {"agents": 3}  # A third of the calls wait with two agents, and 1/11 with three.


def test_listed_scenarios_are_those_of_the_grid() -> None:
    grid = cl.sweep(desk(), {"agents": [2, 3], "load": [1, 1.5]})
    listed = cl.sweep(desk(), [{}, {"agents": 3, "load": 1.5}, {"load": 1.5}])
    assert [scenario["set"] for scenario in listed["scenarios"]] == [grid["scenarios"][i]["set"] for i in (0, 3, 1)]
    pd.testing.assert_frame_equal(listed.changes, grid.changes.iloc[[0, 3, 1]].reset_index(drop=True))
    frame = pd.DataFrame({"agents": [2, 3, None], "load": [1, 1.5, 1.5]})
    assert numbers(cl.sweep(desk(), frame)) == numbers(listed)
    assert len(listed.plot().axes[0].get_xticklabels()) == 3


def test_listed_scenarios_are_spread_over_an_executor(tmp_path: Path) -> None:
    scenarios = [{"agents": 2}, {"agents": 3, "load": 2}]
    options: dict[str, Any] = {"of": "agents + in_time", "quantiles": 80, "until": "2 h", "warmup": "10 min"}
    with ThreadPoolExecutor(1) as executor:
        spread = cl.sweep(desk(), scenarios, executor=executor, out=tmp_path / "out", **options)
    assert numbers(spread) == numbers(cl.sweep(desk(), scenarios, report=tmp_path / "page.html", **options))
    assert len(pd.read_csv(tmp_path / "out" / "sweep.csv")) == 2


def test_tallies_and_recorded_arrivals_are_spread_over_an_executor() -> None:
    model = surgery(rows=VISITS).change("transitions.see", delay="exponential(mean = v.minutes)")
    options: dict[str, Any] = {"runs": 40, "by": "kind", "quantiles": [80], "every": "6 h"}
    with ThreadPoolExecutor(1) as executor:
        assert numbers(cl.run(model, executor=executor, **options)) == numbers(cl.run(model, **options))


def test_a_long_list_tries_no_combination_that_it_lacks() -> None:
    model = queue("uniform(low, high)").parameter("low", 0).parameter("high", 1)
    swept = cl.sweep(model, ({"low": i, "high": i + 0.5} for i in range(40)), until=1, runs=2)
    assert list(swept.scenarios["low"]) == list(range(40))


def test_a_scenario_may_leave_out_only_a_plain_number() -> None:
    assert list(cl.sweep(desk(), [{}, {"agents": 4}], set={"agents": 3}).scenarios["agents"]) == [3, 4]
    with pytest.raises(cl.ModelError, match="every scenario must give it"):
        cl.sweep(desk().set(agents="2 * load"), [{}, {"agents": 4}])
    with pytest.raises(cl.ModelError, match='Did you mean "agents"'):
        cl.sweep(desk(), [{}, {"agnets": 4}])


@pytest.mark.parametrize(
    "service",
    [[0.5, 1.5], np.array([0.5, 1.5] * 50_000), pd.Series([1.5, 0.5]), cl.Distribution("gamma", shape=4, mean=1)],
    ids=["list", "array", "series", "distribution"],
)
def test_a_sample_or_a_distribution_is_a_delay(service: Any) -> None:
    # Each has the mean 1 and the variance 1/4, for Pollaczek and Khinchine.
    model = cl.loads(queue(service).to_toml())
    assert_near(cl.run(model, until=4000, runs=20)["places"]["queue"]["average"], 0.5 + 0.25 * 1.25)


def test_a_sample_may_hold_lengths_of_time_and_stand_for_an_attribute_or_a_batch() -> None:
    model = cl.Model(time_unit="min").type("job", {"size": [4]}).place("queue", type="job")
    model.transition("come", "-> queue", delay=np.array([120], dtype="timedelta64[s]"), batch=[3])
    assert cl.Simulation(model).advance_to(4).tokens("queue")["size"].tolist() == [4] * 6


@pytest.mark.parametrize("sample", [[], [1, math.nan], pd.Series([1, None], dtype="Int64"), np.ones((2, 2))])
def test_a_bad_sample_is_refused_at_once(sample: Any) -> None:
    with pytest.raises(cl.ModelError, match='transition "serve".*sample'):
        queue(sample)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda model: model.transition("go", "-> line", rate=lambda now: 1), "`rate`.*expression.*`delay`"),
        (lambda model: model.change("transitions.ring", rate=cl.Distribution("uniform(0, 1)")), "`rate`"),
        (lambda model: model.transition("go", "line ->", guard=lambda now: True), "`guard`"),
        (lambda model: model.tally("age", lambda now: 1, at_start="talk"), 'tally "age".*`value`'),
        (lambda model: model.transition("go", "-> line", when_ful="lose"), 'Did you mean "when_full"'),
        (lambda model: model.transition("go", "-> line", rows=[1, None]), "missing"),
        (lambda model: model.resource("clerks", 1, ordre="fifo"), 'resource "clerks".*Did you mean "order"'),
        (lambda model: model.parameter("gap", 1, order="fifo"), 'parameter "gap".*no key "order"'),
        (lambda model: model.tally("age", "t", at_end="talk"), 'no key "at_end"'),
        (lambda model: model.defaults(untill=5), 'Did you mean "until"'),
        (lambda model: cl.run(model, replications=5), 'no option "replications"'),
        (lambda model: cl.sweep(model, [{"agents": 2}], untill=5), 'Did you mean "until"'),
        (lambda model: cl.observe(model, "token_visits", untill=5), 'Did you mean "until"'),
        (lambda model: cl.Simulation(model, untill=5), 'Did you mean "until"'),
    ],
)
def test_a_wrong_keyword_is_refused_at_once(call: Any, words: str) -> None:
    with pytest.raises(cl.ModelError, match=words):
        call(desk())
