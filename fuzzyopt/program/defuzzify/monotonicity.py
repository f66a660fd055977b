"""Whether an expression rises or falls with each fuzzy parameter, within the variables' bounds.

The derivative is enclosed by interval arithmetic. A sign found in this way is certain.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property, reduce
from typing import Any

import pyomo.core.expr as nodes
import pyomo.environ as pyo
from pyomo.core.base.expression import ExpressionData

from fuzzyopt.numbers import intervals as iv
from fuzzyopt.numbers.intervals import NONNEGATIVE, ONE, WHOLE, ZERO, Range
from fuzzyopt.program.components.expressions import fuzzy_parameters

INCREASING = ("sinh", "tanh", "asin", "atan", "asinh", "acosh", "atanh", "ceil", "floor")
HALVINGS = 8


def _children(node: Any) -> Any:
    if not hasattr(node, "is_expression_type") or not node.is_expression_type():
        return ()
    return (_declared_range(node) and fuzzy_parameters(node)) or node.args


def _declared_range(node: Any) -> Range | None:
    """The attribute ``increasing_within`` of a named expression.

    It states the expression's range, and that it never falls with a fuzzy parameter in it.
    """
    if not isinstance(node, ExpressionData):
        return None
    return getattr(node.parent_component(), "increasing_within", None)


class Monotonicity:
    """An expression in which each parameter of ``data`` (by ``id``) varies over its interval.

    With ``at_point`` the variables are at their present values instead of within their bounds.
    """

    def __init__(self, expression: Any, data: Mapping[int, Range], at_point: bool = False) -> None:
        self.data, self.at_point = data, at_point
        self.nodes: list[Any] = []  # children before parents
        self.links: list[list[int]] = []
        self.place: dict[int, int] = {}
        waiting = [(expression, False)]
        while waiting:
            node, ready = waiting.pop()
            if id(node) in self.place:
                continue
            children = _children(node)
            if children and not ready:
                waiting += [(node, True), *((child, False) for child in children)]
                continue
            self.place[id(node)] = len(self.nodes)
            self.nodes.append(node)
            self.links.append([self.place[id(child)] for child in children])
        self.fuzzy: list[bool] = []
        for node, links in zip(self.nodes, self.links, strict=True):
            self.fuzzy.append(id(node) in data or any(self.fuzzy[j] for j in links))

    def signs(self) -> dict[int, int]:
        """By parameter: +1 if the expression never falls with it, -1 if it never rises, else 0."""
        partials = self.partials()
        slopes = [ZERO] * (len(self.nodes) - 1) + [ONE]
        for i in reversed(range(len(self.nodes))):
            for j, partial in zip(self.links[i], partials[i], strict=True):
                if self.fuzzy[j]:
                    slopes[j] = iv.add(slopes[j], iv.multiply(slopes[i], partial))
        self.slopes, signs = slopes, {}
        for key, cut in self.data.items():
            j = self.place[key]
            signs[key] = _sign(slopes[j])
            if not signs[key] and any(len(self.parents[i]) > 1 for i in (j, *self._above(j))):
                signs[key] = self._sign_in_pieces(key, cut, HALVINGS)
        return signs

    def factors(self) -> dict[int, Any]:
        """The derivative by each parameter that is reached through sums and products alone."""
        slopes: list[Any] = [0.0] * (len(self.nodes) - 1) + [1.0]
        for i in reversed(range(len(self.nodes))):
            for k, j in enumerate(self.links[i]):
                if self.fuzzy[j]:
                    partial = _linear_partial(self.nodes[i], k)
                    lost = partial is None or slopes[i] is None or slopes[j] is None
                    slopes[j] = None if lost else slopes[j] + slopes[i] * partial
        found = {key: slopes[self.place[key]] for key in self.data}
        return {key: slope for key, slope in found.items() if slope is not None}

    def power_of(self, key: int) -> tuple[Any, int] | None:
        """If a parameter is used only as an exponent: that power, and the sign of its slope.

        Call ``signs`` first.
        """
        j = self.place[key]
        i, *others = self.parents[j] or [j]
        if others or not isinstance(self.nodes[i], nodes.PowExpression) or self.links[i][1] != j:
            return None
        sign = _sign(self.slopes[i])
        return (self.nodes[i], sign) if sign and self.ranges[self.links[i][0]][0] >= 0 else None

    def _sign_in_pieces(self, key: int, cut: Range, halvings: int) -> int:
        """Bisect the cut, since intervals are too wide where a parameter is used twice."""
        if sign := self._forward_sign(key, cut):
            return sign
        middle = (cut[0] + cut[1]) / 2
        if not halvings or not self._forward_sign(key, (middle, middle)):
            return 0
        sign = self._sign_in_pieces(key, (cut[0], middle), halvings - 1)
        same = sign and sign == self._sign_in_pieces(key, (middle, cut[1]), halvings - 1)
        return sign if same else 0

    def _forward_sign(self, key: int, cut: Range) -> int:
        """The sign by forward differentiation, tightened by logarithmic derivatives of products."""
        start = self.place[key]
        ranges, slopes, rates = {start: cut}, {start: ONE}, {start: _inverse(cut)}
        for i in self._above(start):
            node, links = self.nodes[i], self.links[i]
            if isinstance(node, nodes.SumExpression) and i == len(self.nodes) - 1:
                return _sign(reduce(iv.add, (slopes[j] for j in slopes for _ in self._uses(j, i))))
            ranges[i], own = _step(node, [ranges.get(j) or self.ranges[j] for j in links])
            parts = (iv.multiply(slopes.get(j, ZERO), p) for j, p in zip(links, own, strict=True))
            slopes[i] = reduce(iv.add, parts)
            rates[i] = iv.multiply(slopes[i], _inverse(ranges[i]))
            quotient = isinstance(node, nodes.DivisionExpression)
            if quotient or isinstance(node, nodes.ProductExpression):
                left, right = (rates.get(j, ZERO) for j in links)
                rates[i] = iv.add(left, iv.negate(right) if quotient else right)
                if all(map(math.isfinite, rates[i])):
                    low, high = iv.multiply(rates[i], ranges[i])
                    slopes[i] = max(low, slopes[i][0]), min(high, slopes[i][1])
        return _sign(slopes[len(self.nodes) - 1])

    def _uses(self, child: int, parent: int) -> list[int]:
        return [i for i in self.parents[child] if i == parent]

    def _above(self, start: int) -> list[int]:
        found: set[int] = set()
        waiting = [start]
        while waiting:
            new = set(self.parents[waiting.pop()]) - found
            found |= new
            waiting += new
        return sorted(found)

    @cached_property
    def parents(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.nodes]
        for i, links in enumerate(self.links):
            for j in links:
                found[j].append(i)
        return found

    def partials(self) -> list[list[Range]]:
        """For each node, the range of its derivative by each child."""
        self.ranges: list[Range] = []
        partials = []
        for node, links in zip(self.nodes, self.links, strict=True):
            if links:
                value, own = _step(node, [self.ranges[j] for j in links])
            else:
                value, own = self.data.get(id(node)) or self._leaf(node), []
            self.ranges.append(value)
            partials.append(own)
        return partials

    def _leaf(self, node: Any) -> Range:
        variable = hasattr(node, "is_variable_type") and node.is_variable_type()
        if variable and not (node.fixed or self.at_point):
            low, high = node.bounds
            return -math.inf if low is None else low, math.inf if high is None else high
        value = None if node is None else pyo.value(node, exception=False)
        return WHOLE if value is None else (value, value)


def value_range(expression: Any, ranges: Mapping[int, Range]) -> Range:
    """An interval that contains every value of an expression within the variables' bounds.

    ``ranges`` gives intervals for some of its parameters or variables, by ``id``.
    """
    tree = Monotonicity(expression, ranges)
    tree.partials()
    return tree.ranges[-1]


def _sign(slope: Range) -> int:
    return 1 if slope[0] >= 0 else -1 if slope[1] <= 0 else 0


def _inverse(a: Range) -> Range:
    return WHOLE if a[0] <= 0 <= a[1] else (1 / a[1], 1 / a[0])


def _linear_partial(node: Any, k: int) -> Any:
    if _declared_range(node):
        return None
    if node.is_named_expression_type() or isinstance(node, nodes.SumExpression):
        return 1.0
    if isinstance(node, nodes.NegationExpression):
        return -1.0
    if isinstance(node, nodes.ProductExpression):
        return node.arg(1 - k)
    return 1 / node.arg(1) if isinstance(node, nodes.DivisionExpression) and k == 0 else None


def _step(node: Any, parts: list[Range]) -> tuple[Range, list[Range]]:
    """The range of a node, and of its derivative by each child."""
    if declared := _declared_range(node):
        return declared, [NONNEGATIVE] * len(parts)
    if node.is_named_expression_type() or isinstance(node, nodes.SumExpression):
        return reduce(iv.add, parts), [ONE] * len(parts)
    if isinstance(node, nodes.NegationExpression):
        return iv.negate(parts[0]), [iv.negate(ONE)]
    if isinstance(node, nodes.ProductExpression):
        return iv.multiply(*parts), parts[::-1]
    if isinstance(node, nodes.DivisionExpression):
        top, bottom = parts
        inverse, slope = _power(bottom, iv.negate(ONE))
        return iv.multiply(top, inverse), [inverse, iv.multiply(top, slope)]
    if isinstance(node, nodes.PowExpression):
        value, slope = _power(*parts)
        growth = iv.multiply(value, iv.apply("log", parts[0])) if parts[0][0] >= 0 else WHOLE
        return value, [slope, growth]
    if isinstance(node, nodes.UnaryFunctionExpression):
        value, slope = _function(node.getname(), parts[0])
        return value, [slope]
    if isinstance(node, nodes.Expr_ifExpression):
        ends = [*parts[1], *parts[2]]
        return (min(ends), max(ends)), [WHOLE, (0.0, 1.0), (0.0, 1.0)]
    return WHOLE, [WHOLE] * len(parts)


def _power(base: Range, exponent: Range) -> tuple[Range, Range]:
    slope = iv.multiply(exponent, iv.power(base, (exponent[0] - 1, exponent[1] - 1)))
    return iv.power(base, exponent), slope


def _function(name: str, a: Range) -> tuple[Range, Range]:
    if name == "exp":
        value = iv.power((math.e, math.e), a)
        return value, value
    if name in ("log", "log10"):
        unit = ONE if name == "log" else (1 / math.log(10),) * 2
        inverse = iv.power((max(a[0], 0.0), max(a[1], 0.0)), iv.negate(ONE))
        return iv.multiply(unit, iv.apply("log", a)), iv.multiply(unit, inverse)
    if name == "sqrt":
        return _power(a, (0.5, 0.5))
    if name == "abs":
        return iv.absolute(a), (1.0 if a[0] >= 0 else -1.0, -1.0 if a[1] <= 0 > a[0] else 1.0)
    if name in ("sin", "cos"):
        sine, cosine = iv.sine(a), iv.cosine(a)
        return (sine, cosine) if name == "sin" else (cosine, iv.negate(sine))
    if name in INCREASING:
        return iv.apply(name, a), NONNEGATIVE
    return WHOLE, WHOLE
