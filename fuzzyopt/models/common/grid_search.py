"""Minimise many functions of one variable at once, on grids that are refined in turn."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fuzzyopt.numbers.curves import Array

POINTS = 9


def grid_search(
    function: Callable[[Array], Array], low: Array, high: Array, rounds: int, first: int = POINTS
) -> tuple[Array, Array]:
    """Return where each function is least between its ``low`` and ``high``, and its value there.

    ``function`` maps ``[row, point]`` to values. A grid of ``first`` points finds the valley, and
    each further round narrows it fourfold. The ends are always tried exactly. The result is not
    a bound: a valley that is narrower than the first grid can be missed.
    """
    rows = np.arange(len(low))
    for count in (first, *[POINTS] * rounds):
        points = np.linspace(low, high, count, axis=1)
        values = function(points)
        best = values.argmin(axis=1)
        low, high = (
            points[rows, np.maximum(best - 1, 0)],
            points[rows, np.minimum(best + 1, count - 1)],
        )
    return points[rows, best], values[rows, best]
