"""Take the targets and tolerances that the user left out from a payoff table."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

from pyomo.common.collections import ComponentMap

from fuzzyopt.program.algorithm.dominant_terms import (
    has_drifted,
    may_hide_small_terms,
    without_dominant_terms,
)
from fuzzyopt.program.algorithm.lexicographic import Lexicographic, NoPointError
from fuzzyopt.program.algorithm.payoff_table import (
    NO_RANGE,
    PayoffRow,
    PayoffTable,
    is_at_pole,
    no_worst_value,
)
from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.operators.max_min import MaxMin
from fuzzyopt.solvers.outcome import Controls, Outcome, Status
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT
from fuzzyopt.solvers.verify.status import capped, infeasible_by, weakest
from fuzzyopt.text import rounded

CRISP = " (crisp)"  # ends the name of a row in which the soft constraints are hard
TIGHTEST = " (tightest)"  # or in which they are as tight as possible, if they cannot be hard


@dataclass
class Payoff:
    """A program whose goals all have a target and a tolerance, and the table that gave them.

    Attributes
    ----------
    status
        The weakest status among the solves of the table.
    ideal
        A point that is best for every goal at once, if the table found one.
    needed_gap
        The gap that would make every target exact enough, if the one that was used does not.
    unresolved
        The goals that count as met although they may conflict over a very narrow range.
    """

    program: Program
    rows: dict[str, PayoffRow] = field(default_factory=dict)
    status: Status = Status.OPTIMAL
    notes: list[str] = field(default_factory=list)
    ideal: Outcome | None = None
    needed_gap: float = math.inf
    unresolved: list[str] = field(default_factory=list)

    @property
    def table(self) -> dict[str, dict[str, float]]:
        """For each goal that was optimised first, the values of all the goals."""
        offsets = {goal.name: goal.offset for goal in self.program.goals if goal.offset}
        return {
            leader: row.values | {name: row.values[name] + by for name, by in offsets.items()}
            for leader, row in self.rows.items()
        }

    def incumbent(self) -> ComponentMap:
        """A feasible point from which an integer search can start, or else no values."""
        if self.rows and any(variable.is_integer() for variable in self.program.variables):
            return next(iter(self.rows.values())).optimum.values
        return ComponentMap()

    def qualify(self, outcome: Outcome) -> Outcome:
        """Weaken the status of an answer to that of the targets it was measured against."""
        status = self.status if self.needed_gap == math.inf else Status.FEASIBLE
        outcome = capped(outcome, status, f"some entries of the payoff table are only {status}")
        reduced = [goal for goal in self.program.goals if goal.removed is not None]
        drifted = [goal.name for goal in reduced if has_drifted(goal, outcome.values)]
        notes = [
            f"{name!r} may conflict with another goal, but over a range too narrow beside its "
            "size to measure; take its largest terms out, or rescale it"
            for name in (*self.unresolved, *drifted)
        ]
        outcome = capped(outcome, Status.FEASIBLE) if notes else outcome
        return replace(outcome, notes=[*outcome.notes, *self.notes, *notes])


def complete(program: Program, controls: Controls, best: Outcome | None = None) -> Payoff:
    """Fill in the goals' missing numbers. ``best`` is a lone goal's optimum, if it is known.

    A target is the goal's best value with the soft constraints relaxed by their whole tolerance.
    A tolerance reaches to the goal's worst value in the table, which is made once in that way and
    once with the soft constraints hard.
    """
    payoff = _tabulate(program, PayoffTable(controls, best), controls.gap)
    if payoff.needed_gap < controls.gap and not best and not controls.expired():
        # The gap was a share of each goal's value, and some range turned out far narrower.
        tighter = replace(controls, gap=max(payoff.needed_gap / 2, NEGLIGIBLE))
        with suppress(NoPointError):
            payoff = _tabulate(program, PayoffTable(tighter), controls.gap)
    if len(program.all_goals) > 1:
        return _magnified(program, payoff, set(payoff.rows), controls)
    return payoff


def _needs_range(goal: FuzzyGoal) -> bool:
    return math.isnan(goal.tolerance) and goal.worst is None


def _tabulate(program: Program, table: PayoffTable, gap: float) -> Payoff:
    ranges = any(map(_needs_range, program.goals))
    leaders = [g for g in program.goals if ranges or g.target is None or table.known_optimum]
    if not leaders:
        return Payoff(program)
    relaxed = [row for goal in program.soft for row in goal.within(goal.tolerance)]
    rows = table.rows(replace(program, rows=program.rows + relaxed), leaders, break_ties=ranges)
    if ranges and program.soft:
        try:
            strict = table.rows(program.crisp(), leaders, break_ties=True)
            rows |= {name + CRISP: row for name, row in strict.items()}
        except NoPointError as stop:
            if stop.outcome.status != Status.INFEASIBLE:
                raise
            rows |= _rows_without_crisp_point(program, leaders, rows, table)
    goals = [_completed(g, rows) if g.sense and g.name in rows else g for g in program.all_goals]
    payoff = Payoff(replace(program, all_goals=goals), rows, table.status, table.notes)
    for goal in (goal for goal in goals if goal.sense and goal.name in rows):
        optimum = rows[goal.name].optimum
        if not goal.tolerance:
            held = payoff.program.rows + goal.within(NEGLIGIBLE * optimum.size)
            payoff.program = replace(payoff.program, rows=held)
        elif goal.at_ideal:
            payoff.needed_gap = min(payoff.needed_gap, _needed_gap(goal, optimum, gap))
    if ranges and len(goals) > 1:
        payoff.unresolved = [g.name for g in program.goals if _is_unresolved(g, payoff, program)]
    if len(goals) == 1 or (ranges and not any(goal.tolerance for goal in goals)):
        first = rows[leaders[0].name]
        payoff.ideal = replace(first.optimum, values=first.points[leaders[0].name])
    return payoff


def _rows_without_crisp_point(
    program: Program, leaders: list[FuzzyGoal], rows: dict[str, PayoffRow], table: PayoffTable
) -> dict[str, PayoffRow]:
    """The rows that replace the crisp ones, if the soft constraints cannot all be met in full.

    A goal with no range so far would be held at its best, at the cost of every soft constraint.
    It gets its worst value with the soft constraints as tight as they can be together.
    """
    start = "the soft constraints cannot all be met in full, so the payoff table was made"
    if all(_completed(goal, rows).tolerance for goal in leaders):
        fix = "state the goals' tolerances if that is too strict"
        table.notes.append(f"{start} only with them stretched; {fix}")
        return {}
    operator = MaxMin(program.soft)
    solves = Lexicographic(replace(program, all_goals=program.soft), table.controls)
    outcome = operator.maximise(solves)
    if not outcome.has_point:
        raise NoPointError(outcome)
    level = operator.value(solves.memberships(outcome))
    floors = zip(program.soft, operator.second_phase_floors(level), strict=True)
    held = [row for constraint, floor in floors for row in constraint.held_at(floor)]
    tightest = replace(program, all_goals=program.goals, rows=program.rows + held)
    table.status = weakest([table.status, outcome.status])
    table.notes.append(f"{start} at the highest satisfaction that they reach, {rounded(level)}")
    found = table.rows(tightest, leaders, break_ties=True)
    return {name + TIGHTEST: row for name, row in found.items()}


def _completed(goal: FuzzyGoal, rows: dict[str, PayoffRow]) -> FuzzyGoal:
    name, sign, own = goal.name, goal.sense, rows[goal.name]
    if goal.target is None:
        goal = replace(goal.aimed_at(own.values[name]), at_ideal=True)
    if not math.isnan(goal.tolerance):
        return goal
    ((_, target),) = goal.sides
    worst = [row.values[name] for row in rows.values()] if goal.worst is None else [goal.worst]
    width, rounding = max(sign * value for value in worst) - target, NO_RANGE * own.optimum.size
    if not math.isfinite(width):
        raise no_worst_value(goal, own.optimum)
    if width > rounding:
        row = max(rows.values(), key=lambda row: sign * row.values[name])
        if goal.worst is None and is_at_pole(goal, row.values[name], row.points[name], own):
            raise no_worst_value(goal, own.optimum)
        return replace(goal, tolerance=width)
    if goal.worst is not None and width < -rounding - 4 * math.ulp(target):
        note = f"the best value of {name!r}, {sign * target + goal.offset:g}, is beyond its worst"
        raise NoPointError(infeasible_by(own.optimum, note))
    return replace(goal.aimed_at(sign * (target + max(width, 0.0))), tolerance=0.0)


def _needed_gap(goal: FuzzyGoal, optimum: Outcome, gap: float) -> float:
    """The relative gap at which a target is within ``gap`` of the tolerance, if it is not yet."""
    if optimum.status != Status.OPTIMAL or optimum.bound is None or optimum.objective is None:
        return math.inf
    allowed = max(gap * goal.tolerance, NO_RANGE * optimum.size)
    if abs(optimum.bound - optimum.objective) <= 1.01 * allowed:
        return math.inf
    return allowed / max(abs(optimum.objective), optimum.size)


def _is_unresolved(goal: FuzzyGoal, payoff: Payoff, program: Program) -> bool:
    """Whether a goal that was given no range may still keep another goal from its best."""
    goals, row = payoff.program.goals, payoff.rows[goal.name]
    if any(other.name == goal.name and other.tolerance for other in goals):
        return False
    return may_hide_small_terms(goal, row.optimum.values, program) or any(
        other.sense * (row.best[other.name] - payoff.rows[other.name].values[other.name])
        > math.sqrt(SIGNIFICANT) * other.tolerance  # more than a flat optimum can explain
        for other in goals
        if other.tolerance
    )


def _magnified(program: Program, payoff: Payoff, names: set[str], controls: Controls) -> Payoff:
    """Make the table again without the dominant terms of the goals that have a narrow range."""
    widths = {goal.name: goal.tolerance for goal in payoff.program.goals}
    reduced, splits = program, list[str]()
    for goal in (goal for goal in program.goals if goal.name in names):
        point = payoff.rows[goal.name].points[goal.name]
        if smaller := without_dominant_terms(reduced, goal, widths[goal.name], point):
            reduced, splits = smaller, [*splits, goal.name]
    if not splits:
        return payoff
    try:
        again = complete(reduced, controls)
    except NoPointError:
        again = None
    if not again or not _keeps_optima(payoff, again, set(splits)):
        unmeasured = [name for name in splits if not widths[name]]
        return replace(payoff, unresolved=list(dict.fromkeys(payoff.unresolved + unmeasured)))
    conflicting = {g.name for g in again.program.goals if g.name in splits and g.tolerance}
    if len(conflicting) < len(splits):
        checked = replace(payoff, unresolved=again.unresolved)
        return _magnified(program, checked, conflicting, controls)
    statuses = [payoff.rows[name].optimum.status for name in splits]
    return replace(again, status=weakest([again.status, *statuses]))


def _keeps_optima(before: Payoff, after: Payoff, reduced: set[str]) -> bool:
    """Whether every other goal can still reach its best while the dominant terms are held."""
    if before.rows.keys() != after.rows.keys():
        return False
    old, new = before.table, after.table
    for leader, row in before.rows.items():
        name = leader.removesuffix(CRISP).removesuffix(TIGHTEST)
        allowed = SIGNIFICANT * max(row.optimum.size, abs(row.values[name]))
        if name not in reduced and abs(new[leader][name] - old[leader][name]) > allowed:
            return False
    return True
