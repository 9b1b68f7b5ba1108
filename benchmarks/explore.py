"""How soon the live page answers a slider, and whether its server grows.

Headless Chromium moves the clinic's slider for doctors while the runs of the last move are under way. The time is taken
in the page, from the slider's event until the browser has drawn a frame with the new scenario's first answer. It is
wall time, so the machine must be idle.

The memory is the server's resident size, after a hundred moves and after a thousand more. Each move waits for its first
answer, and every tenth one pins or unpins a scenario.
"""

import json
import shutil
import statistics
import subprocess
import sys
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from measure import PROGRAM, ROOT, print_table, verdict
from playwright.sync_api import sync_playwright

TIMED_MOVES = 40

TIME_A_MOVE = """(doctors) => new Promise((finish) => {
  const slider = document.querySelectorAll("input[type=range]")[1];
  const command = document.getElementById("command");
  const start = performance.now();
  const observer = new MutationObserver(() => {
    if (!new RegExp(`doctors=(3,)?${doctors}`).test(command.textContent)) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => finish(performance.now() - start)));
  });
  observer.observe(command, { childList: true });
  slider.value = doctors;
  slider.dispatchEvent(new Event("input"));
})"""


@contextmanager
def clinic() -> Iterator[tuple[str, int]]:
    """The address of its page, and the id of its server. It has so many runs to make that each move cancels some."""
    call = [str(PROGRAM), "explore", str(ROOT / "examples" / "clinic.toml"), "--no-browser", "--runs", "1000000"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout is not None
        try:
            yield server.stdout.readline().strip(), server.pid
        finally:
            server.terminate()


def milliseconds_to_answer(is_pinned: bool) -> list[float]:
    program = shutil.which("chromium")
    if program is None:
        sys.exit("this benchmark needs chromium on the PATH.")
    with clinic() as (address, _), sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=["--disable-gpu"])
        page = browser.new_page()
        page.goto(address)
        page.wait_for_selector(".headlines")
        if is_pinned:
            page.click("#pin")
        return [float(page.evaluate(TIME_A_MOVE, 4 + move % 3)) for move in range(TIMED_MOVES)]


def ask(address: str, path: str, version: int, request: object = None) -> Any:
    body = None if request is None else json.dumps(request).encode()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{address.replace('/?', f'/{path}?')}&after={version}", body) as response:
        return json.load(response)


def megabytes_after(*counts: int) -> list[float]:
    sizes = []
    version = 0
    with clinic() as (address, server):
        for count in counts:
            for move in range(count):
                pin = {"pin": move % 20 == 0} if move % 10 == 0 else {}
                news = ask(
                    address, "choose", version, {"values": {"doctors": 4 + move % 2, "nurses": 1 + move % 3}, **pin}
                )
                while news["parts"].get("status", {}).get("value", {}).get("runs", 0) == 0:
                    news = ask(address, "state", news["version"])
                version = news["version"]
            sizes.append(int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(server)])) / 1024)
    return sizes


def main() -> None:
    rows = []
    for name, is_pinned in {"alone": False, "against a pinned one": True}.items():
        times = milliseconds_to_answer(is_pinned)
        ninth_decile = statistics.quantiles(times, n=10)[-1]
        rows.append([name, statistics.median(times), ninth_decile, verdict(ninth_decile, at_most=100, unit=" ms")])
    print_table("From a move to its first answer, in ms", ["scenario", "median", "9 in 10 within", "target"], rows)

    early, late = megabytes_after(100, 1000)
    print_table(
        "The server's memory, in MB",
        ["after 100 moves", "after 1,000 more", "ratio", "target"],
        [[early, late, late / early, verdict(late / early, at_most=1.2)]],
    )


if __name__ == "__main__":
    main()
