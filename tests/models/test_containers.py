import math
from dataclasses import replace
from pathlib import Path

import bisection
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

import fuzzyopt as fo
from fuzzyopt.models import Container, ContainerMaintenance

CASES = Path(__file__).parents[2] / "models"
SOLVERS = ["ipopt", "scs", "clarabel"]
OPERATORS = ["max-min", "arithmetic-mean", "geometric-mean"]
TANK = {
    "name": "tank",
    "preventive_cost": 100,
    "corrective_cost": 10,
    "weibull_shape": 2,
    "weibull_scale": 1,
    "time_factor": 1,
    "cost_target": 65,
    "cost_tolerance": 5,
}


def one_tank(available_time=2, **changes):
    return ContainerMaintenance(
        containers=[Container(**TANK | changes)], available_time=available_time, time_tolerance=0.5
    )


@pytest.fixture
def three():
    return fo.load_case(CASES / "three-containers.toml")


@pytest.mark.parametrize("solver", [*SOLVERS, "auto", "bonmin", "scip", "apopt"])
@pytest.mark.parametrize(
    ("operator", "cycle", "cost", "level"),
    [
        ("max-min", 2.222222, 67.2222, 0.555556),
        ("arithmetic-mean", 2.236068, 67.0820, 0.555728),
        ("geometric-mean", 2.224948, 67.1944, 0.555590),
    ],
)
def test_one_container(solver, operator, cycle, cost, level):
    case = fo.load_case(CASES / "single-container.toml")
    s = fo.solve(case, operator=operator, solver=solver)
    assert s.status == "optimal" or solver == "apopt"
    assert s.satisfaction == approx(level, abs=1.5e-6)
    assert s.decision["tank"] == approx(cycle, rel=1e-5 if solver in SOLVERS else 1e-3)
    assert s.objectives["tank"] == approx(cost, rel=1e-5 if solver in SOLVERS else 1e-3)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("operator", OPERATORS)
def test_the_printed_data_are_infeasible(solver, operator):
    with pytest.raises(fo.SolveError) as caught:
        fo.solve(one_tank(2.5, time_factor=2.5), operator=operator, solver=solver)
    assert caught.value.solution.status == "infeasible"


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("operator", OPERATORS)
def test_with_time_to_spare_each_container_gets_its_own_optimum(three, solver, operator):
    s = fo.solve(three, operator=operator, solver=solver)
    assert s.status == "optimal"
    assert list(s.decision.values()) == approx([3.240370, 3.708099, 2.886751], rel=2e-4)
    assert sum(s.objectives.values()) == approx(193.4190, abs=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("operator", "cycles", "level"),
    [
        ("max-min", [2.664866, 3.012449, 2.474360], 0.717531),
        ("arithmetic-mean", [3.057497, 3.443997, 2.793165], 0.831027),
        ("geometric-mean", [2.926612, 3.272487, 2.716422], 0.794961),
    ],
)
def test_three_containers_short_of_time(three, solver, operator, cycles, level):
    s = fo.solve(replace(three, available_time=5), operator=operator, solver=solver)
    assert s.status == "optimal"
    assert s.satisfaction == approx(level, abs=1.5e-6)
    assert list(s.decision.values()) == approx(cycles, rel=5e-5)
    assert s.duality.gap < 1e-6


def test_modified_gp_gives_table_3(three):
    result = three.modified_gp()
    assert list(result.decision.values()) == approx([2.666340, 2.701221, 3.826450], abs=1e-6)
    assert result.total_cost == approx(200.4266, abs=1e-4)
    assert result.excess_percent == approx(3.62, abs=0.01)
    assert "3.62% above" in str(result)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.sampled_from(OPERATORS), st.sampled_from(["auto", *SOLVERS]))
def test_random_cases_agree_with_bisection(seed, operator, solver):
    case = bisection.random_case(seed)
    expected = bisection.satisfaction(case, operator)
    if expected is None:
        with pytest.raises(fo.SolveError, match="infeasible"):
            fo.solve(case, operator=operator, solver=solver)
    else:
        s = fo.solve(case, operator=operator, solver=solver)
        assert (s.status, s.satisfaction) == ("optimal", approx(expected, abs=1e-6))


