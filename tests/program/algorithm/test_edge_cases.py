"""Programs at the edge of what a solver can resolve."""

import cvxpy as cp
import pyomo.environ as pyo
import pytest

import fuzzyopt as fo


@pytest.mark.parametrize("operator", ["max-min", "geometric-mean"])
def test_a_geometric_program_whose_best_is_zero_is_proven(operator):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(2, 4))
    m.far = fo.Goal(m.x**0.5, sense=pyo.maximize, target=6, tolerance=4)
    m.near = fo.Goal(m.x**0.5, sense=pyo.maximize, target=4, tolerance=4)
    s = fo.solve(m, operator=operator)
    assert (s.status, len(s.attempts)) == ("optimal", 1)
    assert list(s.memberships.values()) == pytest.approx([0, 0.5], abs=1e-6)


@pytest.mark.parametrize(("least", "status"), [(0, "optimal"), (5e-9, "feasible")])
def test_a_faint_membership_is_not_proven_to_be_zero(least, status):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    m.faint = fo.Goal(1 - 0.5**m.x, sense=pyo.maximize, target=1.875 - least, tolerance=1)
    m.met = fo.SoftConstraint(m.x <= 8, tolerance=4)
    s = fo.solve(m, operator="geometric-mean")
    assert (s.status, s.satisfaction) == (status, pytest.approx(least**0.5, rel=1e-6))
    assert any("membership" in note for note in s.notes)


def test_a_light_goal_is_not_given_up_under_a_least_geometric_mean():
    x = cp.Variable(name="x", integer=True)
    model = fo.cvx.Model(
        light=fo.cvx.Goal(x, target=0, tolerance=4, weight=0.01),
        heavy=fo.cvx.SoftConstraint(x <= 8, tolerance=4),
        aim=cp.Maximize(x),
    )
    s = fo.solve(model, operator="geometric-mean", min_satisfaction=0.5)
    assert (s.status, s.value(x)) == ("optimal", 3)


@pytest.mark.parametrize("solver", ["auto", "clarabel"])
def test_the_payoff_table_of_goals_that_each_leave_one_point(solver):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-2, 2)), pyo.Var(bounds=(-2, 2))
    m.a = fo.Goal((m.x + 0.5) ** 2 + 2 * (m.y + 1) ** 2)
    m.b = fo.Goal(1e-5 * ((m.x + 0.5) ** 2 + 2 * (m.y + 1) ** 2))
    m.c = fo.Goal(1e-5 * ((m.x + 1.5) ** 2 + 3 * (m.y + 1.5) ** 2))
    s = fo.solve(m, solver=solver)
    tolerances = [grade.tolerance for grade in s.grades.values()]
    assert (s.status, tolerances) == ("optimal", pytest.approx([1.5, 1.5e-5, 1.75e-5], rel=1e-3))


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("limit", [1e-7, 1e-12, 1e-20])
def test_tiny_limits_on_powers_of_counts(solver, limit):
    m = pyo.ConcreteModel()
    m.n = pyo.Var([0, 1], domain=pyo.Integers, bounds=(0, 90))
    m.risk = pyo.Constraint(expr=0.5 ** m.n[0] + 3 * 0.2 ** m.n[1] <= limit)
    m.cost = pyo.Objective(expr=2 * m.n[0] + 5 * m.n[1])
    least = min(2 * i + 5 * j for i in range(91) for j in range(91) if 0.5**i + 3 * 0.2**j <= limit)
    s = fo.solve(m, solver=solver)
    assert (s.status, s.objectives["cost"]) == ("optimal", least)


def test_a_fuzzy_number_as_a_bound_is_refused():
    m = pyo.ConcreteModel()
    m.z = pyo.Var(bounds=(0, fo.Triangular(1, 2, 3)))
    m.aim = fo.Goal(m.z)
    with pytest.raises(fo.InputError, match=r"'z'.*FuzzyParam"):
        fo.solve(m)


def test_rounding_does_not_pass_for_a_membership_under_a_light_weight():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Integers, bounds=(3, 5))
    m.lost = fo.Goal(0.7 * m.x, target=0, tolerance=2.1, weight=0.01)  # 0.7 * 3 < 2.1 in floats
    m.met = fo.SoftConstraint(m.x <= 8, tolerance=4)
    s = fo.solve(m, operator="geometric-mean")
    assert (s.status, s.satisfaction) == ("optimal", 0)


def test_a_large_term_in_one_goal_does_not_blur_the_payoff_table():
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(1e8, 2e8))
    m.cost = fo.Goal(m.z + m.x)
    m.output = fo.Goal(m.x + m.y, sense=pyo.maximize)
    s = fo.solve(m)
    assert (s.status, s.value(m.x)) == ("optimal", pytest.approx(5, abs=1e-5))


def test_the_geometric_mean_does_not_give_up_a_very_light_goal():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
    m.light = fo.Goal(0.7 * m.x, target=0, tolerance=2.1, weight=0.001)
    m.heavy = fo.Goal(m.x, sense=pyo.maximize, target=3, tolerance=2)
    s = fo.solve(m, operator="geometric-mean")
    assert (s.status, s.value(m.x)) == ("optimal", 2)
