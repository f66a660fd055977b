"""A linear system that stays in HiGHS while its bounds change, and the search for its IIS.

The bounds of the rows and then of the columns form one array of shape ``(m + n, 2)``. No answer is
taken on trust: a point is checked, and so is the Farkas ray that proves infeasibility.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fuzzyopt.solvers.outcome import Controls, Proof, Status
from fuzzyopt.solvers.routes.linear.job import SOLVER
from fuzzyopt.solvers.routes.linear.scaling import scale
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_BOUND, ROUNDING, SOLVER_FEASIBILITY
from fuzzyopt.solvers.verify import linear as verify
from fuzzyopt.solvers.verify.evidence import Evidence

SLICE = 1.0  # seconds after which HiGHS hands back control, so that Ctrl-C is noticed
# With the tighter tolerance HiGHS often finds no ray, so that is only the second attempt.
TOLERANCES = (FEASIBILITY_OF_BOUND, SOLVER_FEASIBILITY)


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
        self.program = replace(program, integer=np.zeros_like(program.integer))
        self.height, self.bounds = len(program.constants), bounds_of(program)
        self.scaled = scale(self.program, units, np.full(self.height, np.nan))

    @cached_property
    def _highs(self) -> Any:
        import highspy

        highs, arrays = highspy.Highs(), self.scaled.arrays
        for name, value in {"output_flag": False, "presolve": "off"}.items():
            highs.setOptionValue(name, value)
        highs.addVars(len(arrays.cost), arrays.lower, arrays.upper)
        highs.changeColsCost(len(arrays.cost), np.arange(len(arrays.cost)), arrays.cost)
        sizes = self.height, arrays.row_lower, arrays.row_upper, len(arrays.values)
        highs.addRows(*sizes, arrays.starts[:-1], arrays.indices, arrays.values)
        return highs

    def _set(self, bounds: np.ndarray) -> verify.LinearProgram:
        highs, height, scaled = self._highs, self.height, self.scaled
        changed = np.unique(np.flatnonzero(bounds != self.bounds) // 2)
        for i in changed[changed < height].tolist():
            highs.changeRowBounds(i, *((bounds[i] - self.program.constants[i]) / scaled.rows[i]))
        if len(columns := changed[changed >= height] - height):
            ends = bounds[height + columns].T / scaled.columns[columns]
            highs.changeColsBounds(len(columns), columns, ends[0].copy(), ends[1].copy())
        self.bounds, (rows, columns) = bounds, np.split(bounds, [height])
        return replace(
            self.program,
            row_lower=rows[:, 0],
            row_upper=rows[:, 1],
            lower=columns[:, 0],
            upper=columns[:, 1],
        )

    def _run(self, controls: Controls) -> str:
        highs, seconds = self._highs, SLICE
        while not controls.expired():
            limit = min(seconds, controls.remaining() or seconds)
            highs.setOptionValue("time_limit", highs.getRunTime() + limit)  # for all runs together
            highs.run()
            if (status := highs.getModelStatus().name) != "kTimeLimit":
                highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
                return str(status)
            seconds *= 1.5  # each restart loses a little work
        return "kTimeLimit"

    def solve(self, bounds: np.ndarray, controls: Controls) -> Result | None:
        """Solve with these bounds; ``None`` if there is no answer that can be verified."""
        program = self._set(bounds)
        for tolerance in TOLERANCES:
            self._highs.setOptionValue("primal_feasibility_tolerance", tolerance)
            status = self._run(controls)
            if status == "kTimeLimit":
                break
            if result := self._optimum(program) if status == "kOptimal" else self._ray(program):
                return result
            self._highs.clearSolver()
        return None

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
        reduced = -ray @ program.matrix
        reduced[abs(reduced) <= ROUNDING * (abs(ray) @ abs(program.matrix))] = 0.0
        weights = np.r_[ray, reduced]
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
) -> tuple[np.ndarray, bool]:
    """Reduce an infeasible set of constraints, and say whether all that remain are needed.

    ``owners`` has the number of the constraint that states each bound, or -1, and ``defaults`` the
    bound that holds without it. A constraint is needed if a point meets all the others. Otherwise
    the ray of the others shows which of them to keep.
    """
    present = np.isin(owners, kept)
    rows = np.flatnonzero((present | np.isfinite(defaults))[: lp.height].any(axis=1))
    if not lp.program.matrix[rows].nnz:  # a constraint without variables
        return kept, len(kept) < 2
    lp, places = lp.part(rows)
    owners, defaults, present = owners[places], defaults[places], present[places]
    stated, minimal = bounds_of(lp.program), True
    for k in kept[::-1].tolist():
        if not (present & (own := owners == k)).any():
            continue
        others = present & ~own
        result = lp.solve(np.where(others, stated, defaults), controls)
        if result is None:
            minimal = False
        elif result.used is not None:
            present = np.isin(owners, owners[others & result.used])
    return np.unique(owners[present]), minimal
