"""A sequence of solves in which each one keeps what the earlier ones gained."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import Any

from pyomo.common.collections import ComponentMap

from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.operators.formulations import Formulation
from fuzzyopt.solvers.dispatch import Job, job_for
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.problem import Problem, Row, loaded
from fuzzyopt.solvers.verify.feasibility import evaluate

# At a flat optimum, the gain from a slack is twice what the duals predict. Three leaves a margin.
FLAT_OPTIMUM = 3


class NoPointError(Exception):
    """A solve that the answer depends on ended without a point."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.message)
        self.outcome = outcome


def graded(outcome: Outcome, formulation: Formulation) -> Outcome:
    """An outcome with its objective and its bound converted into satisfactions."""
    objective, bound = (
        None if value is None else formulation.to_satisfaction(value)
        for value in (outcome.objective, outcome.bound)
    )
    return replace(outcome, objective=objective, bound=bound)


class Lexicographic:
    """The state of a lexicographic optimisation over the hard constraints of a program.

    Attributes
    ----------
    point
        The best point so far, which is also the starting point of the next solve.
    held
        The constraints that keep the earlier gains, each with the slack that it was given.
    settled
        The variables whose optimal value an earlier solve proved unique. They are fixed.
    """

    def __init__(self, program: Program, controls: Controls) -> None:
        self.program = program
        self.controls = controls
        self.point = ComponentMap()
        self.held: list[tuple[Row, float]] = []
        self.settled = ComponentMap(program.fixed)
        self._described: dict[int, Any] = {}
        self._evaluated: list[tuple[ComponentMap, dict[str, float]]] = []
        self._graded: tuple[dict[str, float] | None, list[float]] = None, []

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
        """Solve a formulation, and convert the objective and the bound as it says."""
        return graded((job or self.job(formulation)).solve(), formulation)

    def accept(self, outcome: Outcome, gain: float | None = None) -> None:
        """Move to an outcome's point, unless its ``gain`` comes from the held constraints' slack.

        At a flat optimum, a slack of 1e-9 allows a step of its square root. The earlier point is
        then the exact one.
        """
        from_slack = self.gain_from_slack(outcome)
        if gain is not None and from_slack > 0 and gain <= FLAT_OPTIMUM * from_slack:
            return
        self.point = outcome.values
        self.settled.update((variable, self.point[variable]) for variable in outcome.unique)

    def gain_from_slack(self, outcome: Outcome) -> float:
        """How much of an outcome's objective its duals attribute to the held constraints' slack."""
        return sum(abs(outcome.duals.get(i, 0)) * slack for i, (_, slack) in enumerate(self.held))

    def branch(self) -> Lexicographic:
        """A copy that can continue without changing this one."""
        other = copy.copy(self)
        other.held, other.settled = list(self.held), ComponentMap(self.settled.items())
        return other

    def widened(self, times: float, count: int | None = None) -> Lexicographic:
        """A copy that holds only the first ``count`` constraints, with ``times`` their slack."""
        wider = copy.copy(self)
        wider.held = []
        for row, slack in self.held[:count]:
            lower = None if row.lower is None else row.lower - (times - 1) * slack
            upper = None if row.upper is None else row.upper + (times - 1) * slack
            wider.held.append((replace(row, lower=lower, upper=upper), times * slack))
        return wider

    def value(self, expression: Any) -> float:
        """The value of an expression at the point so far."""
        with loaded(self.point):
            return evaluate(expression)

    def value_of(self, goal: FuzzyGoal) -> float:
        """The value of a goal at the point so far. It need not be one of the program's goals."""
        if any(goal.expression is own.expression for own in self.program.all_goals):
            return self.goal_values()[goal.name]
        return self.value(goal.expression)

    def goal_values(self, outcome: Outcome | None = None) -> dict[str, float]:
        """The value of each goal and soft constraint at an outcome's point, or the point so far."""
        point = outcome.values if outcome else self.point
        for known, values in self._evaluated:
            if known is point:
                return values
        with loaded(point):
            values = {goal.name: evaluate(goal.expression) for goal in self.program.all_goals}
        self._evaluated = [*self._evaluated[-1:], (point, values)]  # loading a point is slow
        return values

    def degrees(self, outcome: Outcome | None = None) -> list[float]:
        """The memberships, continued below zero for the goals that are beyond their tolerance."""
        values = self.goal_values(outcome)
        if self._graded[0] is not values:  # one point is asked about several times
            self._graded = values, [g.degree(values[g.name]) for g in self.program.all_goals]
        return list(self._graded[1])

    def memberships(self, outcome: Outcome | None = None) -> list[float]:
        return [max(degree, 0.0) for degree in self.degrees(outcome)]

    def is_open(self, goal: FuzzyGoal) -> bool:
        """Whether a later solve could still change the value of a goal."""
        return not all(map(self.settled.__contains__, goal.variables))
