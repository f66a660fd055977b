"""Read CSV and TSV text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from fuzzyopt.errors import InputError
from fuzzyopt.tables.grids.grid import Grid, Row, Score, best_row, filled, trimmed
from fuzzyopt.tables.limits import MOST_COLUMNS, MOST_TITLE_ROWS
from fuzzyopt.tables.validation import shown

DELIMITERS = ",;\t|"
END = "\0"  # never in decoded text
OPEN_CORNERS = re.compile(r"[(\[][^A-Za-z)\]]*")


def text_grid(text: str, source: str, score: Score) -> Grid:
    """Split a text into cells, at the delimiter that gives the best header."""
    stated = re.match(r'"?sep=(.)"?[,;\t]*$', text.partition("\n")[0], re.IGNORECASE)
    if stated and stated[1] in DELIMITERS:
        text = text[stated.end() :]

    def merit(delimiter: str) -> tuple[int, int]:
        rows: list[Row] = []
        with suppress(csv.Error):  # reported when the whole text is read
            start = (row for row in _split(text[:200_000], delimiter) if any(map(trimmed, row[1])))
            rows.extend(islice(start, MOST_TITLE_ROWS + 1))
        found, position = best_row(rows, score)
        return found, len(rows[position][1]) if found else 0

    # If no delimiter does better than none at all, the table has one column, and a comma in it
    # belongs to a number.
    delimiter = max(END + DELIMITERS, key=merit)
    if delimiter == END and not merit(END)[0]:
        late = (mark for mark in DELIMITERS if _has_late_header(text, mark, score))
        delimiter = next(late, None) or next((mark for mark in "\t;" if mark in text), END)
    rows: list[Row] = []
    try:
        rows.extend(filled(_split(f"{text}\n{END * 2}end", delimiter), source))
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


def _has_late_header(text: str, delimiter: str, score: Score) -> bool:
    """Whether a header lies past the limit on title rows, so that the error can say so."""
    lines = text[:200_000].split("\n")[MOST_TITLE_ROWS:]
    rows = (line.split(delimiter)[:MOST_COLUMNS] for line in lines if delimiter in line)
    return any(score(cells) > 1 for cells in islice(rows, MOST_TITLE_ROWS))


def _split(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if cells:
            yield line, _rejoined(cells, delimiter)
        line = reader.line_num + 1


def _rejoined(cells: list[str], delimiter: str) -> list[str]:
    """Join the corners of a fuzzy number that was typed without quotes."""
    start = 0
    while start < min(len(cells), MOST_COLUMNS):
        if OPEN_CORNERS.fullmatch(cells[start]):
            for stop in range(start + 1, min(start + 4, len(cells))):
                if cells[stop].rstrip().endswith((")", "]")):
                    cells[start : stop + 1] = [f"{delimiter} ".join(cells[start : stop + 1])]
                    break
        start += 1
    return cells
