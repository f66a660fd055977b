"""``ChanceConstraint``, a constraint that must hold with a given possibility or necessity."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.constraint import IndexedConstraint, ScalarConstraint
from pyomo.core.base.initializer import Initializer

from fuzzyopt.checks import choice, number
from fuzzyopt.errors import InputError
from fuzzyopt.program.components.arguments import is_indexed, pyomo_arguments
from fuzzyopt.program.components.marker import FuzzyComponent

MEASURES = {"possibility": 1.0, "necessity": 0.0, "credibility": 0.5}


class ChanceConstraint(FuzzyComponent, pyo.Constraint):
    """A constraint with fuzzy parameters that must hold at a stated level of a fuzzy measure.

    With ``w`` the weight of possibility, it requires
    ``w * possibility(relation) + (1 - w) * necessity(relation) >= level``. The settings ``alpha``,
    ``attitude``, ``ranking`` and ``uncertainty_budget`` have no effect on it.

    Parameters
    ----------
    *args
        The relation (``<=``, ``>=``, ``==`` or a range); or, with ``rule``, the index sets.
    measure
        ``"possibility"`` (``w = 1``), ``"necessity"`` (``w = 0``, the default), ``"credibility"``
        (``w = 0.5``), or ``w`` itself.
    level
        Greater than 0 and at most 1.
    **kwargs
        ``rule``, ``expr``, ``doc`` and ``name``, as for ``pyo.Constraint``.

    Notes
    -----
    ``measure`` and ``level`` also take a ``Param``, a dictionary by index, or a function
    ``(block, *index)``. They are read anew at each solve, and can be changed as attributes.
    """

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if cls is ChanceConstraint:
            cls = IndexedChanceConstraint if is_indexed(args, kwargs) else ScalarChanceConstraint
        return super().__new__(cls)

    def __init__(
        self, *args: Any, measure: Any = "necessity", level: Any = None, **kwargs: Any
    ) -> None:
        args, kwargs = pyomo_arguments(ChanceConstraint, args, kwargs)
        if level is None:
            raise InputError("a ChanceConstraint needs level=, such as level=0.9")
        self.measure, self.level = measure, level
        super().__init__(*args, **kwargs)

    def construct(self, data: Any = None) -> None:
        super().construct(data)
        for member in self.values():
            self.requirement(member)

    def requirement(self, member: Any) -> tuple[float, float]:
        """The weight of possibility and the level, for one member."""
        given = []
        for field in ("measure", "level"):
            value = getattr(self, field)
            try:
                if value is not None and not isinstance(value, str):
                    value = Initializer(value)(self.parent_block(), member.index())
            except (LookupError, TypeError):
                raise InputError(
                    f"{field} of {member.name!r} is missing; give one value, or one for each index"
                ) from None
            given.append(value)
        return read_requirement(member.name, *given)


class ScalarChanceConstraint(ChanceConstraint, ScalarConstraint):
    """A single chance constraint."""


class IndexedChanceConstraint(ChanceConstraint, IndexedConstraint):
    """A chance constraint for each index."""


def read_requirement(name: str, *given: Any) -> tuple[float, float]:
    """Check the measure and the level of the constraint ``name``, and return them as numbers."""
    measure, level = (
        pyo.value(value, exception=False) if hasattr(value, "is_expression_type") else value
        for value in given
    )
    if isinstance(measure, str):
        measure = MEASURES[choice("measure", measure, MEASURES)]
    return (
        number(f"measure of {name!r}", measure, least=0, most=1),
        number(f"level of {name!r}", level, above=0, most=1),
    )
