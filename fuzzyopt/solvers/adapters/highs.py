"""HiGHS, through highspy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fuzzyopt.solvers.adapters.base import LINEAR, SMALL, Adapter, solver_gaps
from fuzzyopt.solvers.canonical.form import CanonicalForm, linear_program
from fuzzyopt.solvers.canonical.starting_points import whole_start
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, ROUNDING, SOLVER_FEASIBILITY

STATUS = {
    "kOptimal": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kUnbounded": Status.UNBOUNDED,
    "kUnboundedOrInfeasible": Status.UNBOUNDED,  # every such claim is checked for feasibility
    **dict.fromkeys(("kTimeLimit", "kIterationLimit", "kSolutionLimit"), Status.LIMIT),
    **dict.fromkeys(("kObjectiveBound", "kObjectiveTarget", "kInterrupt"), Status.LIMIT),
    **dict.fromkeys(("kMemoryLimit", "kHighsInterrupt"), Status.LIMIT),
}
SETTINGS = {
    "primal_feasibility_tolerance": SOLVER_FEASIBILITY,
    "dual_feasibility_tolerance": SOLVER_FEASIBILITY,
    "mip_feasibility_tolerance": SOLVER_FEASIBILITY,
    "small_matrix_value": ROUNDING,
}
WIDE = 100  # variables for each constraint
FEW_VARIABLES = 100  # up to here, a restart of the search costs more than its presolve saves
PARALLEL_COLUMNS = 1 << 13  # the bit of this presolve rule


def settings_for(
    controls: Controls, shape: tuple[int, int], values: np.ndarray, *, integers: bool
) -> dict[str, Any]:
    """HiGHS's options for a problem whose matrix has this shape and these nonzero values."""
    relative, absolute = solver_gaps(controls)
    settings: dict[str, Any] = {"output_flag": controls.verbose, **SETTINGS}
    settings |= {"mip_rel_gap": relative, "mip_abs_gap": absolute}
    if not integers and abs(values).min(initial=1.0) > NEGLIGIBLE:
        del settings["small_matrix_value"]  # below its default, HiGHS rejects many of its own rays
    if shape[1] > WIDE * max(shape[0], 50):
        # The search for parallel columns, and the simplex method, take quadratic time here.
        settings["presolve_rule_off"] = PARALLEL_COLUMNS
        settings |= {} if integers else {"solver": "ipm"}
    return settings


def set_options(highs: Any, options: Mapping[str, Any]) -> None:
    """Set options of our own choice. A user's are checked one by one in ``Highs``."""
    for name, value in options.items():
        highs.setOptionValue(name, value)


class Highs(Adapter):
    """Simplex, and branch and cut."""

    name, package, licence = "highs", "highspy", "MIT"
    accepts = proves = LINEAR
    certifies = recovers = True

    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        # A notebook would not show what C code prints in this process.
        here = kind != Kind.MILP and not controls.verbose and canonical.size <= SMALL
        return self.run(self._run, controls, canonical, here=here)

    def _run(self, controls: Controls, canonical: CanonicalForm) -> Answer:
        import highspy

        highs, lp = highspy.Highs(), _model(canonical)
        shape, values = (lp.num_row_, lp.num_col_), np.array(lp.a_matrix_.value_)
        settings = settings_for(controls, shape, values, integers=canonical.has_integers)
        settings["mip_allow_restart"] = len(canonical.variables) > FEW_VARIABLES
        for name, value in {**settings, **controls.options}.items():
            self._set(highs, name, value)
        if "threads" in controls.options:
            highs.resetGlobalScheduler(True)
        if highs.passModel(lp) == highspy.HighsStatus.kError:
            return Answer(Status.ERROR, "HiGHS refused the model: its numbers are too far apart")
        if canonical.has_integers and (start := whole_start(canonical)) is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        if (seconds := controls.remaining()) is not None:
            own = highs.getOptionValue("time_limit")[1]
            highs.setOptionValue("time_limit", min(seconds, own))
        with controls.timing("solve"):
            highs.run()
        code, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        answer = Answer(STATUS.get(code.name, Status.ERROR), highs.modelStatusToString(code))
        if solution.value_valid:
            answer.point = np.array(solution.col_value)
        if canonical.has_integers:
            answer.bound = info.mip_dual_bound
        elif solution.dual_valid:
            answer.duals = np.array(solution.row_dual)
        return answer

    def _set(self, highs: Any, name: str, value: Any) -> None:
        import highspy

        if highs.getOptionType(str(name))[0] != highspy.HighsStatus.kOk:
            raise self.bad_option(name, dir(highspy.HighsOptions))
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if highs.setOptionValue(name, text) == highspy.HighsStatus.kError:
            raise self.bad_option(name, why=f"{value!r} is not one of its values")


def _model(canonical: CanonicalForm) -> Any:
    import highspy

    cost, matrix, (lower, upper), (least, most) = linear_program(canonical)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = cost, canonical.objective.get((), 0.0)
    lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_ = lower, upper, least, most
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    if canonical.has_integers:
        lp.integrality_ = [highspy.HighsVarType(int(v.integer)) for v in canonical.variables]
    return lp
