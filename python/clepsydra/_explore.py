"""The command explore."""

from __future__ import annotations

import atexit
import os
import sys
import threading
import webbrowser
from typing import TYPE_CHECKING

from . import _core
from ._arguments import BatchOptions, Length, arguments_of, path_of
from ._model import Modelled, tables_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Explorer:
    """A live page that is being served. It goes on until it is closed or Python ends, even if nothing refers to it."""

    __module__ = "clepsydra"

    def __init__(self, served: _core.Served) -> None:
        self._served = served
        self._closed = threading.Event()
        atexit.register(self.close)

    @property
    def address(self) -> str:
        """The page's address, with its secret."""
        return self._served.address()

    def wait(self) -> None:
        """Serve until Ctrl-C, or until another thread closes it."""
        try:
            self._closed.wait()
        except KeyboardInterrupt:
            self.close()

    def close(self) -> None:
        """Cancel the runs and stop serving. The end of a `with` block does this too."""
        atexit.unregister(self.close)
        self._served.close()
        self._closed.set()

    def __enter__(self) -> Explorer:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return "<Explorer, closed>" if self._closed.is_set() else f"<Explorer at {self.address}>"


def _is_interactive() -> bool:
    shell = sys.modules.get("IPython")
    return hasattr(sys, "ps1") or bool(sys.flags.interactive) or (shell is not None and shell.get_ipython() is not None)


def explore(
    model: Modelled,
    *,
    no_browser: bool = False,
    wait: bool | None = None,
    every: Length | None = None,
    layout_seconds: float | None = None,
    **options: Unpack[BatchOptions],
) -> Explorer:
    """Serve a live page with sliders and the token game, print its address, and open it in the browser.

    Args:
        model: the path of a model file, which is read again whenever it is saved. Or a Model, as it is now.
        no_browser: only print the address.
        wait: return only after Ctrl-C. By default a script waits, and a notebook or a prompt does not.
        options: as for `run`. They are where the page starts.

    Raises:
        ModelError: the model or the call is wrong.
    """
    source = path_of(model) if isinstance(model, str | os.PathLike) else tables_of(model)
    should_wait = not _is_interactive() if wait is None else wait
    if isinstance(source, bytes) and not should_wait:
        source = os.path.abspath(source)  # the caller goes on, and may change its folder
    arguments = arguments_of({**options, "every": every, "layout_seconds": layout_seconds})
    explorer = Explorer(_core.Served(source, arguments))
    print(explorer.address, flush=True)
    if not no_browser:
        webbrowser.open(explorer.address)
    if should_wait:
        explorer.wait()
    return explorer
