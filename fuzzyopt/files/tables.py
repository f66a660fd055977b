"""Read a list of rows from a CSV, TSV or xlsx file."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.files.decoding import read_bytes, read_text

PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal mark, or a thousands separator


@dataclass(frozen=True)
class Record:
    """One row by column name, without its empty cells, and where it stands."""

    place: str
    fields: dict[str, Any]


def read_table(path: Path, columns: Collection[str], text: Collection[str]) -> list[Record]:
    """The rows under the header. Cells outside the ``text`` columns become numbers if they are."""
    rows, delimiter = (
        (_sheet(path), None) if path.suffix.lower() == ".xlsx" else _delimited(path, columns)
    )
    rows = [(n, [c.strip() if isinstance(c, str) else c for c in cells]) for n, cells in rows]
    rows = [(n, cells) for n, cells in rows if any(cell not in (None, "") for cell in cells)]
    starts = [i for i, (_, cells) in enumerate(rows) if _known(cells, columns) > 1]
    if not starts:
        raise InputError(f"{path} has no header row; it needs the columns {', '.join(columns)}")
    (header_row, titles), *body = rows[starts[0] :]
    header = [_key(title) for title in titles]
    for key in header:
        if key and header.count(key) > 1:
            raise InputError(f"{path}, row {header_row}: the column {key!r} is there twice")
    records = []
    for row, cells in body:
        place, fields = f"{path}, row {row}", {}
        for position, cell in enumerate(cells):
            if cell in (None, ""):
                continue
            if position >= len(header) or not header[position]:
                raise InputError(
                    f"{place}: {cell!r} in column {position + 1} has no header; name the column, "
                    "or put quotes around a value that holds the delimiter"
                )
            key = header[position]
            fields[key] = str(cell) if key in text else _number(cell, delimiter, f"{place}, {key}")
        if delimiter and len(cells) < len([key for key in header if key]):
            raise InputError(f"{place} has fewer cells than the header; leave unused cells empty")
        records.append(Record(place, fields))
    return records


def _key(title: object) -> str:
    return re.sub(r"[\s_-]+", "_", str(title or "").strip().lower())


def _known(cells: list[Any], columns: Collection[str]) -> int:
    return sum(_key(cell) in columns for cell in cells)


def _number(cell: Any, delimiter: str | None, place: str) -> Any:
    if not isinstance(cell, str):
        return cell
    if GROUPED.fullmatch(cell) and ("," in cell or delimiter == ";"):
        whole, decimal = re.sub("[.,]", "", cell), f"{cell}0"
        raise InputError(f"{place}: {cell!r} can be read in two ways; write {whole} or {decimal}")
    plain = cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    return float(plain) if PLAIN.fullmatch(plain) else cell


def _delimited(path: Path, columns: Collection[str]) -> tuple[list[tuple[int, list[Any]]], str]:
    content = read_text(path)

    def split(delimiter: str) -> list[tuple[int, list[Any]]]:
        reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
        try:
            return [(reader.line_num, cells) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path}, row {reader.line_num}: {error}") from None

    # The delimiter is the one that brings out the header.
    readings = [(split(delimiter), delimiter) for delimiter in ",;\t|"]
    return max(readings, key=lambda r: max((_known(c, columns) for _, c in r[0][:50]), default=0))


def _sheet(path: Path) -> list[tuple[int, list[Any]]]:
    import openpyxl

    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), data_only=cached).worksheets[0]
                for cached in (True, False)
            )
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(
            f"{path} is not a readable xlsx workbook ({error}); save it anew"
        ) from None
    # A formula that was never calculated must not pass for an empty cell.
    pairs = zip(
        values.iter_rows(values_only=True), formulas.iter_rows(values_only=True), strict=True
    )
    return [
        (n, [formula if value is None else value for value, formula in zip(*pair, strict=True)])
        for n, pair in enumerate(pairs, start=1)
    ]
