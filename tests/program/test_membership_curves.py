"""Curved memberships against reference values, enumeration and a dense grid."""

import itertools

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import fuzzyopt as fo
from fuzzyopt.program.membership_curves import named_curve

ROWS = [(-1, 3, 21), (1, 3, 27), (4, 3, 45), (3, 1, 30)]
SHAPES = ["linear", "hyperbolic", "s-curve", 1, 3, -3, 20, -20]  # a number is a steepness
MEANS = ["arithmetic-mean", "geometric-mean", "torabi-hassini"]
# Zimmermann's example. The first run is Leberling's; the others were computed by bisection.
REFERENCE = [
    ("hyperbolic", "hyperbolic", 0.9480056699, 5.032258065),
    (1, 1, 0.6401721033, 5.032258065),
    ("s-curve", "s-curve", 0.9658411646, 5.032258065),
    ("hyperbolic", "linear", 0.8556410068, 5.987384457),
    (3, -3, 0.8205454308, 3.035651568),
    ("s-curve", 1, 0.8031748351, 6.209822502),
]


def shaped(shape):
    named = isinstance(shape, str)
    return {"shape": shape} if named else {"shape": "exponential", "steepness": shape}


def membership(shape, u):
    """The published formulas, where ``u`` is 0 at the worst value and 1 at the best."""
    if shape == "hyperbolic":
        inside = 0.5 + 0.5 * np.tanh(6 * (u - 0.5))
    elif shape == "s-curve":
        inside = 1 / (1 + 0.001001001 * np.exp(13.81350956 * (1 - u)))
    elif shape == "linear":
        inside = u
    else:
        inside = (np.exp(-shape * (1 - u)) - np.exp(-shape)) / (1 - np.exp(-shape))
    return np.where(u >= 1, 1.0, inside)


def satisfaction(operator, mu, weights):
    weights = np.array(weights)[:, None]
    mean = (weights * mu).sum(axis=0) / weights.sum()
    return {
        "max-min": (mu * weights.max() / weights).min(axis=0),
        "arithmetic-mean": mean,
        "geometric-mean": (mu ** (weights / weights.sum())).prod(axis=0),
        "torabi-hassini": (mu.min(axis=0) + mean) / 2,
    }[operator]


def zimmermann(first, second, weight=1):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.NonNegativeReals)
    m.y = pyo.Var(domain=pyo.NonNegativeReals)
    m.limit = pyo.Constraint(ROWS, rule=lambda m, a, b, c: a * m.x + b * m.y <= c)
    m.trade = fo.Goal(2 * m.y - m.x, sense=pyo.maximize, weight=weight, **shaped(first))
    m.profit = fo.Goal(2 * m.x + m.y, sense=pyo.maximize, **shaped(second))
    return m


def on_the_front(first, second):
    """Both memberships along the nondominated edges of that model."""
    profit = np.linspace(7, 21, 1_400_001)
    trade = np.interp(profit, [7, 14, 19, 21], [14, 13, 8, -3])
    return np.array([membership(first, (trade + 3) / 17), membership(second, (profit - 7) / 14)])


@pytest.mark.parametrize(("first", "second", "level", "x"), REFERENCE)
def test_max_min_gives_the_reference_values(first, second, level, x):
    model = zimmermann(first, second)
    found = fo.solve(model)
    assert found.status == "optimal"
    assert (found.satisfaction, found.bound) == pytest.approx((level, level), abs=1e-6)
    assert model.x.value == pytest.approx(x, abs=1e-4)


@pytest.mark.parametrize("operator", ["max-min", *MEANS])
@pytest.mark.parametrize(("first", "second"), [("hyperbolic", "s-curve"), (3, -3), (-2, "linear")])
def test_every_operator_reaches_the_best_point_of_a_dense_grid(operator, first, second):
    best = satisfaction(operator, on_the_front(first, second), [2, 1]).max()
    found = fo.solve(zimmermann(first, second, 2), operator=operator)
    assert found.status == "optimal"
    assert found.satisfaction == pytest.approx(best, abs=2e-6)
    assert found.bound >= best - 1e-8


