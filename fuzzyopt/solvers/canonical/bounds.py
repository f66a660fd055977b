"""Bounds on variables and expressions, by interval arithmetic."""

from __future__ import annotations

import math
from dataclasses import replace

from fuzzyopt.numbers import intervals
from fuzzyopt.numbers.intervals import Range
from fuzzyopt.solvers.canonical.form import CanonicalForm, Terms, is_affine, multiple
from fuzzyopt.solvers.tolerances import ROUNDING

Box = list[list[float]]  # the lower and upper bound of each variable
LARGE = 1e100  # replaces an overflow, so that only a pole or a missing bound gives infinity


class ExpressionBounds:
    """Bounds expressions over the part of a box where they are defined."""

    def __init__(self, canonical: CanonicalForm, box: Box | None = None) -> None:
        box = box or declared_bounds(canonical)
        self.factors: dict[int, Range] = {j: (low, high) for j, (low, high) in enumerate(box)}
        for j, compound in enumerate(canonical.compounds):
            name, inside = compound.function, self(compound.argument)
            self.factors[~j] = inside if name == "group" else intervals.apply(name, inside, LARGE)

    def __call__(self, terms: Terms) -> Range:
        result = intervals.ZERO
        for monomial, coefficient in terms.items():
            term = coefficient, coefficient
            for factor, power in monomial:
                ends = self.factors[factor]
                raised = ends if power == 1 else intervals.power(ends, (power, power), LARGE)
                term = intervals.multiply(term, raised)
            result = intervals.add(result, term)
        return result


def least_value(canonical: CanonicalForm) -> float:
    """A lower bound on the objective, from the variables' bounds alone."""
    bare, _ = replace(canonical, relations=[]).pruned()
    return ExpressionBounds(bare)(bare.objective)[0]


def declared_bounds(canonical: CanonicalForm) -> Box:
    """The variables' own bounds."""
    return [[variable.lower, variable.upper] for variable in canonical.variables]


def affine_bounds(terms: Terms, box: Box) -> Range:
    """The least and the greatest value of an affine expression."""
    ends = [sorted(c * x for x in box[m[0][0]]) if m else [c, c] for m, c in terms.items()]
    return sum(low for low, _ in ends), sum(high for _, high in ends)


def implied_bounds(canonical: CanonicalForm) -> Box:
    """The variables' bounds, tightened by the linear constraints."""
    box = declared_bounds(canonical)
    rows = [row for row in canonical.relations if is_affine(row.terms)]
    mirrored = [replace(r, terms=multiple(r.terms, -1.0), upper=-r.lower) for r in rows]
    for row in [r for r in rows + mirrored if math.isfinite(r.upper)] * 3:
        least = {m: min(c * x for x in box[m[0][0]]) for m, c in row.terms.items()}
        infinite = [m for m, value in least.items() if math.isinf(value)]
        finite = [value for value in least.values() if math.isfinite(value)]
        room = row.upper - math.fsum(finite) + ROUNDING * (abs(row.upper) + sum(map(abs, finite)))
        for monomial in least if not infinite else infinite if len(infinite) == 1 else ():
            c, ends = row.terms[monomial], box[monomial[0][0]]
            bound = (room + (0.0 if infinite else least[monomial])) / c
            ends[:] = (ends[0], min(ends[1], bound)) if c > 0 else (max(ends[0], bound), ends[1])
    return box
