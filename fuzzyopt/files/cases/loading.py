"""Built-in models from case files, and as the plain data of one."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fuzzyopt import models
from fuzzyopt.checks import choice, suggestion
from fuzzyopt.errors import InputError
from fuzzyopt.files.cases.case_values import plain, record_data
from fuzzyopt.files.cases.shipped import shipped
from fuzzyopt.files.cases.toml_files import check_plain, read_toml
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.builtin.records import Field, Record, schema
from fuzzyopt.program.settings import NAMES as SETTINGS
from fuzzyopt.program.settings import Settings
from fuzzyopt.tables import cells
from fuzzyopt.tables.limits import MOST_ROWS
from fuzzyopt.tables.rows import read_list
from fuzzyopt.tables.sources import Opened, Source, beside
from fuzzyopt.tables.validation import FAILED, Faults, all_or_failed, build, gathering, shown

FORMAT_VERSION = 1
TABLE_KEYS = ("file", "sheet", "encoding", "decimal")
# Some solver options write files or load libraries, which a case from elsewhere must not do.
OPTION_NAME = re.compile(r"[\w./ -]+")
OPTION_WORD = re.compile(r"[\w+-]*|[\d.eE+-]+")
FILE_OPTION = re.compile(r"file|lib$|path$|dir$|^(export|import|save|solu|write)", re.IGNORECASE)


def load_case(path: str | os.PathLike[str]) -> BuiltInModel:
    """Read a case file into its built-in model, with the file's settings.

    Raises
    ------
    InputError
        With the file, the row and the field of each fault.
    """
    return read_case(path)[0]


def read_case(path: str | os.PathLike[str]) -> tuple[BuiltInModel, list[Path]]:
    """A case's model, and the tables that it was read from."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a case file, not {type(path).__name__}")
    path = Path(path)
    if path.stem in shipped() and path.suffix in ("", ".toml") and not os.path.exists(path):
        beside_it = path.with_suffix(".toml")
        mend = f"`fuzzyopt example {path.stem}` copies the shipped case to the current folder"
        mend = f"did you mean {beside_it}?" if os.path.exists(beside_it) else mend
        raise InputError(f"cannot read {path}: there is no such file; {mend}")
    data = read_toml(path)
    with gathering() as faults:
        reader = _Reader(faults, path.parent)
        return reader.case(data, str(path)), reader.opened.paths


def case_from_data(data: Mapping[str, Any], source: str = "the case") -> BuiltInModel:
    """The model that `case_data` gave. No file is read; ``source`` begins each message."""
    if not isinstance(data, Mapping):
        raise InputError(f"{source} must map keys to values, not be {shown(data)}")
    with gathering() as faults:
        return _Reader(faults, None).case(dict(data), source)


def case_data(model: BuiltInModel) -> dict[str, Any]:
    """A model as the keys of a case file, fit for JSON, with its tables inline.

    Raises
    ------
    InputError
        If the model holds what is not data: a function, a solver object or a Pyomo expression.
    """
    classes = [cls.__name__ for cls in type(model).__mro__]
    names = [name for name, cls in models.CASE_NAMES.items() if cls in classes]
    if not names:
        raise InputError(f"only a built-in model has a case file, not {type(model).__name__}")
    stated = {name: getattr(model.settings, name) for name in SETTINGS}
    if not model.settings.cut_stated:  # some models rank fuzzy data unless a cut is asked for
        del stated["alpha"], stated["attitude"]
    return {
        "format_version": FORMAT_VERSION,
        "model": names[0],
        **{name: plain(value, name) for name, value in stated.items() if value not in (None, {})},
        **record_data(model, without="settings"),
    }


class _Reader:
    """Follows a model's annotations through the data. Tables are looked for in ``folder``."""

    def __init__(self, faults: Faults, folder: Path | None) -> None:
        self.faults, self.folder = faults, folder
        self.opened = Opened()

    def case(self, data: dict[str, Any], place: str) -> Any:
        cls = self.faults.attempt(place, _model_class, data)
        if cls is FAILED:
            return FAILED
        own = [field.name for field in schema(cls)]
        stated = {name: data.pop(name) for name in SETTINGS if name in data and name not in own}
        for name, value in stated.items():  # one by one, to find every fault
            stated[name] = self.faults.attempt(place, checked_setting, name, value)
        settings = all_or_failed(list(stated.values()))
        if settings is not FAILED:
            settings = self.faults.attempt(place, Settings, **stated)
        return self._record(cls, data, place, settings=settings)

    def _record(self, cls: type[Record], data: Mapping[str, Any], place: str, **given: Any) -> Any:
        known = {field.name: field for field in schema(cls) if field.name not in given}
        top = ("model", "format_version", *SETTINGS)
        values = dict(given)
        for name, value in data.items():
            if name in known:
                values[name] = self.faults.attempt(place, self._value, known[name], value, place)
                continue
            mend = suggestion(str(name)[:100], [*known, *(top if given else ())])
            if name in top and not given:
                mend = "move it above the first [table] of the file"
            self.faults.add(place, f"unknown key {shown(name)}; {mend}")
            # The key that was meant is not also missing, nor does its default count.
            values |= {n: FAILED for n in known if n not in data and f"mean {n!r}" in mend}
        return build(cls, values, self.faults, place)

    def _value(self, field: Field, value: Any, place: str) -> Any:
        if not field.many or value is None:
            return self._one(field, value, f"{place}, {field.name}")
        from_table = field.kind in ("record", "number")
        if from_table and (isinstance(value, str) or (isinstance(value, dict) and "file" in value)):
            return read_list(self._source(field, value), field, self.faults)
        if not isinstance(value, list | tuple):
            form = f"[[{field.name}]] tables" if field.record else "a list in square brackets"
            table = ", or the name of a CSV or xlsx file" if from_table else ""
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
            return self._record(field.record, value, place)
        if field.kind in ("number", "other") and isinstance(value, dict) and set(value) == {"cuts"}:
            return self.faults.attempt(place, FuzzyNumber, value["cuts"])
        if field.kind == "number":
            return cells.quantity(field, value, cells.Style())
        return cells.text_of(value) if field.kind == "text" and type(value) is int else value

    def _source(self, field: Field, value: Any) -> Source:
        stated = {"file": value} if isinstance(value, str) else dict(value)
        for name in stated:
            choice(f"key of {field.name}", name, TABLE_KEYS)
        file = stated.pop("file")
        if self.folder is None:
            raise InputError(f"{field.name} must list its rows here, not name a file")
        if not isinstance(file, str) or not file.strip() or not file.isprintable():
            raise InputError(
                f"{field.name} must name a file, with forward slashes; not {shown(file)}"
            )
        return Source(beside(self.folder, file), **stated, opened=self.opened)


def _model_class(data: dict[str, Any]) -> type[BuiltInModel]:
    """Take the keys that say what the rest means out of the data."""
    check_plain(data)
    version = data.pop("format_version", FORMAT_VERSION)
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
    return getattr(models, models.CASE_NAMES[choice("model", data.pop("model"), models.CASE_NAMES)])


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
