"""The fluid against heyoka, SciPy's LSODA and libRoadRunner, and how its cost grows with places and tokens.

Usage: fluid.py [FOLDER], where FOLDER holds the BioModels files named below. Without them, their tables are left out.

A time is CPU time on one thread, the least of seven turns, after the model is loaded. Each of our solves also yields
averages, peaks and firings. An error is the largest over all species and recorded times, as a share of that species'
peak, against a peer's solution at the relative tolerance 1e-12. On SIR, each solver gets the loosest tolerance,
relative and absolute alike, at which its error over 101 times is at most 1e-6. Elsewhere all get 1e-6 and 1e-9.
"""

import math
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from measure import (
    MODELS,
    PROGRAM,
    ROOT,
    Finished,
    best_in_turns,
    clepsydra,
    execute,
    fluid_solves,
    peer,
    print_table,
    verdict,
)

Course = dict[str, list[float]]
Solver = Callable[[int, float], Any]  # from the recorded times and the tolerance to the seconds and the course

SIR = MODELS / "sir.toml"
USUAL, TIGHT = (1e-6, 1e-9), (1e-12, 1e-15)
# By number in BioModels: the name, and a horizon that shows what the model does.
BIOMODELS = {
    2: ("Edelstein 1996", 100),
    5: ("Tyson 1991", 100),
    9: ("Huang 1996", 150),
    10: ("Kholodenko 2000", 9000),
    12: ("Elowitz 2000", 1000),
    19: ("Schoeberl 2002", 60),
    35: ("Vilar 2002", 200),
    40: ("Field 1974", 200),
}


def fluid(model: Path, *options: object) -> Finished:
    return clepsydra("run", model, "--method", "fluid", *options)


def course_of(finished: Finished) -> Course:
    return dict(finished.json["trajectory"]["mean"])


def error(course: Course | None, reference: Course) -> float:
    if course is None:
        return math.inf
    return max(
        max(abs(a - b) for a, b in zip(course[name], values, strict=True)) / max(map(abs, values))
        for name, values in reference.items()
        if any(values)
    )


def seconds_per_solve(model: Path, runs: int, *options: object) -> float:
    return float(fluid(model, "--runs", runs, *options).json["seconds"]) / runs


def sir_solvers(sbml: Path) -> dict[str, Solver]:
    def scipy(interface: str, points: int, tolerance: float) -> Any:
        return peer("scipy_fluid.py", interface, points, 30, tolerance, tolerance).json

    def roadrunner(points: int, tolerance: float) -> Any:
        return peer("roadrunner_fluid.py", 250, points, 300, tolerance, tolerance, sbml).json

    return {
        "Clepsydra": lambda points, tolerance: fluid_solves(250, points, tolerance, tolerance, SIR)[0],
        "heyoka": lambda points, tolerance: peer("heyoka_fluid.py", "single", points, 3000, tolerance).json,
        "SciPy LSODA, solve_ivp": partial(scipy, "solve_ivp"),
        "SciPy LSODA, odeint": partial(scipy, "odeint"),
        "libRoadRunner": roadrunner,
    }


def tolerance_for(solver: Solver, reference: Course) -> float:
    ladder = (10 ** (-halves / 2) for halves in range(10, 21))
    return float(next(tolerance for tolerance in ladder if error(solver(101, tolerance)["course"], reference) <= 1e-6))


def against_peers(scratch: Path) -> None:
    sbml = scratch / "sir.xml"
    execute(PROGRAM, "convert", SIR, sbml)
    solvers = sir_solvers(sbml)
    reference = peer("scipy_fluid.py", "odeint", 101, 1, *TIGHT).json["course"]
    tolerances = {name: tolerance_for(solver, reference) for name, solver in solvers.items()}
    targets = {"heyoka": 1, "SciPy LSODA, solve_ivp": 150}
    rows: list[list[object]] = []
    for points in (2, 101):
        calls = [partial(solver, points, tolerances[name]) for name, solver in solvers.items()]
        times = [found["solve"] for found in best_in_turns(*calls, key=lambda found: found["solve"])]
        for name, seconds in zip(solvers, times, strict=True):
            judged = verdict(seconds / times[0], at_least=targets[name]) if name in targets else ""
            rows.append([name, points, f"{tolerances[name]:.0e}", 1e6 * seconds, seconds / times[0], judged])
    print_table("One solve of SIR", ["solver", "recorded times", "tolerance", "µs", "times ours", "target"], rows)
    against_batch_mode(tolerances["Clepsydra"], tolerances["heyoka"])


def against_batch_mode(own_tolerance: float, their_tolerance: float) -> None:
    scenarios = 10_000
    options = ("--rtol", own_tolerance, "--atol", own_tolerance, "--vary", f"beta=0.3:0.3001:{scenarios}")
    ours, theirs = best_in_turns(
        lambda: clepsydra("sweep", SIR, "--method", "fluid", *options).json["seconds"] / scenarios,
        lambda: peer("heyoka_fluid.py", "batch", 2, 3000, their_tolerance).json["solve"],
        turns=3,
    )
    print_table(
        "The solves of a sweep of SIR, in µs for each scenario",
        ["Clepsydra", "heyoka in batch mode", "times ours", "target"],
        [[1e6 * ours, 1e6 * theirs, theirs / ours, verdict(theirs / ours, at_least=1)]],
    )


