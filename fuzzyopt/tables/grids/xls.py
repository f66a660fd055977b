"""Read workbooks in the format of Excel 97 to 2003."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any

from fuzzyopt.tables.grids.formats import with_format
from fuzzyopt.tables.grids.grid import Appearance, Row, Sheet, Unusable

ELAPSED = re.compile(r"\[(?:h+|m+|s+)\]", re.IGNORECASE)  # xlrd takes these for plain numbers


def xls_sheets(data: bytes) -> dict[str, Sheet]:
    """Return the sheets by name."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return {s.name: Sheet(s.visibility == 0, partial(_rows, book, s)) for s in book.sheets()}


def _rows(book: Any, sheet: Any, seen: Appearance) -> Iterator[Row]:
    seen.hidden_rows.update(n + 1 for n, row in sheet.rowinfo_map.items() if row.hidden)
    seen.hidden_columns.update(n for n, column in sheet.colinfo_map.items() if column.hidden)
    seen.merged.update({(top + 1, left): bottom for top, bottom, left, _ in sheet.merged_cells})
    for number, row in enumerate(sheet.get_rows(), start=1):
        styles = (book.xf_list[cell.xf_index] for cell in row if cell.value != "")
        if any(book.font_list[style.font_index].struck_out for style in styles):
            seen.struck_rows.add(number)
        yield number, [_value(book, cell) for cell in row]


def _value(book: Any, cell: Any) -> Any:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        error = xlrd.error_text_from_code[cell.value]
        return Unusable(f"the cell shows the error {error}; correct it")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return cell.value
    code = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
    if cell.ctype == xlrd.XL_CELL_NUMBER and not ELAPSED.search(code):
        return with_format(cell.value, code)
    if re.search("[dy]", re.sub(r'"[^"]*"|\[\$[^\]]*\]', "", code), re.IGNORECASE):
        return xlrd.xldate_as_datetime(cell.value, book.datemode)
    return timedelta(days=cell.value)
