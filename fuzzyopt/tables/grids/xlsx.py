"""Read xlsx workbooks. A formula gives its saved value; nothing is calculated."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.tables.grids.formats import with_format
from fuzzyopt.tables.grids.grid import Appearance, Row, Sheet, Unusable
from fuzzyopt.tables.limits import MOST_COLUMNS, MOST_ROWS

LAST_ROW = 1_048_576  # of any spreadsheet
MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)( [^<>]{0,500}?hidden=["'](?:1|true)[^<>]{0,500})""")
STALE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
NOT_CALCULATED = Unusable(
    "its formula has no saved value, as it was never calculated; "
    "open the workbook in a spreadsheet, recalculate it and save it"
)


def xlsx_sheets(data: bytes) -> dict[str, Sheet]:
    """Return the sheets by name."""
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    # A library that cannot calculate saves 0 for each formula, and asks Excel to recalculate.
    stale = bool(STALE.search(reader.archive.read(reader.parser.workbook_part_name)))
    return {
        s.title: Sheet(s.sheet_state == "visible", partial(_rows, data, s, parts[s.title], stale))
        for s in reader.wb.worksheets
    }


def _rows(data: bytes, sheet: Any, part: str, stale: bool, seen: Appearance) -> Iterator[Row]:
    from openpyxl import load_workbook

    xml = zipfile.ZipFile(io.BytesIO(data)).read(part)
    if xml.count(b"</row>") > 2 * MOST_ROWS and xml.count(b"</c></row>") > 2 * MOST_ROWS:
        raise InputError(f"sheet {sheet.title!r} is past the limit of {MOST_ROWS:,} rows")
    _read_appearance(xml, seen)
    views = [sheet]  # the saved values and, if there are formulas, the cells as they were typed
    if FORMULA.search(xml):
        views.append(load_workbook(io.BytesIO(data), read_only=True)[sheet.title])
    for view in views:
        view.reset_dimensions()  # some programs state them wrongly
    for number, rows in enumerate(zip(*(view.iter_rows() for view in views), strict=True), 1):
        if number > LAST_ROW:
            raise ValueError("it has more rows than a sheet can")
        cells = [_value(cell) for cell in rows[0]]
        for column, (saved, typed) in enumerate(zip(rows[0], rows[-1], strict=True)):
            if saved.value is not None and saved.font.strike:
                seen.struck_rows.add(number)
            if typed.data_type == "f" and saved.data_type != "str":  # "str" is empty text
                seen.formulas.append((number, column, saved.value))
                if saved.value is None or (stale and _is_zero(cells[column])):
                    cells[column] = NOT_CALCULATED
        yield number, cells


def _is_zero(value: Any) -> bool:
    """A date or time format shows 0 as midnight, or as an empty duration."""
    return not value or str(value) == "00:00:00"


def _read_appearance(xml: bytes, seen: Appearance) -> None:
    """Find hidden and merged cells, which openpyxl leaves out when it reads row by row."""
    from openpyxl.utils import range_boundaries

    for cells in MERGED.findall(xml):
        left, top, _, bottom = range_boundaries(cells.decode())
        seen.merged[top, left - 1] = bottom
    for tag, text in HIDDEN.findall(xml) if b"hidden=" in xml else ():
        found = {name: int(value) for name, value in re.findall(rb"""(\w+)=["'](\d+)["']""", text)}
        if tag == b"row":
            seen.hidden_rows.add(found.get(b"r", 0))
        else:
            last = min(found.get(b"max", 0), MOST_COLUMNS)
            seen.hidden_columns.update(range(found.get(b"min", 1) - 1, last))


def _value(cell: Any) -> Any:
    if cell.data_type == "e":
        return Unusable(f"the cell shows the error {cell.value}; correct it")
    if cell.data_type == "n" and cell.value is not None:
        return with_format(cell.value, cell.number_format)
    return cell.value
