"""What happens inside runs, as batches of NumPy columns."""

from __future__ import annotations

import datetime
import zoneinfo
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _core
from ._arguments import BatchOptions, Names, arguments_of, count_of
from ._errors import ModelError
from ._graphs import node_of
from ._model import Modelled, tables_of

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import NDArray
    from typing_extensions import Unpack

# In seconds: time 0 since 1970, a unit of time, and how far the start is ahead of UTC. Then the time zone, if any.
Dates: TypeAlias = tuple[float, float, int, str] | None

_STREAMS: dict[str, tuple[type[_core._Stream], str]] = {
    "token_visits": (_core.TokenVisits, "run token_id token_type place start_time duration visit_number"),
    "place_population": (_core.PlacePopulation, "run place start_time count duration"),
    "transition_firing": (_core.TransitionFiring, "run transition firing_time interval"),
    "firing_tokens": (_core.FiringTokens, "run firing transition firing_time variable place token_id"),
    "event_log": (_core.CaseEvents, "run case activity start end resource"),
}


def _zone_of(name: str, offset: int) -> datetime.tzinfo:
    """The zone of this name. A model with none, or with one such as "+02:00", keeps the offset of its start."""
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return datetime.timezone(datetime.timedelta(seconds=offset))


def _named(values: NDArray[Any], names: list[str]) -> Any:
    """A column by the names that its numbers stand for. NaN is missing, and a number with no name stays a number."""
    import numpy as np
    import pandas as pd

    has_name = (values >= 0) & (values < len(names)) & (values == np.floor(values))
    positions = np.where(has_name, values, 0).astype("int64")
    positions[~has_name] = -1
    column = pd.Categorical([name or None for name in names]).take(positions, allow_fill=True)
    strays = ~has_name & ~np.isnan(values)
    return np.where(strays, values, np.asarray(column, dtype=object)) if strays.any() else column


class Batch(dict[str, "NDArray[Any]"]):
    """Rows of a stream, as a dict of NumPy columns. The arrays are the caller's to keep.

    Attributes:
        names: for a column of places, transitions, types, variables, resources or labels, the name that each number
            stands for.
    """

    __module__ = "clepsydra"
    names: dict[str, list[str]]
    _dates: Dates
    _net: _core.StreamNames

    @property
    def rows(self) -> int:
        """How many rows there are."""
        return len(self["run"])

    def token_name(self, token_id: int) -> int | str:
        """The name of a token of this batch, from its place's file or graph. One with no name has its id."""
        return node_of(self._net.token(count_of("a token's id", token_id)))

    def __reduce__(self) -> tuple[Any, ...]:
        # The module's names cannot be pickled, so those of this batch's own tokens go in their place.
        return Batch, (dict(self),), vars(self) | {"_net": _KeptNames(self)}

    def _token_column(self) -> str | None:
        """The column that a frame shows by the names of tokens."""
        if "token_id" in self:  # Here a column `case` would be an attribute.
            return "token_id" if self._net.tokens_have_names else None
        return "case" if "case" in self and self._net.cases_have_names else None

    def to_frame(self) -> pd.DataFrame:
        """The rows as a data frame, with names in place of numbers, and dates in a log that has a `start_date`."""
        import pandas as pd

        columns: dict[str, Any] = dict(self)
        for column, names in self.names.items():
            columns[column] = _named(self[column], names)
        if (named := self._token_column()) is not None:
            positions, ids = pd.factorize(self[named])
            columns[named] = pd.Index([self.token_name(int(one)) for one in ids]).take(positions)
        if self._dates is not None:
            origin, unit, offset, zone_name = self._dates
            zone = _zone_of(zone_name, offset)
            for column in ("start", "end"):
                milliseconds = (1000 * (origin + unit * self[column])).round().astype("int64")
                columns[column] = pd.to_datetime(milliseconds, unit="ms", utc=True).tz_convert(zone)
        return pd.DataFrame(columns, copy=False)


class _KeptNames:
    """What a pickled batch keeps of the module's StreamNames."""

    def __init__(self, batch: Batch) -> None:
        self.tokens_have_names = batch._net.tokens_have_names
        self.cases_have_names = batch._net.cases_have_names
        column = batch._token_column()
        ids = set() if column is None else set(map(int, batch[column]))
        self._names = {token_id: batch._net.token(token_id) for token_id in ids}

    def token(self, token_id: int) -> str:
        return self._names.get(token_id, str(token_id))


class Stream(Iterator[Batch]):
    """An iterator of batches. It simulates only as far as it is read, so memory does not grow with the run."""

    __module__ = "clepsydra"

    def __init__(self, source: _core._Stream, columns: list[str], labels: dict[str, list[str]], dates: Dates) -> None:
        self._source, self._dates = source, dates
        self._net = net = source.names()
        lists = {"place": net.places, "transition": net.transitions, "token_type": net.types, "variable": net.variables}
        self._names = {column: lists[column]() for column in columns if column in lists} | labels
        attributes = net.attributes()
        self._names |= {heading: names for heading, names in attributes.items() if names}
        self._columns = [*columns, *attributes]
        # All batches share the list of a log's resources, which grows as jobs choose among them.
        self._resources = labels.get("resource")

    def __next__(self) -> Batch:
        arrays = self._source.next()
        if not arrays:
            raise StopIteration
        batch = Batch(zip(self._columns, arrays, strict=True))
        if self._resources is not None:
            self._resources += self._source.resources_from(len(self._resources))
        batch.names, batch._dates, batch._net = self._names, self._dates, self._net
        return batch

    def to_frame(self) -> pd.DataFrame:
        """All the remaining rows in one data frame."""
        import pandas as pd

        batches = list(self)  # Only at the end are all the names known.
        frames = [batch.to_frame() for batch in batches]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=self._columns)


def observe(
    model: Modelled,
    stream: str,
    *,
    places: Names | None = None,
    transitions: Names | None = None,
    types: Names | None = None,
    batch: int = 10_000,
    cases: int | None = None,
    **options: Unpack[BatchOptions],
) -> Stream:
    """Iterate over what happens in the runs that `run` would make with these options.

    Args:
        stream: "token_visits", "place_population", "transition_firing", "firing_tokens" or "event_log".
        places, transitions, types: keep only the rows of these. A family stands for all its members.
        batch: the number of rows in each batch but the last.
        cases: let only so many cases arrive, and go on until all have left.
    """
    if not isinstance(stream, str) or stream not in _STREAMS:
        advice = _core.did_you_mean(str(stream), _STREAMS) or f" The streams are {', '.join(_STREAMS)}."
        raise ModelError(f'there is no stream "{stream}".{advice}')
    tables = tables_of(model)
    open_stream, headings = _STREAMS[stream]
    columns = headings.split()
    own = {"places": places, "transitions": transitions, "types": types, "batch": batch, "cases": cases}
    arguments = arguments_of({**options, **own})
    labels: dict[str, list[str]] = {}
    source, dates = open_stream(tables, arguments), None
    if stream == "event_log":
        labels["activity"], dates = _core.log_labels(tables, arguments_of({"start_date": options.get("start_date")}))
        labels["resource"] = source.resources_from(0)
    return Stream(source, columns, labels, dates)
