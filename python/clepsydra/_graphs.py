"""From a NetworkX graph to the tokens and links that a model starts with, and back from a run."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import ModelError, warn
from ._tables import is_missing, rows_of

if TYPE_CHECKING:
    from ._model import Model

# The library keeps these itself, and a graph that a run gave back has them.
_KEPT_FOR_NODES = frozenset({"id", "born", "entered", "place", "type"})


def add_graph(
    model: Model, graph: Any, link: str, kind: str, place: str | None, places: Mapping[str, Iterable[Hashable]]
) -> None:
    """See Model.graph."""
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
        raise ModelError(f"a NetworkX graph is needed here, not {type(graph).__name__}.")
    _add_nodes(model, dict(graph.nodes(data=True)), kind, place, places)

    edges = [(first, second, data) for first, second, data in graph.edges(data=True) if data.get("link", link) == link]
    if graph.number_of_edges() > 0 and not edges:
        raise ModelError(f'link "{link}": each edge of the graph has an attribute `link` that names another.')
    written = model._tables.get("links", {}).get(link, {})
    if "between" not in written:
        model._put("links", link, {"between": [kind, kind]})
    columns = _declare(model, "links", link, [data for _, _, data in edges], frozenset({"link"}))
    rows = [[str(first), str(second), *(data.get(name) for name in columns)] for first, second, data in edges]
    listed = rows_of([["from", "to", *columns], *rows], f'link "{link}"') if rows else None
    others = dict.fromkeys(("pairs", "file", "random", "placement"))
    model._put("links", link, {**others, "rows": listed, "directed": graph.is_directed() or None})


def _add_nodes(
    model: Model,
    nodes: Mapping[Hashable, Mapping[str, Any]],
    kind: str,
    place: str | None,
    places: Mapping[str, Iterable[Hashable]],
) -> None:
    types = model._tables.get("types", {})
    # An attribute `type` that names no type of the model is data like any other.
    has_types = any("type" in data for data in nodes.values()) and all(
        data.get("type", kind) in (kind, *types) for data in nodes.values()
    )
    kept = _KEPT_FOR_NODES if has_types else _KEPT_FOR_NODES - {"type"}
    columns = _declare(model, "types", kind, list(nodes.values()), kept) + (["type"] if has_types else [])
    for name, members in _nodes_by_place(nodes, place, places).items():
        rows = [[str(node), *(nodes[node].get(column) for column in columns)] for node in members]
        listed = rows_of([["id", *columns], *rows], f'place "{name}"') if rows else None
        own_type = {} if "type" in model._tables.get("places", {}).get(name, {}) else {"type": kind}
        model._put("places", name, {**own_type, "tokens": None, "file": None, "rows": listed})


def _nodes_by_place(
    nodes: Mapping[Hashable, Mapping[str, Any]], place: str | None, places: Mapping[str, Iterable[Hashable]]
) -> dict[str, list[Hashable]]:
    chosen: dict[Hashable, str] = {}
    for name, members in places.items():
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise ModelError(f'place "{name}": `places` needs a list of nodes for it, as in [{members!r}].')
        for node in members:
            if node not in nodes:
                raise ModelError(f'place "{name}": the graph has no node {node!r}.')
            if chosen.setdefault(node, name) != name:
                raise ModelError(f'the node {node!r} cannot start in both "{chosen[node]}" and "{name}".')
    by_place: dict[str, list[Hashable]] = {name: [] for name in (*places, place) if name is not None}
    for node, data in nodes.items():
        own = chosen.get(node, data.get("place") or place)
        if not isinstance(own, str):
            raise ModelError(f"the node {node!r} has no place to start in. Name one for all others with `place`.")
        by_place.setdefault(own, []).append(node)
    return by_place


def _declared_in(model: Model, table: str, name: str) -> set[str]:
    """The attributes of a link, or of a type with those of its ancestors and descendants."""
    parts = model._tables.get(table, {})

    def lineage(own: str | None) -> list[str]:
        line: list[str] = []
        while own in parts and own is not None and own not in line:
            line.append(own)
            parent = parts[own].get("extends")
            own = parent[0] if isinstance(parent, tuple) else parent
        return line

    related = [*lineage(name), *(other for other in parts if name in lineage(other))]
    return {attribute for part in related for attribute in parts[part].get("attributes", ())}


def _declare(model: Model, table: str, name: str, data: Sequence[Mapping[str, Any]], kept: frozenset[str]) -> list[str]:
    """Give the type or the link the attributes of the nodes or edges that it lacks. Returns all that can be read."""
    where = f'{table[:-1]} "{name}"'
    declared = _declared_in(model, table, name)
    added: dict[str, object] = {}
    columns = []
    for attribute in dict.fromkeys(key for one in data for key in one if key not in kept):
        values = [one[attribute] for one in data if not is_missing(one.get(attribute))]
        if attribute not in declared:
            default = _default_of(model, attribute, values) if isinstance(attribute, str) else None
            if default is None:
                warn([f'{where}: the attribute "{attribute}" holds neither numbers nor labels, and is left out.'])
                continue
            if len(values) < len(data):
                raise ModelError(
                    f'{where}: only some {"nodes" if table == "types" else "edges"} of the graph have "{attribute}". '
                    f"Give the {table[:-1]} that attribute first, with a value for the others."
                )
            added[attribute] = default
        columns.append(attribute)
    model._add_attributes(table, name, added)
    return columns


def _default_of(model: Model, attribute: str, values: Sequence[object]) -> int | str | None:
    """The value for what a firing makes later. Texts become the labels of a set, unless one has them all already."""
    if all(isinstance(value, numbers.Real) or type(value).__name__ in ("bool", "bool_") for value in values):
        return 1 if attribute == "weight" else 0
    if not all(isinstance(value, str) and value and not set(value) & set("`,[]") for value in values):
        return None
    labels = list(dict.fromkeys(map(str, values)))
    sets = model._tables.get("sets", {})
    for name, keys in sets.items():
        known = [label[0] if isinstance(label, tuple) else label for label in keys.get("labels", ())]
        if set(labels) <= set(known):
            return f"`{name}`.`{known[0]}`"
    name = f"{attribute}_labels"
    while name in sets:
        name += "_"
    model.sets({name: labels})
    return f"`{name}`.`{labels[0]}`"


def node_of(name: str) -> int | str:
    """A name that is a whole number as Python writes it is that number, as the node that it came from was."""
    return int(name) if len(name) < 20 and name.removeprefix("-").isdecimal() and str(int(name)) == name else name


def networkx_graph(tokens: Sequence[_core._Token], links: Mapping[str, _core._Links], link: str | None) -> Any:
    try:
        import networkx as nx
    except ImportError as error:
        raise ImportError("Simulation.graph needs NetworkX. Install it with: pip install networkx") from error

    if link is not None:
        if link not in links:
            raise ModelError(f'there is no link "{link}".{_core.did_you_mean(link, links)}')
        links = {link: links[link]}
    is_directed = any(directed for directed, _ in links.values())
    if len(links) > 1:
        graph = nx.MultiDiGraph() if is_directed else nx.MultiGraph()
    else:
        graph = nx.DiGraph() if is_directed else nx.Graph()

    nodes = [node_of(name) for name, _, _, _ in tokens]
    for node, (_, kind, place, attributes) in zip(nodes, tokens, strict=True):
        graph.add_nodes_from([(node, _beside({"type": kind, "place": place or None}, attributes))])
    for name, (directed, edges) in links.items():
        # Among directed links, an undirected one goes both ways, as in GraphML.
        ways = [(0, 1), (1, 0)] if is_directed and not directed else [(0, 1)]
        for first, second, attributes in edges:
            ends = nodes[first], nodes[second]
            graph.add_edges_from((ends[one], ends[other], _beside({"link": name}, attributes)) for one, other in ways)
    return graph


def _beside(own: Mapping[str, object], attributes: Mapping[str, object]) -> dict[str, object]:
    """An attribute whose name is taken is renamed, as in GraphML."""
    return {**own, **{f"attribute {name}" if name in own else name: value for name, value in attributes.items()}}
