"""The linear route against exact arithmetic, SciPy and the general route."""

import copy
import math
from dataclasses import replace

import numpy as np
import production_plan
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog
from solvers import oracles

import fuzzyopt as fo
from fuzzyopt.solvers.dispatch import job_for
from fuzzyopt.solvers.outcome import Controls, Status
from fuzzyopt.solvers.problem import plain_problem
from fuzzyopt.solvers.routes.job import Job
from fuzzyopt.solvers.routes.linear import highs
from fuzzyopt.solvers.routes.linear import job as route
from fuzzyopt.solvers.routes.linear.reader import LinearReader

seeds = st.integers(0, 10**6)


def examples(count):
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)


@pytest.fixture(autouse=True, scope="module")
def _any_size():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(route, "FEWEST_TERMS", 0)
        yield


@pytest.fixture
def answers(monkeypatch):
    """The answers of HiGHS to the linear route. The general route fails the test."""
    found, run = [], route.run_highs
    monkeypatch.setattr(route, "run_highs", lambda *given: found.append(run(*given)) or found[-1])
    monkeypatch.setattr(Job, "__init__", lambda *_: pytest.fail("the general route was used"))
    return found


def outcome(model, controls=None):
    return job_for(plain_problem(model), controls or Controls()).solve()


def assert_exact(model, least, money):
    found = outcome(model)
    truth = {math.inf: "infeasible", -math.inf: "unbounded"}.get(least, "optimal")
    assert found.status == truth
    if truth == "optimal":
        assert found.objective / money == approx(least, rel=2e-6, abs=2e-6)


@examples(25)
@given(seeds, st.sampled_from([0, 2]))
def test_random_units_against_exact_arithmetic(seed, integers):
    assert_exact(*oracles.linear(seed, integers))


@pytest.mark.parametrize("seed", [3, 8, 17, 22])
@pytest.mark.parametrize("make", [oracles.depots, oracles.padded])
def test_huge_constants(make, seed):
    assert_exact(*make(seed))


def test_no_verdict_on_badly_scaled_data_is_wrong():
    verdicts = 0
    for seed in range(100, 180):
        model, least, money = oracles.linear(seed, 0, 9)
        job = job_for(plain_problem(model), Controls())
        found = job.solve_arrays() if isinstance(job, route.LinearJob) else None
        if found and found.status in ("optimal", "infeasible"):
            verdicts += 1
            value = math.inf if found.objective is None else found.objective / money
            assert value == approx(least, rel=2e-6, abs=2e-6)
    assert verdicts > 50


def packing(seed, integers=0):
    """A random model that is feasible and bounded, and its optimum by SciPy."""
    draw = np.random.default_rng(seed)
    matrix = draw.uniform(1, 9, (8, 15)) * (draw.random((8, 15)) < 0.5)
    cost, room = draw.uniform(-3, 9, 15), draw.uniform(20, 60, 8)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(15), domain=lambda m, j: pyo.Integers if j < integers else pyo.Reals)
    m.x.setlb(0), m.x.setub(7)
    m.rows = pyo.Constraint(range(8), rule=lambda m, i: matrix[i] @ list(m.x.values()) <= room[i])
    m.gain = pyo.Objective(expr=cost @ list(m.x.values()) + 5, sense=pyo.maximize)
    whole = np.arange(15) < integers
    best = linprog(
        -cost, matrix, room, bounds=(0, 7), integrality=whole, options={"mip_rel_gap": 0}
    )
    return m, best


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("integers", [0, 6, 15])
def test_optima_and_duals_against_scipy(seed, integers, answers):
    model, best = packing(seed, integers)
    found = outcome(model)
    assert (found.status, found.objective) == ("optimal", approx(5 - best.fun))
    assert found.bound == approx(found.objective)
    if not integers:
        assert list(found.duals.values()) == approx(-best.ineqlin.marginals)


def test_infeasibility_is_proven_without_the_general_route(answers):
    model, _ = packing(0)
    model.more = pyo.Constraint(expr=sum(model.x.values()) >= 100)
    found = outcome(model)
    assert (found.status, found.proven) == ("infeasible", True)


@pytest.mark.parametrize("seed", range(10))
def test_a_dense_infeasible_lp_gets_its_ray(seed, answers):
    """The last row contradicts a weighted sum of the others."""
    draw = np.random.default_rng(seed)
    rows = draw.normal(size=(30, 30)) * 10 ** draw.uniform(-1, 3, (30, 30))
    weights = 10 ** draw.uniform(-3, 3, 30)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(30), bounds=(0, None))
    m.rows = pyo.Constraint(range(30), rule=lambda m, i: rows[i] @ list(m.x.values()) <= 1)
    m.last = pyo.Constraint(expr=-weights @ rows @ list(m.x.values()) <= -1.1 * weights.sum())
    found = outcome(m)
    assert (found.status, found.proven) == ("infeasible", True)


