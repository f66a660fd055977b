"""Read a case file into its built-in model, and turn a model back into a case's data."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fuzzyopt import models
from fuzzyopt.checks import choice, suggestion
from fuzzyopt.errors import InputError
from fuzzyopt.files.cases.case_values import plain, record_data
from fuzzyopt.files.cases.shipped import shipped
from fuzzyopt.files.cases.toml_files import check_plain, read_toml
from fuzzyopt.models.model_file.reading import is_model_file
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.builtin.records import Field, Record, schema
from fuzzyopt.program.settings import NAMES as SETTINGS
from fuzzyopt.program.settings import Settings
from fuzzyopt.tables.layout.layout import key
from fuzzyopt.tables.limits import MOST_ROWS
from fuzzyopt.tables.logs.options import NAMES as LOG_KEYS
from fuzzyopt.tables.rows import is_log, read_list
from fuzzyopt.tables.sources import Reading, Source, beside, usual_hours
from fuzzyopt.tables.validation import FAILED, Faults, all_or_failed, build, gathering, shown
from fuzzyopt.tables.values.numbers import flag, readings, text_of, tidy
from fuzzyopt.tables.values.quantities import QuantityReader

FORMAT_VERSION = 1
TABLE_KEYS = ("file", "sheet", "encoding", "decimal", "columns")
WORD_SETTINGS = ("operator", "solver", "attitude", "ranking")
# Some solver options write files or load libraries, which a case from elsewhere must not do.
OPTION_NAME = re.compile(r"[\w./ -]+")
OPTION_WORD = re.compile(r"[\w+-]*|[\d.eE+-]+")
FILE_OPTION = re.compile(r"file|lib$|path$|dir$|^(export|import|save|solu|write)", re.IGNORECASE)


def load_case(path: str | os.PathLike[str]) -> BuiltInModel:
    """Read a case file into its built-in model, with the file's settings.

    An MPS or LP file is taken as a case with nothing fuzzy in it.

    Raises
    ------
    InputError
        With the file, the row and the field of each fault.
    """
    return read_case(path)[0]


def read_case(path: str | os.PathLike[str]) -> tuple[BuiltInModel, Reading]:
    """Return a case's model, and the account of the tables that it was read from."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a case file, not {type(path).__name__}")
    path = Path(path)
    if path.stem in shipped() and path.suffix in ("", ".toml") and not os.path.exists(path):
        beside_it = path.with_suffix(".toml")
        fix = f"`fuzzyopt example {path.stem}` copies the shipped case to the current folder"
        fix = f"did you mean {beside_it}?" if os.path.exists(beside_it) else fix
        raise InputError(f"cannot read {path}: there is no such file; {fix}")
    data = {"model": "file", "path": path.name} if is_model_file(path) else read_toml(path)
    with gathering() as faults:
        reader = _Reader(faults, path.parent)
        case = reader.case(data, str(path))
    return case.checked() if isinstance(case, models.ModelFile) else case, reader.reading


def case_from_data(data: Mapping[str, Any], source: str = "the case") -> BuiltInModel:
    """The model that `case_data` gave. No file is read; ``source`` begins each message."""
    if not isinstance(data, Mapping):
        raise InputError(f"{source} must map keys to values, not be {shown(data)}")
    with gathering() as faults:
        return _Reader(faults, None).case(dict(data), source)


def case_name(model: BuiltInModel) -> str:
    """Return the value of ``model`` in this model's case file."""
    classes = [cls.__name__ for cls in type(model).__mro__]
    names = [name for name, cls in models.CASE_NAMES.items() if cls in classes]
    if not names:
        raise InputError(f"only a built-in model has a case file, not {type(model).__name__}")
    return names[0]


