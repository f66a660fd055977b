"""The plan for a ``cvxpy.Problem``. At each solve its calls are repeated on the translation."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Self

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo

from fuzzyopt.cvx.bridge import CvxpyBridge
from fuzzyopt.cvx.calls import Call
from fuzzyopt.cvx.components import Goal
from fuzzyopt.cvx.model import CvxpyModel, Model
from fuzzyopt.cvx.selection import Selection, select
from fuzzyopt.cvx.translation.analysis import Analysis
from fuzzyopt.cvx.translation.builder import Builder
from fuzzyopt.cvx.translation.parts import Part, analyse, parts_of
from fuzzyopt.errors import InputError
from fuzzyopt.program.components.memberships import FIELDS
from fuzzyopt.program.plans.plan import Plan
from fuzzyopt.program.plans.pyomo_plan import PyomoPlan
from fuzzyopt.program.solving.bridge import Purpose

UNLABELLED = "constraints"
SENSES = {cp.Minimize: pyo.minimize, cp.Maximize: pyo.maximize}


class CvxpyPlan(CvxpyModel, Plan):
    """A plan for a ``cvxpy.Problem`` or a ``cvx.Model``.

    A constraint is named by its label, or else by its place, as in ``constraints[2]``. Wherever a
    Pyomo plan takes a dictionary by index, this one also takes an array.
    """

    def __init__(self, model: cp.Problem | Model) -> None:
        self.model = model
        self._own = (
            list(parts_of(model.components)) if isinstance(model, Model) else _named_parts(model)
        )
        self._calls: list[Call] = []
        self._stated = analyse(self._own)

    def soften(self, constraints: Any, tolerance: Any = None, **arguments: Any) -> Self:
        arguments = {"tolerance": tolerance, **arguments}
        return self._record(Call("soften", self._constraints(constraints), arguments))

    def chance(self, constraints: Any, *, measure: Any = "necessity", level: Any = None) -> Self:
        arguments = {"measure": measure, "level": level}
        return self._record(Call("chance", self._constraints(constraints), arguments))

    def vary(self, what: Any, by: Any, *, coefficients: Any = None) -> Self:
        if coefficients is not None:
            parts = self._constraints(
                what, [p for p in self._own if p.constraint is None], "or objective"
            )
            variables = select(coefficients, self._stated.variables, "variable")
            return self._record(Call("vary", parts, {"by": by}, variables))
        if isinstance(what, np.ndarray | float | int | cp.Constant):
            raise InputError(
                "CVXPY has built these numbers into the problem. Either declare them as a "
                "cvxpy.Parameter, or vary the constraints that use them: vary(constraints, by) "
                "for their constant sides, and vary(constraints, by, coefficients=variables) for "
                "their coefficients"
            )
        selected = self._constraints(what, self._stated.parameters, "or parameter")
        return self._record(Call("vary", selected, {"by": by}))

    def goal(self, objective: Any, **arguments: Any) -> Self:
        aims, sense = (
            [part for part in self._own if part.constraint is None],
            arguments.pop("sense", None),
        )
        if sense not in (None, *SENSES):
            raise InputError("sense must be cvxpy.Minimize or cvxpy.Maximize")
        if isinstance(objective, cp.Minimize | cp.Maximize):
            objective, sense = objective.args[0], sense or type(objective)
        own = [part for part in aims if part.expression is objective]
        parts, arguments = self._own, arguments | ({"sense": SENSES[sense]} if sense else {})
        if isinstance(objective, cp.Expression) and not own:
            name = arguments.pop("name", None) or objective.label or self._free_name()
            if any(part.group == name for part in parts):
                raise InputError(f"the name {name!r} is taken; give the goal another with name=")
            own = [Part(str(name), (), Goal(objective, sense=sense))]
            parts = [*parts, *own]
        selected = list(map(Selection.whole, own)) or select(objective, aims, "objective")
        stated = self._stated if parts is self._own else analyse(parts)
        self._record(Call("goal", selected, arguments))
        self._own, self._stated = parts, stated
        return self

    def _free_name(self) -> str:
        return f"goal {sum(isinstance(part.item, Goal) for part in self._own) + 1}"

    def _constraints(
        self, given: Any, others: Sequence[Any] = (), noun: str = ""
    ) -> list[Selection]:
        """Select constraints. Those that have no two sides are passed over, unless all are such."""
        owners = [*others, *(part for part in self._own if part.constraint is not None)]
        selected = select(given, owners, f"constraint {noun}".strip())
        cones = [s for s in selected if isinstance(s.owner, Part) and s.owner.is_cone]
        if cones and (len(cones) == len(selected) or not isinstance(given, str)):
            part = cones[0].owner
            raise InputError(
                f"{part.name!r} is a {type(part.item).__name__} constraint, which has no two sides "
                "to soften or vary; only a constraint written with <=, >= or == has"
            )
        return [some for some in selected if some not in cones]

    def _record(self, call: Call) -> Self:
        """Try a call on the parts that it concerns, so that a mistake is reported at once."""
        parts = [owner for owner in call.owners if isinstance(owner, Part)]
        if varied := call.varied:
            using = (p for p in self._own if varied & {q.id for q in p.as_cvxpy().parameters()})
            parts = list(dict.fromkeys([*parts, *using]))
        analysis = _analysis(parts, [call])
        if all(parameter.value is not None for parameter in analysis.parameters):
            _translated(parts, analysis, [call], Purpose.EXPORT)
        self._calls = [*self._calls, call]
        return self

    def _analysis(self) -> Analysis:
        return _analysis(self._own, self._calls)

    def _bridge(self) -> CvxpyBridge:
        return CvxpyBridge(*_translated(self._own, self._analysis(), self._calls, self._purpose))

    def _counts(self) -> Mapping[str, int]:
        plan = _translated(self._own, self._analysis(), self._calls, Purpose.EXPORT)[1]
        return plan._counts()  # noqa: SLF001

    def _numbers(self) -> list[str]:
        stated = [
            (c, part) for c in self._calls if c.method in ("soften", "goal") for part in c.owners
        ]
        return [
            f"{name}.{field}"
            for call, part in stated
            for name in dict.fromkeys([part.group, part.name])
            for field in FIELDS
            if call.method == "goal" or field not in ("target", "worst")
        ]

    def _with_number(self, owner: str, field: str, value: Any) -> Self:
        plan, call = (
            copy.copy(self),
            Call("with_argument", [], {"name": owner, "field": field, "value": value}),
        )
        plan._calls = [*self._calls, call]  # noqa: SLF001
        return plan


def _named_parts(problem: cp.Problem) -> list[Part]:
    """The objective and the constraints, each named by its label or its place."""
    labels = [str(constraint.label or UNLABELLED) for constraint in problem.constraints]
    counts, seen, parts = Counter(labels), Counter[str](), []
    for place, (label, constraint) in enumerate(zip(labels, problem.constraints, strict=True)):
        position = (place,) if label == UNLABELLED else (seen[label],) * (counts[label] > 1)
        seen[label] += 1
        parts.append(Part(label, position, constraint))
    objective = problem.objective
    if objective.args[0].is_constant() and parts:  # this asks for any feasible point
        return parts
    name = str(objective.args[0].label or "objective")
    return [Part(name + "_" * (name in counts), (), objective), *parts]


def _analysis(parts: list[Part], calls: list[Call]) -> Analysis:
    varied = {key for call in calls for key in call.varied}
    return analyse(parts, varied, [given for call in calls for given in call.arguments.values()])


def _translated(
    parts: list[Part], analysis: Analysis, calls: list[Call], purpose: Purpose
) -> tuple[Builder, PyomoPlan]:
    """The translation of some parts, and the plan that the calls make of it."""
    named = [(call, o.name) for call in calls for o in call.owners if isinstance(o, Part)]
    linear = {name for call, name in named if call.variables}
    builder = Builder(parts, analysis, purpose, {name for _, name in named}, linear)
    plan = PyomoPlan(builder.model)
    for call in calls:
        plan = call.repeat(plan, builder)
    return builder, plan
