import datetime
import pickle
import shutil
from pathlib import Path

import clepsydra as cl
import numpy as np
import pandas as pd
import pytest
from conftest import CLINIC, EXAMPLES, command_line, numbers, numbers_from_command_line, queue

SIRS = EXAMPLES / "sirs.toml"


def test_every_command_is_a_function() -> None:
    listing = command_line("--help").stdout.split("Subcommands:")[1].split("Examples:")[0]
    commands = [line.split()[0] for line in listing.splitlines() if line[2:3].strip()]
    assert len(commands) >= 13
    assert [
        name for name in commands if not getattr(getattr(cl, name, None), "__doc__", None) or name not in cl.__all__
    ] == []


def test_check_is_the_command_lines() -> None:
    path = EXAMPLES / "closed_loop.toml"
    assert numbers(cl.check(path, reachability=True)) == numbers_from_command_line("check", path, "--reachability")


@pytest.mark.parametrize("method", ["fluid", "markov"])
def test_steady_is_the_command_lines(method: str, tmp_path: Path) -> None:
    queue("exponential(mean = 1)").change("places.queue", capacity=5).save(path := tmp_path / "queue.toml")
    found = cl.steady(path, method=method)
    assert numbers(found) == numbers_from_command_line("steady", path, "--method", method)
    assert found.places["average"].tolist() == [place["average"]["mean"] for place in found["places"].values()]


def test_sensitivity_is_the_command_lines() -> None:
    found = cl.sensitivity(SIRS, method="fluid", to=["contacts", "illness"])
    assert numbers(found) == numbers_from_command_line("sensitivity", SIRS, "--method=fluid", "--to=contacts,illness")
    assert found.derivatives.loc["illness", "I"] == found["derivatives"]["illness"]["I"]


def test_sweep_is_the_command_lines() -> None:
    found = cl.sweep(CLINIC, {"nurses": "1:2", "doctors": np.arange(3, 6)}, runs=4, until=2000, of="patient")
    flags = "--vary nurses=1:2 --vary doctors=3,4,5 --runs 4 --until 2000 --of patient".split()
    assert numbers(found) == numbers_from_command_line("sweep", CLINIC, *flags)
    latency = found.scenarios["types.patient.latency"]
    assert found.scenarios["doctors"].tolist() == [3, 4, 5, 3, 4, 5]
    assert found.changes["types.patient.latency"].tolist() == pytest.approx((latency - latency[0]).tolist())
    assert [y for line in found.plot().axes[0].lines for y in line.get_ydata()] == latency.tolist()
    assert pickle.loads(pickle.dumps(found)).scenarios.equals(found.scenarios)


def test_optimise_is_the_command_lines() -> None:
    limit = "patient.latency <= 30"
    found = cl.optimise(CLINIC, {"doctors": (3, 6)}, minimise="doctors", subject_to=limit, runs=10, until=2000)
    flags = "--free doctors=3:6 --minimise doctors --runs 10 --until 2000".split()
    assert numbers(found) == numbers_from_command_line("optimise", CLINIC, *flags, "--subject-to", limit)
    assert isinstance(found.values["doctors"], int) and found.result.types.loc["patient", "latency"] <= 30


def test_fit_finds_the_rate_of_decay_in_a_data_frame(tmp_path: Path) -> None:
    model = cl.Model().parameter("decay", 1).place("atoms", 100).transition("split", "atoms ->", mass_action="decay")
    data = pd.DataFrame({"time": np.arange(10.0), "atoms": 100 * np.exp(-0.3 * np.arange(10))})
    found = cl.fit(model, data.set_index("time"), {"decay": (0, 5)}, output=tmp_path / "fitted.toml")
    assert found.parameters.loc["decay", "value"] == pytest.approx(0.3, rel=1e-4)
    for fitted in (found, tmp_path / "fitted.toml"):
        left = cl.run(fitted, method="fluid", until=9).places.loc["atoms", "final"]
        assert left == pytest.approx(data["atoms"][9], rel=1e-4)
    assert list(found.plot().axes[0].lines[1].get_ydata()) == data["atoms"].tolist()
    model.save(tmp_path / "model.toml")
    data.to_csv(tmp_path / "data.csv", index=False)
    flags = tmp_path / "model.toml", tmp_path / "data.csv", "--free", "decay=0:5"
    assert numbers(found) == numbers_from_command_line("fit", *flags)


def test_fit_gives_each_label_its_own_value() -> None:
    model = cl.Model().parameter("decay", 1).place("atoms", 100).transition("split", "atoms ->", mass_action="decay")
    rates = {"slow": 0.3, "fast": 0.9}
    rows = [(kind, time, 100 * np.exp(-rate * time)) for kind, rate in rates.items() for time in range(5)]
    data = pd.DataFrame(rows, columns=["kind", "time", "atoms"])
    found = cl.fit(model, data, {"decay": (1e-3, 1e3, "log")}, each={"decay": "kind"})
    assert found.parameters["value"].to_dict() == pytest.approx({"decay[slow]": 0.3, "decay[fast]": 0.9}, rel=1e-4)


