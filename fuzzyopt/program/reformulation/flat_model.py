"""``FlatModel``, a Pyomo model that stands in for a user's model during a solve."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.gdp import Disjunct

from fuzzyopt.program.solution import Solution

BLOCKS = (pyo.Block, Disjunct)


@dataclass
class Origin:
    """The user's model, and how to express a solution of the flat model in its terms.

    Attributes
    ----------
    stand_ins
        For a variable, Boolean variable or objective of the user's: what has its value.
    helpers
        The variables that the user did not declare, which are left out of the decision.
    steps
        Further changes to a solution.
    kept
        Temporary models that own some of the variables, which Pyomo only refers to weakly.
    """

    model: Any
    stand_ins: ComponentMap = field(default_factory=ComponentMap)
    helpers: ComponentSet = field(default_factory=ComponentSet)
    steps: list[Callable[[Solution], Solution]] = field(default_factory=list)
    kept: list[Any] = field(default_factory=list)


class FlatModel(pyo.ConcreteModel):
    """A model with no blocks, disjunctions or logic, whose members have the user's names.

    Nothing is cloned: it refers to the user's variables, parameters and unchanged constraints.
    """

    origin: Origin
    ordered_sets: list[Any]

    def component_data_objects(self, ctype: Any = None, *args: Any, **kwargs: Any) -> Iterator[Any]:
        """As for any block, with the user's special ordered sets, which no reference can hold."""
        yield from super().component_data_objects(ctype, *args, **kwargs)
        if pyo.SOSConstraint in (ctype if isinstance(ctype, tuple) else (ctype,)):
            yield from self.ordered_sets

    def component_objects(self, ctype: Any = None, *args: Any, **kwargs: Any) -> Iterator[Any]:
        """As for any block, but the user's parameters count as this model's own."""
        yield from super().component_objects(ctype, *args, **kwargs)
        if ctype is pyo.Param:
            whole = self.origin.model.model() or self.origin.model
            yield from whole.component_objects(pyo.Param, descend_into=BLOCKS)

    def finish(self, solution: Solution, load: bool) -> Solution:
        """Express a solution in the user's terms; with ``load``, also set the user's variables."""
        snapshot, values = solution._snapshot, dict(solution.values)  # noqa: SLF001
        for own, stand_in in self.origin.stand_ins.items():
            if (value := snapshot.get(stand_in)) is None:
                continue
            if own.ctype is pyo.BooleanVar:
                values[own.name], value = value, bool(round(value))
            snapshot[own] = value
            if load and own.ctype in (pyo.Var, pyo.BooleanVar) and not own.fixed:
                own.set_value(value, skip_validation=True)
        decision = solution.decision
        if hidden := {helper.name for helper in self.origin.helpers}:
            decision = {name: value for name, value in decision.items() if name not in hidden}
        solution = replace(solution, decision=decision, values=values)
        for step in self.origin.steps:
            solution = step(solution)
        return solution