def test_a_wide_lp_leaves_a_basis_after_the_interior_point_method(answers):
    gains, sizes = np.random.default_rng(0).uniform(1, 9, (2, 5200))
    m, controls = pyo.ConcreteModel(), Controls()
    m.x = pyo.Var(range(5200), bounds=(0, 1))
    m.room = pyo.Param(initialize=0, mutable=True)
    m.full = pyo.Constraint(expr=sizes @ list(m.x.values()) <= m.room)
    m.gain = pyo.Objective(expr=gains @ list(m.x.values()), sense=pyo.maximize)
    order = np.argsort(sizes / gains)
    for m.room.value in (5000, 5001):
        greedy = np.interp(m.room.value, sizes[order].cumsum(), gains[order].cumsum())
        assert outcome(m, controls).objective == approx(greedy, rel=1e-9)
    assert answers[-1].iterations <= 1
    m.room = -1
    assert outcome(m).status == "infeasible"


LIES = {
    "a violated constraint": lambda a: replace(a, point=a.point * 1.001),
    "a worse point": lambda a: replace(a, point=a.point * 0),
    "a worse point with no duals": lambda a: replace(a, point=a.point * 0, duals=None, bound=None),
    "no point": lambda a: replace(a, point=None),
    "NaN": lambda a: replace(a, point=a.point * math.nan),
    "infeasible": lambda a: replace(a, status=Status.INFEASIBLE),
    "a false ray": lambda a: replace(a, status=Status.INFEASIBLE, ray=-np.ones(8)),
    "unbounded": lambda a: replace(a, status=Status.UNBOUNDED),
}


@pytest.mark.parametrize("integers", [0, 6, 15])
@pytest.mark.parametrize("lie", LIES)
def test_a_false_claim_is_left_to_the_general_route(lie, integers, monkeypatch):
    run = route.run_highs
    monkeypatch.setattr(route, "run_highs", lambda *given: LIES[lie](run(*given)))
    model, best = packing(1, integers)
    found = outcome(model)
    assert (found.status, found.objective) == ("optimal", approx(5 - best.fun))


def test_a_false_bound_of_a_search_is_refuted(monkeypatch):
    def lie(controls, arrays, start, run=route.run_highs):
        return replace(run(controls, arrays, start), point=0 * arrays.cost, bound=arrays.offset)

    monkeypatch.setattr(route, "run_highs", lie)
    model, best = packing(1, 15)
    assert outcome(model).objective == approx(5 - best.fun)


def test_a_misread_expression_is_caught(monkeypatch):
    def misread(*given, read=LinearReader.read_terms):
        terms = read(*given)
        terms.coefficients[-1] *= 1.00001
        return terms

    monkeypatch.setattr(LinearReader, "read_terms", misread)
    model, best = packing(2)
    assert outcome(model).objective == approx(5 - best.fun, rel=1e-9)


def test_every_change_to_the_model_is_seen(answers):
    m, controls = pyo.ConcreteModel(), Controls()
    m.x, m.y, m.z = (pyo.Var(bounds=(0, 10)) for _ in range(3))
    m.p = pyo.Param(initialize=2, mutable=True)
    m.use = pyo.Expression(expr=m.p * m.x)
    m.cap = pyo.Constraint(expr=-(m.y - m.use) / 2 + m.y <= 4)
    m.gain = pyo.Objective(expr=3 * m.x + m.y + (m.z + m.x - m.x) * 0.5, sense=pyo.maximize)
    changes = [
        (lambda: None, 17),
        (lambda: m.p.set_value(1), 29),
        (lambda: m.use.set_value(4 * m.x), 13),
        (lambda: m.y.setub(2), 11.5),
        (lambda: m.z.fix(2), 7.5),
        (lambda: m.z.fix(4), 8.5),
        (m.z.unfix, 11.5),
        (lambda: setattr(m.x, "domain", pyo.Integers), 11),
    ]
    for change, best in changes:
        change()
        assert outcome(m, controls).objective == approx(best)


def test_a_variable_that_nothing_uses_keeps_a_value_of_its_domain(answers):
    m = pyo.ConcreteModel()
    m.x, m.idle = pyo.Var(bounds=(1, 2)), pyo.Var(initialize=3)
    m.size = pyo.Var(domain=pyo.PositiveReals)
    m.row = pyo.Constraint(expr=m.x + m.idle - m.idle + m.size - m.size <= 5)
    m.cost = pyo.Objective(expr=m.x)
    assert fo.solve(m).decision == {"x": 1, "idle": 3, "size": 1}


