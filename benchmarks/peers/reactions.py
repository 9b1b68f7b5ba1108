"""The reactions of a benchmark model on rebop or GillesPy2.   usage: reactions.py rebop|gillespy2 MODEL UNTIL RUNS"""

import json
import os
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import tomllib


@dataclass
class Reaction:
    constant: float
    inputs: list[str]
    outputs: list[str]


def side(text: str) -> list[str]:
    terms = [term.split() for term in text.split("+") if term.strip()]
    return [term[-1] for term in terms for _ in range(int(term[0]) if len(term) == 2 else 1)]


def constant(written: float | str, parameters: dict[str, float]) -> float:
    """A number, a parameter, or one of those over another."""
    values = [float(parameters.get(part.strip(), part)) for part in str(written).split("/")]
    return values[0] / values[1] if len(values) == 2 else values[0]


def cpu_seconds() -> float:
    """With the children's, since GillesPy2's solver is a program of its own."""
    return sum(os.times()[:4])


def on_rebop(counts: dict[str, int], reactions: list[Reaction], until: float, runs: int) -> tuple[float, float]:
    import rebop

    system = rebop.Gillespie()
    for reaction in reactions:
        system.add_reaction(reaction.constant, reaction.inputs, reaction.outputs)
    system.gillespie.set_init(counts)
    last = list(counts)[-1]
    start = cpu_seconds()
    # The inner call spares it the making of a data set for each run.
    finals = [system.gillespie.run(until, 1, params={}, seed=seed)[1][last][-1] for seed in range(runs)]
    return cpu_seconds() - start, sum(finals) / runs


def on_gillespy2(counts: dict[str, int], reactions: list[Reaction], until: float, runs: int) -> tuple[float, float]:
    import gillespy2

    model = gillespy2.Model()
    model.add_species([gillespy2.Species(name=name, initial_value=count) for name, count in counts.items()])
    for i, reaction in enumerate(reactions):
        model.add_parameter(gillespy2.Parameter(name=f"k{i}", expression=reaction.constant))
        inputs, outputs = dict(Counter(reaction.inputs)), dict(Counter(reaction.outputs))
        model.add_reaction(gillespy2.Reaction(name=f"r{i}", reactants=inputs, products=outputs, rate=f"k{i}"))
    model.timespan(gillespy2.TimeSpan([0, until]))
    solver = gillespy2.SSACSolver(model=model)  # compiles, which is not timed
    start = cpu_seconds()
    results = model.run(solver=solver, number_of_trajectories=runs, seed=1)
    return cpu_seconds() - start, sum(float(result[list(counts)[-1]][-1]) for result in results) / runs


def main() -> None:
    tool, path, until, runs = sys.argv[1:]
    model = tomllib.loads(Path(path).read_text())
    reactions = [
        Reaction(
            constant(transition["mass_action"], model.get("parameters", {})), *map(side, transition["arcs"].split("->"))
        )
        for transition in model["transitions"].values()
    ]
    simulate = on_rebop if tool == "rebop" else on_gillespy2
    seconds, last_place = simulate(model["places"], reactions, float(until), int(runs))
    print(json.dumps({"seconds": seconds, "last_place": last_place}))


if __name__ == "__main__":
    main()
