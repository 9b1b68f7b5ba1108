"""What the live page's server computes. test_explore_page.py drives the page itself."""

import math
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import clepsydra as cl
import pytest
from conftest import CLINIC, EXAMPLES, command_line, queue
from live_page import ENDLESS, PATIENCE, QUEUE, Client, Serve, Server


def headline(findings: Any, title: str) -> list[str]:
    """The figure, and with a pinned scenario its change and the pinned figure."""
    tile = re.search(rf"<dt>{title}</dt>(.*?)</div>", findings["html"])
    assert tile
    return [re.sub("<.*?>", "", line) for line in re.findall("<dd.*?>(.*?)</dd>", tile[1])]


def repeated(findings: Any) -> str:
    done = [command_line(*shlex.split(line)[1:]) for line in findings["command"].splitlines()]
    assert [each.returncode for each in done] == [0] * len(done), done[-1].stderr
    return "".join(each.stdout for each in done)


def sliders(server: Client) -> dict[str, Any]:
    return {slider["name"]: slider for slider in server.settled()["model"]["sliders"]}


@pytest.mark.parametrize("method", ["stochastic", "adaptive", "fluid", "markov"])
def test_the_command_repeats_the_figures_by_each_method(serve: Serve, method: str) -> None:
    server = serve(QUEUE, "--seed", 7, "--set", "load=0.2")
    findings = server.choose(values={"load": 0.75}, method=method, settings={"until": 50}).findings()
    assert method in findings["runs"]
    assert findings["command"].count("load=") == 1
    assert headline(findings, "queue: at the end")[0] in repeated(findings)


def test_the_markov_answer_is_that_of_the_queue_in_theory(serve: Serve) -> None:
    findings = serve(QUEUE, "--method", "markov").choose(values={"load": 0.25}).findings()
    assert float(headline(findings, "queue: at the end")[0]) == pytest.approx(0.25 / (1 - 0.25), rel=1e-5)


def test_a_pinned_scenario_gives_the_paired_change_of_a_sweep(serve: Serve) -> None:
    server = serve(CLINIC, "--runs", 30, "--until", "2 d")
    findings = server.choose(pin=True).choose(values={"doctors": 4, "nurses": 2}).findings()
    assert "--vary doctors=3,4 --vary nurses=1,2 --listed" in findings["command"]
    printed = repeated(findings)
    for figure in headline(findings, "patient: mean time to finish"):
        assert figure.removeprefix("pinned: ").removesuffix(" min") in printed
    status, report = server.request(f"/report?{server.query}")
    assert status == 200 and "Each scenario against the first" in report
    assert "sweep" not in server.choose(pin=False).findings()["command"]


def test_a_drawn_parameter_that_is_fixed_is_compared_with_its_draws(serve: Serve) -> None:
    server = serve(QUEUE.replace("load = 0.5", 'load = "uniform(0.2, 0.6)"'))
    assert not sliders(server)["load"]["is_fixed"]
    findings = server.choose(pin=True).choose(values={"load": 0.8}).findings()
    present, _, pinned = headline(findings, "queue: at the end")
    assert present in repeated(findings) and pinned.removeprefix("pinned: ") in repeated(findings)


def test_intervals_narrow_as_runs_come_in_and_the_command_has_the_runs_so_far(serve: Serve) -> None:
    server = serve(CLINIC, "--runs", 10**9, "--until", "1 d")

    def half_width_after(runs: int) -> float:
        findings = server.until(lambda state: state["status"]["runs"] >= runs)["findings"]
        return float(headline(findings, "patient: mean time to finish")[0].split()[2])

    early = half_width_after(30)
    assert half_width_after(4 * server.state["status"]["runs"]) < early
    state = server.choose(run=False).state
    assert state["status"]["phase"] == "stopped"
    assert state["findings"]["command"].endswith(f"--runs {state['status']['runs']}")


def test_a_slider_with_a_formula_follows_the_others_until_it_is_moved(serve: Serve) -> None:
    server = serve(QUEUE)
    assert server.choose(values={"load": 0.25}).settled()["in_force"]["values"] == {"service": 4}
    assert server.choose(values={"service": 3, "load": 0.1}).settled()["in_force"]["values"] == {}
    assert server.choose(values={"service": None}).settled()["in_force"]["values"] == {"service": 10}


