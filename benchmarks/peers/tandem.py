"""models/tandem.toml on Ciw or SimPy.   usage: tandem.py ciw|simpy UNTIL"""

import json
import random
import sys
import time
from collections.abc import Callable, Generator

import ciw
import simpy


def on_ciw(until: float) -> list[float]:
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(0.8), None, None],
        service_distributions=[ciw.dists.Exponential(1), ciw.dists.Uniform(0.5, 1.5), ciw.dists.Weibull(1, 2)],
        routing=[[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0]],
        number_of_servers=[1, 1, 1],
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(until)
    return [
        job.data_records[-1].exit_date - job.data_records[0].arrival_date
        for job in simulation.nodes[-1].all_individuals
    ]


def on_simpy(until: float) -> list[float]:
    draw = random.Random(1)
    services: list[Callable[[], float]] = [
        lambda: draw.expovariate(1),
        lambda: draw.uniform(0.5, 1.5),
        lambda: draw.weibullvariate(1, 2),
    ]
    world = simpy.Environment()
    stations = [(simpy.Resource(world), service) for service in services]
    latencies: list[float] = []

    def job() -> Generator[simpy.Event, None, None]:
        born = world.now
        for server, service in stations:
            with server.request() as turn:
                yield turn
                yield world.timeout(service())
        latencies.append(world.now - born)

    def source() -> Generator[simpy.Event, None, None]:
        while True:
            yield world.timeout(draw.expovariate(0.8))
            world.process(job())

    world.process(source())
    world.run(until)
    return latencies


if __name__ == "__main__":
    start = time.process_time()
    finished = (on_ciw if sys.argv[1] == "ciw" else on_simpy)(float(sys.argv[2]))
    seconds = time.process_time() - start
    print(json.dumps({"seconds": seconds, "events": 4 * len(finished), "latency": sum(finished) / len(finished)}))
