"""The commands learn, validate and predict. Every duration here is in hours."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _core
from ._arguments import Names, Path, TableOptions, arguments_of, path_of, repeated, settled
from ._errors import ModelError
from ._model import Model, Modelled, load, loads, tables_of
from ._results import Answer, Reported, figure_of, flattened, frame_by_name, new_axes, write_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

Column: TypeAlias = tuple[str, Any, bool]  # a heading, numbers or texts, and whether the numbers are times


class LogOptions(TableOptions, total=False):
    """Which column holds what. Each is found by its heading and its contents unless it is given."""

    case: str | None
    activity: Names | None
    classifier: str | None
    instance: str | None
    time: str | None
    start: str | None
    end: str | None
    resource: str | None
    lifecycle: str | None
    time_unit: str | None
    strict: bool | None


def _column_of(name: object, values: pd.Series, has_zone: bool) -> Column:
    import numpy as np
    import pandas as pd

    if pd.api.types.is_datetime64_any_dtype(values):
        zone = values.dt.tz
        # Any other time goes as text, since the local hour shapes the arrivals.
        if str(zone) == "UTC" or (zone is None and not has_zone):
            seconds = (values - pd.Timestamp(0, tz=zone)) / pd.Timedelta(seconds=1)
            return str(name), np.ascontiguousarray(seconds.to_numpy(float, na_value=np.nan)), True
    elif values.dtype.kind in "iuf":
        numbers = np.ascontiguousarray(values.to_numpy(float, na_value=np.nan))
        if not (np.abs(numbers) >= 2**53).any():  # long ids would run together
            return str(name), numbers, False
    return str(name), ["" if gap else str(value) for value, gap in zip(values, values.isna(), strict=True)], False


def _log_of(log: Any, options: Mapping[str, object]) -> bytes | list[Column]:
    if isinstance(log, str | os.PathLike):
        return path_of(log)
    import pandas as pd

    if not isinstance(log, pd.DataFrame):
        raise ModelError(f"a log is the path of a file or a pandas data frame, not {type(log).__name__}.")
    if any(name is not None and name not in log.columns for name in log.index.names):
        log = log.reset_index(allow_duplicates=True)
    return [_column_of(name, values, options.get("time_zone") is not None) for name, values in log.items()]


class Learned(Answer):
    """A net and its timing, discovered from a log. Every command takes this in place of its model.

    Attributes:
        model: the model itself.
    """

    __module__ = "clepsydra"
    model: Model
    _text: str

    @property
    def parameters(self) -> pd.DataFrame:
        """A row for each: its `value`, the `low` and `high` of its 95% interval, and its number of `samples`."""
        return frame_by_name(self["parameters"], "parameter")

    def save(self, path: Path) -> None:
        """Write the model as it was learned. A TOML file has each parameter's sample size in a comment."""
        if os.path.splitext(path_of(path))[1] in (b".toml", b""):
            write_text(path, self._text)
        else:
            loads(self._text).save(path)


