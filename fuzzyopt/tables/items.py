"""Read a table in which each row is one record, or one number of a list."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.records import (
    Field,
    Record,
    checked,
    key_of,
    most_likely,
    noun_of,
    schema,
)
from fuzzyopt.tables.grids.files import SUFFIXES
from fuzzyopt.tables.grids.grid import Row, Unusable, cell_at
from fuzzyopt.tables.layout.columns import header_unit, match_columns, unit_columns
from fuzzyopt.tables.layout.layout import Layout, key
from fuzzyopt.tables.layout.titles import CORNERS, Column, Titles, unit_in
from fuzzyopt.tables.layout.totals import (
    MOST_COMPARED,
    figures,
    formula,
    matches,
    skip_total_rows,
    warn_of_unlabelled_total,
)
from fuzzyopt.tables.layout.unused import (
    OPT_OUT,
    name_in,
    refuse_misspelt,
    skip_notes,
    unused,
    warn_of_unused,
)
from fuzzyopt.tables.layout.years import order_years
from fuzzyopt.tables.sources import Source, usual_hours
from fuzzyopt.tables.validation import FAILED, build, rows_named, shown
from fuzzyopt.tables.values.conversion import CALENDAR
from fuzzyopt.tables.values.numbers import flag, text_of
from fuzzyopt.tables.values.quantities import QuantityReader, style_of
from fuzzyopt.tables.values.typed import DASHES, is_numeric, listed

SHAPES = (("mode",), ("low", "mode", "high"), ("low", "core_low", "core_high", "high"))
WORKING = ("working", "ok", "up", "good", "running", "operating", "operational", "in_service")
NOT_WORKING = ("failed", "down", "broken", "faulty", "defective", "not_working", "out_of_service")
PERSON_HOURS = re.compile(r"(?:man|person)[ _-]?h", re.IGNORECASE)
OUTLOOK = re.compile(
    "optimistic|best", re.IGNORECASE
)  # the low end of a cost, or the high of a gain


class ItemReader:
    """Reads the list that ``field`` holds. ``read_inner`` reads a table that a cell names."""

    def __init__(
        self, source: Source, layout: Layout, field: Field, read_inner: Callable[..., Any]
    ) -> None:
        self.source, self.layout, self.field, self.read_inner = source, layout, field, read_inner
        self.faults, self.units = source.reading.faults, source.reading.units
        self.columns: dict[tuple[str, ...], list[Column]] = {}
        self.readers: dict[int, QuantityReader] = {}
        self.row_units: dict[int, list[int]] = {}
        self.names: dict[tuple[str, ...], Any] = {}
        self.filled: set[tuple[str, ...]] = set()
        self.hours: float | None = None
        self.sound = True  # whether the header has no faults

    def read(self, titles: Titles) -> Any:
        """Return the items, or `FAILED`."""
        layout, record, before = self.layout, self.field.record, len(self.faults.lines)
        columns = match_columns(layout, titles, key(noun_of(record)) if record else "")
        named = {column.position for column in columns}
        if hasattr(record, "total_cost"):
            columns = _with_unit_cost(layout, columns, self.source.decimal or ".")
        mark = self._prepare(columns)
        for position in named - layout.meanings.keys():
            layout.meanings[position] = "skipped: the total of each row", ""
        in_years = not record or record._table == "years"  # noqa: SLF001
        if in_years and self.readers:
            required = [n for n, reader in self.readers.items() if reader.field.required]
            order_years(layout, required, mark)
        skip_notes(layout, {column.position for column in columns} - self.readers.keys())
        absent = [name for name, c in titles.columns.items() if c.path not in self.columns]
        amounts = [r for r in self.readers.values() if r.field.name not in ("count", "crew")]
        refuse_misspelt(layout, absent, no_numbers=not amounts and len(absent) > 1)
        for field in titles.fields:
            if field.required and not any(path[0] == field.name for path in self.columns):
                fault = f"the column {field.name} is missing; add it"
                fault += f', or give its header, as in columns = {{ {field.name} = "..." }}'
                self.faults.add(layout.place(layout.header_row), fault)
        self.sound = len(self.faults.lines) == before
        self.filled = {column.path for column in columns if layout.filled(column.position)}
        width = max((column.position + 1 for column in columns), default=0)
        items = [self._item(row) if layout.is_whole(row, width) else FAILED for row in layout.body]
        if len(self.faults.lines) > before:
            for position in unused(layout) if self.sound and absent else ():
                if any(map(is_numeric, layout.filled(position))):  # it may be the cause
                    fault = f"note that it was not read; the unused fields are {', '.join(absent)}"
                    self.faults.add(layout.place(layout.header_row, position), fault)
            return FAILED
        costs = None
        if hasattr(record, "total_cost"):
            self._warn_of_double_counting(items, mark)
            self._warn_of_blank_rows()
            costs = [most_likely(item).total_cost for item in items] if unused(layout) else None
        self._warn_of_words(columns)
        warn_of_unused(layout, list(self.readers), mark, costs)
        layout.warn_of_appearance(column.position for column in columns)
        if marked := [row for key, row in self.names.items() if re.match(r"#\s*[^\d\s]", key[0])]:
            layout.warn(f"a name that starts with # is no comment: {rows_named(marked)} counted")
        return items

    def _prepare(self, columns: list[Column]) -> str:
        """Settle the decimal mark, which is returned, and the units; and skip rows of totals."""
        layout = self.layout
        numeric = {c.position: c.field for c in columns if c.field.kind == "number"}
        cells = (cell for position in numeric for cell in layout.filled(position))
        style = style_of(cells, layout.grid.delimiter, self.source.decimal)
        for column in columns:
            self.columns.setdefault(column.path, []).append(column)
            position, unit = column.position, ""
            if position in numeric:
                stated = header_unit(layout, position, column.field, column.unit, self.units)
                self.readers[position] = QuantityReader(column.field, self.units, style, stated)
                unit = layout.meanings.get(position, ("", ""))[1]
            layout.meanings[position] = "_".join(filter(None, (*column.path, column.corner))), unit
        self.row_units = unit_columns(layout, numeric)
        others = [n for n in unused(layout) if any(map(is_numeric, layout.filled(n)))]
        skip_total_rows(layout, [*numeric, *others], style.marks[0] or ".")
        warn_of_unlabelled_total(layout, list(numeric), style.marks[0] or ".")
        return style.marks[0] or "."

    def _warn_of_double_counting(self, items: list[Any], mark: str) -> None:
        """A record adds its cost to its other amounts, so that column must not be their total.

        Likewise, it multiplies the duration by the crew, and each amount by the count.
        """
        layout = self.layout
        for position, reader in self.readers.items():
            if reader.field.unit.also != "money/year":
                continue
            if CALENDAR.keys() & reader.header.below and any(item.count != 1 for item in items):
                layout.warn(
                    f"{layout.column(position)} is the amount for a period, but was multiplied "
                    "by the count; leave the count out if the amount includes it"
                )
            if any(column == position for _, column in layout.grid.appearance.merged):
                layout.warn(
                    f"a merged cell in {layout.column(position)} counts in each of its rows"
                )
        for position in (column.position for column in self.columns.get(("duration",), ())):
            if ("crew",) in self.filled and PERSON_HOURS.search(layout.titles[position]):
                layout.warn(
                    f"{layout.column(position)} is in person-hours, but was multiplied by the "
                    "crew; give the hours that the job lasts, or leave the crew out"
                )
        for position in (column.position for column in self.columns.get(("cost",), ())):
            others = (n for n in (*self.readers, *unused(layout)) if n != position)
            terms = {n: figures(layout, n, mark) for n in others}
            found = formula(figures(layout, position, mark), terms)
            jobs = [most_likely(item) for item in items[:MOST_COMPARED] if item.cost != 0]
            rest = np.array([job.total_cost - job.count * job.cost for job in jobs])
            costs, counts = np.array([(job.cost, job.count) for job in jobs]).reshape(-1, 2).T
            if found and any(n in self.readers and np.nansum(terms[n]) for n in found[1]):
                what = f"the {found[0]} of {', '.join(layout.titles[n] for n in found[1])}"
            elif rest.any() and any(
                matches(c[rest > 0], rest[rest > 0]) for c in (costs, costs * counts)
            ):
                what = "the labour, tools and spares together"
            else:
                continue
            layout.warn(
                f"{layout.column(position)} equals {what}, but was counted as well as those; if "
                "it is their total, call it Total"
            )

    def _warn_of_words(self, columns: list[Column]) -> None:
        """Warn of a blank state, and of a group that is spelt in two ways."""
        layout = self.layout
        for column in columns:
            if column.field.kind == "number":
                continue
            cells, where = layout.cells(column.position), layout.column(column.position)
            blank = [n for n, row in layout.body if not key(cell_at(row, column.position))]
            if column.field.name == "working" and blank:
                layout.warn(f"{rows_named(blank)}: {where} is blank, which counts as working")
            spellings: dict[str, Any] = {}
            for cell in cells if column.field.name in ("subsystem", "group") else ():
                if (first := spellings.setdefault(key(cell).replace("_", ""), cell)) != cell:
                    layout.warn(f"{shown(first)} and {shown(cell)} in {where} count as different")

    def _warn_of_blank_rows(self) -> None:
        """A blank amount counts as 0, but a row with no amount at all was probably left open."""
        money = [n for n, reader in self.readers.items() if "money" in reader.field.unit.name]
        rows = self.layout.body
        if blank := [row for row, cells in rows if not any(_is_given(cells, n) for n in money)]:
            self.layout.warn(f"{rows_named(blank)}: no amount is given, so the cost is 0")

    def _item(self, row: Row) -> Any:
        number, field = row[0], self.field
        row = number, [*row[1], *[None] * (len(self.layout.titles) - len(row[1]))]
        if not field.record:
            value = self._value((field.name,), row)
            place = self.layout.place(number, self.columns[field.name,][0].position)
            one = replace(field, many=False, optional=False)
            return value if value is FAILED else self.faults.attempt(place, checked, one, value)
        key = [c for part in key_of(field.record) for c in self.columns.get((part,), ())]
        texts = [text for c in key if isinstance(text := text_of(row[1][c.position]), str)]
        if key and len(texts) == len(key):
            whole = tuple(unicodedata.normalize("NFC", text) for text in texts)
            if (first := self.names.setdefault(whole, number)) != number:
                self.faults.add(
                    self.layout.place(number, key[-1].position),
                    f"the name {' of '.join(map(shown, whole[::-1]))} is also in row {first}; "
                    "give each its own",
                )
        return self._record(field.record, (), row)

    def _record(self, cls: type[Record], path: tuple[str, ...], row: Row) -> Any:
        values: dict[str, Any] = {}
        places, at = {}, self.layout.place(row[0])
        for field in schema(cls):
            here = (*path, field.name)
            if here in self.columns:
                value = self._value(here, row)
                ends = (self.layout.column(self.columns[here][n].position) for n in (0, -1))
                places[field.name] = " to ".join(dict.fromkeys(ends))
                if value is None and not path and self._is_gap(cls, field, row[1]):
                    fault = f"{field.name} is missing; fill it in, with 0 if there is none"
                    value = self.faults.add(f"{at}, {places[field.name]}", fault)
            elif field.record and not field.many:
                self.hours = usual_hours(values)
                value = self._record(field.record, here, row)
            else:
                value = None if self.sound else FAILED  # it may be under a misspelt header
            if value is not None:
                values[field.name] = value
        if path and not any(value is not FAILED for value in values.values()):
            return FAILED if values else None  # a nested record is left out as a whole
        return build(cls, values, self.faults, at, places)

    def _is_gap(self, cls: type[Record], field: Field, cells: list[Any]) -> bool:
        """Whether an amount that other rows give is blank here, and would count as 0 unseen."""
        blank_is_zero = cls._blank_is_zero
        if blank_is_zero or field.kind != "number" or getattr(cls, field.name, None) != 0:
            return False
        path = (field.name,)
        return path in self.filled and all(cells[c.position] is None for c in self.columns[path])

    def _value(self, path: tuple[str, ...], row: Row) -> Any:
        """A field's value from its column or columns; ``None`` if they are empty."""
        columns, given = self.columns[path], {}
        for column in columns:
            try:
                value = self._cell(column, row[1])
            except InputError as fault:
                value = self.faults.add(self.layout.place(row[0], column.position), fault)
            if value is not None:
                given[column.corner] = value
        if any(value is FAILED for value in given.values()):
            return FAILED
        if set(given) <= {""}:
            return given.get("")
        if set(given) == {"low", "", "high"}:
            given["mode"] = given.pop("")
        if any(set(given) == set(shape) for shape in SHAPES):
            corners = [given[corner] for corner in CORNERS if corner in given]
            by_outlook = any(OUTLOOK.search(self.layout.titles[c.position]) for c in columns)
            if by_outlook and all(isinstance(corner, int | float) for corner in corners):
                corners = corners[::-1] if corners[0] > corners[-1] else corners
            return corners if len(corners) > 1 else corners[0]
        if not self.sound:
            return FAILED
        name = "_".join(path)
        filled = ", ".join(self.layout.titles[c.position] for c in columns if c.corner in given)
        return self.faults.add(
            self.layout.place(row[0], columns[0].position),
            f"{name} cannot be made from {filled}; fill in {name}_low, _mode and _high, "
            "or _low, _core_low, _core_high and _high, or one value alone",
        )

    def _cell(self, column: Column, cells: list[Any]) -> Any:
        field, cell = column.field, cells[column.position]
        if isinstance(cell, Unusable):
            raise InputError(cell.reason)
        if cell is None or (field.kind != "text" and isinstance(cell, str) and cell in DASHES):
            return None
        if field.many and isinstance(cell, str) and (field.record or _names_a_table(cell)):
            return self.read_inner(self.source.inner(cell, self.hours), field)
        if field.kind == "number":
            units = [cells[n] for n in self.row_units.get(column.position, ())]
            read = self.readers[column.position].in_units(units)
            if not field.many:
                return read(cell)
            items = listed(cell) if isinstance(cell, str) else cell
            return [read(item) for item in (items if isinstance(items, Sequence) else [items])]
        if field.kind == "other" and is_numeric(cell):
            return QuantityReader(field, self.units)(cell)
        if field.name == "working" and field.kind == "flag":
            return _is_working(cell, self.layout.titles[column.position])
        if field.kind == "flag":
            return flag(cell)
        if field.kind == "choice" and isinstance(cell, str):
            return next((word for word in field.choices if key(word) == key(cell)), cell)
        return text_of(cell)


