"""What a command found: its JSON object, its tables, and data frames."""

from __future__ import annotations

import functools
import html
import json
import math
import pickle
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Protocol

from . import _core
from ._arguments import Arguments, Names, Path, arguments_of, path_of, repeated
from ._errors import ModelError, warn
from ._functions import Tables
from ._model import pickled
from ._progress import Bar

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from typing_extensions import Self


class Texts(Protocol):
    def json(self) -> str: ...
    def tables(self) -> str: ...
    def warnings(self) -> list[str]: ...


class Kept:
    """An answer's texts, without the library's object behind them."""

    def __init__(self, json: str, tables: str, warnings: list[str]) -> None:
        self._json, self._tables, self._warnings = json, tables, warnings

    def json(self) -> str:
        return self._json

    def tables(self) -> str:
        return self._tables

    def warnings(self) -> list[str]:
        return list(self._warnings)


class Answer:
    """What a command found. Printing it gives the command line's tables, and `answer["key"]` reads its JSON object."""

    __module__ = "clepsydra"

    def __init__(self, found: Texts) -> None:
        self._found = found
        warn(found.warnings())

    def to_json(self) -> str:
        """What the command line prints with --json."""
        return self._found.json()

    def to_dict(self) -> dict[str, Any]:
        """The --json object, as a new dict."""
        return dict(json.loads(self.to_json()))

    @property
    def warnings(self) -> list[str]:
        """Why the answer may mislead. Each was also issued as a ModelWarning."""
        return self._found.warnings()

    @functools.cached_property
    def _object(self) -> dict[str, Any]:
        return self.to_dict()

    def __getitem__(self, key: str) -> Any:
        return self._object[key]

    def __contains__(self, key: object) -> bool:
        return key in self._object

    def __repr__(self) -> str:
        return self._found.tables()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def __reduce__(self) -> tuple[Any, ...]:
        kept = Kept(self.to_json(), repr(self), self.warnings)
        return _unpickled, (type(self), pickled(vars(self) | {"_found": kept}))


def _unpickled(kind: type[Answer], state: bytes) -> Answer:
    answer = kind.__new__(kind)
    vars(answer).update(pickle.loads(state))
    return answer


def flattened(figures: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested figures as columns: an estimate `x` gives `x`, `x.sd`, `x.low` and `x.high`, its 95% interval."""
    columns: dict[str, Any] = {}
    for key, value in figures.items():
        if key == "ci95":
            low, high = value or (None, None)
            columns |= flattened({"low": low, "high": high}, prefix)
        elif isinstance(value, dict):
            columns |= flattened(value, f"{prefix}{key}.")
        else:
            name = prefix[:-1] if key == "mean" and prefix and "ci95" in figures else prefix + key
            columns[name] = math.nan if value is None else value
    return columns


def frame_by_name(parts: Mapping[str, Mapping[str, Any]], index: str) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame([flattened(figures) for figures in parts.values()], index=pd.Index(list(parts), name=index))


def frame_by_pair(parts: Mapping[str, Any], key: str, names: list[str]) -> pd.DataFrame:
    """A row for each entry that a part has under `key`."""
    import pandas as pd

    rows = {(name, entry): figures for name, part in parts.items() for entry, figures in part.get(key, {}).items()}
    index = pd.MultiIndex.from_tuples(list(rows), names=names)
    return pd.DataFrame([flattened(figures) for figures in rows.values()], index=index)


def _split_figures(figures: Mapping[str, Any], path: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Each figure that is split by label, with its path."""
    if "ci95" in figures:
        if "by" in figures:
            yield path, figures["by"]
        return
    for key, value in figures.items():
        if isinstance(value, dict):
            yield from _split_figures(value, f"{path}.{key}")


def new_axes(axes: Axes | None) -> Axes:
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1] if axes is None else axes


def figure_of(axes: Axes) -> Figure:
    """A notebook would show a figure twice, once as pyplot's and once as the cell's value."""
    figure: Any = axes.get_figure()
    vars(figure).setdefault("_ipython_display_", functools.partial(_display_once, figure))
    return figure  # type: ignore[no-any-return]


def _display_once(figure: Figure) -> None:
    import matplotlib.pyplot as plt
    from IPython.display import display

    del vars(figure)["_ipython_display_"]
    display(figure)
    plt.close(figure)


