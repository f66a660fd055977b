"""Targets and tolerances that were left out, from a lexicographic payoff table."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from pyomo.common.collections import ComponentMap

from fuzzyopt.program.algorithm.compromise import NEAR
from fuzzyopt.program.algorithm.lexicographic import Lexicographic, NoPointError
from fuzzyopt.program.crisp_program import SLACK, FuzzyGoal, Program
from fuzzyopt.program.operators.formulations import Formulation, optimising
from fuzzyopt.solvers.outcome import CONVERGED, Controls, Outcome, Status
from fuzzyopt.solvers.problem import Row, loaded
from fuzzyopt.solvers.verify.feasibility import evaluate

NO_RANGE = 2e-8  # of the goal's size: a narrower range is the solver's rounding
NUDGE = 1e-7  # of the way from a goal's worst point to its best


@dataclass
class Payoff:
    """The completed program, and the table: a row of all goals' values for each goal.

    ``ideal`` is a point that is best for every criterion at once, if the table showed one.
    """

    program: Program
    table: dict[str, dict[str, float]] = field(default_factory=dict)
    statuses: set[Status] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    ideal: Outcome | None = None
    needed_gap: float = math.inf  # the gap that would make its loosest target exact enough


@dataclass(frozen=True)
class _Line:
    """One row of the table, with the outcomes of its first goal and of its final point."""

    values: dict[str, float]
    first: Outcome
    last: Outcome


def complete(program: Program, controls: Controls, best: Outcome | None = None) -> Payoff:
    """Fill in the goals' missing numbers. ``best`` is a lone goal's optimum, if it is known.

    A target is the goal's best value with the soft constraints stretched in full. A tolerance
    reaches to its worst value in the table, made once that way and once with them hard.
    """
    payoff = _tabulate(program, controls, best)
    if payoff.needed_gap < controls.gap and not best and not controls.expired():
        # The gap was a share of each goal's value, and some range turned out far narrower.
        try:
            tighter = replace(controls, gap=max(payoff.needed_gap / 2, 1e-9))
            payoff = _tabulate(program, tighter, None, controls.gap)
        except NoPointError:
            pass
    if payoff.needed_gap < math.inf:
        payoff.statuses.add(Status.FEASIBLE)
    return payoff


def _tabulate(
    program: Program, controls: Controls, best: Outcome | None, gap: float | None = None
) -> Payoff:
    payoff, goals = Payoff(program), program.goals
    ranges_wanted = any(math.isnan(goal.tolerance) and goal.worst is None for goal in goals)
    leaders = [goal for goal in goals if ranges_wanted or goal.target is None or best]
    if not leaders:
        return payoff

    def lines(rows: list[Row]) -> dict[str, _Line]:
        inside = replace(program, rows=rows)
        orders = ([g] + [o for o in goals if o is not g and ranges_wanted] for g in leaders)
        return {order[0].name: _line(inside, order, controls, payoff, best) for order in orders}

    stretched = lines(program.rows + [r for c in program.soft for r in c.within(c.tolerance)])
    payoff.table = {name: line.values for name, line in stretched.items()}
    every = list(stretched.values())
    if ranges_wanted and program.soft:
        try:
            strict = lines(program.crisp().rows)
            payoff.table |= {f"{name} (crisp)": line.values for name, line in strict.items()}
            every += strict.values()
        except NoPointError as stop:
            if stop.outcome.status != Status.INFEASIBLE:
                raise
            payoff.notes.append(
                "the soft constraints cannot all be met in full, so the payoff table was made "
                "only with them stretched; state the goals' tolerances if that is too strict"
            )

    all_goals, rows = [], list(program.rows)
    for fuzzy_goal in program.all_goals:
        if fuzzy_goal.name in stretched:
            first = stretched[fuzzy_goal.name].first
            from_table = math.isnan(fuzzy_goal.tolerance) and fuzzy_goal.worst is None
            fuzzy_goal = _completed(fuzzy_goal, first, payoff.table)
            own = stretched[fuzzy_goal.name]
            if from_table and fuzzy_goal.tolerance and _hangs_on_rounding(fuzzy_goal, own, every):
                raise _no_worst(fuzzy_goal, first)
            if fuzzy_goal.tolerance == 0:
                rows += fuzzy_goal.within(SLACK * first.size)
            elif fuzzy_goal.at_ideal and first.status == Status.OPTIMAL and first.bound is not None:
                assert first.objective is not None
                allowed = max((gap or controls.gap) * fuzzy_goal.tolerance, NO_RANGE * first.size)
                if abs(first.bound - first.objective) > 1.01 * allowed:
                    needed = allowed / max(abs(first.objective), first.size)
                    payoff.needed_gap = min(payoff.needed_gap, needed)
        all_goals.append(fuzzy_goal)
    payoff.program = replace(program, all_goals=all_goals, rows=rows)
    for goal in _too_narrow(payoff.program.goals, stretched) if ranges_wanted else ():
        payoff.statuses.add(Status.FEASIBLE)
        payoff.notes.append(
            f"{goal.name!r} conflicts with another goal, but over a range too narrow beside its "
            "size to measure, so it counts as met; take its large constant part out"
        )
    if len(all_goals) == 1 or (ranges_wanted and not any(c.tolerance for c in all_goals)):
        payoff.ideal = next(iter(stretched.values())).last
    return payoff


def _completed(goal: FuzzyGoal, first: Outcome, table: dict[str, dict[str, float]]) -> FuzzyGoal:
    if goal.target is None:
        goal = replace(goal.aimed_at(table[goal.name][goal.name]), at_ideal=True)
    if not math.isnan(goal.tolerance):
        return goal
    ((sign, limit),) = goal.sides
    worst = [line[goal.name] for line in table.values()] if goal.worst is None else [goal.worst]
    spread = max(sign * value for value in worst) - limit
    if not math.isfinite(spread):
        raise _no_worst(goal, first)
    if spread > NO_RANGE * first.size:
        return replace(goal, tolerance=spread)
    if goal.worst is not None and spread < -NO_RANGE * first.size - 1e-15 * abs(limit):
        note = f"the best value of {goal.name!r}, {sign * limit:g}, is beyond its worst"
        status = Status.INFEASIBLE if first.status != Status.FEASIBLE else Status.LIMIT
        raise NoPointError(Outcome(status, first.solver, first.message, notes=[note]))
    return replace(goal.aimed_at(sign * (limit + max(spread, 0.0))), tolerance=0.0)


def _too_narrow(goals: list[FuzzyGoal], lines: dict[str, _Line]) -> Iterator[FuzzyGoal]:
    """The goals with no range that still keep the next goal of their line from its best."""
    for goal in goals if len(goals) > 1 else ():
        following = next(other for other in goals if other is not goal)
        if goal.tolerance == 0 and following.tolerance:
            after, alone = (lines[g.name].values[following.name] for g in (goal, following))
            if following.sense * (after - alone) > 1e-3 * following.tolerance:
                yield goal


def _no_worst(goal: FuzzyGoal, outcome: Outcome) -> NoPointError:
    note = (
        f"the payoff table has no worst value for {goal.name!r}, since another goal at its best "
        "leaves no room for it; state the tolerance of every goal"
    )
    return NoPointError(Outcome(Status.ERROR, outcome.solver, outcome.message, notes=[note]))


def _hangs_on_rounding(goal: FuzzyGoal, best: _Line, lines: list[_Line]) -> bool:
    """Whether a goal's worst is finite only by rounding, as ``1 / x`` is with no room for x."""
    worst = max(lines, key=lambda line: goal.sense * line.values[goal.name])
    here, there = worst.last.values, best.last.values
    nudged = ComponentMap((v, here[v] + NUDGE * (there[v] - here[v])) for v in goal.variables)
    with loaded(nudged):
        change = evaluate(goal.expression) - worst.values[goal.name]
    return bool(abs(change) > 0.1 * goal.tolerance)


