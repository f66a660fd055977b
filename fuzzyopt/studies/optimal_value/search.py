"""Find the best and the worst optimum over a box of parameters. The problem is a minimisation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.outcome import CONVERGED, Controls, Outcome, Status
from fuzzyopt.solvers.tolerances import SIGNIFICANT
from fuzzyopt.studies.optimal_value.optimality import OptimalityConditions
from fuzzyopt.studies.optimal_value.parametric import Box, Parametric

PROOF_SECONDS = 10.0  # for each global search, if the caller set no time limit
MOST_STEPS = 10  # of one climb along the duals
MOST_TRIALS = 40  # solves that each move one parameter
TRIAL_ROWS = 20_000  # a larger model gets fewer trials: at most this many rows in all
TRIALS_A_RESTART = 5
SHARES = (1.0, 0.5, 0.25, 0.125, 0.0625)  # of a cut's width: the lengths of those moves


@dataclass(frozen=True)
class End:
    """An optimum, the parameter values that give it, and whether it is proven to be the extreme.

    Without a ``point``, ``value`` is +inf if nothing is feasible, -inf if the problem is unbounded,
    and NaN if the solver gave no answer.
    """

    value: float
    proven: bool
    point: np.ndarray | None = None
    outcome: Outcome | None = None


class Search:
    """The searches of one call, from the narrowest box to the widest."""

    def __init__(self, problem: Parametric, controls: Controls) -> None:
        self.problem, self.controls = problem, controls
        self.failures: list[str] = []
        self._trials = min(MOST_TRIALS, TRIAL_ROWS // max(len(problem.rows), 1))
        self._too_hard = False  # a global search ran out of time, so one in a wider box would too

    def at(self, point: np.ndarray) -> End:
        """The optimum for given parameter values."""
        return self._least((point, point), self.controls)

    def _least(self, box: Box, controls: Controls) -> End:
        outcome = self.problem.solve(box, controls)
        if outcome.has_point and outcome.objective is not None:
            proven = outcome.status == Status.OPTIMAL
            return End(outcome.objective, proven, self.problem.values(outcome, box), outcome)
        if outcome.status == Status.INFEASIBLE:
            return End(math.inf, outcome.proven)
        if outcome.status == Status.UNBOUNDED:
            return End(-math.inf, True)
        self.failures.append(f"{outcome.status} ({outcome.solver}: {outcome.message})")
        return End(math.nan, False)

    def _ration(self) -> Controls:
        left = self.controls.remaining()
        return self.controls.within(PROOF_SECONDS if left is None else left / 4)

    def best(self, box: Box, known: End | None) -> End:
        """Optimise the decisions and the parameters together. ``known`` is for a box inside it."""
        low, high = box = _narrowed(box, -self.problem.harm)
        if np.array_equal(low, high):
            found = self.at(low)
        else:
            middle = self.at(low / 2 + high / 2)
            try:
                # The joint problem may be much harder than the model itself.
                found = self._least(box, self._ration())
            except UnsupportedModelError:
                found = End(math.nan, False)
            if not found.proven or _refutes(middle, found, -1):
                found = self._climb(box, [found, middle], -1)
        return _extreme(found, known, -1)

    def worst(self, box: Box, best: End, known: End | None) -> End:
        """The greatest optimum among the parameter values that leave a feasible point."""
        problem = self.problem
        low, high = harmful = _narrowed(box, problem.harm)
        corner = self.at(low / 2 + high / 2)
        if np.array_equal(low, high) and corner.value < math.inf:
            return _extreme(corner, known, 1)
        # A harmful end may leave no feasible point, unless the parameter is only in the objective.
        box = _narrowed(box, problem.harm * ~problem.constraining)
        starts = [corner, *filter(None, [known]), best]
        starts += [self._nearest(box, problem.harm)] if corner.value == math.inf else []
        found = self._climb(box, [replace(end, proven=False) for end in starts], 1, trials=False)
        if not self._too_hard and self._conditions.rows and not self.controls.expired():
            found = self._proven(box, found)
        if not found.proven:
            box = harmful if corner.point is not None else box
            found = self._climb(box, [found, *self._restarts(box)], 1)
        return _extreme(found, known, 1)

    def _restarts(self, box: Box) -> Iterator[End]:
        """The optima at some seeded corners of the box, or at feasible values near them."""
        draw = np.random.default_rng(0)
        for _ in range(0 if self.controls.expired() else self._trials // TRIALS_A_RESTART):
            direction = draw.uniform(-1, 1, len(box[0]))
            yield self._towards(box, direction, box[0])

    def _towards(self, box: Box, direction: np.ndarray, point: np.ndarray) -> End:
        end = self.at(np.select([direction > 0, direction < 0], box[::-1], np.clip(point, *box)))
        return self._nearest(box, direction) if end.value == math.inf else end

    @cached_property
    def _conditions(self) -> OptimalityConditions:
        return OptimalityConditions(self.problem)

    def _proven(self, box: Box, found: End) -> End:
        """Search an LP's whole box, and accept the bound only if an ordinary solve reaches it."""
        controls = self._ration()
        try:
            outcome = self._conditions.greatest(box, controls)
        except UnsupportedModelError:
            return found
        self._too_hard = controls.expired()
        if not outcome.has_point or outcome.objective is None:
            return found
        exact = self.at(self.problem.values(outcome, box))
        found = self._climb(box, [found, exact], 1, trials=False)
        agrees = abs(found.value - outcome.objective) <= _noise(found, self.controls.gap)
        return replace(found, proven=agrees and outcome.status == Status.OPTIMAL)

    def _nearest(self, box: Box, direction: np.ndarray) -> End:
        """The optimum at the feasible parameter values that lie furthest in a direction."""
        pairs = zip(direction.tolist(), self.problem.variables, strict=True)
        try:
            outcome = self.problem.solve(box, self._ration(), -sum(d * v for d, v in pairs if d))
        except UnsupportedModelError:
            return End(math.nan, False)
        if not outcome.has_point:
            return End(math.nan, False)
        return self.at(self.problem.values(outcome, box))

    def _climb(self, box: Box, starts: list[End], way: int, *, trials: bool = True) -> End:
        """A local search that raises the optimum, or lowers it if ``way`` is -1."""
        ends = [self._follow_duals(box, end, way) for end in starts if _is_optimum(end)]
        if not ends:
            return replace(starts[0], value=math.nan, proven=False)
        found = max(ends, key=lambda end: way * end.value)
        return replace(self._try_each(box, found, way) if trials else found, proven=False)

    def _follow_duals(self, box: Box, end: End, way: int) -> End:
        for _ in range(MOST_STEPS):
            if self.controls.expired() or end.outcome is None or end.point is None:
                break
            direction = way * self.problem.gradient(end.outcome, end.point)
            room = np.where(direction > 0, box[1], box[0]) - end.point
            if not np.any(direction * room):
                break
            step = self._towards(box, direction, end.point)
            if not _refutes(step, end, way):
                break
            end = step
        return end

    def _try_each(self, box: Box, end: End, way: int) -> End:
        """Move one parameter at a time. This needs no duals, and can stop inside a cut."""
        (low, high), left = box, self._trials
        free = np.flatnonzero(low < high)
        for share, j, side in ((s, j, side) for s in SHARES for j in free for side in (1, -1)):
            if not left or self.controls.expired() or end.point is None:
                break
            point = end.point.copy()
            point[j] = np.clip(point[j] + side * share * (high[j] - low[j]), low[j], high[j])
            if point[j] != end.point[j]:
                left, step = left - 1, self.at(point)
                end = self._follow_duals(box, step, way) if _refutes(step, end, way) else end
        return end


def _narrowed(box: Box, direction: np.ndarray) -> Box:
    """The box with each parameter that has a direction held at that end of its cut."""
    low, high = box
    return np.where(direction > 0, high, low), np.where(direction < 0, low, high)


def _is_optimum(end: End) -> bool:
    return end.outcome is not None and end.outcome.status in CONVERGED


def _noise(end: End, gap: float = SIGNIFICANT) -> float:
    size = end.outcome.size if end.outcome else 0.0
    return max(gap, SIGNIFICANT) * max(abs(end.value), size)


def _refutes(other: End, end: End, way: int) -> bool:
    """Whether ``other`` is an optimum clearly beyond ``end``."""
    return _is_optimum(other) and way * (other.value - end.value) > _noise(other)


def _extreme(found: End, known: End | None, way: int) -> End:
    """A box contains the narrower ones, so its end is at least as far out as theirs."""
    if known is None or not known.value < math.inf:
        return found
    if not found.value < math.inf:
        return replace(known, proven=False)
    if way * (known.value - found.value) > 0:
        return replace(known, proven=found.proven and not _refutes(known, found, way))
    return found
