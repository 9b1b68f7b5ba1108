"""The commands steady, sensitivity, sweep, optimise and fit."""

from __future__ import annotations

import functools
import json
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _core
from ._arguments import (
    BatchOptions,
    Length,
    Names,
    Path,
    Progress,
    Repeated,
    TableOptions,
    arguments_of,
    number_of,
    path_of,
    repeated,
    settled,
    split_names,
    text_of,
)
from ._errors import ModelError
from ._executors import Executor, gather, part_count
from ._functions import Tables
from ._model import Model, Modelled, model_of, tables_of
from ._progress import Bar
from ._results import Answer, Figures, Kept, Reported, figure_of, flattened, frame_by_name, new_axes
from ._tables import is_frame

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

Ranges: TypeAlias = Names | Mapping[str, str | Sequence[float | str | None] | None]


def steady(model: Modelled, *, distribution: Names | None = None, **options: Unpack[BatchOptions]) -> Figures:
    """The long-run state, by `method="fluid"` or `"markov"`. The long-run values are the averages.

    The fluid adds `answer["stable"]` and `answer["eigenvalues"]`. With a `stop`, the Markov method adds
    `answer["until_stop"]`: the mean firings, and the integrals of places and measures, until then. `distribution`
    names places or measures.
    """
    return Figures(_core.steady(tables_of(model), arguments_of({**options, "distribution": distribution})))


class Sensitivity(Figures):
    """How each result moves with each parameter."""

    __module__ = "clepsydra"

    @property
    def derivatives(self) -> pd.DataFrame:
        """A row for each parameter, and a column for each result."""
        return frame_by_name(self["derivatives"], "parameter")

    @property
    def elasticities(self) -> pd.DataFrame:
        """Likewise: the result's change in percent for 1% more of the parameter."""
        return frame_by_name(self["elasticities"], "parameter")


def sensitivity(
    model: Modelled,
    *,
    to: Names | None = None,
    of: Names | None = None,
    step: float | None = None,
    progress: Progress = None,
    **options: Unpack[BatchOptions],
) -> Sensitivity:
    """How each result moves with each parameter.

    Args:
        to: the parameters; by default all.
        of: the results, such as "places.queue.average"; by default each final value.
        step: of a stochastic model's finite differences.
    """
    arguments = arguments_of({**options, "to": repeated(to), "of": repeated(of), "step": step})
    with Bar(progress) as on_progress:
        return Sensitivity(_core.sensitivity(tables_of(model), arguments, on_progress))


# With the figure that a bare name stands for.
_GROUPS = dict.fromkeys(("places", "measures", "links"), ".average") | {
    "transitions": ".throughput",
    "resources": ".utilisation",
    "types": ".latency",
    "tallies": "",
    "stopped": ".share",
}


def _figures_of(result: Mapping[str, Any]) -> dict[str, Any]:
    figures = flattened({group: result[group] for group in _GROUPS if group in result})
    # A formula is headed by its own text, as it was given in `of`.
    return figures | flattened(result.get("formulas", {}))


class Sweep(Reported):
    """Scenarios on the same random numbers."""

    __module__ = "clepsydra"
    _shown: list[str]
    _is_listed = False

    @functools.cached_property
    def scenarios(self) -> pd.DataFrame:
        """A row for each scenario: its values, then every figure, such as `types.patient.latency.p95`."""
        return self._frame("result")

    @functools.cached_property
    def changes(self) -> pd.DataFrame:
        """Likewise: each scenario minus the first, paired run by run."""
        return self._frame("change")

    def plot(self, figure: str | None = None, *, ax: Axes | None = None) -> Figure:
        """Draw a column of `scenarios` against the last name varied, with its 95% interval.

        By default it is the first result of the table. The other names varied each give a line. Scenarios that were
        listed stand side by side, each with its values.
        """
        frame, names = self.scenarios, list(self["scenarios"][0]["set"])
        figure = figure or (self._shown[0] if self._shown else "")
        spellings = [figure, *(f"{group}.{figure}{end}" for group, usual in _GROUPS.items() for end in ("", usual))]
        figure = next((spelling for spelling in spellings if spelling in frame), figure)
        if figure not in frame:
            raise ModelError(f'there is no figure "{figure}".{_core.did_you_mean(figure, frame.columns)}')
        axes = new_axes(ax)
        if self._is_listed:
            _draw_side_by_side(axes, frame, names, figure)
            return figure_of(axes)
        for values, line in frame.groupby(names[:-1], sort=False) if names[:-1] else [((), frame)]:
            label = ", ".join(f"{name} = {value:g}" for name, value in zip(names, values, strict=False))
            (drawn,) = axes.plot(line[names[-1]], line[figure], marker="o", label=label)
            if f"{figure}.low" in frame:
                band = line[f"{figure}.low"], line[f"{figure}.high"]
                axes.fill_between(line[names[-1]], *band, color=drawn.get_color(), alpha=0.15, linewidth=0)
        axes.set(xlabel=names[-1], ylabel=figure)
        if names[:-1]:
            axes.legend()
        return figure_of(axes)

    def _frame(self, key: str) -> pd.DataFrame:
        import pandas as pd

        rows = [_values_in(scenario["set"]) | _figures_of(scenario[key]) for scenario in self["scenarios"]]
        return pd.DataFrame(rows)


