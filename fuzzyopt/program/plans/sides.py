"""The constant side of a constraint and its linear coefficients, as the user wrote them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import pyomo.core.expr as nodes

from fuzzyopt.errors import InputError
from fuzzyopt.program.components.expressions import leaves
from fuzzyopt.solvers.verify.feasibility import evaluate

Rebuild = Callable[[list[Any]], Any]


def constant_sides(name: str, relation: Any) -> tuple[list[float], Rebuild]:
    """The value of a constraint's constant side, and a function that puts another in its place.

    A range has two constant sides. If variables are on both sides, or one side is just 0, then
    the constant terms are collected on the side where their sum is positive.
    """
    parts = list(relation.args)
    if isinstance(relation, nodes.RangedExpression) and parts[0] is parts[2]:
        relation, parts = nodes.EqualityExpression(parts[1:]), parts[1:]
    constant = [n for n, part in enumerate(parts) if not _has_variables(part)]
    if len(parts) == 3:
        places = [n for n in constant if n != 1 and parts[n] is not None]
        places = [n for n in places if not math.isinf(evaluate(parts[n]))]
    else:
        places = [n for n in constant if not (type(parts[n]) in (int, float) and not parts[n])][-1:]
    rest: dict[int, Any] = {}
    if places or len(parts) == 3:
        values = [evaluate(parts[n]) for n in places]
    else:
        terms = [_terms(part) for part in parts]
        left, right = (sum(evaluate(f) for f, term in side if term is None) for side in terms)
        values = [abs(right - left)]
        places = [int(right > left) if right != left else [1, *constant][-1]]
        rest = {n: [f * t for f, t in side if t is not None] for n, side in enumerate(terms)}
    if not values or not all(map(math.isfinite, values)):
        raise InputError(f"the constant side of {name!r} has no finite value; check its data")

    def rebuild(constants: list[Any]) -> Any:
        new = [sum(rest[n]) if rest else part for n, part in enumerate(parts)]
        for n, value in zip(places, constants, strict=True):
            new[n] = new[n] + value if rest else value
        return relation.create_node_with_local_data(tuple(new))

    return values, rebuild


def linear_coefficients(expression: Any, wanted: Any) -> tuple[list[tuple[Any, float]], Rebuild]:
    """Each of the ``wanted`` variables with its coefficient, and a function that replaces those.

    ``expression`` is an objective's expression or a relation. A coefficient has the sign that it
    has on its own side of the relation.
    """
    is_relation = isinstance(expression, nodes.RelationalExpression)
    parts = list(expression.args) if is_relation else [expression]
    found: dict[int, tuple[int, Any, float]] = {}
    rest: dict[int, list[Any]] = {}
    for n, part in enumerate(parts):
        if any(leaf in wanted for leaf in leaves(part)):
            rest[n] = []
            for factor, term in _terms(part):
                if term is None or term not in wanted:
                    rest[n].append(factor if term is None else factor * term)
                    continue
                side, _, total = found.get(id(term), (n, term, 0.0))
                found[id(term)] = side, term, total + evaluate(factor) * (1 if side == n else -1)

    def rebuild(coefficients: list[Any]) -> Any:
        sums = {n: list(terms) for n, terms in rest.items()}
        for (side, variable, _), coefficient in zip(found.values(), coefficients, strict=True):
            sums[side].append(coefficient * variable)
        new = [sum(sums[n]) if n in sums else part for n, part in enumerate(parts)]
        return expression.create_node_with_local_data(tuple(new)) if is_relation else new[0]

    return [(variable, value) for _, variable, value in found.values()], rebuild


def _has_variables(node: Any) -> bool:
    if isinstance(node, nodes.LinearExpression) and node.linear_vars:
        return True
    return any(leaf.is_variable_type() for leaf in leaves(node))


def _terms(expression: Any) -> list[tuple[Any, Any]]:
    """An expression as a sum of ``factor * term``, with parameters left in the factors.

    A term is a variable, a nonlinear expression, or ``None`` for a constant.
    """
    found, waiting = [], [(1, expression)]
    while waiting:
        factor, node = waiting.pop()
        if not getattr(node, "is_potentially_variable", bool)():
            found.append((factor * node, None))
        elif node.is_named_expression_type() or isinstance(node, nodes.SumExpression):
            waiting += [(factor, part) for part in reversed(node.args)]
        elif isinstance(node, nodes.NegationExpression):
            waiting.append((-factor, node.arg(0)))
        elif isinstance(node, nodes.ProductExpression) and not _has_variables(node.arg(0)):
            waiting.append((factor * node.arg(0), node.arg(1)))
        elif isinstance(node, nodes.ProductExpression) and not _has_variables(node.arg(1)):
            waiting.append((factor * node.arg(1), node.arg(0)))
        elif isinstance(node, nodes.DivisionExpression) and not _has_variables(node.arg(1)):
            waiting.append((factor / node.arg(1), node.arg(0)))
        else:
            found.append((factor, node) if _has_variables(node) else (factor * node, None))
    return found
