"""The interface of an operator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Protocol

from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.operators.formulations import Formulation
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.problem import Row


class Solves(Protocol):
    """How an operator solves its formulations over the hard constraints of a program."""

    program: Program
    controls: Controls

    def job(self, formulation: Formulation) -> Any:
        """The crisp problem, read and classified but not yet solved."""

    def run(self, formulation: Formulation, job: Any = None) -> Outcome:
        """Solve a formulation. The objective and the bound of the outcome are satisfactions."""

    def goal_values(self, outcome: Outcome | None = None) -> dict[str, float]:
        """The value of each of the program's goals at the point of an outcome, by name."""

    def memberships(self, outcome: Outcome | None = None) -> list[float]:
        """The membership of each of the program's goals at the point of an outcome."""


class Operator(ABC):
    """One way to combine the memberships of some goals and soft constraints.

    Attributes
    ----------
    name
        The value of the ``operator`` setting.
    is_compensatory
        Whether a gain in one membership can make up for a loss in another.
    is_linear
        Whether the formulation of a linear model is linear.
    uses_gamma
        Whether the ``gamma`` setting has an effect.
    flexible
        The goals that have a tolerance. The others are held by hard constraints, and are fully met.
    """

    name: ClassVar[str]
    is_compensatory: ClassVar[bool] = False
    is_linear: ClassVar[bool] = True
    uses_gamma: ClassVar[bool] = False

    def __init__(self, goals: Sequence[FuzzyGoal], gamma: float = 0.0) -> None:
        self.goals, self.gamma = goals, gamma
        self.flexible = [goal for goal in goals if goal.tolerance]
        self.weights = [goal.weight for goal in goals]

    @abstractmethod
    def value(self, memberships: Sequence[float]) -> float:
        """The satisfaction, given one membership for each goal."""

    @abstractmethod
    def formulation(self) -> Formulation:
        """The crisp problem, in the form that keeps a linear or convex model convex."""

    def geometric_formulation(self) -> Formulation:
        """The crisp problem, in the form that keeps a geometric program one, if there is any."""
        return self.formulation()

    @abstractmethod
    def maximise(self, solves: Solves) -> Outcome:
        """The first phase: find a point of greatest satisfaction."""

    @abstractmethod
    def at_least(self, level: float, aim: Formulation, solves: Solves) -> list[Row]:
        """The constraints that keep the satisfaction at ``level`` while ``aim`` is optimised."""

    def safeguards(self, level: float) -> list[Row]:
        """Further constraints that a solver needs in order to keep a ``level`` the user set."""
        return []

    def reached(self, memberships: Sequence[float]) -> float:
        """The satisfaction that later solves must keep, after the first phase found these."""
        return self.value(memberships)

    def second_phase_floors(self, level: float) -> list[float] | None:
        """The membership that each goal must keep in a second phase, or ``None`` if none is needed.

        A second phase is needed if a point with this satisfaction can be dominated.
        """
        return None
