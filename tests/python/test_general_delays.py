"""The exact long run of nets with general delays, against simulation and against theory."""

import math
import os
import random
from pathlib import Path
from typing import Any

import pytest
from conftest import EXAMPLES, numbers_from_command_line

NETS = 30 * int(os.environ.get("CLEPSYDRA_NETS", "1"))
RUNS = 40
DELAYS = [
    "0.7",
    "0.4 + 0.3 * p0",
    "uniform(0.2, 1.5)",
    "lognormal(mean = 1, sd = 0.8)",
    "weibull(shape = 0.7, mean = 0.8)",
    "triangular(0, 0.3, 2)",
    "normal(mean = 0.5, sd = 0.5)",
    "if(p1 > 0, 0.5, exponential(mean = 1))",
    "0.3 + gamma(shape = 1.5, mean = 0.2 + 0.2 * p2)",
    "choice([0.2, 1.5], [2, 1])",
    "min(exponential(mean = 1), 1)",
]
KEYS_OF_THE_CLOCK = [
    "",
    'guard = "p2 < 2"',
    'guard = "p2 < 2"\nmemory = "resume"',
    'speed = "0.5 + p1"',
    'speed = "p2"',
    'uses = "worker"',
    'inhibit = "p3"',
]


def random_net(seed: int) -> str:
    """Tokens go round a ring of four places, so the net is live. One more transition has a general delay."""
    choose = random.Random(seed)

    def move() -> str:
        source, target = choose.sample(range(4), 2)
        return f'arcs = "p{source} -> p{target}"'

    def rate() -> str:
        return f"{choose.choice(['rate', 'mass_action'])} = {choose.uniform(0.4, 2):.2f}"

    parts = [f"resources.worker = 1\nplaces = {{ p0 = {choose.randint(2, 4)}, p1 = 0, p2 = 0, p3 = 0, fork = 0 }}"]
    parts += [f'[transitions.ring{i}]\narcs = "p{i} -> p{(i + 1) % 4}"\n{rate()}' for i in range(4)]
    parts.append(f'[transitions.slow]\n{move()}\ndelay = "{choose.choice(DELAYS)}"\n{choose.choice(KEYS_OF_THE_CLOCK)}')
    if choose.random() < 0.5:
        parts.append(f'[transitions.phased]\n{move()}\ndelay = "erlang(k = 2, mean = 1.5)"')
    if choose.random() < 0.6:
        parts.append(f'[transitions.split]\narcs = "p{choose.randrange(4)} -> fork"\n{rate()}')
        for name, weight in (("left", 1), ("right", 2)):
            parts.append(f'[transitions.{name}]\narcs = "fork -> p{choose.randrange(4)}"\nweight = {weight}')
    return "\n".join(parts) + "\n"


def assert_agrees(exact: dict[str, Any], simulated: dict[str, Any], what: str) -> None:
    error = simulated["sd"] / math.sqrt(RUNS)
    assert abs(exact["mean"] - simulated["mean"]) <= 5 * error + 1e-4, what


@pytest.mark.parametrize("seed", range(NETS))
def test_a_random_net_with_one_general_clock_agrees_with_simulation(seed: int, tmp_path: Path) -> None:
    net = random_net(seed)
    model = tmp_path / "net.toml"
    model.write_text(net)
    exact = numbers_from_command_line("steady", model, "--method", "markov")
    simulated = numbers_from_command_line(
        "run", model, "--until", 3000, "--warmup", 50, "--runs", RUNS, "--seed", seed, "--threads", 1
    )
    for group, figure in (("places", "average"), ("transitions", "throughput")):
        for name, figures in exact[group].items():
            assert_agrees(figures[figure], simulated[group][name][figure], f"{name} of\n{net}")
    group, name = ("resources", "worker") if "uses" in net else ("transitions", "slow")
    assert_agrees(exact[group][name]["utilisation"], simulated[group][name]["utilisation"], net)


def share_down(interval: float) -> float:
    """By renewal and reward. A server's life is the sum of two exponential times."""
    ageing, crashing = 1 / 240, 1 / 72
    young, old = math.exp(-ageing * interval), math.exp(-crashing * interval)
    survives = (crashing * young - ageing * old) / (crashing - ageing)
    up = (crashing * (1 - young) / ageing - ageing * (1 - old) / crashing) / (crashing - ageing)
    down = 0.1 * survives + 2 * (1 - survives)
    return down / (up + down)


def test_optimise_finds_the_best_interval_of_rejuvenation() -> None:
    model = EXAMPLES / "rejuvenation.toml"
    exact = numbers_from_command_line("steady", model, "--method", "markov")
    assert exact["measures"]["down"]["average"]["mean"] == pytest.approx(share_down(100), rel=1e-10)
    search = ["--steady", "--method", "markov", "--free", "interval=1:500:real", "--minimise", "down"]
    found = numbers_from_command_line("optimise", model, *search)
    best = min((hundredths / 100 for hundredths in range(100, 50_000)), key=share_down)
    assert found["set"]["interval"] == pytest.approx(best, abs=0.1)
