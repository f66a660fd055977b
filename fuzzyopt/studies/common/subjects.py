"""The models of a study, their settings, and their solutions on the way back from a worker."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.components.goals import Goal
from fuzzyopt.program.reformulation.flat_model import BLOCKS
from fuzzyopt.program.reformulation.steps import check_pyomo
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import Solution
from fuzzyopt.program.solving.bridge import ForeignModel
from fuzzyopt.program.solving.unpack import users_model
from fuzzyopt.solvers import adapters
from fuzzyopt.studies.parallel.tasks import Failure


def is_builder(model: Any) -> bool:
    """Whether this is a function that makes a model."""
    return callable(model) and not isinstance(model, BlockData | pyo.Block)


def check_subject(model: Any) -> None:
    """Refuse what no study can solve, before any work is done."""
    if not isinstance(model, BuiltInModel | ForeignModel) and not is_builder(model):
        check_pyomo(users_model(model))


def named(models: Any) -> dict[str, Any]:
    """One model, a list or a dictionary of them, by distinct names."""
    if isinstance(models, BlockData | pyo.Block | str | os.PathLike) or not isinstance(
        models, Iterable
    ):
        models = [models]
    if isinstance(models, Mapping):
        pairs = [(str(name), model) for name, model in models.items()]
    else:
        pairs = [(_name(model), model) for model in models]
    if not pairs:
        raise InputError("models is empty; give at least one")
    found = dict(zip(distinct([name for name, _ in pairs]), (m for _, m in pairs), strict=True))
    for name, model in found.items():
        try:
            check_subject(model)
        except InputError as error:
            raise type(error)(f"model {name!r}: {error}") from None
    return found


def distinct(names: list[str]) -> list[str]:
    """The names, with their place in the list added to those that occur twice."""
    while len(set(names)) < len(names):
        counts = Counter(names)
        names = [f"{name} {n}" if counts[name] > 1 else name for n, name in enumerate(names, 1)]
    return names


def _name(model: Any) -> str:
    if isinstance(model := users_model(model), BlockData):
        return "model" if model.name == "unknown" else str(model.name).strip("'")
    return str(getattr(model, "__name__", type(model).__name__))


def settings_of(model: Any, given: Mapping[str, Any]) -> Settings:
    """The model's own settings, but for those given."""
    own = model.settings if isinstance(model, BuiltInModel) else Settings()
    settings = own.overridden(**given)
    adapters.check_name(settings.solver)
    return settings


def portable(given: Mapping[str, Any]) -> dict[str, Any]:
    """Settings for a worker, which has not seen what the user registered with Pyomo."""
    solver = given.get("solver")
    if isinstance(solver, str) and solver != "auto" and solver not in adapters.NAMES:
        kind = pyo.SolverFactory.get_class(solver)
        if not kind.__module__.startswith("pyomo."):
            return {**given, "solver": _Registered(solver)}
    return dict(given)


class _Registered(str):
    """A solver's name, which registers that solver where it is unpickled."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _register, (str(self), pyo.SolverFactory.get_class(self))


def _register(name: str, kind: type) -> str:
    if name not in pyo.SolverFactory:
        pyo.SolverFactory.register(name)(kind)
    return name


@dataclass(frozen=True)
class Subject:
    """A model, and a numbering of its parts that holds for every pickled copy.

    A worker solves a copy. By these numbers its solution still answers ``value(m.x)``.
    """

    model: Any
    parts: tuple[Any, ...] = ()

    @classmethod
    def of(cls, model: Any) -> Subject:
        if not isinstance(own := users_model(model), BlockData):
            return cls(model)
        host, kinds = own.model() or own, (pyo.Var, pyo.BooleanVar, Goal, pyo.Objective)
        parts = list(host.component_data_objects(kinds, descend_into=BLOCKS))
        for parameter in host.component_objects(pyo.Param, descend_into=BLOCKS):
            parts += parameter.sparse_values() if parameter.mutable else ()
        return cls(model, tuple(parts))

    def detach(self, solution: Solution) -> tuple[Solution, dict[int, Any]]:
        """A solution that holds nothing of Pyomo's, and its values by number."""
        held = solution._snapshot  # noqa: SLF001
        values = {n: held[part] for n, part in enumerate(self.parts) if part in held}
        return replace(solution, _snapshot=ComponentMap()), values

    def attach(self, result: tuple[Solution, dict[int, Any]] | Failure, at: Settings) -> Solution:
        """The solution for this copy of the model; a failure becomes one with no point."""
        if isinstance(result, Failure):
            solver = solver_name(at.solver)
            return Solution(
                status=result.status, solver=solver, message=result.message, settings=at
            )
        solution, values = result
        held = ComponentMap((self.parts[n], value) for n, value in values.items())
        return replace(solution, _snapshot=held)


def solver_name(solver: Any) -> str:
    """The name of a solver, or of a Pyomo solver object."""
    return str(solver) if isinstance(solver, str) else adapters.find(solver).name
