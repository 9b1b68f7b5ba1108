"""The CPU time in which --rare reaches ±10%, with its pilot, beside what plain runs would need.

Plain runs need 1.96² (1 - p) / (0.1² p) runs for that. Their time is that number multiplied by the measured time of
one, on whichever engine is the fastest for the net. Each figure is the median over five seeds.

The exact chances of the two queues come from the linear equations of their chain. Those of the disks are the first
term of a series in the rate of failure.
"""

import math
import statistics
from pathlib import Path

import numpy as np
from measure import MODELS, ROOT, clepsydra, print_table, verdict

TANDEM = MODELS / "rare" / "tandem.toml"
DISKS = ROOT / "examples" / "disk_array.toml"
SEEDS = range(1, 6)
PRECISION = 0.1


def overflow_chance(top: int) -> float:
    states = {(a, b): None for a in range(top) for b in range(top - a) if a + b > 0}
    index = {state: i for i, state in enumerate(states)}
    matrix, into_top = np.zeros((len(index), len(index))), np.zeros(len(index))
    for (a, b), i in index.items():
        for target, rate in (((a + 1, b), 0.1), ((a - 1, b + 1), 0.45), ((a, b - 1), 0.45)):
            if min(target) < 0:
                continue
            matrix[i, i] += rate
            if target in index:
                matrix[i, index[target]] -= rate
            elif sum(target) == top:
                into_top[i] += rate
    return float(np.linalg.solve(matrix, into_top)[index[1, 0]])


def loss_chance(disks: int, life: float, rebuild: float, until: float) -> float:
    """Two more disks fail within one rebuild, which is a Weibull of shape 2."""
    second, third = (rebuild**k * math.gamma(1 + k / 2) / math.gamma(1.5) ** k for k in (2, 3))
    return math.perm(disks, 3) / life**3 * (until * second / 2 - third / 6)


def row(name: str, model: Path, condition: str, exact: float, *options: object) -> list[object]:
    found = [
        clepsydra("run", model, "--rare", condition, "--precision", PRECISION, "--seed", seed, *options).json
        for seed in SEEDS
    ]
    seconds = statistics.median(one["seconds"] for one in found)
    chance = statistics.median(one["rare"]["chance"]["mean"] for one in found)
    plain = clepsydra("run", model, "--runs", 200_000, *options).json
    plain_seconds = (1.96 / PRECISION) ** 2 * (1 - exact) / exact * plain["seconds"] / plain["runs"]
    gain = f"{plain_seconds / seconds:.1e}"
    return [name, f"{exact:.3g}", f"{chance:.3g}", seconds, gain, verdict(seconds, at_most=10, unit=" s")]


def main() -> None:
    rows = [
        row(f"two queues hold {top}", TANDEM, f"a + b >= {top}", overflow_chance(top)) for top in (12, 16, 20, 25, 30)
    ]
    four_disks = ("--set", "disks=4", "--set", "mean_life=1e5", "--set", "mean_rebuild=10", "--until", 1000)
    rows.append(row("3 of 4 disks", DISKS, "down >= 3", loss_chance(4, 1e5, 10, 1000), *four_disks))
    rows.append(row("3 of 8 disks", DISKS, "down >= 3", loss_chance(8, 2e5, 24, 43800)))
    print_table(
        "Rare events, to ±10%", ["event", "exact", "estimate", "seconds", "gain over plain runs", "target"], rows
    )


if __name__ == "__main__":
    main()
