"""Interval arithmetic on variables' bounds, where zero times infinity is zero.

Pyomo's own gives up on ``[0, inf] * [0, inf]``, the commonest case when looking for a sign.
"""

from __future__ import annotations

import math
from collections.abc import Callable

Range = tuple[float, float]
WHOLE: Range = (-math.inf, math.inf)
NONNEGATIVE: Range = (0.0, math.inf)
ZERO: Range = (0.0, 0.0)
ONE: Range = (1.0, 1.0)


def add(a: Range, b: Range) -> Range:
    """``a + b``."""
    low, high = a[0] + b[0], a[1] + b[1]
    return (-math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high)


def negate(a: Range) -> Range:
    """``-a``."""
    return -a[1], -a[0]


def multiply(a: Range, b: Range) -> Range:
    """``a * b``."""
    products = [x * y if x and y else 0.0 for x in a for y in b]
    return min(products), max(products)


def straddles(a: Range) -> bool:
    """Whether both signs occur."""
    return a[0] < 0 < a[1]


def power(base: Range, exponent: Range) -> Range:
    """``base ** exponent``, where it is real."""
    n = exponent[0]
    if base[0] >= 0 or (base[1] >= 0 and n == exponent[1] and n % 1):
        corners = [_raised(max(x, 0.0), y) for x in base for y in exponent]
        return min(corners), max(corners)
    if n != exponent[1] or n % 1 or (n < 0 and straddles(base)):
        return WHOLE
    size = power(magnitude(base), exponent)
    if n % 2 == 0:
        return size
    return (-_raised(-base[0], n), _raised(base[1], n)) if straddles(base) else negate(size)


def magnitude(a: Range) -> Range:
    """``abs(a)``."""
    return 0.0 if straddles(a) else min(map(abs, a)), max(map(abs, a))


def logarithm(a: Range) -> Range:
    """``log(a)``, where it is real."""
    low, high = (math.log(x) if x > 0 else -math.inf for x in a)
    return low, high


def rising(function: Callable[[float], float], a: Range) -> Range:
    """A function that never falls; an end outside its domain is left open."""

    def at(x: float, otherwise: float) -> float:
        try:
            return float(function(x))
        except (ArithmeticError, ValueError):
            return otherwise

    return at(a[0], -math.inf), at(a[1], math.inf)


def _raised(x: float, y: float) -> float:
    try:
        return float(x**y)
    except ArithmeticError:
        return math.inf
