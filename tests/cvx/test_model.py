import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

import fuzzyopt as fo

CONTAINERS = {
    "max-min": (0.717531, [2.664866, 3.012449, 2.474360]),
    "arithmetic-mean": (0.831027, [3.057497, 3.443997, 2.793165]),
    "geometric-mean": (0.794961, [2.926612, 3.272487, 2.716422]),
}


def containers(geometric):
    cycle = cp.Variable(3, name="T", pos=True)
    renewals = np.array([105, 110, 100])
    # The product of a power and its base is a monomial, but not convex by CVXPY's rules.
    inverse = cp.multiply(cycle, cycle**-2) if geometric else cp.inv_pos(cycle)
    cost = cp.multiply(renewals, inverse) + cp.multiply([10, 8, 12], cycle)
    return cycle, fo.cvx.Model(
        cost=fo.cvx.Goal(cost, target=[64.8074, 59.3295, 69.2820], tolerance=[4.40, 4.55, 2.92]),
        time=fo.cvx.SoftConstraint(0.7 * cp.sum(cycle) <= 5, tolerance=2.5),
    )


def vignette(integer=False):
    x = cp.Variable(2, name="x", integer=integer)
    use = np.array([[1.875, -1.5], [4.75, 2.125]]) @ x
    return x, {"use": fo.cvx.SoftConstraint(use <= [4, 14.5], tolerance=[5, 6]), "signs": x >= 0}


@pytest.mark.parametrize("geometric", [False, True])
@pytest.mark.parametrize("operator", CONTAINERS)
@pytest.mark.parametrize("solver", ["auto", "scs"])
def test_the_containers_as_vectors(geometric, operator, solver):
    cycle, model = containers(geometric)
    s = fo.solve(model, operator=operator, solver=solver)
    level, cycles = CONTAINERS[operator]
    assert (s.status, s.satisfaction) == ("optimal", approx(level, abs=2e-6))
    assert s.value(cycle) == approx(cycles, rel=2e-4)
    assert cycle.value == approx(s.value(cycle))
    assert list(s.memberships) == ["cost[0]", "cost[1]", "cost[2]", "time"]


def test_werners_with_a_payoff_table():
    x, constraints = vignette()
    s = fo.solve(fo.cvx.Model(profit=fo.cvx.Goal([3, 1] @ x, sense=cp.Maximize), **constraints))
    assert [s.satisfaction, *x.value] == approx([0.5080818, 3.591912, 0.1834957], abs=1e-6)


@pytest.mark.parametrize("operator", CONTAINERS)
def test_integers_equal_enumeration(operator):
    x, constraints = vignette(integer=True)
    profit = fo.cvx.Goal([3, 1] @ x, sense=cp.Maximize, target=13, tolerance=6)
    a, b = np.mgrid[:9, :9].reshape(2, -1)
    excess = [
        (13 - 3 * a - b) / 6,
        (1.875 * a - 1.5 * b - 4) / 5,
        (4.75 * a + 2.125 * b - 14.5) / 6,
    ]
    levels = np.minimum(1, 1 - np.array(excess))
    levels = levels[:, levels.min(0) >= 0]
    best = {
        "max-min": levels.min(0),
        "arithmetic-mean": levels.mean(0),
        "geometric-mean": levels.prod(0) ** (1 / 3),
    }[operator].max()
    s = fo.solve(fo.cvx.Model(profit=profit, **constraints), operator=operator)
    assert (s.status, s.satisfaction) == ("optimal", approx(best, abs=1e-6))


def test_constraints_for_a_problem_of_one_s_own():
    x, constraints = vignette()
    held = fo.cvx.Model(**constraints).constraints(min_satisfaction=0.5)
    assert cp.Problem(cp.Maximize([3, 1] @ x), held).solve() == approx(10.992968)
    own = fo.cvx.Model(profit=cp.Maximize([3, 1] @ x), **constraints)
    assert fo.solve(own, min_satisfaction=0.75).objectives == approx({"profit": 9.949367})


def test_the_comparison_leaves_the_values():
    x, constraints = vignette()
    model = fo.cvx.Model(profit=fo.cvx.Goal([3, 1] @ x, sense=cp.Maximize), **constraints)
    comparison = fo.compare(model)
    assert comparison.crisp["max-min"].objectives["profit"] == approx(8.905767)
    assert comparison.fuzzy["max-min"].objectives["profit"] == approx(10.95923)
    assert x.value is None


def test_infeasible_is_reported():
    x, constraints = vignette()
    with pytest.raises(fo.SolveError, match="infeasible"):
        fo.solve(fo.cvx.Model(enough=[3, 1] @ x >= 14, **constraints))


@pytest.mark.parametrize("unit", [1e-7, 1e9])
@pytest.mark.parametrize("solver", ["auto", "clarabel"])
def test_the_unit_of_a_goal_changes_nothing(unit, solver):
    x, constraints = vignette()
    profit = fo.cvx.Goal(unit * ([3, 1] @ x), sense=cp.Maximize)
    s = fo.solve(fo.cvx.Model(profit=profit, **constraints), solver=solver)
    assert s.satisfaction == approx(0.5080818, abs=1e-6)


def test_mistakes_are_named():
    x = cp.Variable(2)
    with pytest.raises(fo.UnsupportedModelError, match="'spread' is not convex"):
        fo.cvx.Model(spread=fo.cvx.Goal(cp.sum_squares(x), sense=cp.Maximize))
    with pytest.raises(fo.InputError, match="target of 'cost' has the shape"):
        fo.cvx.Model(cost=fo.cvx.Goal(x, target=[1, 2, 3]))
    with pytest.raises(fo.UnsupportedModelError, match="'highs' cannot take"):
        fo.solve(fo.cvx.Model(cost=cp.Minimize(cp.norm(x - 1))), solver="highs")
