"""The cuts of the optimum, against Liu and Kao's example, closed forms and enumeration."""

import itertools
import math

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import fuzzyopt as fo
from fuzzyopt.studies.optimal_value import optimality

T, Z = fo.Triangular, fo.Trapezoidal
COST = [[10, 50, 80], [Z(60, 70, 80, 90), 60, 20]]
SUPPLY = [T(70, 90, 100), Z(40, 60, 70, 80)]
DEMAND = [Z(30, 40, 50, 70), Z(20, 30, 40, 50), T(40, 50, 80)]
# Liu and Kao's figures, as recalled and then recomputed by enumerating the vertices.
INEQUALITY = {0: (2100, 5800), 0.5: (2500, 4800), 0.6: (2580, 4440), 1: (2900, 3500)}
EQUALITY = {0: (2300, 5800), 0.7: (3040, 4080), 0.9: (3680, 3680), 1: None}


def transport(equal):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), range(3), domain=pyo.NonNegativeReals)
    m.price = fo.FuzzyParam(COST[1][0])
    m.supply = fo.FuzzyParam(range(2), initialize=dict(enumerate(SUPPLY)))
    m.demand = fo.FuzzyParam(range(3), initialize=dict(enumerate(DEMAND)))
    m.c = pyo.ConstraintList()
    pairs = [(sum(m.x[i, :]), m.supply[i]) for i in range(2)]
    for less, more in pairs + [(m.demand[j], sum(m.x[:, j])) for j in range(3)]:
        m.c.add(less == more if equal else less <= more)
    m.cost = pyo.Objective(
        expr=sum((m.price if (i, j) == (1, 0) else COST[i][j]) * m.x[i, j] for i, j in m.x)
    )
    return m


def approx(cuts):
    return {alpha: cut and pytest.approx(cut, rel=1e-6, abs=1e-6) for alpha, cut in cuts.items()}


def all_proven(result):
    return set(result.proven.values()) == {(True, True)}


@pytest.mark.parametrize(("equal", "cuts"), [(False, INEQUALITY), (True, EQUALITY)])
def test_the_transportation_problem(equal, cuts, tmp_path):
    m = transport(equal)
    result = fo.optimal_value(m, list(cuts))
    assert result.cuts == approx(cuts)
    assert all_proven(result)
    assert (m.x[0, 0].value, pyo.value(m.price)) == (None, 75)
    assert result.scenarios[0][1]["price"] == 90
    if equal:
        assert (result.number, result.most_likely) == (None, None)
        assert "infeasible" in str(result)
    else:
        assert result.number.cut(0.25) == pytest.approx((2300, 5300))
    for suffix in ("csv", "xlsx", "json"):
        fo.save(result, tmp_path / f"cuts.{suffix}")
    loaded = fo.load_result(tmp_path / "cuts.json")
    assert (loaded.cuts, str(loaded)) == (result.cuts, str(result))
    assert loaded.to_frame().equals(result.to_frame())


def test_a_cvxpy_plan_gives_the_same_cuts():
    x = cp.Variable((2, 3))
    price, supply, demand = cp.Parameter(value=75), cp.Parameter(2), cp.Parameter(3)
    supply.value, demand.value = np.array([90, 65]), np.array([45, 35, 50])
    cost = cp.sum(cp.multiply(np.array([[10, 50, 80], [0, 60, 20]]), x)) + price * x[1, 0]
    problem = cp.Problem(cp.Minimize(cost), [x.sum(1) <= supply, x.sum(0) >= demand, x >= 0])
    plan = fo.fuzzify(problem).vary(price, COST[1][0]).vary(supply, SUPPLY).vary(demand, DEMAND)
    result = fo.optimal_value(plan, [0, 1])
    assert result.cuts == approx({0: INEQUALITY[0], 1: INEQUALITY[1]})
    assert all_proven(result)
    assert (x.value, result.notes) == (None, ())


@settings(derandomize=True, deadline=None, database=None, max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([1, -1]))
def test_shared_right_hand_sides_against_the_vertices_of_the_feasible_parameters(seed, sense):
    draw = np.random.default_rng(seed)
    matrix, shifts = draw.integers(-3, 4, (4, 3)), draw.integers(-4, 5, (4, 2))
    cost, limits = draw.integers(-5, 6, 3), matrix @ np.full(3, 2) + draw.integers(0, 3, 4)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 4))
    m.p = fo.FuzzyParam(range(2), initialize=T(-2, 0, 3))
    x, p = np.array(list(m.x.values())), np.array(list(m.p.values()))
    m.c = pyo.ConstraintList()
    for row, shift, limit in zip(matrix.tolist(), shifts.tolist(), limits.tolist(), strict=True):
        m.c.add(sum(a * v for a, v in zip(row + shift, [*x, *p], strict=True)) <= limit)
    m.o = pyo.Objective(expr=sum(sense * int(cost[j]) * m.x[j] for j in m.x), sense=sense)
    # The optimum is convex in p, so both ends are at the parameters of a vertex in (x, p).
    planes = np.vstack([np.c_[matrix, shifts], np.eye(5), -np.eye(5)])
    ends, optima = np.r_[limits, 4, 4, 4, 3, 3, 0, 0, 0, 2, 2], {}
    chosen = np.array(list(itertools.combinations(range(len(ends)), 5)))
    chosen = chosen[abs(np.linalg.det(planes[chosen])) > 0.5]
    for vertex in np.linalg.solve(planes[chosen], ends[chosen][..., None])[..., 0]:
        if np.all(planes @ vertex <= ends + 1e-9) and (key := str(vertex[3:] + 0)) not in optima:
            optima[key] = (
                sense * linprog(cost, matrix, limits - shifts @ vertex[3:], bounds=(0, 4)).fun
            )
    result = fo.optimal_value(m, 0)
    assert result.cuts == approx({0: (min(optima.values()), max(optima.values()))})
    assert all_proven(result)


