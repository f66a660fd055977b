"""The grid of cells that every kind of file is turned into."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.tables.limits import MOST_COLUMNS, MOST_ROWS, MOST_TITLE_ROWS

Row = tuple[Any, list[Any]]  # its number, and its cells with None for the empty ones
Score = Callable[[list[Any]], int]  # how many of the wanted columns a row names

EDGES = re.compile(r"^[\s\u200b\ufeff]+|(?<![\s\u200b\ufeff])[\s\u200b\ufeff]+$")


@dataclass(frozen=True)
class Unusable:
    """A cell that is neither empty nor a value, such as ``#REF!``."""

    reason: str


class Formatted(float):
    """A number whose cell format shows a unit. With ``%`` the number is already a fraction."""

    unit: str

    def __new__(cls, value: float, unit: str = "") -> Formatted:
        number = super().__new__(cls, value)
        number.unit = unit
        return number


@dataclass
class Appearance:
    """What a sheet shows its user besides the values. Columns count from 0, and rows from 1."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    merged: dict[tuple[int, int], int] = field(default_factory=dict)  # (top, column): bottom
    formulas: list[tuple[int, int, Any]] = field(default_factory=list)  # row, column, saved value


@dataclass(frozen=True)
class Sheet:
    """One sheet of a workbook. ``read`` yields its rows, and fills in the appearance given."""

    visible: bool
    read: Callable[[Appearance], Iterator[Row]]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. ``source`` names their file in messages."""

    source: str
    rows: list[Row]
    delimiter: str | None = None
    appearance: Appearance = field(default_factory=Appearance)


def best_row(rows: Iterable[Row], score: Score) -> tuple[int, int]:
    """Return the score and the position of the row that is most like a header."""
    scores = [score(cells) for _, cells in islice(rows, MOST_TITLE_ROWS + 1)]
    return (max(scores), scores.index(max(scores))) if scores else (0, 0)


def filled(rows: Iterable[Row], source: str) -> Iterator[Row]:
    """Trim the cells, drop the empty rows, and enforce the limits on rows and columns."""
    count = 0
    for number, given in rows:
        cells = [trimmed(cell) if isinstance(cell, str) else cell for cell in given]
        used = [position for position, cell in enumerate(cells) if cell is not None]
        if not used:
            continue
        count += 1
        if used[-1] >= MOST_COLUMNS:
            raise InputError(f"{source}, row {number} is past the limit of {MOST_COLUMNS} columns")
        if count > MOST_ROWS + MOST_TITLE_ROWS:
            raise InputError(f"{source} is past the limit of {MOST_ROWS:,} rows")
        yield number, cells[:MOST_COLUMNS]


def trimmed(cell: str) -> str | None:
    """Return a text without the spaces around it, or ``None`` if nothing is left."""
    cell = cell.strip() if cell.isascii() else EDGES.sub("", cell)
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep a leading zero in Excel
        cell = cell[2:-1]
    return cell or None


def cell_at(cells: list[Any], position: int) -> Any:
    """Return a row's cell, or ``None`` if the row ends before it."""
    return cells[position] if position < len(cells) else None


def letter(position: int) -> str:
    """Return a column's name in a spreadsheet."""
    return (letter(position // 26 - 1) if position >= 26 else "") + chr(65 + position % 26)