def learn(
    log: Path | pd.DataFrame,
    output: Path | None = None,
    *,
    force: bool = False,
    model: Modelled | None = None,
    net: str | None = None,
    miner: str | None = None,
    noise: float | None = None,
    timing: str | None = None,
    resources: bool = False,
    ends: Names | None = None,
    all_finished: bool = False,
    seed: int | None = None,
    **options: Unpack[LogOptions],
) -> Learned:
    """Discover a net and its timing from an event log: a file, or a data frame with a row for each event.

    Args:
        output: a model file to write. One that exists is overwritten only with `force`.
        model: a net to keep, of which only the timing, routing and pools are fitted: a Model, or a file in BPMN, PNML
            or TOML. `net` picks one of several in that file.
        miner: "inductive", "follows", or "auto" for the better on cases held out.
        noise: leave out behaviour rarer than this share.
        timing: "fitted", or "exponential" for a model of counts.
        resources: separate waiting from work, and make resource pools.
        ends, all_finished: which cases are finished, where the log's times should not decide.
        options: the columns, as in `case="order"`, and how a file was saved.
    """
    if output is not None and not force and os.path.exists(path_of(output)):
        raise ModelError(f"{output} exists, and may have been edited. force=True overwrites it.")
    if net is not None:
        if not isinstance(model, str | os.PathLike):
            raise ModelError("net picks one of several nets in a file, so model must be the path of that file.")
        model = load(model, net=net)
    source = _log_of(log, options)
    own = {"miner": miner, "noise": noise, "timing": timing, "resources": resources, "seed": seed}
    arguments = arguments_of({**options, **own, "ends": repeated(ends), "all_finished": all_finished})
    name = os.path.basename(source).split(b".")[0] if isinstance(source, bytes) else b""
    found, text = _core.learn(source, arguments, name, None if model is None else tables_of(model))
    learned = Learned(found)
    learned.model, learned._text = loads(text), text
    if output is not None:
        learned.save(output)
    return learned


class Validation(Reported):
    """How well a model reproduces a log: `answer["fitness"]`, `"precision"`, `"ngram_distance"` and so on."""

    __module__ = "clepsydra"

    @property
    def activities(self) -> pd.DataFrame:
        """A row for each activity, the worst fitted first."""
        return frame_by_name({row["name"]: row for row in self["activities"]}, "activity").drop(columns="name")

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the share of cases finished by each duration, in the log and in the model."""
        axes = new_axes(ax)
        for side in ("log", "model"):
            hours = self[side]["case_duration"]["percentiles"]
            axes.plot(hours, [rank / (len(hours) - 1) for rank in range(len(hours))], label=side)
        axes.set(xlabel="case duration (hours)", ylabel="share of cases")
        axes.legend()
        return figure_of(axes)


def validate(
    model: Modelled,
    log: Path | pd.DataFrame,
    *,
    runs: int | None = None,
    seed: int | None = None,
    set: Mapping[str, float | str] | None = None,
    ends: Names | None = None,
    all_finished: bool = False,
    report: Path | None = None,
    **options: Unpack[LogOptions],
) -> Validation:
    """How well a model reproduces a log. It simulates as many cases as the log has, `runs` times (10)."""
    own = {"runs": runs, "seed": seed, "set": set, "ends": repeated(ends), "all_finished": all_finished}
    tables, given = tables_of(model), settled({**options, **own})
    found = _core.validate(tables, _log_of(log, options), arguments_of(given))
    return Validation(found, tables, given)._reported(report)


class Prediction(Answer):
    """What lies ahead of each open case."""

    __module__ = "clepsydra"

    @property
    def cases(self) -> pd.DataFrame:
        """A row for each: `elapsed`, `remaining.mean`, `remaining.p90`, `risk` of passing the deadline, and so on."""
        import pandas as pd

        return pd.DataFrame([flattened(case) for case in self["cases"]])


def predict(
    model: Modelled,
    log: Path | pd.DataFrame,
    *,
    deadline: float | str | datetime.timedelta | None = None,
    now: str | datetime.date | None = None,
    all: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    set: Mapping[str, float | str] | None = None,
    **options: Unpack[LogOptions],
) -> Prediction:
    """The remaining time of each open case in a log, and its risk of passing a deadline.

    Args:
        deadline: from a case's first timestamp: hours, a timedelta, or a text such as "3d".
        now: the time to predict from; by default the log's last.
        all: also list the cases that have probably finished.
    """
    hours = deadline / datetime.timedelta(hours=1) if isinstance(deadline, datetime.timedelta) else deadline
    own = {"deadline": hours, "now": now.isoformat() if isinstance(now, datetime.date) else now}
    arguments = arguments_of({**options, **own, "all": all, "samples": samples, "seed": seed, "set": set})
    return Prediction(_core.predict(tables_of(model), _log_of(log, options), arguments))
