"""Factors that depend on one count, which is a plain sum of bounded integers.

A count is its first value plus a binary column for each further unit. The tables must be concave:
later units then gain less than earlier ones, so no constraint is needed to keep them in order.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.canonical.form import CanonicalForm, Monomial, Terms, is_linear
from fuzzyopt.solvers.routes.log_concave.columns import Entries, Key, Layout, Tables
from fuzzyopt.solvers.routes.log_concave.form import Product
from fuzzyopt.solvers.tolerances import EPSILON, INTEGRALITY

MOST_ENTRIES = 20_000_000
MOST_COLUMNS = 500_000
FUNCTIONS: dict[str, Any] = {"group": np.asarray, "exp": np.exp, "log": np.log}


class Counts:
    """The counts of a problem, and the value of each factor at each value of its count.

    ``possible`` has the values of the counts known to take fewer than their bounds allow.
    A factor that is not a function of one count raises ``UnsupportedModelError``.
    """

    def __init__(self, canonical: CanonicalForm, possible: Tables) -> None:
        self.canonical, self._possible = canonical, possible
        self.ranges: dict[Key, np.ndarray] = {}
        self._counts: dict[int, Key] = {}
        self._tables: dict[int, np.ndarray] = {}
        self._entries = 0.0
        # A constraint such as replace + repair <= failed narrows the range of that sum.
        self._limits: dict[Key, int] = {}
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

    def check_sum(self, table: np.ndarray) -> None:
        """Refuse a table that a constraint or the objective wants large, unless it is concave."""
        _check_concave(table, np.abs(table).max())

    def layout(self, products: list[Tables], sums: list[Tables]) -> Layout:
        """The columns for these tables."""
        return _Units(self.canonical, self.ranges, [*products, *sums])

    def _count(self, factor: int) -> Key:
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

    def _range(self, count: Key) -> np.ndarray:
        if count not in self.ranges:
            variables = [self.canonical.variables[j] for j in count]
            first, last = sum(v.lower for v in variables), sum(v.upper for v in variables)
            if count in self._limits:
                row = self.canonical.relations[self._limits[count]]
                least = max(first, np.ceil(row.lower - INTEGRALITY))
                most = min(last, np.floor(row.upper + INTEGRALITY))
                if least <= most:
                    first, last = least, most
                    self.absorbed.add(self._limits[count])
            self._entries += last - first if math.isfinite(last - first) else MOST_ENTRIES
            if not all(v.integer for v in variables) or self._entries >= MOST_ENTRIES:
                raise UnsupportedModelError("a factor depends on more than bounded integers")
            self.ranges[count] = self._possible.get(count, np.arange(first, last + 1))
        return self.ranges[count]

    def _table(self, factor: int, count: Key) -> Any:
        if factor >= 0:  # only the sum matters, so its first variable stands for all
            return self._range(count) if factor == count[0] else 0.0
        if factor not in self._tables:
            compound = self.canonical.compounds[~factor]
            if compound.function not in FUNCTIONS:
                raise UnsupportedModelError(f"a factor holds {compound.function}")
            self._tables[factor] = FUNCTIONS[compound.function](self._sum(compound.argument, count))
        return self._tables[factor]

    def _sum(self, terms: Terms, count: Key) -> Any:
        return sum(
            c * math.prod(self._table(factor, count) ** power for factor, power in monomial)
            for monomial, c in terms.items()
        )


class _Units(Layout):
    """A column for each unit of each count."""

    def __init__(self, canonical: CanonicalForm, ranges: Tables, used: list[Tables]) -> None:
        super().__init__(canonical)
        self.ranges = ranges
        # Past the last unit that changes any table, one column takes all the rest.
        changing = dict.fromkeys(ranges, 0)
        for count, table in (pair for tables in used for pair in tables.items()):
            differing = np.flatnonzero(table != table[-1])
            changing[count] = max(changing[count], int(differing[-1]) + 1 if len(differing) else 0)
        if sum(changing.values()) > MOST_COLUMNS:
            raise UnsupportedModelError("the counts have too many units")
        self.units: Tables = {}
        for count, values in ranges.items():
            start = self.add_columns(values[: changing[count]].tolist()).start
            if rest := len(values) - 1 - changing[count]:
                self.add_columns([values[changing[count]]], high=rest)
            self.units[count] = np.arange(start, self.width)
            self.tally.add(self.units[count][:, None], count, 1.0)
        for j in range(len(canonical.variables)):
            if (j,) in ranges:
                self.origin[j] = ranges[j,][0]
                self.expand.add(j, self.units[j,], 1.0)
            else:
                self.add_variable(j)

    def steps(self, tables: Tables) -> tuple[float, np.ndarray, np.ndarray]:
        columns = np.concatenate([self.units[count] for count in tables])
        gains = [(t[1:] - t[:-1])[: len(self.units[count])] for count, t in tables.items()]
        return math.fsum(table[0] for table in tables.values()), columns, np.concatenate(gains)

    def product(self, tables: Tables) -> Product:
        logs: Tables = {}
        needed: list[int] = []
        for count, table in tables.items():
            zeros = int(np.argmax(table > 0))
            if table[zeros:].min() == 0:
                raise UnsupportedModelError("a factor is not positive from some count on")
            needed += self.units[count][:zeros].tolist()
            logs[count] = np.log(table[zeros:])
            _check_concave(logs[count], 1 + abs(logs[count][0]))
            if zeros:
                logs[count] = np.r_[np.full(zeros, logs[count][0]), logs[count]]
        return Product(*self.steps(logs), np.array(needed, dtype=int))

    def links(self, expand: sparse.csr_array) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        """Each sum of several variables equals its first value plus its units."""
        sums = [count for count in self.units if len(count) > 1]
        members, units = Entries(), Entries()
        for i, count in enumerate(sums):
            members.add(i, count, 1.0)
            units.add(i, self.units[count], 1.0)
        adding = members.matrix(len(sums), len(self.origin))
        firsts = np.array([self.ranges[count][0] for count in sums]) - adding @ self.origin
        return adding @ expand - units.matrix(len(sums), self.width), firsts, firsts


def _check_concave(table: np.ndarray, size: float) -> None:
    if len(table) > 2 and (table[2:] - 2 * table[1:-1] + table[:-2]).max() > 20 * EPSILON * size:
        raise UnsupportedModelError("a later unit gains more than an earlier one")