def _optimum(lexicographic: Lexicographic, goal: FuzzyGoal, goals: int) -> Outcome:
    """A goal's best. A search over integers leaves time for the compromise, once it has a point."""
    controls, seconds = lexicographic.controls, lexicographic.controls.remaining()
    if (
        seconds
        and len(lexicographic.program.all_goals) > 1
        and any(v.is_integer() for v in goal.variables)
    ):
        for parts in (goals**2 + 1, 3) if goals > 1 else (3,):
            lexicographic.controls = controls.at_most(seconds / parts)
            outcome = lexicographic.run(optimising(goal))
            lexicographic.controls = controls
            if outcome.status != Status.LIMIT or lexicographic.held:
                return outcome
    return lexicographic.run(optimising(goal))


def _with_less_slack(lexicographic: Lexicographic, goal: FuzzyGoal, outcome: Outcome) -> Outcome:
    """Solve again if the slack on an earlier goal with large terms was worth much to this one."""
    gain = goal.sense * (lexicographic.value(goal.expression) - (outcome.objective or 0.0))
    if not NEAR * outcome.size < lexicographic.gain_from_slack(outcome) < gain / 3:
        return outcome
    narrower = lexicographic.widened(1e-5, len(lexicographic.held))
    again = narrower.run(optimising(goal))
    if again.status != outcome.status:
        return outcome
    lexicographic.held = narrower.held
    return again


