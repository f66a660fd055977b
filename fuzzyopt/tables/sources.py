"""Where a list of rows comes from."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.tables.grid import Grid, Score, file_grid, frame_grid
from fuzzyopt.tables.limits import MOST_NESTING, MOST_ROWS_IN_ALL
from fuzzyopt.tables.validation import shown


@dataclass
class Opened:
    """The tables read so far for one case, those named in other tables included."""

    paths: list[Path] = field(default_factory=list)
    rows: int = 0


@dataclass(frozen=True)
class Source:
    """A path or a data frame, with what the user stated about it."""

    table: Any
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    depth: int = 0  # of tables named in tables
    opened: Opened = field(default_factory=Opened)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {shown(self.decimal)}")
        for name, value in (("sheet", self.sheet), ("encoding", self.encoding)):
            if not isinstance(value, str | None):
                raise InputError(f"{name} must be a name, not {shown(value)}")
        if self.depth > MOST_NESTING:
            raise InputError(f"tables are nested past the limit of {MOST_NESTING} levels")

    def grid(self, score: Score, name: str) -> Grid:
        """Its cells. ``name`` is that of the list."""
        if not isinstance(self.table, Path):
            return frame_grid(self.table)
        if self.opened.rows > MOST_ROWS_IN_ALL:
            raise InputError(f"{self.table} is past the limit of {MOST_ROWS_IN_ALL:,} rows in all")
        grid = file_grid(self.table, score, self.sheet, self.encoding, name)
        self.opened.paths.append(self.table)
        self.opened.rows += len(grid.rows)
        return grid


def beside(folder: Path, name: str) -> Path:
    """The file that a case or a table names, with either kind of slash."""
    return folder / name.replace("\\", "/")