def test_sliders_suit_what_the_model_does_with_each_number(serve: Serve) -> None:
    found = sliders(
        serve("""
[parameters]
room = 4
pace = 4
chance = 0.9
paces = [2, 3]
[resources]
staff = "if(t < 50, 1, 2)"
[places]
queue = { tokens = 3, capacity = "room" }
[transitions]
arrive = { arcs = "-> queue", rate = "pace + paces[1]" }
serve = { arcs = "queue ->", uses = "staff", delay = "1 + bernoulli(chance)" }
""")
    )
    assert list(found) == ["staff", "room", "pace", "chance", "paces[0]", "paces[1]", "queue"]
    assert [found[name]["step"] == 1 for name in ("staff", "room", "queue", "pace")] == [True, True, True, False]
    assert (found["chance"]["high"], found["staff"]["value"]) == (1, 2)


def test_a_model_with_no_horizon_gets_one_and_a_warning(serve: Serve) -> None:
    findings = serve(QUEUE.replace("until = 200", "")).findings()
    assert "no horizon" in findings["warnings"][0] and "--until 100" in findings["command"]


def test_a_model_that_only_the_fluid_can_run_starts_with_it(serve: Serve) -> None:
    model = '[places]\ndrug = 0.75\n[transitions]\nclear = { arcs = "drug ->", mass_action = 1 }\n[run]\nuntil = 1'
    findings = serve(model).findings()
    assert "--method fluid" in findings["command"]
    assert float(headline(findings, "drug: at the end")[0]) == pytest.approx(0.75 / math.e, rel=1e-4)


def test_a_move_cancels_the_run_before_it(serve: Serve) -> None:
    server = serve(ENDLESS).choose(values={"pace": 1})
    server.until(lambda state: state["status"]["first_run_done"] > 0)
    assert "--runs 3" in server.choose(values={"pace": None}).findings()["command"]


def test_a_saved_file_is_read_again_and_a_mistake_is_shown_with_its_line(serve: Serve) -> None:
    server = serve(QUEUE)
    server.choose(pin=True).choose(values={"load": 0.75, "arrivals": 2}).settled()
    server.model.write_text(QUEUE.replace('rate = "service"', 'rate = "servise"'))
    assert "model.toml:10" in server.until(lambda state: state["file_fault"])["file_fault"]
    server.model.unlink()
    server.until(lambda state: "cannot read" in state["file_fault"])
    server.model.write_text(QUEUE.replace("load = 0.5", "load = 0.6"))
    choice = server.until(lambda state: not state["file_fault"])["choice"]
    assert (choice["values"], choice["pinned"]) == ({"arrivals": 2}, {"load": 0.5})
    assert "--vary load=0.5,0.6" in server.findings()["command"]


def test_a_table_that_the_model_names_is_watched_too(serve: Serve, tmp_path: Path) -> None:
    (tmp_path / "paces.csv").write_text("ward,pace\neast,1\nwest,2\n")
    server = serve("""
[sets]
ward = ["east", "west"]
[parameters]
pace = { file = "paces.csv" }
[places]
done = 0
[transitions]
work = { each = "w in ward", arcs = "-> done", rate = "pace[w]" }
""")
    assert sliders(server)["pace[west]"]["value"] == 2
    assert "pace[east]=3" in server.choose(values={"pace[east]": 3}).findings()["command"]
    (tmp_path / "paces.csv").write_text("ward,pace\neast,1\nwest,25\n")
    server.until(lambda state: state["model"]["sliders"][1]["value"] == 25)


class Game:
    def __init__(self, server: Client) -> None:
        self.server = server
        self.answer = server.ask("game", {"game": 0, "move": "look"})

    def play(self, move: str, **more: object) -> Any:
        self.answer = self.server.ask("game", {"game": self.answer["game"], "move": move, **more})
        return self.answer["position"]

    def moves(self) -> dict[str, int]:
        return {move["words"]: move["transition"] for move in self.answer["position"]["moves"]}

    def fire(self, *moves: str) -> dict[str, str]:
        for words in moves:
            self.play("fire", transition=self.moves()[words])
        return {name: count for name, count, _ in self.answer["position"]["marking"]}


def test_in_the_game_a_job_waits_for_its_resource_and_a_move_can_be_undone(serve: Serve) -> None:
    game = Game(serve(CLINIC, "--runs", 2))
    assert list(game.moves()) == ["arrive"]
    assert game.fire("arrive", "start triage", "arrive") == {"reception": "1"}
    assert list(game.moves()) == ["arrive", "finish triage"]  # the one nurse is busy
    assert game.fire("finish triage") == {"reception": "1", "waiting": "1"}
    assert list(game.moves()) == ["start triage", "start consult"]
    game.play("fire", transition=0)
    assert "not enabled" in game.answer["fault"]
    assert game.play("undo")["number"] == 3
    assert game.play("restart")["marking"] == []