def _cornered(lexicographic: Lexicographic, goal: FuzzyGoal, stalled: Outcome) -> Outcome:
    """Stay at the point so far, where the earlier goals leave a solver too little room to work in.

    The point is the best if, given more room, a solver gains only what that room is worth.
    """
    value = lexicographic.value(goal.expression)
    if not math.isfinite(value):
        return stalled
    here = Outcome(Status.FEASIBLE, stalled.solver, stalled.message)
    here.values, here.objective, here.size = lexicographic.point, value, abs(value) or stalled.size
    everything = len(lexicographic.held)
    trials = dict.fromkeys([(1e2, everything), (1e4, everything), (1e4, 1)])
    # Integers give no duals, and a search over them that stalled would take as long again.
    for trial in () if any(v.is_integer() for v in lexicographic.program.variables) else trials:
        wider = lexicographic.widened(*trial)
        probe = wider.run(optimising(goal))
        if probe.objective is not None and probe.status != Status.FEASIBLE:
            gain = goal.sense * (value - probe.objective)
            if gain <= 3 * wider.gain_from_slack(probe) + NO_RANGE * probe.size:
                return replace(here, status=probe.status, size=probe.size)
        elif stalled.has_point:
            break
    return stalled if stalled.has_point else here


def _line(
    program: Program,
    order: list[FuzzyGoal],
    controls: Controls,
    payoff: Payoff,
    best: Outcome | None,
) -> _Line:
    """Optimise each goal in turn, without giving up anything on those before it."""
    lexicographic, first = Lexicographic(program, controls), None
    for goal in order:
        if first and not lexicographic.is_open(goal):
            continue
        outcome = best or _optimum(lexicographic, goal, len(order))
        if outcome.status == Status.UNBOUNDED and goal.target is not None:
            # No more than the target is wanted of it.
            outcome = lexicographic.run(Formulation(0.0, goal.within(0.0), name=goal.name))
            if outcome.has_point:
                outcome.objective = outcome.bound = goal.target
                outcome.size = abs(goal.target) or 1.0
                payoff.notes.append(
                    f"{goal.name!r} could be bettered without limit; check its variables' domains"
                )
        if first and outcome.status in CONVERGED:
            outcome = _with_less_slack(lexicographic, goal, outcome)
        elif first and outcome.status != Status.UNBOUNDED:
            outcome = _cornered(lexicographic, goal, outcome)
        if outcome.objective is None:
            if outcome.status == Status.UNBOUNDED:
                outcome.notes.append(
                    f"goal {goal.name!r} has no best value; give it a target, or give its "
                    "variables a domain or bounds"
                )
            elif first and outcome.status != Status.LIMIT:
                raise _no_worst(goal, outcome)
            raise NoPointError(outcome)
        payoff.statuses.add(outcome.status)
        # In 1 - 1e-30 * x the terms are tiny, but the value has only the digits of its constant.
        outcome.size = max(outcome.size, 1e-6 * abs(outcome.objective))
        gain = (
            goal.sense * (lexicographic.value(goal.expression) - outcome.objective)
            if first
            else None
        )
        lexicographic.accept(outcome, gain)
        reached = goal.sense * max(
            goal.sense * outcome.objective, goal.sense * lexicographic.value(goal.expression)
        )
        slack = SLACK * outcome.size
        held = replace(goal.aimed_at(reached), tolerance=0.0).within(slack)
        lexicographic.held += [(row, slack) for row in held]
        first = first or outcome
    assert first is not None
    named = {goal.name: lexicographic.goal_values()[goal.name] for goal in program.goals}
    return _Line(named, first, replace(first, values=lexicographic.point))
