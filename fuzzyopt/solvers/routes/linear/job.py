"""Solve one linear problem from an earlier one, and leave it to the general route if in doubt."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.adapters.base import SMALL
from fuzzyopt.solvers.assignment import Assignment, VariableTuple
from fuzzyopt.solvers.canonical.reader import is_positive
from fuzzyopt.solvers.canonical.structure import Kind, Structure
from fuzzyopt.solvers.outcome import Answer, Controls, Outcome, Proof, Status
from fuzzyopt.solvers.problem import Problem
from fuzzyopt.solvers.processes.worker import prestart
from fuzzyopt.solvers.routes.job import Job
from fuzzyopt.solvers.routes.linear import highs
from fuzzyopt.solvers.routes.linear.highs import Arrays, LinearAnswer
from fuzzyopt.solvers.routes.linear.history import History, Labels, Solved
from fuzzyopt.solvers.routes.linear.reader import NotLinearError
from fuzzyopt.solvers.routes.linear.scaling import FAR, column_units, scale, suits_branching
from fuzzyopt.solvers.tolerances import ROUNDING
from fuzzyopt.solvers.verify import linear as verify
from fuzzyopt.solvers.verify.evidence import Evidence
from fuzzyopt.solvers.verify.status import best_of, grant

AFTER_LIMIT = 1.0  # seconds for completing the point of a search that was stopped
FEWEST_TERMS = 500  # below this, the general route is as fast
SOLVER = "highs"
MakeJob = Callable[[Problem, Controls], Job]


def history_of(controls: Controls) -> History:
    """The history that all solves of one call share."""
    history: History = controls.kept.setdefault("linear", History())
    return history


def read_linear(
    problem: Problem, controls: Controls
) -> tuple[verify.LinearProgram, VariableTuple] | None:
    """The arrays and the variable of each column, if the linear route can take the problem."""
    if controls.solver not in ("auto", SOLVER) or controls.options or problem.fixed:
        return None
    try:
        with controls.timing("translate"):
            program, variables = history_of(controls).reader.read(problem)
    except NotLinearError:
        return None
    large = program.matrix.nnz and program.matrix.nnz + len(variables) >= FEWEST_TERMS
    return (program, variables) if large else None


def linear_job(problem: Problem, controls: Controls, general: MakeJob) -> Job:
    """The linear route's job if it can take the problem, and else the ``general`` one."""
    if read := read_linear(problem, controls):
        with controls.timing("translate"):
            return LinearJob(problem, controls, general, *read)
    return general(problem, controls)


