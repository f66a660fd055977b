"""Check a claimed optimum of a continuous problem against the Karush-Kuhn-Tucker conditions."""

from __future__ import annotations

import math
from contextlib import suppress

from fuzzyopt.solvers.canonical.form import CanonicalForm, Terms, multiple, total
from fuzzyopt.solvers.tolerances import ROUNDING
from fuzzyopt.solvers.verify.evaluation import UNDEFINED, Evaluation, Vector, nonlinear_variables

STEP_LENGTHS = [4.0**-k for k in range(12)]  # of the line search, as shares of a variable's size


def is_stationary(
    canonical: CanonicalForm, point: Vector, duals: Vector, sizes: Vector, allowed: float
) -> bool:
    r"""Whether ``duals`` show that no point near ``point`` is better by more than is ``allowed``.

    With the Lagrangian :math:`L = f - \sum_i \lambda_i g_i`, the possible gain is at most

    .. math:: \sum_i |\lambda_i| s_i + \sum_j |\partial L / \partial x_j| \, d_j,

    where :math:`s_i` is the slack of a constraint, and :math:`d_j` is how far a variable can move
    downhill: to its bound, but no further than its own magnitude or its typical size. Curvature or
    a kink makes this estimate far too large, so where it fails, a line search on :math:`L`
    replaces it for the variables of nonlinear terms.
    """
    try:
        at = Evaluation(canonical, point)
        parts = [canonical.objective]
        for row, dual in zip(canonical.relations, duals, strict=True):
            bound = row.lower if dual > 0 else row.upper
            if dual and math.isfinite(bound):  # a dual of the wrong sign proves nothing
                allowed -= max(dual * (at.value(row.terms) - bound), 0.0)
                parts.append(multiple(row.terms, -dual))
        lagrangian = total(parts)
        slopes = _gradient(at, lagrangian, point, sizes)
    except UNDEFINED:
        return False
    steps = {}
    for j, slope in slopes.items():
        reach = math.copysign(max(abs(point[j]), sizes[j]), slope)
        steps[j] = canonical.variables[j].clip(point[j] - reach) - point[j]
    gains = {j: -slopes[j] * step for j, step in steps.items()}
    if sum(gains.values()) <= allowed:
        return True
    curved = nonlinear_variables(canonical)
    allowed -= sum(gain for j, gain in gains.items() if j not in curved)
    steepest = max((gain for j, gain in gains.items() if j in curved), default=0.0)
    if not (allowed >= 0 and 0 < steepest < math.inf):
        return False
    direction = {j: steps[j] * gains[j] / steepest for j in steps if j in curved}
    lowest = level = at.value(lagrangian)
    for length in STEP_LENGTHS:
        moved = [x + length * direction.get(j, 0.0) for j, x in enumerate(point)]
        with suppress(*UNDEFINED):
            lowest = min(lowest, Evaluation(canonical, moved).value(lagrangian))
    return bool(level - lowest <= allowed)


def _gradient(at: Evaluation, terms: Terms, point: Vector, sizes: Vector) -> dict[int, float]:
    """The gradient; where a root of 0 has none, that of a point just beside."""
    try:
        return at.gradient(terms)
    except UNDEFINED:
        beside = [
            x + ROUNDING * size * (1 if x < variable.upper else -1)
            for variable, x, size in zip(at.canonical.variables, point, sizes, strict=True)
        ]
        return Evaluation(at.canonical, beside).gradient(terms)
