"""``read_rows``: read checked records from a table."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.model import Origin
from fuzzyopt.program.builtin.records import HOURS, Field, Record, noun_of, schema
from fuzzyopt.tables.items import ItemReader
from fuzzyopt.tables.layout.layout import key
from fuzzyopt.tables.layout.margins import locate
from fuzzyopt.tables.layout.titles import Titles
from fuzzyopt.tables.logs.options import LogOptions
from fuzzyopt.tables.logs.reader import LogReader
from fuzzyopt.tables.logs.roles import Roles
from fuzzyopt.tables.sources import Reading, Source
from fuzzyopt.tables.validation import FAILED, gathering, shown

R = TypeVar("R", bound=Record)


def read_rows(
    table: Any,
    record: type[R],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    **log: Any,
) -> list[R]:
    """Read a table into checked records, one for each row.

    Stated units are converted. Warnings stay with the records, and appear in the ``notes`` of any
    solution that uses them.

    Parameters
    ----------
    table : path or pandas.DataFrame
        A CSV, TSV, xlsx, xls or ods file, or a data frame, with the record's fields as headers.
        A fuzzy value is one cell, such as ``(2, 3, 4)`` or ``10 ± 2``, or three columns.
    record : type
        What a row is, such as ``fuzzyopt.models.Container``.
    sheet : str, optional
        Needed only if several sheets of a workbook have such headers.
    encoding : str, optional
        Needed only for a code page other than Windows-1252, such as ``"cp1251"``.
    decimal : {".", ","}, optional
        Needed only if nothing in the table settles a value such as ``1,250``.
    columns : dict, optional
        The header of each field that the table calls by another name: ``{"name": "Tag"}``.
    **log
        For a failure log: ``start``, ``end``, ``observed_from``, ``day_first``,
        ``hours_per_day``, ``hours_per_year``, ``times`` and ``events``. The manual's page on
        failure logs explains them.

    Raises
    ------
    InputError
        With the file, row and column of every fault.
    """
    if not (isinstance(record, type) and issubclass(record, Record)):
        raise InputError(f"record must be a class such as models.Container, not {shown(record)}")
    if isinstance(table, str | os.PathLike):
        table = Path(table)
    elif not hasattr(table, "itertuples"):
        raise InputError(f"table must be a path or a pandas data frame, not {type(table).__name__}")
    field = Field(f"{key(noun_of(record))}s", "record", True, False, many=True, record=record)
    with gathering() as faults:
        reading = Reading(faults)
        source = Source(table, reading, sheet, encoding, decimal, columns, log)
        records: list[R] = read_list(source, field)
    units = reading.units
    origin = Origin(reading.warnings(), units.currency, units.time_unit)
    for each in records:
        object.__setattr__(each, "_origin", origin)
    return records


def is_log(field: Field) -> bool:
    """Return whether a list is read from a failure log."""
    if field.record:
        return field.record._table in ("failures", "lives")  # noqa: SLF001
    return field.many and field.name == "times" and field.unit == HOURS


def read_list(source: Source, field: Field) -> Any:
    """Return the records or the numbers that a field lists, or `FAILED`."""
    reading, faults = source.reading, source.reading.faults
    known: Roles | Titles
    if is_log(field):
        options, known = LogOptions.of(source.log), Roles(source.columns)
    elif source.log:
        raise InputError(
            f"unknown option {shown(next(iter(source.log)))} for a table of {field.name}; "
            "use sheet, encoding, decimal or columns"
        )
    elif field.record:
        known = Titles(schema(field.record), source.columns)
    else:
        known = Titles([replace(field, many=False, required=True)], source.columns)
        for title in (field.name, field.name.rpartition("_")[2]):
            known.allow(title.removesuffix("s"), known.columns[field.name])
    grid = faults.attempt("", source.grid, known.score, field.name)
    if grid is FAILED:
        return FAILED
    bare = "time" if is_log(field) else "" if field.record else field.name
    layout = faults.attempt(grid.source, locate, grid, known, faults, reading.units, bare)
    if layout is FAILED:
        return FAILED
    reading.layouts.append(layout)
    if isinstance(known, Roles):
        return faults.attempt(grid.source, LogReader(source, layout, field, options).read, known)
    return ItemReader(source, layout, field, read_list).read(known)
