"""Checked data classes: a field's annotation says what it may hold.

The same annotations drive the checks made here and the reading of case files and tables.
"""

from __future__ import annotations

import os
import typing
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, replace
from datetime import timedelta
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Literal

import numpy as np

from fuzzyopt.checks import choice, number
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy

MOST_UNITS = 1_000_000
HOURS_IN = {"hour": 1.0, "year": 365.25 * 24}


@dataclass(frozen=True)
class Rule:
    """The values that a numeric field allows. Bounds apply to the support of a fuzzy number."""

    above: float | None = None
    least: float | None = None
    most: float | None = None
    whole: bool = False
    fuzzy: bool = False  # also a fuzzy number, or its three or four corners
    linked: bool = False  # also a Pyomo expression of a host model
    fraction: bool = False  # people also write it in per cent


@dataclass(frozen=True)
class Unit:
    """The unit in which a field holds its value, as in ``Annotated[Amount, Unit("money/hour")]``.

    The readers convert what a file states to this unit. It is written in Pint's names, with two
    more: ``money`` is the case's currency, and ``time`` is the unit of time that the case itself
    chooses. A file may leave out the denominator, so ``EUR`` fits ``money/hour``. A value may also
    be stated in the unit ``also``. A field with no unit is a plain number.
    """

    name: str = ""
    also: str | None = None


MONEY, HOURS, YEARS, TIME = Unit("money"), Unit("hour"), Unit("year"), Unit("time")
MONEY_A_YEAR, MONEY_AN_HOUR, A_YEAR = Unit("money/year"), Unit("money/hour"), Unit("1/year")
ANY_NUMBER, NO_UNIT = Rule(), Unit()
# After the checks these hold a float, a FuzzyNumber or, if linked, a Pyomo expression.
Amount = Annotated[Any, Rule(least=0, fuzzy=True, linked=True)]
Positive = Annotated[Any, Rule(above=0, fuzzy=True, linked=True)]
Signed = Annotated[Any, Rule(fuzzy=True, linked=True)]
Probability = Annotated[Any, Rule(least=0, most=1, fuzzy=True, fraction=True)]
Interest = Annotated[Any, Rule(above=-1, most=1, fuzzy=True, fraction=True), A_YEAR]
Crisp = Annotated[float, ANY_NUMBER]
CrispAmount = Annotated[float, Rule(least=0)]
CrispPositive = Annotated[float, Rule(above=0)]
Count = Annotated[int, Rule(least=0, most=MOST_UNITS, whole=True)]


@dataclass(frozen=True)
class Field:
    """One field of a record. With ``many`` it holds a list of what ``kind`` says."""

    name: str
    kind: Literal["text", "choice", "flag", "number", "record", "path", "other"]
    required: bool
    optional: bool  # may be None
    many: bool = False
    rule: Rule = ANY_NUMBER
    choices: tuple[str, ...] = ()
    record: type[Record] | None = None
    unit: Unit = NO_UNIT


@dataclass(frozen=True, kw_only=True)
class Record:
    """A data class that checks its fields when it is made, and reports all errors at once."""

    _noun: ClassVar[str] = ""  # what messages call it, such as "container"
    _key: ClassVar[tuple[str, ...]] = ("name",)  # the fields that together are unique in a list
    # How a table of these records is read. "items" are independent rows, "years" are the years of
    # service in order, and "failures" and "lives" come from a failure log.
    _table: ClassVar[Literal["items", "years", "failures", "lives"]] = "items"
    # Whether a blank cell among amounts means 0. If not, it is taken for an omission.
    _blank_is_zero: ClassVar[bool] = False

    def __post_init__(self) -> None:
        faults = []
        for field in schema(type(self)):
            try:
                object.__setattr__(self, field.name, checked(field, getattr(self, field.name)))
            except InputError as fault:
                faults += str(fault).splitlines()
        faults = faults or list(self._faults())
        if faults:
            name = getattr(self, "name", None)
            label = f"{self._noun} {name!r}" if name and isinstance(name, str) else self._noun
            raise InputError("\n".join(f"{label}: {fault}" if label else fault for fault in faults))

    def _faults(self) -> Iterator[str]:
        """Yield the errors that involve several fields; each field alone is already valid."""
        return iter(())

    def _warnings(self) -> Iterator[str]:
        """Yield what the user should know about these data. It goes into ``Solution.notes``."""
        return iter(())

    def _crisp_fields(self) -> dict[str, Any]:
        """Return the field changes that remove any uncertainty not stated as a fuzzy number."""
        return {}


def noun_of(record: Record | type[Record]) -> str:
    """Return the word that messages use for a record, or an empty string."""
    return record._noun  # noqa: SLF001


def key_of(record: Record | type[Record]) -> tuple[str, ...]:
    """Return the names of the fields that together are unique in a list of records."""
    return record._key  # noqa: SLF001


def schema(cls: type) -> tuple[Field, ...]:
    """Describe the public fields of a record class, from their annotations."""
    return _schema(cls)


@cache
def _schema(cls: Any) -> tuple[Field, ...]:
    hints = typing.get_type_hints(cls, include_extras=True)
    return tuple(
        _field(f.name, hints[f.name], f.default is MISSING and f.default_factory is MISSING)
        for f in fields(cls)
        if not f.name.startswith("_")
    )


