"""Keep a function such as ``sqrt(x - 2)`` from restricting ``x`` where it is switched off.

A solver requires every function to be defined, even in a disjunct or a branch that is not chosen.
So the argument becomes a helper variable, which equals it only under that condition.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import pyomo.core.expr as nodes

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.components.expressions import free_variables, fuzzy_parameters
from fuzzyopt.program.defuzzify.monotonicity import value_range
from fuzzyopt.program.reformulation.big_m import supports
from fuzzyopt.program.reformulation.draft import Draft


class _Domain(NamedTuple):
    low: float = -math.inf
    high: float = math.inf
    poles: tuple[float, ...] = ()
    inside: float = 1.0


_DOMAINS = {
    "sqrt": _Domain(0),
    **dict.fromkeys(("log", "log10"), _Domain(0, poles=(0,))),
    **dict.fromkeys(("asin", "acos"), _Domain(-1, 1, inside=0)),
    "atanh": _Domain(-1, 1, (-1, 1), inside=0),
    "acosh": _Domain(1, inside=2),
}


def _domain(node: Any) -> tuple[int, _Domain | None]:
    """The position of the argument that a node restricts, and its domain."""
    if isinstance(node, nodes.UnaryFunctionExpression):
        return 0, _DOMAINS.get(node.getname())
    if isinstance(node, nodes.DivisionExpression):
        return 1, _Domain(poles=(0,))
    if not isinstance(node, nodes.PowExpression):
        return 0, None
    least, most = value_range(node.arg(1), supports(node.arg(1)))
    whole = least == most and float(least).is_integer()
    return 0, _Domain(-math.inf if whole else 0, poles=(0,) if least < 0 else ())


def may_be_undefined(node: Any) -> bool:
    """Whether the variables' bounds allow an argument outside the domain of this node."""
    position, domain = _domain(node)
    if domain is None or not free_variables(argument := node.arg(position)):
        return False
    low, high = value_range(argument, supports(argument))
    return low < domain.low or high > domain.high or any(low <= p <= high for p in domain.poles)


def with_helper(draft: Draft, name: str, node: Any, arguments: list[Any], condition: Any) -> Any:
    """The node with these arguments, of which the restricted one counts only under a condition."""
    position, domain = _domain(node)
    assert domain is not None
    argument = arguments[position]
    if fuzzy_parameters(argument):
        raise UnsupportedModelError(
            f"{name!r} has the term {node!s:.60} in a Disjunct or an Expr_if, and it is undefined "
            "for some values of its fuzzy parameters and variables; tighten the variables' bounds"
        )
    helper, (low, high) = draft.variable(name), value_range(argument, {})
    helper.setlb(min(max(low, domain.low), domain.inside))
    helper.setub(max(min(high, domain.high), domain.inside))
    helper.value = domain.inside
    draft.define(name, helper == argument, condition)
    draft.values_when_off.setdefault(id(condition), {})[id(helper)] = domain.inside, domain.inside
    arguments[position] = helper
    return node.create_node_with_local_data(tuple(arguments))
