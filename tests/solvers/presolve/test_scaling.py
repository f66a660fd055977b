"""Very large and very small numbers, where a solver's own tolerances would change the answer."""

import math

import pyomo.environ as pyo
import pytest
from maintenance_plans import random_case
from solvers.problems import small, solved

import fuzzyopt as fo


@pytest.mark.parametrize("solver", ["ipopt", "clarabel", "scip", "bonmin"])
@pytest.mark.parametrize("limit", [1e30, 1e-14])
def test_an_exponential_with_an_extreme_limit(solver, limit):
    m = small(lambda x, y: -x, lambda x, y: pyo.exp(x) <= limit)
    assert fo.solve(m, solver=solver).status == "optimal"
    assert m.x.value == pytest.approx(math.log(limit))


@pytest.mark.parametrize("solver", ["auto", "scip", "bonmin"])
def test_the_spares_that_a_tiny_risk_needs(solver):
    m = small(lambda x, y: x, lambda x, y: 0.5**x <= 1e-12, x=(0, 100), integer=True)
    assert (fo.solve(m, solver=solver).status, m.x.value) == ("optimal", 40)


@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_the_least_of_tiny_risks(solver):
    m = small(
        lambda x, y: 1e-6 ** (2 + x) + 1.1e-6 ** (2 + y),
        lambda x, y: x + y <= 3,
        x=(0, 2),
        y=(0, 2),
        integer=True,
    )
    m.y.domain = pyo.Integers
    fo.solve(m, solver=solver)
    assert (m.x.value, m.y.value) == (1, 2)


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "bonmin"])
def test_a_switch_that_is_nearly_off_lets_nothing_through(solver):
    m = small(
        lambda x, y: 1000 * x - y, lambda x, y: y <= 1e12 * x, x=(0, 1), y=(0, 5000), integer=True
    )
    solution = fo.solve(m, solver=solver)
    assert (solution.status, solution.objectives["cost"]) == ("optimal", pytest.approx(-4000))


@pytest.mark.parametrize("solver", ["highs", "ipopt"])
def test_a_huge_limit_that_binds_is_kept(solver):
    m = small(lambda x, y: y - x, lambda x, y: x + y <= 1e21, lambda x, y: x - y >= 2, y=(0, None))
    assert fo.solve(m, solver=solver).objectives["cost"] == pytest.approx(-1e21)


def test_a_bound_that_is_whole_but_for_rounding():
    m = small(lambda x, y: -x, x=(0, 0.3 / 0.1), integer=True)
    assert fo.solve(m).objectives["cost"] == -3


def test_an_optimum_that_is_never_reached_is_not_called_one():
    assert fo.solve(small(lambda x, y: pyo.exp(-x)), solver="ipopt").status == "feasible"


@pytest.mark.parametrize("solver", ["auto", "ipopt"])
def test_a_variable_that_drifts_does_not_make_a_model_unbounded(solver):
    m = small(lambda x, y: x, lambda x, y: (y - 2) ** 1.5 >= 1.1, x=(0.25, 9), y=(1, None))
    assert solved(m, solver).objectives["cost"] == pytest.approx(0.25)


def test_an_objective_that_levels_off_is_not_unbounded():
    m = small(lambda x, y: (y - 1) ** -0.5, y=(0.25, None))
    assert solved(m, "ipopt").status != "unbounded"


@pytest.mark.parametrize("solver", ["auto", "ipopt"])
@pytest.mark.parametrize("cost", [lambda x, y: -pyo.log(x), lambda x, y: y * y - x * x])
def test_a_curved_objective_that_falls_for_ever(cost, solver):
    assert solved(small(cost, x=(1, None)), solver).status == "unbounded"


def test_a_reliability_whose_risk_is_all_but_gone():
    reliabilities = [0, 1, 1, 0.6, 0.8, [0.9, 1, 1], [0, 0, 0.2], [0.5, 0.9, 1], [0, 0.5, 1]]
    case, defuzzifier = random_case(140, reliabilities), {"alpha": 0, "attitude": "optimistic"}
    by_milps = fo.solve(case, solver="highs", **defuzzifier).objectives
    assert fo.solve(case, solver="scip", **defuzzifier).objectives == pytest.approx(by_milps)
