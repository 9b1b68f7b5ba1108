"""A model as nested dicts with the keys of the model file. The library checks it; this only holds it."""

from __future__ import annotations

import datetime
import numbers
import os
import pickle
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypedDict

from . import _core
from ._arguments import Path, assignments_of, is_length_of_time, name_of, number_of, path_of, repeated, text_of
from ._clocks import Distribution
from ._errors import ModelError, warn
from ._functions import Drawn, FrozenDistribution, Function, Tables, function_of, functions_in, is_scipy_law
from ._graphs import add_graph
from ._tables import (
    arrival_rows,
    frame_rows,
    is_array,
    is_frame,
    is_table,
    rows_of,
    sample_text,
    set_keys,
    table_keys,
    token_rows,
)

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import NDArray
    from typing_extensions import Unpack


Formula: TypeAlias = float | str | datetime.timedelta
Array: TypeAlias = "Sequence[Any] | NDArray[Any] | pd.Series[Any] | pd.Index[Any]"
Draw: TypeAlias = "Formula | Function | Distribution | FrozenDistribution | Array"
Days: TypeAlias = str | datetime.date | Iterable[str | datetime.date]
Table: TypeAlias = "Sequence[Any] | Mapping[Any, Any] | NDArray[Any] | pd.Series[Any] | pd.DataFrame"
Members: TypeAlias = str | Iterable[str] | Iterable[int] | os.PathLike[str] | Mapping[str, Path]


class FamilyKeys(TypedDict, total=False):
    each: str | None
    where: Formula | None


class TableKeys(TypedDict, total=False):
    file: Path | None
    rows: str | None
    column: str | None
    when_counted: Formula | None


class ResourceKeys(FamilyKeys, total=False):
    order: str | None


class PlaceKeys(FamilyKeys, total=False):
    capacity: Formula | None
    type: str | None
    order: str | None
    order_by: Formula | None
    file: Path | pd.DataFrame | None
    rows: str | pd.DataFrame | None
    continuous: bool | None
    volume: Formula | None


class TransitionKeys(FamilyKeys, total=False):
    test: str | None
    inhibit: str | None
    guard: Formula | None
    uses: str | None
    rate: Formula | None
    mass_action: Formula | None
    delay: Draw | None
    flow: Formula | None
    servers: Formula | None
    memory: str | None
    speed: Formula | None
    priority: Formula | None
    weight: Formula | None
    set: Mapping[str, Draw] | None
    new: Mapping[str, str] | None
    preempt: bool | None
    continuous: bool | None
    dangling: str | None
    activity: str | None
    reversible: bool | None
    file: Path | pd.DataFrame | Array | None
    rows: str | pd.DataFrame | Array | None
    when_full: str | None
    become: Mapping[str, str] | None
    pick_by: Formula | None
    as_written: bool | None
    fast: bool | None


class LinkKeys(TypedDict, total=False):
    directed: bool | None
    pairs: Iterable[Sequence[int | str]] | None
    file: Path | pd.DataFrame | None
    rows: str | pd.DataFrame | None
    random: str | None
    placement: str | None
    attributes: Mapping[str, Formula] | None


class MeasureKeys(FamilyKeys, total=False):
    match: str | None
    inhibit: str | None
    guard: Formula | None


class TallyKeys(FamilyKeys, total=False):
    at_start: str | None
    at_firing: str | None
    by: Formula | None


class RunKeys(TypedDict, total=False):
    until: Formula | None
    warmup: Formula | None
    runs: Formula | None
    seed: Formula | None
    every: Formula | None
    method: str | None
    stop: Formula | None
    by: str | None
    quantiles: float | Iterable[float] | None


