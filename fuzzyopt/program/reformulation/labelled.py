"""Indexed Pyomo components whose members have arbitrary names.

Pyomo names a member after its component and index. These components keep the names of a user's
model or file instead, which may be any text. ``labels`` has the name for each index.
"""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.constraint import ConstraintData, IndexedConstraint
from pyomo.core.base.objective import IndexedObjective, ObjectiveData
from pyomo.core.base.var import IndexedVar, VarData

from fuzzyopt.program.components.chance import IndexedChanceConstraint
from fuzzyopt.program.components.goals import IndexedGoal, IndexedSoftConstraint
from fuzzyopt.program.components.memberships import Members
from fuzzyopt.program.components.parameter import IndexedFuzzyParam, ScalarFuzzyParam


def _label(member: Any, *args: Any, **kwargs: Any) -> str:
    return str(member.parent_component().labels[member.index()])


class _Variable(VarData):
    __slots__ = ()
    getname = _label


class _Constraint(ConstraintData):
    __slots__ = ("half_of_equality",)
    getname = _label

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.half_of_equality = False  # Pyomo cannot pickle an empty slot


class _Objective(ObjectiveData):
    __slots__ = ("ranked",)
    getname = _label

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.ranked = None


class _Labelled:
    """``numbers`` has the arguments of each fuzzy member by index, already checked."""

    def __init__(self, **arguments: Any) -> None:
        self.labels: dict[Any, str] = {}
        self.numbers: dict[Any, Any] = {}
        super().__init__(pyo.Any, **arguments)  # type: ignore[call-arg]

    def append(self: Any, label: str, value: Any, index: Any = None) -> Any:
        """Add a member with a value or an expression. By default its index is its position."""
        index = len(self.labels) if index is None else index
        self.labels[index] = label
        self[index] = value
        return self[index]

    def members(self: Any) -> Members:
        return [(member, self.numbers[index]) for index, member in self.items()]

    def requirement(self, member: Any) -> Any:
        return self.numbers[member.index()]


class Variables(_Labelled, IndexedVar):
    """Variables with arbitrary names."""

    _ComponentDataClass = _Variable


class Constraints(_Labelled, IndexedConstraint):
    """Constraints with arbitrary names."""

    _ComponentDataClass = _Constraint


class SoftConstraints(_Labelled, IndexedSoftConstraint):
    """Soft constraints with arbitrary names."""

    _ComponentDataClass = _Constraint


class ChanceConstraints(_Labelled, IndexedChanceConstraint):
    """Chance constraints with arbitrary names."""

    _ComponentDataClass = _Constraint


class Objectives(_Labelled, IndexedObjective):
    """Objectives with arbitrary names."""

    _ComponentDataClass = _Objective


class Goals(_Labelled, IndexedGoal):
    """Goals with arbitrary names."""

    _ComponentDataClass = _Objective


class _LabelledParameter:
    label = ""

    def getname(self, *args: Any, **kwargs: Any) -> str:
        return self.label


class Parameter(_LabelledParameter, ScalarFuzzyParam):
    """A fuzzy parameter with an arbitrary name."""


class Parameters(_LabelledParameter, IndexedFuzzyParam):
    """Fuzzy parameters under one arbitrary name, to which Pyomo adds each member's index."""
