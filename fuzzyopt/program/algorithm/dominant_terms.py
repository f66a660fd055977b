"""Separate the huge terms of a goal from the small terms in which a conflict may hide.

A solver resolves about nine digits, so it cannot see the ``x`` in ``1e10 * y + x``. If the huge
terms can stay at their best, a constraint holds them there, and the goal is measured by the rest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import pyomo.core.expr as nodes
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet

from fuzzyopt.program.algorithm.payoff_table import NO_RANGE
from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.solvers.problem import Row, loaded
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_BOUND, SIGNIFICANT
from fuzzyopt.solvers.verify.feasibility import evaluate

DOMINANT = 1e-3  # a term is dominant if it is at least this share of the largest one


@dataclass(frozen=True)
class _Term:
    """``coefficient * node``, where ``node`` is ``None`` for the constant."""

    coefficient: float
    node: Any

    def magnitude(self, point: ComponentMap) -> float:
        """The size at a point. A node counts as at least 1, since it may be 0 only here."""
        value = 1.0
        if self.node is not None and self.node.is_variable_type():
            value = point.get(self.node, 1.0)
        elif self.node is not None:
            value = _value(self.node, point)
        return abs(self.coefficient) * max(1.0, abs(value))


def without_dominant_terms(
    program: Program, goal: FuzzyGoal, width: float, point: ComponentMap
) -> Program | None:
    """The program with a goal's dominant terms taken out, and held as at its best ``point``.

    Returns ``None`` unless those terms are too large for a range of ``width`` to be measured.
    """
    terms = _terms(_definition(goal, point, program) if not width else goal.expression)
    sizes = [term.magnitude(point) for term in terms]
    largest = max(sizes, default=0.0)
    if width > SIGNIFICANT * largest:
        return None
    small = [term for term, size in zip(terms, sizes, strict=True) if size < DOMINANT * largest]
    large = [term for term, size in zip(terms, sizes, strict=True) if size >= DOMINANT * largest]
    if all(term.node is None for term in small):
        return None
    varying, rows = [term for term in large if term.node is not None], []
    # An interior-point solver stops just short of a bound, which a huge coefficient magnifies.
    fixed = _at_best_bounds(varying, goal.sense, point)
    point = ComponentMap([*point.items(), *fixed])
    if varying:
        body = _sum(varying, max(abs(term.coefficient) for term in varying))
        best = _value(body, point)
        rows.append(Row(goal.name, body, *((None, best) if goal.sense > 0 else (best, None))))
    removed = _sum(large)
    offset = _value(removed, point)
    expression = _sum(small)
    reduced = replace(
        goal.aimed_at(None if goal.target is None else goal.target - offset),
        expression=expression,
        variables=list(nodes.identify_variables(expression, include_fixed=False)),
        worst=None if goal.worst is None else goal.worst - offset,
        removed=removed if goal.removed is None else goal.removed + removed,
        offset=goal.offset + offset,
    )
    goals = [reduced if other is goal else other for other in program.all_goals]
    return replace(
        program, all_goals=goals, rows=program.rows + rows, fixed=(*program.fixed, *fixed)
    )


def has_drifted(goal: FuzzyGoal, point: ComponentMap) -> bool:
    """Whether the removed terms of a goal have moved enough to change its membership."""
    drift = abs(_value(goal.removed, point) - goal.offset)
    return drift > SIGNIFICANT * goal.tolerance + 4 * math.ulp(goal.offset)


def may_hide_small_terms(goal: FuzzyGoal, point: ComponentMap, program: Program) -> bool:
    """Whether a goal is one variable, whose value may depend on terms that no solver can see."""
    if len(goal.variables) != 1 or goal.removed is not None or goal.variables[0].is_integer():
        return False
    variable = goal.variables[0]
    if program.jobs and variable.parent_block() is not variable.model():  # a CVXPY expression
        return abs(point[variable]) * FEASIBILITY_OF_BOUND > 1
    return any(
        own.magnitude(point) >= DOMINANT * max(term.magnitude(point) for term in others)
        for _, own, others in _badly_scaled_rows(variable, point, program)
    )


def _at_best_bounds(terms: list[_Term], sense: int, point: ComponentMap) -> list[tuple[Any, float]]:
    """The variables of some linear terms with their best bounds, if all of them are there."""
    found = []
    for term in terms:
        if not term.node.is_variable_type():
            return []
        bound = term.node.lb if sense * term.coefficient > 0 else term.node.ub
        if bound is None or abs(point[term.node] - bound) > NO_RANGE * max(1.0, abs(bound)):
            return []
        found.append((term.node, float(bound)))
    return found


def _definition(goal: FuzzyGoal, point: ComponentMap, program: Program) -> Any:
    """The goal's expression. A lone variable is replaced by a badly scaled equality for it."""
    if len(goal.variables) == 1 and goal.removed is None:
        variable = goal.variables[0]
        for row, own, others in _badly_scaled_rows(variable, point, program):
            if row.lower is not None and row.lower == row.upper:
                defined = _sum([*others, _Term(-row.lower, None)], -own.coefficient)
                if variable not in ComponentSet(nodes.identify_variables(defined)):
                    return nodes.replace_expressions(goal.expression, {id(variable): defined})
    return goal.expression


def _badly_scaled_rows(
    variable: Any, point: ComponentMap, program: Program
) -> list[tuple[Row, _Term, list[_Term]]]:
    """The constraints with a term in ``variable``, and with a term too small to be checked."""
    found = []
    for row in program.rows:
        terms = _terms(row.body)
        own = next((term for term in terms if term.node is variable), None)
        if own and len(terms) > 1:
            sizes = [term.magnitude(point) for term in terms if term.node is not None]
            if min(sizes) < FEASIBILITY_OF_BOUND * max(sizes):
                found.append((row, own, [term for term in terms if term is not own]))
    return found


def _terms(expression: Any) -> list[_Term]:
    """The terms of a sum, with constant factors multiplied out and like terms collected."""
    found: dict[int, _Term] = {}
    waiting = [(1.0, expression)]
    while waiting:
        factor, node = waiting.pop()
        if isinstance(node, nodes.SumExpression):
            waiting += [(factor, term) for term in node.args]
        elif isinstance(node, nodes.NegationExpression):
            waiting.append((-factor, node.arg(0)))
        elif isinstance(node, nodes.ProductExpression) and pyo.is_fixed(node.arg(0)):
            waiting.append((factor * evaluate(node.arg(0)), node.arg(1)))
        elif isinstance(node, nodes.ProductExpression) and pyo.is_fixed(node.arg(1)):
            waiting.append((factor * evaluate(node.arg(1)), node.arg(0)))
        elif isinstance(node, nodes.DivisionExpression) and pyo.is_fixed(node.arg(1)):
            waiting.append((factor / (evaluate(node.arg(1)) or math.nan), node.arg(0)))
        elif hasattr(node, "is_named_expression_type") and node.is_named_expression_type():
            waiting.append((factor, node.expr))
        else:
            if pyo.is_fixed(node):
                factor, node = factor * evaluate(node), None
            earlier = found.get(id(node))
            found[id(node)] = _Term(factor + (earlier.coefficient if earlier else 0.0), node)
    return [term for term in found.values() if term.coefficient]


def _sum(terms: list[_Term], divisor: float = 1.0) -> Any:
    return sum(t.coefficient / divisor * (1.0 if t.node is None else t.node) for t in terms)


def _value(expression: Any, point: ComponentMap) -> float:
    used = nodes.identify_variables(expression, include_fixed=False)
    with loaded(ComponentMap((variable, point[variable]) for variable in used)):
        return evaluate(expression)