# Each table of a model, with what one of its parts is called.
_TABLES = {
    "sets": "set",
    "parameters": "parameter",
    "calendars": "calendar",
    "types": "type",
    "resources": "resource",
    "places": "place",
    "links": "link",
    "transitions": "transition",
    "measures": "measure",
    "tallies": "tally",
}
# The library holds these two in one kind of part, so it cannot tell at once which keys each may have.
_OWN_KEYS = {"parameters": ("value", *TableKeys.__annotations__), "resources": ("value", *ResourceKeys.__annotations__)}
_SET_KEYS = {"parameters": "value", "resources": "value", "places": "tokens"}
_DEFINITIONS = ("attributes", "set", "new", "become")
_DRAWN = ("delay", "attributes", "set")
_FORMULAS = frozenset(
    "value tokens capacity order_by guard flow servers speed priority weight pick_by by where".split()
)
_POSITION = "@"  # of a part's name in its file


class Model:
    """A stochastic Petri net, built with the words of the model file or read by `load`.

    Wherever a number may stand, a string holding an expression may stand. A `delay`, a `batch`, an attribute or a
    value in `set` may also be a `Distribution`, an array of observed values to draw from, a callable of `now`, or a
    frozen SciPy distribution. Parts may be added in any order; names are checked when the model is used. Each method
    that adds or changes a part returns the model.

    With `each` and `where`, a place, a resource, a transition, a measure or a tally is a family.
    """

    __module__ = "clepsydra"

    def __init__(
        self,
        name: str | None = None,
        *,
        description: str | None = None,
        time_unit: str | None = None,
        start_date: str | datetime.date | None = None,
        time_zone: str | datetime.tzinfo | None = None,
    ) -> None:
        # The name of a date's own zone says when its clocks change, which its offset does not.
        zone = time_zone or getattr(getattr(start_date, "tzinfo", None), "key", None)
        heading = {"name": name, "description": description, "time_unit": time_unit, "start_date": start_date}
        self._tables = _keys_of({**heading, "time_zone": zone and str(zone)}, "the model")
        self._shared = False
        _core.check_keys(self._tables)

    def sets(self, members: Mapping[str, Members] | None = None, /, **more: Members) -> Model:
        """Add sets of labels or of whole numbers, as in `model.sets(age=["child", "adult"], seat="0..N-1")`."""
        for name, own in assignments_of(members, more):
            self._add("sets", name, set_keys(own, f'set "{name}"'))
        return self

    def parameter(self, name: str, value: Formula | Table | None = None, **keys: Unpack[TableKeys]) -> Model:
        """Add a parameter. One that draws, as `"uniform(10, 14)"` does, is drawn once for each run.

        A table is a list, an array, a dict, a Series or a data frame, or comes from `file` or `rows`. Labels are
        matched to those of a set, in any order. `column` picks one of several.
        """
        _refuse_function(name, value)
        if value is None and not keys:
            raise ModelError(f'parameter "{name}": it needs a value, a table or a `file`.')
        return self._add("parameters", name, {"value": value, **keys})

    def function(self, name: str, function: Function | FrozenDistribution) -> Model:
        """Name a callable or a SciPy distribution. It is called wherever an expression that may draw names it."""
        if not (callable(function) or is_scipy_law(function)):
            raise ModelError(f'function "{name}": it needs a callable or a distribution, not {function!r}.')
        return self._add("parameters", name, {"value": function})

    def resource(self, name: str, amount: Formula, **keys: Unpack[ResourceKeys]) -> Model:
        """Add a resource, which a transition takes with `uses`, or seizes and releases in its arcs.

        With `order="fifo"`, free units go to the job that has waited longest, in whichever queue.
        """
        return self._add("resources", name, {"value": amount, **keys})

    def calendar(self, name: str, open: str | Iterable[str] | None = None, *, except_: Days | None = None) -> Model:
        """Add a name that is 1 in some hours and 0 otherwise, as in `calendar("office", "Mon-Fri 09:00-17:00")`.

        Args:
            except_: the days on which it stays shut. It is the file's `except`, which Python reserves.
        """
        return self._add("calendars", name, {"open": open, "except": except_})

    def type(self, name: str, attributes: Mapping[str, Draw] | None = None, *, extends: str | None = None) -> Model:
        """Add a type of token. Its attributes are drawn when a token is made."""
        return self._add("types", name, {"attributes": attributes, "extends": extends})

    def place(self, name: str, tokens: Formula | pd.DataFrame | None = None, **keys: Unpack[PlaceKeys]) -> Model:
        """Add a place. Its other keys are `capacity`, `type`, `order`, `order_by`, `file` and `continuous`.

        `tokens` may be a data frame with a row for each token and a column for each attribute. A column `id`, or else
        an index that has a name or holds text, names the tokens. Columns `born` and `entered` make a backlog.
        """
        return self._add("places", name, {"tokens": tokens, **keys})

    def link(self, name: str, between: Sequence[str], **keys: Unpack[LinkKeys]) -> Model:
        """Add a kind of link between two types.

        Its other keys are `directed`, `attributes`, `pairs`, `file`, `rows`, `random` and `placement`. `rows` may be a
        data frame that holds an edge list.
        """
        return self._add("links", name, {"between": between, **keys})

    def graph(
        self,
        graph: Any,
        *,
        link: str,
        type: str,
        place: str | None = None,
        places: Mapping[str, Iterable[Hashable]] | None = None,
    ) -> Model:
        """Start from a NetworkX graph, whose nodes become tokens and whose edges become links, with their attributes.

        The link, the type and the places are added if the model lacks them. Otherwise they keep their other keys.

        Args:
            places: the nodes that start in certain places, as in `{"ill": [0, 33]}`.
            place: where any other starts, unless it has an attribute `place`.
        """
        # A graph that is refused half way must leave this model as it was.
        changed = self.copy()
        add_graph(changed, graph, name_of("the link", link), name_of("the type", type), place, places or {})
        self._tables = changed._snapshot()
        return self

    def transition(
        self, name: str, arcs: str | None = None, *, batch: Draw | None = None, **keys: Unpack[TransitionKeys]
    ) -> Model:
        """Add a transition, such as `transition("serve", "queue -> done", delay="uniform(1, 3)", servers=2)`.

        It fires by one of `rate`, `mass_action`, `delay` and `flow`, or at once when it has none. Its other keys are
        `test`, `inhibit`, `guard`, `uses`, `servers`, `memory`, `speed`, `priority`, `weight`, `set`, `new`,
        `preempt`, `continuous`, `dangling`, `activity`, `reversible`, `when_full`, `become` and `pick_by`. `batch` is
        the weight of its one output arc.

        With `file` or `rows` it fires at recorded times. Either may be a data frame with a column `time` and one for
        each attribute, or an array of times or dates.
        """
        if batch is None:
            return self._add("transitions", name, {"arcs": arcs, **keys})
        sides = re.fullmatch(r"(.*->)\s*((?:`[^`]*`|[^+`(\d\s])(?:`[^`]*`|[^+`])*)", str(arcs), re.DOTALL)
        if not sides:
            raise ModelError(
                f'transition "{name}": `batch` needs one output arc with no weight, as in "-> queue". For others, name '
                'the size with model.function("size", ...) and write "-> (size) queue".'
            )
        size = _draw_of(batch, f'transition "{name}"')
        weight = f"`{name}.batch`" if callable(size) else size
        self._add("transitions", name, {"arcs": f"{sides[1]} ({weight}) {sides[2]}", **keys})
        return self.function(f"{name}.batch", size) if callable(size) else self

    def measure(self, name: str, value: Formula | None = None, **keys: Unpack[MeasureKeys]) -> Model:
        """Name an expression, or the number of matches of a pattern (`match`, `inhibit`, `guard`), to report on."""
        return self._add("measures", name, {"value": value, **keys})

    def tally(self, name: str, value: Formula, **keys: Unpack[TallyKeys]) -> Model:
        """Record a value for each token, as in `tally("wait", "t - p.entered", at_start="consult", by="p.acuity")`.

        One of `at_start` and `at_firing` names the transition. `by` splits the result by a label or a whole number.
        """
        return self._add("tallies", name, {"value": value, **keys})

    def concentrations(self) -> Model:
        """Add the measure NAME_concentration for each place that has a `volume`, as a species of SBML does."""
        volumes = {name: keys["volume"] for name, keys in self._tables.get("places", {}).items() if "volume" in keys}
        if not volumes:
            raise ModelError("no place has a `volume`, so there are no concentrations. Give places one.")
        for name, volume in volumes.items():
            if "each" in self._tables["places"][name]:
                raise ModelError(f'"{name}" is a family, so write its concentration as a measure with `each`.')
            text = volume[0] if isinstance(volume, tuple) else volume  # one from a file comes with its position
            self.measure(f"{name}_concentration", f"`{name}` / ({text})")
        return self

    def defaults(self, **keys: Unpack[RunKeys]) -> Model:
        """Fill in [run]: `until`, `warmup`, `runs`, `seed`, `every`, `method`, `stop`, `by` and `quantiles`."""
        run = _changed(self._tables.get("run", {}), keys, "[run]")
        _core.check_keys({"run": run})
        self._own_tables()["run"] = run
        return self

    def set(self, values: Mapping[str, Formula | Table] | None = None, /, **more: Formula | Table) -> Model:
        """Change parameters, resources or initial counts, as in `model.set(doctors=3)`.

        A name may be that of an entry of a table or a member of a family, as in `model.set({"people[old]": 5})`.
        """
        for given, value in assignments_of(values, more):
            table = self._table_with(given)
            parts = self._tables[table]
            name = given if given in parts else re.sub(r"(?<=[\[,])\s+|\s+(?=[\],])", "", given)
            if not callable(parts.get(name, {}).get("value")):
                _refuse_function(name, value)
            replaces_data = table == "parameters" or is_frame(value)
            replaced = dict.fromkeys(("file", "rows", "column")) if replaces_data else {}
            if table == "parameters":
                replaced["when_counted"] = None
            self._put(table, name, {**replaced, _SET_KEYS[table]: value})
            if table == "parameters":
                self._drop_entries_of(table, name)
        return self

    def change(self, part: str, /, **keys: Any) -> Model:
        """Change keys of a part, as in `model.change("transitions.serve", rate=None, delay=2)`. None removes a key."""
        if "except_" in keys:
            keys["except"] = keys.pop("except_")
        return self._put(*self._find(part), keys)

    def remove(self, part: str, /) -> Model:
        """Remove a part, such as "transitions.serve"."""
        table, name = self._find(part)
        self._drop_entries_of(table, name)
        del self._own_tables()[table][name]
        return self

    @property
    def places(self) -> list[str]:
        """The names of the places, in order."""
        return list(self._tables.get("places", ()))

    @property
    def transitions(self) -> list[str]:
        """The names of the transitions, in order."""
        return list(self._tables.get("transitions", ()))

    def copy(self) -> Model:
        """A model that can be changed on its own."""
        return model_of(self._snapshot())

    __copy__ = copy

    def to_toml(self) -> str:
        """The text of the model file."""
        return _core.toml(self._writable_tables())

    def save(self, path: Path) -> None:
        """Write the model: .toml, .pnml, or .xml or .sbml for SBML. What a format cannot hold is a ModelWarning."""
        warn(_core.save(self._writable_tables(), path_of(path)))

    def __repr__(self) -> str:
        name = f" {self._tables['name']!r}" if "name" in self._tables else ""
        return f"<Model{name}: {len(self.places)} places, {len(self.transitions)} transitions>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (pickled(self._tables),)

    def __deepcopy__(self, memo: object) -> Model:
        return self.copy()

    def _writable_tables(self) -> Tables:
        for path, function in functions_in(self._tables):
            kind = "a SciPy distribution" if isinstance(function, Drawn) else "a Python function"
            raise ModelError(
                f"cannot save this model: {path} is {kind}, and a model file cannot hold a callable, only text. "
                'Write it as an expression, such as "gamma(shape = 2, mean = 5)", or pickle the model.'
            )
        return _with_files(self._tables, _unanchored)

    def _snapshot(self) -> Tables:
        """Tables that will never change: the next change to the model copies them first."""
        self._shared = True
        return self._tables

    def _own_tables(self) -> Tables:
        if self._shared:
            self._tables = {key: dict(value) if key in _TABLES else value for key, value in self._tables.items()}
            self._shared = False
        return self._tables

    def _find(self, part: str) -> tuple[str, str]:
        table, _, name = str(part).partition(".")
        if table not in _TABLES or name not in self._tables.get(table, ()):
            known = [f"{table}.{name}" for table in _TABLES for name in self._tables.get(table, ())]
            advice = _core.did_you_mean(str(part), known) or ' Name it as the file does, as in "transitions.serve".'
            raise ModelError(f'there is no part "{part}".{advice}')
        return table, name

    def _add(self, table: str, name: str, keys: Mapping[str, object]) -> Model:
        if name_of(f"the name of a {_TABLES[table]}", name) in self._tables.get(table, ()):
            advice = f'To change it, call model.change("{table}.{name}", ...).'
            raise ModelError(f'{_TABLES[table]} "{name}": there are two of this name. {advice}')
        return self._put(table, name, keys)

    def _put(self, table: str, name: str, keys: Mapping[str, object]) -> Model:
        where = f'{_TABLES[table]} "{name}"'
        _check_keywords(table, keys, where)
        part = _changed(self._tables.get(table, {}).get(name, {}), _with_tables_as_text(table, keys, where), where)
        return self._store(table, name, part)

    def _store(self, table: str, name: str, part: Tables) -> Model:
        _core.check_keys({table: {name: part}})
        self._own_tables().setdefault(table, {})[name] = part
        return self

    def _add_attributes(self, table: str, name: str, attributes: Mapping[str, object]) -> None:
        """To those that a type or a link has, which is added if it is new."""
        part = self._tables.get(table, {}).get(name, {})
        added = _keys_of({"attributes": attributes}, f'{_TABLES[table]} "{name}"')["attributes"]
        self._store(table, name, part | {"attributes": part.get("attributes", {}) | added} if added else part)

    def _drop_entries_of(self, table: str, name: str) -> None:
        """Such as "people[old]", which would otherwise overrule a later change of the whole."""
        if not _has_members(self._tables[table][name]):
            return
        for entry in [other for other in self._tables[table] if other.startswith(f"{name}[")]:
            del self._own_tables()[table][entry]

    def _table_with(self, name: str) -> str:
        """Where the parameter, resource or place of this name is. Whether a member exists is checked at its use."""
        family = name.rpartition("[")[0] if name.endswith("]") else None
        for table in _SET_KEYS:
            parts = self._tables.get(table, {})
            if name in parts or (family in parts and _has_members(parts[family])):
                return table
        advice = _core.did_you_mean(name, [known for table in _SET_KEYS for known in self._tables.get(table, ())])
        raise ModelError(f'there is no parameter, resource or place "{name}" to set.{advice}')


