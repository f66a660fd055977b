"""Rates against closed forms, against differences of whole solves, and against enumeration."""

import itertools
import random
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyopt as fo
from fuzzyopt.files.cases.shipped import shipped
from fuzzyopt.models import Container, ContainerMaintenance
from fuzzyopt.solvers.dispatch import Job


def case(name, **changes):
    return replace(fo.load_case(shipped()[name]), **changes)


def test_one_container_has_the_rates_of_its_closed_form():
    # Both memberships are equal: 100/T + 10 T = 65 + 5 u and T = 2 + 0.5 u, at u = 4/9.
    slope, used = 100 / (20 / 9) ** 2 - 10, 4 / 9
    per_cost = 1 / (5 + 0.5 * slope)
    result = fo.sensitivity(case("single-container"))
    assert (result.measure, result.value) == ("satisfaction", pytest.approx(5 / 9))
    for name, rate in (("cost[tank]", per_cost), ("time", slope * per_cost)):
        worth = result[name]
        assert (worth.binds, worth.basis) == (True, "dual")
        assert (worth.per_limit, worth.per_tolerance) == pytest.approx((rate, used * rate))
    assert list(result.to_frame()["name"]) == ["time", "cost[tank]"]


@pytest.mark.parametrize("operator", ["arithmetic-mean", "geometric-mean", "torabi-hassini"])
def test_three_containers_agree_with_differences(operator):
    model, h = case("three-containers", available_time=5), 1e-4

    def slope(**changes):
        return (fo.solve(replace(model, **changes), operator=operator).satisfaction - base) / h

    result = fo.sensitivity(model, operator=operator)
    base, (first, *rest) = result.value, model.containers
    easier = replace(first, cost_target=first.cost_target + h)
    assert result["time"].per_limit == pytest.approx(slope(available_time=5 + h), rel=1e-3)
    assert result["time"].per_tolerance == pytest.approx(slope(time_tolerance=2.5 + h), rel=1e-3)
    assert result["cost[A]"].per_limit == pytest.approx(slope(containers=[easier, *rest]), rel=1e-3)


def mix(goal=30.0, goal_room=10.0, soft=8.0, soft_room=4.0, hard=6.0, top=3.0, own=False):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, top)), pyo.Var(domain=pyo.NonNegativeReals)
    m.goal = fo.Goal(5 * m.x + 4 * m.y, sense=pyo.maximize, target=goal, tolerance=goal_room)
    m.soft = fo.SoftConstraint(m.x + 2 * m.y <= soft, tolerance=soft_room, weight=2)
    m.hard = pyo.Constraint(expr=m.x + m.y <= hard)
    if own:
        m.spend = pyo.Objective(expr=2 * m.x + 3 * m.y)
    return m


@settings(derandomize=True, deadline=None, database=None, max_examples=10)
@given(
    st.fixed_dictionaries(
        {"goal": st.integers(24, 30), "soft": st.integers(6, 9), "hard": st.integers(6, 7)}
    ),
    st.sampled_from(["max-min", "arithmetic-mean"]),
    st.booleans(),
)
def test_linear_rates_are_forward_differences_also_at_ties(data, operator, own):
    data, h = data | {"goal_room": 10, "soft_room": 4, "top": 3}, 1e-4
    how = {"operator": operator, "min_satisfaction": 0.2 if own else None}
    result = fo.sensitivity(mix(**data, own=own), **how)

    def slope(name, way=1):
        solution = fo.solve(mix(**data | {name: data[name] + way * h}, own=own), **how)
        gain = result.value - solution.objectives["spend"] if own else solution.satisfaction
        return pytest.approx((gain if own else gain - result.value) / h, rel=2e-3, abs=1e-4)

    assert result["goal"].per_limit == slope("goal", -1)
    assert result["goal"].per_tolerance == slope("goal_room")
    assert result["soft"].per_limit == slope("soft")
    assert result["soft"].per_tolerance == slope("soft_room")
    assert result["hard"].per_limit == slope("hard")
    assert result["x"].per_limit == slope("top")


