"""Find the members of a Pyomo model that a component, a slice, a list or a name stands for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.base.component_namer import index_repr
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from fuzzyopt.errors import InputError
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.plans.names import matching
from fuzzyopt.program.reformulation.flat_model import BLOCKS

CONSTRAINTS = (pyo.Constraint, SoftConstraint)
OBJECTIVES = (pyo.Objective, Goal)


def select(model: Any, given: Any, kinds: tuple[type, ...], noun: str) -> list[Any]:
    """The members of these component types, each once. ``noun`` names the types in errors."""
    found = ComponentSet()
    for item in _items(given):
        if isinstance(item, str):
            found.update(_named(model, item, kinds, noun))
            continue
        if not getattr(item, "is_component_type", bool)() and not hasattr(item, "parent_component"):
            raise _not_a_component(item, noun)
        if item.ctype not in kinds:
            raise InputError(f"{item.name!r} is a {item.ctype.__name__}; give a {noun}")
        if item.model() is not model.model():
            raise InputError(f"{item.name!r} is not part of this model")
        found.update(_members(item))
    if not found:
        raise InputError(f"no {noun} is selected; give at least one")
    return list(found)


def _items(given: Any) -> Iterable[Any]:
    nested = isinstance(given, IndexedComponent_slice) or (
        isinstance(given, Iterable)
        and not isinstance(given, str)
        and not hasattr(given, "is_expression_type")
    )
    if not nested:
        yield given
        return
    for item in given.values() if isinstance(given, Mapping) else given:
        yield from _items(item)


def _members(item: Any) -> list[Any]:
    if item.is_reference():
        return [member for each in item.values() for member in _members(each)]
    if item.ctype is pyo.Param and not item.parent_component().mutable:
        raise InputError(
            f"{item.name!r} is an immutable Param, so Pyomo has built its values into the "
            "expressions as numbers. Either declare it with mutable=True, or vary the constraints "
            "that use it: vary(constraints, by) for their constant sides, and "
            "vary(constraints, by, coefficients=variables) for their coefficients"
        )
    return list(item.values()) if item.is_indexed() else [item]


def _named(model: Any, pattern: str, kinds: tuple[type, ...], noun: str) -> list[Any]:
    components = {c.name: c for c in model.component_objects(kinds, descend_into=BLOCKS)}
    if pattern in components and not hasattr(components[pattern], "labels"):
        return _members(components[pattern])
    named = {name: c for name, c in components.items() if not hasattr(c, "labels")}
    for name, component in components.items():
        if component.is_reference():
            named |= {f"{name}{index_repr(key)}": member for key, member in component.items()}
        elif component.ctype is pyo.Param and not component.mutable:
            named |= {pattern: component} if pattern.startswith(f"{name}[") else {}
        elif component.is_indexed():
            named |= {member.name: member for member in component.values()}
    found = [named[name] for name in matching(pattern, named, noun)]
    # A pattern such as "demand*" often matches a parameter and the constraints that use it.
    parameters = (item for item in found if item.ctype is pyo.Param)
    mutable = [p for p in parameters if p.is_reference() or p.parent_component().mutable]
    found = mutable or [item for item in found if item.ctype is not pyo.Param] or found
    return [member for item in found for member in _members(item)]


def _not_a_component(item: Any, noun: str) -> InputError:
    if isinstance(item, int | float) and "parameter" in noun:
        return InputError(
            f"expected a {noun}, not the number {item!r}. A member of an immutable Param is just a "
            "number: declare the Param with mutable=True, or vary the constraints that use it"
        )
    return InputError(f"expected a {noun} of the model or its name, not {item!s:.60}")


def keys_of(member: Any, given: Any) -> list[Any]:
    """A member's keys in a dictionary: its index, or for a scalar its block's; and its name."""
    index = member.parent_block().index() if member.index() is None else member.index()
    return [key for key in (index, member.name) if key in given]


def for_each(members: list[Any], given: Any, field: str) -> list[tuple[Any, Any]]:
    """Pair members with a value. A dictionary by index or by name selects those that it lists."""
    if hasattr(given, "to_dict"):  # a pandas series
        given = given.to_dict()
    if not isinstance(given, Mapping) or hasattr(given, "is_expression_type"):
        return [(member, given) for member in members]
    keys = [(m, key) for m in members for key in keys_of(m, given)]
    if unknown := given.keys() - {key for _, key in keys}:
        key = next(key for key in given if key in unknown)
        raise InputError(f"{field} has the key {key!r}, which is not among the selected members")
    if not keys:
        raise InputError(f"{field} is empty; give a value for at least one member")
    return [(member, given[key]) for member, key in keys]