@pytest.mark.parametrize("operator", OPERATORS)
def test_two_hundred_containers_agree_with_bisection(operator):
    case = bisection.random_case(1, 200)
    s = fo.solve(case, operator=operator)
    assert s.status == "optimal"
    assert s.satisfaction == approx(bisection.satisfaction(case, operator), abs=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("unit", [1e-6, 100, 1e9])
def test_the_unit_of_money_changes_nothing(solver, unit):
    money = {key: TANK[key] * unit for key in TANK if "cost" in key}
    s = fo.solve(one_tank(**money), operator="geometric-mean", solver=solver)
    assert s.decision["tank"] == approx(2.224948, rel=1e-5)


@pytest.mark.parametrize("shape", [0.5, 1])
def test_without_wear_only_the_time_limit_holds_the_cycle_back(shape):
    case = one_tank(weibull_shape=shape, cost_target=50, cost_tolerance=15)
    assert fo.solve(case).satisfaction == approx(bisection.max_min(case), abs=1e-6)


@pytest.mark.parametrize(
    ("attitude", "repair"), [("pessimistic", 10.6), ("optimistic", 9.6), ("jimenez", 10.25)]
)
def test_a_fuzzy_cost_is_taken_at_the_end_of_its_cut(attitude, repair):
    s = fo.solve(one_tank(corrective_cost=(8, 10, 13)), alpha=0.8, attitude=attitude)
    expected = bisection.max_min(one_tank(corrective_cost=repair))
    assert s.satisfaction == approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("preventive_cost", -1),
        ("preventive_cost", 0),
        ("corrective_cost", math.nan),
        ("corrective_cost", (3, 2, 4)),
        ("weibull_shape", 0),
        ("weibull_scale", math.inf),
        ("cost_tolerance", 0),
        ("weight", "2"),
    ],
)
def test_bad_data_name_the_container_and_the_field(field, value):
    with pytest.raises(fo.InputError, match=f"container 'tank'.*{field}"):
        Container(**TANK | {field: value})


def test_a_cycle_that_nothing_limits_is_refused():
    with pytest.raises(fo.InputError, match="longer cycle is always cheaper"):
        Container(**TANK | {"weibull_shape": 1, "time_factor": 0})


def test_a_name_is_used_once():
    with pytest.raises(fo.InputError, match="'tank' is listed 2 times"):
        replace(one_tank(), containers=[Container(**TANK)] * 2)


def without_goals(count, available_time, **changes):
    data = TANK | {"cost_target": None, "cost_tolerance": None} | changes
    tanks = [Container(**data | {"name": f"T{n}"}) for n in range(count)]
    return ContainerMaintenance(containers=tanks, available_time=available_time, time_tolerance=1)


@pytest.mark.parametrize(("count", "available"), [(2, 2.5), (3, 5.8), (60, 90)])
def test_containers_without_goals_get_an_answer_when_time_is_short(count, available):
    def cost(cycle):
        return 100 / cycle + 10 * cycle

    def time_membership(cycle):
        return 1 - (count * cycle - available)

    best, worst = cost(math.sqrt(10)), cost(available / count)
    cycle = brentq(
        lambda t: (worst - cost(t)) / (worst - best) - time_membership(t), available / count, 3
    )
    s = fo.solve(without_goals(count, available))
    assert s.status == "optimal"
    assert list(s.decision.values()) == approx([cycle] * count, rel=1e-4)
    assert s.satisfaction == approx(time_membership(cycle), abs=1e-4)
    assert "cost_tolerance" in s.notes[0]
    assert f"exceeds the available time: it needs {count * cycle:.4g} of {available}" in s.summary
    lines = str(s).splitlines()
    assert len(lines) <= 50
    assert max(map(len, lines)) <= 100


def test_the_payoff_table_is_kept_while_it_leaves_time_for_every_container():
    s = fo.solve(without_goals(2, 4))
    left = 4 - math.sqrt(10)
    assert s.grades["cost[T0]"].tolerance == approx(100 / left + 10 * left - 63.24555, rel=1e-3)
    assert not s.notes


@pytest.mark.parametrize(
    "changes", [{"weibull_shape": 0.8}, {"cost_target": 500}, {"time_factor": [0.8, 1, 1.5]}]
)
def test_default_goals_hold_at_every_alpha(changes):
    swept = fo.sweep(without_goals(3, 5.8, **changes), "alpha", [0, 1])
    assert [s.status for s in swept.solutions] == ["optimal"] * 2


def test_the_summary_gives_the_most_likely_cost_and_its_range():
    s = fo.solve(one_tank(4, corrective_cost=[8, 10, 13]), alpha=0.5, attitude="optimistic")
    cycle = s.decision["tank"]
    low, likely, high = (100 / cycle + repair * cycle for repair in (9, 10, 11.5))
    assert s.objectives["tank"] == approx(low)
    assert list(vars(s.ranges["tank"]).values()) == approx([low, likely, high, 0.5])
    assert s.summary.endswith(
        f"most likely {likely:.4g} per unit time ({low:.4g} to {high:.4g} at alpha 0.5)."
    )
