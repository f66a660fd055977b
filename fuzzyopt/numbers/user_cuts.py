"""Check the cuts that a user gives, as a function or as a table."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fuzzyopt import checks
from fuzzyopt.errors import InputError
from fuzzyopt.numbers.curves import Array, Curves, Ends, sample, straight
from fuzzyopt.numbers.tolerances import FIT_OF_FUNCTION, NOISE


def read_cuts(cuts: Any) -> Curves:
    """Return the curves of a function ``alpha -> (low, high)`` or of rows of cuts."""
    curves = (
        sample(_each_level(cuts), accuracy=FIT_OF_FUNCTION) if callable(cuts) else _from_table(cuts)
    )
    # The low ends going up and the high ends coming down trace the outline from left to right.
    outline = np.append(curves.values[0], curves.values[1].ravel()[::-1])
    if (np.maximum.accumulate(outline) - outline).max() > NOISE * np.abs(outline).max():
        raise InputError(
            "the cuts must be nested: as alpha rises the low end may not fall, "
            "the high end may not rise, and the two may not cross"
        )
    curves.values[0] = np.minimum(curves.values[0], curves.values[1, -1, -1])
    return curves


def _each_level(function: Callable[[float], Any]) -> Callable[[Array], Ends]:
    def cut(alpha: float) -> tuple[float, float]:
        ends = function(alpha)
        try:
            low, high = ends
            return float(low), float(high)
        except (TypeError, ValueError):
            raise InputError(f"the cut at alpha {alpha:g} must be (low, high): {ends!r}") from None

    def cuts(levels: Array) -> Ends:
        low, high = np.array([cut(alpha) for alpha in levels.tolist()]).T
        return low, high

    return cuts


def _from_table(table: Any) -> Curves:
    try:
        if isinstance(table, Mapping):
            table = [(alpha, *ends) for alpha, ends in table.items()]
        elif hasattr(table, "to_numpy"):
            table = table.to_numpy()
        given = [(alpha, low, high) for alpha, low, high in table]
    except (TypeError, ValueError):
        raise InputError(
            "cuts must be a function alpha -> (low, high), or rows of (alpha, low, high); "
            "for corners use Triangular or Trapezoidal"
        ) from None
    rows = sorted(
        (
            checks.number("a cut's alpha", alpha, least=0, most=1),
            checks.number("a cut's low end", low),
            checks.number("a cut's high end", high),
        )
        for alpha, low, high in given
    )
    if not rows or rows[0][0] != 0 or rows[-1][0] != 1:
        raise InputError("the cuts must include alpha 0 (the support) and alpha 1 (the core)")
    levels, low, high = np.array(rows).T
    if (repeated := levels[1:][np.diff(levels) == 0]).size:
        raise InputError(f"the cut at alpha {repeated[0]:g} is given twice")
    return straight(levels, low, high)
