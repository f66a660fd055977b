"""One call on a CVXPY plan, and how it is repeated on the plan of the Pyomo translation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from fuzzyopt.cvx.selection import Selection
from fuzzyopt.cvx.translation.builder import Builder
from fuzzyopt.cvx.translation.parts import NUMBERS, Part
from fuzzyopt.errors import InputError
from fuzzyopt.program.plans.amounts import read_spread
from fuzzyopt.program.plans.pyomo_plan import PyomoPlan

BY_ENTRY = (*NUMBERS, "by")  # the arguments that may differ from entry to entry


@dataclass(frozen=True, eq=False)
class Call:
    """The name of a ``Plan`` method, what it selects, and its other arguments.

    ``variables`` are those whose coefficients are varied. The arguments are then by variable.
    """

    method: str
    selected: Sequence[Selection]
    arguments: Mapping[str, Any]
    variables: Sequence[Selection] = ()

    @property
    def owners(self) -> list[Any]:
        return list({id(some.owner): some.owner for some in self.selected}.values())

    @property
    def varied(self) -> set[int]:
        """The ids of the parameters that the call makes fuzzy."""
        return {owner.id for owner in self.owners if isinstance(owner, cp.Parameter)}

    def repeat(self, plan: PyomoPlan, builder: Builder) -> PyomoPlan:
        """Make the same call on the plan of a translation."""
        if not self.selected:
            return getattr(plan, self.method)(**self.arguments)
        members, indexed = _members(builder, self.selected), self.variables or self.selected
        keys = _members(builder, indexed)
        arguments = {
            field: _by_name(builder, indexed, keys, field, given) if field in BY_ENTRY else given
            for field, given in self.arguments.items()
        }
        if self.variables:
            arguments["coefficients"] = keys
        return getattr(plan, self.method)(members, **arguments)


def _members(builder: Builder, selected: Sequence[Selection]) -> list[Any]:
    """The Pyomo member of each selected entry."""
    found = []
    for some in selected:
        is_part = isinstance(some.owner, Part)
        members = (
            builder.members[some.owner.name] if is_part else builder.translator.leaf(some.owner)
        )
        found += [members[n] for n in some.positions.flat]
    return found


def _by_name(
    builder: Builder, selected: Sequence[Selection], members: list[Any], field: str, given: Any
) -> Any:
    """An array, a CVXPY expression or a dictionary as a dictionary by the members' names."""
    if hasattr(given, "to_numpy"):  # a pandas series or data frame
        given = given.to_numpy()
    if isinstance(given, Mapping):
        pairs = zip(members, (pair for some in selected for pair in some.keys()), strict=True)  # noqa: SIM118
        found = [(member, key) for member, keys in pairs for key in keys if key in given]
        if unknown := given.keys() - {key for _, key in found}:
            key = next(key for key in given if key in unknown)
            raise InputError(
                f"{field} has the key {key!r}, which is not among the selected entries"
            )
        return {member.name: given[key] for member, key in found}
    if not isinstance(given, np.ndarray | list | tuple | cp.Expression) or _is_pair(field, given):
        return given
    if np.shape(given) == (len(members),):
        values = builder.numbers(field, given, (len(members),))
    else:
        values = [v for s in selected for v in builder.numbers(field, given, s.positions.shape)]
    return {member.name: value for member, value in zip(members, values, strict=True)}


def _is_pair(field: str, given: Any) -> bool:
    """Whether ``by`` is a change down and a change up, and not a value for each entry."""
    if field != "by" or not isinstance(given, list):
        return field == "by" and isinstance(given, tuple)
    try:
        read_spread(given)
    except InputError:
        return False
    return True
