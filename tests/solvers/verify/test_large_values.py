"""Models whose values lie beyond a solver's tolerance, or beyond what it takes for infinity."""

import math

import cvxpy as cp
import pyomo.environ as pyo
import pytest
from pytest import approx
from solvers.problems import solved

import fuzzyopt as fo


def model(cost, *rows, **settings):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(**settings), pyo.Var(**settings)
    m.cost = pyo.Objective(expr=cost(m.x, m.y))
    m.rows = pyo.Constraint(range(len(rows)), rule=lambda m, i: rows[i](m.x, m.y))
    return m


def test_an_optimum_beyond_the_infinity_of_scip():
    s = fo.solve(model(lambda x, y: 1e3 * x**2 - pyo.exp(x), bounds=(0, 80)), solver="scip")
    assert (s.status, s.objectives["cost"]) == ("optimal", approx(-math.exp(80)))


def test_integers_that_reach_the_infinity_of_scip_are_not_optimal():
    m = model(lambda x, y: -x * y, lambda x, y: x - y == 3, domain=pyo.Integers)
    s = fo.solve(m, solver="scip", time_limit=20)
    assert (s.status, s.bound, m.x.value - m.y.value) == ("feasible", None, 3)


def test_a_point_is_kept_if_a_rescaled_run_loses_it():
    m = model(lambda x, y: x, lambda x, y: (x - 1e7) * (x - 2e7) * (x**2 + 1) <= 0)
    assert fo.solve(m, solver="scip").objectives["cost"] == approx(1e7)


def test_an_infeasible_convex_problem_with_a_ray():
    m = model(lambda x, y: 0, lambda x, y: x**2 + y**2 <= 1, lambda x, y: x + y >= 1.5)
    m.z = pyo.Var()
    m.cost.expr = m.z
    assert solved(m, "ipopt", time_limit=20).status == "infeasible"


@pytest.mark.parametrize("solver", ["auto", "clarabel", "scs"])
def test_an_exponential_that_a_constraint_makes_huge(solver):
    m = model(lambda x, y: y, lambda x, y: pyo.exp(x) <= y, lambda x, y: x >= 25)
    s = fo.solve(m, solver=solver)
    assert (s.status, s.objectives["cost"]) == ("optimal", approx(math.exp(25)))


v, a, b = cp.Variable(3), cp.Variable(), cp.Variable()
CONIC = {
    "least squares": (cp.sum_squares(v), [cp.sum(v) >= 3e6], 3e12),
    "slight curvature": (1e-12 * cp.square(a) - a, [], -2.5e11),
    "exponential": (b, [cp.exp(a) <= b, a >= 25], math.exp(25)),
    "logarithm": (a, [cp.log(a) >= 30], math.exp(30)),
    "small bound": (cp.norm(v), [cp.sum(v) >= 3e-6], 3**0.5 * 1e-6),
    "tiny bound": (cp.norm(v), [cp.sum(v) >= 3e-9], 3**0.5 * 1e-9),
}


@pytest.mark.parametrize("name", CONIC)
def test_cone_programs_far_from_unit_size(name):
    cost, rows, least = CONIC[name]
    s = fo.solve(fo.cvx.Model(cost=cp.Minimize(cost), rows=rows))
    assert (s.status, s.objectives["cost"] / least) == ("optimal", approx(1))


@pytest.mark.parametrize(("name", "solver"), [("exponential", "scs"), ("logarithm", "clarabel")])
def test_a_false_certificate_of_infeasibility_is_refuted(name, solver):
    cost, rows, _ = CONIC[name]
    s = solved(fo.cvx.Model(cost=cp.Minimize(cost), rows=rows), solver)
    assert s.status == "error"
    assert "scip found a feasible point" in s.notes[0]


def test_a_huge_term_in_a_cvxpy_goal_does_not_hide_a_conflict_behind_optimal():
    up = fo.cvx.Goal(1e9 * b + cp.sqrt(a), sense=cp.Maximize)
    s = fo.solve(fo.cvx.Model(up=up, down=fo.cvx.Goal(a), rows=[a >= 0, a <= 1, b >= 0, b <= 1]))
    assert s.status == "feasible" or s.satisfaction == approx((5**0.5 - 1) / 2, abs=1e-4)
