"""What ``solve`` needs of a built-in model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pyomo.environ as pyo

from fuzzyopt.program.builtin.records import Record
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.problem import check_model
from fuzzyopt.text import Table


@dataclass(frozen=True)
class Results:
    """A point in the engineer's terms.

    ``summary`` is the decision in a sentence, ``tables`` the working, ``details`` further plain
    data by name, and ``notes`` warnings.
    """

    decision: Mapping[str, Any]
    objectives: Mapping[str, float]
    summary: str = ""
    tables: Mapping[str, Table] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class BuiltInModel(Record, ABC):
    """Checked data that can state itself in Pyomo and name its results."""

    settings: Settings = field(default_factory=Settings)

    _decision_label: ClassVar[str] = "decision"
    _objective_label: ClassVar[str] = "objective"
    _built_by_settings: ClassVar[bool] = True  # if not, a sweep over a setting builds it once

    def to_pyomo(self) -> Any:
        """A new Pyomo model with this model's variables, goals and constraints."""
        model = pyo.ConcreteModel(type(self).__name__)
        self._build(model)
        return model

    def to_block(self) -> Any:
        """The same as a block, to attach to a model of one's own: ``plant.tanks = ...``."""
        block = pyo.Block(concrete=True)
        self._build(block)
        return block

    @abstractmethod
    def _build(self, block: Any) -> None:
        """Put the components on an empty block; goals, and no objective."""

    @abstractmethod
    def _results(self, block: Any, goals: Mapping[Any, float]) -> Results:
        """Read the values loaded in a block. ``goals`` has each goal's value, by its member."""

    def _alone(self) -> Any:
        """The model for one call of ``solve``, with what holds only while no host links to it."""
        return self.to_pyomo()

    def _search(self, block: Any, controls: Controls) -> Outcome | None:
        """The optimum of the only goal, by a method of the model's own that ``"auto"`` prefers.

        The point is checked on the block afterwards, like any solver's.
        """
        return None


def labels_of(case: BuiltInModel | None) -> dict[str, str]:
    """A built-in model's own words for ``"decision"`` and ``"objective"``."""
    if case is None:
        return {}
    return {"decision": case._decision_label, "objective": case._objective_label}  # noqa: SLF001


def unpack(model: Any) -> tuple[Any, BuiltInModel | None]:
    """The Pyomo model, and the built-in model that it came from if any."""
    if isinstance(model, BuiltInModel):
        return model._alone(), model  # noqa: SLF001
    check_model(model, also=(Goal, SoftConstraint))
    return model, None
