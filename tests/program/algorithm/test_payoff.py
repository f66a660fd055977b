import itertools

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fuzzyopt as fo


def rivals(room):
    """Each goal is least at 2, so with less room than that one of them takes all of it."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], domain=pyo.PositiveReals)
    model.cost = fo.Goal([0, 1], rule=lambda m, i: 4 / m.x[i] + m.x[i])
    model.room = pyo.Constraint(expr=model.x[0] + model.x[1] <= room)
    return model


def test_a_worst_value_that_only_rounding_keeps_finite_is_refused():
    with pytest.raises(fo.SolveError, match="state the tolerance"):
        fo.solve(rivals(1.5))


def test_a_worst_value_that_is_merely_large_is_kept():
    tolerance = fo.solve(rivals(2.01)).grades["cost[0]"].tolerance
    assert tolerance == pytest.approx(4 / 0.01 + 0.01 - 4, rel=2e-2)


def choice_of(plans, order, names="abcde", units=(1, 1, 1, 1, 1)):
    """Choose one row of ``plans``. Each column is a goal, and they are declared in ``order``."""
    m = pyo.ConcreteModel()
    m.y = pyo.Var(range(len(plans)), domain=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.y.values()) == 1)
    for k in order:
        value = sum(units[k] * int(plan[k]) * m.y[i] for i, plan in enumerate(plans))
        m.add_component(f"goal_{names[k]}", fo.Goal(value, sense=pyo.maximize))
    return m


def table_of(solution, names):
    goals = [f"goal_{name}" for name in names]
    return np.array([[solution.payoff[row][column] for column in goals] for row in goals])


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_three_goals_with_ties_give_one_answer_in_every_order(order):
    plans = [(10, 6, 0), (10, 0, 6), (4, 10, 4), (4, 4, 10), (7, 6, 5), (7, 5, 7)]
    s = fo.solve(choice_of(plans, order))
    assert (s.status, s.satisfaction, s.values["y[5]"]) == ("optimal", approx(0.5), 1)
    assert table_of(s, "abc") == approx(np.array([[10, 0, 0], [4, 10, 4], [4, 4, 10]]))


@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6))
def test_three_goals_get_their_worst_values_over_all_lexicographic_orders(seed):
    plans = np.random.default_rng(seed).integers(1, 4, (7, 3))
    expected = np.full((3, 3), np.inf)
    for order in itertools.permutations(range(3)):
        best = max(plans, key=lambda plan: tuple(plan[list(order)]))
        expected[order[0]] = np.minimum(expected[order[0]], best)
    assert table_of(fo.solve(choice_of(plans, range(3))), "abc") == approx(expected)


@settings(max_examples=3, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.permutations(range(5)), st.permutations("abcde"))
def test_five_goals_depend_on_neither_order_nor_names_nor_units(seed, order, names):
    plans = np.random.default_rng(seed).integers(1, 4, (9, 5))
    units = (1, 1000, 0.01, 7, 1)
    first = fo.solve(choice_of(plans, range(5)))
    second = fo.solve(choice_of(plans, order, names, units))
    assert (first.status, second.status) == ("optimal", "optimal")
    assert table_of(second, names) / units == approx(table_of(first, "abcde"))
    assert second.satisfaction == approx(first.satisfaction, abs=1e-6)


def test_goals_that_conflict_only_all_together_get_a_range():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(0, 1))
    m.share = fo.Goal(range(4), rule=lambda m, i: m.x[i], sense=pyo.maximize)
    m.supply = pyo.Constraint(expr=sum(m.x.values()) <= 3)
    s = fo.solve(m)
    assert (s.status, s.satisfaction) == ("optimal", approx(0.75))


HUGE_TERMS = {
    "constant": lambda m, size: size + m.x,
    "variable": lambda m, size: size * m.y + m.x,
    "at zero": lambda m, size: m.x - size * m.y,
    "binary": lambda m, size: size * m.on + m.x,
    "shared": lambda m, size: size * (m.y + m.z) + m.x,
    "nested": lambda m, size: size * (m.y + m.x / size + 3) / 2,
    "two sizes": lambda m, size: size * m.y + size**0.5 * m.on + m.x,
}


def small_conflict():
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (pyo.Var(bounds=(0, 1)) for _ in range(3))
    m.on = pyo.Var(domain=pyo.Binary)
    m.room = pyo.Constraint(expr=m.y + m.z <= 1.5)
    m.down = fo.Goal(m.x)
    return m


@pytest.mark.parametrize("size", [1e7, 1e10, 1e14])
@pytest.mark.parametrize("form", HUGE_TERMS)
def test_a_huge_term_does_not_hide_a_conflict(form, size):
    m = small_conflict()
    m.up = fo.Goal(HUGE_TERMS[form](m, size), sense=pyo.maximize)
    s = fo.solve(m)
    assert (s.status, s.satisfaction, m.x.value) == ("optimal", approx(0.5), approx(0.5))
    assert s.objectives["up"] == s.grades["up"].value == approx(pyo.value(m.up), rel=1e-14)
    assert s.grades["up"].lower == s.payoff["up"]["up"]


def test_a_huge_term_does_not_hide_a_nonlinear_conflict():
    m = small_conflict()
    m.up = fo.Goal(1e10 * m.y + 2 * m.x - m.x**2, sense=pyo.maximize)
    s = fo.solve(m)
    assert (s.status, s.satisfaction) == ("optimal", approx((5**0.5 - 1) / 2, abs=1e-4))


def test_a_huge_term_does_not_hide_a_conflict_from_a_stated_tolerance():
    m = small_conflict()
    m.up = fo.Goal(1e10 * m.y + m.x, sense=pyo.maximize, tolerance=3)
    s = fo.solve(m)
    assert (s.status, s.satisfaction) == ("optimal", approx(0.75))


def test_a_huge_term_in_the_definition_of_a_goal_does_not_hide_a_conflict():
    m = small_conflict()
    m.total = pyo.Var()
    m.definition = pyo.Constraint(expr=m.total == 1e10 * m.y + m.x)
    m.up = fo.Goal(m.total, sense=pyo.maximize)
    s = fo.solve(m)
    assert (s.status, s.satisfaction) == ("optimal", approx(0.5))


def test_a_huge_term_that_conflicts_with_nothing_is_met():
    m = small_conflict()
    m.cost = fo.Goal(m.x - 1e10 * m.y)
    s = fo.solve(m)
    assert (s.status, s.satisfaction, m.x.value, m.y.value) == ("optimal", 1, 0, 1)


def test_a_conflict_behind_an_inequality_is_not_called_optimal():
    m = small_conflict()
    m.total = pyo.Var()
    m.definition = pyo.Constraint(expr=m.total <= 1e10 * m.y + m.x)
    m.up = fo.Goal(m.total, sense=pyo.maximize)
    s = fo.solve(m)
    assert s.status == "feasible"
    assert "'up' may conflict with another goal" in s.notes[-1]


def test_a_conflict_inside_a_cvxpy_expression_is_not_called_optimal():
    x, y = cp.Variable(bounds=(0, 1)), cp.Variable(bounds=(0, 1))
    up = fo.cvx.Goal(1e9 * y + x, sense=cp.Maximize)
    s = fo.solve(fo.cvx.Model(up=up, down=fo.cvx.Goal(x)))
    assert s.status == "feasible" or s.satisfaction == approx(0.5)


def test_a_goal_has_a_range_when_the_soft_constraints_cannot_all_be_met():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.demand = fo.SoftConstraint(m.x >= 12, tolerance=4)
    m.capacity = fo.SoftConstraint(m.x <= 10, tolerance=4)
    m.cost = fo.Goal(m.x)
    found = fo.solve(m)
    # The cost is 8 at best, and 11 where both constraints reach their best level of 0.75.
    assert found.grades["cost"].tolerance == pytest.approx(3)
    assert (found.status, found.satisfaction) == ("optimal", pytest.approx(3 / 7))
    assert "0.75" in found.notes[0]


def test_a_goal_that_is_infinite_only_when_it_comes_last_takes_the_declared_order():
    # Alone, the goals want 1, 4 and 4 of the 7.5 units, so the large two leave the other nothing.
    wanted = {"small": 1, "first": 4, "second": 4}
    m = pyo.ConcreteModel()
    m.x = pyo.Var(list(wanted), domain=pyo.PositiveReals)
    m.shared = pyo.Constraint(expr=sum(m.x.values()) <= 7.5)
    m.cost = fo.Goal(list(wanted), rule=lambda m, i: wanted[i] ** 2 / m.x[i] + m.x[i])
    found = fo.solve(m)
    assert found.status == "optimal"
    assert found.grades["cost[first]"].tolerance == pytest.approx(16 / 2.5 + 2.5 - 8, rel=1e-3)
    assert any("'cost[small]' has no finite worst value" in note for note in found.notes)
