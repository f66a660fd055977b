"""The arguments that define a membership function: target, tolerance, weight and the others."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.initializer import Initializer

from fuzzyopt.checks import choice, number, suggestion
from fuzzyopt.errors import InputError
from fuzzyopt.program.components.expressions import fuzzy_parameters
from fuzzyopt.program.components.marker import FuzzyComponent
from fuzzyopt.program.crisp_program import membership_lines
from fuzzyopt.program.membership_curves import (
    EXPONENTIAL,
    LINEAR,
    MOST_STEEPNESS,
    SHAPES,
    named_curve,
)
from fuzzyopt.solvers.tolerances import ROUNDING, SIGNIFICANT

FIELDS = ("target", "tolerance", "worst", "weight", "priority")
FUZZY = {"target": "fuzzy target", "tolerance": "fuzzy tolerance"}  # keys for the expressions
Members = list[tuple[Any, dict[str, Any]]]


class HasMembership(FuzzyComponent):
    """The base of goals and soft constraints.

    ``grading`` holds the numbers as the user gave them, and ``curve`` the shape of the membership.
    """

    grading: dict[str, Any]
    curve: dict[str, Any]

    def construct(self, data: Any = None) -> None:
        super().construct(data)
        self.check()

    def __setattr__(self, name: str, value: Any) -> None:
        # A misspelt ``goal.tolerence = 5`` would otherwise be stored, and change nothing.
        if _resembles_a_field(name) and name not in self.grading:
            fix = suggestion(name, self.grading)
            raise InputError(f"{str(self)!r} has no {name} to change; {fix}")
        if name in ("shape", "steepness", "breakpoints"):
            raise InputError(f"the {name} of {str(self)!r} cannot be changed; declare it anew")
        object.__setattr__(self, name, value)

    def check(self) -> None:
        """Raise an error now for a wrong number, so that it points to the line that gave it."""
        with suppress(_UnsetError):
            self.members()

    def members(self: Any) -> Members:
        """Each active member, with its checked numbers by field.

        A target or a tolerance with fuzzy parameters is at its most likely value here, and its
        expression is under the key ``"fuzzy target"`` or ``"fuzzy tolerance"``.
        """
        sources = {field: Initializer(given) for field, given in self.grading.items()}
        varying = {f: s for f, s in sources.items() if s is not None and not s.constant()}
        found: Members = []
        numbers, block = self.curve, self.parent_block()
        for index, member in (pair for pair in self.items() if pair[1].active):
            numbers = dict(numbers)  # what is the same for every member is only read for the first
            for field, source in (varying if found else sources).items():
                try:
                    _read(self, field, source, (block, index), numbers)
                except InputError as error:
                    fault = str(error).removeprefix(field)
                    raise type(error)(f"{field} of {member.name!r}{fault}") from None
            if numbers.get("worst") is not None and numbers["tolerance"] is not None:
                raise InputError(f"{member.name!r} has both a tolerance and a worst; give one")
            found.append((member, numbers))
        return found


def changeable(field: str) -> Any:
    """A property for one of a component's numbers, which is checked when it is set."""

    def change(component: HasMembership, value: Any) -> None:
        before = component.grading
        component.grading = before | {field: value}
        try:
            component.check()
        except InputError:
            component.grading = before
            raise

    return property(lambda component: component.grading[field], change)


@cache
def _resembles_a_field(name: str) -> bool:
    return bool(get_close_matches(name, FIELDS, cutoff=0.8))


def read_curve(breakpoints: Any, shape: Any, steepness: Any) -> dict[str, Any]:
    """Check the shape of a membership, and return it as fields of a ``FuzzyGoal``."""
    shape, fields = choice("shape", shape, SHAPES), _read_breakpoints(breakpoints)
    if fields["breakpoints"] and shape != LINEAR:
        raise InputError(f"breakpoints cannot be combined with shape={shape!r}; give one of them")
    if shape != EXPONENTIAL and steepness is not None:
        raise InputError(f"steepness is only for shape='exponential', not for {shape!r}")
    if shape == EXPONENTIAL:
        if steepness is not None:
            steepness = number("steepness", steepness, least=-MOST_STEEPNESS, most=MOST_STEEPNESS)
        if abs(steepness or 0) < SIGNIFICANT:
            raise InputError(
                "shape='exponential' needs a steepness other than 0: with steepness=2 the "
                "membership falls fast at first, and with steepness=-2 slowly at first"
            )
    return fields | {"shape": shape, "steepness": steepness, "curve": named_curve(shape, steepness)}


def _read_breakpoints(breakpoints: Any) -> dict[str, Any]:
    try:
        points = [(number("breakpoints", x), number("breakpoints", y)) for x, y in breakpoints]
        lines = membership_lines(points)
    except (TypeError, ValueError, ZeroDivisionError):
        points, lines = [], ()
    shares, slopes = [0.0, *(x for x, _ in points), 1.0], [slope for _, slope in lines]
    concave = all(a <= b * (1 + ROUNDING) for a, b in pairwise(slopes))
    if not lines or shares != sorted(shares) or slopes[0] <= 0 or not concave:
        raise InputError(
            "breakpoints must be pairs (share of the tolerance, membership) between 0 and 1, along "
            f"which the membership falls ever faster, such as [(0.5, 0.8)]; got {breakpoints!r}"
        )
    return {"lines": lines, "breakpoints": tuple(points)}


def _read(component: Any, field: str, source: Any, at: Any, numbers: dict[str, Any]) -> None:
    """Check one field for the block and the index ``at``, and put it into ``numbers``."""
    try:
        value = source and source(*at)
    except LookupError:
        raise InputError(f"{field} is missing; give one for every index") from None
    except TypeError:
        if not isinstance(component.grading[field], Sequence):
            raise
        raise InputError(f"{field} must be one number, or a dictionary by index") from None
    fuzzy = None
    if type(value) is not float or not 0 < value < math.inf:  # such a number suits every field
        value, fuzzy = _checked(field, value, is_goal="target" in component.grading)
    numbers[field] = value
    if field in FUZZY:
        numbers[FUZZY[field]] = fuzzy


def _checked(field: str, value: Any, *, is_goal: bool) -> tuple[Any, Any]:
    """The number, and the expression that gave it if that has fuzzy parameters."""
    fuzzy = None
    if hasattr(value, "is_expression_type"):
        if not pyo.is_fixed(value):
            raise InputError(f"{field} must be data, but it depends on a variable")
        fuzzy = value if fuzzy_parameters(value) else None
        if fuzzy is not None and field == "worst":
            return value, None
        if fuzzy is not None and field in ("weight", "priority"):
            raise InputError(f"{field} must be crisp, and cannot contain a FuzzyParam")
        value = pyo.value(value, exception=False)
        if value is None:
            raise _UnsetError(f"{field} has no value; give its Param one")
    if value is not None or not is_goal or field in ("weight", "priority"):
        value = number(field, value, above=None if field in ("target", "worst") else 0)
    return value, fuzzy


class _UnsetError(InputError):
    """A mutable parameter has no value yet, which is only an error at the time of the solve."""
