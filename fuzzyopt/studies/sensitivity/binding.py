"""Evaluate every constraint at a solution, and tell which ones bind. Nothing is solved."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import SumExpression

from fuzzyopt.program.algorithm.payoff import Payoff
from fuzzyopt.program.components.chance import ChanceConstraint
from fuzzyopt.program.components.expressions import fuzzy_parameters
from fuzzyopt.program.components.goals import SoftConstraint
from fuzzyopt.program.defuzzify.defuzzifier import Defuzzifier
from fuzzyopt.program.operators import OPERATORS
from fuzzyopt.program.solution import Solution, SolveError
from fuzzyopt.program.solving.run import Run
from fuzzyopt.solvers.outcome import WITH_POINT
from fuzzyopt.solvers.problem import active, loaded
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_BOUND, SIGNIFICANT
from fuzzyopt.solvers.verify.feasibility import evaluate
from fuzzyopt.studies.common.constraints import (
    BOUND,
    HARD,
    ConstraintSide,
    Side,
    bound_rows,
    constraint_sides,
    sides,
    variables_of,
)


@dataclass(frozen=True)
class ShadowPrice(ConstraintSide):
    """A constraint at the optimum. Every rate is a gain, also where the objective is minimised.

    Attributes
    ----------
    name, kind, tolerance
        As for ``ConstraintSide``.
    left, relation, right
        The constraint as it was written, with the value of each side. A constant side is always
        on the right. For a range, and for an equality that has a shadow price, ``relation`` is
        that of the side that matters.
    value, limit
        The same with every variable moved to the left side.
    binds
        Whether the constraint holds the solution where it is.
    per_limit, per_tolerance
        The gain for each unit by which the bound or target is relaxed, or the tolerance widened;
        ``None`` if there is no tolerance, or the rate was not found.
    basis
        ``"dual"``; ``"kink"`` if tightening costs more than relaxing gains; ``"difference"`` if
        the rate is a forward difference; or ``"at most"``.
    step, gain
        With integer variables: the least relaxation that allows a better solution, and what that
        gains. A gain of 0 means that relaxing this constraint alone never helps, and ``None``
        that it is not known, or that it grows from zero beyond the step.
    """

    value: float
    binds: bool
    per_limit: float | None = None
    per_tolerance: float | None = None
    basis: str | None = None
    step: float | None = None
    gain: float | None = None
    left: float | None = None
    right: float | None = None

    @property
    def written(self) -> tuple[float, str, float]:
        """``(left, relation, right)``, also for a saved result that has no sides."""
        if self.left is None or self.right is None:
            return self.value, self.relation, self.limit
        return self.left, self.relation, self.right


class Activity:
    """The value of each side of each constraint at a solution.

    Attributes
    ----------
    program
        The program that was solved. A lone goal without a tolerance has become its objective.
    measure, value
        The name of the objective, or ``"satisfaction"``, and its value.
    rows
        The sides, without shadow prices. A bound of zero is left out: it says what a variable is.
    sizes
        The change that counts as large for each side: its tolerance, or the size of its numbers.
    """

    def __init__(self, run: Run, solution: Solution) -> None:
        payoff = run.payoff()
        if solution.status not in WITH_POINT or not isinstance(payoff, Payoff):
            raise SolveError(solution)
        self.solution, self.payoff, program = solution, payoff, payoff.program
        if not program.objective and [goal.tolerance for goal in program.all_goals] == [0]:
            program = replace(run.program, all_goals=[], objective=run.program.goals[0])
        self.program, aim = program, program.objective
        self.goals = {goal.name: goal for goal in program.all_goals}
        held = solution._snapshot  # noqa: SLF001
        self.point = ComponentMap((v, held[v]) for v in variables_of(program))
        self.measure = aim.name if aim else "satisfaction"
        self.rows: dict[Side, ShadowPrice] = {}
        self.sizes: dict[Side, float] = {}
        with loaded(self.point):
            self.value = evaluate(aim.expression) if aim else solution.satisfaction or 0.0
            self._evaluate(run)
        self.fully_satisfied = not aim and self.value >= 1 - FEASIBILITY_OF_BOUND
        self._heaviest = max((goal.weight for goal in program.all_goals), default=1.0)
        for side in () if self.fully_satisfied else filter(self._is_tight, self.sizes):
            self.rows[side] = replace(self.rows[side], binds=True)

    def _evaluate(self, run: Run) -> None:
        bounds = [row for variable in self.point for row in bound_rows(variable)]
        program = replace(self.program, rows=self.program.rows + bounds)
        bodies = {(row.name, sign): row.body for row in program.rows for sign, _ in sides(row)}
        bodies |= {(name, s): g.body(s) for name, g in self.goals.items() for s, _ in g.sides}
        members = [*active(run.model, SoftConstraint), *active(run.model, pyo.Constraint)]
        two_sided = {member.name: member for member in members if _is_two_sided(member)}
        rule = self.solution.settings.defuzzifier()
        unit = min(max(map(abs, self.point.values()), default=0.0), 1.0) or 1.0
        for side, stated in constraint_sides(program, {row.name for row in bounds}).items():
            if stated.kind == BOUND and not stated.limit:
                continue
            goal, body = self.goals.get(stated.name), bodies[side]
            offset = goal.offset if goal else 0.0
            value, limit = evaluate(body) + offset, stated.limit + offset
            left, right = value, limit
            if stated.kind != BOUND and (member := two_sided.get(stated.name)) is not None:
                left, right = _written_sides(member, side[1], value - limit, rule)
            shared = stated.name, stated.kind, stated.relation, limit, stated.tolerance
            self.rows[side] = ShadowPrice(*shared, value, binds=False, left=left, right=right)
            if stated.tolerance != 0:  # a goal without a tolerance conflicts with nothing
                self.sizes[side] = stated.tolerance or abs(limit) or max(_size(body), unit)

    def slack(self, side: Side) -> float:
        """The room that is left, as a share of the side's size."""
        row = self.rows[side]
        return side[1] * (row.limit - row.value) / self.sizes[side] if side in self.sizes else 0.0

    def _is_tight(self, side: Side) -> bool:
        goal, settings = self.goals.get(side[0]), self.solution.settings
        if self.slack(side) > SIGNIFICANT or not goal or self.program.has_priorities:
            return self.slack(side) <= SIGNIFICANT
        level = (settings.min_satisfaction if self.program.objective else self.value) or 0.0
        membership = goal.degree(self.rows[side].value - goal.offset)
        if not OPERATORS[settings.operator].is_compensatory:
            return membership <= level * goal.weight / self._heaviest + SIGNIFICANT
        return min(membership, (self.solution.satisfaction or 0.0) - level) <= SIGNIFICANT

    def is_equality(self, side: Side) -> bool:
        other = self.rows.get((side[0], -side[1]))
        return other is not None and other.limit == self.rows[side].limit

    def listed(
        self, rows: Mapping[Side, ShadowPrice], importance: Callable[[Side], float]
    ) -> tuple[ShadowPrice, ...]:
        """One row for each name: first those that bind, by importance, then the rest by slack."""

        def rank(side: Side) -> tuple[bool, float, float]:
            # The figures are rounded, so that equal rows stay in the order declared.
            share = float(f"{importance(side):.4g}")
            return not rows[side].binds, -share, round(self.slack(side), 6)

        found: dict[str, ShadowPrice] = {}
        for side in sorted(rows, key=rank):
            if (row := rows[side]).name not in found:
                equal = self.is_equality(side) and not row.per_limit
                found[row.name] = replace(row, relation="==") if equal else row
        return tuple(found.values())


