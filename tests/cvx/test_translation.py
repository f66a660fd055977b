"""The translation of CVXPY expressions to Pyomo, against CVXPY's own values and solves."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

import fuzzyopt as fo
from fuzzyopt.cvx.translation import atoms
from fuzzyopt.cvx.translation.entries import to_pyomo
from fuzzyopt.cvx.translation.parts import Part, analyse
from fuzzyopt.cvx.translation.translator import Translator
from fuzzyopt.solvers.verify.feasibility import evaluate

draw = np.random.default_rng(0)
x = cp.Variable(3, pos=True, value=draw.uniform(0.2, 0.9, 3))
X = cp.Variable((2, 3), pos=True, value=draw.uniform(0.2, 0.9, (2, 3)))
Z = cp.Variable((2, 3, 2), pos=True, value=draw.uniform(0.2, 0.9, (2, 3, 2)))
A, P = draw.normal(size=(3, 3)), np.array([[2, 1, 0], [1, 3, 1], [0, 1, 4.0]])
S = sparse.csc_array(np.triu(A))
EXPRESSIONS = [
    *(
        x[1],
        x[::-1],
        X[:, 1],
        X[1, 1:],
        x[[2, 0]],
        X[X.value > 0.5],
        X.T,
        Z[1, :, 0],
        -x / [1, 2, 4],
    ),
    *(cp.reshape(X, (3, 2), order=order) for order in "CF"),
    *(cp.hstack([x, 1, x[0]]), cp.vstack([X, x]), cp.concatenate([X, X], axis=1)),
    *(
        cp.diag(x),
        cp.diag(x, k=1),
        cp.diag(X.T @ X),
        cp.upper_tri(X.T @ X),
        cp.trace(A @ cp.diag(x)),
    ),
    *(X + x, x + 1, x[0] - X, cp.broadcast_to(x, (2, 3)), cp.transpose(Z, (2, 0, 1))),
    *(A @ x, x @ A, X @ A, A[:, :2] @ X, A[0] @ x, S @ x, x @ S, X @ S, X @ x, x @ x, Z @ A[:2]),
    *(cp.multiply(S, cp.diag(x)), cp.multiply(x, X), 2 / x, X / x[0], cp.outer(x, [1, 2])),
    *(cp.sum(X), cp.sum(X, axis=0), cp.sum(X, axis=1, keepdims=True), cp.sum(Z, axis=(0, 2))),
    *(cp.sum(Z, axis=1), cp.sum(Z, axis=-1), cp.cumsum(X, axis=1), cp.diff(x), cp.mean(X)),
    *(cp.kron(A, X), cp.kron(X, A), cp.convolve([1, -2], x)),
    *(x**1.7, cp.inv_pos(x), cp.sqrt(x), cp.square(A @ x), cp.prod(X, axis=0), cp.prod(x)),
    *(cp.geo_mean(x), cp.geo_mean(x, [1, 2, 5]), cp.gmatmul(A, x), cp.gmatmul(A[:, :2], X)),
    *(cp.norm(A @ x), cp.pnorm(A @ x, 3), cp.norm(X, 2, axis=0), cp.harmonic_mean(x)),
    *(cp.quad_form(x, P), cp.sum_squares(X), cp.quad_over_lin(x, x[0]), cp.norm(X, "fro")),
    *(cp.abs(A @ x), cp.exp(x), cp.log(x), cp.log1p(x), cp.xexp(x), cp.logistic(x)),
    *(cp.log_sum_exp(X, axis=1), cp.one_minus_pos(x), cp.pos(A @ x), cp.neg(A @ x)),
    *(cp.maximum(x, X, 0.5), cp.minimum(x, 0.5), cp.max(X, axis=0), cp.min(X), cp.norm1(A @ x)),
    *(cp.norm_inf(A @ x), cp.norm1(X - 0.5, axis=1), x - x, 0 * x + 1),
]


@pytest.mark.parametrize("expression", EXPRESSIONS, ids=lambda e: type(e).__name__)
def test_each_atom_has_the_value_that_cvxpy_gives_it(expression):
    analysis = analyse([Part("all", (), cp.sum(x) + cp.sum(X) + cp.sum(Z) <= 1)])
    translator = Translator(analysis, whole=True, reserved=())
    entries = translator.entries("e", expression)
    assert not translator.sources
    assert entries.shape == expression.shape
    value = expression.value.toarray() if sparse.issparse(expression.value) else expression.value
    assert [evaluate(to_pyomo(e)) for e in entries.flat] == approx(np.ravel(value), rel=1e-12)


@given(seed=st.integers(0, 10**6), integer=st.booleans())
@settings(max_examples=10, deadline=None, derandomize=True)
def test_linear_programs_equal_cvxpy(seed, integer):
    draw = np.random.default_rng(seed)
    y = cp.Variable((3, 2), integer=integer, bounds=[-2, draw.integers(3, 9, (3, 2))])
    objective = cp.Maximize(cp.sum(cp.multiply(draw.normal(size=(3, 2)), y)) + 7)
    rows = [draw.normal(size=(2, 3)) @ y <= 4, cp.sum(y, axis=0) == [2, 3], y[0] >= y[1] - 1.5]
    best = cp.Problem(objective, rows).solve(solver="HIGHS")
    s = fo.solve(fo.cvx.Model(profit=objective, rows=rows))
    assert (s.status, s.objectives["profit"]) == ("optimal", approx(best, abs=1e-6))
    assert objective.value == approx(best, abs=1e-6)


def test_a_long_recursion_stays_linear_in_size():
    u, state = cp.Variable((40, 2), bounds=[0, 1]), cp.Constant(np.zeros(2))
    mixing = np.array([[0.5, 0.25], [0.25, 0.5]])
    for t in range(40):
        state = mixing @ state + u[t]
    s = fo.solve(fo.cvx.Model(stock=cp.Maximize(cp.sum(state))))
    assert s.objectives["stock"] == approx(8 * (1 - 0.75**40))


def test_a_fault_of_the_translation_is_caught_on_the_cvxpy_expressions(monkeypatch):
    monkeypatch.setitem(atoms.RULES, cp.Sum, lambda atom, entries: entries[0])
    y = cp.Variable(2, bounds=[0, 5])
    with pytest.raises(fo.SolveError, match="CVXPY gives 'total' another value") as error:
        fo.solve(fo.cvx.Model(o=cp.Maximize([1, 1] @ y), total=cp.sum(y) <= 3))
    assert (error.value.solution.status, y.value) == ("error", None)


def test_names_that_clash_are_kept_apart():
    a, b = cp.Variable(name="load"), cp.Variable(name="load")
    s = fo.solve(fo.cvx.Model(name=cp.Maximize(a + 2 * b), index=[a <= 1, b <= 2]))
    assert (sorted(s.values.values()), s.value(a), s.value(b)) == ([1, 2], 1, 2)


def test_infinite_bounds_and_empty_rows():
    y = cp.Variable(2, nonneg=True)
    rows = np.array([[1, 1], [0, 0], [1, 0]]) @ y <= [3, 1, np.inf]
    assert fo.solve(fo.cvx.Model(o=cp.Maximize(y[0]), rows=rows)).objectives == {"o": 3}
    with pytest.raises(fo.SolveError, match="infeasible"):
        fo.solve(fo.cvx.Model(o=cp.Maximize(y[0]), rows=[rows, 0 * y[1] >= 1]))


def test_some_entries_may_be_integers():
    y = cp.Variable(3, integer=[(0, 2)])
    fo.solve(fo.cvx.Model(o=cp.Maximize(cp.sum(y)), most=y <= 1.5))
    assert y.value == approx([1, 1.5, 1])


def test_complex_variables_are_refused():
    with pytest.raises(fo.UnsupportedModelError, match="'z' is complex"):
        fo.cvx.Model(o=cp.Minimize(cp.abs(cp.Variable(name="z", complex=True) - 1j)))
