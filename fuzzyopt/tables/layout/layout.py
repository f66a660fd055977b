"""A table's header and data rows, with an account of every column and row."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from fuzzyopt.tables.grids.grid import Grid, Row, cell_at, letter
from fuzzyopt.tables.validation import Faults, rows_named
from fuzzyopt.tables.values.numbers import text_of, tidy


def title_of(cell: Any) -> str:
    """Return a header cell as plain text."""
    return "" if cell is None else tidy(str(text_of(cell))[:200])


def key(title: Any) -> str:
    """Return a title without its case and punctuation, and with ``_`` between its words."""
    return "_".join(re.findall(r"[^\W_]+", title_of(title).casefold()))


@dataclass
class Layout:
    """The data rows under a header. ``titles`` has an entry, possibly empty, for every column.

    ``fuzzyopt check`` prints ``meanings``, which has each column's field and unit by its position,
    and ``skipped``, which has row numbers by the reason for skipping them.
    """

    grid: Grid
    faults: Faults
    header_row: Any
    titles: list[str]
    body: list[Row]
    meanings: dict[int, tuple[str, str]] = field(default_factory=dict)
    skipped: dict[str, list[Any]] = field(default_factory=dict)

    def cells(self, position: int) -> list[Any]:
        """Return a column's cell in each data row."""
        return [cell_at(cells, position) for _, cells in self.body]

    def filled(self, position: int) -> list[Any]:
        """Return a column's cells that are not empty."""
        return [cell for cell in self.cells(position) if cell is not None]

    def column(self, position: int) -> str:
        """Name a column in a message."""
        title = self.titles[position]
        return f"column {letter(position)}" + (f" ({title})" if title else "")

    def place(self, row: Any, position: int | None = None) -> str:
        """Name a row, or a cell, in a message."""
        column = "" if position is None else f", {self.column(position)}"
        return f"{self.grid.source}, row {row}{column}"

    def warn(self, warning: str) -> None:
        """Record a warning about this table."""
        self.faults.warn(self.grid.source, warning)

    def skip(self, reason: str, applies: Callable[[Row], bool]) -> list[Any]:
        """Take some rows out of the data, and return their numbers."""
        kept, numbers = [], []
        for row in self.body:
            if applies(row):
                numbers.append(row[0])
            else:
                kept.append(row)
        self.body = kept
        if numbers:
            self.skipped.setdefault(reason, []).extend(numbers)
        return numbers

    def is_whole(self, row: Row, width: int) -> bool:
        """Refuse a line of text with too few cells: those after the missing one have moved."""
        if self.grid.delimiter and len(row[1]) < width:
            self.faults.add(
                f"{self.place(row[0])}, column {letter(len(row[1]))}",
                "the row has fewer cells than the header; fill in what is missing, "
                "and keep the delimiter of a cell that stays empty",
            )
            return False
        return True

    def warn_of_appearance(self, used: Iterable[int]) -> None:
        """Warn where a sheet shows its user something other than what was read."""
        seen, used, rows = self.grid.appearance, set(used), {number for number, _ in self.body}
        for marked, how in ((seen.hidden_rows, "hidden"), (seen.struck_rows, "struck through")):
            if counted := sorted(marked & rows):
                verb = "were" if counted[1:] else "was"
                self.warn(
                    f"{rows_named(counted)} {verb} counted although {how} in the workbook; "
                    "delete a row to leave it out"
                )
        for position in sorted(seen.hidden_columns & used):
            self.warn(f"{self.column(position)} was read although hidden in the workbook")
        saved = [value for row, column, value in seen.formulas if row in rows and column in used]
        if 0 in saved and not any(value for _, _, value in seen.formulas):
            self.warn(
                "every formula has the saved value 0, as if it was never calculated; "
                "recalculate the workbook and save it"
            )