def case_data(model: BuiltInModel) -> dict[str, Any]:
    """A model as the keys of a case file, fit for JSON, with its tables inline.

    Raises
    ------
    InputError
        If the model holds what is not data: a function, a solver object or a Pyomo expression.
    """
    kind = case_name(model)
    stated = {name: getattr(model.settings, name) for name in SETTINGS}
    if not model.settings.cut_stated:  # some models rank fuzzy data unless a cut is asked for
        del stated["alpha"], stated["attitude"]
    return {
        "format_version": FORMAT_VERSION,
        "model": kind,
        **{name: plain(value, name) for name, value in stated.items() if value not in (None, {})},
        **record_data(model, without="settings"),
    }


class _Reader:
    """Follows a model's annotations through the data. Files are looked for in ``folder``."""

    def __init__(self, faults: Faults, folder: Path | None) -> None:
        self.faults, self.folder, self.reading = faults, folder, Reading(faults)
        self.hours: float | None = None  # of operation in a year, for the log that is read next

    def case(self, data: dict[str, Any], place: str) -> Any:
        cls = self.faults.attempt(place, _model_class, data)
        if cls is FAILED:
            return FAILED
        own = [field.name for field in schema(cls)]
        stated = {name: data.pop(name) for name in SETTINGS if name in data and name not in own}
        for name, value in stated.items():  # one by one, to find every fault
            stated[name] = self.faults.attempt(place, checked_setting, name, _as_meant(name, value))
        settings = all_or_failed(list(stated.values()))
        if settings is not FAILED:
            settings = self.faults.attempt(place, Settings, **stated)
        units = self.reading.units
        for name, use in (("currency", units.name_currency), ("time_unit", units.name_time_unit)):
            if name in data:
                self.faults.attempt(place, use, data.pop(name))
        values = self._values(cls, data, place, top=True)
        values |= {"settings": settings, "currency": units.currency, "time_unit": units.time_unit}
        return build(cls, values | {"_read_notes": self.reading.warnings()}, self.faults, place)

    def _values(
        self, cls: type[Record], data: Mapping[str, Any], place: str, top: bool = False
    ) -> dict[str, Any]:
        known = {field.name: field for field in schema(cls) if field.name != "settings"}
        top_keys = ("model", "format_version", "currency", "time_unit", *SETTINGS)
        values: dict[str, Any] = {}
        outer_hours = self.hours
        for name in sorted(data, key=lambda name: _turn(known.get(name), data[name])):
            if name in known:
                self.hours = outer_hours if is_log(known[name]) else usual_hours(values)
                values[name] = self.faults.attempt(
                    place, self._value, known[name], data[name], place
                )
                continue
            fix = suggestion(str(name)[:100], [*known, *(top_keys if top else ())])
            if name in top_keys and not top:
                fix = "move it above the first [table] of the file"
            self.faults.add(place, f"unknown key {shown(name)}; {fix}")
            # The key that was meant is not also missing, nor does its default count.
            values |= {n: FAILED for n in known if n not in data and f"mean {n!r}" in fix}
        return values

    def _value(self, field: Field, value: Any, place: str) -> Any:
        if not field.many or value is None:
            return self._one(field, value, f"{place}, {field.name}")
        if _names_a_table(field, value):
            return read_list(self._source(field, value), field)
        if not isinstance(value, list | tuple):
            form = f"[[{field.name}]] tables" if field.record else "a list in square brackets"
            table = ", or the name of a CSV or xlsx file" * _names_a_table(field, "")
            raise InputError(f"{field.name} must be {form}{table}")
        if len(value) > MOST_ROWS:
            raise InputError(f"{field.name} is past the limit of {MOST_ROWS:,} rows")
        places = (f"{place}, {field.name} entry {n}" for n in range(1, len(value) + 1))
        return all_or_failed(
            [
                self.faults.attempt(at, self._one, field, item, at)
                for at, item in zip(places, value, strict=True)
            ]
        )

    def _one(self, field: Field, value: Any, place: str) -> Any:
        if field.record and value is not None:
            if not isinstance(value, dict):
                keys = ", ".join(inner.name for inner in schema(field.record))
                raise InputError(f"{field.name} must be a table of {keys}; not {shown(value)}")
            return build(field.record, self._values(field.record, value, place), self.faults, place)
        if field.kind in ("number", "other") and isinstance(value, dict) and set(value) == {"cuts"}:
            return self.faults.attempt(place, FuzzyNumber, value["cuts"])
        if field.kind == "number":
            return QuantityReader(field, self.reading.units).like_its_column()(value)
        if field.kind == "choice":
            return _spelt_as(value, field.choices)
        if field.kind == "flag" and isinstance(value, str):
            return flag(value)
        if field.kind == "path" and self.folder and value is not None:
            self.reading.paths.append(self._path(field, value))
            return self.reading.paths[-1]
        return text_of(value) if field.kind == "text" and type(value) is int else value

    def _source(self, field: Field, value: Any) -> Source:
        stated = {"file": value} if isinstance(value, str) else dict(value)
        for name in stated:
            choice(f"key of {field.name}", name, TABLE_KEYS + LOG_KEYS * is_log(field))
        log = {name: stated.pop(name) for name in LOG_KEYS if name in stated}
        path = self._path(field, stated.pop("file"))
        return Source(path, self.reading, **stated, log=log, usual_hours=self.hours)

    def _path(self, field: Field, name: Any) -> Path:
        if self.folder is None:
            raise InputError(f"{field.name} must list its rows here, not name a file")
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise InputError(
                f"{field.name} must name a file, with forward slashes; not {shown(name)}"
            )
        return beside(self.folder, name)


