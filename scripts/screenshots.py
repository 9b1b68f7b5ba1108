"""Make the pictures of reports that the README and the tutorial show. It needs the build, Chromium and Playwright."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

PROJECT = Path(__file__).resolve().parent.parent
DOCS = PROJECT / "docs"

# Moves the slider on until a queue has formed and a token is in the middle of its way.
FIND_A_BUSY_MOMENT = """() => {
  const slider = document.querySelector("#replay input");
  const picture = document.querySelector("#replay .net:not(.phone)");
  const count = (selector) => picture.querySelectorAll(selector).length;
  const isBusy = () => count("[data-node^=p] .token") >= 7 && count(".travellers circle") > 0;
  for (let step = 0; step < 3000 && !isBusy(); ++step) {
    slider.value = Number(slider.min) + step / 3000 * (slider.max - slider.min);
    slider.dispatchEvent(new Event("input"));
  }
}"""


def open_report(page: Page, folder: Path, *arguments: str | Path) -> None:
    report = folder / "report.html"
    command = [PROJECT / "build" / "clepsydra", *arguments, "--report", report]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    page.goto(report.as_uri())


def take_pictures(page: Page, folder: Path) -> None:
    open_report(page, folder, "run", PROJECT / "examples" / "clinic.toml")
    page.evaluate(FIND_A_BUSY_MOMENT)
    bottom = page.evaluate("document.querySelector('#replay').getBoundingClientRect().bottom")
    page.screenshot(path=DOCS / "report.png", clip={"x": 0, "y": 0, "width": 1080, "height": bottom + 14})

    desk = folder / "desk.toml"
    desk.write_text("\n".join(re.findall(r"```toml\n(.*?)```", (DOCS / "tutorial.md").read_text(), re.DOTALL)))
    open_report(page, folder, "run", desk)
    page.evaluate(FIND_A_BUSY_MOMENT)
    page.locator("#replay").screenshot(path=DOCS / "tutorial-replay.png")

    open_report(page, folder, "sweep", desk, "--vary", "clerks=3,4,5,6")
    page.evaluate("document.querySelectorAll('.charts > svg:nth-child(n + 3)').forEach((chart) => chart.remove())")
    page.locator("section:has(.charts)").first.screenshot(path=DOCS / "tutorial-sweep.png")


if __name__ == "__main__":
    with sync_playwright() as driver, tempfile.TemporaryDirectory() as scratch:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        take_pictures(browser.new_page(viewport={"width": 1080, "height": 1400}), Path(scratch))
