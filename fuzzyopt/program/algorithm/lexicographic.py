"""Solving in stages, where each stage keeps what the earlier ones gained."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import Any

from pyomo.common.collections import ComponentMap

from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.operators.formulations import Formulation
from fuzzyopt.solvers.dispatch import Job
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.problem import Problem, Row, loaded
from fuzzyopt.solvers.routes.log_concave import job_for
from fuzzyopt.solvers.verify.feasibility import evaluate


class NoPointError(Exception):
    """A stage that the answer depends on ended without a point."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.message)
        self.outcome = outcome


def graded(outcome: Outcome, formulation: Formulation) -> Outcome:
    """An outcome with its objective and bound as the formulation grades them."""
    objective, bound = (
        None if value is None else formulation.grade(value)
        for value in (outcome.objective, outcome.bound)
    )
    return replace(outcome, objective=objective, bound=bound)


class Lexicographic:
    """The point so far, the rows that hold its gains, and the variables that are settled."""

    def __init__(self, program: Program, controls: Controls) -> None:
        self.program = program
        self.controls = controls
        self.point = ComponentMap()
        self.settled = ComponentMap()
        self.held: list[tuple[Row, float]] = []  # each with the slack that it was given
        self._described: dict[int, Any] = {}

    def problem(self, formulation: Formulation) -> Problem:
        rows = [row for row, _ in self.held] + formulation.rows + self.program.rows
        return Problem(
            formulation.objective,
            rows,
            formulation.maximize,
            formulation.name,
            self.program.variables,
            start=self.point,
            fixed=self.settled,
            vanishing=formulation.vanishing,
            described=self._described,
        )

    def job(self, formulation: Formulation) -> Job:
        job: Job = (self.program.jobs or job_for)(self.problem(formulation), self.controls)
        return job

    def run(self, formulation: Formulation, job: Job | None = None) -> Outcome:
        """Solve; the outcome's objective and bound are graded as the formulation says."""
        return graded((job or self.job(formulation)).solve(), formulation)

    def accept(self, outcome: Outcome, gain: float | None = None) -> None:
        """Move to an outcome's point, unless its ``gain`` was bought with the held rows' slack.

        At a flat optimum a slack of 1e-9 allows a step of its square root. The gain is then
        twice what the duals price the slack at, and the earlier point is the exact one.
        """
        bought = self.bought(outcome)
        if gain is not None and bought > 0 and gain <= 3 * bought:
            return
        self.point = outcome.values
        self.settled.update((variable, self.point[variable]) for variable in outcome.unique)

    def bought(self, outcome: Outcome) -> float:
        """What the duals say the held rows' slack is worth to an outcome's objective."""
        return sum(abs(outcome.duals.get(i, 0)) * slack for i, (_, slack) in enumerate(self.held))

    def widened(self, times: float, count: int) -> Lexicographic:
        """A copy that holds only the first ``count`` rows, with so many ``times`` their slack."""
        wider = copy.copy(self)
        wider.held = []
        for row, slack in self.held[:count]:
            lower = None if row.lower is None else row.lower - (times - 1) * slack
            upper = None if row.upper is None else row.upper + (times - 1) * slack
            wider.held.append((replace(row, lower=lower, upper=upper), times * slack))
        return wider

    def value(self, expression: Any) -> float:
        return self.values([expression])[0]

    def values(self, expressions: list[Any], point: ComponentMap | None = None) -> list[float]:
        with loaded(self.point if point is None else point):
            return [evaluate(expression) for expression in expressions]

    def is_open(self, goal: FuzzyGoal) -> bool:
        """Whether a later stage could still change a criterion."""
        return any(variable not in self.settled for variable in goal.variables)
