"""Each solver must give the answer of exact arithmetic, or one as good as a grid has found."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solvers import oracles
from solvers.problems import PAIRS, solved

import fuzzyopt as fo

seeds = st.integers(0, 10**6)


def examples(count):
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)


def check(solver, model, least, money):
    solution = solved(model, solver)
    truth = {math.inf: "infeasible", -math.inf: "unbounded"}.get(least, "optimal")
    assert solution.status == truth
    if truth == "optimal":
        assert solution.objectives["cost"] / money == pytest.approx(least, rel=2e-6, abs=2e-6)


@pytest.mark.parametrize("solver", [name for kind, name in PAIRS if kind == "LP"])
@examples(6)
@given(seed=seeds)
def test_linear_programs_in_random_units(solver, seed):
    check(solver, *oracles.linear(seed))


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "bonmin"])
@examples(10)
@given(seed=seeds)
def test_mixed_integer_programs_in_random_units(solver, seed):
    check(solver, *oracles.linear(seed, 2))


@pytest.mark.parametrize("solver", ["auto", "highs", "scip", "ipopt"])
@pytest.mark.parametrize("seed", [105, 112, 186, 225, 249])
def test_data_that_span_nine_decades(solver, seed):
    check(solver, *oracles.linear(seed, 0, 9))


def test_integers_with_data_that_span_seven_decades():
    check("auto", *oracles.linear(51, 2, 7))


@pytest.mark.parametrize("problem", [(186, 0, 9), (51, 2, 7)])
def test_a_point_is_found_where_cbc_wrongly_says_infeasible(problem):
    model, least, money = oracles.linear(*problem)
    assert fo.solve(model, solver="cbc").objectives["cost"] / money >= least - 2e-6 * abs(least)


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "bonmin"])
@pytest.mark.parametrize("seed", [3, 17, 22])
def test_big_m_constants_far_larger_than_needed(solver, seed):
    check(solver, *oracles.depots(seed))


@pytest.mark.parametrize("solver", ["highs", "cbc", "ipopt", "clarabel"])
@pytest.mark.parametrize("seed", [3, 8, 12, 15, 19])
def test_huge_limits_that_stand_for_none(solver, seed):
    check(solver, *oracles.padded(seed))


INFEASIBLE, UNBOUNDED = (6, 7, 16, 373), (8,)
CURVED = [*((seed, seed % 3 == 0) for seed in range(3, 17)), (184, 0), (373, 0), (1092, 1)]


@pytest.mark.parametrize(
    ("solver", "seed", "integer"),
    [*(("auto", *case) for case in CURVED), *(("clarabel", seed, 0) for seed in (5, 10))],
)
def test_curved_problems(solver, seed, integer):
    model, reached = oracles.curved(seed, integer)
    solution = solved(model, solver, time_limit=60)
    if seed in INFEASIBLE:
        assert (solution.status, reached) == ("infeasible", math.inf)
    elif seed in UNBOUNDED:  # it divides by a variable that can be 0
        assert solution.status == "unbounded"
    else:
        room = 1e-6 * max(1, abs(reached))
        assert solution.status == "optimal"
        assert solution.objectives["cost"] <= reached + 10 * room
        assert solution.bound <= reached + room
