"""An SBML model by libRoadRunner. Usage: roadrunner_fluid.py FILE UNTIL POINTS SOLVES RTOL ATOL"""

import json
import sys
import time
from typing import Any

import roadrunner


def main() -> None:
    path, until, points, solves = sys.argv[1], float(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4])
    before = time.process_time()
    runner: Any = roadrunner.RoadRunner(path)
    loading = time.process_time() - before
    runner.integrator.relative_tolerance = float(sys.argv[5])
    runner.integrator.absolute_tolerance = float(sys.argv[6])
    runner.integrator.maximum_num_steps = 10_000_000
    species = [*runner.model.getFloatingSpeciesIds(), *runner.model.getBoundarySpeciesIds()]
    runner.timeCourseSelections = species  # without brackets, these are amounts

    def solve() -> Any:
        runner.reset()
        return runner.simulate(0, until, points)

    try:
        course = dict(zip(species, solve().T.tolist(), strict=True))
    except RuntimeError:
        print(json.dumps({"course": None}))
        return
    before = time.process_time()
    for _ in range(solves):
        solve()
    print(json.dumps({"load": loading, "solve": (time.process_time() - before) / solves, "course": course}))


if __name__ == "__main__":
    main()