def _is_working(cell: Any, title: str) -> Any:
    """Read a state in words, or a yes or no, which under ``Failed`` means the opposite."""
    if key(cell) in WORKING + NOT_WORKING:
        return key(cell) in WORKING
    if not isinstance(yes := flag(cell), bool):
        raise InputError(f"{shown(cell)} is not a known state; write working or failed ({OPT_OUT})")
    if legend := re.search(r"\b([01]) ?[=:] ?([a-z]+)", title.lower()):  # as in "Status (1=failed)"
        return _is_working(legend[2], name_in(title)) == (yes == (legend[1] == "1"))
    return yes != (name_in(title) in NOT_WORKING)


def _with_unit_cost(layout: Layout, columns: list[Column], mark: str) -> list[Column]:
    """Where ``Cost`` is the count times another column, read that column as the cost of one job."""
    at = {column.path: column for column in columns if not column.corner}
    if not (cost := at.get(("cost",))) or ("count",) not in at:
        return columns
    totals, counts = (figures(layout, c.position, mark) for c in (cost, at["count",]))
    rows = np.isfinite(counts)  # a row of sums has no count
    for position in sorted(set(unused(layout)) - {column.position for column in columns}):
        products = (counts * figures(layout, position, mark))[rows]
        if totals[rows].any() and (counts[rows] != 1).any() and matches(totals[rows], products):
            unit = unit_in(layout.titles[position]) or cost.unit
            return [replace(c, position=position, unit=unit) if c is cost else c for c in columns]
    return columns


def _is_given(cells: list[Any], position: int) -> bool:
    return cell_at(cells, position) is not None


def _names_a_table(cell: str) -> bool:
    return cell.lower().endswith(SUFFIXES)
