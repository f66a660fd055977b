"""Search for evidence that a problem is unbounded: a ray, or a sequence of feasible points."""

from __future__ import annotations

import math
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal, localcontext
from itertools import islice

import numpy as np

from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.canonical.bounds import least_value
from fuzzyopt.solvers.canonical.form import CanonicalForm, Relation, Terms, variable_bounds
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.canonical.substitution import relaxed, started_at
from fuzzyopt.solvers.outcome import PATIENCE, Controls, Status
from fuzzyopt.solvers.presolve.domains import tempting_poles
from fuzzyopt.solvers.routes.general.projection import project, projected
from fuzzyopt.solvers.routes.general.scaled_problem import FAR, ScaledProblem
from fuzzyopt.solvers.tolerances import ROUNDING, SIGNIFICANT
from fuzzyopt.solvers.verify import unboundedness as evidence
from fuzzyopt.solvers.verify.evaluation import UNDEFINED, Evaluation, PreciseEvaluation, as_decimal

GROWTH = 10.0  # of the leading variable, from one point of a sequence to the next
MOST_AXES = 20
POLES = 3  # that are followed in search of a falling sequence


def has_ray(canonical: CanonicalForm, controls: Controls) -> bool:
    """Whether a verified direction improves the objective without limit from any feasible point."""
    cone = evidence.recession_cone(canonical)
    if not cone.objective:
        return False
    # One unit of improvement is enough, and makes the direction a vertex of an ordinary LP.
    floor = Relation("", cone.objective, -1.0, math.inf)
    problem = ScaledProblem(replace(cone, relations=[*cone.relations, floor]), Kind.LP)
    for name in ("highs", "scip"):
        answer = problem.run(BUNDLED[name], controls)
        if answer.status == Status.OPTIMAL and problem.value(answer.point) > -0.5:
            return False
        if answer.point is not None:
            length = np.abs(answer.point) / problem.sizes
            cleaned = np.where(length > ROUNDING * length.max(), answer.point, 0.0).tolist()
            if evidence.is_ray(cone, answer.point) or evidence.is_ray(cone, cleaned):
                return True
    return False


def has_falling_sequence(
    problem: ScaledProblem, origin: Sequence[float], far: Sequence[float] | None, controls: Controls
) -> bool:
    """Whether verified feasible points take the objective down without limit.

    ``origin`` is a feasible point, and ``far`` is where a solver's iterates were heading.
    """
    canonical, controls = problem.canonical, controls.at_most(PATIENCE)
    if canonical.is_linear or least_value(canonical) > -math.inf:
        return False
    for start, rates in _departures(problem, origin, far, controls):
        points = list(islice(_sequence(problem, start, rates, controls), evidence.LENGTH))
        if evidence.falls_without_limit(canonical, points, problem.scaled.objective):
            return True
        if controls.expired():
            break
    return any(falls_at_pole(problem, pole, origin) for pole in tempting_poles(canonical)[:POLES])


def improves_further_out(problem: ScaledProblem, point: Sequence[float], gap: float) -> bool:
    """Whether a point that is already far out has a clearly better one ten times as far out.

    A solver takes a slope as slight as that of ``log(x)`` at ``x = 1e30`` for zero, and stops.
    """
    canonical, x = problem.canonical, np.array(point)
    growing = _growing(problem, x)
    if canonical.is_linear or not growing.any():
        return False
    leader = int(np.argmax(growing * np.abs(x) / problem.sizes))
    for moving in (growing, np.arange(len(x)) == leader):
        moved = np.where(moving, GROWTH * x, x).tolist()
        allowed = problem.excesses(moved)[1] / 100
        if problem.is_better(
            projected(canonical, moved, problem.sizes, allowed, [leader]), point, gap
        ):
            return True
    return False


def _growing(problem: ScaledProblem, x: np.ndarray) -> np.ndarray:
    """Which variables are far beyond their typical sizes, with no bound to stop them."""
    lower, upper = variable_bounds(problem.canonical)
    return np.asarray((np.abs(x) > FAR * problem.sizes) & np.isinf(np.where(x > 0, upper, lower)))


def falls_at_pole(problem: ScaledProblem, base: Terms, origin: Sequence[float]) -> bool:
    """Whether verified feasible points lower the objective without limit as ``base`` nears 0."""
    points = list(islice(_approach(problem, base, origin), evidence.LENGTH))
    return evidence.falls_without_limit(problem.canonical, points, problem.scaled.objective)


