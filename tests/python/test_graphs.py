import itertools
import math
import pickle
from pathlib import Path

import clepsydra as cl
import networkx as nx
import pandas as pd
import pytest
from conftest import EXAMPLES, assert_near

WEIGHTED = EXAMPLES / "weighted_network.toml"


def karate() -> cl.Model:
    model = cl.Model().graph(nx.karate_club_graph(), link="knows", type="person", place="S", places={"I": [33]})
    return model.transition("infect", "s:S -> s:I", test="i:I + k:knows(s, i)", mass_action="k.weight")


def weights_of(graph: nx.Graph, name: str = "weight") -> dict[frozenset[object], float]:
    return {frozenset(ends): weight for *ends, weight in graph.edges(data=name)}


def test_the_weighted_example_agrees_with_bond_percolation() -> None:
    """With a fixed time ill, each link passes the infection or not, independently of all the others."""
    contacts = list(pd.read_csv(EXAMPLES / "weighted_network_contacts.csv").itertuples(index=False))
    chances = [1 - math.exp(-0.04 * 5 * hours) for _, _, hours in contacts]
    size = old = 0.0
    for passes in itertools.product((False, True), repeat=len(contacts)):
        chance = math.prod(p if passed else 1 - p for p, passed in zip(chances, passes, strict=True))
        graph = nx.Graph([("Asha", "Asha"), *(contact[:2] for contact in itertools.compress(contacts, passes))])
        reached = nx.node_connected_component(graph, "Asha")
        size += chance * len(reached)
        old += chance * len(reached & {"Edda", "Finn"})
    result = cl.run(WEIGHTED, runs=20_000)
    assert_near(result["places"]["R"]["final"], size)
    assert_near(result["measures"]["old_infected"]["final"], old)
    assert cl.run(WEIGHTED).warnings == []


def test_a_graph_comes_back_with_its_attributes() -> None:
    given = nx.karate_club_graph()
    for model in (karate(), cl.loads(karate().to_toml()), pickle.loads(pickle.dumps(karate()))):
        back = cl.Simulation(model).graph()
        assert weights_of(back) == weights_of(given)
        assert dict(back.nodes(data="club")) == dict(given.nodes(data="club"))
        assert [node for node, place in back.nodes(data="place") if place == "I"] == [33]
    assert cl.check(karate())["warnings"] == []


def test_the_graph_of_a_run_starts_another() -> None:
    first = cl.Simulation(karate()).advance_to(0.1)
    second = cl.Simulation(karate().graph(first.graph(), link="knows", type="person"))
    assert 1 < first.marking["I"] < 34
    assert dict(second.graph().nodes(data="place")) == dict(first.graph().nodes(data="place"))


def test_directions_and_several_links_are_kept() -> None:
    model = cl.Model().graph(nx.DiGraph([("a, b", 'c "d"'), ('c "d"', 7)]), link="follows", type="p", place="all")
    model.link("knows", ["p", "p"], pairs=[("a, b", 7)])
    run = cl.Simulation(model)
    assert set(run.graph("follows").edges) == {("a, b", 'c "d"'), ('c "d"', 7)}
    assert not run.graph("knows").is_directed()
    assert run.graph().is_multigraph() and run.graph().number_of_edges() == 4


def test_an_attribute_that_only_some_edges_have_needs_a_value() -> None:
    graph = nx.Graph([(1, 2, {"hours": 3}), (2, 3)])
    model = cl.Model()
    with pytest.raises(cl.ModelError, match="only some"):
        model.graph(graph, link="e", type="p", place="all")
    assert model.places == []
    model.link("e", ["p", "p"], attributes={"hours": 8}).graph(graph, link="e", type="p", place="all")
    assert sorted(weights_of(cl.Simulation(model).graph(), "hours").values()) == [3, 8]


def test_an_attribute_that_cannot_be_held_is_a_warning() -> None:
    with pytest.warns(cl.ModelWarning, match="pos"):
        cl.Model().graph(nx.random_geometric_graph(5, 1, seed=1), link="e", type="p", place="all")


