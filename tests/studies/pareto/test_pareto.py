"""Pareto fronts against a published front, enumeration and closed forms."""

import itertools
import json
from pathlib import Path

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import fuzzyopt as fo
from fuzzyopt.cli import main

MODELS = Path(__file__).parents[3] / "models"


def knapsack(profit, weight, capacity, senses=None, kind=fo.Goal):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(profit[0])), domain=pyo.Binary)
    m.room = pyo.ConstraintList()
    for row, most in zip(weight, capacity, strict=True):
        m.room.add(sum(w * m.x[i] for i, w in enumerate(row)) <= most)
    for k, row in enumerate(profit):
        sense = senses[k] if senses else pyo.maximize
        m.add_component(f"f{k}", kind(expr=sum(p * m.x[i] for i, p in enumerate(row)), sense=sense))
    return m


def vectors(front):
    return np.array([front.goal_values(solution) for solution in front])


def by_enumeration(values, senses):
    """The distinct rows that no other row dominates."""
    values = np.unique(np.round(values, 9), axis=0)
    costs = values * senses
    return values[[(costs <= row).all(axis=1).sum() == 1 for row in costs]]


def zimmermann(**first):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.NonNegativeReals)
    m.y = pyo.Var(domain=pyo.NonNegativeReals)
    rows = [(-1, 3, 21), (1, 3, 27), (4, 3, 45), (3, 1, 30)]
    m.limit = pyo.Constraint(rows, rule=lambda m, a, b, c: a * m.x + b * m.y <= c)
    m.trade = fo.Goal(2 * m.y - m.x, sense=pyo.maximize, **first)
    m.profit = fo.Goal(2 * m.x + m.y, sense=pyo.maximize)
    return m


