"""Wording for the sentence that sums up a decision."""

from __future__ import annotations

from fuzzyopt.text import rounded


def likely_and_range(most_likely: float, low: float, high: float) -> str:
    """Format a value as ``2,823 (from 2,410 to 3,260)``, or alone if its ends round alike."""
    ends = rounded(low), rounded(high)
    return rounded(most_likely) + (f" (from {ends[0]} to {ends[1]})" if ends[0] != ends[1] else "")