def _draw_side_by_side(axes: Axes, frame: pd.DataFrame, names: Sequence[str], figure: str) -> None:
    positions = range(len(frame))
    (drawn,) = axes.plot(positions, frame[figure], "o")
    if f"{figure}.low" in frame:
        axes.vlines(positions, frame[f"{figure}.low"], frame[f"{figure}.high"], color=drawn.get_color())
    axes.set_xticks(positions, ["\n".join(f"{name} = {frame[name][row]:g}" for name in names) for row in positions])
    axes.set_ylabel(figure)


def _values_in(written: Mapping[str, float | str]) -> dict[str, float]:
    """JSON holds an infinite value as a text."""
    return {name: float(value) if isinstance(value, str) else value for name, value in written.items()}


def _joined(keyword: str, given: object, separator: str) -> Repeated:
    """{"a": [1, 2]} as the command line's "a=1,2" or "a=1:2". Its own texts pass as they are."""
    if not isinstance(given, Mapping):
        return repeated(given)
    texts = Repeated()
    for name, values in given.items():
        parts = ["" if value is None else text_of(keyword, value) for value in repeated(values)]
        texts.append(str(name) if values is None else f"{name}={separator.join(parts)}")
    return texts


def _scenarios_in(vary: Any) -> list[Mapping[str, Any]] | None:
    """The scenarios of a list of dicts or of a data frame. A grid gives None."""
    if is_frame(vary):
        return [row.dropna().to_dict() for _, row in vary.iterrows()]
    if not isinstance(vary, list) or not any(isinstance(one, Mapping) for one in vary):
        return None
    if not all(isinstance(one, Mapping) for one in vary):
        raise ModelError('in a list of scenarios each is a dict, as in [{"doctors": 3}, {"doctors": 4, "nurses": 2}].')
    return vary


def _own_value(tables: Tables, changes: Mapping[str, Any], name: str) -> float:
    """What a name has in a scenario that leaves it out."""
    model = model_of(tables)
    table = model._table_with(name)
    part = tables[table].get(name)
    is_plain = part is not None and not part.keys() & {"each", "file", "rows"}
    written = changes.get(name, part.get("tokens" if table == "places" else "value", 0) if is_plain else None)
    try:
        return float(written[0] if isinstance(written, tuple) else written)
    except (TypeError, ValueError):
        raise ModelError(f'"{name}" is not a plain number in the model, so every scenario must give it.') from None


def _columns_of(scenarios: Sequence[Mapping[str, Any]], tables: Tables, changes: Mapping[str, Any]) -> dict[str, Any]:
    """For each name, its value in each scenario."""
    columns: dict[str, list[float]] = {name: [] for scenario in scenarios for name in scenario}
    for name, values in columns.items():
        for scenario in scenarios:
            is_given = name in scenario
            values.append(number_of(f'"{name}"', scenario[name]) if is_given else _own_value(tables, changes, name))
    return columns


def sweep(
    model: Modelled,
    vary: Mapping[str, str | Iterable[float]] | Names | Iterable[Mapping[str, float]] | pd.DataFrame,
    *,
    of: Names | None = None,
    steady: bool = False,
    every: Length | None = None,
    out: Path | None = None,
    report: Path | None = None,
    executor: Executor | None = None,
    progress: Progress = None,
    **options: Unpack[BatchOptions],
) -> Sweep:
    """What-if over a grid or a list of scenarios, with common random numbers.

    Args:
        vary: values for parameters, resources or initial counts, as in `{"doctors": [2, 3], "gap": "8:12:5"}`.
            Or the scenarios themselves, as in `[{}, {"doctors": 4}, {"doctors": 5, "nurses": 2}]` or the rows of a
            data frame. A name that one leaves out keeps the model's value.
        of: the results for the table, such as "patient.latency.p95", or formulas of them. The frames hold all results.
        steady: solve for the long run, by fluid or markov.
        report, executor, progress: as for `run`.
    """
    tables = tables_of(model)
    varied: Any = vary if isinstance(vary, Mapping) or is_frame(vary) else list(repeated(vary))
    scenarios = _scenarios_in(varied)
    if scenarios is not None:
        changes = options.get("set")
        varied = _columns_of(scenarios, tables, changes if isinstance(changes, Mapping) else {})
    own = {"vary": _joined("vary", varied, ","), "of": repeated(of), "steady": steady, "every": every, "out": out}
    given = settled({**options, **own, "listed": scenarios is not None})
    arguments = arguments_of(given)
    with Bar(progress) as on_progress:
        if executor is not None and (shares := _core.split_sweep(tables, arguments, part_count(executor))):
            parts = gather(executor, "sweep_part", tables, given | {"out": None}, shares, on_progress)
            found = _core.merge_sweep_parts(tables, arguments, parts)
        else:
            found = _core.sweep(tables, arguments, on_progress)
    answer = Sweep(found, tables, given)
    answer._shown = found.shown()
    answer._is_listed = scenarios is not None
    return answer._reported(report)


