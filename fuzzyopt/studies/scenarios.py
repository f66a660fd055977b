"""Evaluate a decision on the pessimistic, most likely and optimistic data.

Decisions that were optimised on different data can only be compared on the same data.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.numbers import Interval, extend
from fuzzyopt.program.components.goals import Goal, SoftConstraint, grading
from fuzzyopt.program.defuzzify.defuzzifier import JIMENEZ, OPTIMISTIC, PESSIMISTIC, Defuzzifier
from fuzzyopt.program.defuzzify.monotonicity import fuzzy_parameters
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.problem import active
from fuzzyopt.solvers.verify.feasibility import allowance, evaluate

MOST_LIKELY = "most likely"
MOST_SEARCHED = 8  # the most fuzzy parameters over which an extreme is searched numerically


@dataclass(frozen=True)
class Breach:
    """A violated constraint: its value, its bound (``limit``) and, if soft, its tolerance."""

    name: str
    value: float
    limit: float
    tolerance: float | None = None


@dataclass(frozen=True)
class Scenario:
    """One side's decision on the pessimistic, most likely or optimistic ``data``.

    ``goals`` has NaN where the extreme of a goal could not be found.
    """

    side: str
    operator: str | None
    data: str
    alpha: float
    goals: Mapping[str, float]
    breaches: tuple[Breach, ...]


def scenarios(model: Any, side: str, operator: str | None, settings: Settings) -> list[Scenario]:
    """Evaluate the loaded point on the cut that it was optimised for, or else on the support."""
    by_cut = settings.alpha < 1 and settings.ranking is None and settings.attitude != JIMENEZ
    alpha, found = settings.alpha if by_cut else 0.0, []
    for data in (PESSIMISTIC, MOST_LIKELY, OPTIMISTIC):
        defuzzifier = Defuzzifier(
            alpha, None if data == MOST_LIKELY else data, ranks=False, at_point=True
        )
        goals = {
            aim.name: _extreme(
                defuzzifier, aim.name, aim.expr, 0.0, 1 if aim.is_minimizing() else -1
            )[0]
            for aim in (*active(model, Goal), *active(model, pyo.Objective))
        }
        found.append(Scenario(side, operator, data, alpha, goals, _breaches(model, defuzzifier)))
    return found


def _breaches(model: Any, defuzzifier: Defuzzifier) -> tuple[Breach, ...]:
    constraints = [(c, None) for c in active(model, pyo.Constraint) if fuzzy_parameters(c.expr)]
    for component in model.component_objects(SoftConstraint, active=True):
        constraints += [(member, numbers["tolerance"]) for member, numbers in grading(component)]
    found = []
    for constraint, tolerance in constraints:
        lower, body, upper = constraint.to_bounded_expression()
        for sign, bound in ((1, upper), (-1, lower)):
            if bound is not None:
                value, limit = _extreme(defuzzifier, constraint.name, body, bound, sign)
                if not sign * (value - limit) <= 10 * allowance(limit, max(abs(value), 0.1)):
                    found.append(Breach(constraint.name, value, limit, tolerance))
    return tuple(found)


def _extreme(
    defuzzifier: Defuzzifier, name: str, body: Any, bound: Any, sign: int
) -> tuple[float, float]:
    """The values of a constraint's body and bound at the defuzzifier's end of the data."""
    try:
        value, limit = defuzzifier.limit(name, body, bound, sign)
    except UnsupportedModelError:
        limit = evaluate(bound)
        return limit + _searched(defuzzifier, body - bound, sign), limit
    except InputError:  # undefined on these data
        return math.nan, evaluate(bound)
    return evaluate(value), evaluate(limit)


def _searched(defuzzifier: Defuzzifier, expression: Any, sign: int) -> float:
    """Search for the extreme of an expression that is not known to be monotonic."""
    members = fuzzy_parameters(expression)
    if len(members) > MOST_SEARCHED:
        return math.nan

    def at(*values: float) -> float:
        pairs = {id(member): float(v) for member, v in zip(members, values, strict=True)}
        return evaluate(replace_expressions(expression, pairs, remove_named_expressions=True))

    try:
        low, high = extend(at, *(Interval(*defuzzifier.range_of(m)) for m in members)).support
    except InputError:
        return math.nan
    return high if (sign > 0) == (defuzzifier.attitude == PESSIMISTIC) else low
