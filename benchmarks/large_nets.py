"""A ring of mass-action transitions at two sizes, with ten tokens to a place and rates between 1 and 2.

A firing's cost is the best of seven turns of 15 million firings, in CPU time on one thread, set-up included. Loading is
the CPU time of a whole call that makes no firing, without its output.
"""

import tempfile
from functools import partial
from pathlib import Path

from measure import PROGRAM, best_in_turns, clepsydra, execute, nanoseconds_per_firing, print_table, verdict

SIZES = (1_000, 100_000)


def write_ring(folder: str, size: int) -> Path:
    places = "".join(f"p{i} = 10\n" for i in range(size))
    hops = "".join(
        f'[transitions.t{i}]\narcs = "p{i} -> p{(i + 1) % size}"\nmass_action = {1 + i % 10 / 9:.3f}\n'
        for i in range(size)
    )
    path = Path(folder) / f"ring_{size}.toml"
    path.write_text(f"[places]\n{places}{hops}")
    return path


def cost(ring: Path, size: int) -> float:
    return nanoseconds_per_firing(clepsydra("run", ring, "--runs", 1, "--until", 1e6 / size))


def load_seconds(ring: Path) -> float:
    return execute(PROGRAM, "run", ring, "--runs", 2, "--until", 1e-9, "--threads", 1).cpu_seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rings = [write_ring(folder, size) for size in SIZES]
        small, large = best_in_turns(*(partial(cost, ring, size) for ring, size in zip(rings, SIZES, strict=True)))
        loads = best_in_turns(*(partial(load_seconds, ring) for ring in rings))
    print_table(
        "Ring",
        ["transitions", "seconds to load", "ns per firing", "ratio", "target"],
        [
            [f"{SIZES[0]:,}", loads[0], small, 1.0, ""],
            [f"{SIZES[1]:,}", loads[1], large, large / small, verdict(large / small, at_most=4)],
        ],
    )


if __name__ == "__main__":
    main()
