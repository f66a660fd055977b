"""Plans of CVXPY problems, against closed forms and crisp problems that CVXPY solves itself."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyopt as fo

HOURS, ROOM, PRICE = np.array([[2.0, 1.0], [1.0, 3.0]]), np.array([10.0, 15.0]), np.array([5.0, 4])
both = pytest.mark.parametrize("curved", [False, True])


def shop(curved=False, hours=HOURS, room=ROOM, price=PRICE):
    """The linear one has its optimum of 31 at (3, 4)."""
    x = cp.Variable(2, name="x")
    stock = cp.Parameter(2, name="stock", value=room)
    profit = price @ x - (0.1 * cp.sum_squares(x) if curved else 0)
    return cp.Problem(cp.Maximize(profit), [(hours @ x <= stock).set_label("hours"), x >= 0])


def optimum(*args, **kwargs):
    return pytest.approx(shop(*args, **kwargs).solve(solver="CLARABEL"), rel=1e-5)


@both
def test_soft_constraints_make_the_objective_a_goal_and_leave_the_problem_alone(curved):
    problem = shop(curved)
    before = str(problem)
    plan = fo.fuzzify(problem).soften(problem.constraints[0], "10%")
    solution = fo.solve(plan)
    level, (low, high) = (
        solution.satisfaction,
        (shop(curved, room=s * ROOM).solve() for s in (1, 1.1)),
    )
    assert solution.status == "optimal"
    assert problem.objective.value == optimum(curved, room=ROOM * (1.1 - 0.1 * level))
    assert problem.objective.value == pytest.approx(low + level * (high - low), rel=1e-5)
    assert list(solution.grades) == ["objective", "hours[0]", "hours[1]"]
    assert (str(problem), problem.status) == (before, None)
    assert str(plan) == "A fuzzy plan with 2 soft constraints"


@settings(derandomize=True, deadline=None, database=None, max_examples=8)
@given(st.booleans(), st.integers(1, 30), st.integers(1, 30), st.sampled_from([0.0, 0.4]))
def test_each_kind_of_variation_takes_its_unfavourable_end(curved, down, up, alpha):
    problem, by = shop(curved), (f"-{down}%", f"+{up}%")
    less, more = 1 - (1 - alpha) * down / 100, 1 + (1 - alpha) * up / 100
    x, stock = problem.var_dict["x"], problem.param_dict["stock"]

    def best(what, **how):
        return fo.solve(fo.fuzzify(problem).vary(what, by, **how), alpha=alpha).objectives[
            "objective"
        ]

    assert best(stock) == optimum(curved, room=less * ROOM)
    assert best(stock[1]) == optimum(curved, room=ROOM * [1, less]) == best("hours[1]")
    assert best("hours", coefficients=x[0]) == optimum(curved, hours=HOURS * [more, 1])
    assert best(problem.objective, coefficients="x") == optimum(curved, price=less * PRICE)


def test_arrays_dictionaries_and_later_calls():
    problem = shop()
    plan = fo.fuzzify(problem).soften("hou*", [1, 2]).soften("hours", {1: "20%"}, weight=2)
    plan.goal("objective", target=40, tolerance=10)
    found = fo.solve(plan).grades
    assert [(g.tolerance, g.weight) for g in found.values()] == [(10, 1), (1, 1), (3, 2)]
    problem.param_dict["stock"].value = np.array([10.0, 20.0])
    assert fo.solve(plan).grades["hours[1]"].tolerance == 4
    numbers = [fo.Triangular(8, 10, 11), fo.Triangular(12, 15, 16)]
    varied = fo.solve(fo.fuzzify(problem).vary("stock", numbers), alpha=0)
    assert varied.objectives["objective"] == optimum(room=np.array([8.0, 12.0]))


def test_unlabelled_constraints_are_named_by_place_and_cones_stay_hard():
    x = cp.Variable(2, name="x")
    problem = cp.Problem(cp.Maximize(x[0]), [cp.SOC(cp.Constant(5), x), x[1] >= 4])
    solution = fo.solve(fo.fuzzify(problem).soften("constraints*", 2), min_satisfaction=0.5)
    assert list(solution.grades) == ["constraints[1]"]
    assert x.value == pytest.approx([4, 3], abs=1e-5)
    with pytest.raises(fo.InputError, match=r"'constraints\[0\]' is a SOC"):
        fo.fuzzify(problem).soften(problem.constraints, 2)


def test_further_goals_and_a_geometric_program():
    x, y = cp.Variable(pos=True, name="x"), cp.Variable(pos=True, name="y")
    problem = cp.Problem(cp.Maximize(x * y), [x + y <= 8, x * y**-1 <= 4])
    plan = fo.fuzzify(problem).goal(problem.objective, target=16, tolerance=2)
    plan.goal(cp.Minimize(y), name="width", target=2, tolerance=2)
    solution = fo.solve(plan)  # (4 - y)^2 / 2 = (y - 2) / 2 at y = 3
    assert (y.value, solution.satisfaction) == pytest.approx((3, 0.5), rel=1e-5)
    assert solution.objectives == pytest.approx({"objective": 15, "width": 3}, rel=1e-5)


@both
def test_chance_constraints_and_the_uncertainty_budget(curved):
    problem = shop(curved)
    plan = fo.fuzzify(problem).vary("stock", "20%").chance("hours", level=[0.5, 1])
    assert fo.solve(plan).objectives["objective"] == optimum(curved, room=ROOM * [0.9, 0.8])

    x, stock = problem.var_dict["x"], fo.cvx.FuzzyParam([fo.Triangular(8, 10, 14), 15])
    hours = fo.cvx.ChanceConstraint(HOURS @ x <= stock, measure="possibility", level=0.5)
    declared = fo.solve(fo.cvx.Model(profit=problem.objective, hours=hours))
    assert declared.objectives["profit"] == optimum(curved, room=np.array([12.0, 15.0]))

    plan = fo.fuzzify(problem).vary("hours", "20%", coefficients=x)
    worst = [HOURS @ x + 0.2 * HOURS[:, j] * x[j] <= ROOM for j in (0, 1)]
    robust = cp.Problem(problem.objective, [*worst, x >= 0]).solve()
    found = fo.solve(plan, alpha=0, uncertainty_budget=1)
    assert found.objectives["objective"] == pytest.approx(robust, rel=1e-5)


@both
def test_every_study_takes_a_plan(curved, tmp_path):
    problem = shop(curved)
    plan = fo.fuzzify(problem).soften("hours", "10%").vary("stock", "5%")
    solution, stock = fo.solve(plan, alpha=0.5), problem.param_dict["stock"]
    profit = solution.objectives["objective"]
    crisp = fo.compare(plan, operators=["max-min"], alpha=0.5).crisp["max-min"]
    assert crisp.objectives["objective"] == optimum(curved)
    for over, values in (
        ("hours.tolerance", ["10%", 3]),
        (stock[0], [10, 12]),
        ("alpha", [0.5, 1]),
    ):
        given = {} if isinstance(over, str) and over == "alpha" else {"alpha": 0.5}
        first, second = fo.sweep(plan, over, values, **given).solutions
        assert first.objectives["objective"] == pytest.approx(profit, rel=1e-5)
        assert second.objectives["objective"] > profit + 0.1
    assert fo.sensitivity(plan)["hours[0]"].per_limit > 0
    assert set(fo.benchmark(plan, solvers=["clarabel", "scs"], repeats=1).to_frame()["status"]) == {
        "optimal"
    }
    fo.save(solution, tmp_path / "plan.json")
    assert fo.load_result(tmp_path / "plan.json").decision == solution.decision
    assert fo.report(plan, tmp_path / "plan.html").status == "optimal"
    assert "hours[1]" in (tmp_path / "plan.html").read_text("utf-8")
    plan.goal("objective", target=90, tolerance=10)
    assert "objective" in {side.name for side in fo.diagnose(plan).conflict}


def test_a_plan_goes_to_other_processes():
    problem = shop(curved=True)
    plan = fo.fuzzify(problem).vary("hours", "10%")
    found = fo.sweep(plan, "stock[0]", [8, 12], alpha=0, workers=2).solutions
    assert [s.value(problem.objective.expr) for s in found] == [
        optimum(True, room=0.9 * np.array([first, 15])) for first in (8, 12)
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda plan, x: plan.soften("huors", 1), "nearest names are 'hours'"),
        (lambda plan, x: plan.soften("constraints[1]", "10%"), r"'constraints\[1,0\]' is 0"),
        (lambda plan, x: plan.soften(x >= 0, 1), "no constraint of this problem"),
        (lambda plan, x: plan.soften("hours", [1, 2, 3]), r"shape \(3,\); it needs \(2,\)"),
        (lambda plan, x: plan.soften("hours", {2: 1}), "the key 2"),
        (lambda plan, x: plan.soften("hours", 1, wieght=2), "weight"),
        (lambda plan, x: plan.vary(ROOM, "5%"), "declare them as a cvxpy.Parameter"),
        (lambda plan, x: plan.vary(cp.Parameter(value=1), "5%"), "no constraint or parameter of"),
        (lambda plan, x: plan.goal(x[0], sense="max"), "cvxpy.Minimize or cvxpy.Maximize"),
        (lambda plan, x: plan.goal(cp.Maximize(x[0]), name="hours"), "is taken"),
        (lambda plan, x: plan.goal(cp.Maximize(cp.abs(x[0]))), "not convex"),
    ],
)
def test_a_mistake_is_named_at_once_and_changes_nothing(call, message):
    problem = shop()
    plan = fo.fuzzify(problem)
    with pytest.raises((fo.InputError, fo.UnsupportedModelError), match=message):
        call(plan, problem.var_dict["x"])
    assert "nothing fuzzy" in str(plan)
