"""One solve of each curated model in BioModels, against libRoadRunner, once both have loaded it.

Usage: biomodels.py [EVERY [ARCHIVE]]. EVERY takes every so many models. The archive holds each model with a stored
course, from libRoadRunner at a tight tolerance.

A solve goes to t = 100 and records 101 times. Ours also yields averages, peaks and firings. Times are CPU time on one
thread, the least of five, and the two programs take turns after every few models. An error is the largest over the
species and ten times, as a share of the species' peak. libRoadRunner gets the tolerances 1e-6 and 1e-9. For equal
accuracy we get the loosest pair, in steps of ten, at which our error is no greater than its error or than the 1e-6 of
the stored digits. A model is left out when libRoadRunner fails on it, or when either misses the stored course by 1%.
"""

import json
import math
import statistics
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import ROOT, fluid_solves, json_lines, peer, print_table, verdict

UNTIL, POINTS, STORED_TIMES = 100, 101, range(7, 100, 10)
USUAL, LADDER = 1e-6, (1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
MODELS_IN_A_TURN = 10


@dataclass
class Ratios:
    """Our time over libRoadRunner's."""

    model: str
    is_stiff: bool
    at_equal_accuracy: float
    at_equal_tolerance: float
    with_setting_up: float


def error_of(solved: Any, model: Path) -> float:
    if not solved["course"]:
        return math.inf
    stored = json.loads(model.with_suffix(".json").read_text(encoding="utf-8"))
    least_peak = max(1e-9 * max(wanted["peak"] for wanted in stored.values()), 1e-300)
    worst = 0.0
    for name, wanted in stored.items():
        course = solved["course"].get(name) or solved["course"].get(f"{name}_")
        for time, value in zip(STORED_TIMES, wanted["values"] if course else [], strict=False):
            found = math.inf if course[time] is None else course[time]
            worst = max(worst, abs(found - value) / max(wanted["peak"], least_peak))
    return worst


def compare(models: list[Path]) -> list[Ratios]:
    theirs = json_lines(peer("roadrunner_fluid.py", UNTIL, POINTS, 5, USUAL, USUAL / 1000, *models))
    ours = {rtol: fluid_solves(UNTIL, POINTS, rtol, rtol / 1000, *models) for rtol in LADDER}
    found = []
    for i, (model, other) in enumerate(zip(models, theirs, strict=True)):
        allowed, usual = max(error_of(other, model), 1e-6), ours[USUAL][i]
        if max(allowed, error_of(usual, model)) > 0.01:
            continue
        good_enough = [ours[rtol][i] for rtol in LADDER if error_of(ours[rtol][i], model) <= allowed]
        equal = good_enough[0] if good_enough else ours[LADDER[-1]][i]
        seconds = (equal.get("solve", math.inf), usual["solve"], usual["first"])
        found.append(
            Ratios(
                model.stem,
                bool({"rodas5p", "cvodes"} & set(usual["engine"].split("+"))),
                *(own / other["solve"] for own in seconds),
            )
        )
    return found


def report(found: list[Ratios], tried: int) -> None:
    rows: list[list[object]] = []
    groups = {
        "all": found,
        "not stiff": [ratios for ratios in found if not ratios.is_stiff],
        "stiff": [ratios for ratios in found if ratios.is_stiff],
    }
    for label, group in groups.items():
        equal = [ratios.at_equal_accuracy for ratios in group]
        median, slow = statistics.median(equal), 100 * sum(ratio > 5 for ratio in equal) / len(group)
        targets = f"{verdict(median, at_most=0.5)}; {verdict(slow, at_most=1, unit='%')}" if group is found else ""
        usual = statistics.median(ratios.at_equal_tolerance for ratios in group)
        first = statistics.median(ratios.with_setting_up for ratios in group)
        rows.append([label, len(group), median, f"{slow:.1f}%", usual, first, targets])
    headings = ["models", "count", "at equal accuracy", "over 5 times", "at equal tolerance", "first solve", "target"]
    print_table(f"Our time over libRoadRunner's: medians, of {tried} models tried", headings, rows)
    slowest = sorted(found, key=lambda ratios: -ratios.at_equal_accuracy)[:5]
    print_table("The slowest", ["model", "ratio"], [[ratios.model, ratios.at_equal_accuracy] for ratios in slowest])


def main() -> None:
    every = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    archive = Path(sys.argv[2]) if len(sys.argv) > 2 else ROOT.parent / "shared/data/biomodels/curated.tar.xz"
    if not archive.is_file():
        print(f"\nThe BioModels are left out: there is no archive {archive}.")
        return
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(archive) as packed:
        packed.extractall(scratch)
        models = sorted(Path(scratch).glob("*.xml"))[::every]
        turns = [models[first : first + MODELS_IN_A_TURN] for first in range(0, len(models), MODELS_IN_A_TURN)]
        report([ratios for turn in turns for ratios in compare(turn)], len(models))


if __name__ == "__main__":
    main()
