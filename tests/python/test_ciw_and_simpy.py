"""Each row of the table for Ciw and SimPy users in docs/python.md, against those libraries.

Where nothing is left to chance, all are given the same customers and must agree on when each one leaves. Otherwise the
means must agree within their standard errors.
"""

import itertools
import math
import random
import statistics
from collections.abc import Callable, Iterator
from typing import Any

import clepsydra as cl
import numpy as np
import pandas as pd
import pytest

ciw = pytest.importorskip("ciw")
simpy = pytest.importorskip("simpy")

END = 10_000  # Every customer has left by then.
_rng = np.random.default_rng(1)
CUSTOMERS = pd.DataFrame(
    {
        "time": _rng.exponential(1, 200).cumsum(),
        "work": _rng.uniform(0.2, 1.6, 200),
        "urgent": _rng.binomial(1, 0.3, 200),
        "patience": _rng.uniform(0, 3, 200),
    }
)
Process = Iterator[Any]


def shop(servers: float | str = 1, **queue: Any) -> cl.Model:
    model = (
        cl.Model(time_unit="h").type("customer", {"work": 0, "urgent": 0, "patience": 0}).resource("clerks", servers)
    )
    model.place("queue", type="customer", **queue).transition("arrive", "-> queue", rows=CUSTOMERS)
    return model.transition("serve", "c:queue ->", uses="clerks", delay="c.work")


def departures(model: cl.Model, transition: str = "serve") -> Any:
    firings = cl.observe(model, "transition_firing", transitions=[transition], until=END, runs=1).to_frame()
    return pytest.approx(sorted(firings["firing_time"]), abs=1e-7)


def gaps(customers: pd.DataFrame) -> Any:
    return ciw.dists.Sequential([*np.diff(customers["time"], prepend=0).tolist(), math.inf])


class Column(ciw.dists.Distribution):  # type: ignore[misc,name-defined]
    """A customer's own value. Ciw numbers its customers from 1 as they come."""

    def __init__(self, name: str) -> None:
        self.values = CUSTOMERS[name].tolist()

    def sample(self, t: float | None = None, ind: Any = None) -> float:
        return float(self.values[ind.id_number - 1] if ind else 0)


def ciw_departures(kind: str = "service", **keys: Any) -> list[float]:
    usual = {"arrival_distributions": [gaps(CUSTOMERS)], "service_distributions": [Column("work")]}
    simulation = ciw.Simulation(ciw.create_network(**{**usual, "number_of_servers": [1], **keys}))
    simulation.simulate_until_max_time(END)
    return sorted(record.exit_date for record in simulation.get_all_records(only=[kind]))


def two_classes(service: Any) -> dict[str, Any]:
    classes = {name: CUSTOMERS[CUSTOMERS["urgent"] == flag] for name, flag in (("urgent", 1), ("routine", 0))}
    return {
        "arrival_distributions": {name: [gaps(own)] for name, own in classes.items()},
        "service_distributions": {name: [service] for name in classes},
    }


def simpy_departures(make: Callable[[Any], Any], visit: Callable[[Any, Any, Any], Process]) -> list[float]:
    """`visit` returns False for a customer who is not served."""
    env = simpy.Environment()
    shared = make(env)
    times = []

    def customer(row: Any) -> Process:
        yield env.timeout(row.time)
        if (yield env.process(visit(env, shared, row))) is not False:
            times.append(env.now)

    for row in CUSTOMERS.itertuples():
        env.process(customer(row))
    env.run(until=END)
    return times


def be_served(env: Any, clerks: Any, row: Any, **how: Any) -> Process:
    with clerks.request(**how) as request:
        yield request
        yield env.timeout(row.work)


def assert_same_mean(ours: dict[str, Any], runs: int, theirs: list[float]) -> None:
    error = math.sqrt(ours["sd"] ** 2 / runs + statistics.variance(theirs) / len(theirs))
    assert abs(ours["mean"] - statistics.mean(theirs)) <= 4 * error
    assert error <= 0.05 * ours["mean"]


def ciw_runs(figure: Callable[[list[Any]], float], until: float, **keys: Any) -> list[float]:
    figures = []
    for seed in range(12):
        ciw.seed(seed)
        simulation = ciw.Simulation(ciw.create_network(**keys))
        simulation.simulate_until_max_time(until)
        figures.append(figure(simulation.get_all_records()))
    return figures


@pytest.mark.parametrize("servers", [1, 3])
def test_recorded_arrivals_service_and_several_servers(servers: int) -> None:
    expected = ciw_departures(number_of_servers=[servers])
    assert expected == departures(shop(servers))
    assert expected == departures(shop().change("transitions.serve", uses=None, servers=servers))
    assert simpy_departures(lambda env: simpy.Resource(env, servers), be_served) == departures(shop(servers))


