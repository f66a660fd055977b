"""A model as a crisp problem in which each fuzzy parameter is a variable, fixed or free."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr.calculus.derivatives import differentiate

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.numbers.intervals import Range
from fuzzyopt.program.components.chance import ChanceConstraint
from fuzzyopt.program.components.expressions import free_variables, fuzzy_parameters
from fuzzyopt.program.components.marker import Marker
from fuzzyopt.program.defuzzify.bilinear import bilinear_signs, bilinear_terms
from fuzzyopt.program.defuzzify.defuzzifier import substituted
from fuzzyopt.program.defuzzify.monotonicity import Monotonicity
from fuzzyopt.solvers.canonical.reader import sos_rows
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.problem import Problem, Row, active, loaded
from fuzzyopt.solvers.verify.feasibility import evaluate
from fuzzyopt.studies.common.elastic import fit_job
from fuzzyopt.studies.risk.relations import SOFT, Relation, read_relations

Box = tuple[np.ndarray, np.ndarray]  # the least and the greatest value of each parameter


class Parametric:
    """The problem ``min f(x, p)`` subject to the constraints. A maximised ``f`` is negated.

    Attributes
    ----------
    aim
        The objective or the only goal, as it was stated.
    members, variables
        The fuzzy parameters, and the variable that stands for each.
    harm
        For each parameter, +1 if a larger value never improves the objective and never relaxes a
        constraint, -1 if a smaller one never does, and otherwise 0.
    constraining
        Whether each parameter occurs in a constraint.
    """

    def __init__(self, model: Any) -> None:
        relations = read_relations(model, {})
        self.aim = aim = _only_aim(model, relations)
        constraints = [relation for relation in relations if relation is not aim]
        sides = [(aim.sense, aim.body, 0.0), *(side for c in constraints for side in c.sides)]
        used = [[*fuzzy_parameters(body), *fuzzy_parameters(limit)] for _, body, limit in sides]
        self.members = list(ComponentSet(member for members in used for member in members))
        self.numbers = [m.parent_component().number(m.index()) for m in self.members]
        self._holder = pyo.Var(range(len(self.members)), name="parameter")
        self._holder.construct()
        self.variables = list(self._holder.values())
        self._stand_ins = dict(zip(map(id, self.members), self.variables, strict=True))
        in_constraints = {id(member) for members in used[1:] for member in members}
        self.constraining = np.array([key in in_constraints for key in self._stand_ins], bool)
        self.harm = self._harm(sides, used)
        self.objective = aim.sense * self._replaced(aim.body)
        self.rows = [row for constraint in constraints for row in self._rows(constraint)]
        ordered = [s for s in active(model, pyo.SOSConstraint) if not isinstance(s, Marker)]
        self.rows += [row for each in ordered for row in sos_rows(each)]
        self.jobs = getattr(model, "_fuzzyopt_jobs", None)

    def _replaced(self, expression: Any) -> Any:
        is_fuzzy = fuzzy_parameters(expression)
        return substituted(expression, self._stand_ins) if is_fuzzy else expression

    def _rows(self, constraint: Relation) -> list[Row]:
        """A row for each side. Two sides with the same expressions share one."""
        rows: dict[tuple[int, int], Row] = {}
        for sign, body, limit in constraint.sides:
            is_fuzzy = bool(fuzzy_parameters(limit))
            key = id(body), id(limit) * is_fuzzy
            if key not in rows:
                rows[key] = Row(constraint.name, self._replaced(body - limit if is_fuzzy else body))
            end = 0.0 if is_fuzzy else evaluate(limit)
            rows[key] = replace(rows[key], upper=end) if sign > 0 else replace(rows[key], lower=end)
        return list(rows.values())

    def _harm(self, sides: list[tuple[int, Any, Any]], used: list[list[Any]]) -> np.ndarray:
        supports = {id(m): n.support for m, n in zip(self.members, self.numbers, strict=True)}
        bounds, seen = None, defaultdict(set)
        for (sign, body, limit), members in zip(sides, used, strict=True):
            if members and (signs := bilinear_signs(body, limit)) is None:
                bounds = _stated_bounds(sides) if bounds is None else bounds
                ranges = {id(member): supports[id(member)] for member in members}
                difference = body - limit
                keys = map(id, free_variables(difference))
                ranges |= {key: bounds[key] for key in keys if key in bounds}
                signs = Monotonicity(difference, ranges).signs()
            for key in map(id, members):
                seen[key].add(sign * (signs or {}).get(key, 0))
        return np.array([min(seen[key]) if len(seen[key]) == 1 else 0 for key in supports], int)

    def box(self, alpha: float) -> Box:
        """The parameters' cuts."""
        low, high = np.array([number.cut(alpha) for number in self.numbers]).reshape(-1, 2).T
        return low, high

    def restrict(self, box: Box) -> None:
        """Keep the parameters within a box, and fix those that it leaves only one value."""
        for variable, low, high in zip(self.variables, *(e.tolist() for e in box), strict=True):
            variable.bounds, variable.fixed = (low, high), low == high
            variable.set_value(low / 2 + high / 2, skip_validation=True)

    def solve(self, box: Box, controls: Controls, objective: Any = None) -> Outcome:
        """Minimise over the decisions and over the parameters within a box."""
        self.restrict(box)
        objective = self.objective if objective is None else objective
        problem = Problem(objective, self.rows, name=self.aim.name)
        return (self.jobs or fit_job)(problem, controls).solve()

    def values(self, outcome: Outcome, box: Box) -> np.ndarray:
        """The parameters' values in an outcome for that box."""
        found = [outcome.values.get(variable, variable.value) for variable in self.variables]
        inside: np.ndarray = np.clip(np.array(found, float), *box)
        return inside

    def gradient(self, outcome: Outcome, point: np.ndarray) -> np.ndarray:
        """The derivative of the optimum by each parameter, from the duals; or else zero."""
        self.restrict((point, point))
        duals = [(self.rows[i].body, dual) for i, dual in outcome.duals.items() if dual]
        lagrangian = self.objective - sum(dual * body for body, dual in duals)
        try:
            with loaded(outcome.values):
                slopes = differentiate(lagrangian, wrt_list=self.variables)
        except (ArithmeticError, AttributeError, ValueError, RuntimeError):  # a kink or a pole
            return np.zeros(len(point))
        return np.nan_to_num(np.array(slopes, float), posinf=0.0, neginf=0.0)


