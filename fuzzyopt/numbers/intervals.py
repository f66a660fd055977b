"""Interval arithmetic: the range of an operation over the ranges of its operands.

An interval is a pair ``(low, high)``. Its ends are floats, which may be infinite, as a variable's
bounds are; or arrays of finite floats, as the cuts of a fuzzy number are. Each rule encloses its
operation where that is defined. Zero times infinity is zero: Pyomo's own arithmetic gives up on
``[0, inf] * [0, inf]``, which is the commonest case when looking for a sign.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

Range = tuple[Any, Any]
WHOLE: Range = (-math.inf, math.inf)
NONNEGATIVE: Range = (0.0, math.inf)
ZERO: Range = (0.0, 0.0)
ONE: Range = (1.0, 1.0)
# Where a function is defined, if that is not everywhere.
DOMAINS: dict[str, Range] = {
    **dict.fromkeys(("log", "log10"), NONNEGATIVE),
    **dict.fromkeys(("asin", "acos", "atanh"), (-1.0, 1.0)),
    "acosh": (1.0, math.inf),
}


def add(a: Range, b: Range) -> Range:
    """Return ``[a, b] + [c, d] = [a + c, b + d]``."""
    low, high = a[0] + b[0], a[1] + b[1]
    if type(low) is np.ndarray:
        return low, high
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high


def negate(a: Range) -> Range:
    """Return ``-[a, b] = [-b, -a]``."""
    return -a[1], -a[0]


def subtract(a: Range, b: Range) -> Range:
    """Return ``[a, b] - [c, d] = [a - d, b - c]``."""
    return add(a, negate(b))


def multiply(a: Range, b: Range) -> Range:
    """Return the least and greatest of the four products of ends."""
    if _has_arrays(a, b):
        return hull([x * y for x in a for y in b])
    products = [x * y if x and y else 0.0 for x in a for y in b]
    return min(products), max(products)


def absolute(a: Range) -> Range:
    """Return the range of ``abs(x)``."""
    return hull([abs(x) for x in (*a, _nearest_zero(a))])


def power(base: Range, exponent: Range, overflow: float = math.inf) -> Range:
    """Return the range of ``x ** y``. A finite float that is too large becomes ``overflow``."""
    if _has_arrays(base, exponent):
        return hull([np.power(x, y) for x in (*base, _nearest_zero(base)) for y in exponent])
    (low, high), n = base, exponent[0]
    if low < 0 and n != exponent[1]:
        return WHOLE
    ends = []
    if high > 0 or low >= 0 or n % 1:
        ends += [_raised(max(x, 0.0), y, overflow) for x in base for y in exponent]
    if low < 0 and not n % 1:
        sign = -1.0 if n % 2 else 1.0
        ends += [sign * _raised(max(-x, 0.0), n, overflow) for x in base]
    return min(ends), max(ends)


def sine(a: Range) -> Range:
    """Return the range of ``sin(x)``."""

    def reaches(angle: float) -> Any:
        return np.ceil((a[0] - angle) / math.tau) <= np.floor((a[1] - angle) / math.tau)

    with np.errstate(invalid="ignore"):
        low, high = hull([np.sin(x) for x in a])
    ends = np.where(reaches(-math.pi / 2), -1.0, low), np.where(reaches(math.pi / 2), 1.0, high)
    return ends if _has_arrays(a, a) else (float(ends[0]), float(ends[1]))


def cosine(a: Range) -> Range:
    """Return the range of ``cos(x)``."""
    return sine(add(a, (math.pi / 2, math.pi / 2)))


def apply(name: str, a: Range, overflow: float = math.inf) -> Range:
    """Return the range of ``abs``, or of the function ``name`` of the ``math`` module, on floats.

    A finite value that is too large becomes ``overflow``.
    """
    if name in _TURNING:
        return _TURNING[name](a)
    if name == "tan" and not -math.pi / 2 < a[0] <= a[1] < math.pi / 2:
        return WHOLE
    least, most = DOMAINS.get(name, WHOLE)
    inside = min(max(a[0], least), most), min(max(a[1], least), most)

    def value(x: float) -> float:
        try:
            return float(getattr(math, name)(x))
        except ValueError:  # the pole of a logarithm or of atanh
            return math.inf if x > 0 else -math.inf
        except OverflowError:
            return overflow if x > 0 or name == "cosh" else -overflow

    # Each of these functions is monotone, except that cosh turns at 0.
    return hull([value(x) for x in (*inside, _nearest_zero(inside))])


def hull(values: list[Any]) -> Range:
    """Return the least and the greatest of some floats, or of some arrays element by element."""
    if type(values[0]) is np.ndarray:
        return np.min(values, axis=0), np.max(values, axis=0)
    return min(values), max(values)


def _has_arrays(a: Range, b: Range) -> bool:
    return type(a[0]) is np.ndarray or type(b[0]) is np.ndarray


def _nearest_zero(a: Range) -> Any:
    return np.clip(0.0, *a) if _has_arrays(a, a) else min(max(0.0, a[0]), a[1])


def _raised(size: float, exponent: float, overflow: float) -> float:
    try:
        return math.pow(size, exponent)
    except ValueError:  # 0 to a negative power
        return math.inf
    except OverflowError:
        return overflow


_TURNING = {"abs": absolute, "sin": sine, "cos": cosine}
