"""The PEtab problem of Boehm and others (2014): 8 species, 48 measurements and 9 parameters, with stiff equations.

Each row is the CPU time of the whole command, the best of three. The published optimum, -138.222, is the check on
accuracy. The problem is not ours to distribute, so this is skipped unless it is in ../shared/data/petab.
"""

import sys
from functools import partial

from measure import ROOT, clepsydra, fastest, print_table, verdict

BOEHM = ROOT.parent / "shared" / "data" / "petab" / "Boehm_JProteomeRes2014" / "Boehm_JProteomeRes2014.yaml"
OPTIMUM = -138.222
MOVED = ["--set", "k_phos=3000", "--set", "k_exp_homo=0.1", "--set", "k_imp_hetero=0.1"]

# A name, the options, and the most seconds that it may take.
CALLS: list[tuple[str, list[object], float | None]] = [
    ("the nominal values", ["--starts", 0], None),
    ("one start, with profile intervals", ["--starts", 1], 3),
    ("the same, with three values moved 5 to 16 times", ["--starts", 1, *MOVED], 3),
    ("12 starts, with profile intervals", [], None),
]


def main() -> None:
    if not BOEHM.exists():
        print(f"\nThe Boehm problem is skipped, since {BOEHM} is absent.")
        return
    rows = []
    for name, options, limit in CALLS:
        finished = fastest(partial(clepsydra, "fit", BOEHM, *options))
        likelihood = finished.json["log_likelihood"]
        if abs(likelihood - OPTIMUM) > 1e-3:
            sys.exit(f"{name}: the log likelihood is {likelihood}, and not {OPTIMUM}")
        target = verdict(finished.cpu_seconds, at_most=limit, unit=" s") if limit else ""
        rows.append([name, finished.cpu_seconds, f"{likelihood:.3f}", target])
    print_table("The Boehm problem", ["fit", "seconds", "log likelihood", "target"], rows)


if __name__ == "__main__":
    main()
