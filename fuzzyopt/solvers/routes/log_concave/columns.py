"""The columns that stand for an algebra's variables: a count becomes one binary a unit."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.routes.log_concave.counts import Count, Counts, Tables

MOST_COLUMNS = 500_000


class Layout:
    """The columns: the units of every count, and each variable that is not itself a count."""

    def __init__(self, canonical: CanonicalForm, counts: Counts, used: list[Tables]) -> None:
        self.ranges = counts.ranges
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.before: list[float] = []
        self.tally: list[tuple[int, int, float]] = []
        # Past the last unit that changes any table, one column takes all the rest.
        changing = dict.fromkeys(self.ranges, 0)
        for count, table in (pair for tables in used for pair in tables.items()):
            differing = np.flatnonzero(table != table[-1])
            changing[count] = max(changing[count], int(differing[-1]) + 1 if len(differing) else 0)
        if sum(changing.values()) > MOST_COLUMNS:
            raise UnsupportedModelError("the counts have too many units")
        self.units: dict[Count, range] = {}
        for count, values in self.ranges.items():
            start, rest = self.width, len(values) - 1 - changing[count]
            for before, most in zip(
                values, [1] * changing[count] + [rest] * (rest > 0), strict=False
            ):
                self._add(count, before, 0, most, integer=True)
            self.units[count] = range(start, self.width)
        self.own: dict[int, int] = {}
        self.origin = np.zeros(len(canonical.variables))
        entries = []
        for j, variable in enumerate(canonical.variables):
            if (j,) in self.units:
                self.origin[j] = self.ranges[j,][0]
            else:
                self.own[j] = self.width
                self._add((j,), 0, variable.lower, variable.upper, integer=variable.integer)
            columns = self.units[j,] if (j,) in self.units else [self.own[j]]
            entries += [(j, column, 1.0) for column in columns]
        self.expand = from_entries(entries, len(self.origin), self.width)

    @property
    def width(self) -> int:
        return len(self.lower)

    def _add(self, count: Count, before: float, low: float, high: float, *, integer: bool) -> None:
        self.tally += [(self.width, j, 1.0) for j in count]
        self.before.append(before)
        self.lower.append(float(low))
        self.upper.append(float(high))
        self.integer.append(integer)

    def steps(self, tables: Tables) -> tuple[np.ndarray, np.ndarray]:
        """The unit columns of some tables, and what each adds."""
        columns = np.array([j for count in tables for j in self.units[count]], dtype=int)
        gains = [(t[1:] - t[:-1])[: len(self.units[count])] for count, t in tables.items()]
        return columns, np.concatenate(gains)

    def links(self) -> tuple[sparse.csr_array, np.ndarray]:
        """The rows that equate each sum of several variables with its units, and their values."""
        sums = [count for count in self.units if len(count) > 1]
        members = [(i, j, 1.0) for i, count in enumerate(sums) for j in count]
        units = [(i, j, 1.0) for i, count in enumerate(sums) for j in self.units[count]]
        adding = from_entries(members, len(sums), len(self.origin))
        firsts = np.array([self.ranges[count][0] for count in sums]) - adding @ self.origin
        return adding @ self.expand - from_entries(units, len(sums), self.width), firsts


def from_entries(
    entries: Iterable[tuple[int, int, float]], height: int, width: int
) -> sparse.csr_array:
    """A matrix from triples of row, column and value."""
    rows, columns, values = np.array(list(entries), dtype=float).reshape(-1, 3).T
    return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), (height, width))
