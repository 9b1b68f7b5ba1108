import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import clepsydra as cl
import pytest
from conftest import EXAMPLES, numbers, numbers_from_command_line, queue
from scipy import stats

DISKS = EXAMPLES / "disk_array.toml"
QUICK: dict[str, Any] = {"rare": "down >= 3", "set": {"mean_life": 5000}, "until": 1000}


def tandem() -> cl.Model:
    model = cl.Model().place("a", tokens=1).place("b")
    model.transition("come", "-> a", rate=1).transition("pass", "a -> b", rate=6)
    return model.transition("go", "b ->", rate=4)


def long_queue() -> cl.Model:
    return queue("exponential(rate = 4)", arrivals=1)


def two_kinds_of_parts() -> cl.Model:
    model = cl.Model().place("disks", tokens=5).place("bad_disks").place("fans", tokens=3).place("bad_fans")
    for kind, rate in (("disks", 0.005), ("fans", 0.004)):
        model.transition(f"lose_{kind}", f"{kind} -> bad_{kind}", mass_action=rate)
        model.transition(f"mend_{kind}", f"bad_{kind} -> {kind}", rate=1)
    return model


def erlang_service() -> cl.Model:
    return queue("erlang(k = 3, mean = 0.4)", arrivals=1)


@pytest.mark.parametrize(
    ("model", "condition", "until"),
    [
        (tandem(), "b >= 10", 10),
        (long_queue(), "queue >= 14", 50),
        (two_kinds_of_parts(), "bad_disks >= 4 or fans == 0", 20),
        (erlang_service(), "queue >= 13", 20),
    ],
    ids=["tandem", "long queue", "two kinds of parts", "erlang service"],
)
@pytest.mark.filterwarnings("ignore::clepsydra.ModelWarning")
def test_the_interval_covers_the_markov_value(model: cl.Model, condition: str, until: float) -> None:
    # The cap on `a` keeps the chain finite, and is far less likely than the condition.
    stop = f"{condition} or a >= 30" if condition.startswith("b ") else condition
    exact = cl.run(model, method="markov", stop=stop, until=until)["stopped"]["share"]["mean"]
    assert exact < 1e-4
    seeds = range(1, 201)
    chances = [cl.run(model, rare=condition, until=until, runs=15, seed=seed)["rare"]["chance"] for seed in seeds]
    assert sum(chance["ci95"][0] <= exact <= chance["ci95"][1] for chance in chances) >= 0.9 * len(seeds)

    mean = sum(chance["mean"] for chance in chances) / len(seeds)
    error = math.sqrt(sum((chance["mean"] - mean) ** 2 for chance in chances)) / len(seeds)
    assert abs(mean - exact) <= 4 * error


def test_the_disk_array_loses_its_data_when_two_more_disks_fail_in_one_rebuild() -> None:
    mean_square_rebuild = 24**2 * 4 / math.pi
    expected = 43800 * 8 * 7 * 6 / 200_000**3 * mean_square_rebuild / 2
    result = cl.run(DISKS, rare="down >= 3", precision=0.1)
    chance = result["rare"]["chance"]
    assert result.warnings == []
    assert chance["ci95"][1] - chance["ci95"][0] <= 0.2 * chance["mean"]
    assert abs(chance["mean"] - expected) <= 4 * chance["sd"] / math.sqrt(result["runs"])


def test_threads_change_no_digit() -> None:
    one, three = (numbers(cl.run(DISKS, **QUICK, precision=0.05, threads=threads)) for threads in (1, 3))
    assert one == three


def test_python_gives_the_command_lines_numbers() -> None:
    options = ("--rare", "down >= 3", "--importance", "2 * down", "--set", "mean_life=5000", "--until", 1000)
    result = cl.run(DISKS, **QUICK, importance="2 * down")
    assert numbers(result) == numbers_from_command_line("run", DISKS, *options)
    assert result.runs["rare.chance"].mean() == pytest.approx(result["rare"]["chance"]["mean"])
    assert "down >= 3" in repr(result)


def test_an_executor_changes_no_digit() -> None:
    with ThreadPoolExecutor(2) as pool:
        assert numbers(cl.run(DISKS, **QUICK, runs=20, executor=pool)) == numbers(cl.run(DISKS, **QUICK, runs=20))


