"""IPOPT, from the CasADi wheel."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from fuzzyopt.solvers.adapters import coin
from fuzzyopt.solvers.adapters.base import CONTINUOUS_CONVEX, LEAST_SECONDS, SMALL, Adapter
from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.canonical.log_form import LogProgram
from fuzzyopt.solvers.canonical.starting_points import starting_points
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.tolerances import (
    CLEAR,
    SIGNIFICANT,
    SOLVER_ACCEPTABLE,
    SOLVER_FEASIBILITY,
    SOLVER_OPTIMALITY,
)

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
    "tol": SOLVER_OPTIMALITY,
    "constr_viol_tol": SOLVER_FEASIBILITY,
    "compl_inf_tol": SOLVER_FEASIBILITY,  # "tol" alone is loosened by the largest cost
    "acceptable_tol": SOLVER_ACCEPTABLE,
    "acceptable_constr_viol_tol": SOLVER_ACCEPTABLE,
    "acceptable_compl_inf_tol": SOLVER_ACCEPTABLE,
    "acceptable_dual_inf_tol": 10 * CLEAR,
    "bound_relax_factor": 0.0,  # the default steps outside the bounds, where a root is undefined
    "diverging_iterates_tol": coin.DIVERGED,
    "option_file_name": "",  # ignore any ipopt.opt in the working folder
    "sb": "yes",
}
INTERRUPTED = ("NonIpopt_Exception_Thrown", "User_Requested_Stop")  # CasADi catches Ctrl-C
# For geometric programs, whose factorisations take most of IPOPT's time
SHARED_ROWS = {
    "mumps_pivot_order": 6,  # an ordering that sets dense rows aside
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,  # the program is already centred in logarithms
    "mumps_mem_percent": 30,  # IPOPT raises this if it is too little
    "min_refinement_steps": 0,  # a step that is already accurate needs none
}
STARTS = 4
# Keeps IPOPT near the point that it is given, instead of starting from the middle of the region.
STAY_NEAR = {**dict.fromkeys(("mu_init", "bound_push", "bound_frac"), SIGNIFICANT), "max_iter": 300}


class Ipopt(Adapter):
    """An interior-point method. Its optimum is local, and so global if the problem is convex."""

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
        program, bounds, derivatives = coin.general(canonical)
        first = None
        for start in islice(starting_points(canonical), self.starts):
            answer = self._run(program, bounds | {"x0": start}, derivatives, controls)
            settled = answer.status == Status.INFEASIBLE and kind in self.proves
            if settled or answer.status not in (Status.INFEASIBLE, Status.ERROR):
                return replace(answer, duals=-answer.duals)
            first = first or replace(answer, duals=None)
        return first or answer

    def _geometric(self, controls: Controls, program: LogProgram) -> Answer:
        # With many constraints, the multipliers would be too small for IPOPT's tolerances.
        weight = min(max(program.width / 10, 1.0), 100.0)
        tuned = replace(controls, options=SHARED_ROWS | dict(controls.options))
        answer = self._run(*coin.geometric(program, weight), tuned)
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
            settings["max_wall_time"] = max(seconds, LEAST_SECONDS)
        options = {**coin.QUIET, **extra, "ipopt": {**settings, **controls.options}}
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
