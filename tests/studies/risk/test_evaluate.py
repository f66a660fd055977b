"""``evaluate`` against closed forms, SciPy's distributions and plain Monte Carlo."""

import dataclasses
import math
from pathlib import Path

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import fuzzyopt as fo

CASES = Path(__file__).parents[3] / "models"
DEMAND = stats.triang(1 / 3, 80, 60)  # the density of the triangle (80, 100, 140)


def stock(level=110.0):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 200), initialize=level)
    m.demand = fo.FuzzyParam(fo.Triangular(80, 100, 140))
    m.price = fo.FuzzyParam(fo.Trapezoidal(1, 2, 3, 6))
    m.meet = pyo.Constraint(expr=m.x >= m.demand)
    m.cost = pyo.Objective(expr=m.price * m.x)
    return m


def near(probability, samples=10_000):
    return approx(probability, abs=4 * math.sqrt(probability * (1 - probability) / samples))


@pytest.mark.parametrize(
    ("level", "possibility", "necessity"),
    [(70, 0, 0), (90, 0.5, 0), (100, 1, 0), (110, 1, 0.25), (140, 1, 1)],
)
def test_one_triangle(level, possibility, necessity):
    found = fo.evaluate(stock(level))
    assert found.possibility == {"meet": possibility}
    assert found["meet"].necessity == necessity
    assert found.violation_probability["meet"] == near(DEMAND.sf(level))
    assert found.any_violation_probability == found["meet"].violation_probability
    low, high = found.confidence_interval["meet"]
    assert low <= DEMAND.sf(level) <= high
    assert found["meet"].worst_violation == 140 - level
    assert found["meet"].limit_range == (80, 140)
    assert found["cost"].range == (level, 6 * level)


def test_the_interval_is_wilsons():
    found = fo.evaluate(stock(), samples=200)
    test = stats.binomtest(round(200 * found.any_violation_probability), 200)
    assert found.any_violation_interval == approx(tuple(test.proportion_ci(method="wilson")))


def test_a_trapezoid_is_sampled_by_its_area():
    cost, law = fo.evaluate(stock(1), samples=200_000)["cost"], stats.trapezoid(0.2, 0.4, 1, 5)
    assert cost.mean == approx(law.mean(), abs=0.01)
    assert cost.percentiles == approx(law.ppf([0.05, 0.95]), abs=0.02)


def test_a_curved_number_is_sampled_by_its_area():
    m = stock(0.25)
    m.demand = fo.FuzzyNumber(lambda alpha: (0, (1 - alpha) ** 2))  # membership 1 - sqrt(x)
    found = fo.evaluate(m)["meet"]
    assert found.necessity == approx(0.5)
    assert found.violation_probability == near(0.5)


def test_a_parameter_takes_one_value_across_the_model():
    m = stock(100)
    m.same = pyo.Constraint(expr=2 * m.x >= 2 * m.demand)
    m.cancels = pyo.Constraint(expr=m.demand * m.x - 100 * m.demand <= 0)
    found = fo.evaluate(m)
    assert found.any_violation_probability == found["same"].violation_probability == near(2 / 3)
    assert (found["cancels"].necessity, found["cancels"].range) == (1, (0, 0))
    m.opposite = pyo.Constraint(expr=m.x <= m.demand)
    assert fo.evaluate(m).any_violation_probability == 1


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_a_random_row_agrees_with_fuzzy_arithmetic_and_plain_sampling(seed):
    draw = np.random.default_rng(seed)
    corners, x = np.sort(draw.normal(size=(4, 4)), axis=1), draw.normal(size=4)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), initialize=dict(enumerate(x)))
    m.a = fo.FuzzyParam(range(4), initialize={i: tuple(row) for i, row in enumerate(corners)})
    m.row = pyo.Constraint(expr=(-1, sum(m.a[i] * m.x[i] for i in m.x), 0.5))
    body = sum(m.a.number(i) * x[i] for i in m.x)
    found = fo.evaluate(m, seed=seed)["row"]
    assert found.range == approx(body.support)
    assert found.possibility == approx(min(fo.possibility(0.5, body), fo.possibility(body, -1)))
    outside = max(fo.possibility(body, 0.5), fo.possibility(-1, body))
    assert found.necessity == approx(1 - outside, abs=1e-9)
    laws = [
        stats.trapezoid((b - a) / (d - a), (c - a) / (d - a), a, d - a) for a, b, c, d in corners
    ]
    values = x @ [law.rvs(10_000, random_state=draw) for law in laws]
    assert found.violation_probability == approx(np.mean(abs(values + 0.25) > 0.75), abs=0.03)


