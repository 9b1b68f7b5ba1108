import math
import pickle
from typing import Any

import clepsydra as cl
import pytest
from scipy import stats

SAMPLERS = ["first-reaction", "first-to-fire", "next-reaction", "direct", "composition-rejection", "mixed"]


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_each_clock_wins_in_proportion_to_its_rate(sampler: str) -> None:
    rates: dict[Any, float] = {"slow": 1, ("fast", 2): 3}
    clocks: cl.Clocks[Any] = cl.Clocks(sampler, seed=4)
    wins, races = dict.fromkeys(rates, 0), 4000
    for _ in range(races):
        for key, rate in rates.items():
            clocks.enable(key, f"exponential(rate = {rate})")
        firing = clocks.next()
        assert firing is not None
        clocks.fire(*firing)
        wins[firing.key] += 1
    assert wins["slow"] / races == pytest.approx(1 / 4, abs=4 * math.sqrt(3 / 16 / races))
    assert clocks.now / races == pytest.approx(1 / 4, abs=4 / 4 / math.sqrt(races))


@pytest.mark.parametrize("law", [cl.Distribution("weibull", shape=2, scale=3), stats.weibull_min(2, scale=3)])
def test_an_aged_clock_rings_given_that_it_has_lasted(law: Any) -> None:
    def unspent_hazard(run: int) -> float:
        clocks: cl.Clocks[str] = cl.Clocks(run=run)
        clocks.enable("part", law, enabled_at=-4)
        return ((clocks.next().time + 4) / 3) ** 2 - (4 / 3) ** 2  # type: ignore[union-attr]

    assert stats.kstest([unspent_hazard(run) for run in range(400)], "expon").pvalue > 0.001


def test_an_imposed_path_has_its_likelihood() -> None:
    clocks: cl.Clocks[str] = cl.Clocks(likelihood=True)
    clocks.enable("a", "exponential(rate = 2)")
    clocks.enable("b", stats.expon(scale=1 / 3))
    clocks.fire("a", 1.5)
    clocks.advance(4)
    assert clocks.log_likelihood == pytest.approx(math.log(2) - 2 * 1.5 - 3 * 4)


def test_a_copy_has_the_same_future_until_it_is_reseeded() -> None:
    clocks: cl.Clocks[str] = cl.Clocks()
    clocks.enable("a", cl.Distribution("hyperexponential", rates=[1, 2], weights=[1, 1]))
    twin = clocks.copy()
    assert twin.next() == clocks.next()
    twin.reseed(2)
    assert twin.next() != clocks.next()
    twin.disable("a")
    assert ("a" in twin, len(twin), twin.next(), "a" in clocks) == (False, 0, None, True)


def test_next_reaction_keeps_what_is_left_of_a_draw() -> None:
    clocks: cl.Clocks[str] = cl.Clocks("next-reaction")
    clocks.enable("a", "exponential(rate = 1)")
    first = clocks.next()
    clocks.disable("a")
    clocks.advance(10)
    clocks.enable("a", "exponential(rate = 1)")
    assert first is not None and clocks.next() == ("a", pytest.approx(10 + first.time))


def test_a_distribution_has_its_moments_and_can_be_pickled() -> None:
    law = pickle.loads(pickle.dumps(cl.Distribution("gamma(shape = 2, scale = 3)")))
    assert (law.mean, law.variance) == (6, 18)
    assert law.log_survival(4) == pytest.approx(stats.gamma(2, scale=3).logsf(4))
    assert law.log_density(4) == pytest.approx(stats.gamma(2, scale=3).logpdf(4))