@settings(max_examples=16, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(["max-min", "max-min", *MEANS]))
def test_integer_models_agree_with_enumeration(seed, operator):
    draw = np.random.default_rng(seed)
    shapes = [SHAPES[n] for n in draw.integers(0, len(SHAPES) - 2, 3)]
    rows, weights = draw.integers(1, 9, (3, 5)), draw.integers(1, 4, 3).tolist()
    targets, widths = rows.sum(axis=1) * [0.8, 0.3, 0.5], rows.sum(axis=1) * 0.7
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), domain=pyo.Binary)
    f = [sum(int(a) * m.x[i] for i, a in enumerate(row)) for row in rows]
    own = [{"tolerance": widths[k], "weight": weights[k], **shaped(shapes[k])} for k in range(3)]
    m.gain = fo.Goal(f[0], sense=pyo.maximize, target=targets[0], **own[0])
    m.cap = fo.SoftConstraint(f[1] <= targets[1], **own[1])
    m.level = fo.SoftConstraint(f[2] == targets[2], **own[2])
    excess = rows @ np.array(list(itertools.product((0, 1), repeat=5))).T - targets[:, None]
    u = 1 - np.array([-excess[0], excess[1], abs(excess[2])]).clip(1e-12) / widths[:, None]
    u = u[:, (u > -1e-9).all(axis=0)].round(9).clip(0)
    mu = np.array([membership(shape, row) for shape, row in zip(shapes, u, strict=True)])
    found = fo.solve(m, operator=operator)
    assert found.status == "optimal"
    assert found.satisfaction == pytest.approx(satisfaction(operator, mu, weights).max(), abs=2e-6)
    gains = mu - np.array(list(found.memberships.values()))[:, None]
    assert not ((gains > -1e-8).all(axis=0) & (gains > 1e-5).any(axis=0)).any()


@given(st.sampled_from(SHAPES[1:]), st.lists(st.integers(1, 999), max_size=9))
@settings(max_examples=40, deadline=None, derandomize=True)
def test_a_polyline_is_above_its_curve_and_touches_it_at_the_knots(shape, thousandths):
    curve = named_curve(shaped(shape)["shape"], shaped(shape).get("steepness"))
    knots = [n / 1000 for n in thousandths]
    above = curve.from_above(knots)
    assert all(above.degree(s) >= curve.degree(s) - 1e-9 for s in np.linspace(0, 1, 201))
    assert list(map(above.degree, knots)) == pytest.approx(list(map(curve.degree, knots)), abs=1e-9)


@pytest.mark.parametrize("operator", ["max-min", "arithmetic-mean"])
def test_cvxpy_models_and_plans_take_shapes(operator):
    best = satisfaction(operator, on_the_front("s-curve", 1), [1, 1]).max()
    x = cp.Variable(2, nonneg=True)
    model = fo.cvx.Model(
        limit=np.array(ROWS)[:, :2] @ x <= np.array(ROWS)[:, 2],
        trade=fo.cvx.Goal(2 * x[1] - x[0], sense=cp.Maximize, shape="s-curve"),
        profit=fo.cvx.Goal(2 * x[0] + x[1], sense=cp.Maximize, **shaped(1)),
    )
    m = zimmermann("linear", 1)
    m.del_component(m.trade)
    plan = fo.fuzzify(m).goal(2 * m.y - m.x, sense=pyo.maximize, shape="s-curve")
    for each in (model, plan):
        assert fo.solve(each, operator=operator).satisfaction == pytest.approx(best, abs=2e-6)


