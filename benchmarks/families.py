"""What families, sparse tables and aggregates cost.

Each figure is CPU time on one thread, and the best of seven turns. Loading is a whole call that makes no firing.
With the argument `--small` it only shows that the benchmark works.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import PROGRAM, best_in_turns, clepsydra, execute, nanoseconds_per_firing, print_table, verdict

IS_SMALL = "--small" in sys.argv
SCALE = 0.01 if IS_SMALL else 1
TURNS = 1 if IS_SMALL else 7
SAME = 1.1  # two timings within this ratio are alike

RING = """
sets.k = "0..{size} - 1"
places.p = {{ each = "i in k", tokens = 10 }}
transitions.t = {{ each = "i in k", arcs = "p[i] -> p[(i + 1) % {size}]", mass_action = "1 + i % 10 / 9" }}
"""

EPIDEMIC = """
sets.age = "0..3"
[places]
S = { each = "a in age", tokens = 2490 }
I = { each = "a in age", tokens = 10 }
R = { each = "a in age" }
[transitions]
infect = { each = "a in age, b in age", arcs = "S[a] + I[b] -> I[a] + I[b]", mass_action = 5e-5 }
recover = { each = "a in age", arcs = "I[a] -> R[a]", mass_action = 0.2 }
"""

ROADS = """
sets.node = "0..{nodes} - 1"
parameters.road = {{ file = "roads.csv" }}
places.trips = 0
transitions.go = {{ each = "i in node, j in node", where = "road[i, j] > 0", arcs = "-> trips", rate = "road[i, j]" }}
"""

CROWD = """
types.job.attributes.size = "uniform(0, 2)"
places.crowd = {{ type = "job", tokens = {tokens} }}
transitions.come = {{ arcs = "-> crowd", delay = 1 }}
transitions.go = {{ arcs = "crowd ->", delay = 1 }}
measures.aggregate = "{aggregate}"
"""


def write(folder: str, name: str, text: str) -> Path:
    path = Path(folder) / name
    path.write_text(text)
    return path


def ring_written_out(size: int) -> str:
    places = "".join(f"p{i} = 10\n" for i in range(size))
    hops = "".join(
        f'[transitions.t{i}]\narcs = "p{i} -> p{(i + 1) % size}"\nmass_action = {1 + i % 10 / 9}\n' for i in range(size)
    )
    return f"[places]\n{places}{hops}"


def epidemic_written_out() -> str:
    ages = range(4)
    lines = ["[places]"]
    lines += [f"{place}{a} = {count}" for place, count in (("S", 2490), ("I", 10), ("R", 0)) for a in ages]
    lines.append("[transitions]")
    for a in ages:
        lines += [f'infect{a}{b} = {{ arcs = "S{a} + I{b} -> I{a} + I{b}", mass_action = 5e-5 }}' for b in ages]
    lines += [f'recover{a} = {{ arcs = "I{a} -> R{a}", mass_action = 0.2 }}' for a in ages]
    return "\n".join(lines)


def cost(model: Path, runs: float, until: float) -> float:
    return nanoseconds_per_firing(clepsydra("run", model, "--runs", max(int(runs), 1), "--until", until))


def load_seconds(model: Path) -> float:
    seconds = execute(PROGRAM, "run", model, "--runs", 2, "--until", 1e-9, "--threads", 1).cpu_seconds
    return max(seconds, 0.01)  # GNU time counts no finer


def compared(name: str, figures: list[float], most: float) -> list[object]:
    first, second = figures
    return [name, first, second, second / first, verdict(second / first, at_most=most)]


def against_written_out(folder: str) -> None:
    def both(name: str, plain: str, family: str) -> list[Path]:
        return [write(folder, f"{name}_plain.toml", plain), write(folder, f"{name}.toml", family)]

    size = int(100_000 * SCALE)
    epidemics = both("epidemic", epidemic_written_out(), EPIDEMIC)
    rings = both("ring", ring_written_out(1000), RING.format(size=1000))
    large_rings = both("large", ring_written_out(size), RING.format(size=size))
    on_lanes = best_in_turns(*(partial(cost, model, 2000 * SCALE, 200) for model in epidemics), turns=TURNS)
    by_events = best_in_turns(*(partial(cost, model, 1, 1000 * SCALE) for model in rings), turns=TURNS)
    loading = best_in_turns(*(partial(load_seconds, model) for model in large_rings), turns=TURNS)
    print_table(
        "A family against the net written out",
        ["figure", "written out", "family", "ratio", "target"],
        [
            compared("ns per firing: epidemic by age, on the lanes", on_lanes, SAME),
            compared("ns per firing: ring of 1,000", by_events, SAME),
            compared(f"seconds to load: ring of {size:,}", loading, 1),
        ],
    )


def sparse_table(folder: str) -> None:
    entries = int(50_000 * SCALE)
    write(folder, "roads.csv", "from,to,rate\n" + "".join(f"{i},{(7 * i + 1) % entries},1\n" for i in range(entries)))
    models = [write(folder, f"roads_{times}.toml", ROADS.format(nodes=times * entries)) for times in (1, 10)]
    loading = best_in_turns(*(partial(load_seconds, model) for model in models), turns=TURNS)
    print_table(
        f"`where` on a table of {entries:,} entries",
        ["figure", f"sets of {entries:,}", f"sets of {10 * entries:,}", "ratio", "target"],
        [compared("seconds to load", loading, 1.5)],
    )


def aggregates(folder: str) -> None:
    rows = []
    for aggregate in ("sum(j in crowd, j.size)", "count(j in crowd, j.size > 1)"):
        models = [write(folder, f"crowd_{n}.toml", CROWD.format(tokens=n, aggregate=aggregate)) for n in (100, 1000)]
        costs = best_in_turns(*(partial(cost, model, 1, 3e6 * SCALE) for model in models), turns=TURNS)
        rows.append(compared(f"`{aggregate}`", costs, SAME))
    print_table("An aggregate over a place, in ns per firing", ["", "100 tokens", "1,000", "ratio", "target"], rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        against_written_out(folder)
        sparse_table(folder)
        aggregates(folder)


if __name__ == "__main__":
    main()
