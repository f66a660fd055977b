"""Choose the sequence of solves for a program whose payoff table is complete."""

from __future__ import annotations

from dataclasses import replace

from fuzzyopt.errors import InputError
from fuzzyopt.program.algorithm.compromise import Compromise
from fuzzyopt.program.algorithm.lexicographic import NoPointError
from fuzzyopt.program.algorithm.payoff import Payoff
from fuzzyopt.program.algorithm.priorities import by_priority, own_objective
from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.outcome import Controls, Outcome, Status


def check_objective(program: Program, settings: Settings) -> None:
    """Refuse a model that leaves open whether to optimise its objective or its satisfaction."""
    objective, level = program.objective, settings.min_satisfaction
    if objective and program.all_goals and level is None:
        raise InputError(
            f"the model has fuzzy components and the Objective {objective.name!r}; declare it "
            "as a Goal, or keep it and give min_satisfaction="
        )
    if level is not None and not objective:
        raise InputError("min_satisfaction is for a model with its own Objective; leave it out")
    if objective and program.has_priorities:
        raise InputError("min_satisfaction is one level for all; leave the priorities out")


def solve_program(payoff: Payoff | Outcome, settings: Settings, controls: Controls) -> Outcome:
    """The best point of a completed program. An outcome, from a failed table, is passed on."""
    if isinstance(payoff, Outcome):
        return replace(payoff, notes=list(payoff.notes))
    try:
        return payoff.qualify(_best(payoff, settings, controls))
    except NoPointError as stop:
        if stop.outcome.status == Status.INFEASIBLE and payoff.program.all_goals:
            stop.outcome.notes.append("the constraints and the tolerances leave no room")
        return stop.outcome


def _best(payoff: Payoff, settings: Settings, controls: Controls) -> Outcome:
    program = payoff.program
    if program.objective:
        return own_objective(program, settings, controls)
    search = Compromise(program, settings, controls)
    if payoff.ideal and (ideal := search.at_ideal(payoff.ideal)):
        return ideal
    if program.has_priorities:
        return by_priority(program, settings, controls)
    search.lexicographic.point = payoff.incumbent()
    return search.solve()
