"""``Goal`` and ``SoftConstraint``, the fuzzy components of a Pyomo model.

They are Pyomo's objective and constraint under a type of their own. So they index, clone and
deactivate as usual, and a plain Pyomo solver refuses them instead of treating them as crisp.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.constraint import IndexedConstraint, ScalarConstraint
from pyomo.core.base.initializer import Initializer
from pyomo.core.base.objective import IndexedObjective, ScalarObjective

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError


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
    weight
        Importance relative to the other goals and soft constraints.
    **kwargs
        ``rule``, ``expr``, ``doc`` and ``name``, as for ``pyo.Objective``.

    Notes
    -----
    ``target``, ``tolerance`` and ``weight`` take a number, a ``Param``, a dictionary by index, or
    a function ``(block, *index)``. They are read anew at each solve.
    """

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if cls is Goal:
            cls = IndexedGoal if _is_indexed(args, kwargs) else ScalarGoal
        return super().__new__(cls)

    def __init__(
        self,
        *args: Any,
        sense: Any = pyo.minimize,
        target: Any = None,
        tolerance: Any = None,
        weight: Any = 1.0,
        **kwargs: Any,
    ) -> None:
        if isinstance(sense, str):
            raise InputError(f"sense must be pyo.minimize or pyo.maximize, not the text {sense!r}")
        self.grading = {"target": target, "tolerance": tolerance, "weight": weight}
        args, kwargs = _pyomo_arguments(args, kwargs)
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
    tolerance, weight
        Given in any of the ways that ``Goal`` takes them.
    **kwargs
        ``rule``, ``expr``, ``doc`` and ``name``, as for ``pyo.Constraint``.
    """

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if cls is SoftConstraint:
            cls = IndexedSoftConstraint if _is_indexed(args, kwargs) else ScalarSoftConstraint
        return super().__new__(cls)

    def __init__(self, *args: Any, tolerance: Any = None, weight: Any = 1.0, **kwargs: Any) -> None:
        if tolerance is None:
            raise InputError("a SoftConstraint needs tolerance=; for a hard limit use a Constraint")
        self.grading = {"tolerance": tolerance, "weight": weight}
        args, kwargs = _pyomo_arguments(args, kwargs)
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
    return [
        (member, {field: _read(member, field, source) for field, source in sources.items()})
        for member in component.values()
        if member.active
    ]


def _read(member: Any, field: str, source: Any) -> float | None:
    label = f"{field} of {member.name!r}"
    try:
        value = source and source(member.parent_block(), member.index())
    except LookupError:
        raise InputError(f"{label} is missing; give one for every index") from None
    if value is None and field != "weight" and member.ctype is Goal:
        return None
    if hasattr(value, "is_expression_type"):
        if not pyo.is_fixed(value):
            raise InputError(f"{label} must be data, but it depends on a variable")
        value = pyo.value(value, exception=False)
        if value is None:
            raise _UnsetError(f"{label} has no value; give its Param one")
    return number(label, value, above=None if field == "target" else 0)


class _UnsetError(InputError):
    """A mutable parameter is still empty, which is only wrong by the time of the solve."""


def _check(component: Any) -> None:
    """Raise on the line that declares the component, not at the solve."""
    with suppress(_UnsetError):
        grading(component)


def _is_indexed(args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    if not args or "rule" in kwargs or "expr" in kwargs:
        return bool(args)
    return len(args) > 1 or isinstance(args[0], list | range | set | pyo.Set | pyo.RangeSet)


def _pyomo_arguments(
    args: tuple[Any, ...], kwargs: dict[str, Any]
) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """Pyomo takes positional arguments for index sets, so a lone expression goes by name."""
    if args and not _is_indexed(args, kwargs):
        return (), {**kwargs, "expr": args[0]}
    return args, kwargs
