import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import clepsydra as cl
import numpy as np
import pandas as pd
import pytest
from conftest import CLINIC, command_line, queue
from scipy import stats

GOOD = '[places]\nqueue = 1\n[transitions.serve]\narcs = "queue ->"\nrate = 1\n[run]\nuntil = 1\n'


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (GOOD.replace('"queue ->"', '"qeue ->"'), {}),
        (GOOD.replace("rate", "rat"), {}),
        (GOOD.replace("rate = 1", 'delay = "exponential(2)"'), {}),
        (GOOD.replace("rate = 1", 'delay = "-queue"'), {}),
        (GOOD.replace("queue = 1", "queue = 1\nt = 0"), {}),
        ("[places", {}),
        (GOOD, {"runs": -1}),
        (GOOD, {"runs": 0}),
        (GOOD, {"until": "soon"}),
        (GOOD, {"until": float("nan")}),
        (GOOD, {"method": "fluud"}),
        (GOOD, {"set": "qeue=1"}),
    ],
)
def test_the_message_is_the_command_lines(text: str, options: Any, tmp_path: Path) -> None:
    (path := tmp_path / "model.toml").write_text(text)
    done = command_line("run", path, *(f"--{key}={value}" for key, value in options.items()))
    with pytest.raises({1: cl.RunError, 2: cl.ModelError}[done.returncode]) as caught:
        cl.run(cl.load(path), **options)
    assert str(caught.value) == done.stderr.rstrip("\n")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cl.run(CLINIC, untill=1), 'no option "untill". Did you mean "until"'),
        (lambda: cl.run(CLINIC, until=[1, 2]), "until needs a number or a text, not list"),
        (lambda: cl.run(None), "a Model or the path"),
        (lambda: cl.run("no such file.toml"), "no such file.toml"),
        (lambda: cl.run(CLINIC, executor=4), "executor needs"),
        (lambda: cl.check(CLINIC, strict="yes"), "strict needs True or False"),
        (
            lambda: cl.Model().transition("serve", dely=1),
            'transition "serve": there is no key "dely". Did you mean "delay"',
        ),
        (lambda: cl.Model().transition("serve", rate=[1]), '"rate" must be a number, or an expression'),
        (lambda: cl.Model().transition("serve", delay=(1, 2)), "a sample or a range"),
        (lambda: cl.Model().transition("serve", delay=""), '"delay" must be a number, or an expression'),
        (lambda: cl.Model().transition("serve", delay=lambda: 1), "needs one argument"),
        (lambda: cl.Model().transition("serve", delay=stats.gamma), "cannot draw"),
        (lambda: cl.Model().transition("serve", delay=stats.expon(scale=-1)), "cannot draw"),
        (lambda: cl.Model().transition("serve", delay=stats.multivariate_normal([0, 0])), "several numbers"),
        (lambda: cl.Model().transition("split", "a -> b + c", batch=2), "needs one output arc"),
        (lambda: cl.Model().place("a").place("a"), "two of this name"),
        (lambda: cl.Model().parameter("gap", stats.uniform()), "one value in a run"),
        (lambda: cl.check(queue(1).change("transitions.arrive", rate=lambda now: 1)), "cannot be a function"),
        (lambda: queue(1).change("transitions.srve", delay=2), 'Did you mean "transitions.serve"'),
        (lambda: queue(1).set(qeue=2), 'Did you mean "queue"'),
        (lambda: cl.observe(CLINIC, "token_visit"), 'Did you mean "token_visits"'),
        (lambda: cl.observe(CLINIC, "token_visits", batch=0), "at least 1"),
        (lambda: cl.Clocks("heep"), "heep"),
        (lambda: cl.Clocks().fire("nobody", 1), "not running|not enabled"),
        (lambda: cl.Clocks().enable("a", "exponential(2)"), "rate"),
        (lambda: cl.Clocks().enable("a", stats.norm()), "negative"),
        (lambda: cl.learn(pd.DataFrame({"a": [1]})), "column"),
    ],
)
def test_a_wrong_call_says_what_is_wrong(call: Callable[[], object], message: str) -> None:
    with pytest.raises(cl.ModelError, match=message):
        call()


