"""A model from another library, seen through a Pyomo model that stands in for it.

In the stand-in each goal and soft constraint is a lone variable. The operators, the payoff table
and the phases work on it as on any model, and only the crisp solves go back to the other library.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.problem import Problem


class Bridge(ABC):
    """The stand-in, and the way back."""

    model: Any
    geometric: bool

    @abstractmethod
    def job(self, problem: Problem, controls: Controls) -> Any:
        """Something that solves a problem on the stand-in as a ``Job`` would."""

    @abstractmethod
    def finish(self, solution: Solution, outcome: Outcome, load: bool) -> Solution:
        """Let a solution answer for the foreign variables; with ``load``, also set them."""


class ForeignModel(ABC):
    """A model that ``solve`` takes through a bridge."""

    @abstractmethod
    def _bridge(self) -> Bridge:
        """A bridge to the model as it is now."""