def _has_members(part: Tables) -> bool:
    value = part.get("value")
    text = value[0] if isinstance(value, tuple) else value
    if "each" in part or (isinstance(text, str) and text.lstrip().startswith("[")):
        return True
    return "type" not in part and ("file" in part or "rows" in part)


def _with_tables_as_text(table: str, keys: Mapping[str, Any], where: str) -> Mapping[str, object]:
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


def _check_keywords(table: str, keys: Mapping[str, object], where: str) -> None:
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


def _refuse_function(name: str, value: object) -> None:
    if callable(value) or is_scipy_law(value):
        raise ModelError(
            f'"{name}" has one value in a run, so write it as a number or an expression. '
            "For a function that is called at each use, see Model.function."
        )


def _draw_of(value: Any, where: str) -> object:
    """Where a value is drawn, an array is a sample to draw from."""
    return sample_text(value, where) if is_array(value) else _value_of(value, where)


def _value_of(value: Any, where: str) -> object:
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
    return _value_of(values, where)


def _keys_of(keys: Mapping[str, Any], where: str) -> Tables:
    converted: Tables = {}
    for key, value in keys.items():
        if value is None:
            continue
        if key == _POSITION:
            raise ModelError(f'{where}: there is no key "{key}".')
        convert = _draw_of if key in _DRAWN else _value_of
        if key in _DEFINITIONS and isinstance(value, Mapping):
            converted[key] = {name: {"value": convert(one, where)} for name, one in value.items()}
        elif key == "delay":
            converted[key] = convert(value, where)
        elif key in ("open", "except", "quantiles"):
            converted[key] = [_value_of(one, where) for one in repeated(value)]
        elif key == "file":
            converted[key] = _anchored((os.fsdecode(path_of(value)), 0, 0), "")
        else:
            converted[key] = _list_of(value, where, {"between": 1, "labels": 1, "pairs": 2}.get(key, 0))
    return converted


