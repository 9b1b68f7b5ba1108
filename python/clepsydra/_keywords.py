"""The keywords that each part of a model takes, and their types."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from ._arguments import Path
from ._clocks import Distribution
from ._functions import FrozenDistribution, Function

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import NDArray


Formula: TypeAlias = float | str | datetime.timedelta
Array: TypeAlias = "Sequence[Any] | NDArray[Any] | pd.Series[Any] | pd.Index[Any]"
Draw: TypeAlias = "Formula | Function | Distribution | FrozenDistribution | Array"
Days: TypeAlias = str | datetime.date | Iterable[str | datetime.date]
Table: TypeAlias = "Sequence[Any] | Mapping[Any, Any] | NDArray[Any] | pd.Series[Any] | pd.DataFrame"
Members: TypeAlias = str | Iterable[str] | Iterable[int] | os.PathLike[str] | Mapping[str, Path]


class FamilyKeys(TypedDict, total=False):
    each: str | None
    where: Formula | None


class TableKeys(TypedDict, total=False):
    file: Path | None
    rows: str | None
    column: str | None
    when_counted: Formula | None


class ResourceKeys(FamilyKeys, total=False):
    order: str | None


class PlaceKeys(FamilyKeys, total=False):
    capacity: Formula | None
    type: str | None
    order: str | None
    order_by: Formula | None
    file: Path | pd.DataFrame | None
    rows: str | pd.DataFrame | None
    continuous: bool | None
    volume: Formula | None


class TransitionKeys(FamilyKeys, total=False):
    test: str | None
    inhibit: str | None
    guard: Formula | None
    uses: str | None
    rate: Formula | None
    mass_action: Formula | None
    delay: Draw | None
    flow: Formula | None
    servers: Formula | None
    memory: str | None
    speed: Formula | None
    priority: Formula | None
    weight: Formula | None
    set: Mapping[str, Draw] | None
    new: Mapping[str, str] | None
    preempt: bool | None
    continuous: bool | None
    dangling: str | None
    activity: str | None
    reversible: bool | None
    file: Path | pd.DataFrame | Array | None
    rows: str | pd.DataFrame | Array | None
    when_full: str | None
    become: Mapping[str, str] | None
    pick_by: Formula | None
    as_written: bool | None
    fast: bool | None


class LinkKeys(TypedDict, total=False):
    directed: bool | None
    pairs: Iterable[Sequence[int | str]] | None
    file: Path | pd.DataFrame | None
    rows: str | pd.DataFrame | None
    random: str | None
    placement: str | None
    attributes: Mapping[str, Formula] | None


class MeasureKeys(FamilyKeys, total=False):
    match: str | None
    inhibit: str | None
    guard: Formula | None


class TallyKeys(FamilyKeys, total=False):
    at_start: str | None
    at_firing: str | None
    by: Formula | None


class RunKeys(TypedDict, total=False):
    until: Formula | None
    warmup: Formula | None
    runs: Formula | None
    seed: Formula | None
    every: Formula | None
    method: str | None
    stop: Formula | None
    by: str | None
    quantiles: float | Iterable[float] | None
