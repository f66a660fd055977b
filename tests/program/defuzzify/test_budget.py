"""The uncertainty budget, against Bertsimas and Sim's portfolio and against enumeration."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

import fuzzyopt as fo

# By budget: the worst and the expected return, by the linear program in "The price of robustness".
PORTFOLIO = {
    0: (1.2, 1.2),
    2.5: (1.179049662, 1.189195145),
    5: (1.170889649, 1.184443027),
    10: (1.16010909, 1.177639324),
    15: (1.152676237, 1.171641789),
    20: (1.147280566, 1.167777475),
    40: (1.126783656, 1.167777475),
    41: (1.12668467, 1.150333333),
    45: (1.12668467, 1.150333333),
}


def test_a_sweep_over_the_budget_gives_the_price_of_robustness():
    stocks = range(1, 151)
    mean = {i: 1.15 + 0.05 * i / 150 for i in stocks}
    spread = {i: 0.05 / 450 * math.sqrt(2 * i * 150 * 151) for i in stocks}
    m = pyo.ConcreteModel()
    m.x = pyo.Var(stocks, domain=pyo.NonNegativeReals)
    m.whole = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.gain = pyo.Objective(expr=sum(mean[i] * m.x[i] for i in stocks), sense=pyo.maximize)
    plan = fo.fuzzify(m).vary(m.gain, spread, coefficients=m.x)
    solutions = fo.sweep(plan, "uncertainty_budget", list(PORTFOLIO), alpha=0).solutions
    for solution, (worst, expected) in zip(solutions, PORTFOLIO.values(), strict=True):
        assert solution.status == "optimal"
        assert solution.objectives["gain"] == approx(worst, abs=1e-7)
        assert solution.value(m.gain.expr) == approx(expected, abs=1e-6)
        assert len(solution.decision) == 150


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.5, 1, 2.25, 4]), st.booleans())
def test_a_constraint_holds_at_every_corner_that_the_budget_allows(seed, budget, soft):
    random = np.random.default_rng(seed)
    likely, costs = np.r_[random.uniform(-3, 3, 3), 6], random.uniform(-1, 1, 3)
    down, up = random.uniform(0.2, 2, (2, 4))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(-5, 5))
    corners = dict(enumerate(zip(likely - down, likely, likely + up, strict=True)))
    m.a = fo.FuzzyParam(range(4), initialize=corners)
    relation = sum(m.a[j] * m.x[j] for j in m.x) <= m.a[3]
    m.row = fo.SoftConstraint(relation, tolerance=2) if soft else pyo.Constraint(expr=relation)
    m.cost = pyo.Objective(expr=sum(float(costs[j]) * m.x[j] for j in m.x))
    part = budget % 1
    moves = np.array(list(itertools.product({-1, -part, 0, part, 1}, repeat=4)))
    moves = moves[abs(moves).sum(axis=1) <= budget]
    data = likely + 0.8 * moves * np.where(moves > 0, up, down)
    best = linprog(costs, data[:, :3], data[:, 3] + 1.5 * soft, bounds=(-5, 5)).fun
    level = 0.25 if soft else None
    solution = fo.solve(m, alpha=0.2, uncertainty_budget=budget, min_satisfaction=level)
    assert solution.objectives["cost"] == approx(best, abs=1e-6)


def test_what_the_method_cannot_do_is_refused_or_noted():
    m = pyo.ConcreteModel()
    m.x, m.a, m.b = pyo.Var(bounds=(0, 9)), fo.FuzzyParam((1, 2, 3)), fo.FuzzyParam((1, 2, 3))
    m.strain = pyo.Constraint(expr=m.a * m.b * m.x <= 9)
    m.most = pyo.Objective(expr=m.x, sense=pyo.maximize)
    with pytest.raises(fo.UnsupportedModelError, match="'strain' is not linear in 'a'"):
        fo.solve(m, alpha=0, uncertainty_budget=1)
    with pytest.raises(fo.InputError, match="needs the pessimistic attitude"):
        fo.solve(m, alpha=0, uncertainty_budget=1, attitude="optimistic")
    with pytest.raises(fo.InputError, match="uncertainty_budget must"):
        fo.solve(m, uncertainty_budget=-1)
    assert fo.solve(m, alpha=0, uncertainty_budget=2).decision["x"] == approx(1)
    assert "has no effect" in fo.solve(m, uncertainty_budget=1).notes[0]
