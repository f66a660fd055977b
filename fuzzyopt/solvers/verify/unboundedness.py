"""Check the evidence that a problem is unbounded: a ray, or a sequence of feasible points."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from itertools import pairwise

from fuzzyopt.solvers.canonical.form import CanonicalForm, Relation, Terms, Variable, is_linear
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT
from fuzzyopt.solvers.verify.evaluation import UNDEFINED, Evaluation, PreciseEvaluation, as_decimal

LENGTH = 30  # points in a sequence; each is ten times as far out as the one before
SETTLING = 3  # early steps, in which the objective need not fall yet
STEADY = Decimal("0.9999")  # the last fall is this share of the one before; 1 for a logarithm
EXACT = Decimal("1e-30")  # the violation allowed, which unlike rounding does not grow with a point
SPARE_DIGITS = 80
MOST_DIGITS = 1200


def recession_cone(canonical: CanonicalForm) -> CanonicalForm:
    """The LP whose points are the directions that keep every feasible point feasible.

    A direction leaves each nonlinear term as it is: it moves no variable that is a factor of one,
    and no argument of a function. Its objective is the change in the problem's objective.
    """
    arguments = [compound.argument for compound in canonical.compounds]
    monomials = (m for terms in (*canonical.top_level(), *arguments) for m in terms)
    held = {factor for m in monomials if not is_linear(m) for factor, _ in m}

    def linear(terms: Terms) -> Terms:
        return {m: c for m, c in terms.items() if is_linear(m) and m[0][0] not in held}

    def cone(bound: float) -> float:
        return 0.0 if math.isfinite(bound) else bound

    rows = [
        Relation(row.name, terms, cone(row.lower), cone(row.upper))
        for row in (*canonical.relations, *(Relation("", terms, 0.0, 0.0) for terms in arguments))
        if (terms := linear(row.terms))
    ]
    variables = [Variable(v.name, cone(v.lower), cone(v.upper)) for v in canonical.variables]
    return CanonicalForm(variables, [], linear(canonical.objective), rows).pruned()[0]


def is_ray(cone: CanonicalForm, direction: Sequence[float]) -> bool:
    """Whether a direction lies in a recession cone and lowers the objective."""
    at = Evaluation(cone, direction)
    return (
        all(v.lower <= x <= v.upper for v, x in zip(cone.variables, direction, strict=True))
        and all(abs(at.excess(r)) <= NEGLIGIBLE / 10 * at.largest(r.terms) for r in cone.relations)
        and at.value(cone.objective) < -NEGLIGIBLE * at.largest(cone.objective)
    )


def precision_at(canonical: CanonicalForm, point: Sequence[Decimal]) -> Context:
    """Decimal arithmetic with enough digits for the largest term at a point to cancel exactly."""
    with localcontext(Context(SPARE_DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX)) as context:
        at = PreciseEvaluation(canonical, point)
        expressions = (*canonical.top_level(), *(c.argument for c in canonical.compounds))
        digits = max(0, *(at.largest(terms).adjusted() for terms in expressions))
    if digits > MOST_DIGITS:
        raise OverflowError("the terms are too large to follow")
    context.prec += digits
    return context


def holds_exactly(at: PreciseEvaluation, row: Relation) -> bool:
    """Whether a constraint holds so closely that no fall in the objective is due to rounding."""
    return bool(abs(at.excess(row)) <= EXACT * min(at.largest(row.terms), 1))


def is_falling(values: Sequence[Decimal], size: float) -> bool:
    """Whether each step but the first few lowers an objective of this typical size."""
    least = as_decimal(SIGNIFICANT * size)
    return all(before - after >= least for before, after in pairwise(values[SETTLING:]))


def falls_without_limit(
    canonical: CanonicalForm, points: Sequence[Sequence[Decimal]], size: float
) -> bool:
    """Whether the points are feasible, and their objective falls and does not level off.

    The sequence must have its full length, or end beyond the range of floating-point numbers.
    """
    values = []
    for point in points:
        for variable, x in zip(canonical.variables, point, strict=True):
            whole = not variable.integer or x == x.to_integral_value()
            if not (whole and as_decimal(variable.lower) <= x <= as_decimal(variable.upper)):
                return False
        try:
            with localcontext(precision_at(canonical, point)):
                at = PreciseEvaluation(canonical, point)
                if not all(holds_exactly(at, row) for row in canonical.relations):
                    return False
                values.append(at.value({m: c for m, c in canonical.objective.items() if m}))
        except UNDEFINED:
            return False
    if values and values[-1] < as_decimal(-sys.float_info.max):
        return True
    if len(values) < LENGTH or not is_falling(values, size):
        return False
    return values[-2] - values[-1] >= STEADY * (values[-3] - values[-2])
