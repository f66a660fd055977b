"""Which field each column of a table holds."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fuzzyopt.checks import suggestion
from fuzzyopt.program.builtin.records import Field, schema
from fuzzyopt.tables.cells import is_numeric, text_of, tidy
from fuzzyopt.tables.grid import Grid, Row
from fuzzyopt.tables.validation import Faults, shown

CORNERS = {
    "low": ("low", "min", "lower"),
    "mode": ("mode", "most_likely", "likely", "mid"),
    "core_low": ("core_low", "mode_low"),
    "core_high": ("core_high", "mode_high"),
    "high": ("high", "max", "upper"),
}
NOTE = re.compile(r"(.*_)?(note|comment|remark|description|source|reference)s?(_.*)?")
COUNTERS = ("", "unnamed_0", "no", "nr", "number", "index", "row", "id")
UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$|(?:in )?[%$€£]$")
SCALED = re.compile(r"000|thousand|million|\b[kKM] ?(?:[$€£]|EUR|USD|GBP)|[$€£] ?[kKmM]\b")


@dataclass(frozen=True)
class Column:
    """A column that holds a field, or one corner of it. ``path`` leads through nested records."""

    path: tuple[str, ...]
    field: Field
    corner: str = ""
    position: int = 0
    title: str = ""
    percent: bool = False

    @property
    def place(self) -> str:
        return f"column {letter(self.position)} ({self.title})"


def letter(position: int) -> str:
    """A column's name in a spreadsheet."""
    return (letter(position // 26 - 1) if position >= 26 else "") + chr(65 + position % 26)


def key(title: Any) -> str:
    """A title without its case, spaces and punctuation."""
    return "_".join(re.findall(r"[^\W_]+", _title(title).casefold()))


def _title(cell: Any) -> str:
    return "" if cell is None else tidy(str(text_of(cell))[:200])


class Headers:
    """The titles that a table of some fields may have. ``noun`` is what one row is."""

    def __init__(self, fields: Sequence[Field], noun: str = "") -> None:
        self.fields, self.noun = fields, key(noun)
        self.known = dict(_columns(fields, ()))
        self._squeezed = {name.replace("_", ""): column for name, column in self.known.items()}

    def also(self, *titles: str) -> None:
        """Let a table of one field bear these titles too."""
        for title in titles:
            self._squeezed[title.replace("_", "")] = self.known[self.fields[0].name]

    def find(self, cell: Any) -> Column | None:
        """The column with this title, which may end in a unit."""
        title = _title(cell)
        for text in (title, UNIT.sub("", title)):
            if column := self._squeezed.get(key(text).replace("_", "")):
                return replace(column, title=title, percent="%" in title)
        return None

    def score(self, cells: list[Any]) -> int:
        """How many fields a row names."""
        return len({c.path for cell in cells if isinstance(cell, str) and (c := self.find(cell))})

    def match(self, grid: Grid, header: Row, body: list[Row], faults: Faults) -> list[Column]:
        """The columns that hold data. Any other must be plainly a note, or it is a fault."""
        place = f"{grid.source}, row {header[0]}"
        width = max(len(cells) for _, cells in (header, *body))
        titles = [*header[1], *[None] * (width - len(header[1]))]
        found = {n: column for n, title in enumerate(titles) if (column := self.find(title))}
        if "name" in self.known and all(column.path != ("name",) for column in found.values()):
            for n, title in enumerate(titles):
                if self.noun and key(title) in (self.noun, f"{self.noun}_name"):
                    found[n] = replace(self.known["name"], title=_title(title))
        for n, column in found.items():
            alone = sum(other.path == column.path for other in found.values()) == 1
            if alone and column.title.endswith(("(min)", "[min]")):  # minutes, not the minimum
                found[n] = replace(column, corner="")
        columns = [replace(column, position=n) for n, column in sorted(found.items())]
        for n, column in enumerate(columns):
            for other in columns[:n]:
                if (other.path, other.corner) == (column.path, column.corner):
                    faults.add(f"{place}, {column.place}", f"it repeats {other.place}; keep one")
            if SCALED.search(column.title):
                mend = "units are not converted; write the amounts in full, and drop the unit"
                faults.add(f"{place}, {column.place}", mend)
        paths = {column.path for column in columns}
        absent = {name: c for name, c in self.known.items() if c.path not in paths}
        for n, title in enumerate(titles):
            cells = [(row, cells[n]) for row, cells in body if n < len(cells)]
            cells = [(row, cell) for row, cell in cells if cell is not None]
            if n in found or self._counts_rows(title, cells, len(body), n):
                continue
            if title is not None:
                if fault := self._unknown(title, [cell for _, cell in cells], absent):
                    faults.add(f"{place}, column {letter(n)}", fault)
                continue
            # Words spill out of a name that holds the delimiter; anywhere else they are a note.
            spills = grid.delimiter and n - 1 in found and found[n - 1].field.kind != "number"
            for row, cell in cells:
                if is_numeric(cell) or (spills and n >= len(header[1])):
                    faults.add(
                        f"{grid.source}, row {row}, column {letter(n)}",
                        f"{shown(cell)} has no header; name the column, "
                        "or put quotes around a value that holds the delimiter",
                    )
        for field in self.fields:
            if field.required and not any(path[0] == field.name for path in paths):
                faults.add(place, f"the column {field.name} is missing; add it")
        return columns

    def _counts_rows(self, title: Any, cells: list[Any], rows: int, position: int) -> bool:
        """Whether a column only numbers the rows; unnamed rows must be in that order."""
        if key(title) not in (*COUNTERS, self.noun) or (title is None and position):
            return False
        if title is not None and "name" in self.known:  # named rows may stand in any order
            return True
        texts = [str(text_of(cell)) for _, cell in cells]
        if len(texts) != rows or not all(re.fullmatch("[0-9]{1,9}", text) for text in texts):
            return False
        first = int(texts[0])
        from_the_start = first <= 1 or first >= 1900  # or calendar years
        return from_the_start and list(map(int, texts)) == list(range(first, first + rows))

    def _unknown(self, title: Any, cells: list[Any], absent: dict[str, Column]) -> str | None:
        name = key(UNIT.sub("", _title(title))) or key(title)
        if not cells or NOTE.fullmatch(name) or _title(title).startswith("#"):
            return None
        numeric = any(map(is_numeric, cells))
        if name == self.noun and numeric and "name" not in self.known:
            return (
                f"{shown(title)} must count 1, 2, 3 ... down the rows; sort them and fill any gap"
            )
        # Words can only have been meant for a field that takes words.
        meant = [n for n, c in absent.items() if numeric or c.field.kind != "number"]
        close = difflib.get_close_matches(name, self.known, n=1, cutoff=0.8)
        if not close and not meant and not (numeric and name.startswith(tuple(self.known))):
            return None
        plain = [n for n, column in self.known.items() if not column.corner]
        return (
            f"unknown column {shown(title)}; {suggestion(name, close or plain)} "
            "(a column of notes is skipped if its header starts with #)"
        )


def _columns(fields: Sequence[Field], path: tuple[str, ...]) -> Iterator[tuple[str, Column]]:
    for field in fields:
        here = (*path, field.name)
        if field.record and not field.many:
            yield from _columns(schema(field.record), here)
            continue
        if field.rule.fuzzy and not field.many:
            for corner, words in CORNERS.items():
                for word in words:
                    yield "_".join((*here, word)), Column(here, field, corner)
        yield "_".join(here), Column(here, field)
