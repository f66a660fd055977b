"""Dubois and Prade's four indices of one fuzzy number exceeding another."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from fuzzyopt.numbers.curves import highest_level
from fuzzyopt.numbers.fuzzy import FuzzyNumber, Linear, as_fuzzy

LOW, HIGH = 0, 1


def possibility(a: FuzzyNumber | float, b: FuzzyNumber | float, strict: bool = False) -> float:
    """Return how possible it is that ``a`` exceeds ``b``.

    That is ``sup min(A(x), B(y))`` over ``x >= y``: the high values of ``a`` reach the low ones
    of ``b``. If ``strict``, it is ``sup_x inf_{y >= x} min(A(x), 1 - B(y))``: they pass the high
    values of ``b``.
    """
    a, b = as_fuzzy("a", a), as_fuzzy("b", b)
    if strict:
        return _level(operator.gt, lambda t: a.cut(t)[HIGH] - b.cut(1 - t)[HIGH], a, b)
    return _level(operator.ge, lambda t: a.cut(t)[HIGH] - b.cut(t)[LOW], a, b)


def necessity(a: FuzzyNumber | float, b: FuzzyNumber | float, strict: bool = False) -> float:
    """Return how certain it is that ``a`` exceeds ``b``.

    That is ``inf_x sup_{y <= x} max(1 - A(x), B(y))``: the low values of ``a`` reach the low
    ones of ``b``. If ``strict``, it is ``1 - possibility(b, a)``: they pass the high values
    of ``b``.
    """
    a, b = as_fuzzy("a", a), as_fuzzy("b", b)
    if strict:
        return 1 - possibility(b, a)
    return _level(operator.ge, lambda t: a.cut(1 - t)[LOW] - b.cut(t)[LOW], a, b)


def _level(test: Callable[..., Any], lead: Callable[[Any], Any], *operands: FuzzyNumber) -> float:
    """Return the highest level at which a lead, which shrinks as the level rises, still counts."""
    first, last = lead(0.0), lead(1.0)
    if test(last, 0) or not test(first, 0):
        return float(test(last, 0))
    if all(isinstance(x, Linear) for x in operands):
        return float(first / (first - last))
    return float(highest_level(lambda level: test(lead(level), 0), ()))
