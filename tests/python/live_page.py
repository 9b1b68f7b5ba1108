"""Starts `clepsydra explore` on loopback, and talks to it as its page does."""

from __future__ import annotations

import http.client
import json
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pytest

PROGRAM = Path(__file__).resolve().parents[2] / "build" / "clepsydra"
PATIENCE = 60  # seconds, after which a test fails in place of hanging

QUEUE = """name = "Queue"
[parameters]
arrivals = 1
load = 0.5
service = "arrivals / load"
[places]
queue = { capacity = 30 }
[transitions]
arrive = { arcs = "-> queue", rate = "arrivals" }
serve = { arcs = "queue ->", rate = "service" }
[run]
until = 200
runs = 40
"""

# With a `pace` of 1 its first run would outlast any test.
ENDLESS = """[parameters]
pace = 1e-12
[places]
ticks = 0
[transitions]
tick = { arcs = "-> ticks", delay = "uniform(0, 1) / pace" }
[run]
until = 1e13
runs = 3
"""


class Client:
    def __init__(self, address: str) -> None:
        self.address = address
        self.host, self.query = urlsplit(address).netloc, urlsplit(address).query
        self.version = 0
        self.state: dict[str, Any] = {}

    def request(
        self, target: str, body: bytes | None = None, headers: dict[str, str] | None = None, method: str | None = None
    ) -> tuple[int, str]:
        connection = http.client.HTTPConnection(self.host, timeout=PATIENCE)
        try:
            connection.request(method or ("GET" if body is None else "POST"), target, body, headers or {})
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def ask(self, path: str, request: object = None) -> Any:
        body = None if request is None else json.dumps(request).encode()
        status, text = self.request(f"/{path}?{self.query}&after={self.version}", body)
        assert status == 200, text
        return json.loads(text)

    def take(self, news: Any) -> None:
        self.version = news["version"]
        self.state |= {name: part["value"] for name, part in news["parts"].items()}

    def until(self, holds: Callable[[dict[str, Any]], object]) -> dict[str, Any]:
        deadline = time.monotonic() + PATIENCE
        while not self.state or not holds(self.state):
            assert time.monotonic() < deadline, self.state["status"]
            self.take(self.ask("state"))
        return self.state

    def choose(self, **change: object) -> Client:
        self.take(self.ask("choose", change))
        return self

    def settled(self) -> dict[str, Any]:
        return self.until(lambda state: state["status"]["phase"] != "running")

    def findings(self) -> Any:
        assert self.settled()["status"]["fault"] == ""
        return self.state["findings"]


class Server(Client):
    def __init__(self, model: Path, *options: object, **keywords: Any) -> None:
        self.model = model
        call = [PROGRAM, "explore", model, "--threads", "1", *map(str, options)]
        self.process = subprocess.Popen(call, stdout=subprocess.PIPE, text=True, **keywords)
        assert self.process.stdout is not None
        super().__init__(self.process.stdout.readline().strip())

    def end(self) -> int:
        if self.process.returncode is not None:
            return self.process.returncode
        self.process.terminate()
        try:
            self.process.communicate(timeout=PATIENCE)
        finally:
            self.process.kill()
        return self.process.returncode


Serve = Callable[..., Server]


@pytest.fixture
def serve(tmp_path: Path) -> Iterator[Serve]:
    """`serve(path_or_text, *options)` gives a server. It must live until the test ends, and then end in good order."""
    servers: list[Server] = []

    def start(model: Path | str, *options: object) -> Server:
        if isinstance(model, str):
            (tmp_path / "model.toml").write_text(model)
            model = tmp_path / "model.toml"
        servers.append(Server(model, "--no-browser", *options, cwd=tmp_path))
        return servers[-1]

    yield start
    assert [server.end() for server in servers] == [0] * len(servers)
