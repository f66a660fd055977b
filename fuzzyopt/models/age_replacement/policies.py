"""The expected replacements, failures and length of one cycle under each policy.

A cycle ends with the planned replacement at ``T`` or, under age replacement, with an earlier
failure. With all three discounted, the cost rate is ``(c_p * planned + c_f * failures) / length``.
A policy holds many lifetimes at once. Results have a row for each age and a column for each life.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fuzzyopt.models.age_replacement.renewal_function import HORIZON, RenewalFunction
from fuzzyopt.models.lifetime.distributions import LARGEST_EXPONENT, Distribution, exp
from fuzzyopt.numbers.curves import Array
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, ROUNDING

GAUSS = np.polynomial.legendre.leggauss(8)
DOUBLING = math.log(2)
MOST_PANELS = 600
OLD = 40.0  # a cumulative hazard, or a discount exponent, past which nothing is left in a float


class Cycle(NamedTuple):
    """The discounted expectations for a cycle. ``planned`` is also the derivative of its length."""

    planned: Array
    failures: Array
    length: Array


class Policy(ABC):
    """A policy for the lifetimes with these shapes and scales, at a continuous discount rate."""

    def __init__(self, distribution: Distribution, shape: Array, scale: Array, rate: float) -> None:
        self.distribution, self.shape, self.scale, self.rate = distribution, shape, scale, rate
        self.mean = scale * distribution.mean(shape)

    @abstractmethod
    def count(self, age: Array) -> Array:
        """The expected failures in a cycle that is planned to end at ``age``, not discounted."""

    def reached(self, age: Array) -> Array:
        """The probability that the cycle lasts until the planned replacement."""
        return np.ones(np.broadcast_shapes(age.shape, self.shape.shape))

    def length(self, age: Array) -> Array:
        """The discounted length of the cycle."""
        return (-np.expm1(-self.rate * age) / self.rate if self.rate else age) * self.reached(age)

    @property
    def final_length(self) -> Any:
        """That length if no replacement is planned."""
        return 1 / self.rate if self.rate else np.inf

    def long_run_rate(self) -> Array:
        """The failures per unit of time if no replacement is planned, not discounted."""
        return 1 / self.mean

    def least_marginal_cost(self, short: Array, long: Array, planned: Any, failure: Any) -> Array:
        """A lower bound, between two ages, on the cost added per unit of length added."""
        return failure * self.least_hazard(short, long) - self.rate * planned

    def cycle(self, age: Array) -> Cycle:
        """The cycle that is planned to end at each finite age."""
        discount, failures = np.exp(-self.rate * age), self.count(age)
        if self.rate:  # by parts, so that no density is needed
            failures = discount * failures + self.rate * self._counts(age)
        return Cycle(discount * self.reached(age), failures, self.length(age))

    def run_to_failure(self) -> Array:
        """The discounted failures over the discounted length, if no replacement is planned."""
        if not self.rate:
            return self.long_run_rate()
        total, end = self._counts.total, self._edges[-1:]
        converged = np.exp(-self.rate * end) * self.count(end) * end <= NEGLIGIBLE * total
        return np.where(converged, self.rate * total / self.final_length, np.inf)

    def cumulative_hazard(self, age: Array) -> Array:
        return self.distribution.cumulative_hazard(self.shape, np.log(age) - np.log(self.scale))

    def hazard(self, age: Array) -> Array:
        y = np.log(np.where(np.isinf(age), 1.0, age)) - np.log(self.scale)
        finite = exp(self.distribution.log_hazard(self.shape, y) - np.log(self.scale))
        return np.where(np.isinf(age), self._final_hazard(), finite)

    def least_hazard(self, short: Array, long: Array) -> Array:
        return np.minimum(self.hazard(short), self.hazard(long))

    def _final_hazard(self) -> Array:
        return self.distribution.final_hazard(self.shape) / self.scale

    def _log_ages(self, cumulative: float) -> Array:
        return np.log(self.scale) + self.distribution.log_age(self.shape, cumulative)

    def _settled(self) -> float:
        """The logarithm of an age past which `count` is smooth on the scale of a doubling."""
        return float(self._log_ages(OLD).max())

    @cached_property
    def _edges(self) -> Array:
        """Panels for integration: each doubles the age, and less where the lifetimes end."""
        typical, spread = self._log_ages(1.0).min(), self.distribution.spread(self.shape).min()
        start = max(self._log_ages(NEGLIGIBLE).min(), typical + math.log(ROUNDING))
        settled = end = self._settled()
        if self.rate:
            start, end = min(start, -math.log(self.rate)), math.log(LARGEST_EXPONENT / self.rate)
        edges = np.arange(start, min(end, LARGEST_EXPONENT) + DOUBLING, DOUBLING)
        first, last = max(start, typical - OLD / 2 * spread), min(settled, end)
        if spread < DOUBLING and first < last:
            fine = np.linspace(first, last, min(int((last - first) / spread), MOST_PANELS) + 2)
            edges = np.union1d(edges[(edges < first) | (edges > last)], fine)
        return np.r_[0.0, np.exp(edges)]

    @cached_property
    def _counts(self) -> Integral:
        return Integral(self.count, self.rate, self._edges)


class Integral:
    """The discounted integral of a function from 0 to any age, by Gauss's rule on each panel."""

    def __init__(self, function: Callable[[Array], Array], rate: float, edges: Array) -> None:
        self.function, self.rate, self.edges = function, rate, edges
        panels = self._between(edges[:-1, None], edges[1:, None])
        self.before = np.vstack([0 * panels[0], panels.cumsum(axis=0)])
        self.total = self.before[-1]

    def __call__(self, age: Array) -> Array:
        age = np.minimum(age, self.edges[-1])
        panel = np.searchsorted(self.edges, age[:, 0]) - 1
        return self.before[panel] + self._between(self.edges[panel, None], age)

    def _between(self, start: Array, end: Array) -> Any:
        ages = start + (end - start) * (GAUSS[0][:, None, None] + 1) / 2
        values = (np.exp(-self.rate * age) * self.function(age) for age in ages)
        return sum(w * value for w, value in zip(GAUSS[1], values, strict=True)) * (end - start) / 2


