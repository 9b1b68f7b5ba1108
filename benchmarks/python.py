"""What Python costs: against the command line, for one tiny call, and with Python functions for delays.

1. Each benchmark model is run on one thread from Python and by the program, in turns. Python's figure is the CPU time
   of `cl.run` with the reading of the file and `to_dict()`. The program's is the `seconds` that it reports, which leave
   out its start, its reading and its printing.
2. The tiny call is one run of a queue with about 20 firings.
3. The tandem line has a Python function for each of its four delays, drawing from `now.rng`. Ciw has the same line
   with its own distributions. Both figures are CPU time for each job that leaves.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial

import clepsydra as cl
from measure import MODELS, best_in_turns, clepsydra, peer, print_table, verdict

RUNS = {"sir": 4000, "vilar": 64, "tandem": 30, "network": 30}


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def from_python(name: str) -> float:
    return cpu_seconds(lambda: cl.run(MODELS / f"{name}.toml", runs=RUNS[name], threads=1, progress=False).to_dict())


def from_program(name: str) -> float:
    return float(clepsydra("run", MODELS / f"{name}.toml", "--runs", RUNS[name]).json["seconds"])


def against_the_program() -> None:
    rows = []
    for name, runs in RUNS.items():
        python, program = best_in_turns(partial(from_python, name), partial(from_program, name))
        rows.append([name, f"{runs:,}", program, python, python / program, verdict(python / program, at_most=1.05)])
    print_table(
        "From Python and from the command line", ["model", "runs", "program, s", "Python, s", "ratio", "target"], rows
    )


def tiny_call() -> None:
    model = cl.Model().place("queue").transition("arrive", "-> queue", rate=1).transition("serve", "queue ->", rate=2)
    calls = 2000

    def microseconds(call: Callable[[], object]) -> float:
        return 1e6 * cpu_seconds(lambda: [call() and None for _ in range(calls)]) / calls

    alone, as_dict = best_in_turns(
        partial(microseconds, lambda: cl.run(model, until=10, runs=1)),
        partial(microseconds, lambda: cl.run(model, until=10, runs=1).to_dict()),
    )
    rows = [["`cl.run`", alone, verdict(alone, at_most=200, unit=" µs")], ["and `to_dict()`", as_dict, ""]]
    print_table("One call on a tiny model", ["call", "µs", "target"], rows)


def tandem_with_functions() -> None:
    model = cl.load(MODELS / "tandem.toml")
    model.change("transitions.arrive", rate=None, delay=lambda now: now.rng.exponential(1.25))
    model.change("transitions.serve_first", delay=lambda now: now.rng.exponential(1))
    model.change("transitions.serve_second", delay=lambda now: now.rng.uniform(0.5, 1.5))
    model.change("transitions.serve_third", delay=lambda now: now.rng.weibull(2))
    latencies = {}

    def ours() -> float:
        start = time.process_time()
        jobs = cl.run(model, until=200_000, runs=1, progress=False)["types"]["job"]
        latencies["ours"] = jobs["latency"]["mean"]
        return float(1e6 * (time.process_time() - start) / jobs["completed"]["mean"])

    def theirs() -> float:
        found = peer("tandem.py", "ciw", 20_000).json
        latencies["theirs"] = found["latency"]
        return float(1e6 * found["seconds"] / (found["events"] / 4))

    our_time, their_time = best_in_turns(ours, theirs)
    speed = their_time / our_time
    print_table(
        "The tandem line, with Python functions for its delays",
        ["simulator", "mean latency", "µs a job", "speed", "target"],
        [
            ["Ciw", latencies["theirs"], their_time, 1.0, ""],
            ["Clepsydra", latencies["ours"], our_time, speed, verdict(speed, at_least=5)],
        ],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", cl.ModelWarning)
    against_the_program()
    tiny_call()
    tandem_with_functions()
