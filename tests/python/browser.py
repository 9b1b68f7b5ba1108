"""Fixtures that open pages in headless Chromium, through Playwright."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page

DESKTOP, PHONE = 1280, 360
OpenPage = Callable[..., "Page"]


@pytest.fixture(scope="module")
def chromium() -> Iterator[Browser]:
    """It ends with its module, because Playwright's event loop would be in the way of Dask's."""
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium")
    if program is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        browser = driver.chromium.launch(executable_path=program, args=flags)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium: Browser, request: pytest.FixtureRequest) -> Iterator[OpenPage]:
    """`open_page(address_or_path, width)` gives a page. Further keywords go to Playwright's `new_context`.

    The test fails if a page logs an error or a warning, throws, or asks for anything from another origin.
    With CLEPSYDRA_SCREENSHOTS set to a folder, each page is saved there as it was when the test ended.
    """
    pages: list[Page] = []
    faults: list[str] = []

    def open_one(address: str | Path, width: int = DESKTOP, **options: Any) -> Page:
        url = address.as_uri() if isinstance(address, Path) else address
        own = (url if isinstance(address, Path) else "/".join(url.split("/")[:3]) + "/", "data:", "blob:")
        page = chromium.new_context(viewport={"width": width, "height": 800}, **options).new_page()
        pages.append(page)
        page.on(
            "console", lambda message: faults.append(message.text) if message.type in ("error", "warning") else None
        )
        page.on("pageerror", lambda error: faults.append(error.stack or error.message))
        page.on("request", lambda asked: None if asked.url.startswith(own) else faults.append(f"fetched {asked.url}"))
        page.goto(url)
        return page

    yield open_one
    folder = os.environ.get("CLEPSYDRA_SCREENSHOTS")
    for number, page in enumerate(pages):
        if folder:
            page.screenshot(path=Path(folder) / f"{request.node.name}-{number}.png", full_page=True)
        page.context.close()
    assert faults == [], faults


def scrolls_sideways(page: Page) -> bool:
    return bool(page.evaluate("document.documentElement.scrollWidth > innerWidth"))
