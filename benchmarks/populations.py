"""Epidemics with dates, seasons, stages and policies against the loop by hand, and leaps against exact runs.

usage: populations.py [exact] [adaptive] [sizes]      (default: all)

Figures are CPU time on one thread, and the best of three turns. The exact models count start-up and printing. The error
of an approximate method is the distance of its mean from that of the fluid, which at these counts is the true mean to
within the sampling error.
"""

import statistics
import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import (
    MODELS,
    PROGRAM,
    ROOT,
    best_in_turns,
    by_hand,
    clepsydra,
    execute,
    fastest,
    peer,
    print_table,
    verdict,
    whole_process_per_firing,
)

# Each model, with its horizon, its other options, and the place whose last count is compared.
LARGE_MODELS = [("country_epidemic", 1000, ("--set", "I0=100"), "R"), ("stiff_pairing", 5, (), "Z")]
COPASI_METHODS = ["tauleap", "adaptivesa", "hybridlsoda"]


def compare_exact() -> None:
    rows: list[list[object]] = []
    ratios = []
    for model in sorted((MODELS / "populations").glob("*.toml")):
        ours, hand = best_in_turns(
            partial(whole_process_per_firing, model, 4000), partial(by_hand, "sir", 400), turns=3
        )
        ratios.append(ours / hand)
        rows.append([model.stem, ours, ours / hand, verdict(ours / hand, at_most=1)])
    mean = statistics.geometric_mean(ratios)
    rows.append(["geometric mean", "", mean, verdict(mean, at_most=0.7)])
    weibull = min(whole_process_per_firing(ROOT / "examples" / "sirs.toml", 1000) for _ in range(3))
    rows.append(["examples/sirs.toml", weibull, weibull / hand, ""])
    print_table("Epidemics", ["", "ns per firing", "times plain SIR by hand", "target"], rows)


def compare_adaptive() -> None:
    rows: list[list[object]] = []
    for name, until, options, place in LARGE_MODELS:
        model = MODELS / f"{name}.toml"
        run = partial(clepsydra, "run", model, "--until", until, *options)
        truth = run("--method", "fluid").json["places"][place]["final"]["mean"]
        exact = run("--runs", 16).json
        leaps = fastest(partial(run, "--runs", 1000, "--method", "adaptive")).json
        ours = leaps["seconds"] / leaps["runs"]
        for label, result in (("adaptive", leaps), ("exact", exact)):
            final = result["places"][place]["final"]
            seconds = result["seconds"] / result["runs"]
            target = verdict(seconds / ours, at_least=300) if result is exact else ""
            rows.append(
                [name, label, 1e3 * seconds, seconds / ours, f"{final['mean'] / truth - 1:+.3%}", final["sd"], target]
            )
        with tempfile.TemporaryDirectory() as folder:
            sbml = Path(folder) / "model.xml"
            execute(PROGRAM, "convert", model, sbml, *options)
            for method in COPASI_METHODS:
                theirs = peer("copasi_leaps.py", sbml, method, until, 10, place).json
                ratio = theirs["seconds"] / ours
                error = f"{theirs['mean'] / truth - 1:+.3%}"
                rows.append(
                    [
                        name,
                        f"COPASI {method}",
                        1e3 * theirs["seconds"],
                        ratio,
                        error,
                        theirs["sd"],
                        verdict(ratio, at_least=1),
                    ]
                )
    print_table("Large counts", ["model", "method", "ms a run", "times adaptive", "error", "sd", "target"], rows)


def compare_sizes() -> None:
    run = partial(
        clepsydra, "run", MODELS / "country_epidemic.toml", "--until", 1000, "--method", "adaptive", "--runs", 1000
    )
    sizes = (1e6, 1e9)
    seconds = [fastest(partial(run, "--set", "I0=100", "--set", f"people={size}")).json["seconds"] for size in sizes]
    print_table(
        "The size of a country",
        ["ms a run of a million", "of a billion", "ratio"],
        [[*seconds, seconds[1] / seconds[0]]],
    )


PARTS = {"exact": compare_exact, "adaptive": compare_adaptive, "sizes": compare_sizes}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
