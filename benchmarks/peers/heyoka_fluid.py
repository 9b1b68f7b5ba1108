"""SIR by heyoka's Taylor method. Usage: heyoka_fluid.py single|batch POINTS SOLVES TOLERANCE"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import heyoka
import numpy as np

START, RATES, UNTIL = (9990.0, 10.0, 0.0), (0.3 / 10000, 0.1), 250.0


def equations() -> Any:
    susceptible, infected, recovered = heyoka.make_vars("S", "I", "R")
    infections, recoveries = heyoka.par[0] * susceptible * infected, heyoka.par[1] * infected
    return [(susceptible, -infections), (infected, infections - recoveries), (recovered, recoveries)]


def seconds_of(solve: Callable[[], object], solves: int) -> float:
    before = time.process_time()
    for _ in range(solves):
        solve()
    return (time.process_time() - before) / solves


def single(points: int, solves: int, tolerance: float) -> dict[str, object]:
    solver = heyoka.taylor_adaptive(equations(), list(START), pars=list(RATES), tol=tolerance)
    times = np.linspace(0, UNTIL, points)

    def solve(with_grid: bool = points > 2) -> Any:
        solver.time = 0.0
        solver.state[:] = START
        return solver.propagate_grid(times)[-1] if with_grid else solver.propagate_until(UNTIL)

    course = dict(zip("SIR", solve(with_grid=True).T.tolist(), strict=True))
    return {"solve": seconds_of(solve, solves), "course": course}


def batch(solves: int, tolerance: float) -> dict[str, object]:
    lanes = heyoka.recommended_simd_size()
    start, rates = (np.tile(np.array(values)[:, None], lanes) for values in (START, RATES))
    solver = heyoka.taylor_adaptive_batch(equations(), start, pars=rates, tol=tolerance)

    def solve() -> None:
        solver.set_time(0.0)
        solver.state[:] = start
        solver.pars[:] = rates
        solver.propagate_until(UNTIL)

    return {"solve": seconds_of(solve, solves) / lanes}


def main() -> None:
    mode, points, solves, tolerance = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4])
    print(json.dumps(batch(solves, tolerance) if mode == "batch" else single(points, solves, tolerance)))


if __name__ == "__main__":
    main()
