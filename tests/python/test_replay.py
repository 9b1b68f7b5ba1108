"""The replay of a run's report, driven in Chromium."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import TYPE_CHECKING

import clepsydra as cl
import pytest
from browser import DESKTOP, PHONE, OpenPage, scrolls_sideways
from conftest import CLINIC, EXAMPLES, command_line, numbers_from_command_line

if TYPE_CHECKING:
    from playwright.sync_api import Locator, Page

pytestmark = pytest.mark.skipif(shutil.which("dot") is None, reason="Graphviz is not installed")

STILL = {"reduced_motion": "reduce"}
BLUE, ORANGE = "#0072b2", "#d55e00"

# Job n comes at t = n, and every second one is urgent. Two workers take 10.25 for each, from t = 1 and t = 2.
WORKSHOP = """
types.job.attributes = { urgent = "1 - t % 2" }
resources.workers = 2
places.queue = { type = "job" }
transitions.arrive = { arcs = "-> queue", delay = 1 }
transitions.work = { arcs = "queue ->", uses = "workers", delay = 10.25 }
run = { until = 20.5, runs = 1 }
"""

# The words of each label that an arc passes through, in the pictures that are shown.
CROSSED_LABELS = """() => [...document.querySelectorAll(".net:not(.large) [data-arc] > path:first-of-type")]
  .filter((path) => path.ownerSVGElement.getBoundingClientRect().width > 0)
  .flatMap((path) => {
    const points = Array.from({ length: 60 }, (_, i) =>
      path.getPointAtLength(i / 59 * path.getTotalLength()).matrixTransform(path.getScreenCTM()));
    return [...path.ownerSVGElement.querySelectorAll("text")].filter((text) => {
      const box = text.getBoundingClientRect();
      return points.some(({ x, y }) => x > box.left && x < box.right && y > box.top + 1 && y < box.bottom - 1);
    }).map((text) => text.textContent);
  })"""


def report_of(model: Path | str, folder: Path, *options: object) -> Path:
    """`model` is a file, or its text."""
    if isinstance(model, str):
        (folder / "model.toml").write_text(model)
        model = folder / "model.toml"
    done = command_line("run", model, *options, "--report", folder / "report.html")
    assert done.returncode == 0, done.stderr
    assert "replay" not in done.stderr
    return folder / "report.html"


def seek(page: Page, time: float) -> None:
    """The slider stops at its ends."""
    move = "(slider, time) => { slider.value = time; slider.dispatchEvent(new Event('input')); }"
    page.get_by_label("Time", exact=True).evaluate(move, time)


def time_of(page: Page) -> float:
    return float(page.get_by_label("Time", exact=True).input_value())


def node(page: Page, name: str) -> Locator:
    return page.locator("#replay [data-node]:visible").filter(
        has=page.locator(f"g > text:text-matches('^{name}( |$)')")
    )


def count_in(page: Page, place: str) -> float:
    return float(node(page, place).locator(".count").text_content() or "")


def colours_in(page: Page, name: str) -> list[str]:
    """First in line first."""
    colours = node(page, name).locator(".token").evaluate_all("(dots) => dots.map((dot) => dot.getAttribute('fill'))")
    return list(reversed(colours))


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_it_starts_in_sight_and_pauses(open_page: OpenPage, tmp_path: Path, width: int) -> None:
    page = open_page(report_of(CLINIC, tmp_path, "--runs", 5), width)
    page.locator("#replay").scroll_into_view_if_needed()
    page.locator("#replay .travellers circle:visible").first.wait_for()
    page.get_by_role("button", name="Pause").click()
    paused = time_of(page)
    assert paused > 480  # the warm-up
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert time_of(page) == paused
    assert not scrolls_sideways(page)


def test_the_speed_scales_the_time_that_passes(open_page: OpenPage, tmp_path: Path) -> None:
    page = open_page(report_of(WORKSHOP, tmp_path), **STILL)
    # With the browser's clock in the test's hands, a second is a second on any machine.
    page.clock.install(time=0)
    page.clock.pause_at(1000)
    page.reload()
    passed = {}
    for speed in ("1", "4"):
        seek(page, 0)
        page.get_by_label("Speed").select_option(speed)
        page.get_by_role("button", name="Play").click()
        page.clock.run_for(1000)
        passed[speed] = time_of(page)
    assert passed["4"] / passed["1"] == pytest.approx(4, rel=0.05)


def test_a_queue_lengthens_and_a_resource_fills_in_the_colours_of_classes(open_page: OpenPage, tmp_path: Path) -> None:
    page = open_page(report_of(WORKSHOP, tmp_path), **STILL)
    assert page.locator("#replay .stage li").all_text_contents() == ["urgent = 0", "urgent = 1"]
    for time, waiting, working in [(12.5, 8, 2), (0.5, 0, 0), (1.5, 0, 1), (5.5, 3, 2)]:
        seek(page, time)
        assert count_in(page, "queue") == len(colours_in(page, "queue")) == waiting
        assert len(colours_in(page, "work")) == len(colours_in(page, "workers")) == working
        assert node(page, "workers").locator(".slot").count() == 2 - working
    assert colours_in(page, "queue") == [BLUE, ORANGE, BLUE]
    assert sorted(colours_in(page, "workers")) == [BLUE, ORANGE]


def test_a_token_travels_towards_its_place(open_page: OpenPage, tmp_path: Path) -> None:
    page = open_page(report_of(WORKSHOP, tmp_path))
    traveller = page.locator("#replay .travellers circle:visible")
    positions = []
    for time in (4.05, 4.2):
        seek(page, time)
        assert traveller.get_attribute("fill") == ORANGE
        positions.append(float(traveller.get_attribute("cx") or ""))
    assert positions[0] < positions[1]


def test_with_reduced_motion_nothing_starts_or_travels(open_page: OpenPage, tmp_path: Path) -> None:
    page = open_page(report_of(WORKSHOP, tmp_path), **STILL)
    page.locator("#replay").scroll_into_view_if_needed()
    page.evaluate("new Promise((done) => setTimeout(() => requestAnimationFrame(done), 100))")
    assert time_of(page) == 0
    seek(page, 4.05)
    assert page.locator("#replay .travellers circle").count() == 0
    page.get_by_label("Speed").select_option("64")
    page.get_by_role("button", name="Play").click()
    page.locator("#replay output", has_text="t = 20").wait_for()


def test_without_scripts_the_page_is_whole_and_has_no_dead_controls(open_page: OpenPage, tmp_path: Path) -> None:
    page = open_page(report_of(WORKSHOP, tmp_path), java_script_enabled=False)
    assert {"The answers", "The net", "Over time"} <= set(page.locator("h2:visible").all_text_contents())
    assert page.locator(".net svg:visible").count() == 1
    assert page.locator("button:visible, select:visible, input:visible").count() == 0


@pytest.mark.parametrize(
    "options",
    [
        ["sir", "--until", 60],
        ["sir", "--until", 60, "--method", "fluid"],
        ["network_sir", "--until", 15],
        ["birth_death", "--sampler", "lanes"],
        ["birth_death", "--sampler", "direct", "--seed", 8, "--first-run", 5],
        ["hospital", "--until", 600],
        ["ward", "--until", 30, "--warmup", 0],
    ],
    ids=lambda options: "-".join(map(str, options)),
)
def test_it_ends_as_the_first_run_does(open_page: OpenPage, tmp_path: Path, options: list[object]) -> None:
    model, rest = EXAMPLES / f"{options[0]}.toml", options[1:]
    page = open_page(report_of(model, tmp_path, *rest, "--runs", 3), **STILL)
    seek(page, 1e9)
    for name, place in numbers_from_command_line("run", model, *rest, "--runs", 1)["places"].items():
        final = place["final"]["mean"]
        assert count_in(page, name) == (final if final == int(final) else pytest.approx(final, rel=0.01))


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_a_graph_is_coloured_by_place(open_page: OpenPage, tmp_path: Path, width: int) -> None:
    page = open_page(report_of(EXAMPLES / "weighted_network.toml", tmp_path, "--runs", 3), width, **STILL)
    links = len((EXAMPLES / "weighted_network_contacts.csv").read_text().splitlines()) - 1
    assert (page.locator(".graph .links").get_attribute("d") or "").count("M") == links
    for time in (3, 0, 1e9):
        seek(page, time)
        for place in "SIR":
            colour = page.locator(f".graph .key li:text-is('{place}') circle").get_attribute("fill")
            assert page.locator(f".graph g[fill='{colour}']").count() == count_in(page, place)
    assert not scrolls_sideways(page)


@pytest.mark.parametrize("example", ["age_groups", "ward", "water_tower", "polling"])
def test_arcs_cross_no_labels(open_page: OpenPage, tmp_path: Path, example: str) -> None:
    page = open_page(report_of(EXAMPLES / f"{example}.toml", tmp_path, "--runs", 2), **STILL)
    for width in (DESKTOP, PHONE):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(CROSSED_LABELS) == []
        assert not scrolls_sideways(page)


def test_a_run_that_is_over_at_once_shows_its_end(open_page: OpenPage, tmp_path: Path) -> None:
    model = "places = { here = 2, there = 0 }\ntransitions.go.arcs = 'here -> there'\nrun.until = 5"
    page = open_page(report_of(model, tmp_path), **STILL)
    assert "nothing here changes after t = 0" in page.locator("#replay .note").inner_text()
    assert (count_in(page, "here"), count_in(page, "there")) == (0, 2)
    assert node(page, "go").locator(".remark").text_content() == "2 fired"


def test_a_report_from_python_has_it_and_names_stay_text(open_page: OpenPage, tmp_path: Path) -> None:
    name = "</script><b>'\"]]>"
    model = cl.Model(name=name, time_unit=name).place("ticks").transition("tick", "-> ticks", delay=lambda now: 1.0)
    cl.run(model, until=7.5, runs=1).report(tmp_path / "report.html")
    page = open_page(tmp_path / "report.html", **STILL)
    seek(page, 4.5)
    assert count_in(page, "ticks") == 4
    assert page.locator("b").count() == 0


def test_a_large_changing_graph_stays_under_five_megabytes(tmp_path: Path) -> None:
    report = report_of(EXAMPLES / "rewiring.toml", tmp_path, "--runs", 1, "--until", 400)
    assert "Watch it run" in report.read_text()
    assert report.stat().st_size < 5_000_000
