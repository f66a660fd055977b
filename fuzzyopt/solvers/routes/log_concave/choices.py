"""Factors of any shape that each depend on a few bounded integers.

The variables of a factor form a group, with a binary column for each combination of their values.
Exactly one column of a group is 1, so every function of the group's variables is linear in them.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.canonical.bounds import implied_bounds
from fuzzyopt.solvers.canonical.combinations import Combinations, Enumerator, Scope
from fuzzyopt.solvers.canonical.form import CanonicalForm, Monomial
from fuzzyopt.solvers.routes.log_concave.columns import Entries, Key, Layout, Tables
from fuzzyopt.solvers.routes.log_concave.form import Product

FEW = 2_000  # combinations, up to which a whole constraint or objective is one table
SHORT = 20_000
MOST_IN_GROUP = 400_000
MOST_IN_ALL = 2_000_000
FEW_VARIABLES = 64  # in such a table
WIDE = 16  # values of one variable, beyond which the constraints are searched for tighter bounds


class NoCombinationError(Exception):
    """The constraints among some integers leave them no values."""


class Choices:
    """The groups of a problem, and the value of each factor at each combination of its group.

    ``rows`` has the nonlinear terms of each constraint and of the objective. The terms in
    ``whole`` must each be one table. The others may be products of several.

    Attributes
    ----------
    absorbed
        The constraints that every listed combination satisfies.
    overlaps
        Whether a variable is in more than one group.
    """

    def __init__(
        self, canonical: CanonicalForm, rows: Sequence[Sequence[Monomial]], whole: set[Monomial]
    ) -> None:
        self.canonical = canonical
        wide = any(v.integer and v.upper - v.lower > WIDE for v in canonical.variables)
        self._lister = lister = Enumerator(canonical, implied_bounds(canonical) if wide else ())
        terms = list(dict.fromkeys(monomial for row in rows for monomial in row))
        self._nonlinear = lister.scope(terms)
        if not lister.is_finite(self._nonlinear):
            raise UnsupportedModelError("a factor depends on more than bounded integers")
        self.groups: dict[Key, Combinations] = {}
        self.absorbed: set[int] = set()
        self._keys_of: dict[int, list[Key]] = defaultdict(list)
        self._size = 0
        scopes = [lister.scope(part) for m in terms for part in _parts(m, m in whole)]
        optional = [scope for row in rows if 0 < len(scope := lister.scope(row)) <= FEW_VARIABLES]
        wanted = dict.fromkeys(optional, FEW) | dict.fromkeys(scopes, MOST_IN_GROUP)
        for scope in sorted(wanted, key=len, reverse=True):
            if not (self._holder(scope) or self._add(scope, wanted[scope]) or wanted[scope] == FEW):
                raise UnsupportedModelError("a factor's variables have too many combinations")
        self.overlaps = any(len(keys) > 1 for keys in self._keys_of.values())
        self._tables = {monomial: self._tabulate(monomial) for monomial in terms}
        self._drop_undefined()

    def tables(self, monomial: Monomial) -> Tables:
        """A monomial as the product of one table for each of its groups."""
        return self._tables[monomial]

    def check_sum(self, table: np.ndarray) -> None:
        """A table of any shape can be used."""

    def layout(self, products: list[Tables], sums: list[Tables]) -> Layout:
        """The columns for these tables."""
        return _Columns(self.canonical, {key: group.values for key, group in self.groups.items()})

    def _holder(self, scope: Scope) -> Key | None:
        return next((key for key in self._keys_of[min(scope)] if scope.issubset(key)), None)

    def _add(self, scope: Scope, most: int) -> bool:
        """Make a group of some variables, unless they have more than ``most`` combinations."""
        lister = self._lister
        # A small limit comes first, so that no time goes into the longer of two possible lists.
        group = self._shortest(scope, min(most, SHORT))
        if group is None and most > SHORT:
            group = self._shortest(scope, most)
        if group is None or self._size + len(group) > MOST_IN_ALL:
            return False
        self._size += len(group)
        rows = lister.rows_within(frozenset(group.variables))
        kept = np.ones(len(group), dtype=bool)
        for i in rows:
            kept &= group.satisfy(self.canonical.relations[i])
        if not kept.any():
            names = ", ".join(repr(self.canonical.relations[i].name) for i in rows[:3])
            more = " and others" * (len(rows) > 3)
            raise NoCombinationError(f"no integer values satisfy {names or 'the bounds'}{more}")
        self.absorbed.update(rows)
        key = tuple(group.variables)
        self.groups[key] = group if kept.all() else group.where(kept)
        for j in key:
            self._keys_of[j].append(key)
        return True

    def _shortest(self, scope: Scope, most: int) -> Combinations | None:
        """List the combinations of some variables, with their switches if that gives fewer."""
        group = self._lister.combinations(sorted(scope), most)
        if (group is None and most == FEW) or not (switches := self._switches(scope)):
            return group
        fewer = most if group is None else len(group) - 1
        closed = self._lister.combinations([*sorted(switches), *sorted(scope)], fewer)
        return group if closed is None else closed

    def _switches(self, scope: Scope) -> set[int]:
        """Other integers that may rule out combinations, as ``y`` does in ``n <= 8 * y``."""
        found: set[int] = set()
        for i in self._lister.rows_touching(scope):
            row = self._lister.row_scopes[i]
            if len(row) <= len(scope) + 1 and len(others := row - scope) == 1:
                found |= {j for j in others if j not in self._nonlinear and not self._keys_of[j]}
        return {j for j in found if self._lister.is_finite([j])}

    def _tabulate(self, monomial: Monomial) -> Tables:
        tables: Tables = {}
        for part in _parts(monomial, bool(self._holder(self._lister.scope([monomial])))):
            key = self._holder(self._lister.scope(part)) or ()
            with np.errstate(all="ignore"):
                tables[key] = tables.get(key, 1.0) * self.groups[key].product(part[0])
        return tables

    def _drop_undefined(self) -> None:
        """A point at which the model is undefined is not feasible."""
        defined = {key: np.ones(len(group), dtype=bool) for key, group in self.groups.items()}
        for tables in self._tables.values():
            for key, table in tables.items():
                defined[key] &= np.isfinite(table)
        if not all(kept.any() for kept in defined.values()):
            raise UnsupportedModelError("a factor is undefined everywhere")
        for tables in self._tables.values():
            tables.update({key: table[defined[key]] for key, table in tables.items()})
        self.groups = {key: group.where(defined[key]) for key, group in self.groups.items()}


def _parts(monomial: Monomial, whole: bool) -> Iterable[list[Monomial]]:
    """The pieces of a monomial that each become a table."""
    return [[monomial]] if whole else [[(pair,)] for pair in monomial]


class _Columns(Layout):
    """A column for each combination of each group."""

    def __init__(self, canonical: CanonicalForm, values: Tables) -> None:
        super().__init__(canonical)
        self.columns: Tables = {}
        self._links, self._ties = Entries(), Entries()
        self._bounds: list[tuple[float, float]] = []
        placed: set[int] = set()
        for key, rows in values.items():
            # The score of a column is largest at the combination that is nearest to a point.
            first = rows.min(axis=0)
            at, place = np.nonzero(steps := rows - first)
            self.groups.append(self.add_columns((steps * (rows + first)).sum(axis=1).tolist()))
            columns = self.columns[key] = np.array(self.groups[-1])
            self.tally.add(columns[at], np.array(key)[place], 2 * steps[at, place])
            self._link(columns, 1.0, 1.0, 1.0)
            for j, least, step in zip(key, first, steps.T, strict=True):
                moved = np.flatnonzero(step)
                if j in placed:  # the variable has the same value in each of its groups
                    self._ties.add(len(self._bounds), j, -1.0)
                    self._link(columns[moved], step[moved], *[self.origin[j] - least] * 2)
                else:
                    self.origin[j] = least
                    self.expand.add(j, columns[moved], step[moved])
            placed.update(key)
        for j in sorted(set(range(len(canonical.variables))) - placed):
            self.add_variable(j)

    def _link(self, columns: np.ndarray, values: object, least: float, most: float) -> None:
        self._links.add(len(self._bounds), columns, values)
        self._bounds.append((least, most))

    def steps(self, tables: Tables) -> tuple[float, np.ndarray, np.ndarray]:
        # Measured from the entry nearest to zero, no entry loses digits.
        firsts = {key: table[np.abs(table).argmin()] for key, table in tables.items()}
        gains = np.concatenate([table - firsts[key] for key, table in tables.items()])
        return math.fsum(firsts.values()), np.concatenate([self.columns[k] for k in tables]), gains

    def product(self, tables: Tables) -> Product:
        logs: Tables = {}
        needed: list[int] = []
        for key, table in tables.items():
            positive = table > 0
            logs[key] = np.log(np.maximum(table, table[positive].min()))
            if not positive.all():  # a column that can be 1 only if this factor is not zero
                needed += self.add_columns([0], integer=False)
                self._links.add(len(self._bounds), needed[-1], -1.0)
                self._link(self.columns[key][positive], 1.0, 0.0, math.inf)
        starts = np.cumsum([0, *map(len, tables.values())])[:-1]
        return Product(*self.steps(logs), np.array(needed, dtype=int), starts)

    def links(self, expand: sparse.csr_array) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        height = len(self._bounds)
        ties = self._ties.matrix(height, len(self.origin)) @ expand
        least, most = np.reshape(self._bounds, (-1, 2)).T
        return self._links.matrix(height, self.width) + ties, least, most
