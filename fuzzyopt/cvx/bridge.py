"""The bridge between a CVXPY model and its Pyomo translation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np

from fuzzyopt.cvx.components import Goal
from fuzzyopt.cvx.conic.job import ConicJobs
from fuzzyopt.cvx.translation.builder import Builder, Translated
from fuzzyopt.cvx.values import Point, assign, dense, nearest_allowed, restored, value_at
from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.bridge import Bridge
from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.problem import Problem, loaded
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT
from fuzzyopt.solvers.verify.feasibility import evaluate
from fuzzyopt.solvers.verify.status import rejected


class CvxpyBridge(Bridge):
    """Carries a solution of the translation back to the user's CVXPY model."""

    def __init__(self, builder: Builder) -> None:
        self.builder, self.analysis = builder, builder.analysis
        self.model, self.geometric = builder.model, builder.analysis.geometric
        if not builder.translator.whole:
            self.model._fuzzyopt_jobs = ConicJobs(builder)  # noqa: SLF001

    def export(self, problem: Problem, controls: Controls) -> cp.Problem:
        if self.geometric and self.analysis.has_integers:
            raise UnsupportedModelError(
                "CVXPY ignores that a variable of a geometric program is an integer, so this "
                "model cannot be exported; use solve()"
            )
        return ConicJobs(self.builder)(problem, controls).to_cvxpy()

    def finish(self, solution: Solution, outcome: Outcome, load: bool) -> Solution:
        if not outcome.has_point:
            return solution
        point = {parameter.id: dense(parameter) for parameter in self.analysis.parameters}
        decision: dict[str, float] = {}
        for source in self.builder.translator.decisions:
            variable, members = source.expression, source.stand_ins
            # A variable whose coefficients are all 0 has no value yet.
            value = np.array([outcome.values.get(v, np.nan) for v in members], dtype=float)
            value = value.reshape(variable.shape)
            point[variable.id] = (
                nearest_allowed(variable, value) if np.isnan(value).any() else value
            )
            decision |= zip(
                (v.name for v in members), point[variable.id].ravel().tolist(), strict=True
            )
        if self.builder.translator.whole and (fault := self._disagreement(point, outcome)):
            failed = rejected(outcome, f"the solver's point was rejected: {fault}")
            kept = ("solver", "message", "operator", "settings", "attempts")
            fields = {name: getattr(solution, name) for name in kept}
            return Solution(status=failed.status, notes=tuple(failed.notes), **fields)
        if load:
            assign(self.analysis.variables, point)
        return replace(
            solution, decision=decision, values=decision, _foreign=Values(point, solution)
        )

    def _disagreement(self, point: Point, outcome: Outcome) -> str | None:
        """Evaluate the user's own expressions, to catch any fault of the translation.

        The point was verified on the translation. So CVXPY must give the same values for the
        goals, and for every constraint that it finds violated.
        """
        with restored(self.analysis.variables), loaded(outcome.values):
            assign(self.analysis.variables, point)
            for translated in self.builder.translated:
                if not _agrees(translated):
                    return f"CVXPY gives {translated.name!r} another value than its translation"
            for part in self.builder.parts:
                if isinstance(part.item, cp.FiniteSet):
                    size = np.abs(dense(part.item.args[1])).max()
                    if not part.item.residual <= SIGNIFICANT * size:
                        return f"{part.name!r} is broken by {part.item.residual:.3g}"
        return None


def _agrees(translated: Translated) -> bool:
    values = dense(translated.expression).ravel()
    met = np.zeros(len(values), dtype=bool)
    if translated.sides:
        met = np.max([sign * values for sign in translated.sides], axis=0) <= NEGLIGIBLE
    for i in np.flatnonzero(~met):
        body, bound = translated.entries[i]
        own = evaluate(body) - evaluate(bound)
        if own != values[i] and not abs(own - values[i]) <= NEGLIGIBLE * max(abs(own), 1.0):
            size = max(abs(evaluate(term)) for term in (body, bound, *getattr(body, "args", ())))
            if not abs(own - values[i]) <= SIGNIFICANT * size:
                return False
    return True


@dataclass(frozen=True)
class Values:
    """Answers ``Solution.value`` for CVXPY expressions.

    The studies also ask for the variables of the translation, which ``translated`` knows. It is
    left behind when a solution comes back from another process.
    """

    point: Point
    translated: Solution | None = None

    def __call__(self, item: Any) -> Any:
        if self.translated and hasattr(item, "is_expression_type"):
            return self.translated.value(item)
        return value_at(self.point, item.expression if isinstance(item, Goal) else item)

    def __reduce__(self) -> tuple[Any, ...]:
        return Values, (self.point,)