class Figures(Answer):
    """Estimates for each part of a model.

    In the frames `places`, `measures`, `links`, `transitions`, `resources` and `types`, a figure such as `average`
    is the mean over the runs. `average.sd` is between runs; `average.low` and `average.high` bound its 95% interval.
    """

    __module__ = "clepsydra"

    @property
    def places(self) -> pd.DataFrame:
        """A row for each place: `final`, `average`, `max`, and for a typed place `stay`."""
        return frame_by_name(self["places"], "place")

    @property
    def measures(self) -> pd.DataFrame:
        """A row for each measure: `final`, `average` and `max`."""
        return frame_by_name(self["measures"], "measure")

    @property
    def links(self) -> pd.DataFrame:
        """A row for each kind of link: `final`, `average` and `max`."""
        return frame_by_name(self["links"], "link")

    @property
    def transitions(self) -> pd.DataFrame:
        """A row for each transition: `firings`, `throughput` and `utilisation`, and any `wait` and `lost`."""
        return frame_by_name(self["transitions"], "transition")

    @property
    def resources(self) -> pd.DataFrame:
        """A row for each resource: `utilisation`."""
        return frame_by_name(self["resources"], "resource")

    @property
    def types(self) -> pd.DataFrame:
        """A row for each type of token: `completed`, and `latency` with its quantiles, such as `latency.p95`."""
        return frame_by_name(self["types"], "type")

    @property
    def tallies(self) -> pd.DataFrame:
        """A row for each tally: `mean`, its interval `low` to `high`, quantiles such as `p95`, and `count`."""
        return frame_by_name(self._object.get("tallies", {}), "tally")

    @property
    def waits(self) -> pd.DataFrame:
        """A row for each action with a typed input: as for `tallies`, with the tokens still `waiting` at the end."""
        actions = {name: figures for name, figures in self["transitions"].items() if figures.get("wait")}
        waits = {name: figures["wait"] | {"waiting": figures.get("waiting")} for name, figures in actions.items()}
        return frame_by_name(waits, "transition")

    @property
    def exits(self) -> pd.DataFrame:
        """A row for each type and each transition by which it leaves: `completed`, `throughput` and `latency`."""
        return frame_by_pair(self["types"], "exits", ["type", "transition"])

    @property
    def shares(self) -> pd.DataFrame:
        """For each type that is never made or destroyed, a row for its share of time in each place or action."""
        return frame_by_pair(self["types"], "shares", ["type", "place"])

    @property
    def formulas(self) -> pd.DataFrame:
        """A row for each formula of results that `of` named: `mean`, `low` and `high`."""
        return frame_by_name(self._object.get("formulas", {}), "formula")

    def by(self, figure: str) -> pd.DataFrame:
        """A row for each label of a tally that has `by`, or of a stay, a wait or a latency after `by=` in the call.

        Args:
            figure: the name of a tally, or a path such as "consult.wait" or "types.patient.latency".
        """
        split: dict[str, Mapping[str, Any]] = {}
        for group in ("tallies", "transitions", "places", "types"):
            split.update(_split_figures(self._object.get(group, {}), group))
        for path, labels in split.items():
            if figure in (path, path.partition(".")[2]):
                return frame_by_name(labels, "by")
        advice = f"These are: {', '.join(split)}." if split else "Give a tally a `by`, or the call one."
        raise ModelError(f'"{figure}" is not a result that is split by label. {advice}')


class Reported(Answer):
    """An answer that has a page of its own."""

    def __init__(self, found: Texts, tables: Tables | None = None, options: Mapping[str, Any] | None = None) -> None:
        super().__init__(found)
        self._tables = tables
        self._options = options  # of the call, where it can be made again

    def report(self, path: Path) -> None:
        """Write one self-contained HTML page, as --report does."""
        page, omissions = _core.report(*self._model(), self._for_page())
        write_text(path, page)
        warn(omissions)

    def _reported(self, path: Path | None) -> Self:
        if path is not None:
            self.report(path)
        return self

    def _for_page(self) -> _core.Answer:
        if not isinstance(self._found, _core.Answer):
            raise ModelError("an answer that was pickled keeps its figures, but cannot be drawn.")
        return self._found

    def _model(self) -> tuple[Tables, Arguments]:
        if self._tables is None:
            raise ModelError("this result does not hold its model.")
        return self._tables, arguments_of({key: (self._options or {}).get(key) for key in ("set", "stop", "measure")})


