"""Choose the limits of the subproblems: on a grid, or so that every nondominated point is found."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import product

import numpy as np
from pyomo.repn import generate_standard_repn

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.crisp_program import FuzzyGoal
from fuzzyopt.solvers.tolerances import CLEAR, NEGLIGIBLE, ROUNDING, SIGNIFICANT, VISIBLE
from fuzzyopt.studies.pareto.subproblem import MOST_SOLVES, Subproblems
from fuzzyopt.text import figure, listed

AUGMENTATION = VISIBLE  # the weight of the other goals, per range; Mavrotas uses the same
OUT_OF_TIME = "the time limit was reached, so points are missing"


def search_grid(problems: Subproblems, count: int) -> list[str]:
    """Solve with ``count`` evenly spaced limits on each goal but the first. Returns warnings.

    The payoff table already has the points at the tightest limits. The loosest limit is left open,
    because with three goals or more the table may underestimate a goal's worst value.
    """
    units = problems.units
    weights = np.r_[1.0, AUGMENTATION * units[0] / units[1:]]
    shares = np.linspace(1, 0, count)[1:-1]
    levels = [
        [np.inf, *(best + width * shares if width else ())]
        for best, width in zip(problems.ideal[1:], problems.ranges[1:], strict=True)
    ]
    grid = [np.array([np.inf, *limits]) for limits in product(*levels)]
    solved = [(grid[0], problems.points[0].values)]
    for done, limits in enumerate(grid):
        # The optimum under looser limits is also the optimum here, if it meets these limits.
        known = any((values <= limits).all() and (limits <= old).all() for old, values in solved)
        if known or problems.rules_out(limits):
            continue
        if problems.controls.expired():
            return [OUT_OF_TIME]
        if point := problems.solve(limits, weights, units, parts=len(grid) - done):
            solved.append((limits, point.values))
    return []


def search_all(problems: Subproblems, steps: np.ndarray) -> list[str]:
    """Find every nondominated point, if the goals change in ``steps``. Returns warnings.

    The vectors that no known point dominates form a union of boxes, each given by its upper corner.
    A solve either proves that a box is empty, or finds a point that splits it. See Klamroth, Lacour
    and Vanderpooten, "On the representation of the search region in multi-objective optimization".
    """
    goals, units = problems.goals, problems.units
    first = next((n for n, goal in enumerate(goals) if not _is_discrete(goal)), 0)
    # Over their whole ranges, the other goals together count for half a step of the first.
    weights = steps[first] / (2 * (len(goals) - 1) * units)
    weights[first] = 1.0
    corners = np.full((1, len(goals)), np.inf)
    for known in problems.points:
        corners = _split(corners, known.values, steps)
    for _ in range(MOST_SOLVES):
        # The small margin keeps rounding error from cutting off a point on the edge of a box.
        while len(corners) and problems.rules_out(corners[-1] - (1 - VISIBLE) * steps):
            corners = corners[:-1]
        if not len(corners):
            return []
        if problems.controls.expired():
            return [OUT_OF_TIME]
        point = problems.solve(corners[-1] - (1 - VISIBLE) * steps, weights, steps)
        if point is None:
            corners = corners[:-1]
        elif (point.values < corners[-1] - steps / 2).all():
            corners = _split(corners, point.values, steps)
        else:
            return ["the solver cannot tell neighbouring points apart, so points may be missing"]
    return [f"the search stopped after {MOST_SOLVES:,} solves, so points may be missing"]


def _split(corners: np.ndarray, values: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Remove from the boxes what a new point dominates."""
    inside = (values < corners - steps / 2).all(axis=1)
    kept = corners[~inside]
    for goal, value in enumerate(values):
        parts = corners[inside]
        parts[:, goal] = value
        for part in parts:
            if not (part <= kept).all(axis=1).any():
                kept = np.vstack([kept[~(kept <= part).all(axis=1)], part])
    return kept


def check_finite(goals: list[FuzzyGoal]) -> None:
    """Refuse to list every point of a front that may be a continuum."""
    names = [repr(goal.name) for goal in goals if not _is_discrete(goal)]
    if len(names) > 1:
        raise UnsupportedModelError(
            f"points='all' needs a finite front, but the goals {listed(names[:3])} have continuous "
            "variables; give a number of points, or write the goals in the integer variables"
        )


def _is_discrete(goal: FuzzyGoal) -> bool:
    return all(variable.is_integer() for variable in goal.variables)


def goal_steps(problems: Subproblems) -> tuple[np.ndarray, list[str]]:
    """The least change of each goal, and a note for each one whose step had to be chosen."""
    steps, notes = [], []
    for goal, width, size in zip(problems.goals, problems.ranges, problems.sizes, strict=True):
        step = _common_divisor(goal)
        if step < 10 * NEGLIGIBLE * size:
            step = float(f"{max(CLEAR * width, SIGNIFICANT * size):.0e}")
            notes.append(f"values of {goal.name!r} within {figure(step)} count as equal")
        steps.append(step)
    return np.array(steps), notes


def _common_divisor(goal: FuzzyGoal) -> float:
    """The greatest common divisor of the coefficients of a linear integer goal; otherwise 0."""
    form = generate_standard_repn(goal.expression, quadratic=False) if _is_discrete(goal) else None
    if form is None or not form.is_linear():
        return 0.0
    numerator, denominator = 0, 1
    for coefficient in set(map(float, form.linear_coefs)):
        fraction = Fraction(coefficient).limit_denominator()
        if not math.isclose(fraction, coefficient, rel_tol=ROUNDING):
            return 0.0
        numerator = math.gcd(numerator, fraction.numerator)
        denominator = math.lcm(denominator, fraction.denominator)
    return numerator / denominator
