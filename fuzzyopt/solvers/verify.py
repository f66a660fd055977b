"""Check a point on the user's own Pyomo expressions, not on what was sent to the solver."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import evaluate_expression

from fuzzyopt.solvers.problem import Problem

OF_BOUND = 1e-7  # a row may be broken by this share of its bound,
OF_TERMS = 1e-8  # and this share of its largest term


@dataclass(frozen=True)
class Check:
    """The objective, the largest violation in its row's own units, and the first fault."""

    objective: float
    violation: float
    fault: str | None


def evaluate(expression: Any) -> float:
    """An expression's value at the variables' present values; NaN where it is undefined."""
    try:
        return float(evaluate_expression(expression))
    except (ArithmeticError, TypeError, ValueError):
        return math.nan


def allowance(bound: float, size: float) -> float:
    """By how much rounding may break a bound on an expression whose terms have this size."""
    return OF_BOUND * abs(bound) + OF_TERMS * size


def check(problem: Problem, variables: list[Any], sizes: Mapping[int, float]) -> Check:
    """Check the loaded point. ``sizes`` is the magnitude of each row's terms."""
    worst, fault = 0.0, None
    for variable in variables:
        value, (lower, upper) = pyo.value(variable), variable.bounds
        outside = (lower is not None and value < lower) or (upper is not None and value > upper)
        if outside or (variable.is_integer() and value != round(value)):
            fault = fault or f"{variable.name!r} is {value:g}, outside its domain"
    for position, row in enumerate(problem.rows):
        value = evaluate(row.body)
        if not math.isfinite(value):
            fault = fault or f"{row.name!r} is undefined there"
        for sign, bound in ((-1, row.lower), (1, row.upper)):
            if bound is not None and sign * (value - bound) > 0:
                excess = sign * (value - bound)
                worst = max(worst, excess)
                if excess > allowance(bound, sizes.get(position, 0.0)) or math.isinf(excess):
                    fault = fault or f"{row.name!r} is broken by {excess:.3g}"
    objective = evaluate(problem.objective)
    if not math.isfinite(objective):
        fault = fault or f"{problem.name!r} is undefined there"
    return Check(objective, worst, fault)