class LinearJob(Job):
    """An LP or a MILP as arrays. The general job is made only if it turns out to be needed."""

    def __init__(
        self,
        problem: Problem,
        controls: Controls,
        general: MakeJob,
        program: verify.LinearProgram,
        variables: VariableTuple,
    ) -> None:
        self.problem, self.controls, self._make_general = problem, controls, general
        self.program, self.history = program, history_of(controls)
        if program.matrix.nnz > SMALL:
            prestart()
        self.labels = Labels(variables, [row.name for row in problem.rows])
        units = column_units(program, self.history.units(self.labels))
        stated = np.array([row.scale or math.nan for row in problem.rows])
        self.scaled = scale(program, units, stated)

    @cached_property
    def general(self) -> Job:
        return self._make_general(self.problem, self.controls)

    @cached_property
    def structure(self) -> Structure:  # type: ignore[override]
        return self.general.structure

    @property
    def kind(self) -> Kind:
        return Kind.MILP if self.program.integer.any() else Kind.LP

    def instead_of(self, other: Job) -> Job:
        return self

    def is_accepted(self) -> bool:
        return True

    def solve(self) -> Outcome:
        with self.controls.timing("translate"):
            outcome = self.solve_arrays()
        if outcome is None:
            return self.general.solve()
        stopped = self.controls.expired() and outcome.status != Status.ERROR
        if stopped or outcome.status in (Status.OPTIMAL, Status.INFEASIBLE):
            return outcome
        second = self.general.solve()
        if not outcome.has_point:
            return second
        best = best_of([second, outcome], self.controls.gap, maximize=self.problem.maximize)
        best.attempts = outcome.attempts + second.attempts
        return best

    def solve_arrays(self) -> Outcome | None:
        arrays = self.scaled.arrays
        if self.controls.expired():
            return self._granted(Answer(Status.LIMIT, "the time limit was reached"))
        if self.kind == Kind.MILP and not suits_branching(self.program, self.scaled):
            return None
        same, distance = self.history.nearest(arrays)
        if same and not distance and (known := self._granted(same.answer)).status == Status.OPTIMAL:
            return known
        basis, point = self.history.start(self.labels, self.scaled, self._halfway())
        if self.kind == Kind.LP:
            answer = run_highs(self.controls, arrays, basis)
        else:
            answer = self._search(basis, self._incumbent(point))
        outcome = self._granted(answer)
        found = answer.basis if isinstance(answer, LinearAnswer) else None
        if self.kind == Kind.LP and outcome.status != Status.OPTIMAL and found is not None:
            # Factorising the final basis anew removes the rounding error of the iterations.
            answer = run_highs(self.controls, arrays, found)
            again = self._granted(answer)
            outcome = again if again.status == Status.OPTIMAL else outcome
        if outcome.status == Status.OPTIMAL and isinstance(answer, LinearAnswer):
            self.history.add(Solved(self.labels, self.scaled, answer))
        return outcome

    def _halfway(self) -> Solved | None:
        """The solved LP of ``History.halfway``. It only gives a basis, so it is not verified."""
        if self.kind != Kind.LP or not (arrays := self.history.halfway(self.scaled.arrays)):
            return None
        last = self.history.solved[-1]
        answer = run_highs(self.controls.for_side_run(), arrays, last.answer.basis)
        if isinstance(answer, LinearAnswer) and answer.status == Status.OPTIMAL:
            return replace(last, answer=answer)
        return None

    def _incumbent(self, earlier: np.ndarray | None) -> np.ndarray | None:
        """The problem's own start, or else an earlier optimum, or else the variables' values."""
        start, variables = self.problem.start, self.labels.variables
        if start or earlier is None:
            values = [start.get(v) if start else v.value for v in variables]
            earlier = np.array(values, float) / self.scaled.columns
        arrays = self.scaled.arrays
        earlier = np.clip(np.where(arrays.integer, earlier.round(), earlier), *arrays[2:4])
        return earlier if np.isfinite(earlier[arrays.integer]).all() else None

    def _search(self, basis: np.ndarray | None, incumbent: np.ndarray | None) -> Answer:
        """Solve the MILP, and then its LP with the integers held, for an exact point and duals."""
        arrays, integer = self.scaled.arrays, self.program.integer
        answer = run_highs(self.controls, arrays, incumbent)
        relaxed = arrays._replace(integer=np.zeros_like(integer))
        if answer.status == Status.INFEASIBLE:  # only the LP relaxation can give a certificate
            proof = run_highs(self.controls, relaxed, None)
            return proof if proof.status == Status.INFEASIBLE else answer
        if answer.point is None and answer.status == Status.LIMIT:
            answer.point = incumbent
        if answer.point is None or integer.all() or not np.isfinite(answer.point).all():
            return answer
        lower, upper = (np.where(integer, answer.point.round(), ends) for ends in arrays[2:4])
        controls = self.controls.for_side_run()
        if (seconds := controls.remaining()) is not None:
            controls = controls.within(max(seconds, AFTER_LIMIT))
        held = run_highs(controls, relaxed._replace(lower=lower, upper=upper), basis)
        if held.status == Status.OPTIMAL:
            return replace(held, status=answer.status, message=answer.message, bound=answer.bound)
        return answer if answer.status == Status.LIMIT else Answer(Status.ERROR, held.message)

    def _granted(self, answer: Answer) -> Outcome:
        with self.controls.timing("verify"):
            evidence = self._evidence(answer)
        return grant(evidence, self.controls.gap, maximize=self.problem.maximize)

    def _evidence(self, answer: Answer) -> Evidence:
        """Check an answer in the user's units. A claim that fails its check becomes an error."""
        program, scaled, sense = self.program, self.scaled, -1 if self.problem.maximize else 1
        failed = Evidence(Status.ERROR, SOLVER, answer.message)
        ray = answer.ray if isinstance(answer, LinearAnswer) else None
        if ray is not None:  # HiGHS may have a ray even where it calls the status unknown
            ray = np.where(abs(ray) > ROUNDING * abs(ray).max(), ray, 0.0) / scaled.rows
            if verify.proves_infeasible(program, ray, scaled.floors):
                return Evidence(Status.INFEASIBLE, SOLVER, "Infeasible", Proof.CERTIFICATE)
        if answer.status not in (Status.OPTIMAL, Status.LIMIT):
            return failed
        if answer.point is None or not np.isfinite(answer.point).all():
            return replace(failed, claim=answer.status)
        point = self._unscaled(answer.point)
        check = verify.check_point(program, point, scaled.floors)
        largest = float(abs(program.cost * point).max())
        duals = np.zeros(len(scaled.rows))
        if answer.duals is not None:
            duals = np.where(abs(answer.duals) > ROUNDING, answer.duals, 0.0)
            duals *= scaled.objective / scaled.rows
        if self.kind == Kind.LP:
            proof, bound = Proof.CERTIFICATE, verify.dual_bound(program, duals, point)
        else:
            proof, bound = Proof.GLOBAL_SEARCH, self._search_bound(answer, point, check.objective)
        size = max(largest, 1e-2 * scaled.objective)
        if answer.status == Status.OPTIMAL and largest < scaled.objective / FAR:
            # The solver cannot resolve so small an objective, so only an exact bound will do.
            bound = bound if self.kind == Kind.LP else verify.dual_bound(program, 0 * duals)
            bound = bound if check.objective - bound <= ROUNDING * size else -math.inf
        return Evidence(
            answer.status,
            SOLVER,
            answer.message,
            proof,
            replace(check, objective=sense * check.objective),
            Assignment(self.labels.variables, point.tolist()),
            sense * bound if math.isfinite(bound) else None,
            size,
            duals=dict(enumerate((sense * duals).tolist())) if answer.duals is not None else {},
        )

    def _unscaled(self, values: np.ndarray) -> np.ndarray:
        """The solver's point in the user's units. A variable that nothing uses keeps its value."""
        program, point = self.program, values * self.scaled.columns
        used = np.bincount(program.matrix.indices, minlength=len(point)) + (program.cost != 0)
        for j in np.flatnonzero(used == 0).tolist():
            variable = self.labels.variables[j]
            value = self.problem.start.get(variable, variable.value)
            point[j] = value if value is not None and math.isfinite(value) else 0.0
            if point[j] <= 0 and is_positive(variable):
                point[j] = 1.0
        point = np.where(program.integer, point.round(), point)
        clipped: np.ndarray = np.clip(point, program.lower, program.upper) + 0.0
        return clipped

    def _search_bound(self, answer: Answer, point: np.ndarray, objective: float) -> float:
        """The bound of a branch-and-bound search, or minus infinity if it cannot be trusted."""
        program, scaled = self.program, self.scaled
        if answer.bound is None or np.any((abs(point) > FAR * scaled.columns) & ~program.integer):
            return -math.inf
        bound, gain = answer.bound * scaled.objective, verify.best_step(program, point)
        return -math.inf if gain and objective - gain < bound else bound


def run_highs(controls: Controls, arrays: Arrays, start: np.ndarray | None) -> Answer:
    """Run HiGHS, in a child process unless the problem is a small LP."""
    # A notebook would not show what C code prints in this process.
    here = len(arrays.values) <= SMALL and not arrays.integer.any() and not controls.verbose
    return BUNDLED[SOLVER].run(highs.run, controls, arrays, start, here=here)
