"""A CSV, TSV or xlsx file, or a data frame, as a grid of cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.tables.decoding import decode, read_bytes
from fuzzyopt.tables.limits import MOST_COLUMNS, MOST_ROWS, MOST_TITLE_ROWS
from fuzzyopt.tables.validation import shown
from fuzzyopt.tables.workbooks import Sheet, open_workbook

Row = tuple[Any, list[Any]]  # its number, and its cells with None for the empty ones
Score = Callable[[list[Any]], int]  # how many of the wanted columns a row names

DELIMITERS = ",;\t|"
END = "\0"  # never in decoded text
EDGES = re.compile(r"^[\s\u200b\ufeff]+|(?<![\s\u200b\ufeff])[\s\u200b\ufeff]+$")
OPEN_CORNERS = re.compile(r"[(\[][^A-Za-z)\]]*")


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, and where they come from."""

    source: str
    rows: list[Row]
    delimiter: str | None = None


def best_row(rows: Iterable[Row], score: Score) -> tuple[int, int]:
    """The score and the position of the row that is most like a header."""
    scores = [score(cells) for _, cells in islice(rows, MOST_TITLE_ROWS + 1)]
    return (max(scores), scores.index(max(scores))) if scores else (0, 0)


def file_grid(path: Path, score: Score, sheet: str | None, encoding: str | None, key: str) -> Grid:
    """Read a file by its content. ``key`` is the list's name, which a sheet may bear too."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected workbook; save it as plain xlsx")
    if data.startswith(b"PK\x03\x04") or path.suffix.lower() == ".xlsx":
        with open_workbook(data, str(path)) as sheets:
            name = _chosen(sheets, score, sheet, key, path)
            source = f"{path}, sheet {name!r}" if len(sheets) > 1 else str(path)
            return Grid(source, list(_filled(sheets[name].rows(), source)))
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}")
    text = decode(data, str(path), encoding, ', or state it, as in encoding = "cp1251"')
    return _text_grid(text, str(path), score)


def frame_grid(frame: Any) -> Grid:
    """A data frame, with its index as a column if that has a name or holds names."""
    import pandas as pd

    labels, titles = frame.index.tolist(), frame.columns.tolist()
    named = [name for name in frame.index.names if name is not None and name not in titles]
    if named:
        frame = frame.reset_index(named)
    elif "name" not in map(str.lower, map(str, titles)) and frame.index.inferred_type == "string":
        frame = frame.reset_index(names="name")

    def plain(cell: Any) -> Any:
        if pd.api.types.is_scalar(cell) and pd.isna(cell):
            return None
        return cell.tolist() if hasattr(cell, "tolist") else cell

    def rows() -> Iterator[Row]:
        yield (
            "of headers",
            [" ".join(map(str, t)) if type(t) is tuple else t for t in frame.columns],
        )
        for label, cells in zip(labels, frame.itertuples(index=False, name=None), strict=True):
            yield label, [plain(cell) for cell in cells]

    return Grid("the data frame", list(_filled(rows(), "the data frame")))


def _chosen(sheets: dict[str, Sheet], score: Score, sheet: str | None, key: str, path: Path) -> str:
    if sheet is not None:
        try:
            return choice("sheet", sheet, sheets)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    names = [name for name in sheets if sheets[name].visible] or list(sheets)
    named = [name for name in names if name.strip().lower().replace(" ", "_") == key]
    if len(named or names) == 1:
        return (named or names)[0]
    scores = {name: best_row(_filled(sheets[name].rows(), str(path)), score)[0] for name in names}
    best = max(scores.values())
    fitting = [name for name in names if 2 * scores[name] > best] or names
    if len(fitting) > 1:
        raise InputError(
            f"{path}: the table could be on any of the sheets {', '.join(map(repr, fitting))}; "
            f'choose one, as in sheet = "{fitting[0]}"'
        )
    return fitting[0]


def _filled(rows: Iterable[Row], source: str) -> Iterator[Row]:
    """Trim the cells, and drop empty rows."""
    count = 0
    for number, given in rows:
        cells = [_trimmed(cell) if isinstance(cell, str) else cell for cell in given]
        used = [position for position, cell in enumerate(cells) if cell is not None]
        if not used:
            continue
        count += 1
        if used[-1] >= MOST_COLUMNS:
            raise InputError(f"{source}, row {number} is past the limit of {MOST_COLUMNS} columns")
        if count > MOST_ROWS + MOST_TITLE_ROWS:
            raise InputError(f"{source} is past the limit of {MOST_ROWS:,} rows")
        yield number, cells[:MOST_COLUMNS]


def _trimmed(cell: str) -> str | None:
    cell = cell.strip() if cell.isascii() else EDGES.sub("", cell)
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep a leading zero in Excel
        cell = cell[2:-1]
    return cell or None


def _text_grid(text: str, source: str, score: Score) -> Grid:
    stated = re.match(r'"?sep=(.)"?[,;\t]*$', text.partition("\n")[0], re.IGNORECASE)
    if stated and stated[1] in DELIMITERS:
        text = text[stated.end() :]

    def merit(delimiter: str) -> tuple[int, int]:
        rows: list[Row] = []
        with suppress(InputError, csv.Error):  # reported when the whole text is read
            start = _filled(_split(text[:200_000], delimiter), source)
            rows.extend(islice(start, MOST_TITLE_ROWS + 1))
        found, position = best_row(rows, score)
        return found, len(rows[position][1]) if found else 0

    # The delimiter is the one that brings out the header. If none does better than no delimiter
    # at all there is one column, and a comma in it belongs to a number.
    delimiter = max(END + DELIMITERS, key=merit)
    if delimiter == END and not merit(END)[0]:
        delimiter = next((mark for mark in "\t;" if mark in text), END)
    rows: list[Row] = []
    try:
        rows.extend(_filled(_split(f"{text}\n{END * 2}end", delimiter), source))
    except csv.Error:
        line = rows[-1][0] + 1 if rows else 1
        raise InputError(
            f"{source}, from row {line}: a cell is too long; close its quote"
        ) from None
    last, cells = rows.pop()
    if [cell for cell in cells if cell] not in (["end"], [f"{END * 2}end"]):
        raise InputError(f'{source}, row {last}: a quote (") is never closed; close or remove it')
    for number, cells in rows:
        for cell in cells:
            # A stray quote runs on to the next one, and would take the rows between with it.
            if cell and "\n" in cell and cell.count(delimiter) >= max(len(cells) - 1, 3):
                raise InputError(
                    f"{source}, row {number}: the quoted cell {shown(cell)} seems to hold "
                    'whole rows; close or remove its quote (")'
                )
    return Grid(source, rows, delimiter)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if cells:
            yield line, _rejoined(cells, delimiter)
        line = reader.line_num + 1


def _rejoined(cells: list[str], delimiter: str) -> list[str]:
    """Put together the corners of a fuzzy number that was typed without quotes."""
    start = 0
    while start < min(len(cells), MOST_COLUMNS):
        if OPEN_CORNERS.fullmatch(cells[start]):
            for stop in range(start + 1, min(start + 4, len(cells))):
                if cells[stop].rstrip().endswith((")", "]")):
                    cells[start : stop + 1] = [f"{delimiter} ".join(cells[start : stop + 1])]
                    break
        start += 1
    return cells
