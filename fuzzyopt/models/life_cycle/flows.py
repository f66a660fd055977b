"""Fuzzy cash flows, and the cuts of their present worth and equivalent annual cost.

A worth rises with every amount, so each end of its cut takes that end of theirs. Only the interest
and the life can push it either way, and only they are searched.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.models.common.choice import SHOWN_LEVELS
from fuzzyopt.models.common.finance import annuity, discount
from fuzzyopt.models.life_cycle.renewal import RenewalFit
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy
from fuzzyopt.numbers.curves import Array, Ends, nested, sample
from fuzzyopt.numbers.cut_arithmetic import Cuts
from fuzzyopt.numbers.fuzzy import breaks, from_curves

LOW, HIGH = 0, 1
HOUR_LEVELS = np.arange(11) / 10  # where fuzzy hours are simulated; straight lines in between
MOST_BENDS = 40
LEVELS_AT_ONCE = 64
ZOOMS = 6
# The points just inside the ends show at once whether an end is the best.
GRID = np.r_[0, 1e-6, np.arange(1, 16) / 16, 1 - 1e-6, 1]


@dataclass(frozen=True)
class Forecast:
    """The expected failures in each year of a life of up to ``years``."""

    fit: RenewalFit
    seed: int
    hours: FuzzyNumber
    years: float

    def table(self) -> Array:
        """``[side, level, year]``, for the ends of the hours' cuts at ``HOUR_LEVELS``."""
        return _failures(self)

    def at(self, levels: Array, side: int) -> Array:
        """``[level, year]``."""
        return np.array([np.interp(levels, HOUR_LEVELS, year) for year in self.table()[side].T]).T


@lru_cache(maxsize=256)
def _failures(forecast: Forecast) -> Array:
    hours = np.array(forecast.hours.cut(HOUR_LEVELS))
    times = hours[..., None] * np.arange(math.ceil(forecast.years) + 1)
    return np.diff(forecast.fit.expected_failures(times, seed=forecast.seed))


@dataclass(frozen=True)
class Flows:
    """Paid ``first`` at the start, ``yearly`` at each year's end, and ``last`` when the life ends.

    ``repair`` is paid for each failure of the forecast, at the end of its year.
    """

    life: FuzzyNumber
    first: FuzzyNumber
    yearly: FuzzyNumber
    repair: FuzzyNumber
    last: FuzzyNumber
    forecast: Forecast | None

    def extreme(self, levels: Array, rates: Array, side: int, annual: bool, inside: bool) -> Array:
        """One end of the worth for each of ``rates[level, :]``, over all the other data.

        Within a year the present worth is linear in the annuity factor, so both it and the annual
        cost are monotone in the life: ``inside`` the cut, only whole years can be extreme.
        """
        shortest, longest = self.life.cut(levels)
        lives = np.c_[shortest, longest]
        if inside and self.forecast:
            whole = np.arange(math.ceil(shortest.min()), longest.max())
            lives = np.c_[lives, np.clip(whole, shortest[:, None], longest[:, None])]
        years, failures, end = self._factors(levels, rates, lives, side)
        first, yearly, repair, last = (x.cut(levels)[side][:, None, None] for x in self._amounts)
        rest = first + repair * failures + last * end
        worth = yearly + rest / years if annual else yearly * years + rest
        return worth.max(axis=2) if side == HIGH else worth.min(axis=2)

    def by_intervals(self, levels: Array, interest: FuzzyNumber, annual: bool) -> Ends:
        """Interval arithmetic on the ranges of the amounts and of their monotone factors."""
        rates, lives = (np.transpose(x.cut(levels)) for x in (interest, self.life))
        low, high = (self._factors(levels, rates, lives, side) for side in (LOW, HIGH))
        years, failures, end = (
            Cuts((a.min(axis=(1, 2)), b.max(axis=(1, 2)))) for a, b in zip(low, high, strict=True)
        )
        first, yearly, repair, last = (Cuts(x.cut(levels)) for x in self._amounts)
        rest = first + repair * failures + last * end
        worth: Any = yearly + rest / years if annual else yearly * years + rest
        return worth.ends

    def bends(self) -> Array:
        """The levels at which a cut's ends may turn a corner."""
        found = [breaks(self.life, *self._amounts)]
        if self.forecast:
            shortest, longest = self.life.support
            whole = np.arange(math.ceil(shortest), longest)
            found.append(self.life.membership(whole[:MOST_BENDS]))
            low, high = self.forecast.hours.support
            found += [HOUR_LEVELS] * (low < high)
        return np.concatenate(found)

    @property
    def _amounts(self) -> tuple[FuzzyNumber, ...]:
        return self.first, self.yearly, self.repair, self.last

    def _factors(self, levels: Array, rates: Array, lives: Array, side: int) -> tuple[Array, ...]:
        """The present worth of 1 a year, a failure and at the end, by ``[level, rate, life]``."""
        rates, lives = rates[:, :, None], lives[:, None, :]
        years, end = annuity(rates, lives), discount(rates, lives)
        if not self.forecast:
            return years, 0 * years, end
        counts = self.forecast.at(levels, side)[:, None, :]
        worths = counts * discount(rates, np.arange(1, counts.shape[2] + 1))
        before = np.concatenate([0 * rates, worths.cumsum(axis=2)], axis=2)
        # A part of a year counts as it does in the annuity, so a steady rate is a yearly cost.
        whole = np.minimum(lives.astype(int), counts.shape[2] - 1)
        part = discount(rates, whole) * annuity(rates, lives - whole)
        failures = (
            np.take_along_axis(before, whole, 2) + np.take_along_axis(counts, whole, 2) * part
        )
        return years, failures, end


