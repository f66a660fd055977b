"""Convert data classes to strict JSON data and back, guided by their annotations.

A value that JSON cannot represent becomes an object with one key: ``$float`` for an infinity,
``$fuzzy`` for a fuzzy number, ``$pairs`` for a mapping whose keys are not all text, and
``$unsaved`` for a function or another of the user's objects. Loading makes only the classes that
the annotations name, so a file cannot run any code.
"""

from __future__ import annotations

import math
import numbers
import typing
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, is_dataclass
from decimal import Decimal
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, NoReturn

import numpy as np

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber, Interval, Trapezoidal, Triangular
from fuzzyopt.numbers.curves import DEGREE, Curves
from fuzzyopt.numbers.fuzzy import Linear, from_curves
from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.solution import Solution

TAGS = ("$float", "$fuzzy", "$pairs", "$unsaved")
LIVE = ("_foreign", "_snapshot")  # fields that point into the user's model
WORDS = {str: "text", bool: "true or false", int: "a whole number", float: "a number"}


@dataclass(frozen=True)
class Unsaved:
    """Stands for a ranking function or a solver object in the settings of a loaded result."""

    name: str

    def __call__(self, *args: object, **kwargs: object) -> NoReturn:
        raise InputError(f"{self.name} could not be saved with the result; give it again")

    solve = available = __call__

    def __str__(self) -> str:
        return self.name


class Encoder:
    """Makes JSON data. Subclasses take over for the classes that need it."""

    def encode(self, value: Any) -> Any:
        if isinstance(value, Enum):
            return value.value
        if value is None or isinstance(value, str | bool):
            return value
        if isinstance(value, float | Decimal):
            return _float(float(value))
        if isinstance(value, np.ndarray | np.generic):
            return self.encode(value.tolist())
        if isinstance(value, numbers.Real):
            return int(value) if isinstance(value, numbers.Integral) else _float(float(value))
        if isinstance(value, Mapping):
            if all(isinstance(key, str) and key not in TAGS for key in value):
                return {str(key): self.encode(item) for key, item in value.items()}
            return {"$pairs": self.encode(list(value.items()))}
        if isinstance(value, list | tuple):
            return [self.encode(item) for item in value]
        if isinstance(value, FuzzyNumber):
            return {"$fuzzy": _shape(value)}
        if is_dataclass(value) and type(value).__module__.startswith("fuzzyopt."):
            return {"$unsaved": value.name} if isinstance(value, Unsaved) else self.record(value)
        name = getattr(value, "__name__", None) or getattr(value, "name", type(value).__name__)
        return {"$unsaved": str(name)}

    def record(self, value: Any) -> Any:
        names = [field.name for field in fields(value) if field.init and field.name not in LIVE]
        return {name.lstrip("_"): self.encode(getattr(value, name)) for name in names}


