"""Wording for the sentence that sums up a decision."""

from __future__ import annotations

from typing import Any, NamedTuple

from fuzzyopt.text import rounded


class Units(NamedTuple):
    """The currency and the unit of time of a model. Either may be unknown."""

    currency: str | None = None
    time_unit: str | None = None

    @classmethod
    def of(cls, model: Any) -> Units:
        """The units that a built-in model states or has read."""
        return cls(model.currency, model.time_unit)

    def time(self, value: float) -> str:
        """Format a time as ``47.5 years``, or as a bare number."""
        unit, text = self.time_unit, rounded(value)
        return f"{text} {unit}{'s' * (text != '1' and not unit.endswith('s'))}" if unit else text

    @property
    def money_rate(self) -> str:
        """Such as ``EUR per hour``. It is empty if neither unit is known."""
        per = self.time_unit.removesuffix("s") if self.time_unit else "unit of time"
        return f"{self.currency or ''} per {per}".strip() if any(self) else ""


def likely_and_range(most_likely: float, low: float, high: float, *, unit: str | None = "") -> str:
    """Format a value as ``2,823 EUR (from 2,410 to 3,260)``, or alone if its ends round alike."""
    value, ends = f"{rounded(most_likely)} {unit or ''}".strip(), (rounded(low), rounded(high))
    return value + (f" (from {ends[0]} to {ends[1]})" if ends[0] != ends[1] else "")