def tied():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.first, m.second = pyo.Constraint(expr=m.x <= 2), pyo.Constraint(expr=10 * m.x <= 20)
    m.alone, m.slack = pyo.Constraint(expr=m.y <= 1), pyo.Constraint(expr=m.x + m.y <= 9)
    m.profit = pyo.Objective(expr=m.x + 3 * m.y, sense=pyo.maximize)
    return m


def test_neither_of_two_tied_limits_is_worth_anything_alone():
    result = fo.sensitivity(tied())
    found = {w.name: (w.binds, w.per_limit, w.basis) for w in result.limits}
    assert found == {
        "alone": (True, pytest.approx(3), "dual"),
        "first": (True, 0, "kink"),
        "second": (True, 0, "kink"),
        "slack": (False, 0, "dual"),
    }
    assert "slack" not in str(result)


def test_a_rate_that_a_kink_leaves_in_doubt_says_so():
    assert fo.sensitivity(tied(), max_solves=0)["alone"].basis == "at most"


def test_a_wider_tolerance_picks_among_equally_good_points():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, None))
    m.goal = fo.Goal([0, 1], rule=lambda m, i: m.x[i], sense=pyo.maximize, target=2, tolerance=2)
    m.shared = pyo.Constraint(expr=m.x[0] + m.x[1] <= 3)
    result = fo.sensitivity(m, operator="arithmetic-mean")
    for i in (0, 1):  # the mean is 1 - 1 / (2 * tolerance) with all the shortfall on that goal
        assert result[f"goal[{i}]"].per_tolerance == pytest.approx(1 / 8, rel=1e-3)


def test_an_equality_names_the_side_that_gains_and_a_lone_goal_is_its_own_measure():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=7), pyo.Var(bounds=(3, 8))
    m.cost = fo.Goal(m.x**2 + m.y**2)
    m.demand = pyo.Constraint(expr=m.x + m.y == 4)
    result = fo.sensitivity(m)
    assert (result.measure, result.value) == ("cost", pytest.approx(10))
    assert (result["demand"].relation, result["demand"].per_limit) == (">=", pytest.approx(2))
    assert (result["y"].kind, result["y"].per_limit) == ("bound", pytest.approx(4))
    assert (m.x.value, m.y.value, m.y.bounds) == (7, None, (3, 8))


def test_a_budget_with_slack_still_holds_back_whole_units():
    costs, profits, budget = (6, 7, 11), (8, 9, 15), 15
    m = pyo.ConcreteModel()
    m.take = pyo.Var(range(3), domain=pyo.Binary)
    m.budget = pyo.Constraint(expr=pyo.sum_product(costs, m.take, index=range(3)) <= budget)
    m.room = pyo.Constraint(expr=sum(m.take.values()) <= 5)
    m.profit = pyo.Objective(expr=sum(p * m.take[i] for i, p in enumerate(profits)), sense=-1)
    plans = [
        (sum(itertools.compress(costs, plan)), sum(itertools.compress(profits, plan)))
        for plan in itertools.product((0, 1), repeat=3)
    ]
    best = max(profit for cost, profit in plans if cost <= budget)
    cost, profit = min(plan for plan in plans if plan[1] > best)
    result = fo.sensitivity(m)
    worth = result["budget"]
    assert (worth.value, worth.binds, worth.per_limit) == (13, True, 0)
    assert (worth.step, worth.gain) == (cost - budget, profit - best)
    assert (result["room"].binds, result["room"].step, result["room"].gain) == (False, None, 0)


def test_priorities_are_priced_by_differences_and_may_lose():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.cap = pyo.Constraint(expr=m.x <= 6)
    m.first = fo.Goal(m.x, sense=pyo.maximize, target=10, tolerance=10)
    m.second = fo.Goal(m.x, target=0, tolerance=8, priority=2)
    worth = fo.sensitivity(m)["cap"]
    assert (worth.per_limit, worth.basis) == (pytest.approx(-1 / 8, rel=1e-3), "difference")


