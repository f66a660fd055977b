"""The lifetime distributions, each with SciPy's shape and scale.

Every method takes arrays. Ages are passed as ``y = log(age / scale)``, so that a very wide
distribution does not overflow. SciPy's own classes are too slow for the inner loop of a fit.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special

from fuzzyopt.solvers.tolerances import TINY

LARGEST_EXPONENT = 500  # keeps exp() finite, with room to sum and scale the result


def exp(value: Any) -> Any:
    """The exponential function, limited so that it never overflows."""
    return np.exp(np.minimum(value, LARGEST_EXPONENT))


class Distribution(ABC):
    """A family of lifetimes with scale 1.

    In each family the hazard rate has no interior minimum, and age times hazard rate rises. The
    bounds of the replacement search rely on both.
    """

    title: str
    shapes: tuple[float, float]  # the least and the greatest shape that is supported

    @abstractmethod
    def cumulative_hazard(self, shape: Any, y: Any) -> Any:
        """``H``, where the probability of surviving is ``exp(-H)``."""

    @abstractmethod
    def log_hazard(self, shape: Any, y: Any) -> Any:
        """The logarithm of the hazard rate."""

    @abstractmethod
    def log_age(self, shape: Any, cumulative: Any) -> Any:
        """The ``y`` at which the cumulative hazard has a given value."""

    @abstractmethod
    def mean(self, shape: Any) -> Any:
        """The mean life."""

    @abstractmethod
    def final_hazard(self, shape: Any) -> Any:
        """The limit of the hazard rate at great ages."""

    def spread(self, shape: Any) -> Any:
        """A measure of the width of the distribution of ``y``. For Weibull it is ``1 / shape``."""
        return self.log_age(shape, np.e) - self.log_age(shape, 1.0)


class Weibull(Distribution):
    """``H(t) = t ** shape``."""

    title, shapes = "Weibull", (0.05, 200.0)

    def cumulative_hazard(self, shape: Any, y: Any) -> Any:
        return exp(shape * y)

    def log_hazard(self, shape: Any, y: Any) -> Any:
        return np.log(shape) + (shape - 1) * y

    def log_age(self, shape: Any, cumulative: Any) -> Any:
        return np.log(cumulative) / shape

    def mean(self, shape: Any) -> Any:
        return special.gamma(1 + 1 / shape)

    def final_hazard(self, shape: Any) -> Any:
        return np.where(shape > 1, np.inf, 1.0 * (shape == 1))


class Exponential(Weibull):
    """``H(t) = t``: a Weibull distribution whose shape is 1."""

    title, shapes = "exponential", (1.0, 1.0)


class Lognormal(Distribution):
    """``log(t)`` is normal, with mean 0 and the shape as its standard deviation."""

    title, shapes = "lognormal", (0.005, 12.0)

    def cumulative_hazard(self, shape: Any, y: Any) -> Any:
        return -special.log_ndtr(-y / shape)

    def log_hazard(self, shape: Any, y: Any) -> Any:
        density = -((y / shape) ** 2) / 2 - y - np.log(shape * np.sqrt(2 * np.pi))
        return density + self.cumulative_hazard(shape, y)

    def log_age(self, shape: Any, cumulative: Any) -> Any:
        return -shape * special.ndtri_exp(-cumulative)

    def mean(self, shape: Any) -> Any:
        return np.exp(shape**2 / 2)

    def final_hazard(self, shape: Any) -> Any:
        return 0.0 * shape


class Gamma(Distribution):
    """The density is proportional to ``t ** (shape - 1) * exp(-t)``."""

    title, shapes = "gamma", (0.05, 20_000.0)

    def cumulative_hazard(self, shape: Any, y: Any) -> Any:
        surviving = special.gammaincc(shape, exp(y))
        far = self._far_log_hazard(shape, y) - self._log_density(shape, y)
        return np.where(surviving > TINY, -np.log(np.maximum(surviving, TINY)), far)

    def log_hazard(self, shape: Any, y: Any) -> Any:
        surviving = special.gammaincc(shape, exp(y))
        near = self._log_density(shape, y) - np.log(np.maximum(surviving, TINY))
        return np.where(surviving > TINY, near, self._far_log_hazard(shape, y))

    def _log_density(self, shape: Any, y: Any) -> Any:
        return (shape - 1) * y - exp(y) - special.gammaln(shape)

    def _far_log_hazard(self, shape: Any, y: Any) -> Any:
        """Two terms of a continued fraction, for ages at which the survival underflows."""
        age = np.maximum(exp(y), shape + 1)
        return np.log1p((1 - shape) * (1 - 1 / (age + 3 - shape)) / age)

    def log_age(self, shape: Any, cumulative: Any) -> Any:
        return np.log(np.maximum(special.gammainccinv(shape, np.exp(-cumulative)), TINY))

    def mean(self, shape: Any) -> Any:
        return shape

    def final_hazard(self, shape: Any) -> Any:
        return 1.0 + 0.0 * shape


class Gompertz(Distribution):
    """``H(t) = shape * (exp(t) - 1)``."""

    title, shapes = "Gompertz", (1e-80, 1e4)

    def cumulative_hazard(self, shape: Any, y: Any) -> Any:
        return shape * np.expm1(np.minimum(exp(y), LARGEST_EXPONENT))

    def log_hazard(self, shape: Any, y: Any) -> Any:
        return np.log(shape) + np.minimum(exp(y), LARGEST_EXPONENT)

    def log_age(self, shape: Any, cumulative: Any) -> Any:
        return np.log(np.log1p(cumulative / shape))

    def mean(self, shape: Any) -> Any:
        series = (1 - (1 - 2 / shape) / shape) / shape
        return np.where(shape < LARGEST_EXPONENT, exp(shape) * special.exp1(shape), series)

    def final_hazard(self, shape: Any) -> Any:
        return np.inf + 0.0 * shape


DISTRIBUTIONS: dict[str, Distribution] = {
    "weibull": Weibull(),
    "lognormal": Lognormal(),
    "gamma": Gamma(),
    "gompertz": Gompertz(),
    "exponential": Exponential(),
}


def has_shape(distribution: Distribution) -> bool:
    """Whether the shape is a parameter, which it is for all but the exponential distribution."""
    return distribution.shapes[0] < distribution.shapes[1]
