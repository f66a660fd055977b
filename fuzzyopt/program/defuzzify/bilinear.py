"""Expand the expressions whose terms are a number, times a fuzzy parameter, times a variable.

Nearly every expression of a large linear model has this form. Its monotonicity, and its extremes
at a given decision, then follow from one pass over its terms.
"""

from __future__ import annotations

import math
from typing import Any

import pyomo.core.expr as nodes
from pyomo.common.numeric_types import native_numeric_types

from fuzzyopt.program.components.expressions import fuzzy_parameters
from fuzzyopt.program.components.parameter import FuzzyParam
from fuzzyopt.solvers.verify.feasibility import evaluate

Term = tuple[float, Any, Any]  # the coefficient, the parameter or None, and the variable or None
MOST_DISTRIBUTED = 4  # terms of the shorter factor in a product of sums that is multiplied out


class _NotBilinearError(Exception):
    """The expression has another form."""


def bilinear_terms(expression: Any, at_point: bool = False) -> list[Term] | None:
    """The terms of an expression, or ``None``. With ``at_point``, variables count as numbers."""
    try:
        terms = _expanded(expression, at_point)
    except (_NotBilinearError, ArithmeticError, RecursionError):
        return None
    return terms if math.isfinite(sum(term[0] for term in terms)) else None


def bilinear_signs(body: Any, bound: Any, at_point: bool = False) -> dict[int, int] | None:
    """The ``Monotonicity.signs`` of ``body - bound``, if the terms show them all."""
    slopes: dict[int, list[float]] = {}
    for expression, side in (body, 1), (bound, -1):
        if (terms := bilinear_terms(expression, at_point)) is None:
            return None
        for coefficient, parameter, variable in terms:
            if parameter is None:
                continue
            slope, factor = slopes.setdefault(id(parameter), [0.0, 0.0]), side * coefficient
            low, high = (1, 1) if variable is None or not factor else variable.bounds
            if factor < 0:
                low, high = high, low
            slope[0] += -math.inf if low is None else factor * low
            slope[1] += math.inf if high is None else factor * high
    if not all(low >= 0 or high <= 0 for low, high in slopes.values()):
        return None
    return {key: 1 if low >= 0 else -1 for key, (low, _) in slopes.items()}


def _expanded(node: Any, at_point: bool) -> list[Term]:
    if type(node) in native_numeric_types:
        return [(float(node), None, None)]
    if not hasattr(node, "is_expression_type"):
        raise _NotBilinearError
    if not node.is_expression_type():
        if node.is_variable_type() and not (at_point or node.fixed):
            return [(1.0, None, node)]
        if node.is_parameter_type() and isinstance(node.parent_component(), FuzzyParam):
            return [(1.0, node, None)]
        return [(evaluate(node), None, None)]
    if isinstance(node, nodes.ProductExpression):
        left, right = node.args
        return _product(_expanded(left, at_point), _expanded(right, at_point))
    if isinstance(node, nodes.SumExpression) or node.is_named_expression_type():
        return _collected([term for part in node.args for term in _expanded(part, at_point)])
    if isinstance(node, nodes.NegationExpression):
        return _product([(-1.0, None, None)], _expanded(node.arg(0), at_point))
    if isinstance(node, nodes.DivisionExpression):
        divisor = _number(node.arg(1), at_point)
        return _product([(1 / divisor, None, None)], _expanded(node.arg(0), at_point))
    return [(_number(node, at_point), None, None)]


def _collected(terms: list[Term]) -> list[Term]:
    """The same with like terms added up, so that nested sums do not multiply."""
    found: dict[tuple[int, int], Term] = {}
    for term in terms:
        key = id(term[1]), id(term[2])
        found[key] = (found[key][0] + term[0], *term[1:]) if key in found else term
    return list(found.values())


def _product(left: list[Term], right: list[Term]) -> list[Term]:
    if len(left) > MOST_DISTRIBUTED and len(right) > MOST_DISTRIBUTED:
        raise _NotBilinearError
    terms = []
    for a, p, x in left:
        for b, q, y in right:
            if not (p is None or q is None) or not (x is None or y is None):
                raise _NotBilinearError
            terms.append((a * b, q if p is None else p, y if x is None else x))
    return terms


def _number(node: Any, at_point: bool) -> float:
    """The value of a divisor or a function, which must hold nothing that varies."""
    if type(node) in native_numeric_types:
        return float(node)
    if fuzzy_parameters(node) or not (at_point or node.is_fixed()):
        raise _NotBilinearError
    return evaluate(node)
