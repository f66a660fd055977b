"""The operator of Torabi and Hassini, which blends the least membership with the mean."""

from __future__ import annotations

from collections.abc import Sequence

from fuzzyopt.program.components.auxiliary import Auxiliary
from fuzzyopt.program.operators.arithmetic_mean import ArithmeticMean, weighted_mean
from fuzzyopt.program.operators.formulations import Formulation, reaching
from fuzzyopt.program.operators.mean import Mean


class TorabiHassini(Mean):
    """The satisfaction is ``gamma * min(mu_i) + (1 - gamma) * sum(w_i * mu_i) / sum(w)``."""

    name = "torabi-hassini"
    uses_gamma = True

    def value(self, memberships: Sequence[float]) -> float:
        mean = ArithmeticMean(self.goals).value(memberships)
        return self.gamma * min(memberships) + (1 - self.gamma) * mean

    def second_phase_floors(self, level: float) -> list[float] | None:
        return [level] * len(self.goals) if self.gamma == 1 else None

    def _direct(self) -> Formulation:
        mean = weighted_mean(self.flexible, self.total_weight)
        if not self.gamma:
            return mean
        least = Auxiliary("least membership", 0, 1)
        rows = mean.rows + [row for goal in self.flexible for row in reaching(goal, least)]
        return Formulation(self.gamma * least + (1 - self.gamma) * mean.objective, rows)
