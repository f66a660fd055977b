"""Fuzzy numbers: general ones by their cuts, and those with straight sides by their corners."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any, NoReturn, overload

import numpy as np
from numpy.typing import ArrayLike

from fuzzyopt import checks
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import cut_arithmetic, intervals
from fuzzyopt.numbers.curves import WHOLE, Array, Curves, Ends, highest_level, quadrature, sample
from fuzzyopt.numbers.drawing import svg
from fuzzyopt.numbers.user_cuts import read_cuts


class NotCrispError(InputError, TypeError):
    """A fuzzy number stands where only a plain one can."""


_IN_A_MODEL = (
    "in a model, declare it as FuzzyParam(number); for one plain value, take rank(number) "
    "or an end of number.cut(alpha); to apply a function, use extend(function, number)"
)


def _decline(number: FuzzyNumber, other: object) -> Any:
    """Leave an operation to the other operand, unless that is part of a model."""
    if hasattr(other, "is_potentially_variable") or hasattr(other, "is_dcp"):
        raise NotCrispError(f"{number!r} cannot be part of an expression: {_IN_A_MODEL}")
    return NotImplemented


def _operator(rule: Callable[[Ends, Ends], Ends], swapped: bool = False) -> Callable[..., Any]:
    def apply(self: FuzzyNumber, other: Any) -> Any:
        if not isinstance(other, FuzzyNumber | numbers.Real | Decimal):
            return _decline(self, other)
        other = as_fuzzy("the other operand", other)
        return _combine(rule, other, self) if swapped else _combine(rule, self, other)

    return apply


class FuzzyNumber:
    """A quantity known by its cuts: for each alpha in 0..1, the values at least that plausible.

    Arithmetic is exact, cut by cut, and takes its operands as independent: ``x - x`` is not
    zero. Use `extend` for a formula in which a number occurs twice.

    Parameters
    ----------
    cuts : callable or table
        A function ``alpha -> (low, high)``, or rows ``(alpha, low, high)`` that include alpha 0
        and 1 and are joined by straight lines. The cuts must be finite and nested.
    """

    __slots__ = ("_shape",)
    _shape: Any

    def __init__(self, cuts: Callable[[float], Any] | Iterable[Any]) -> None:
        object.__setattr__(self, "_shape", read_cuts(cuts))

    @overload
    def cut(self, alpha: float) -> tuple[float, float]: ...
    @overload
    def cut(self, alpha: ArrayLike) -> tuple[Any, Any]: ...
    def cut(self, alpha: Any) -> tuple[Any, Any]:
        """Return ``(low, high)`` at the level: floats, or arrays for an array of levels."""
        if isinstance(alpha, float | int) or np.ndim(alpha) == 0:
            level = alpha.item() if isinstance(alpha, np.ndarray) else alpha
            return self._cut(checks.number("alpha", level, least=0, most=1))
        levels = _floats("alpha", alpha)
        if (outside := levels[~((levels >= 0) & (levels <= 1))]).size:
            checks.number("alpha", outside[0], least=0, most=1)
        return self._cuts(levels)

    def membership(self, x: ArrayLike) -> Any:
        """Return the highest level whose cut holds ``x``: a float, or an array for an array."""
        points = _floats("x", x)
        memberships = np.where(np.isnan(points), np.nan, self._memberships(points))
        return memberships if memberships.ndim else float(memberships)

    @property
    def support(self) -> tuple[float, float]:
        """The cut at alpha 0: every possible value."""
        return self._cut(0.0)

    @property
    def core(self) -> tuple[float, float]:
        """The cut at alpha 1: the fully plausible values."""
        return self._cut(1.0)

    @property
    def most_likely(self) -> float:
        """The middle of the core."""
        low, high = self.core
        return low / 2 + high / 2

    @property
    def expected_interval(self) -> tuple[float, float]:
        """Each end of the cut, averaged over alpha."""
        levels, weights = quadrature(breaks(self))
        (low, high), (left, right) = self._cuts(levels), self.core
        return left + float(weights @ (low - left)), right + float(weights @ (high - right))

    def _cut(self, alpha: float) -> tuple[float, float]:
        low, high = self._cuts(np.asarray(alpha))
        return float(low), float(high)

    def _cuts(self, levels: Array) -> Ends:
        return self._shape(levels)

    def _memberships(self, points: Array) -> Array:
        def inside(levels: Array) -> Any:
            low, high = self._cuts(levels)
            return (low <= points) & (points <= high)

        return highest_level(inside, points.shape)

    def _key(self) -> object:
        return self._shape.key()

    __add__ = __radd__ = _operator(intervals.add)
    __sub__, __rsub__ = _operator(intervals.subtract), _operator(intervals.subtract, True)
    __mul__ = __rmul__ = _operator(intervals.multiply)
    __truediv__, __rtruediv__ = (
        _operator(cut_arithmetic.divide),
        _operator(cut_arithmetic.divide, True),
    )
    __pow__, __rpow__ = _operator(cut_arithmetic.power), _operator(cut_arithmetic.power, True)

    def __neg__(self) -> FuzzyNumber:
        return 0 - self

    def __pos__(self) -> FuzzyNumber:
        return self

    def __abs__(self) -> FuzzyNumber:
        low, high = self.support
        if low >= 0 or high <= 0:
            return self if low >= 0 else -self
        return from_curves(sample(lambda at: intervals.absolute(self._cuts(at)), breaks(self)))

    def __float__(self) -> float:
        low, high = self.support
        if low != high:
            raise NotCrispError(f"{self!r} is not a single value: {_IN_A_MODEL}")
        return low

    def __lt__(self, other: object) -> NoReturn:
        raise NotCrispError(
            f"{self!r} cannot be compared with < or >: compare rank(number), or use possibility "
            "or necessity; in a constraint, declare it as FuzzyParam(number)"
        )

    __le__ = __gt__ = __ge__ = __lt__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FuzzyNumber):
            return _decline(self, other)
        return self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("a fuzzy number cannot be changed; make a new one")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Any, ...]:
        return from_curves, (self._shape,)

    def _repr_svg_(self) -> str:
        levels = np.union1d(np.linspace(0, 1, 41), breaks(self))
        return svg(repr(self), levels.tolist(), *self.cut(levels))

    def __repr__(self) -> str:
        return "FuzzyNumber(support=({:.7g}, {:.7g}), core=({:.7g}, {:.7g}))".format(
            *self.support, *self.core
        )


class Linear(FuzzyNumber):
    """A fuzzy number with straight sides."""

    __slots__ = ()

    def __init__(self, *corners: object) -> None:
        object.__setattr__(self, "_shape", _checked(type(self).__name__, corners))

    @property
    def corners(self) -> tuple[float, ...]:
        """The two, three or four values that define the number, in rising order."""
        return self._shape

    @property
    def expected_interval(self) -> tuple[float, float]:
        a, b, c, d = self._key()
        return a / 2 + b / 2, c / 2 + d / 2

    def _key(self) -> tuple[float, float, float, float]:
        given = self._shape
        if len(given) == 2:
            return given[0], given[0], given[1], given[1]
        return given[0], given[1], given[-2], given[-1]

    def _cut(self, alpha: float) -> tuple[float, float]:
        a, b, c, d = self._key()
        if alpha == 1:
            return b, c
        return min(a + alpha * (b - a), b), max(d - alpha * (d - c), c)

    def _cuts(self, levels: Array) -> Ends:
        a, b, c, d = self._key()
        low, high = np.minimum(a + levels * (b - a), b), np.maximum(d - levels * (d - c), c)
        return np.where(levels == 1, b, low), np.where(levels == 1, c, high)

    def _memberships(self, points: Array) -> Array:
        a, b, c, d = self._key()
        rising = (np.clip(points, a, b) - a) / (b - a) if a < b else 1.0 * (points >= a)
        falling = (d - np.clip(points, c, d)) / (d - c) if c < d else 1.0 * (points <= d)
        return np.minimum(rising, falling)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.corners

    def __repr__(self) -> str:
        return f"{type(self).__name__}({_listed(self.corners)})"


class Triangular(Linear):
    """Membership rises from 0 at ``a`` to 1 at ``b`` and falls to 0 at ``c``."""

    __slots__ = ()

    def __init__(self, a: float, b: float, c: float) -> None:
        super().__init__(a, b, c)


class Trapezoidal(Linear):
    """Membership rises from 0 at ``a``, is 1 from ``b`` to ``c``, and falls to 0 at ``d``."""

    __slots__ = ()

    def __init__(self, a: float, b: float, c: float, d: float) -> None:
        super().__init__(a, b, c, d)


class Interval(Linear):
    """Every value from ``a`` to ``b`` is fully plausible, and no other is possible."""

    __slots__ = ()

    def __init__(self, a: float, b: float) -> None:
        super().__init__(a, b)


def as_fuzzy(field: str, value: object) -> FuzzyNumber:
    """Return a fuzzy number from one, from a plain number, or from three or four corners."""
    if isinstance(value, FuzzyNumber):
        return value
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return _made(Triangular, (checks.number(field, value),) * 3)
    if len(value) not in (3, 4):
        raise InputError(
            f"{field} must be one number, three (low, most likely, high) or four (a trapezoid), "
            f"not {len(value)}; the interval from a to b is (a, a, b, b)"
        )
    return _made(Triangular if len(value) == 3 else Trapezoidal, _checked(field, value))


def from_curves(curves: Curves) -> FuzzyNumber:
    """Wrap curves that are known to be nested."""
    return _made(FuzzyNumber, curves)


def through_corners(support: Iterable[Any], core: Iterable[Any], *like: FuzzyNumber) -> Linear:
    """Return the straight-sided number of the simplest kind that suits the operands ``like``."""
    (a, d), (b, c) = support, core
    a, b, c, d = _checked("the result", [float(x) + 0.0 for x in (a, b, c, d)])
    kinds = {type(x) for x in like if not is_crisp(x)}
    if kinds == {Interval}:
        return _made(Interval, (a, d))
    if b == c and Trapezoidal not in kinds:
        return _made(Triangular, (a, b, d))
    return _made(Trapezoidal, (a, b, c, d))


def breaks(*operands: FuzzyNumber) -> Array:
    """Return the levels between which every operand's sides are smooth."""
    curved = [x._shape.breaks for x in operands if not isinstance(x, Linear)]  # noqa: SLF001
    return np.unique(np.concatenate(curved)) if curved else WHOLE


