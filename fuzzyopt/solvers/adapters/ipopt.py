"""IPOPT, from the CasADi wheel."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from fuzzyopt.solvers.adapters import casadi_form, coin
from fuzzyopt.solvers.adapters.base import CONTINUOUS_CONVEX, Adapter
from fuzzyopt.solvers.algebra import Algebra
from fuzzyopt.solvers.geometric.logform import LogProgram
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.starts import starting_points
from fuzzyopt.solvers.structure import Kind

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
    "acceptable_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-8,
    "acceptable_compl_inf_tol": 1e-8,
    "acceptable_dual_inf_tol": 1e-4,
    "bound_relax_factor": 0.0,  # the default steps outside the bounds, where a root is undefined
    "option_file_name": "",  # ignore any ipopt.opt in the working folder
    "sb": "yes",
}
STARTS = 4


class Ipopt(Adapter):
    """An interior-point method: local, hence global on a convex problem."""

    name, package, licence = "ipopt", "casadi", "EPL-2.0"
    proves = CONTINUOUS_CONVEX
    accepts = proves | {Kind.NLP}

    def version(self) -> str:
        return coin.bundled_version("ipopt")

    def solve(self, algebra: Algebra, kind: Kind, controls: Controls) -> Answer:
        program, bounds, derivatives = casadi_form.general(algebra)
        first = None
        for start in islice(starting_points(algebra), STARTS):
            answer = self._run(program, bounds | {"x0": start}, derivatives, controls)
            settled = answer.status == Status.INFEASIBLE and kind in self.proves
            if settled or answer.status not in (Status.INFEASIBLE, Status.ERROR):
                return replace(answer, duals=-answer.duals)
            first = first or answer
        return first or answer

    def solve_geometric(self, program: LogProgram, controls: Controls) -> Answer:
        return self._run(*casadi_form.geometric(program), controls)

    def _run(
        self,
        program: dict[str, Any],
        data: dict[str, Any],
        extra: dict[str, Any],
        controls: Controls,
    ) -> Answer:
        import casadi

        settings = {**SETTINGS, "print_level": 5 if controls.verbose else 0}
        if (seconds := controls.remaining()) is not None:
            settings["max_wall_time"] = max(seconds, 1e-3)
        options = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, **extra}
        solver = casadi.nlpsol("ipopt", "ipopt", program, {**options, "ipopt": settings})
        with controls.timing("solve"):
            result = solver(**data)
        message = solver.stats()["return_status"]
        point, duals = (np.array(result[key]).ravel() for key in ("x", "lam_g"))
        return Answer(STATUS.get(message, Status.ERROR), message, point, duals)
