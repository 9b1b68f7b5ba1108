import copy
import pickle
from pathlib import Path
from typing import Any

import clepsydra as cl
import numpy as np
import pytest
from conftest import CLINIC, EXAMPLES, command_line, numbers, queue


def built_clinic() -> cl.Model:
    model = cl.Model("Clinic", time_unit="min")
    model.type("patient", {"urgent": "bernoulli(0.2)"})
    model.resource("nurses", 1).resource("doctors", np.int64(3))
    model.place("reception", type="patient").place("waiting", type="patient", order_by="-urgent")
    model.transition("arrive", arcs="-> reception", delay="exponential(mean = 7.5)")
    model.transition("triage", "reception -> waiting", uses="nurses", delay="triangular(2, 4, 6)")
    model.transition("consult", "p:waiting ->", uses="doctors", delay="lognormal(mean = if(p.urgent, 30, 15), sd = 5)")
    model.tally("wait", "t - p.entered", at_start="consult", by="p.urgent")
    return model.defaults(until="1 week", warmup="8 h")


def test_a_built_model_is_the_model_of_its_file() -> None:
    assert numbers(cl.run(built_clinic(), runs=3)) == numbers(cl.run(CLINIC, runs=3))


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_python_keeps_every_key_of_a_file(path: Path, tmp_path: Path) -> None:
    assert command_line("convert", path, tmp_path / "expected.toml").returncode == 0
    pickle.loads(pickle.dumps(cl.load(path))).save(tmp_path / "saved.toml")
    assert (tmp_path / "saved.toml").read_text() == (tmp_path / "expected.toml").read_text()


def test_a_token_passes_down_a_line_built_in_a_loop() -> None:
    model = cl.Model().place("stage0", 1).defaults(stop="stage500 == 1")
    for i in range(500):
        model.place(f"stage{i + 1}").transition(f"pass{i}", f"stage{i} -> stage{i + 1}", delay=2)
    assert cl.run(model, until=5000, runs=2)["stopped"]["time"]["mean"] == 1000


def test_links_take_an_array_of_pairs() -> None:
    model = cl.Model().type("person").place("people", 3, type="person")
    model.link("knows", ("person", "person"), pairs=np.array([[1, 2], [2, 3]]))
    model.measure("paths", match="a:people + b:people + c:people + knows(a, b) + knows(b, c)")
    result = cl.run(model, until=1, runs=1)
    assert (result.links.loc["knows", "final"], result.measures.loc["paths", "final"]) == (2, 2)


def test_a_data_file_is_found_from_any_folder_and_saved_relative(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    (tmp_path / "study").mkdir()
    (tmp_path / "study/jobs.csv").write_text("size\n1\n2\n3\n")
    text = '[types.job]\nattributes = { size = 0 }\n[places]\njobs = { type = "job", file = "jobs.csv" }\n'
    (tmp_path / "study/model.toml").write_text(text)
    monkeypatch.chdir(tmp_path)
    model = cl.load("study/model.toml")
    monkeypatch.chdir("study")
    assert cl.Simulation(model).tokens("jobs")["size"].tolist() == [1, 2, 3]
    model.save(tmp_path / "saved.toml")
    assert 'file = "study/jobs.csv"' in (tmp_path / "saved.toml").read_text()


@pytest.mark.parametrize("make_copy", [cl.Model.copy, copy.copy, copy.deepcopy])
def test_a_copy_changes_on_its_own(make_copy: Any) -> None:
    model = cl.load(CLINIC)
    before = model.to_toml()
    twin = make_copy(model).set(doctors=9).change("transitions.arrive", delay=None, rate=2).remove("transitions.triage")
    assert model.to_toml() == before
    assert "doctors = 9" in twin.to_toml() and "rate = 2" in twin.to_toml() and "triage" not in twin.transitions


def test_a_change_to_the_model_does_not_reach_an_earlier_result() -> None:
    model = queue(1).parameter("unused", 1)
    result, expected = cl.run(model, until=50, runs=3, keep_runs=False), cl.run(model, until=50, runs=3).runs
    model.set(queue=1000)
    assert result.runs.equals(expected)


def test_a_model_with_a_lambda_can_be_pickled_but_not_saved(tmp_path: Path) -> None:
    model = queue(lambda now: now.rng.random())
    assert numbers(cl.run(pickle.loads(pickle.dumps(model)), until=50)) == numbers(cl.run(model, until=50))
    with pytest.raises(cl.ModelError, match="transitions.serve.delay is a Python function"):
        model.save(tmp_path / "model.toml")
    assert not list(tmp_path.iterdir())


def test_convert_writes_what_the_command_line_writes(tmp_path: Path) -> None:
    source = EXAMPLES / "birth_death.toml"
    command_line("convert", source, tmp_path / "expected.pnml", "--set", "population=7")
    cl.convert(source, tmp_path / "written.pnml", set={"population": 7})
    assert (tmp_path / "written.pnml").read_text() == (tmp_path / "expected.pnml").read_text()
    with pytest.raises(cl.ModelError, match="is the file that is being read"):
        cl.convert(tmp_path / "written.pnml", tmp_path / "written.pnml")
