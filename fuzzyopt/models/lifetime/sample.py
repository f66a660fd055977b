"""Observed lives: the rows of a failure log, and their Kaplan-Meier estimate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.numbers.curves import Array
from fuzzyopt.program.builtin.records import MOST_UNITS, TIME, CrispAmount, Record, Rule
from fuzzyopt.tables.rows import read_rows


@dataclass(frozen=True, kw_only=True)
class UnitLife(Record):
    """One unit's life, as far as it was observed.

    Attributes
    ----------
    time
        Its age when it failed, or else when it was last seen working.
    event
        True if it failed. False if it is still in service or was removed working (censored).
    entry
        Its age when the records began, if it was already in service then (left truncation).
    count
        The number of units that this row stands for.
    """

    time: Annotated[CrispAmount, TIME]
    event: bool = True
    entry: Annotated[CrispAmount, TIME] = 0.0
    count: Annotated[int, Rule(least=1, most=MOST_UNITS, whole=True)] = 1

    _noun = "unit"
    _table = "lives"

    def _faults(self) -> Iterator[str]:
        if self.event and self.time == 0:
            yield "time is 0 for a failure; give its age, or leave out a unit that never worked"
        elif self.entry > self.time or (self.event and self.entry == self.time):
            yield (
                f"entry ({self.entry:g}) must be less than time ({self.time:g}); both are ages, "
                "at the start and at the end of the unit's observation"
            )


@dataclass(frozen=True)
class Sample:
    """The columns of a checked list of `UnitLife`."""

    time: tuple[float, ...]
    event: tuple[bool, ...]
    entry: tuple[float, ...]
    count: tuple[int, ...]

    @classmethod
    def of(cls, lives: Sequence[UnitLife]) -> Sample:
        """The sample with these rows."""
        columns: Any = zip(*((u.time, u.event, u.entry, u.count) for u in lives), strict=True)
        return cls(*columns)

    def lives(self) -> list[UnitLife]:
        """The rows."""
        rows = zip(self.time, self.event, self.entry, self.count, strict=True)
        return [UnitLife(time=t, event=failed, entry=e, count=n) for t, failed, e, n in rows]

    def arrays(self) -> tuple[Any, ...]:
        """``time``, ``event``, ``entry`` and ``count``."""
        return tuple(map(np.array, (self.time, self.event, self.entry, self.count)))

    @property
    def failures(self) -> int:
        """The number of units that failed."""
        return sum(n for n, failed in zip(self.count, self.event, strict=True) if failed)

    def kaplan_meier(self) -> tuple[Array, Any]:
        """Each age at which a unit failed, and the estimated share that survives it.

        A unit is at risk after its entry, up to and including its time. If all the units at risk
        fail and others enter later, the estimate would stay at 0. That step is ``exp(-1)``
        instead, as in the Nelson-Aalen estimate.
        """
        time, event, entry, count = self.arrays()
        ages, failed = totals(time[event], count[event])

        def before(column: Array) -> Array:
            values, counts = totals(column, count)
            return np.r_[0, counts.cumsum()][np.searchsorted(values, ages)]

        steps = 1 - failed / (before(entry) - before(time))
        steps[:-1][steps[:-1] == 0] = np.exp(-1)
        return ages, steps.cumprod()


def totals(values: Array, weights: Array) -> tuple[Array, Any]:
    """The distinct values in rising order, and the total weight of each."""
    distinct, index = np.unique(values, return_inverse=True)
    return distinct, np.bincount(index, weights, len(distinct))


def lives_from_arrays(**given: Any) -> list[UnitLife]:
    """The rows for arrays that are named after the fields of `UnitLife`."""
    columns = {name: _column(name, values) for name, values in given.items() if values is not None}
    for name, values in columns.items():
        if len(values) != len(columns["time"]):
            raise InputError(
                f"{name} has {len(values):,} values and time has {len(columns['time']):,}; "
                "give one for each unit"
            )
    if any(isinstance(values[0], str | timedelta | np.timedelta64) for values in columns.values()):
        import pandas as pd

        return read_rows(pd.DataFrame(columns), UnitLife)  # it converts units and event codes
    lives = []
    for index, cells in enumerate(zip(*columns.values(), strict=True)):
        row = dict(zip(columns, cells, strict=True))
        try:
            event = row.get("event", True)
            if not isinstance(event, int | float | np.generic) or event not in (0, 1):
                raise InputError(f"event must be 1 (failed) or 0 (censored), not {event!r}")
            lives.append(UnitLife(**row | {"event": bool(event)}))
        except InputError as error:
            raise InputError(f"at index {index}: {str(error).removeprefix('unit: ')}") from None
    return lives


def _column(name: str, values: Any) -> list[Any]:
    array = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
    if array.ndim != 1 or not len(array):
        raise InputError(f"{name} must be a list or an array, with one number for each unit")
    if array.dtype.kind == "M":
        raise InputError(
            f"{name} must be ages; put dates in a data frame, beside those of installation"
        )
    return list(array if array.dtype.kind == "m" else array.tolist())  # never nanoseconds
