"""Users' own distributions: what a callable sees, and how its state and its random numbers follow the run."""

from __future__ import annotations

import contextlib
import copy
import functools
import inspect
import random
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from ._errors import ModelError, warn

if TYPE_CHECKING:
    import numpy as np

    from ._core import Present

Tables: TypeAlias = dict[str, Any]
Function: TypeAlias = Callable[["Now"], float]

# A simulation gets a new one when it is reseeded, so that numbers drawn ahead for its old future are dropped.
future: ContextVar[object] = ContextVar("future", default=None)
_SPLIT = object()  # the future of runs that are split


class FrozenDistribution(Protocol):
    def rvs(self, *args: Any, **kwargs: Any) -> Any: ...


class Marking(Mapping[str, float]):
    """The count of each place. A parameter, a measure, a link or a resource's free units can be read by name too."""

    __slots__ = ("_read", "_tables")

    def __init__(self, present: Present, tables: Tables) -> None:
        self._read = present.marking
        self._tables = tables

    def __getitem__(self, name: str) -> float:
        return self._read(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables.get("places", ()))

    def __len__(self) -> int:
        return len(self._tables.get("places", ()))

    def __contains__(self, name: object) -> bool:
        tables = ("places", "parameters", "measures", "links", "resources")
        if any(name in self._tables.get(table, ()) for table in tables):
            return True
        return isinstance(name, str) and name.endswith("]") and self._has_member(name)

    def _has_member(self, name: str) -> bool:
        """Only the compiled net knows the members of a family."""
        try:
            self._read(name)
        except ModelError:
            return False
        return True

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default


class Token:
    """A token's attributes, as `token.size` or `token["size"]`. Every token has `id`, `born` and `entered`."""

    __slots__ = ("_present", "_variable")

    def __init__(self, present: Present, variable: str) -> None:
        self._present = present
        self._variable = variable

    def __getitem__(self, attribute: str) -> float:
        return self._present.token(self._variable, attribute)

    def __getattr__(self, attribute: str) -> float:
        if attribute.startswith("_"):
            raise AttributeError(attribute)
        return self._present.token(self._variable, attribute)


class Tokens:
    """The tokens of a firing, by the variables of its arcs: `now.tokens["j"]` for `arcs="j:queue ->"`."""

    __slots__ = ("_present",)

    def __init__(self, present: Present) -> None:
        self._present = present

    def __getitem__(self, variable: str) -> Token:
        return Token(self._present, variable)

    __iter__ = None


class RunBits:
    """The run's own stream, as the bit generator of a NumPy Generator."""

    def __init__(self, present: Present) -> None:
        self._present = present
        self.capsule = present.capsule()
        self.lock = threading.RLock()


class Now:
    """What a callable in a model can see. It can be read only during the call.

    Attributes:
        marking: counts by name, as in `now.marking["queue"]`.
        tokens: the firing's tokens by variable, as in `now.tokens["j"].size`.
    """

    def __init__(self, present: Present, tables: Tables) -> None:
        self._present = present
        self.marking = Marking(present, tables)
        self.tokens = Tokens(present)

    @property
    def t(self) -> float:
        """The time."""
        return self._present.t()

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        """A NumPy Generator that follows the seed and the run."""
        import numpy as np

        return np.random.Generator(RunBits(self._present))  # type: ignore[arg-type]


