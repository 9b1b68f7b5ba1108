"""A model as nested dicts with the keys of the model file. The library checks it; this only holds it."""

from __future__ import annotations

import datetime
import os
import pickle
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from . import _core
from ._arguments import Path, assignments_of, name_of, path_of
from ._errors import ModelError, warn
from ._functions import Drawn, FrozenDistribution, Function, Tables, functions_in, is_scipy_law
from ._graphs import add_graph
from ._keywords import (
    Days,
    Draw,
    Formula,
    LinkKeys,
    MeasureKeys,
    Members,
    PlaceKeys,
    ResourceKeys,
    RunKeys,
    Table,
    TableKeys,
    TallyKeys,
    TransitionKeys,
)
from ._named_files import anchored, unanchored, with_files
from ._part_keys import changed, check_keywords, draw_of, keys_of, refuse_function, with_tables_as_text
from ._tables import (
    is_frame,
    set_keys,
)

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack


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
_SET_KEYS = {"parameters": "value", "resources": "value", "places": "tokens"}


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
        self._tables = keys_of({**heading, "time_zone": zone and str(zone)}, "the model")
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
        refuse_function(name, value)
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
        size = draw_of(batch, f'transition "{name}"')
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
        run = changed(self._tables.get("run", {}), keys, "[run]")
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
                refuse_function(name, value)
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
        return with_files(self._tables, unanchored)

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
        check_keywords(table, keys, where)
        part = changed(self._tables.get(table, {}).get(name, {}), with_tables_as_text(table, keys, where), where)
        return self._store(table, name, part)

    def _store(self, table: str, name: str, part: Tables) -> Model:
        _core.check_keys({table: {name: part}})
        self._own_tables().setdefault(table, {})[name] = part
        return self

    def _add_attributes(self, table: str, name: str, attributes: Mapping[str, object]) -> None:
        """To those that a type or a link has, which is added if it is new."""
        part = self._tables.get(table, {}).get(name, {})
        added = keys_of({"attributes": attributes}, f'{_TABLES[table]} "{name}"')["attributes"]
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


def load(path: Path, *, net: str | None = None) -> Model:
    """Read a model in any format, told by its content: TOML, SBML, PNML, PNPRO, BPMN or go-pflow JSON.

    Args:
        net: the name of one of several nets in the file.
    """
    tables = _core.load(path_of(path), "" if net is None else name_of("the net", net))
    return model_of(with_files(tables, anchored))


def loads(text: str | bytes, *, net: str | None = None) -> Model:
    """Read a model from the text of a file in any format. `net` is as for `load`."""
    content = text if isinstance(text, bytes) else name_of("a model", text)
    tables = _core.parse(content, "" if net is None else name_of("the net", net))
    return model_of(with_files(tables, anchored))
