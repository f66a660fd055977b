"""Small nonconvex models from the literature, each with its least value."""

import math

import pyomo.environ as pyo
from pyomo.environ import cos, exp, log, sin, sqrt

FREE = (None, None)


def model(bounds, cost, rows=lambda *_: (), *, integers=(), start=None, epigraph=False):
    """With ``epigraph``, a free variable equals the cost, as in models that come from GAMS."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(bounds)), bounds=lambda _, j: bounds[j], initialize=start)
    for j in integers:
        m.x[j].domain = pyo.Integers
    m.rows = pyo.ConstraintList()
    for row in rows(*m.x.values()):
        m.rows.add(row)
    if epigraph:
        m.z = pyo.Var()
        m.rows.add(m.z == cost(*m.x.values()))
    m.cost = pyo.Objective(expr=m.z if epigraph else cost(*m.x.values()))
    return m


def goldstein_price(x, y):
    a = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    b = 30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2)
    return a * b


def wall(a, b, c, d, e, f):
    yield from (a * b == 1, c / a / d == 4.8, e / b / f == 0.98, f * d == 1)
    yield a - b + 1e-7 * c - 1e-5 * e == 0
    yield 2 * a - 2 * b + 1e-7 * c - 0.01 * d - 1e-5 * e + 0.01 * f == 0


def haverly(a, b, cx, cy, px, py, q):
    yield from (px + py == a + b, q * (px + py) == 3 * a + b, px + cx <= 100, py + cy <= 200)
    yield from (q * px + 2 * cx <= 2.5 * (px + cx), q * py + 2 * cy <= 1.5 * (py + cy))


def heat_exchangers(a, b, c, d, e, f, g, h):
    yield from (0.0025 * (d + f) <= 1, 0.0025 * (e + g - d) <= 1, 0.01 * (h - e) <= 1)
    yield a * f - 833.33252 * d - 100 * a + 83333.333 >= 0
    yield b * g - 1250 * e - b * d + 1250 * d >= 0
    yield c * h - 1250000 - c * e + 2500 * e >= 0


# By name: the least value, then the arguments of ``model``.
BOUNDED = {
    "goldstein-price": (3, [FREE] * 2, goldstein_price),
    "rosenbrock": (0, [FREE] * 2, lambda x, y: 100 * (y - x**2) ** 2 + (1 - x) ** 2),
    "beale": (
        0,
        [FREE] * 2,
        lambda x, y: sum((c - x + x * y**k) ** 2 for k, c in enumerate((1.5, 2.25, 2.625), 1)),
    ),
    "six-hump camel": (
        -1.0316284535,
        [FREE] * 2,
        lambda x, y: 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4,
    ),
    "square multiplied out": (
        0,
        [FREE] * 2,
        lambda x, y: x**2 * y**2 - 2 * x * y + 1 + (x - y) ** 2,
    ),
    "brown": (0, [FREE] * 2, lambda x, y: (x - 1e6) ** 2 + (y - 2e-6) ** 2 + (x * y - 2) ** 2),
    "wall": (-20833.3333, [FREE] * 6, lambda a, *_: a, wall),
    "haverly": (
        -400,
        [(0, None)] * 7,
        lambda a, b, cx, cy, px, py, q: 6 * a + 16 * b + cx - 5 * cy - 9 * px - 15 * py,
        haverly,
    ),
    "heat exchangers": (
        7049.248,
        [(100, 1e4), (1e3, 1e4), (1e3, 1e4)] + [(10, 1e3)] * 5,
        lambda a, b, c, *_: a + b + c,
        heat_exchangers,
    ),
    "circle": (
        -math.sqrt(3),
        [FREE] * 2,
        lambda x, y: log(1 + x**2) - y,
        lambda x, y: [(1 + x**2) ** 2 + y**2 == 4],
    ),
    "mccormick": (
        -math.sqrt(3) / 2 - math.pi / 3,
        [(-1.5, 4), (-3, 3)],
        lambda x, y: sin(x + y) + (x - y) ** 2 - 1.5 * x + 2.5 * y + 1,
    ),
}

# By name: the arguments of ``model``.
UNBOUNDED = {
    "cubic": ([FREE], lambda x: x**3 - 3 * x),
    "saddle": ([FREE] * 2, lambda x, y: x * y),
    "along a parabola": ([FREE] * 2, lambda x, y: -x, lambda x, y: [y == x**2]),
    "along a hyperbola": ([(0, None)] * 2, lambda x, y: y - x, lambda x, y: [x * y == 1]),
    "slowly": ([(1, None)], lambda x: -sqrt(x)),
    "exponentially": ([FREE], lambda x: -exp(x - 2), lambda x: [x**2 >= 2.7]),
    "with ripples": ([FREE] * 2, lambda x, y: cos(y) - x**2, lambda x, y: [x >= y**2]),
    "at a logarithm of 0": ([(0, 1)], lambda x: log(x) + x),
    "at a division by 0": ([(0, 3), (1, 2)], lambda x, y: -y / (x - 1), lambda x, y: [x >= 1]),
}
