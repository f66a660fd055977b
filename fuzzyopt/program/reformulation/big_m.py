"""Switch constraints on and off with binary variables, by the big-M method.

``body <= upper`` under the indicator ``y`` becomes ``body - M * (1 - y) <= upper``. Pyomo's
``gdp.bigm`` is not used, because it would compute ``M`` for the most likely value of each fuzzy
parameter only, has no rule for a soft constraint, and renames the constraints.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import InequalityExpression, RangedExpression, replace_expressions

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.components.expressions import free_variables, fuzzy_parameters
from fuzzyopt.program.defuzzify.monotonicity import value_range
from fuzzyopt.program.reformulation.draft import Draft, Entry
from fuzzyopt.program.solution import Solution

# With M above the largest violation, a constraint that is switched off never appears to bind.
HEADROOM = 2.0


def supports(expression: Any) -> dict[int, tuple[float, float]]:
    """For each fuzzy parameter of an expression, by ``id``: every value that it can be given."""
    found = {}
    for member in fuzzy_parameters(expression):
        low, high = member.parent_component().number(member.index()).support
        found[id(member)] = min(low, member.value), max(high, member.value)
    return found


def apply_conditions(draft: Draft) -> None:
    """Replace each entry that has a condition by unconditional ones."""
    big_m = _BigM(draft)
    conditional = [entry for entry in draft.entries if entry.condition is not None]
    switched = [new for entry in conditional for new in big_m.switched(entry)]
    draft.entries = [entry for entry in draft.entries if entry.condition is None] + switched


class _BigM:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft

    def switched(self, entry: Entry) -> list[Entry]:
        indicator, plain = entry.condition, replace(entry, condition=None)
        if indicator.fixed and indicator.value:
            return [plain]
        if indicator.fixed and entry.kind != "soft":
            return []
        constraint = ConstraintData(entry.expr)
        lower, body, upper = constraint.to_bounded_expression()
        ends = {1: upper, -1: lower}
        ends = {
            s: end for s, end in ends.items() if end is not None and pyo.value(s * end) < math.inf
        }
        slack = {s: self._size(entry, s, body, end) * (1 - indicator) for s, end in ends.items()}
        if entry.kind == "soft":
            self.draft.origin.steps.append(partial(_with_true_value, entry.name, body, indicator))
        if entry.kind != "soft" or len(ends) < 2:
            sides = {1: (body - slack.get(1, 0), upper), -1: (lower, body + slack.get(-1, 0))}
            plain.half_of_equality = constraint.equality
            return [replace(plain, expr=InequalityExpression(sides[s], False)) for s in ends]
        if fuzzy_parameters(entry.expr):
            raise UnsupportedModelError(
                f"{entry.name!r} is a soft equality or range with fuzzy parameters inside a "
                "Disjunct; state it as two inequalities"
            )
        # One membership needs one relation, so a helper takes up the violation on either side.
        shift = self.draft.variable(entry.name)
        label = f"{entry.name} (definition)"
        return [
            replace(plain, expr=RangedExpression((lower, body - shift, upper), (False, False))),
            *(Entry("definition", s * shift <= slack[s], label=label) for s in ends),
        ]

    def _size(self, entry: Entry, sign: int, body: Any, end: Any) -> float:
        """M, from the variables' bounds; or a ``BigM`` suffix; or bounds that others imply."""
        excess = sign * (body - end)
        when_off = self.draft.values_when_off.get(id(entry.condition), {})
        ranges = supports(excess) | when_off
        if math.isinf(most := value_range(excess, ranges)[1]):
            if (stated := _stated_size(entry.origin, sign)) is not None:
                return stated
            ranges |= self._implied_bounds | when_off
            most = value_range(excess, ranges)[1]
        if math.isfinite(most):
            return HEADROOM * abs(most)
        unbounded = [
            repr(v.name)
            for v in free_variables(excess)
            if v not in self.draft.origin.helpers and math.inf in map(abs, value_range(v, ranges))
        ]
        fix = f"give {', '.join(unbounded[:3])} finite bounds"
        if not unbounded:
            fix = "bound its variables, so that no logarithm's argument and no divisor can be 0"
        raise UnsupportedModelError(
            f"{entry.name.removesuffix(' (definition)')!r} is in a disjunct or has an Expr_if, so "
            f"its expressions need finite bounds; {fix}"
        )

    @cached_property
    def _implied_bounds(self) -> dict[int, tuple[float, float]]:
        """The bounds that follow from the constraints that always hold, by variable ``id``."""
        model = pyo.ConcreteModel()
        copies: dict[int, Any] = {}
        model.variables, model.constraints = pyo.VarList(), pyo.ConstraintList()
        for entry in self.draft.entries:
            hard = entry.kind in ("constraint", "definition") and entry.condition is None
            if not hard or not (used := free_variables(entry.expr)):
                continue
            for variable in (variable for variable in used if id(variable) not in copies):
                copies[id(variable)] = model.variables.add()
                copies[id(variable)].bounds = variable.bounds
            by_id = {id(variable): copies[id(variable)] for variable in used}
            for key, support in supports(entry.expr).items():  # each constraint has its own value
                by_id[key] = model.variables.add()
                by_id[key].bounds = support
            if not (isinstance(entry.expr, RangedExpression) and len(by_id) > len(used)):
                model.constraints.add(replace_expressions(entry.expr, by_id))
        with suppress(PyomoException, ArithmeticError, ValueError):  # what it found still holds
            fbbt(model)
        return {key: value_range(copy, {}) for key, copy in copies.items()}


def _stated_size(constraint: Any, sign: int) -> float | None:
    """The value in a ``BigM`` suffix, which is looked up as Pyomo's transformation does."""
    block = None if constraint is None else constraint.parent_block()
    suffixes = []
    while block is not None:
        suffixes += [s for s in [block.component("BigM")] if isinstance(s, pyo.Suffix)]
        block = block.parent_block()
    keys = (constraint, constraint.parent_component()) if suffixes else ()
    found = [s[key] for s in suffixes for key in keys if key in s]
    size = next(iter(found + [s[None] for s in suffixes if None in s]), None)
    size = size[sign > 0] if isinstance(size, tuple | list) else size
    return None if size is None else abs(pyo.value(size))


def _with_true_value(name: str, body: Any, indicator: Any, solution: Solution) -> Solution:
    """Report the value of a soft constraint that is switched off without its big-M term."""
    if name not in solution.grades or solution.value(indicator):
        return solution
    result = replace(solution.grades[name], value=solution.value(body))
    return replace(solution, grades={**solution.grades, name: result})
