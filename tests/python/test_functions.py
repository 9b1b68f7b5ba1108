import gc
import itertools
import threading
import traceback
import weakref
from typing import Any

import clepsydra as cl
import numpy as np
import pytest
from conftest import assert_near, numbers, queue, ticker
from scipy import stats


@pytest.mark.parametrize(
    "service",
    [
        lambda now: now.rng.gamma(2, 0.5),
        lambda now: now.rng.exponential(0.5, size=2).sum(),
        stats.gamma(2, scale=0.5),
    ],
    ids=["scalar", "array", "scipy"],
)
def test_a_service_of_ones_own_matches_pollaczek_khinchine(service: Any) -> None:
    load, second_moment = 0.5, 1.5
    expected = load + 0.5**2 * second_moment / (2 * (1 - load))
    assert_near(cl.run(queue(service), until=4000, warmup=50, runs=30)["places"]["queue"]["average"], expected)


def test_a_function_reads_the_time_the_marking_and_its_token() -> None:
    seen = []

    def service(now: cl.Now) -> float:
        job = now.tokens["j"]
        seen.append((now.t, dict(now.marking), now.marking["speed"], job.id, job["size"], "nothing" in now.marking))
        return job.size / now.marking["speed"]

    model = cl.Model().parameter("speed", 2).type("job", {"size": "sequence([3, 5])"}).place("jobs", 2, type="job")
    result = cl.run(model.transition("serve", "j:jobs ->", delay=service), until=10, runs=1)
    assert seen == [(0, {"jobs": 2}, 2, 1, 3, False), (1.5, {"jobs": 1}, 2, 2, 5, False)]
    assert result["types"]["job"]["latency"]["max"] == 4


@pytest.mark.parametrize("size", [lambda now: now.rng.integers(1, 6), stats.randint(1, 6), "choice([1, 2, 3, 4, 5])"])
def test_batches_make_a_compound_poisson_count(size: Any) -> None:
    model = cl.Model().place("queue").transition("arrive", "-> queue", rate=2, batch=size)
    final = cl.run(model, until=10, runs=1000)["places"]["queue"]["final"]
    assert_near(final, 2 * 10 * 3)
    assert final["sd"] ** 2 == pytest.approx(2 * 10 * 11, rel=4 * np.sqrt(2 / 1000))


def test_a_named_function_is_called_wherever_a_draw_may_stand() -> None:
    model = cl.Model().function("twice", lambda now: 2 * now.t).type("job", {"size": lambda now: now.t})
    model.place("count").place("last").place("jobs", type="job")
    model.transition("tick", "-> (twice + 1) count + jobs", delay=1, set={"last": lambda now: now.marking["count"]})
    simulation = cl.Simulation(model).advance_to(3)
    assert simulation.marking == {"count": 3 + 5 + 7, "last": 3 + 5, "jobs": 3}
    assert simulation.tokens("jobs")["size"].tolist() == [1, 2, 3]
    with pytest.raises(cl.ModelError, match='`guard` cannot call the function "twice"'):
        cl.check(model.change("transitions.tick", guard="twice > 1"))


@pytest.mark.parametrize("service", [lambda now: now.rng.random(), stats.uniform()], ids=["function", "scipy"])
def test_random_numbers_follow_the_seed_and_the_run(service: Any) -> None:
    def averages(**options: Any) -> list[float]:
        return list(cl.run(ticker(service), until=20, **options).runs["ticks.average"])

    batch = averages(runs=6, threads=3)
    assert len(set(batch)) == 6
    assert averages(runs=2, first_run=4) == batch[4:]
    assert not set(averages(runs=6, seed=2)) & set(batch)


class Slowing:
    def __init__(self) -> None:
        self.calls = 0

    def __call__(self, now: cl.Now) -> float:
        self.calls += 1
        return self.calls


