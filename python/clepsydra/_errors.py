"""What the package raises and warns of."""

import os
import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class ModelError(ValueError):
    """The model, a data file or the call is wrong. The command line exits with status 2 for the same message."""

    __module__ = "clepsydra"


class RunError(RuntimeError):
    """A run could not go on. The command line exits with status 1 for the same message."""

    __module__ = "clepsydra"


class ModelWarning(UserWarning):
    """An answer may mislead: a queue grows without bound, there are too few runs, or an approximation was made."""

    __module__ = "clepsydra"


def warn(messages: Iterable[str]) -> None:
    """Issue each as a ModelWarning, from the user's line."""
    for message in messages:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, ModelWarning, stacklevel=level)
