"""Make records from what was read, and collect every error and warning with its place."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.records import Record, checked, noun_of, schema
from fuzzyopt.tables.limits import MOST_FAULTS

FAILED: Any = object()  # stands for a value whose error has already been recorded
LONGEST_MESSAGE = 600

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 60
shown = _SHORT.repr


class _FullError(Exception):
    """Stops the reading once the limit on errors is reached."""


class Faults:
    """The errors found in the input so far, and the warnings."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.warnings: dict[str, None] = {}  # in order, each once

    def warn(self, place: str, warning: str) -> None:
        """Record something that does not stop the reading but could change the answer."""
        self.warnings[f"{place}: {warning}" if place else warning] = None

    def add(self, place: str, fault: object) -> Any:
        """Record an error, and return `FAILED`."""
        for line in str(fault).split("\n"):
            if len(self.lines) == MOST_FAULTS:
                raise _FullError
            if len(line) > LONGEST_MESSAGE:
                line = f"{line[: LONGEST_MESSAGE // 2]} ... {line[-LONGEST_MESSAGE // 2 :]}"
            self.lines.append(f"{place}: {line}" if place else line)
        return FAILED

    @contextmanager
    def tentatively(self) -> Iterator[list[str]]:
        """Move the errors of a block to the list that it is given, instead of reporting them."""
        kept, self.lines = self.lines, []
        try:
            with suppress(_FullError):
                yield self.lines
        finally:
            self.lines = kept

    def attempt(self, place: str, action: Callable[..., Any], *args: Any, **keys: Any) -> Any:
        """Return the action's result; if it raises `InputError`, record that and give `FAILED`."""
        try:
            return action(*args, **keys)
        except InputError as fault:
            return self.add(place, fault)


@contextmanager
def gathering() -> Iterator[Faults]:
    """Raise all the errors recorded inside the block as one `InputError`."""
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
    """Return a record, or `FAILED`. ``columns`` has the place of each field in its row."""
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


def rows_named(numbers: Iterable[Any], most: int = 6) -> str:
    """Name some rows in a message, as in ``rows 2 to 5, 9``."""
    runs: list[list[Any]] = []
    for number in numbers:
        if runs and type(number) is int and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    parts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:most]]
    more = f" and {sum(map(len, runs[most:]))} more" if runs[most:] else ""
    return f"row{'s' * (sum(map(len, runs)) > 1)} {', '.join(parts)}{more}"


def all_or_failed(items: list[Any]) -> Any:
    """Return the list, or `FAILED` if one of its items failed."""
    return FAILED if any(item is FAILED for item in items) else items
