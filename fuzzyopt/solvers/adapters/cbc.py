"""CBC, from the CasADi wheel."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.solvers.adapters import coin
from fuzzyopt.solvers.adapters.base import LEAST_SECONDS, LINEAR, Adapter, solver_gaps
from fuzzyopt.solvers.canonical.form import CanonicalForm, linear_program
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.processes.child_main import printed
from fuzzyopt.solvers.tolerances import SOLVER_FEASIBILITY, SOLVER_OPTIMALITY

SETTINGS = {
    "primalTolerance": SOLVER_FEASIBILITY,
    "dualTolerance": SOLVER_FEASIBILITY,
    "integerTolerance": SOLVER_FEASIBILITY,
    "increment": SOLVER_OPTIMALITY,  # by default a new point must be better by 1e-5
    "timeMode": "elapsed",
    "Rins": "off",  # this heuristic can use up the time, and hides the log line with the bound
}


class Cbc(Adapter):
    """Branch and cut."""

    name, package, licence = "cbc", "casadi", "EPL-2.0"
    accepts = proves = rough = LINEAR

    def version(self) -> str:
        return coin.bundled_version("cbc")

    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        return self.run(self._run, controls, canonical)

    def _run(self, controls: Controls, canonical: CanonicalForm) -> Answer:
        import casadi

        cost, matrix, (lower, upper), (least, most) = linear_program(canonical)
        relative, absolute = solver_gaps(controls)
        settings: dict[str, Any] = {**SETTINGS, "ratioGap": relative, "allowableGap": absolute}
        # CasADi passes no constant, and a relative gap needs it: one more variable, fixed at 1.
        cost = np.r_[cost, canonical.objective.get((), 0.0)]
        rows = casadi.horzcat(coin.matrix(matrix), casadi.DM(matrix.shape[0], 1))
        if (seconds := controls.remaining()) is not None:
            settings["seconds"] = max(seconds, LEAST_SECONDS)
        options = {
            # As text, since CasADi would round numbers to six digits.
            "cbc": {str(k): _text(k, v) for k, v in {**settings, **controls.options}.items()},
            "discrete": [variable.integer for variable in canonical.variables] + [True],
            "error_on_fail": False,
        }
        solver = casadi.conic("cbc", "cbc", {"a": rows.sparsity()}, options)
        limits = {"lbx": np.r_[lower, 1], "ubx": np.r_[upper, 1], "lba": least, "uba": most}
        try:
            with controls.timing("solve"):
                result = solver(g=cost, a=rows, **limits)
        except RuntimeError as error:
            return Answer(Status.ERROR, coin.reason(error))
        log = printed()
        self._check_options(log, controls)
        answer = _verdict(solver.stats(), log)
        answer.point = np.array(result["x"]).ravel()[:-1]
        if answer.status == Status.OPTIMAL and canonical.has_integers:
            value = float(result["cost"])
            gap = coin.logged_gap(log)
            answer.bound = value - (gap or 0.0)
            if gap is None and solver.stats()["secondary_return_status"] == "stopped on gap":
                answer.status, answer.bound = Status.LIMIT, None  # the log does not give the gap
        return answer

    def _check_options(self, log: str, controls: Controls) -> None:
        """Raise if the log shows that CBC refused an option, since it raises no error itself."""
        for name in controls.options:
            if re.search(rf"(No|Short|Multiple) match(es)? for {re.escape(str(name))}\b", log):
                raise self.bad_option(name)
        refused = r".*(was provided for .* valid range|is illegal for|Possible options for).*"
        if controls.options and (found := re.search(refused, log)):
            raise InputError(f"options: cbc refuses a value: {found[0].strip()}")


def _text(name: str, value: Any) -> Any:
    if str(name)[:1].isupper():  # a parameter of CbcModel, which CasADi sets itself
        return value
    return ("on" if value else "off") if isinstance(value, bool) else str(value)


def _verdict(stats: dict[str, Any], log: str) -> Answer:
    first, second = stats["return_status"], stats["secondary_return_status"]
    said = re.findall(r"^(?:Result - |(?=Problem is |Pre-processing says))(.*)", log, re.MULTILINE)
    message = re.sub(r" - [\d.]+ seconds", "", said[-1]) if said else f"{first}: {second}"
    if first.startswith("stopped") or message.startswith(("Stopped", "User ctrl")):
        return Answer(Status.LIMIT, message, bound=coin.logged_bound(log))
    if "unbounded" in message:  # or infeasible; every such claim is checked for feasibility
        return Answer(Status.UNBOUNDED, message)
    if "infeasible" in message or second.startswith("linear relaxation not feasible"):
        return Answer(Status.INFEASIBLE, message)
    done = first == "finished" and second in ("search completed with solution", "stopped on gap")
    return Answer(Status.OPTIMAL if done else Status.ERROR, message)
