"""Shadow prices by solving again, for integer or degenerate models."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from fuzzyopt.program.algorithm.compromise import Compromise
from fuzzyopt.program.algorithm.lexicographic import NoPointError
from fuzzyopt.program.algorithm.priorities import by_priority, own_formulation, own_objective
from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.operators.formulations import Formulation
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.outcome import CONVERGED, Status
from fuzzyopt.solvers.problem import Row
from fuzzyopt.solvers.tolerances import CLEAR, DEFAULT_GAP
from fuzzyopt.studies.common.constraints import Movable, Side, relaxed, rounded
from fuzzyopt.studies.common.elastic import Clock, Elastic
from fuzzyopt.studies.sensitivity.duals import DIFFERENCE, Rate

WIDE_STEP = 1e-3  # a difference divides the solves' rounding by its step


class FiniteDifferences:
    """Compares the optimum of a relaxed program with the known ``value``."""

    def __init__(
        self, movable: Movable, program: Program, value: float, settings: Settings, clock: Clock
    ) -> None:
        self.movable, self.program, self.value = movable, program, value
        self.settings, self.clock = settings, clock
        self.sense = program.objective.sense if program.objective else -1
        # A gain within the gap may be only a closer solve of the same model.
        self.least_gain = max(10 * settings.gap, CLEAR) * (
            abs(value) or 1 if program.objective else 1
        )

    def gain(self, amounts: Mapping[Side, float], widths: Mapping[str, float]) -> float | None:
        """By how much the optimum improves; ``None`` if the solve does not finish."""
        program = self.movable.ready(relaxed(self.program, amounts, widths))
        settings, controls = self.settings, self.clock.ration()
        try:
            if program.objective:
                outcome = own_objective(program, settings, controls)
            elif program.has_priorities:
                outcome = by_priority(program, settings, controls)
            else:
                outcome = Compromise(program, settings, controls).solve(break_ties=False)
        except NoPointError:
            return None
        if outcome.status not in CONVERGED or outcome.objective is None:
            return None
        return self.sense * (self.value - outcome.objective)

    def rate(self, side: Side, size: float, *, graded: bool) -> Rate | None:
        """Forward differences in a bound and, if it has one, in its tolerance."""
        step = WIDE_STEP * size
        gains = [self.gain({side: step}, {}), self.gain({}, {side[0]: step}) if graded else 0.0]
        noise = self.least_gain / 1e3
        rates = [gain / step if abs(gain) > noise else 0.0 for gain in gains if gain is not None]
        return Rate(rates[0], rates[1], DIFFERENCE) if len(rates) == 2 else None

    @cached_property
    def _better(self) -> Elastic:
        """The program's rows, and those that only a better answer meets."""
        program, controls = self.movable.ready(self.program), self.clock.controls
        wanted = self.value - self.sense * self.least_gain
        if program.objective:
            aim = own_formulation(program, self.settings, controls)
            ends = (None, wanted) if self.sense > 0 else (wanted, None)
            rows = [*aim.rows, Row(f"a better {aim.name}", aim.objective, *ends)]
        else:
            search = Compromise(program, self.settings, controls)
            rows = search.at_least(min(wanted, 1.0), Formulation(0.0, [])).rows
        return Elastic(self.movable, self.program, rows)

    def step(
        self, side: Side, limit: float, seconds: float | None
    ) -> tuple[float | None, float | None]:
        """The least relaxation that allows a better solution, and its gain; 0 if none does."""
        controls = self.clock.ration() if seconds is None else self.clock.ration().at_most(seconds)
        controls = replace(controls, gap=min(controls.gap, DEFAULT_GAP))
        relaxation = self._better.least([side], self._better.parts, controls)
        outcome, amounts = relaxation.outcome, relaxation.amounts
        if outcome.status == Status.INFEASIBLE and outcome.proven:
            return None, 0.0
        if outcome.status not in CONVERGED or not amounts:
            return None, None
        step = rounded(amounts[side], 1, abs(limit))
        gain = self.gain({side: step}, {})
        if not gain or gain < 0:
            return None, None
        # Where the optimum does not jump, the gain is only the least that the search asked for.
        return step, gain if gain > 2 * self.least_gain else None
