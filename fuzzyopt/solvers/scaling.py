"""Take the units out of an algebra, so that a solver's tolerances mean the same in any units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from fuzzyopt.solvers.algebra import Algebra, Compound, Monomial, Terms, multiple

HOMOGENEOUS = ("group", "abs")  # f(s * x) = s * f(x)
LOGARITHMS = ("log", "log10")  # at home with an argument of any size


@dataclass(frozen=True)
class Scaled:
    """An algebra whose variables, relations and objective were divided by these sizes."""

    algebra: Algebra
    variables: np.ndarray
    relations: np.ndarray
    objective: float


def typical_sizes(algebra: Algebra) -> np.ndarray:
    """Guess each variable's size: the one at which the terms of each expression are most alike.

    This is Curtis and Reid's least-squares scaling of a matrix, carried over to powers. The
    unknowns are the logarithms of the sizes of variables, compounds and expressions.
    """
    count = len(algebra.variables)
    entries: list[tuple[int, int, float]] = []
    wanted: list[float] = []

    def ask(monomial: Monomial, coefficient: float, level: int | None, weight: float = 1) -> None:
        row = len(wanted)
        entries.extend((row, f if f >= 0 else count + ~f, a * weight) for f, a in monomial)
        if level is not None:
            entries.append((row, level, -weight))
        wanted.append(-math.log2(abs(coefficient)) * weight)

    level = count + len(algebra.compounds)
    for j, compound in enumerate(algebra.compounds):
        own = compound.function in HOMOGENEOUS
        free = compound.function in LOGARITHMS
        for monomial, coefficient in compound.argument.items():
            ask(monomial, coefficient, count + j if own else level if free else None)
        if not own:
            ask(((~j, 1.0),), 1.0, None)
        level += free
    for monomial, coefficient in algebra.objective.items():
        if monomial:
            ask(monomial, coefficient, level)
    for relation in algebra.relations:
        level += 1
        for monomial, coefficient in relation.terms.items():
            ask(monomial, coefficient, level)
        for bound in {relation.lower, relation.upper} - {0.0, math.inf, -math.inf}:
            ask((), bound, level)
    for j, variable in enumerate(algebra.variables):
        # Bounds and starts are often round guesses, so they only settle what is otherwise open.
        for hint in {variable.lower, variable.upper, variable.start or 0.0}:
            if hint and math.isfinite(hint):
                ask(((j, 1.0),), 1 / hint, None, 0.05)
        if variable.integer:
            ask(((j, 1.0),), 1.0, None, 0.5)
    if not entries:
        return np.ones(count)
    rows, columns, values = zip(*entries, strict=True)
    matrix = sparse.csr_array((values, (rows, columns)), shape=(len(wanted), level + 1))
    norms = np.maximum(np.sqrt(matrix.multiply(matrix).sum(axis=0)), 1e-3)
    solution = lsqr(matrix @ sparse.diags_array(1 / norms), wanted, atol=1e-9, iter_lim=200)[0]
    return np.exp2(np.clip(solution[:count] / norms[:count], -200, 200))


def scale(algebra: Algebra, sizes: Sequence[float], objective: float | None = None) -> Scaled:
    """Measure each variable in its size, rounded to a power of two so that no digit is lost."""
    units = [1.0 if v.integer else _round(s) for v, s in zip(algebra.variables, sizes, strict=True)]
    unit_of = dict(enumerate(units))

    def convert(terms: Terms) -> Terms:
        return {m: c * math.prod(unit_of[f] ** a for f, a in m) for m, c in terms.items()}

    compounds = []
    for j, compound in enumerate(algebra.compounds):
        argument = convert(compound.argument)
        unit_of[~j] = _middle(argument) if compound.function in HOMOGENEOUS else 1.0
        compounds.append(Compound(compound.function, multiple(argument, 1 / unit_of[~j])))
    relations, divisors = [], []
    for relation in algebra.relations:
        terms = convert(relation.terms)
        size = _round(relation.scale) if relation.scale else _middle(terms)
        divisors.append(size)
        lower, upper = relation.lower / size, relation.upper / size
        relations.append(
            replace(relation, terms=multiple(terms, 1 / size), lower=lower, upper=upper)
        )
    cost = convert(algebra.objective)
    objective = _round(objective) if objective else _middle(cost)
    variables = [
        replace(v, lower=v.lower / s, upper=v.upper / s, start=v.start and v.start / s)
        for v, s in zip(algebra.variables, units, strict=True)
    ]
    result = Algebra(variables, compounds, multiple(cost, 1 / objective), relations, algebra.name)
    return Scaled(result, np.array(units), np.array(divisors), objective)


def _round(size: float) -> float:
    return float(2.0 ** round(math.log2(size)))


def _middle(terms: Terms) -> float:
    """The geometric mean of the coefficients of the variable terms."""
    logs = [math.log2(abs(c)) for monomial, c in terms.items() if monomial and c]
    return float(2.0 ** round(sum(logs) / len(logs))) if logs else 1.0
