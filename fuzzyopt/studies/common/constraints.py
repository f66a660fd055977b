"""List a program's constraints one side at a time, and relax them on a copy."""

from __future__ import annotations

import math
import operator
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from itertools import chain
from typing import Any

from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.expr import LinearExpression, MonomialTermExpression, replace_expressions

from fuzzyopt.program.components.auxiliary import Auxiliary
from fuzzyopt.program.components.expressions import free_variables
from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.solvers.problem import Row
from fuzzyopt.solvers.tolerances import NEGLIGIBLE

Side = tuple[str, int]  # a name, and +1 for its upper bound or -1 for its lower one
GOAL, SOFT, HARD, BOUND = "goal", "soft constraint", "constraint", "bound"
RELATIONS = {1: "<=", -1: ">="}


@dataclass(frozen=True)
class ConstraintSide:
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
    """The sign and the value of each finite bound."""
    lower, upper = item.lower, item.upper
    found = [(1, upper)] if upper is not None and upper < math.inf else []
    return [*found, (-1, lower)] if lower is not None and lower > -math.inf else found


def moved(item: Any, amounts: Mapping[Side, float]) -> Any:
    """A constraint or goal with its bounds relaxed by the amounts that name it."""
    for sign, end in sides(item):
        if amount := amounts.get((item.name, sign)):
            item = replace(item, **{"upper" if sign > 0 else "lower": end + sign * amount})
    return item


def relaxed(
    program: Program, amounts: Mapping[Side, float], widths: Mapping[str, float] | None = None
) -> Program:
    """A program with some bounds relaxed, and some tolerances widened, by these amounts."""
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
    """Round up, or with ``sign`` -1 down, to a figure that prints exactly.

    ``size`` is the magnitude of the numbers from which ``value`` was computed.
    """
    context = Context(prec=max(digits, len(f"{abs(value):.0f}")), rounding=ROUND_CEILING)
    return (
        sign
        * float(context.create_decimal(f"{sign * value - NEGLIGIBLE * max(abs(value), size):.15g}"))
        + 0.0
    )


def variables_of(program: Program) -> ComponentSet:
    """The free variables of a program, in order of first use."""
    aims = [*program.all_goals, *filter(None, [program.objective])]
    used = chain(
        *(aim.variables for aim in aims),
        getattr(program.jobs, "decisions", ()),
        *(free_variables(row.body) for row in program.rows),
    )
    return ComponentSet({id(variable): variable for variable in used}.values())


def bound_rows(variable: Any) -> list[Row]:
    """A row for each bound of a variable that is tighter than its domain."""
    if not (variable.is_continuous() or variable.is_integer()):
        return []  # refused by name when the problem is read
    (lower, upper), (least, most) = variable.bounds, variable.domain.bounds()
    ends = [(lower, None)] * (lower != least) + [(None, upper)] * (upper != most)
    name = variable.name if ends else ""
    return [Row(name, variable, *pair) for pair in ends]


def constraint_sides(program: Program, bounded: Container[str]) -> dict[Side, ConstraintSide]:
    """Every side in the order declared: goals and soft constraints, then the hard constraints.

    ``bounded`` has the names of the rows that are variables' bounds. Definitions are left out.
    """
    found = {}
    for goal in program.all_goals:
        name, tolerance = goal.name, None if math.isnan(goal.tolerance) else goal.tolerance
        for sign, end in sides(goal):
            kind = GOAL if goal.sense else SOFT
            found[name, sign] = ConstraintSide(name, kind, RELATIONS[sign], float(end), tolerance)
    for row in program.rows:
        kind = BOUND if row.name in bounded else HARD
        for sign, end in () if row.name in program.definitions else sides(row):
            side = ConstraintSide(row.name, kind, RELATIONS[sign], float(end), None)
            found.setdefault((row.name, sign), side)
    return found


class Movable:
    """A copy of a program in which the variables' bounds are rows, so that they can be relaxed.

    Each bounded variable is replaced by a stand-in, and the user's own is never changed.
    """

    def __init__(self, program: Program) -> None:
        self.variables = ComponentMap((variable, variable) for variable in variables_of(program))
        self.bounded: dict[str, Any] = {}
        bounds, stand_ins = [], {}
        for variable in list(self.variables):
            if rows := bound_rows(variable):
                stand_in = Auxiliary(rows[0].name, None, None, variable.domain)
                stand_in.set_value(variable.value, skip_validation=True)
                self.variables[variable] = self.bounded[rows[0].name] = stand_in
                stand_ins[id(variable)] = stand_in
                bounds += [Row(row.name, stand_in, row.lower, row.upper) for row in rows]

        def swap_term(term: Any) -> Any:
            if type(term) is not MonomialTermExpression:
                return stand_ins.get(id(term), term)
            factor, variable = term.args
            stand_in = stand_ins.get(id(variable))
            return term if stand_in is None else MonomialTermExpression((factor, stand_in))

        def swap(expression: Any) -> Any:
            if not stand_ins:
                return expression
            if type(expression) is LinearExpression:  # much faster than Pyomo's walker
                terms = [swap_term(term) for term in expression.args]
                same = all(map(operator.is_, terms, expression.args))
                return expression if same else LinearExpression(terms)
            return replace_expressions(expression, stand_ins, remove_named_expressions=True)

        def swap_body(row: Row) -> Row:
            return row if (body := swap(row.body)) is row.body else replace(row, body=body)

        def swap_in(goal: FuzzyGoal) -> FuzzyGoal:
            return replace(
                goal,
                expression=swap(goal.expression),
                bodies={sign: swap(body) for sign, body in goal.bodies.items()},
                variables=[self.variables[variable] for variable in goal.variables],
            )

        self.program = replace(
            program,
            all_goals=[swap_in(goal) for goal in program.all_goals],
            rows=[*map(swap_body, program.rows), *bounds],
            variables=list(self.variables.values()),
            objective=program.objective and swap_in(program.objective),
        )

    def is_bound(self, row: Row) -> bool:
        return self.bounded.get(row.name) is row.body

    def bind(self, rows: Iterable[Row], *, priced: bool = False) -> list[Row]:
        """Give the stand-ins the bounds among some rows, for the next solve; return the others.

        With ``priced``, a bound other than zero stays a row, which has a dual, and its stand-in
        gets a wider one of the same sign.
        """
        for stand_in in self.bounded.values():
            stand_in.bounds = (None, None)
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
