"""Decide which field each column of a table holds, and in which unit."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.records import Field
from fuzzyopt.tables.layout.layout import Layout, key
from fuzzyopt.tables.layout.titles import Column, Titles
from fuzzyopt.tables.validation import shown
from fuzzyopt.tables.values.conversion import MisfitError, Units
from fuzzyopt.tables.values.typed import is_numeric
from fuzzyopt.tables.values.units import Stated, parse_unit

CURRENCY_TITLES = ("currency", "curr", "ccy", "currency_code", "währung")
UNIT_TITLE = re.compile(r"(?:(.+)_)?(?:units?|uom|einheit)|unit_of_(?:measure|(.+))")


def match_columns(layout: Layout, titles: Titles, noun: str) -> list[Column]:
    """Return the columns that hold fields.

    Without a column ``name``, the names are in the column called ``noun``, or else in the first
    column before the numbers that has a different text in each row.
    """
    found = [
        replace(column, position=position)
        for position, title in enumerate(layout.titles)
        if (column := titles.find(title))
    ]
    if "name" in titles.columns and all(column.path != ("name",) for column in found):
        free = [n for n, title in enumerate(layout.titles) if title and not titles.find(title)]
        named = [n for n in free if key(layout.titles[n]) in (noun, f"{noun}_name")]
        end = min((c.position for c in found if c.field.kind == "number"), default=0)
        named += [n for n in free if not named and n < end and _are_names(layout.filled(n))]
        named += [n for n in free if key(layout.titles[n]) in ("tag", "id", "no", "item")]
        found += [replace(titles.columns["name"], position=position) for position in named[:1]]
    for title in titles.stated.keys() - {key(part) for t in layout.titles for part in _names(t)}:
        layout.faults.add(layout.place(layout.header_row), f"there is no column {shown(title)}")
    stated = {(column.path, column.corner) for column in titles.stated.values()}
    found = [
        _as_corner_or_minutes(layout, column, found)
        for column in found
        if (column.path, column.corner) not in stated
        or any(key(part) in titles.stated for part in _names(layout.titles[column.position]))
    ]
    columns: dict[tuple[tuple[str, ...], str], Column] = {}
    for column in sorted(found, key=lambda column: (column.loose, column.position)):
        first = columns.setdefault((column.path, column.corner), column)
        if first is not column and first.loose == column.loose:
            fault = f"it repeats {layout.column(first.position)}; keep one"
            layout.faults.add(layout.place(layout.header_row, column.position), fault)
    return sorted(columns.values(), key=lambda column: column.position)


def _are_names(cells: list[Any]) -> bool:
    words = [cell for cell in cells if isinstance(cell, str) and not is_numeric(cell)]
    return len(set(words)) == len(cells) > 0


def _names(title: str) -> tuple[str, str]:
    return title, re.split(r"[(\[]", title)[0]


def _as_corner_or_minutes(layout: Layout, column: Column, found: list[Column]) -> Column:
    if not column.maybe_minutes:
        return column
    others = [other for other in found if other.path == column.path and other is not column]
    if any(other.corner == "high" for other in others) and all(o.corner != "low" for o in others):
        return column
    if column.field.unit.name in ("hour", "time", "year") and not column.unit:
        return replace(column, corner="", unit="min")
    if others:
        return column
    layout.warn(f"{layout.column(column.position)} has no other corner, so it is the only value")
    return replace(column, corner="")


def header_unit(layout: Layout, position: int, field: Field, text: str, units: Units) -> Stated:
    """Return the unit in a column's title, after checking that it fits the field."""
    stated = parse_unit(text) if text else Stated()
    ignored, stated = stated.unknown, replace(stated, unknown=())
    factor = 1.0
    try:
        try:
            factor = units.factor(field, stated, in_header=True) if text else factor
        except MisfitError:
            if not ignored and not re.fullmatch("[A-Z]", text):  # a symbol, as in "Cost (R)"
                raise
            ignored, stated = (text,), replace(stated, above=(), below=())
            factor = units.factor(field, stated, in_header=True)
    except InputError as fault:
        layout.faults.add(layout.place(layout.header_row, position), fault)
        return Stated()
    if ignored:
        layout.warn(
            f"{shown(' '.join(ignored))} in the header of {layout.column(position)} was not "
            "understood, so it changed nothing"
        )
    if stated == Stated(text):
        stated = Stated()
    unit = units.described(field)
    change = f", from {text} (x {factor:.6g})" if factor != 1 else ", from %" * stated.percent
    layout.meanings[position] = field.name, f"{unit or 'number'}{change}"
    return stated


def unit_columns(layout: Layout, fields: dict[int, Field]) -> dict[int, list[int]]:
    """Find columns such as ``Currency`` or ``Unit``, which give the unit of other cells in a row.

    ``fields`` are the numeric columns by position. The result has the unit columns of each.
    """
    found: dict[int, list[int]] = {}
    for position, title in enumerate(layout.titles):
        named = UNIT_TITLE.fullmatch(key(title))
        if position in layout.meanings or not (named or key(title) in CURRENCY_TITLES):
            continue
        if named:
            word = named[1] or named[2]
            targets = [
                n
                for n, field in fields.items()
                if (
                    word in (field.name, field.unit.name) if word else _adjoins(fields, n, position)
                )
            ]
            texts = {str(cell) for cell in layout.filled(position)}
            if len(texts) > 20 or not all(_fits(fields[n], t) for n in targets for t in texts):
                continue
        else:
            targets = [n for n, field in fields.items() if "money" in field.unit.name]
        for target in targets:
            found.setdefault(target, []).append(position)
            layout.meanings[position] = "the unit of each row", ""
    return found


def _adjoins(fields: dict[int, Field], target: int, position: int) -> bool:
    """Whether the unit column follows the target, or the last of its corners."""
    return position - 1 in fields and fields[target] == fields[position - 1]


def _fits(field: Field, text: str) -> bool:
    stated = parse_unit(text)
    try:
        Units().factor(field, stated, in_header=False)
    except InputError:
        return False
    return not stated.unknown and not re.fullmatch(r"[A-Z]|\d+", text)  # those are names
