"""``ModelFile``: an MPS or LP file and what is fuzzy in it, as a case."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from fuzzyopt.errors import InputError
from fuzzyopt.models.model_file.reading import read_model
from fuzzyopt.program.builtin.model import BuiltInModel, Results
from fuzzyopt.program.builtin.records import Crisp, CrispPositive, Record
from fuzzyopt.program.components.chance import read_requirement
from fuzzyopt.program.components.memberships import read_curve
from fuzzyopt.program.plans.amounts import read_spread, read_tolerance
from fuzzyopt.program.plans.pyomo_plan import PyomoPlan


@dataclass(frozen=True, kw_only=True)
class Call(Record):
    """The arguments of one method of a plan. ``names`` may have the wildcards ``*`` and ``?``."""

    names: str

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that were given."""
        given = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return {name: value for name, value in given.items() if value is not None}

    def _faults(self) -> Iterator[str]:
        try:
            self._check()
        except InputError as error:
            yield str(error)

    def _check(self) -> None:
        """Raise for an argument that is wrong whatever the file holds."""


@dataclass(frozen=True, kw_only=True)
class Membership(Call):
    """The arguments that ``Plan.soften`` and ``Plan.goal`` share."""

    weight: CrispPositive | None = None
    priority: Crisp | None = None
    shape: str | None = None
    steepness: Crisp | None = None

    def _check(self) -> None:
        read_curve((), self.shape or "linear", self.steepness)


@dataclass(frozen=True, kw_only=True)
class Soften(Membership):
    """The arguments of ``Plan.soften``."""

    tolerance: Any

    def _check(self) -> None:
        super()._check()
        read_tolerance(self.tolerance)


@dataclass(frozen=True, kw_only=True)
class Vary(Call):
    """The arguments of ``Plan.vary``."""

    by: Any
    coefficients: str | None = None

    def _check(self) -> None:
        read_spread(self.by)


@dataclass(frozen=True, kw_only=True)
class Goal(Membership):
    """The arguments of ``Plan.goal``."""

    target: Crisp | None = None
    tolerance: CrispPositive | None = None


@dataclass(frozen=True, kw_only=True)
class Chance(Call):
    """The arguments of ``Plan.chance``."""

    level: Crisp
    measure: Any = "necessity"

    def _check(self) -> None:
        read_requirement(self.names, self.measure, self.level)


@dataclass(frozen=True, kw_only=True)
class ModelFile(BuiltInModel):
    """The case ``model = "file"``. In Python, ``fuzzify(path)`` does the same more directly.

    Attributes
    ----------
    path
        An MPS or LP file, which is read at each solve.
    soften, vary, goal, chance
        The calls of the plan's methods of the same names.
    """

    path: Path
    soften: Sequence[Soften] = ()
    vary: Sequence[Vary] = ()
    goal: Sequence[Goal] = ()
    chance: Sequence[Chance] = ()

    _decision_label: ClassVar[str] = "variable"
    _built_by_settings: ClassVar[bool] = False

    def plan(self) -> PyomoPlan:
        """Read the file, and return the plan that this case describes."""
        plan = PyomoPlan(read_model(self.path))
        for method in ("soften", "vary", "goal", "chance"):
            for call in getattr(self, method):
                try:
                    getattr(plan, method)(call.names, **call.arguments())
                except InputError as error:
                    raise type(error)(f"{self.path}, {method}: {error}") from None
        return plan

    def checked(self) -> Self:
        """Raise if the file or a name is wrong. Otherwise return a copy with the file's notes."""
        return replace(self, _read_notes=self.plan().model.fuzzyopt_notes)

    def to_pyomo(self) -> Any:
        return self.plan().to_flat_model(self.settings)

    def _build(self, block: Any) -> None:
        raise InputError("a model file cannot become a block; add to fuzzify(path).model instead")

    def _results(self, block: Any, goals: Mapping[Any, float]) -> Results:
        variables = block.origin.model.variables
        decision = {name: _value(v) for name, v in variables.items() if isinstance(name, str)}
        return Results(decision, {goal.name: value for goal, value in goals.items()})


def _value(variable: Any) -> float:
    """A variable that no solver saw takes the value nearest to 0 that its bounds allow."""
    if variable.value is not None:
        return float(variable.value)
    lower, upper = variable.bounds
    value = lower if lower and lower > 0 else upper if upper and upper < 0 else 0.0
    whole = math.copysign(math.ceil(abs(value)), value)
    return float(whole if variable.is_integer() else value)