def test_fit_takes_a_petab_problem(tmp_path: Path) -> None:
    problem = EXAMPLES / "petab" / "induction.yaml"
    files = {name: tmp_path / f"{name}.tsv" for name in ("output", "simulations")}
    found = cl.fit(problem, starts=2, set={"decay": 2}, report=tmp_path / "fit.html", **files)
    assert numbers(found) == numbers_from_command_line("fit", problem, "--starts", 2, "--set", "decay=2")
    values = found.parameters["value"]
    assert pd.read_csv(files["output"], sep="\t")["nominalValue"].tolist() == pytest.approx(values.tolist())
    assert len(pd.read_csv(files["simulations"], sep="\t")["simulation"]) == found["observations"]
    settled = cl.run(found, method="fluid", until=200).places.loc["protein", "final"]
    assert settled == pytest.approx(values["synthesis"] / values["decay"], rel=1e-4)
    assert len(found.plot().axes[0].lines) == 4
    with pytest.raises(cl.ModelError, match="data"):
        cl.fit(queue(1))


@pytest.fixture(scope="module")
def log() -> pd.DataFrame:
    """Orders that are picked, mostly checked, and sent."""
    rng, rows = np.random.default_rng(1), []
    for order in range(150):
        time = pd.Timestamp("2024-03-01") + pd.Timedelta(hours=order)
        for activity in ["pick", "check", "send"] if rng.random() < 0.7 else ["pick", "send"]:
            rows.append((order, activity, time))
            time += pd.Timedelta(seconds=int(rng.exponential(7200)) + 1)
    return pd.DataFrame(rows, columns=["case", "activity", "timestamp"])


@pytest.mark.parametrize("zone", [None, "UTC", "Asia/Tokyo"])
def test_a_data_frame_is_learned_as_its_file_is(log: pd.DataFrame, zone: str | None, tmp_path: Path) -> None:
    log = log.assign(timestamp=log["timestamp"].dt.tz_localize(zone), activity=log["activity"].astype("category"))
    log.to_csv(tmp_path / "log.csv", index=False)
    learned = cl.learn(log)
    assert (learned["cases"], learned["events"], learned["variants"]) == (150, len(log), 2)
    assert numbers(learned) == numbers_from_command_line("learn", tmp_path / "log.csv", "-o", tmp_path / "model.toml")
    cl.learn(tmp_path / "log.csv", tmp_path / "python.toml")
    assert (tmp_path / "python.toml").read_text() == (tmp_path / "model.toml").read_text()
    with pytest.raises(cl.ModelError, match="exists"):
        cl.learn(log, tmp_path / "python.toml")


def test_validate_and_predict_are_the_command_lines(log: pd.DataFrame, tmp_path: Path) -> None:
    files = tmp_path / "model.toml", tmp_path / "log.csv"
    learned = cl.learn(log, files[0])
    log.to_csv(files[1], index=False)
    validation = cl.validate(learned, log, runs=2)
    assert numbers(validation) == numbers_from_command_line("validate", *files, "--runs", 2)
    assert set(validation.activities.index) == {"pick", "check", "send"} and len(validation.plot().axes[0].lines) == 2
    now = datetime.datetime(2024, 3, 4, 12)
    prediction = cl.predict(learned.model, log, deadline=datetime.timedelta(hours=5), now=now, samples=2000)
    flags = "--deadline 300min --now 2024-03-04T12:00:00 --samples 2000".split()
    assert numbers(prediction) == numbers_from_command_line("predict", *files, *flags)
    assert len(prediction.cases) > 0 and prediction.cases["risk"].between(0, 1).all()


def test_a_dot_file_is_the_command_lines(tmp_path: Path) -> None:
    command_line("draw", CLINIC, "-o", tmp_path / "expected.dot")
    assert (
        cl.draw(CLINIC, tmp_path / "net.dot")
        == (tmp_path / "net.dot").read_text()
        == (tmp_path / "expected.dot").read_text()
    )


@pytest.mark.skipif(shutil.which("dot") is None, reason="Graphviz is not installed")
def test_a_notebook_shows_the_net_and_results_change_it() -> None:
    plain, coloured = cl.draw(CLINIC), cl.draw(cl.run(CLINIC, runs=2))
    assert "<svg" in plain._repr_svg_() and "consult" in plain and coloured != plain  # type: ignore[attr-defined]


def test_each_report_is_a_page_of_its_own_findings(log: pd.DataFrame, tmp_path: Path) -> None:
    cl.run(CLINIC, runs=2, report=tmp_path / "run.html")
    cl.sweep(CLINIC, "doctors=4,17", runs=2, report=tmp_path / "sweep.html")
    cl.validate(cl.learn(log), log, runs=1).report(tmp_path / "validate.html")
    for name, word in [("run", "consult"), ("sweep", "17"), ("validate", "pick")]:
        page = (tmp_path / f"{name}.html").read_text()
        assert "</html>" in page and word in page
