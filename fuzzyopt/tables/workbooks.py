"""The cells of an xlsx workbook, as its user sees them."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.tables.cells import Percentage
from fuzzyopt.tables.limits import MOST_ROWS, MOST_UNPACKED_BYTES

LAST_ROW = 1_048_576  # of any spreadsheet
MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


@dataclass(frozen=True)
class Unusable:
    """A cell that is neither empty nor a value."""

    reason: str


@dataclass(frozen=True)
class Sheet:
    """One sheet, read row by row so that a limit can stop it."""

    data: bytes
    values: Any
    part: str  # its name in the archive

    @property
    def visible(self) -> bool:
        return bool(self.values.sheet_state == "visible")

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        """Each row with its number. A cell merged downwards counts in each of its rows."""
        from openpyxl import load_workbook
        from openpyxl.utils import range_boundaries

        xml = zipfile.ZipFile(io.BytesIO(self.data)).read(self.part)
        if xml.count(b"</row>") > 2 * MOST_ROWS and xml.count(b"</c></row>") > 2 * MOST_ROWS:
            raise InputError(f"sheet {self.values.title!r} is past the limit of {MOST_ROWS:,} rows")
        merged = {
            (top, left - 1): bottom
            for left, top, _, bottom in (range_boundaries(r.decode()) for r in MERGED.findall(xml))
        }
        sheets = [self.values]
        if FORMULA.search(xml):
            sheets.append(load_workbook(io.BytesIO(self.data), read_only=True)[self.values.title])
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state them wrongly
        carried: dict[int, tuple[int, Any]] = {}
        for number, views in enumerate(zip(*(s.iter_rows() for s in sheets), strict=True), start=1):
            if number > LAST_ROW:
                raise ValueError("it has more rows than a sheet can")
            cells = [_value(*pair) for pair in zip(views[0], views[-1], strict=True)]
            if any(cell is not None for cell in cells):
                for column, (bottom, value) in carried.items():
                    if number <= bottom:
                        cells += [None] * (column + 1 - len(cells))
                        cells[column] = value
                for column, value in enumerate(cells):
                    if (number, column) in merged:
                        carried[column] = merged[number, column], value
                yield number, [*cells, None]  # a row of a sheet never ends early


@contextmanager
def open_workbook(data: bytes, source: str) -> Iterator[dict[str, Sheet]]:
    """The sheets by name. Formulas give the value that was saved; nothing is calculated."""
    from openpyxl.reader.excel import ExcelReader

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
            if sum(part.file_size for part in parts) > MOST_UNPACKED_BYTES:
                limit = MOST_UNPACKED_BYTES // 10**6
                raise InputError(f"{source} unpacks to more than the limit of {limit} MB")
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            reader.read()
            where = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            yield {s.title: Sheet(data, s, where[s.title]) for s in reader.wb.worksheets}
    except InputError as error:
        raise InputError(error if source in str(error) else f"{source}: {error}") from None
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(
            f"{source} is not a readable xlsx workbook ({error}); save it anew as xlsx or CSV"
        ) from None


def _value(cell: Any, written: Any) -> Any:
    value = cell.value
    if value is None:
        if written.data_type == "f" and cell.data_type != "str":  # "str": it gave empty text
            return Unusable("its formula has no saved value; open and save it in a spreadsheet")
        return None
    if cell.data_type == "e":
        return Unusable(f"the cell shows the error {value}; mend it")
    if cell.data_type == "d":
        return Unusable(f"the cell is a date or time ({value}); format it as text and type it anew")
    if cell.data_type == "n":
        if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
            return Percentage(value)
        if re.fullmatch("00+", cell.number_format) and isinstance(value, int):
            return str(value).zfill(len(cell.number_format))
    return value
