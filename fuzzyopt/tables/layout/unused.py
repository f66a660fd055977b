"""Account for each column that holds no field: it is a note or a total, or the user is told."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from fuzzyopt.checks import suggestion
from fuzzyopt.numbers.curves import Array
from fuzzyopt.tables.grids.grid import Unusable, cell_at, letter
from fuzzyopt.tables.layout.layout import Layout, key
from fuzzyopt.tables.layout.titles import BRACKETS
from fuzzyopt.tables.layout.totals import TOTAL, figures, formula, matches
from fuzzyopt.tables.validation import shown
from fuzzyopt.tables.values.typed import is_numeric
from fuzzyopt.tables.values.units import parse_unit

NOTE = r"(?:note|comment|remark|description|source|reference|bemerkung)s?"
DESCRIPTIVE = re.compile(  # columns of words that cannot bear on a number
    rf"(?:^|_)(?:{NOTE}|supplier|vendor|manufacturer|make|site|location|owner|responsible|author"
    r"|technician|by|text|details?|cause|symptom|mode|order|wo|ticket|part|drawing|serial)(?:_|$)"
)
COUNTERS = ("unnamed_0", "no", "nr", "number", "index", "row", "id", "item", "pos", "s_no", "sl_no")
NEAR_IN_MEANING = {"importance": "weight", "priority": "weight"}
UNIT_NOTE = re.compile(r"(?:in|per) \D{1,20}|\w+ly", re.IGNORECASE)
OPT_OUT = "start its header with # if it is only a note"


def name_in(title: str) -> str:
    """Return a title's key, without what it has in brackets."""
    return key(BRACKETS.sub("", title)) or key(title)


def unused(layout: Layout) -> list[int]:
    """Return the columns that have content and no meaning yet."""
    positions = (n for n in range(len(layout.titles)) if n not in layout.meanings)
    return [position for position in positions if layout.filled(position)]


def skip_notes(layout: Layout, words: Collection[int]) -> None:
    """Mark notes and row numbers, and refuse values without a header. ``words`` hold text."""
    for position in unused(layout):
        title, cells = layout.titles[position], layout.filled(position)
        name, numeric = name_in(title), any(map(is_numeric, cells))
        if name in COUNTERS or (not title and not position and counts_rows(layout, position)):
            layout.meanings[position] = "skipped: row numbers", ""
        elif not title:
            _refuse_stray_values(layout, position, position - 1 in words)
            layout.meanings[position] = "skipped: notes", ""
        elif (
            (title.startswith("#") and not name.startswith("of_"))
            or re.fullmatch(NOTE, name)
            or (not numeric and DESCRIPTIVE.search(name))
        ):
            layout.meanings[position] = "skipped: notes", ""
            if not title.startswith("#") and (unit := next(filter(_is_unit, cells), None)):
                layout.warn(f"{layout.column(position)} says {shown(unit)}, which was not applied")


def _is_unit(note: Any) -> bool:
    """Whether a note is only a unit, such as "in thousands" or "per month"."""
    if not isinstance(note, str) or not UNIT_NOTE.fullmatch(note):
        return False
    stated = parse_unit(note)
    return not stated.unknown and bool(stated.multiple != 1 or stated.above or stated.below)


def counts_rows(layout: Layout, position: int) -> bool:
    """Return whether a column is 1, 2, 3 and so on, or the same from 0."""
    texts = [key(cell) for cell in layout.cells(position)]
    return any(texts == [str(n + first) for n in range(len(texts))] for first in (0, 1))


def _refuse_stray_values(layout: Layout, position: int, after_words: bool) -> None:
    """Words spill out of a name that holds the delimiter; anywhere else they are a note."""
    spills = layout.grid.delimiter and after_words and not any(layout.titles[position:])
    for number, cells in layout.body:
        cell = cell_at(cells, position)
        if cell is not None and (spills or is_numeric(cell)):
            layout.faults.add(
                f"{layout.place(number)}, column {letter(position)}",
                f"{shown(cell)} has no header; name the column, "
                "or put quotes around a value that holds the delimiter",
            )


def refuse_misspelt(layout: Layout, absent: Sequence[str], no_numbers: bool) -> None:
    """Refuse a column that seems meant for a field that has none, or that has the only numbers."""
    for position in unused(layout):
        title = layout.titles[position]
        name = name_in(title)
        name = "" if TOTAL.search(name) else name  # a total is no misspelt field
        close = difflib.get_close_matches(NEAR_IN_MEANING.get(name, name), absent, n=1, cutoff=0.8)
        alone = no_numbers and any(map(is_numeric, layout.filled(position)))
        if alone or close:
            layout.meanings[position] = "unknown", ""
            layout.faults.add(
                f"{layout.place(layout.header_row)}, column {letter(position)}",
                f"unknown column {shown(title)}; {suggestion((close or [name])[0], absent)} "
                f"({OPT_OUT})",
            )


def warn_of_unused(layout: Layout, used: Sequence[int], mark: str, costs: Any = None) -> None:
    """Recognise totals, and warn of every other column. ``costs`` has each row's whole cost."""
    left = unused(layout)
    numeric = [n for n in left if any(map(_may_be_number, layout.filled(n)))]
    columns = {n: figures(layout, n, mark) for n in (*used, *numeric)} if numeric else {}
    for position in numeric[::-1][:20]:  # a total follows its terms
        if found := _as_total(layout, position, columns, costs):
            layout.meanings[position] = f"skipped: {found}", ""
            del columns[position]
    for position in used if numeric else ():
        parts = {n: values for n, values in columns.items() if n not in layout.meanings}
        if len(layout.body) > 2 and (made := formula(columns[position], parts)):
            for part in made[1] if made[0] != "running total" else ():
                layout.meanings[part] = f"skipped: a term of column {letter(position)}", ""
    for position in unused(layout):
        layout.meanings[position] = "not read", ""
        what = "holds numbers but was not read" if position in numeric else "was not read"
        if position in numeric and TOTAL.search(key(layout.titles[position])):
            what = "was not read, and is no sum or product of the other columns"
        layout.warn(f"{layout.column(position)} {what}, as no field has that name; {OPT_OUT}")


def _may_be_number(cell: Any) -> bool:
    return is_numeric(cell) or isinstance(cell, Unusable)


def _as_total(layout: Layout, position: int, columns: dict[int, Array], costs: Any) -> str | None:
    """In one or two rows an agreement may be chance, so then the title must say total too."""
    total, titled = columns[position], TOTAL.search(key(layout.titles[position]))
    if not titled and np.count_nonzero(np.nan_to_num(total)) < 3:
        return None
    if titled and all(isinstance(cell, Unusable) for cell in layout.filled(position)):
        return "a total that was not calculated"
    if costs is not None and matches(total, costs[: len(total)]):
        return "the total of each row"
    found = formula(total, {n: values for n, values in columns.items() if n != position})
    return found and f"the {found[0]} of {', '.join(map(letter, found[1]))}"
