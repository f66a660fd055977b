"""One epsilon-constraint problem: optimise the first goal, with a limit on each of the others.

Vectors of goal values are written as if every goal were minimised.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fuzzyopt.program.algorithm.lexicographic import Lexicographic, NoPointError
from fuzzyopt.program.algorithm.payoff_table import NO_RANGE, PayoffRow, PayoffTable
from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.operators.formulations import Formulation
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Controls, Outcome, Status
from fuzzyopt.solvers.tolerances import DEFAULT_GAP, NEGLIGIBLE
from fuzzyopt.solvers.verify.status import capped, weakest

MOST_SOLVES = 10_000


@dataclass(frozen=True)
class Point:
    """A feasible point, and its vector of goal values."""

    outcome: Outcome
    values: np.ndarray


@dataclass(frozen=True)
class Bound:
    """What a solve proved: ``weights @ y >= least`` for every attainable ``y <= limits``."""

    limits: np.ndarray
    weights: np.ndarray
    least: float


class Subproblems:
    """Solves the subproblems of one front, and collects their points and bounds.

    Attributes
    ----------
    ideal, ranges, sizes
        For each goal, from the payoff table: its best value, the distance from there to its worst
        (0 if it conflicts with nothing), and the magnitude against which rounding is judged.
    failures
        The outcomes of the solves that neither found a point nor proved that there is none.
    """

    def __init__(
        self,
        program: Program,
        controls: Controls,
        table: dict[str, PayoffRow],
        advance: Callable[[], object],
    ) -> None:
        self.program, self.controls, self.advance = program, controls, advance
        self.goals = program.goals
        self.points: list[Point] = []
        self.bounds: list[Bound] = []
        self.failures: list[Outcome] = []
        unlimited = np.full(len(self.goals), np.inf)
        rows = [table[goal.name] for goal in self.goals]
        for goal, row, weights in zip(self.goals, rows, np.eye(len(rows)), strict=True):
            for point in {id(point): point for point in row.points.values()}.values():
                self._add(replace(row.optimum, values=point))
            if row.optimum.bound is not None:
                self.bounds.append(Bound(unlimited, weights, goal.sense * row.optimum.bound))
        values = np.array([point.values for point in self.points])
        self.ideal = values.min(axis=0)
        self.sizes = np.maximum(abs(values).max(axis=0), [row.optimum.size for row in rows])
        ranges = np.ptp(values, axis=0)
        self.ranges = np.where(ranges > NO_RANGE * self.sizes, ranges, 0.0)

    @property
    def units(self) -> np.ndarray:
        """A positive unit for each goal, which is its range if it has one."""
        return np.where(self.ranges > 0, self.ranges, self.sizes)

    @cached_property
    def kind(self) -> Kind:
        total = self._weighted_sum(1 / self.units)
        return Lexicographic(self.program, self.controls).job(total).kind

    def solve(
        self, limits: np.ndarray, weights: np.ndarray, scales: np.ndarray, parts: int = 1
    ) -> Point | None:
        """The best point within ``limits``, found in at most one of ``parts`` of the time left.

        ``weights`` are those of the augmented objective, in which the first goal has most weight.
        ``scales`` are the changes in the goals that matter.
        """
        rows = [
            row
            for goal, limit, scale in zip(self.goals, limits.tolist(), scales.tolist(), strict=True)
            if limit < np.inf
            for row in replace(goal.aimed_at(goal.sense * limit), tolerance=scale).within(0.0)
        ]
        program = replace(self.program, rows=self.program.rows + rows)
        seconds = self.controls.remaining()
        controls = self.controls.at_most(seconds / parts) if seconds else self.controls
        if self.kind in (Kind.LP, Kind.MILP):
            if self.kind == Kind.MILP and controls.gap <= DEFAULT_GAP:
                controls = replace(controls, gap=NEGLIGIBLE)  # a wider gap hides the small weights
            outcome = Lexicographic(program, controls).run(self._weighted_sum(weights))
        else:
            outcome, weights = self._in_order(program, controls, weights)
        self.advance()
        least = outcome.bound
        if outcome.status == Status.INFEASIBLE and outcome.proven:
            least = np.inf
        elif not outcome.has_point:
            self.failures.append(outcome)
        if least is not None:
            self.bounds.append(Bound(limits, weights, least))
        return self._add(outcome) if outcome.has_point else None

    def _weighted_sum(self, weights: np.ndarray) -> Formulation:
        terms = zip(weights.tolist(), self.goals, strict=True)
        total = sum(weight * goal.sense * goal.expression for weight, goal in terms)
        return Formulation(total, [], maximize=False, name="the augmented objective")

    def _in_order(
        self, program: Program, controls: Controls, weights: np.ndarray
    ) -> tuple[Outcome, np.ndarray]:
        """Optimise the goals one after another, which is the limit of a small augmentation.

        A sum of nonlinear goals would lose the structure that lets a solver prove its answer.
        Returns the outcome, with a bound on the first goal as minimised, and that goal's weights.
        """
        leader = int(np.argmax(weights * self.units))
        first, unit = self.goals[leader], np.eye(len(weights))[leader]
        solves, table = Lexicographic(program, controls), PayoffTable(controls)
        try:
            outcome = table.optimise(solves, first)
        except NoPointError as stop:
            return replace(stop.outcome, bound=None), unit
        try:
            for goal in self.goals:
                if goal is not first and solves.is_open(goal):
                    table.optimise(solves, goal)
        except NoPointError:
            table.status = Status.FEASIBLE
        outcome = capped(outcome, table.status, "another point may be better in a later goal")
        bound = None if outcome.bound is None else first.sense * outcome.bound
        return replace(outcome, values=solves.point, bound=bound), unit

    def _add(self, outcome: Outcome) -> Point:
        values = Lexicographic(self.program, self.controls).goal_values(outcome)
        vector = np.array([goal.sense * values[goal.name] for goal in self.goals])
        self.points.append(Point(outcome, vector))
        return self.points[-1]

    def rules_out(self, corner: np.ndarray) -> bool:
        """Whether an earlier solve proved that no point is at or below ``corner``."""
        for bound in reversed(self.bounds):
            used = bound.weights > 0
            if (corner <= bound.limits).all() and (
                bound.least == np.inf or bound.weights[used] @ corner[used] < bound.least
            ):
                return True
        return False

    def status(self) -> Status:
        """The weakest status of the solves. A local search that found nothing counts as local."""
        failed = (
            Status.LOCALLY_OPTIMAL if outcome.status == Status.INFEASIBLE else Status.FEASIBLE
            for outcome in self.failures
        )
        return weakest([*(point.outcome.status for point in self.points), *failed])


def nondominated(points: Iterable[Point], margins: np.ndarray) -> list[Point]:
    """The points that no other dominates, each once. Values within ``margins`` count as equal."""
    kept: list[Point] = []
    vectors = np.empty((0, len(margins)))
    for point in points:
        if not (vectors <= point.values + margins).all(axis=1).any():
            stays = ~(point.values <= vectors + margins).all(axis=1)
            kept = [old for old, stay in zip(kept, stays, strict=True) if stay] + [point]
            vectors = np.vstack([vectors[stays], point.values])
    return sorted(kept, key=lambda point: point.values.tolist())
