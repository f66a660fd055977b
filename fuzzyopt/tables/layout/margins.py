"""Find the header of a grid, and set aside the titles, units and remarks around the data."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import zip_longest
from typing import Any, Protocol

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.currencies import candidates
from fuzzyopt.tables.grids.grid import Grid, Row, best_row
from fuzzyopt.tables.layout.layout import Layout, key, title_of
from fuzzyopt.tables.layout.titles import CORNER_OF, unit_in
from fuzzyopt.tables.limits import MOST_ROWS, MOST_TITLE_ROWS
from fuzzyopt.tables.validation import Faults, rows_named, shown
from fuzzyopt.tables.values.conversion import Units
from fuzzyopt.tables.values.dates import is_date
from fuzzyopt.tables.values.typed import DASHES, is_numeric
from fuzzyopt.tables.values.units import parse_unit

REMARK = re.compile(r"#(?! ?\d)|\*|```|(?:notes?|sources?|remarks?) ?:", re.IGNORECASE)
UNITS_LABELS = ("", "unit", "units", "uom", "text", "einheit")  # under a column of words
# As in "All amounts in thousands" or "Costs (TEUR)".
UNIT_IN_TEXT = re.compile(r"(?:\bin |\bare |: |\()(?=([^(),;:]{1,30}))", re.IGNORECASE)


class Vocabulary(Protocol):
    """The titles that one kind of table may have."""

    names: list[str]

    def score(self, cells: list[Any]) -> int:
        """Return how many of the wanted columns a row names."""

    def holds_words(self, title: Any) -> bool:
        """Return whether a title is that of a known column of words."""


def locate(grid: Grid, known: Vocabulary, faults: Faults, units: Units, bare: str = "") -> Layout:
    """Find the header and the data rows. A lone column of numbers takes the title ``bare``."""
    score, start = best_row(grid.rows, known.score)
    if known.score([cells[0] for _, cells in grid.rows[:MOST_TITLE_ROWS]]) > score + 1 or (
        score == 1 and not bare and _has_numbers_beside(grid.rows[start][1])
    ):
        raise InputError("the headers run down a column; transpose it, so that they fill one row")
    if score:
        above, ((number, header), *body) = grid.rows[:start], grid.rows[start:]
    elif bare and grid.rows and is_numeric(grid.rows[0][1][0]):
        above, number, header, body = [], 0, [bare], grid.rows
    elif late := next((n for n, cells in grid.rows[:5000] if known.score(cells) > 1), None):
        raise InputError(
            f"the header in row {late} is past the limit of {MOST_TITLE_ROWS} filled rows above it"
        )
    else:
        raise InputError(
            f"there is no header row that names the columns {', '.join(known.names)}; add one, or "
            f'give your own headers, as in columns = {{ {known.names[0].split()[0]} = "..." }}'
        )
    width = max(len(cells) for cells in (header, *(cells for _, cells in body)))
    titles = [title_of(cell) for cell in header] + [""] * (width - len(header))
    layout = Layout(grid, faults, number, titles, body)
    _join_header_rows(layout, known)
    layout.skip("the header again", lambda row: row[1] == header)
    remarks = [row for row in layout.body if _is_remark(row[1], grid, header)]
    numbers = {id(row) for row in remarks}
    layout.skip("remark", lambda row: id(row) in numbers)
    if above:
        layout.skipped["above the header"] = [number for number, _ in above]
    if len(layout.body) > MOST_ROWS:
        raise InputError(f"it is past the limit of {MOST_ROWS:,} rows")
    if not layout.body:
        raise InputError("there are no rows under the header; give at least one")
    if with_figures := [number for number, cells in above if any(map(_is_figure, cells))]:
        layout.warn(
            f"the numbers in {rows_named(with_figures)}, above the header, were not read; "
            "state them in the case if they matter"
        )
    for row in (above + remarks)[: 2 * MOST_TITLE_ROWS]:
        _heed_units(layout, row, units)
    return layout


def _has_numbers_beside(cells: list[Any]) -> bool:
    return sum(map(is_numeric, cells[1:])) > 2 and all(
        c is None or is_numeric(c) for c in cells[1:]
    )


def _is_figure(cell: Any) -> bool:
    return is_numeric(cell) and not is_date(cell) and not re.fullmatch(r"(19|20)\d\d", key(cell))


def _all_words(cells: list[Any]) -> bool:
    return all(cell is None or (isinstance(cell, str) and not is_numeric(cell)) for cell in cells)


def _join_header_rows(layout: Layout, known: Vocabulary) -> None:
    """Add a row of corners and a row of units to the titles, in either order."""
    for _ in range(2):
        if len(layout.body) < 2:
            return
        number, cells = layout.body[0]
        under = [title_of(cell) for cell in cells]
        if _all_words(cells) and sum(key(cell) in CORNER_OF for cell in under) >= 3:
            reason, title = "corners, read with the header", ""
            for position, word in enumerate(under):  # a title stands over its first corner
                title = layout.titles[position] or title
                if key(word) in CORNER_OF:
                    layout.titles[position] = f"{word} {title}"
                elif word and not layout.titles[position]:
                    layout.titles[position] = word
        elif _are_units(layout.titles, cells, known):
            reason = "units, read with the header"
            for position, unit in enumerate(under):
                title = layout.titles[position]
                if title and unit.strip("()[] ") not in ("", *DASHES):
                    unit = unit.strip("()[]")
                    if not known.holds_words(title) and not _same_unit(unit, unit_in(title)):
                        layout.titles[position] += f" ({unit})"
        else:
            return
        layout.skipped[reason] = [number]
        layout.body = layout.body[1:]


def _same_unit(first: str, second: str) -> bool:
    return bool(second) and replace(parse_unit(first), text=second) == parse_unit(second)


def _are_units(titles: list[str], cells: list[Any], known: Vocabulary) -> bool:
    if not all(isinstance(cell, str | None) for cell in cells):
        return False
    units = []
    for title, cell in zip_longest(titles, cells):
        if known.holds_words(title):
            if key(cell) not in UNITS_LABELS and not cell.startswith(("(", "[")):
                return False
        elif cell and cell.strip("()[] ") not in DASHES:
            if is_date(cell) or (is_numeric(cell) and not re.match("['x ]*000", cell)):
                return False
            units.append(cell)
    return not units or any(not parse_unit(unit).unknown for unit in units)


def _is_remark(cells: list[Any], grid: Grid, header: list[Any]) -> bool:
    """A remark fills one cell. In text, its commas may have split it into a few."""
    given = [cell for cell in cells if cell is not None]
    if not isinstance(given[0], str) or not REMARK.match(given[0]):
        return False
    label = re.match(r"[^#*].*:", given[0])  # "Source:" may have its text in the next cell
    broken_up = grid.delimiter and len(cells) != len(header) and re.match("[#*]+ ", given[0])
    return len(given) == 1 or (_all_words(cells) and bool(label or broken_up))


def _heed_units(layout: Layout, row: Row, units: Units) -> None:
    """A title or a remark may state a unit, but which columns it covers cannot be known."""
    text = " ".join(title_of(cell) for cell in row[1] if cell is not None)
    for phrase in UNIT_IN_TEXT.findall(text):
        stated = parse_unit(" ".join(phrase.split()[:3]).rstrip(". "))
        if len(stated.unknown) > 1 or any(stated.text in title for title in layout.titles):
            continue
        other = False
        for currency in stated.currencies:
            units.currency = units.currency or currency
            other |= not candidates(currency) & candidates(units.currency)
        if other or stated.multiple != 1 or (stated.above and not stated.unknown):
            layout.warn(
                f"row {row[0]} says {shown(stated.text)}, which was not applied to any column; "
                "put the unit in the header of each column that it covers"
            )
            return
