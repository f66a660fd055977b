"""Turn ``Expr_if`` on a variable into a choice between its branches by a binary variable."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.core.expr as nodes
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.components.expressions import free_variables, fuzzy_parameters
from fuzzyopt.program.defuzzify.monotonicity import value_range
from fuzzyopt.program.reformulation.domains import may_be_undefined, with_helper
from fuzzyopt.program.reformulation.draft import Draft, Entry
from fuzzyopt.program.reformulation.logic import binary_of
from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers.outcome import Status
from fuzzyopt.solvers.tolerances import CLEAR, SIGNIFICANT
from fuzzyopt.solvers.verify.feasibility import evaluate

_SKIPPED = (float, int, nodes.LinearExpression, nodes.MonomialTermExpression)


def _outermost(expressions: Iterable[Any], wanted: Callable[[Any], bool]) -> list[Any]:
    """The wanted nodes that are not inside another one. Linear sums are not searched."""
    found, seen, waiting = [], set(), list(expressions)
    while waiting:
        node = waiting.pop()
        if type(node) in _SKIPPED or not getattr(node, "is_expression_type", bool)():
            continue
        if id(node) not in seen:
            seen.add(id(node))
            if wanted(node):
                found.append(node)
            else:
                waiting += node.args
    return found


def _is_conditional(node: Any) -> bool:
    return isinstance(node, nodes.Expr_ifExpression) and bool(free_variables(node.arg(0)))


def find_conditionals(expressions: Iterable[Any]) -> list[Any]:
    """The outermost ``Expr_if`` nodes whose condition has a free variable."""
    return _outermost(expressions, _is_conditional)


def replace_conditionals(draft: Draft) -> None:
    """Replace each such ``Expr_if`` by a variable that equals the chosen branch."""
    branches = _Branches(draft)
    for entry in list(draft.entries):
        entry.expr = branches.rewritten(entry, entry.expr, entry.condition)


class _Branches:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.done: dict[tuple[int, int], Any] = {}

    def rewritten(self, entry: Entry, expression: Any, condition: Any) -> Any:
        """``condition`` is a binary variable that is 0 where the expression does not count."""
        if condition is None or not _outermost([expression], may_be_undefined):
            condition, found = None, find_conditionals([expression])
        else:
            found = _outermost([expression], lambda n: _is_conditional(n) or may_be_undefined(n))
        new = {id(node): self._replacement(entry, node, condition) for node in found}
        return nodes.replace_expressions(expression, new) if new else expression

    def _replacement(self, entry: Entry, node: Any, condition: Any) -> Any:
        if (key := (id(node), id(condition))) not in self.done:
            self.draft.origin.kept.append(node)  # so that no other object gets its id
            if _is_conditional(node):
                self.done[key] = self._chosen(entry, node, condition)
            else:
                arguments = [self.rewritten(entry, part, condition) for part in node.args]
                self.done[key] = with_helper(self.draft, entry.name, node, arguments, condition)
        return self.done[key]

    def _chosen(self, entry: Entry, node: Any, condition: Any) -> Any:
        name, test = entry.name, self.rewritten(entry, node.arg(0), condition)
        if fuzzy_parameters(test):
            raise UnsupportedModelError(
                f"{name!r} has a fuzzy parameter in the condition of an Expr_if; state the two "
                "cases as a Disjunction"
            )
        true, false = self._truth(name, test), self.draft.variable(name, pyo.Binary)
        _start(false, 1 - true)
        self.draft.define(name, true + false == 1)
        branches = [
            self.rewritten(entry, branch, self._both(name, taken, condition))
            for branch, taken in zip(node.args[1:], (true, false), strict=True)
        ]
        if any(map(fuzzy_parameters, branches)) or not any(map(free_variables, branches)):
            # Here the parameters stay in the expression, where the attitude applies to them.
            chosen = true * branches[0] + (1 - true) * branches[1]
        else:
            chosen = self.draft.variable(name)
            ends = [end for branch in branches for end in value_range(branch, {})]
            chosen.bounds = min(ends), max(ends)
            _start(chosen, node)
            self.draft.define(name, chosen == branches[0], true)
            self.draft.define(name, chosen == branches[1], false)
        self.draft.origin.steps.append(partial(_checked, name, node, chosen, condition))
        return chosen

    def _both(self, name: str, first: Any, second: Any) -> Any:
        """A binary variable that is 1 where two others are. The second may be ``None``."""
        if second is None:
            return first
        both = self.draft.variable(name, pyo.Binary)
        self.draft.define(name, both >= first + second - 1)
        return both

    def _truth(self, name: str, test: Any) -> Any:
        """A binary variable that is 1 exactly where a condition holds."""
        if isinstance(test, nodes.InequalityExpression):
            return self._inequality(name, test.arg(0) - test.arg(1), test.strict)
        if test.is_variable_type() and test.is_logical_type():
            return binary_of(self.draft, test)
        if test.is_variable_type() and test.is_binary():
            return test
        true = self.draft.variable(name, pyo.Binary)
        _start(true, test)
        relation = self._boolean(true).equivalent_to(self._logical(name, test))
        self.draft.logic.append(Entry("definition", relation, label=f"{name} (definition)"))
        return true

    def _logical(self, name: str, test: Any) -> Any:
        """A condition as a logical expression of Boolean variables."""
        if isinstance(test, nodes.EqualityExpression):
            left, right = test.args
            test = pyo.land(left <= right, right <= left)
        elif isinstance(test, nodes.RangedExpression):
            pairs = zip((test.args[:2], test.args[1:]), test.strict, strict=True)
            test = pyo.land(*(nodes.InequalityExpression(*pair) for pair in pairs))
        elif isinstance(test, nodes.NotEqualExpression):
            test = pyo.lnot(nodes.EqualityExpression(test.args))
        if isinstance(test, nodes.InequalityExpression):
            return self._boolean(self._truth(name, test))
        if not getattr(test, "is_potentially_variable", bool)():
            return test
        if not test.is_logical_type():
            return self._logical(name, pyo.lnot(test == 0))
        if not test.is_expression_type():
            return test
        return test.create_node_with_local_data([self._logical(name, part) for part in test.args])

    def _boolean(self, binary: Any) -> Any:
        boolean = pyo.BooleanVar()
        boolean.construct()
        boolean.associate_binary_var(binary)
        return boolean

    def _inequality(self, name: str, excess: Any, strict: bool) -> Any:
        """The binary variable for ``excess <= 0``, or with ``strict`` for ``excess < 0``."""
        true, false = (self.draft.variable(name, pyo.Binary) for _ in range(2))
        _start(true, nodes.InequalityExpression((excess, 0), strict))
        _start(false, 1 - true)
        margin = _margin(excess)
        self.draft.define(name, true + false == 1)
        self.draft.define(name, excess <= -margin * strict, true)
        self.draft.define(name, excess >= margin * (not strict), false)
        return true


def _start(helper: Any, expression: Any) -> None:
    """Give a helper the value that goes with the variables' present values, if they have any."""
    if all(variable.value is not None for variable in free_variables(expression)):
        value = evaluate(expression)
        helper.set_value(value if math.isfinite(value) else None, skip_validation=True)


