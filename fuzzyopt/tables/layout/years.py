"""Put the rows of a table of years in order, by its column of years or ages."""

from __future__ import annotations

import math
import re
from datetime import date
from itertools import pairwise
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.records import YEARS, Field
from fuzzyopt.tables.layout.layout import Layout, key, title_of
from fuzzyopt.tables.layout.titles import unit_in
from fuzzyopt.tables.layout.unused import COUNTERS, counts_rows, name_in, unused
from fuzzyopt.tables.validation import FAILED, shown
from fuzzyopt.tables.values.conversion import Units
from fuzzyopt.tables.values.dates import is_date
from fuzzyopt.tables.values.quantities import QuantityReader
from fuzzyopt.tables.values.typed import figure_in
from fuzzyopt.tables.values.units import Stated, parse_unit

TITLE = re.compile(
    r"(?:(?:end_of|service|calendar|fiscal|financial|operating|machine|asset|vehicle)_)?"
    r"(?:years?|yrs?|age|period|fy|jahr|alter|année|año|ano|n|t)"
    r"(?:_(?:no|number|n|in_service|of_(?:service|use|life|operation|ownership)|end|in_years|years))?"
)
SHORTER_PERIOD = re.compile(r"(?:age_)?(?:in_)?(months?|quarters?|weeks?)")
LABELLED = re.compile(
    r"(?:end of )?(?:year|yr|y|fy|age|jahr)?[ .#]*(\d{1,4})(?:st|nd|rd|th|[.+])?(?: year)?"
    r"|(?:fy ?)?((?:19|20)\d\d) ?[-/] ?(?:\d\d|\d{4})",
    re.IGNORECASE,
)
FIRST_CALENDAR_YEAR = 1900
AGE = Field("the year", "number", required=True, optional=False, unit=YEARS)


def order_years(layout: Layout, cost_columns: list[int], mark: str) -> None:
    """Sort the data rows so that they are years 1, 2, 3 and so on, or refuse them."""
    names = {position: name_in(layout.titles[position]) for position in unused(layout)}
    titled = [n for n, name in names.items() if TITLE.fullmatch(name) or SHORTER_PERIOD.match(name)]
    counters = [n for n, name in names.items() if name in COUNTERS or not (name or n)]
    dated = [
        n for n, name in names.items() if name == "date" and len(set(map(key, layout.cells(n)))) > 1
    ]
    counters += [n for n in dated if all(map(is_date, layout.cells(n)))]
    for position in list(titled):
        if not any(re.search(r"\d", title_of(cell)) for cell in layout.cells(position)):
            titled.remove(position)
            layout.meanings[position] = "skipped: labels", ""
            if layout.filled(position):
                layout.warn(
                    f"{layout.column(position)} has no numbers; the rows were kept in order"
                )
    columns = {position: _years(layout, position) for position in titled or counters[:1]}
    if not columns or FAILED in columns.values():
        return
    position = min(columns, key=lambda n: min(columns[n]) >= FIRST_CALENDAR_YEAR)  # prefer ages
    years = columns[position]
    for other, values in columns.items():
        layout.meanings[other] = "the year of service", ""
        if len({a - b for a, b in zip(values, years, strict=True)}) > 1:
            _refuse(layout, other, f"it does not keep step with {layout.column(position)}")
            return
    ordered = sorted(zip(years, layout.body, strict=True), key=lambda pair: pair[0])
    for (before, earlier), (year, row) in pairwise(ordered):
        if year == before:
            cause = f"year {year} is in rows {earlier[0]} and {row[0]} (give each machine a table)"
            return _refuse(layout, position, cause)
        if year > before + 1:
            return _refuse(layout, position, f"year {before + 1} is missing")
    layout.body, first = [row for _, row in ordered], ordered[0][0]
    if years != sorted(years):
        layout.meanings[position] = "the year of service; the rows were sorted by it", ""
    costs = [
        max((figure_in(cells[n], mark) for n in cost_columns if n < len(cells)), default=0)
        for _, cells in layout.body[:2]
    ]
    if first == 0:
        _year_zero(layout, position, costs, is_index=not titled and counts_rows(layout, position))
    elif first >= FIRST_CALENDAR_YEAR:
        advice = "" if costs[0] > 0 else "; it has no running cost, so delete it if it is year 0"
        layout.warn(f"{first} was taken as year 1 of service{advice}")
    elif first != 1:
        _refuse(layout, position, f"it starts at {first} (for a used machine, count from now)")


def _refuse(layout: Layout, position: int, cause: str) -> None:
    fault = f"{shown(layout.titles[position])} must count 1, 2, 3 ... in some order, but {cause}"
    layout.faults.add(layout.place(layout.header_row, position), fault)


def _year_zero(layout: Layout, position: int, costs: list[float], is_index: bool) -> None:
    """Year 0 is the moment of purchase, unless it has a running cost like that of later years."""
    first = layout.body[0]
    if len(costs) > 1 and not costs[0] > 0:
        layout.skip("year 0, the purchase", lambda row: row is first)
        layout.warn(
            f"row {first[0]} is year 0, the moment of purchase, and was left out; "
            "the price is purchase_cost"
        )
    elif is_index:
        layout.meanings[position] = "skipped: row numbers", ""
    elif len(costs) == 1 or abs(costs[0]) > 2 * abs(costs[1]):
        layout.faults.add(
            layout.place(first[0], position),
            "year 0 has a running cost that may be the price; put it in purchase_cost and delete "
            "the row, or count the years from 1",
        )
    else:
        layout.warn(
            f"row {first[0]} is numbered 0 but has a running cost, so it was taken as year 1 of "
            "service, and each later row as one year more than its number"
        )


def _years(layout: Layout, position: int) -> Any:
    title = layout.titles[position]
    shorter = SHORTER_PERIOD.match(name_in(title))
    stated = parse_unit(shorter[1] if shorter else unit_in(title))
    read = QuantityReader(AGE, Units(), header=Stated() if stated.unknown else stated)
    years = [
        layout.faults.attempt(layout.place(row[0], position), _year, cell, read)
        for row, cell in zip(layout.body, layout.cells(position), strict=True)
    ]
    layout.meanings[position] = "the year of service", ""
    return FAILED if FAILED in years else years


def _year(cell: Any, read: QuantityReader) -> int:
    text = title_of(cell)
    if isinstance(cell, date):
        return cell.year
    if is_date(cell) and (found := re.search(r"(19|20)\d\d", text)):
        return int(found[0])
    if key(cell) in ("new", "now", "purchase"):
        return 0
    found = LABELLED.fullmatch(text)
    value = read(int(found[1] or found[2]) if found else cell) if cell is not None else math.nan
    if (
        not isinstance(value, int | float)
        or not 0 <= value < 1e4
        or abs(value - round(value)) > 0.01
    ):
        raise InputError(
            f"{shown(text)} is not a whole year of service; give one row for each year"
        )
    return round(value)
