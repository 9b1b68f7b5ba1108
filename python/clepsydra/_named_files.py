"""The paths of the files that a model names, which must be found from any working folder."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from ._functions import Tables


def anchored(file: tuple[Any, ...], folder: str) -> tuple[Any, ...]:
    """Absolute, to be found from any working folder, as a worker's. A fourth item marks one that was relative."""
    return file if os.path.isabs(file[0]) else (os.path.abspath(os.path.join(folder, file[0])), *file[1:], True)


def unanchored(file: tuple[Any, ...], folder: str) -> tuple[Any, ...]:
    return (os.path.relpath(file[0], folder or "."), *file[1:3]) if len(file) == 4 else file


def with_files(tables: Tables, change: Callable[[tuple[Any, ...], str], tuple[Any, ...]]) -> Tables:
    folder = os.path.dirname(os.fsdecode(tables["source"][0])) if "source" in tables else ""
    return tables | {
        table: {
            name: part | {"file": change(part["file"], folder)} if "file" in part else part
            for name, part in tables[table].items()
        }
        for table in ("sets", "parameters", "places", "links", "transitions")
        if table in tables
    }