def test_frames_give_tokens_and_edges() -> None:
    people = pd.DataFrame({"group": ["old", None], "size": [1.234, 2]}, index=["Ann", "Bo"])
    model = (
        cl.Model().sets(age=["child", "old"]).type("p", {"group": "child", "size": 0}).place("all", people, type="p")
    )
    contacts = pd.DataFrame({"source": ["Bo"], "target": ["Ann"], "hours": [0.125]})
    run = cl.Simulation(model.link("e", ["p", "p"], rows=contacts, attributes={"hours": 1}))
    tokens = run.tokens("all")
    assert tokens[["id", "group", "size"]].T.to_dict("list") == {"Ann": [1, "old", 1.234], "Bo": [2, "child", 2]}
    assert run.graph().edges["Ann", "Bo"]["hours"] == 0.125


@pytest.mark.parametrize("write", [nx.write_weighted_edgelist, nx.write_edgelist])
def test_the_edge_lists_of_networkx_are_read(write, tmp_path: Path) -> None:
    write(nx.karate_club_graph(), tmp_path / "edges")
    model = karate().change("links.knows", rows=None, file=tmp_path / "edges")
    assert weights_of(cl.Simulation(model).graph()) == weights_of(nx.karate_club_graph())


def test_the_stream_of_tokens_shows_who_infected_whom() -> None:
    rows = cl.observe(karate(), "firing_tokens", until=100, runs=1, batch=7).to_frame()
    pairs = rows.pivot(index="firing", columns="variable", values="token_id")
    ill = {33}
    for source, target in zip(pairs["i"], pairs["s"], strict=True):
        assert source in ill and target not in ill and nx.karate_club_graph().has_edge(source, target)
        ill.add(target)
    assert len(ill) == 34


@pytest.mark.parametrize("size", [1, 3, 12, "(0 * t + 3)"])
@pytest.mark.parametrize("timing", [{}, {"delay": 1}, {"delay": 1, "uses": "cook"}, {"rate": 1, "servers": 2}])
def test_the_stream_of_tokens_has_each_that_is_taken_with_no_name(size: object, timing: dict) -> None:
    names = [f"n{i}" for i in range(12)]
    model = cl.Model().type("p").resource("cook", 2).place("queue", pd.DataFrame({"id": names}), type="p")
    model.place("boxes", type="p").transition("pack", f"{size} queue -> b:boxes", **timing)
    rows = cl.observe(model, "firing_tokens", until=1000, runs=1).to_frame()
    assert sorted(rows["token_id"][rows["place"] == "queue"]) == sorted(names)
    made = rows[rows["variable"] == "b"]
    assert list(made["token_id"]) == list(range(13, 13 + rows["firing"].nunique()))


def test_a_new_token_is_not_confused_with_one_that_has_its_number_as_a_name() -> None:
    model = cl.Model().type("p").place("all", pd.DataFrame({"id": [2]}), type="p")
    model.transition("split", "-> b:all", test="a:all", guard="all < 2", delay=1)
    batch = next(cl.observe(model, "firing_tokens", until=5, runs=1))
    for same in (batch, pickle.loads(pickle.dumps(batch))):
        assert dict(zip(same.to_frame()["variable"], same.to_frame()["token_id"], strict=True)) == {"a": 2, "b": "#2"}


def test_files_show_names_labels_and_the_attributes_of_links(tmp_path: Path) -> None:
    cl.run(WEIGHTED, runs=5, out=tmp_path, observe=["firing_tokens:infect", "token_visits", "event_log"])
    graph = nx.read_graphml(tmp_path / "graph.graphml")
    assert graph.nodes["Edda"]["group"] == "old"
    assert graph.edges["Dev", "Edda"]["hours"] == 1.5
    for name, column in (("firing_tokens", "token_id"), ("token_visits", "token_id"), ("event_log", "case")):
        assert {"Asha"} < set(pd.read_csv(tmp_path / f"{name}.csv")[column]) <= set(graph)
