"""Evaluate a decision on the pessimistic, most likely and optimistic data.

Decisions that were optimised on different data can only be compared on the same data.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import replace_expressions

from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.numbers import Interval, extend
from fuzzyopt.program.components.expressions import fuzzy_parameters
from fuzzyopt.program.components.goals import Goal, SoftConstraint, grading
from fuzzyopt.program.defuzzify.bilinear import bilinear_terms
from fuzzyopt.program.defuzzify.defuzzifier import JIMENEZ, OPTIMISTIC, PESSIMISTIC, Defuzzifier
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import ObjectiveRange, Solution
from fuzzyopt.program.summary import MOST_NAMED
from fuzzyopt.solvers.outcome import WITH_POINT
from fuzzyopt.solvers.problem import active, loaded
from fuzzyopt.solvers.verify.feasibility import allowance, evaluate
from fuzzyopt.text import counted, differ, rounded

if TYPE_CHECKING:
    from fuzzyopt.program.solving.run import Run

MOST_LIKELY = "most likely"
MOST_SEARCHED = 8  # the most fuzzy parameters over which an extreme is searched numerically
Rules = dict[str, Defuzzifier]  # by the name of a set of data


@dataclass(frozen=True)
class Breach:
    """A violated constraint: its value, its bound (``limit``) and, if soft, its tolerance."""

    name: str
    value: float
    limit: float
    tolerance: float | None = None


@dataclass(frozen=True)
class Scenario:
    """One side's decision on the pessimistic, most likely or optimistic ``data``.

    ``goals`` has NaN where the extreme of a goal could not be found.
    """

    side: str
    operator: str | None
    data: str
    alpha: float
    goals: Mapping[str, float]
    breaches: tuple[Breach, ...]


def scenarios(model: Any, side: str, operator: str | None, settings: Settings) -> list[Scenario]:
    """Evaluate the loaded point on each of the three sets of data."""
    rules = _rules(settings)
    goals, breaches = _goals(model, rules), _breaches(model, rules)
    return [
        Scenario(side, operator, data, rule.alpha, goals[data], tuple(breaches[data]))
        for data, rule in rules.items()
    ]


def with_ranges(solution: Solution, run: Run) -> Solution:
    """Add each objective's range, and a note on what the most likely data would violate.

    A solution's own figures rest on the data that it was solved for, so they can flatter. A
    built-in model with its own summary gives these facts there.
    """
    if solution.summary or not run.data or solution.status not in WITH_POINT:
        return solution
    rules, settings = _rules(solution.settings), solution.settings
    ranges, notes = {}, list(solution.notes)
    with at_decision(solution, run.model):
        if len(solution.objectives) <= MOST_NAMED:
            worst, likely, best = _goals(run.model, rules).values()
            for name, value in likely.items():
                low, high = sorted((worst[name], best[name]))
                if differ(low, high):
                    ranges[name] = ObjectiveRange(low, value, high, rules[MOST_LIKELY].alpha)
        # A pessimist's decision holds on the whole cut, which contains the most likely data.
        ranked = settings.ranking or any(m.parent_component().ranking for m in run.data)
        unsafe = ranked or settings.attitude != PESSIMISTIC
        likely_only = {MOST_LIKELY: rules[MOST_LIKELY]}
        if unsafe and (words := violations(_breaches(run.model, likely_only)[MOST_LIKELY])):
            notes.append(f"on the most likely data, the decision violates {words}")
    return replace(solution, ranges=ranges, notes=tuple(notes))


def at_decision(solution: Solution, model: Any) -> AbstractContextManager[None]:
    """Load a solution's values into the model for the duration of a ``with`` block."""
    variables = model.component_data_objects(pyo.Var)
    return loaded(ComponentMap((variable, solution.value(variable)) for variable in variables))


def violations(breaches: Iterable[Breach]) -> str:
    """The most violated hard constraint and the number of others, in words."""
    if not (hard := [breach for breach in breaches if breach.tolerance is None]):
        return ""
    worst = max(hard, key=lambda b: abs(b.value - b.limit) / (abs(b.limit) or 1.0))
    more = f", and {counted(len(hard) - 1, 'other constraint')}" * (len(hard) > 1)
    amounts = f"{rounded(worst.value, worst.limit)} against {rounded(worst.limit)}"
    return f"{worst.name} ({amounts}){more}"


