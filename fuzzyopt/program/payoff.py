"""Targets and tolerances that were left out, from a lexicographic payoff table."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from fuzzyopt.program.criteria import SLACK, Criterion, Program
from fuzzyopt.program.operators import Formulation
from fuzzyopt.program.stages import NoPointError, Stages
from fuzzyopt.solvers.outcome import Controls, Outcome, Status
from fuzzyopt.solvers.problem import Row

NO_RANGE = 2e-8  # of the goal's size: a narrower range is the solver's rounding


@dataclass
class Payoff:
    """The completed program, and the table: a row of all goals' values for each goal."""

    program: Program
    table: dict[str, dict[str, float]] = field(default_factory=dict)
    statuses: set[Status] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Line:
    """One row of the table, with the outcome of its first goal."""

    values: dict[str, float]
    first: Outcome


def complete(program: Program, controls: Controls) -> Payoff:
    """Fill in the goals' missing numbers.

    A target is the goal's best value with the soft constraints stretched in full. A tolerance
    reaches to its worst value in the table, made once that way and once with them hard.
    """
    payoff, goals = Payoff(program), program.goals
    ranges_wanted = any(math.isnan(goal.tolerance) for goal in goals)
    leaders = [goal for goal in goals if ranges_wanted or goal.target is None]
    if not leaders:
        return payoff

    def lines(rows: list[Row]) -> dict[str, _Line]:
        inside = replace(program, rows=rows)
        orders = (
            [g] + [other for other in goals if other is not g and ranges_wanted] for g in leaders
        )
        return {order[0].name: _line(inside, order, controls, payoff) for order in orders}

    stretched = lines(program.rows + [soft.within(soft.tolerance) for soft in program.soft])
    payoff.table = {name: line.values for name, line in stretched.items()}
    if ranges_wanted and program.soft:
        try:
            strict = lines(program.crisp().rows)
            payoff.table |= {f"{name} (crisp)": line.values for name, line in strict.items()}
        except NoPointError as stop:
            if stop.outcome.status != Status.INFEASIBLE:
                raise
            payoff.notes.append(
                "the soft constraints cannot all be met in full, so the payoff table was made "
                "only with them stretched; state the goals' tolerances if that is too strict"
            )

    criteria, rows = [], list(program.rows)
    for criterion in program.criteria:
        if criterion.name in stretched:
            first = stretched[criterion.name].first
            criterion = _completed(criterion, first, payoff.table)
            if criterion.tolerance == 0:
                rows.append(criterion.within(SLACK * first.size))
        criteria.append(criterion)
    payoff.program = Program(criteria, rows, program.variables)
    return payoff


def _completed(goal: Criterion, first: Outcome, table: dict[str, dict[str, float]]) -> Criterion:
    if goal.target is None:
        goal = replace(goal.aimed_at(table[goal.name][goal.name]), at_ideal=True)
    if not math.isnan(goal.tolerance):
        return goal
    ((sign, limit),) = goal.sides
    spread = max(sign * line[goal.name] for line in table.values()) - limit
    if not math.isfinite(spread):
        raise _no_worst(goal, first)
    if spread > NO_RANGE * first.size:
        return replace(goal, tolerance=spread)
    return replace(goal.aimed_at(sign * (limit + max(spread, 0.0))), tolerance=0.0)


def _no_worst(goal: Criterion, outcome: Outcome) -> NoPointError:
    note = (
        f"the payoff table has no worst value for {goal.name!r}, since another goal at its best "
        "leaves no room for it; state the tolerance of every goal"
    )
    return NoPointError(Outcome(Status.ERROR, outcome.solver, outcome.message, notes=[note]))


def _line(program: Program, order: list[Criterion], controls: Controls, payoff: Payoff) -> _Line:
    """Optimise each goal in turn, without giving up anything on those before it."""
    stages, first = Stages(program, controls), None
    for goal in order:
        if first and not stages.is_open(goal):
            continue
        formulation = Formulation(goal.expression, [], maximize=goal.sense < 0, name=goal.name)
        outcome = stages.run(formulation)
        if outcome.status == Status.UNBOUNDED and goal.target is not None:
            # No more than the target is wanted of it.
            outcome = stages.run(Formulation(0.0, [goal.within(0.0)], name=goal.name))
            outcome.objective, outcome.size = goal.target, abs(goal.target) or 1.0
        if outcome.objective is None:
            if outcome.status == Status.UNBOUNDED:
                outcome.notes.append(f"goal {goal.name!r} has no best value; give it a target")
            elif first and outcome.status != Status.LIMIT:
                raise _no_worst(goal, outcome)
            raise NoPointError(outcome)
        payoff.statuses.add(outcome.status)
        gain = goal.sense * (stages.value(goal.expression) - outcome.objective) if first else None
        stages.accept(outcome, gain)
        reached = goal.sense * max(
            goal.sense * outcome.objective, goal.sense * stages.value(goal.expression)
        )
        slack = SLACK * outcome.size
        stages.held.append((replace(goal.aimed_at(reached), tolerance=0.0).within(slack), slack))
        first = first or outcome
    assert first is not None
    values = stages.values([goal.expression for goal in program.goals])
    return _Line({goal.name: v for goal, v in zip(program.goals, values, strict=True)}, first)
