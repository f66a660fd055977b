"""Tables as CSV and xlsx, in which a user's text never becomes a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.files.writing import utf8
from fuzzyopt.text import Table, figure

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_576, 16_384, 32_767  # Excel's limits
FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")
NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
NOT_IN_A_TITLE = re.compile(r"[\\/*?:\[\]']")


def csv_bytes(table: Table) -> bytes:
    """Comma-separated UTF-8, with an apostrophe before text that a spreadsheet would calculate."""
    stream = io.StringIO()
    csv.writer(stream).writerows(
        [f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell for cell in row]
        for row in _cells(table)
    )
    text = stream.getvalue()
    return utf8(text if text.isascii() else f"\ufeff{text}")  # the mark tells Excel the encoding


def xlsx_bytes(sheets: Iterable[tuple[str, Table]]) -> bytes:
    """A workbook with a sheet for each titled table."""
    import openpyxl

    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, table in sheets:
        if len(table.rows) >= MOST_ROWS or len(table.headers) > MOST_COLUMNS:
            raise InputError(f"the table {title!r} is too large for Excel; save as .csv or .json")
        short = NOT_IN_A_TITLE.sub(" ", figure(title))[:28].strip()  # leaves room for a number
        _fill(book.create_sheet(short), table)
    book.save(stream)
    return stream.getvalue()


def _fill(sheet: Any, table: Table) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    rows = list(_cells(table))
    for row, values in enumerate(rows, start=1):
        for column, value in enumerate(values, start=1):
            if isinstance(value, str) or value in (math.inf, -math.inf):
                text = NOT_IN_XML.sub(lambda found: figure(found[0]), str(value))
                if len(text) > MOST_CHARACTERS:
                    raise InputError(f"{text!r:.40} is too long for Excel; save as .csv or .json")
                cell = sheet.cell(row, column, text)
                cell.data_type = "s"  # openpyxl takes "=1+1" for a formula and "#N/A" for an error
                if FORMULA.match(text):
                    cell.quotePrefix = True  # and so would Excel, once the cell is edited
            elif value is not None:
                sheet.cell(row, column, value)
    bold = Font(bold=True)
    for column, top in enumerate(zip(*rows[:200], strict=True), start=1):
        width = max(len(figure(value)) for value in top)
        sheet.column_dimensions[get_column_letter(column)].width = min(max(width + 3, 12), 70)
        sheet.cell(1, column).font = bold
    sheet.freeze_panes = "A2"


def _cells(table: Table) -> Iterable[list[Any]]:
    return ([_cell(value) for value in row] for row in (table.headers, *table.rows))


def _cell(value: Any) -> Any:
    """A number, text, or ``None`` for what is missing."""
    value = value.item() if hasattr(value, "item") else value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    return value if isinstance(value, int | float) else str(value)