def _margin(excess: Any) -> float:
    """The least amount by which a strict inequality holds, since solvers have only ``<=``."""
    form = generate_standard_repn(excess, quadratic=False)
    whole = all(float(number).is_integer() for number in (form.constant, *form.linear_coefs))
    if whole and form.is_linear() and all(v.is_integer() for v in form.linear_vars):
        return 1.0
    # The margin excludes points, so generous bounds must not widen it.
    unit = max(map(abs, form.linear_coefs), default=1.0)
    reach = max(map(abs, value_range(excess, {})))
    return CLEAR * min(unit, reach or unit) + SIGNIFICANT * abs(form.constant)


def _taken(expression: Any, solution: Solution) -> Any:
    """An expression with only the branches that are taken, since the others may be undefined."""
    new = {}
    for node in find_conditionals([expression]):
        holds = solution.value(_taken(node.arg(0), solution))
        new[id(node)] = _taken(node.arg(1 if holds else 2), solution)
    return nodes.replace_expressions(expression, new) if new else expression


def _checked(name: str, node: Any, chosen: Any, condition: Any, solution: Solution) -> Solution:
    """Rounding can leave a point just across the jump of an ``Expr_if``; say so if it has."""
    if condition is not None and not solution.value(condition):
        return solution
    stated, used = solution.value(_taken(node, solution) + 0.0 * chosen), solution.value(chosen)
    if not abs(stated - used) > CLEAR * max(abs(stated), 1.0):
        return solution
    note = (
        f"the point is within rounding of the jump of an Expr_if in {name!r}: the solver took the "
        f"value {used:g}, but at exactly this point it is {stated:g}"
    )
    return replace(solution, status=Status.FEASIBLE, notes=(*solution.notes, note))
