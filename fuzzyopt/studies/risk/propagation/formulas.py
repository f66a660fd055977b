"""Put a decision into Pyomo expressions, which leaves functions of the fuzzy parameters alone.

Such a function is a plain number, an ``Affine`` or a ``Nonlinear``. It is evaluated for many
samples at once with NumPy.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pyomo.core.expr as nodes
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.components.parameter import FuzzyParam
from fuzzyopt.solvers.verify.feasibility import evaluate

Columns = Callable[[int], Any]  # the values of each argument, by its position
PLAIN = (float, int)


class Affine:
    """``constant + sum(coefficient * argument)``. ``likely`` is its most likely value."""

    __slots__ = ("arguments", "constant", "likely")

    def __init__(self, constant: float, arguments: dict[int, float], likely: float) -> None:
        self.constant, self.arguments, self.likely = constant, arguments, likely


class Nonlinear:
    """A NumPy function of other formulas."""

    def __init__(self, function: Callable[..., Any], parts: Sequence[Formula]) -> None:
        self.function, self.parts = function, parts
        self.likely = float(function(*(np.float64(likely(part)) for part in parts)))

    @cached_property
    def arguments(self) -> dict[int, None]:
        return dict.fromkeys(j for part in self.parts for j in arguments_of(part))


Formula = float | Affine | Nonlinear


def likely(formula: Formula) -> float:
    """The value when every parameter is at its most likely value."""
    return formula if isinstance(formula, float) else formula.likely


def arguments_of(formula: Formula) -> Iterable[int]:
    """The positions of the arguments that a formula depends on."""
    return () if isinstance(formula, float) else formula.arguments


def values_of(formula: Formula, columns: Columns, known: dict[int, Any] | None = None) -> Any:
    """Evaluate a formula on arrays. The result is NaN where it is undefined."""
    if isinstance(formula, float):
        return np.float64(formula)
    known = {} if known is None else known
    if id(formula) in known:
        return known[id(formula)]
    if isinstance(formula, Affine):
        found = sum((c * columns(j) for j, c in formula.arguments.items()), formula.constant)
    else:
        found = formula.function(*(values_of(part, columns, known) for part in formula.parts))
    known[id(formula)] = found
    return found


def scaled(formula: Formula, factor: float) -> Formula:
    """``factor * formula``."""
    if isinstance(formula, float):
        return factor * formula
    if factor in (0, 1):
        return formula if factor else 0.0
    if isinstance(formula, Nonlinear):
        return Nonlinear(operator.mul, [float(factor), formula])
    arguments = {j: factor * c for j, c in formula.arguments.items()}
    return Affine(factor * formula.constant, arguments, factor * formula.likely)


def total(parts: Iterable[Formula]) -> Formula:
    """The sum of some formulas."""
    constant, middle, arguments, others = 0.0, 0.0, dict[int, float](), list[Formula]()
    for part in parts:
        if isinstance(part, float):
            constant, middle = constant + part, middle + part
        elif isinstance(part, Affine):
            constant, middle = constant + part.constant, middle + part.likely
            for j, coefficient in part.arguments.items():
                arguments[j] = arguments.get(j, 0.0) + coefficient
        else:
            others.append(part)
    affine = Affine(constant, arguments, middle) if arguments else constant
    return Nonlinear(lambda *terms: sum(terms), [affine, *others]) if others else affine


class FormulaReader:
    """Reads expressions at the variables' present values.

    Attributes
    ----------
    members, numbers
        The fuzzy parameters that were met, by position, and their fuzzy numbers. The ``varying``
        variables are arguments too: they come first, and have no fuzzy number.
    """

    def __init__(self, varying: Sequence[Any] = ()) -> None:
        self.members = list(varying)
        self.numbers: list[FuzzyNumber] = []
        self._known: dict[int, Formula] = {
            id(v): Affine(0.0, {j: 1.0}, v.value or 0.0) for j, v in enumerate(varying)
        }
        self._kept: list[Any] = []  # an expression that is freed could pass its id on

    def read(self, expression: Any) -> tuple[Formula, float]:
        """The formula, and the size of its largest term, against which rounding is judged."""
        if type(expression) in PLAIN:
            return float(expression), 0.0
        self._kept.append(expression)
        terms, waiting = [], [(expression, 1.0)]
        while waiting:
            node, sign = waiting.pop()
            if isinstance(node, nodes.NegationExpression):
                waiting.append((node.args[0], -sign))
            elif getattr(node, "is_named_expression_type", bool)():
                waiting.append((node.expr, sign))
            elif isinstance(node, nodes.LinearExpression):
                found = [self._formula(term) for term in node.args]
                terms += found if sign > 0 else [scaled(term, sign) for term in found]
            elif isinstance(node, nodes.SumExpression):
                waiting += [(term, sign) for term in reversed(node.args)]
            else:
                terms.append(scaled(self._formula(node), sign))
        size = max(map(abs, map(likely, terms)), default=0.0)
        return terms[0] if len(terms) == 1 else total(terms), size

    def _formula(self, node: Any) -> Formula:
        if type(node) in PLAIN:
            return float(node)
        if type(node) is nodes.MonomialTermExpression:
            return _product(*map(self._formula, node.args))
        if (found := self._known.get(id(node))) is None:
            found = self._known[id(node)] = self._new(node)
        return found

    def _new(self, node: Any) -> Formula:
        if not hasattr(node, "is_expression_type"):
            return float(node)
        if not node.is_expression_type():
            return self._leaf(node)
        if isinstance(node, nodes.ExternalFunctionExpression):  # some arguments are text
            parts = [self._formula(a) if _is_numeric(a) else 0.0 for a in node.args]
        else:
            parts = [self._formula(argument) for argument in node.args]
        if isinstance(node, nodes.SumExpression) or node.is_named_expression_type():
            return total(parts)
        if isinstance(node, nodes.ProductExpression):
            return _product(*parts)
        if isinstance(node, nodes.NegationExpression):
            return scaled(parts[0], -1.0)
        if isinstance(node, nodes.DivisionExpression) and type(parts[1]) is float and parts[1]:
            return scaled(parts[0], 1 / parts[1])
        if isinstance(node, nodes.Expr_ifExpression) and isinstance(parts[0], float):
            return parts[1] if parts[0] else parts[2]
        if isinstance(node, nodes.PowExpression) and parts[1] in (0.0, 1.0):
            return parts[0] if parts[1] else 1.0
        formula = Nonlinear(_function(node), parts)
        return formula if formula.arguments else formula.likely

    def _leaf(self, node: Any) -> Formula:
        if node.is_variable_type():
            if node.value is None:
                raise InputError(
                    f"the variable {node.name!r} has no value; give it one, or pass a solution"
                )
            return float(node.value)
        owner = node.parent_component() if node.is_parameter_type() else None
        if not isinstance(owner, FuzzyParam):
            return evaluate(node)
        number = owner.number(node.index())
        low, high = number.support
        if low == high:
            return low
        self.members.append(node)
        self.numbers.append(number)
        return Affine(0.0, {len(self.members) - 1: 1.0}, float(node.value))


def _product(left: Formula, right: Formula) -> Formula:
    if isinstance(right, float):
        return scaled(left, right)
    return scaled(right, left) if isinstance(left, float) else Nonlinear(np.multiply, [left, right])


def _is_numeric(argument: Any) -> bool:
    return type(argument) in PLAIN or getattr(argument, "is_numeric_type", bool)()


def _function(node: Any) -> Callable[..., Any]:
    """What a node does to the values of its arguments."""
    if isinstance(node, nodes.DivisionExpression | nodes.PowExpression):
        return np.divide if isinstance(node, nodes.DivisionExpression) else np.power
    if isinstance(node, nodes.UnaryFunctionExpression) and hasattr(np, node.getname()):
        function: Callable[..., Any] = getattr(np, node.getname())
        return function
    if isinstance(node, MaxExpression | MinExpression):
        pair = np.maximum if isinstance(node, MaxExpression) else np.minimum
        return lambda *values: reduce(pair, values)
    if isinstance(node, nodes.Expr_ifExpression):
        return np.where
    if isinstance(node, nodes.InequalityExpression):
        return np.less if node.strict else np.less_equal

    def one_by_one(*values: float) -> float:
        given = [v if _is_numeric(a) else a for v, a in zip(values, node.args, strict=True)]
        return evaluate(node.create_node_with_local_data(tuple(given)))

    return np.vectorize(one_by_one, otypes=[float])
