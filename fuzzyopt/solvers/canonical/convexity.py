"""Recognise a convex problem, by the composition rules of disciplined convex programming."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.canonical.form import (
    CanonicalForm,
    Compound,
    Monomial,
    Terms,
    is_affine,
    is_linear,
    multiple,
    times,
    total,
)
from fuzzyopt.solvers.tolerances import EPSILON

CONVEX, CONCAVE = 1, -1
LARGEST_QUADRATIC = 2000  # variables in one coupled block; its eigenvalues are found densely


def convex_form(canonical: CanonicalForm) -> CanonicalForm:
    """Return the problem with every term convex where it must be, or raise naming one that is not.

    Quadratic forms are rewritten as sums of squares, so each term of the result has one factor.
    """
    compounds = list(canonical.compounds)
    canonical = replace(canonical, compounds=compounds)
    rules = Curvature(canonical)

    def checked(name: str, terms: Terms, curvatures: list[int]) -> Terms:
        if len(curvatures) == 1 and not rules.holds(terms, curvatures[0]):
            terms = _as_squares(terms, compounds, curvatures[0])
        for curvature in curvatures:
            for monomial, coefficient in terms.items():
                if not rules.holds({monomial: coefficient}, curvature):
                    term = canonical.describe({monomial: coefficient})
                    need = (
                        "linear"
                        if len(curvatures) > 1
                        else "convex"
                        if curvature == CONVEX
                        else "concave"
                    )
                    raise UnsupportedModelError(
                        f"not known to be convex: in {name!r}, the term {term} is not {need}"
                    )
        return terms

    objective = checked(canonical.name, canonical.objective, [CONVEX])
    relations = []
    for row in canonical.relations:
        curvatures = [CONVEX] * math.isfinite(row.upper) + [CONCAVE] * math.isfinite(row.lower)
        relations.append(replace(row, terms=checked(row.name, row.terms, curvatures)))
    return replace(canonical, objective=objective, relations=relations)


class Curvature:
    """Signs and curvature of expressions, given the variables' bounds."""

    def __init__(self, canonical: CanonicalForm) -> None:
        self.canonical = canonical
        self._known: dict[tuple[int, int], bool] = {}

    def holds(self, terms: Terms, curvature: int) -> bool:
        """Whether an expression has the curvature ``CONVEX`` or ``CONCAVE`` where it is defined."""
        return all(self._term(m, curvature if c > 0 else -curvature) for m, c in terms.items())

    def _term(self, monomial: Monomial, curvature: int) -> bool:
        if not monomial or is_linear(monomial):
            return True
        if len(monomial) > 1:
            return False
        ((factor, power),) = monomial
        if power == 1:
            return self._factor(factor, curvature)
        if 0 < power < 1:
            if curvature == CONVEX:
                return power == 0.5 and self.is_sum_of_squares(factor)
            return self._factor(factor, CONCAVE)
        if curvature == CONCAVE:
            return False
        if power < 0:
            return self._factor(factor, CONCAVE) and (self.nonnegative(factor) or power % 1 != 0)
        affine = self._factor(factor, CONVEX) and self._factor(factor, CONCAVE)
        if affine and (power % 2 == 0 or power % 1 != 0):
            return True
        return self._factor(factor, CONVEX) and self.nonnegative(factor)

    def _factor(self, factor: int, curvature: int) -> bool:
        if factor >= 0:
            return True
        if (factor, curvature) not in self._known:
            compound = self.canonical.compounds[~factor]
            curvatures = {
                "group": curvature,
                "exp": CONVEX,
                "log": CONCAVE,
                "log10": CONCAVE,
                "abs": CONVEX,
            }
            self._known[factor, curvature] = curvatures.get(compound.function) == curvature and (
                is_affine(compound.argument)
                if compound.function == "abs"
                else self.holds(compound.argument, curvature)
            )
        return self._known[factor, curvature]

    def is_sum_of_squares(self, factor: int) -> bool:
        """Whether a factor is a sum of squares of affine terms, so that its root is a norm."""
        if factor >= 0 or self.canonical.compounds[~factor].function != "group":
            return False
        return all(
            c > 0
            and (
                not m
                or (len(m) == 1 and m[0][1] == 2 and _affine(m[0][0], self.canonical.compounds))
            )
            for m, c in self.canonical.compounds[~factor].argument.items()
        )

    def nonnegative(self, factor: int) -> bool:
        if factor >= 0:
            return self.canonical.variables[factor].lower >= 0
        compound = self.canonical.compounds[~factor]
        if compound.function != "group":
            return compound.function in ("exp", "abs")
        least = 0.0
        for monomial, c in compound.argument.items():
            if not monomial:
                least += c
            elif is_linear(monomial):
                variable = self.canonical.variables[monomial[0][0]]
                least += c * (variable.lower if c > 0 else variable.upper)
            elif c < 0 or not all(a % 2 != 1 or self.nonnegative(f) for f, a in monomial):
                return False
        return least >= 0


def _affine(factor: int, compounds: list[Compound]) -> Terms | None:
    """A factor as an affine expression, if it is one."""
    if factor >= 0:
        return {((factor, 1.0),): 1.0}
    compound = compounds[~factor]
    plain = compound.function == "group" and is_affine(compound.argument)
    return compound.argument if plain else None


def _as_squares(terms: Terms, compounds: list[Compound], curvature: int) -> Terms:
    """Rewrite the quadratic part as a sum of squares, if it is semidefinite in the needed sense."""
    parts = []
    for monomial, coefficient in terms.items():
        factors = [f for f, a in monomial for _ in range(int(a) if a in (1, 2) else 3)]
        pair = [_affine(f, compounds) for f in factors] if len(factors) == 2 else [None, None]
        left, right = pair
        if left and right and max(len(left), len(right)) <= LARGEST_QUADRATIC:
            parts += [
                {times(a, b): coefficient * c * d for b, d in right.items()}
                for a, c in left.items()
            ]
        else:
            parts.append({monomial: coefficient})
    rest = total(parts)
    quadratic = [
        m for m in rest if all(f >= 0 for f, _ in m) and [a for _, a in m] in ([2], [1, 1])
    ]
    if not quadratic:
        return terms
    rows, columns = [m[0][0] for m in quadratic], [m[-1][0] for m in quadratic]
    size = max(columns) + 1
    half = sparse.csr_array(
        ([curvature * rest.pop(m) / 2 for m in quadratic], (rows, columns)), (size, size)
    )
    matrix = half + half.T
    labels = connected_components(matrix != 0, directed=False)[1]
    squares: list[Terms] = []
    for label in np.unique(labels[rows]):
        members = np.flatnonzero(labels == label)
        if len(members) > LARGEST_QUADRATIC:
            return terms
        block = matrix[members][:, members].toarray()
        if block.diagonal().min() <= 0:
            return terms
        roots = np.sqrt(block.diagonal())  # a unit diagonal keeps the test free of units
        values, vectors = np.linalg.eigh(block / np.outer(roots, roots))
        noise = 20 * EPSILON * len(members)
        if values[0] < -noise:
            return terms
        for value, vector in zip(values, vectors.T * roots, strict=True):
            if value > noise:
                line: Terms = {
                    ((int(j), 1.0),): float(v) for j, v in zip(members, vector, strict=True) if v
                }
                squares.append(multiple(line, math.sqrt(value)))
    for line in squares:
        rest[((~len(compounds), 2.0),)] = float(curvature)
        compounds.append(Compound("group", line))
    return rest