def is_crisp(number: FuzzyNumber) -> bool:
    """Say whether only one value is possible."""
    low, high = number.support
    return low == high


def _combine(rule: Callable[[Any, Any], Ends], a: FuzzyNumber, b: FuzzyNumber) -> FuzzyNumber:
    if isinstance(a, Linear) and isinstance(b, Linear) and _stays_straight(rule, a, b):
        with np.errstate(all="ignore"):
            return through_corners(rule(a.support, b.support), rule(a.core, b.core), a, b)
    return from_curves(sample(lambda levels: rule(a.cut(levels), b.cut(levels)), breaks(a, b)))


def _stays_straight(rule: Callable[..., Ends], a: Linear, b: Linear) -> bool:
    return (
        rule in (intervals.add, intervals.subtract)
        or (rule is intervals.multiply and (is_crisp(a) or is_crisp(b)))
        or (rule is cut_arithmetic.divide and is_crisp(b))
        or (rule is cut_arithmetic.power and b.support in ((0, 0), (1, 1)))
        or (a.support == a.core and b.support == b.core)
    )


def _made(kind: type, shape: object) -> Any:
    number: Any = object.__new__(kind)
    object.__setattr__(number, "_shape", shape)
    return number


def _checked(field: str, given: Iterable[object]) -> tuple[float, ...]:
    corners = [
        x if type(x) is float and math.isfinite(x) else checks.number(f"each corner of {field}", x)
        for x in given
    ]
    if corners != sorted(corners):
        raise InputError(f"{field} must have its corners in rising order, not ({_listed(corners)})")
    if corners[-1] - corners[0] == math.inf:
        raise InputError(f"{field} is too wide to compute with: ({_listed(corners)})")
    return tuple(corners)


def _listed(corners: Iterable[float]) -> str:
    return ", ".join(repr(x).removesuffix(".0") for x in corners)


def _floats(field: str, values: object) -> Array:
    try:
        if values is not None and np.asarray(values).dtype.kind in "iufO":
            return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{field} must be a number or an array of numbers, not {values!r}")
