"""What a plan varies, and the fuzzy parameters that this adds to a draft of the model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.components.expressions import leaves
from fuzzyopt.program.components.parameter import FuzzyParam
from fuzzyopt.program.plans.amounts import Spread, spread_around
from fuzzyopt.program.plans.sides import constant_sides, linear_coefficients
from fuzzyopt.program.reformulation.draft import Draft, Entry
from fuzzyopt.program.reformulation.fuzzy_bounds import stated_bounds


@dataclass
class Variations:
    """The spread of each parameter, of each constant side, and of each coefficient by variable."""

    parameters: ComponentMap = field(default_factory=ComponentMap)
    constants: ComponentMap = field(default_factory=ComponentMap)
    coefficients: ComponentMap = field(default_factory=ComponentMap)

    def has_only_triangles(self) -> bool:
        """Whether something is varied, and all of it by triangles around its present values."""
        groups = (self.parameters, self.constants, *self.coefficients.values())
        spreads = [spread for group in groups for spread in group.values()]
        return bool(spreads) and not any(isinstance(spread, FuzzyNumber) for spread in spreads)

    def apply(self, draft: Draft) -> None:
        """Put fuzzy parameters in the draft, around the values that the model has now."""
        check_used(draft, self.parameters)
        overridden: dict[str, str] = {}
        for entry in draft.entries:
            if entry.origin in self.constants or entry.origin in self.coefficients:
                overridden |= dict.fromkeys(self._vary_entry(draft, entry), entry.name)
        for parameter, name in list(overridden.items())[:1]:
            draft.notes.append(
                f"the spread of {parameter!r} does not count in {name!r}, where the constant side "
                "or coefficient that contains it is varied itself"
                + "; the same holds for other parameters"
                * (len(overridden) > 1)
            )
        replacements: dict[int, Any] = {}
        for members in _by_component(self.parameters):
            numbers = {m.index(): spread_around(self.parameters[m], present(m)) for m in members}
            terms = draft.fuzzy_parameter(members[0].parent_component().name, numbers)
            replacements |= {id(m): t for m, t in zip(members, terms, strict=True)}
        draft.substitute(replacements)

    def _vary_entry(self, draft: Draft, entry: Entry) -> list[str]:
        """Vary its constant side and coefficients, and name the fuzzy parameters they replace."""
        before = [
            leaf
            for leaf in leaves(entry.expr)
            if leaf.is_parameter_type()
            and (leaf in self.parameters or isinstance(leaf.parent_component(), FuzzyParam))
        ]
        if entry.origin in self.constants:
            _vary_constant(draft, entry, self.constants[entry.origin])
        if entry.origin in self.coefficients:
            _vary_coefficients(draft, entry, self.coefficients[entry.origin])
        after = set(map(id, leaves(entry.expr))) if before else ()
        return [parameter.name for parameter in before if id(parameter) not in after]


def present(parameter: Any) -> float:
    """The value of a parameter; for a fuzzy one, its most likely value."""
    if isinstance(component := parameter.parent_component(), FuzzyParam):
        return float(component.number(parameter.index()).most_likely)
    value = pyo.value(parameter, exception=False)
    if value is None or isinstance(value, str):
        raise InputError(f"{parameter.name!r} has no numeric value to vary; give it one")
    return float(value)


def check_used(draft: Draft, parameters: Iterable[Any], also: Iterable[Any] = ()) -> None:
    """Refuse a parameter component none of whose given members is used, here or in ``also``."""
    unused = {id(members[0].parent_component()): members for members in _by_component(parameters)}
    wanted = {id(member): key for key, members in unused.items() for member in members}
    bounds = (end for variable in draft.variables for _, end in stated_bounds(variable))
    for expressions in ((entry.expr for entry in draft.entries), also, bounds):
        for expression in expressions:
            if not unused:
                return
            for leaf in leaves(expression):
                unused.pop(wanted.get(id(leaf), 0), None)
    for members in unused.values():
        name = members[0].name if len(members) == 1 else members[0].parent_component().name
        raise InputError(
            f"{name!r} appears in no active constraint or objective, so varying it would change "
            "nothing; its values were probably built into the model as numbers. Either build the "
            "expressions from the mutable Param itself, without value(), or vary the constraints: "
            "vary(constraints, by) for their constant sides, and "
            "vary(constraints, by, coefficients=variables) for their coefficients"
        )


def constant_numbers(name: str, values: list[float], spread: Spread) -> list[FuzzyNumber]:
    """The fuzzy numbers for the one or two constant sides of a constraint."""
    if len(values) > 1 and isinstance(spread, FuzzyNumber):
        raise InputError(
            f"{name!r} is a range with two constant sides, so one fuzzy number cannot replace "
            'them; vary it by a number or a percentage such as "10%"'
        )
    return [spread_around(spread, value) for value in values]


def _by_component(members: Iterable[Any]) -> list[list[Any]]:
    groups = defaultdict(list)
    for member in members:
        groups[id(member.parent_component())].append(member)
    return list(groups.values())


def _vary_constant(draft: Draft, entry: Entry, spread: Spread) -> None:
    values, rebuild = constant_sides(entry.name, entry.expr)
    numbers = constant_numbers(entry.name, values, spread)
    keys = [None] if len(values) == 1 else ["lower", "upper"]
    label = f"{entry.name} constant"
    entry.expr = rebuild(draft.fuzzy_parameter(label, dict(zip(keys, numbers, strict=True))))


def _vary_coefficients(draft: Draft, entry: Entry, spreads: ComponentMap) -> None:
    found, rebuild = linear_coefficients(entry.expr, spreads)
    if found:
        numbers = {v.name: spread_around(spreads[v], value) for v, value in found}
        entry.expr = rebuild(draft.fuzzy_parameter(f"{entry.name} coefficient", numbers))
