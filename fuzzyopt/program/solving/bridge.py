"""The interface to a model of another library, which is solved through a Pyomo translation.

The operators, the payoff table and the studies work on the translation as on any Pyomo model. If
some expressions could not be translated, variables stand in for them, and the translation's
attribute ``_fuzzyopt_jobs`` makes the jobs that solve the crisp problems.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from enum import Enum, auto
from typing import Any

from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.problem import Problem


class Purpose(Enum):
    """What a translation is for. That decides how much of the model is worth translating."""

    SOLVE = auto()
    STUDY = auto()  # every constraint must have a Pyomo form, so that a study can move it
    EXPORT = auto()  # as much as possible stays in the other library


class Bridge(ABC):
    """The translation of a foreign model, and the way back to it.

    Attributes
    ----------
    model
        The Pyomo model, or a plan of it.
    geometric
        Whether the foreign model is a geometric program.
    """

    model: Any
    geometric: bool

    @abstractmethod
    def finish(self, solution: Solution, outcome: Outcome, load: bool) -> Solution:
        """Check a solution on the foreign model, and let it answer for the foreign variables.

        With ``load``, the values are also put into those variables.
        """

    @abstractmethod
    def export(self, problem: Problem, controls: Controls) -> Any:
        """A crisp problem on the translation, written in the other library."""

    @abstractmethod
    def variables(self, item: Any) -> list[Any] | None:
        """The Pyomo variables for a foreign variable or a slice of one, or else ``None``."""

    @abstractmethod
    def helpers(self) -> list[Any]:
        """The variables that the translation added, and that only its constraints determine."""

    @abstractmethod
    def depending_on(self, variables: list[Any]) -> list[Any]:
        """The stand-ins for the expressions that contain any of these variables."""

    @abstractmethod
    def at_present_values(self) -> tuple[Any, dict[str, float]]:
        """For the decision that is loaded in the translation: the values of the stand-ins.

        With them comes the violation, by name, of each broken constraint that has no Pyomo form.
        """


class ForeignModel(ABC):
    """A model that is solved through a bridge."""

    _purpose = Purpose.SOLVE

    @abstractmethod
    def _bridge(self) -> Bridge:
        """A bridge to the model as it is now."""

    @abstractmethod
    def _input(self, over: Any) -> tuple[str, Callable[[Any, Any], AbstractContextManager[Any]]]:
        """For a sweep over a part of the model: its name, and a function that sets it.

        The function can be pickled. ``with function(model, value) as changed`` gives the model
        with the input at that value, and restores it afterwards.
        """


def for_purpose(model: Any, purpose: Purpose) -> Any:
    """A foreign model that is translated for this purpose. Any other model is returned as it is."""
    if not isinstance(model, ForeignModel):
        return model
    model = copy.copy(model)
    model._purpose = purpose  # noqa: SLF001
    return model