def _only_aim(model: Any, relations: list[Relation]) -> Relation:
    """The one objective or goal. A model with anything else that is fuzzy is refused."""
    if soft := next((relation for relation in relations if relation.kind == SOFT), None):
        raise UnsupportedModelError(
            f"{soft.name!r} is a soft constraint, so the model has no single optimum for given "
            "parameters; make it a hard constraint, or use sweep() over 'min_satisfaction'"
        )
    for member in active(model, pyo.Constraint):
        if isinstance(member.parent_component(), ChanceConstraint):
            raise UnsupportedModelError(
                f"{member.name!r} is a chance constraint, which chooses its own values of the "
                "parameters; make it an ordinary constraint"
            )
    aims = [relation for relation in relations if relation.sense]
    if len(aims) != 1:
        names = ", ".join(repr(aim.name) for aim in aims[:5]) or "none"
        raise UnsupportedModelError(
            f"optimal_value needs exactly one objective or goal; the model has {names}"
            + ", ..." * (len(aims) > 5)
        )
    return aims[0]


def _stated_bounds(sides: list[tuple[int, Any, Any]]) -> dict[int, Range]:
    """By ``id``, the bounds of the variables that have a crisp constraint such as ``x >= 0``."""
    bounds: dict[int, Range] = {}
    for sign, body, limit in sides[1:]:
        terms = bilinear_terms(body - limit) or []
        linear = [term for term in terms if term[2] is not None]
        if len(linear) == 1 and linear[0][0] and all(term[1] is None for term in terms):
            ((factor, _, variable),) = linear
            end = -sum(term[0] for term in terms if term[2] is None) / factor
            own = zip(variable.bounds, (-math.inf, math.inf), strict=True)
            low, high = bounds.get(id(variable)) or (none if b is None else b for b, none in own)
            is_upper = sign * factor > 0
            bounds[id(variable)] = (low, min(high, end)) if is_upper else (max(low, end), high)
    return bounds
