"""The operators: what each makes of the memberships, and the crisp problem that maximises it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from fuzzyopt.program.crisp_program import FuzzyGoal
from fuzzyopt.solvers.problem import Row, paired_product

MAX_MIN, ARITHMETIC_MEAN, GEOMETRIC_MEAN = OPERATORS = (
    "max-min",
    "arithmetic-mean",
    "geometric-mean",
)
TORABI_HASSINI = "torabi-hassini"
ALL_OPERATORS = (*OPERATORS, TORABI_HASSINI)
RESIDUE = 1e-10  # what rounding leaves of a membership of 0; its 100th root would be 0.8


def satisfaction(
    operator: str, memberships: Sequence[float], weights: Sequence[float], gamma: float
) -> float:
    """The operator's value.

    max-min is ``min(mu_i * max(w) / w_i)``, the arithmetic mean ``sum(w_i mu_i) / sum(w)``, and
    the geometric mean ``prod(mu_i ** (w_i / sum(w)))``. Torabi and Hassini's is
    ``gamma * min(mu_i) + (1 - gamma) * arithmetic mean``.
    """
    if operator == TORABI_HASSINI:
        mean = satisfaction(ARITHMETIC_MEAN, memberships, weights, gamma)
        return gamma * min(memberships) + (1 - gamma) * mean
    pairs = list(zip(memberships, weights, strict=True))
    if operator == MAX_MIN:
        heaviest = max(weights)
        return min(mu * heaviest / w for mu, w in pairs)
    if operator == ARITHMETIC_MEAN:
        return math.fsum(mu * w for mu, w in pairs) / math.fsum(weights)
    if min(memberships) <= RESIDUE:
        return 0.0
    return math.exp(math.fsum(w * math.log(mu) for mu, w in pairs) / math.fsum(weights))


@dataclass(frozen=True)
class Formulation:
    """An objective and rows to add to the hard ones; ``grade`` maps its value to satisfaction."""

    objective: Any
    rows: list[Row]
    grade: Callable[[float], float] = float
    maximize: bool = True
    name: str = "satisfaction"
    vanishing: tuple[Any, ...] = ()  # levels that may have to be 0


def helper(name: str, lower: float, upper: float) -> Any:
    """A variable of our own, which belongs to no model."""
    variable = pyo.Var(name=name, bounds=(lower, upper))
    variable.construct()
    return variable


def _reaching(goal: FuzzyGoal, membership: Any) -> list[Row]:
    """``f + membership * tolerance <= limit + tolerance``, a posynomial if ``f`` is one."""
    tolerance = goal.tolerance
    return [
        Row(
            name,
            sign * goal.body(sign) + tolerance / slope * membership,
            None,
            limit + tolerance * height / slope,
            tolerance,
        )
        for name, sign, limit in named_sides(goal)
        for height, slope in goal.lines
    ]


def named_sides(goal: FuzzyGoal) -> list[tuple[str, int, float]]:
    """The criterion's sides, with names that tell two of them apart."""
    suffix = {1: " (upper)", -1: " (lower)"} if len(goal.sides) > 1 else {1: "", -1: ""}
    return [(goal.name + suffix[sign], sign, limit) for sign, limit in goal.sides]


def max_min(goals: list[FuzzyGoal], heaviest: float, shift: float = 0.0) -> Formulation:
    """Maximise the level that every membership, relative to its weight, reaches.

    The variable is the level plus ``shift``, which lets logarithms get to a level of zero.
    """
    level = helper("satisfaction", 0, 1 + shift)
    rows = [row for c in goals for row in _reaching(c, c.weight / heaviest * (level - shift))]
    return Formulation(
        level, rows, lambda value: value - shift, vanishing=() if shift else (level,)
    )


def _memberships(goals: list[FuzzyGoal]) -> tuple[list[Any], list[Row]]:
    levels = [helper(f"membership of {goal.name}", 0, 1) for goal in goals]
    return levels, [row for c, mu in zip(goals, levels, strict=True) for row in _reaching(c, mu)]


def optimising(goal: FuzzyGoal) -> Formulation:
    """One goal or objective, as far as it goes."""
    return Formulation(goal.expression, [], maximize=goal.sense < 0, name=goal.name)


def arithmetic_mean(goals: list[FuzzyGoal], total_weight: float, gamma: float = 0.0) -> Formulation:
    """Maximise the weighted mean, of which a share ``gamma`` gives way to the least membership.

    Weight not among ``criteria`` counts as fully met.
    """
    levels, rows = _memberships(goals)
    lost = sum(c.weight / total_weight * (1 - mu) for c, mu in zip(goals, levels, strict=True))
    if not gamma:
        return Formulation(1 - lost, rows)
    least = helper("least membership", 0, 1)
    rows += [row for goal in goals for row in _reaching(goal, least)]
    return Formulation(gamma * least + (1 - gamma) * (1 - lost), rows)


def geometric_mean(goals: list[FuzzyGoal], total_weight: float, *, logs: bool) -> Formulation:
    """Maximise the weighted product: a monomial, or with ``logs`` a concave sum."""
    levels, rows = _memberships(goals)
    pairs = [(mu, c.weight / total_weight) for c, mu in zip(goals, levels, strict=True)]
    if logs:
        return Formulation(sum(share * pyo.log(mu) for mu, share in pairs), rows, math.exp)
    product = paired_product([mu**share for mu, share in pairs])
    return Formulation(product, rows, vanishing=tuple(levels))
