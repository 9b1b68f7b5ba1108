import json
import os
import signal
import subprocess
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import clepsydra as cl
import matplotlib
import pytest
from browser import chromium, open_page  # noqa: F401
from live_page import serve  # noqa: F401

matplotlib.use("Agg")

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
CLINIC = EXAMPLES / "clinic.toml"


def command_line(*arguments: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([ROOT / "build" / "clepsydra", *map(str, arguments)], capture_output=True, text=True)


def numbers(found: Any) -> Any:
    """A JSON object without the time that it took."""
    if isinstance(found, cl.Answer):
        return numbers(found.to_dict())
    if isinstance(found, dict):
        return {key: numbers(value) for key, value in found.items() if key != "seconds"}
    return [numbers(value) for value in found] if isinstance(found, list) else found


def numbers_from_command_line(*arguments: object) -> Any:
    done = command_line(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return numbers(json.loads(done.stdout))


def assert_near(estimate: dict[str, Any], expected: float) -> None:
    """Within four standard errors, which must be few enough to tell."""
    error = (estimate["ci95"][1] - estimate["ci95"][0]) / (2 * 1.96)
    assert abs(estimate["mean"] - expected) <= 4 * error
    assert error <= 0.02 * abs(expected)


def assert_ctrl_c_stops(endless: Callable[[], object]) -> None:
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            endless()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)


def queue(service: Any, arrivals: float = 0.5) -> cl.Model:
    """One server, with Poisson arrivals."""
    model = cl.Model().place("queue")
    return model.transition("arrive", "-> queue", rate=arrivals).transition("serve", "queue ->", delay=service)


def ticker(gap: Callable[[cl.Now], Any] | float) -> cl.Model:
    return cl.Model().place("ticks").transition("tick", "-> ticks", delay=gap)
