"""The replacement age with the lowest ranked cost rate, by branch and bound on the age."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from fuzzyopt.errors import InputError
from fuzzyopt.models.age_replacement.cost_rate import CutEndRates, Data
from fuzzyopt.models.common.choice import Evaluator
from fuzzyopt.models.common.quadrature import CutEnds, cut_ends
from fuzzyopt.numbers.curves import Array
from fuzzyopt.numbers.fuzzy import breaks
from fuzzyopt.solvers.tolerances import DEFAULT_GAP, NEGLIGIBLE, SIGNIFICANT

MOST_EDGES, NODES = 12, 4  # of the integral over alpha
FIRST_AGES, GRID_AGES = 12, 200  # that are tried before a search with bounds, and without
PIECES = 4  # into which each interval of ages is divided
MOST_ROUNDS, MOST_INTERVALS = 40, 300
NEARBY = 0.3  # the best age is polished within this distance, in the logarithm
STRIDES = 1.05 ** (1.5 ** np.arange(16))  # multiples of the best age, to bracket a cost rate


class Optimum(NamedTuple):
    """The best age (infinite for running to failure), its value, and a bound if there is one."""

    age: float
    value: float
    bound: float | None
    message: str


class Objective:
    """The one value of the fuzzy cost rate that is minimised."""

    def __init__(self, data: Data, evaluator: Evaluator) -> None:
        self.data, self.evaluator = data, evaluator
        edges = np.union1d(breaks(data.preventive_cost, data.failure_cost), data.region.edges)
        edges = edges[np.unique(np.linspace(0, len(edges) - 1, MOST_EDGES).round().astype(int))]
        ends = cut_ends(evaluator, edges, NODES) if data.is_fuzzy else CutEnds(*np.ones((3, 1)))
        self.rates = CutEndRates(data, ends.levels, ends.sides) if ends else None
        self.weights: Any = ends and ends.weights

    def __call__(self, ages: Any) -> Array:
        """The value at each age."""
        if self.rates:
            return np.array(self.rates(np.asarray(ages, dtype=float)) @ self.weights)
        finite: Any = np.isfinite(self.data.cuts(ages)).all(axis=(1, 2))
        pairs = zip(self.data.numbers(ages), finite, strict=True)
        return np.array([self.evaluator(number) if ok else np.inf for number, ok in pairs])

    def at(self, age: float) -> float:
        """The value at one age."""
        return float(self([age])[0])

    def optimum(self, gap: float) -> Optimum:
        """Minimise over all ages. Running to failure wins a tie."""
        gap, rates, never = min(gap, DEFAULT_GAP), self.rates, self.at(math.inf)
        if rates and rates.never_pays:
            return Optimum(math.inf, never, never, "a failure costs no more than a replacement")
        bounded = rates is not None and rates.exact
        young, old = self.data.age_at(SIGNIFICANT), self.data.age_at(100.0)
        ages = np.geomspace(young, old, FIRST_AGES if bounded else GRID_AGES)
        value, age = min(zip(self(ages).tolist(), ages.tolist(), strict=True))
        if not math.isfinite(value):
            raise InputError("the cost rate is too large to compute; check the lifetime and costs")
        bound, message = None, "a grid search with no lower bound, since "
        if rates and bounded:
            value, age, bound = self._branch_and_bound(rates, (value, age), never, gap)
            message = "branch and bound"
        elif rates:
            message += "a failure may cost less than a planned replacement"
        else:
            message += "this ranking is not a mean of the ends of cuts"
        found = minimize_scalar(
            lambda x: min(self.at(age * math.exp(x)), 2 * value),
            bounds=(-NEARBY, NEARBY),
            options={"xatol": NEGLIGIBLE},
        )
        value, age = min((value, age), (float(found.fun), age * math.exp(found.x)))
        if never <= value * (1 + gap / 4):
            value, age = never, math.inf
        return Optimum(age, value, None if bound is None else min(bound, value), message)

    def _branch_and_bound(
        self, rates: CutEndRates, best: tuple[float, float], never: float, gap: float
    ) -> tuple[float, float, float]:
        """The best finite age's value, that age, and a value that no age is below."""
        # Below the first age, the cheaper replacement alone costs more than the best.
        rate = self.data.discount_rate
        first = min(rates.least_cost / (math.e * best[0]), 1 / rate if rate else math.inf)
        edges = np.r_[np.geomspace(first, max(PIECES * best[1], 2 * first), FIRST_AGES), np.inf]
        short, long, bound, still_open = edges[:-1], edges[1:], math.inf, 0.0
        for _ in range(MOST_ROUNDS):
            here, there = (ends @ self.weights for ends in rates.lines(short, long))
            best = min(best, (float(here.min()), float(short[here.argmin()])))
            bounds = np.maximum(np.nan_to_num(np.minimum(here, there)), 0)
            alive = bounds < min(best[0], never) * (1 - gap / 2)
            bound = min(bound, bounds[~alive].min(initial=np.inf))
            short, long, still_open = short[alive], long[alive], bounds[alive].min(initial=np.inf)
            if not 0 < len(short) <= MOST_INTERVALS:
                break
            grid = np.geomspace(short, np.minimum(long, short * 2**PIECES), PIECES + 1, axis=1)
            grid[:, -1] = long
            short, long = grid[:, :-1].ravel(), grid[:, 1:].ravel()
        return *best, float(min(bound, still_open))

    def ages_within(self, age: float, share: float) -> tuple[float | None, float | None]:
        """The ages around ``age`` whose value is at most a share above its own.

        ``None`` stands for no end: all greater ages qualify, or no finite age does.
        """
        ceiling = self.at(age) * (1 + share)
        if math.isinf(age):
            age = self.data.age_at(1.0) * STRIDES[-2]
            if not self.at(age) <= ceiling:
                return None, None
            ladders = [age / np.geomspace(1, STRIDES[-2] ** 2, GRID_AGES // 2), np.array([age])]
        else:
            ladders = [age / np.r_[1, STRIDES], age * np.r_[1, STRIDES]]

        def crossing(ages: Array) -> float | None:
            if not (above := np.flatnonzero(self(ages) > ceiling)).size:
                return None
            ends = np.log(ages[above[0] - 1 : above[0] + 1])
            return math.exp(brentq(excess, *ends, xtol=SIGNIFICANT))

        def excess(log_age: float) -> float:
            return min(self.at(math.exp(log_age)), 2 * ceiling) - ceiling

        return crossing(ladders[0]), crossing(ladders[1])
