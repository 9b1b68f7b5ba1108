"""What a sweep of 10,000 fluid scenarios costs beyond its solves.

The peer is `run --method fluid --runs 10000` with the same two parameters drawn evenly from the same ranges: the same
solves on one compiled system, with nothing kept but their sums. The ratio is of the CPU time of the whole process, on
one thread, the least of seven turns. The sweep also builds the results of each scenario and its change from the first.
The last two columns add the writing of all of them, which grows with the results and not with the solves.
"""

import tempfile
from functools import partial

from measure import MODELS, PROGRAM, ROOT, best_in_turns, execute, print_table, verdict

# The model, the values on each side of the grid, and the ranges. The second solves slowly, so its grid is smaller.
CASES = {
    "SIR, 3 places": (MODELS / "sir.toml", 100, {"beta": (0.2, 0.5), "gamma": (0.05, 0.15)}),
    "SIRS, Weibull": (ROOT / "examples" / "sirs.toml", 32, {"contacts": (0.15, 0.4), "immunity": (30, 180)}),
}


def seconds(*call: object) -> float:
    return execute(PROGRAM, *call, "--method", "fluid", "--threads", 1).cpu_seconds


def main() -> None:
    rows = []
    for name, (model, side, ranges) in CASES.items():
        drawn = [f"--set={key}=uniform({low}, {high})" for key, (low, high) in ranges.items()]
        varied = [f"--vary={key}={low}:{high}:{side}" for key, (low, high) in ranges.items()]
        sweep = partial(seconds, "sweep", model, *varied)
        with tempfile.TemporaryDirectory() as folder:
            solves, table, csv, json = best_in_turns(
                partial(seconds, "run", model, "--runs", side**2, *drawn),
                sweep,
                partial(sweep, "--out", folder),
                partial(sweep, "--json"),
            )
        ratio = table / solves
        rows.append([name, f"{side**2:,}", solves, table, ratio, verdict(ratio, at_most=1.5), csv, json])
    print_table(
        "Sweeps of the fluid, in CPU seconds",
        ["model", "scenarios", "the solves", "sweep", "ratio", "target", "with --out", "with --json"],
        rows,
    )


if __name__ == "__main__":
    main()
