"""Read the dates of a column. Whether the day or the month comes first is never guessed."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.tables.validation import shown
from fuzzyopt.tables.values.numbers import text_of, tidy

CLOCK = r"(?:[ T,]+(\d\d?:\d\d.{0,20}))?"
YEAR_FIRST = re.compile(rf"((?:19|20)\d\d)([-/.]?)(\d\d?)\2(\d\d?){CLOCK}")
YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){CLOCK}")
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
NAMED_MONTH = re.compile(
    rf"(?:\d\d?\.?[ -]?{MONTH}[ ,-]*|{MONTH} \d\d?,? )(?:\d{{4}}|\d\d){CLOCK}", re.IGNORECASE
)
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
SPREADSHEET_DAYS = (10_000, 80_000)  # the serial numbers of the years 1927 to 2119


def is_date(cell: Any) -> bool:
    """Return whether a cell is plainly a date. A bare number is not."""
    if not isinstance(cell, str):
        return isinstance(cell, date | np.datetime64)
    patterns = YEAR_FIRST, YEAR_LAST, NAMED_MONTH
    return not cell.isdigit() and any(pattern.fullmatch(tidy(cell)) for pattern in patterns)


def is_day_first(cells: Iterable[Any]) -> bool | None:
    """Return what dates such as 25/03/2024 show about their order, or ``None`` if nothing."""
    found = [YEAR_LAST.fullmatch(tidy(cell)) for cell in cells if isinstance(cell, str)]
    orders = {int(f[1]) > 12 for f in found if f and max(int(f[1]), int(f[3])) > 12}
    if len(orders) > 1:
        raise InputError("some dates have the day first and some the month; write them in one way")
    return orders.pop() if orders else None


def read_date(cell: Any, day_first: bool | None = None) -> datetime:
    """Return a date and time. One with a time zone is converted to UTC."""
    try:
        found = _parsed(cell, day_first)
    except InputError:
        raise
    except (ValueError, OverflowError):
        found = None
    if found is None:
        raise InputError(f"{shown(cell)} is not a date; write it like 2024-03-25")
    return found.astimezone(UTC).replace(tzinfo=None) if found.tzinfo else found


def _parsed(cell: Any, day_first: bool | None) -> datetime | None:
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    text = tidy(str(text_of(cell)))
    if re.fullmatch(r"(19|20)\d\d", text):
        return datetime(int(text), 1, 1)
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        fits = SPREADSHEET_DAYS[0] < float(text) < SPREADSHEET_DAYS[1]
        return SPREADSHEET_EPOCH + timedelta(float(text)) if fits else None
    if (found := YEAR_FIRST.fullmatch(text)) and (found[2] or len(found[3] + found[4]) == 4):
        year, _, month, day, clock = found.groups()
    elif found := YEAR_LAST.fullmatch(text):
        day, mark, month, year, clock = found.groups()
        if mark == "-" and len(year) == 2 and day_first is None:
            raise InputError(f"{shown(text)} can be read in several ways; write it like 2024-03-25")
        if day_first is None and mark != "." and int(day) != int(month):
            raise InputError(
                f"{shown(text)} could have the day or the month first; "
                "state day_first = true or false"
            )
        day, month = (month, day) if day_first is False else (day, month)
        year = year if len(year) == 4 else str(datetime.strptime(year, "%y").year)
    else:
        return _by_pandas(text) if is_date(cell) else None
    iso = f"{year}-{int(month):02}-{int(day):02} {clock or ''}".strip()
    try:
        return datetime.fromisoformat(iso)
    except ValueError:  # such as 8:10 PM
        return _by_pandas(iso) if datetime.fromisoformat(iso[:10]) else None


def _by_pandas(text: str) -> datetime:
    import pandas

    found: datetime = pandas.Timestamp(text).to_pydatetime(warn=False)
    return found
