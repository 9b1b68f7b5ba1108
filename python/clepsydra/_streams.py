"""What happens inside runs, as batches of NumPy columns."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _core
from ._arguments import BatchOptions, Names, arguments_of
from ._errors import ModelError
from ._model import Modelled, tables_of

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import NDArray
    from typing_extensions import Unpack

Dates: TypeAlias = tuple[float, float, int] | None  # seconds: of time 0 since 1970, in a unit, and ahead of UTC

_STREAMS: dict[str, tuple[type[_core._Stream], str]] = {
    "token_visits": (_core.TokenVisits, "run token_id token_type place start_time duration visit_number"),
    "place_population": (_core.PlacePopulation, "run place start_time count duration"),
    "transition_firing": (_core.TransitionFiring, "run transition firing_time interval"),
    "event_log": (_core.CaseEvents, "run case activity start end resource"),
}
_NAMED_IN = {"place": "places", "transition": "transitions", "token_type": "types"}


class Batch(dict[str, "NDArray[Any]"]):
    """Rows of a stream, as a dict of NumPy columns. The arrays are the caller's to keep.

    Attributes:
        names: for a column of places, transitions or types, the name that each number stands for.
    """

    __module__ = "clepsydra"
    names: dict[str, list[str]]
    _dates: Dates

    @property
    def rows(self) -> int:
        """How many rows there are."""
        return len(self["run"])

    def to_frame(self) -> pd.DataFrame:
        """The rows as a data frame, with names in place of numbers, and dates in a log that has a `start_date`."""
        import pandas as pd

        columns: dict[str, Any] = dict(self)
        for column, names in self.names.items():
            columns[column] = pd.Categorical([name or None for name in names]).take(self[column].astype("int64"))
        if self._dates is not None:
            origin, unit, offset = self._dates
            zone = datetime.timezone(datetime.timedelta(seconds=offset))
            for column in ("start", "end"):
                milliseconds = (1000 * (origin + unit * self[column])).round().astype("int64")
                columns[column] = pd.to_datetime(milliseconds, unit="ms", utc=True).tz_convert(zone)
        return pd.DataFrame(columns, copy=False)


class Stream(Iterator[Batch]):
    """An iterator of batches. It simulates only as far as it is read, so memory does not grow with the run."""

    __module__ = "clepsydra"

    def __init__(self, source: _core._Stream, columns: list[str], names: dict[str, list[str]], dates: Dates) -> None:
        self._source, self._columns, self._names, self._dates = source, columns, names, dates

    def __next__(self) -> Batch:
        arrays = self._source.next()
        if not arrays:
            raise StopIteration
        batch = Batch(zip(self._columns, arrays, strict=False))
        if "resource" in self._columns:
            batch["resource"] = batch["activity"]  # both are the transition's number
        batch.names, batch._dates = self._names, self._dates
        return batch

    def to_frame(self) -> pd.DataFrame:
        """All the remaining rows in one data frame."""
        import pandas as pd

        frames = [batch.to_frame() for batch in self]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=self._columns)


def observe(
    model: Modelled,
    stream: str,
    *,
    places: Names | None = None,
    transitions: Names | None = None,
    types: Names | None = None,
    batch: int = 10_000,
    **options: Unpack[BatchOptions],
) -> Stream:
    """Iterate over what happens in the runs that `run` would make with these options.

    Args:
        stream: "token_visits", "place_population", "transition_firing" or "event_log".
        places, transitions, types: keep only the rows of these.
        batch: the number of rows in each batch but the last.
    """
    if not isinstance(stream, str) or stream not in _STREAMS:
        advice = _core.did_you_mean(str(stream), _STREAMS) or f" The streams are {', '.join(_STREAMS)}."
        raise ModelError(f'there is no stream "{stream}".{advice}')
    tables = tables_of(model)
    open_stream, headings = _STREAMS[stream]
    columns = headings.split()
    arguments = arguments_of({**options, "places": places, "transitions": transitions, "types": types, "batch": batch})
    names = {column: list(tables.get(_NAMED_IN[column], ())) for column in columns if column in _NAMED_IN}
    source, dates = open_stream(tables, arguments), None
    if stream == "event_log":
        names["activity"], names["resource"], dates = _core.log_labels(tables)
    return Stream(source, columns, names, dates)
