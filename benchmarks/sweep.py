"""What a sweep of 10,000 fluid scenarios costs beyond its solves.

The peer is `run --method fluid --runs 10000` with the same two parameters drawn evenly from the same ranges: the same
solves on one compiled system, with nothing kept but their sums. The ratio is of the CPU time of the whole process, on
one thread, the least of three turns. The sweep also builds the results of each scenario and its change from the first.
The last two columns add the writing of all of them, which grows with the results and not with the solves.
"""

import tempfile
from functools import partial

from measure import MODELS, PROGRAM, ROOT, best_in_turns, execute, print_table, verdict

SIDE = 100
CASES = {
    "SIR, 3 places": (MODELS / "sir.toml", {"beta": (0.2, 0.5), "gamma": (0.05, 0.15)}),
    "SIRS with a Weibull delay": (ROOT / "examples" / "sirs.toml", {"contacts": (0.15, 0.4), "immunity": (30, 180)}),
}


def seconds(*call: object) -> float:
    return execute(PROGRAM, *call, "--method", "fluid", "--threads", 1).cpu_seconds


def main() -> None:
    rows = []
    for name, (model, ranges) in CASES.items():
        drawn = [f"--set={key}=uniform({low}, {high})" for key, (low, high) in ranges.items()]
        varied = [f"--vary={key}={low}:{high}:{SIDE}" for key, (low, high) in ranges.items()]
        sweep = partial(seconds, "sweep", model, *varied)
        with tempfile.TemporaryDirectory() as folder:
            solves, table, csv, json = best_in_turns(
                partial(seconds, "run", model, "--runs", SIDE**2, *drawn),
                sweep,
                partial(sweep, "--out", folder),
                partial(sweep, "--json"),
            )
        ratio = table / solves
        rows.append([name, solves, table, ratio, verdict(ratio, at_most=1.5), csv, json])
    print_table(
        "A sweep of 10,000 fluid scenarios, in CPU seconds",
        ["model", "the solves", "sweep", "ratio", "target", "with --out", "with --json"],
        rows,
    )


if __name__ == "__main__":
    main()
