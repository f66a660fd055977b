"""Bonmin, from the CasADi wheel."""

from __future__ import annotations

import contextlib
import tempfile
from typing import Any

import numpy as np

from fuzzyopt.solvers.adapters import casadi_form, coin
from fuzzyopt.solvers.adapters.base import EVERY_KIND, Adapter, solver_gaps
from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.canonical.starting_points import starting_points
from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.processes.child_main import printed

STATUS = {
    "SUCCESS": Status.OPTIMAL,
    "INFEASIBLE": Status.INFEASIBLE,
    "CONTINUOUS_UNBOUNDED": Status.UNBOUNDED,
    "LIMIT_EXCEEDED": Status.LIMIT,
    "USER_INTERRUPT": Status.LIMIT,  # by the time limit; Ctrl-C never gets here
}
SETTINGS = {
    "algorithm": "B-BB",
    "integer_tolerance": 1e-7,
    "cutoff_decr": 1e-9,  # by default a point must be 1e-5 better than the last to count
    # The default dive hands a whole MILP to CBC, which then heeds neither clock nor signal.
    "heuristic_dive_MIP_fractional": "no",
    "heuristic_dive_fractional": "yes",
    "tol": 1e-9,
    "bound_relax_factor": 1e-10,  # branching leaves many subproblems with no interior
    "diverging_iterates_tol": 1e15,
    "honor_original_bounds": "yes",
    "print_level": 0,
    "sb": "yes",
}


class Bonmin(Adapter):
    """Branch and bound over IPOPT: global only if the relaxation is convex."""

    name, package, licence = "bonmin", "casadi", "EPL-1.0"
    accepts = rough = EVERY_KIND
    proves = EVERY_KIND - NOT_CONVEX
    integer_tolerance = 1e-7

    def version(self) -> str:
        return coin.bundled_version("bonmin")

    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        return self.run(self._run, controls, canonical)

    def _run(self, controls: Controls, canonical: CanonicalForm) -> Answer:
        import casadi

        program, bounds, derivatives = casadi_form.general(canonical)
        relative, absolute = solver_gaps(controls)
        settings: dict[str, Any] = {**SETTINGS, "nlp_log_level": int(controls.verbose)}
        settings |= {"allowable_fraction_gap": relative, "allowable_gap": absolute}
        if (seconds := controls.remaining()) is not None:
            settings["time_limit"] = settings["max_wall_time"] = max(seconds, 1e-2)
        options = {
            **casadi_form.QUIET,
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
        if controls.expired():  # a subproblem that was cut short may have passed for infeasible
            answer.status = Status.LIMIT
        if abs(value := float(result["f"])) > coin.NO_VALUE:
            answer.point = None
        if answer.status == Status.LIMIT:
            answer.bound = coin.logged_bound(log)
        elif answer.status == Status.OPTIMAL and canonical.has_integers:
            gap = coin.logged_gap(log)
            answer.bound = value - (gap or 0.0)
        return answer
