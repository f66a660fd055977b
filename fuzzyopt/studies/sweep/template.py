"""Read a model with fuzzy parameters once for every level of alpha.

A mutable parameter, called a slot, takes the place of each fuzzy parameter. An expression that is
monotonic on a parameter's support is so on every cut, so a level only changes the slots' values.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pyomo.environ as pyo

from fuzzyopt.errors import InputError
from fuzzyopt.program.components.expressions import fuzzy_parameters
from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.defuzzify.bilinear import bilinear_signs
from fuzzyopt.program.defuzzify.defuzzifier import JIMENEZ, Defuzzifier, substituted
from fuzzyopt.program.defuzzify.monotonicity import Monotonicity
from fuzzyopt.program.defuzzify.reader import read_program
from fuzzyopt.solvers.problem import Row
from fuzzyopt.solvers.verify.feasibility import evaluate

GOAL, INEQUALITY, EQUALITY = range(3)  # Jimenez's method gives each of these its own degree
Bounded = TypeVar("Bounded", Row, FuzzyGoal)


class _NoTemplateError(Exception):
    """More than the coefficients and the bounds of the program changes with alpha."""


@dataclass(frozen=True)
class _Slots(Defuzzifier):
    """Puts slots in place of the fuzzy parameters, and records where they went.

    Attributes
    ----------
    ends
        The fuzzy number and its slot, by the parameter's id, its unfavourable end and its use.
    sides
        By the name and the sign of each side of a constraint, its bound if that was fuzzy.
    """

    ends: dict[tuple[int, int, int], tuple[Any, Any]] = field(default_factory=dict)
    sides: dict[tuple[str, int], Any] = field(default_factory=dict)
    store: Any = field(default_factory=lambda: _parameters())

    def fill(self, rule: Defuzzifier) -> None:
        """Give each slot the value that ``rule`` gives its parameter."""
        cautions = [self._caution(degree) for degree in (0.5, rule.alpha, rule.alpha / 2)]
        for (_, bad, use), (number, slot) in self.ends.items():
            ends, caution = rule.ends_of(number), cautions[use]
            slot.set_value((1 - caution) * ends[1 - bad] + caution * ends[bad])

    def goal(self, name: str, expression: Any, target: Any, sense: int) -> tuple[Any, Any]:
        return self._with_slots(expression, _crisp(target), sense, GOAL)

    def tolerance(self, name: str, expression: Any) -> Any:
        return _crisp(expression)

    def worst(self, name: str, expression: Any, sense: int) -> Any:
        return _crisp(expression)

    def limit(
        self, name: str, body: Any, bound: Any, sign: int, equality: bool = False
    ) -> tuple[Any, Any]:
        if (name, sign) in self.sides:
            raise _NoTemplateError
        side, end = self._with_slots(body, bound, sign, EQUALITY if equality else INEQUALITY)
        self.sides[name, sign] = None if end is bound else end
        return side, end

    def _with_slots(self, body: Any, bound: Any, sign: int, use: int) -> tuple[Any, Any]:
        in_body, in_bound = fuzzy_parameters(body), fuzzy_parameters(bound)
        members = {id(member): member for member in (*in_body, *in_bound)}
        ranges = {key: self.range_of(member) for key, member in members.items()}
        signs = bilinear_signs(body, bound) if members else {}
        if signs is None:
            signs = Monotonicity(body - bound if in_bound else body, ranges).signs()
        slots = {}
        for key, (low, high) in ranges.items():
            if low < high and not signs[key]:
                raise _NoTemplateError
            place = key, int(sign * signs[key] > 0), use if self.attitude == JIMENEZ else GOAL
            if low < high and place not in self.ends:
                index = len(self.ends)
                self.store[index] = high
                number = members[key].parent_component().number(members[key].index())
                self.ends[place] = number, self.store[index]
            slots[key] = self.ends[place][1] if low < high else low
        return (
            substituted(body, slots) if in_body else body,
            substituted(bound, slots) if in_bound else bound,
        )


def _parameters() -> Any:
    parameters = pyo.Param(pyo.Any, name="fuzzy parameter", mutable=True, within=pyo.Any)
    parameters.construct()
    return parameters


def _crisp(expression: Any) -> Any:
    if fuzzy_parameters(expression):
        raise _NoTemplateError
    return expression


class Template:
    """A program with slots, from which the program at any level of alpha is made quickly."""

    def __init__(self, program: Program, filler: _Slots) -> None:
        self.program, self._filler = program, filler
        self.slots = [slot for _, slot in filler.ends.values()]
        sides = filler.sides
        self._bounds = {key: bound for key, bound in sides.items() if bound is not None}
        self._names = {name for name, _ in self._bounds}
        self._two_sided = any((name, -sign) in sides for name, sign in sides)
        # The value of a soft constraint with two bodies is written with its bounds as numbers.
        if any(goal.bodies and goal.name in self._names for goal in program.soft):
            raise _NoTemplateError

    @classmethod
    def of(cls, model: Any, rule: Defuzzifier) -> Template | None:
        """The template for the levels of ``rule``, if the model allows one."""
        if rule.ranking is not None or rule.budget is not None:
            return None
        filler = _Slots(0.0, rule.attitude)
        try:
            return cls(read_program(model, filler), filler)
        except (_NoTemplateError, InputError, ArithmeticError, ValueError):
            return None  # a narrower cut may be free of the fault

    def at(self, rule: Defuzzifier) -> Program | None:
        """The program at a level, or ``None`` if that level must be read in full."""
        if self._two_sided and rule.alpha == 1 and rule.attitude != JIMENEZ:
            return None  # where its cuts are points, the two sides of a constraint become one
        self._filler.fill(rule)
        if not self._bounds:
            return self.program
        return replace(
            self.program,
            all_goals=[
                goal if goal.sense else self._bounded(goal) for goal in self.program.all_goals
            ],
            rows=[self._bounded(row) for row in self.program.rows],
        )

    def _bounded(self, row: Bounded) -> Bounded:
        """A constraint with its bounds at the present values of the slots."""
        if row.name not in self._names:
            return row
        lower, upper = row.lower, row.upper
        if lower is not None:
            lower = evaluate(self._bounds.get((row.name, -1), lower))
        if upper is not None:
            upper = evaluate(self._bounds.get((row.name, 1), upper))
        if type(row) is Row:  # several times as fast as replace
            return Row(row.name, row.body, lower, upper, row.scale)
        return replace(row, lower=lower, upper=upper)
