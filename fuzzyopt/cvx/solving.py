"""Run a CVXPY problem on a bundled solver, with the usual meaning of the limit and the gap."""

from __future__ import annotations

import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.adapters.conic import ConicAdapter
from fuzzyopt.solvers.outcome import Controls, Status

STATUS = {
    cp.OPTIMAL: Status.OPTIMAL,
    cp.OPTIMAL_INACCURATE: Status.LIMIT,
    cp.USER_LIMIT: Status.LIMIT,
    cp.INFEASIBLE: Status.INFEASIBLE,
    cp.UNBOUNDED: Status.UNBOUNDED,
}


def solvers_for(problem: cp.Problem, controls: Controls, geometric: bool) -> list[str]:
    """The solvers to try, in order."""
    fit = ["scip"] if problem.is_mixed_integer() else ["clarabel", "scs"]
    fit = ["highs", *fit] if not geometric and problem.is_lp() else fit
    if controls.solver == "auto":
        if controls.options:
            raise InputError("options are one solver's own; name that solver with solver=")
        return fit
    if controls.solver not in fit:
        raise UnsupportedModelError(
            f"solver {controls.solver!r} cannot take this CVXPY model. Use {', '.join(fit)}."
        )
    return [controls.solver]


def solve_problem(
    problem: cp.Problem, solver: str, controls: Controls, geometric: bool
) -> tuple[Status, str]:
    """Solve; the point, if any, is left in the problem's variables."""
    if controls.expired():
        return Status.LIMIT, "the time limit was reached"
    adapter, settings = BUNDLED[solver], _settings(solver, controls)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # CVXPY warns of inaccuracy; the point is checked instead
        try:
            with controls.timing("translate"):
                data, chain, inverse = problem.get_problem_data(
                    solver.upper(), gp=geometric, ignore_dpp=True, solver_opts=settings
                )
        except cp.SolverError as error:
            raise UnsupportedModelError(f"{solver} cannot take this CVXPY model: {error}") from None
        try:
            with controls.timing("solve"):
                result = chain.solve_via_data(problem, data, False, controls.verbose, settings)
            problem.unpack_results(result, chain, inverse)
        except cp.SolverError as error:
            return (Status.LIMIT if controls.expired() else Status.ERROR), str(error)
        except (KeyError, ValueError) as error:
            if not controls.options:
                return Status.ERROR, str(error)
            raise InputError(f"options: {solver} refuses them: {error}") from None
    if isinstance(adapter, ConicAdapter):
        return adapter.verdict(result)
    return STATUS.get(problem.status, Status.ERROR), str(problem.status)


def _settings(solver: str, controls: Controls) -> dict[str, Any]:
    adapter, seconds = BUNDLED[solver], controls.remaining() or 1e20
    if isinstance(adapter, ConicAdapter):
        adapter.check_options(controls.options)
        return adapter.settings(controls) | dict(controls.options)
    if solver == "highs":
        own = {"time_limit": seconds, "mip_rel_gap": controls.gap / 2, "mip_abs_gap": 1e-9}
        own |= {"primal_feasibility_tolerance": 1e-9, "mip_feasibility_tolerance": 1e-9}
        return own | dict(controls.options)
    own = {"limits/time": seconds, "numerics/feastol": 1e-8}
    return {"scip_params": own | dict(controls.options)}