def test_a_pessimists_plan_has_the_necessity_that_it_was_solved_for():
    m = stock()
    cautious, bold = (fo.solve(m, alpha=0.3, attitude=a) for a in ("pessimistic", "optimistic"))
    m.x.value = 7
    assert fo.evaluate(m, cautious).necessity["meet"] == approx(0.7)
    assert fo.evaluate(m, bold).possibility["meet"] == approx(0.3)
    assert m.x.value == 7


def test_nonlinear_expressions_with_an_extreme_inside_the_cut():
    m = stock(2)
    m.p = fo.FuzzyParam(fo.Triangular(0, 1, 4))
    m.rises = pyo.Constraint(expr=pyo.exp(m.p * m.x) <= math.exp(5))
    m.bowl = pyo.Constraint(expr=(m.p - m.x) ** 2 >= 0.25)
    m.mixed = pyo.Constraint(expr=(m.p - m.x) ** 2 - m.price <= 9)
    m.undefined = pyo.Constraint(expr=pyo.sqrt(m.x + 1 - m.p) <= 9)
    found, law = fo.evaluate(m), stats.triang(0.25, 0, 4)
    assert (found["rises"].necessity, found["rises"].exact) == (approx(0.5), True)
    assert found["rises"].violation_probability == near(law.sf(2.5))
    assert found["bowl"].range == approx((0, 4), abs=1e-9)
    assert (found["bowl"].necessity, found["bowl"].exact) == (approx(1 / 6), False)
    assert found["bowl"].violation_probability == near(law.cdf(2.5) - law.cdf(1.5))
    assert found["mixed"].range == approx((-6, 3))
    assert found["undefined"].violation_probability == near(law.sf(3))
    assert "'undefined' undefined" in str(found)


def test_soft_constraints_and_goals():
    m = stock()
    m.meet.deactivate()
    m.cost.deactivate()
    m.soft = fo.SoftConstraint(m.x >= m.demand, tolerance=20)
    m.spend = fo.Goal(m.price * m.x, target=440, tolerance=110)
    found = fo.evaluate(m)
    assert found.any_violation_probability == near(DEMAND.sf(110))
    assert found.any_beyond_tolerance_probability == near(DEMAND.sf(130))
    assert found["spend"].necessity == approx(1 / 3)
    assert found["spend"].violation_probability == near(2 / 9)
    assert found["spend"].beyond_tolerance_probability == near(1 / 18)


def test_a_users_own_decision_and_its_bounds():
    m = stock()
    m.n = pyo.Var([1, 2], domain=pyo.Integers)
    found = fo.evaluate(m, {"x": 250, "n": {1: 3, 2: 0.5}})
    assert found.violation_probability == {"meet": 0, "x (bounds)": 1, "n[2] (integer)": 1}
    assert found.any_violation_interval == (1, 1)
    assert (m.x.value, m.n[1].value) == (110, None)


def with_overtime():
    m = stock()
    m.extra = pyo.Var(bounds=(0, 15))
    m.meet.set_value(m.x + m.extra >= m.demand)
    m.cost.set_value(m.x + 3 * m.extra)
    m.cheap = pyo.Constraint(expr=m.price * m.x <= 440)
    return m


def test_recourse_covers_what_it_can_at_its_price():
    m = with_overtime()
    found = fo.evaluate(m, recourse=m.extra, samples=200)
    without = fo.evaluate(m, {"extra": 15}, samples=200)
    assert found.violation_probability == without.violation_probability
    assert found.any_violation_probability == without.any_violation_probability
    assert found["meet"].violation_probability == near(DEMAND.sf(125), 200)
    assert found["meet"].necessity == approx(0.625, abs=0.06)
    assert found["cost"].range == approx((110, 155))
    assert found["cost"].mean == approx(
        110 + 3 * DEMAND.expect(lambda d: np.clip(d - 110, 0, 15)), abs=4
    )
    assert (found["cheap"].exact, found["meet"].exact, m.extra.value) == (True, False, None)


