"""Turn the entries of a log into failure times since new, or into lives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import accumulate, pairwise
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.tables.logs.clock import Clock
from fuzzyopt.tables.logs.options import BETWEEN, END, FAILURE, SINCE_NEW, START


@dataclass(frozen=True)
class Entry:
    """One row of a log. ``entry`` is the age, or the date, at which observation began."""

    row: Any
    system: str | None
    event: str
    time: Any = None
    date: Any = None
    start: Any = None
    entry: Any = None
    count: int = 1
    daily_hours: float | None = None


def named(system: str | None) -> str:
    """Name a machine in a message."""
    return f" of {system!r}" if system else ""


def from_dates(entries: list[Entry], clock: Clock, renewed: bool) -> list[Entry]:
    """Give one machine's entries their time since the start of service, in order.

    A machine that is ``renewed`` at each entry is still in service after the last one, unless the
    log lists lives, each with its own start.
    """
    system = entries[0].system
    starts = {e.start for e in entries if e.start} | {e.date for e in entries if e.event == START}
    start = min(starts) if starts else clock.stated_date("start", system)
    if len(starts) > 1:
        raise InputError(
            f"the start of service{named(system)} is both {min(starts):%Y-%m-%d} and "
            f"{max(starts):%Y-%m-%d}; give one"
        )
    if start is None:
        raise InputError(
            f"the log has dates, but not the start of service{named(system)}; add a column "
            'Installed, or state it, as in log = { file = "...", start = 2021-03-01 }'
        )
    end, last = clock.stated_date("end", system), entries[-1]
    entries = [_dated(entry, end) for entry in entries if entry.event != START]
    entries.sort(key=lambda entry: (entry.date, entry.event == END))
    if end and entries and entries[-1].date > end:
        raise InputError(f"row {entries[-1].row} is dated after the end, {end:%Y-%m-%d}")
    if end and all(entry.event != END for entry in entries) and not (renewed and last.start):
        entries.append(replace(last, event=END, date=end, count=1))
    if entries and entries[0].date <= start:
        raise InputError(
            f"row {entries[0].row} is not dated after the start of service, {start:%Y-%m-%d}"
        )

    def age(date: Any, entry: Entry) -> Any:
        if not isinstance(date, datetime):
            return date
        return max(clock.elapsed(start, date, entry.daily_hours), 0.0)

    since = clock.stated_date("observed_from", system)
    return [replace(e, time=age(e.date, e), entry=age(e.entry or since, e)) for e in entries]


def _dated(entry: Entry, end: datetime | None) -> Entry:
    """A row with no date is a unit that is still in service."""
    if entry.date:
        return entry
    if entry.event != END:
        raise InputError(f"row {entry.row} has no date; fill it in")
    if end is None:
        raise InputError(
            f"row {entry.row} has no date, so that unit is still in service; state when the "
            "observation ended, as in end = 2025-12-31"
        )
    return replace(entry, date=end)


def since_new(entries: list[Entry], times: str | None, clock: Clock) -> list[Entry]:
    """Give one machine's entries their time since new, in order. ``times`` is how they count."""
    dated = all(entry.date for entry in entries)
    entries = sorted(entries, key=lambda entry: entry.date) if dated else entries
    if times == BETWEEN:
        sums = accumulate(entry.time for entry in entries)
        return [replace(entry, time=time) for entry, time in zip(entries, sums, strict=True)]
    failures = list({e.time: e for e in entries if e.event == FAILURE}.values())
    falls = [(a, b) for a, b in pairwise(failures) if b.time < a.time]
    if falls and (dated or times != SINCE_NEW):
        (first, second), of = falls[0], named(entries[0].system)
        if dated or len(falls) < len(failures) - 1:
            raise InputError(
                f"the times{of} do not increase: row {second.row} has {second.time:g} after "
                f'{first.time:g}. State times = "{BETWEEN}" if they are times between failures'
                + (", or correct a meter that was reset" if dated else f', or else "{SINCE_NEW}"')
            )
        clock.layout.warn(
            "the times decrease, so they were taken as times since new, the latest first; state "
            f'times = "{BETWEEN}" if they are times between failures, or else "{SINCE_NEW}"'
        )
    # A meter need not read 0 when service starts.
    zero = min((entry.time for entry in entries if entry.event == START), default=0.0)
    ordered = sorted(entries, key=lambda entry: (entry.time, entry.event == END))
    return [replace(entry, time=entry.time - zero) for entry in ordered if entry.event != START]


def lives(entries: list[Entry], clock: Clock) -> Iterator[Entry]:
    """Split one machine's ordered times since new into lives. Each entry renews the machine."""
    before = 0.0
    for entry in entries:
        seen_from = max((entry.entry or 0.0) - before, 0.0)
        if entry.time == before and entry.event != END:
            clock.layout.warn(
                f"row {entry.row} is at the same time as the entry before it, and was left out"
            )
        elif entry.time > before:
            yield replace(entry, time=entry.time - before, entry=seen_from)
        before = entry.time
