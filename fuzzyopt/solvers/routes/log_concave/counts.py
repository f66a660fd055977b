"""Tabulate the factors of an algebra that depend on one bounded count of integers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.canonical.form import CanonicalForm, Monomial, Terms, is_linear

Count = tuple[int, ...]  # the integer variables whose sum it is
Tables = dict[Count, np.ndarray]
MOST_ENTRIES = 20_000_000
FUNCTIONS: dict[str, Any] = {"group": np.asarray, "exp": np.exp, "log": np.log}


class Counts:
    """The counts of an algebra, and the values that its factors take at each value of theirs.

    ``possible`` has the values of the counts known to take fewer than their bounds allow.
    Whatever is no function of a count raises ``UnsupportedModelError``.
    """

    def __init__(self, canonical: CanonicalForm, possible: Tables) -> None:
        self.canonical, self._possible = canonical, possible
        self.ranges: dict[Count, np.ndarray] = {}
        self._counts: dict[int, Count] = {}
        self._tables: dict[int, np.ndarray] = {}
        self._entries = 0.0
        # A row on a plain sum, such as replace + repair <= failed, narrows the range of that sum.
        self._limits: dict[Count, int] = {}
        self.absorbed: set[int] = set()
        for i, row in enumerate(canonical.relations):
            if all(is_linear(monomial) and c == 1 for monomial, c in row.terms.items()):
                self._limits[tuple(sorted(monomial[0][0] for monomial in row.terms))] = i

    def tables(self, monomial: Monomial) -> Tables:
        """A monomial as the product of one table for each of its counts."""
        tables: Tables = {}
        with np.errstate(all="ignore"):
            for factor, power in monomial:
                count = self._count(factor)
                table = self._table(factor, count) ** power
                tables[count] = tables[count] * table if count in tables else table
        if not all(np.isfinite(table).all() for table in tables.values()):
            raise UnsupportedModelError("a factor is undefined at some count")
        return tables

    def _count(self, factor: int) -> Count:
        if factor >= 0:
            return (factor,)
        if factor not in self._counts:
            terms = self.canonical.compounds[~factor].argument
            plain = {m[0][0]: c for m, c in terms.items() if is_linear(m)}
            found = {self._count(f) for m in terms if not is_linear(m) for f, _ in m}
            found |= {tuple(sorted(plain))} if plain else set()
            if len(found) != 1 or len(set(plain.values())) > 1:
                raise UnsupportedModelError("a factor depends on more than one count")
            self._counts[factor] = found.pop()
        return self._counts[factor]

    def _range(self, count: Count) -> np.ndarray:
        if count not in self.ranges:
            variables = [self.canonical.variables[j] for j in count]
            first, last = sum(v.lower for v in variables), sum(v.upper for v in variables)
            if count in self._limits:
                row = self.canonical.relations[self._limits[count]]
                least = max(first, np.ceil(row.lower - 1e-9))
                most = min(last, np.floor(row.upper + 1e-9))
                if least <= most:
                    first, last = least, most
                    self.absorbed.add(self._limits[count])
            self._entries += last - first if math.isfinite(last - first) else MOST_ENTRIES
            if not all(v.integer for v in variables) or self._entries >= MOST_ENTRIES:
                raise UnsupportedModelError("a factor depends on more than bounded integers")
            self.ranges[count] = self._possible.get(count, np.arange(first, last + 1))
        return self.ranges[count]

    def _table(self, factor: int, count: Count) -> Any:
        if factor >= 0:  # only the sum matters, so its first variable stands for all
            return self._range(count) if factor == count[0] else 0.0
        if factor not in self._tables:
            compound = self.canonical.compounds[~factor]
            if compound.function not in FUNCTIONS:
                raise UnsupportedModelError(f"a factor holds {compound.function}")
            self._tables[factor] = FUNCTIONS[compound.function](self._sum(compound.argument, count))
        return self._tables[factor]

    def _sum(self, terms: Terms, count: Count) -> Any:
        return sum(
            c * math.prod(self._table(factor, count) ** power for factor, power in monomial)
            for monomial, c in terms.items()
        )
