"""The long-run throughput of one transition, by Storm's sparse engine.

usage: storm_steady.py MODEL.toml TRANSITION CARDS

The model has one parameter, and single-server rates with arcs of weight 1. No place holds more than that parameter.
The solver has Storm's own settings, and not stormpy's default, which proves its bounds and is slower.
"""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import stormpy
import tomllib


def as_prism(model: dict[str, Any], counted: str, cards: int) -> str:
    (parameter,) = model["parameters"]
    lines = ["ctmc", f"const int {parameter} = {cards};", "module net"]
    lines += [f"  {place} : [0..{parameter}] init {tokens};" for place, tokens in model["places"].items()]
    for name, transition in model["transitions"].items():
        inputs, outputs = (side.replace("+", " ").split() for side in transition["arcs"].split("->"))
        guard = " & ".join(f"{place} > 0" for place in inputs)
        updates = [f"({place}' = {place} - 1)" for place in inputs] + [f"({place}' = {place} + 1)" for place in outputs]
        lines.append(f"  [] {guard} -> {transition['rate']} : {' & '.join(updates)};")
        if name == counted:
            reward = f"rewards {guard} : {transition['rate']}; endrewards"
    return "\n".join([*lines, "endmodule", reward])


def main() -> None:
    path, transition, cards = sys.argv[1:]
    with tempfile.NamedTemporaryFile("w", suffix=".sm") as file:
        file.write(as_prism(tomllib.loads(Path(path).read_text()), transition, int(cards)))
        file.flush()
        program = stormpy.parse_prism_program(file.name, prism_compatibility=True)
    (question,) = stormpy.parse_properties("R=? [LRA]", program)
    start = time.process_time()
    chain = stormpy.build_model(program, [question])
    built = time.process_time()
    result = stormpy.model_checking(chain, question, only_initial_states=True, environment=stormpy.Environment())
    solved = time.process_time()
    figures = {
        "states": chain.nr_states,
        "throughput": result.get_value(chain.initial_states[0]),
        "building": built - start,
        "seconds": solved - start,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
