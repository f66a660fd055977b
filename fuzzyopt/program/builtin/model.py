"""The base class of the built-in models, which is all that ``solve`` knows of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pyomo.environ as pyo

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.currencies import candidates
from fuzzyopt.program.builtin.records import Record, schema
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.text import Table


@dataclass(frozen=True)
class Results:
    """A solution in the terms of its built-in model.

    ``summary`` states the decision in a sentence, ``tables`` show the calculation, ``details`` are
    further plain data by name, and ``notes`` are warnings. ``ranges`` has an ``ObjectiveRange``
    for each objective that depends on fuzzy data.
    """

    decision: Mapping[str, Any]
    objectives: Mapping[str, float]
    summary: str = ""
    tables: Mapping[str, Table] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    ranges: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Origin:
    """What the table that a record was read from said about units, and the reader's warnings."""

    notes: tuple[str, ...] = ()
    currency: str | None = None
    time_unit: str | None = None


NO_ORIGIN = Origin()


@dataclass(frozen=True, kw_only=True)
class BuiltInModel(Record, ABC):
    """Checked data that can build a Pyomo model and describe its solution.

    Attributes
    ----------
    settings
        The defaults for ``solve``.
    currency, time_unit
        The units of the amounts and times, if they are known. In a case file they are the units
        to which stated values are converted. Only a model that leaves the unit of time to its user
        takes a ``time_unit``.
    """

    settings: Settings = field(default_factory=Settings)
    currency: str | None = field(default=None, compare=False)
    time_unit: str | None = field(default=None, compare=False)
    _read_notes: tuple[str, ...] = field(default=(), compare=False, repr=False)

    _decision_label: ClassVar[str] = "decision"
    _objective_label: ClassVar[str] = "objective"
    _built_by_settings: ClassVar[bool] = True  # if not, a sweep over a setting builds it once

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.time_unit and not uses_time_unit(type(self)):
            raise InputError("this model has fixed units of time; leave time_unit out")
        origins = [r.__dict__["_origin"] for r in _records(self) if "_origin" in r.__dict__]
        for name in ("currency", "time_unit"):
            units = [unit for each in origins if (unit := getattr(each, name))]
            if other := next((unit for unit in units if not _same_unit(unit, units[0])), None):
                raise InputError(f"the tables are in {units[0]} and in {other}; use one {name}")
            if units and getattr(self, name) is None:
                object.__setattr__(self, name, units[0])

    def to_pyomo(self) -> Any:
        """Return a new Pyomo model with this model's variables, goals and constraints."""
        return self._filled(pyo.ConcreteModel(type(self).__name__))

    def to_block(self) -> Any:
        """Return the same as a block, to attach to one's own model: ``plant.tanks = ...``."""
        return self._filled(pyo.Block(concrete=True))

    def _filled(self, block: Any) -> Any:
        self._build(block)
        block.fuzzyopt_notes = data_notes(self)
        return block

    def _units(self) -> dict[str, str]:
        """Return the units of ``"decision"`` and ``"objective"``, for those that are known."""
        return {"objective": self.currency} if self.currency else {}

    @abstractmethod
    def _build(self, block: Any) -> None:
        """Add the variables, constraints and goals to an empty block. Add no objective."""

    @abstractmethod
    def _results(self, block: Any, goals: Mapping[Any, float]) -> Results:
        """Describe the solution that is loaded in a block. ``goals`` has each goal's value."""

    def _alone(self) -> Any:
        """Return the model for ``solve``. It may add bounds that a host model would invalidate."""
        return self.to_pyomo()

    def _search(self, block: Any, controls: Controls) -> Outcome | None:
        """Optimise the only goal by the model's own algorithm, which ``"auto"`` prefers.

        The point is verified on the block afterwards, like that of any solver.
        """
        return None


def uses_time_unit(cls: type) -> bool:
    """Return whether any field of a record class is in a unit of time that the user chooses."""
    return any(
        uses_time_unit(field.record) if field.record else "time" in field.unit.name
        for field in schema(cls)
    )


def origin_of(records: Sequence[Record]) -> Origin:
    """Return the units and the warnings of the table that some records were read from."""
    return next((r.__dict__["_origin"] for r in records if "_origin" in r.__dict__), NO_ORIGIN)


def data_notes(case: BuiltInModel) -> tuple[str, ...]:
    """Return the warnings about a model's data: those of the readers, then those of its records."""
    notes = dict.fromkeys(case._read_notes)  # noqa: SLF001
    for record in _records(case):
        notes |= dict.fromkeys([*origin_of([record]).notes, *record._warnings()])  # noqa: SLF001
    return tuple(notes)


def block_notes(model: Any) -> list[str]:
    """Return the warnings about the data of every built-in model inside a Pyomo model."""
    blocks = model.block_data_objects(active=True)
    return [note for block in blocks for note in block.__dict__.get("fuzzyopt_notes", ())]


def _records(record: Record) -> Iterator[Record]:
    yield record
    for inner in schema(type(record)):
        value = getattr(record, inner.name) if inner.record else None
        for item in () if value is None else value if inner.many else (value,):
            yield from _records(item)


def _same_unit(first: str, second: str) -> bool:
    """A sign such as ``$`` stands for any of several currencies."""
    return first == second or bool(candidates(first) & candidates(second))


def labels_of(case: BuiltInModel | None) -> dict[str, str]:
    """Return a built-in model's own words for ``"decision"`` and ``"objective"``."""
    if case is None:
        return {}
    return {"decision": case._decision_label, "objective": case._objective_label}  # noqa: SLF001
