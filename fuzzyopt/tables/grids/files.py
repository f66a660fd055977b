"""Open a file by its content, and choose the sheet of a workbook."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.tables.decoding import decode, read_bytes
from fuzzyopt.tables.grids.grid import Appearance, Grid, Row, Score, Sheet, best_row, filled
from fuzzyopt.tables.grids.ods import ods_sheets
from fuzzyopt.tables.grids.text import text_grid
from fuzzyopt.tables.grids.xls import xls_sheets
from fuzzyopt.tables.grids.xlsx import xlsx_sheets
from fuzzyopt.tables.limits import MOST_UNPACKED_BYTES

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how the files of workbooks begin


def file_grid(path: Path, score: Score, sheet: str | None, encoding: str | None, key: str) -> Grid:
    """Return a file's cells. ``key`` is the name of the list, which a sheet may have too."""
    data = read_bytes(path)
    if not data.startswith((ZIP, OLE)) and path.suffix.lower() not in (".xlsx", ".ods"):
        if sheet is not None:
            raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}")
        text = decode(data, str(path), encoding, ', or state it, as in encoding = "cp1251"')
        return text_grid(text, str(path), score)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            sheets = _sheets(data)
            name = _chosen(sheets, score, sheet, key, str(path))
            source = f"{path}, sheet {name!r}" if len(sheets) > 1 else str(path)
            seen = Appearance()
            return Grid(source, list(_rows(sheets[name], seen, source)), None, seen)
    except InputError as error:
        raise InputError(error if str(path) in str(error) else f"{path}: {error}") from None
    except Exception as error:  # a damaged workbook fails in many ways
        if data.startswith(OLE):
            what, fix = "xls workbook, or has a password", "save it as plain xlsx"
        else:
            what, fix = "xlsx or ods workbook", "save it again as xlsx or CSV"
        raise InputError(f"{path} is not a readable {what} ({error}); {fix}") from None


def _sheets(data: bytes) -> dict[str, Sheet]:
    if data.startswith(OLE):
        return xls_sheets(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6} MB")
    return ods_sheets(archive) if "content.xml" in archive.namelist() else xlsx_sheets(data)


def _rows(sheet: Sheet, seen: Appearance, source: str) -> Iterator[Row]:
    """The filled rows. A cell that is merged downwards counts in each of its rows."""
    carried: dict[int, tuple[int, Any]] = {}
    for number, cells in filled(sheet.read(seen), source):
        for column, (bottom, value) in carried.items():
            if number <= bottom:
                cells += [None] * (column + 1 - len(cells))
                cells[column] = value
        for column, value in enumerate(cells) if seen.merged else ():
            if (number, column) in seen.merged:
                carried[column] = seen.merged[number, column], value
        yield number, cells


def _chosen(sheets: dict[str, Sheet], score: Score, sheet: str | None, key: str, path: str) -> str:
    if sheet is not None:
        return choice("sheet", sheet, sheets)
    names = [name for name in sheets if sheets[name].visible] or list(sheets)
    named = [name for name in names if name.strip().lower().replace(" ", "_") == key]
    if len(named or names) == 1:
        return (named or names)[0]
    scores = {n: best_row(_rows(sheets[n], Appearance(), path), score)[0] for n in names}
    best = max(scores.values())
    fitting = [name for name in names if 2 * scores[name] > best] or names
    if len(fitting) > 1:
        raise InputError(
            f"the table could be on any of the sheets {', '.join(map(repr, fitting))}; "
            f'choose one, as in sheet = "{fitting[0]}"'
        )
    return fitting[0]
