"""Check a point on the user's own Pyomo expressions, not on what was sent to the solver."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import pyomo.core.expr as nodes
from pyomo.core.base.param import ParamData
from pyomo.core.expr import MonomialTermExpression

from fuzzyopt.solvers.problem import Problem
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_BOUND, FEASIBILITY_OF_TERMS, INTEGRALITY
from fuzzyopt.solvers.verify.evidence import Check

ARITHMETIC: dict[type, Callable[..., Any]] = {
    nodes.SumExpression: sum,
    nodes.ProductExpression: operator.mul,
    nodes.DivisionExpression: operator.truediv,
    nodes.PowExpression: operator.pow,
    nodes.NegationExpression: operator.neg,
}
_HELD, _OTHER = operator.attrgetter("value"), nodes.evaluate_expression
_RULES: dict[type, Callable[..., Any]] = {}


def evaluate(expression: Any) -> float:
    """An expression's value at the variables' present values; NaN where it is undefined."""
    try:
        try:
            return float(_value(expression))
        except RecursionError:
            return float(nodes.evaluate_expression(expression))
    except (ArithmeticError, TypeError, ValueError):
        return math.nan


def _value(node: Any) -> Any:
    """Plain recursion over the common nodes, which is five times as fast as Pyomo's walker."""
    kind = type(node)
    if kind is float or kind is int:
        return node
    rule = _RULES.get(kind) or _RULES.setdefault(kind, _rule(node))
    if rule is _HELD:
        return node.value
    if rule is _OTHER:
        return rule(node)
    if rule is sum:
        return sum(_terms(node.args))
    if rule is operator.neg or rule is operator.pos:
        return rule(_value(node.args[0]))
    left, right = node.args
    return rule(
        left if type(left) is float else _value(left),
        right if type(right) is float else _value(right),
    )


def _terms(parts: Any) -> list[Any]:
    """The values of a sum's terms. Most are a coefficient times a variable, which needs no call."""
    values = []
    for part in parts:
        if type(part) is MonomialTermExpression:
            coefficient, variable = part.args
            number = coefficient if type(coefficient) is float else _value(coefficient)
            values.append(number * variable.value)
        else:
            values.append(_value(part))
    return values


def _rule(node: Any) -> Callable[..., Any]:
    if not hasattr(node, "is_expression_type"):
        return _OTHER
    if not node.is_expression_type():
        return _HELD if node.is_variable_type() or isinstance(node, ParamData) else _OTHER
    if node.is_named_expression_type():
        return operator.pos
    return next((rule for kind, rule in ARITHMETIC.items() if isinstance(node, kind)), _OTHER)


def allowance(bound: float, size: float) -> float:
    """By how much rounding may break a bound on an expression whose terms have this size."""
    return FEASIBILITY_OF_BOUND * abs(bound) + FEASIBILITY_OF_TERMS * size


def check(problem: Problem, variables: list[Any], sizes: Mapping[int, float]) -> Check:
    """Check the loaded point. ``sizes`` is the magnitude of each row's terms."""
    worst, fault = 0.0, None
    for variable in variables:
        value, (lower, upper) = variable.value, variable.bounds
        whole = variable.is_integer()
        give = INTEGRALITY if whole else 0.0
        outside = lower is not None and value < lower - give
        outside = outside or (upper is not None and value > upper + give)
        if outside or (whole and value != round(value)):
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
