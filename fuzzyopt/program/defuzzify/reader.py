"""Read a fuzzy Pyomo model into a program with crisp data."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.program.components.goals import Goal, SoftConstraint, grading
from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.defuzzify.defuzzifier import PESSIMISTIC, Defuzzifier
from fuzzyopt.program.defuzzify.monotonicity import free_variables, fuzzy_parameters
from fuzzyopt.solvers.problem import Row, active, constraint_row
from fuzzyopt.solvers.verify.feasibility import evaluate


def read_program(model: Any, defuzzifier: Defuzzifier) -> Program:
    """Collect the active components of a model and its sub-blocks."""
    goals = [
        _goal(member, numbers, defuzzifier)
        if component.ctype is Goal
        else _soft(member, numbers, defuzzifier)
        for component in model.component_objects((Goal, SoftConstraint), active=True)
        for member, numbers in grading(component)
    ]
    objectives = active(model, pyo.Objective)
    if len(objectives) > 1 or not (objectives or goals):
        names = ", ".join(repr(objective.name) for objective in objectives) or "none"
        raise InputError(
            f"the model needs exactly one active Objective, or at least one Goal; it has {names}"
        )
    objective = _aim(objectives[0], defuzzifier) if objectives else None
    rows: list[Row] = []
    notes: list[str] = []
    for constraint in active(model, pyo.Constraint):
        sides = constraint_rows(constraint, defuzzifier)
        rows += sides
        if (
            len(sides) > 1
            and constraint.equality
            and defuzzifier.attitude == PESSIMISTIC
            and not notes
        ):
            notes.append(
                f"the equality {constraint.name!r} has fuzzy data, and a pessimist wants it to "
                "hold for all their values; if one value is enough, use attitude='optimistic', "
                "ranking= or a SoftConstraint"
            )
    variables = ComponentSet(v for goal in goals for v in goal.variables)
    return Program(goals, rows, list(variables), objective, tuple(notes))


def constraint_rows(constraint: Any, defuzzifier: Defuzzifier) -> list[Row]:
    """One row; or the upper and then the lower side, where the data make them differ."""
    if not (data := fuzzy_parameters(constraint.expr)):
        return [constraint_row(constraint)]
    name = constraint.name
    try:
        lower, body, upper = constraint.to_bounded_expression()
    except ValueError as error:
        raise InputError(f"constraint {name!r} has no usable bound: {error}") from None
    rows = []
    for sign, bound in ((1, upper), (-1, lower)):
        if bound is not None:
            side, limit = defuzzifier.limit(name, body, bound, sign, constraint.equality)
            limit = evaluate(limit)
            rows.append(Row(name, side, *((None, limit) if sign > 0 else (limit, None))))
    if len(rows) == 2 and all(low == high for low, high in map(defuzzifier.range_of, data)):
        return [replace(rows[0], lower=rows[1].lower)]
    return rows or [Row(name, 0.0)]


def _aim(member: Any, defuzzifier: Defuzzifier) -> FuzzyGoal:
    if member.expr is None:
        raise InputError(f"{member.name!r} has no expression; give it one")
    name, sense = member.name, 1 if member.is_minimizing() else -1
    ranked = getattr(member, "ranked", None) if defuzzifier.attitude and defuzzifier.ranks else None
    expression = defuzzifier.goal(name, member.expr if ranked is None else ranked, sense)
    return FuzzyGoal(name, expression, None, None, math.nan, 1.0, free_variables(expression), sense)


def _goal(member: Any, numbers: dict[str, Any], defuzzifier: Defuzzifier) -> FuzzyGoal:
    goal, target, worst = _aim(member, defuzzifier), numbers["target"], numbers["worst"]
    tolerance = numbers["tolerance"] or math.nan
    if worst is not None:
        value = evaluate(defuzzifier.worst(goal.name, worst, goal.sense))
        worst = number(f"worst of {goal.name!r}", value)
        if target is not None and (tolerance := goal.sense * (worst - target)) <= 0:
            way = "above" if goal.sense > 0 else "below"
            raise InputError(f"worst of {goal.name!r} must be {way} its target, {target:g}")
    return replace(goal.aimed_at(target), tolerance=tolerance, worst=worst, **_shared(numbers))


def _soft(member: Any, numbers: dict[str, Any], defuzzifier: Defuzzifier) -> FuzzyGoal:
    rows = constraint_rows(member, defuzzifier)
    top, bottom = rows[0], rows[-1]
    expression, bodies = top.body, {}
    if len(rows) == 2:
        bodies = {1: top.body, -1: bottom.body}
        over, under = top.body - top.upper, bottom.lower - bottom.body
        worse = pyo.Expr_if(over >= under, top.body, bottom.body)
        met = pyo.Expr_if(top.body >= bottom.lower, top.body, bottom.lower)
        expression = pyo.Expr_if(over + under + abs(over - under) > 0, worse, met)
    return FuzzyGoal(
        top.name,
        expression,
        bottom.lower,
        top.upper,
        numbers["tolerance"],
        variables=free_variables(expression),
        bodies=bodies,
        **_shared(numbers),
    )


def _shared(numbers: dict[str, Any]) -> dict[str, Any]:
    return {name: numbers[name] for name in ("weight", "priority", "lines", "breakpoints")}