def test_merged_folders_are_one_batch(tmp_path: Path) -> None:
    whole = cl.run(DISKS, **QUICK, runs=30, out=tmp_path / "whole")
    cl.run(DISKS, **QUICK, runs=10, out=tmp_path / "a")
    cl.run(DISKS, **QUICK, runs=20, first_run=10, out=tmp_path / "b")
    assert numbers(cl.merge(tmp_path / "b", tmp_path / "a", out=tmp_path / "ab")) == numbers(whole)
    assert (tmp_path / "ab" / "runs.csv").read_text() == (tmp_path / "whole" / "runs.csv").read_text()
    assert numbers(cl.merge(tmp_path / "ab")) == numbers(whole)
    with pytest.raises(cl.ModelError, match="overlap"):
        cl.merge(tmp_path / "a", tmp_path / "whole")


@pytest.mark.parametrize(
    ("change", "option"),
    [
        ({"rare": "down >= 2"}, "--rare"),
        ({"rare": None}, "--rare"),
        ({"importance": "down"}, "--importance"),
        ({"seed": 2}, "--seed"),
    ],
)
@pytest.mark.filterwarnings("ignore::clepsydra.ModelWarning")
def test_merge_refuses_another_question(tmp_path: Path, change: dict[str, Any], option: str) -> None:
    cl.run(DISKS, **QUICK, runs=10, out=tmp_path / "a")
    cl.run(DISKS, **(QUICK | change), runs=10, first_run=10, out=tmp_path / "b")
    with pytest.raises(cl.ModelError, match=f"different {option}"):
        cl.merge(tmp_path / "a", tmp_path / "b")


@pytest.mark.parametrize("service", [lambda now: now.rng.exponential(1 / 3), stats.expon(scale=1 / 3)])
def test_a_delay_from_a_function_keeps_its_draw(service: Any) -> None:
    model = cl.Model().place("queue", tokens=1).transition("come", "-> queue", rate=1)
    model.transition("go", "queue ->", delay=service)
    result = cl.run(model, rare="queue >= 5", stop="queue == 0", until=1000, runs=10)
    chance = result["rare"]["chance"]
    assert abs(chance["mean"] - 2 / (3**5 - 1)) <= 4.5 * chance["sd"] / math.sqrt(result["runs"])


WARD = """
[types.patient]
attributes = { size = "uniform(0.5, 1.5)" }

[resources]
staff = "if(t % 10 < 7, 2, 1)"

[places]
waiting = { type = "patient" }
urgent = { type = "patient" }

[transitions]
come = { arcs = "-> waiting", rate = "0.5 + 0.3 * sin(t)" }
rush = { arcs = "-> urgent", delay = "lognormal(mean = 4, sd = 3)" }
treat = { arcs = "p:waiting ->", uses = "staff", delay = "gamma(shape = 2, scale = p.size / 2)", memory = "resume" }
save = { arcs = "urgent ->", uses = "staff", delay = "uniform(0, 2)", priority = 2, preempt = true }
leave = { arcs = "waiting ->", delay = "weibull(shape = 2, mean = 8)", servers = "inf" }
"""


@pytest.mark.parametrize("net", ["ward", "network"])
def test_splitting_agrees_with_plain_runs_where_those_can_tell(net: str, tmp_path: Path) -> None:
    options: dict[str, Any]
    if net == "ward":
        path, condition, options = tmp_path / "ward.toml", "waiting >= 5", {"until": 15}
        path.write_text(WARD)
    else:
        path, condition = EXAMPLES / "network_sir.toml", "I >= 9"
        options = {"until": 8, "set": {"people": 30, "seeds": 1, "transmission": 0.04}}
    plain = cl.run(path, stop=condition, runs=100_000, **options)["stopped"]["share"]
    split = cl.run(path, rare=condition, precision=0.04, **options)["rare"]
    assert split["levels"]
    errors = [(one["ci95"][1] - one["ci95"][0]) / (2 * 1.96) for one in (plain, split["chance"])]
    assert abs(plain["mean"] - split["chance"]["mean"]) <= 4 * math.hypot(*errors) <= 0.2 * plain["mean"]
