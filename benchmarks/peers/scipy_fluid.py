"""SIR by SciPy's LSODA. Usage: scipy_fluid.py solve_ivp|odeint POINTS SOLVES RTOL ATOL"""

import json
import sys
import time
from typing import Any

import numpy as np
from scipy.integrate import odeint, solve_ivp


def slopes(_time: float, state: Any) -> tuple[float, float, float]:
    susceptible, infected, _ = state.tolist()
    infections, recoveries = 0.3 / 10000 * susceptible * infected, 0.1 * infected
    return -infections, infections - recoveries, recoveries


def main() -> None:
    interface, points, solves = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    tolerances = {"rtol": float(sys.argv[4]), "atol": float(sys.argv[5])}
    times, start = np.linspace(0, 250, points), [9990.0, 10.0, 0.0]

    def solve() -> Any:
        if interface == "odeint":
            return odeint(slopes, start, times, tfirst=True, mxstep=100_000, **tolerances).T
        return solve_ivp(slopes, (0, 250), start, method="LSODA", t_eval=times, **tolerances).y

    course = solve()
    before = time.process_time()
    for _ in range(solves):
        solve()
    seconds = (time.process_time() - before) / solves
    print(json.dumps({"solve": seconds, "course": dict(zip("SIR", course.tolist(), strict=True))}))


if __name__ == "__main__":
    main()
