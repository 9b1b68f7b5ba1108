"""Runs of an SBML model by one of COPASI's approximate stochastic methods.

usage: copasi_leaps.py MODEL.xml METHOD UNTIL RUNS SPECIES
"""

import json
import statistics
import sys
import time

import basico


def main() -> None:
    path, method, until, runs, species = sys.argv[1:]
    basico.load_model(path)

    def final_count(seed: int) -> float:
        options = {"method": method, "use_seed": True, "seed": seed, "max_steps": 2_000_000_000, "use_numbers": True}
        return float(basico.run_time_course(duration=float(until), intervals=1, **options)[species].iloc[-1])

    final_count(1)
    start = time.process_time()
    counts = [final_count(seed) for seed in range(2, int(runs) + 2)]
    seconds = time.process_time() - start
    print(json.dumps({"seconds": seconds / int(runs), "mean": statistics.mean(counts), "sd": statistics.stdev(counts)}))


if __name__ == "__main__":
    main()
