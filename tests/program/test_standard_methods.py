"""The figures are those of the vignette of R's FuzzyLP, and of PyAUGMECON's energy example."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

import fuzzyopt as fo

LINEAR = ["auto", "highs", "cbc", "scip", "clarabel", "scs", "ipopt", "bonmin", "apopt"]


def vignette():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
    m.first = fo.SoftConstraint(1.875 * m.x[0] - 1.5 * m.x[1] <= 4, tolerance=5)
    m.second = fo.SoftConstraint(4.75 * m.x[0] + 2.125 * m.x[1] <= 14.5, tolerance=6)
    m.profit = pyo.Expression(expr=3 * m.x[0] + m.x[1])
    return m


def point(s, m):
    return list(s.value(m.x).values())


@pytest.mark.parametrize(
    ("level", "x", "profit"),
    [
        (0, [4.315789, 0], 12.947368),
        (0.25, [4, 0], 12),
        (0.5, [3.606188, 0.1744023], 10.992968),
        (0.75, [3.164557, 0.4556962], 9.949367),
        (1, [2.722925, 0.7369902], 8.905767),
    ],
)
def test_verdegay(level, x, profit):
    m = vignette()
    m.aim = pyo.Objective(expr=m.profit, sense=pyo.maximize)
    s = fo.solve(m, min_satisfaction=level)
    assert [*point(s, m), s.objectives["aim"]] == approx([*x, profit], abs=1e-6)


@pytest.mark.parametrize("solver", LINEAR)
def test_zimmermann(solver):
    m = vignette()
    m.enough = pyo.Constraint(expr=m.profit >= 11)
    s = fo.solve(m, solver=solver)
    assert [s.satisfaction, *point(s, m)] == approx([0.4983154, 3.609164, 0.1725067], abs=2e-6)
    m.enough.set_value(m.profit >= 14)
    with pytest.raises(fo.SolveError, match="infeasible"):
        fo.solve(m, solver=solver)
    m.enough.deactivate()
    m.aim = fo.Goal(m.profit, sense=pyo.maximize, target=14, tolerance=2)
    s = fo.solve(m, solver=solver)
    assert [s.satisfaction, *point(s, m)] == approx([0.1636364, 4.109091, 0], abs=2e-6)


@pytest.mark.parametrize("solver", LINEAR)
def test_werners(solver):
    m = vignette()
    m.aim = fo.Goal(m.profit, sense=pyo.maximize)
    s = fo.solve(m, solver=solver)
    assert [s.grades["aim"].lower, s.grades["aim"].tolerance] == approx([12.947368, 4.0416019])
    assert [s.satisfaction, *point(s, m)] == approx([0.5080818, 3.591912, 0.1834957], abs=2e-6)


def test_tanaka():
    m = vignette()
    m.aim = fo.Goal(m.profit, sense=pyo.maximize, worst=0)
    s = fo.solve(m)
    assert [s.satisfaction, *point(s, m)] == approx([0.7639495, 3.139915, 0.4713919], abs=1e-6)


def fuzzy_costs():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
    m.c = fo.FuzzyParam([0, 1], initialize={0: (0, 2, 2, 3), 1: (1, 3, 4, 5)})
    m.first = pyo.Constraint(expr=m.x[0] + 3 * m.x[1] <= 6)
    m.second = pyo.Constraint(expr=m.x[0] + m.x[1] <= 4)
    return m


@pytest.mark.parametrize("alpha", [0, 0.25, 0.5, 0.75, 1])
def test_costs_ranked_by_the_middle_of_their_cut(alpha):
    m = fuzzy_costs()
    m.aim = pyo.Objective(expr=m.c[0] * m.x[0] + m.c[1] * m.x[1], sense=pyo.maximize)
    s = fo.solve(m, ranking=lambda number: sum(number.cut(alpha)) / 2)
    assert point(s, m) == approx([3, 1])
    total = sum(m.c.number(i) * s.value(m.x[i]) for i in m.x)
    assert [*total.cut(0), *total.cut(1)] == approx([1, 14, 9, 10])


@pytest.mark.parametrize("alpha", [0, 0.05, 0.1, 0.15, 0.2])
def test_rommelfanger_s_compromise_between_the_ends_of_the_cuts(alpha):
    m = fuzzy_costs()
    m.aim = fo.Goal(
        [0, 1],
        rule=lambda m, end: sum(m.c.number(i).cut(alpha)[end] * m.x[i] for i in m.x),
        sense=pyo.maximize,
    )
    s = fo.solve(m)
    assert [s.satisfaction, *point(s, m)] == approx([0.5, 1.5, 1.5], abs=1e-6)


@pytest.mark.parametrize("solver", LINEAR)
def test_the_lexicographic_payoff_table(solver):
    allowed = [[1, 1, 0], [0, 1, 1], [1, 1, 1], [1, 0, 1]]
    capacity, demand = [31000, 15000, 22000, 10000], [38400, 19200, 6400]
    rates = {"cost": [30, 75, 60, 90], "co2": [1.44, 0.72, 0.45, 0], "imports": [0, 1, 1, 0]}
    pairs = [(i, j) for i in range(4) for j in range(3) if allowed[i][j]]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(pairs, domain=pyo.NonNegativeReals)
    m.capacity = pyo.Constraint(range(4), rule=lambda m, i: sum(m.x[i, :]) <= capacity[i])
    m.demand = pyo.Constraint(range(3), rule=lambda m, j: sum(m.x[:, j]) >= demand[j])
    m.aim = fo.Goal(list(rates), rule=lambda m, k: sum(rates[k][i] * m.x[i, j] for i, j in pairs))
    table = [list(row.values()) for row in fo.solve(m, solver=solver).payoff.values()]
    expected = [[3075000, 62460, 33000], [3855000, 45180, 37000], [3225000, 55260, 23000]]
    assert np.array(table) == approx(np.array(expected), rel=2e-6)


@pytest.mark.parametrize("alpha", [0, 0.4, 0.7, 1])
def test_jimenez_s_feasibility_degree(alpha):
    def ends(low, mode, high):
        return np.array([(low + mode) / 2, (mode + high) / 2])

    cost = [(19, 20, 21), (29, 30, 31)]
    needs = [[(4.5, 5, 5.5), (2.5, 3, 4)], [(3, 4, 5), (6.5, 7, 7.5)]]
    least = [(194, 200, 206), (230, 240, 250)]
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
    m.c = fo.FuzzyParam([0, 1], initialize=lambda m, j: cost[j])
    m.a = fo.FuzzyParam([0, 1], [0, 1], initialize=lambda m, i, j: needs[i][j])
    m.b = fo.FuzzyParam([0, 1], initialize=lambda m, i: least[i])
    m.need = pyo.Constraint(
        [0, 1], rule=lambda m, i: sum(m.a[i, j] * m.x[j] for j in m.x) >= m.b[i]
    )
    m.aim = pyo.Objective(expr=sum(m.c[j] * m.x[j] for j in m.x))
    expected = linprog(
        [ends(*c).mean() for c in cost],
        [[-ends(*a) @ [alpha, 1 - alpha] for a in row] for row in needs],
        [-ends(*b) @ [1 - alpha, alpha] for b in least],
    )
    assert point(fo.solve(m, alpha=alpha, attitude="jimenez"), m) == approx(expected.x)


def knapsack(**second):
    """Two goals on five items, and every feasible pair of memberships."""
    values, weights = [[9, 1, 6, 2, 5], [1, 8, 3, 7, 4]], [4, 4, 3, 3, 2]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), domain=pyo.Binary)
    totals = [sum(v * m.x[i] for i, v in enumerate(row)) for row in values]
    m.room = pyo.Constraint(expr=sum(w * m.x[i] for i, w in enumerate(weights)) <= 9)
    m.first = fo.Goal(totals[0], sense=pyo.maximize, target=16, tolerance=16)
    m.second = fo.Goal(totals[1], sense=pyo.maximize, target=20, tolerance=20, **second)
    plans = [x for x in itertools.product([0, 1], repeat=5) if np.dot(x, weights) <= 9]
    return m, [tuple(np.minimum(np.dot(values, x) / [16, 20], 1)) for x in plans]


def test_priorities_are_met_in_order():
    m, pairs = knapsack(priority=2)
    assert tuple(fo.solve(m).memberships.values()) == approx(max(pairs))
    m, pairs = knapsack(priority=0.5)
    assert tuple(fo.solve(m).memberships.values()) == approx(max(pairs, key=lambda p: p[::-1]))


@pytest.mark.parametrize("gamma", [0, 0.3, 0.8, 1])
def test_torabi_and_hassini(gamma):
    m, pairs = knapsack(weight=3)
    best = max(gamma * min(a, b) + (1 - gamma) * (a + 3 * b) / 4 for a, b in pairs)
    s = fo.solve(m, operator="torabi-hassini", gamma=gamma)
    assert (s.status, s.satisfaction) == ("optimal", approx(best))


@pytest.mark.parametrize(
    ("operator", "combine"),
    [
        ("max-min", min),
        ("arithmetic-mean", np.mean),
        ("geometric-mean", lambda p: np.prod(p) ** 0.5),
    ],
)
def test_a_concave_membership(operator, combine):
    m, pairs = knapsack(breakpoints=[(0.5, 0.9)])
    best = max(combine([a, np.interp(b, [0, 0.5, 1], [0, 0.9, 1])]) for a, b in pairs)
    s = fo.solve(m, operator=operator)
    assert (s.status, s.satisfaction) == ("optimal", approx(best))


def test_a_membership_that_is_not_concave_is_refused():
    with pytest.raises(fo.InputError, match="falls ever faster"):
        knapsack(breakpoints=[(0.5, 0.2)])
