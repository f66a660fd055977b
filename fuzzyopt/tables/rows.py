"""``read_rows``: checked records from a table."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.records import Field, Record, checked, noun_of, schema
from fuzzyopt.tables import cells as reading
from fuzzyopt.tables.grid import Grid, Row, best_row
from fuzzyopt.tables.headers import CORNERS, Column, Headers, key, letter
from fuzzyopt.tables.limits import MOST_ROWS
from fuzzyopt.tables.margins import header_and_body, without_total
from fuzzyopt.tables.sources import Source, beside
from fuzzyopt.tables.validation import FAILED, Faults, all_or_failed, build, gathering, shown
from fuzzyopt.tables.workbooks import Unusable

R = TypeVar("R", bound=Record)

SHAPES = (("mode",), ("low", "mode", "high"), ("low", "core_low", "core_high", "high"))
DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}")  # typed for "does not apply"


def read_rows(
    table: Any,
    record: type[R],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[R]:
    """Read a table into checked records, one for each row.

    Parameters
    ----------
    table : path or pandas.DataFrame
        A CSV, TSV or xlsx file, or a data frame, with the record's fields as headers. A fuzzy
        value is one cell, ``(2, 3, 4)``, or columns that end in ``_low``, ``_mode`` and ``_high``.
    record : type
        What a row is, such as ``fuzzyopt.models.Container``.
    sheet : str, optional
        Needed only if several sheets of a workbook have such headers.
    encoding : str, optional
        Needed only for a code page other than Windows-1252, such as ``"cp1251"``.
    decimal : {".", ","}, optional
        Needed only if nothing in the table settles a value such as ``1,250``.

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
        return read_list(Source(table, sheet, encoding, decimal), field, faults)


def read_list(source: Source, field: Field, faults: Faults) -> Any:
    """The records or the numbers that a field lists, or `FAILED`."""
    if field.record:
        headers = Headers(schema(field.record), noun_of(field.record) or field.record.__name__)
    else:
        headers = Headers([replace(field, many=False, required=True)], "year")
        headers.also(field.name.removesuffix("s"), field.name.rpartition("_")[2].removesuffix("s"))
    grid = faults.attempt("", source.grid, headers.score, field.name)
    if grid is FAILED:
        return FAILED
    score, start = best_row(grid.rows, headers.score)
    if score:
        header, body = header_and_body(grid.rows[start:], headers)
    elif grid.rows and not field.record and reading.is_numeric(grid.rows[0][1][0]):
        header, body = (0, [field.name]), grid.rows  # a bare column of numbers
    else:
        names = ", ".join(f.name for f in headers.fields)
        return faults.add(grid.source, f"there is no header row; the columns are {names}")
    if len(body) > MOST_ROWS:
        return faults.add(grid.source, f"it is past the limit of {MOST_ROWS:,} rows")
    if not body:
        return faults.add(grid.source, "there are no rows under the header; give at least one")
    before = len(faults.lines)
    known = [n for n, title in enumerate(header[1]) if headers.find(title)]
    body = without_total(body, known, grid.source, faults)
    columns = headers.match(grid, header, body, faults)
    table = _Table(source, grid, columns, body, faults, sound=len(faults.lines) == before)
    items = [table.item(field, row) for row in body]
    return all_or_failed(items) if len(faults.lines) == before else FAILED


def _at(cells: list[Any], column: Column) -> Any:
    return cells[column.position] if column.position < len(cells) else None


