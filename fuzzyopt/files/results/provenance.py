"""Save a solution's case and the software's versions with it, so that it can be repeated."""

from __future__ import annotations

import json
import platform
from dataclasses import dataclass, fields, replace
from functools import cache
from importlib import metadata
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.files.cases.loading import case_data, case_from_data, checked_setting
from fuzzyopt.files.results.codec import Decoder, Encoder, expect
from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.settings import NAMES, Settings
from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers import adapters
from fuzzyopt.text import Table

VERDICT = ("status", "solver", "message", "notes", "operator", "satisfaction", "bound")
BRIEF = (*VERDICT, "memberships", "decision", "objectives")


def versions(solution: Solution) -> dict[str, str]:
    """The software that made a solution."""
    if solution.versions:
        return dict(solution.versions)
    used = dict.fromkeys([solution.solver, *(attempt.solver for attempt in solution.attempts)])
    found = {name: _version(name) for name in ("fuzzyopt", "python", "pyomo")}
    found |= {name: _version(name) for name in used if name in adapters.NAMES}
    chosen = solution.settings.solver
    if chosen not in ("auto", *adapters.NAMES):
        found[solution.solver] = adapters.version(chosen)
    return found


@cache
def _version(name: str) -> str:
    if name in adapters.NAMES:
        return adapters.version(name)
    return platform.python_version() if name == "python" else metadata.version(name)


class Writer(Encoder):
    """Keeps each case's data once, in ``inputs``; a result refers to them by position."""

    def __init__(self) -> None:
        self.inputs: list[Any] = []
        self._positions: dict[str, int] = {}

    def record(self, value: Any) -> Any:
        if isinstance(value, BuiltInModel):
            return {"input": self._position(value), "settings": self.encode(value.settings)}
        if not isinstance(value, Solution):
            return super().record(value)
        data = super().record(replace(value, case=None, versions=versions(value)))
        data["case"] = value.case and {"input": self._position(value.case)}
        data["memberships"] = self.encode(value.memberships)
        return dict.fromkeys(BRIEF) | data

    def _position(self, case: BuiltInModel) -> int:
        try:
            data = self.encode(case_data(replace(case, settings=Settings())))
        except InputError as error:  # it holds a function; the rest can still be looked up
            data = {"unsaved": str(error)}
            data |= {field.name: self.encode(getattr(case, field.name)) for field in fields(case)}
        data = {key: item for key, item in data.items() if key not in (*NAMES, "settings")}
        position = self._positions.setdefault(json.dumps(data), len(self.inputs))
        self.inputs += [data] * (position == len(self.inputs))
        return position


class Reader(Decoder):
    """Builds each case once. Equal solutions become one object, as they are in a comparison."""

    def __init__(self, inputs: list[Any]) -> None:
        self._cases = [self._case(data, f"inputs[{n}]") for n, data in enumerate(inputs)]
        self._solutions: dict[str, Solution] = {}

    def record(self, cls: Any, data: Any, place: str) -> Any:
        if cls is BuiltInModel:
            position = expect(int, expect(dict, data, place).get("input"), f"{place}.input")
            if not 0 <= position < len(self._cases):
                raise InputError(f"{place}.input is {position}, but inputs has no such entry")
            settings = self.record(Settings, data.get("settings", {}), f"{place}.settings")
            return _with_settings(self._cases[position], settings)
        found = super().record(cls, data, place)
        if cls is Table:
            width = len(found.headers)
            if not 0 <= found.labels <= width or any(len(row) != width for row in found.rows):
                raise InputError(f"{place} must have a cell under each of its {width} headers")
        if cls is not Solution:
            return found
        by_name = _ByName({**found.objectives, **found.values}, found.grades)
        found = replace(found, case=_with_settings(found.case, found.settings), _foreign=by_name)
        return self._solutions.setdefault(json.dumps(data), found)

    def _case(self, data: Any, place: str) -> BuiltInModel | None:
        data = self.decode(dict, data, place)
        return None if "unsaved" in data else case_from_data(data, place)


def _with_settings(case: BuiltInModel | None, settings: Settings) -> BuiltInModel | None:
    """A case to solve again. As in a case file, it takes no option that could name a file."""
    options = {k: value for k, value in settings.options.items() if _is_allowed(k, value)}
    return case and replace(case, settings=replace(settings, options=options))


def _is_allowed(name: str, value: Any) -> bool:
    try:
        checked_setting("options", {name: value})
    except InputError:
        return False
    return True


@dataclass(frozen=True)
class _ByName:
    """``Solution.value`` for a loaded solution, which knows the model only by its names."""

    values: Any
    grades: Any

    def __call__(self, item: Any) -> Any:
        if hasattr(item, "is_component_type") and item.is_component_type():
            if item.is_indexed():
                return {index: self(member) for index, member in item.items()}
            if item.name in self.grades:
                return self.grades[item.name].value
            if item.name in self.values:
                return self.values[item.name]
        raise InputError(
            f"a loaded solution has the values of its variables, goals and soft constraints, and "
            f"{item!s:.60} is none of them; for names, use .values"
        )