def _field(name: str, hint: Any, required: bool) -> Field:
    parts = typing.get_args(hint) if typing.get_origin(hint) in (typing.Union, UnionType) else ()
    optional = NoneType in parts
    if optional and len(parts) == 2:
        (hint,) = (part for part in parts if part is not NoneType)
    many = typing.get_origin(hint) is Sequence
    hint = typing.get_args(hint)[0] if many else hint
    field = Field(name, "other", required, optional, many)
    if typing.get_origin(hint) is Annotated:
        last = {type(item): item for item in typing.get_args(hint)[1:]}
        return replace(field, kind="number", rule=last[Rule], unit=last.get(Unit, NO_UNIT))
    if typing.get_origin(hint) is Literal:
        return replace(field, kind="choice", choices=typing.get_args(hint))
    if isinstance(hint, type) and issubclass(hint, Record):
        return replace(field, kind="record", record=hint)
    kinds: dict[Any, Any] = {str: "text", bool: "flag", Path: "path"}
    return replace(field, kind=kinds.get(hint, "other"))


def checked(field: Field, value: Any) -> Any:
    """Return a value in the form that its field holds, or raise `InputError`."""
    if value is None and field.optional:
        return None
    if not field.many:
        return _one(field, field.name, value)
    what = field.record.__name__ if field.record else f"{field.kind}s"
    a_table = isinstance(value, str) or hasattr(value, "columns")
    if a_table or isinstance(value, Mapping) or not isinstance(value, Iterable):
        fix = f"; read a table with read_rows(table, {what})" if a_table and field.record else ""
        raise InputError(f"{field.name} must be a list of {what}{fix}")
    items = tuple(_one(field, f"{field.name} entry {n}", v) for n, v in enumerate(value, start=1))
    if field.required and not items:
        raise InputError(f"{field.name} is empty; give at least one")
    named = [item for item in items if getattr(item, "name", None) and field.record]
    names = Counter(tuple(getattr(item, part) for part in key_of(item)) for item in named)
    twice = [
        f"{field.name}: the name {' of '.join(map(repr, key[::-1]))} is listed {count} times; "
        "give each its own"
        for key, count in names.items()
        if count > 1
    ]
    if twice:
        raise InputError("\n".join(twice))
    return items


def _one(field: Field, label: str, value: Any) -> Any:
    if field.kind == "number":
        return _quantity(field, label, value)
    if field.kind == "choice":
        return choice(label, value, field.choices)
    if field.kind == "text" and not (isinstance(value, str) and value.strip()):
        raise InputError(f"{label} must be text, and not empty; got {value!r}")
    if field.kind == "path":
        if not isinstance(value, str | os.PathLike):
            raise InputError(f"{label} must be the name of a file, not {value!r}")
        return Path(value)
    if field.kind == "flag" and not isinstance(value, bool):
        raise InputError(f"{label} must be true or false, not {value!r}")
    if field.record and not isinstance(value, field.record):
        raise InputError(f"{label} must be a {field.record.__name__}, not {type(value).__name__}")
    return value


def _quantity(field: Field, label: str, value: Any) -> Any:
    rule = field.rule
    if isinstance(value, timedelta | np.timedelta64):
        if field.unit.name not in HOURS_IN:
            raise InputError(f"{label} must be a plain number, not the duration {value}")
        value = in_hours(value) / HOURS_IN[field.unit.name]
    if is_linked(value):
        if not rule.linked:
            raise InputError(f"{label} must be data, not a Pyomo expression; give its value")
        return value
    if isinstance(value, FuzzyNumber | list | tuple) or getattr(value, "ndim", False):
        if not rule.fuzzy:
            raise InputError(f"{label} cannot be fuzzy; give one number")
        fuzzy = as_fuzzy(label, value if isinstance(value, FuzzyNumber) else list(value))
        low, high = (_within(rule, label, end) for end in fuzzy.support)
        return fuzzy if low < high else low
    return _within(rule, label, value)


def _within(rule: Rule, label: str, value: Any) -> float:
    result = number(label, value)
    if rule.fraction and rule.most == 1 and 2 <= result <= 100:
        raise InputError(
            f"{label} must be at most 1, not {result:g}; for {result:g}% write {result / 100:g}"
        )
    number(label, result, above=rule.above, least=rule.least, most=rule.most)
    if rule.whole and result != round(result):
        raise InputError(f"{label} must be a whole number, not {result:g}")
    return int(result) if rule.whole else result


def in_hours(value: Any) -> Any:
    """Convert a Python, NumPy or pandas duration to hours. Return any other value unchanged."""
    if isinstance(value, np.timedelta64):
        calendar = {"Y": HOURS_IN["year"], "M": HOURS_IN["year"] / 12}  # NumPy cannot divide these
        unit, step = np.datetime_data(value.dtype)
        if unit in calendar and not np.isnat(value):
            return int(value.astype("int64")) * step * calendar[unit]
        return float(value / np.timedelta64(1, "h"))
    return value / timedelta(hours=1) if isinstance(value, timedelta) else value


def is_linked(value: Any) -> bool:
    """Return whether a value is a Pyomo expression of a host model."""
    return hasattr(type(value), "is_expression_type")


def span(value: Any) -> tuple[float, float] | None:
    """Return a parameter's least and greatest values, or ``None`` if a host model decides it."""
    if is_linked(value):
        return None
    return value.support if isinstance(value, FuzzyNumber) else (value, value)


def most_likely(value: Any) -> Any:
    """Replace each fuzzy number in a value, a tuple or a record by the middle of its core."""
    if isinstance(value, FuzzyNumber):
        return value.most_likely
    if isinstance(value, tuple):
        items = tuple(map(most_likely, value))
        return value if all(a is b for a, b in zip(items, value, strict=True)) else items
    if isinstance(value, Record):
        given = {field.name: getattr(value, field.name) for field in schema(type(value))}
        changed = {k: new for k, old in given.items() if (new := most_likely(old)) is not old}
        changed |= value._crisp_fields()  # noqa: SLF001
        return replace(value, **changed) if changed else value
    return value
