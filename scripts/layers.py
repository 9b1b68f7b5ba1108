"""Check that each folder of src/clepsydra includes only itself and the folders of the layers above it.

docs/architecture.md gives the reason for each layer. The public headers may be included from anywhere.
Also check that no method is named outside the table of methods.
"""

import re
import sys
from pathlib import Path

PROJECT = Path(__file__).parent.parent
ROOT = PROJECT / "src" / "clepsydra"
METHOD_TABLE = "engines/methods.cpp"

# A folder may include those of earlier rows. Two folders of one row know nothing of each other.
LAYERS = [
    ["text", "memory"],
    ["random"],
    ["expr", "clocks"],
    ["model"],
    ["semantics"],
    ["formats", "logs"],
    ["results"],
    ["engines/counts"],
    ["engines/adaptive", "engines/fluid", "engines/lanes", "engines/markov"],
    ["engines/events"],
    ["engines"],
    ["structure"],
    ["study"],
    ["fitting", "learning"],
    ["report"],
    ["explore"],
]
DEPTH = {folder: depth for depth, row in enumerate(LAYERS) for folder in row}


def layer_of(file: Path) -> str | None:
    """The nearest folder above the file that the table names."""
    return next((folder.as_posix() for folder in file.parents if folder.as_posix() in DEPTH), None)


def faults_in(file: Path) -> list[str]:
    own = layer_of(file)
    if own is None:
        return [f"{file}: its folder is in no layer. Add it to {Path(__file__).name}."]
    faults = []
    for included in re.findall(r'^#include "clepsydra/(.+)"', (ROOT / file).read_text(), re.MULTILINE):
        other = layer_of(Path(included))
        if other is not None and other != own and DEPTH[other] >= DEPTH[own]:
            faults.append(f"{file}: {own} may not include {included}, since {other} is not in a layer above it.")
    return faults


def method_names() -> list[str]:
    return re.findall(r'\.name = "([^"]+)"', (ROOT / METHOD_TABLE).read_text())


def methods_named_in(file: Path, names: list[str]) -> list[str]:
    """Code outside the table of methods asks for a method's traits, and so has no string that is just its name."""
    faults = []
    for number, line in enumerate(file.read_text().splitlines(), 1):
        code = line.partition("//")[0]
        faults += [
            f'{file}:{number}: "{name}" names a method. Ask for one of the traits in model/method.hpp.'
            for name in names
            if f'"{name}"' in code
        ]
    return faults


def main() -> int:
    files = sorted(path.relative_to(ROOT) for path in ROOT.glob("*/**/*.[ch]pp"))
    faults = [fault for file in files for fault in faults_in(file)]
    names = method_names()
    for folder in (ROOT.parent, PROJECT / "include", PROJECT / "python"):
        for file in sorted(folder.glob("**/*.[ch]pp")):
            if file != ROOT / METHOD_TABLE:
                faults += methods_named_in(file, names)
    print("\n".join([*faults, f"layers: {len(files)} files, {len(faults)} faults"]))
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
