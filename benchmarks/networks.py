"""An epidemic on a random network at three sizes and against EoN, with weights on links, and rewiring at two sizes.

Figures are CPU time on one thread. An epidemic's time includes drawing its graph, for EoN too, and is the best of seven
turns. The costs of weights and of rewiring leave the graph out.
"""

from collections.abc import Sequence
from functools import partial
from statistics import median

from measure import (
    MODELS,
    Finished,
    best_in_turns,
    clepsydra,
    nanoseconds_per_firing,
    nanoseconds_per_later_firing,
    peer,
    print_table,
    reported_seconds,
    verdict,
)

SIZES = (10**4, 10**5, 10**6)


def epidemic(people: int) -> Finished:
    return clepsydra("run", MODELS / "network.toml", "--set", f"people={people}", "--runs", 10**6 // people)


def weighted_epidemic(model: str, people: int) -> float:
    """Nanoseconds for a firing, without the drawing of the graph."""
    run = partial(clepsydra, "run", MODELS / model, "--set", f"people={people}", "--runs", 10**6 // people)
    start, whole = run("--until", 1e-9).json, run().json
    return float(1e9 * (whole["seconds"] - start["seconds"]) / (whole["events"] - start["events"]))


def print_cost_of_weights(sizes: Sequence[int]) -> None:
    rows: list[list[object]] = []
    for people in sizes:
        models = ("network.toml", "weighted_network.toml")
        rounds = [[weighted_epidemic(model, people) for model in models] for _ in range(7)]
        # A difference of two times can err either way, so the least of them would flatter.
        plain, weighted = (median(column) for column in zip(*rounds, strict=True))
        rows.append([f"{people:,}", plain, weighted, weighted / plain, verdict(weighted / plain, at_most=1.5)])
    print_table("Weights on links", ["people", "ns per firing without", "with", "ratio", "target"], rows)


def main() -> None:
    theirs, *own = best_in_turns(
        partial(peer, "eon_epidemic.py", 10**5), *(partial(epidemic, people) for people in SIZES), key=reported_seconds
    )
    runs = dict(zip(SIZES, own, strict=True))
    rows: list[list[object]] = []
    for people, finished in runs.items():
        cost = nanoseconds_per_firing(finished)
        ratio = cost / nanoseconds_per_firing(runs[10**4])
        infected = finished.json["places"]["R"]["final"]["mean"] / people
        targets = [verdict(ratio, at_most=6), verdict(finished.peak_megabytes, at_most=1024, unit=" MB")]
        rows.append(
            [
                f"{people:,}",
                f"{infected:.2%}",
                cost,
                ratio,
                finished.peak_megabytes,
                "; ".join(targets) if people == 10**6 else "",
            ]
        )
    print_table("Epidemic", ["people", "infected", "ns per firing", "ratio", "peak MB", "target"], rows)

    ours = runs[10**5].json["seconds"] / runs[10**5].json["runs"]
    eon = theirs.json
    alone = eon["seconds"] - eon["graph_seconds"]
    rows = [
        ["Clepsydra", ours, 1.0, ""],
        [
            f"EoN ({eon['infected']:.2%} infected)",
            eon["seconds"],
            eon["seconds"] / ours,
            verdict(eon["seconds"] / ours, at_least=20),
        ],
        ["EoN without its graph", alone, alone / ours, ""],
    ]
    print_table("100,000 people", ["", "seconds for a run", "times our time", "target"], rows)

    print_cost_of_weights(SIZES[:2])

    small, large = (
        nanoseconds_per_later_firing(MODELS / "rewiring.toml", 5e5 / people, "--set", f"people={people}")
        for people in (10**4, 10**5)
    )
    print_table(
        "Rewiring (listing pairs would give a ratio of 10)",
        ["ns per firing among 10,000", "among 100,000", "ratio"],
        [[small, large, large / small]],
    )


if __name__ == "__main__":
    main()
