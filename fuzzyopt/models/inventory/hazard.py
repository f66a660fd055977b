"""Evaluate and check a user's failure function, on Pyomo expressions and on arrays."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core.expr as nodes
import pyomo.environ as pyo

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.records import is_linked
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, ROUNDING

MOST_CHECKED = 64  # values of one call that are checked for their order
OPERATIONS: dict[Any, Callable[..., Any]] = {
    nodes.SumExpression: lambda *terms: sum(terms),
    nodes.NegationExpression: np.negative,
    nodes.ProductExpression: np.multiply,
    nodes.DivisionExpression: np.divide,
    nodes.PowExpression: np.power,
}


def failures_by(name: str, function: Callable[[Any], Any], time: Any) -> Any:
    """Return ``function(time)``, or raise if it is negative or falls. ``name`` is its field."""
    if is_linked(time):
        return _expression(name, function, time)
    times = np.asarray(time, dtype=float)
    with np.errstate(all="ignore"):
        counts = np.broadcast_to(_values(name, function, times), times.shape)
    if (wrong := ~(counts >= 0)).any():
        number(f"failures: {name}({times[wrong][0]:g})", counts[wrong][0], least=0)
    some = slice(None, None, times.size // MOST_CHECKED + 1)
    order = times.flat[some].argsort()
    ages, rising = times.flat[some][order], counts.flat[some][order]
    if (falls := rising[1:] < rising[:-1] * (1 - NEGLIGIBLE) - ROUNDING).any():
        raise InputError(
            f"failures: {name} falls after {ages[:-1][falls][0]:g} years; it counts the failures "
            "so far, so give the integral of a failure rate, not the rate"
        )
    return counts[()]


def _expression(name: str, function: Callable[[Any], Any], time: Any) -> Any:
    try:
        return function(time)
    except Exception as fault:
        raise InputError(
            f"failures: {name} must also take a Pyomo expression; write it with arithmetic and "
            f"pyo.exp or pyo.log, without math, NumPy or if ({type(fault).__name__})"
        ) from fault


def _values(name: str, function: Callable[[Any], Any], times: Any) -> Any:
    """``pyo.exp`` takes no array, so the function's expression is evaluated with NumPy instead."""
    time = pyo.Var()
    time.construct()

    def evaluated(node: Any) -> Any:
        if node is time:
            return times
        if not is_linked(node) or not node.is_expression_type():
            return float(pyo.value(node))
        if isinstance(node, nodes.UnaryFunctionExpression) and hasattr(np, node.getname()):
            return getattr(np, node.getname())(evaluated(node.arg(0)))
        for kind, operation in OPERATIONS.items():
            if isinstance(node, kind):
                return operation(*map(evaluated, node.args))
        return np.reshape([at(node, age) for age in times.ravel().tolist()], times.shape)

    def at(node: Any, age: float) -> float:
        time.value = age
        try:
            return float(nodes.evaluate_expression(node))
        except OverflowError:
            return math.inf

    expression = _expression(name, function, time)
    try:
        return evaluated(expression)
    except (ArithmeticError, TypeError, ValueError) as fault:
        raise InputError(f"failures: {name} must give a number: {fault}") from fault