def test_kinds_of_customer_and_priorities() -> None:
    ours = departures(shop(order_by="-urgent"))
    assert ciw_departures(**two_classes(Column("work")), priority_classes={"urgent": 0, "routine": 1}) == ours
    assert ours == simpy_departures(
        simpy.PriorityResource, lambda env, clerks, row: be_served(env, clerks, row, priority=-row.urgent)
    )


class Ageing(ciw.dists.Distribution):  # type: ignore[misc,name-defined]
    """Each draw differs, so that a new one can be told from the old."""

    def sample(self, t: float = 0, ind: Any = None) -> float:
        return 0.5 + t % 0.7 if t else 0.5


@pytest.mark.parametrize(("theirs", "ours"), [("resume", "resume"), ("restart", "repeat"), ("resample", "restart")])
def test_pre_emption_in_ciw(theirs: str, ours: str) -> None:
    model = shop(order_by="-urgent")
    model.change("transitions.serve", delay="0.5 + t % 0.7", priority="1 + c.urgent", preempt=True, memory=ours)
    classes = ({"urgent": 0, "routine": 1}, [theirs])
    assert ciw_departures(**two_classes(Ageing()), priority_classes=classes) == departures(model)


def test_pre_emption_in_simpy() -> None:
    def visit(env: Any, clerks: Any, row: Any) -> Process:
        left = row.work
        while True:
            with clerks.request(priority=(-row.urgent, row.time)) as request:
                yield request
                began = env.now
                try:
                    yield env.timeout(left)
                    return
                except simpy.Interrupt:
                    left -= env.now - began

    model = shop(order_by="-urgent").change("transitions.serve", priority="1 + c.urgent", preempt=True, memory="resume")
    assert simpy_departures(simpy.PreemptiveResource, visit) == departures(model)


def join_if_short(env: Any, clerks: Any, row: Any) -> Any:
    if len(clerks.queue) >= 2:
        return False
    yield from be_served(env, clerks, row)
    return True


def test_limited_room() -> None:
    model = shop(capacity=2).change("transitions.arrive", when_full="lose")
    assert ciw_departures(queue_capacities=[2]) == departures(model)
    assert simpy_departures(simpy.Resource, join_if_short) == departures(model)
    lost = cl.run(model, until=END, runs=1).transitions.loc["arrive", "lost"]
    assert lost == len(ciw_departures("rejection", queue_capacities=[2])) > 0


def test_baulking() -> None:
    model = shop().place("door", type="customer").change("transitions.arrive", arcs="-> door")
    model.transition("join", "door -> queue", guard="queue < 2", priority=2).transition("baulk", "door ->")
    # Ciw's count includes the one in service.
    baulks = [lambda n, **_: float(n >= 3)]
    assert ciw_departures(baulking_functions=baulks) == departures(model)
    assert ciw_departures("baulk", baulking_functions=baulks) == departures(model, "baulk")
    assert simpy_departures(simpy.Resource, join_if_short) == departures(model)


def test_reneging() -> None:
    def visit(env: Any, clerks: Any, row: Any) -> Any:
        with clerks.request() as request:
            if request not in (yield request | env.timeout(row.patience)):
                return False
            yield env.timeout(row.work)
            return True

    model = shop().transition("renege", "c:queue ->", delay="c.patience", servers="infinite")
    patience = [Column("patience")]
    assert ciw_departures(reneging_time_distributions=patience) == departures(model)
    assert ciw_departures("renege", reneging_time_distributions=patience) == departures(model, "renege")
    assert simpy_departures(simpy.Resource, visit) == departures(model)


def test_shifts() -> None:
    def with_nights_off(env: Any) -> Any:
        def go_home(day: int) -> Process:
            with clerks.request(priority=-1) as request:
                yield request
                yield env.timeout(24 * day + 8 - env.now)

        def days() -> Process:
            for day in itertools.count():
                env.process(go_home(day))
                env.process(go_home(day))
                yield env.timeout(24)

        clerks = simpy.PriorityResource(env, 2)
        env.process(days())
        return clerks

    model = shop("2 * day").calendar("day", "08:00-24:00")
    schedule = ciw.Schedule(numbers_of_servers=[0, 2], shift_end_dates=[8, 24])
    assert ciw_departures(number_of_servers=[schedule]) == departures(model)
    assert simpy_departures(with_nights_off, be_served) == departures(model)


def test_a_resource_that_is_held_over_steps() -> None:
    def visit(env: Any, shared: Any, row: Any) -> Process:
        beds, clerks = shared
        with beds.request() as bed:
            yield bed
            yield from be_served(env, clerks, row)
            yield env.timeout(row.patience)

    model = shop().resource("beds", 3).place("door", type="customer").place("resting", type="customer")
    model.change("transitions.arrive", arcs="-> door").change("transitions.serve", arcs="c:queue -> c:resting")
    model.transition("admit", "door + beds -> queue")
    model.transition("leave", "c:resting -> beds", delay="c.patience", servers="infinite")
    theirs = simpy_departures(lambda env: (simpy.Resource(env, 3), simpy.Resource(env)), visit)
    assert theirs == departures(model, "leave")


