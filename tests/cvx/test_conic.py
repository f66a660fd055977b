"""Models that keep CVXPY expressions, against CVXPY's own solves; and solvers that lie."""

import os
import signal
import sys
import threading
import warnings
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

import fuzzyopt as fo
from fuzzyopt.cvx.conic import cones
from fuzzyopt.cvx.conic.cones import quietly

draw = np.random.default_rng(1)
A, b, C = draw.normal(size=(5, 3)), draw.normal(size=5), draw.normal(size=(3, 3))
x, X = cp.Variable(3), cp.Variable((3, 3), symmetric=True)
p, M = cp.Variable(3, pos=True), cp.Variable((2, 2), pos=True)
D, W = cp.Variable((3, 3), diag=True), cp.Variable((3, 3), PSD=True)
PROBLEMS = {
    "least squares": (cp.Minimize(cp.sum_squares(A @ x - b) + 5), [x >= -0.1]),
    "huber": (cp.Minimize(cp.sum(cp.huber(A @ x - b, 0.3))), [cp.norm(x) <= 0.4]),
    "piecewise linear": (cp.Minimize(cp.norm1(A @ x - b)), [cp.sum_largest(x, 2) <= 0.1]),
    "entropy": (cp.Maximize(cp.sum(cp.entr(x))), [cp.sum(x) == 1, x[0] >= 0.5]),
    "power cone": (cp.Maximize(x[2]), [cp.PowCone3D(x[0], x[1], x[2], 0.3), x[0] + x[1] <= 2]),
    "second-order cone": (cp.Minimize(x[0]), [cp.SOC(x[0], A @ x / 9 - b)]),
    "semidefinite": (cp.Minimize(cp.trace(C @ X)), [X >> 0, cp.trace(X) == 1]),
    "determinant": (cp.Maximize(cp.log_det(W)), [cp.diag(W) <= [1, 2, 3], W[0, 2] == 0.5]),
    "diagonal": (cp.Minimize(cp.sum_squares(D - C)), []),
    "generalised": (cp.Minimize(cp.maximum(p[0] * p[1], 1 / p[2])), [p[2] <= 3 * p[0], p[1] >= 2]),
    "perron": (cp.Minimize(cp.pf_eigenvalue(M)), [cp.prod(M) == 16, M[0, 1] == 1]),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("solver", ["auto", "scs"])
def test_optima_equal_cvxpy(name, solver):
    objective, constraints = PROBLEMS[name]
    problem = cp.Problem(objective, constraints)
    best = problem.solve(gp=not problem.is_dcp(), solver="CLARABEL")
    s = fo.solve(fo.cvx.Model(o=objective, c=constraints), solver=solver)
    assert (s.status, s.objectives["o"]) == ("optimal", approx(best, rel=1e-6))
    assert s.bound == approx(best, rel=1e-5)


def status_of(objective, constraints, **settings):
    try:
        return fo.solve(fo.cvx.Model(o=objective, c=constraints), **settings).status
    except fo.SolveError as error:
        return error.solution.status


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_certificates_of_each_cone_are_accepted(solver):
    for constraints in (
        [cp.norm(x) <= 1, x[0] >= 2],
        [cp.exp(x[0]) <= 1, x[0] >= 0.1],
        [X >> 0, X[0, 2] == 2, cp.diag(X) == [1, 5, 1]],
        [cp.PowCone3D(x[0], x[1], x[2], 0.3), x[:2] <= 1, x[2] >= 2],
        [cp.norm(x[1:]) <= 1, x[1] >= 2],  # it also has an improving ray
    ):
        assert status_of(cp.Maximize(x[0]), constraints, solver=solver) == "infeasible"
    for constraints in (
        [cp.norm(x[1:]) <= x[0]],
        [cp.exp(x[1]) <= x[0]],
        [X >> 0, x[0] == X[0, 2]],
        [cp.PowCone3D(x[1], x[2], x[0], 0.3)],
    ):
        assert status_of(cp.Maximize(x[0]), constraints, solver=solver) == "unbounded"


LIES = {
    "an infeasible point": (lambda a: replace(a, point=3 * a.point), "error"),
    "a poor point": (lambda a: replace(a, point=a.point / 2), "feasible"),
    "a false bound": (lambda a: replace(a, point=a.point / 2, duals=a.duals / 2), "feasible"),
    "a false infeasible": (lambda a: replace(a, status=fo.Status.INFEASIBLE), "error"),
    "a false unbounded": (lambda a: replace(a, status=fo.Status.UNBOUNDED), "error"),
}


@pytest.mark.parametrize("lie", LIES)
def test_a_lie_of_a_cone_solver_is_caught(monkeypatch, lie):
    change, status = LIES[lie]
    honest = cones.run_solver

    def lying(controls, solver, data):
        answer = honest(controls, solver, data)
        return change(answer) if solver == "clarabel" else answer

    monkeypatch.setattr(cones, "run_solver", lying)
    objective, constraints = cp.Maximize([1, 2, 2] @ x), [cp.norm(x) <= 1]
    assert status_of(objective, constraints, solver="clarabel") == status
    s = fo.solve(fo.cvx.Model(o=objective, c=constraints))
    assert (s.status, s.solver, s.objectives["o"]) == ("optimal", "scs", approx(3))


@pytest.mark.parametrize("solver", ["clarabel", "scs", "scip", "highs"])
def test_a_bad_option_is_named(solver):
    with pytest.raises(fo.InputError, match=f"{solver} has no option 'speed'"):
        status_of(*PROBLEMS["piecewise linear"], solver=solver, options={"speed": 1})


def test_integers_with_a_geometric_mean_of_any_weights():
    n = cp.Variable(2, integer=True)
    near = fo.cvx.Goal(cp.norm(n - [4.2, 3.1]), target=0, tolerance=5, weight=np.pi)
    model = fo.cvx.Model(near=near, few=fo.cvx.SoftConstraint(cp.sum(n) <= 2, tolerance=6))
    u, v = np.mgrid[-2:9, -2:9]
    levels = np.clip([1 - np.hypot(u - 4.2, v - 3.1) / 5, 1 - (u + v - 2) / 6], 0, 1)
    best = ((levels[0] ** np.pi * levels[1]) ** (1 / (1 + np.pi))).max()
    s = fo.solve(model, operator="geometric-mean")
    assert (s.status, s.satisfaction) == ("optimal", approx(best, abs=1e-6))


def test_a_semidefinite_model_with_integers_is_refused():
    with pytest.raises(fo.UnsupportedModelError, match="semidefinite"):
        status_of(cp.Minimize(cp.Variable(integer=True)), [X >> 0])


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_solve():
    """The market split problem of Cornuejols and Dawande takes hours at this size."""
    weights = np.random.default_rng(0).integers(0, 100, (7, 60))
    chosen = cp.Variable(60, boolean=True)
    miss = cp.norm1(weights @ chosen - weights.sum(1) // 2)
    timer = threading.Timer(1.0, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            fo.solve(fo.cvx.Model(miss=cp.Minimize(miss)), solver="scip")
    finally:
        timer.cancel()
    assert chosen.value is None


def test_only_the_warnings_of_the_compiling_thread_are_hidden():
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        with quietly():
            warnings.warn("ours", stacklevel=1)
            other = threading.Thread(target=warnings.warn, args=("theirs",))
            other.start()
            other.join()
        warnings.warn("later", stacklevel=1)
    assert [str(warning.message) for warning in seen] == ["theirs", "later"]


def test_a_linear_solver_refuses_a_cone_in_plain_words():
    y = cp.Variable(2)
    with pytest.raises(fo.UnsupportedModelError, match="'highs' cannot take this nonlinear model;"):
        fo.solve(fo.cvx.Model(o=cp.Maximize(y[0]), c=cp.norm(y) <= 1), solver="highs")
