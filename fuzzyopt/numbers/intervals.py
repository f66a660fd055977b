"""Interval arithmetic on arrays of cuts, right for any signs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from fuzzyopt.errors import InputError
from fuzzyopt.numbers.curves import Array, Ends


def add(a: Ends, b: Ends) -> Ends:
    """Return ``[a, b] + [c, d] = [a + c, b + d]``."""
    return a[0] + b[0], a[1] + b[1]


def subtract(a: Ends, b: Ends) -> Ends:
    """Return ``[a, b] - [c, d] = [a - d, b - c]``."""
    return a[0] - b[1], a[1] - b[0]


def multiply(a: Ends, b: Ends) -> Ends:
    """Return the least and greatest of the four products of ends."""
    return _at_corners(np.multiply, a, b)


def divide(a: Ends, b: Ends) -> Ends:
    """Return the least and greatest of the four quotients of ends."""
    _refuse(_holds_zero(b), b, "cannot divide by a number that may be zero")
    return _at_corners(np.divide, a, b)


def power(base: Ends, exponent: Ends) -> Ends:
    """Return the range of ``x ** y``; only a crisp whole exponent allows a negative base."""
    whole = (exponent[0] == exponent[1]) & (exponent[0] == np.round(exponent[0]))
    _refuse((base[0] < 0) & ~whole, base, "a base that may be negative needs a whole exponent")
    zero = _holds_zero(base)
    _refuse(zero & (exponent[0] < 0), base, "a base that may be zero has no negative power")
    low, high = _at_corners(np.power, base, exponent)
    return np.where(zero & (exponent[1] > 0), np.minimum(low, 0.0), low), high


def absolute(a: Ends) -> Ends:
    """Return the range of ``abs(x)``."""
    return np.maximum(np.maximum(a[0], -a[1]), 0.0), np.maximum(-a[0], a[1])


def _sine(a: Ends) -> Ends:
    def reaches(angle: float) -> Any:
        return np.ceil((a[0] - angle) / (2 * np.pi)) <= np.floor((a[1] - angle) / (2 * np.pi))

    ends = np.sin(a[0]), np.sin(a[1])
    return (
        np.where(reaches(-np.pi / 2), -1.0, np.minimum(*ends)),
        np.where(reaches(np.pi / 2), 1.0, np.maximum(*ends)),
    )


def _holds_zero(a: Ends) -> Any:
    return (a[0] <= 0) & (a[1] >= 0)


def _at_corners(operation: Callable[..., Array], a: Ends, b: Ends) -> Ends:
    corners = np.array([operation(x, y) for x in a for y in b])
    return corners.min(axis=0), corners.max(axis=0)


def _refuse(wrong: Any, a: Ends, reason: str) -> None:
    if np.any(wrong):
        raise InputError(f"{reason}: it runs from {np.min(a[0]):g} to {np.max(a[1]):g}")


_RULES: dict[str, Callable[..., Ends]] = {
    "add": add,
    "subtract": subtract,
    "multiply": multiply,
    "divide": divide,
    "power": power,
    "absolute": absolute,
    "negative": lambda a: (-a[1], -a[0]),
    "square": lambda a: power(a, _ends(2)),
    "reciprocal": lambda a: divide(_ends(1), a),
    "sin": _sine,
    "cos": lambda a: _sine(add(a, _ends(np.pi / 2))),
}
_RISING = {
    *("positive", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "sqrt", "cbrt"),
    *("sinh", "tanh", "arctan", "minimum", "maximum"),
}


class Span(NDArrayOperatorsMixin):
    """Cuts that a function can compute with as if they were a number."""

    def __init__(self, ends: Ends) -> None:
        self.ends = ends

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Span:
        name, operands = ufunc.__name__, [_ends(value) for value in inputs]
        if method == "__call__" and name in _RISING:
            return Span((ufunc(*(a[0] for a in operands)), ufunc(*(a[1] for a in operands))))
        if method == "__call__" and name in _RULES:
            return Span(_RULES[name](*operands))
        raise TypeError(f"there is no interval rule for {name}")

    def __bool__(self) -> bool:
        raise TypeError("an interval is neither true nor false")


def _ends(value: Any) -> Ends:
    if isinstance(value, Span):
        return value.ends
    point = np.asarray(float(value))
    return point, point
