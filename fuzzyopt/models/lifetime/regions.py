"""The pairs of shape and scale that are plausible at each level alpha.

A point of a region is given by ``along``, from 0 at its least shape to 1 at its greatest, and
``across``, from -1 at the least scale for that shape to 1 at the greatest.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import CubicSpline
from scipy.special import ndtri

from fuzzyopt.models.common.grid_search import grid_search
from fuzzyopt.models.lifetime.distributions import LARGEST_EXPONENT, exp, has_shape
from fuzzyopt.models.lifetime.likelihood import Likelihood
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.numbers.curves import Array, Ends, sample
from fuzzyopt.numbers.fuzzy import breaks, from_curves
from fuzzyopt.solvers.tolerances import NEGLIGIBLE

# An interval of 100% confidence has no ends, so the support is the widest of these that has.
LEAST_ALPHAS = (0.001, 0.01, 0.05)
WIDEST_RATIO = 1e12  # an end of the scale's interval that is this far from the estimate is no bound
SHAPE_NODES, SCALE_NODES, INVERSE_NODES = 28, 12, 400


@dataclass(frozen=True)
class Box:
    """A shape and a scale that vary independently."""

    shape: FuzzyNumber
    scale: FuzzyNumber

    @property
    def edges(self) -> Array:
        """The levels between which the cuts are smooth and change at a similar rate."""
        return np.union1d(breaks(self.shape, self.scale), [0.5])

    def points(self, levels: Any, along: Any, across: Any) -> tuple[Array, Array]:
        """The shapes and the scales."""
        (least, most), (low, high) = self.shape.cut(levels), self.scale.cut(levels)
        return least * (most / least) ** along, low * (high / low) ** ((across + 1) / 2)


class UnboundedError(Exception):
    """The data do not bound the parameter that the message names."""


class LikelihoodRegion:
    """The parameters whose deviance is below a quantile of chi-squared with 1 degree of freedom.

    With that quantile, the range of any function of the parameters over the region is its
    profile-likelihood confidence interval. The deviance is the sum of two squares: the signed root
    for the shape, and that for the scale given the shape. In those two coordinates each region is
    a disc, however curved it is in shape and scale. The map back is interpolated.
    """

    def __init__(self, likelihood: Likelihood, least_alpha: float) -> None:
        self.least_alpha, self.radius = least_alpha, radius_at(least_alpha)
        self.u, self.v, _ = likelihood.maximum
        self.varies = has_shape(likelihood.distribution)
        shapes = likelihood.shape_interval(self.radius) if self.varies else (0.0, 0.0)
        if shapes is None:
            raise UnboundedError("shape")
        self.shapes = shapes
        across, along = chebyshev.chebpts2(SCALE_NODES), chebyshev.chebpts2(SHAPE_NODES)
        along = along if self.varies else np.zeros(1)
        us = np.interp(along, (-1, 1), shapes)
        table = np.array([likelihood.scales(u, self.radius * across) for u in us])
        if not np.isfinite(table).all():
            raise UnboundedError("scale")
        by_shape = chebyshev.chebfit(along, table, len(along) - 1)
        self.coefficients = chebyshev.chebfit(across, by_shape.T, SCALE_NODES - 1).T
        if self.varies:
            series = chebyshev.Chebyshev.fit(us, list(map(likelihood.shape_root, us)), len(us) - 1)
            dense = np.linspace(*shapes, INVERSE_NODES)
            roots = series(dense)
            rising = np.r_[True, roots[1:] > np.maximum.accumulate(roots)[:-1]]
            self.inverse = CubicSpline(roots[rising], dense[rising])
        if abs(np.log(self._scale_cuts(np.zeros(1))) - self.v).max() > math.log(WIDEST_RATIO):
            raise UnboundedError("scale")
        self.shape, self.scale = self._number(self._shape_cuts), self._number(self._scale_cuts)

    @property
    def edges(self) -> Array:
        """The levels between which the cuts are smooth and change at a similar rate."""
        return np.r_[0, np.geomspace(self.least_alpha, 0.1, 3), 0.4, 1]

    def points(self, levels: Any, along: Any, across: Any) -> tuple[Array, Array]:
        """The shapes and the scales."""
        radius = radius_at(np.maximum(levels, self.least_alpha))
        angle = np.pi * (along if self.varies else 0.5 + 0 * along)
        u, v = self._coordinates(-radius * np.cos(angle), radius * np.sin(angle) * across)
        at_u, at_v = self._coordinates(0.0, 0.0)  # so that alpha 1 gives exactly the estimates
        shapes = np.exp(np.sinh(self.u + (u - at_u)))
        return shapes, exp(np.maximum(self.v + (v - at_v), -LARGEST_EXPONENT))

    def _coordinates(self, shape_root: Any, scale_root: Any) -> tuple[Array, Array]:
        shape_root, scale_root = np.broadcast_arrays(shape_root, scale_root)
        u = self.inverse(shape_root) if self.varies else 0 * shape_root
        low, high = self.shapes
        along = (2 * u - low - high) / (high - low) if self.varies else u
        return u, chebyshev.chebval2d(along, scale_root / self.radius, self.coefficients)

    def _shape_cuts(self, levels: Array) -> Ends:
        return self.points(levels, 0.0, 0.0)[0], self.points(levels, 1.0, 0.0)[0]

    def _scale_cuts(self, levels: Array) -> Ends:
        def end(side: int) -> Array:
            def scales(along: Array) -> Array:
                return -side * self.points(levels[:, None], along, side)[1]

            return -side * grid_search(scales, 0 * levels, 0 * levels + 1, rounds=6, first=17)[1]

        return end(-1), end(1)

    def _number(self, cuts: Any) -> FuzzyNumber:
        return from_curves(sample(cuts, self.edges, accuracy=100 * NEGLIGIBLE, spare=20))


def widest_region(likelihood: Likelihood) -> LikelihoodRegion:
    """The region with the widest support that the data bound, or else raise `UnboundedError`."""
    for alpha in LEAST_ALPHAS[:-1]:
        with suppress(UnboundedError):
            return LikelihoodRegion(likelihood, alpha)
    return LikelihoodRegion(likelihood, LEAST_ALPHAS[-1])


def radius_at(alpha: Any) -> Any:
    """The square root of the chi-squared quantile for a confidence of ``1 - alpha``."""
    return -ndtri(alpha / 2)
