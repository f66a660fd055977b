"""Translate to CasADi, which differentiates exactly and sparsely."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.canonical.form import FUNCTIONS, CanonicalForm, Emitter
from fuzzyopt.solvers.canonical.matrices import relation_bounds, split_linear, variable_bounds

if TYPE_CHECKING:
    from fuzzyopt.solvers.canonical.log_form import LogProgram

PULL = 1e-10  # towards the origin; a barrier would push a variable that nothing holds to infinity
REACH = 200.0  # in logarithms; keeps an unbounded program from overflowing
BAND = 2e-10
QUIET = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}


def matrix(values: Any) -> Any:
    """A SciPy sparse matrix as a CasADi one."""
    import casadi

    values = sparse.csc_matrix(values, dtype=float)
    values.sum_duplicates()  # also sorts them
    # CasADi takes lists several times faster than arrays.
    pattern = casadi.Sparsity(*values.shape, values.indptr.tolist(), values.indices.tolist())
    return casadi.DM(pattern, values.data.tolist()) if values.nnz else casadi.DM(pattern)


def general(canonical: CanonicalForm) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """The program, its bounds and its derivatives, as ``casadi.nlpsol`` takes them.

    The rows are ``A x + B t(x)``, where ``t`` lists the nonlinear terms. Only ``t`` is
    differentiated, which stays quick where a dense row meets a dense column.
    """
    import casadi

    width = len(canonical.variables)
    linear, rest = split_linear(list(canonical.top_level()), width)
    monomials = {m: k for k, m in enumerate(dict.fromkeys(m for terms in rest for m in terms))}
    mixing = sparse.dok_array((len(rest), len(monomials)))
    for i, terms in enumerate(rest):
        for monomial, coefficient in terms.items():
            mixing[i, monomials[monomial]] = coefficient

    s, weights = casadi.SX.sym("x", width), casadi.SX.sym("w", len(monomials))
    library = {name: getattr(casadi, name) for name in (*FUNCTIONS, "power")}
    library |= {"abs": casadi.fabs, "sum": lambda parts: casadi.sum1(casadi.vertcat(0, *parts))}
    emit = Emitter(canonical, casadi.vertsplit(s), library)
    t = casadi.vertcat(casadi.SX(0, 1), *emit.each(dict.fromkeys(monomials, 1.0)))
    curvature = casadi.triu(casadi.hessian(casadi.dot(weights, t), s)[0])

    x, none = casadi.MX.sym("x", width), casadi.MX.sym("p", 0)
    sigma, duals = casadi.MX.sym("sigma"), casadi.MX.sym("duals", len(rest) - 1)
    a, b = matrix(linear), matrix(mixing)
    values = casadi.mtimes(a, x) + casadi.mtimes(b, casadi.Function("t", [s], [t])(x))
    values = casadi.densify(values)
    slopes = casadi.Function("slopes", [s], [casadi.jacobian(t, s)])(x)
    jacobian = a[1:, :] + casadi.mtimes(b[1:, :], slopes)
    hessian = casadi.Function("curvature", [s, weights], [curvature])(
        x, casadi.densify(casadi.mtimes(b.T, casadi.vertcat(sigma, duals)))
    )
    derivatives = {
        "jac_g": casadi.Function("jac_g", [x, none], [values[1:, 0], jacobian]),
        "hess_lag": casadi.Function("hess_lag", [x, none, sigma, duals], [hessian]),
    }
    limits = (*variable_bounds(canonical), *relation_bounds(canonical))
    program = {"x": x, "f": values[0], "g": values[1:, 0]}
    bounds = dict(zip(("lbx", "ubx", "lbg", "ubg"), limits, strict=True))
    return program, _with_freedom(bounds, width), derivatives


def geometric(
    form: LogProgram, weight: float = 1.0
) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """The program with its objective times ``weight``, its bounds, and derivatives in closed form.

    Left to find the derivatives itself, CasADi needs a pass for each variable once a dense row
    meets a dense column, as a shared limit and the satisfaction level do.
    """
    import casadi

    y, none = casadi.MX.sym("y", form.width), casadi.MX.sym("p", 0)
    lone = form.counts == 1  # a row of one term is linear in the logarithms
    curved = np.flatnonzero(~lone[form.owner])
    linear = matrix(form.summing @ sparse.diags_array(1.0 * lone[form.owner]) @ form.exponents)
    exponents, summing = matrix(form.exponents[curved]), matrix(form.summing[:, curved])
    terms = casadi.exp(casadi.mtimes(exponents, y) + form.offsets[curved])
    rows = casadi.mtimes(summing, terms) + casadi.mtimes(linear, y)
    rows += np.where(lone, form.offsets[form.first], -1.0)

    def weighted(weights: Any) -> Any:
        return casadi.mtimes(casadi.diag(weights), exponents)

    sigma, duals = casadi.MX.sym("sigma"), casadi.MX.sym("duals", len(lone))
    jacobian = linear + casadi.mtimes(summing, weighted(terms))
    hessian = casadi.mtimes(exponents.T, weighted(terms * casadi.mtimes(summing.T, duals)))
    hessian += sigma * PULL * casadi.DM.eye(form.width)
    derivatives = {
        "jac_g": casadi.Function("jac_g", [y, none], [rows, jacobian]),
        "hess_lag": casadi.Function("hess_lag", [y, none, sigma, duals], [casadi.triu(hessian)]),
    }
    program = {"x": y, "f": weight * y[-1] + PULL / 2 * casadi.sumsqr(y), "g": rows}
    bounds = {"lbx": -REACH, "ubx": REACH, "lbg": np.where(form.equal, 0, -np.inf), "ubg": 0}
    return program, _with_freedom(bounds, form.width), derivatives


def _with_freedom(bounds: dict[str, Any], width: int) -> dict[str, Any]:
    """IPOPT refuses more equalities than variables, even redundant ones; make them thin bands."""
    equal = bounds["lbg"] == bounds["ubg"]
    if equal.sum() + np.sum(bounds["lbx"] == bounds["ubx"]) <= width:
        return bounds
    return bounds | {"lbg": bounds["lbg"] - BAND * equal, "ubg": bounds["ubg"] + BAND * equal}
