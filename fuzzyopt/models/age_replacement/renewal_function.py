"""The renewal function ``M(t)``: the expected failures by ``t`` if each failed unit is replaced.

It solves ``M(t) = F(t) + integral(M(t - x) dF(x))``. Only ``M - F``, the failures after the first,
is tabulated, so ``M`` is exact at small ages. Past the table it follows its asymptote.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.signal import lfilter

from fuzzyopt.models.lifetime.distributions import Distribution
from fuzzyopt.numbers.curves import Array

HORIZON, STEPS = 12, 2400  # the table covers this many mean lives, in this many steps
STEP = HORIZON / STEPS
SHAPES = 17  # the most that are solved for; others are interpolated between them
GAUSS = np.polynomial.legendre.leggauss(4)


class RenewalFunction:
    """The renewal functions of several shapes, which make the last axis. Ages are in mean lives."""

    def __init__(self, distribution: Distribution, shapes: Array) -> None:
        self.distribution, self.shapes = distribution, shapes
        self.columns = np.arange(len(shapes))
        solved, index = np.unique(shapes, return_inverse=True)
        if len(solved) > SHAPES:
            low, high = np.log(solved[[0, -1]])
            nodes = low + (high - low) * (np.polynomial.chebyshev.chebpts2(SHAPES) + 1) / 2
            solved, weights = np.exp(nodes), _weights(nodes, np.log(shapes))
        else:
            weights = np.eye(len(solved))[index]
        tables = np.array([_tables(distribution, float(shape)) for shape in solved])
        self.later, self.slope, self.densities = (weights @ tables[:, n] for n in range(3))

    def __call__(self, age: Array) -> tuple[Array, Array]:
        """``M`` and its derivative, the renewal density."""
        inside = np.minimum(age, HORIZON)
        cell = np.minimum((inside / STEP).astype(int), STEPS - 1)
        s = inside / STEP - cell
        start, end = (self.later[self.columns, cell + n] for n in (0, 1))
        first, last = (self.slope[self.columns, cell + n] * STEP for n in (0, 1))
        # Cubic Hermite interpolation
        square, cube = 3 * (end - start) - 2 * first - last, 2 * (start - end) + first + last
        later = start + s * (first + s * (square + s * cube))
        slope = (first + s * (2 * square + 3 * s * cube)) / STEP
        failed, density = _first_failure(self.distribution, self.shapes, inside)
        # At most F**2 + F**3 + ... failures follow the first, which matters at very small ages.
        most = np.where(failed < 0.5, failed**2 / (1 - np.minimum(failed, 0.5)), np.inf)
        count = failed + np.clip(later, 0, most) + (age - inside)
        return count, np.where(age < HORIZON, density + np.maximum(slope, 0) * (later < most), 1.0)

    def least_density(self, short: Array, long: Array) -> Array:
        """The least renewal density between two ages."""
        first = np.clip(np.ceil(short / STEP), 1, STEPS + 1).astype(int)
        stop = np.clip(np.ceil(long / STEP), 1, STEPS + 1).astype(int)
        least = np.minimum(self(short)[1], self(np.minimum(long, 2 * HORIZON))[1])
        starts, flat = self.columns * (STEPS + 1), np.append(self.densities, 0.0)
        for row in np.flatnonzero((stop > first).any(axis=1)):
            pairs = np.column_stack([starts + first[row], starts + stop[row]]).ravel()
            inside = np.minimum.reduceat(flat, pairs)[::2]
            least[row] = np.minimum(least[row], np.where(stop[row] > first[row], inside, np.inf))
        return least


def _weights(nodes: Array, points: Array) -> Array:
    """The weight of each Chebyshev node in the polynomial through them, at each point."""
    barycentric = (-1.0) ** np.arange(len(nodes)) * np.r_[0.5, np.ones(len(nodes) - 2), 0.5]
    return np.array(BarycentricInterpolator(nodes, np.eye(len(nodes)), wi=barycentric)(points))


def _first_failure(distribution: Distribution, shape: Any, age: Any) -> tuple[Array, Array]:
    """The distribution function and the density, for a mean life of 1."""
    mean = distribution.mean(shape)
    y = np.log(age * mean)
    hazard = distribution.cumulative_hazard(shape, y)
    return -np.expm1(-hazard), mean * np.exp(distribution.log_hazard(shape, y) - hazard)


@lru_cache(maxsize=128)
def _tables(distribution: Distribution, shape: float) -> Array:
    """At each step: ``M - F``, its derivative, and the renewal density."""
    coarse, fine = (_solved(distribution, shape, steps) for steps in (STEPS, 2 * STEPS))
    failed, density = _first_failure(distribution, shape, STEP * np.arange(1, STEPS + 1))
    later = np.r_[0, (4 * fine[1::2] - coarse) / 3 - failed]  # Richardson extrapolation
    slope = np.gradient(later, STEP, edge_order=2)
    slope[2:-2] = (8 * (later[3:-1] - later[1:-3]) - (later[4:] - later[:-4])) / (12 * STEP)
    slope[0] = max(slope[0], 0.0)
    return np.array([later, slope, slope + np.r_[0, density]])


def _solved(distribution: Distribution, shape: float, steps: int) -> Array:
    """``M`` after each step. It is taken as linear within a step, which keeps the mean life."""
    points, weights = GAUSS
    ages = (np.arange(steps)[:, None] + (points + 1) / 2) * HORIZON / steps
    averages = _first_failure(distribution, shape, ages)[0] @ weights / 2
    failed = _first_failure(distribution, shape, np.arange(1, steps + 1) * HORIZON / steps)[0]
    recursion = np.r_[1 - averages[0], -np.diff(averages)]
    return np.array(lfilter([1.0], np.trim_zeros(recursion, "b"), failed))
