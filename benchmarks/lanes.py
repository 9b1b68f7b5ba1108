"""Small reaction networks against a loop written by hand, rebop and GillesPy2, and two threads against one.

Each figure is the best of seven turns, or of three for a peer, in CPU time on one thread. The peers do not count
firings, so their time for a run is divided by our mean firings in a run. Two threads are compared by the clock on the
wall.
"""

import time
from functools import partial

from measure import (
    MODELS,
    best_in_turns,
    by_hand,
    clepsydra,
    fastest,
    nanoseconds_per_firing,
    peer,
    print_table,
    verdict,
)

TARGETS = {"avx512": 4.0, "avx2": 2.5}


def compare(name: str, until: int, runs: int) -> None:
    model = MODELS / f"{name}.toml"

    def ours(vectors: str) -> float:
        return nanoseconds_per_firing(clepsydra("run", model, "--runs", 8 * runs, "--vectors", vectors))

    sample = clepsydra("run", model, "--runs", runs).json
    offered = [vectors for vectors in TARGETS if vectors == "avx2" or sample["engine"] == f"lanes/{vectors}"]
    hand, *own = best_in_turns(partial(by_hand, name, runs), *(partial(ours, vectors) for vectors in offered))
    last_place = list(sample["places"].values())[-1]["final"]["mean"]
    rows: list[list[object]] = [["by hand", hand, 1.0, "", ""]]
    for vectors, cost in zip(offered, own, strict=True):
        rows.append(
            [f"Clepsydra, {vectors}", cost, hand / cost, last_place, verdict(hand / cost, at_least=TARGETS[vectors])]
        )
    for tool, label in (("rebop", "rebop"), ("gillespy2", "GillesPy2, C++")):
        result = fastest(partial(peer, "reactions.py", tool, model, until, runs)).json
        cost = 1e9 * result["seconds"] / sample["events"]
        rows.append([label, cost, hand / cost, result["last_place"], ""])
    print_table(name, ["", "ns per firing", "times by hand", "final count of the last place", "target"], rows)


def wall_seconds(name: str, runs: int, threads: int) -> float:
    start = time.perf_counter()
    clepsydra("run", MODELS / f"{name}.toml", "--runs", runs, threads=threads)
    return time.perf_counter() - start


def compare_threads() -> None:
    rows = []
    for name, runs in (("sir", 20_000), ("tandem", 120)):
        one, two = best_in_turns(partial(wall_seconds, name, runs, 1), partial(wall_seconds, name, runs, 2))
        rows.append([name, one, two, one / two, verdict(one / two, at_least=1.8)])
    print_table("Threads", ["model", "seconds on one", "on two", "gain", "target"], rows)


if __name__ == "__main__":
    compare("sir", 250, 2000)
    compare("vilar", 200, 32)
    compare_threads()
