"""Translate to CasADi, which differentiates exactly and sparsely."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.algebra import FUNCTIONS, Algebra, Emitter
from fuzzyopt.solvers.geometric.logform import LogProgram
from fuzzyopt.solvers.matrices import relation_bounds, split_linear, variable_bounds

PULL = 1e-10  # towards the origin; a barrier would push a variable that nothing holds to infinity
REACH = 200.0  # in logarithms; keeps an unbounded program from overflowing


def matrix(values: Any) -> Any:
    """A SciPy sparse matrix as a CasADi one."""
    import casadi

    values = sparse.csc_matrix(values, dtype=float)
    values.sort_indices()
    return casadi.DM(values)


def general(algebra: Algebra) -> tuple[dict[str, Any], dict[str, Any]]:
    """The program and its bounds, as ``casadi.nlpsol`` takes them."""
    import casadi

    x = casadi.SX.sym("x", len(algebra.variables))
    library = {name: getattr(casadi, name) for name in (*FUNCTIONS, "power")}
    library |= {"abs": casadi.fabs, "sum": lambda parts: casadi.sum1(casadi.vertcat(0, *parts))}
    linear, rest = split_linear(list(algebra.top_level()), len(algebra.variables))
    emit = Emitter(algebra, casadi.vertsplit(x), library)
    values = casadi.densify(casadi.mtimes(matrix(linear), x))
    curved = [i for i, terms in enumerate(rest) if terms]
    if curved:
        values[curved] += casadi.vertcat(*(emit(rest[i]) for i in curved))
    limits = (*variable_bounds(algebra), *relation_bounds(algebra))
    program = {"x": x, "f": values[0], "g": values[1:, 0]}
    return program, dict(zip(("lbx", "ubx", "lbg", "ubg"), limits, strict=True))


def geometric(form: LogProgram) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """The program, its bounds, and its derivatives in closed form.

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
    program = {"x": y, "f": y[-1] + PULL / 2 * casadi.sumsqr(y), "g": rows}
    bounds = {"lbx": -REACH, "ubx": REACH, "lbg": np.where(form.equal, 0, -np.inf), "ubg": 0}
    return program, bounds, derivatives
