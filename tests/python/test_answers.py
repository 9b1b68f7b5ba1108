"""What the command line prints and writes of the results for each token."""

from pathlib import Path

import pandas as pd
from conftest import command_line

# Jobs come at 1, 2, 3 and 4 and take 2 each, so they wait 0, 1, 2 and 3. The clocks go forward at t = 2.
DESK = """
time_unit = "h"
start_date = "2025-03-30"
time_zone = "Europe/Berlin"
sets.kinds = ["odd", "even"]
types.job.attributes.kind = "if(id % 2 == 1, odd, even)"
resources.clerk = 1
places = { stock = 4, queue.type = "job" }
transitions.come = { arcs = "stock -> queue", delay = 1 }
transitions.serve = { arcs = "j:queue ->", uses = "clerk", delay = 2 }
tallies.soon = { at_start = "serve", value = "t - j.entered < 2.5", by = "j.kind" }
tallies.wait = { at_start = "serve", value = "t - j.entered", by = "floor(hour())" }
run = { until = 12, runs = 1 }
"""


def printed(tmp_path: Path, model: str, *options: object) -> str:
    (tmp_path / "model.toml").write_text(model)
    finished = command_line("run", tmp_path / "model.toml", *options)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def test_a_tally_of_a_condition_is_a_percentage(tmp_path: Path) -> None:
    assert "soon: 75.0% (odd: 100.0%, even: 50.0%)." in printed(tmp_path, DESK)


def test_a_wait_is_given_by_class_and_with_the_quantile_asked_for(tmp_path: Path) -> None:
    text = printed(tmp_path, DESK, "--by", "kind", "--quantile", 70)
    assert "serve: 1.5 h on average (odd: 1 h, even: 2 h); 70% wait at most 2" in text


def test_those_still_waiting_are_counted(tmp_path: Path) -> None:
    assert "2 still waiting at the end" in printed(tmp_path, DESK, "--until", 4.5)


def test_exits_are_given_apart(tmp_path: Path) -> None:
    impatient = DESK + 'transitions.quit = { arcs = "queue ->", delay = 1.5, servers = "infinite" }'
    text = printed(tmp_path, impatient)
    assert "job: leaving per h, by serve 0.25 (75.0%), by quit 0.0833 (25.0%)." in text
    assert "job by quit: 1.5 h from start to finish" in text


def test_dates_follow_summer_time(tmp_path: Path) -> None:
    text = printed(tmp_path, DESK, "--every", 1, "--out", tmp_path / "out", "--observe", "event_log:serve")
    assert "2025-03-30 03:00" in text
    assert "2025-03-30 02:00" not in text
    course = pd.read_csv(tmp_path / "out/trajectory.csv")
    assert list(course) == ["time", "stock", "queue", "stock.sd", "queue.sd", "date"]
    before, after = "2025-03-30T01:00:00.000000+01:00", "2025-03-30T04:00:00.000000+02:00"
    assert [course["date"][1], course["date"][3]] == [before, after]
    assert list(pd.read_csv(tmp_path / "out/event_log.csv").loc[0, ["start", "end", "kind"]]) == [before, after, "odd"]


def test_the_report_charts_split_tallies_and_shows_dates(tmp_path: Path) -> None:
    printed(tmp_path, DESK, "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    for words in ("<title>even: 50.0%</title>", "the value that it is split by", ">30 Mar<", "(Europe/Berlin)"):
        assert words in page
