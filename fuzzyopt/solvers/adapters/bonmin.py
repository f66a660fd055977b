"""Bonmin, from the CasADi wheel."""

from __future__ import annotations

import contextlib
import tempfile
from typing import Any

import numpy as np

from fuzzyopt.solvers.adapters import coin
from fuzzyopt.solvers.adapters.base import EVERY_KIND, LEAST_SECONDS, Adapter, solver_gaps
from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.canonical.starting_points import starting_points
from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.processes.child_main import printed
from fuzzyopt.solvers.tolerances import SOLVER_FEASIBILITY, SOLVER_INTEGRALITY, SOLVER_OPTIMALITY

STATUS = {
    "SUCCESS": Status.OPTIMAL,
    "INFEASIBLE": Status.INFEASIBLE,
    "CONTINUOUS_UNBOUNDED": Status.UNBOUNDED,
    "LIMIT_EXCEEDED": Status.LIMIT,
    "USER_INTERRUPT": Status.LIMIT,  # by the time limit; Ctrl-C never gets here
}
SETTINGS = {
    "algorithm": "B-BB",
    "integer_tolerance": SOLVER_INTEGRALITY,
    "cutoff_decr": SOLVER_FEASIBILITY,  # by default a new point must be better by 1e-5
    # The default dive hands a whole MILP to CBC, which ignores the time limit and signals.
    "heuristic_dive_MIP_fractional": "no",
    "heuristic_dive_fractional": "yes",
    "tol": SOLVER_FEASIBILITY,
    "bound_relax_factor": SOLVER_OPTIMALITY,  # many subproblems have no interior
    "diverging_iterates_tol": coin.DIVERGED,
    "honor_original_bounds": "yes",
    "print_level": 0,
    "sb": "yes",
}


class Bonmin(Adapter):
    """Branch and bound over IPOPT. Its optimum is global only if the relaxation is convex."""

    name, package, licence = "bonmin", "casadi", "EPL-1.0"
    accepts = rough = EVERY_KIND
    proves = EVERY_KIND - NOT_CONVEX
    integer_tolerance = SOLVER_INTEGRALITY

    def version(self) -> str:
        return coin.bundled_version("bonmin")

    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        return self.run(self._run, controls, canonical)

    def _run(self, controls: Controls, canonical: CanonicalForm) -> Answer:
        import casadi

        program, bounds, derivatives = coin.general(canonical)
        relative, absolute = solver_gaps(controls)
        settings: dict[str, Any] = {**SETTINGS, "nlp_log_level": int(controls.verbose)}
        settings |= {"allowable_fraction_gap": relative, "allowable_gap": absolute}
        if (seconds := controls.remaining()) is not None:
            settings["time_limit"] = settings["max_wall_time"] = max(seconds, LEAST_SECONDS)
        options = {
            **coin.QUIET,
            **derivatives,
            "discrete": [variable.integer for variable in canonical.variables],
            "bonmin": {**settings, **controls.options},
        }
        try:
            solver = casadi.nlpsol("bonmin", "bonmin", program, options)
            # Bonmin would obey a bonmin.opt in the working folder.
            with controls.timing("solve"), contextlib.chdir(tempfile.gettempdir()):
                result = solver(x0=next(starting_points(canonical)), **bounds)
        except RuntimeError as error:
            status = Status.LIMIT if controls.expired() else Status.ERROR
            return Answer(status, coin.reason(error))
        message, log = solver.stats()["return_status"], printed()
        answer = Answer(STATUS.get(message, Status.ERROR), message, np.array(result["x"]).ravel())
        if controls.expired():  # a subproblem that was cut short may look infeasible
            answer.status = Status.LIMIT
        if abs(value := float(result["f"])) > coin.NO_VALUE:
            answer.point = None
        if answer.status == Status.LIMIT:
            answer.bound = coin.logged_bound(log)
        elif answer.status == Status.OPTIMAL and canonical.has_integers:
            gap = coin.logged_gap(log)
            answer.bound = value - (gap or 0.0)
        return answer
