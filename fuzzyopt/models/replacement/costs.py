"""The fuzzy annual cost of keeping a machine for a number of years."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.models.common.finance import annuity, discount
from fuzzyopt.models.common.grid_search import grid_search
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy, corner_power, corner_product, corner_quotient
from fuzzyopt.numbers.curves import Array, Ends, sample
from fuzzyopt.numbers.fuzzy import breaks, from_curves
from fuzzyopt.solvers.tolerances import CLEAR, NEGLIGIBLE, ROUNDING

# Places in a cut of the interest at which to look for an extreme that is not at an end.
TRIALS = np.array([0, CLEAR, *np.linspace(0, 1, 13)[1:-1], 1 - CLEAR, 1])
CUT_ACCURACY = NEGLIGIBLE / 10  # so that the error of interpolation cannot break a tie

Factors = Callable[[Any], Array]  # interest rates -> a factor for each amount, in a new last axis


@dataclass(frozen=True)
class Cycle:
    """A machine that is bought, run for some years and sold, again and again.

    ``amounts`` are its purchase cost, then each listed year's running cost and salvage value.
    Running costs are paid ``delay`` years into their year: 0 or 1.
    """

    amounts: Sequence[Any]
    years: int
    delay: int

    def present(self, interest: Any) -> Array:
        """The coefficient of each amount in the present cost of one cycle."""
        rate, years = np.asarray(interest)[..., None], self.years
        factors = np.zeros((*rate.shape[:-1], len(self.amounts)))
        factors[..., 0] = 1
        factors[..., 1 : 2 * years : 2] = discount(rate, np.arange(years) + self.delay)
        factors[..., 2 * years] = -discount(interest, years)
        return factors

    def annual(self, interest: Any) -> Array:
        """The coefficient of each amount in the annual cost, paid when the running costs are."""
        payments = annuity(interest, self.years) * discount(interest, self.delay - 1)
        return self.present(interest) / np.asarray(payments)[..., None]

    def running(self, interest: Any) -> Array:
        """The part of ``annual`` that is running costs."""
        return self.annual(interest) * (np.arange(len(self.amounts)) % 2)

    def capital(self, interest: Any) -> Array:
        """The part of ``annual`` that is the purchase less the salvage."""
        return self.annual(interest) * (1 - np.arange(len(self.amounts)) % 2)


def exact(amounts: Sequence[Any], factors: Factors, interest: Any) -> FuzzyNumber | float:
    """``sum(amount * factor(interest))`` by the extension principle.

    At any one rate the sum is extreme with each amount at an end of its cut, so only the rate is
    searched. Its extreme may lie inside the cut.
    """
    rate = as_fuzzy("interest", interest)
    with np.errstate(all="ignore"):
        at_ends = factors(np.array(rate.support))
    if not np.isfinite(at_ends).all():
        raise InputError("interest is so near to -1 that discounting overflows; check it")
    if not any(isinstance(value, FuzzyNumber) for value in (*amounts, interest)):
        return float(at_ends[0] @ amounts)
    used = np.flatnonzero(at_ends.any(axis=0) | (factors(np.mean(rate.support)) != 0))
    if not len(used):
        return 0.0
    numbers = [as_fuzzy("an amount", amounts[k]) for k in used.tolist()]

    def cuts(levels: Array) -> Ends:
        low, high = np.array([number.cut(levels) for number in numbers]).transpose(1, 2, 0)
        # The greatest sum is the least one of the negated amounts, negated.
        lows, highs = np.concatenate([low, -high]), np.concatenate([high, -low])

        def least(rates: Array) -> Array:
            each = factors(rates)[..., used]
            return np.minimum(each * lows[:, None], each * highs[:, None]).sum(axis=2)

        start, stop = np.tile(rate.cut(levels), 2)
        values = least(start[:, None] + (stop - start)[:, None] * TRIALS)
        found = values.min(axis=1)
        if (found < np.minimum(values[:, 0], values[:, -1]) - ROUNDING * abs(found)).any():
            found = np.minimum(found, grid_search(least, start, stop, rounds=8, first=33)[1])
        return found[: len(levels)], -found[len(levels) :]

    return from_curves(sample(cuts, breaks(rate, *numbers), accuracy=CUT_ACCURACY, spare=100))


def difference(first: Cycle, second: Cycle, interest: Any) -> FuzzyNumber | float:
    """One annual cost less another, on the same interest and, for one machine, the same amounts."""
    if first.amounts is second.amounts:
        return exact(first.amounts, lambda i: first.annual(i) - second.annual(i), interest)

    def factors(rate: Any) -> Array:
        return np.concatenate([first.annual(rate), -second.annual(rate)], axis=-1)

    return exact([*first.amounts, *second.amounts], factors, interest)


def corner_working(amounts: Sequence[Any], interest: Any, delay: int) -> Iterator[dict[str, Any]]:
    """Each year's steps to its annual cost, in corner arithmetic."""
    factor = corner_quotient(1, 1 + interest)
    running: Any = 0.0
    payments: Any = 0.0
    for year, (cost, salvage) in enumerate(zip(amounts[1::2], amounts[2::2], strict=True), 1):
        paid = corner_power(factor, year - 1 + delay)
        running, payments = running + corner_product(cost, paid), payments + paid
        sold = corner_product(salvage, corner_power(factor, year))
        present = amounts[0] + running - sold
        yield {
            "running_cost": cost,
            "discount_factor": paid,
            "present_running_cost": running,
            "salvage_value": salvage,
            "present_salvage_value": sold,
            "present_cost": present,
            "annuity_factor": payments,
            "annual_cost": corner_quotient(present, payments),
        }