def test_workers_give_the_same_result(capsys):
    m = with_overtime()
    here = fo.evaluate(m, recourse="ext*", samples=12)
    there = fo.evaluate(m, recourse=[m.extra], samples=12, workers=1, progress=True)
    assert here.risks == there.risks
    assert "solve" in capsys.readouterr().err


@pytest.mark.parametrize("cone", [False, True])
def test_a_cvxpy_model(cone):
    x = cp.Variable(2, name="x", nonneg=True)
    demand = fo.cvx.FuzzyParam(fo.Triangular(80, 100, 140), "demand")
    parts = {"cone": cp.SOC(cp.Constant(200), x)} if cone else {}
    cost = cp.Minimize(cp.norm(x) if cone else x[0] + 3 * x[1])
    model = fo.cvx.Model(cost=cost, meet=cp.sum(x) >= demand, most=x[1] <= 15, **parts)
    solved = fo.evaluate(model, fo.solve(model, alpha=0.5))
    assert solved["meet"].necessity == approx(0.5, abs=1e-5)
    x.value = np.array([110.0, 0.0])
    assert fo.evaluate(model)["meet"].violation_probability == near(DEMAND.sf(110))
    later, full = (
        fo.evaluate(model, recourse=x[1], samples=12),
        fo.evaluate(model, {x: [110, 15]}, samples=12),
    )
    assert later.any_violation_probability == full.any_violation_probability > 0
    assert later["cost"].range == approx((110, full["cost"].value), rel=1e-5)
    assert ("cone" in fo.evaluate(model, {x: [300, 0]}).risks) == cone
    assert x.value.tolist() == [110, 0]


@pytest.mark.parametrize(
    "name", ["three-containers", "selective-maintenance", "inventory", "replacement", "pump-totals"]
)
def test_a_built_in_model_takes_its_own_kind_of_decision(name):
    case = fo.load_case(CASES / f"{name}.toml")
    solution = fo.solve(case)
    solved, own = (fo.evaluate(case, given, samples=500) for given in (solution, solution.decision))
    assert solved.range == own.range
    assert solved.any_violation_probability == own.any_violation_probability
    for goal in (goal for goal in solution.grades if goal in solved.risks):
        assert solved[goal].low - 1e-9 <= solution.grades[goal].value <= solved[goal].high + 1e-9


def test_the_time_of_a_container_plan():
    case = fo.load_case(CASES / "three-containers.toml")
    case = dataclasses.replace(case, available_time=fo.Interval(4, 8))
    found = fo.evaluate(case, {container.name: 3 for container in case.containers})
    used = 3 * sum(container.time_factor for container in case.containers)
    assert found["time"].violation_probability == near((used - 4) / 4)


def test_it_prints_saves_and_loads(tmp_path):
    found = fo.evaluate(stock(), seed=None)
    assert "density" in str(found)
    assert "independently" in f"{found:full}"
    assert found.to_frame().set_index("name").loc["meet", "necessity"] == 0.25
    for suffix in ("csv", "xlsx", "json"):
        fo.save(found, tmp_path / f"risk.{suffix}")
    assert fo.load_result(tmp_path / "risk.json").risks == found.risks
    assert fo.evaluate(stock(), seed=found.seed).risks == found.risks


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"samples": 0}, "samples must be a whole number"),
        ({"samples": 10**9}, "samples must be a whole number"),
        ({"seed": -1}, "seed must be"),
        ({"solution": 3}, "solution must be a Solution"),
        ({"solution": {"xx": 1}}, "no variable 'xx'; did you mean 'x'"),
        ({"solution": {"x": "much"}}, "x must be a number"),
        ({"recourse": "y"}, "no variable matches 'y'"),
        ({"recourse": []}, "no free variable"),
        ({"sample": 5}, "unknown setting 'sample'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(fo.InputError, match=message):
        fo.evaluate(stock(), **arguments)


def test_a_variable_without_a_value_is_named():
    with pytest.raises(fo.InputError, match="'extra' has no value"):
        fo.evaluate(with_overtime())
    with pytest.raises(fo.InputError, match="'extra' has no value"):
        fo.evaluate(with_overtime(), fo.solve(stock()))
