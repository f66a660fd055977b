"""``Goal`` and ``SoftConstraint``, the components that have a membership function.

They are subclasses of Pyomo's objective and constraint, so they are indexed, cloned and
deactivated as usual. Each has its own component type, so it is never mistaken for a crisp one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.constraint import IndexedConstraint, ScalarConstraint
from pyomo.core.base.objective import IndexedObjective, ScalarObjective

from fuzzyopt.errors import InputError
from fuzzyopt.program.components.arguments import is_indexed, pyomo_arguments
from fuzzyopt.program.components.continuous import FollowsContinuousSet
from fuzzyopt.program.components.memberships import (
    FIELDS,
    HasMembership,
    Members,
    changeable,
    read_curve,
)


class Goal(HasMembership, pyo.Objective):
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
    shape, steepness
        ``"linear"`` (the default), ``"hyperbolic"``, ``"s-curve"``, or ``"exponential"``, which
        is ``(exp(-steepness * t) - exp(-steepness)) / (1 - exp(-steepness))`` when the share ``t``
        of the tolerance is used.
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
    can be changed as attributes: ``model.cost.target = 60``. A target or a tolerance may contain a
    ``FuzzyParam``; a pessimist then takes the more demanding target and the smaller tolerance.
    """

    ranked: Any = None
    target, tolerance, worst, weight, priority = map(changeable, FIELDS)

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
        shape: str = "linear",
        steepness: float | None = None,
        **kwargs: Any,
    ) -> None:
        args, kwargs = pyomo_arguments(Goal, args, kwargs)
        if isinstance(sense, str) or sense is min or sense is max:
            raise InputError(f"sense must be pyo.minimize or pyo.maximize, not {sense!r}")
        self.grading = {"target": target, "tolerance": tolerance, "worst": worst}
        self.grading |= {"weight": weight, "priority": priority}
        self.curve = read_curve(breakpoints, shape, steepness)
        super().__init__(*args, sense=sense, ctype=Goal, **kwargs)


class SoftConstraint(HasMembership, pyo.Constraint):
    """A constraint that may be violated by up to ``tolerance``, at a loss of membership.

    ``membership = min(1, 1 - excess / tolerance)``, and a point where that is negative is
    infeasible. An equality or a range has the tolerance on both sides.

    Parameters
    ----------
    *args
        The relation (``<=``, ``>=``, ``==`` or a range); or, with ``rule``, the index sets.
    tolerance, weight, priority, breakpoints, shape, steepness
        Given in any of the ways that ``Goal`` takes them.
    **kwargs
        ``rule``, ``expr``, ``doc`` and ``name``, as for ``pyo.Constraint``.
    """

    tolerance, weight, priority = map(changeable, ("tolerance", "weight", "priority"))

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
        shape: str = "linear",
        steepness: float | None = None,
        **kwargs: Any,
    ) -> None:
        args, kwargs = pyomo_arguments(SoftConstraint, args, kwargs)
        if tolerance is None:
            raise InputError("a SoftConstraint needs tolerance=; for a hard one use a Constraint")
        self.grading = {"tolerance": tolerance, "weight": weight, "priority": priority}
        self.curve = read_curve(breakpoints, shape, steepness)
        super().__init__(*args, ctype=SoftConstraint, **kwargs)


class ScalarGoal(Goal, ScalarObjective):
    """A single goal."""


class IndexedGoal(FollowsContinuousSet, Goal, IndexedObjective):
    """A goal for each index."""


class ScalarSoftConstraint(SoftConstraint, ScalarConstraint):
    """A single soft constraint."""


class IndexedSoftConstraint(FollowsContinuousSet, SoftConstraint, IndexedConstraint):
    """A soft constraint for each index."""


def grading(component: HasMembership) -> Members:
    """Each active member of a goal or soft constraint, with its checked numbers."""
    return component.members()