@pytest.mark.parametrize("operator", ["max-min", "arithmetic-mean"])
def test_a_required_satisfaction_is_kept(operator):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, 9))
    m.cap = pyo.Constraint([0, 1], rule=lambda m, i: m.x[i] <= 1)
    m.total = pyo.Objective(expr=m.x[0] + 1.2 * m.x[1], sense=pyo.maximize)
    plan = fo.fuzzify(m).soften(m.cap, 1, shape="hyperbolic")
    found = fo.solve(plan, operator=operator, min_satisfaction=0.8)
    first = np.linspace(0, 0.6, 600_001) if operator != "max-min" else 0.5 - np.arctanh(0.6) / 6
    needed = np.clip(1.6 - membership("hyperbolic", 1 - first), 0, 1 - 1e-12)
    second = 0.5 - np.arctanh(2 * needed - 1) / 6
    best = np.max(np.where(second >= 0, 2.2 + first + 1.2 * second, 0))
    assert (found.status, found.objectives["total"]) == ("optimal", pytest.approx(best, abs=1e-5))
    assert found.satisfaction >= 0.8 - 1e-6


@pytest.mark.parametrize("operator", ["max-min", "arithmetic-mean"])
def test_a_later_priority_keeps_the_satisfaction_of_an_earlier_one(operator):
    m = zimmermann("hyperbolic", -3)
    m.small = fo.SoftConstraint(m.x <= 0, tolerance=20, priority=2, shape="s-curve")
    mu = fo.solve(m, operator=operator).memberships
    reached = satisfaction(operator, np.array([[mu["trade"]], [mu["profit"]]]), [1, 1])
    best = satisfaction(operator, on_the_front("hyperbolic", -3), [1, 1]).max()
    assert reached == pytest.approx(best, abs=2e-6)


def test_a_geometric_program_keeps_its_proof():
    m = pyo.ConcreteModel()
    m.q = pyo.Var(domain=pyo.PositiveReals)
    m.cost = fo.Goal(100 / m.q + m.q**0.5, target=10, tolerance=15, shape="hyperbolic")
    m.space = fo.SoftConstraint(m.q <= 5, tolerance=10, **shaped(2))
    q = np.linspace(5, 15, 2_000_001)
    cost = membership("hyperbolic", (25 - 100 / q - q**0.5) / 15)
    found = fo.solve(m, solver="ipopt")
    best = np.minimum(cost, membership(2, (15 - q) / 10)).max()
    assert (found.status, found.satisfaction) == ("optimal", pytest.approx(best, abs=2e-6))


def test_a_saved_solution_draws_its_curve(tmp_path):
    fo.save(fo.solve(zimmermann(3, "hyperbolic")), tmp_path / "solution.json")
    loaded = fo.load_result(tmp_path / "solution.json")
    x, y = fo.plots.memberships(loaded, ["trade"], ax=Figure().subplots()).lines[0].get_data()
    assert np.interp(5.5, x, y) == pytest.approx(membership(3, 0.5))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"shape": "hyperbolc"}, "hyperbolic"),
        ({"shape": "exponential"}, "needs a steepness"),
        ({"shape": "exponential", "steepness": 0}, "other than 0"),
        ({"shape": "exponential", "steepness": 1e3}, "steepness"),
        ({"steepness": 2}, "only for shape='exponential'"),
        ({"shape": "s-curve", "breakpoints": [(0.5, 0.8)]}, "cannot be combined"),
    ],
)
def test_bad_shapes_are_refused(arguments, message):
    with pytest.raises(fo.InputError, match=message):
        fo.Goal(zimmermann(1, 1).x, **arguments)


def test_a_curve_is_neither_exported_nor_changed_silently():
    m = zimmermann("s-curve", "linear")
    with pytest.raises(fo.UnsupportedModelError, match="'trade' has the shape 's-curve'"):
        pyo.TransformationFactory("fuzzyopt.crisp").create_using(m)
    with pytest.raises(fo.InputError, match="cannot be changed"):
        m.profit.shape = "hyperbolic"
