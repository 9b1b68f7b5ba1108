"""The commands run, merge, check, convert and draw."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path as FilePath
from typing import TYPE_CHECKING, Any

from . import _core
from ._arguments import ModelOptions, Path, Progress, RunOptions, arguments_of, path_of, settled
from ._errors import ModelError, warn
from ._executors import Executor, gather, part_count
from ._functions import Tables, splitting
from ._model import Modelled, model_of, tables_of
from ._progress import Bar
from ._results import Answer, Result, write_text

if TYPE_CHECKING:
    from typing_extensions import Unpack


def run(
    model: Modelled,
    *,
    compare: bool = False,
    report: Path | None = None,
    executor: Executor | None = None,
    progress: Progress = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Simulate a model. Other threads go on meanwhile, and Ctrl-C stops it.

    Args:
        model: a Model, or the path of a model file.
        options: the command line's, with underscores for dashes. What is left out comes from the model's [run] table.
            The usual ones are `until`, `warmup`, `runs` (100), `seed` (1), `every`, `method`, `threads`,
            `set={"doctors": 3}`, `by`, `quantiles`, and `precision` with `of`. A time may have a unit, as "4 h".
            With `rare="down >= 3"`, it finds only the chance that this comes to hold, as `result["rare"]["chance"]`.
        compare: also solve the fluid, and print its answer beside the stochastic mean.
        report: the path of an HTML page to write.
        executor: a Dask client or a `concurrent.futures` executor, to spread the runs over. The numbers are the same.
        progress: True, False, or a function of (done, total). By default, a terminal or a notebook shows a bar.

    Raises:
        ModelError: the model or the call is wrong.
        RunError: a run could not go on.
    """
    tables, given = tables_of(model), settled(options)
    is_rare = given.get("rare") is not None
    if is_rare:
        for keyword, value in {"compare": compare, "report": report, "observe": given.get("observe")}.items():
            if value:
                raise ModelError(f"`rare` gives one chance, and takes no `{keyword}`.")
    with Bar(progress) as on_progress, splitting(is_rare):
        if executor is not None:
            found = _run_on(executor, tables, given | {"compare": compare or None}, on_progress)
        elif compare:
            found = _core.compare(tables, arguments_of(given), on_progress)
        else:
            found = _core.run(tables, arguments_of(given), on_progress)
    return Result(found, tables, given)._reported(report)


def _run_on(
    executor: Executor, tables: Tables, options: Mapping[str, Any], progress: Callable[[float, float], object] | None
) -> _core.Answer:
    for keyword in ("out", "observe", "precision", "compare"):
        if options.get(keyword) is not None:
            raise ModelError(f"`{keyword}` needs all the runs on one machine. Leave out either it or `executor`.")
    options = {**options, "keep_runs": options.get("keep_runs") or False}
    arguments = arguments_of(options)
    changes = _core.split_runs(tables, arguments, part_count(executor))
    if not changes:  # one exact answer
        return _core.run(tables, arguments, progress)
    return _core.merge_parts(tables, arguments, gather(executor, "run_part", tables, options, changes, progress))


def merge(*folders: Path | Iterable[Path], out: Path | None = None) -> Result:
    """Join batches that were made with `first_run` and `out`. Overlapping runs or different models are refused."""
    groups = [group if isinstance(group, Iterable) and not isinstance(group, str) else [group] for group in folders]
    paths = [path_of(folder) for group in groups for folder in group]
    return Result(_core.merge_folders(paths, b"" if out is None else path_of(out)))


def check(
    model: Modelled,
    *,
    reachability: bool = False,
    strict: bool = False,
    method: str | None = None,
    max_states: int | None = None,
    **options: Unpack[ModelOptions],
) -> Answer:
    """Validate a model, and say what it conserves.

    Args:
        reachability: count the markings of the untimed net, with its bounds and deadlocks.
        strict: refuse a place whose arcs can disable a running clock.
        method: refuse what this method would refuse.
    """
    own = {"reachability": reachability, "strict": strict, "method": method, "max_states": max_states}
    return Answer(_core.check(tables_of(model), arguments_of({**options, **own})))


def convert(model: Modelled, path: Path, **options: Unpack[ModelOptions]) -> None:
    """Check a model and write it in the format of the path's extension: .toml, .pnml, or .xml or .sbml for SBML."""
    tables = model_of(tables_of(model))._writable_tables()
    if isinstance(model, str | os.PathLike) and os.path.exists(path_of(path)) and os.path.samefile(model, path):
        raise ModelError(f"{path} is the file that is being read. Give the new one another name.")
    warn(_core.convert(tables, arguments_of(options), path_of(path)))


class Picture(str):
    """The text of an SVG picture, which a notebook shows."""

    __module__ = "clepsydra"

    def _repr_svg_(self) -> str:
        return str(self)


def draw(
    model: Modelled | Result,
    output: Path | None = None,
    *,
    layout_seconds: float | None = None,
    **options: Unpack[ModelOptions],
) -> str:
    """A picture of the net, laid out by Graphviz. Given a result, it is coloured by utilisation and flow.

    Args:
        output: a file to write too: .svg, or .dot, which needs no Graphviz.
    """
    tables, changes = model._model() if isinstance(model, Result) else (tables_of(model), [])
    arguments = changes + arguments_of(options)
    path = None if output is None else FilePath(os.fsdecode(path_of(output)))
    kind = ".svg" if path is None else path.suffix.lower()
    if kind in (".dot", ".gv"):
        text = _core.net_dot(tables, arguments)
    elif kind == ".svg":
        results = model._for_picture() if isinstance(model, Result) else None
        text = Picture(_core.net_svg(tables, arguments + arguments_of({"layout_seconds": layout_seconds}), results))
    else:
        raise ModelError(f"cannot tell which format to write to {path}. End its name in .svg or .dot.")
    if path is not None:
        write_text(path, text)
    return text
