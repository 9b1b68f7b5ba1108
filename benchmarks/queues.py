"""The tandem line against a loop written by hand, Ciw and SimPy, and taking one token out of very many.

Figures are CPU time on one thread. Ours and the loop's are the best of seven turns, and a peer's of three. For a
peer, each finished job counts as four firings. The cost among many tokens leaves out the time to make them.
"""

from functools import partial

from measure import (
    MODELS,
    best_in_turns,
    by_hand,
    clepsydra,
    fastest,
    nanoseconds_per_firing,
    nanoseconds_per_later_firing,
    peer,
    print_table,
    verdict,
)


def compare_tandem() -> None:
    model = MODELS / "tandem.toml"
    hand, ours = best_in_turns(
        partial(by_hand, "tandem", 100), lambda: nanoseconds_per_firing(clepsydra("run", model, "--runs", 100))
    )
    latency = clepsydra("run", model, "--runs", 20).json["types"]["job"]["latency"]["mean"]
    rows: list[list[object]] = [
        ["by hand", hand, hand / ours, "", ""],
        ["Clepsydra", ours, 1.0, latency, verdict(hand / ours, at_least=0.5, unit="x by hand")],
    ]
    for tool, label, target in (("ciw", "Ciw", 200), ("simpy", "SimPy", 100)):
        finished = fastest(partial(peer, "tandem.py", tool, 100_000))
        cost = nanoseconds_per_firing(finished)
        rows.append([label, cost, cost / ours, finished.json["latency"], verdict(cost / ours, at_least=target)])
    print_table("Tandem", ["", "ns per firing", "times our time", "mean latency", "target"], rows)


def compare_sizes() -> None:
    rows = []
    for name in ("priority", "reneging", "join"):
        small, large = (
            nanoseconds_per_later_firing(MODELS / f"{name}.toml", 1e6, "--set", f"waiting={size}")
            for size in (10**5, 10**6)
        )
        rows.append([name, small, large, large / small])
    print_table(
        "Many tokens (a scan would give a ratio of 10)",
        ["", "ns per firing among 100,000", "among 1,000,000", "ratio"],
        rows,
    )


if __name__ == "__main__":
    compare_tandem()
    compare_sizes()
