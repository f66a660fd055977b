"""Interval arithmetic on the cuts of fuzzy numbers, where an undefined result is an error."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from fuzzyopt.errors import InputError
from fuzzyopt.numbers import intervals
from fuzzyopt.numbers.curves import Ends


def divide(a: Ends, b: Ends) -> Ends:
    """Return the least and greatest of the four quotients of ends."""
    _refuse(_holds_zero(b), b, "cannot divide by a number that may be zero")
    return intervals.hull([np.divide(x, y) for x in a for y in b])


def power(base: Ends, exponent: Ends) -> Ends:
    """Return the range of ``x ** y``; only a crisp whole exponent allows a negative base."""
    whole = (exponent[0] == exponent[1]) & (exponent[0] == np.round(exponent[0]))
    _refuse((base[0] < 0) & ~whole, base, "a base that may be negative needs a whole exponent")
    negative = exponent[0] < 0
    _refuse(_holds_zero(base) & negative, base, "a base that may be zero has no negative power")
    return intervals.power(base, exponent)


def _holds_zero(a: Ends) -> Any:
    return (a[0] <= 0) & (a[1] >= 0)


def _refuse(wrong: Any, a: Ends, reason: str) -> None:
    if np.any(wrong):
        raise InputError(f"{reason}: it runs from {np.min(a[0]):g} to {np.max(a[1]):g}")


_RULES: dict[str, Callable[..., Ends]] = {
    "add": intervals.add,
    "subtract": intervals.subtract,
    "multiply": intervals.multiply,
    "divide": divide,
    "power": power,
    "absolute": intervals.absolute,
    "negative": intervals.negate,
    "square": lambda a: power(a, _ends(2)),
    "reciprocal": lambda a: divide(_ends(1), a),
    "sin": intervals.sine,
    "cos": intervals.cosine,
}
_RISING = {
    *("positive", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "sqrt", "cbrt"),
    *("sinh", "tanh", "arctan", "minimum", "maximum"),
}


class Cuts(NDArrayOperatorsMixin):
    """Intervals that a function of NumPy's operations can compute with as if they were numbers."""

    def __init__(self, ends: Ends) -> None:
        self.ends = ends

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Cuts:
        name, operands = ufunc.__name__, [_ends(value) for value in inputs]
        if method == "__call__" and name in _RISING:
            return Cuts((ufunc(*(a[0] for a in operands)), ufunc(*(a[1] for a in operands))))
        if method == "__call__" and name in _RULES:
            return Cuts(_RULES[name](*operands))
        raise TypeError(f"there is no interval rule for {name}")

    def __bool__(self) -> bool:
        raise TypeError("an interval is neither true nor false")


def _ends(value: Any) -> Ends:
    if isinstance(value, Cuts):
        return value.ends
    point = np.asarray(float(value))
    return point, point