def test_your_own_distribution() -> None:
    def visit(env: Any, clerks: Any, row: Any) -> Process:
        with clerks.request() as request:
            yield request
            yield env.timeout(0.5 + env.now % 0.7)

    ours = departures(shop().change("transitions.serve", delay=lambda now: 0.5 + now.t % 0.7))
    assert ciw_departures(service_distributions=[Ageing()]) == ours
    assert simpy_departures(simpy.Resource, visit) == ours


def test_records_waits_and_running_to_a_time() -> None:
    network = ciw.create_network([gaps(CUSTOMERS)], service_distributions=[Column("work")], number_of_servers=[1])
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(100)
    assert cl.Simulation(shop()).advance_to(100).firings["serve"] == len(simulation.get_all_records())
    simulation.simulate_until_max_time(END)
    records = pd.DataFrame(simulation.get_all_records()).sort_values("id_number")
    visits = cl.observe(shop(), "token_visits", until=END, runs=1).to_frame()
    assert list(visits["duration"]) == pytest.approx(list(records["waiting_time"]), abs=1e-7)
    model = shop().tally("in_time", "t - c.entered <= 1", at_start="serve")
    result = cl.run(model, until=END, warmup=60, runs=1)
    waits = records.loc[records["service_start_date"] > 60, "waiting_time"]
    assert result.waits.loc["serve", "mean"] == pytest.approx(waits.mean())
    assert result.tallies.loc["in_time", "mean"] == pytest.approx((waits <= 1).mean())


def test_random_arrivals_batches_samples_seeds_and_replications() -> None:
    def simpy_run(seed: int) -> float:
        def source() -> Process:
            while True:
                yield env.timeout(rng.expovariate(0.2))
                for _ in range(rng.choice([1, 3])):
                    env.process(customer(env.now))

        def customer(came: float) -> Process:
            with clerks.request() as request:
                yield request
                yield env.timeout(rng.choice([0.5, 1, 1.2]))
            stays.extend([env.now - came] if env.now > 60 else [])

        rng, env = random.Random(seed), simpy.Environment()
        stays: list[float] = []
        clerks = simpy.Resource(env)
        env.process(source())
        env.run(until=800)
        return statistics.mean(stays)

    model = cl.Model().type("customer").place("queue", type="customer")
    model.transition("arrive", "-> queue", rate=0.2, batch=[1, 3]).transition("serve", "queue ->", delay=[0.5, 1, 1.2])
    ours = cl.run(model, until=800, warmup=60, runs=200, seed=1)["types"]["customer"]["latency"]
    assert ours == cl.run(model, until=800, warmup=60, runs=200, seed=1)["types"]["customer"]["latency"]
    theirs = ciw_runs(
        lambda records: statistics.mean(one.exit_date - one.arrival_date for one in records if one.exit_date > 60),
        until=800,
        arrival_distributions=[ciw.dists.Exponential(0.2)],
        batching_distributions=[ciw.dists.Empirical([1, 3])],
        service_distributions=[ciw.dists.Empirical([0.5, 1, 1.2])],
        number_of_servers=[1],
    )
    assert_same_mean(ours, 200, theirs)
    assert_same_mean(ours, 200, [simpy_run(seed) for seed in range(12)])


def test_routing_by_chance_in_ciw() -> None:
    model = cl.Model().place("queue").place("served")
    model.transition("arrive", "-> queue", rate=0.3).transition("serve", "queue -> served", delay="uniform(1, 2)")
    model.transition("again", "served -> queue", weight=0.3).transition("leave", "served ->", weight=0.7)
    theirs = ciw_runs(
        len,
        until=800,
        arrival_distributions=[ciw.dists.Exponential(0.3)],
        service_distributions=[ciw.dists.Uniform(1, 2)],
        number_of_servers=[1],
        routing=[[0.3]],
    )
    assert_same_mean(cl.run(model, until=800, runs=200)["transitions"]["serve"]["firings"], 200, theirs)


def test_routing_by_a_condition_in_simpy() -> None:
    def visit(env: Any, desks: Any, row: Any) -> Any:
        yield from be_served(env, desks[0], row)
        if not row.urgent:
            return False
        yield from be_served(env, desks[1], row)
        return True

    model = shop().change("transitions.serve", arcs="c:queue -> c:served")
    model.place("served", type="customer").place("second", type="customer")
    model.transition("refer", "c:served -> c:second", guard="c.urgent", priority=2).transition("leave", "served ->")
    model.transition("review", "c:second ->", delay="c.work")
    theirs = simpy_departures(lambda env: [simpy.Resource(env), simpy.Resource(env)], visit)
    assert theirs == departures(model, "review")
