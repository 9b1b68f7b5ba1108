"""Runs the program on models whose answers are known.

A case is a model file. Its comments hold calls, each followed by what must be true of it:

    # $ run --until 10 --runs 1000    the call, without the model and --json
    # = places.C.final 1 - exp(-2)    a part of the JSON and its value, as JSON or as arithmetic
    # = places.C.final.sd 1.09 +- 3%  with a tolerance, relative or absolute
    # ~ queue | without bound         it succeeds, and warns in these words
    # ~                               it gives no warning
    # - 0.0% of runs                  the tables that it prints without --json do not hold this text
    # ! FILE:9 | qeue                 it fails, and complains in these words
    # = status 2                      and this is its exit status

An estimate with no tolerance given may miss by 4.5 standard errors and 0.2%.
A .toml file is one case. A .cases file holds several, each under a line "## The fact that it shows".
"""

import argparse
import json
import math
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SAMPLERS = ["lanes", "first-reaction", "first-to-fire", "next-reaction", "direct", "composition-rejection", "mixed"]
STANDARD_ERRORS = 4.5
ROUNDING = 0.002  # of the values that cases give
MOST_NOISE = 0.025  # a larger standard error, as a share of the value, could hide a wrong answer
PATIENCE = 120  # seconds for one call


@dataclass
class Case:
    name: str
    text: str
    data: tuple[Path, ...] = ()  # the files beside it, which it may read

    def calls(self) -> list[tuple[list[str], list[tuple[str, str]]]]:
        """Each call's arguments, with the mark and the text of each claim about it."""
        pieces = re.split(r"^# \$ (.*)$", self.text, flags=re.MULTILINE)
        return [
            (shlex.split(call), re.findall(r"^# ([=~!-])(?: |$)(.*)$", after, flags=re.MULTILINE))
            for call, after in zip(pieces[1::2], pieces[2::2], strict=True)
        ]


def cases_in(path: Path) -> list[Case]:
    if path.is_dir():
        return [case for child in sorted(path.iterdir()) for case in cases_in(child)]
    if path.suffix == ".toml":
        data = tuple(path.parent.glob("*.csv"))
        return [Case(f"{path.parent.name}/{path.name}", path.read_text(encoding="utf-8"), data)]
    if path.suffix != ".cases":
        return []
    sections = re.split(r"^## ", path.read_text(encoding="utf-8"), flags=re.MULTILINE)[1:]
    return [Case(f"{path.name}: {section.splitlines()[0]}", f"# {section}") for section in sections]


def value_of(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError:
        return eval(text, {"__builtins__": {}}, vars(math))


def part_of(results: Any, path: str) -> Any:
    for key in path.split("."):
        results = results[int(key) if isinstance(results, list) else key]
    return results


def check_value(results: dict[str, Any], claim: str) -> str:
    """How the results contradict the claim; empty if they do not."""
    path, written = claim.split(" ", 1)
    written, _, tolerance = written.partition(" +- ")
    expected = value_of(written)
    try:
        found = part_of(results, path)
    except (LookupError, TypeError):
        return f"there is no {path}"
    standard_error = 0.0
    if isinstance(found, dict) and "mean" in found:
        standard_error = (found["sd"] or 0) / math.sqrt(results.get("runs", 1))
        found = found["mean"]
    if not {type(expected), type(found)} <= {int, float}:
        return "" if found == expected else f"{path} is {json.dumps(found)} and should be {written}"
    allowed = 1e-9
    if tolerance:
        allowed = float(tolerance.rstrip("%")) * (abs(expected) / 100 if "%" in tolerance else 1)
    elif standard_error > allowed:
        if standard_error > MOST_NOISE * abs(expected):
            return f"{path} is {found} with standard error {standard_error:.3g}, too noisy to show {expected}"
        allowed = STANDARD_ERRORS * standard_error + ROUNDING * abs(expected)
    return "" if abs(found - expected) <= allowed else f"{path} is {found} and should be {expected} +- {allowed:.3g}"


def check_words(message: str, claim: str) -> str:
    if not claim:
        return f"there should be no warning: {message}" if message else ""
    lacking = [words for words in claim.split(" | ") if words not in message]
    return f"{lacking} should be in: {message}" if lacking else ""


@dataclass
class Outcome:
    status: int
    results: dict[str, Any]
    message: str
    tables: str = ""

    def faults(self, claims: list[tuple[str, str]]) -> list[str]:
        if not claims:
            return ["the case claims nothing about this call"]
        must_fail = any(mark == "!" for mark, _ in claims)
        if self.status not in ((1, 2) if must_fail else (0,)):
            return [f"exit status {self.status}: {self.message}"]
        return [fault for mark, text in claims if (fault := self.fault(mark, text))]

    def fault(self, mark: str, claim: str) -> str:
        if mark == "=":
            return check_value(self.results | {"status": self.status}, claim)
        if mark == "-":
            return f"{claim!r} should not be in: {self.tables}" if claim in self.tables else ""
        return check_words(self.message, claim)


def call(program: Path, model: Path, arguments: list[str], claims: list[tuple[str, str]]) -> Outcome:
    command = [str(program), arguments[0], str(model), *arguments[1:]]

    def run(*more: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([*command, *more], capture_output=True, encoding="utf-8", timeout=PATIENCE, check=False)

    try:
        done = run("--json")
        tables = run().stdout if any(mark == "-" for mark, _ in claims) else ""
    except subprocess.TimeoutExpired:
        return Outcome(-1, {}, f"stopped after {PATIENCE} s")
    results = json.loads(done.stdout) if done.returncode == 0 else {}
    return Outcome(done.returncode, results, done.stderr.replace(str(model), "FILE").strip(), tables)


def check_case(program: Path, case: Case, samplers: list[str], model: Path) -> list[str]:
    model.write_text(case.text, encoding="utf-8")
    faults = [] if case.calls() else ["it has no call"]
    for arguments, claims in case.calls():
        first = call(program, model, arguments, claims)
        faults += [f"{shlex.join(arguments)}: {fault}" for fault in first.faults(claims)]
        was_simulated = first.results.get("method") == "stochastic" or (first.status == 1 and arguments[0] == "run")
        if not was_simulated or "--sampler" in arguments:
            continue
        for sampler in samplers:
            if sampler in first.results.get("engine", "").split("/"):
                continue
            other = call(program, model, [*arguments, "--sampler", sampler], claims)
            if other.status != 2 or f'the sampler "{sampler}"' not in other.message:
                faults += [f"{shlex.join(arguments)} --sampler {sampler}: {fault}" for fault in other.faults(claims)]
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("paths", type=Path, nargs="+", help="files of cases, or folders of them")
    parser.add_argument("--only", default="", help="run the cases whose names match this regular expression")
    parser.add_argument(
        "--samplers",
        default=",".join(SAMPLERS),
        help="repeat each simulation under those of these that can take the model (default: all)",
    )
    options = parser.parse_args()
    samplers = [name for name in options.samplers.split(",") if name]
    cases = [case for path in options.paths for case in cases_in(path) if re.search(options.only, case.name)]
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        for case in cases:
            for file in case.data:
                shutil.copyfile(file, Path(folder) / file.name)
            if faults := check_case(options.program, case, samplers, Path(folder) / "case.toml"):
                failures += 1
                print(case.name, *faults, sep="\n    ", flush=True)
    print(f"{failures} of {len(cases)} cases failed")
    return 1 if failures or not cases else 0


if __name__ == "__main__":
    sys.exit(main())
