"""The likelihood of censored and truncated lives, its maximum, and its contours.

The log-likelihood is ``sum(event * log h(time) - H(time) + H(entry))``. The deviance of a pair of
parameters is twice the amount by which their log-likelihood is below the maximum.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from fuzzyopt.models.lifetime.distributions import Distribution, has_shape
from fuzzyopt.models.lifetime.sample import Sample, totals
from fuzzyopt.numbers.curves import Array
from fuzzyopt.solvers.tolerances import HUGE, NEGLIGIBLE, ROUNDING

FIRST_SHAPES = 15  # are tried across the whole supported range, before the best is refined
MOST_AGES = 2000  # more distinct ages than this are condensed onto a grid
MOST_DOUBLINGS = 60


class Likelihood:
    """A function of ``u = asinh(log(shape))`` and ``v = log(scale)``.

    The first coordinate makes the very small shapes of a Gompertz distribution easy to search.
    """

    def __init__(self, distribution: Distribution, sample: Sample) -> None:
        time, event, entry, count = sample.arrays()
        self.distribution, self.failures = distribution, sample.failures
        self.failed = _by_log_age(time[event], count[event])
        self.exposed = _by_log_age(np.r_[time, entry], np.r_[count, -count])
        self.oldest = math.log(time.max())
        self.limits: Array = np.arcsinh(np.log(distribution.shapes))

    def __call__(self, u: float, v: float) -> float:
        """The log-likelihood, limited below so that a search can compare any two values."""
        shape, (failed, counts), (exposed, weights) = shape_at(u), self.failed, self.exposed
        hazards = self.distribution.cumulative_hazard(shape, exposed - v)
        if hazards[-1] > 1 / NEGLIGIBLE:  # the terms for time and entry would cancel to noise
            return -HUGE * (1 + abs(self.oldest - v))
        rates = counts @ self.distribution.log_hazard(shape, failed - v)
        return float(rates - self.failures * v - weights @ hazards)

    def profile(self, u: float) -> tuple[float, float]:
        """The best ``v`` for a shape, and the log-likelihood there."""
        shape = shape_at(u)
        start = self.oldest - float(self.distribution.log_age(shape, 1.0))
        step = float(self.distribution.spread(shape))
        found = minimize_scalar(
            lambda x: -self(u, start + step * x), (0.0, 0.5), options={"xtol": NEGLIGIBLE}
        )
        return start + step * float(found.x), -float(found.fun)

    @cached_property
    def maximum(self) -> tuple[float, float, float]:
        """``u``, ``v`` and the log-likelihood at the maximum."""
        if not has_shape(self.distribution):
            return 0.0, *self.profile(0.0)
        grid = np.linspace(self.limits[0], self.limits[1], FIRST_SHAPES)
        best = int(np.argmax([self.profile(u)[1] for u in grid]))
        found = minimize_scalar(
            lambda u: -self.profile(u)[1],
            bounds=(grid[max(best - 1, 0)], grid[min(best + 1, FIRST_SHAPES - 1)]),
            options={"xatol": NEGLIGIBLE},
        )
        return float(found.x), *self.profile(float(found.x))

    def shape_root(self, u: float) -> float:
        """The signed square root of the profile deviance of a shape."""
        best, _, top = self.maximum
        return math.copysign(math.sqrt(max(2 * (top - self.profile(u)[1]), 0.0)), u - best)

    def shape_interval(self, radius: float) -> tuple[float, float] | None:
        """The ``u`` whose profile deviance is ``radius ** 2``, or ``None`` if one is missing."""
        best, (least, most) = self.maximum[0], self.limits
        if self.shape_root(least) > -radius or self.shape_root(most) < radius:
            return None
        low = brentq(lambda u: self.shape_root(u) + radius, least, best, xtol=NEGLIGIBLE)
        return low, brentq(lambda u: self.shape_root(u) - radius, best, most, xtol=NEGLIGIBLE)

    def scales(self, u: float, roots: Array) -> list[float]:
        """For one shape, the ``v`` with these signed roots of the deviance from its best ``v``."""
        best, top = self.profile(u)
        step = float(self.distribution.spread(shape_at(u))) / math.sqrt(self.failures)

        def solve(root: float) -> float:
            def excess(x: float) -> float:
                return math.sqrt(max(2 * (top - self(u, best + step * root * x)), 0.0)) - abs(root)

            far = next((2.0**n for n in range(MOST_DOUBLINGS) if excess(2.0**n) > 0), None)
            if far is None:
                return math.copysign(math.inf, root)
            return float(best + step * root * brentq(excess, 0.0, far, xtol=NEGLIGIBLE))

        return [solve(root) if abs(root) > ROUNDING else best for root in roots]


def shape_at(u: float) -> float:
    """The shape for the coordinate ``u``."""
    return math.exp(math.sinh(u))


def _by_log_age(ages: Array, weights: Array) -> tuple[Array, Any]:
    """Logarithms of ages with weights, over which a smooth function has the same weighted sum.

    A long log is condensed by cubic interpolation, so that the time of a fit does not grow with it.
    The grid follows the quantiles and the range, so it is fine wherever there are ages.
    """
    logs, weights = totals(np.log(ages[ages > 0]), weights[ages > 0])
    if len(logs) <= MOST_AGES:
        return logs, weights
    pieces = MOST_AGES // 10
    even = np.linspace(logs[0], logs[-1], pieces)
    edges = np.union1d(even, logs[:: len(logs) // pieces])
    piece = np.minimum(np.searchsorted(edges, logs, side="right"), len(edges) - 1) - 1
    nodes, widths = np.array([0, 0.25, 0.75, 1]), np.diff(edges)
    shares = np.vander((logs - edges[piece]) / widths[piece], 4) @ np.linalg.inv(np.vander(nodes))
    condensed = [np.bincount(piece, weights * share, len(widths)) for share in shares.T]
    return (edges[:-1, None] + widths[:, None] * nodes).ravel(), np.transpose(condensed).ravel()