class Optimum(Answer):
    """The best values that the search found."""

    __module__ = "clepsydra"

    @property
    def values(self) -> dict[str, float]:
        """By name, ready for `model.set`."""
        return {name: int(value) if name in self["whole"] else value for name, value in _values_in(self["set"]).items()}

    @property
    def result(self) -> Figures:
        """The results at those values. A stochastic one is from runs that the search did not use."""
        return Figures(Kept(json.dumps(self["result"]), repr(self), []))


def optimise(
    model: Modelled,
    free: Ranges,
    *,
    minimise: str | None = None,
    maximise: str | None = None,
    subject_to: Names | None = None,
    steady: bool = False,
    max_candidates: int | None = None,
    max_runs: int | None = None,
    progress: Progress = None,
    **options: Unpack[BatchOptions],
) -> Optimum:
    """The best values of some parameters, resources or initial counts.

    Args:
        free: their bounds, as in `{"doctors": (1, 10)}`. A third item, "whole" or "real", settles the kind.
        minimise, maximise: an expression of parameters and results, such as "20 * doctors + patient.latency".
        subject_to: comparisons of such expressions, such as "patient.latency.p95 <= 30".
        steady: judge by the long run, by fluid or markov.
    """
    goal = {"minimise": minimise, "maximise": maximise, "subject_to": repeated(subject_to), "steady": steady}
    limits = {"max_candidates": max_candidates, "max_runs": max_runs}
    arguments = arguments_of({**options, **goal, **limits, "free": _joined("free", free, ":")})
    with Bar(progress) as on_progress:
        return Optimum(_core.optimise(tables_of(model), arguments, on_progress))


class Fit(Reported):
    """Parameters estimated from data.

    Attributes:
        model: the model with the fitted values.
    """

    __module__ = "clepsydra"
    model: Model

    @property
    def parameters(self) -> pd.DataFrame:
        """A row for each: its `value`, and `low` and `high`, which bound its 95% interval."""
        return frame_by_name(self["parameters"], "parameter")

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the data as points and the fitted model as lines."""
        axes = new_axes(ax)
        for name, series in self["series"].items():
            (line,) = axes.plot(series["time"], series["fitted"], label=name)
            axes.plot(series["time"], series["observed"], ".", color=line.get_color())
        axes.set_xlabel("time")
        axes.legend()
        return figure_of(axes)


class FitOptions(BatchOptions, TableOptions, total=False):
    weights: str | None
    starts: int | None
    intervals: str | None


def fit(
    model: Modelled,
    data: Path | pd.DataFrame | None = None,
    free: Ranges | None = None,
    *,
    each: Mapping[str, str | None] | Names | None = None,
    column: Mapping[str, str] | None = None,
    output: Path | None = None,
    simulations: Path | None = None,
    report: Path | None = None,
    progress: Progress = None,
    **options: Unpack[FitOptions],
) -> Fit:
    """Fit parameters to counts observed over time, to a `transition_firing` stream, or to a PEtab problem.

    Args:
        model: a model, or the YAML file of a PEtab problem, which needs neither `data` nor `free`.
        data: a file or a data frame, with `time` and a column for each observed place or measure.
        free: their names, or their bounds, as in `{"rate": (0, 5), "gap": None, "k": (1e-5, 1e5, "log")}`.
        each: what to fit for each run, or for each label of a column, as in `{"rate": "strain"}`.
        column: for a place, a measure, a parameter or "time", the heading that holds it.
        output: a file to write the fitted model to, or the parameter table of a PEtab problem if it ends in .tsv.
        simulations: a file to write the simulation table of a PEtab problem to.
    """
    free = split_names(free) if isinstance(free, str) else free
    named = {"free": _joined("free", [] if free is None else free, ":"), "each": _joined("each", each or [], ":")}
    given = settled({**options, **named, "column": repeated(column), "output": output, "simulations": simulations})
    if data is None:
        return _fit_petab(model, given, progress)._reported(report)
    tables = tables_of(model)
    with tempfile.TemporaryDirectory() as folder, Bar(progress) as on_progress:
        if hasattr(data, "to_csv"):
            path = os.path.join(folder, "data frame")
            data.to_csv(path, index=any(name is not None for name in data.index.names))  # type: ignore[union-attr]
            data, given = path, given | {"separator": "comma", "decimal": "point"}
        answer = Fit(_core.fit(tables, path_of(data), arguments_of(given), on_progress), tables, given)
    values = {name: parameter["value"] for name, parameter in answer["parameters"].items() if "group" not in parameter}
    answer.model = model_of(tables).set({**(options.get("set") or {}), **values})
    return answer._reported(report)


def _fit_petab(problem: Modelled, given: Mapping[str, Any], progress: Progress) -> Fit:
    if not isinstance(problem, str | os.PathLike):
        raise ModelError("fit needs the data and the free parameters of this model, or the path of a PEtab problem.")
    with Bar(progress) as on_progress:
        found, tables = _core.fit_petab(tables_of(Model()), path_of(problem), arguments_of(given), on_progress)
    answer = Fit(found, tables)
    answer.model = model_of(tables)
    return answer
