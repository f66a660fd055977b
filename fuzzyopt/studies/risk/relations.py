"""List the goals and constraints of a model as they were stated, with their fuzzy parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from fuzzyopt.errors import InputError
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.solution import MembershipResult
from fuzzyopt.solvers.problem import active

GOAL, OBJECTIVE, SOFT, HARD = "goal", "objective", "soft constraint", "constraint"
DEFINITION = "definition"


@dataclass(slots=True, eq=False)
class Relation:
    """A goal, an objective or a constraint.

    Attributes
    ----------
    sides
        Each as ``(sign, body, limit)``, which stands for ``sign * body <= sign * limit``. A goal's
        limit is its target; without a target it has no side.
    sense
        +1 if the body is minimised, -1 if it is maximised, and 0 for a constraint.
    """

    name: str
    kind: str
    body: Any
    sides: list[tuple[int, Any, Any]]
    tolerance: float | None = None
    sense: int = 0
    weight: float = 1.0

    @property
    def expressions(self) -> list[Any]:
        return [self.body, *(part for _, *parts in self.sides for part in parts)]


def read_relations(model: Any, grades: Mapping[str, MembershipResult]) -> list[Relation]:
    """The active parts of a model. ``grades`` has the targets that a payoff table supplied."""
    found: dict[str, Relation] = {}
    for relation in _relations(model, grades):
        # A reformulation may state the two sides of one constraint separately.
        if (first := found.setdefault(relation.name, relation)) is not relation:
            first.sides += relation.sides
    return list(found.values())


def _relations(model: Any, grades: Mapping[str, MembershipResult]) -> Iterator[Relation]:
    for member in active(model, pyo.Objective):
        yield Relation(member.name, OBJECTIVE, member.expr, [], sense=_sense(member))
    for component in model.component_objects((Goal, SoftConstraint), active=True):
        for member, numbers in component.members():
            if component.ctype is Goal:
                yield _goal(member, numbers, grades.get(member.name))
            else:
                yield _constraint(member, SOFT, numbers["tolerance"], numbers["weight"])
    for member in active(model, pyo.Constraint):
        defines = getattr(member.parent_component(), "definition", False)
        yield _constraint(member, DEFINITION if defines else HARD)


def _sense(member: Any) -> int:
    return 1 if member.is_minimizing() else -1


def _goal(member: Any, numbers: dict[str, Any], grade: MembershipResult | None) -> Relation:
    sense, target, tolerance = _sense(member), numbers["target"], numbers["tolerance"]
    if target is None and grade:
        target = grade.upper if sense > 0 else grade.lower
    if tolerance is None and target is not None and numbers["worst"] is not None:
        tolerance = max(sense * (pyo.value(numbers["worst"]) - target), 0.0)
    if tolerance is None and grade:
        tolerance = grade.tolerance
    limit = target if numbers["fuzzy target"] is None else numbers["fuzzy target"]
    sides = [] if limit is None else [(sense, member.expr, limit)]
    return Relation(member.name, GOAL, member.expr, sides, tolerance, sense, numbers["weight"])


def _constraint(
    member: Any, kind: str, tolerance: float | None = None, weight: float = 1.0
) -> Relation:
    try:
        lower, body, upper = member.to_bounded_expression()
    except ValueError as error:
        raise InputError(f"constraint {member.name!r} has no usable bound: {error}") from None
    body = 0.0 if body is None else body
    sides = [
        (sign, body, limit)
        for sign, limit in ((1, upper), (-1, lower))
        if limit is not None and sign * pyo.value(limit) < math.inf
    ]
    return Relation(member.name, kind, body, sides, tolerance, weight=weight)