def test_many_containers_take_a_few_solves(monkeypatch):
    draw, solves, solve = random.Random(1), [], Job.solve
    containers = [
        Container(
            name=f"tank {i}",
            preventive_cost=(cost := draw.uniform(80, 120)),
            corrective_cost=10,
            weibull_shape=2,
            weibull_scale=1,
            time_factor=1,
            cost_target=2 * (10 * cost) ** 0.5,
            cost_tolerance=4,
        )
        for i in range(200)
    ]
    model = ContainerMaintenance(containers=containers, available_time=480, time_tolerance=60)
    monkeypatch.setattr(Job, "solve", lambda job: solves.append(1) or solve(job))
    result = fo.sensitivity(model)
    assert len(solves) <= 6
    assert {(worth.binds, worth.basis) for worth in result.limits} == {(True, "dual")}
    gain = fo.solve(replace(model, available_time=480.01)).satisfaction - result.value
    assert result["time"].per_limit == pytest.approx(gain / 0.01, rel=1e-3)


def test_full_satisfaction_leaves_nothing_to_gain():
    result = fo.sensitivity(mix(goal=10))
    assert {worth.per_limit for worth in result.limits} == {0}
    assert "already 1" in str(result)


def test_no_point_and_bad_input_raise():
    with pytest.raises(fo.SolveError, match="infeasible"):
        fo.sensitivity(mix(goal=100))
    with pytest.raises(fo.InputError, match="max_solves"):
        fo.sensitivity(mix(), max_solves=-1)


def test_a_steep_rate_near_a_reliability_of_one_is_not_taken_for_a_kink():
    m = pyo.ConcreteModel()
    m.spend = pyo.Var(bounds=(0, None))
    m.reliable = pyo.Constraint(expr=1 - pyo.exp(-m.spend) >= 0.99995)
    m.cost = pyo.Objective(expr=m.spend)
    worth = fo.sensitivity(m)["reliable"]
    assert (worth.per_limit, worth.basis) == (pytest.approx(1 / 0.00005, rel=1e-3), "dual")


def test_the_steps_of_selective_maintenance_are_its_budgets_next_better_plans():
    model = case("selective-maintenance")
    result = fo.sensitivity(model, max_solves=4)
    worth = result["budget[replace_time]"]
    goals = fo.solve(model).grades

    def satisfaction(extra):  # with the same targets, which more time would otherwise raise
        m = replace(model, budgets=replace(model.budgets, replace_time=75 + extra)).to_pyomo()
        m.reliability.deactivate()
        m.held = fo.Goal(
            m.groups,
            rule=lambda m, group: m.group_reliability[group],
            sense=pyo.maximize,
            target={group: goals[f"reliability[{group}]"].lower for group in m.groups},
            tolerance={group: goals[f"reliability[{group}]"].tolerance for group in m.groups},
        )
        return fo.solve(m, alpha=0.5, attitude="optimistic").satisfaction

    assert worth.gain > 1e-4
    assert satisfaction(worth.step) == pytest.approx(result.value + worth.gain)
    assert satisfaction(worth.step - 0.01) == pytest.approx(result.value)


def test_only_steps_that_were_asked_for_may_take_long(monkeypatch):
    monkeypatch.setattr("fuzzyopt.studies.sensitivity.shadow_prices.STEP_SECONDS", 0.0)
    case = fo.load_case(shipped()["selective-maintenance"])
    unasked = fo.sensitivity(case)
    assert all(worth.gain is None for worth in unasked.limits)
    assert "a larger max_solves may find them" in unasked.notes[-1]
    assert any(worth.gain is not None for worth in fo.sensitivity(case, max_solves=1).limits)


def test_a_step_after_which_the_gain_grows_from_zero_shows_no_gain():
    m = pyo.ConcreteModel()
    m.on, m.x = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.NonNegativeReals)
    m.open = pyo.Constraint(expr=m.x <= 100 * m.on)
    m.room = pyo.Constraint(expr=m.x <= 6)
    m.profit = pyo.Objective(expr=50 + m.x - 10 * m.on, sense=pyo.maximize)
    result = fo.sensitivity(m)  # opening pays from x = 10
    assert (result["room"].step, result["room"].gain) == (pytest.approx(4, abs=0.01), None)
    assert "starts from zero" in str(result)