def test_the_published_knapsack_has_its_35_points():
    data = json.loads(Path(__file__).with_name("knapsack.json").read_text())
    front = fo.pareto(knapsack(data["profit"], data["weight"], data["capacity"]), points="all")
    assert front.to_frame()[["f0", "f1"]].to_numpy().tolist() == data["front"]
    assert (front.status, front.complete) == ("optimal", True)
    assert front.to_frame()["compromise"].sum() == 1


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 4), st.sampled_from([1, 0.01, 250]))
def test_all_points_are_those_of_enumeration(seed, goals, unit):
    draw = np.random.default_rng(seed)
    profit, weight = unit * draw.integers(1, 12, (goals, 6)), draw.integers(1, 9, (1, 6))
    senses = [-1, *draw.choice([-1, -1, 1], goals - 1).tolist()]
    model = knapsack(profit.tolist(), weight.tolist(), [int(weight.sum()) // 2], senses)
    plans = np.array(list(itertools.product((0, 1), repeat=6)))
    expected = by_enumeration(plans[plans @ weight[0] <= weight.sum() // 2] @ profit.T, senses)
    front = fo.pareto(model, "all")
    assert front.complete
    assert np.array(sorted(vectors(front).round(9).tolist())) == pytest.approx(expected)
    grid = vectors(fo.pareto(model, 3)).round(9).tolist()
    assert all(point in expected.tolist() for point in grid)


def test_nonlinear_integer_goals_have_all_their_points():
    m = pyo.ConcreteModel()
    m.n = pyo.Var([0, 1], domain=pyo.Integers, bounds=(1, 3))
    m.reliability = fo.Goal((1 - 0.2 ** m.n[0]) * (1 - 0.3 ** m.n[1]), sense=pyo.maximize)
    m.cost = fo.Goal(3 * m.n[0] + 2 * m.n[1])
    pairs = itertools.product((1, 2, 3), repeat=2)
    expected = by_enumeration(
        [((1 - 0.2**a) * (1 - 0.3**b), 3 * a + 2 * b) for a, b in pairs], [-1, 1]
    )
    front = fo.pareto(m, "all")
    assert vectors(front) == pytest.approx(expected[::-1])
    assert front.status == "optimal"
    assert "count as equal" in front.notes[0]


def test_one_goal_of_a_finite_front_may_be_continuous():
    m = pyo.ConcreteModel()
    m.trucks = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    m.late = pyo.Var(domain=pyo.NonNegativeReals)
    m.carry = pyo.Constraint(expr=m.late + 3 * m.trucks >= 10)
    m.fleet, m.delay = fo.Goal(m.trucks), fo.Goal(m.late)
    expected = [[0, 10], [1, 7], [2, 4], [3, 1], [4, 0]]
    assert vectors(fo.pareto(m, "all")) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("first", [{}, {"target": 5, "tolerance": 1}, {"worst": 12}])
def test_a_linear_front_is_evenly_spaced_whatever_the_targets(first):
    model = zimmermann(**first)
    front = fo.pareto(model, 8)
    profit = np.linspace(7, 21, 8)
    trade = np.interp(profit, [7, 14, 19, 21], [14, 13, 8, -3])
    assert vectors(front) == pytest.approx(np.c_[trade, profit], abs=1e-6)
    assert model.x.value is None
    assert not front.complete
    assert front.compromise.satisfaction == pytest.approx(fo.solve(model).satisfaction)


def test_a_front_remains_when_the_tolerances_leave_no_compromise():
    front = fo.pareto(zimmermann(target=20, tolerance=1), 3)
    assert (len(front), front.compromise) == (3, None)
    assert "the compromise has the status infeasible" in str(front)


def test_soft_constraints_keep_the_membership_of_the_compromise_or_the_stated_one():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, 20))
    m.shared = fo.SoftConstraint(m.x[0] + m.x[1] <= 10, tolerance=4)
    m.output = fo.Goal([0, 1], rule=lambda m, i: m.x[i], sense=pyo.maximize)
    front = fo.pareto(m, 4)
    assert vectors(front).sum(axis=1) == pytest.approx(sum(front.goal_values(front.compromise)))
    for level, total in ((1, 10), (0.25, 13)):
        assert vectors(fo.pareto(m, 3, min_satisfaction=level)).sum(axis=1) == pytest.approx(total)


def test_a_convex_cvxpy_front_matches_its_closed_form():
    x = cp.Variable(2)
    goals = {"near": fo.cvx.Goal(cp.sum_squares(x)), "far": fo.cvx.Goal(cp.sum_squares(x - [3, 4]))}
    front = fo.pareto(fo.cvx.Model(**goals), 5)
    assert np.sqrt(vectors(front).clip(0)).sum(axis=1) == pytest.approx(5, abs=1e-3)
    assert vectors(front)[1:-1, 1] == pytest.approx([18.75, 12.5, 6.25], rel=1e-3)
    assert np.linalg.norm(front[2].value(x)) ** 2 == pytest.approx(vectors(front)[2, 0])


def test_ordinary_objectives_count_as_goals():
    model = knapsack([[3, 1], [1, 3]], [[1, 1]], [1], kind=pyo.Objective)
    front = fo.pareto(model, "all")
    assert [solution.value(model.x) for solution in front] == [{0: 1, 1: 0}, {0: 0, 1: 1}]


def test_a_time_limit_is_reported():
    data = json.loads(Path(__file__).with_name("knapsack.json").read_text())
    model = knapsack(data["profit"], data["weight"], data["capacity"])
    try:
        front = fo.pareto(model, "all", time_limit=1)
    except fo.SolveError as error:  # on a busy machine, even the payoff table takes longer
        assert error.solution.status == "limit"  # noqa: PT017
    else:
        assert front.complete == (front.status == "optimal")
        assert len(front) == 35 or not front.complete


def test_a_front_is_saved_loaded_and_drawn(tmp_path):
    front = fo.pareto(zimmermann(), 4)
    for ending in ("csv", "xlsx", "json"):
        fo.save(front, tmp_path / f"front.{ending}")
    loaded = fo.load_result(tmp_path / "front.json")
    assert str(loaded) == str(front)
    points, mark = fo.plots.pareto_front(loaded, ax=Figure().subplots()).lines
    assert points.get_xydata() == pytest.approx(vectors(front))
    assert mark.get_xydata()[0] == pytest.approx([298 / 31, 539 / 31])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": 1}, "2 or more"),
        ({"points": True}, "2 or more"),
        ({"points": "every"}, "or 'all'"),
        ({"points": 10**9}, "at most 10,001"),
        ({"points": "all"}, "'trade' and 'profit' have continuous variables"),
        ({"min_satisfaction": 2}, "min_satisfaction"),
        ({"aplha": 1}, "alpha"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(fo.InputError, match=message):
        fo.pareto(zimmermann(), **arguments)


def test_models_without_a_front_are_refused():
    m = zimmermann(target=5, tolerance=1)
    m.profit.target, m.profit.tolerance = 10, 5
    m.limit.deactivate()
    with pytest.raises(fo.SolveError, match=r"unbounded.*add bounds"):
        fo.pareto(m)
    m.trade.deactivate()
    with pytest.raises(fo.InputError, match="two or more goals"):
        fo.pareto(m)


def test_the_command_prints_and_draws_a_front(tmp_path, capsys):
    case, picture = str(MODELS / "three-containers.toml"), tmp_path / "front.svg"
    assert main(["pareto", case, "--points", "3", "--json", "--plot", str(picture)]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["kind"], len(data["goals"])) == ("pareto", 3)
    assert "<svg" in picture.read_text()
    assert main(["pareto", case, "--points", "0"]) == 2
