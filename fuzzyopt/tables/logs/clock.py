"""Turn the times or the dates of a log into each machine's time in service."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.records import HOURS, Field
from fuzzyopt.tables.grids.grid import Unusable
from fuzzyopt.tables.layout.columns import header_unit
from fuzzyopt.tables.layout.layout import Layout, key, title_of
from fuzzyopt.tables.logs.options import DAYS_IN_A_YEAR, LogOptions
from fuzzyopt.tables.logs.roles import time_unit_in
from fuzzyopt.tables.sources import Source
from fuzzyopt.tables.values.conversion import CALENDAR
from fuzzyopt.tables.values.dates import is_day_first, read_date
from fuzzyopt.tables.values.quantities import QuantityReader, style_of
from fuzzyopt.tables.values.typed import split
from fuzzyopt.tables.values.units import Stated, parse_unit

RUNS = "state hours_per_day or hours_per_year (hours_per_day = 24 if it never stops)"


@dataclass
class Clock:
    """Reads times and dates. ``field`` is the one that receives the times, and has their unit."""

    source: Source
    layout: Layout
    field: Field
    options: LogOptions
    date_columns: list[int]

    def times(
        self, position: int, cells: list[Any], unit_columns: list[int], like: int | None = None
    ) -> list[Any]:
        """Return a column's times in the field's unit, with ``None`` for empty cells.

        A column that states no unit has that of the column ``like``.
        """
        layout, units = self.layout, self.source.reading.units
        title, style = layout.titles[position], self.source.decimal
        text = time_unit_in(title) or ("" if like is None else time_unit_in(layout.titles[like]))
        if not text and self.field.unit == HOURS and re.fullmatch("mileage|odometer", key(title)):
            layout.warn(f"{layout.column(position)} is a distance, but was read as the time")
        known = dict(units.by_calendar)
        stated = header_unit(layout, position, self.field, text, units)
        read = QuantityReader(self.field, units, style_of(cells, layout.grid.delimiter, style))
        values = []
        for (row, others), cell in zip(layout.body, cells, strict=True):
            own = replace(read, header=stated).in_units([others[n] for n in unit_columns])
            place = layout.place(row, position)
            value = layout.faults.attempt(place, self._time, own, cell)
            if isinstance(value, float) and _in_calendar_units(own.header, cell):
                value *= self._share_running(f"{title} {cell}", position)
            values.append(value)
        if self.field.unit == HOURS:
            units.by_calendar = known  # the question of working time has been settled
        return values

    def _time(self, read: QuantityReader, cell: Any) -> float | None:
        if isinstance(cell, Unusable):
            raise InputError(cell.reason)
        return None if cell is None else number("time", read(cell), least=0)

    def _share_running(self, words: str, position: int) -> float:
        """The share of a stated day, month or year that counts as operating time."""
        if self.field.unit != HOURS:
            return self._share_in_own_unit()
        if self.options.daily_hours:
            return self.options.daily_hours / 24
        if re.search("operating|running", words, re.IGNORECASE):
            self.layout.warn("an operating day was taken as 24 operating hours")
            return 1.0
        if "calendar" in words.lower() or (self.source.usual_hours or 0) >= 365 * 24:
            return self.daily_hours() / 24
        raise InputError(
            f"{self.layout.column(position)} is not in hours: are these operating or calendar "
            f"days? The fit counts operating hours, so {RUNS}"
        )

    def _share_in_own_unit(self) -> float:
        if self.options.daily_hours:
            raise InputError(
                "these times are used in their own unit, so the hours of operation do not apply; "
                "leave out hours_per_day and hours_per_year"
            )
        return 1.0

    def daily_hours(self) -> float:
        """Return the operating hours in a calendar day."""
        if self.options.daily_hours:
            return self.options.daily_hours
        if not (hours := self.source.usual_hours):
            raise InputError(f"the fit counts operating hours, not calendar time; {RUNS}")
        self.layout.warn(
            f"calendar time was converted at the operation's {hours:,.6g} hours a year; state "
            "hours_per_year with the log if the machines in it ran more or less"
        )
        return hours / DAYS_IN_A_YEAR

    def elapsed(self, start: datetime, end: datetime, daily_hours: float | None) -> float:
        """Return the time in service between two dates, in the field's unit."""
        days, units = (end - start) / timedelta(days=1), self.source.reading.units
        if daily_hours or self.options.daily_hours or self.field.unit == HOURS:
            value, unit = days * (daily_hours or self.daily_hours()), "hour"
        elif units.time_unit and units.time_unit not in CALENDAR:
            raise InputError(f"dates cannot be converted to the case's {units.time_unit}s")
        else:
            units.time_unit = units.time_unit or "day"
            value, unit = days, "day"
            self.layout.warn(
                f"times were counted between the dates, in calendar {units.time_unit}s"
            )
        known = dict(units.by_calendar)
        factor = units.factor(self.field, parse_unit(unit), in_header=False)
        units.by_calendar = known if unit == "day" else units.by_calendar
        return value * factor

    @cached_property
    def day_first(self) -> bool | None:
        """What the user, a header such as ``dd/mm/yyyy``, or the dates say of their order."""
        if self.options.day_first is not None:
            return self.options.day_first
        titles = " ".join(self.layout.titles[n] for n in self.date_columns).lower()
        if found := re.search(r"\b(dd?[-/.]mm?|mm?[-/.]dd?)[-/.]yy", titles):
            return found[1].startswith("d")
        return is_day_first(cell for n in self.date_columns for cell in self.layout.filled(n))

    def dates(self, position: int, clock: int | None = None) -> list[Any]:
        """Return a column's dates. ``clock`` is a column with the time of day."""
        layout = self.layout
        hours = layout.cells(clock) if clock is not None else [None] * len(layout.body)
        return [
            layout.faults.attempt(layout.place(row, position), self._date, cell, hour)
            for (row, _), cell, hour in zip(layout.body, layout.cells(position), hours, strict=True)
        ]

    def _date(self, cell: Any, hour: Any) -> datetime | None:
        if isinstance(cell, Unusable):
            raise InputError(cell.reason)
        if cell is None or key(cell) == "":
            return None
        day = read_date(cell, self.day_first)
        return day if hour is None else read_date(f"{day.date()} {title_of(hour)}")

    def stated_date(self, name: str, system: str | None) -> datetime | None:
        """Return the option ``start``, ``end`` or ``observed_from`` for one machine."""
        value = getattr(self.options, name)
        if isinstance(value, Mapping):
            value = {str(machine): date for machine, date in value.items()}.get(str(system))
        try:
            return None if value is None else read_date(value, self.day_first)
        except InputError as fault:
            raise InputError(f"{name}: {fault}") from None


def _in_calendar_units(header: Stated, cell: Any) -> bool:
    """Whether a time is in days or longer units, of which only a share may be operating time."""
    own = split(title_of(cell)).units[0] if isinstance(cell, str) else getattr(cell, "unit", "")
    above = (parse_unit(own).above if isinstance(cell, str | float) else ()) or header.above
    return any(CALENDAR.get(name, 0) > 0 for name in above)