class _Table:
    """Reads the rows under one header."""

    def __init__(
        self,
        source: Source,
        grid: Grid,
        columns: list[Column],
        body: list[Row],
        faults: Faults,
        sound: bool,
    ) -> None:
        self.source, self.grid, self.faults, self.sound = source, grid, faults, sound
        self.width = max((column.position + 1 for column in columns), default=0)
        self.columns: dict[tuple[str, ...], list[Column]] = {}
        for column in columns:
            self.columns.setdefault(column.path, []).append(column)
        numeric = [column.position for column in columns if column.field.kind == "number"]
        figures = [cells[n] for _, cells in body for n in numeric if n < len(cells)]
        self.style = reading.style_of(figures, grid.delimiter, source.decimal)
        if len(symbols := set().union(*map(reading.currencies, figures))) > 1:
            faults.add(grid.source, f"amounts are in {' and '.join(sorted(symbols))}; use one")
        self.names: dict[str, Any] = {}
        self.filled = {
            column.path
            for column in columns
            if any(_at(cells, column) is not None for _, cells in body)
        }

    def item(self, field: Field, row: Row) -> Any:
        place, cells = f"{self.grid.source}, row {row[0]}", row[1]
        if self.grid.delimiter and len(cells) < self.width:
            # Which cell was left out cannot be known, and those after it have moved.
            return self.faults.add(
                f"{place}, column {letter(len(cells))}",
                "the row has fewer cells than the header; fill in what is missing, "
                "and keep the delimiter of a cell that stays empty",
            )
        cells = [*cells, *[None] * (self.width - len(cells))]
        if not field.record:
            value = self._value((field.name,), cells, place)
            one = replace(field, many=False, optional=False)
            at = f"{place}, {self.columns[field.name,][0].place}"
            return value if value is FAILED else self.faults.attempt(at, checked, one, value)
        for column in self.columns.get(("name",), [])[:1]:
            self._note_name(reading.text_of(cells[column.position]), row[0], place, column)
        return self._record(field.record, (), cells, place)

    def _note_name(self, name: Any, row: Any, place: str, column: Column) -> None:
        if not isinstance(name, str):
            return
        name = unicodedata.normalize("NFC", name)
        if name in self.names:
            fault = f"the name {shown(name)} is also in row {self.names[name]}; give each its own"
            self.faults.add(f"{place}, {column.place}", fault)
        self.names.setdefault(name, row)

    def _record(self, cls: type[Record], path: tuple[str, ...], cells: list[Any], at: str) -> Any:
        values, places = {}, {}
        for field in schema(cls):
            here = (*path, field.name)
            if here in self.columns:
                value = self._value(here, cells, at)
                places[field.name] = " to ".join(
                    dict.fromkeys(self.columns[here][n].place for n in (0, -1))
                )
                if value is None and not path and self._is_gap(cls, field, cells):
                    fault = f"{field.name} is missing; fill it in, with 0 if there is none"
                    value = self.faults.add(f"{at}, {places[field.name]}", fault)
            elif field.record and not field.many:
                value = self._record(field.record, here, cells, at)
            else:
                value = None if self.sound else FAILED  # it may be under a misspelt header
            if value is not None:
                values[field.name] = value
        if path and not any(value is not FAILED for value in values.values()):
            return FAILED if values else None  # a nested record is left out as a whole
        return build(cls, values, self.faults, at, places)

    def _is_gap(self, cls: type[Record], field: Field, cells: list[Any]) -> bool:
        """Whether an amount that other rows give is blank here, and would count as 0 unseen."""
        # Purchases and jobs share one table, and each kind leaves the other's columns blank.
        if cls._blank_is_zero or field.kind != "number" or getattr(cls, field.name, None) != 0:
            return False
        path = (field.name,)
        return path in self.filled and all(_at(cells, c) is None for c in self.columns[path])

    def _value(self, path: tuple[str, ...], cells: list[Any], place: str) -> Any:
        """A field's value from its column or columns; ``None`` if they are empty."""
        columns = self.columns[path]
        given = {}
        for column in columns:
            cell = cells[column.position]
            value = self.faults.attempt(f"{place}, {column.place}", self._cell, column, cell)
            if value is not None:
                given[column.corner] = value
        if any(value is FAILED for value in given.values()):
            return FAILED
        if set(given) <= {""}:
            return given.get("")
        if set(given) == {"low", "", "high"}:
            given["mode"] = given.pop("")
        if any(set(given) == set(s) for s in SHAPES):
            corners = [given[corner] for corner in CORNERS if corner in given]
            return corners if len(corners) > 1 else corners[0]
        if not self.sound:
            return FAILED
        name = "_".join(path)
        filled = ", ".join(column.title for column in columns if column.corner in given)
        return self.faults.add(
            f"{place}, {columns[0].place}",
            f"{name} cannot be made from {filled}; fill in {name}_low, _mode and _high, "
            "or _low, _core_low, _core_high and _high, or one value alone",
        )

    def _cell(self, column: Column, cell: Any) -> Any:
        field = column.field
        if isinstance(cell, Unusable):
            raise InputError(cell.reason)
        if cell is None or (field.kind != "text" and isinstance(cell, str) and cell in DASHES):
            return None
        if field.many and isinstance(cell, str) and (field.record or _names_a_table(cell)):
            table = self.source.table
            path = beside(table.parent if isinstance(table, Path) else Path(), cell)
            inner = replace(self.source, table=path, sheet=None, depth=self.source.depth + 1)
            return read_list(inner, field, self.faults)
        if field.kind == "number" and field.many:
            items = reading.listed(cell) if isinstance(cell, str) else cell
            items = items if isinstance(items, Sequence) else [items]
            return [reading.quantity(field, item, self.style, column.percent) for item in items]
        if field.kind == "number" or (field.kind == "other" and reading.is_numeric(cell)):
            return reading.quantity(field, cell, self.style, column.percent)
        if field.kind == "flag":
            return reading.flag(cell)
        if field.kind == "choice" and isinstance(cell, str):
            return next((word for word in field.choices if key(word) == key(cell)), cell)
        return reading.text_of(cell)


def _names_a_table(cell: str) -> bool:
    return cell.lower().endswith((".csv", ".tsv", ".txt", ".xlsx"))
