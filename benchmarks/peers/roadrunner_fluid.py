"""SBML models by libRoadRunner, a line for each. Usage: roadrunner_fluid.py UNTIL POINTS SOLVES RTOL ATOL FILE..."""

import json
import sys
import time
from typing import Any

import roadrunner


def measure(path: str, until: float, points: int, solves: int, tolerances: list[float]) -> dict[str, object]:
    """The first solve warms it up. Of the others the quickest counts, and resetting the model does not."""
    before = time.process_time()
    runner: Any = roadrunner.RoadRunner(path)
    loading = time.process_time() - before
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = tolerances
    runner.integrator.maximum_num_steps = 10_000_000
    species = [*runner.model.getFloatingSpeciesIds(), *runner.model.getBoundarySpeciesIds()]
    names = species or runner.model.getGlobalParameterIds()
    runner.timeCourseSelections = names  # without brackets, species are amounts
    course = dict(zip(names, runner.simulate(0, until, points).T.tolist(), strict=True))
    seconds = []
    for _ in range(solves):
        runner.resetAll()
        before = time.process_time()
        runner.simulate(0, until, points)
        seconds.append(time.process_time() - before)
    return {"load": loading, "solve": min(seconds), "course": course}


def main() -> None:
    until, points, solves, rtol, atol, *paths = sys.argv[1:]
    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    for path in paths:
        try:
            found = measure(path, float(until), int(points), int(solves), [float(rtol), float(atol)])
        except RuntimeError:
            found = {"course": None}
        print(json.dumps(found))


if __name__ == "__main__":
    main()
