"""``Plan``, the interface that ``fuzzify`` returns for every kind of model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self


class Plan(ABC):
    """A model, and a statement of what in it is uncertain or negotiable.

    The model is never edited, and each solve reads it as it is then. Every method takes a
    component, one of its members, a slice, a list, or a name with ``*`` and ``?``, and returns
    the plan. A later call overrides an earlier one for the members that it names.

    Attributes
    ----------
    model
        The model whose variables receive the solution.
    """

    model: Any

    @abstractmethod
    def soften(self, constraints: Any, tolerance: Any = None, **arguments: Any) -> Self:
        """Let constraints be violated by up to ``tolerance``, at a loss of membership.

        Parameters
        ----------
        tolerance
            A number in the constraint's units; a share of the absolute value of its constant
            side, such as ``"10%"``; or a dictionary of these by index.
        **arguments
            ``weight``, ``priority`` and the other arguments of ``SoftConstraint``.
        """

    @abstractmethod
    def vary(self, what: Any, by: Any, *, coefficients: Any = None) -> Self:
        """Make parameters, the constant sides of constraints, or coefficients fuzzy.

        Parameters
        ----------
        what
            Mutable parameters; or constraints, which stand for their constant sides.
        by
            ``"15%"`` or a number gives a symmetric triangle around the present value, and
            ``("-5%", "+20%")`` a skewed one. A fuzzy number is taken as it is. A dictionary
            gives any of these by index.
        coefficients
            Variables. ``what`` is then constraints or an objective, and the linear coefficients
            of these variables in them are varied.
        """

    @abstractmethod
    def goal(self, objective: Any, **arguments: Any) -> Self:
        """Make an objective or an expression a goal, with the arguments of ``Goal``.

        An objective keeps its sense and its name. If a plan has soft constraints, but neither a
        goal nor ``min_satisfaction``, the active objective is its goal.
        """

    @abstractmethod
    def chance(self, constraints: Any, *, measure: Any = "necessity", level: Any = None) -> Self:
        """Require constraints with fuzzy parameters to hold at a level, as ``ChanceConstraint``."""

    @abstractmethod
    def _counts(self) -> Mapping[str, int]:
        """How many things of each kind are fuzzy, by a singular noun such as ``"goal"``."""

    def __str__(self) -> str:
        counts = self._counts().items()
        parts = [f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts if count]
        return f"A fuzzy plan with {', '.join(parts) or 'nothing fuzzy yet'}"

    def __repr__(self) -> str:
        return f"<{self}>"
