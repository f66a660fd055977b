"""Compile a CVXPY problem to a cone program, and solve that.

Clarabel and SCS take the cone program as it is. For any other solver it is written as algebraic
constraints and given to fuzzyopt's own solver layer, which handles integers, gaps and time limits.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.conic_solvers.scs_conif import SCS

from fuzzyopt.cvx.conic.certificates import ConeProgram
from fuzzyopt.cvx.translation.entries import array_of, entry_of, matrix_product, to_pyomo
from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.adapters.base import SMALL
from fuzzyopt.solvers.dispatch import job_for
from fuzzyopt.solvers.outcome import Answer, Attempt, Controls, Proof, Status
from fuzzyopt.solvers.problem import Problem, Row
from fuzzyopt.solvers.routes.general.scaled_problem import FAR

_QUIET = ContextVar("quiet", default=False)


class _Target(ConicSolver):
    """Tells CVXPY which cones to compile to. Answers go back in CVXPY's neutral format."""

    invert = ConicSolver.invert

    def name(self) -> str:
        return f"FUZZYOPT{type(self).__name__}"


class _Clarabel(_Target, CLARABEL):
    SUPPORTED_CONSTRAINTS = SCS.SUPPORTED_CONSTRAINTS


class _Scs(_Target, SCS):
    pass


class _Algebraic(_Target, CLARABEL):
    MIP_CAPABLE = True
    SUPPORTED_CONSTRAINTS = MI_SUPPORTED_CONSTRAINTS = [  # noqa: RUF012
        *ConicSolver.SUPPORTED_CONSTRAINTS,
        *(cp.SOC, cp.ExpCone, cp.PowCone3D),
    ]

    def supports_quad_obj(self) -> bool:
        return False


TARGETS = {"clarabel": _Clarabel, "scs": _Scs}


@dataclass(frozen=True)
class Claim:
    """What a solver says about a cone program, and what supports that.

    ``bound`` and ``size`` are in the units of the cone program's objective. For ``UNBOUNDED``,
    ``Proof.CERTIFICATE`` stands for a checked ray; a feasible point must still be found.
    """

    status: Status
    solver: str
    message: str
    proof: Proof = Proof.LOCAL
    point: np.ndarray | None = None
    duals: np.ndarray | None = None
    bound: float | None = None
    size: float = 0.0
    notes: Sequence[str] = ()
    attempts: Sequence[Attempt] = ()


class _WhileQuiet(type):
    def __subclasscheck__(cls, _category: type) -> bool:
        return _QUIET.get()


class _HiddenWarning(Warning, metaclass=_WhileQuiet):
    """A category that contains every warning inside ``quietly``, and none elsewhere."""


@contextmanager
def quietly() -> Iterator[None]:
    """Hide CVXPY's advice on speed and accuracy, which is about a problem that we wrote.

    ``warnings.catch_warnings`` would also hide the warnings of other threads, and could restore
    their filters in the wrong order. This filter stays in place, and acts only in this thread.
    """
    if not warnings.filters or warnings.filters[0][2] is not _HiddenWarning:
        warnings.simplefilter("ignore", _HiddenWarning)
    before = _QUIET.set(True)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _QUIET.reset(before)


