"""No solver's claim may contradict exact arithmetic, or a point that a grid has found."""

import contextlib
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
    if solution.status in ("optimal", "infeasible", "unbounded"):
        assert solution.status == truth
    if solution.status == "optimal":
        assert solution.objectives["cost"] / money == pytest.approx(least, rel=2e-6, abs=2e-6)
    return solution.status == truth


@pytest.mark.parametrize("solver", [name for kind, name in PAIRS if kind == "LP"])
@examples(6)
@given(seed=seeds)
def test_linear_programs_in_random_units(solver, seed):
    assert check(solver, *oracles.linear(seed))


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "bonmin"])
@examples(10)
@given(seed=seeds)
def test_mixed_integer_programs_in_random_units(solver, seed):
    assert check(solver, *oracles.linear(seed, 2))


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "ipopt"])
@pytest.mark.parametrize("seed", [105, 112, 186, 225, 249])
def test_data_that_span_nine_decades(solver, seed):
    check(solver, *oracles.linear(seed, 0, 9))


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc"])
@pytest.mark.parametrize("seed", [51])
def test_integers_with_data_that_span_seven_decades(solver, seed):
    check(solver, *oracles.linear(seed, 2, 7))


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "bonmin"])
@pytest.mark.parametrize("seed", [3, 17, 22])
def test_big_m_constants_far_larger_than_needed(solver, seed):
    assert check(solver, *oracles.depots(seed))


@pytest.mark.parametrize("solver", ["highs", "cbc", "ipopt", "clarabel"])
@pytest.mark.parametrize("seed", [3, 8, 12, 15, 19])
def test_huge_limits_that_stand_for_none(solver, seed):
    assert check(solver, *oracles.padded(seed))


@pytest.mark.parametrize("solver", ["auto", "clarabel"])
@pytest.mark.parametrize(
    ("seed", "integer"),
    [*((seed, seed % 3 == 0) for seed in range(3, 17)), (184, 0), (373, 0), (1092, 1)],
)
def test_curved_problems(solver, seed, integer):
    model, reached = oracles.curved(seed, integer)
    with contextlib.suppress(fo.UnsupportedModelError):
        solution = solved(model, solver, time_limit=2)
        if solution.bound is not None:
            assert solution.bound <= reached + 1e-6 * max(1, abs(reached))
        if solution.status == "optimal":
            assert solution.objectives["cost"] <= reached + 1e-5 * max(1, abs(reached))
        if solution.status == "infeasible" and not solution.notes:
            assert reached == math.inf
