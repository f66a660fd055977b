"""Chance constraints, against their closed forms and the definitions of the measures."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fuzzyopt as fo

ROWS = (
    [(4, 5, 6, 8), (3, 4, 4, 5), (1, 1, 2, 2)],
    [(0.5, 1, 1, 1.5), (1, 2, 2.5, 3), 0],
    [0, 0, (0.8, 1, 1, 1.2)],
)
SIDES = (30, 34, 36, 40), (5, 6, 7, 9), (1, 2, 3, 4)
LEVELS = {0: 0.9, 1: 0.4, 2: 0.7}
# From the linear programs that the closed forms for trapezoids give.
OPTIMA = [
    ("possibility", [4.051989584, 3.831148065, 1.603773585], 41.64306273),
    ("necessity", [2.06900144, 1.154517878, 4.302325581], 12.96978889),
    ("credibility", [0.7068004459, 3.757710888, 3.695652174], 22.38461538),
    (0.3, [2.01097764, 1.439870428, 4.032258065], 14.6618527),
    (0.8, [0.9139922978, 4.876337184, 1.829268293], 31.9987163),
]


def relation(m, i):
    body = sum(m.a[i, j] * m.x[j] for j in m.x)
    return body >= m.b[i] if i == 2 else body <= m.b[i]


def model(measure, planned):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.NonNegativeReals)
    m.profit = pyo.Objective(expr=5 * m.x[0] + 6 * m.x[1] - m.x[2], sense=pyo.maximize)
    a = {(i, j): value for i, row in enumerate(ROWS) for j, value in enumerate(row)}
    if not planned:
        m.a, m.b = (
            fo.FuzzyParam(list(a), initialize=a),
            fo.FuzzyParam(range(3), initialize=dict(enumerate(SIDES))),
        )
        m.rows = fo.ChanceConstraint(range(3), rule=relation, measure=measure, level=LEVELS)
        return m
    m.a, m.b = (pyo.Param(s, initialize=0, mutable=True) for s in (list(a), range(3)))
    m.rows = pyo.Constraint(range(3), rule=relation)
    plan = fo.fuzzify(m).vary(m.a, {index: fo.Trapezoidal(*v) for index, v in a.items() if v})
    plan.vary("b", {i: fo.Trapezoidal(*side) for i, side in enumerate(SIDES)})
    return plan.chance("rows[*]", measure=measure, level=LEVELS)


@pytest.mark.parametrize(("planned", "solver"), [(False, "highs"), (True, "scip")])
@pytest.mark.parametrize(("measure", "x", "profit"), OPTIMA)
def test_each_measure_gives_its_closed_form_whatever_the_settings(
    measure, x, profit, planned, solver
):
    for others in ({}, {"alpha": 0.2, "uncertainty_budget": 1}, {"ranking": "yager"}):
        solution = fo.solve(model(measure, planned), solver=solver, **others)
        assert list(solution.decision.values()) == approx(x, abs=1e-6)
        assert solution.objectives["profit"] == approx(profit)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sampled_from([0, 0.3, 0.5, 1]), st.integers(1, 20), st.sampled_from([1, -1]))
def test_the_optimum_is_the_last_point_at_which_the_measure_reaches_the_level(weight, step, sign):
    level, m = step / 20, pyo.ConcreteModel()
    m.x, m.a = pyo.Var(bounds=(-99, 99)), fo.FuzzyParam((2, 3, 5, 9))  # x has either sign
    m.holds = fo.ChanceConstraint(m.a * m.x <= 12 * sign, measure=weight, level=level)
    m.most = pyo.Objective(expr=m.x, sense=pyo.maximize)
    best = fo.solve(m).decision["x"]
    values = np.linspace(2, 9, 70001)
    membership = np.interp(values, (2, 3, 5, 9), (0, 1, 1, 0))

    def measure(x):
        holds = values * x <= 12 * sign
        possibility = membership.max(where=holds, initial=0)
        return weight * possibility + (1 - weight) * (1 - membership.max(where=~holds, initial=0))

    assert measure(best - 1e-3) >= level - 1e-9 > measure(best + 1e-3)


def test_a_level_is_swept_in_a_plan_and_in_a_component():
    m = pyo.ConcreteModel()
    m.x, m.level = pyo.Var(), pyo.Param(initialize=0.5, mutable=True)
    m.need, m.least = pyo.Constraint(expr=m.x >= 100), pyo.Objective(expr=m.x)
    plan = fo.fuzzify(m).vary(m.need, "20%").chance(m.need, level=m.level)
    other = m.clone()
    other.del_component("need")
    other.demand = fo.FuzzyParam((80, 100, 120))
    other.need = fo.ChanceConstraint(other.x >= other.demand, level=other.level)
    for subject, over in ((plan, "level"), (plan, "need.level"), (other, "level")):
        solutions = fo.sweep(subject, over, [0.25, 1]).solutions
        assert [s.decision["x"] for s in solutions] == approx([105, 120])
        assert fo.solve(subject).decision["x"] == approx(110)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"level": 0}, "level of 'limit'"),
        ({"level": 90}, "level of 'limit'"),
        ({"level": 0.9, "measure": 2}, "measure of 'limit'"),
        ({"level": 0.9, "measure": "credible"}, "did you mean 'credibility'"),
        ({}, "needs level="),
        ({"level": 0.9}, "'limit' may rise or fall with the fuzzy parameter 'a'"),
    ],
)
def test_a_refusal_names_the_constraint_and_the_reason(arguments, message):
    def solve():
        m = pyo.ConcreteModel()
        m.x, m.a = pyo.Var(), fo.FuzzyParam((1, 2, 3))
        m.limit = fo.ChanceConstraint((m.x - m.a) ** 2 <= 4, **arguments)
        fo.solve(m)

    with pytest.raises(fo.InputError, match=message):
        solve()
