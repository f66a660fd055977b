"""Read OpenDocument spreadsheets, as LibreOffice saves them.

The XML is read here because pandas and calamine give only the values. Hidden rows, percentages and
currencies would be lost.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from itertools import chain
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from fuzzyopt.tables.grids.formats import with_label
from fuzzyopt.tables.grids.grid import Appearance, Row, Sheet, Unusable
from fuzzyopt.tables.grids.xlsx import NOT_CALCULATED
from fuzzyopt.tables.limits import MOST_COLUMNS

OFFICE, TABLE, TEXT, STYLE, NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
PLAIN = "", 1.0  # a number format with no text and no divisor
DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def ods_sheets(archive: zipfile.ZipFile) -> dict[str, Sheet]:
    """Return the sheets by name."""
    parts = [archive.read(n) for n in ("styles.xml", "content.xml") if n in archive.namelist()]
    if any(b"<!ENTITY" in part for part in parts):
        raise ValueError("it defines XML entities")
    roots = [fromstring(part) for part in parts]
    styles = _Styles(roots)
    return {
        table.attrib[f"{TABLE}name"]: Sheet(
            table.get(f"{TABLE}style-name") not in styles.hidden, partial(_rows, table, styles)
        )
        for table in roots[-1].iterfind(f"*/{OFFICE}spreadsheet/{TABLE}table")
    }


class _Styles:
    """The names of the styles that hide a sheet, strike text through or show a unit."""

    def __init__(self, roots: list[Element]) -> None:
        self.hidden: set[str] = set()
        self.struck: set[str] = set()
        self.units: dict[str | None, tuple[str, float]] = {}
        labels = {}
        for root in roots:
            for style in chain(*(root.iter(f"{NUMBER}{k}-style") for k in ("number", "currency"))):
                divisors = (float(part.get(f"{NUMBER}display-factor", 1)) for part in style)
                text = "".join(style.itertext()).strip(" -()").replace("%", "percent")
                labels[style.get(f"{STYLE}name")] = text, max((1.0, *divisors))
        for style in (style for root in roots for style in root.iter(f"{STYLE}style")):
            name = style.get(f"{STYLE}name", "")
            properties = {key: value for part in style for key, value in part.items()}
            if properties.get(f"{TABLE}display") == "false":
                self.hidden.add(name)
            if properties.get(f"{STYLE}text-line-through-style", "none") != "none":
                self.struck.add(name)
            self.units[name] = labels.get(style.get(f"{STYLE}data-style-name"), PLAIN)


def _rows(table: Element, styles: _Styles, seen: Appearance) -> Iterator[Row]:
    column_styles: list[str | None] = []
    for column in table.iter(f"{TABLE}table-column"):
        for _ in range(min(_repeats(column, "columns"), MOST_COLUMNS - len(column_styles))):
            if column.get(f"{TABLE}visibility", "visible") != "visible":
                seen.hidden_columns.add(len(column_styles))
            column_styles.append(column.get(f"{TABLE}default-cell-style-name"))
    defaults, first = dict(enumerate(column_styles)), 1
    for row in table.iter(f"{TABLE}table-row"):
        cells: list[Any] = []
        struck = False
        for cell in row:
            if rows := int(cell.get(f"{TABLE}number-rows-spanned", 0)):
                seen.merged[first, len(cells)] = first + rows - 1
            for _ in range(min(_repeats(cell, "columns"), max(MOST_COLUMNS - len(cells), 1))):
                style = cell.get(f"{TABLE}style-name", defaults.get(len(cells)))
                value = _value(cell, *styles.units.get(style, PLAIN))
                struck |= value is not None and style in styles.struck
                if f"{TABLE}formula" in cell.attrib:
                    seen.formulas.append((first, len(cells), value))
                cells.append(value)
        numbers = range(first, first + _repeats(row, "rows"))
        first = numbers.stop
        for number in numbers if any(cell is not None for cell in cells) else ():
            if row.get(f"{TABLE}visibility", "visible") != "visible":
                seen.hidden_rows.add(number)
            if struck:
                seen.struck_rows.add(number)
            yield number, list(cells)


def _repeats(element: Element, what: str) -> int:
    return int(element.get(f"{TABLE}number-{what}-repeated", 1))


def _value(cell: Element, unit: str, divisor: float) -> Any:
    kind = cell.get(f"{OFFICE}value-type")
    if cell.get(f"{CALC}value-type") == "error":
        return Unusable(f"the cell shows the error {_text(cell)}; correct it")
    if kind in ("float", "percentage", "currency"):
        value = float(cell.attrib[f"{OFFICE}value"])
        if kind == "currency":
            unit = cell.get(f"{OFFICE}currency") or re.sub(r"[\d.,\s()-]", "", _text(cell))
        elif kind == "percentage":
            unit = "%"
        elif re.fullmatch(r"0\d+", shown := _text(cell)) and int(shown) == value:
            return shown
        return with_label(value, unit, divisor)
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[f"{OFFICE}date-value"])
    if kind == "time" and (found := DURATION.fullmatch(cell.attrib[f"{OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        return (-1 if found[1] else 1) * timedelta(days, seconds, 0, 0, minutes, hours)
    if kind == "boolean":
        return cell.get(f"{OFFICE}boolean-value") == "true"
    if kind is None and f"{TABLE}formula" in cell.attrib and not len(cell):
        return NOT_CALCULATED
    return cell.get(f"{OFFICE}string-value") or _text(cell) or None


def _text(cell: Element) -> str:
    """The paragraphs of a cell, without its comment."""
    for space in cell.iter(f"{TEXT}s"):
        space.text = " " * min(int(space.get(f"{TEXT}c", 1)), 100)
    return "\n".join("".join(paragraph.itertext()) for paragraph in cell.iterfind(f"{TEXT}p"))
