"""Random problems, each with an answer found without any solver."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo

FAR = 10**90  # a box so large that only an unbounded problem reaches it


def _vertex(planes):
    """Where some planes ``(a, b)`` meet, in exact arithmetic."""
    rows = [[*map(Fraction, a), Fraction(b)] for a, b in planes]
    for j in range(len(rows)):
        pivot = next((i for i in range(j, len(rows)) if rows[i][j]), None)
        if pivot is None:
            return None
        rows[j], rows[pivot] = rows[pivot], rows[j]
        rows[j] = [value / rows[j][j] for value in rows[j]]
        for i, row in enumerate(rows):
            if i != j and row[j]:
                rows[i] = [a - row[j] * b for a, b in zip(row, rows[j], strict=True)]
    return [row[-1] for row in rows]


def _dot(a, x):
    return sum(p * q for p, q in zip(a, x, strict=True))


def least_at_a_vertex(cost, planes):
    """The least ``cost . x`` with ``a . x <= b`` for each plane; infinite if there is none."""
    corners = (_vertex(chosen) for chosen in itertools.combinations(planes, len(cost)))
    inside = (x for x in corners if x is not None and all(_dot(a, x) <= b for a, b in planes))
    least = min((_dot(cost, x) for x in inside), default=math.inf)
    return -math.inf if least < -math.sqrt(FAR) else least


def linear(seed, integers=0, spread=0):
    """A model in random units and its exact minimum. ``spread`` adds decades that no units undo."""
    rng = random.Random(seed)
    width = rng.choice([2, 2, 3]) if not integers else rng.choice([1, 2])

    def figure():
        return rng.randint(-6, 6) * 10 ** rng.choice([0, 0, 0, rng.randint(0, spread)])

    cost = [figure() for _ in range(width + integers)]
    rows = [
        ([figure() for _ in cost], figure() + 3, rng.choice([0, 4, None, None, None, None]))
        for _ in range(rng.randint(1, 4))
    ]
    rows = [row for row in rows if any(row[0])]
    box = [(rng.choice([0, 0, -5, None]), rng.choice([7, 10**spread, None])) for _ in range(width)]

    least = math.inf
    for whole in itertools.product(range(-1, 3), repeat=integers):
        planes = []
        for a, b, band in rows:
            room = b - _dot(a[width:], whole)
            planes += [(a[:width], room)]
            planes += [] if band is None else [([-c for c in a[:width]], band - room)]
        for axis, (low, high) in zip(np.eye(width, dtype=int).tolist(), box, strict=True):
            planes += [(axis, high or FAR), ([-c for c in axis], FAR if low is None else -low)]
        least = min(least, least_at_a_vertex(cost[:width], planes) + _dot(cost[width:], whole))

    def unit():  # a power of two changes no digit, so ties stay ties
        return 2.0 ** rng.choice([0, rng.randint(-25, 25)])

    m, units, money = pyo.ConcreteModel(), [unit() for _ in box], unit()
    m.x = pyo.Var(range(width), bounds=lambda _, j: tuple(b and b * units[j] for b in box[j]))
    m.n = pyo.Var(range(integers), domain=pyo.Integers, bounds=(-1, 2))
    x = [m.x[j] / units[j] for j in m.x] + list(m.n.values())
    m.cost = pyo.Objective(expr=money * _dot(cost, x))
    m.rows = pyo.ConstraintList()
    for a, b, band in rows:
        size = unit()
        m.rows.add((None if band is None else size * (b - band), size * _dot(a, x), size * b))
    return m, float(least), money


def depots(seed):
    """Which depots to open, with switches far larger than needed, and the cost by enumeration."""
    rng, m = random.Random(seed), pyo.ConcreteModel()
    sites, demand, switch = range(4), rng.randint(5, 60), 10.0 ** rng.randint(5, 13)
    fixed, price, room = ([rng.randint(1, top) for _ in sites] for top in (300, 20, 40))
    m.open = pyo.Var(sites, domain=pyo.Binary)
    m.flow = pyo.Var(sites, bounds=(0, None))
    m.cost = pyo.Objective(expr=_dot(fixed, m.open.values()) + _dot(price, m.flow.values()))
    m.rows = pyo.ConstraintList()
    m.rows.add(sum(m.flow.values()) >= demand)
    capped = rng.random() < 0.5
    for j in sites:
        m.rows.add(m.flow[j] <= switch * m.open[j])
        m.rows.add(m.flow[j] <= room[j] + (0 if capped else switch * (1 - m.open[j])))

    least = math.inf
    for opened in itertools.product((0, 1), repeat=len(sites)):
        left, cost = demand, _dot(fixed, opened)
        for j in sorted(sites, key=price.__getitem__):
            flow = min(left, room[j] * opened[j])
            left, cost = left - flow, cost + price[j] * flow
        least = min(least, math.inf if left else cost)
    return m, least, 1.0


def padded(seed):
    """A linear program with rows whose huge limits stand for "no limit"."""
    m, least, money = linear(seed)
    if math.isfinite(least) or least > 0:
        for x in m.x.values():
            huge = 10.0 ** (11 + seed % 10) * 2**25
            m.rows.add(x <= huge)
            m.rows.add(x >= -huge)
    return m, least, money


def _expression(rng, depth):
    """A function of ``(library, x, y)``, for Pyomo and NumPy alike."""
    a, b, c = (rng.choice([-2, -1, -0.5, 0.5, 1, 1, 2, 3]) for _ in range(3))
    if depth == 0:
        leaves = [lambda _, x, y: x, lambda _, x, y: y, lambda _, x, y: a * x + b * y + c]
        return rng.choice([*leaves, lambda _, x, y: x - c, lambda _, x, y: y + c])
    f, g = _expression(rng, depth - 1), _expression(rng, rng.randrange(depth))
    power = rng.choice([2, 2, 2, 3, 4, 0.5, 1.5, -1, -2, -0.5])
    name = rng.choice(["exp", "log", "sqrt"])
    return rng.choice(
        [
            *[lambda *at: a * f(*at) + b * g(*at)] * 2,
            *[lambda *at: f(*at) + g(*at)] * 2,
            *[lambda *at: f(*at) ** power] * 3,
            lambda *at: f(*at) * g(*at),
            lambda *at: f(*at) / g(*at),
            *[lambda *at: abs(f(*at))] * 2,
            *[lambda *at: getattr(at[0], name)(f(*at))] * 2,
        ]
    )


def curved(seed, integer=False):
    """A model of two variables, and the least cost among the points of a grid that are feasible."""
    rng = random.Random(seed)
    cost, sign = _expression(rng, rng.randint(1, 3)), rng.choice([1, 1, -1])
    rows = [
        (_expression(rng, rng.randint(0, 2)), rng.choice([1, 1, -1]), rng.choice([0.3, 1.1, 2.7]))
        for _ in range(rng.randint(0, 2))
    ]
    box = [(rng.choice([-3, 0, 0.25, 1]), rng.choice([2, 4])) for _ in range(2)]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=box[0], domain=pyo.Integers if integer else pyo.Reals)
    m.y = pyo.Var(bounds=box[1])
    m.cost = pyo.Objective(expr=sign * cost(pyo, m.x, m.y))
    m.rows = pyo.ConstraintList()
    for body, side, limit in rows:
        m.rows.add(side * body(pyo, m.x, m.y) <= side * limit)

    axes = [np.arange(low, high + 1e-9, 1 / 32) for low, high in box]
    x, y = np.meshgrid(axes[0][axes[0] % 1 == 0] if integer else axes[0], axes[1])
    inside = np.ones(x.shape, dtype=bool)
    x, y = np.ma.array(x), np.ma.array(y)  # so that what is undefined stays so
    with np.errstate(all="ignore"):
        for body, side, limit in rows:
            inside &= (side * body(np.ma, x, y) <= side * limit).filled(False)
        values = (sign * cost(np.ma, x, y)).filled(np.inf)
    return m, float(values[inside & np.isfinite(values)].min(initial=np.inf))
