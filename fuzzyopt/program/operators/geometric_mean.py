"""The weighted geometric mean, or product operator."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from fuzzyopt.program.operators.base import Solves
from fuzzyopt.program.operators.formulations import Formulation, membership_variables
from fuzzyopt.program.operators.max_min import MaxMin
from fuzzyopt.program.operators.mean import Mean
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import CONVERGED, Outcome, Status
from fuzzyopt.solvers.problem import Row, paired_product
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT
from fuzzyopt.solvers.verify.status import capped

# A small root makes a tiny membership large: the 100th root of 1e-10 is 0.8. So it matters
# which memberships count as zero.
COMPUTED_ZERO = NEGLIGIBLE / 10  # in a membership that is computed from a point
SOLVED_ZERO = NEGLIGIBLE * 10  # in a membership that a solver has maximised


class GeometricMean(Mean):
    """The satisfaction is ``prod(mu_i ** (w_i / sum(w)))``."""

    name = "geometric-mean"
    is_linear = False
    is_zero = False  # set when the first phase shows that the mean is 0 at every point

    def value(self, memberships: Sequence[float]) -> float:
        if min(memberships) <= COMPUTED_ZERO:
            return 0.0
        logs = (w * math.log(mu) for mu, w in zip(memberships, self.weights, strict=True))
        return math.exp(math.fsum(logs) / math.fsum(self.weights))

    def reached(self, memberships: Sequence[float]) -> float:
        return 0.0 if self.is_zero else self.value(memberships)

    def second_phase_floors(self, level: float) -> list[float] | None:
        return [0.0] * len(self.goals) if level <= SIGNIFICANT else None

    def safeguards(self, level: float) -> list[Row]:
        """A light weight would let a membership sink to where a solver cannot tell it from 0."""
        return [
            row
            for goal in self.flexible
            if level ** (self.total_weight / goal.weight) < SIGNIFICANT < level
            for row in goal.held_at(SIGNIFICANT, 0.0)
        ]

    def _factors(self) -> tuple[list[tuple[Any, float]], list[Row]]:
        levels, rows = membership_variables(self.flexible)
        shares = [goal.weight / self.total_weight for goal in self.flexible]
        return list(zip(levels, shares, strict=True)), rows

    def _direct(self) -> Formulation:
        factors, rows = self._factors()
        return Formulation(sum(share * pyo.log(mu) for mu, share in factors), rows, math.exp)

    def _geometric(self) -> Formulation:
        factors, rows = self._factors()
        product = paired_product([mu**share for mu, share in factors])
        return Formulation(product, rows, vanishing=tuple(mu for mu, _ in factors))

    def _at_least(self, level: float, aim: Formulation, solves: Solves) -> list[Row]:
        geometric = self._geometric().bounded(level, None)
        if solves.job(replace(aim, rows=geometric)).kind == Kind.GP:
            return geometric
        return self._direct().bounded(math.log(level), None)

    def _maximise(self, solves: Solves) -> Outcome:
        formulation = self._geometric()
        job = solves.job(formulation)
        if job.kind != Kind.GP:
            formulation = self._direct()
            job = solves.job(formulation).instead_of(job)
        outcome = solves.run(formulation, job)
        if outcome.status in CONVERGED and min(solves.memberships(outcome)) > SIGNIFICANT:
            return outcome
        # Logarithms cannot show that some membership must be zero, but max-min can.
        balanced = MaxMin(self.goals).maximise(solves)
        if balanced.status == Status.INFEASIBLE and not outcome.has_point:
            return balanced
        if balanced.status in CONVERGED and (balanced.objective or 0.0) <= SOLVED_ZERO:
            return self._zero_mean(balanced, outcome, solves)
        if outcome.status == Status.FEASIBLE and job.kind == Kind.GP and len(outcome.attempts) == 1:
            again = solves.run(replace(formulation, vanishing=()))
            outcome = again if again.has_point else outcome
        if outcome.has_point and min(solves.memberships(outcome)) <= SOLVED_ZERO:
            # Under a light weight, the solver's rounding error passed for a useful membership.
            floors = [row for goal in self.flexible for row in goal.held_at(SIGNIFICANT, 0.0)]
            floored = solves.run(replace(formulation, rows=formulation.rows + floors))
            if floored.has_point:
                floored.notes.append("points with a membership below 1e-6 were left out")
                return floored
        if not outcome.has_point and balanced.has_point:
            return replace(capped(balanced, Status.FEASIBLE), bound=None, duality=None)
        return outcome

    def _zero_mean(self, balanced: Outcome, other: Outcome, solves: Solves) -> Outcome:
        """The outcome when max-min cannot tell the least membership from zero."""
        found = [outcome for outcome in (balanced, other) if outcome.has_point]
        best = max(found, key=lambda outcome: min(solves.memberships(outcome)))
        integer = all(variable.is_integer() for g in self.flexible for variable in g.variables)
        if min(solves.memberships(best)) > (COMPUTED_ZERO if integer else SIGNIFICANT):
            note = "a membership is too near 0 for a proof of the best mean; widen its tolerance"
            return replace(capped(best, Status.FEASIBLE), bound=None, duality=None, notes=[note])
        note = "at every point some membership is below about 1e-7, which the mean takes as 0"
        self.is_zero, bound = True, None if balanced.bound is None else 0.0
        return replace(balanced, bound=bound, duality=None, notes=[*balanced.notes, note])
