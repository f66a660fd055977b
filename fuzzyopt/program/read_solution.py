"""Read the point that is loaded in a model into a solution."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from fuzzyopt.program.algorithm.payoff import Payoff
from fuzzyopt.program.builtin.model import labels_of
from fuzzyopt.program.components.goals import Goal
from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.operators import OPERATORS
from fuzzyopt.program.solution import MembershipResult, Solution
from fuzzyopt.solvers.outcome import Outcome
from fuzzyopt.solvers.problem import active
from fuzzyopt.solvers.verify.feasibility import evaluate


def read_solution(
    solution: Solution, outcome: Outcome, model: Any, program: Program, payoff: Payoff | None
) -> Solution:
    """Add the decision, the objectives and, with a completed program, the memberships."""
    for set_auxiliary_variables in program.exact:
        set_auxiliary_variables()
    variables = {v.name: v for v in model.component_data_objects(pyo.Var)}
    values = {fuzzy_goal.name: evaluate(fuzzy_goal.expression) for fuzzy_goal in program.all_goals}
    objectives = {goal.name: values[goal.name] for goal in program.goals}
    if program.objective:
        objectives[program.objective.name] = evaluate(program.objective.expression)
    aims = (*active(model, Goal), *active(model, pyo.Objective))
    goals = ComponentMap((aim, objectives[aim.name]) for aim in aims)
    snapshot = ComponentMap((variable, variable.value) for variable in variables.values())
    snapshot.update(outcome.values)
    snapshot.update(goals)
    for parameter in model.component_objects(pyo.Param):
        if parameter.mutable:
            members = parameter.sparse_values()
            snapshot.update((member, pyo.value(member, exception=False)) for member in members)
    found: dict[str, Any] = {
        "decision": {name: v.value for name, v in variables.items() if v in outcome.values},
        "objectives": objectives,
        "values": {name: variable.value for name, variable in variables.items()},
        "violation": outcome.violation,
        "duality": outcome.duality,
        "_snapshot": snapshot,
    }
    if case := solution.case:
        results = case._results(model, goals)  # noqa: SLF001
        found |= vars(results) | {"notes": (*solution.notes, *results.notes)}
        found["_labels"] = tuple(labels_of(case).values())
    if payoff and program.all_goals:
        grades = {}
        for c in program.all_goals:
            value = values[c.name]
            membership = max(c.degree(value), 0.0)
            grades[c.name] = MembershipResult(
                value, c.lower, c.upper, c.tolerance, c.weight, membership, c.breakpoints
            )
        operator = OPERATORS[solution.settings.operator](program.all_goals, solution.settings.gamma)
        level = operator.value([result.membership for result in grades.values()])
        found |= {"grades": grades, "payoff": payoff.table, "satisfaction": level}
    return replace(solution, **found)
