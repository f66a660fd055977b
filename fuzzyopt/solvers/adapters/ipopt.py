"""IPOPT, from the CasADi wheel."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from fuzzyopt.solvers.adapters import casadi_form, coin
from fuzzyopt.solvers.adapters.base import CONTINUOUS_CONVEX, SMALL, Adapter
from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.canonical.log_form import LogProgram
from fuzzyopt.solvers.canonical.starting_points import starting_points
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status

STATUS = {
    "Solve_Succeeded": Status.OPTIMAL,
    "Solved_To_Acceptable_Level": Status.OPTIMAL,  # SETTINGS makes this IPOPT's usual tolerance
    "Infeasible_Problem_Detected": Status.INFEASIBLE,
    "Diverging_Iterates": Status.UNBOUNDED,
    "Maximum_Iterations_Exceeded": Status.LIMIT,
    "Maximum_CpuTime_Exceeded": Status.LIMIT,
    "Maximum_WallTime_Exceeded": Status.LIMIT,
}
SETTINGS = {
    "tol": 1e-10,
    "constr_viol_tol": 1e-9,
    "compl_inf_tol": 1e-9,  # "tol" alone is loosened by the largest cost
    "acceptable_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-8,
    "acceptable_compl_inf_tol": 1e-8,
    "acceptable_dual_inf_tol": 1e-4,
    "bound_relax_factor": 0.0,  # the default steps outside the bounds, where a root is undefined
    "diverging_iterates_tol": 1e15,
    "option_file_name": "",  # ignore any ipopt.opt in the working folder
    "sb": "yes",
}
INTERRUPTED = ("NonIpopt_Exception_Thrown", "User_Requested_Stop")  # CasADi catches Ctrl-C
# An ordering that sets dense rows aside, and no refinement of steps that are already accurate.
SHARED_ROWS = {"mumps_pivot_order": 6, "mumps_permuting_scaling": 0, "min_refinement_steps": 0}
STARTS = 4
# Keeps IPOPT near the point that it is given, instead of starting from the middle of the region.
STAY_NEAR = {"mu_init": 1e-6, "bound_push": 1e-6, "bound_frac": 1e-6, "max_iter": 300}


class Ipopt(Adapter):
    """An interior-point method: local, hence global on a convex problem."""

    name, package, licence = "ipopt", "casadi", "EPL-2.0"
    proves = CONTINUOUS_CONVEX
    accepts = proves | {Kind.NLP}

    def __init__(self, *, stay_near: bool = False) -> None:
        self.settings = SETTINGS | (STAY_NEAR if stay_near else {})
        self.starts = 1 if stay_near else STARTS

    def version(self) -> str:
        return coin.bundled_version("ipopt")

    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        return self.run(self._general, controls, canonical, kind, here=canonical.size <= SMALL)

    def solve_geometric(self, program: LogProgram, controls: Controls) -> Answer:
        return self.run(self._geometric, controls, program, here=len(program.owner) <= SMALL)

    def _general(self, controls: Controls, canonical: CanonicalForm, kind: Kind) -> Answer:
        program, bounds, derivatives = casadi_form.general(canonical)
        first = None
        for start in islice(starting_points(canonical), self.starts):
            answer = self._run(program, bounds | {"x0": start}, derivatives, controls)
            settled = answer.status == Status.INFEASIBLE and kind in self.proves
            if settled or answer.status not in (Status.INFEASIBLE, Status.ERROR):
                return replace(answer, duals=-answer.duals)
            first = first or replace(answer, duals=None)
        return first or answer

    def _geometric(self, controls: Controls, program: LogProgram) -> Answer:
        # Many rows share the objective out into multipliers too small for IPOPT's tolerances.
        weight = min(max(program.width / 10, 1.0), 100.0)
        tuned = replace(controls, options=SHARED_ROWS | dict(controls.options))
        answer = self._run(*casadi_form.geometric(program, weight), tuned)
        return answer if answer.duals is None else replace(answer, duals=answer.duals / weight)

    def _run(
        self,
        program: dict[str, Any],
        data: dict[str, Any],
        extra: dict[str, Any],
        controls: Controls,
    ) -> Answer:
        import casadi

        settings = {**self.settings, "print_level": 5 if controls.verbose else 0}
        if (seconds := controls.remaining()) is not None:
            settings["max_wall_time"] = max(seconds, 1e-3)
        options = {**casadi_form.QUIET, **extra, "ipopt": {**settings, **controls.options}}
        try:
            solver = casadi.nlpsol("ipopt", "ipopt", program, options)
        except RuntimeError as error:
            return Answer(Status.ERROR, coin.reason(error))
        with controls.timing("solve"):
            result = solver(**data)
        message = solver.stats()["return_status"]
        if message in INTERRUPTED:
            raise KeyboardInterrupt
        if message == "Invalid_Option":  # such as a linear solver that this build does not have
            return Answer(Status.ERROR, "this build of IPOPT cannot use it")
        point, duals = (np.array(result[key]).ravel() for key in ("x", "lam_g"))
        return Answer(STATUS.get(message, Status.ERROR), message, point, duals)
