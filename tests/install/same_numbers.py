"""Fail unless the results on standard input are those in the file, apart from the time that they took."""

import json
import sys
from pathlib import Path

found, expected = json.load(sys.stdin), json.loads(Path(sys.argv[1]).read_text())
if found | {"seconds": 0} != expected | {"seconds": 0}:
    sys.exit(f"These results differ from those of build/clepsydra:\n{found}")
