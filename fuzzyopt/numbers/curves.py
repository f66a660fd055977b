"""The two ends of the cuts as functions of alpha, held as piecewise polynomials.

Every curved fuzzy number is sampled into this form when it is made. It then holds no user's
function, so it pickles, and a variable that the function closed over cannot change it later.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fuzzyopt.errors import InputError
from fuzzyopt.numbers.tolerances import FIT_OF_ARITHMETIC, NOISE, TINY

Array = NDArray[np.float64]
Ends = tuple[Array, Array]

DEGREE = 16
NARROWEST = 2.0**-44
WHOLE = np.array([0.0, 1.0])

# Chebyshev points that include both ends, so the support and the core are stored exactly.
_NODES = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2
_NODES[DEGREE // 2] = 0.5
_BARYCENTRIC = (-1.0) ** np.arange(DEGREE + 1)
_BARYCENTRIC[[0, -1]] /= 2
_LAST_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _NODES - 1, DEGREE))[-3:]


@dataclass(frozen=True, eq=False)
class Curves:
    """``values[side, piece, node]`` for the pieces of 0..1 between successive ``breaks``."""

    breaks: Array
    values: Array

    def __call__(self, alpha: Array) -> Ends:
        """Return the low and high ends at each level."""
        low, high = self.interpolate(alpha.ravel())
        first, last = self.values[:, 0, 0], self.values[:, -1, -1]
        # Rounding must not take a cut outside the support or inside the core.
        low, high = np.clip(low, first[0], last[0]), np.clip(high, last[1], first[1])
        return low.reshape(alpha.shape), high.reshape(alpha.shape)

    def interpolate(self, levels: Array) -> Array:
        """Return ``[side, level]`` by the barycentric formula."""
        piece = np.clip(np.searchsorted(self.breaks, levels) - 1, 0, len(self.breaks) - 2)
        start = self.breaks[piece]
        offsets = ((levels - start) / (self.breaks[piece + 1] - start))[:, None] - _NODES
        on_node = np.abs(offsets) < TINY
        weights = _BARYCENTRIC / np.where(on_node, 1.0, offsets)
        weights = np.where(on_node.any(axis=1, keepdims=True), on_node, weights)
        weights /= weights.sum(axis=1, keepdims=True)
        values = self.values[:, piece]
        # Measured from the nearest node, so a constant side and each node come back exactly.
        nearest = values[:, np.arange(len(levels)), np.abs(offsets).argmin(axis=1)]
        return nearest + ((values - nearest[..., None]) * weights).sum(axis=2)

    def key(self) -> bytes:
        """Return bytes that are equal exactly when two curves are."""
        return self.breaks.tobytes() + (self.values + 0.0).tobytes()


def straight(levels: Array, low: Array, high: Array) -> Curves:
    """Join a table of cuts by straight lines."""
    ends = np.array([low, high])
    return Curves(levels, _line(ends[:, :-1], ends[:, 1:]))


def sample(
    cuts: Callable[[Array], Ends],
    breaks: Array = WHOLE,
    accuracy: float = FIT_OF_ARITHMETIC,
    spare: int = 1000,
) -> Curves:
    """Sample ``cuts``, halving each piece until a polynomial fits it to the relative accuracy.

    After ``spare`` halvings, as with a noisy function, the samples are joined by lines.
    """
    starts, stops = breaks[:-1], breaks[1:]
    kept_starts, kept_values = [], []
    noise = None
    while len(starts):
        levels = _line(starts, stops)
        with np.errstate(all="ignore"):
            values = np.array(cuts(levels.ravel()), dtype=float).reshape(2, *levels.shape)
        if not np.isfinite(values).all():
            level = levels[~np.isfinite(values).all(axis=0)][0]
            raise InputError(f"the cut at alpha {level:g} is not a pair of finite numbers")
        if noise is None:
            noise = np.median(np.abs(values).max(axis=0)) / 8
        error = np.abs((values - values[..., :1]) @ _LAST_COEFFICIENTS.T).max(axis=2)
        rough = (error > accuracy * np.maximum(np.abs(values).max(axis=2), noise)).any(axis=0)
        split = rough & (stops - starts > NARROWEST)
        spare -= int(split.sum())
        if spare < 0:
            split[:] = False
        # A polynomial would overshoot at a jump; lines through the samples cannot.
        for piece in np.flatnonzero(rough & ~split):
            distinct, index = np.unique(levels[piece], return_index=True)
            kept_starts.append(distinct[:-1])
            kept_values.append(straight(distinct, *values[:, piece, index]).values)
        kept_starts.append(starts[~rough])
        kept_values.append(values[:, ~rough])
        middles = (starts[split] + stops[split]) / 2
        starts, stops = np.append(starts[split], middles), np.append(middles, stops[split])
    every_start = np.concatenate(kept_starts)
    order = every_start.argsort()
    return Curves(np.append(every_start[order], 1.0), np.concatenate(kept_values, axis=1)[:, order])


def nested(curves: Curves) -> Curves:
    """Widen each cut to hold those above it."""
    levels = np.union1d(np.linspace(0, 1, 1025), _line(curves.breaks[:-1], curves.breaks[1:]))
    outward = np.array([[-1.0], [1.0]])
    reach = outward * curves.interpolate(levels)
    furthest = np.maximum.accumulate(reach[:, ::-1], axis=1)[:, ::-1]
    dents = furthest - reach > NOISE * np.abs(reach).max()
    if not dents.any():
        curves.values[:, 0, 0] = curves.values[0].min(), curves.values[1].max()
        return curves

    def cuts(alpha: Array) -> Ends:
        above = np.searchsorted(levels, alpha)
        ends = outward * np.maximum(outward * curves.interpolate(alpha), furthest[:, above])
        return ends[0], ends[1]

    return sample(cuts, curves.breaks)


def quadrature(breaks: Array) -> tuple[Array, Array]:
    """Return levels and weights that integrate the product of two sides exactly."""
    widths = np.diff(breaks)[:, None]
    levels = breaks[:-1, None] + widths * (_GAUSS[0] + 1) / 2
    return levels.ravel(), (widths * _GAUSS[1] / 2).ravel()


_GAUSS = np.polynomial.legendre.leggauss(DEGREE + 1)


def highest_level(holds: Callable[[Array], NDArray[np.bool_]], shape: tuple[int, ...]) -> Array:
    """Return the level up to which a condition holds; 0 where it never does."""
    below, above = np.zeros(shape), np.ones(shape)
    always = holds(above)
    for _ in range(52):
        middle = (below + above) / 2
        met = holds(middle)
        below, above = np.where(met, middle, below), np.where(met, above, middle)
    # Rounding makes a condition that fails just above 0 seem to hold a little longer.
    return np.where(always, 1.0, np.round(below, 13))


def _line(start: Array, stop: Array) -> Array:
    values = start[..., None] + (stop - start)[..., None] * _NODES
    values[..., -1] = stop
    return values
