"""Queueing models against loops written by hand, Cimba, Ciw and SimPy, and taking one token out of very many.

usage: queues.py [clinic] [models] [cimba] [tandem] [sizes]      (default: all)

Figures are CPU time on one thread, and the best of several turns. Clepsydra keeps its full statistics throughout.
For Ciw and SimPy, each finished job counts as four firings. The cost among many tokens leaves out the time to make
them.
"""

import math
import statistics
import sys
from functools import partial
from typing import Any

from measure import (
    MODELS,
    QUEUES,
    ROOT,
    best_in_turns,
    by_hand,
    clepsydra,
    fastest,
    nanoseconds_per_firing,
    nanoseconds_per_later_firing,
    peer,
    print_table,
    run_by_hand,
    verdict,
    whole_process_per_firing,
)

# The most that a firing may cost, in firings of the clinic's hand loop: in any one model, and in the geometric mean.
MOST_FOR_ONE = 4.0
MOST_FOR_MEAN = 2.5
LOOP_RUNS = 100
SECONDS_PER_TURN = 0.7


def require_agreement(what: str, found: float, expected: float, standard_error: float) -> None:
    """Stop unless two means agree, since the times of different work cannot be compared."""
    if not abs(found - expected) <= 4 * standard_error:
        sys.exit(f"{what} is {found:.5g}, over four standard errors from {expected:.5g}. Check that the models match.")


def compare_clinic() -> None:
    """The README's clinic, over the hand loop's horizon. The best of seven turns."""
    options = ("--runs", LOOP_RUNS, "--until", 100_000, "--warmup", 0)
    run = partial(clepsydra, "run", ROOT / "examples" / "clinic.toml", *options)

    result = run().json
    latency = result["types"]["patient"]["latency"]
    firings = result["events"] / LOOP_RUNS
    # A patient fires three transitions, and all but the last few patients get through.
    firings_sd = 3 * result["transitions"]["arrive"]["firings"]["sd"]
    hand_events, _, hand_latency = run_by_hand("clinic", LOOP_RUNS)
    hand_firings = hand_events / LOOP_RUNS
    error_per_sd = math.sqrt(2 / LOOP_RUNS)
    require_agreement("The hand loop's mean latency", hand_latency, latency["mean"], error_per_sd * latency["sd"])
    require_agreement("The hand loop's count of firings", hand_firings, firings, error_per_sd * firings_sd)

    hand, ours = best_in_turns(partial(by_hand, "clinic", LOOP_RUNS), lambda: nanoseconds_per_firing(run()))
    print_table(
        "Clinic",
        ["", "ns per firing", "times by hand", "firings per run", "mean latency", "target"],
        [
            ["by hand", hand, 1.0, hand_firings, hand_latency, ""],
            ["Clepsydra", ours, ours / hand, firings, latency["mean"], verdict(ours / hand, at_most=MOST_FOR_ONE)],
        ],
    )


def compare_models() -> None:
    """Ordinary models as they are written, each the best of three turns with the clinic's hand loop."""
    rows: list[list[object]] = []
    ratios = []
    costs = []
    for model in sorted(QUEUES.glob("*.toml")):
        trial = clepsydra("run", model, "--runs", 16).json
        runs = max(16, round(16 * SECONDS_PER_TURN / trial["seconds"]))
        ours, hand = best_in_turns(
            partial(whole_process_per_firing, model, runs), partial(by_hand, "clinic", LOOP_RUNS), turns=3
        )
        costs.append(ours)
        ratios.append(ours / hand)
        rows.append([model.stem, ours, ours / hand, verdict(ours / hand, at_most=MOST_FOR_ONE)])
    mean = statistics.geometric_mean(ratios)
    rows.append(["geometric mean", statistics.geometric_mean(costs), mean, verdict(mean, at_most=MOST_FOR_MEAN)])
    print_table("Ordinary models", ["", "ns per firing", "times the clinic by hand", "target"], rows)


def nanoseconds_per_customer(figures: dict[str, float]) -> float:
    return 1e9 * figures["seconds"] / figures["customers"]


def compare_cimba() -> None:
    """M/M/1 at a load of 0.8, with 3.2 million customers on each side. The best of three turns."""
    runs = 40
    theory = {"latency": 5.0, "waiting": 3.2, "utilisation": 0.8}
    run = partial(clepsydra, "run", MODELS / "mm1.toml", "--runs", runs)

    def summaries(result: Any) -> dict[str, Any]:
        return {
            "latency": result["types"]["customer"]["latency"],
            "waiting": result["places"]["waiting"]["average"],
            "utilisation": result["resources"]["server"]["utilisation"],
        }

    def on_clepsydra() -> dict[str, float]:
        result = run().json
        customers = runs * result["types"]["customer"]["completed"]["mean"]
        means = {name: summary["mean"] for name, summary in summaries(result).items()}
        return {"seconds": result["seconds"], "customers": customers, **means}

    def on_cimba(style: str) -> dict[str, float]:
        return dict(peer("cimba_mm1.py", style, runs).json)

    errors = {name: summary["sd"] / math.sqrt(runs) for name, summary in summaries(run().json).items()}
    ours, processes, events = best_in_turns(
        on_clepsydra, partial(on_cimba, "processes"), partial(on_cimba, "events"), turns=3, key=nanoseconds_per_customer
    )
    rows: list[list[object]] = [["theory", "", "", *theory.values(), ""]]
    for label, figures in (("Clepsydra", ours), ("Cimba, processes", processes), ("Cimba, bare events", events)):
        for name, expected in theory.items():
            require_agreement(f"{label}: the mean of '{name}'", figures[name], expected, errors[name])
        cost = nanoseconds_per_customer(figures)
        ratio = cost / nanoseconds_per_customer(ours)
        target = "" if figures is ours else verdict(ratio, at_least=1)
        rows.append([label, cost, ratio, *(figures[name] for name in theory), target])
    print_table(
        "M/M/1",
        ["", "ns per customer", "times our time", "mean latency", "mean waiting", "utilisation", "target"],
        rows,
    )


def compare_tandem() -> None:
    """Ours and the loop's are the best of seven turns, and a peer's of three."""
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


PANELS = {
    "clinic": compare_clinic,
    "models": compare_models,
    "cimba": compare_cimba,
    "tandem": compare_tandem,
    "sizes": compare_sizes,
}

if __name__ == "__main__":
    chosen = sys.argv[1:] or list(PANELS)
    if not set(chosen) <= set(PANELS):
        sys.exit(__doc__)
    for panel in chosen:
        PANELS[panel]()
