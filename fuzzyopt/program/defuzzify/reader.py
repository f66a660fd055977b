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
from fuzzyopt.program.crisp_program import Criterion, Program
from fuzzyopt.program.defuzzify.defuzzifier import PESSIMISTIC, Stance
from fuzzyopt.program.defuzzify.monotonicity import free_variables, fuzzy_data
from fuzzyopt.solvers.problem import Row, active, constraint_row
from fuzzyopt.solvers.verify.feasibility import evaluate


def read_program(model: Any, stance: Stance) -> Program:
    """Collect the active components of a model and its sub-blocks."""
    criteria = [
        _goal(member, numbers, stance)
        if component.ctype is Goal
        else _soft(member, numbers, stance)
        for component in model.component_objects((Goal, SoftConstraint), active=True)
        for member, numbers in grading(component)
    ]
    objectives = active(model, pyo.Objective)
    if len(objectives) > 1 or not (objectives or criteria):
        names = ", ".join(repr(objective.name) for objective in objectives) or "none"
        raise InputError(
            f"the model needs exactly one active Objective, or at least one Goal; it has {names}"
        )
    objective = _aim(objectives[0], stance) if objectives else None
    rows: list[Row] = []
    notes: list[str] = []
    for constraint in active(model, pyo.Constraint):
        sides = limit_rows(constraint, stance)
        rows += sides
        if len(sides) > 1 and constraint.equality and stance.attitude == PESSIMISTIC and not notes:
            notes.append(
                f"the equality {constraint.name!r} has fuzzy data, and a pessimist wants it to "
                "hold for all their values; if one value is enough, use attitude='optimistic', "
                "ranking= or a SoftConstraint"
            )
    variables = ComponentSet(v for criterion in criteria for v in criterion.variables)
    return Program(criteria, rows, list(variables), objective, tuple(notes))


def limit_rows(constraint: Any, stance: Stance) -> list[Row]:
    """One row; or the upper and then the lower side, where the data make them differ."""
    if not (data := fuzzy_data(constraint.expr)):
        return [constraint_row(constraint)]
    name = constraint.name
    try:
        lower, body, upper = constraint.to_bounded_expression()
    except ValueError as error:
        raise InputError(f"constraint {name!r} has no usable bound: {error}") from None
    rows = []
    for sign, bound in ((1, upper), (-1, lower)):
        if bound is not None:
            side, limit = stance.limit(name, body, bound, sign, constraint.equality)
            limit = evaluate(limit)
            rows.append(Row(name, side, *((None, limit) if sign > 0 else (limit, None))))
    if len(rows) == 2 and all(low == high for low, high in map(stance.range_of, data)):
        return [replace(rows[0], lower=rows[1].lower)]
    return rows or [Row(name, 0.0)]


def _aim(member: Any, stance: Stance) -> Criterion:
    if member.expr is None:
        raise InputError(f"{member.name!r} has no expression; give it one")
    name, sense = member.name, 1 if member.is_minimizing() else -1
    ranked = getattr(member, "ranked", None) if stance.attitude and stance.ranks else None
    expression = stance.goal(name, member.expr if ranked is None else ranked, sense)
    return Criterion(name, expression, None, None, math.nan, 1.0, free_variables(expression), sense)


def _goal(member: Any, numbers: dict[str, Any], stance: Stance) -> Criterion:
    goal, target, worst = _aim(member, stance), numbers["target"], numbers["worst"]
    tolerance = numbers["tolerance"] or math.nan
    if worst is not None:
        value = evaluate(stance.worst(goal.name, worst, goal.sense))
        worst = number(f"worst of {goal.name!r}", value)
        if target is not None and (tolerance := goal.sense * (worst - target)) <= 0:
            way = "above" if goal.sense > 0 else "below"
            raise InputError(f"worst of {goal.name!r} must be {way} its target, {target:g}")
    return replace(goal.aimed_at(target), tolerance=tolerance, worst=worst, **_shared(numbers))


def _soft(member: Any, numbers: dict[str, Any], stance: Stance) -> Criterion:
    rows = limit_rows(member, stance)
    top, bottom = rows[0], rows[-1]
    expression, bodies = top.body, {}
    if len(rows) == 2:
        bodies = {1: top.body, -1: bottom.body}
        over, under = top.body - top.upper, bottom.lower - bottom.body
        worse = pyo.Expr_if(over >= under, top.body, bottom.body)
        met = pyo.Expr_if(top.body >= bottom.lower, top.body, bottom.lower)
        expression = pyo.Expr_if(over + under + abs(over - under) > 0, worse, met)
    return Criterion(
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
