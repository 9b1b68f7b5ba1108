import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import clepsydra as cl
import numpy as np
import pandas as pd
import pytest
from conftest import numbers

AGES = ["child", "adult", "old"]
MATRIX = [[1.234, 2, 3], [4, 5, 6], [7, 8, 9]]
LABELLED = pd.DataFrame(MATRIX, index=AGES, columns=AGES)


def value_of(model: cl.Model, expression: str) -> float:
    return cl.Simulation(model.copy().place("unused").measure("asked", expression)).marking["asked"]


def decay(people: Any = (100, 200, 300)) -> cl.Model:
    model = cl.Model().sets(age=AGES).parameter("people", people).parameter("pace", np.array([1, 2, 3]))
    model.place("alive", "people[a]", each="a in age")
    return model.transition("die", "alive[a] ->", each="a in age", where="a != child", mass_action="pace[a]")


@pytest.mark.parametrize(
    "table",
    [
        [1.234, 5, 9],
        np.array([1.234, 5, 9]),
        pd.Series([1.234, 5, 9]),
        pd.Series({"old": 9, "child": 1.234, "adult": 5}),
        {"old": 9, "child": 1.234, "adult": 5},
        pd.DataFrame({"size": [9, 1.234, 5]}, index=["old", "child", "adult"]),
        pd.DataFrame({"group": ["old", "child", "adult"], "size": [9, 1.234, 5]}, index=[4, 7, 8]),
    ],
)
def test_a_list_is_the_same_in_every_form(table: Any) -> None:
    model = cl.Model().sets(age=AGES).parameter("n", table)
    for same in (model, cl.loads(model.to_toml()), pickle.loads(pickle.dumps(model))):
        assert [value_of(same, f"n[{age}]") for age in AGES] == [1.234, 5, 9]


@pytest.mark.parametrize(
    "table",
    [
        MATRIX,
        np.array(MATRIX),
        pd.DataFrame(MATRIX),
        LABELLED.iloc[::-1, [1, 2, 0]],
        LABELLED.stack(),
        LABELLED.stack().reset_index().iloc[::-1],
        LABELLED.to_dict("index"),
    ],
)
def test_a_matrix_is_the_same_in_every_form(table: Any) -> None:
    model = cl.Model().sets(age=pd.Index(AGES)).parameter("c", table)
    for same in (model, cl.loads(model.to_toml())):
        assert [[value_of(same, f"c[{a}, {b}]") for b in AGES] for a in AGES] == MATRIX


def test_a_frame_gives_the_column_that_is_named() -> None:
    assert value_of(cl.Model().sets(age=AGES).parameter("n", LABELLED, column="adult"), "n[old]") == 8


def test_a_set_may_be_numbers() -> None:
    model = cl.Model().parameter("N", 4).sets(a="1..N", b=range(2, 5), c=np.array([1, 10]), d=range(0, 7, 3))
    assert [value_of(model, f"sum(i in {name}, i)") for name in "abcd"] == [10, 9, 11, 9]


@pytest.mark.parametrize(
    ("table", "words"),
    [([[1, 2], [3]], "shape"), ([1, math.nan], "NaN"), ({"child": 1, "old": 2}, "adult"), ([None], "NoneType")],
)
def test_a_bad_table_is_refused(table: Any, words: str) -> None:
    with pytest.raises(cl.ModelError, match=words):
        cl.check(decay(table))


def test_files_of_sets_and_tables_are_found_from_any_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "ages.csv").write_text("group,size\nchild,1\nold,7\n")
    (tmp_path / "model.toml").write_text('sets.age.file = "ages.csv"\nparameters.n.file = "ages.csv"')
    monkeypatch.chdir(tmp_path)
    model = cl.load("model.toml")
    monkeypatch.chdir("/")
    assert value_of(model, "n[old]") == 7


def test_entries_and_members_can_be_set() -> None:
    model = decay().resource("beds", 1, each="w in 1..2")
    model.set({"people[old]": 5, "alive[ child ]": 6, "beds[2]": 7})
    for same in (model, cl.loads(model.to_toml())):
        assert [value_of(same, name) for name in ("alive[old]", "alive[child]", "beds[2]")] == [5, 6, 7]
    assert value_of(model.set(people={"child": 1, "adult": 2, "old": 3}), "alive[old]") == 3
    assert cl.Simulation(decay(), set={"people": [1, 2, 4]}).marking["alive"] == 7
    with pytest.raises(cl.ModelError, match="ancient"):
        cl.check(decay().set({"people[ancient]": 1}))


def test_a_sweep_varies_an_entry_and_reports_members() -> None:
    frame = cl.sweep(decay(), {"people[old]": [10, 20]}, method="fluid", until=1).scenarios
    assert list(frame["people[old]"]) == [10, 20]
    assert list(frame["places.alive[old].final"]) == pytest.approx([10 * math.exp(-3), 20 * math.exp(-3)], rel=1e-4)


def test_a_fit_finds_an_entry_and_its_model_has_it() -> None:
    times = np.linspace(0.1, 1, 10)
    data = pd.DataFrame({"time": times, "alive[old]": 300 * np.exp(-0.7 * times)})
    found = cl.fit(decay(), data, "pace[old]", method="fluid")
    assert value_of(found.model, "pace[old]") == pytest.approx(0.7, rel=1e-3)


def test_streams_name_members_and_take_a_family_as_a_filter() -> None:
    model = decay().place("other", 1).transition("last", "other ->", rate=1)
    firings = cl.observe(model, "transition_firing", transitions="die", until=100, runs=1).to_frame()
    assert firings["transition"].astype(str).value_counts().to_dict() == {"die[old]": 300, "die[adult]": 200}
    periods = cl.observe(model, "place_population", places=["other", "alive[old]"], until=100, runs=1).to_frame()
    assert set(periods["place"]) == {"other", "alive[old]"}


def test_a_function_sees_the_members_of_a_family() -> None:
    model = decay().place("ticks")
    model.transition("tick", "-> ticks", delay=lambda now: now.marking.get("alive[child]") + now.marking.get("x[1]", 0))
    assert cl.Simulation(model).advance_to(250).marking["ticks"] == 2


def test_a_model_with_tables_runs_on_other_processes() -> None:
    model = decay(pd.Series([100, 200, 300], index=AGES))
    with ProcessPoolExecutor(1) as pool:
        spread = cl.run(model, until=1, runs=32, executor=pool)
    assert numbers(spread["places"]) == numbers(cl.run(model, until=1, runs=32)["places"])