ODD_VALUES = [-1, 0, 10**400, float("nan"), float("inf"), "", "\0", "\udc80", b"\xff", "(" * 10_000, [], [[None]], (1,)]
ODD_VALUES += [{1: 2}, {"a": None}, object(), 1j, np.zeros((2, 2)), print, None]


def small_calls(folder: Path) -> list[tuple[Callable[..., object], dict[str, Any]]]:
    """Functions, with good values for the keywords that are each replaced in turn."""
    model = queue(1).parameter("gap", 1).defaults(until=5, runs=2)
    simulation, clocks = cl.Simulation(model), cl.Clocks[str]()
    log = pd.DataFrame({"case": [1, 1], "activity": ["a", "b"], "time": pd.to_datetime(["2024-01-01", "2024-01-02"])})

    def built(method: str) -> Callable[..., object]:
        return lambda **keys: cl.run(getattr(model.copy(), method)(**keys))

    return [
        (cl.load, {"path": CLINIC}),
        (cl.loads, {"text": GOOD}),
        (cl.Model, {"name": "a", "start_date": "2024-01-01"}),
        (built("place"), {"name": "a", "tokens": 1, "capacity": 2, "continuous": False, "file": None}),
        (built("transition"), {"name": "a", "arcs": "-> queue", "delay": 1, "set": None, "new": None, "batch": None}),
        (built("type"), {"name": "a", "attributes": None}),
        (built("link"), {"name": "a", "between": ["a", "a"], "pairs": None}),
        (
            cl.run,
            dict.fromkeys(
                ["until", "runs", "seed", "threads", "every", "set", "stop", "executor", "progress", "keep_runs"]
            )
            | {"model": model},
        ),
        (cl.sweep, {"model": model, "vary": {"gap": [1]}, "of": None}),
        (cl.optimise, {"model": model, "free": {"queue": (0, 1)}, "minimise": "queue", "subject_to": None}),
        (cl.fit, {"model": model, "data": CLINIC, "free": "gap", "column": None}),
        (cl.learn, {"log": log, "case": None, "noise": None, "ends": None}),
        (cl.predict, {"model": model, "log": log, "deadline": None, "now": None, "samples": 10}),
        (lambda folders: cl.merge(folders), {"folders": folder}),
        (
            lambda **given: list(cl.observe(**given)),
            {"model": model, "stream": "place_population", "places": None, "batch": 5},
        ),
        (simulation.advance_to, {"time": 1}),
        (simulation.tokens, {"place": "queue"}),
        (simulation.reseed, {"seed": 1}),
        (lambda values: simulation.set(values), {"values": {"queue": 1}}),
        (lambda values: model.copy().set(values), {"values": {"queue": 1}}),
        (cl.Clocks, {"sampler": "mixed", "seed": 1}),
        (lambda **given: clocks.enable("a", **given), {"delay": 1, "enabled_at": 0}),
        (lambda name, shape: cl.Distribution(name, shape=shape, scale=1), {"name": "gamma", "shape": 1}),
    ]


def test_any_value_is_taken_or_refused_with_one_of_our_errors(tmp_path: Path) -> None:
    others = []
    for function, good in small_calls(tmp_path):
        for keyword in good:
            for value in ODD_VALUES:
                try:
                    function(**{**good, keyword: value})
                except (cl.ModelError, cl.RunError):
                    pass
                except Exception as error:
                    if not (inspect.isbuiltin(value) and keyword != "model"):  # its own exception reaches the caller
                        others.append(f"{function.__name__}({keyword}={str(value)[:20]!r}): {error!r}"[:200])
    assert not others, "\n".join(others)
