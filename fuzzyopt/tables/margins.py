"""The rows around a table's data: a second header row, notes and a total."""

from __future__ import annotations

import math
import re
from typing import Any

from fuzzyopt.tables.cells import CURRENCY, is_numeric, readings, tidy
from fuzzyopt.tables.grid import Row
from fuzzyopt.tables.headers import CORNERS, Headers, key
from fuzzyopt.tables.validation import Faults, shown

CORNER_WORDS = {word for words in CORNERS.values() for word in words}
_UNIT = (
    rf"(?:[kM]?(?:{CURRENCY})|[-%]|units?|pcs|s|min|h|hrs?|d|a|yrs?|m|m3|m³|kWh?|kg|t"
    r"|(?:second|minute|hour|day|week|month|year)s?)"
)
UNITS = re.compile(rf"[(\[]?{_UNIT}(?:(?: ?/ ?| per ){_UNIT})?[)\]]?", re.IGNORECASE)
REMARK = re.compile(r"[#*]|(?:notes?|sources?|remarks?) ?:", re.IGNORECASE)
TOTALS = ("total", "totals", "sum", "grand_total", "summe", "gesamt")


def header_and_body(rows: list[Row], headers: Headers) -> tuple[Row, list[Row]]:
    """Part rows that begin with the header, joining to it a row of corners and one of units."""
    (number, titles), *body = rows
    printed = titles
    if body and _all_words(body[0][1]) and len(_corner_words(body[0][1])) >= 3:
        titles = _with_corners(titles, body.pop(0)[1])
    if len(body) > 1 and _all_words(units := body[0][1]) and _are_units(units):
        units = [*body.pop(0)[1], *[None] * len(titles)]
        titles = [
            f"{title} ({unit.strip('()[]')})" if unit and headers.find(title) else title
            for title, unit in zip(titles, units, strict=False)
        ]
    return (number, titles), [row for row in body if not _is_margin(row[1], printed)]


def without_total(body: list[Row], positions: list[int], source: str, faults: Faults) -> list[Row]:
    """Drop a last row that totals the columns at ``positions``, lest it be taken for an item."""
    for index, (number, cells) in enumerate(body):
        label = next(cell for cell in cells if cell is not None)
        word = key(label) if isinstance(label, str) and len(label) < 20 else ""
        last = 0 < index == len(body) - 1
        if last and word in TOTALS and any(_adds_up(body, n) for n in positions):
            return body[:-1]
        if word == "subtotal" or (last and word in TOTALS):
            fault = f"{shown(label)} looks like a row of sums; remove it, or give it another name"
            faults.add(f"{source}, row {number}", fault)
    return body


def _adds_up(body: list[Row], position: int) -> bool:
    for mark in ".,":
        *parts, total = (_figure(cells[position : position + 1], mark) for _, cells in body)
        if total and math.isclose(sum(parts), total, rel_tol=1e-3):
            return True
    return False


def _figure(cells: list[Any], mark: str) -> float:
    cell = cells[0] if cells else None
    if isinstance(cell, str):
        return readings(tidy(cell)).get(mark, math.nan)
    return cell if isinstance(cell, int | float) and abs(cell) < 1e300 else 0.0


def _all_words(cells: list[Any]) -> bool:
    return all(cell is None or (isinstance(cell, str) and not is_numeric(cell)) for cell in cells)


def _corner_words(cells: list[Any]) -> list[str]:
    return [cell for cell in cells if key(cell) in CORNER_WORDS]


def _are_units(cells: list[Any]) -> bool:
    given = [cell for cell in cells if cell]
    return set(given) != {"-"} and all(map(UNITS.fullmatch, given))


def _with_corners(titles: list[Any], under: list[Any]) -> list[Any]:
    """A title stands over its first corner, or is merged across them all."""
    joined, title = [*titles, *[None] * (len(under) - len(titles))], None
    for position, word in enumerate(under):
        title = joined[position] or title
        if key(word) in CORNER_WORDS:
            name, bracket, unit = str(title).partition("(")
            joined[position] = f"{name.strip()} {word} {bracket}{unit}".strip()
    return joined


def _is_margin(cells: list[Any], titles: list[Any]) -> bool:
    """A remark, or the header again as on each printed page."""
    first = next(cell for cell in cells if cell is not None)
    if not isinstance(first, str) or not (REMARK.match(first) or first in titles):
        return False
    return _all_words(cells) and bool(REMARK.match(first) or cells == titles)
