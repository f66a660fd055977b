"""A model's limits, one side at a time, on a copy in which they can be moved."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.expr import identify_variables, replace_expressions

from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.solvers.problem import Row

Side = tuple[str, int]  # a name, and +1 for its upper limit or -1 for its lower one
GOAL, SOFT, HARD, BOUND = "goal", "soft constraint", "constraint", "bound"
RELATIONS = {1: "<=", -1: ">="}


@dataclass(frozen=True)
class Limit:
    """One side of a goal, soft constraint, constraint or variable's bound.

    ``limit`` is a goal's target or a constraint's bound, with fuzzy data as the settings take
    them. A goal that has only a ``worst`` value so far has that, and no ``tolerance``.
    """

    name: str
    kind: str
    relation: str
    limit: float
    tolerance: float | None


def sides(item: Row | FuzzyGoal) -> list[tuple[int, float]]:
    """The sign and the value of each finite limit."""
    ends = ((1, item.upper), (-1, item.lower))
    return [(sign, end) for sign, end in ends if end is not None and sign * end < math.inf]


def moved(item: Any, amounts: Mapping[Side, float]) -> Any:
    """A row or criterion with its limits loosened by the amounts that name it."""
    for sign, end in sides(item):
        if amount := amounts.get((item.name, sign)):
            item = replace(item, **{"upper" if sign > 0 else "lower": end + sign * amount})
    return item


def loosened(
    program: Program, amounts: Mapping[Side, float], widths: Mapping[str, float] | None = None
) -> Program:
    """A program with some limits loosened, and some tolerances widened, by these amounts."""
    goals = [
        replace(c, tolerance=c.tolerance + widths[c.name]) if widths and c.name in widths else c
        for c in program.all_goals
    ]
    return replace(
        program,
        all_goals=[moved(goal, amounts) for goal in goals],
        rows=[moved(row, amounts) for row in program.rows],
    )


def rounded(value: float, sign: int, size: float = 0.0, digits: int = 7) -> float:
    """The nearest looser figure that prints exactly; ``size`` is that of its own rounding."""
    context = Context(prec=max(digits, len(f"{abs(value):.0f}")), rounding=ROUND_CEILING)
    return (
        sign * float(context.create_decimal(f"{sign * value - 1e-9 * max(abs(value), size):.15g}"))
        + 0.0
    )


class Movable:
    """A program in which bounds are rows, on stand-ins for the user's bounded variables.

    The user's own variables are thus never touched. What a domain implies is not a limit, nor
    is a constraint of ``model`` whose attribute ``definition`` is true.
    """

    def __init__(self, model: Any, program: Program) -> None:
        self.definitions = {
            member.name
            for constraint in model.component_objects(pyo.Constraint, active=True)
            if getattr(constraint, "definition", False)
            for member in constraint.values()
        }
        aims = [*program.all_goals, *filter(None, [program.objective])]
        found = ComponentSet(variable for aim in aims for variable in aim.variables)
        found.update(getattr(program.jobs, "decisions", ()))
        for row in program.rows:
            found.update(identify_variables(row.body, include_fixed=False))
        self.variables = ComponentMap((variable, variable) for variable in found)
        self.bounded: dict[str, Any] = {}
        bounds = []
        for variable in found:
            if stated := _stated_bounds(variable):
                name, twin = variable.name, pyo.Var(name=variable.name, domain=variable.domain)
                twin.construct()
                twin.set_value(variable.value, skip_validation=True)
                self.variables[variable] = self.bounded[name] = twin
                bounds += [Row(name, twin, *ends) for ends in stated]
        self._twins = {id(old): new for old, new in self.variables.items() if new is not old}
        self._bounds = bounds
        self.program = self.copy(program)

    def copy(self, program: Program) -> Program:
        """The same model, perhaps completed by a payoff table, on the stand-ins."""

        def swap(expression: Any) -> Any:
            if not self._twins:
                return expression
            return replace_expressions(expression, self._twins, remove_named_expressions=True)

        def aim(goal: FuzzyGoal) -> FuzzyGoal:
            return replace(
                goal,
                expression=swap(goal.expression),
                bodies={sign: swap(body) for sign, body in goal.bodies.items()},
                variables=[self.variables[variable] for variable in goal.variables],
            )

        return replace(
            program,
            all_goals=[aim(goal) for goal in program.all_goals],
            rows=[replace(row, body=swap(row.body)) for row in program.rows] + self._bounds,
            variables=list(self.variables.values()),
            objective=program.objective and aim(program.objective),
        )

    def is_bound(self, row: Row) -> bool:
        return self.bounded.get(row.name) is row.body

    def bind(self, rows: Iterable[Row], *, priced: bool = False) -> list[Row]:
        """Give the stand-ins the bounds among some rows, for the next solve; return the others.

        With ``priced``, a bound other than zero stays a row, which has a dual, and its stand-in
        gets a wider one of the same sign.
        """
        for twin in self.bounded.values():
            twin.bounds = (None, None)
        others = []
        for row in rows:
            if not self.is_bound(row):
                others.append(row)
                continue
            for sign, end in sides(row):
                if priced and end:
                    others.append(row)
                    end += sign * abs(end) / 2
                (row.body.setub if sign > 0 else row.body.setlb)(end)
        return others

    def ready(self, program: Program, *, priced: bool = False) -> Program:
        """A program for the next solve; see ``bind``."""
        return replace(program, rows=self.bind(program.rows, priced=priced))

    def limits(self, program: Program) -> dict[Side, Limit]:
        """Every limit, in the order declared: goals and soft constraints, then the hard ones."""
        found = {}
        for c in program.all_goals:
            tolerance = None if math.isnan(c.tolerance) else c.tolerance
            for sign, end in sides(c):
                kind = GOAL if c.sense else SOFT
                found[c.name, sign] = Limit(c.name, kind, RELATIONS[sign], float(end), tolerance)
        for row in program.rows:
            kind = BOUND if row.name in self.bounded else HARD
            for sign, end in () if row.name in self.definitions else sides(row):
                limit = Limit(row.name, kind, RELATIONS[sign], float(end), None)
                found.setdefault((row.name, sign), limit)
        return found


def _stated_bounds(variable: Any) -> list[tuple[float | None, float | None]]:
    """Each bound that is tighter than the variable's domain, as the two ends of a row."""
    if not (variable.is_continuous() or variable.is_integer()):
        return []  # refused by name when the problem is read
    (lower, upper), (least, most) = variable.bounds, variable.domain.bounds()
    return [(lower, None)] * (lower != least) + [(None, upper)] * (upper != most)
