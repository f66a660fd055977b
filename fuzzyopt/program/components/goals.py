"""``Goal`` and ``SoftConstraint``, the fuzzy components of a Pyomo model.

They are Pyomo's objective and constraint under a type of their own. So they index, clone and
deactivate as usual, and are never taken for crisp ones. Pyomo's file writers refuse them, but its
direct solver interfaces pass over any type they do not know.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.constraint import IndexedConstraint, ScalarConstraint
from pyomo.core.base.initializer import Initializer
from pyomo.core.base.objective import IndexedObjective, ScalarObjective

from fuzzyopt.checks import number, suggestion
from fuzzyopt.errors import InputError
from fuzzyopt.program.components.arguments import is_indexed, pyomo_arguments
from fuzzyopt.program.crisp_program import membership_lines
from fuzzyopt.program.defuzzify.monotonicity import fuzzy_parameters

_NUMBERS = ("target", "tolerance", "worst", "weight", "priority")


def _changeable(field: str) -> Any:
    """An attribute for one of the numbers that a component was given; it is checked when set."""

    def change(component: Any, value: Any) -> None:
        before = component.grading
        component.grading = before | {field: value}
        try:
            _check(component)
        except InputError:
            component.grading = before
            raise

    return property(lambda component: component.grading[field], change)


@cache
def _resembles_a_number(name: str) -> bool:
    return bool(get_close_matches(name, _NUMBERS, cutoff=0.8))


def _set_attribute(component: Any, name: str, value: Any) -> None:
    """A misspelt ``goal.tolerence = 5`` would otherwise be kept, and change nothing."""
    if _resembles_a_number(name) and name not in component.grading:
        mend = suggestion(name, component.grading)
        raise InputError(f"{component.name!r} has no {name} to change; {mend}")
    object.__setattr__(component, name, value)


class Goal(pyo.Objective):
    """An objective that is fully met at ``target`` and not at all ``tolerance`` beyond it.

    For a minimised ``f``, ``membership = min(1, 1 - (f - target) / tolerance)``, and a point where
    that is negative is infeasible.

    Parameters
    ----------
    *args
        The expression; or, with ``rule``, the index sets.
    sense
        ``pyo.minimize`` (the default) or ``pyo.maximize``.
    target, tolerance
        Each comes from the payoff table if left out.
    worst
        In place of ``tolerance``: the value at which the membership is 0. Fuzzy parameters in it
        are taken at the unfavourable end of their cut.
    weight
        Importance relative to the other goals and soft constraints.
    priority
        Priority 1 (the default) is satisfied first, then 2 at no loss to 1, and so on.
    breakpoints
        Pairs ``(share of the tolerance used, membership)`` that bend the membership into a concave
        line: with ``[(0.5, 0.8)]`` the first half of the tolerance costs only 0.2.
    **kwargs
        ``rule``, ``expr``, ``doc`` and ``name``, as for ``pyo.Objective``.

    Attributes
    ----------
    ranked
        May be set, on a single goal, to an expression for the rank value of the goal as a whole.
        The fuzzy solve then uses it; the crisp counterpart keeps the goal's own expression.

    Notes
    -----
    ``target``, ``tolerance``, ``worst``, ``weight`` and ``priority`` take a number, a ``Param``, a
    dictionary by index, or a function ``(block, *index)``. They are read anew at each solve, and
    can be changed as attributes: ``model.cost.target = 60``.
    """

    ranked: Any = None
    target, tolerance, worst, weight, priority = map(_changeable, _NUMBERS)
    __setattr__ = _set_attribute

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if cls is Goal:
            cls = IndexedGoal if is_indexed(args, kwargs) else ScalarGoal
        return super().__new__(cls)

    def __init__(
        self,
        *args: Any,
        sense: Any = pyo.minimize,
        target: Any = None,
        tolerance: Any = None,
        worst: Any = None,
        weight: Any = 1.0,
        priority: Any = 1,
        breakpoints: Sequence[tuple[float, float]] = (),
        **kwargs: Any,
    ) -> None:
        args, kwargs = pyomo_arguments(Goal, args, kwargs)
        if isinstance(sense, str) or sense is min or sense is max:
            raise InputError(f"sense must be pyo.minimize or pyo.maximize, not {sense!r}")
        self.grading = {"target": target, "tolerance": tolerance, "worst": worst}
        self.grading |= {"weight": weight, "priority": priority}
        self.bend = _bend(breakpoints)
        super().__init__(*args, sense=sense, ctype=Goal, **kwargs)

    def construct(self, data: Any = None) -> None:
        super().construct(data)
        _check(self)


class SoftConstraint(pyo.Constraint):
    """A limit that may be overstepped by up to ``tolerance``, at a loss of membership.

    ``membership = min(1, 1 - excess / tolerance)``, and a point where that is negative is
    infeasible. An equality or a range has the tolerance on both sides.

    Parameters
    ----------
    *args
        The relation (``<=``, ``>=``, ``==`` or a range); or, with ``rule``, the index sets.
    tolerance, weight, priority, breakpoints
        Given in any of the ways that ``Goal`` takes them.
    **kwargs
        ``rule``, ``expr``, ``doc`` and ``name``, as for ``pyo.Constraint``.
    """

    tolerance, weight, priority = map(_changeable, ("tolerance", "weight", "priority"))
    __setattr__ = _set_attribute

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if cls is SoftConstraint:
            cls = IndexedSoftConstraint if is_indexed(args, kwargs) else ScalarSoftConstraint
        return super().__new__(cls)

    def __init__(
        self,
        *args: Any,
        tolerance: Any = None,
        weight: Any = 1.0,
        priority: Any = 1,
        breakpoints: Sequence[tuple[float, float]] = (),
        **kwargs: Any,
    ) -> None:
        args, kwargs = pyomo_arguments(SoftConstraint, args, kwargs)
        if tolerance is None:
            raise InputError("a SoftConstraint needs tolerance=; for a hard limit use a Constraint")
        self.grading = {"tolerance": tolerance, "weight": weight, "priority": priority}
        self.bend = _bend(breakpoints)
        super().__init__(*args, ctype=SoftConstraint, **kwargs)

    def construct(self, data: Any = None) -> None:
        super().construct(data)
        _check(self)


class ScalarGoal(Goal, ScalarObjective):
    """A single goal."""


class IndexedGoal(Goal, IndexedObjective):
    """A goal for each index."""


class ScalarSoftConstraint(SoftConstraint, ScalarConstraint):
    """A single soft constraint."""


class IndexedSoftConstraint(SoftConstraint, IndexedConstraint):
    """A soft constraint for each index."""


def grading(component: Any) -> list[tuple[Any, dict[str, Any]]]:
    """Each active member of a goal or soft constraint, with its checked numbers."""
    sources = {field: Initializer(given) for field, given in component.grading.items()}
    graded: list[tuple[Any, dict[str, Any]]] = []
    block = component.parent_block()
    alike: dict[str, Any] = {}  # those that are the same for every member are read once
    for index, member in (pair for pair in component.items() if pair[1].active):
        try:
            numbers = {f: _read(component, f, s, block, index) for f, s in sources.items()} | alike
        except InputError as error:
            field, _, fault = str(error).partition(" ")
            raise type(error)(f"{field} of {member.name!r} {fault}") from None
        if not graded:
            alike = {f: numbers[f] for f, s in sources.items() if s is None or s.constant()}
            sources = {f: s for f, s in sources.items() if f not in alike}
        if numbers.get("worst") is not None and numbers["tolerance"] is not None:
            raise InputError(f"{member.name!r} has both a tolerance and a worst value; give one")
        graded.append((member, numbers | component.bend))
    return graded


def _bend(breakpoints: Any) -> dict[str, Any]:
    try:
        points = [(number("breakpoints", x), number("breakpoints", y)) for x, y in breakpoints]
        lines = membership_lines(points)
    except (TypeError, ValueError, ZeroDivisionError):
        points, lines = [], ()
    shares, slopes = [0.0, *(x for x, _ in points), 1.0], [slope for _, slope in lines]
    concave = all(a <= b * (1 + 1e-12) for a, b in pairwise(slopes))
    if not lines or shares != sorted(shares) or slopes[0] <= 0 or not concave:
        raise InputError(
            "breakpoints must be pairs (share of the tolerance, membership) between 0 and 1, along "
            f"which the membership falls ever faster, such as [(0.5, 0.8)]; got {breakpoints!r}"
        )
    return {"lines": lines, "breakpoints": tuple(points)}


def _read(component: Any, field: str, source: Any, block: Any, index: Any) -> Any:
    try:
        value = source and source(block, index)
    except LookupError:
        raise InputError(f"{field} is missing; give one for every index") from None
    except TypeError:
        if not isinstance(component.grading[field], Sequence):
            raise
        raise InputError(f"{field} must be one number, or a dictionary by index") from None
    if value is None and field in ("target", "tolerance", "worst") and component.ctype is Goal:
        return None
    if hasattr(value, "is_expression_type"):
        if not pyo.is_fixed(value):
            raise InputError(f"{field} must be data, but it depends on a variable")
        if fuzzy_parameters(value):
            if field == "worst":
                return value
            raise InputError(f"{field} must be crisp; move the FuzzyParam into the expression")
        value = pyo.value(value, exception=False)
        if value is None:
            raise _UnsetError(f"{field} has no value; give its Param one")
    return number(field, value, above=None if field in ("target", "worst") else 0)


class _UnsetError(InputError):
    """A mutable parameter is still empty, which is only wrong by the time of the solve."""


def _check(component: Any) -> None:
    """Raise on the line that declares the component, not at the solve."""
    with suppress(_UnsetError):
        grading(component)
