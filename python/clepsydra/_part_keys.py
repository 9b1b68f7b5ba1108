"""Turns the keywords of a part, as a Python user gives them, into the keys that the library takes."""

from __future__ import annotations

import datetime
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

from . import _core
from ._arguments import is_length_of_time, number_of, path_of, repeated, text_of
from ._clocks import Distribution
from ._errors import ModelError
from ._functions import Drawn, Tables, function_of, is_scipy_law
from ._keywords import (
    ResourceKeys,
    TableKeys,
)
from ._named_files import anchored
from ._tables import (
    arrival_rows,
    frame_rows,
    is_array,
    is_frame,
    is_table,
    rows_of,
    sample_text,
    table_keys,
    token_rows,
)

# The library holds these two in one kind of part, so it cannot tell at once which keys each may have.
_OWN_KEYS = {"parameters": ("value", *TableKeys.__annotations__), "resources": ("value", *ResourceKeys.__annotations__)}
_DEFINITIONS = ("attributes", "set", "new", "become")
_DRAWN = ("delay", "attributes", "set")
_FORMULAS = frozenset(
    "value tokens capacity order_by guard flow servers speed priority weight pick_by by where".split()
)
_POSITION = "@"  # of a part's name in its file


def with_tables_as_text(table: str, keys: Mapping[str, Any], where: str) -> Mapping[str, object]:
    """A list, an array or a data frame, under the key and in the form that a model file has for it."""
    if table == "parameters" and is_table(keys.get("value")):
        return {**keys, "value": None} | table_keys(keys["value"], where, keys.get("column"))
    if table == "places":
        for key in ("tokens", "file", "rows"):
            if is_frame(keys.get(key)):
                return {**keys, key: None, "rows": token_rows(keys[key])}
    if table == "transitions":
        for key in ("file", "rows"):
            if is_frame(keys.get(key)) or is_array(keys.get(key)):
                return {**keys, "file": None, "rows": arrival_rows(keys[key], where)}
    if table != "links":
        return keys
    for key in ("pairs", "file", "rows"):
        if is_frame(keys.get(key)):
            return {**keys, key: None, "rows": frame_rows(keys[key])}
    pairs: Any = _list_of(keys.get("pairs"), where, 2)
    if not isinstance(pairs, list):
        return keys
    # A model file's `pairs` holds only numbers.
    is_named = all(isinstance(pair, list) and len(pair) == 2 for pair in pairs) and any(
        isinstance(end, str) for pair in pairs for end in pair
    )
    if is_named and keys.get("rows") is None:
        return {**keys, "pairs": None, "rows": rows_of([["from", "to"], *pairs], where)}
    return {**keys, "pairs": pairs}


def check_keywords(table: str, keys: Mapping[str, object], where: str) -> None:
    """Refuses, while the user's line is at hand, what the library would find only when the model is used."""
    for key, value in keys.items():
        if table in _OWN_KEYS and value is not None and key not in _OWN_KEYS[table]:
            advice = _core.did_you_mean(key, _OWN_KEYS[table]) or f" The keys are {', '.join(_OWN_KEYS[table])}."
            raise ModelError(f'{where}: there is no key "{key}".{advice}')
        is_drawn = callable(value) or is_scipy_law(value)
        if key in ("rate", "mass_action") and (is_drawn or isinstance(value, Distribution)):
            raise ModelError(
                f"{where}: `{key}` cannot be a function or a distribution, because it must be known at every instant. "
                'Write it as an expression, such as "2 + sin(t)" or "0.5 * queue", or give a `delay`, which is drawn '
                "once as its clock starts."
            )
        if is_drawn and table != "parameters" and key in _FORMULAS:
            raise ModelError(
                f"{where}: `{key}` cannot be a function or a SciPy distribution. Write it as an expression. Only a "
                "`delay`, a `batch`, an attribute and a value in `set` may be one."
            )


def refuse_function(name: str, value: object) -> None:
    if callable(value) or is_scipy_law(value):
        raise ModelError(
            f'"{name}" has one value in a run, so write it as a number or an expression. '
            "For a function that is called at each use, see Model.function."
        )


def draw_of(value: Any, where: str) -> object:
    """Where a value is drawn, an array is a sample to draw from."""
    return sample_text(value, where) if is_array(value) else value_of(value, where)


def value_of(value: Any, where: str) -> object:
    """As the module takes it. It refuses whatever is left over here."""
    if isinstance(value, str | bool | Drawn):
        return value
    if isinstance(value, Distribution):
        return value._text
    if is_length_of_time(value):
        return text_of(where, value)
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**64:
        return int(value)
    if isinstance(value, numbers.Real):
        return number_of(where, value)
    if callable(value) or is_scipy_law(value):
        return function_of(value, where)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if type(value).__name__ in ("bool", "bool_"):  # NumPy's
        return bool(value)
    return None if isinstance(value, tuple) else value  # to the module, a tuple is a text from a file


def _list_of(values: Any, where: str, depth: int) -> object:
    if depth and isinstance(values, Iterable) and not isinstance(values, str):
        return [_list_of(value, where, depth - 1) for value in values]
    return value_of(values, where)


def keys_of(keys: Mapping[str, Any], where: str) -> Tables:
    converted: Tables = {}
    for key, value in keys.items():
        if value is None:
            continue
        if key == _POSITION:
            raise ModelError(f'{where}: there is no key "{key}".')
        convert = draw_of if key in _DRAWN else value_of
        if key in _DEFINITIONS and isinstance(value, Mapping):
            converted[key] = {name: {"value": convert(one, where)} for name, one in value.items()}
        elif key == "delay":
            converted[key] = convert(value, where)
        elif key in ("open", "except", "quantiles"):
            converted[key] = [value_of(one, where) for one in repeated(value)]
        elif key == "file":
            converted[key] = anchored((os.fsdecode(path_of(value)), 0, 0), "")
        else:
            converted[key] = _list_of(value, where, {"between": 1, "labels": 1, "pairs": 2}.get(key, 0))
    return converted


def changed(part: Tables, keys: Mapping[str, object], where: str) -> Tables:
    return {key: value for key, value in part.items() if key not in keys} | keys_of(keys, where)