def biomodels(folder: Path) -> None:
    rows: list[list[object]] = []
    for number, (name, until) in BIOMODELS.items():
        path = folder / f"BIOMD{number:010}.xml"
        solve = partial(fluid, path, "--until", until, "--every", until / 100)
        roadrunner = partial(peer, "roadrunner_fluid.py", until, 101)
        reference, theirs = roadrunner(1, *TIGHT, path).json["course"], roadrunner(3, *USUAL, path).json
        ours = solve()
        tight = solve("--rtol", 1e-10, "--atol", 1e-13)
        courses = (course_of(ours), theirs["course"], course_of(tight))
        errors = [f"{error(course, reference):.1e}" for course in courses]
        times = [1e3 * ours.json["seconds"], 1e3 * theirs["solve"] if theirs["course"] else "-"]
        rows.append([f"{number}, {name}", len(reference), until, ours.json["engine"], *errors, *times])
    headings = ["model", "species", "until", "engine", "our error", "theirs", "ours at 1e-10", "our ms", "their ms"]
    print_table("BioModels against libRoadRunner (our time includes setting up the equations)", headings, rows)


def with_loading(path: Path, until: int) -> None:
    def theirs() -> float:
        result = peer("roadrunner_fluid.py", until, 101, 1, *USUAL, path).json
        return float(result["load"] + result["solve"])

    own, other = best_in_turns(lambda: fluid(path, "--until", until, "--every", until / 100).cpu_seconds, theirs)
    print_table(
        "Model 19 with loading: our whole process, against libRoadRunner once it is imported",
        ["our s", "their s", "times ours", "target"],
        [[own, other, other / own, verdict(other / own, at_least=1)]],
    )


def chain(places: int) -> str:
    lines = ["[places]", *(f"p{i} = {i % 7}" for i in range(places)), "[transitions]"]
    lines += [f't{i} = {{ arcs = "p{i - 1} -> p{i}", mass_action = {1 + i % 3} }}' for i in range(1, places)]
    return "\n".join(lines)


def long_chains(scratch: Path) -> None:
    models = [scratch / f"chain{places}.toml" for places in (10_000, 100_000)]
    for model, places in zip(models, (10_000, 100_000), strict=True):
        model.write_text(chain(places), encoding="utf-8")
    figures: dict[str, Callable[[Finished], Any]] = {
        "s in all": lambda finished: finished.cpu_seconds,
        "s in the engine": lambda finished: finished.json["seconds"],
        "MB": lambda finished: finished.peak_megabytes,
    }
    rows: list[list[object]] = []
    for solver in ("tsit5", "cvodes"):
        turns = [[fluid(model, "--until", 10, "--solver", solver) for model in models] for _ in range(2)]
        for label, figure in figures.items():
            short, long = (min(map(figure, column)) for column in zip(*turns, strict=True))
            target = verdict(long / short, at_most=15)
            if label == "MB" and solver == "tsit5":  # the solver that the chain gets when none is named
                target = verdict(long, at_most=250, unit=" MB")
            rows.append([solver, label, short, long, long / short, target])
    print_table("A chain of places", ["solver", "figure", "10,000", "100,000", "ratio", "target"], rows)


def many_tokens() -> None:
    def seconds(people: float, atol: float) -> float:
        beta = f"beta={0.3 * 10_000 / people} * uniform(1, 1.000001)"
        start = ("--set", f"S={0.9 * people}", "--set", f"I={0.1 * people}")
        return seconds_per_solve(SIR, 10_000, *start, "--set", beta, "--atol", atol)

    # The default absolute tolerance asks eight more digits of a billion tokens' small amounts than of ten's.
    few, *many = best_in_turns(partial(seconds, 10, 1e-9), partial(seconds, 1e9, 0.1), partial(seconds, 1e9, 1e-9))
    print_table(
        "SIR with few and many tokens",
        ["absolute tolerance", "µs for ten", "µs for a billion", "ratio", "the same"],
        [
            [label, 1e6 * few, 1e6 * time, time / few, verdict(time / few, at_most=1.25)]
            for label, time in zip(("the same share of the tokens", "the default"), many, strict=True)
        ],
    )


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT.parent / "shared" / "data" / "sbml"
    with tempfile.TemporaryDirectory() as scratch:
        against_peers(Path(scratch))
        long_chains(Path(scratch))
    many_tokens()
    if not folder.is_dir():
        print(f"\nThe BioModels tables are left out: there is no folder {folder}.")
        return
    biomodels(folder)
    with_loading(folder / "BIOMD0000000019.xml", BIOMODELS[19][1])


if __name__ == "__main__":
    main()
