"""The progress bar, for terminals and notebooks."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

from ._arguments import Progress
from ._errors import ModelError

_WIDTH = 30
_QUIET_SECONDS = 1.0


class Bar:
    """Gives the function to report progress to, or None, and wipes the bar at the end."""

    __slots__ = ("_drawn", "_progress", "_quiet_until")

    def __init__(self, progress: Progress) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise ModelError(f"progress needs True, False or a function of (done, total), not {progress!r}.")
        self._progress = progress
        self._quiet_until = time.monotonic() + (_QUIET_SECONDS if progress is None else 0)
        self._drawn = 0

    def __enter__(self) -> Callable[[float, float], object] | None:
        if callable(self._progress):
            return self._progress
        return self._draw if self._progress or (self._progress is None and _someone_watches()) else None

    def __exit__(self, *exception: object) -> None:
        if self._drawn:
            print("\r" + " " * self._drawn, end="\r", file=sys.stderr, flush=True)

    def _draw(self, done: float, total: float) -> None:
        if time.monotonic() < self._quiet_until:
            return
        share = min(done / total, 1) if total else 0
        text = f"{int(done):,} runs" if done > total else f"{share:4.0%}  {int(done):,} of {total:,.0f} runs"
        line = f"[{'#' * int(share * _WIDTH):<{_WIDTH}}] {text}".ljust(self._drawn)
        self._drawn = len(line)
        print("\r" + line, end="", file=sys.stderr, flush=True)


def _someone_watches() -> bool:
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())