def _names_a_table(field: Field, value: Any) -> bool:
    named = isinstance(value, str) or (isinstance(value, dict) and "file" in value)
    return named and field.many and field.kind in ("record", "number")


def _turn(field: Field | None, value: Any) -> int:
    """Tables are read first, as they set the units; and a log after the hours of operation."""
    if field and _names_a_table(field, value):
        return 0
    return 2 if field and field.record and any(map(is_log, schema(field.record))) else 1


def _spelt_as(value: Any, choices: Iterable[str]) -> Any:
    """The choice that a word stands for, whatever its case and its hyphens."""
    same = (word for word in choices if isinstance(value, str) and key(word) == key(value))
    return next(same, value)


def _as_meant(name: str, value: Any) -> Any:
    """Accept a setting's word in any case, and its number in quotes."""
    if not isinstance(value, str):
        return value
    if name in WORD_SETTINGS:
        return value.strip().lower() if name == "solver" else key(value).replace("_", "-")
    values = set(readings(tidy(value).removesuffix("%").strip()).values())
    return values.pop() / (100 if value.endswith("%") else 1) if len(values) == 1 else value


def _model_class(data: dict[str, Any]) -> type[BuiltInModel]:
    """Take the keys that say what the rest means out of the data."""
    check_plain(data)
    version = data.pop("format_version", FORMAT_VERSION)
    version = FORMAT_VERSION if version == str(FORMAT_VERSION) else version
    if type(version) is not int or version != FORMAT_VERSION:
        raise InputError(
            f"format_version is {shown(version)}, and this fuzzyopt reads {FORMAT_VERSION}; "
            "a case in a later format needs a later fuzzyopt"
        )
    if "model" not in data:
        raise InputError(
            'the key model is missing; begin with a line such as model = "containers" '
            f"(the models are {', '.join(models.CASE_NAMES)})"
        )
    name = choice("model", _spelt_as(data.pop("model"), models.CASE_NAMES), models.CASE_NAMES)
    return getattr(models, models.CASE_NAMES[name])


def checked_setting(name: str, value: Any) -> Any:
    """Return a setting's value if a file may state it."""
    Settings(**{name: value})
    for option, given in value.items() if name == "options" else ():
        a_word = isinstance(given, str) and OPTION_WORD.fullmatch(given)
        harmless = OPTION_NAME.fullmatch(str(option)) and not FILE_OPTION.search(str(option))
        if not (harmless and (a_word or isinstance(given, int | float))):
            raise InputError(
                f"options: {shown(option)} cannot be set in a case file, where options are numbers "
                "or single words and name no file; pass it to solve(options=...)"
            )
    return value
