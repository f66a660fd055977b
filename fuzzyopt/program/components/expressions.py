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
        kind = type(node)
        if kind is float or kind is int:
            continue
        if kind is MonomialTermExpression and type((parts := node.args)[0]) in (float, int):
            node = parts[1]
        if (key := id(node)) in seen or not hasattr(node, "is_parameter_type"):
            continue
        seen.add(key)
        if node.is_expression_type():
            waiting += reversed(node.args)
        else:
            found.append(node)
    return found


def fuzzy_parameters(expression: Any) -> list[Any]:
    """The members of fuzzy parameters in an expression."""
    return [leaf for leaf in leaves(expression) if is_fuzzy(leaf)]


def is_fuzzy(leaf: Any) -> bool:
    """Whether a leaf of an expression is a member of a fuzzy parameter."""
    return bool(leaf.is_parameter_type()) and isinstance(leaf.parent_component(), FuzzyParam)


def free_variables(expression: Any) -> list[Any]:
    """The variables of an expression that are not fixed."""
    return [leaf for leaf in leaves(expression) if leaf.is_variable_type() and not leaf.fixed]
