"""A lower bound on the ranked fuzzy cost, by branch and bound on cycle time and shipments.

On fixed data the cost is a sum of terms ``c * T**p * m**q``. Each term has a known second
derivative in ``log T`` and in ``log m``, so within a box the cost is at least its least value at a
corner, less a curvature term that shrinks with the square of the box's size. The same holds for the
minimum over several sets of data. It remains to bound each end of a cut from below by such sets.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from fuzzyopt.models.common.quadrature import CutEnds
from fuzzyopt.models.inventory.cost import IMPERFECT, Cost
from fuzzyopt.models.inventory.search import Plan, cycle_range, shipments_range
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.numbers.curves import Array

MOST_ROUNDS = 60
MOST_BOXES = 2000
CORNER_DATA = ("demand", "production_rate", "holding_rate")
# The powers of T and of m in the terms of the cost without failures.
POWERS = ((-1, 0), (-1, 1), (1, 0), (1, -1))

Term = tuple[Any, Any, int]  # a coefficient, a power of T and a power of m


@np.errstate(over="ignore", invalid="ignore")
def branch_and_bound(
    objective: Any, best: Plan, gap: float, late: Callable[[], bool]
) -> tuple[Plan, float]:
    """Return the best plan that is known afterwards, and a value that no plan is below.

    ``objective`` is an `OfFuzzyCost`. A box is a row of the shortest and the longest cycle time
    and the fewest and the most shipments.
    """
    floor = objective.floor()
    short, long = cycle_range(floor, best.annual_cost)
    boxes = np.array(
        [[short, min(long, objective.limit), *shipments_range(floor, best.annual_cost)]]
    )
    bound, still_open = best.annual_cost, 0.0
    for _ in range(MOST_ROUNDS):
        if not 0 < len(boxes) <= MOST_BOXES or late():
            break
        boxes = _split(boxes)
        cycles, shipments = np.sqrt(boxes[:, 0] * boxes[:, 1]), _middle(boxes)
        data = objective.data_at(cycles, shipments)
        values = objective.mean(data, shipments, cycles)
        if values.min() < best.annual_cost * (1 - gap / 4):
            at = values.argmin()
            best = Plan(float(cycles[at]), int(shipments[at]), float(values[at]))
        bounds = _lower_bounds(objective.cost, data, objective.ends, boxes)
        alive = bounds < best.annual_cost * (1 - gap / 2)
        bound = min(bound, bounds[~alive].min(initial=np.inf))
        boxes, still_open = boxes[alive], bounds[alive].min(initial=np.inf)
    return best, max(float(min(bound, still_open, best.annual_cost)), 0.0)


def _middle(boxes: Array) -> Array:
    return np.floor(np.sqrt(boxes[:, 2] * boxes[:, 3]))


def _split(boxes: Array) -> Array:
    """Halve the cycle times of each box, and its shipments if it has several."""
    short, long, few, many = boxes.T
    cycle, shipments = np.sqrt(short * long), _middle(boxes)
    halves = itertools.product(
        [(short, cycle), (cycle, long)], [(few, shipments), (shipments + 1, many)]
    )
    parts = np.concatenate([np.column_stack([*times, *counts]) for times, counts in halves])
    return parts[parts[:, 2] <= parts[:, 3]]


def _lower_bounds(fuzzy: Cost, centre: Cost, ends: CutEnds, boxes: Array) -> Array:
    """A bound for each box. ``centre`` has the extreme data at each box's centre."""
    short, long, few, many = boxes.T[:, :, None]
    corners = list(itertools.product((short, long), (few, many)))
    widths = np.log(long / short), np.where(many - few > 1, np.log(many / few), 0.0)
    least, curvature = np.array(np.inf), np.array(0.0)
    for terms in _minorants(fuzzy, centre, ends):
        values = np.array(
            [[c * cycle**p * m**q for cycle, m in corners] for c, p, q in _alike(terms, ends)]
        )
        least = np.minimum(least, values.sum(axis=0))
        largest = list(zip(values.max(axis=1), terms, strict=True))
        bends = (
            np.maximum(sum(value * term[axis] ** 2 for value, term in largest), 0) * width**2 / 8
            for axis, width in enumerate(widths, start=1)
        )
        curvature = np.maximum(curvature, sum(bends))
    bounds = (least @ ends.weights).min(axis=0) - curvature @ ends.weights
    return np.where(np.isnan(bounds), -np.inf, bounds)


def _alike(terms: list[Term], ends: CutEnds) -> list[Term]:
    """Give every coefficient a column for each end."""
    return [(c + 0 * ends.weights, p, q) for c, p, q in terms]


def _minorants(fuzzy: Cost, centre: Cost, ends: CutEnds) -> list[list[Term]]:
    """Costs whose minimum is, for every plan, at or below each end of a cut.

    A high end is at least the cost on any data, so it takes those of the centre. For a low end,
    the failures are a power of the utilisation ``D / P``. Where that power is convex it is replaced
    by its tangent at the centre. The cost is then concave or monotone in each of ``CORNER_DATA``,
    so it is least at a corner of their cuts.
    """
    low_end, shape = ends.sides < 0, centre.data.get("weibull_shape", 1.0)
    choices = {}
    for name, value in fuzzy.data.items():
        if isinstance(value, FuzzyNumber) and low_end.any():
            cut = [np.where(low_end, end, centre.data[name]) for end in value.cut(ends.levels)]
            if name in CORNER_DATA:
                choices[name] = cut
            elif name.startswith(IMPERFECT):  # it adds failures only if the line wears out
                choices[name] = [np.where(shape > 1, *cut)]
    found = []
    for values in itertools.product(*choices.values()):
        cost = centre.but(**dict(zip(choices, values, strict=True)))
        ratio = cost.utilisation() / centre.utilisation()
        tangent = (1 + shape * (ratio - 1)) / ratio**shape
        failures = cost.failures_per_cycle(1.0) * np.where(shape > 1, tangent, 1.0)
        terms: list[Term] = [(c, *p) for c, p in zip(cost.coefficients(), POWERS, strict=True)]
        terms += [(failures * cost.data["repair_cost"], shape - 1, 0)]
        found.append([*terms, (-failures * cost.saving(), shape, 0)])
    return found
