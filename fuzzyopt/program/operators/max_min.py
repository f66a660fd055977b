"""The max-min operator of Bellman and Zadeh, with weights."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from fuzzyopt.program.components.auxiliary import Auxiliary
from fuzzyopt.program.crisp_program import STRAIGHT, FuzzyGoal
from fuzzyopt.program.operators.base import Operator, Solves
from fuzzyopt.program.operators.deviations import split_sides
from fuzzyopt.program.operators.formulations import Formulation, reaching
from fuzzyopt.program.operators.level_search import search_level
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Outcome, Status
from fuzzyopt.solvers.problem import Row
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT


class MaxMin(Operator):
    """The satisfaction is ``min(mu_i * max(w) / w_i)``."""

    name = "max-min"

    @cached_property
    def heaviest(self) -> float:
        return max(self.weights, default=1.0)

    def value(self, memberships: Sequence[float]) -> float:
        return min(mu * self.heaviest / w for mu, w in zip(memberships, self.weights, strict=True))

    def formulation(self) -> Formulation:
        return self._common_level(self.flexible)

    def maximise(self, solves: Solves) -> Outcome:
        if any(goal.curve for goal in self.flexible):
            linear = [replace(g, curve=None, lines=STRAIGHT, weight=1.0) for g in self.flexible]
            first = MaxMin(linear).maximise(solves)
            return search_level(self.flexible, self.heaviest, first, solves)
        formulation = self.formulation()
        job = solves.job(formulation)
        outcome = solves.run(formulation, job)
        if job.kind == Kind.GP and outcome.status in (Status.FEASIBLE, Status.ERROR):
            return self._near_zero(solves) or outcome
        return outcome

    def at_least(self, level: float, aim: Formulation, solves: Solves) -> list[Row]:
        share = level / self.heaviest
        return [row for goal in self.flexible for row in goal.held_at(share * goal.weight, 0.0)]

    def second_phase_floors(self, level: float) -> list[float]:
        return [level * (weight / self.heaviest) for weight in self.weights]

    def _common_level(self, goals: list[FuzzyGoal], shift: float = 0.0) -> Formulation:
        """Maximise the level that every membership reaches, relative to its weight.

        The variable is the level plus ``shift``, so that a level of zero has a logarithm.
        """
        level = Auxiliary("satisfaction", 0, 1 + shift)
        rows = [r for g in goals for r in reaching(g, g.weight / self.heaviest * (level - shift))]
        vanishing = () if shift else (level,)
        return Formulation(level, rows, lambda value: value - shift, vanishing=vanishing)

    def _near_zero(self, solves: Solves) -> Outcome | None:
        """Solve a geometric program whose best level may be zero, by shifting the level."""
        large = [side for side in split_sides(self.flexible) if side.large]
        # These memberships are positive at every positive point. A shift would turn their
        # constraints into signomials, so they are left out and checked afterwards.
        positive = {side.goal for side in large if side.met <= 1 + NEGLIGIBLE}
        shift = min([1.0, *(side.met - 1 for side in large if side.goal not in positive)]) / 2
        form = self._common_level([g for g in self.flexible if g not in positive], shift)
        tolerated = [r for g in self.flexible if g in positive for r in g.within(g.tolerance)]
        found = solves.run(replace(form, rows=form.rows + tolerated))
        if found.status != Status.OPTIMAL or (level := found.objective or 0.0) < -SIGNIFICANT:
            return None
        values = solves.goal_values(found)
        for goal in positive:
            mu = max(goal.degree(values[goal.name]), 0.0)
            if mu * self.heaviest / goal.weight < level - SIGNIFICANT:
                return None
        return replace(found, duality=None)
