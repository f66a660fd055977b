"""A model with a decision loaded into it, which a worker can also build for itself."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap, ComponentSet

from fuzzyopt.errors import InputError
from fuzzyopt.program.solution import MembershipResult
from fuzzyopt.program.solving.bridge import Purpose, for_purpose
from fuzzyopt.program.solving.run import OpenModel
from fuzzyopt.solvers.problem import loaded
from fuzzyopt.studies.risk.decisions import Variables
from fuzzyopt.studies.risk.propagation.formulas import FormulaReader
from fuzzyopt.studies.risk.relations import read_relations
from fuzzyopt.studies.risk.second_stage import SecondStage


class LoadedModel:
    """An open model, its variables, and its goals and constraints."""

    def __init__(
        self, model: Any, given: Mapping[str, Any], grades: Mapping[str, MembershipResult]
    ) -> None:
        self.arguments = model, given, grades
        self.opened = OpenModel(for_purpose(model, Purpose.STUDY), **given)
        self.variables = Variables(self.opened)
        self.relations = read_relations(self.opened.model, grades)
        self.violations: dict[str, float] = {}

    @contextmanager
    def at(self, point: ComponentMap, *, complete: bool) -> Iterator[None]:
        """Load a decision for a ``with`` block, with the values that follow from it.

        Without ``complete``, the helper variables in the point are known to fit the others.
        """
        bridge, helpers = self.opened.bridge, self.variables.helpers
        with loaded(point):
            derived, self.violations = bridge.at_present_values() if bridge else ({}, {})
            with loaded(derived):
                if helpers and (complete or any(helper.value is None for helper in helpers)):
                    stage = SecondStage(self.opened, self.relations, helpers)
                    derived = stage.solve({}, optimise=False).values
                with loaded(derived):
                    yield

    def second_stage(self, recourse: list[Any]) -> tuple[SecondStage, FormulaReader]:
        """The problem of the recourse variables, and a reader that has met its parameters."""
        bridge, moving = self.opened.bridge, ComponentSet(recourse)
        moving.update([*self.variables.helpers, *(bridge.depending_on(recourse) if bridge else ())])
        stage = SecondStage(self.opened, self.relations, list(moving))
        reader = FormulaReader(stage.moving)
        for expression in (e for relation in stage.relations for e in relation.expressions):
            reader.read(expression)
        return stage, reader


class RecourseTask:
    """Gives the values of the moving variables for one sample. It can be sent to a worker."""

    def __init__(self, loaded_model: LoadedModel, recourse: list[Any]) -> None:
        self.arguments, self.names = (
            loaded_model.arguments,
            [variable.name for variable in recourse],
        )
        self.values = {name: v.value for name, v in loaded_model.variables.by_name.items()}
        self.stage = loaded_model.second_stage(recourse)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "stage"}

    @cached_property
    def stage(self) -> tuple[SecondStage, FormulaReader]:
        self._loaded_model = loaded_model = LoadedModel(*self.arguments)
        variables = loaded_model.variables.by_name
        point = ComponentMap((variables[name], value) for name, value in self.values.items())
        with loaded_model.at(point, complete=False):
            return loaded_model.second_stage([variables[name] for name in self.names])

    def __call__(self, sample: np.ndarray) -> list[float] | str:
        """The values, or the reason why there are none."""
        stage, reader = self.stage
        members = reader.members[len(stage.moving) :]
        outcome = stage.solve(dict(zip(map(id, members), sample.tolist(), strict=True)))
        if not outcome.has_point:
            return f"{outcome.status} ({outcome.solver}: {outcome.message})"
        return [outcome.values.get(variable, variable.value) for variable in stage.moving]


def check_recourse(recourse: list[Any]) -> list[Any]:
    """The free variables among those that the user named, each once."""
    if free := list(ComponentSet(variable for variable in recourse if not variable.fixed)):
        return free
    raise InputError("recourse names no free variable; name at least one, or leave it out")
