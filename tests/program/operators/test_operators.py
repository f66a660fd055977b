import itertools
import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fuzzyopt as fo

OPERATORS = ["max-min", "arithmetic-mean", "geometric-mean", "torabi-hassini"]


def combined(operator, levels, weights):
    mean = np.average(levels, weights=weights)
    return {
        "max-min": min(np.array(levels) * max(weights) / weights),
        "arithmetic-mean": mean,
        "geometric-mean": np.prod(np.power(levels, np.array(weights) / sum(weights))),
        "torabi-hassini": (min(levels) + mean) / 2,
    }[operator]


def random_program(seed):
    """Goals and soft limits of every kind on a small grid, and each point's memberships."""
    draw = random.Random(seed)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=(-2, 2))
    points = np.array(list(itertools.product(range(-2, 3), repeat=3)))
    levels, weights = [], []
    for k in range(draw.randint(2, 4)):
        a = [draw.choice([-3, -2, -1, 1, 2, 3]) for _ in range(3)]
        body, values = sum(a[i] * m.x[i] for i in m.x), points @ a
        limit, tolerance = draw.randint(-9, 9), draw.randint(2, 12)
        graded = {"tolerance": tolerance, "weight": draw.choice([1, 1, 2, 0.5])}
        kind = draw.choice(["min", "max", "<=", ">=", "==", "range"])
        lower = -math.inf if kind in ("min", "<=") else limit
        upper = math.inf if kind in ("max", ">=") else limit + 2 * (kind == "range")
        if kind in ("min", "max"):
            sense = pyo.minimize if kind == "min" else pyo.maximize
            m.add_component(f"c{k}", fo.Goal(body, sense=sense, target=limit, **graded))
        else:
            relation = body == limit if kind == "==" else (lower, body, upper)
            m.add_component(f"c{k}", fo.SoftConstraint(expr=relation, **graded))
        levels.append(1 - np.maximum(0, np.maximum(lower - values, values - upper)) / tolerance)
        weights.append(graded["weight"])
    return m, [row for row in np.transpose(levels) if min(row) >= 0], weights


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.sampled_from(OPERATORS))
def test_integer_programs_equal_enumeration_and_are_undominated(seed, operator):
    m, feasible, weights = random_program(seed)
    if not feasible:
        with pytest.raises(fo.SolveError, match="infeasible"):
            fo.solve(m, operator=operator)
        return
    s = fo.solve(m, operator=operator)
    best = max(combined(operator, levels, weights) for levels in feasible)
    assert (s.status, s.satisfaction) == ("optimal", approx(best, abs=1e-6))
    found = np.array(list(s.memberships.values()))
    assert not any(all(row >= found - 1e-9) and any(row > found + 1e-6) for row in feasible)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.sampled_from(OPERATORS), st.sampled_from([0.31, 0.63, 1]))
def test_an_objective_of_one_s_own_keeps_the_least_satisfaction(seed, operator, level):
    m, feasible, weights = random_program(seed)
    m.aim = pyo.Objective(expr=sum(m.x.values()))
    if not any(combined(operator, levels, weights) >= level - 1e-12 for levels in feasible):
        with pytest.raises(fo.SolveError, match="infeasible"):
            fo.solve(m, operator=operator, min_satisfaction=level)
    else:
        s = fo.solve(m, operator=operator, min_satisfaction=level)
        assert s.satisfaction >= level - 1e-6


@pytest.mark.parametrize("solver", ["auto", "ipopt", "scs", "clarabel", "highs"])
def test_the_second_phase_raises_what_the_bottleneck_leaves_free(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 3))
    m.y = pyo.Var(bounds=(0, 8))
    m.tight = fo.Goal(m.x, sense=pyo.maximize, target=10, tolerance=10)
    m.loose = fo.Goal(m.y, sense=pyo.maximize, target=10, tolerance=10)
    assert fo.solve(m, solver=solver).memberships == approx({"tight": 0.3, "loose": 0.8}, abs=1e-6)


@pytest.mark.parametrize("operator", OPERATORS)
def test_a_goal_that_is_met_is_still_bettered(operator):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 9))
    m.cost = fo.Goal(m.x, target=5, tolerance=2)
    s = fo.solve(m, operator=operator)
    assert (s.satisfaction, s.value(m.x)) == (1, approx(1))


@pytest.mark.parametrize("operator", OPERATORS)
def test_goals_that_do_not_conflict_have_no_range_and_are_met(operator):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 9))
    m.first, m.second = fo.Goal(m.x), fo.Goal(3 * m.x + 1)
    s = fo.solve(m, operator=operator)
    assert (s.status, s.satisfaction, s.value(m.x)) == ("optimal", 1, approx(1))


@pytest.mark.parametrize("solver", ["ipopt", "scs", "clarabel"])
@pytest.mark.parametrize("operator", OPERATORS[:3])
def test_a_geometric_program_with_a_goal_to_make_large(solver, operator):
    m = pyo.ConcreteModel()
    m.h = pyo.Var(domain=pyo.PositiveReals)
    m.w = pyo.Var(domain=pyo.PositiveReals)
    m.area = fo.Goal((m.h * m.w) ** 0.4, sense=pyo.maximize, target=4, tolerance=2)
    m.fence = fo.SoftConstraint(m.h**2 + m.w**2 <= 18, tolerance=40)
    side = np.linspace(2.4, 5.38, 20001)
    levels = np.minimum(1, [1 - (4 - side**0.8) / 2, 1 - (2 * side**2 - 18) / 40])
    best = {
        "max-min": levels.min(0),
        "arithmetic-mean": levels.mean(0),
        "geometric-mean": levels.prod(0) ** 0.5,
    }[operator].max()
    s = fo.solve(m, operator=operator, solver=solver)
    assert (s.status, s.satisfaction) == ("optimal", approx(best, abs=5e-5))


def test_an_unbounded_goal_asks_for_a_target():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.cost = fo.Goal(m.x)
    with pytest.raises(fo.SolveError, match=r"unbounded.*'cost' has no best value"):
        fo.solve(m)
