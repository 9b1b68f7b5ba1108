"""What the live page's server refuses, and what it survives. Each test asks only the server that it has started."""

import re
from pathlib import Path

import pytest
from live_page import ENDLESS, QUEUE, Serve

TARGETS = {"/": None, "/page.js": None, "/state": None, "/report": None, "/choose": b"{}", "/game": b"{}"}


def test_each_server_has_a_port_and_a_secret_of_its_own(serve: Serve) -> None:
    one, other = serve(QUEUE), serve(QUEUE)
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?secret=[0-9a-f]{32}", one.address)
    assert one.host != other.host
    assert one.request(f"/?{other.query}")[0] == 403


@pytest.mark.skipif(not Path("/proc/net/tcp").exists(), reason="only Linux lists its sockets so")
def test_it_listens_on_loopback_alone(serve: Serve) -> None:
    port = f":{int(serve(QUEUE).host.split(':')[1]):04X}"
    sockets = [line.split() for table in Path("/proc/net").glob("tcp*") for line in table.read_text().splitlines()]
    listening = "0A"
    assert [row[1] for row in sockets if row[1].endswith(port) and row[3] == listening] == ["0100007F" + port]


def test_every_request_needs_the_secret_the_host_and_the_origin(serve: Serve) -> None:
    server = serve(QUEUE)
    port = server.host.split(":")[1]
    strangers = [{"Host": host} for host in (f"localhost:{port}", "127.0.0.1", f"other.example:{port}", "")]
    strangers += [{"Origin": origin} for origin in ("null", "http://other.example", f"http://{server.host}0")]
    for path, body in TARGETS.items():
        for query in ("", "secret=", server.query[:-1], server.query + "0", "secret=" + "0" * 32):
            status, text = server.request(f"{path}?{query}", body)
            assert status == 403 and server.query.removeprefix("secret=") not in text
        for headers in strangers:
            assert server.request(f"{path}?{server.query}", body, headers)[0] == 403
    assert server.request(f"/?{server.query}", headers={"Origin": f"http://{server.host}"})[0] == 200
    assert server.request(f"/choose?{server.query}", method="PUT")[0] == 405


def test_it_serves_no_file_from_the_disk_and_writes_none(serve: Serve, tmp_path: Path) -> None:
    server = serve(QUEUE)
    for path in ("/model.toml", f"/../{tmp_path.name}/model.toml", str(server.model), "/%2e%2e/model.toml"):
        assert server.request(f"{path}?{server.query}")[0] == 404
    server.choose(values={"load": 0.25}).findings()
    server.ask("game", {"game": 0, "move": "look"})
    assert server.request(f"/report?{server.query}")[0] == 200
    assert list(tmp_path.iterdir()) == [server.model] and server.model.read_text() == QUEUE


def test_a_request_has_a_size_limit(serve: Serve) -> None:
    server = serve(QUEUE)
    target = f"/choose?{server.query}"
    assert server.request(target, b"{}".ljust(64 * 1024))[0] == 200
    assert server.request(target, b"{}".ljust(64 * 1024 + 1))[0] == 413
    assert server.request(target, headers={"Transfer-Encoding": "chunked"}, method="POST")[0] == 411
    assert server.request(target, b"", {"Content-Encoding": "gzip"})[0] == 415
    assert server.request(target, b"", {f"Filler-{i}": "x" * 4000 for i in range(5)})[0] == 431
    server.findings()


def test_a_request_that_is_not_the_pages_is_refused_and_changes_nothing(serve: Serve) -> None:
    server = serve(QUEUE)
    bodies = [b"", b"{", b"[]", b"null", b"\xff\xfe", b'{"file": "other.toml"}']
    bodies += [b'{"values": {"load": %s}}' % value for value in (b'"1 + 1"', b"1e999", b"[1]", b"true")]
    bodies += [b'{"values": {"load": 0.1, "nobody": 1}}', b'{"values": [1]}', b'{"settings": {"out": 1}}']
    bodies += [b'{"method": "guess"}', b'{"pin": 1}', b'{"values": {"load": 0.1}, "run": "yes"}', b'{"move": "jump"}']
    bodies += [b'{"values": %s, "pin": true, "run": true}' % (b"[" * 30_000 + b"]" * 30_000)]
    for body in bodies:
        assert [server.request(f"/{path}?{server.query}", body)[0] for path in ("choose", "game")] == [400, 400], body
    assert server.request(f"/state?{server.query}&after=-1")[0] == 400
    assert "--set" not in server.findings()["command"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"values": {"arrivals": -1}}, "model.toml:9"),
        ({"settings": {"runs": 2.5}}, "whole number"),
        ({"settings": {"warmup": 1e9}}, "below the horizon"),
    ],
)
def test_a_refused_value_is_shown_and_the_next_is_run(serve: Serve, change: dict[str, object], words: str) -> None:
    server = serve(QUEUE)
    assert words in server.choose(**change).settled()["status"]["fault"]
    assert server.request(f"/report?{server.query}")[0] == 409
    server.choose(values={"arrivals": None}, settings={"runs": None, "warmup": None}).findings()


def test_a_run_that_explodes_is_shown_and_the_server_lives_on(serve: Serve) -> None:
    server = serve(
        """
[parameters]
growth = 0
[types.cell]
[places]
cells = { type = "cell", tokens = 1 }
[transitions]
divide = { arcs = "cells -> 2 cells", mass_action = "growth" }
""",
        "--max-tokens",
        1000,
    )
    assert "--max-tokens" in server.choose(values={"growth": 1}).settled()["status"]["fault"]
    server.choose(values={"growth": None}).findings()


def test_an_endless_run_can_be_stopped_and_does_not_hold_up_the_end(serve: Serve) -> None:
    server = serve(ENDLESS).choose(values={"pace": 1})
    server.until(lambda state: state["status"]["first_run_done"] > 0)
    assert server.choose(run=False).state["status"]["phase"] == "stopped"
    server.choose(run=True).until(lambda state: state["status"]["first_run_done"] > 0)
