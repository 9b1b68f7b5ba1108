"""The live page in a browser. `open_page` fails a test at any error in the console, or any fetch from elsewhere."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

import pytest
from browser import DESKTOP, PHONE, OpenPage, scrolls_sideways
from conftest import CLINIC
from live_page import ENDLESS, PATIENCE, QUEUE, Serve

if TYPE_CHECKING:
    from playwright.sync_api import Locator, Page

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=1000 * PATIENCE)


def type_in(page: Page, name: str, value: str) -> None:
    box = page.get_by_label(f"The value of {name}", exact=True)
    box.fill(value)
    box.press("Enter")


def node(page: Page, key: str) -> Locator:
    return page.locator(f"[data-node='{key}']:visible")


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_answers_follow_a_slider_and_compare_with_a_pin(serve: Serve, open_page: OpenPage, width: int) -> None:
    page = open_page(serve(CLINIC, "--runs", 20).address, width)
    doctors = page.locator(".headlines div", has_text="doctors")
    # Each patient takes 18 min of a doctor's time, and one comes every 7.5 min.
    expect(doctors).to_contain_text(re.compile(r"busy(7[89]|8[01])\."))
    page.get_by_role("button", name="Pin", exact=True).click()
    page.get_by_role("slider", name="doctors").press("ArrowRight")
    expect(page.locator("#command")).to_contain_text("--runs 20 --vary doctors=3,4")
    expect(doctors.locator(".change")).to_contain_text(re.compile(r"^-(19|20)\..* points"))
    expect(page.get_by_label("The value of doctors")).to_have_value("4")
    expect(page.locator(".charts svg").first).to_contain_text("pinned")
    assert not scrolls_sideways(page)
    page.locator(".charts svg").first.hover()
    expect(page.locator(".clepsydra-spot > g:visible")).to_contain_text("t = ")

    page.reload()
    expect(page.get_by_role("slider", name="doctors")).to_have_value("4")
    page.get_by_role("button", name="Unpin").click()
    expect(page.locator("#command")).to_contain_text("--set doctors=4 --runs 20")
    with page.expect_download() as download:
        page.get_by_text("Download the report").click()
    assert download.value.suggested_filename == "Clinic.html"
    assert "--set doctors=4 --runs 20" in Path(download.value.path()).read_text()


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_enabled_transitions_light_up_and_a_click_fires_one(serve: Serve, open_page: OpenPage, width: int) -> None:
    page = open_page(serve(CLINIC, "--runs", 2).address, width)
    page.get_by_role("tab", name="Token game").click()
    lit = page.locator(".enabled:visible")
    expect(lit).to_have_text([re.compile("arrive")])
    node(page, "t0").click()
    expect(node(page, "p0").locator(".count")).to_have_text("1")
    expect(lit).to_have_text([re.compile("triage")])
    page.get_by_role("button", name="start triage").click()
    expect(node(page, "r0")).to_contain_text("1 of 1 in use")
    page.get_by_role("button", name="Let chance pick").click()
    expect(page.locator("#game-time")).not_to_have_text("t = 0 min")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#game-time")).to_have_text("t = 0 min")
    assert not scrolls_sideways(page)
    if width == PHONE:
        page.get_by_role("button", name="Sliders").click()
    type_in(page, "nurses", "2")
    expect(node(page, "r0")).to_contain_text("0 of 2 in use")


def test_the_page_shows_each_fault_and_recovers(serve: Serve, open_page: OpenPage) -> None:
    server = serve(QUEUE)
    page = open_page(server.address)
    page.get_by_label("Method").select_option("markov")
    expect(page.locator("#status")).to_contain_text("markov")
    type_in(page, "arrivals", "-1")
    expect(page.locator("#run-fault")).to_contain_text("model.toml:9")
    page.get_by_role("button", name="Reset").click()
    expect(page.locator("#run-fault")).to_be_hidden()

    server.model.write_text(QUEUE.replace('"service" }', '"servise" }'))
    expect(page.locator("#file-fault")).to_contain_text("model.toml:10")
    server.model.write_text(ENDLESS)
    expect(page.locator("#file-fault")).to_be_hidden()
    page.get_by_label("Method").select_option("stochastic")
    type_in(page, "pace", "1")
    expect(page.locator("#status")).to_contain_text("the first run is")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#status")).to_contain_text("Stopped")
    server.end()
    expect(page.locator("#ended")).to_be_visible()


def test_names_stay_text(serve: Serve, open_page: OpenPage) -> None:
    name = "<img src=x onerror=alert(1)>"
    server = serve(f"""
name = "</title>{name}"
description = "{name}"
time_unit = "<img>"
[parameters]
"{name}" = 2
__proto__ = 1
constructor = 1
[places]
"p{name}" = 1
[transitions]
"t{name}" = {{ arcs = "-> `p{name}`", rate = "`{name}` * __proto__ * constructor" }}
""")
    page = open_page(server.address)
    expect(page.locator("h1")).to_have_text("</title>" + name)
    page.get_by_role("button", name="Pin", exact=True).click()
    type_in(page, name, "3")
    type_in(page, "__proto__", "2")
    expect(page.locator(".comparison")).to_contain_text(f"{name} from 2 to 3, __proto__ from 1 to 2")
    expect(page.get_by_label("The value of constructor")).to_have_value("1")
    page.get_by_role("tab", name="Token game").click()
    page.get_by_role("button", name="t" + name).click()
    expect(page.locator("#log")).to_contain_text(f"t{name} fired")
    type_in(page, name, "-1")
    expect(page.locator("#run-fault")).to_contain_text("<img")
    assert page.locator("img").count() == 0
