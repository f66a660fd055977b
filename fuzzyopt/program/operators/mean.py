"""What the compensatory operators share."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

from fuzzyopt.program.operators.base import Operator, Solves
from fuzzyopt.program.operators.formulations import Formulation
from fuzzyopt.program.operators.max_min import MaxMin
from fuzzyopt.solvers.outcome import Outcome
from fuzzyopt.solvers.problem import Row


class Mean(Operator):
    """An operator that increases with every membership, and is 1 only if all of them are.

    With one flexible goal, every such operator chooses the same point as max-min does. That case
    is handled here, so a subclass writes the methods for several goals only.
    """

    is_compensatory = True

    @cached_property
    def total_weight(self) -> float:
        return sum(self.weights)

    def formulation(self) -> Formulation:
        return self._direct() if self.flexible else MaxMin(self.goals).formulation()

    def geometric_formulation(self) -> Formulation:
        return self._geometric() if len(self.flexible) > 1 else MaxMin(self.goals).formulation()

    def maximise(self, solves: Solves) -> Outcome:
        if len(self.flexible) > 1:
            return self._maximise(solves)
        outcome = MaxMin(self.flexible).maximise(solves)
        if outcome.bound is None:
            return outcome
        highest = [max(outcome.bound, 0) if goal.tolerance else 1.0 for goal in self.goals]
        return replace(outcome, bound=self.value(highest))

    def at_least(self, level: float, aim: Formulation, solves: Solves) -> list[Row]:
        if level in (0, 1) or len(self.goals) == 1 or not self.flexible:
            return [row for goal in self.flexible for row in goal.held_at(level, 0.0)]
        return self._at_least(level, aim, solves)

    @abstractmethod
    def _direct(self) -> Formulation:
        """The formulation with one variable for each membership."""

    def _geometric(self) -> Formulation:
        return self._direct()

    def _maximise(self, solves: Solves) -> Outcome:
        return solves.run(self._direct())

    def _at_least(self, level: float, aim: Formulation, solves: Solves) -> list[Row]:
        return self._direct().bounded(level, None)
