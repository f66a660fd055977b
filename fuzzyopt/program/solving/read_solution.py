"""Read the point that is loaded in a model into a solution."""

from __future__ import annotations

from collections import ChainMap
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Any, cast

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from fuzzyopt.program.algorithm.payoff import Payoff
from fuzzyopt.program.builtin.model import labels_of
from fuzzyopt.program.components.goals import Goal
from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.operators import OPERATORS
from fuzzyopt.program.solution import MembershipResult, Solution
from fuzzyopt.solvers.assignment import Assignment, VariableTuple
from fuzzyopt.solvers.outcome import Outcome
from fuzzyopt.solvers.problem import Names, active


class SolutionReader:
    """Reads the solutions of one model. Pyomo is slow to make names, so they are made once."""

    def __init__(self, model: Any) -> None:
        self.model, self._names = model, Names()

    @cached_property
    def variables(self) -> dict[str, Any]:
        return {self._names(v): v for v in self.model.component_data_objects(pyo.Var)}

    @cached_property
    def _in_order(self) -> VariableTuple:
        return VariableTuple(self.variables.values())

    @cached_property
    def _parameters(self) -> VariableTuple:
        parameters = self.model.component_objects(pyo.Param)
        return VariableTuple(
            member for p in parameters if p.mutable for member in p.sparse_values()
        )

    def read(
        self, solution: Solution, outcome: Outcome, program: Program, payoff: Payoff | None
    ) -> Solution:
        """Add the decision and the objectives to a solution; with a ``payoff``, the memberships."""
        for set_auxiliary_variables in program.exact:
            set_auxiliary_variables()
        aims = program.goals + ([program.objective] if program.objective else [])
        values = {goal: goal.present_value() for goal in {*aims, *program.all_goals}}
        objectives = {goal.name: values[goal] + goal.offset for goal in aims}
        components = VariableTuple([*active(self.model, Goal), *active(self.model, pyo.Objective)])
        goals = Assignment(components, [objectives[self._names(each)] for each in components])
        variables, parameters = self._in_order, self._parameters
        point = [variable.value for variable in variables]
        data = [parameter(exception=False) for parameter in parameters]
        of_model: Any = Assignment(variables, point), Assignment(parameters, data)
        # The first map takes what is added later, and the others are only read.
        snapshot = ChainMap(ComponentMap(), cast(Any, goals), outcome.values, *of_model)
        by_name = dict(zip(self.variables, point, strict=True))
        decided = map(set(map(id, outcome.values)).__contains__, map(id, variables))
        found: dict[str, Any] = {
            "decision": dict(compress(by_name.items(), decided)),
            "objectives": objectives,
            "values": by_name,
            "violation": outcome.violation,
            "duality": outcome.duality,
            "_snapshot": snapshot,
        }
        if case := solution.case:
            results = case._results(self.model, goals)  # noqa: SLF001
            found |= vars(results) | {"notes": (*solution.notes, *results.notes)}
            found["_labels"] = tuple(labels_of(case).values())
        if payoff and program.all_goals:
            grades = {g.name: _membership_result(g, values[g]) for g in program.all_goals}
            settings = solution.settings
            operator = OPERATORS[settings.operator](program.all_goals, settings.gamma)
            level = operator.value([result.membership for result in grades.values()])
            found |= {"grades": grades, "payoff": payoff.table, "satisfaction": level}
        return replace(solution, **found)


def _membership_result(goal: FuzzyGoal, value: float) -> MembershipResult:
    lower, upper = (None if end is None else end + goal.offset for end in (goal.lower, goal.upper))
    membership = max(goal.degree(value), 0.0)
    shape = goal.breakpoints, goal.shape, goal.steepness
    return MembershipResult(
        value + goal.offset, lower, upper, goal.tolerance, goal.weight, membership, *shape
    )