def test_an_object_begins_each_run_with_the_state_that_it_was_given() -> None:
    assert cl.run(ticker(Slowing()), until=1 + 2 + 3 + 4, runs=3).runs["ticks"].tolist() == [4, 4, 4]


def test_a_closure_keeps_its_state_from_run_to_run() -> None:
    gaps = itertools.count(1)
    assert cl.run(ticker(lambda now: next(gaps)), until=10, runs=3).runs["ticks"].tolist() == [4, 1, 1]


def test_an_objects_own_generator_is_not_rewound_for_each_run() -> None:
    class Own:
        def __init__(self) -> None:
            self.rng = np.random.default_rng(1)

        def __call__(self, now: cl.Now) -> float:
            return self.rng.random()

    with pytest.warns(cl.ModelWarning, match="Draw from now.rng"):
        assert cl.run(ticker(Own()), until=20, runs=5).runs["ticks.average"].nunique() == 5


def test_an_exception_reaches_the_caller_with_its_traceback() -> None:
    class Mine(Exception):
        pass

    def service(now: cl.Now) -> float:
        raise Mine("no service")

    for call in (cl.run, lambda *given, **options: list(cl.observe(*given, "transition_firing", **options))):
        with pytest.raises(Mine, match="no service") as caught:
            call(queue(service), until=100, threads=4)
        assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "service"
    with pytest.raises(Mine):
        cl.sweep(queue(service), {"queue": [0, 1]}, until=100)


@pytest.mark.parametrize(
    ("value", "cause"), [(None, "returned None"), ("1", "returned '1'"), (-1, "negative"), (float("nan"), "NaN")]
)
def test_a_value_that_is_no_delay_names_the_transition(value: object, cause: str) -> None:
    with pytest.raises(cl.RunError, match=f'transition "serve" at t = .* in run 0: .*{cause}'):
        cl.run(queue(lambda now: value), until=100)


def test_an_unknown_name_is_refused_with_the_nearest() -> None:
    with pytest.raises(cl.ModelError, match='Did you mean "queue"'):
        cl.run(queue(lambda now: now.marking["qeue"]), until=100)


def test_now_cannot_be_read_after_its_call() -> None:
    kept: list[Any] = []
    cl.run(ticker(lambda now: kept.append((now, now.rng, now.marking)) or 1), until=2, runs=2)  # type: ignore
    gc.collect()
    now, rng, marking = kept[0]
    for read in (lambda: now.t, lambda: marking["ticks"], lambda: now.tokens["j"].id):
        with pytest.raises(cl.ModelError, match="only during the call"):
            read()
    assert 0 <= rng.random() < 1


def test_a_function_may_run_another_model() -> None:
    def gap(now: cl.Now) -> float:
        return float(cl.run(ticker(lambda now: 1), until=2.5, runs=2)["places"]["ticks"]["final"]["mean"])

    assert cl.run(ticker(gap), until=10, runs=2).runs["ticks"].tolist() == [5, 5]


def test_threads_may_run_one_model_at_once() -> None:
    model, found = queue(lambda now: now.rng.random()), []
    threads = [threading.Thread(target=lambda: found.append(numbers(cl.run(model, until=500)))) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == [numbers(cl.run(model, until=500))] * 3


def test_a_function_is_freed_with_its_model() -> None:
    service = Slowing()
    alive = weakref.ref(service)
    cl.Simulation(ticker(service)).advance_to(5).copy()
    cl.run(ticker(service), until=5)
    del service
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("method", ["fluid", "markov"])
def test_an_exact_method_refuses_a_function_by_name(method: str) -> None:
    with pytest.raises(cl.ModelError, match='"serve".*function'):
        cl.run(queue(lambda now: 1), until=10, method=method)
    with pytest.raises(cl.ModelError, match='"arrive".*function'):
        cl.run(cl.Model().place("a").transition("arrive", "-> a", rate=1, batch=lambda now: 1), until=1, method=method)