class Drawn:
    """A SciPy distribution as a callable. It draws many values at once, since a call to SciPy costs as much as 500."""

    _FIRST, _MOST = 64, 8192

    def __init__(self, law: Any) -> None:
        self.law = law
        self._ahead: list[float] = []
        self._size = self._FIRST
        self._future: object = None

    def __call__(self, now: Now) -> float:
        if self._future is not future.get():
            self._ahead, self._size, self._future = [], self._FIRST, future.get()
        if not self._ahead:
            self._ahead += self.draw(self._size, now.rng).tolist()
            self._size = min(4 * self._size, self._MOST)
        return self._ahead.pop()

    def draw(self, size: int, rng: np.random.Generator) -> Any:
        if hasattr(self.law, "rvs"):
            return self.law.rvs(size=size, random_state=rng)
        return self.law.sample(size, rng=rng)

    def __deepcopy__(self, memo: object) -> Drawn:
        twin = copy.copy(self)
        # The copies of a run that is split must not repeat each other's numbers, so they take turns at one list.
        twin._ahead = self._ahead if self._future is _SPLIT else self._ahead.copy()
        return twin


@contextlib.contextmanager
def splitting(is_split: bool) -> Iterator[None]:
    """For a call that makes runs, which are split if it has `rare`."""
    before = future.set(_SPLIT if is_split else future.get())
    try:
        yield
    finally:
        future.reset(before)


def is_scipy_law(value: object) -> bool:
    """A frozen distribution, or one of the random variables of SciPy 1.15."""
    return hasattr(value, "rvs") or (hasattr(value, "sample") and hasattr(value, "icdf"))


def function_of(value: Any, where: str) -> Function:
    """Check a callable or a SciPy distribution while the model is built, when the user's line is at hand."""
    if is_scipy_law(value):
        import numpy as np

        drawn = Drawn(value)
        try:
            if drawn.draw(3, np.random.default_rng(0)).shape != (3,):
                raise ValueError("it draws several numbers at once")
        except (TypeError, ValueError, AttributeError) as error:
            raise ModelError(f"{where}: cannot draw from this distribution: {error}") from error
        return drawn
    try:
        inspect.signature(value).bind(None)
    except TypeError:
        raise ModelError(f"{where}: a function needs one argument, as in `lambda now: now.rng.random()`.") from None
    except ValueError:
        pass  # a built-in function with no signature
    function: Function = value
    return function


def is_copied(function: object) -> bool:
    """Whether each run gets its own copy. A function, a method or a partial is used as it is."""
    return not (inspect.isroutine(function) or isinstance(function, functools.partial | type))


def _own_copy(function: Function) -> Function:
    kinds: tuple[type, ...] = (random.Random,)
    if np_random := sys.modules.get("numpy.random"):
        kinds += (np_random.Generator, np_random.RandomState)
    memo: dict[int, Any] = {}
    try:
        twin = copy.deepcopy(function, memo)
    except (TypeError, copy.Error) as error:
        warn([f"a {type(function).__name__} cannot be copied ({error}), so its state passes from run to run."])
        return function
    # Copies of a generator would give every run the same numbers. The memo lists what was copied under its own id.
    generators = {id(part): part for part in memo.get(id(memo), ()) if isinstance(part, kinds)}
    if not generators:
        return twin
    warn([f"a {type(function).__name__} holds a random generator, which the seed does not govern. Draw from now.rng."])
    return copy.deepcopy(function, generators)


def begin(function: Function, present: Present, tables: Tables) -> tuple[Function, Now]:
    """The module calls this when a run first needs the function, and when a run is copied."""
    return _own_copy(function) if is_copied(function) else function, Now(present, tables)


def functions_in(tables: Tables, path: str = "") -> Iterator[tuple[str, Function]]:
    """Each with its place in the model, such as "transitions.serve.delay"."""
    for key, value in tables.items():
        if isinstance(value, dict):
            yield from functions_in(value, f"{path}{key}.")
        elif callable(value):
            yield path.removesuffix(".") if key == "value" else path + key, value


def explain(error: BaseException, function: Function, tables: Tables, time: float) -> None:
    """The module calls this with a function's exception, on its way to the caller."""
    if sys.version_info >= (3, 11) and isinstance(error, Exception):
        places = " or ".join(path for path, candidate in functions_in(tables) if candidate is function)
        error.add_note(f"This was raised by the function of {places}, at t = {time:.9g}.")
