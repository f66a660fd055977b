"""Fuzzy parameters and the studies on CVXPY models, against closed forms."""

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

import fuzzyopt as fo

T = fo.Triangular
both_routes = pytest.mark.parametrize("curved", [False, True], ids=["translated", "conic"])


def idle(x, curved):
    """A constraint that never binds. An entropy has no Pyomo form, so it keeps a model in CVXPY."""
    return [cp.sum(cp.entr(x + 100)) >= -1e4] if curved else []


@both_routes
@pytest.mark.parametrize(
    ("settings", "best"),
    [
        ({}, 5 * 10 / 2),
        ({"alpha": 0.5}, 4.5 * 9 / 3),
        ({"alpha": 0, "attitude": "optimistic"}, 6 * 13 / 1),
        ({"ranking": "centroid"}, 5 * (31 / 3) / (7 / 3)),
    ],
)
def test_fuzzy_parameters_take_the_end_that_the_settings_say(curved, settings, best):
    x = cp.Variable(2)
    price, hours = fo.cvx.FuzzyParam([T(4, 5, 6), 1]), fo.cvx.FuzzyParam([T(1, 2, 4), T(2, 3, 4)])
    crew = hours @ x <= fo.cvx.FuzzyParam(T(8, 10, 13))
    model = fo.cvx.Model(profit=cp.Maximize(price @ x), crew=crew, signs=x >= 0, c=idle(x, curved))
    s = fo.solve(model, **settings)
    assert (s.status, s.objectives["profit"]) == ("optimal", approx(best, rel=1e-6))
    assert price.value == approx([5, 1])


@both_routes
def test_a_fuzzy_coefficient_of_a_free_variable_is_unfavourable_on_both_sides(curved):
    x = cp.Variable()
    drift = fo.cvx.FuzzyParam(T(-2, 1, 4)) * x <= 8
    for objective, best in ((cp.Maximize(x), 2), (cp.Minimize(x), -4)):
        fo.solve(fo.cvx.Model(o=objective, drift=drift, c=idle(x, curved)), alpha=0)
        assert x.value == approx(best)


def test_a_fuzzy_factor_of_a_convex_term():
    cycle = cp.Variable(pos=True)
    cost = fo.cvx.FuzzyParam(T(81, 100, 144)) * cp.inv_pos(cycle) + cycle
    s = fo.solve(fo.cvx.Model(cost=cp.Minimize(cost)), alpha=0)
    assert (s.status, s.objectives["cost"]) == ("optimal", approx(24))
    assert s.value(cost) == approx(100 / 12 + 12, rel=1e-4)


def test_a_fuzzy_parameter_inside_an_atom():
    stock, demand = cp.Variable(bounds=[0, 20]), fo.cvx.FuzzyParam(T(8, 10, 13), "demand")
    model = fo.cvx.Model(cost=cp.Minimize(stock + 3 * cp.pos(demand - stock)))
    assert fo.solve(model, alpha=0).objectives == approx({"cost": 13})
    with pytest.raises(fo.UnsupportedModelError, match="huber in 'cost'"):
        fo.cvx.Model(cost=cp.Minimize(cp.huber(demand - stock)))


def test_a_fuzzy_parameter_needs_fuzzy_numbers():
    with pytest.raises(fo.InputError, match="demand needs a fuzzy number"):
        fo.cvx.FuzzyParam([8, 10, 13], "demand")


def disc(radius, **tolerance):
    x = cp.Variable(2, name="x")
    reach = fo.cvx.Goal([3, 4] @ x, sense=cp.Maximize, **tolerance)
    return x, fo.cvx.Model(reach=reach, size=cp.norm(x) <= radius, spare=x <= 50)


@pytest.mark.parametrize("workers", [None, 1])
def test_a_sweep_over_a_parameter(workers):
    radius = cp.Parameter(nonneg=True, value=9, name="radius")
    x, model = disc(radius)
    result = fo.sweep(model, radius, [1, 2], workers=workers)
    assert [s.objectives["reach"] for s in result.solutions] == approx([5, 10])
    assert result.solutions[1].value(x / radius) == approx([0.6, 0.8], rel=1e-4)
    assert (result.over, radius.value, x.value) == ("radius", 9, None)


