"""The corner approximation of Dubois and Prade, which much of the literature computes with.

The result has the exact support and core, joined by straight lines. For positive trapezoids
the product is ``(a1 b1, a2 b2, a3 b3, a4 b4)`` and the quotient ``(a1/b4, a2/b3, a3/b2, a4/b1)``.
Sums, differences and multiples need no approximation: use the ordinary operators.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fuzzyopt.numbers import cut_arithmetic, intervals
from fuzzyopt.numbers.fuzzy import FuzzyNumber, Linear, as_fuzzy, through_corners


def corner_product(a: FuzzyNumber | float, b: FuzzyNumber | float) -> Linear:
    """Approximate ``a * b`` by a number with straight sides."""
    return _at_corners(intervals.multiply, a, b)


def corner_quotient(a: FuzzyNumber | float, b: FuzzyNumber | float) -> Linear:
    """Approximate ``a / b`` by a number with straight sides."""
    return _at_corners(cut_arithmetic.divide, a, b)


def corner_power(a: FuzzyNumber | float, b: FuzzyNumber | float) -> Linear:
    """Approximate ``a ** b`` by a number with straight sides."""
    return _at_corners(cut_arithmetic.power, a, b)


def _at_corners(rule: Callable[..., Any], first: object, second: object) -> Linear:
    a, b = as_fuzzy("a", first), as_fuzzy("b", second)
    with np.errstate(all="ignore"):
        return through_corners(rule(a.support, b.support), rule(a.core, b.core), a, b)
