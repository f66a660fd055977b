"""The most likely value and the range with which a built-in model's summary begins."""

from __future__ import annotations

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

import pyomo.environ as pyo

from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.defuzzify.defuzzifier import JIMENEZ
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import ObjectiveRange
from fuzzyopt.text import differ, rounded


def range_alpha(settings: Settings) -> float:
    """Return the level of the cut to report: the one that was solved for, or else 0."""
    by_cut = settings.alpha < 1 and settings.ranking is None and settings.attitude != JIMENEZ
    return settings.alpha if by_cut else 0.0


def range_of(value: Any, alpha: float) -> ObjectiveRange:
    """Return the cut and the most likely value of a number, a fuzzy number or an expression."""
    if isinstance(value, FuzzyNumber):
        low, high = value.cut(alpha)
        return ObjectiveRange(float(low), value.most_likely, float(high), alpha)
    value = value if type(value) is float else float(pyo.value(value))
    return ObjectiveRange(value, value, value, alpha)


def combined(operation: Any, parts: Iterable[ObjectiveRange]) -> ObjectiveRange:
    """Return the range of a sum, or of a product of positive factors, that vary independently."""
    ends = map(attrgetter("low", "most_likely", "high", "alpha"), parts)
    lows, likely, highs, alphas = zip(*ends, strict=True)
    return ObjectiveRange(operation(lows), operation(likely), operation(highs), alphas[0])


def in_words(noun: str, found: ObjectiveRange, unit: str = "") -> str:
    """Return a clause such as ``The cost is most likely 80 EUR (75 to 92 at alpha 0)``."""
    unit = f" {unit}" if unit else ""
    if not differ(found.low, found.high):
        return f"The {noun} is {rounded(found.most_likely)}{unit}"
    ends = found.low, found.most_likely, found.high
    low, likely, high = (rounded(end, *ends) for end in ends)
    return f"The {noun} is most likely {likely}{unit} ({low} to {high} at alpha {found.alpha:g})"
