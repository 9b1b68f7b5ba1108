"""Python's values as the texts of the command line's options, and the keywords that several commands share."""

from __future__ import annotations

import datetime
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

from ._errors import ModelError

Path: TypeAlias = str | os.PathLike[str]
Names: TypeAlias = str | Iterable[str]
Progress: TypeAlias = bool | Callable[[float, float], object] | None
Length: TypeAlias = float | str | datetime.timedelta  # of time; a text has a unit, as in "4 h"
Arguments: TypeAlias = list[tuple[str, str | bytes]]


class ModelOptions(TypedDict, total=False):
    """Changes to the model, for one call."""

    set: Mapping[str, float | str | Sequence[Any]] | None
    stop: str | None
    start_date: str | datetime.date | None
    measure: Mapping[str, str] | None


class BatchOptions(ModelOptions, total=False):
    """The options of every command that runs a model."""

    until: Length | None
    warmup: Length | None  # or "auto"
    by: str | None
    quantiles: float | Iterable[float] | None
    runs: int | None
    seed: int | None
    first_run: int | None
    method: str | None
    sampler: str | None
    vectors: str | None
    solver: str | None
    tolerance: float | None
    rtol: float | None
    atol: float | None
    threads: int | None
    max_tokens: int | None
    max_matches: int | None
    max_instant_firings: int | None
    max_states: int | None


class RecordingOptions(BatchOptions, total=False):
    every: Length | None
    distribution: Names | None


class RunOptions(RecordingOptions, total=False):
    """The options of `run`."""

    cases: int | None
    precision: float | None
    of: str | None
    max_runs: int | None
    rare: str | None
    importance: str | None
    max_pilot_firings: int | None
    max_copy_memory: int | None
    out: Path | None
    observe: Names | None
    keep_runs: bool | None


class TableOptions(TypedDict, total=False):
    """How a data file was saved. Each is found from the file itself unless it is given."""

    separator: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    day_first: bool | None
    month_first: bool | None
    time_zone: str | None
    max_unpacked: int | None


class Repeated(list[Any]):
    """The values of an option that may be given many times."""


_LISTS = frozenset(
    {"distribution", "quantile", "quantiles", "observe", "places", "transitions", "types", "changeable", "activity"}
)
_MAPPINGS = frozenset({"set", "measure"})


def repeated(values: object) -> Repeated:
    """One value, several, or None."""
    if values is None:
        return Repeated()
    if isinstance(values, Mapping):
        return Repeated(f"{name}={_assigned_text(str(name), value)}" for name, value in values.items())
    return Repeated(values if isinstance(values, Iterable) and not isinstance(values, str | bytes) else [values])


def _assigned_text(name: str, value: object) -> str:
    if isinstance(value, Mapping) or hasattr(value, "to_csv"):
        raise ModelError(f'"{name}" cannot be given a table with labels in an option. Use model.copy().set(...).')
    return list_text(name, value) if is_list(value) else text_of(name, value)


def is_list(value: object) -> bool:
    """A list, a tuple, a range or a NumPy array, but nothing with labels."""
    return isinstance(value, list | tuple | range) or (getattr(value, "ndim", 0) > 0 and not hasattr(value, "to_csv"))


def list_text(where: str, values: Any) -> str:
    """As an expression has it, such as "[[9, 5], [2, 7]]"."""
    if is_list(values):
        # NumPy's `tolist` turns some lengths of time into bare nanoseconds.
        entries = values.tolist() if hasattr(values, "tolist") and not is_length_of_time(values) else values
        return f"[{', '.join(list_text(where, entry) for entry in entries)}]"
    text = text_of(where, values)
    if text in ("nan", "nan s") and not isinstance(values, str):
        raise ModelError(f"{where}: an entry of this table is NaN. Write 0 if that is meant.")
    return text


def split_names(names: str) -> list[str]:
    """At each comma, but for those in a name such as "contacts[child, old]"."""
    return re.split(r",(?![^\[]*\])", names)


def name_of(what: str, name: object) -> str:
    if not isinstance(name, str):
        raise ModelError(f"{what} must be text, not {type(name).__name__}.")
    return name


def assignments_of(values: object, more: Mapping[str, Any]) -> Iterable[tuple[str, Any]]:
    """The arguments of `set(values, **more)`."""
    if values is not None and not isinstance(values, Mapping):
        raise ModelError(f"set needs keywords, or a dict of names and values, not {type(values).__name__}.")
    return [(name_of("a name", name), value) for name, value in {**(values or {}), **more}.items()]


def path_of(path: object) -> bytes:
    if not isinstance(path, str | bytes | os.PathLike):
        raise ModelError(f"a path is needed here, not {type(path).__name__}.")
    try:
        encoded = os.fsencode(path)
    except UnicodeError:
        encoded = b"\0"
    if b"\0" in encoded:
        raise ModelError(f"{path!r} cannot be the name of a file.")
    return os.path.expanduser(encoded)


def number_of(name: str, value: object) -> float:
    if isinstance(value, numbers.Real):
        try:
            return float(value)
        except OverflowError:
            raise ModelError(f"{name} is too large.") from None
    raise ModelError(f"{name} needs a number, not {value!r}.")


def count_of(name: str, value: object) -> int:
    if not isinstance(value, numbers.Integral) or not 0 <= int(value) < 2**64:
        raise ModelError(f"{name} needs a whole number that is not negative, not {value!r}.")
    return int(value)


def is_length_of_time(value: object) -> bool:
    """A timedelta of Python, pandas or NumPy, or a NumPy array of them."""
    return isinstance(value, datetime.timedelta) or getattr(getattr(value, "dtype", None), "kind", "") == "m"


def _seconds_in(length: Any) -> float:
    if isinstance(length, datetime.timedelta):
        return length.total_seconds()
    return float(length / type(length)(1, "s"))


def text_of(keyword: str, value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, datetime.date) and keyword == "start_date":
        return value.isoformat()
    if type(value) is float or (type(value) is int and abs(value) < 2**64):
        return repr(value)
    if is_length_of_time(value) and getattr(value, "ndim", 0) == 0:
        return f"{_seconds_in(value)!r} s"
    if isinstance(value, bool) or type(value).__name__ in ("bool", "bool_"):  # NumPy's too
        return "true" if value else "false"
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**64:
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(number_of(keyword, value))
    raise ModelError(f"{keyword} needs a number or a text, not {type(value).__name__}.")


def arguments_of(options: Mapping[str, object]) -> Arguments:
    """Pairs of a keyword and a text, for the module to check. None is the same as leaving an option out."""
    arguments: Arguments = []
    for keyword, value in options.items():
        if value is None:
            continue
        if keyword in _LISTS or keyword in _MAPPINGS or type(value) is Repeated:
            option = "quantile" if keyword == "quantiles" else keyword
            arguments += [(option, text_of(keyword, one)) for one in repeated(value)]
        else:
            arguments.append(
                (keyword, path_of(value) if keyword in ("out", "output", "simulations") else text_of(keyword, value))
            )
    return arguments


def settled(options: Mapping[str, object]) -> dict[str, Any]:
    """A copy that can be read again later, whatever the caller does to the lists and dicts that it gave."""
    return {key: repeated(value) if key in _LISTS or key in _MAPPINGS else value for key, value in options.items()}
