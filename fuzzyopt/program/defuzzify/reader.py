"""Read a fuzzy Pyomo model into a ``Program``, in which every parameter is a number."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.program.components.chance import ChanceConstraint
from fuzzyopt.program.components.expressions import (
    free_variables,
    fuzzy_parameters,
    is_fuzzy,
    leaves,
)
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.components.marker import Marker
from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.defuzzify.budget import Budget
from fuzzyopt.program.defuzzify.defuzzifier import PESSIMISTIC, Defuzzifier
from fuzzyopt.solvers.canonical.reader import sos_rows
from fuzzyopt.solvers.problem import Names, Row, active, constraint_row
from fuzzyopt.solvers.verify.feasibility import evaluate

NO_OBJECTIVE = "(no objective)"  # the name of the constant objective of a model that has none


def read_program(model: Any, defuzzifier: Defuzzifier) -> Program:
    """Collect the active components of a model and its sub-blocks."""
    reader = _Reader(defuzzifier)
    goals = [
        reader.goal(member, numbers) if component.ctype is Goal else reader.soft(member, numbers)
        for component in model.component_objects((Goal, SoftConstraint), active=True)
        for member, numbers in component.members()
    ]
    objectives = active(model, pyo.Objective)
    rows = [row for constraint in active(model, pyo.Constraint) for row in reader.rows(constraint)]
    variables = list({id(v): v for goal in goals for v in goal.variables}.values())
    objective = reader.objective(objectives[0]) if objectives else None
    if len(objectives) > 1 or not (objectives or goals or rows):
        names = ", ".join(repr(objective.name) for objective in objectives) or "none"
        raise InputError(
            f"the model needs exactly one active Objective, or at least one Goal; it has {names}"
        )
    notes = list(reader.notes.values())
    if not objectives and not goals:
        objective = FuzzyGoal(NO_OBJECTIVE, 0.0, None, None, math.nan, 1.0, [], 1)
        notes.append("the model has no objective, so any feasible point is a solution")
    definitions = {
        member.name
        for constraint in model.component_objects(pyo.Constraint, active=True)
        if getattr(constraint, "definition", False)
        for member in constraint.values()
    }
    ordered_sets = active(model, pyo.SOSConstraint)
    rows += [row for each in ordered_sets if not isinstance(each, Marker) for row in sos_rows(each)]
    definitions |= {each.name for each in ordered_sets}
    if budget := reader.budget:
        rows += budget.rows
        definitions |= {row.name for row in budget.rows}
        if not budget.has_effect:
            notes.append(
                f"uncertainty_budget has no effect: no parameter is uncertain at alpha "
                f"{defuzzifier.alpha:g}"
            )
    return Program(
        goals,
        rows,
        variables,
        objective,
        tuple(notes),
        jobs=getattr(model, "_fuzzyopt_jobs", None),
        definitions=frozenset(definitions),
        exact=tuple(budget.exact) if budget else (),
    )


def constraint_rows(constraint: Any, defuzzifier: Defuzzifier) -> list[Row]:
    """A constraint as one row, or as its upper and lower side if fuzzy data make them differ."""
    return _Reader(replace(defuzzifier, budget=None)).rows(constraint)


class _Reader:
    """Makes the members of one model crisp, one at a time."""

    def __init__(self, defuzzifier: Defuzzifier) -> None:
        self.defuzzifier = defuzzifier
        size = defuzzifier.budget
        self.budget = None if size is None else Budget(defuzzifier, size)
        self.notes: dict[str, str] = {}  # one note of each kind is enough
        self.names = Names()

    def rows(self, constraint: Any) -> list[Row]:
        if not (parameters := fuzzy_parameters(constraint.expr)):
            return [constraint_row(constraint, self.names)]
        name, rule, budget = self.names(constraint), self.defuzzifier, self.budget
        try:
            lower, body, upper = constraint.to_bounded_expression()
        except ValueError as error:
            raise InputError(f"constraint {name!r} has no usable bound: {error}") from None
        component = constraint.parent_component()
        if isinstance(component, ChanceConstraint) and rule.attitude is not None:
            rule, budget = Defuzzifier.for_chance(*component.requirement(constraint)), None
        equality = constraint.equality or getattr(constraint, "half_of_equality", False)
        rows = []
        for sign, bound in ((1, upper), (-1, lower)):
            if bound is not None:
                sides = budget and budget.protected(name, body, bound, sign)
                side, end = sides or rule.limit(name, body, bound, sign, equality)
                end = evaluate(end)
                rows.append(Row(name, side, *((None, end) if sign > 0 else (end, None))))
        if len(rows) < 2 and not equality:
            return rows or [Row(name, 0.0)]
        if all(low == high for low, high in map(rule.range_of, parameters)):
            return [replace(rows[0], lower=rows[-1].lower)]
        if equality and rule.attitude == PESSIMISTIC and component.ctype is pyo.Constraint:
            self.notes.setdefault(
                "equality",
                f"the equality {name!r} has fuzzy data, and a pessimist wants it to hold for all "
                "their values; if one value is enough, use "
                + (
                    "attitude='optimistic', ranking= or a SoftConstraint"
                    if rule is self.defuzzifier
                    else "measure='possibility'"
                ),
            )
        return rows

    def objective(self, member: Any) -> FuzzyGoal:
        name, expression, variables, sense, _ = self._crisp(member)
        return FuzzyGoal(name, expression, None, None, math.nan, 1.0, variables, sense)

    def _crisp(self, member: Any, target: Any = 0.0) -> tuple[str, Any, list[Any], int, float]:
        """The name, crisp expression, variables, sense and crisp target of an objective or goal."""
        if member.expr is None:
            raise InputError(f"{member.name!r} has no expression; give it one")
        name, rule = self.names(member), self.defuzzifier
        sense = 1 if member.is_minimizing() else -1
        ranked = getattr(member, "ranked", None) if rule.attitude and rule.ranks else None
        stated = member.expr if ranked is None else ranked
        if not self.budget and type(target) is float:
            found = leaves(stated)
            variables = [leaf for leaf in found if leaf.is_variable_type() and not leaf.fixed]
            if len(variables) == len(found) or not any(map(is_fuzzy, found)):
                return name, stated, variables, sense, target  # one walk was enough
        sides = self.budget and self.budget.protected(name, stated, target, sense)
        expression, target = sides or rule.goal(name, stated, target, sense)
        return name, expression, free_variables(expression), sense, evaluate(target)

    def goal(self, member: Any, numbers: dict[str, Any]) -> FuzzyGoal:
        if numbers["fuzzy target"] is None:
            name, expression, variables, sense, _ = self._crisp(member)
            target = numbers["target"]
        else:
            name, expression, variables, sense, target = self._crisp(
                member, numbers["fuzzy target"]
            )
        tolerance, worst = self._tolerance(name, numbers) or math.nan, numbers["worst"]
        if worst is not None:
            value = evaluate(self.defuzzifier.worst(name, worst, sense))
            worst = number(f"worst of {name!r}", value)
            if target is not None and (tolerance := sense * (worst - target)) <= 0:
                way = "above" if sense > 0 else "below"
                raise InputError(f"worst of {name!r} must be {way} its target, {target:g}")
        lower, upper = (None, target) if sense > 0 else (target, None)
        others = _shared(numbers)
        others.update(variables=variables, sense=sense, worst=worst)
        return FuzzyGoal(name, expression, lower, upper, tolerance, **others)

    def soft(self, member: Any, numbers: dict[str, Any]) -> FuzzyGoal:
        rows = self.rows(member)
        top, bottom = rows[0], rows[-1]
        expression, bodies = top.body, {}
        if len(rows) == 2:
            # The value to report is that of the side with the greater violation.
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
            self._tolerance(top.name, numbers),
            variables=free_variables(expression),
            bodies=bodies,
            **_shared(numbers),
        )

    def _tolerance(self, name: str, numbers: dict[str, Any]) -> Any:
        if numbers["fuzzy tolerance"] is None:
            return numbers["tolerance"]
        value = evaluate(self.defuzzifier.tolerance(name, numbers["fuzzy tolerance"]))
        return number(f"the fuzzy tolerance of {name!r} at this alpha", value, above=0)


def _shared(numbers: dict[str, Any]) -> dict[str, Any]:
    """The weight, the priority and the shape, which go into a ``FuzzyGoal`` unchanged."""
    shared = dict(numbers)
    for name in ("target", "tolerance", "worst", "fuzzy target", "fuzzy tolerance"):
        shared.pop(name, None)
    return shared