def tent(domain=pyo.NonNegativeReals):
    """The optimum is min(p, 6 - p), which is greatest inside the cut."""
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var([0, 1], domain=domain), fo.FuzzyParam(T(1, 2, 5))
    m.one = pyo.Constraint(expr=m.x[0] + m.x[1] == 1)
    m.cost = pyo.Objective(expr=m.p * m.x[0] + (6 - m.p) * m.x[1])
    return m


def test_one_value_of_a_parameter_holds_across_the_model():
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(domain=pyo.NonNegativeReals), fo.FuzzyParam(T(1, 2, 4))
    m.need = pyo.Constraint(expr=m.p * m.x >= 8)
    m.cost = pyo.Objective(expr=m.p * m.x + m.x)
    result = fo.optimal_value(m, [0, 0.5])  # 8 + 8 / p; separate ends would give 4 to 40
    assert result.cuts == approx({0: (10, 16), 0.5: (8 + 8 / 3, 8 + 8 / 1.5)})
    assert result.number is None


def test_an_end_inside_the_cut_is_proven_for_an_lp_and_flagged_with_integers():
    result = fo.optimal_value(tent(), [0, 1])
    assert result.cuts == approx({0: (1, 3), 1: (2, 2)})
    assert all_proven(result)
    result = fo.optimal_value(tent(pyo.Binary), [0, 1])
    assert result.cuts == approx({0: (1, 3), 1: (2, 2)})
    assert result.proven == {0: (True, False), 1: (True, True)}
    assert "not proven" in str(result).splitlines()[0]


def test_without_the_global_search_the_worst_end_is_found_but_flagged(monkeypatch):
    monkeypatch.setattr(optimality, "MOST_PAIRS", 0)
    result = fo.optimal_value(transport(equal=False), [0, 1])
    assert result.cuts == approx({0: INEQUALITY[0], 1: INEQUALITY[1]})
    assert result.proven == {0: (True, False), 1: (True, True)}


def test_a_monotone_nonlinear_goal_takes_two_corners():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0.1, 100))
    m.order, m.hold = fo.FuzzyParam(T(4, 9, 16)), fo.FuzzyParam(T(1, 4, 9))
    m.cost = fo.Goal(m.order / m.x + m.hold * m.x)
    result = fo.optimal_value(m, [0, 1])
    assert result.cuts == approx({0: (4, 24), 1: (12, 12)})
    assert all_proven(result)


def test_a_maximum_that_is_infeasible_or_unbounded_for_some_values():
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(bounds=(5, None)), fo.FuzzyParam(T(0, 4, 6))
    m.room = pyo.Constraint(expr=m.p * m.x <= 10)
    m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    result = fo.optimal_value(m, [0, 0.25, 1])
    assert result.cuts == approx({0: (5, math.inf), 0.25: (5, 10), 1: None})


def test_no_time_gives_no_figure():
    result = fo.optimal_value(tent(), [0], time_limit=1e-9)
    assert np.isnan(result.cuts[0]).all()
    assert result.proven == {0: (False, False)}
    assert "limit" in str(result)


@pytest.mark.parametrize(
    ("extra", "arguments", "message"),
    [
        (lambda m: fo.SoftConstraint(m.x[0] <= 1, tolerance=1), {}, "'extra' is a soft"),
        (lambda m: fo.ChanceConstraint(m.x[0] <= m.p, level=1), {}, "'extra' is a chance"),
        (lambda m: fo.Goal(m.x[0]), {}, "has 'cost', 'extra'"),
        (None, {"alphas": []}, "alphas"),
        (None, {"alphas": [2]}, "at most 1"),
        (None, {"attitude": "optimistic"}, "attitude"),
    ],
)
def test_what_the_method_cannot_take_is_refused(extra, arguments, message):
    m = tent()
    m.extra = extra and extra(m)
    with pytest.raises(fo.InputError, match=message):
        fo.optimal_value(m, **arguments)
