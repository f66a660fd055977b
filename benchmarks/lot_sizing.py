"""A model that is not built in: lot sizes for many items that share a store."""

import random

import cvxpy as cp
import pyomo.environ as pyo
from container_peers import solved_gp

import fuzzyopt as fo


def items(size, seed=0):
    """Each item's yearly ordering and holding coefficients, least cost and volume; the room."""
    draw = random.Random(seed)
    rows, needed = [], 0.0
    for _ in range(size):
        ordering, holding, volume = (draw.uniform(*r) for r in ((2e3, 9e4), (1, 9), (0.1, 2)))
        rows.append((ordering, holding, 2 * (ordering * holding) ** 0.5, volume))
        needed += volume * (ordering / holding) ** 0.5
    return rows, 0.6 * needed


def with_fuzzyopt(rows, room):
    m = pyo.ConcreteModel()
    m.i = pyo.RangeSet(0, len(rows) - 1)
    m.lot = pyo.Var(m.i, domain=pyo.PositiveReals)
    m.cost = fo.Goal(
        m.i,
        rule=lambda m, i: rows[i][0] / m.lot[i] + rows[i][1] * m.lot[i],
        target=lambda m, i: rows[i][2],
        tolerance=lambda m, i: 0.2 * rows[i][2],
    )
    stored = sum(rows[i][3] * m.lot[i] for i in m.i)
    m.store = fo.SoftConstraint(stored <= room, tolerance=room / 3)
    return list(fo.solve(m).decision.values())


def with_cvxpy(rows, room):
    lots = [cp.Variable(pos=True) for _ in rows]
    pairs = list(zip(rows, lots, strict=True))
    costs = [(a / q + h * q, least, 0.2 * least) for (a, h, least, _), q in pairs]
    stored = sum(row[3] * q for row, q in pairs)
    return solved_gp([*costs, (stored, room, room / 3)], "max-min", lots)


def satisfaction(rows, room, lots):
    pairs = list(zip(rows, lots, strict=True))
    levels = [1 - ((a / q + h * q) / least - 1) / 0.2 for (a, h, least, _), q in pairs]
    return min(*levels, 1 - 3 * (sum(row[3] * q for row, q in pairs) / room - 1))
