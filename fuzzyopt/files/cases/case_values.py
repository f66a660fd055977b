"""Records as the plain values of a case file."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.numbers.fuzzy import FuzzyNumber, Linear, breaks
from fuzzyopt.program.builtin.records import Record, schema
from fuzzyopt.solvers.tolerances import ROUNDING

STEPS = 256  # of alpha, for a fuzzy number with curved sides


def record_data(record: Record, without: str = "") -> dict[str, Any]:
    """The fields that have a value."""
    values = {field.name: getattr(record, field.name) for field in schema(type(record))}
    return {k: plain(value, k) for k, value in values.items() if value is not None and k != without}


def plain(value: Any, name: str) -> Any:
    """A field's value as text, numbers, lists and dictionaries."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, Path):
        return value.as_posix()
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, Record):
        return record_data(value)
    if isinstance(value, Linear):
        (low, high), core = value.support, value.core
        return list(value.corners) if len(value.corners) > 2 else [low, *core, high]
    if isinstance(value, FuzzyNumber):
        return {"cuts": _cuts(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item, name) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, name) for item in value]
    raise InputError(f"{name} is a {type(value).__name__}, which a case file cannot hold")


def _cuts(number: FuzzyNumber) -> list[list[float]]:
    levels = breaks(number)
    fine = np.union1d(levels, np.linspace(0, 1, STEPS + 1))
    lines = [np.interp(fine, levels, end) for end in number.cut(levels)]
    if not np.allclose(lines, number.cut(fine), rtol=ROUNDING, atol=0):
        levels = fine
    return np.column_stack([levels, *number.cut(levels)]).tolist()
