"""A table with the options that the user stated for it, and the state shared by a case's tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.tables.grids.files import file_grid
from fuzzyopt.tables.grids.frames import frame_grid
from fuzzyopt.tables.grids.grid import Grid, Score
from fuzzyopt.tables.layout.layout import Layout
from fuzzyopt.tables.limits import MOST_NESTING, MOST_ROWS_IN_ALL
from fuzzyopt.tables.validation import Faults, shown
from fuzzyopt.tables.values.conversion import Units


@dataclass
class Reading:
    """What has been read so far for one case, including tables that other tables name."""

    faults: Faults
    units: Units = field(default_factory=Units)
    paths: list[Path] = field(default_factory=list)
    layouts: list[Layout] = field(default_factory=list)
    rows: int = 0

    def warnings(self) -> tuple[str, ...]:
        """Return everything that the user should be told."""
        return (*self.faults.warnings, *self.units.warnings())


@dataclass(frozen=True)
class Source:
    """A path or a data frame, with the options of ``read_rows``.

    ``log`` has the options that only a failure log takes. ``usual_hours`` are the operating hours
    in a year that the rest of the case gives for the same equipment.
    """

    table: Any
    reading: Reading
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] | None = None
    log: Mapping[str, Any] = field(default_factory=dict)
    usual_hours: float | None = None
    depth: int = 0  # of tables named in tables

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {shown(self.decimal)}")
        for name, value in (("sheet", self.sheet), ("encoding", self.encoding)):
            if not isinstance(value, str | None):
                raise InputError(f"{name} must be a name, not {shown(value)}")
        if self.columns is not None and not is_text_mapping(self.columns):
            raise InputError(
                'columns must give the header of each field, as in columns = { name = "Tag" }'
            )
        if self.depth > MOST_NESTING:
            raise InputError(f"tables are nested past the limit of {MOST_NESTING} levels")

    def grid(self, score: Score, name: str) -> Grid:
        """Return its cells. ``name`` is that of the list, which a sheet may have too."""
        if not isinstance(self.table, Path):
            return frame_grid(self.table)
        if self.reading.rows > MOST_ROWS_IN_ALL:
            raise InputError(f"{self.table} is past the limit of {MOST_ROWS_IN_ALL:,} rows in all")
        grid = file_grid(self.table, score, self.sheet, self.encoding, name)
        self.reading.paths.append(self.table)
        self.reading.rows += len(grid.rows)
        return grid

    def inner(self, name: str, usual_hours: float | None) -> Source:
        """Return the source of a table that one of this table's cells names."""
        folder = self.table.parent if isinstance(self.table, Path) else Path()
        changes: dict[str, Any] = {"sheet": None, "columns": None, "usual_hours": usual_hours}
        return replace(self, table=beside(folder, name), depth=self.depth + 1, **changes)


def beside(folder: Path, name: str) -> Path:
    """Return the file that a case or a table names, with either kind of slash."""
    return folder / name.replace("\\", "/")


def is_text_mapping(value: Any) -> bool:
    """Return whether a value maps texts to texts."""
    return isinstance(value, Mapping) and all(
        isinstance(item, str) for pair in value.items() for item in pair
    )


def usual_hours(values: Mapping[str, Any]) -> float | None:
    """Return the most likely operating hours in a year, if a record among the values has them."""
    hours = [found for value in values.values() if (found := getattr(value, "hours_per_year", 0))]
    return getattr(hours[0], "most_likely", hours[0]) if hours else None
