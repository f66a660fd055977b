"""A linear system that stays in HiGHS while its bounds change, and the search for its IIS.

The bounds of the rows and then of the columns form one array of shape ``(m + n, 2)``. No answer is
taken on trust: a point is checked, and so is the Farkas ray that proves infeasibility.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.adapters.highs import set_options
from fuzzyopt.solvers.outcome import Controls, Proof, Status
from fuzzyopt.solvers.routes.linear.highs import LinearAnswer, find_iis, pass_model
from fuzzyopt.solvers.routes.linear.job import SOLVER
from fuzzyopt.solvers.routes.linear.scaling import scale
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_BOUND, ROUNDING, SOLVER_FEASIBILITY
from fuzzyopt.solvers.verify import linear as verify
from fuzzyopt.solvers.verify.evidence import Evidence

# HiGHS hands back control after this many iterations times nonzeros, so that Ctrl-C is noticed.
# A slice of time would make the conflict that is found depend on the speed of the machine.
SLICE = 200_000_000
FEWEST_ITERATIONS = 1000  # in a slice
USUAL = {
    "output_flag": False,
    "presolve": "off",
    "simplex_strategy": 1,  # the dual simplex method
    "primal_feasibility_tolerance": FEASIBILITY_OF_BOUND,
}
# After a solve that cannot be verified, each of these starts anew. The last two often leave no ray,
# but they may find a point.
RETRIES: tuple[dict[str, Any], ...] = (
    {"simplex_strategy": 4},  # the primal simplex method
    {"primal_feasibility_tolerance": SOLVER_FEASIBILITY},
    {"presolve": "on"},
)


@dataclass(frozen=True)
class Result:
    """The evidence of a solve, with its point or with the bounds that its ray uses."""

    evidence: Evidence
    point: np.ndarray | None = None
    used: np.ndarray | None = None


def bounds_of(program: verify.LinearProgram) -> np.ndarray:
    """The bounds of the rows, and then those of the columns."""
    lower, upper = np.r_[program.row_lower, program.lower], np.r_[program.row_upper, program.upper]
    return np.column_stack([lower, upper])


class WarmLp:
    """An LP that is solved again from its last basis. ``units`` are the sizes of its columns."""

    def __init__(self, program: verify.LinearProgram, units: np.ndarray) -> None:
        import highspy

        self.program = replace(program, integer=np.zeros_like(program.integer))
        self.height, self.bounds = len(program.constants), bounds_of(program)
        self.scaled = scale(self.program, units, np.full(self.height, np.nan))
        self._highs = highspy.Highs()
        set_options(self._highs, USUAL)
        pass_model(self._highs, self.scaled.arrays)

    def start_from(self, other: WarmLp) -> None:
        """Take the basis of an LP that has the same rows, and the first of these columns."""
        import highspy

        if (basis := other._highs.getBasis()).valid:
            added = len(self.program.cost) - len(other.program.cost)
            basis.col_status = [*basis.col_status, *[highspy.HighsBasisStatus.kLower] * added]
            self._highs.setBasis(basis)

    def highs_iis(self, controls: Controls) -> np.ndarray | None:
        """The bounds in HiGHS's own IIS. A child process finds it, since it cannot be paused."""
        answer = BUNDLED[SOLVER].run(find_iis, controls, self.scaled.arrays)
        return answer.conflict if isinstance(answer, LinearAnswer) else None

    def _set(self, bounds: np.ndarray) -> verify.LinearProgram:
        highs, height, scaled, whole = self._highs, self.height, self.scaled, self.program
        differ = bounds != self.bounds
        changed = differ[:, 0] | differ[:, 1]
        for i in changed[:height].nonzero()[0].tolist():
            highs.changeRowBounds(i, *((bounds[i] - whole.constants[i]) / scaled.rows[i]))
        if len(columns := changed[height:].nonzero()[0]):
            lower, upper = bounds[height + columns].T / scaled.columns[columns]
            highs.changeColsBounds(len(columns), columns, lower.copy(), upper.copy())
        self.bounds, ends = bounds, [*bounds[:height].T, *bounds[height:].T, whole.integer]
        return verify.LinearProgram(whole.cost, whole.offset, whole.matrix, whole.constants, *ends)

    def _run(self, controls: Controls) -> str:
        highs, iterations = self._highs, FEWEST_ITERATIONS + SLICE // (self.program.matrix.nnz + 1)
        while (seconds := controls.remaining()) != 0:
            limit = highs.getRunTime() + (seconds or math.inf)  # that is for all runs together
            set_options(
                highs, {"time_limit": limit, "simplex_iteration_limit": min(iterations, 2**30)}
            )
            highs.run()
            if (status := highs.getModelStatus().name) != "kIterationLimit":
                return str(status)
            iterations += iterations // 2  # each restart loses a little work
        return "kTimeLimit"

    def solve(self, bounds: np.ndarray, controls: Controls) -> Result | None:
        """Solve with these bounds; ``None`` if there is no answer that can be verified."""
        program = self._set(bounds)
        if result := self._attempt(program, controls):
            return result
        for options in RETRIES:
            self._highs.clearSolver()
            set_options(self._highs, options)
            result = self._attempt(program, controls)
            set_options(self._highs, USUAL)
            if result:
                return result
        self._highs.clearSolver()
        return None

    def _attempt(self, program: verify.LinearProgram, controls: Controls) -> Result | None:
        status = self._run(controls)
        if status == "kOptimal":
            return self._optimum(program)
        # Asked for a ray that it does not have, HiGHS solves again, which a failure would repeat.
        has_ray = status == "kInfeasible" or self._highs.getDualRayExist()[1]
        return self._ray(program) if has_ray else None

    def _optimum(self, program: verify.LinearProgram) -> Result | None:
        scaled, solution = self.scaled, self._highs.getSolution()
        point = np.clip(np.array(solution.col_value) * scaled.columns, program.lower, program.upper)
        check, bound = verify.check_point(program, point, scaled.floors), 0.0
        if check.fault:
            return None
        if check.objective:
            duals = _without_noise(np.array(solution.row_dual)) * scaled.objective / scaled.rows
            bound = max(verify.dual_bound(program, duals, point), 0.0)  # no cost is negative
        evidence = Evidence(Status.OPTIMAL, SOLVER, "Optimal", Proof.CERTIFICATE, check, {}, bound)
        return Result(evidence, point)

    def _ray(self, program: verify.LinearProgram) -> Result | None:
        _, found, ray = self._highs.getDualRay()
        ray = _without_noise(np.array(ray)) / self.scaled.rows if found else None
        if ray is None or not verify.proves_infeasible(program, ray, self.scaled.floors):
            return None
        reduced, sizes = program.combined_rows(-ray)
        weights = np.append(ray, np.where(abs(reduced) > ROUNDING * sizes, reduced, 0.0))
        evidence = Evidence(Status.INFEASIBLE, SOLVER, "Infeasible", Proof.CERTIFICATE)
        return Result(evidence, used=np.column_stack([weights > 0, weights < 0]))

    def part(self, rows: np.ndarray) -> tuple[WarmLp, np.ndarray]:
        """The LP of some rows and of their columns, and the place of each in the bounds."""
        whole, matrix = self.program, self.program.matrix[rows]
        columns = np.unique(matrix.indices)
        program = verify.LinearProgram(
            whole.cost[columns],
            0.0,
            matrix[:, columns],
            *(array[rows] for array in (whole.constants, whole.row_lower, whole.row_upper)),
            *(array[columns] for array in (whole.lower, whole.upper, whole.integer)),
        )
        return WarmLp(program, self.scaled.columns[columns]), np.r_[rows, self.height + columns]


