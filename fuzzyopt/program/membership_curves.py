"""Membership functions that are not concave and piecewise linear.

Each is a function of the share of the tolerance that is used, from 0 at the target to 1.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from fuzzyopt.solvers.tolerances import ROUNDING, SIGNIFICANT

LINEAR, EXPONENTIAL = "linear", "exponential"
# The rate of each logistic shape. The first is Leberling's 0.5 + 0.5 * tanh(3 - 6 * share), and the
# second is Vasant's, which falls from 0.999 to 0.001.
LOGISTIC = {"hyperbolic": 12.0, "s-curve": 2 * math.log(999)}
SHAPES = (LINEAR, *LOGISTIC, EXPONENTIAL)
MOST_STEEPNESS = 20  # a steeper curve has a part that is flat to nine digits


class Curve(ABC):
    """A decreasing membership function. It may jump to 1 at the target."""

    @abstractmethod
    def formula(self, share: float) -> float:
        """The membership inside the tolerance, without the jump."""

    @abstractmethod
    def inverse(self, membership: float) -> float:
        """The share at which the formula has this value."""

    def degree(self, share: float) -> float:
        """The membership, which is negative beyond the tolerance."""
        if not share <= 1 + SIGNIFICANT:
            return 1 - share
        if share <= SIGNIFICANT and self.formula(0.0) < 1:  # a solver cannot hit the jump exactly
            return 1.0
        return self.formula(min(max(share, 0.0), 1.0))

    def share(self, membership: float) -> float:
        """The largest share that has at least this membership."""
        if membership <= self.formula(1.0):
            return 1.0
        return 0.0 if membership >= self.formula(0.0) else self.inverse(membership)


@dataclass(frozen=True)
class Polyline(Curve):
    """Straight pieces between ``(share, membership)`` vertices, the first of which is (0, 1)."""

    vertices: tuple[tuple[float, float], ...]

    def formula(self, share: float) -> float:
        (x0, y0), (x1, y1) = next(
            (a, b) for a, b in pairwise(self.vertices) if a[0] < b[0] and share <= b[0]
        )
        return y0 + (y1 - y0) * (share - x0) / (x1 - x0)

    def inverse(self, membership: float) -> float:
        (x0, y0), (x1, y1) = next((a, b) for a, b in pairwise(self.vertices) if membership > b[1])
        return x0 + (x1 - x0) * (membership - y0) / (y1 - y0)


class Smooth(Curve):
    """A curve that is concave up to the share ``inflection``, and convex from there on."""

    @property
    @abstractmethod
    def inflection(self) -> float: ...

    @abstractmethod
    def slope(self, share: float) -> float:
        """The derivative of the formula."""

    def from_above(self, knots: Iterable[float]) -> Polyline:
        """A polyline that is nowhere below the curve, and touches it at the ``knots``.

        It consists of tangents where the curve is concave, and of chords where it is convex.
        """
        vertices = [(0.0, 1.0)]
        if self.formula(0.0) < 1:
            vertices.append((0.0, self.formula(0.0)))
        for a, b in pairwise(sorted({0.0, self.inflection, 1.0, *knots})):
            bend = self.slope(a) - self.slope(b)
            if b <= self.inflection and bend > ROUNDING:
                step = (self.formula(b) - self.formula(a) - self.slope(b) * (b - a)) / bend
                step = min(max(step, (b - a) / 4), b - a)  # against rounding error
                vertices.append((a + step, self.formula(a) + self.slope(a) * step))
            if b >= self.inflection:
                vertices.append((b, self.formula(b)))
        return Polyline(tuple(vertices))


@dataclass(frozen=True)
class Logistic(Smooth):
    """``1 / (1 + exp(rate * (share - 0.5)))``, which is the hyperbolic shape and the S-curve."""

    rate: float
    inflection = 0.5

    def formula(self, share: float) -> float:
        return 1 / (1 + math.exp(self.rate * (share - 0.5)))

    def inverse(self, membership: float) -> float:
        return 0.5 + math.log(1 / membership - 1) / self.rate

    def slope(self, share: float) -> float:
        return -self.rate * self.formula(share) * (1 - self.formula(share))


@dataclass(frozen=True)
class Exponential(Smooth):
    """``(exp(-s * share) - exp(-s)) / (1 - exp(-s))`` for the steepness ``s``."""

    steepness: float

    @property
    def inflection(self) -> float:
        return 0.0 if self.steepness > 0 else 1.0

    def formula(self, share: float) -> float:
        s = self.steepness
        return math.expm1(s * (1 - share)) / math.expm1(s)

    def inverse(self, membership: float) -> float:
        return 1 - math.log1p(membership * math.expm1(self.steepness)) / self.steepness

    def slope(self, share: float) -> float:
        s = self.steepness
        return -s * math.exp(s * (1 - share)) / math.expm1(s)


def named_curve(shape: str, steepness: float | None) -> Smooth | None:
    """The curve for the arguments of a goal, or ``None`` for a linear membership."""
    if shape == EXPONENTIAL and steepness:
        return Exponential(steepness)
    return Logistic(LOGISTIC[shape]) if shape in LOGISTIC else None
