"""The fuzzy cost rate as a function of the replacement age, and lower bounds on it.

The rate rises with both costs and falls with the scale of the life. So an end of its cut takes that
end of the costs, and the lifetime lies on one edge of its region, where only the shape is searched.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from fuzzyopt.models.age_replacement.policies import POLICIES
from fuzzyopt.models.lifetime.distributions import Distribution
from fuzzyopt.models.lifetime.regions import Box, LikelihoodRegion
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.numbers.curves import Array
from fuzzyopt.numbers.fuzzy import is_crisp
from fuzzyopt.solvers.tolerances import TINY

SHAPES, INTERPOLATED = 17, 129  # points on an edge that are computed, and that a spline gives
SCALES = 9  # edges that are searched where the rate need not fall with the scale
OVERSHOOT = 0.01  # the most by which the spline may pass the computed points, in the logarithm
ENDLESS = 1e150  # a larger rate is an overflow, and counts as infinite
SPLINE = CubicSpline(np.linspace(0, 1, SHAPES), np.eye(SHAPES))(np.linspace(0, 1, INTERPOLATED)).T
# A fuzzy cost rate is tabulated at these levels. A fit's cuts change fastest near 0.
LEVELS = np.array([0, 0.001, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1])


@dataclass(frozen=True, eq=False)
class Data:
    """Everything on which the cost rate depends."""

    policy: str
    preventive_cost: FuzzyNumber
    failure_cost: FuzzyNumber
    discount_rate: float
    distribution: Distribution
    region: Box | LikelihoodRegion

    @property
    def is_fuzzy(self) -> bool:
        numbers = self.preventive_cost, self.failure_cost, self.region.shape, self.region.scale
        return not all(map(is_crisp, numbers))

    def age_at(self, cumulative_hazard: float) -> float:
        """The age at which the most likely life has this cumulative hazard."""
        y = self.distribution.log_age(self.region.shape.most_likely, cumulative_hazard)
        return float(self.region.scale.most_likely * np.exp(y))

    def cuts(self, ages: Any) -> Array:
        """``[age, level, side]``: the cuts of the cost rate at each of ``LEVELS``."""
        ends = self._tabulated(np.asarray(ages, dtype=float)).reshape(len(ages), -1, 2)
        ends = np.broadcast_to(ends, (len(ages), len(LEVELS), 2))[:, ::-1]
        low, high = np.minimum.accumulate(ends.min(2), 1), np.maximum.accumulate(ends.max(2), 1)
        return np.stack([low, high], axis=2)[:, ::-1]

    def numbers(self, ages: Any, most: float = ENDLESS) -> list[FuzzyNumber]:
        """The cost rate at each age, with any value above ``most`` reduced to that."""
        return [FuzzyNumber(np.c_[LEVELS, cuts]) for cuts in np.minimum(self.cuts(ages), most)]

    @cached_property
    def _tabulated(self) -> CutEndRates:
        levels = LEVELS if self.is_fuzzy else LEVELS[-1:]
        return CutEndRates(self, np.repeat(levels, 2), np.tile([-1.0, 1.0], len(levels)))


class CutEndRates:
    """Some ends of the cuts of the cost rate. A side is -1 for a low end and +1 for a high one.

    Attributes
    ----------
    never_pays
        Whether, at every end, a failure costs no more than a planned replacement. No plan then
        beats running to failure.
    exact
        Whether the extreme lifetimes are known to lie on the edges that are searched.
    """

    def __init__(self, data: Data, levels: Array, sides: Array) -> None:
        planned, failure = (
            np.where(sides < 0, *cost.cut(levels))
            for cost in (data.preventive_cost, data.failure_cost)
        )
        cheap_failure, region = (failure <= planned) & (data.policy == "age"), data.region
        self.sides, self.least_cost = sides, min(planned.min(), failure.min())
        self.never_pays = bool(cheap_failure.all())
        self.exact = is_crisp(region.scale) or not (cheap_failure & (failure < planned)).any()
        along = np.linspace(0, 1, 1 if is_crisp(region.shape) else SHAPES)
        across = -sides[:, None, None] if self.exact else np.linspace(-1, 1, SCALES)[:, None]
        columns = np.broadcast_arrays(
            *region.points(levels[:, None, None], along, across),
            *(cost[:, None, None] for cost in (planned, failure)),
        )
        self.layout = columns[0].shape
        shape, scale, self.planned, self.failure = (column.ravel() for column in columns)
        self.policy = POLICIES[data.policy](data.distribution, shape, scale, data.discount_rate)

    @np.errstate(over="ignore", invalid="ignore")
    def __call__(self, ages: Array) -> Array:
        """``[age, end]``. An infinite age means running to failure."""
        finite = np.isfinite(ages)
        rates = np.empty((len(ages), len(self.planned)))
        rates[finite] = self._rates(self.policy.cycle(ages[finite, None]))
        if not finite.all():
            rates[~finite] = self.failure * self.policy.run_to_failure()
        logs = self._logs(rates)
        return _from_log(np.where(self.sides < 0, logs.min(axis=2), logs.max(axis=2)))

    @np.errstate(over="ignore", invalid="ignore")
    def lines(self, short: Array, long: Array) -> tuple[Array, Array]:
        """Each end at the short ages, and at the long ones a bound that is below it in between.

        With the marginal cost at least ``m`` between ``a`` and ``b``, and ``D`` the cycle's length,
        ``g(T) >= g(a) + (m - g(a)) (1 - D(a) / D(T))``. The last factor is concave, so a straight
        line bounds this for each lifetime. The least of several lines is concave, and a high end
        is at least the line of any one lifetime. So a weighted mean of the ends is, within the
        interval, at least the smaller of the means of the two results.
        """
        policy, a, b = self.policy, short[:, None], long[:, None]
        start, endless = policy.cycle(a), np.isinf(b)
        rates = np.clip(self._rates(start), TINY, ENDLESS)
        rise = policy.least_marginal_cost(a, b, self.planned, self.failure) / rates - 1
        length = np.where(endless, policy.final_length, policy.length(np.where(endless, a, b)))
        chord = np.maximum(1 - start.length / length, 0)
        tangent = np.where(endless, chord, start.planned / start.length * (b - a))
        change = np.where(rise < 0, rise * tangent, np.minimum(rise * chord, 1) * ~endless)
        change = self._interpolated(np.nan_to_num(change, nan=-ENDLESS, neginf=-ENDLESS))
        here = np.exp(self._logs(rates))
        there, highest = here * (1 + change), here.argmax(axis=2)[..., None]
        return tuple(  # type: ignore[return-value]
            np.where(self.sides < 0, x.min(axis=2), np.take_along_axis(x, highest, 2)[..., 0])
            for x in (here, there)
        )

    def _rates(self, cycle: Any) -> Array:
        return (self.planned * cycle.planned + self.failure * cycle.failures) / cycle.length

    def _logs(self, rates: Array) -> Array:
        """``[age, end, lifetime]``: the logarithms of the rates, interpolated between shapes."""
        logs = np.log(np.clip(rates, TINY, ENDLESS))
        by_end = logs.reshape(len(logs), self.layout[0], -1)
        least, most = by_end.min(axis=2, keepdims=True), by_end.max(axis=2, keepdims=True)
        return np.clip(self._interpolated(logs), least - OVERSHOOT, most + OVERSHOOT)

    def _interpolated(self, values: Array) -> Array:
        smooth = values.reshape(-1, SHAPES) @ SPLINE if self.layout[2] > 1 else values
        return smooth.reshape(len(values), self.layout[0], -1)


def _from_log(logs: Array) -> Array:
    rates = np.exp(logs)
    return np.where(rates > ENDLESS / 2, np.inf, np.where(rates < 2 * TINY, 0.0, rates))
