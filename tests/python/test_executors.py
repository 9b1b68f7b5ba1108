import itertools
import multiprocessing
import os
import signal
import time
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import clepsydra as cl
import pytest
from conftest import CLINIC, EXAMPLES, numbers, numbers_from_command_line, queue, ticker
from distributed import Client, LocalCluster
from scipy import stats
from test_functions import Slowing


@pytest.fixture(scope="module")
def dask(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Client]:
    """Two worker processes. Every address is on loopback, since Dask would otherwise probe for its own."""
    with (
        LocalCluster(
            host="127.0.0.1",
            n_workers=2,
            threads_per_worker=1,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        Client(cluster, set_as_default=False, timeout=120) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def processes() -> Iterator[Executor]:
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture
def threads() -> Iterator[Executor]:
    with ThreadPoolExecutor(3) as pool:
        yield pool


@pytest.mark.parametrize("kind", ["threads", "processes", "dask"])
def test_an_executor_gives_the_command_lines_numbers(kind: str, request: pytest.FixtureRequest) -> None:
    executor = request.getfixturevalue(kind)
    found = cl.run(CLINIC, runs=37, seed=5, first_run=3, every=1000, set={"doctors": 4}, executor=executor)
    flags = "--runs 37 --seed 5 --first-run 3 --every 1000 --set doctors=4".split()
    assert numbers(found) == numbers_from_command_line("run", CLINIC, *flags)
    found_sweep = cl.sweep(CLINIC, {"doctors": [3, 4]}, runs=21, until=2000, executor=executor)
    flags = "--vary doctors=3,4 --runs 21 --until 2000".split()
    assert numbers(found_sweep) == numbers_from_command_line("sweep", CLINIC, *flags)


@pytest.mark.parametrize(
    ("example", "options"),
    [
        ("birth_death", {"runs": 1001, "stop": "extinct", "distribution": "population"}),
        ("clinic", {"runs": 5, "warmup": "auto"}),
        ("clinic", {"runs": 1}),
        ("sirs", {"method": "fluid"}),
    ],
)
def test_every_kind_of_batch_is_one_machines(example: str, options: Any, threads: Executor) -> None:
    path = EXAMPLES / f"{example}.toml"
    alone, spread = cl.run(path, **options), cl.run(path, executor=threads, keep_runs=True, **options)
    assert numbers(spread) == numbers(alone) and spread.runs.equals(alone.runs)


def test_functions_travel_to_other_processes(processes: Executor) -> None:
    model = queue(stats.uniform())
    model.transition("rush", "-> queue", delay=lambda now: 5 + now.t / 10, batch=lambda now: now.rng.poisson(2))
    assert numbers(cl.run(model, until=100, runs=20, executor=processes)) == numbers(cl.run(model, until=100, runs=20))
    with pytest.raises(ZeroDivisionError):
        cl.run(ticker(lambda now: 1 / 0), until=1, executor=processes)
    with pytest.raises(cl.RunError, match="negative"):
        cl.run(ticker(lambda now: -1), until=1, executor=processes)


def test_only_state_that_passes_between_runs_is_warned_of(threads: Executor, recwarn: pytest.WarningsRecorder) -> None:
    for gap in (Slowing(), stats.uniform(), lambda now: now.rng.random()):
        assert numbers(cl.run(ticker(gap), until=9, executor=threads)) == numbers(cl.run(ticker(gap), until=9))
    assert not [warning for warning in recwarn if "keeps state" in str(warning.message)]
    calls: list[float] = []
    with pytest.warns(cl.ModelWarning, match="transitions.tick.delay keeps state"):
        cl.run(ticker(lambda now: calls.append(now.t) or len(calls)), until=9, executor=threads)  # type: ignore


def test_what_comes_back_does_not_grow_with_the_runs() -> None:
    class Counting(Executor):
        returned = 0

        def submit(self, function: Any, /, *arguments: Any, **keywords: Any) -> Future[Any]:
            future: Future[Any] = Future()
            future.set_result(function(*arguments))
            self.returned += len(future.result()[0])
            return future

    few, many = Counting(), Counting()
    for executor, runs in [(few, 1000), (many, 50_000)]:
        cl.run(EXAMPLES / "birth_death.toml", until=2, every=0.1, runs=runs, executor=executor)
    assert many.returned < 1.5 * few.returned


def test_a_pool_that_loses_a_process_is_a_run_error() -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with pytest.raises(cl.RunError, match="lost a worker"):
            cl.run(ticker(lambda now: os._exit(1)), until=1, executor=pool)


def test_a_worker_killed_half_way_changes_nothing(dask: Client, tmp_path: Path) -> None:
    gate, victim = tmp_path / "open", next(iter(dask.run(os.getpid).values()))
    fractions, calls = [], itertools.count()

    # The victim stalls in its 30th run of 64, so it dies with finished parts behind it and one in hand. The other
    # worker waits for that, or it might do all the work.
    def service(now: cl.Now) -> float:
        if now.t == 0 and os.getpid() == victim:
            (tmp_path / f"run {time.monotonic_ns()}").touch()
            if len(list(tmp_path.glob("run *"))) == 30:
                gate.touch()
                time.sleep(120)
        deadline = time.monotonic() + 120
        while now.t == 0 and os.getpid() != victim and not gate.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        return float(now.rng.exponential())

    def kill_the_victim(done: float, total: float) -> None:
        if gate.exists() and next(calls) == 0:
            fractions.append(done / total)
            os.kill(victim, signal.SIGKILL)

    model = queue(service).set(queue=1)
    found = cl.run(model, until=200, runs=64, executor=dask, progress=kill_the_victim)
    assert len(fractions) == 1 and 0 < fractions[0] < 1
    assert victim not in dask.run(os.getpid, on_error="ignore").values()
    assert numbers(found) == numbers(cl.run(model, until=200, runs=64))