def test_bad_data_get_the_usual_error():
    model, _ = packing(0)
    model.p = pyo.Param(mutable=True)
    model.more = pyo.Constraint(expr=model.p * model.x[0] <= 1)
    with pytest.raises(fo.InputError, match="'p' has no value"):
        fo.solve(model)


def by_general_route(model, **given):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(route, "FEWEST_TERMS", math.inf)
        return fo.solve(model, **given)


@examples(8)
@given(seeds, st.booleans(), st.sampled_from(["max-min", "arithmetic-mean", "torabi-hassini"]))
def test_fuzzy_solves_agree_with_the_general_route(seed, setups, operator):
    model = production_plan.fuzzy(production_plan.plant(3, 3, setups=setups, seed=seed))
    model.stocked = fo.Goal(sum(model.stock.values()) - sum(model.sell.values()))
    slow, fast = by_general_route(model, operator=operator), fo.solve(model, operator=operator)
    assert (fast.status, fast.satisfaction) == ("optimal", approx(slow.satisfaction, abs=2e-6))
    if operator == "max-min":
        assert sum(fast.memberships.values()) == approx(sum(slow.memberships.values()), abs=1e-4)


def test_later_solves_start_from_earlier_ones(answers):
    model = production_plan.fuzzy(production_plan.plant(20, 12))
    comparison = fo.compare(model, operators=["max-min"])
    assert comparison.fuzzy["max-min"].status == comparison.crisp["max-min"].status == "optimal"
    first, *later = (answer.iterations for answer in answers)
    relaxed, _halfway, max_min, second_phase = later  # the crisp side needs no solve of its own
    assert sum(later) < first / 2
    assert max_min + second_phase < relaxed / 4


@pytest.mark.parametrize("over", ["min_satisfaction", "top"])
def test_a_sweep_reads_the_bounds_again_only_if_they_can_change(over, answers):
    m, values = pyo.ConcreteModel(), np.linspace(0, 1, 9).tolist()
    m.top = pyo.Param(initialize=0.5, mutable=True)
    m.x, m.y = pyo.Var(bounds=(0, m.top)), pyo.Var(bounds=(0, 9))
    m.room = fo.SoftConstraint(m.x + m.y <= 2, tolerance=1)
    m.gain = pyo.Objective(expr=3 * m.x + m.y, sense=pyo.maximize)
    given = {"min_satisfaction": 1} if over == "top" else {}
    found = [s.objectives["gain"] for s in fo.sweep(m, over, values, **given).solutions]
    assert found == approx([2 + 2 * v if over == "top" else 4 - v for v in values])


def test_a_copy_of_a_solution_has_the_values_of_the_copied_model(answers):
    model, best = packing(0)
    solution = fo.solve(model)
    assert solution.value(model.x[0]) == approx(best.x[0])
    other, copied = copy.deepcopy((model, solution))
    assert list(copied.value(other.x).values()) == approx(best.x)
    assert copied.value(other.gain) == approx(5 - best.fun)


def test_a_search_that_is_stopped_keeps_its_start(monkeypatch):
    def stopped(controls, arrays, start, run=route.run_highs):
        controls.time_limit = 0.0
        return replace(run(Controls(), arrays, start), status=Status.LIMIT, point=None)

    monkeypatch.setattr(route, "run_highs", stopped)
    model, best = packing(0, 15)
    model.x.set_values(dict.fromkeys(model.x, 0))
    found = outcome(model)
    assert (found.status, found.objective, found.bound) == ("feasible", 5, approx(5 - best.fun))


@pytest.mark.parametrize("nodes", [0, 500])
def test_a_short_search_that_does_not_finish_is_followed_by_a_full_one(monkeypatch, nodes):
    monkeypatch.setitem(highs.SHORT_SEARCH, "mip_max_nodes", nodes)
    monkeypatch.setattr(route, "run_highs", highs.run)  # in this process, which has the setting
    model = production_plan.fuzzy(production_plan.plant(4, 5, setups=True))
    slow, fast = by_general_route(model), fo.solve(model)
    assert (fast.status, fast.satisfaction) == ("optimal", approx(slow.satisfaction, abs=2e-6))
    assert len(fast.attempts) == 1


def test_a_point_with_rounding_errors_is_computed_again_from_its_basis(answers, monkeypatch):
    def inexact(controls, arrays, start, run=route.run_highs):
        answer = run(controls, arrays, start)
        return replace(answer, point=answer.point + 1e-4) if start is None else answer

    monkeypatch.setattr(route, "run_highs", inexact)
    found = outcome(production_plan.crisp(production_plan.plant(4, 5)))
    assert (found.status, found.violation) == ("optimal", approx(0, abs=1e-9))
    assert [answer.iterations for answer in answers[1:]] == [0]
