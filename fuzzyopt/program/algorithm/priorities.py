"""Solves that keep a level of satisfaction: goals with priorities, and an ordinary objective."""

from __future__ import annotations

from dataclasses import replace

from fuzzyopt.program.algorithm.compromise import Compromise
from fuzzyopt.program.algorithm.lexicographic import Lexicographic, NoPointError
from fuzzyopt.program.algorithm.refinement import needs_refinement, refined
from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.operators.formulations import Formulation, optimising
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.tolerances import NEGLIGIBLE
from fuzzyopt.solvers.verify.status import capped, weakest
from fuzzyopt.text import figure


def by_priority(program: Program, settings: Settings, controls: Controls) -> Outcome:
    """Maximise the satisfaction of each priority in turn, keeping that of those before it."""
    if needs_refinement(program, settings):
        last = refined(program, settings, controls, lambda p, c: _in_order(p, settings, c))
    else:
        last = _in_order(program, settings, controls)
    return Compromise(program, settings, controls).undominated(last)


def _in_order(program: Program, settings: Settings, controls: Controls) -> Outcome:
    rows = list(program.rows)
    outcomes: list[tuple[float, Outcome]] = []
    for priority in sorted({goal.priority for goal in program.all_goals}):
        own = [goal for goal in program.all_goals if goal.priority == priority]
        later = [goal for goal in program.all_goals if goal.priority > priority and goal.tolerance]
        tolerated = [row for goal in later for row in goal.within(goal.tolerance)]
        level = replace(program, all_goals=own, rows=rows + tolerated)
        search = Compromise(level, settings, controls)
        if outcomes:
            search.lexicographic.point = outcomes[-1][1].values
        outcome = search.solve(break_ties=False)
        outcomes.append((priority, outcome))
        kept = max(search.reached() - NEGLIGIBLE, 0.0)
        rows += search.at_least(kept, Formulation(0.0, [])).rows
    status = weakest(outcome.status for _, outcome in outcomes)
    reached = ", ".join(f"{figure(o.objective)} at {priority:g}" for priority, o in outcomes)
    notes = [note for _, outcome in outcomes for note in outcome.notes]
    notes.append(f"satisfaction by priority: {reached}")
    return replace(capped(outcomes[-1][1], status), bound=None, duality=None, notes=notes)


def own_formulation(program: Program, settings: Settings, controls: Controls) -> Formulation:
    """The model's objective, with the constraints that keep ``min_satisfaction``."""
    assert program.objective is not None
    aim = optimising(program.objective)
    if not program.all_goals:
        return aim
    level, search = settings.min_satisfaction or 0.0, Compromise(program, settings, controls)
    formulation = search.at_least(level, aim)
    return replace(formulation, rows=formulation.rows + search.operator.safeguards(level))


def own_objective(program: Program, settings: Settings, controls: Controls) -> Outcome:
    """Optimise the model's own objective."""
    if needs_refinement(program, settings) and settings.min_satisfaction not in (0, 1):
        return refined(program, settings, controls, lambda p, c: own_objective(p, settings, c))
    outcome = Lexicographic(program, controls).run(own_formulation(program, settings, controls))
    if not outcome.has_point:
        raise NoPointError(outcome)
    return outcome