class Result(Figures, Reported):
    """The results of a batch of runs: a frame for each kind of part, such as `places`; `runs`; and `trajectory`."""

    __module__ = "clepsydra"
    _MOST_LINES = 12

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run, as in runs.csv. A table that was not kept is got by making the same runs again, here."""
        import pandas as pd

        table = self._found.take_run_table() if isinstance(self._found, _core.Answer) else None
        if table is None:
            with Bar(None) as progress:
                table = _core.run(*self._same_runs("table of runs", True), progress).take_run_table()
        assert table is not None
        headings, values = table
        frame = pd.DataFrame(values.reshape(-1, len(headings)), columns=headings, copy=False)
        frame.isetitem(0, frame.iloc[:, 0].astype("int64"))
        return frame

    @functools.cached_property
    def trajectory(self) -> pd.DataFrame:
        """`time`, each mean, and each `NAME.sd`. Without `every`, it is got by making the same runs again, here."""
        import numpy as np
        import pandas as pd

        course = self._course
        headings = _core.trajectory_headings(list(course["mean"]))
        columns = [course["time"], *course["mean"].values(), *course["sd"].values()]
        return pd.DataFrame(np.array(columns, dtype=float).T, columns=headings)

    def plot(self, names: Names | None = None, *, ax: Axes | None = None) -> Figure:
        """Draw means over time, each with a band of one standard deviation between runs.

        Args:
            names: of places, measures and links. By default, the 12 whose means move most, but no place that
                stays empty.
            ax: the Matplotlib axes to draw on. By default, a new figure's.
        """
        import numpy as np

        course = self._course
        means = {name: np.array(values, dtype=float) for name, values in course["mean"].items()}
        held = [name for name in means if name not in self["places"] or means[name].any()] or list(means)
        widest = set(sorted(held, key=lambda name: -np.ptp(np.nan_to_num(means[name])))[: self._MOST_LINES])
        chosen: Iterable[str] = repeated(names) or [name for name in means if name in widest]
        for name in chosen:
            if name not in means:
                raise ModelError(f'there is no place, measure or link "{name}".{_core.did_you_mean(name, means)}')
        axes = new_axes(ax)
        for name in chosen:
            mean, sd = means[name], np.array(course["sd"][name], dtype=float)
            (line,) = axes.plot(course["time"], mean, label=name)
            lowest = np.maximum(mean - sd, 0) if name in self["places"] and mean.min() >= 0 else mean - sd
            axes.fill_between(course["time"], lowest, mean + sd, color=line.get_color(), alpha=0.15, linewidth=0)
        unit = self._object.get("time_unit")
        axes.set(xlabel=f"time ({unit})" if unit else "time", ylabel="mean ± sd", title=self._object.get("name", ""))
        axes.legend()
        return figure_of(axes)

    def _repr_html_(self) -> str:
        return self._found.html() if isinstance(self._found, _core.Answer) else super()._repr_html_()

    @functools.cached_property
    def _course(self) -> Any:
        return (self._object if "trajectory" in self else json.loads(self._with_trajectory().json()))["trajectory"]

    def _with_trajectory(self) -> _core.Answer:
        with Bar(None) as progress:
            return _core.run_with_trajectory(*self._same_runs("trajectory", False), progress)

    def _for_page(self) -> _core.Answer:
        if self._options is None or ("trajectory" in self and isinstance(self._found, _core.Answer)):
            return super()._for_page()
        return self._with_trajectory()

    def _for_picture(self) -> _core.Answer:
        return self._found if isinstance(self._found, _core.Answer) else self._for_page()

    def _same_runs(self, wanted: str, keep_runs: bool) -> tuple[Tables, Arguments]:
        if self._tables is None or self._options is None:
            raise ModelError(f"this result holds no {wanted}, and its runs cannot be made again.")
        dropped = dict.fromkeys(("precision", "of", "out", "observe"))
        known = {"runs": self["runs"], "warmup": self["warmup"], "keep_runs": keep_runs}
        return self._tables, arguments_of({**self._options, **dropped, **known})


def write_text(path: Path, text: str) -> None:
    """The file appears whole or not at all."""
    _core.write_file(path_of(path), text)