def _approach(
    problem: ScaledProblem, base: Terms, origin: Sequence[float]
) -> Iterator[list[Decimal]]:
    """Feasible points at which ``base`` is ever nearer to 0, for as long as the objective falls."""
    canonical, point = problem.canonical, [as_decimal(x) for x in origin]
    values: list[Decimal] = []
    inside = canonical.factors_in([base])
    with suppress(*UNDEFINED):
        level = Evaluation(canonical, origin).value(base)
        while evidence.is_falling(values, problem.scaled.objective):
            level /= GROWTH
            row = Relation("", base, level, level)
            with localcontext(evidence.precision_at(canonical, point)):
                # Near the pole, one step for all the constraints would be too ill-conditioned.
                moved = _exactly(replace(canonical, relations=[row]), point, problem.sizes, ())
                both = replace(canonical, relations=[*canonical.relations, row])
                found = moved and (
                    _exactly(canonical, moved, problem.sizes, inside)
                    or _exactly(both, moved, problem.sizes, ())
                )
                if not found:
                    return
                values.append(PreciseEvaluation(canonical, found).value(canonical.objective))
            yield (point := found)


def _exactly(
    canonical: CanonicalForm, point: list[Decimal], sizes: np.ndarray, frozen: Collection[int]
) -> list[Decimal] | None:
    """A point nearby that meets the constraints to the precision that verification demands."""

    def holds(at: PreciseEvaluation, i: int) -> bool:
        return evidence.holds_exactly(at, canonical.relations[i])

    return project(PreciseEvaluation, canonical, point, sizes, holds, frozen)


def _departures(
    problem: ScaledProblem, origin: Sequence[float], far: Sequence[float] | None, controls: Controls
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Points from which to go outwards, each with the power at which each variable grows."""
    canonical, sizes = problem.canonical, problem.sizes
    lower, upper = variable_bounds(canonical)

    def outwards(point: Sequence[float] | None) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        x = np.zeros(len(sizes)) if point is None else np.array(point)
        if (growing := _growing(problem, x)).any():
            for bound in (lower, upper):  # an interior-point method stays just off its bounds
                x = np.where(np.abs(x - bound) < SIGNIFICANT * sizes, bound, x)
            logs = np.log(np.where(growing, np.abs(x) / sizes, 1.0))
            yield x, logs / logs.max()
            yield x, growing * (1 - ROUNDING * (logs < logs.max()))

    yield from outwards(far)
    loose = ScaledProblem(started_at(relaxed(canonical), origin), Kind.NLP)
    yield from outwards(loose.solve(BUNDLED["ipopt"], controls).point)
    axes = [(j, 1.0) for j in np.flatnonzero(np.isinf(upper))]
    axes += [(j, -1.0) for j in np.flatnonzero(np.isinf(lower))]
    for j, sign in axes[:MOST_AXES]:
        x, rates = np.array(origin), np.zeros(len(sizes))
        x[j], rates[j] = sign * GROWTH * max(abs(x[j]), sizes[j]), 1.0
        yield x, rates


def _sequence(
    problem: ScaledProblem, start: np.ndarray, rates: np.ndarray, controls: Controls
) -> Iterator[list[Decimal]]:
    """Feasible points ever further out, for as long as the objective falls.

    Each is extrapolated from the two before it, and then projected onto the constraints.
    """
    canonical, leader = problem.canonical, int(np.argmax(rates))
    objective = {monomial: c for monomial, c in canonical.objective.items() if monomial}
    point, values = [as_decimal(x) for x in start], []
    factors = [1.0] * len(point)

    def guess(power: float) -> list[Decimal]:
        moved = (x * as_decimal(f**power) for x, f in zip(point, factors, strict=True))
        return [
            min(max(x.to_integral() if v.integer else x, as_decimal(v.lower)), as_decimal(v.upper))
            for v, x in zip(canonical.variables, moved, strict=True)
        ]

    while not controls.expired():
        try:
            try:
                context = evidence.precision_at(canonical, wanted := guess(1.0))
            except OverflowError:  # an exponential needs a shorter step
                context = evidence.precision_at(canonical, wanted := guess(0.5))
            with localcontext(context):
                if not (found := _exactly(canonical, wanted, problem.sizes, [leader])):
                    return
                values.append(PreciseEvaluation(canonical, found).value(objective))
        except UNDEFINED:
            return
        yield found
        if values[-1] < -sys.float_info.max:
            return
        if not evidence.is_falling(values, problem.scaled.objective):
            return
        if len(values) == 1:
            factors = [round(GROWTH**rate, 6) for rate in rates]
        else:
            ratios = (
                float(new / old) if old else 1.0 for new, old in zip(found, point, strict=True)
            )
            factors = [r if 0 < r < math.inf and not 0.5 < r < 2 else 1.0 for r in ratios]
        point = found