class AgePolicy(Policy):
    """Replace at a failure, or at age ``T``, whichever comes first."""

    def count(self, age: Array) -> Array:
        return -np.expm1(-self.cumulative_hazard(age))

    def reached(self, age: Array) -> Array:
        return np.exp(-self.cumulative_hazard(age))

    def length(self, age: Array) -> Array:
        return self._lengths(age)

    @property
    def final_length(self) -> Any:
        return self._lengths.total

    def least_marginal_cost(self, short: Array, long: Array, planned: Any, failure: Any) -> Array:
        # A failure takes the place of a planned replacement, so it may even save money.
        extra, greatest = failure - planned, self.hazard(long) * long / short
        hazard = np.where(extra < 0, greatest, self.least_hazard(short, long))
        return np.where(extra == 0, 0.0, extra * hazard) - self.rate * planned

    def _settled(self) -> float:
        # The mean of a heavy-tailed life depends on very rare survivors.
        heavy = self.distribution.spread(self.shape).max() > 1
        return float(self._log_ages(LARGEST_EXPONENT if heavy else OLD).max())

    @cached_property
    def _lengths(self) -> Integral:
        return Integral(self.reached, self.rate, self._edges)


class MinimalRepairPolicy(Policy):
    """Replace every ``T``. A failure in between is repaired, which leaves the age unchanged."""

    def count(self, age: Array) -> Array:
        return self.cumulative_hazard(age)

    def long_run_rate(self) -> Array:
        return self._final_hazard()


class BlockPolicy(Policy):
    """Replace every ``T``, whatever the unit's age, and also at each failure."""

    def count(self, age: Array) -> Array:
        return self._renewals(age / self.mean)[0]

    def least_marginal_cost(self, short: Array, long: Array, planned: Any, failure: Any) -> Array:
        density = self._renewals.least_density(short / self.mean, long / self.mean) / self.mean
        return failure * density - self.rate * planned

    def _settled(self) -> float:
        return math.log(HORIZON * self.mean.max())

    @cached_property
    def _renewals(self) -> RenewalFunction:
        return RenewalFunction(self.distribution, self.shape)


POLICIES: dict[str, type[Policy]] = {
    "age": AgePolicy,
    "block": BlockPolicy,
    "minimal-repair": MinimalRepairPolicy,
}
