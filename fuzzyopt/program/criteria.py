"""A fuzzy model read into plain criteria and rows, and the memberships of a point."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables

from fuzzyopt.errors import InputError
from fuzzyopt.program.components import Goal, SoftConstraint, grading
from fuzzyopt.solvers.problem import Row, active, constraint_row

SLACK = 1e-9  # the membership that a held criterion may lose, so that rounding leaves it feasible


@dataclass(frozen=True, eq=False)
class Criterion:
    """A goal or soft constraint: fully met between ``lower`` and ``upper``.

    ``sense`` is +1 for a minimised goal, -1 for a maximised one and 0 for a soft constraint. Until
    the payoff table is made, a goal may lack its limit or its tolerance.
    """

    name: str
    expression: Any
    lower: float | None
    upper: float | None
    tolerance: float
    weight: float
    variables: list[Any]
    sense: int = 0
    at_ideal: bool = False  # the target is the best value possible

    @property
    def target(self) -> float | None:
        return self.upper if self.sense > 0 else self.lower

    def aimed_at(self, target: float | None) -> Criterion:
        return replace(self, upper=target) if self.sense > 0 else replace(self, lower=target)

    @property
    def sides(self) -> list[tuple[int, float]]:
        """Each limit as ``(sign, limit)``, which stands for ``sign * expression <= limit``."""
        limits = ((1, self.upper), (-1, self.lower))
        return [(sign, sign * limit) for sign, limit in limits if limit is not None]

    def degree(self, value: float) -> float:
        """The membership of a value; negative beyond the tolerance."""
        excess = max((sign * value - limit for sign, limit in self.sides), default=0.0)
        return 1 - max(excess, 0.0) / self.tolerance if self.tolerance else 1.0

    def within(self, excess: float) -> Row:
        """The row that lets the limits be overstepped by ``excess``."""
        lower = None if self.lower is None else self.lower - excess
        upper = None if self.upper is None else self.upper + excess
        scale = self.tolerance if self.tolerance > 0 else None
        return Row(self.name, self.expression, lower, upper, scale)

    def held_at(self, membership: float) -> Row:
        """The row that keeps at least this membership."""
        return self.within((1 - membership + SLACK) * self.tolerance)


@dataclass(frozen=True)
class Program:
    """The criteria, hard rows and free variables of a fuzzy model.

    A tolerance of NaN is still to come from the payoff table. One of 0 marks a goal that
    conflicts with nothing, and that a hard row holds at its target.
    """

    criteria: list[Criterion]
    rows: list[Row]
    variables: list[Any]

    @property
    def goals(self) -> list[Criterion]:
        return [criterion for criterion in self.criteria if criterion.sense]

    @property
    def soft(self) -> list[Criterion]:
        return [criterion for criterion in self.criteria if not criterion.sense]

    def crisp(self) -> Program:
        """The counterpart in which every soft constraint is hard."""
        hardened = [criterion.within(0.0) for criterion in self.soft]
        return Program(self.goals, self.rows + hardened, self.variables)


def read_program(model: Any) -> Program:
    """Collect the active components of a model and its sub-blocks."""
    criteria = []
    for component in model.component_objects((Goal, SoftConstraint), active=True):
        for member, numbers in grading(component):
            tolerance = numbers["tolerance"] or float("nan")
            if component.ctype is Goal:
                if member.expr is None:
                    raise InputError(f"goal {member.name!r} has no expression; give it one")
                row, sense = Row(member.name, member.expr), 1 if member.is_minimizing() else -1
            else:
                row, sense = constraint_row(member), 0
            variables = list(identify_variables(row.body, include_fixed=False))
            criterion = Criterion(
                row.name,
                row.body,
                row.lower,
                row.upper,
                tolerance,
                numbers["weight"],
                variables,
                sense,
            )
            criteria.append(criterion.aimed_at(numbers["target"]) if sense else criterion)
    if criteria and (objectives := active(model, pyo.Objective)):
        raise InputError(
            f"the model has fuzzy components and the Objective {objectives[0].name!r}; "
            "declare it as a Goal, or deactivate it"
        )
    rows = [constraint_row(constraint) for constraint in active(model, pyo.Constraint)]
    variables = ComponentSet(v for criterion in criteria for v in criterion.variables)
    return Program(criteria, rows, list(variables))