class Decoder:
    """Reads JSON data as ``hint``, or raises an ``InputError`` that names the place."""

    def decode(self, hint: Any, data: Any, place: str) -> Any:
        origin, parts = typing.get_origin(hint) or hint, typing.get_args(hint)
        if origin in (typing.Union, UnionType):
            return self._either(parts, data, place)
        if hint is Any or hint is object:
            return self._untyped(data, place)
        if origin is Literal:
            return choice(place, data, parts)
        if hint in WORDS:
            return self._scalar(hint, data, place)
        if issubclass(origin, Enum):
            return origin(choice(place, data, [member.value for member in origin]))
        if issubclass(origin, Mapping):
            keys, values = parts or (Any, Any)
            return self._mapping(keys, values, data, place)
        if issubclass(origin, Sequence):
            return self._sequence(origin, parts or (Any, ...), data, place)
        if issubclass(origin, FuzzyNumber):
            return _number(expect(dict, data, place).get("$fuzzy"), place)
        return self.record(origin, data, place)

    def record(self, cls: Any, data: Any, place: str) -> Any:
        """Unknown keys are ignored, and a field that is newer than the file gets its default."""
        expect(dict, data, place)
        given = {}
        for name, hint, required in _schema(cls):
            key = name.lstrip("_")
            inside = f"{place}.{key}".lstrip(".")
            if key in data:
                given[name] = self.decode(hint, data[key], inside)
            elif required:
                raise InputError(f"{inside} is missing")
        try:
            return cls(**given)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    def _either(self, hints: tuple[Any, ...], data: Any, place: str) -> Any:
        if data is None and NoneType in hints:
            return None
        *first, last = (hint for hint in hints if hint is not NoneType)
        for hint in first:
            try:
                return self.decode(hint, data, place)
            except InputError:
                continue
        return self.decode(last, data, place)

    def _scalar(self, kind: type, data: Any, place: str) -> Any:
        if kind is float and (data is None or type(data) is int):
            return math.nan if data is None else data
        if kind is float and data in ({"$float": "inf"}, {"$float": "-inf"}):
            return float(data["$float"])
        return expect(kind, data, place)

    def _mapping(self, keys: Any, values: Any, data: Any, place: str) -> dict[Any, Any]:
        pairs: Any = expect(dict, data, place).items()
        if "$pairs" in data:
            pairs = self.decode(list[tuple[keys, object]], data["$pairs"], place)
            pairs = [(key, raw[1]) for (key, _), raw in zip(pairs, data["$pairs"], strict=True)]
        return {_key(k, place): self.decode(values, v, f"{place}[{k!r}]") for k, v in pairs}

    def _sequence(self, origin: Any, hints: tuple[Any, ...], data: Any, place: str) -> Any:
        expect(list, data, place)
        if origin is not tuple or hints[-1] is ...:
            hints = hints[:1] * len(data)
        if len(hints) != len(data):
            raise InputError(f"{place} must have {len(hints)} entries, not {len(data)}")
        items = [self.decode(hints[n], item, f"{place}[{n}]") for n, item in enumerate(data)]
        if origin is tuple:  # such as swept values, of which one may be a triangle's corners
            return tuple(tuple(item) if isinstance(item, list) else item for item in items)
        return items if origin is list else tuple(items)

    def _untyped(self, data: Any, place: str) -> Any:
        if isinstance(data, list):
            return self._sequence(list, (Any,), data, place)
        if not isinstance(data, dict):
            return data
        if "$float" in data or "$fuzzy" in data:
            return self.decode(float if "$float" in data else FuzzyNumber, data, place)
        if "$unsaved" in data:
            return Unsaved(expect(str, data["$unsaved"], place))
        return self._mapping(Any, Any, data, place)


def expect(kind: type, data: Any, place: str) -> Any:
    """Return ``data`` if it is of that JSON type."""
    if kind is int and type(data) is float and data.is_integer():
        return int(data)  # JSON does not tell 1 from 1.0, and other programs may write either
    if type(data) is not kind:
        word = {**WORDS, list: "a list", dict: "an object"}[kind]
        raise InputError(f"{place} must be {word}, not {data!r:.40}")
    return data


@cache
def _schema(cls: type) -> list[tuple[str, Any, bool]]:
    hints = typing.get_type_hints(cls, localns={"BuiltInModel": BuiltInModel, "Solution": Solution})
    return [
        (f.name, hints[f.name], f.default is MISSING and f.default_factory is MISSING)
        for f in fields(cls)
        if f.init and f.name not in LIVE
    ]


def _float(value: float) -> Any:
    if math.isfinite(value):
        return value
    return None if math.isnan(value) else {"$float": str(value)}


def _key(key: Any, place: str) -> Any:
    if isinstance(key, dict):
        raise InputError(f"{place} has an object for a key")
    return tuple(_key(part, place) for part in key) if isinstance(key, list) else key


def _shape(number: FuzzyNumber) -> Any:
    """The corners; or, for curved sides, the samples that define them, so that nothing is lost."""
    if isinstance(number, Linear):
        return list(number.corners)
    (curves,) = number.__reduce__()[1]
    return {"breaks": curves.breaks.tolist(), "values": curves.values.tolist()}


def _number(shape: Any, place: str) -> FuzzyNumber:
    try:
        if isinstance(shape, list):
            kinds: dict[int, Any] = {2: Interval, 3: Triangular, 4: Trapezoidal}
            return kinds[len(shape)](*shape)
        breaks, values = (np.array(shape[key], dtype=float) for key in ("breaks", "values"))
        whole = breaks.ndim == 1 and (breaks[0], breaks[-1]) == (0, 1) and all(np.diff(breaks) > 0)
        if whole and values.shape == (2, len(breaks) - 1, DEGREE + 1) and np.isfinite(values).all():
            return from_curves(Curves(breaks, values))
    except (LookupError, TypeError, ValueError):
        pass
    raise InputError(f"{place} must be a fuzzy number, not {shape!r:.40}")
