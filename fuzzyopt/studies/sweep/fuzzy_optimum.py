"""The optimal value of a model with fuzzy parameters or soft constraints, as a fuzzy number."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_TERMS, NEGLIGIBLE
from fuzzyopt.text import figure


class NoValueError(Exception):
    """The optima do not form a fuzzy number; the message says why."""


def optimal_value(
    levels: Sequence[float], ends: Sequence[tuple[float | None, float | None]], gap: float
) -> FuzzyNumber:
    """Join the two optima at each level into nested cuts.

    Each optimum is known only to within ``gap``, so cuts may fail to be nested by that much.
    """
    if not {0, 1} <= set(levels):
        raise NoValueError("the values must include 0 and 1")
    cuts = {}
    for level, (one, other) in zip(levels, ends, strict=True):
        if one is None or other is None:
            raise NoValueError(f"an end of its cut at {figure(float(level))} has no optimum")
        cuts[level] = sorted((one, other))
    order = sorted(cuts, reverse=True)
    lows = list(accumulate((cuts[level][0] for level in order), min))
    highs = list(accumulate((cuts[level][1] for level in order), max))
    margin = 2 * max(gap, FEASIBILITY_OF_TERMS) * max(abs(lows[-1]), abs(highs[-1])) + NEGLIGIBLE
    for level, low, high in zip(order, lows, highs, strict=True):
        if cuts[level][0] - low > margin or high - cuts[level][1] > margin:
            raise NoValueError(
                f"its cut at {figure(float(level))} does not contain those above it, as happens "
                "with local optima, or where one goal is traded for another"
            )
    return FuzzyNumber(list(zip(order, lows, highs, strict=True)))