def constraints_at(run: Run, solution: Solution) -> tuple[ShadowPrice, ...]:
    """The constraints at a solution of ``run.fuzzy()``, without their shadow prices.

    Those that bind come first: goals and soft constraints, inequalities, bounds, and then the hard
    equalities, which always bind. The others follow, the one with the least slack first.
    """
    activity = Activity(run, solution)

    def importance(side: Side) -> float:
        row = activity.rows[side]
        hard = 0 if activity.is_equality(side) else 2
        return {HARD: hard, BOUND: 1}.get(row.kind, 3) * row.binds

    return activity.listed(activity.rows, importance)


def _is_two_sided(member: Any) -> bool:
    """Whether a constraint has variables on both sides, which Pyomo then subtracts."""
    parts = member.expr.args
    return len(parts) == 2 and all(getattr(p, "is_potentially_variable", bool)() for p in parts)


def _written_sides(member: Any, sign: int, excess: float, rule: Defuzzifier) -> tuple[float, float]:
    """The values of a constraint's two sides, whose difference is ``excess`` with the data used."""
    left, right = member.expr.args
    if fuzzy_parameters(right):
        if not fuzzy_parameters(left):
            return evaluate(left), evaluate(left) - excess
        if isinstance(component := member.parent_component(), ChanceConstraint):
            rule = Defuzzifier.for_chance(*component.requirement(member))
        right = rule.limit(member.name, left, right, sign, member.equality)[1]
    return evaluate(right) + excess, evaluate(right)


def _size(body: Any) -> float:
    """The largest term of a sum, which stands in for a bound of zero."""
    terms = body.args if isinstance(body, SumExpression) else [body]
    return max((abs(evaluate(term)) for term in terms), default=0.0)
