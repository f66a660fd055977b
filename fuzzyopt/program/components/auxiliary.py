"""The auxiliary variables of a formulation, such as the satisfaction, which belong to no model."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component_namer import name_repr
from pyomo.core.base.var import VarData

_PARENT = pyo.Var(pyo.Any, name="auxiliary")  # Pyomo asks a variable's parent for its units


class Auxiliary(VarData):
    """A named variable. It has no Pyomo component of its own, since creating one is slow."""

    __slots__ = ("label",)

    def __init__(
        self, name: str, lower: float | None, upper: float | None, domain: Any = pyo.Reals
    ) -> None:
        super().__init__()
        self.label = name
        self.domain, self.bounds = domain, (lower, upper)  # type: ignore[misc]

    def parent_component(self) -> Any:
        return _PARENT

    def index(self) -> None:
        return None

    def getname(self, *args: Any, **kwargs: Any) -> str:
        return str(name_repr(self.label))