def test_sweeps_by_name_and_their_mistakes():
    _, model = disc(cp.Parameter(nonneg=True, value=1, name="radius"), target=10, tolerance=10)
    assert fo.sweep(model, "radius", [2]).solutions[0].satisfaction == approx(1)
    assert fo.sweep(model, "reach.tolerance", [20]).solutions[0].satisfaction == approx(0.75)
    with pytest.raises(fo.InputError, match="did you mean 'radius'"):
        fo.sweep(model, "radios", [1])
    with pytest.raises(fo.InputError, match="radius cannot be -1"):
        fo.sweep(model, "radius", [-1])
    with pytest.raises(fo.InputError, match="no part of this model"):
        fo.sweep(model, cp.Parameter(value=1), [1])


def test_a_sweep_over_alpha_gives_the_fuzzy_optimum():
    _, model = disc(fo.cvx.FuzzyParam(T(1, 2, 4)))
    result = fo.sweep(model)
    assert [*result.optimal_value.support, *result.optimal_value.cut(0.5)] == approx(
        [5, 20, 7.5, 15]
    )
    assert fo.compare(model, alpha=0).crisp["max-min"].objectives == approx({"reach": 10})


def test_shadow_prices_equal_the_duals_of_cvxpy():
    x = cp.Variable(3)
    for objective in (cp.Minimize(cp.sum_squares(x - [5, 1, -4])), cp.Maximize([3, 1, -2] @ x)):
        parts = {"most": x <= [2, 9, 9], "total": cp.sum(x) == 1, "least": x[2] >= -2}
        cp.Problem(objective, list(parts.values())).solve(solver="CLARABEL")
        duals = [
            parts["most"].dual_value[0],
            abs(parts["total"].dual_value),
            parts["least"].dual_value,
        ]
        result = fo.sensitivity(fo.cvx.Model(o=objective, **parts))
        found = [result[name].per_limit for name in ("most[0]", "total", "least")]
        assert found == approx(duals, rel=1e-5, abs=1e-8)
        assert not result["most[1]"].binds


def test_shadow_prices_in_satisfaction_and_in_a_generalised_geometric_program():
    result = fo.sensitivity(disc(1, target=10, tolerance=10)[1])
    assert (result["size"].per_limit, result["reach"].per_limit) == approx((0.5, 0.1), rel=1e-5)
    p = cp.Variable(2, pos=True)
    model = fo.cvx.Model(
        side=cp.Minimize(cp.max(p)), area=cp.prod(p) >= 9, c=p[0] * p[1] ** 2 <= 99
    )
    assert fo.sensitivity(model)["area"].per_limit == approx(1 / 6, rel=1e-5)


@both_routes
def test_the_next_better_integer_plan(curved):
    n = cp.Variable(2, integer=True, bounds=[0, 9])
    budget = cp.max(cp.hstack([[6, 7] @ n, n[0]])) <= 15 if curved else [6, 7] @ n <= 15
    found = fo.sensitivity(fo.cvx.Model(o=cp.Maximize([8, 9] @ n), budget=budget))["budget"]
    assert (found.step, found.gain) == approx((3, 6))


def test_a_conflict_of_a_norm_and_its_fixes():
    diagnosis = fo.diagnose(disc(1, target=10, tolerance=2)[1])
    assert {c.name for c in diagnosis.conflict} == {"reach", "size"}
    assert (diagnosis.proven, diagnosis.minimal) == (True, True)
    fixes = {(c.name, c.field): c.new for (c,) in diagnosis.mends}
    assert fixes == approx({("reach", "tolerance"): 5, ("size", "upper limit"): 1.6}, rel=2e-3)
    fo.solve(disc(fixes["size", "upper limit"], target=10, tolerance=2)[1])


def test_a_conflict_names_single_entries():
    x = cp.Variable(3, name="x", bounds=[0, np.array([1, 2, 9])])
    diagnosis = fo.diagnose(
        fo.cvx.Model(o=cp.Minimize(x[0]), rows=[x >= -1, cp.cumsum(x) >= [0, 4, 0]])
    )
    assert {c.name for c in diagnosis.conflict} == {"rows[1,1]", "x[0]", "x[1]"}
