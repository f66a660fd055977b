"""List the values that a few bounded integers can take together, and tabulate expressions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fuzzyopt.solvers.canonical.bounds import declared_bounds
from fuzzyopt.solvers.canonical.form import CanonicalForm, Monomial, Relation, Terms, is_affine
from fuzzyopt.solvers.tolerances import INTEGRALITY, ROUNDING

Scope = frozenset[int]  # the variables that an expression depends on
MOST_VALUES = 12_000_000  # in the list of one scope, which bounds its memory
MOST_VARIABLES = 1_000
FUNCTIONS: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("exp", "log", "log10", "abs")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sinh", "cosh", "tanh")},
    "group": np.asarray,
}


class Combinations:
    """Some integer ``variables``, and a row of ``values`` for each combination of them.

    An expression in these variables evaluates to a table with one entry for each combination.
    The entry is not finite where the expression is undefined.
    """

    def __init__(self, canonical: CanonicalForm, variables: Sequence[int], values: Any) -> None:
        self.canonical, self.variables, self.values = canonical, list(variables), values
        self._tables: dict[int, Any] = dict(zip(variables, values.T, strict=True))

    def __len__(self) -> int:
        return len(self.values)

    def where(self, kept: np.ndarray) -> Combinations:
        """Return only some of the combinations."""
        return Combinations(self.canonical, self.variables, self.values[kept])

    def product(self, monomial: Monomial) -> np.ndarray:
        """Return the table of a monomial."""
        table = np.ones(len(self))
        with np.errstate(all="ignore"):
            for factor, power in monomial:
                table *= self._factor(factor) if power == 1 else self._factor(factor) ** power
        return table

    def total(self, terms: Terms) -> np.ndarray:
        """Return the table of an expression."""
        with np.errstate(all="ignore"):
            return sum((c * self.product(m) for m, c in terms.items()), np.zeros(len(self)))

    def satisfy(self, row: Relation) -> np.ndarray:
        """Say which combinations satisfy a constraint, allowing for rounding errors."""
        with np.errstate(all="ignore"):
            parts = np.array([c * self.product(m) for m, c in row.terms.items()])
            value, rounding = parts.sum(axis=0), ROUNDING * np.abs(parts).sum(axis=0)
            inside = (row.lower - rounding <= value) & (value <= row.upper + rounding)
        return np.asarray(np.isfinite(value) & inside)

    def _factor(self, factor: int) -> Any:
        if factor not in self._tables:
            compound = self.canonical.compounds[~factor]
            inside = self.total(compound.argument)
            if compound.function == "exp" and np.isnan(inside).any():
                inside = np.sum([c * self._exponent(m) for m, c in compound.argument.items()], 0)
            self._tables[factor] = FUNCTIONS[compound.function](inside)
        return self._tables[factor]

    def _exponent(self, monomial: Monomial) -> np.ndarray:
        """``0 ** 0`` is 1, although it was read as ``exp(0 * log(0))``."""
        parts = np.array([self.product((pair,)) for pair in monomial]).reshape(-1, len(self))
        zero = (parts == 0).any(axis=0) & ~np.isnan(parts).any(axis=0)
        return np.where(zero, 0.0, parts.prod(axis=0))


class Enumerator:
    """Lists the combinations that the bounds and the linear constraints among them allow."""

    def __init__(self, canonical: CanonicalForm, box: Sequence[Sequence[float]] = ()) -> None:
        self.canonical = canonical
        self._box = box
        self._scopes: dict[int, Scope] = {}

    @cached_property
    def box(self) -> Sequence[Sequence[float]]:
        """The bounds of each variable."""
        return self._box or declared_bounds(self.canonical)

    def scope(self, monomials: Iterable[Monomial]) -> Scope:
        """Return the variables of some monomials, including those inside compounds."""
        factors = {factor for monomial in monomials for factor, _ in monomial}
        for factor in factors:
            if factor < 0 and factor not in self._scopes:
                self._scopes[factor] = self.scope(self.canonical.compounds[~factor].argument)
        inner = (self._scopes[factor] for factor in factors if factor < 0)
        return frozenset(factor for factor in factors if factor >= 0).union(*inner)

    @cached_property
    def row_scopes(self) -> list[Scope]:
        """The variables of each constraint."""
        return [self.scope(row.terms) for row in self.canonical.relations]

    @cached_property
    def _rows_of(self) -> dict[int, list[int]]:
        rows = defaultdict(list)
        for i, scope in enumerate(self.row_scopes):
            for j in scope:
                rows[j].append(i)
        return rows

    def rows_touching(self, scope: Iterable[int]) -> list[int]:
        """Return the constraints that contain any of some variables."""
        return sorted({i for j in scope for i in self._rows_of.get(j, ())})

    def rows_within(self, scope: Scope) -> list[int]:
        """Return the constraints that contain no other variables."""
        return [i for i in self.rows_touching(scope) if self.row_scopes[i] <= scope]

    def is_finite(self, scope: Iterable[int]) -> bool:
        """Say whether all of some variables are bounded integers."""
        variables, box = self.canonical.variables, self.box
        return all(variables[j].integer and math.isfinite(box[j][1] - box[j][0]) for j in scope)

    def combinations(self, variables: Sequence[int], most: int) -> Combinations | None:
        """List the combinations, or return ``None`` if there may be more than ``most``.

        The variables are added one at a time. A partial combination is dropped as soon as no
        values of the remaining variables can satisfy some linear constraint.
        """
        if len(variables) > MOST_VARIABLES or not self.is_finite(variables):
            return None
        ends = np.array([self.box[j] for j in variables], dtype=float).reshape(-1, 2)
        lower, upper = np.ceil(ends[:, 0] - INTEGRALITY), np.floor(ends[:, 1] + INTEGRALITY)
        rows = [self.canonical.relations[i] for i in self.rows_within(frozenset(variables))]
        rows = [row for row in rows if is_affine(row.terms)]
        matrix = np.array([[r.terms.get(((j, 1.0),), 0.0) for r in rows] for j in variables])
        reach = np.sort([matrix * lower[:, None], matrix * upper[:, None]], axis=0)
        rounding = ROUNDING * np.abs(reach).max(axis=0).sum(axis=0)
        least = np.array([row.lower for row in rows]) - rounding - reach[1].sum(axis=0)
        greatest = np.array([row.upper for row in rows]) + rounding - reach[0].sum(axis=0)
        values, activity = np.zeros((1, 0)), np.zeros((1, len(rows)))
        for k, slopes in enumerate(matrix):
            if len(values) * (upper[k] - lower[k] + 1) * max(len(rows), 1) > MOST_VALUES:
                return None
            own = np.arange(lower[k], upper[k] + 1)
            least, greatest = least + reach[1, k], greatest + reach[0, k]
            activity = activity[:, None] + own[:, None] * slopes
            earlier, new = np.nonzero(((least <= activity) & (activity <= greatest)).all(axis=2))
            if len(new) > min(most, MOST_VALUES // len(variables)):
                return None
            values, activity = np.c_[values[earlier], own[new]], activity[earlier, new]
        return Combinations(self.canonical, variables, np.asfortranarray(values))
