"""What ``solve`` needs of a built-in model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from fuzzyopt.program.components import Goal, SoftConstraint
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.problem import check_model


@dataclass(frozen=True, kw_only=True)
class BuiltInModel(ABC):
    """Checked data that can state itself as a Pyomo model and name its results."""

    settings: Settings = field(default_factory=Settings)

    decision_label: ClassVar[str] = "decision"
    objective_label: ClassVar[str] = "objective"

    @abstractmethod
    def to_pyomo(self) -> Any:
        """A new Pyomo model with this model's goals and constraints."""

    @abstractmethod
    def results(self, model: Any) -> tuple[dict[str, Any], dict[str, float]]:
        """The decision and the objectives, from the values in a ``to_pyomo`` model."""


def unpack(model: Any) -> tuple[Any, BuiltInModel | None, Settings]:
    """The Pyomo model, the built-in model it came from if any, and the default settings."""
    if isinstance(model, BuiltInModel):
        return model.to_pyomo(), model, model.settings
    check_model(model, also=(Goal, SoftConstraint))
    return model, None, Settings()
