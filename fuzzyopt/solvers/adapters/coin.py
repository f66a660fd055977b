"""What IPOPT, Bonmin and CBC share: writing a problem for CasADi, and reading their logs."""

from __future__ import annotations

import re
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.canonical.form import (
    FUNCTIONS,
    CanonicalForm,
    Emitter,
    relation_bounds,
    split_linear,
    variable_bounds,
)
from fuzzyopt.solvers.tolerances import SOLVER_OPTIMALITY

if TYPE_CHECKING:
    from fuzzyopt.solvers.canonical.log_form import LogProgram

# The weight of a quadratic penalty. Without it, the barrier sends a free variable to infinity.
PULL = SOLVER_OPTIMALITY
REACH = 200.0  # in logarithms; keeps an unbounded program from overflowing
BAND = 2 * SOLVER_OPTIMALITY  # how far an equality is widened on each side
DIVERGED = 1e15  # IPOPT calls a problem unbounded when a variable passes this size
QUIET = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
NO_VALUE = 1e49  # CBC reports 1e50 for an objective or a bound that it does not have
LOGGED_DIGITS = 8
NUMBER = r"(-?[\d.]+(?:e[-+]?\d+)?)"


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
    """IPOPT refuses more equalities than variables, even redundant ones, so widen them a little."""
    equal = bounds["lbg"] == bounds["ubg"]
    if equal.sum() + np.sum(bounds["lbx"] == bounds["ubx"]) <= width:
        return bounds
    return bounds | {"lbg": bounds["lbg"] - BAND * equal, "ubg": bounds["ubg"] + BAND * equal}


def bundled_version(library: str) -> str:
    """A solver's version, from the build's own description of it, and CasADi's."""
    wheel = metadata.distribution("casadi")
    description = Path(str(wheel.locate_file(f"casadi/pkgconfig/{library}.pc")))
    text = description.read_text(errors="replace") if description.is_file() else ""
    found = re.search(r"^Version: *(\S+)", text, re.MULTILINE)
    return f"{found[1]} (CasADi {wheel.version})" if found else f"CasADi {wheel.version}"


def logged_bound(log: str) -> float | None:
    """The bound of a search that was stopped, which CasADi does not hand over."""
    found = re.findall(rf"Partial search - best objective \S+ \(best possible {NUMBER}\)", log)
    if not found or abs(bound := float(found[-1])) > NO_VALUE:
        return None
    return bound - abs(bound) / 10 ** (LOGGED_DIGITS - 1)


def logged_gap(log: str) -> float | None:
    """The absolute gap at which a search stopped early; ``None`` if the log names none."""
    found = re.search(rf"Exiting as integer gap of {NUMBER}", log)
    return float(found[1]) if found else None


def reason(error: Exception) -> str:
    """The last line of a CasADi error, without its place in CasADi's source."""
    if re.search(r'generic_type\.cpp|Assertion "is_|type mismatch', str(error)):
        return "a value is of the wrong type"
    return re.sub(r".*\.[ch]pp:\d+: ", "", str(error).strip().rpartition("\n")[2])
