"""A small problem of each class with a closed-form answer, and its spoiled and hard variants."""

import math
import random
from dataclasses import dataclass

import pyomo.environ as pyo

import fuzzyopt as fo
from fuzzyopt.solvers.adapters import BUNDLED, NAMES
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.dispatch import Job
from fuzzyopt.solvers.outcome import Controls
from fuzzyopt.solvers.problem import plain_problem

PAIRS = [(kind, name) for kind in Kind for name in NAMES if kind in BUNDLED[name].accepts]
PAIRS += [(kind, "auto") for kind in Kind]
INTEGER = (Kind.MILP, Kind.CONVEX_MINLP, Kind.MINLP)


def solved(model, solver="auto", **settings):
    """The solution, with or without a point."""
    try:
        return fo.solve(model, solver=solver, **settings)
    except fo.SolveError as error:
        return error.solution


def kind_of(model, solver="auto"):
    return Job(plain_problem(model), Controls(solver)).kind


def proves(kind, solver):
    return solver == "auto" or kind in BUNDLED[solver].proves


@dataclass
class Known:
    model: pyo.ConcreteModel
    objective: float
    x: float
    y: float


def feasible(kind, money=1.0, rows=1.0, unit=1.0):
    """The objective is in ``money``, the rows in ``rows``, and ``m.y`` in ``unit``."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.NonNegativeIntegers if kind in INTEGER else pyo.PositiveReals)
    m.y = pyo.Var(domain=pyo.PositiveReals)
    x, y = m.x, m.y / unit
    cost, limits, best = {
        Kind.LP: (-3 * x - 2 * y, [(x + y, 4), (2 * x + y, 6.5)], (-10.5, 2.5, 1.5)),
        Kind.MILP: (-3 * x - 2 * y, [(x + y, 4), (2 * x + y, 6.25)], (-10, 2, 2)),
        Kind.GP: (4 / x + 9 / y, [(x + y, 5)], (5, 2, 3)),
        Kind.CONVEX: (-3 * x - 4 * y, [(x**2 + y**2, 25)], (-25, 3, 4)),
        Kind.CONVEX_MINLP: (-x - y, [(x**2 + y**2, 11)], (-2 - math.sqrt(7), 2, math.sqrt(7))),
        Kind.NLP: (-x * y - x, [(x + y, 5)], (-9, 3, 2)),
        Kind.MINLP: (-x * y - x, [(x + y, 5.5)], (-10.5, 3, 2.5)),
    }[kind]
    m.cost = pyo.Objective(expr=money * cost)
    m.limit = pyo.Constraint(
        range(len(limits)), rule=lambda _, i: rows * limits[i][0] <= rows * limits[i][1]
    )
    return Known(m, money * best[0], best[1], unit * best[2])


def infeasible(kind):
    m = feasible(kind).model
    m.too_much = pyo.Constraint(expr=(m.x * m.y if kind == Kind.GP else m.x + m.y) >= 8)
    return m


def unbounded(kind):
    m = feasible(kind).model
    m.z = pyo.Var(domain=pyo.PositiveReals)
    m.floor = pyo.Constraint(expr=m.z >= m.x)
    m.cost.expr = -m.z * m.y if kind == Kind.GP else m.cost.expr - m.z
    return m


def market_split(kind, rows=5):
    """Cornuejols and Dawande's problem: any choice is feasible, and a proof takes hours."""
    rng, m = random.Random(1), pyo.ConcreteModel()
    m.x = pyo.Var(range(10 * (rows - 1)), domain=pyo.Binary)
    m.miss = pyo.Var(range(rows), bounds=(0, 1e4))
    m.split = pyo.ConstraintList()
    for miss in m.miss.values():
        weights = [rng.randrange(100) for _ in m.x]
        error = sum(w * m.x[j] for j, w in enumerate(weights)) - sum(weights) // 2 - 0.25
        m.split.add(error <= miss)
        m.split.add(-error <= miss)
    cost = {
        Kind.MILP: sum(m.miss.values()),
        Kind.CONVEX_MINLP: sum(miss**2 + miss for miss in m.miss.values()),
        Kind.MINLP: sum(m.miss.values()) + m.miss[0] * m.miss[1] / 100,
    }[kind]
    m.cost = pyo.Objective(expr=cost + 1)
    return m


def small(cost, *rows, x=(None, None), y=(None, None), integer=False):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=x, domain=pyo.Integers if integer else pyo.Reals)
    m.y = pyo.Var(bounds=y)
    m.cost = pyo.Objective(expr=cost(m.x, m.y))
    m.rows = pyo.Constraint(range(len(rows)), rule=lambda _, i: rows[i](m.x, m.y))
    return m
