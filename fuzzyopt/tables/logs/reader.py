"""Read a failure log into failure times, or into lives."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.records import Field, Rule, checked, schema
from fuzzyopt.tables.layout.columns import unit_columns
from fuzzyopt.tables.layout.layout import Layout, title_of
from fuzzyopt.tables.layout.totals import skip_total_rows
from fuzzyopt.tables.layout.unused import skip_notes, warn_of_unused
from fuzzyopt.tables.limits import MOST_ROWS_IN_ALL
from fuzzyopt.tables.logs import histories
from fuzzyopt.tables.logs.clock import Clock
from fuzzyopt.tables.logs.events import read_events
from fuzzyopt.tables.logs.histories import Entry
from fuzzyopt.tables.logs.machines import machine_names
from fuzzyopt.tables.logs.options import (
    BETWEEN,
    DAYS_IN_A_YEAR,
    END,
    FAILURE,
    IGNORE,
    PREVENTIVE,
    SINCE_NEW,
    LogOptions,
)
from fuzzyopt.tables.logs.roles import TIMES, Roles
from fuzzyopt.tables.sources import Source
from fuzzyopt.tables.validation import FAILED, all_or_failed, build, rows_named, shown
from fuzzyopt.tables.values.dates import is_date
from fuzzyopt.tables.values.quantities import QuantityReader, style_of

COUNT = Rule(least=1, most=MOST_ROWS_IN_ALL, whole=True)
COUNTED_FROM = {"meter": SINCE_NEW, "gap": BETWEEN}


class LogReader:
    """Reads the list that ``field`` holds: failure times, records of them, or records of lives."""

    def __init__(self, source: Source, layout: Layout, field: Field, options: LogOptions) -> None:
        self.source, self.layout, self.field, self.options = source, layout, field, options
        self.faults = source.reading.faults
        self.of_lives = bool(field.record and field.record._table == "lives")  # noqa: SLF001
        fields = {f.name: f for f in schema(field.record)} if field.record else {}
        self.time_field = fields.get("time") or replace(field, many=False)
        self.columns: dict[str, list[int]] = {}
        self.time_role = ""  # empty if the times come from dates

    def read(self, roles: Roles) -> Any:
        """Return the items, or `FAILED`."""
        layout, before = self.layout, len(self.faults.lines)
        self.columns = roles.candidates(layout)
        self._choose_clock()
        dates = [n for role in ("date", "start", "entry") for n in self.columns.get(role, [])[:1]]
        clock = Clock(self.source, layout, self.time_field, self.options, dates)
        entries = self._entries(clock)
        if len(self.faults.lines) > before:
            return FAILED
        entries = self._without(entries, IGNORE, "cancelled or ignored")
        entries = self._lives(entries, clock) if self.of_lives else self._failures(entries, clock)
        used = list(layout.meanings)
        skip_notes(layout, ())
        warn_of_unused(layout, [], ".")
        layout.warn_of_appearance(used)
        items = all_or_failed([item for entry in entries for item in self._items(entry)])
        return items if len(self.faults.lines) == before else FAILED

    def _choose_clock(self) -> None:
        """Prefer a column of times to dates. A column called "Start" may be either kind of date."""
        columns, layout = self.columns, self.layout
        if self.of_lives and not any(role in columns for role in (*TIMES, "date")):
            columns["life"] = columns.get("duration", [])
        order = ("life", "gap", "time", "meter") if self.of_lives else TIMES
        self.time_role = next((role for role in order if columns.get(role)), "")
        if "from" in columns:
            is_start = self.of_lives and "date" in columns and self.options.start is None
            if is_start and "start" not in columns:
                columns["start"] = columns.pop("from")
            elif not columns.get("date") or _is_finish(layout.titles[columns["date"][0]]):
                columns["date"] = columns.pop("from")
        if not self.time_role and "date" not in columns:
            raise InputError(
                "the column time is missing; add it or a column of dates, or name it, as in "
                'columns = { time = "Hours run" }'
            )
        for name in ("start", "end", "observed_from") if self.time_role else ():
            if getattr(self.options, name) is not None:
                time = layout.column(columns[self.time_role][0])
                raise InputError(f"{name} is for a log of dates, and this one has times in {time}")

    def _entries(self, clock: Clock) -> list[Entry]:
        layout, columns = self.layout, self.columns
        first = {role: found[0] for role, found in columns.items() if found}
        time = first.get(self.time_role)
        skip_total_rows(layout, [] if time is None else [time], ".")
        width = max(n for role, n in first.items() if role in (self.time_role, "system", "date"))
        for row in layout.body:
            layout.is_whole(row, width + 1)
            row[1].extend([None] * (len(layout.titles) - len(row[1])))
        values: dict[str, list[Any]] = {}
        if time is not None:
            units = unit_columns(layout, {time: self.time_field}).get(time, [])
            cells = layout.cells(time)
            suspended = [isinstance(c, str) and (c[-1:] == "+" or c[:1] == ">") for c in cells]
            cells = [c.strip(">+ ") if s else c for c, s in zip(cells, suspended, strict=True)]
            values["time"] = clock.times(time, cells, units)
            label = {"gap": "time between failures", "meter": "time since new"}
            unit = layout.meanings.get(time, ("", ""))[1]
            layout.meanings[time] = label.get(self.time_role, "time"), unit
        events = read_events(layout, columns.get("event", []), self.options.events)
        values |= self._other_columns(first, clock)
        if time is not None:
            events = [END if plus else e for e, plus in zip(events, suspended, strict=True)]
        elif "start" in first and not any(n in layout.meanings for n in columns.get("event", ())):
            events = [e if date else END for e, date in zip(events, values["date"], strict=True)]
        systems = machine_names(layout, columns.get("system", []), pooled=self.of_lives)
        for name in ("start", "end", "observed_from"):
            stated = getattr(self.options, name)
            for machine in (
                set(map(str, stated)) - set(systems) if isinstance(stated, Mapping) else ()
            ):
                raise InputError(f"{name} names {shown(machine)}, which is not in the log")
        return [
            Entry(row, systems[n], events[n], **{name: own[n] for name, own in values.items()})
            for n, (row, _) in enumerate(layout.body)
        ]

    def _other_columns(self, first: dict[str, int], clock: Clock) -> dict[str, list[Any]]:
        layout = self.layout
        values: dict[str, list[Any]] = {}
        if "date" in first and self.time_role:  # the dates only give the order, if they can be read
            with self.faults.tentatively() as failed:
                dates = clock.dates(first["date"], first.get("clock"))
            values |= {} if failed else {"date": dates}
        elif "date" in first:
            values["date"] = clock.dates(first["date"], first.get("clock"))
        if "date" in values:
            layout.meanings |= {first[r]: ("date", "") for r in ("date", "clock") if r in first}
        if "start" in first and not self.time_role:
            values["start"] = clock.dates(first["start"])
            layout.meanings[first["start"]] = "start of service", ""
        for role, days in (("daily", 1.0), ("yearly", DAYS_IN_A_YEAR)):
            if role in first and not self.time_role:
                hours = self._numbers(first[role], "hours", Rule(above=0, most=24.1 * days))
                values["daily_hours"] = [h if h in (None, FAILED) else h / days for h in hours]
        if self.of_lives and "count" in first:
            values["count"] = [n or 1 for n in self._numbers(first["count"], "count", COUNT)]
        if self.of_lives and (entry := first.get("entry")) is not None:
            cells = layout.cells(entry)
            if not self.time_role and any(map(is_date, cells)):
                values["entry"] = clock.dates(entry)
            else:
                values["entry"] = clock.times(entry, cells, [], like=first.get(self.time_role))
            layout.meanings[entry] = "entry", layout.meanings.get(entry, ("", ""))[1]
        return values

    def _numbers(self, position: int, name: str, rule: Rule) -> list[Any]:
        layout, field = self.layout, Field(name, "number", False, True, rule=rule)
        style = style_of(layout.filled(position), layout.grid.delimiter, self.source.decimal)
        read = QuantityReader(field, self.source.reading.units, style)
        layout.meanings[position] = name, ""
        return [
            self.faults.attempt(
                layout.place(row, position), lambda c: checked(field, read(c)), cell
            )
            for (row, _), cell in zip(layout.body, layout.cells(position), strict=True)
        ]

    def _without(self, entries: list[Entry], event: str, reason: str, why: str = "") -> list[Entry]:
        numbers = {entry.row for entry in entries if entry.event == event}
        if skipped := self.layout.skip(reason, lambda row: row[0] in numbers):
            self.layout.warn(f"{rows_named(skipped)}: {reason}, and so left out{why}")
        return [entry for entry in entries if entry.event != event]

    def _by_machine(self, entries: list[Entry]) -> list[list[Entry]]:
        machines: dict[Any, list[Entry]] = {}
        for entry in entries:
            if self.time_role and entry.time is None:
                position = self.columns[self.time_role][0]
                raise InputError(
                    f"row {entry.row}, {self.layout.column(position)}: time is missing"
                )
            machines.setdefault(entry.system, []).append(entry)
        return list(machines.values())

    def _failures(self, entries: list[Entry], clock: Clock) -> list[Entry]:
        layout, times = self.layout, self.options.times or COUNTED_FROM.get(self.time_role)
        if self.options.observed_from is not None:
            raise InputError("a renewal fit needs every failure since new; leave out observed_from")
        if self.time_role == "meter" and not self.options.times:
            times = None  # a meter that goes back is questioned
        why = "; the fit counts only failures, and does not model what other work does"
        if times != BETWEEN:  # between entries, the time up to preventive work counts too
            preventive = [e for e in entries if e.event == PREVENTIVE]
            entries = [e for e in entries if e.event != PREVENTIVE or not self.time_role]
        else:
            preventive = []
        found = []
        for own in self._by_machine(entries):
            if self.time_role:
                found += histories.since_new(own, times, clock)
            else:
                found += histories.from_dates(own, clock, renewed=False)
        found = self._without(found + preventive, PREVENTIVE, "preventive work", why)
        if self.time_role == "life" and not self.options.times:
            layout.warn(
                f"{layout.column(self.columns['life'][0])} was taken as the time since new; "
                f'state times = "{BETWEEN}" if it counts from the last repair'
            )
        if not self.time_role and {e.system for e in found} - _ended(found):
            layout.warn(
                "the log does not say when observation ended; unless observed_until does, the "
                "time after each machine's last failure is left out. State end, as a date"
            )
        if not self.field.record and (len({e.system for e in found}) > 1 or _ended(found)):
            raise InputError(
                "times is for the failures of one machine, and this table has several machines "
                "or an end of observation; name it as log instead"
            )
        return found

    def _lives(self, entries: list[Entry], clock: Clock) -> list[Entry]:
        layout, times = self.layout, self.options.times or COUNTED_FROM.get(self.time_role)
        if any(entry.event == PREVENTIVE for entry in entries):
            layout.warn(
                "preventive work was taken to renew the unit, and so to end a life without a "
                'failure; for work that does not, state events = { CODE = "ignore" }'
            )
        machines = self._by_machine(entries)
        if not self.time_role:
            if "start" in self.columns:  # each installation is a unit of its own
                machines = self._by_installation(entries)
            ordered = [histories.from_dates(own, clock, renewed=True) for own in machines]
            if any(own and own[-1].event != END and not own[-1].start for own in ordered):
                layout.warn(
                    "the log does not say when observation ended, so the units now in service "
                    "are left out, which shortens the fitted life; state end, as a date"
                )
        elif times == SINCE_NEW and entries[0].system is not None:
            ordered = [histories.since_new(own, times, clock) for own in machines]
        else:
            repeated = [own for own in machines if own[1:] and own[0].system is not None]
            rising = all(a.time < b.time for own in repeated for a, b in pairwise(own))
            if repeated and rising and not times:
                layout.warn(
                    "each row was taken as a life of its own, although the times of each machine "
                    f'increase; state times = "{SINCE_NEW}" if they add up, or else "{BETWEEN}"'
                )
            return entries
        if any(own[1:] for own in ordered):
            layout.warn("each failure was taken to renew the unit, and so to start a new life")
        return [life for own in ordered for life in histories.lives(own, clock)]

    def _by_installation(self, entries: list[Entry]) -> list[list[Entry]]:
        units: dict[Any, list[Entry]] = {}
        for n, entry in enumerate(entries):
            units.setdefault((entry.system or n, entry.start), []).append(entry)
        return list(units.values())

    def _items(self, entry: Entry) -> Iterator[Any]:
        time = self.columns[self.time_role or "date"][0]
        record, place = self.field.record, self.layout.place(entry.row)
        if not record:
            at = self.layout.place(entry.row, time)
            yield self.faults.attempt(at, checked, self.time_field, entry.time)
            return
        values: dict[str, Any] = {"time": entry.time, "system": entry.system, "event": entry.event}
        copies = 1
        if self.of_lives:
            values = {
                "time": entry.time,
                "event": entry.event == FAILURE,
                "entry": entry.entry or 0,
            }
            if any(field.name == "count" for field in schema(record)):
                values["count"] = entry.count
            else:
                copies = entry.count
        item = build(record, values, self.faults, place, {"time": self.layout.column(time)})
        yield from [item] * copies


def _ended(entries: list[Entry]) -> set[str | None]:
    return {entry.system for entry in entries if entry.event == END}


def _is_finish(title: str) -> bool:
    return bool(re.search("end|finish|complet|closed", title_of(title).lower()))
