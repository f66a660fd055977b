"""The optimal value of a model with fuzzy data or soft limits, as a fuzzy number."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.text import figure


class NoValueError(Exception):
    """Says why the optima do not make a fuzzy number."""


def optimal_value(
    levels: Sequence[float], ends: Sequence[tuple[float | None, float | None]], gap: float
) -> FuzzyNumber:
    """Join the two optima at each level into nested cuts.

    Each optimum is known only to within ``gap``, so that much is not held against the nesting.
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
    room = 2 * max(gap, 1e-8) * max(abs(lows[-1]), abs(highs[-1])) + 1e-9
    for level, low, high in zip(order, lows, highs, strict=True):
        if cuts[level][0] - low > room or high - cuts[level][1] > room:
            raise NoValueError(
                f"its cut at {figure(float(level))} does not hold those above it, as happens with "
                "local optima, or where one goal is traded for another"
            )
    return FuzzyNumber(list(zip(order, lows, highs, strict=True)))
