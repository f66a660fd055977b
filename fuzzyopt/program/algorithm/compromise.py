"""Find the compromise: the point of greatest satisfaction that no other point dominates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pyomo.common.collections import ComponentMap

from fuzzyopt.program.algorithm.lexicographic import Lexicographic, NoPointError
from fuzzyopt.program.algorithm.refinement import needs_refinement, refined
from fuzzyopt.program.algorithm.second_phase import improve_beyond_targets, second_phase
from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.operators import OPERATORS
from fuzzyopt.program.operators.formulations import Formulation
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.outcome import CONVERGED, Controls, Outcome, Status
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT
from fuzzyopt.solvers.verify.status import capped, infeasible_by, rejected

NEAR = SIGNIFICANT


class Compromise:
    """The two phases, on a program whose targets and tolerances are all known."""

    def __init__(self, program: Program, settings: Settings, controls: Controls) -> None:
        self.all_goals, self.settings, self.controls = program.all_goals, settings, controls
        self.operator = OPERATORS[settings.operator](program.all_goals, settings.gamma)
        self.graded = self.operator.flexible
        self.lexicographic = Lexicographic(program, controls)

    def solve(self, *, break_ties: bool = True) -> Outcome:
        """The outcome, whose objective is the satisfaction recomputed at its point."""
        solves = self.lexicographic
        shortcut = solves.program.shortcut
        outcome: Outcome = (shortcut and shortcut(self)) or self._first_phase()
        if not outcome.has_point:
            raise NoPointError(outcome)
        solves.accept(outcome)
        if break_ties:
            outcome = self._break_ties(outcome, self.operator.second_phase_floors(self.reached()))
        return self._verified(outcome)

    def reached(self) -> float:
        """The satisfaction that later solves must keep."""
        return self.operator.reached(self.lexicographic.memberships())

    def undominated(self, outcome: Outcome) -> Outcome:
        """Improve a point that was found in another way, at no loss in any membership."""
        self.lexicographic.point = outcome.values
        return self._verified(self._break_ties(outcome, self.lexicographic.memberships()))

    def at_ideal(self, ideal: Outcome) -> Outcome | None:
        """The outcome at a point that is best for every goal, or ``None`` if it needs a solve."""
        self.lexicographic.point = ideal.values
        bound = None if ideal.bound is None else 1.0
        if self.graded and ideal.bound is not None:
            bound = self.graded[0].degree(ideal.bound)  # there is only this one
        if bound is not None and bound < -SIGNIFICANT:
            note = f"at its best, {self.graded[0].name!r} is beyond its tolerance"
            raise NoPointError(infeasible_by(ideal, note))
        least = min(self.lexicographic.degrees())
        short = ideal.status == Status.OPTIMAL and (bound or 0.0) - least > self.controls.gap
        if least < 0 or short:
            self.lexicographic.point = ComponentMap()
            return None
        return self._verified(replace(ideal, bound=bound, notes=list(ideal.notes)))

    def at_least(self, level: float, aim: Formulation) -> Formulation:
        """The objective ``aim``, with constraints that keep the satisfaction at ``level``."""
        return replace(aim, rows=self.operator.at_least(level, aim, self.lexicographic))

    def direct_formulation(self) -> Formulation:
        return self.operator.formulation()

    def geometric_formulation(self) -> Formulation:
        return self.operator.geometric_formulation()

    def _first_phase(self) -> Outcome:
        program, settings = self.lexicographic.program, self.settings
        if len(self.graded) < 2 or not needs_refinement(program, settings):
            return self.operator.maximise(self.lexicographic)

        def solve(relaxation: Program, controls: Controls) -> Outcome:
            return Compromise(relaxation, settings, controls).solve(break_ties=False)

        # The variables that are unique in a relaxation need not be so in the program.
        outcome = refined(program, settings, self.controls, solve)
        return replace(outcome, unique=(), duality=None)

    def _break_ties(self, outcome: Outcome, floors: Sequence[float] | None) -> Outcome:
        if outcome.status in CONVERGED and floors is not None:
            outcome = second_phase(self.lexicographic, outcome, floors)
        if outcome.status in CONVERGED:
            outcome.notes += improve_beyond_targets(self.lexicographic)
        return outcome

    def _verified(self, outcome: Outcome) -> Outcome:
        """Check the final point by its recomputed memberships, not by the solver's variables."""
        solves = self.lexicographic
        for goal, degree in zip(self.all_goals, solves.degrees(), strict=True):
            if not degree >= -SIGNIFICANT:
                note = f"the solver's point was rejected: {goal.name!r} is beyond its tolerance"
                raise NoPointError(rejected(outcome, note))
        level = self.operator.value(solves.memberships())
        outcome = replace(outcome, values=solves.point, objective=level)
        if outcome.bound is not None:
            outcome.bound = min(1.0, max(outcome.bound, level))
            allowed = max(self.controls.gap, 10 * NEGLIGIBLE)
            if outcome.status == Status.OPTIMAL and outcome.bound - level > allowed:
                note = "the satisfaction, recomputed, is not within the gap of its bound"
                return capped(outcome, Status.FEASIBLE, note)
        return outcome
