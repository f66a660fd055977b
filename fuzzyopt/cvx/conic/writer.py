"""Write a crisp problem on the Pyomo translation as a ``cvxpy.Problem``.

Each stand-in is replaced by the CVXPY entry that it stands for. Constraints of the same form become
one vector constraint, since CVXPY takes far longer to compile them one by one.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any

import cvxpy as cp
import numpy as np

from fuzzyopt.cvx.translation.translator import Source
from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.canonical.form import Monomial, Relation, Terms
from fuzzyopt.solvers.canonical.reader import Reader
from fuzzyopt.solvers.problem import Problem

FUNCTIONS = {"group": lambda x: x, "abs": cp.abs, "exp": cp.exp, "log": cp.log}
LEAST_ROW_SHARE = 1e-3  # a constraint with a bound near 0 is scaled by this share of its terms


class Writer:
    """One problem, as CVXPY constraints and an objective.

    Attributes
    ----------
    helpers
        The variables that fuzzyopt added, such as the level of satisfaction.
    groups
        Each vector constraint. With it, for each entry, the position of its row in the problem
        and the factor by which that row was multiplied.
    """

    def __init__(
        self,
        problem: Problem,
        sources: Sequence[Source],
        typical: dict[int, float],
        geometric: bool,
    ) -> None:
        self.geometric, self._typical = geometric, typical
        reader = Reader()
        self.canonical, self.components = reader.canonical(problem), reader.components
        self._sources, self._vectors = list(sources), dict[int, Any]()
        known = {id(stand_in) for source in sources for stand_in in source.stand_ins}
        self.helpers: list[Source] = []
        for integer in (False, True):
            own = [v for v in self.components if id(v) not in known and v.is_integer() == integer]
            if own:
                variable = cp.Variable(len(own), "levels", pos=geometric, integer=integer)
                self.helpers.append(Source(variable, own))
        self._sources += self.helpers
        self._places = {
            id(stand_in): (k, position)
            for k, source in enumerate(self._sources)
            for position, stand_in in enumerate(source.stand_ins)
        }
        self._forms: dict[Any, int] = {}
        self.groups: list[tuple[Any, list[tuple[int, float]]]] = []
        self.constraints = [*self._bounds(), *self._fixed(problem), *self._rows()]

    def objective(self, size: float) -> Any:
        """The objective without its constant, divided by ``size``."""
        terms = {monomial: c / size for monomial, c in self.canonical.objective.items() if monomial}
        sides = {positive: vector[0] for positive, vector in self._sides([terms]).items()}
        if len(sides) == 1:
            return cp.Minimize(sides[True]) if True in sides else cp.Maximize(sides[False])
        return cp.Minimize(sides[True] - sides[False] if sides else 1.0)

    def typical(self, terms: Terms) -> float:
        """The size of the largest term where the user's variables are about 1."""

        def size(factor: int) -> float:
            return self._typical.get(id(self.components[factor]), 1.0) if factor >= 0 else 1.0

        sizes = (abs(c) * math.prod(size(f) ** a for f, a in m) for m, c in terms.items() if m)
        return max(sizes, default=0.0) or 1.0

    def row_size(self, row: Relation) -> float:
        """The magnitude by which a constraint is divided."""
        bounds = [abs(bound) for bound in (row.lower, row.upper) if math.isfinite(bound)]
        return row.scale or max([*bounds, LEAST_ROW_SHARE * self.typical(row.terms)])

    def _bounds(self) -> list[Any]:
        constraints = []
        for helper in self.helpers:
            lower, upper = np.array([v.bounds for v in helper.stand_ins], dtype=float).T
            if (where := np.flatnonzero(lower > (0 if self.geometric else -math.inf))).size:
                constraints.append(helper.expression[where] >= lower[where])
            if (where := np.flatnonzero(upper < math.inf)).size:
                constraints.append(helper.expression[where] <= upper[where])
        return constraints

    def _fixed(self, problem: Problem) -> list[Any]:
        """Hold the variables that a study has fixed, which other expressions may depend on."""
        constraints = []
        for k, source in enumerate(self._sources):
            values = [problem.fixed.get(v, v.value if v.fixed else None) for v in source.stand_ins]
            where = [i for i, value in enumerate(values) if value is not None]
            if where and source.expression.is_affine():
                constraints.append(self._vector(k)[where] == np.array([values[i] for i in where]))
        return constraints

    def _rows(self) -> list[Any]:
        alike = defaultdict(list)
        for row in self.canonical.relations:
            equal = row.lower == row.upper
            for sign, bound in ((1, row.upper), (-1, row.lower))[: 1 if equal else 2]:
                if math.isinf(bound):
                    continue
                unit = sign / self.row_size(row)
                terms = {m: unit * c for m, c in {**row.terms, (): -bound}.items() if c}
                always = all(c < 0 and (self.geometric or not m) for m, c in terms.items())
                if terms and (equal or not always):
                    alike[equal, self._signature(terms)].append((terms, (row.source, unit)))
        for (equal, _), members in alike.items():
            sides = self._sides([terms for terms, _ in members])
            left, right = sides.get(True, 0), sides.get(False, 0)
            self.groups.append((left == right if equal else left <= right, [s for _, s in members]))
        return [constraint for constraint, _ in self.groups]

    def _form(self, monomial: Monomial, coefficient: float) -> int:
        """A number that two terms share if they can be entries of one vector."""
        factors = []
        for factor, power in monomial:
            if factor >= 0:
                factors.append((self._places[id(self.components[factor])][0], power))
            else:
                compound = self.canonical.compounds[~factor]
                inner = compound.function, self._signature(compound.argument)
                factors.append((~self._forms.setdefault(inner, len(self._forms)), power))
        return self._forms.setdefault((coefficient > 0, tuple(factors)), len(self._forms))

    def _signature(self, terms: Terms) -> tuple[int, ...]:
        return tuple(sorted(self._form(*term) for term in terms.items()))

    def _sides(self, expressions: list[Terms]) -> dict[bool, Any]:
        """For expressions of one signature: the sums of their positive and their negative terms.

        The two are kept apart because a geometric program has no subtraction.
        """
        alike = defaultdict(list)
        for terms in expressions:
            for term in terms.items():
                alike[self._form(*term)].append(term)
        sums = defaultdict(list)
        for members in alike.values():
            vector = self._terms(members)
            if len(members) > len(expressions):
                vector = cp.sum(cp.reshape(vector, (len(expressions), -1), order="C"), axis=1)
            sums[members[0][1] > 0].append(vector)
        return {positive: reduce(add, vectors) for positive, vectors in sums.items()}

    def _terms(self, terms: list[tuple[Monomial, float]]) -> Any:
        """A vector of terms of one form, without their signs."""
        coefficients, factors = np.abs([coefficient for _, coefficient in terms]), []
        for n, (_, power) in enumerate(terms[0][0]):
            vector = self._factors([monomial[n][0] for monomial, _ in terms])
            factors.append(vector if power == 1 else cp.power(vector, power))
        if len(factors) > 2:
            return cp.multiply(coefficients, cp.prod(cp.vstack(factors), axis=0))
        return reduce(cp.multiply, factors, cp.Constant(coefficients))

    def _factors(self, factors: list[int]) -> Any:
        if factors[0] >= 0:
            places = [self._places[id(self.components[factor])] for factor in factors]
            vector, where = self._vector(places[0][0]), [position for _, position in places]
            # CVXPY keeps a quadratic objective under a slice, but makes it a cone under a list.
            run = range(where[0], where[0] + len(where))
            return vector[run.start : run.stop] if where == list(run) else vector[where]
        compounds = [self.canonical.compounds[~factor] for factor in factors]
        if (function := compounds[0].function) not in FUNCTIONS:
            raise UnsupportedModelError(f"CVXPY has no convex form of the function {function!r}")
        sides = self._sides([compound.argument for compound in compounds])
        inside = sides.get(True, 0) - sides[False] if False in sides else sides[True]
        return FUNCTIONS[function](inside)

    def _vector(self, k: int) -> Any:
        if k not in self._vectors:
            self._vectors[k] = cp.vec(self._sources[k].expression, order="C")
        return self._vectors[k]
