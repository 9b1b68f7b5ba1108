"""What every benchmark needs: running a program, its CPU time and peak memory, and a table of the figures."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "build" / "clepsydra"
MODELS = ROOT / "benchmarks" / "models"
QUEUES = MODELS / "queues"
PEERS = ROOT / "benchmarks" / "peers"

Measured = TypeVar("Measured")


@dataclass
class Finished:
    output: str
    cpu_seconds: float
    peak_megabytes: float

    @property
    def json(self) -> Any:
        return json.loads(self.output.splitlines()[-1])


def execute(*call: object) -> Finished:
    """Run a program to its end. GNU time measures it, since a child of Python inherits Python's peak memory."""
    with tempfile.NamedTemporaryFile("r") as usage:
        timed = ["/usr/bin/time", "-o", usage.name, "-f", "%U %S %M", *map(str, call)]
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(timed, capture_output=True, text=True, check=False, env=os.environ | {"PATH": path})
        if done.returncode:
            sys.exit(f"{' '.join(map(str, call))} failed:\n{done.stderr}")
        user, system, kilobytes = map(float, usage.read().split())
    return Finished(done.stdout, user + system, kilobytes / 1024)


def clepsydra(command: str, model: Path, *options: object, threads: int = 1) -> Finished:
    return execute(PROGRAM, command, model, "--json", "--threads", threads, *options)


def peer(script: str, *arguments: object) -> Finished:
    """Run a script in peers/, which prints a JSON object as its last line."""
    return execute(sys.executable, PEERS / script, *arguments)


def json_lines(finished: Finished) -> list[Any]:
    return [json.loads(line) for line in finished.output.splitlines() if line.startswith("{")]


def fluid_solves(until: float, points: int, rtol: float, atol: float, *models: Path) -> list[Any]:
    """For each model, once it is loaded: the seconds of one solve, and its course. See fluid_solves.cpp."""
    return json_lines(execute(ROOT / "build" / "fluid_solves", until, points, rtol, atol, *models))


def reported_seconds(finished: Finished) -> float:
    return float(finished.json["seconds"])


def fastest(call: Callable[[], Finished], turns: int = 3) -> Finished:
    return min((call() for _ in range(turns)), key=reported_seconds)


def nanoseconds_per_firing(finished: Finished) -> float:
    result = finished.json
    return float(1e9 * result["seconds"] / result["events"])


def whole_process_per_firing(model: Path, runs: int) -> float:
    """Nanoseconds per firing, with start-up, loading and printing counted."""
    finished = clepsydra("run", model, "--runs", runs)
    return float(1e9 * finished.cpu_seconds / finished.json["events"])


def nanoseconds_per_later_firing(model: Path, until: float, *options: object) -> float:
    """Without the set-up: a run to `until` less one that ends at once, each the best of three."""
    start, whole = (
        fastest(partial(clepsydra, "run", model, "--runs", 1, "--until", end, *options)).json for end in (1e-9, until)
    )
    return float(1e9 * (whole["seconds"] - start["seconds"]) / (whole["events"] - start["events"]))


def run_by_hand(name: str, runs: int) -> tuple[float, float, float]:
    """The firings and CPU seconds of a loop in by_hand.cpp, and the mean over the runs of its one result."""
    events, seconds, mean = map(float, execute(ROOT / "build" / "by_hand", name, runs).output.split())
    return events, seconds, mean


def by_hand(name: str, runs: int) -> float:
    """Nanoseconds per firing of by_hand.cpp."""
    events, seconds, _ = run_by_hand(name, runs)
    return 1e9 * seconds / events


def best_in_turns(
    *measurements: Callable[[], Measured], turns: int = 7, key: Callable[[Any], float] = float
) -> list[Measured]:
    """The least of each. They take turns, so that a busy spell of the machine falls on all of them."""
    rounds = [[measure() for measure in measurements] for _ in range(turns)]
    return [min(column, key=key) for column in zip(*rounds, strict=True)]


def verdict(figure: float, *, at_least: float | None = None, at_most: float | None = None, unit: str = "x") -> str:
    if at_least is not None:
        return f"at least {at_least:g}{unit}: {'met' if figure >= at_least else 'MISSED'}"
    assert at_most is not None
    return f"at most {at_most:g}{unit}: {'met' if figure <= at_most else 'MISSED'}"


def print_table(title: str, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """As Markdown, ready for docs/speed.md."""
    cells = [
        [
            f"{cell:,.0f}"
            if isinstance(cell, float) and cell >= 1000
            else f"{cell:.3g}"
            if isinstance(cell, float)
            else str(cell)
            for cell in row
        ]
        for row in [headings, *rows]
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [" | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in cells]
    lines.insert(1, " | ".join("-" * width for width in widths))
    print(f"\n{title}\n", *(f"| {line} |" for line in lines), sep="\n", flush=True)