def cuts(flows: Flows, interest: FuzzyNumber, method: str, annual: bool, levels: Array) -> Ends:
    """The ends of the equivalent annual cost, or else of the present worth."""
    if method == "dsw":
        return flows.by_intervals(levels, interest, annual)
    worth = partial(flows.extreme, annual=annual, inside=method == "exact")
    return _over_interest(worth, interest, levels, inside=method == "exact")


@lru_cache(maxsize=256)
def worth(flows: Flows, interest: FuzzyNumber, method: str, annual: bool) -> FuzzyNumber:
    """The equivalent annual cost, or else the present worth."""
    return _number(partial(cuts, flows, interest, method, annual), interest, flows)


@lru_cache(maxsize=64)
def excess(flows: Flows, other: Flows, interest: FuzzyNumber) -> FuzzyNumber:
    """One equivalent annual cost less another, at the same interest."""

    def gap(levels: Array, rates: Array, side: int) -> Array:
        ours = flows.extreme(levels, rates, side, annual=True, inside=True)
        return ours - other.extreme(levels, rates, 1 - side, annual=True, inside=True)

    return _number(partial(_over_interest, gap, interest, inside=True), interest, flows, other)


def _number(ends: Callable[[Array], Ends], interest: FuzzyNumber, *flows: Flows) -> FuzzyNumber:
    def in_parts(levels: Array) -> Ends:
        parts = np.array_split(levels, math.ceil(len(levels) / LEVELS_AT_ONCE))
        low, high = np.concatenate([ends(part) for part in parts], axis=1)
        return low, high

    with np.errstate(all="ignore"):
        (least,), (most,) = ends(np.zeros(1))
    if not math.isfinite(least) or not math.isfinite(most):
        raise InputError("a cost is beyond floating point; check the amounts and the life")
    if least == most:
        return as_fuzzy("a cost", least)
    # A simulated count has three good digits, and a corner at every year.
    accuracy = 1e-7 if any(each.forecast for each in flows) else 1e-10
    bends = np.concatenate([SHOWN_LEVELS, breaks(interest), *(each.bends() for each in flows)])
    return from_curves(nested(sample(in_parts, np.unique(bends.round(12)), accuracy, spare=60)))


def _over_interest(
    function: Callable[[Array, Array, int], Array],
    interest: FuzzyNumber,
    levels: Array,
    inside: bool,
) -> Ends:
    """The range of ``function(levels, rates, side)`` over each cut of the interest, or its ends."""
    ends = []
    for side, sign in ((LOW, 1), (HIGH, -1)):
        low, high = interest.cut(levels)
        grid = GRID if inside and (low < high).any() else GRID[[0, -1]]
        best, live = np.full(len(levels), np.inf), np.arange(len(levels))
        for _ in range(ZOOMS):
            rates = low[:, None] * (1 - grid) + high[:, None] * grid
            values = sign * function(levels[live], rates, side)
            best[live] = np.minimum(best[live], values.min(axis=1))
            place = values.argmin(axis=1)
            rows = np.flatnonzero((place > 0) & (place < len(grid) - 1))
            if not len(rows):
                break
            live, low, high = live[rows], rates[rows, place[rows] - 1], rates[rows, place[rows] + 1]
        ends.append(sign * best)
    return ends[0], ends[1]
