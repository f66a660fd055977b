"""Read a decision: a solution, a dictionary, or the variables' present values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from fuzzyopt.checks import number, suggestion
from fuzzyopt.errors import InputError
from fuzzyopt.program.plans.names import matching
from fuzzyopt.program.solution import Solution
from fuzzyopt.program.solving.run import OpenModel
from fuzzyopt.solvers.outcome import WITH_POINT
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_BOUND, SIGNIFICANT
from fuzzyopt.studies.risk.evaluation import Risk


class Variables:
    """The variables of a model. ``helpers`` are those that a reformulation added."""

    def __init__(self, opened: OpenModel) -> None:
        self.opened, self.origin = opened, getattr(opened.model, "origin", None)
        self.all = list(opened.model.component_data_objects(pyo.Var))
        self.helpers = list(self.origin.helpers) if self.origin else []
        self.helpers += opened.bridge.helpers() if opened.bridge else []

    @cached_property
    def by_name(self) -> dict[str, Any]:
        return {variable.name: variable for variable in self.all}

    def point(self, decision: Any) -> ComponentMap:
        """The values that a decision gives. A variable that it leaves out keeps its own."""
        if decision is None:
            if self.opened.case:
                raise InputError(
                    "a built-in model has no present values; pass a solution, or a decision such "
                    "as the dictionary solution.decision"
                )
            return ComponentMap()
        if isinstance(decision, Solution):
            return self._of_solution(decision)
        if not isinstance(decision, Mapping):
            raise InputError(
                "solution must be a Solution, or a dictionary of values by variable or by name, "
                f"not {type(decision).__name__}"
            )
        point = ComponentMap((v, None) for v in self.all if self.opened.case and not v.fixed)
        for key, value in decision.items():
            point.update(self._entries(key, value))
        return point

    def select(self, given: Any) -> list[Any]:
        """The variables that a component, a member, a slice, a name or a list stands for."""
        if isinstance(given, str):
            named = {c.name: list(c.values()) for c in self._components()}
            named |= {name: [variable] for name, variable in self.by_name.items()}
            return [v for name in matching(given, named, "variable") for v in named[name]]
        if self.opened.bridge and (found := self.opened.bridge.variables(given)) is not None:
            return [self._own(variable) for variable in found]
        if getattr(given, "ctype", None) in (pyo.Var, pyo.BooleanVar) and hasattr(given, "name"):
            members = given.values() if given.is_component_type() else [given]
            return [self._own(member) for member in members]
        if hasattr(given, "__iter__") and not hasattr(type(given), "is_expression_type"):
            return [variable for item in given for variable in self.select(item)]
        raise InputError(f"expected a variable of the model or its name, not {given!s:.60}")

    def outside_domain(self, skipped: set[int]) -> Iterator[tuple[str, Risk]]:
        """The variables whose present values break their bounds, or are not whole as required."""
        for variable in self.all:
            if (value := variable.value) is None or id(variable) in skipped:
                continue
            lower, upper = variable.bounds
            excess = max(0.0 if lower is None else lower - value, 0.0)
            excess = max(0.0 if upper is None else value - upper, excess)
            if excess > FEASIBILITY_OF_BOUND * max(abs(value), 0.1):
                yield f"{variable.name} (bounds)", violated(value, excess, lower, upper)
            elif variable.is_integer() and (excess := abs(value - round(value))) > SIGNIFICANT:
                whole = float(round(value))
                yield f"{variable.name} (integer)", violated(value, excess, whole, whole)

    def _components(self) -> list[Any]:
        found = {id(v.parent_component()): v.parent_component() for v in self.all}
        return list(found.values())

    def _own(self, member: Any) -> Any:
        """The variable of the open model that has the value of one of the user's."""
        if member.name not in self.by_name and self.origin and member in self.origin.stand_ins:
            return self.origin.stand_ins[member]
        if member.name not in self.by_name:
            raise InputError(f"the variable {member.name!r} is not part of this model")
        return self.by_name[member.name]

    def _of_solution(self, solution: Solution) -> ComponentMap:
        if solution.status not in WITH_POINT:
            raise InputError(f"this solution has no decision: its status is {solution.status}")
        # A variable that the solution lacks must not be judged at some earlier value.
        values = solution.values
        if self.by_name and self.by_name.keys().isdisjoint(values):
            raise InputError(
                "the solution has none of this model's variables; does it belong to another model?"
            )
        return ComponentMap(
            (v, values.get(name, v.value if v.fixed else None)) for name, v in self.by_name.items()
        )

    def _entries(self, key: Any, value: Any) -> list[tuple[Any, float]]:
        if self.opened.case and (found := self._in_own_terms(key, value)):
            return found
        if isinstance(key, str) and key not in self.by_name:
            names = [*self.by_name, *(component.name for component in self._components())]
            if key not in names:
                raise InputError(f"the model has no variable {key!r}; {suggestion(key, names)}")
        members = self.select(key)
        if hasattr(value, "items"):
            by_index = {member.index(): member for member in members}
            for index in (index for index, _ in value.items() if index not in by_index):
                raise InputError(f"the variable {key!s} has no index {index!r}")
            pairs = [(by_index[index], item) for index, item in value.items()]
        else:
            items = np.ravel(np.array(value, dtype=object)).tolist()
            if len(items) not in (1, len(members)):
                raise InputError(f"{key!s} has {len(members)} entries, but got {len(items)} values")
            pairs = list(zip(members, items * len(members), strict=False))
        return [
            (member, number(member.name, int(item) if isinstance(item, bool) else item))
            for member, item in pairs
        ]

    def _in_own_terms(self, key: Any, value: Any) -> list[tuple[Any, float]]:
        """Read one entry of a built-in model's ``decision``, or return nothing.

        The key is the index of a variable; or the value names one of several options, each of
        which has a binary variable; or the value has a number for each of several variables.
        """
        components = self._components()
        if key in self.by_name or any(component.name == key for component in components):
            return []
        if isinstance(value, Mapping):
            indexed = {c.name: c[key] for c in components if c.is_indexed() and key in c}
            # A count for which the model has no variable can only be 0.
            wanted = {name: count for name, count in value.items() if count or name in indexed}
            for name in wanted.keys() - indexed.keys():
                raise InputError(f"{key!r} has no {name!r} to decide; {suggestion(name, indexed)}")
            return [(indexed[n], number(f"{n} of {key!r}", count)) for n, count in wanted.items()]
        for component in components:
            if all(member.is_binary() for member in component.values()):
                own = [i for i in component if isinstance(i, tuple) and i[0] == key]
                options = {i[1]: i for i in own} or {i: i for i in component}
                if isinstance(value, str | int) and value in options:
                    return [(component[i], float(k == value)) for k, i in options.items()]
        members = [c[key] for c in components if c.is_indexed() and key in c]
        return [(members[0], number(str(key), value))] if len(members) == 1 else []


def violated(value: float, excess: float, lower: float | None, upper: float | None) -> Risk:
    """The risk of a bound that is broken whatever the parameters are."""
    return Risk(
        kind="bound",
        value=float(value),
        low=float(value),
        high=float(value),
        lower=lower and float(lower),
        upper=upper and float(upper),
        worst_violation=float(excess),
        possibility=0.0,
        necessity=0.0,
        violation_probability=1.0,
        confidence_interval=(1.0, 1.0),
    )