def _changed(part: Tables, keys: Mapping[str, object], where: str) -> Tables:
    return {key: value for key, value in part.items() if key not in keys} | _keys_of(keys, where)


def model_of(tables: Tables) -> Model:
    model = Model.__new__(Model)
    model._tables, model._shared = tables, True
    return model


class HoldsModel(Protocol):
    model: Model


Modelled: TypeAlias = Model | Path | HoldsModel


def tables_of(model: Modelled) -> Tables:
    """Every command takes a model, the path of one, or what `learn` or `fit` found."""
    if isinstance(held := getattr(model, "model", model), Model):
        return held._snapshot()
    if isinstance(model, str | os.PathLike):
        return load(model)._snapshot()
    raise ModelError(f"a Model or the path of a model file is needed here, not {type(model).__name__}.")


def pickled(value: object) -> bytes:
    """Lambdas and a notebook's classes too, which `pickle` alone would send by name."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(value))
    except (TypeError, pickle.PicklingError) as error:
        raise ModelError(f"a function of this model cannot be pickled: {error}") from error


def _unpickled(data: bytes) -> Model:
    return model_of(pickle.loads(data))


def _anchored(file: tuple[Any, ...], folder: str) -> tuple[Any, ...]:
    """Absolute, to be found from any working folder, as a worker's. A fourth item marks one that was relative."""
    return file if os.path.isabs(file[0]) else (os.path.abspath(os.path.join(folder, file[0])), *file[1:], True)


