"""Fuzzy cash flows, and the cuts of their present worth and equivalent annual cost.

A worth rises with every amount and escalation rate, so each end of its cut uses that end of their
cuts. It can rise or fall with the interest and the life, so those two are searched.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import product, starmap
from operator import mul
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.models.common.choice import SHOWN_LEVELS
from fuzzyopt.models.common.finance import annuity, discount
from fuzzyopt.models.life_cycle.renewal import RenewalFit
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy
from fuzzyopt.numbers.curves import Array, Ends, nested, sample
from fuzzyopt.numbers.cut_arithmetic import Cuts
from fuzzyopt.numbers.fuzzy import breaks, from_curves, is_crisp
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, ROUNDING

LOW, HIGH = 0, 1
HOUR_LEVELS = np.arange(11) / 10  # where fuzzy hours are simulated; straight lines in between
MOST_BENDS = 40
LEVELS_AT_ONCE = 64
REFINEMENTS = 6  # of the grid of interest rates
ESCALATIONS = 5  # that are tried within the cut of a shared escalation rate
MOMENT = NEGLIGIBLE  # in years: just before or after the end of a year
JUMP = ROUNDING  # a jump in the cuts is confined to this range of alpha
ZERO = as_fuzzy("zero", 0.0)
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
class Series:
    """Payments that escalate, or that are made only in some years. See `Activity` for the fields.

    A corrective payment is made for each failure of the forecast.
    """

    phase: str
    amount: FuzzyNumber
    escalation: FuzzyNumber
    year: int | None = None
    every: int | None = None

    @property
    def jumps(self) -> bool:
        """Whether the worth jumps as the life passes a whole year."""
        return bool(self.year or self.every) or self.phase == "disposal"

    def factor(self, escalation: Array, rates: Array, lives: Array, failures: Any) -> Array:
        """The present worth for an amount of 1, by ``[level, rate, life]``."""
        if self.phase == "disposal":
            return discount(rates, lives) / discount(escalation[:, None, None], np.ceil(lives))
        years = np.arange(1, math.ceil(lives.max()) + 1)
        prices = 1 / discount(escalation[:, None], years)
        if not (first := self.year or self.every):
            counts = failures[:, : len(years)] if self.phase == "corrective" else 1
            return _yearly_worth(prices * counts, rates, lives)
        due = (
            (years >= first) & ((years - first) % self.every == 0) if self.every else years == first
        )
        # A part is not replaced at the moment when the whole equipment is retired.
        last = np.ceil(lives) - 1 if self.phase == "replacement" else np.floor(lives)
        return np.take_along_axis(_running_worth(prices * due, rates), last.astype(int), 2)


def _running_worth(amounts: Array, rates: Array) -> Array:
    """``[level, rate, y]``: the present worth of ``amounts[level, year]`` up to year ``y``."""
    worths = amounts[:, None, :] * discount(rates, np.arange(1, amounts.shape[1] + 1))
    return np.concatenate([0 * rates, worths.cumsum(axis=2)], axis=2)


def _yearly_worth(amounts: Array, rates: Array, lives: Array) -> Array:
    """The present worth of ``amounts[level, year]``. A partial year counts as in the annuity."""
    whole = np.minimum(lives.astype(int), amounts.shape[1] - 1)
    part = discount(rates, whole) * annuity(rates, lives - whole)
    before = np.take_along_axis(_running_worth(amounts, rates), whole, 2)
    return before + np.take_along_axis(amounts[:, None, :], whole, 2) * part


@dataclass(frozen=True)
class Flows:
    """Paid ``first`` at the start, ``yearly`` at each year's end, and ``last`` when the life ends.

    ``repair`` is paid for each failure of the forecast, at the end of its year. ``series`` are all
    other payments. ``energy`` is a yearly amount whose price is supplied by a `Difference`.
    """

    life: FuzzyNumber
    first: FuzzyNumber
    yearly: FuzzyNumber
    repair: FuzzyNumber
    last: FuzzyNumber
    forecast: Forecast | None
    series: tuple[Series, ...] = ()
    energy: FuzzyNumber = ZERO

    def extreme(
        self, levels: Array, rates: Array, side: int, annual: bool, inside: bool, prices: Any = None
    ) -> Array:
        """One end of the worth for each of ``rates[level, :]``, over all the other data.

        ``prices`` are the price of ``energy`` and its escalation at each level. Within a year the
        present worth is linear in the annuity factor, so both it and the annual cost are monotone
        in the life. So ``inside`` the cut, only the ends of years can be extreme.
        """
        shortest, longest = self.life.cut(levels)
        lives = np.c_[shortest, longest]
        rising = prices is not None and prices[1].any()
        if inside and (self.forecast or self.series or rising):
            whole = np.arange(math.ceil(shortest.min()), math.floor(longest.max()) + 1)
            near = (-MOMENT, 0, MOMENT) if self._jumps else (0,)
            ends = np.add.outer(whole, near).ravel()
            lives = np.c_[lives, np.clip(ends, shortest[:, None], longest[:, None])]
        years, *factors = self._factors(levels, rates, lives, side)
        first, yearly, *others = (x.cut(levels)[side][:, None, None] for x in self._amounts)
        rest = first + sum(map(mul, others, factors))
        if prices is not None:
            energy = (prices[0] * self.energy.cut(levels)[side])[:, None, None]
            if rising:
                rest += energy * EACH_YEAR.factor(prices[1], rates[..., None], lives[:, None], None)
            else:
                yearly = yearly + energy
        worth = yearly + rest / years if annual else yearly * years + rest
        return worth.max(axis=2) if side == HIGH else worth.min(axis=2)

    def by_intervals(self, levels: Array, interest: FuzzyNumber, annual: bool) -> Ends:
        """Interval arithmetic on the ranges of the amounts and of their factors."""
        rates, lives = (np.transpose(x.cut(levels)) for x in (interest, self.life))
        if self._jumps:  # an escalating disposal is not monotone in the life
            whole = np.arange(math.ceil(lives.min()), math.floor(lives.max()) + 1)
            ends = np.add.outer(whole, (0, MOMENT)).ravel()
            lives = np.c_[lives, np.clip(ends, lives[:, :1], lives[:, 1:])]
        low, high = (self._factors(levels, rates, lives, side) for side in (LOW, HIGH))
        years, *factors = (
            Cuts((a.min(axis=(1, 2)), b.max(axis=(1, 2)))) for a, b in zip(low, high, strict=True)
        )
        first, yearly, *others = (Cuts(x.cut(levels)) for x in self._amounts)
        rest = sum(map(mul, others, factors), first)
        worth: Any = yearly + rest / years if annual else yearly * years + rest
        return worth.ends

    def bends(self) -> Array:
        """The levels at which the ends of the cuts may have a kink or a jump."""
        found = [
            breaks(self.life, self.energy, *self._amounts, *(s.escalation for s in self.series))
        ]
        shortest, longest = self.life.support
        if self.forecast or self.series:
            whole = np.arange(math.ceil(shortest), math.floor(longest) + 1)
            found.append(levels := self.life.membership(whole[:MOST_BENDS]))
            found += [np.clip(levels + step, 0, 1) for step in (-JUMP, JUMP) if self._jumps]
        if self.forecast:
            low, high = self.forecast.hours.support
            found += [HOUR_LEVELS] * (low < high)
        return np.concatenate(found)

    def until(self, year: int) -> Flows:
        """The payments up to the end of a year that is before the end of the life."""
        series = tuple(each for each in self.series if each.phase != "disposal")
        return replace(self, life=as_fuzzy("year", year + MOMENT), last=ZERO, series=series)

    @property
    def _jumps(self) -> bool:
        return any(each.jumps for each in self.series)

    @property
    def _amounts(self) -> tuple[FuzzyNumber, ...]:
        return self.first, self.yearly, self.repair, self.last, *(s.amount for s in self.series)

    def _factors(self, levels: Array, rates: Array, lives: Array, side: int) -> tuple[Array, ...]:
        """By ``[level, rate, life]``, the present worth of 1 for each amount after the first."""
        rates, lives = rates[:, :, None], lives[:, None, :]
        years, counts = (
            annuity(rates, lives),
            self.forecast.at(levels, side) if self.forecast else None,
        )
        failures = 0 * years if counts is None else _yearly_worth(counts, rates, lives)
        others = (
            s.factor(s.escalation.cut(levels)[side], rates, lives, counts) for s in self.series
        )
        return years, failures, discount(rates, lives), *others


EACH_YEAR = Series("operation", ZERO, ZERO)


@dataclass(frozen=True)
class Difference:
    """The worth of one set of flows less that of another, at the same interest and energy prices.

    ``priced`` says, for each of the two, whether its ``energy`` is in kWh that cost ``price``. If
    not, it is already money, and only the escalation applies.
    """

    ours: Flows
    theirs: Flows
    price: FuzzyNumber
    escalation: FuzzyNumber
    priced: tuple[bool, bool]
    annual: bool

    def __call__(self, levels: Array, rates: Array, side: int) -> Array:
        """One end of the difference for each of ``rates[level, :]``."""

        def at(price: Array, rise: Array) -> Array:
            ours, theirs = (
                flows.extreme(levels, rates, end, self.annual, True, (price if priced else 1, rise))
                for flows, end, priced in zip(
                    (self.ours, self.theirs), (side, 1 - side), self.priced, strict=True
                )
            )
            return ours - theirs

        # Between equal lives the difference is monotone in the escalation.
        alike = self.ours.life == self.theirs.life and is_crisp(self.ours.life)
        count = 1 if is_crisp(self.escalation) else 2 if alike else ESCALATIONS
        prices = self.price.cut(levels)[: 1 if is_crisp(self.price) else 2]
        found = list(starmap(at, product(prices, np.linspace(*self.escalation.cut(levels), count))))
        return np.max(found, axis=0) if side == HIGH else np.min(found, axis=0)


def cuts(flows: Flows, interest: FuzzyNumber, method: str, annual: bool, levels: Array) -> Ends:
    """The ends of the equivalent annual cost, or else of the present worth."""
    if method == "dsw":
        return flows.by_intervals(levels, interest, annual)
    worth = partial(flows.extreme, annual=annual, inside=method == "exact")
    return _over_interest(worth, interest, levels, inside=method == "exact")


@lru_cache(maxsize=256)
def worth(flows: Flows, interest: FuzzyNumber, method: str, annual: bool) -> FuzzyNumber:
    """The equivalent annual cost, or else the present worth."""
    return _number(partial(cuts, flows, interest, method, annual), (interest,), flows)


@lru_cache(maxsize=64)
def excess(difference: Difference, interest: FuzzyNumber) -> FuzzyNumber:
    """A difference as a fuzzy number."""
    ends = partial(_over_interest, difference, interest, inside=True)
    shared = interest, difference.price, difference.escalation
    return _number(ends, shared, difference.ours, difference.theirs)


def support(function: Callable[[Array, Array, int], Array], interest: FuzzyNumber) -> list[float]:
    """The least and greatest value of ``function(levels, rates, side)`` over all the data."""
    return [float(end[0]) for end in _over_interest(function, interest, np.zeros(1), inside=True)]


def _number(
    ends: Callable[[Array], Ends], shared: tuple[FuzzyNumber, ...], *flows: Flows
) -> FuzzyNumber:
    def in_parts(levels: Array) -> Ends:
        parts = np.array_split(levels, math.ceil(len(levels) / LEVELS_AT_ONCE))
        low, high = np.concatenate([ends(part) for part in parts], axis=1)
        return low, high

    with np.errstate(all="ignore"):
        (least,), (most,) = ends(np.zeros(1))
    if not math.isfinite(least) or not math.isfinite(most):
        raise InputError("a cost is beyond floating point range; check the amounts and the life")
    if least == most:
        return as_fuzzy("a cost", least)
    # A simulated count has only three correct digits, and a kink at every year.
    accuracy = 1e-7 if any(each.forecast for each in flows) else 1e-10
    bends = np.concatenate([SHOWN_LEVELS, breaks(*shared), *(each.bends() for each in flows)])
    return from_curves(
        nested(sample(in_parts, np.unique(bends.round(12)), accuracy, spare=60 + 2 * len(bends)))
    )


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
        for _ in range(REFINEMENTS):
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