@pytest.mark.parametrize("timing", ["", ", delay = 1, servers = 2"])
def test_the_game_takes_a_large_batch_from_the_head_of_its_queue(serve: Serve, timing: str) -> None:
    places = '[types.parcel]\n[places]\ndock = { type = "parcel", tokens = 41 }\n'
    game = Game(serve(places + f'[transitions]\nload = {{ arcs = "20 dock ->"{timing} }}'))
    game.fire("load", "load")
    assert game.answer["position"]["marking"] == [["dock", "1", "parcel 41"]]


def test_chance_waits_for_a_guard_on_time_and_says_when_nothing_is_left(serve: Serve) -> None:
    game = Game(serve('[places]\na = 1\n[transitions]\ngo = { arcs = "a ->", guard = "t >= 5", delay = 2 }'))
    assert game.moves() == {}
    assert game.play("chance")["log"] == ["go fired at t = 7"]
    game.play("chance")
    assert "nothing more happens" in game.answer["fault"]


def test_the_game_is_played_on_a_random_graph_and_refuses_what_it_cannot_play(serve: Serve) -> None:
    server = serve(EXAMPLES / "network_sir.toml", "--runs", 1, "--set", "people=60")
    assert Game(server).fire("infect", "recover") == {"I": "20", "S": "39", "R": "1"}
    assert "too many tokens" in Game(server.choose(values={"people": 30_000}, run=False)).answer["fault"]
    assert "cannot play" in Game(serve(EXAMPLES / "water_tower.toml", "--runs", 1)).answer["fault"]


@pytest.mark.parametrize("options", [["--set", "nobody=1"], ["--method", "guess"], ["--runs", "0"]])
def test_a_wrong_call_ends_before_anything_is_served(options: list[str]) -> None:
    done = command_line("explore", CLINIC, "--no-browser", *options)
    assert (done.returncode, done.stdout) == (2, "")


def test_the_browser_is_given_the_printed_address(tmp_path: Path) -> None:
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}.part" && mv "{opened}.part" "{opened}"\n')
    browser.chmod(0o700)
    server = Server(CLINIC, "--runs", 1, env=os.environ | {"BROWSER": str(browser)})
    deadline = time.monotonic() + PATIENCE
    while not opened.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert server.end() == 0
    assert opened.read_text().strip() == server.address


def test_python_serves_a_model_with_a_function_and_gives_a_call_that_repeats_it() -> None:
    model = queue(lambda now: now.rng.uniform(0, now.marking["longest"])).parameter("longest", 2)
    with cl.explore(model, no_browser=True, wait=False, until=20, runs=10, measure={"busy": "queue > 0"}) as explorer:
        client = Client(explorer.address)
        findings = client.choose(values={"longest": 3}).findings()
        assert headline(findings, "queue: at the end")[0] in str(eval(findings["command"]))
        findings = client.choose(pin=True).choose(values={"longest": 1}).findings()
        assert headline(findings, "queue: at the end")[1] in str(eval(findings["command"]))
    with pytest.raises(ConnectionError):
        client.ask("state")


def test_an_exception_in_a_python_function_is_shown_in_the_page() -> None:
    with cl.explore(queue(lambda now: 1 / 0), no_browser=True, wait=False) as explorer:
        assert "division by zero" in Client(explorer.address).settled()["status"]["fault"]


def test_python_refuses_a_wrong_call() -> None:
    with pytest.raises(cl.ModelError, match="no option"):
        cl.explore(CLINIC, no_browser=True, wait=False, precision=0.1)  # type: ignore[call-arg]


def test_a_python_script_serves_a_file_until_ctrl_c() -> None:
    script = f"import clepsydra as cl; cl.explore({str(CLINIC)!r}, no_browser=True, runs=5); print('ended')"
    # A test that runs in the background may have inherited an order to ignore Ctrl-C.
    hear = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    with subprocess.Popen([sys.executable, "-c", hear + script], stdout=subprocess.PIPE, text=True) as python:
        assert python.stdout is not None
        try:
            assert Client(python.stdout.readline().strip()).findings()["command"].startswith("clepsydra run")
        finally:
            python.send_signal(signal.SIGINT)
        assert python.communicate(timeout=PATIENCE)[0] == "ended\n"


def test_a_page_between_two_requests_is_told_that_the_server_ends(serve: Serve) -> None:
    server = serve(QUEUE)
    server.settled()
    server.process.terminate()
    time.sleep(0.2)
    assert server.ask("state") == {"closed": True}
    assert server.process.wait(PATIENCE) == 0