def _unanchored(file: tuple[Any, ...], folder: str) -> tuple[Any, ...]:
    return (os.path.relpath(file[0], folder or "."), *file[1:3]) if len(file) == 4 else file


def _with_files(tables: Tables, change: Callable[[tuple[Any, ...], str], tuple[Any, ...]]) -> Tables:
    folder = os.path.dirname(os.fsdecode(tables["source"][0])) if "source" in tables else ""
    return tables | {
        table: {
            name: part | {"file": change(part["file"], folder)} if "file" in part else part
            for name, part in tables[table].items()
        }
        for table in ("sets", "parameters", "places", "links", "transitions")
        if table in tables
    }


def load(path: Path, *, net: str | None = None) -> Model:
    """Read a model in any format, told by its content: TOML, SBML, PNML, PNPRO, BPMN or go-pflow JSON.

    Args:
        net: the name of one of several nets in the file.
    """
    tables = _core.load(path_of(path), "" if net is None else name_of("the net", net))
    return model_of(_with_files(tables, _anchored))


def loads(text: str | bytes, *, net: str | None = None) -> Model:
    """Read a model from the text of a file in any format. `net` is as for `load`."""
    content = text if isinstance(text, bytes) else name_of("a model", text)
    tables = _core.parse(content, "" if net is None else name_of("the net", net))
    return model_of(_with_files(tables, _anchored))
