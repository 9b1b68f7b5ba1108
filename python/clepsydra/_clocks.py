"""The bag of clocks on its own, for callers with their own event loop."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Hashable, Iterable
from typing import Any, Generic, NamedTuple, TypeVar

from . import _core
from ._arguments import count_of, name_of, number_of, text_of
from ._errors import ModelError
from ._functions import FrozenDistribution

Key = TypeVar("Key", bound=Hashable)


class Distribution:
    """The law of a delay, in the words of the model file.

    `Distribution("weibull", shape=2, scale=40)` and `Distribution("weibull(shape = 2, scale = 40)")` are the same.
    """

    __module__ = "clepsydra"

    def __init__(self, name: str, /, **arguments: float | Iterable[Any]) -> None:
        written = ", ".join(f"{key} = {_written(key, value)}" for key, value in arguments.items())
        self._text = f"{name}({written})" if arguments else name_of("a distribution", name)
        self._law = _core.Distribution.parse(self._text)

    @property
    def mean(self) -> float:
        """The mean, which is inf where it diverges."""
        return self._law.mean()

    @property
    def variance(self) -> float:
        """The variance, which is inf where it diverges."""
        return self._law.variance()

    def log_survival(self, x: float) -> float:
        """log P(X > x)."""
        return -self._law.cumulative_hazard(number_of("x", x))

    def log_density(self, x: float) -> float:
        """The log of the density, or of the mass where x has a chance of its own."""
        return self._law.log_density(number_of("x", x))

    def __repr__(self) -> str:
        return f"Distribution({self._text!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Distribution, (self._text,)


def _written(key: str, value: object) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return f"[{', '.join(_written(key, one) for one in value)}]"
    return text_of(key, value)


class _SciPyLaw:
    """A frozen distribution, with the members of the library's CustomDistribution."""

    def __init__(self, law: Any) -> None:
        if not law.support()[0] >= 0:
            raise ModelError("a clock cannot take this distribution: it can be negative, or its arguments are wrong.")
        self._law = law
        self.is_discrete = hasattr(law, "logpmf")
        self.mean, self.variance = law.mean, law.var
        self.log_density = law.logpmf if self.is_discrete else law.logpdf

    def cumulative_hazard(self, x: float) -> float:
        return -float(self._law.logsf(x))

    def inverse_cumulative_hazard(self, hazard: float) -> float:
        # Each of the two is precise in its own tail.
        x = self._law.ppf(-math.expm1(-hazard)) if hazard < 0.5 else self._law.isf(math.exp(-hazard))
        return max(float(x), 0.0)


_parsed = functools.lru_cache(1024)(_core.Distribution.parse)


def _law_of(delay: object) -> _core.Distribution:
    if isinstance(delay, Distribution):
        return delay._law
    if isinstance(delay, str):
        return _parsed(delay)
    if isinstance(delay, numbers.Real):
        return _core.Distribution.fixed(number_of("the delay", delay))
    if hasattr(delay, "logsf"):
        return _core.Distribution.custom(_SciPyLaw(delay))
    raise ModelError(f"a delay is a number, a Distribution, its text, or a frozen SciPy distribution, not {delay!r}.")


class Firing(NamedTuple):
    """Which clock rings, and when."""

    key: Any
    time: float


class Clocks(Generic[Key]):
    """A bag of competing clocks under the caller's own keys. It needs no model.

    Args:
        sampler: "mixed", "first-reaction", "first-to-fire", "next-reaction", "direct" or "composition-rejection".
        seed, run: bags that differ in either are independent.
        likelihood: keep the log-likelihood of the path.
    """

    __module__ = "clepsydra"
    _UNKNOWN = 0  # the number of no clock

    def __init__(self, sampler: str = "mixed", *, seed: int = 1, run: int = 0, likelihood: bool = False) -> None:
        stream = count_of("the seed", seed), count_of("the run", run)
        self._bag = _core.Clocks(name_of("the sampler", sampler), *stream, bool(likelihood))
        self._keeps_disabled = sampler.replace("_", "-") == "next-reaction"
        self._numbers: dict[Key, int] = {}
        self._keys: dict[int, Key] = {}
        self._last_number = self._UNKNOWN

    def enable(
        self, key: Key, delay: float | str | Distribution | FrozenDistribution, enabled_at: float | None = None
    ) -> None:
        """Start a clock. It will ring at `enabled_at + delay`, given that it has not rung before now.

        Without `enabled_at` a new clock starts now, and a running one keeps its age and takes the new distribution.
        """
        number = self._numbers.get(key)
        if number is None:
            number = self._last_number = self._last_number + 1
        self._bag.enable(number, _law_of(delay), None if enabled_at is None else number_of("enabled_at", enabled_at))
        self._numbers[key], self._keys[number] = number, key

    def disable(self, key: Key) -> None:
        """Stop a clock, if it runs. The next-reaction sampler keeps what is left of its draw."""
        self._bag.disable(self._numbers.get(key, self._UNKNOWN))
        if not self._keeps_disabled:
            self._drop(key)

    def forget(self, key: Key) -> None:
        """Stop a clock and keep nothing of it."""
        self._bag.forget(self._numbers.get(key, self._UNKNOWN))
        self._drop(key)

    def next(self) -> Firing | None:
        """The clock that rings first, if any can. The answer stands until a clock changes."""
        found = self._bag.next()
        return None if found is None else Firing(self._keys[found[0]], found[1])

    def fire(self, key: Key, time: float) -> None:
        """Move the time on and spend a clock, as in `clocks.fire(*clocks.next())`. Any running clock may be imposed."""
        self._bag.fire(self._numbers.get(key, self._UNKNOWN), number_of("the time", time))
        self._drop(key)

    def advance(self, time: float) -> None:
        """Move the time on, with no firing before `time`."""
        self._bag.advance(number_of("the time", time))

    def reseed(self, seed: int, run: int = 0) -> None:
        """Draw every clock again, given its age, so that a copy takes a future of its own."""
        self._bag.reseed(count_of("the seed", seed), count_of("the run", run))

    def copy(self) -> Clocks[Key]:
        """A bag with the same future, until it is reseeded."""
        twin: Clocks[Key] = Clocks.__new__(Clocks)
        vars(twin).update(vars(self), _bag=self._bag.copy(), _numbers=dict(self._numbers), _keys=dict(self._keys))
        return twin

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> Clocks[Key]:
        return self.copy()

    @property
    def now(self) -> float:
        """The present time."""
        return self._bag.now()

    @property
    def log_likelihood(self) -> float:
        """Of the path up to now: the density of each firing, and the survival of every other clock."""
        return self._bag.log_likelihood()

    def __len__(self) -> int:
        return self._bag.size()

    def __contains__(self, key: Key) -> bool:
        return self._bag.is_enabled(self._numbers.get(key, self._UNKNOWN))

    def _drop(self, key: Key) -> None:
        self._keys.pop(self._numbers.pop(key, self._UNKNOWN), None)