def _rules(settings: Settings) -> Rules:
    """The data are the ends of the cut that was solved for, or else those of the support."""
    by_cut = settings.alpha < 1 and settings.ranking is None and settings.attitude != JIMENEZ
    alpha = settings.alpha if by_cut else 0.0
    return {
        data: Defuzzifier(alpha, None if data == MOST_LIKELY else data, ranks=False, at_point=True)
        for data in (PESSIMISTIC, MOST_LIKELY, OPTIMISTIC)
    }


def _goals(model: Any, rules: Rules) -> dict[str, dict[str, float]]:
    """The value of each goal and objective, on each set of data."""
    found: dict[str, dict[str, float]] = {data: {} for data in rules}
    for aim in (*active(model, Goal), *active(model, pyo.Objective)):
        sign, name = 1 if aim.is_minimizing() else -1, aim.name
        for data, value, _ in _extremes(rules, aim, aim.expr, 0.0, sign):
            found[data][name] = value
    return found


def _breaches(model: Any, rules: Rules) -> dict[str, list[Breach]]:
    """The violated constraints, on each set of data."""
    constraints = [(c, None) for c in active(model, pyo.Constraint) if fuzzy_parameters(c.expr)]
    for component in model.component_objects(SoftConstraint, active=True):
        constraints += [(member, numbers["tolerance"]) for member, numbers in grading(component)]
    found: dict[str, list[Breach]] = {data: [] for data in rules}
    for constraint, tolerance in constraints:
        lower, body, upper = constraint.to_bounded_expression()
        for sign, bound in ((1, upper), (-1, lower)):
            if bound is None:
                continue
            for data, value, limit in _extremes(rules, constraint, body, bound, sign):
                if not sign * (value - limit) <= 10 * allowance(limit, max(abs(value), 0.1)):
                    found[data].append(Breach(constraint.name, value, limit, tolerance))
    return found


def _extremes(
    rules: Rules, member: Any, body: Any, bound: Any, sign: int
) -> Iterator[tuple[str, float, float]]:
    """Each set of data, with the values that a constraint's body and bound have on it."""
    left, right = bilinear_terms(body, at_point=True), bilinear_terms(bound, at_point=True)
    if left is None or right is None:
        for data, rule in rules.items():
            yield data, *_extreme(rule, member.name, body, bound, sign)
        return
    slopes: dict[int, float] = defaultdict(float)
    for terms, side in (left, 1), (right, -1):
        for coefficient, parameter, _ in terms:
            slopes[id(parameter)] += side * coefficient
    for data, rule in rules.items():
        way = sign if data == PESSIMISTIC else -sign
        value, limit = (
            sum(
                c if p is None else c * rule.range_of(p)[(slopes[id(p)] >= 0) == (way > 0)]
                for c, p, _ in terms
            )
            for terms in (left, right)
        )
        yield data, value, limit


def _extreme(
    defuzzifier: Defuzzifier, name: str, body: Any, bound: Any, sign: int
) -> tuple[float, float]:
    """The values of a constraint's body and bound at the defuzzifier's end of the data."""
    try:
        value, limit = defuzzifier.limit(name, body, bound, sign)
    except UnsupportedModelError:
        limit = evaluate(bound)
        return limit + _searched(defuzzifier, body - bound, sign), limit
    except InputError:  # undefined on these data
        return math.nan, evaluate(bound)
    return evaluate(value), evaluate(limit)


def _searched(defuzzifier: Defuzzifier, expression: Any, sign: int) -> float:
    """Search for the extreme of an expression that is not known to be monotonic."""
    members = fuzzy_parameters(expression)
    if len(members) > MOST_SEARCHED:
        return math.nan

    def at(*values: float) -> float:
        pairs = {id(member): float(v) for member, v in zip(members, values, strict=True)}
        return evaluate(replace_expressions(expression, pairs, remove_named_expressions=True))

    try:
        low, high = extend(at, *(Interval(*defuzzifier.range_of(m)) for m in members)).support
    except InputError:
        return math.nan
    return high if (sign > 0) == (defuzzifier.attitude == PESSIMISTIC) else low