class Compiled:
    """A CVXPY problem as a cone program, for Clarabel, SCS or, with ``None``, any other solver."""

    def __init__(self, problem: cp.Problem, solver: str | None, *, geometric: bool) -> None:
        self.problem, self.solver = problem, solver
        target = TARGETS[solver]() if solver else _Algebraic()
        try:
            with quietly():
                self.data, self._chain, self._inverse = problem.get_problem_data(
                    target, gp=geometric, ignore_dpp=True, solver_opts={}
                )
        except cp.SolverError:
            raise UnsupportedModelError(
                "this CVXPY model has a semidefinite cone, which only clarabel and scs can take, "
                "and only without integer variables"
            ) from None

    def solve(self, controls: Controls) -> Claim:
        return self._solve_conic(self.solver, controls) if self.solver else self._solve(controls)

    def has_huge_points(self) -> bool:
        """Whether feasible points may lie so far out that a certificate's tolerance hides them."""
        dims = self.data["dims"]
        return bool(dims.exp or dims.p3d or abs(self.data["b"]).max() > FAR)

    def load(self, claim: Claim) -> float | None:
        """Put a point and its duals into the problem; return the bound in the problem's units."""
        count = self.data["dims"].zero
        duals = np.zeros(len(self.data["b"])) if claim.duals is None else claim.duals
        raw = {"status": cp.OPTIMAL, "value": claim.bound or 0.0, "primal": claim.point}
        raw |= {"eq_dual": duals[:count], "ineq_dual": duals[count:]}
        with quietly():
            solution = self._chain.invert(raw, self._inverse)
            self.problem.unpack(solution)
        return None if claim.bound is None else float(solution.opt_val)

    def _solve_conic(self, solver: str, controls: Controls) -> Claim:
        data = {key: self.data[key] for key in ("P", "c", "A", "b", "dims") if key in self.data}
        adapter: Any = BUNDLED[solver]
        adapter.check_options(controls.options)
        # A semidefinite cone is a dense block of the solver's linear systems.
        size = sum(data[key].nnz for key in "AP" if key in data)
        size += sum(n**4 for n in data["dims"].psd) + len(data["b"])
        small = size <= SMALL and not controls.verbose
        answer = adapter.run(run_solver, controls, solver, data, here=small)
        program = ConeProgram(data, by_columns=solver == "clarabel")
        x, y, claim = answer.point, answer.duals, Claim(answer.status, solver, answer.message)
        with controls.timing("verify"), np.errstate(all="ignore"):
            if answer.status == Status.INFEASIBLE:
                if y is not None and program.proves_infeasible(y):
                    return replace(claim, proof=Proof.CERTIFICATE)
                note = f"{solver} called the problem infeasible, but that could not be verified"
                return replace(claim, status=Status.ERROR, notes=[note])
            if x is None or not np.isfinite(x).all():
                return claim
            if answer.status == Status.UNBOUNDED:
                return (
                    replace(claim, proof=Proof.CERTIFICATE)
                    if program.is_improving_ray(x)
                    else claim
                )
            if y is not None and (bound := program.bound(x, y)) is not None:
                return replace(claim, proof=Proof.CERTIFICATE, point=x, duals=y, bound=bound)
        if answer.status != Status.OPTIMAL:
            return replace(claim, point=x)
        note = f"the duals from {solver} do not prove that its point is optimal"
        return replace(claim, status=Status.FEASIBLE, point=x, notes=[note])

    def _solve(self, controls: Controls) -> Claim:
        """Solve with fuzzyopt's own solver layer."""
        with controls.timing("translate"):
            x = pyo.Var(range(len(self.data["c"])), name="x")
            problem = _as_algebra(self.data, x)  # its members keep their names while x exists
        dims, job = self.data["dims"], job_for(problem, controls)
        if not job.is_accepted():
            curved, whole = dims.soc or dims.exp or dims.p3d, self.problem.is_mixed_integer()
            kind = f"{'nonlinear ' * bool(curved)}model{' with integer variables' * whole}"
            raise UnsupportedModelError(
                f"solver {controls.solver!r} cannot take this {kind}; use 'auto' or 'scip'"
            )
        outcome = job.solve()
        proven = outcome.proven or outcome.bound is not None
        proof = Proof.GLOBAL_SEARCH if proven else Proof.LOCAL
        proof = Proof.CERTIFICATE if outcome.status == Status.UNBOUNDED else proof
        claim = Claim(outcome.status, outcome.solver, outcome.message, proof, bound=outcome.bound)
        claim = replace(claim, notes=outcome.notes, attempts=outcome.attempts)
        if not outcome.has_point:
            return replace(claim, bound=None)
        duals = np.zeros(len(self.data["b"]))
        for row, dual in outcome.duals.items():
            if row < dims.zero + dims.nonneg:
                duals[row] = dual
        point = np.array([outcome.values[variable] for variable in problem.variables])
        return replace(claim, point=point, duals=duals, size=outcome.size)


def run_solver(controls: Controls, solver: str, data: dict[str, Any]) -> Answer:
    """Run Clarabel or SCS. The point or the duals are a certificate if there is no optimum."""
    adapter: Any = BUNDLED[solver]
    settings = adapter.settings(controls) | dict(controls.options)
    with controls.timing("solve"):
        result = TARGETS[solver]().solve_via_data(data, False, controls.verbose, settings)
    x, y = (result["x"], result["y"]) if solver == "scs" else (result.x, result.z)
    status, message = adapter.verdict(result)
    return Answer(status, message, np.array(x), np.array(y))


def _as_algebra(data: dict[str, Any], x: Any) -> Problem:
    """A cone program as a problem for the solver layer. The linear rows keep their positions."""
    x.construct()
    dims, stacked = data["dims"], data["param_prob"].x
    for domain, marked in ((pyo.Integers, stacked.integer_idx), (pyo.Binary, stacked.boolean_idx)):
        for (j,) in marked:
            x[int(j)].domain = domain
    variables = array_of(map(entry_of, x.values()), (-1,))
    bodies = matrix_product(-data["A"], variables)
    linear = dims.zero + dims.nonneg
    rows = [
        Row("a linear constraint", to_pyomo(body), -b, -b if i < dims.zero else None)
        for i, (body, b) in enumerate(zip(bodies[:linear], data["b"].tolist(), strict=False))
    ]
    slacks = [to_pyomo(entry) for entry in (bodies + data["b"])[linear:]]
    ends = list(accumulate([0, *dims.soc, *[3] * (dims.exp + len(dims.p3d))]))
    for k, (start, end) in enumerate(pairwise(ends)):
        u, *rest = slacks[start:end]
        if k < len(dims.soc):
            norm = pyo.sqrt(sum(entry**2 for entry in rest))
            rows.append(Row("a second-order cone", norm - u, None, 0.0))
        elif k < len(dims.soc) + dims.exp:
            v, w = rest
            rows += [Row("an exponential cone", v * pyo.exp(u / v) - w, None, 0.0)]
            rows += [Row("an exponential cone", v, 0.0)]
        else:
            (v, w), share = rest, float(dims.p3d[k - len(dims.soc) - dims.exp])
            rows.append(Row("a power cone", abs(w) - u**share * v ** (1 - share), None, 0.0))
    objective = to_pyomo(matrix_product(data["c"], variables).item())
    return Problem(objective, rows, variables=list(x.values()))
