"""Integer variables, finite sets and zero coefficients, against enumeration."""

from itertools import product

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

import fuzzyopt as fo


def test_an_integer_in_a_geometric_program_stays_whole():
    n, x = cp.Variable(pos=True, integer=True), cp.Variable(pos=True)
    s = fo.solve(fo.cvx.Model(o=cp.Maximize(n * x), a=n <= 4.5, b=x <= 2))
    assert (s.status, n.value, x.value) == ("optimal", 4, approx(2))
    goal = fo.cvx.Goal(n * x, sense=cp.Maximize, target=10, tolerance=8)
    model = fo.cvx.Model(g=goal, a=n <= 4.5, b=x <= 2)
    s = fo.solve(model)
    assert (s.status, n.value, s.satisfaction) == ("optimal", 4, approx(0.75))
    with pytest.raises(fo.UnsupportedModelError, match="cannot be exported"):
        fo.to_cvxpy(model)


@pytest.mark.parametrize("operator", ["max-min", "arithmetic-mean", "geometric-mean"])
def test_goals_of_an_integer_geometric_program_equal_enumeration(operator):
    n = cp.Variable(2, pos=True, integer=True)
    model = fo.cvx.Model(
        cost=fo.cvx.Goal(60 / cp.prod(n) + cp.maximum(n[0], 2 * n[1]), target=9, tolerance=12),
        space=fo.cvx.SoftConstraint(n[0] * n[1] ** 0.5 <= 4, tolerance=5),
        most=n <= 7,
    )
    a, b = np.mgrid[1:8, 1:8].reshape(2, -1)
    excess = [(60 / a / b + np.maximum(a, 2 * b) - 9) / 12, (a * b**0.5 - 4) / 5]
    levels = np.minimum(1, 1 - np.array(excess))
    levels = levels[:, levels.min(0) >= 0]
    means = {"arithmetic-mean": levels.mean(0), "geometric-mean": levels.prod(0) ** 0.5}
    s = fo.solve(model, operator=operator, time_limit=100)
    best = means.get(operator, levels.min(0)).max()
    assert (s.status, s.satisfaction) == ("optimal", approx(best, abs=1e-6))


def test_an_integer_geometric_program_that_cannot_be_translated_is_refused():
    n = cp.Variable((2, 2), pos=True, integer=True)
    with pytest.raises(fo.UnsupportedModelError, match="pf_eigenvalue in 'o'"):
        fo.cvx.Model(o=cp.Minimize(cp.pf_eigenvalue(n)))


def test_catalogue_sizes():
    d = cp.Variable(name="d")
    model = fo.cvx.Model(
        g=fo.cvx.Goal(d, sense=cp.Maximize, target=10, tolerance=8),
        fits=fo.cvx.SoftConstraint(d <= 5, tolerance=5),
        sizes=cp.FiniteSet(d, [2, 4, 6, 9]),
    )
    s = fo.solve(model)
    assert (s.status, s.decision, s.satisfaction) == ("optimal", approx({"d": 6}), approx(0.5))


@pytest.mark.parametrize(
    "cost",
    [
        lambda d, np: np.sum(np.square(d - [3.2, 7.1])),
        lambda d, np: np.max(np.abs(d - [3.2, 7.1])) + d[0] / 100 + d[1] / 100,
        lambda d, np: 50 / (d[0] * d[1]) + d[0] + 2 * d[1],
        lambda d, np: 50 / (d[0] * d[1]) + np.maximum(d[0], 2 * d[1]),
    ],
    ids=["convex", "piecewise linear", "geometric", "generalised geometric"],
)
def test_a_finite_set_on_each_entry_equals_enumeration(cost):
    d, sizes = cp.Variable(2, pos=True), [1.5, 2.5, 4, 6, 9]
    s = fo.solve(fo.cvx.Model(o=cp.Minimize(cost(d, cp)), sizes=cp.FiniteSet(d, sizes)))
    best = min(cost(np.array(pair), np) for pair in product(sizes, repeat=2))
    assert (s.status, s.objectives["o"]) == ("optimal", approx(best, rel=1e-6))


def test_zero_coefficients_in_a_geometric_program():
    x, y = cp.Variable(pos=True), cp.Variable(pos=True)
    goal = fo.cvx.Goal(x * y + 0 * x, target=2, tolerance=4)
    s = fo.solve(fo.cvx.Model(g=goal, a=x >= 2, b=y >= 2))
    assert (s.status, s.satisfaction) == ("optimal", approx(0.5))
    z, rent = cp.Variable(3, pos=True), cp.Parameter(nonneg=True, value=0)
    use = np.array([[1, 1, 0], [0, 0, 1]]) @ z + rent * z[0] <= [4, 3]
    s = fo.solve(fo.cvx.Model(volume=cp.Maximize(cp.prod(z)), use=use))
    assert (s.status, z.value) == ("optimal", approx([2, 2, 3], rel=1e-6))


def knapsack(curved):
    draw = np.random.default_rng(0)
    value, size = draw.integers(10, 99, 30), draw.integers(10, 99, (5, 30))
    x = cp.Variable(30, boolean=True)
    goal = fo.cvx.Goal(value @ x, sense=cp.Maximize, target=value.sum(), tolerance=value.sum())
    fits = cp.max(size @ x - size.sum(1) / 2) <= 0 if curved else size @ x <= size.sum(1) / 2
    best = cp.Problem(cp.Maximize(value @ x), [fits]).solve(solver="HIGHS", mip_rel_gap=0)
    x.value = None
    return fo.cvx.Model(g=goal, fits=fits), best / value.sum()


@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_loose_gap_reaches_the_solver_and_keeps_the_true_bound(curved, solver):
    model, best = knapsack(curved)
    s = fo.solve(model, solver=solver, gap=0.5)
    assert s.satisfaction - 1e-9 <= best < s.bound - 1e-6


@pytest.mark.parametrize("curved", [False, True])
def test_a_search_that_is_stopped_keeps_its_point(curved):
    model, best = knapsack(curved)
    s = fo.solve(model, solver="scip", options={"limits/solutions": 1})
    assert s.status == "feasible"
    assert s.satisfaction < best


@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_infeasible_is_told_from_unbounded(curved, solver):
    n, y = cp.Variable(2, integer=True), cp.Variable()
    near = cp.abs(y) <= 1 if curved else y <= 1
    for rest, status in (
        (n[1] >= 0, "unbounded"),
        ([2 * n[1] >= 0.5, 2 * n[1] <= 1.5], "infeasible"),
    ):
        with pytest.raises(fo.SolveError) as error:
            fo.solve(fo.cvx.Model(o=cp.Maximize(n[0]), near=near, rest=rest), solver=solver)
        assert error.value.solution.status == status
