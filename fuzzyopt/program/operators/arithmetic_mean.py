"""The weighted arithmetic mean, which is the additive model of Tiwari, Dharmar and Rao."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import pyomo.core.expr as nodes

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.operators.base import Solves
from fuzzyopt.program.operators.deviations import Deviations
from fuzzyopt.program.operators.formulations import Formulation, membership_variables
from fuzzyopt.program.operators.mean import Mean
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Outcome
from fuzzyopt.solvers.problem import Row


class ArithmeticMean(Mean):
    """The satisfaction is ``sum(w_i * mu_i) / sum(w)``."""

    name = "arithmetic-mean"

    def value(self, memberships: Sequence[float]) -> float:
        terms = (mu * w for mu, w in zip(memberships, self.weights, strict=True))
        return math.fsum(terms) / math.fsum(self.weights)

    def _direct(self) -> Formulation:
        return weighted_mean(self.flexible, self.total_weight)

    def _geometric(self) -> Formulation:
        if not all(goal.is_plain for goal in self.flexible):
            return self._direct()
        deviations = Deviations(self.flexible, self.total_weight)
        for side in deviations.large:
            raise UnsupportedModelError(
                f"not a single geometric program: the arithmetic mean adds {side.name!r}, whose "
                f"term {side.varying} is to be made large, to the others; use another operator, "
                "or solve(), which takes it as a series of geometric programs"
            )
        return deviations.formulation(())[0]

    def _maximise(self, solves: Solves) -> Outcome:
        return maximise_mean(self.flexible, self.total_weight, solves)

    def _at_least(self, level: float, aim: Formulation, solves: Solves) -> list[Row]:
        if all(goal.is_plain for goal in self.flexible):
            deviations = Deviations(self.flexible, self.total_weight)
            if not deviations.large:
                form, _ = deviations.formulation(())
                geometric = form.bounded(None, form.to_satisfaction(0.0) - level)
                if solves.job(replace(aim, rows=geometric)).kind == Kind.GP:
                    return geometric
        return super()._at_least(level, aim, solves)


def weighted_mean(goals: list[FuzzyGoal], total_weight: float) -> Formulation:
    """Maximise the weighted mean. Any weight that is not among ``goals`` counts as fully met."""
    levels, rows = membership_variables(goals)
    lost = sum(g.weight / total_weight * (1 - mu) for g, mu in zip(goals, levels, strict=True))
    return Formulation(1 - lost, rows)


def maximise_mean(goals: list[FuzzyGoal], total_weight: float, solves: Solves) -> Outcome:
    """Solve ``weighted_mean``, as one or more geometric programs if the model is one."""
    if not all(goal.is_plain for goal in goals) or _is_written_as_linear(solves.program):
        return solves.run(weighted_mean(goals, total_weight))
    deviations = Deviations(goals, total_weight)
    formulation, _ = deviations.formulation(deviations.whole)
    geometric = solves.job(formulation)
    if geometric.kind == Kind.GP and not deviations.large:
        return solves.run(formulation, geometric)
    direct = weighted_mean(goals, total_weight)
    job = solves.job(direct).instead_of(geometric)
    if geometric.kind == Kind.GP and job.kind == Kind.NLP:
        return deviations.solve(solves.run, solves.controls.gap)
    return solves.run(direct, job)


def _is_written_as_linear(program: Program) -> bool:
    """Whether Pyomo's node types already show a linear model, which saves reading it twice."""
    bodies = chain((g.expression for g in program.all_goals), (row.body for row in program.rows))
    return not program.jobs and all(map(_has_linear_type, bodies))


def _has_linear_type(expression: Any) -> bool:
    if isinstance(expression, nodes.LinearExpression | nodes.MonomialTermExpression):
        return True
    if isinstance(expression, nodes.SumExpression | nodes.NegationExpression):
        return all(map(_has_linear_type, expression.args))
    if isinstance(expression, nodes.ProductExpression | nodes.DivisionExpression):
        return expression.polynomial_degree() in (0, 1)
    if hasattr(expression, "is_named_expression_type") and expression.is_named_expression_type():
        return _has_linear_type(expression.expr)
    return not (hasattr(expression, "is_expression_type") and expression.is_expression_type())
