"""The bridge between a CVXPY model and its Pyomo translation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from cvxpy.atoms.affine.index import index, special_index
from pyomo.common.collections import ComponentMap

from fuzzyopt.cvx.components import Goal
from fuzzyopt.cvx.conic.job import ConicJobs
from fuzzyopt.cvx.translation.builder import Builder, Translated
from fuzzyopt.cvx.values import Point, assign, bounds_of, dense, nearest_allowed, restored, value_at
from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.program.plans.plan import Plan
from fuzzyopt.program.solution import Solution
from fuzzyopt.program.solving.bridge import Bridge
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.problem import Problem, loaded
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT
from fuzzyopt.solvers.verify.feasibility import evaluate
from fuzzyopt.solvers.verify.status import rejected


class CvxpyBridge(Bridge):
    """Carries a solution of the translation back to the user's CVXPY model."""

    def __init__(self, builder: Builder, plan: Plan | None = None) -> None:
        self.builder, self.analysis = builder, builder.analysis
        self.model, self.geometric = plan or builder.model, builder.analysis.geometric
        if not builder.translator.whole:
            builder.model._fuzzyopt_jobs = ConicJobs(builder)  # noqa: SLF001

    def export(self, problem: Problem, controls: Controls) -> cp.Problem:
        if self.geometric and self.analysis.has_integers:
            raise UnsupportedModelError(
                "CVXPY ignores that a variable of a geometric program is an integer, so this "
                "model cannot be exported; use solve()"
            )
        return ConicJobs(self.builder)(problem, controls).to_cvxpy()

    def variables(self, item: Any) -> list[Any] | None:
        if not isinstance(item, cp.Expression):
            return None
        whole = item.args[0] if isinstance(item, index | special_index) else item
        if not isinstance(whole, cp.Variable) or whole.id not in self.builder.translator.members:
            raise InputError(f"{item!s:.60} is not a variable of this model, or a slice of one")
        members, places = self.builder.translator.members[whole.id], np.arange(whole.size)
        places = places if item is whole else item.numeric([places.reshape(whole.shape)])
        return [members[k] for k in np.ravel(places)]

    def helpers(self) -> list[Any]:
        translator = self.builder.translator
        known = {id(v) for source in translator.sources for v in source.stand_ins}
        added = translator.auxiliary.component_data_objects(pyo.Var)
        return [variable for variable in added if id(variable) not in known]

    def depending_on(self, variables: list[Any]) -> list[Any]:
        translator, given = self.builder.translator, set(map(id, variables))
        moving = {
            s.expression.id for s in translator.decisions if given & set(map(id, s.stand_ins))
        }
        sources = (
            s for s in translator.sources if moving & {v.id for v in s.expression.variables()}
        )
        return [stand_in for source in sources for stand_in in source.stand_ins]

    def at_present_values(self) -> tuple[Any, dict[str, float]]:
        translator, point, excesses = self.builder.translator, {}, {}
        for source in translator.decisions:
            variable, values = source.expression, [v.value for v in source.stand_ins]
            if None in values and not translator.whole:
                raise InputError(
                    f"the variable {variable.name()!r} has no value; set one, or pass a solution"
                )
            entries, (lower, upper, _) = np.array(values, dtype=float), bounds_of(variable)
            point[variable.id] = entries.reshape(variable.shape)
            if variable.bounds and not translator.whole:
                excess = np.maximum(lower - entries, entries - upper).max()
                excesses[f"{variable.name()} (bounds)"] = excess, entries
        with restored(self.analysis.variables):
            assign(self.analysis.variables, point)
            found = ComponentMap()
            for source in translator.sources:
                found.update(zip(source.stand_ins, dense(source.expression).flat, strict=True))
            for part in self.builder.untranslated:
                excesses[part.name] = np.max(part.item.residual), dense(part.item.args[0])
        return found, {
            name: float(excess)
            for name, (excess, terms) in excesses.items()
            if not excess <= SIGNIFICANT * max(np.abs(terms).max(), 1.0)
        }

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
