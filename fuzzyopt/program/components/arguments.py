"""Check the arguments of the fuzzy components before Pyomo sees them.

Pyomo reads an unexpected argument as an index set, or passes it to the rule, and then fails far
from the cause. The common mistakes get a clear error here instead.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Iterator
from functools import cache
from numbers import Real
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import InequalityExpression, RangedExpression

from fuzzyopt.checks import suggestion
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber


def check_keywords(kind: type, given: Iterable[str], *passed_on: str) -> None:
    """Refuse a keyword that is neither the component's own nor one to pass on to Pyomo."""
    for name in given:
        if name not in (known := (*_keywords(kind), *passed_on, "doc", "name")):
            raise InputError(f"a {kind.__name__} takes no {name}=; {suggestion(name, known)}")


@cache
def _keywords(kind: Any) -> list[str]:
    parameters = inspect.signature(kind.__init__).parameters.values()
    return [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]


def is_indexed(args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    """Whether the positional arguments of a goal or soft constraint are index sets."""
    if not args or "rule" in kwargs or "expr" in kwargs:
        return bool(args)
    return len(args) > 1 or isinstance(args[0], list | range | set | pyo.Set | pyo.RangeSet)


def pyomo_arguments(
    kind: type, args: tuple[Any, ...], kwargs: dict[str, Any]
) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """The arguments for Pyomo, which needs a single expression to be given as ``expr=``."""
    check_keywords(kind, kwargs, "rule", "expr")
    name = kind.__name__
    example = "level=0.9" if "level" in _keywords(kind) else "tolerance=5"
    if args and not is_indexed(args, kwargs):
        kwargs = {**kwargs, "expr": args[0]}
        args = ()
    has_rule = "rule" in kwargs or "expr" in kwargs
    for given in args:
        if isinstance(given, Real) or (inspect.isfunction(given) and not has_rule):
            raise InputError(
                f"a {name} takes its numbers and its rule by name, as in "
                f"{name}(expression, {example}) or {name}(index, rule=..., {example})"
            )
    listed = any(isinstance(given, list) and any(map(_is_expression, given)) for given in args)
    stated = kwargs.get("expr")
    if not args and (isinstance(stated, Iterator) or _is_indexed_component(stated)):
        listed = True
    if listed:
        raise InputError(
            f"a {name} takes one expression, not several; add them up with sum(), or "
            f"declare one for each index with {name}(index, rule=...)"
        )
    if isinstance(stated, FuzzyNumber):
        raise InputError(f"a {name} takes an expression; declare {stated!r} as a FuzzyParam")
    if _is_expression(stated):
        _check_expression(name, stated, relation=issubclass(kind, pyo.Constraint))
    return args, kwargs


def _is_expression(given: Any) -> bool:
    return hasattr(given, "is_expression_type") and not _is_indexed_component(given)


def _is_indexed_component(given: Any) -> bool:
    return isinstance(given, pyo.Var | pyo.Expression | pyo.Param) and given.is_indexed()


def _check_expression(name: str, stated: Any, relation: bool) -> None:
    if isinstance(stated, InequalityExpression | RangedExpression):
        strict = stated.strict
        if relation and (any(strict) if isinstance(strict, tuple) else strict):
            raise InputError(f"a {name} cannot be strict; write <= or >= for < or >")
    if not relation and stated.is_logical_type():
        raise InputError(
            "a Goal takes an expression, not a relation; write Goal(cost, target=60), or "
            "SoftConstraint(cost <= 60, tolerance=5)"
        )
    if relation and stated.is_numeric_type():
        raise InputError(
            f"a {name} takes a relation, such as x <= 5; to make something small or "
            "large, use a Goal"
        )
