"""Build and read a model once, and then solve it under many settings."""

from __future__ import annotations

import copy
import time
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from fuzzyopt.errors import InputError
from fuzzyopt.program.algorithm.solving import check_objective
from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.defuzzify.defuzzifier import JIMENEZ, Defuzzifier
from fuzzyopt.program.defuzzify.monotonicity import Monotonicity, fuzzy_parameters
from fuzzyopt.program.defuzzify.reader import read_program
from fuzzyopt.program.run import Run
from fuzzyopt.program.settings import Settings


class Repeated(Run):
    """A run that can be given other settings. The model must not change in between."""

    def __init__(self, model: Any, **given: Any) -> None:
        super().__init__(model, **given)
        self.slots: list[Any] = []  # the parameters that hold the ends of the cuts
        self._templates: dict[str, _Template | None] = {}

    def restart(self, settings: Settings) -> None:
        """Forget all that was solved, and start the clock again."""
        self._lap, self._payoffs = time.perf_counter(), {}
        self.settings, self.controls = settings, settings.controls()
        if self.case:
            self.case = copy.copy(self.case)
            object.__setattr__(self.case, "settings", settings)
        defuzzifier = settings.defuzzifier()
        template = self._template(defuzzifier)
        self.slots = [slot for _, _, slot in template.ends.values()] if template else []
        if template:
            self.program = template.at(defuzzifier)
        else:
            self.program = read_program(self.model, defuzzifier)
        check_objective(self.program, settings)

    def _template(self, defuzzifier: Defuzzifier) -> _Template | None:
        if defuzzifier.ranking is not None or defuzzifier.attitude in (JIMENEZ, None):
            return None
        if defuzzifier.attitude not in self._templates:
            slots = _Slots(0.0, defuzzifier.attitude)
            try:
                template = _Template(read_program(self.model, slots), slots.ends)
            except (_NoTemplateError, InputError):  # a narrower cut may be free of the fault
                template = None
            self._templates[defuzzifier.attitude] = template
        return self._templates[defuzzifier.attitude]


@dataclass(frozen=True)
class _Template:
    """A program in which mutable parameters stand for the ends of the cuts."""

    program: Program
    ends: dict[tuple[int, int], tuple[Any, int, Any]]

    def at(self, defuzzifier: Defuzzifier) -> Program:
        for member, end, slot in self.ends.values():
            slot.set_value(defuzzifier.range_of(member)[end])
        return self.program


class _NoTemplateError(Exception):
    """More than the coefficients of the program changes with alpha."""


@dataclass(frozen=True)
class _Slots(Defuzzifier):
    """Puts a mutable parameter, called a slot, in place of each fuzzy parameter.

    An expression that is monotonic on a parameter's support is so on every cut.
    """

    ends: dict[tuple[int, int], tuple[Any, int, Any]] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)

    def worst(self, name: str, expression: Any, sense: int) -> Any:
        if fuzzy_parameters(expression):
            raise _NoTemplateError
        return expression

    def _made_crisp(
        self, name: str, body: Any, bound: Any, sign: int, caution: float
    ) -> tuple[Any, Any]:
        # A bound becomes a plain number, and the two sides of a range merge where cuts are points.
        if fuzzy_parameters(bound) or name in self.seen:
            raise _NoTemplateError
        self.seen.add(name)
        members = {id(member): member for member in fuzzy_parameters(body)}
        if not members:
            return body, bound
        ranges = {key: self.range_of(member) for key, member in members.items()}
        slots = {}
        for key, direction in Monotonicity(body, ranges).signs().items():
            if not direction and ranges[key][0] < ranges[key][1]:
                raise _NoTemplateError
            end = int((sign * direction > 0) == bool(caution))
            if (key, end) not in self.ends:
                slot = pyo.Param(name=members[key].name, initialize=ranges[key][end], mutable=True)
                slot.construct()
                self.ends[key, end] = members[key], end, slot
            slots[key] = self.ends[key, end][2]
        return replace_expressions(body, slots, remove_named_expressions=True), bound
