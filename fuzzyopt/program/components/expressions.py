"""Find the variables and the fuzzy parameters in a Pyomo expression."""

from __future__ import annotations

from typing import Any

from pyomo.core.expr import MonomialTermExpression

from fuzzyopt.program.components.parameter import FuzzyParam


def leaves(expression: Any) -> list[Any]:
    """The variables and parameters of an expression, each once, from left to right.

    One pass finds both kinds, and is several times as fast as Pyomo's ``identify_variables``.
    """
    found, seen, waiting = [], set(), [expression]
    while waiting:
        node = waiting.pop()
        if type(node) is MonomialTermExpression and type(node.args[0]) in (float, int):
            node = node.args[1]
        if type(node) in (float, int) or id(node) in seen or not hasattr(node, "is_parameter_type"):
            continue
        seen.add(id(node))
        if node.is_expression_type():
            waiting += reversed(node.args)
        else:
            found.append(node)
    return found


def fuzzy_parameters(expression: Any) -> list[Any]:
    """The members of fuzzy parameters in an expression."""
    parameters = [leaf for leaf in leaves(expression) if leaf.is_parameter_type()]
    return [p for p in parameters if isinstance(p.parent_component(), FuzzyParam)]


def free_variables(expression: Any) -> list[Any]:
    """The variables of an expression that are not fixed."""
    return [leaf for leaf in leaves(expression) if leaf.is_variable_type() and not leaf.fixed]
