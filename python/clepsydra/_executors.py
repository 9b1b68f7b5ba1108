"""Work on other processes and machines. It is split by run number, and only sums over runs come back."""

from __future__ import annotations

import concurrent.futures
import os
import pickle
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from . import _core
from ._arguments import Arguments, arguments_of
from ._errors import ModelError, RunError, warn
from ._functions import Tables, functions_in, is_copied, splitting
from ._model import pickled

_PARTS_FOR_EACH_WORKER = 4  # so that a slow or a lost worker holds up little
_LEAST_WORKERS = 4  # a cluster may still be starting


class Executor(Protocol):
    """A Dask client, or any `concurrent.futures` executor."""

    def submit(self, function: Any, /, *args: Any, **kwargs: Any) -> Any: ...


class Task(NamedTuple):
    """What a worker needs for one part. `function` is a name in the module."""

    function: str
    version: str
    tables: bytes
    arguments: Arguments


def work(task: Task) -> tuple[bytes, list[str]]:
    """On a worker. Returns the part, and the functions whose own state it changed."""
    if task.version != _core.version:
        raise RunError(f"a worker has Clepsydra {_core.version}, and the caller {task.version}. Install the same one.")
    tables = pickle.loads(task.tables)
    shared = {path: (one, pickled(one)) for path, one in functions_in(tables) if not is_copied(one)}
    with splitting(any(keyword == "rare" for keyword, _ in task.arguments)):
        part: bytes = getattr(_core, task.function)(tables, task.arguments)
    return part, [path for path, (function, before) in shared.items() if pickled(function) != before]


def part_count(executor: Executor) -> int:
    if not callable(getattr(executor, "submit", None)):
        raise ModelError(f"executor needs a Dask client or a concurrent.futures executor, not {executor!r}.")
    if hasattr(executor, "nthreads"):
        workers = sum(executor.nthreads().values())
    else:
        workers = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
    return _PARTS_FOR_EACH_WORKER * max(int(workers), _LEAST_WORKERS)


def gather(
    executor: Executor,
    function: str,
    tables: Tables,
    options: Mapping[str, Any],
    changes: Sequence[Mapping[str, Any]],
    progress: Callable[[float, float], object] | None,
) -> list[bytes]:
    """The part for each of `changes` to the options. An error or Ctrl-C cancels those that have not begun."""
    sent = pickled(tables)
    options = {**options, "threads": options.get("threads") or 1}
    # Dask would otherwise take equal calls for one, and cancelling it would cancel another caller's too.
    extra = {"pure": False} if hasattr(executor, "nthreads") else {}
    futures: list[Any] = []
    try:
        for change in changes:
            task = Task(function, _core.version, sent, arguments_of({**options, **change}))
            futures.append(executor.submit(work, task, **extra))
        results = _results_of(futures, [change["runs"] for change in changes], progress)
    except concurrent.futures.BrokenExecutor as error:
        raise RunError(f"the executor lost a worker, and cannot go on: {error}") from error
    finally:
        for future in futures:
            if not future.done():
                future.cancel()
    advice = "Keep it in an object with __call__, of which each run gets its own copy."
    warn(
        f"the function of {path} keeps state from run to run, so the answer depends on how runs are split. {advice}"
        for path in sorted({path for _, stateful in results for path in stateful})
    )
    return [part for part, _ in results]


def _results_of(
    futures: Sequence[Any], runs: Sequence[int], progress: Callable[[float, float], object] | None
) -> list[Any]:
    """Dask's futures and the standard ones cannot be waited for alike, so this asks each in turn."""
    results: dict[int, Any] = {}
    pause = 0.0005
    while True:
        for index, future in enumerate(futures):
            if index not in results and future.done():
                results[index] = future.result()
        if progress is not None:
            progress(sum(runs[index] for index in results), sum(runs))
        if len(results) == len(futures):
            return [results[index] for index in range(len(futures))]
        time.sleep(pause := min(1.2 * pause, 0.1))
