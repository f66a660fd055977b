"""Compute the rows of a lexicographic payoff table.

Each row optimises one goal, and then the other goals at no loss to it. If those other goals still
conflict, the order in which they are optimised would decide their values. Each of them is then
optimised last in turn, after the sum of the rest. Every entry is thus a value at a nondominated
point, and depends on neither the order nor the names of the goals. The exception is a goal that
is infinite when it comes last: it keeps the value that the declared order gives it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from pyomo.common.collections import ComponentMap

from fuzzyopt.program.algorithm.lexicographic import FLAT_OPTIMUM, Lexicographic, NoPointError
from fuzzyopt.program.algorithm.second_phase import sum_of_goals
from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.operators.formulations import Formulation, optimising
from fuzzyopt.solvers.outcome import CONVERGED, Controls, Outcome, Status
from fuzzyopt.solvers.problem import loaded
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT
from fuzzyopt.solvers.verify.evidence import Check, Evidence
from fuzzyopt.solvers.verify.feasibility import evaluate
from fuzzyopt.solvers.verify.status import grant, rejected, weakest

# A held goal may lose NEGLIGIBLE of its size at each of several solves. A range that is narrower
# than this share of the size is therefore rounding error.
NO_RANGE = 20 * NEGLIGIBLE
NUDGE = 1e-7  # the share of the way from a goal's worst point to its best that tests for a pole
LESS_SLACK = 1e-5  # the factor that takes the slack of a held goal down to rounding error


@dataclass
class PayoffRow:
    """The values of all goals while one of them is at its ``optimum``.

    ``points`` has the point at which each value was found. ``best`` has the best value that each
    goal can have in this row, which differs from ``values`` only if the other goals conflict.
    """

    optimum: Outcome
    values: dict[str, float]
    points: dict[str, ComponentMap]
    best: dict[str, float]


class PayoffTable:
    """The solves of a payoff table. ``status`` is the weakest one among them."""

    def __init__(self, controls: Controls, known_optimum: Outcome | None = None) -> None:
        self.controls, self.known_optimum = controls, known_optimum
        self.status = Status.OPTIMAL
        self.notes: list[str] = []
        self._unbounded: set[str] = set()
        self._stages = 1

    def rows(
        self, program: Program, leaders: list[FuzzyGoal], *, break_ties: bool
    ) -> dict[str, PayoffRow]:
        """A row for each of the ``leaders``, which must be all the goals to ``break_ties``."""
        goals = program.goals
        self._stages = len(goals) if break_ties else 1
        rows, ties = {}, []
        for leader in leaders:
            solves = Lexicographic(program, self.controls)
            optimum = self.optimise(solves, leader)
            others = [g for g in goals if break_ties and g is not leader and solves.is_open(g)]
            last = self._in_turn(solves, others)
            values = {goal.name: last.goal_values()[goal.name] for goal in goals}
            row = PayoffRow(optimum, values, dict.fromkeys(values, last.point), dict(values))
            rows[leader.name] = row
            if len(others) > 1:
                ties.append((row, solves, others))
        conflicts = [tie for tie in ties if self._others_conflict(*tie, rows)]
        units = {goal.name: _with_unit(goal, rows) for goal in goals} if conflicts else {}
        for row, solves, others in conflicts:
            for goal in others:
                rest = [units[other.name] for other in others if other is not goal]
                order = [*self._combined(rest, solves, row), goal]
                if worst := self._finite_at_last(solves, order, rows[goal.name]):
                    row.values[goal.name] = worst.goal_values()[goal.name]
                    row.points[goal.name] = worst.point
        return rows

    def _finite_at_last(
        self, solves: Lexicographic, order: list[FuzzyGoal], own: PayoffRow
    ) -> Lexicographic | None:
        """Optimise in this order, unless that leaves the last goal with no finite value."""
        status, goal = self.status, order[-1]
        try:
            last = self._in_turn(solves, order)
            if not is_at_pole(goal, last.goal_values()[goal.name], last.point, own):
                return last
        except NoPointError as stop:
            if stop.outcome.status != Status.ERROR:
                raise
        self.status = status
        note = (
            f"{goal.name!r} has no finite worst value, so its tolerance comes from optimising the "
            "goals in the order of their declaration; state its tolerance to decide it yourself"
        )
        self.notes += [note] * (note not in self.notes)
        return None

    def optimise(self, solves: Lexicographic, goal: FuzzyGoal) -> Outcome:
        """Optimise a goal at no loss to those before it, and hold it at the value reached."""
        is_first = not solves.held
        outcome = self.known_optimum or _rationed(solves, goal, self._stages)
        if outcome.status == Status.UNBOUNDED and goal.target is not None:
            outcome = self._at_target(solves, goal, goal.target)
        if not is_first and outcome.status in CONVERGED:
            outcome = _with_less_slack(solves, goal, outcome)
        elif not is_first and outcome.status != Status.UNBOUNDED:
            outcome = _after_stall(solves, goal, outcome)
        if outcome.objective is None:
            if outcome.status == Status.UNBOUNDED:
                outcome.notes.append(
                    f"goal {goal.name!r} has no best value; give it a target, or give its "
                    "variables a domain or bounds"
                )
            elif not is_first and outcome.status != Status.LIMIT:
                raise no_worst_value(goal, outcome)
            raise NoPointError(outcome)
        self.status = weakest([self.status, outcome.status])
        # In 1 - 1e-30 * x the terms are tiny, but the value has only the digits of its constant.
        outcome.size = max(outcome.size, SIGNIFICANT * abs(outcome.objective))
        gain = None if is_first else goal.sense * (solves.value_of(goal) - outcome.objective)
        solves.accept(outcome, gain)
        reached = max(goal.sense * outcome.objective, goal.sense * solves.value_of(goal))
        slack = NEGLIGIBLE * outcome.size
        held = replace(goal.aimed_at(goal.sense * reached), tolerance=0.0).within(slack)
        solves.held += [(row, slack) for row in held]
        return outcome

    def _in_turn(self, start: Lexicographic, goals: list[FuzzyGoal]) -> Lexicographic:
        solves = start.branch() if goals else start
        for goal in goals:
            if solves.is_open(goal):
                self.optimise(solves, goal)
        return solves

    def _at_target(self, solves: Lexicographic, goal: FuzzyGoal, target: float) -> Outcome:
        """An unbounded goal needs only to reach its target."""
        outcome = solves.run(Formulation(0.0, goal.within(0.0), name=goal.name))
        if not outcome.has_point:
            return outcome
        if goal.name not in self._unbounded:
            self._unbounded.add(goal.name)
            self.notes.append(
                f"{goal.name!r} could be improved without limit; check its variables' domains"
            )
        return replace(outcome, objective=target, bound=target, size=abs(target) or 1.0)

    def _others_conflict(
        self,
        row: PayoffRow,
        solves: Lexicographic,
        others: list[FuzzyGoal],
        rows: dict[str, PayoffRow],
    ) -> bool:
        """Fill in ``row.best``, and say whether any goal lost by its place in the order."""
        found = False
        for goal in others[1:]:
            name, own = goal.name, rows[goal.name]
            worse = goal.sense * row.values[name] - NO_RANGE * own.optimum.size
            if worse > goal.sense * own.values[name]:
                row.best[name] = self._in_turn(solves, [goal]).goal_values()[name]
                found = found or worse > goal.sense * row.best[name]
        return found

    def _combined(
        self, goals: list[FuzzyGoal], solves: Lexicographic, row: PayoffRow
    ) -> list[FuzzyGoal]:
        """One goal for the sum of several. If it cannot be solved, they go in order of value."""
        if len(goals) > 1 and not any(goal.name in self._unbounded for goal in goals):
            formulation, job = sum_of_goals(goals, solves)
            if job.is_accepted():
                name = " + ".join(goal.name for goal in goals)
                variables = [variable for goal in goals for variable in goal.variables]
                return [FuzzyGoal(name, formulation.objective, None, None, 1, 1, variables, 1)]
        return sorted(goals, key=lambda goal: (row.best[goal.name], goal.tolerance, goal.target))


def is_at_pole(goal: FuzzyGoal, value: float, point: ComponentMap, own: PayoffRow) -> bool:
    """Whether a goal's value is finite only by rounding, as ``1 / x`` is at ``x = 1e-12``.

    ``own`` is the row in which the goal is at its best.
    """
    best, width = own.points[goal.name], abs(value - own.values[goal.name])
    if width <= NO_RANGE * own.optimum.size:
        return False
    nudged = ComponentMap((v, point[v] + NUDGE * (best[v] - point[v])) for v in goal.variables)
    with loaded(nudged):
        return not math.isfinite(value) or abs(evaluate(goal.expression) - value) > width / 10


def no_worst_value(goal: FuzzyGoal, outcome: Outcome) -> NoPointError:
    """The error for a goal that is undefined or infinite where another one is at its best."""
    note = (
        f"the payoff table has no worst value for {goal.name!r}, since another goal at its best "
        "leaves no room for it; state the tolerance of every goal"
    )
    return NoPointError(rejected(outcome, note))


def _with_unit(goal: FuzzyGoal, rows: dict[str, PayoffRow]) -> FuzzyGoal:
    """A goal whose tolerance is its unit in a sum. No order of the goals changes that unit."""
    own = rows[goal.name]
    ideal = own.values[goal.name]
    unit = max(goal.sense * (row.best[goal.name] - ideal) for row in rows.values())
    if not NO_RANGE * own.optimum.size < unit < math.inf:
        unit = abs(ideal) if abs(ideal) > NO_RANGE * own.optimum.size else 1.0
    return replace(goal.aimed_at(ideal), tolerance=unit, weight=1.0)


def _rationed(solves: Lexicographic, goal: FuzzyGoal, stages: int) -> Outcome:
    """Optimise a goal. An integer search that has a point leaves time for the later solves."""
    controls, seconds = solves.controls, solves.controls.remaining()
    several = len(solves.program.all_goals) > 1
    if seconds and several and any(variable.is_integer() for variable in goal.variables):
        for parts in (stages**2 + 1, 3) if stages > 1 else (3,):
            solves.controls = controls.at_most(seconds / parts)
            outcome = solves.run(optimising(goal))
            solves.controls = controls
            if outcome.status != Status.LIMIT or solves.held:
                return outcome
    return solves.run(optimising(goal))


def _with_less_slack(solves: Lexicographic, goal: FuzzyGoal, outcome: Outcome) -> Outcome:
    """Solve again if the slack on an earlier goal with large terms changed this one noticeably."""
    gain = goal.sense * (solves.value_of(goal) - (outcome.objective or 0.0))
    if not SIGNIFICANT * outcome.size < solves.gain_from_slack(outcome) < gain / FLAT_OPTIMUM:
        return outcome
    narrower = solves.widened(LESS_SLACK)
    again = narrower.run(optimising(goal))
    if again.status != outcome.status:
        return outcome
    solves.held = narrower.held
    return again


def _after_stall(solves: Lexicographic, goal: FuzzyGoal, stalled: Outcome) -> Outcome:
    """Keep the point so far, where the earlier goals leave a solver too small a feasible set.

    The point is optimal if a solver that gets more slack gains only what the duals predict.
    """
    value = solves.value_of(goal)
    if not math.isfinite(value):
        return stalled
    # Integers give no duals, and a search over them that stalled would take as long again.
    integer = any(variable.is_integer() for variable in solves.program.variables)
    trials = [(1e2, len(solves.held)), (1e4, len(solves.held)), (1e4, 1)]
    for times, count in () if integer else dict.fromkeys(trials):
        wider = solves.widened(times, count)
        probe = wider.run(optimising(goal))
        if probe.objective is not None and probe.status in CONVERGED:
            gain = goal.sense * (value - probe.objective)
            if gain <= FLAT_OPTIMUM * wider.gain_from_slack(probe) + NO_RANGE * probe.size:
                return replace(probe, values=solves.point, objective=value, duals={}, unique=())
        elif stalled.has_point:
            break
    if stalled.has_point:
        return stalled
    claim = Evidence(Status.FEASIBLE, stalled.solver, stalled.message, check=Check(value))
    return grant(replace(claim, values=solves.point, size=abs(value) or stalled.size))
