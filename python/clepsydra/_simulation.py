"""One run, step by step."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from . import _core
from ._arguments import Names, RecordingOptions, arguments_of, assignments_of, count_of, name_of, number_of
from ._errors import ModelError
from ._functions import future
from ._graphs import networkx_graph, node_of
from ._model import Modelled, tables_of
from ._results import Result

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack

T = TypeVar("T")


class Simulation:
    """One stochastic run that can be advanced, inspected, copied, changed and run on.

    It is run `first_run` of the seed, and starts at time 0. Pausing, reading and copying do not change it.

    Args:
        changeable: the parameters and resources that `set` may change. A place's count can always be changed.
        options: as for `run`. Only `finish` needs a horizon.
    """

    __module__ = "clepsydra"

    def __init__(
        self, model: Modelled, *, changeable: Names | None = None, **options: Unpack[RecordingOptions]
    ) -> None:
        self._tables = tables_of(model)
        self._run = _core.LiveRun(self._tables, arguments_of({**options, "changeable": changeable, "threads": 1}))
        self._future: object = None

    def advance_to(self, time: float) -> Simulation:
        """Make every firing up to and at `time`. Returns the simulation."""
        self._move(self._run.advance_to, number_of("the time", time))
        return self

    def advance(self, duration: float) -> Simulation:
        """Go on for this long. Returns the simulation."""
        return self.advance_to(self.time + number_of("the duration", duration))

    def step(self) -> bool:
        """Go to the next instant at which something fires. Returns False when there is none before the horizon."""
        return self._move(self._run.step)

    def finish(self) -> Result:
        """Go to the horizon, and report on the whole run."""
        return Result(self._move(self._run.finish), self._tables)

    @property
    def time(self) -> float:
        """The present time."""
        return self._run.time()

    @property
    def stopped(self) -> bool:
        """Whether the model's `stop` has ended the run."""
        return self._run.stopped()

    @property
    def marking(self) -> dict[str, float]:
        """The count of each place and link, and the value of each measure."""
        return _with_ints(self._run.marking())

    @property
    def firings(self) -> dict[str, float]:
        """How often each transition has fired."""
        return _with_ints(self._run.firings())

    def tokens(self, place: str) -> pd.DataFrame:
        """The tokens of a typed place in order of arrival, with their type and attributes.

        Where tokens have names, those are the index. A family gives the tokens of each member in turn.
        """
        import pandas as pd

        tokens = self._run.tokens(name_of("the place", place))
        rows = [{"type": kind, **_with_ints(attributes)} for _, kind, _, attributes in tokens]
        index = (
            pd.Index([node_of(token[0]) for token in tokens], name="name") if self._run.tokens_have_names() else None
        )
        return pd.DataFrame(rows, index=index, columns=None if rows else ["type", "id", "born", "entered"])

    def graph(self, link: str | None = None) -> Any:
        """The typed tokens and their links as a NetworkX graph, which is a multigraph for several kinds of link.

        A node is a token's name, or else its id, and has its `type`, `place` and attributes. An edge has its `link` and
        attributes.

        Args:
            link: keep only the links of this name.
        """
        tokens, links = self._run.graph()
        tokens = [(name, kind, place, _with_ints(attributes)) for name, kind, place, attributes in tokens]
        return networkx_graph(tokens, links, None if link is None else name_of("the link", link))

    def set(self, values: Mapping[str, float] | None = None, /, **more: float) -> Simulation:
        """Change counts of places, or changeable parameters and resources, from now on. Returns the simulation."""
        for name, value in assignments_of(values, more):
            self._move(self._run.set, name, number_of(name, value))
        return self

    def reseed(self, seed: int, run: int = 0) -> Simulation:
        """Take another future. Clocks with a rate draw again; a running delay keeps its end. Returns the simulation."""
        self._future = (seed, run, self._future)
        self._move(self._run.reseed, count_of("the seed", seed), count_of("the run", run))
        return self

    def copy(self) -> Simulation:
        """A simulation with the same future, until one of the two is changed or reseeded."""
        twin = Simulation.__new__(Simulation)
        twin._tables, twin._run, twin._future = self._tables, self._run.copy(), self._future
        return twin

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> Simulation:
        return self.copy()

    def __reduce__(self) -> Any:
        raise ModelError("a Simulation cannot be pickled. Pickle its model: the same seed gives the same run again.")

    def __repr__(self) -> str:
        return f"<Simulation at t = {self.time:g}>"

    def _move(self, method: Callable[..., T], *arguments: object) -> T:
        before = future.set(self._future)
        try:
            return method(*arguments)
        finally:
            future.reset(before)


def _with_ints(values: dict[str, Any]) -> dict[str, Any]:
    return {name: int(value) if _is_whole(value) else value for name, value in values.items()}


def _is_whole(value: object) -> bool:
    return isinstance(value, float) and value.is_integer() and abs(value) <= 2**53