def _without_noise(weights: np.ndarray) -> np.ndarray:
    return np.where(abs(weights) > ROUNDING * abs(weights).max(initial=0.0), weights, 0.0)


def deletion_filter(
    lp: WarmLp, owners: np.ndarray, defaults: np.ndarray, kept: np.ndarray, controls: Controls
) -> tuple[list[int], list[int]]:
    """Reduce an infeasible set of constraints; return those that remain, and those known needed.

    ``owners`` has the number of the constraint that states each bound, or -1, and ``defaults`` the
    bound that holds without it. A constraint is needed if a point meets all the others. Otherwise
    the ray of the others shows which of them to keep.
    """
    present = np.isin(owners, kept)
    rows = np.flatnonzero((present | np.isfinite(defaults))[: lp.height].any(axis=1))
    if not lp.program.matrix[rows].nnz:  # a constraint without variables
        return kept.tolist(), kept.tolist() if len(kept) < 2 else []
    lp, places = lp.part(rows)
    owners, defaults, present = owners[places], defaults[places], present[places]
    stated, needed = bounds_of(lp.program), []
    for k in kept[::-1].tolist():
        if not (present & (own := owners == k)).any():
            continue
        others = present & ~own
        result = lp.solve(np.where(others, stated, defaults), controls)
        if result and result.used is None:
            needed.append(k)
        elif result:
            present = np.isin(owners, owners[others & result.used])
    return np.unique(owners[present]).tolist(), needed
