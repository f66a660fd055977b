import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fuzzyopt as fo

ATTITUDES = {"pessimistic": max, "optimistic": min}
SHAPES = {
    "product": lambda a, b, x: a * x - b / x,
    "quotient": lambda a, b, x: (x + a) / (b * x),
    "exponent": lambda a, b, x: x**a + (x / 9) ** b,
    "decay": lambda a, b, x: pyo.exp(-a * x) + pyo.log(b + x),
    "annuity": lambda a, b, x: b * (a / 10) / (1 - (1 + a / 10) ** -x),
    "negated": lambda a, b, x: -(1 - (1 - a / 4) ** x) * pyo.sqrt(b),
}


@pytest.mark.parametrize("attitude", ATTITUDES)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_attitude_finds_the_extreme_over_the_cuts(shape, attitude, sign):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(3, 3))
    m.a, m.b = fo.FuzzyParam((1, 2, 3)), fo.FuzzyParam(fo.Trapezoidal(1, 3, 4, 8))
    m.aim = pyo.Objective(expr=SHAPES[shape](m.a, m.b, m.x), sense=sign)
    grid = itertools.product(np.linspace(1.5, 2.5, 9), np.linspace(2, 6, 9))
    expected = sign * ATTITUDES[attitude](sign * SHAPES[shape](a, b, 3) for a, b in grid)
    assert fo.solve(m, alpha=0.5, attitude=attitude).objectives["aim"] == approx(expected)


def test_each_constraint_takes_its_own_end():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 99)), pyo.Var(bounds=(0, 99))
    m.a = fo.FuzzyParam(fo.Trapezoidal(1, 2, 4, 5))
    m.most = pyo.Constraint(expr=m.a * m.x <= 8)
    m.least = pyo.Constraint(expr=m.a * m.y >= 8)
    m.aim = pyo.Objective(expr=m.y - m.x)
    assert fo.solve(m).decision == approx({"x": 2, "y": 4})  # the core is an interval
    assert fo.solve(m, attitude="optimistic").decision == approx({"x": 4, "y": 2})
    assert fo.solve(m, ranking="yager").decision == approx({"x": 8 / 3, "y": 8 / 3})


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(-4, 4), min_size=4, max_size=4), st.sampled_from(list(ATTITUDES)))
def test_a_coefficient_of_a_free_variable_is_treated_exactly(numbers, attitude):
    a, b, *gains = numbers
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.Integers, bounds=(-3, 3))
    m.a = fo.FuzzyParam([0, 1], initialize={0: (a - 1, a, a + 2), 1: (b - 2, b, b + 1)})
    m.limit = pyo.Constraint(expr=m.a[0] * m.x[0] + m.a[1] * m.x[1] <= 2)
    m.aim = pyo.Objective(expr=gains[0] * m.x[0] + gains[1] * m.x[1])
    corners = list(itertools.product([a - 1, a + 2], [b - 2, b + 1]))
    points = itertools.product(range(-3, 4), repeat=2)
    best = min(np.dot(gains, x) for x in points if ATTITUDES[attitude](np.dot(corners, x)) <= 2)
    s = fo.solve(m, alpha=0, attitude=attitude)
    assert (s.status, s.objectives["aim"]) == ("optimal", approx(best))


@pytest.mark.parametrize("attitude", ATTITUDES)
@pytest.mark.parametrize("price", [0.3, 9])
def test_an_exponent_is_treated_exactly_on_both_sides_of_one(attitude, price):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0.1, 5))
    m.shape = fo.FuzzyParam((2, 3, 4))
    m.aim = pyo.Objective(expr=price / m.x + m.x**m.shape)
    best = min(price / x + ATTITUDES[attitude](x**2, x**4) for x in np.linspace(0.1, 5, 9999))
    s = fo.solve(m, alpha=0, attitude=attitude)
    assert (s.status, s.objectives["aim"]) == ("optimal", approx(best, rel=1e-5))


def test_an_end_is_never_guessed():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 5))
    m.centre = fo.FuzzyParam((1, 2, 3))
    m.near = pyo.Constraint(expr=(m.x - m.centre) ** 2 <= 4)
    m.aim = pyo.Objective(expr=m.x)
    with pytest.raises(fo.UnsupportedModelError, match=r"'near'.*'centre'"):
        fo.solve(m, alpha=0.5)


def balance(kind, **arguments):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 50))
    m.demand = fo.FuzzyParam((8, 10, 14))
    m.balance = kind(expr=m.x == m.demand, **arguments)
    return m


def test_a_hard_equality_can_hold_for_some_data_but_not_for_all():
    m = balance(pyo.Constraint)
    m.aim = pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert fo.solve(m, alpha=0.5, attitude="optimistic").value(m.x) == approx(12)
    with pytest.raises(fo.SolveError, match="'balance' has fuzzy data"):
        fo.solve(m, alpha=0.5)


@pytest.mark.parametrize("operator", ["max-min", "arithmetic-mean", "geometric-mean"])
def test_a_soft_equality_is_graded_by_the_furthest_datum(operator):
    m = balance(fo.SoftConstraint, tolerance=6)
    s = fo.solve(m, alpha=0.5, operator=operator)
    assert (s.value(m.x), s.satisfaction) == approx((10.5, 0.75))


def test_corners_out_of_order_name_the_member():
    m = pyo.ConcreteModel()
    with pytest.raises(fo.InputError, match=r"price\[oil\]"):
        m.price = fo.FuzzyParam(["gas", "oil"], initialize={"gas": 2, "oil": (3, 2, 4)})
