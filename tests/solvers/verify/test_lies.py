"""On every route, a solver makes a false claim, and the status must still be true."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from solvers import problems
from solvers.problems import INTEGER, solved

import fuzzyopt as fo
from fuzzyopt.cvx.conic import cones
from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Status
from fuzzyopt.solvers.routes.general import route as general
from fuzzyopt.solvers.routes.linear import job as linear
from fuzzyopt.solvers.routes.log_concave.job import Route
from fuzzyopt.solvers.verify.evaluation import Evaluation


def poor(answer, whole):
    """A feasible point, since in these models smaller values only cost more."""
    return np.where(whole, np.maximum(np.round(answer.point) - 1, 0), answer.point / 2)


# Each takes the honest answer, and which variables are integers.
LIES = {
    "infeasible point": lambda a, whole: replace(a, point=3 * a.point),
    "fractional integer": lambda a, whole: replace(a, point=a.point + 0.4 * whole),
    "poor point": lambda a, whole: replace(a, point=poor(a, whole)),
    "false bound": lambda a, whole: replace(a, point=poor(a, whole), bound="its objective"),
    "bound beyond its point": lambda a, _: replace(a, bound=(a.bound or 0) + 1e3),
    "false infeasible": lambda a, _: Answer(Status.INFEASIBLE, a.message),
    "false unbounded": lambda a, _: replace(a, status=Status.UNBOUNDED, bound=None),
}


def lie_in(monkeypatch, adapter, lie, told):
    honest = adapter.solve

    def solve(self, canonical, kind, controls):
        answer = honest(self, canonical, kind, controls)
        if answer.status != Status.OPTIMAL:
            return answer
        told.append(lie)
        answer.point = np.array(answer.point)
        answer = LIES[lie](answer, np.array([v.integer for v in canonical.variables]))
        if isinstance(answer.bound, str):
            answer.bound = Evaluation(canonical, answer.point).value(canonical.objective)
        return answer

    monkeypatch.setattr(adapter, "solve", solve)


def assert_true(solution, least):
    """Whatever the solution says of a problem with this least cost must be so."""
    assert solution.status not in ("infeasible", "unbounded")
    slack = 1e-6 * abs(least)
    if solution.bound is not None:
        assert solution.bound <= least + slack
    if solution.objectives:
        assert solution.objectives["cost"] >= least - slack
    if solution.status in ("optimal", "locally-optimal"):
        assert solution.objectives["cost"] <= least + slack


LIARS = [
    (Kind.LP, "highs"),
    (Kind.LP, "scip"),
    (Kind.MILP, "highs"),
    (Kind.MILP, "scip"),
    (Kind.CONVEX, "ipopt"),
    (Kind.CONVEX, "clarabel"),
    (Kind.NLP, "scip"),
    (Kind.CONVEX_MINLP, "scip"),
    (Kind.MINLP, "scip"),
]
CASES = [
    (kind, solver, lie)
    for kind, solver in LIARS
    for lie in LIES
    if kind in INTEGER or lie != "fractional integer"
]


@pytest.mark.parametrize(("kind", "solver", "lie"), CASES)
def test_the_general_route(kind, solver, lie, monkeypatch):
    known, told = problems.feasible(kind), []
    lie_in(monkeypatch, type(BUNDLED[solver]), lie, told)
    solution = solved(known.model, solver)
    assert told
    assert_true(solution, known.objective)
    if kind in INTEGER and solution.objectives:
        assert known.model.x.value % 1 == 0


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize(("kind", "liar"), [(Kind.MILP, "highs"), (Kind.CONVEX, "ipopt")])
def test_auto_finds_the_optimum_although_its_first_solver_lies(kind, liar, lie, monkeypatch):
    known, told = problems.feasible(kind), []
    lie_in(monkeypatch, type(BUNDLED[liar]), lie, told)
    solution = fo.solve(known.model)
    assert told
    assert solution.status == "optimal"
    assert_true(solution, known.objective)


GEOMETRIC_LIES = {
    "infeasible point": lambda a: replace(a, point=a.point + 1),
    "poor point": lambda a: replace(a, point=a.point - 1),
    "false bound": lambda a: replace(a, point=a.point - 1, duals=5 * a.duals, bound=1e3),
    "false infeasible": lambda a: Answer(Status.INFEASIBLE, a.message),
    "false unbounded": lambda a: Answer(Status.UNBOUNDED, a.message),
}


@pytest.mark.parametrize("lie", GEOMETRIC_LIES)
@pytest.mark.parametrize("solver", ["ipopt", "auto"])
def test_the_geometric_route(solver, lie, monkeypatch):
    adapter, known = type(BUNDLED["ipopt"]), problems.feasible(Kind.GP)
    honest, told = adapter.solve_geometric, []

    def solve(*arguments):
        told.append(lie)
        return GEOMETRIC_LIES[lie](honest(*arguments))

    monkeypatch.setattr(adapter, "solve_geometric", solve)
    solution = solved(known.model, solver)
    assert told
    assert_true(solution, known.objective)
    assert solution.status == "optimal" or solver != "auto"


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize("solver", ["highs", "auto"])
def test_the_log_concave_route(solver, lie, monkeypatch):
    m, told = pyo.ConcreteModel(), []
    m.n = pyo.Var([0, 1], domain=pyo.Integers, bounds=(0, 5))
    m.cost = pyo.Objective(expr=-((1 - 0.3 ** m.n[0]) * (1 - 0.5 ** m.n[1])))
    m.budget = pyo.Constraint(expr=3 * m.n[0] + 2 * m.n[1] <= 12)
    lie_in(monkeypatch, Route, lie, told)
    solution = solved(m, solver)
    assert told
    assert_true(solution, -(1 - 0.3**2) * (1 - 0.5**3))
    assert solution.status == "optimal" or solver != "auto"


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize("kind", [Kind.LP, Kind.MILP])
def test_the_linear_route(kind, lie, monkeypatch):
    known, honest, told = problems.feasible(kind), linear.run_highs, []

    def run(controls, arrays, start):
        answer = honest(controls, arrays, start)
        if answer.status == Status.OPTIMAL:
            told.append(lie)
            answer = LIES[lie](answer, arrays.integer)
        if isinstance(answer.bound, str):
            answer.bound = arrays.cost @ answer.point + arrays.offset
        return answer

    monkeypatch.setattr(linear, "FEWEST_TERMS", 0)
    monkeypatch.setattr(linear, "run_highs", run)
    solution = fo.solve(known.model)
    assert told
    assert solution.status == "optimal"
    assert_true(solution, known.objective)
    assert kind == Kind.LP or known.model.x.value % 1 == 0


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_cvxpy_model_with_integers(solver, lie, monkeypatch):
    """HiGHS gets the translation to Pyomo, and SCIP a cone program whose cone never binds."""
    n, y, told = cp.Variable(integer=True), cp.Variable(), []
    rows = [n + y <= 4, 2 * n + y <= 6.25, n >= 0, y >= 0]
    rows += [cp.norm(cp.hstack([n, y])) <= 9] * (solver == "scip")
    lie_in(monkeypatch, type(BUNDLED[solver]), lie, told)
    solution = solved(fo.cvx.Model(cost=cp.Minimize(-3 * n - 2 * y), rows=rows), solver)
    assert told
    assert_true(solution, -10)
    assert not solution.objectives or n.value % 1 == 0


CONIC_LIES = {
    "infeasible point": lambda a: replace(a, point=a.point + 1),
    "poor point": lambda a: replace(a, point=a.point - 0.2),
    "false bound": lambda a: replace(a, point=a.point - 0.2, duals=0.7 * a.duals),
    "false infeasible": lambda a: replace(a, status=Status.INFEASIBLE),
    "false unbounded": lambda a: replace(a, status=Status.UNBOUNDED),
}


@pytest.mark.parametrize("lie", CONIC_LIES)
@pytest.mark.parametrize("solver", ["clarabel", "scs", "auto"])
@pytest.mark.parametrize("cone", ["second-order", "exponential", "geometric", "semidefinite"])
def test_the_conic_route(cone, solver, lie, monkeypatch):
    x, honest, told = cp.Variable(2, pos=cone == "geometric"), cones.run_solver, []
    cost, row, least = {
        "second-order": (-cp.sum(x), cp.norm(x) <= 2, -(8**0.5)),
        "exponential": (-cp.sum(x), cp.log_sum_exp(x) <= 2, 2 * np.log(2) - 4),
        "geometric": (1 / x[0] / x[1], cp.pf_eigenvalue(cp.outer(x, x)) <= 4, 0.5),
        "semidefinite": (-cp.sum(x), cp.lambda_max(cp.diag(x) + 1) <= 4, -4),
    }[cone]

    def run(*arguments):
        told.append(lie)
        return CONIC_LIES[lie](honest(*arguments))

    monkeypatch.setattr(cones, "run_solver", run)
    solution = solved(fo.cvx.Model(cost=cp.Minimize(cost), row=row), solver)
    assert told
    assert_true(solution, least)
    if solver == "auto" and cone != "semidefinite":  # only the two that lie can take that cone
        assert solution.status == "optimal"


def test_a_saddle_at_which_a_search_stopped_is_not_a_local_optimum(monkeypatch):
    m = pyo.ConcreteModel()
    x, y = m.x, m.y = pyo.Var(), pyo.Var()
    m.cost = pyo.Objective(expr=4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4)
    stopped = Answer(Status.LIMIT, "timelimit", np.zeros(2))
    monkeypatch.setattr(type(BUNDLED["scip"]), "solve", lambda *_: stopped)
    monkeypatch.setattr(general, "MULTISTARTS", 1)
    assert fo.solve(m).objectives["cost"] == pytest.approx(-1.0316285)  # the six-hump camel


def test_these_checks_would_notice_a_lie_that_was_believed():
    solution = fo.solve(problems.feasible(Kind.LP).model)
    for least in (-11, -10):
        with pytest.raises(AssertionError):
            assert_true(solution, least)
