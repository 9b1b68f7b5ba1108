import copy
from typing import Any

import clepsydra as cl
import numpy as np
import pytest
from conftest import CLINIC, numbers, queue, ticker
from scipy import stats
from test_functions import Slowing


def test_pausing_reading_and_copying_do_not_change_the_run() -> None:
    simulation = cl.Simulation(CLINIC, seed=3, first_run=2)
    for time in (100, 100, 2500.5):
        assert simulation.advance_to(time).time == time
        assert len(simulation.tokens("waiting")) == simulation.marking["waiting"]
        simulation = copy.deepcopy(simulation)
    assert numbers(simulation.finish()) == numbers(cl.run(CLINIC, seed=3, first_run=2, runs=1))


def test_steps_go_from_firing_to_firing_until_the_horizon() -> None:
    simulation, times = cl.Simulation(ticker(2), until=7), []
    while simulation.step():
        times.append((simulation.time, simulation.firings["tick"]))
    assert times == [(2, 1), (4, 2), (6, 3)]


def test_a_copy_has_its_own_state_of_a_function() -> None:
    simulation = cl.Simulation(ticker(Slowing())).advance_to(1 + 2)
    twin = simulation.copy()
    assert [one.advance_to(1 + 2 + 3 + 4 + 5).marking["ticks"] for one in (simulation, twin)] == [5, 5]


@pytest.mark.parametrize("gap", [lambda now: now.rng.random(), stats.uniform()], ids=["function", "scipy"])
def test_a_copy_keeps_its_future_until_it_is_reseeded(gap: Any) -> None:
    def third_firing_of(simulation: cl.Simulation) -> float:
        assert all(simulation.step() for _ in range(3))
        return simulation.time

    present = cl.Simulation(ticker(gap)).advance_to(2)
    copies = [present.copy(), present.copy().reseed(5), present.copy().reseed(5), present.copy().reseed(6), present]
    same, five, five_again, six, original = map(third_firing_of, copies)
    assert same == original and five == five_again and len({original, five, six}) == 3


def test_futures_of_one_present_decay_at_the_rate_that_was_set() -> None:
    model = cl.Model().parameter("decay", 0).place("atoms").transition("split", "atoms ->", mass_action="decay")
    present = cl.Simulation(model, changeable="decay").advance_to(5).set(atoms=100, decay=0.5)
    left = [present.copy().reseed(1, run).advance(2).marking["atoms"] for run in range(400)]
    chance = np.exp(-0.5 * 2)
    assert np.mean(left) == pytest.approx(100 * chance, abs=4 * np.sqrt(100 * chance * (1 - chance) / 400))
    assert present.marking["atoms"] == 100


def test_a_refusal_leaves_the_run_as_it_was_and_a_failure_ends_it() -> None:
    simulation = cl.Simulation(ticker(lambda now: 1 if now.t < 5 else 1 / 0)).advance_to(3)
    with pytest.raises(cl.ModelError, match="cannot advance to 2"):
        simulation.advance_to(2)
    assert simulation.advance_to(4).marking == {"ticks": 4}
    with pytest.raises(ZeroDivisionError):
        simulation.advance_to(10)
    with pytest.raises(cl.RunError, match="cannot go on"):
        simulation.advance_to(11)


def test_a_simulation_cannot_be_entered_from_its_own_function() -> None:
    simulation: cl.Simulation = cl.Simulation(queue(lambda now: simulation.copy().time))
    with pytest.raises(cl.ModelError, match="in use"):
        simulation.advance_to(100)
