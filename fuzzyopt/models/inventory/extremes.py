"""Find the data, within their cuts, that give a plan its lowest or its highest cost."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from fuzzyopt.models.common.grid_search import grid_search
from fuzzyopt.models.inventory.cost import IMPERFECT, Cost
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.numbers.curves import Array
from fuzzyopt.solvers.tolerances import ROUNDING

# Up to the longest cycle, the cost falls with these and rises with any parameter not listed here.
FALLING = ("defects_per_failure", "weibull_scale")
# It may rise or fall with these. This many values of each are tried in every combination.
TURNING = {"demand": 5, "production_rate": 3, "holding_rate": 2, "weibull_shape": 2}
MOST_SWEEPS = 12
STEP = 1e-4  # the share of a cut by which a parameter is moved to see whether that gains anything


@np.errstate(over="ignore", invalid="ignore")
def extremes(cost: Cost, levels: Array, sides: Array, cycles: Any, shipments: Any) -> Cost:
    """The cost on the extreme data for each plan (rows) and each level and side (columns).

    A side is +1 for the greatest cost and -1 for the least. The holding cost is a parabola in
    the demand, so with many shipments the demand with the highest cost lies inside its cut.
    """
    data, cuts = dict(cost.data), {}
    for name, value in cost.data.items():
        if isinstance(value, FuzzyNumber):
            low, high = value.cut(levels)
            data[name] = np.where((sides > 0) == (name in FALLING), low, high)
            if name in TURNING or name.startswith(IMPERFECT):
                cuts[name] = low, high
    cycles, shipments = np.reshape(cycles, (-1, 1)), np.reshape(shipments, (-1, 1))
    shape = len(cycles), len(levels)
    data |= _best_on_grid(Cost(data, cost.failures), cuts, sides, cycles, shipments)

    def flat(values: Any) -> Any:
        return np.broadcast_to(values, shape).flatten() if np.ndim(values) else values

    found = Cost(data, cost.failures).each(flat)
    plans = flat(cycles), flat(shipments), flat(sides)
    rows = np.arange(shape[0] * shape[1])
    for _ in range(MOST_SWEEPS if len(cuts) > 1 else len(cuts)):
        moved = [
            _improve(found, name, flat(low), flat(high), plans, rows)
            for name, (low, high) in cuts.items()
        ]
        if not len(rows := np.unique(np.concatenate(moved))):
            break
    return found.each(lambda value: value.reshape(shape) if np.ndim(value) else value)


def _best_on_grid(
    cost: Cost, cuts: dict[str, Any], sides: Array, cycles: Array, shipments: Array
) -> dict[str, Array]:
    names = [name for name in cuts if name in TURNING]
    lines = [np.linspace(cuts[name][0], cuts[name][1], TURNING[name]) for name in names]
    best, chosen = np.array(np.inf), dict.fromkeys(names, np.zeros(1))
    for values in itertools.product(*lines):
        trial = dict(zip(names, values, strict=True))
        value = -sides * cost.but(**trial)(cycles, shipments)
        better = ~(value >= best)
        best = np.where(better, value, best)
        chosen = {name: np.where(better, trial[name], chosen[name]) for name in names}
    return chosen


def _improve(cost: Cost, name: str, low: Array, high: Array, plans: Any, rows: Any) -> Any:
    """Move one parameter, in place, to its extreme in some rows. Return the rows that gained."""

    def along(some: Any) -> Any:
        cycle, shipments, side = (values[some, None] for values in plans)
        part = cost.each(lambda value: value[some, None] if np.ndim(value) else value)
        return lambda points: -side * part.but(**{name: points})(cycle, shipments) + 0 * points

    here, width = cost.data[name][rows, None], (high - low)[rows, None]
    near = np.clip(here + width * [-STEP, STEP], low[rows, None], high[rows, None])
    values = along(rows)(np.hstack([here, near, low[rows, None], high[rows, None]]))
    gains = values.min(axis=1) < values[:, 0] - ROUNDING / 10 * abs(values[:, 0])
    if len(rows := rows[gains]):
        cost.data[name][rows], _ = grid_search(along(rows), low[rows], high[rows], rounds=6)
    return rows
