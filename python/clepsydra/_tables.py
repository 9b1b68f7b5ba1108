"""Lists, arrays and data frames as the texts that a model file has for them.

A table with no labels becomes a list, such as "[[9, 5], [2, 7]]". Any other becomes `rows`, which holds what a CSV file
would, so the library has one reader for both. Nothing here imports pandas or NumPy.
"""

from __future__ import annotations

import csv
import datetime
import io
import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ._arguments import is_length_of_time, is_list, list_text, text_of
from ._errors import ModelError


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_csv")


def _is_series(value: object) -> bool:
    return hasattr(value, "to_frame") and hasattr(value, "to_csv")


def is_table(value: object) -> bool:
    return is_list(value) or isinstance(value, Mapping) or is_frame(value) or _is_series(value)


def is_missing(value: object) -> bool:
    if is_length_of_time(value):
        return False
    return value is None or (isinstance(value, numbers.Real) and not isinstance(value, int) and math.isnan(value))


def _is_absent(value: object) -> bool:
    """None, NaN, or the NA or NaT of pandas and NumPy."""
    return is_missing(value) or (not isinstance(value, str | float) and str(value) in ("<NA>", "NaT"))


def rows_of(rows: Iterable[Sequence[object]], where: str) -> str:
    """The first line names the separator, so that none is guessed from what the cells hold."""
    text = io.StringIO()
    text.write("sep=,\n")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(["" if is_missing(cell) else text_of(where, cell) for cell in row] for row in rows)
    return text.getvalue()


def frame_rows(frame: Any, with_index: bool = False) -> str:
    if frame.columns.nlevels > 1:
        raise ModelError("a data frame with several rows of headings cannot be read. Give each column one name.")
    # With no heading over the index, that of a lone column would look like a title.
    labels = ["index" if name is None else name for name in frame.index.names]
    text: str = frame.to_csv(index=with_index, index_label=labels if with_index else None, lineterminator="\n")
    return "sep=,\n" + text


def _counts_from_zero(index: Any) -> bool:
    return index.nlevels == 1 and index.dtype.kind in "iu" and list(index) == list(range(len(index)))


def _is_row_number(index: Any) -> bool:
    return index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"


def table_keys(table: Any, where: str, column: object = None) -> dict[str, str]:
    """The `value` or the `rows` of a parameter."""
    if _is_series(table):
        if _counts_from_zero(table.index):
            return {"value": list_text(where, table.tolist())}
        table = dict(table.items()) if table.index.is_unique else table.rename("value").reset_index()
    if isinstance(table, Mapping):
        return {"rows": _entry_rows(table, where)}
    if not is_frame(table):
        return {"value": list_text(where, table)}
    if column is None and _counts_from_zero(table.index) and _counts_from_zero(table.columns):
        return {"value": list_text(where, table.to_numpy())}
    numeric = [heading for heading, kind in table.dtypes.items() if kind.kind in "iufb"]
    if column is None and numeric == [0] and table.columns[-1] == 0:
        # pandas heads a lone column of values with 0, which a file's reader would take for data.
        table = table.rename(columns={0: "value"})
    # A frame that lists entries has their labels in its columns, and its index is only what a filter left.
    lists_entries = _is_row_number(table.index) and any(kind.kind not in "iufb" for kind in table.dtypes)
    is_positional = _is_row_number(table.index) and _counts_from_zero(table.index)
    return {"rows": frame_rows(table, with_index=not (lists_entries or is_positional))}


def _entry_rows(entries: Mapping[Any, Any], where: str) -> str:
    rows = _entries_in(entries)
    if not rows or any(len(row) != len(rows[0]) for row in rows):
        raise ModelError(f"{where}: a table needs at least one entry, and as many indices for each as for the first.")
    headings = [f"index {axis}" for axis in range(1, len(rows[0]))]
    return rows_of([[*headings, "value"], *rows], where)


def _entries_in(entries: Mapping[Any, Any]) -> list[list[object]]:
    """Each is its indices and then its value. Several indices are a tuple, or the keys of nested dicts."""
    rows: list[list[object]] = []
    for key, value in entries.items():
        indices = list(key) if isinstance(key, tuple) else [key]
        rows += [indices + rest for rest in (_entries_in(value) if isinstance(value, Mapping) else [[value]])]
    return rows


def token_rows(frame: Any) -> str:
    """The index names the tokens, unless it only numbers the rows or there is a column `id`."""
    if _is_row_number(frame.index) or any(str(heading).lower() == "id" for heading in frame.columns):
        return frame_rows(frame)
    if frame.index.nlevels > 1:
        return frame_rows(frame, with_index=True)
    return frame_rows(frame.rename_axis("id"), with_index=True)


def arrival_rows(arrivals: Any, where: str) -> str:
    """A data frame with a column or an index of times, or else the times alone."""
    if not is_frame(arrivals):
        return "\n".join(["sep=,", "time", *(_time_cell(time, where) for time in arrivals), ""])
    has_times = any(str(heading).strip().lower() == "time" for heading in arrivals.columns)
    is_timed = arrivals.index.dtype.kind in "mM" or str(arrivals.index.name).lower() == "time"
    if is_timed and not has_times:
        return frame_rows(arrivals.rename_axis("time"), with_index=True)
    return frame_rows(arrivals)


def _time_cell(time: Any, where: str) -> str:
    # As an empty line, it would be passed over.
    if _is_absent(time):
        raise ModelError(f"{where}: one of these times is missing. Leave it out, or fill it in.")
    is_date = isinstance(time, datetime.date) or type(time).__name__ == "datetime64"
    return str(time) if is_date else text_of(where, time)


def is_array(value: object) -> bool:
    """Values in a row: a list, a NumPy array, a Series or an Index."""
    return is_list(value) or _is_series(value)


def sample_text(sample: Any, where: str) -> str:
    """The distribution that draws one of these values, each as likely as another."""
    if isinstance(sample, tuple):
        raise ModelError(f'{where}: a tuple could be a sample or a range. Give a list, or "uniform(low, high)".')
    values = list(sample)
    if not values or any(is_list(value) or isinstance(value, str) for value in values):
        raise ModelError(f"{where}: a sample to draw from is a flat list of numbers, with at least one.")
    if any(_is_absent(value) for value in values):
        raise ModelError(f"{where}: a value of this sample is missing. Leave it out, as `dropna()` does.")
    return f"empirical({list_text(where, values)})"


def set_keys(members: Any, where: str) -> dict[str, object]:
    if isinstance(members, str):
        return {"numbers": members}
    if isinstance(members, os.PathLike):
        return {"file": members}
    if isinstance(members, Mapping):
        return dict(members)
    if isinstance(members, range) and members.step == 1:
        return {"numbers": f"{members.start}..{members.stop - 1}"}
    # The order of a Python set differs between processes, and the members of a family would follow it.
    if isinstance(members, set | frozenset):
        raise ModelError(f"{where}: its members need an order. Give a list, such as sorted(...).")
    listed = list(members) if isinstance(members, Iterable) and not is_frame(members) else []
    if listed and all(isinstance(member, str) for member in listed):
        return {"labels": [str(member) for member in listed]}
    if listed and all(isinstance(member, numbers.Integral) for member in listed):
        return {"numbers": ", ".join(str(int(member)) for member in listed)}
    raise ModelError(f'{where}: it needs a list of labels, a list of whole numbers, or a range such as "1..N".')
