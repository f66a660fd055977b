"""``load_case``: a built-in model from a TOML case file."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Sequence
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from fuzzyopt.checks import choice, suggestion
from fuzzyopt.errors import InputError
from fuzzyopt.files.decoding import read_text
from fuzzyopt.files.tables import Record, read_table
from fuzzyopt.models import Container, ContainerMaintenance
from fuzzyopt.program.builtin import BuiltInModel
from fuzzyopt.program.settings import Settings

# For each model: its class, and the class of the rows in each of its lists.
MODELS: dict[str, tuple[type[BuiltInModel], dict[str, type]]] = {
    "containers": (ContainerMaintenance, {"containers": Container}),
}
SETTINGS = [field.name for field in fields(Settings)]
MOST_FAULTS = 20


def load_case(path: str | os.PathLike[str]) -> BuiltInModel:
    """Read a case file into its built-in model, with the file's settings.

    Raises
    ------
    InputError
        With the file, the row and the field of each fault.
    """
    path = Path(path)
    data = read_toml(path)
    if "model" not in data:
        raise InputError(
            f'{path}: the key model is missing; add a line such as model = "containers"'
        )
    try:
        model, lists = MODELS[choice("model", data.pop("model"), MODELS)]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    faults: list[str] = []
    stated = {name: data.pop(name) for name in SETTINGS if name in data}
    settings = _build(Settings, Record(str(path), stated), faults)
    for key, row_class in lists.items():
        if key in data:
            records = _records(path, key, data[key], row_class)
            data[key] = [_build(row_class, record, faults) for record in records]
    _check_keys(model, Record(str(path), data), faults, also=SETTINGS)
    case = None if faults else _build(model, Record(str(path), data), faults, settings=settings)
    if case is None:
        more = [f"... and {len(faults) - MOST_FAULTS} more"] * (len(faults) > MOST_FAULTS)
        raise InputError("\n".join(faults[:MOST_FAULTS] + more))
    return case


def read_toml(path: Path) -> dict[str, Any]:
    """The keys of a case file."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a valid TOML case file: {error}") from None


def _records(path: Path, key: str, rows: Any, row_class: type) -> list[Record]:
    if isinstance(rows, str):
        columns = fields(row_class)
        text = [column.name for column in columns if column.type == "str"]
        records = read_table(path.parent / rows, [column.name for column in columns], text)
    elif isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
        records = [Record(f"{path}, {key} entry {n}", row) for n, row in enumerate(rows, start=1)]
    else:
        raise InputError(
            f"{path}: {key} must be [[{key}]] tables, or the name of a CSV or xlsx file"
        )
    if not records:
        raise InputError(f"{path}: {key} has no rows; give at least one")
    return records


def _check_keys(cls: type, record: Record, faults: list[str], also: Sequence[str] = ()) -> bool:
    known = {field.name: field for field in fields(cls) if field.name != "settings"}
    found = [
        f"{record.place}: unknown field {key!r}; {suggestion(key, [*known, *also])}"
        for key in record.fields
        if key not in known
    ]
    found += [
        f"{record.place}: {name} is missing; add it"
        for name, field in known.items()
        if name not in record.fields and field.default is field.default_factory is MISSING
    ]
    faults += found
    return not found


def _build(cls: type, record: Record, faults: list[str], **extra: Any) -> Any:
    """An instance of a data class; or ``None``, with the reasons added to ``faults``."""
    if not _check_keys(cls, record, faults):
        return None
    try:
        return cls(**record.fields, **extra)
    except InputError as error:
        faults += [f"{record.place}: {line}" for line in str(error).splitlines()]
        return None
