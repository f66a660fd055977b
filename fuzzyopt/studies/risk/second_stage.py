"""Optimise some variables again for one sample of the parameters, with the others fixed.

The constraints come first: if they cannot all hold, their total relative violation is minimised.
Then the goals are optimised.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyomo.common.collections import ComponentMap

from fuzzyopt.program.components.auxiliary import Auxiliary
from fuzzyopt.program.components.expressions import leaves
from fuzzyopt.program.defuzzify.defuzzifier import substituted
from fuzzyopt.program.solving.run import OpenModel
from fuzzyopt.solvers.dispatch import job_for
from fuzzyopt.solvers.outcome import Outcome, Status
from fuzzyopt.solvers.problem import Problem, Row
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, VISIBLE
from fuzzyopt.solvers.verify.feasibility import evaluate
from fuzzyopt.studies.risk.relations import DEFINITION, Relation

WITHIN_TOLERANCE = VISIBLE  # the weight of a violation that a soft constraint allows


class SecondStage:
    """The relations that depend on the ``moving`` variables. The rest keep their values."""

    def __init__(
        self, opened: OpenModel, relations: Sequence[Relation], moving: Sequence[Any]
    ) -> None:
        self.settings, self.moving = opened.settings, moving
        self._jobs = getattr(opened.model, "_fuzzyopt_jobs", None)
        free, values = set(map(id, moving)), dict[int, float]()
        self.relations = []
        for relation in relations:
            used = [v for e in relation.expressions for v in leaves(e) if v.is_variable_type()]
            if not free.isdisjoint(map(id, used)):
                self.relations.append(relation)
                values |= {id(v): v.value for v in used if id(v) not in free}
        values = {key: value for key, value in values.items() if value is not None}
        sides = [(r, *side) for r in self.relations for side in r.sides if not r.sense]
        bodies = _each_once([body for _, _, body, _ in sides], values)
        self._sides = [(r, sign, bodies[id(body)], limit) for r, sign, body, limit in sides]
        aims = [relation for relation in self.relations if relation.sense]
        units = [_unit(aim) if len(aims) > 1 else 1.0 for aim in aims]
        terms = (
            a.sense / u * substituted(a.body, values) for a, u in zip(aims, units, strict=True)
        )
        self._objective = sum(terms, 0.0)
        # Constraints that have no Pyomo form also need to know the variables that stay.
        staying = (v for v in getattr(self._jobs, "decisions", ()) if id(v) not in free)
        self._fixed = ComponentMap((v, v.value) for v in staying if v.value is not None)
        self._start = ComponentMap((v, v.value) for v in moving if v.value is not None)

    def solve(self, parameters: dict[int, float], *, optimise: bool = True) -> Outcome:
        """The outcome for these values of the parameters, by ``id``."""
        rows, bodies = [], _each_once([body for _, _, body, _ in self._sides], parameters)
        for relation, sign, body, limit in self._sides:
            end = evaluate(substituted(limit, parameters))
            ends = (None, end) if sign > 0 else (end, None)
            rows.append(Row(relation.name, bodies[id(body)], *ends))
        objective = substituted(self._objective, parameters) if optimise else 0.0
        outcome = self._run(objective, rows)
        if outcome.status != Status.INFEASIBLE:
            return outcome
        violation, rows = self._elastic(rows)
        least = self._run(violation, rows)
        if least.objective is None or not optimise:
            return least
        held = Row("violation", violation, None, least.objective * (1 + NEGLIGIBLE))
        best = self._run(objective, [*rows, held])
        return best if best.has_point else least

    def _elastic(self, rows: list[Row]) -> tuple[Any, list[Row]]:
        """The total relative violation, and the rows with variables that measure it."""
        terms, elastic = [], []
        for (relation, sign, _, limit), row in zip(self._sides, rows, strict=True):
            if relation.kind == DEFINITION:
                elastic.append(row)
                continue
            slack = Auxiliary(f"violation of {row.name}", 0, None)
            terms.append(slack / (relation.tolerance or abs(evaluate(limit)) or 1.0))
            if relation.tolerance:
                allowed = Auxiliary(f"tolerance of {row.name}", 0, relation.tolerance)
                terms.append(WITHIN_TOLERANCE / relation.tolerance * allowed)
                slack = slack + allowed
            elastic.append(replace(row, body=row.body - sign * slack))
        return sum(terms, 0.0), elastic

    def _run(self, objective: Any, rows: list[Row]) -> Outcome:
        rows = _joined(rows)
        problem = Problem(objective, rows, variables=list(self.moving), fixed=self._fixed)
        job = (self._jobs or job_for)(replace(problem, start=self._start), self.settings.controls())
        outcome: Outcome = job.solve()
        return outcome


def _each_once(expressions: list[Any], values: dict[int, float]) -> dict[int, Any]:
    """By ``id``, each expression with the values put in."""
    distinct = {id(expression): expression for expression in expressions}
    return {key: substituted(expression, values) for key, expression in distinct.items()}


def _joined(rows: list[Row]) -> list[Row]:
    """Join the two sides of a constraint again, since IPOPT treats an equality better."""
    joined: list[Row] = []
    for row in rows:
        last = joined[-1] if joined else None
        if last and last.name == row.name and last.body is row.body and last.lower is None:
            joined[-1] = replace(last, lower=row.lower)
        else:
            joined.append(row)
    return joined


def _unit(goal: Relation) -> float:
    """The change in a goal that counts as one unit in the sum of several."""
    size = abs(evaluate(goal.body))
    return (goal.tolerance or (size if size > 0 else 1.0)) / goal.weight
