"""Make records from what was read, gathering every fault with its place."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.records import Record, checked, noun_of, schema
from fuzzyopt.tables.limits import MOST_FAULTS

FAILED: Any = object()  # stands for a value whose fault is already noted
LONGEST_MESSAGE = 600

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 60
shown = _SHORT.repr


class _FullError(Exception):
    """So many faults are known that reading on would help nobody."""


class Faults:
    """What is wrong with the input so far."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def add(self, place: str, fault: object) -> Any:
        """Note a fault, and return `FAILED`."""
        for line in str(fault).split("\n"):
            if len(self.lines) == MOST_FAULTS:
                raise _FullError
            if len(line) > LONGEST_MESSAGE:
                line = f"{line[: LONGEST_MESSAGE // 2]} ... {line[-LONGEST_MESSAGE // 2 :]}"
            self.lines.append(f"{place}: {line}" if place else line)
        return FAILED

    def attempt(self, place: str, action: Callable[..., Any], *args: Any, **keys: Any) -> Any:
        """The action's result, or `FAILED`."""
        try:
            return action(*args, **keys)
        except InputError as fault:
            return self.add(place, fault)


@contextmanager
def gathering() -> Iterator[Faults]:
    """Raise all the faults noted inside as one `InputError`."""
    faults = Faults()
    try:
        yield faults
    except _FullError:
        faults.lines.append(f"... and more; these are the first {MOST_FAULTS} faults")
    if faults.lines:
        raise InputError("\n".join(faults.lines)) from None


def build(
    cls: type[Record],
    values: Mapping[str, Any],
    faults: Faults,
    place: str,
    columns: Mapping[str, str] | None = None,
) -> Any:
    """A record, or `FAILED`. ``columns`` says where in a row each field stands."""
    fields = schema(cls)
    whole = all(field.name in values for field in fields if field.required)
    refusal = None
    if whole and not any(value is FAILED for value in values.values()):
        try:
            return cls(**values)
        except InputError as error:
            refusal = error
    # Field by field, so that one unreadable cell does not hide the faults beside it.
    before = len(faults.lines)
    name = values.get("name")
    noun = noun_of(cls)
    label = f"{noun} {shown(name)}: " if noun and name and isinstance(name, str) else ""
    for field in fields:
        at = f"{place}, {columns[field.name]}" if columns and field.name in columns else place
        try:
            if field.name not in values and field.required:
                raise InputError(
                    f"{field.name} is missing; {'fill it in' if columns else 'add it'}"
                )
            if values.get(field.name, FAILED) is not FAILED:
                checked(field, values[field.name])
        except InputError as fault:
            faults.add(at, f"{label}{fault}")
    if refusal and len(faults.lines) == before:
        faults.add(place, refusal)
    return FAILED


def all_or_failed(items: list[Any]) -> Any:
    """The list, unless one of its items failed."""
    return FAILED if any(item is FAILED for item in items) else items
