"""Break ties between the points of greatest satisfaction, so that no point dominates the answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from fuzzyopt.program.algorithm.lexicographic import FLAT_OPTIMUM, Lexicographic
from fuzzyopt.program.crisp_program import FuzzyGoal
from fuzzyopt.program.operators.arithmetic_mean import maximise_mean
from fuzzyopt.program.operators.deviations import split_sides
from fuzzyopt.program.operators.formulations import Formulation
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.dispatch import Job
from fuzzyopt.solvers.outcome import CONVERGED, Outcome, Status
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT
from fuzzyopt.solvers.verify.status import capped


def second_phase(solves: Lexicographic, first: Outcome, floors: Sequence[float]) -> Outcome:
    """Move to the largest weighted sum of memberships that keeps each one above its floor.

    In this sum a curved membership counts as linear, which also rules out a dominated point.
    Returns the outcome of the ``first`` phase, with a weaker status if this phase did not finish.
    """
    goals, before = solves.program.all_goals, solves.memberships()
    total_weight = sum(goal.weight for goal in goals)
    movable = [
        (goal, min(mu, floor))
        for goal, mu, floor in zip(goals, before, floors, strict=True)
        if goal.tolerance and solves.is_open(goal)
    ]
    summed, start = [goal.straightened() for goal, _ in movable], solves.goal_values()
    if all(goal.degree(start[goal.name]) >= 1 - NEGLIGIBLE for goal in summed):
        return first
    _hold(solves, movable)

    def gain(outcome: Outcome) -> float:
        old, new = (
            sum(goal.weight * max(goal.degree(values[goal.name]), 0.0) for goal in summed)
            for values in (start, solves.goal_values(outcome))
        )
        return (new - old) / total_weight

    outcome = maximise_mean(summed, total_weight, solves)
    if outcome.has_point:
        solves.accept(outcome, gain(outcome))
    # A search over integers that was stopped would take as long again, and has no duals.
    integer = any(variable.is_integer() for variable in solves.program.variables)
    if outcome.status not in (*CONVERGED, Status.LIMIT) and not (outcome.has_point and integer):
        # The floors may leave only one point. More slack then gains no more than its duals say.
        solves.held = solves.widened(SIGNIFICANT / NEGLIGIBLE).held
        probe = maximise_mean(summed, total_weight, solves)
        expected = FLAT_OPTIMUM * solves.gain_from_slack(probe) + SIGNIFICANT
        if probe.status in CONVERGED and gain(probe) <= expected:
            return first
    if outcome.status in CONVERGED:
        return first
    note = (
        "the satisfaction is the best found, but the second phase did not finish, so "
        f"another point may be better in some membership ({outcome.message})"
    )
    return capped(first, Status.FEASIBLE, note)


def improve_beyond_targets(solves: Lexicographic) -> list[str]:
    """Keep every membership, and improve the goals that are already fully met. Returns notes."""
    pairs = zip(solves.program.all_goals, solves.memberships(), strict=True)
    movable = [(goal, mu) for goal, mu in pairs if solves.is_open(goal)]
    met = [g for g, mu in movable if g.sense and not g.at_ideal and mu >= 1 - SIGNIFICANT]
    if not met:
        return []
    _hold(solves, [(goal, mu) for goal, mu in movable if goal.tolerance])
    # A goal with no range has no tolerance to measure its gain by.
    met = [replace(goal, tolerance=goal.tolerance or abs(goal.target or 1.0)) for goal in met]
    formulation, job = sum_of_goals(met, solves)
    outcome = job.solve() if job.is_accepted() else None
    if outcome and outcome.objective is not None and outcome.status in CONVERGED:
        solves.accept(outcome, solves.value(formulation.objective) - outcome.objective)
        return []
    if outcome and outcome.status == Status.UNBOUNDED:
        return ["a goal that is fully met could be improved without limit; its target decided"]
    return ["a goal that is fully met might still be improved at no loss of membership"]


def sum_of_goals(goals: list[FuzzyGoal], solves: Lexicographic) -> tuple[Formulation, Job]:
    """Minimise a weighted sum that improves with each goal, in units of the goals' tolerances."""
    total = sum(goal.weight * goal.sense * goal.expression / goal.tolerance for goal in goals)
    formulation = Formulation(total, [], maximize=False, name=goals[0].name)
    job = solves.job(formulation)
    sides = split_sides(goals) if job.kind == Kind.NLP else []
    if any(side.large for side in sides) and all(side.met > 0 for side in sides if side.large):
        # A geometric program cannot subtract a monomial, but it can add the reciprocal.
        levels = [(side, side.varying / side.goal.tolerance) for side in sides]
        total = sum(s.goal.weight * (s.met**2 / x if s.large else x) for s, x in levels)
        reciprocal = replace(formulation, objective=total)
        if (geometric := solves.job(reciprocal)).kind == Kind.GP:
            return reciprocal, geometric
    return formulation, job


def _hold(solves: Lexicographic, floors: list[tuple[FuzzyGoal, float]]) -> None:
    solves.held = [
        (row, NEGLIGIBLE * goal.tolerance) for goal, floor in floors for row in goal.held_at(floor)
    ]
