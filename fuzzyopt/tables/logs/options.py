"""What a user may state about a failure log."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from fuzzyopt.checks import choice, number
from fuzzyopt.errors import InputError
from fuzzyopt.tables.layout.layout import key, title_of
from fuzzyopt.tables.validation import shown

SINCE_NEW, BETWEEN = "since-new", "between-failures"
FAILURE, END, PREVENTIVE, START, IGNORE = "failure", "end", "preventive", "start", "ignore"
DAYS_IN_A_YEAR = 365.25


def code_of(cell: Any) -> str:
    """Return an event's code without case or punctuation. ``1.0`` is 1, but ``-1`` is not."""
    whole = re.fullmatch(r"(-?\d+)(?:[.,]0+)?", title_of(cell))
    return whole[1] if whole else key(cell)


@dataclass(frozen=True)
class LogOptions:
    """The options of a log.

    Attributes
    ----------
    start, end
        The dates on which service began and observation ended: one, or one for each machine.
    observed_from
        The date on which the records begin, if units were in service before it.
    day_first
        Whether 01/02/2024 is in February. Needed only if no date of the log settles it.
    hours_per_day, hours_per_year
        How long a machine runs, on average over the calendar.
    times
        Whether times count from new or from the failure before.
    events
        What each of the log's own codes means.
    """

    start: Any = None
    end: Any = None
    observed_from: Any = None
    day_first: bool | None = None
    hours_per_day: float | None = None
    hours_per_year: float | None = None
    times: str | None = None
    events: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, stated: Mapping[str, Any]) -> LogOptions:
        """Check what was stated."""
        given = {choice("option", k, NAMES): v for k, v in stated.items() if v is not None}
        for name, most in (("hours_per_day", 24), ("hours_per_year", 366 * 24)):
            if name in given:
                given[name] = number(name, given[name], above=0, most=most)
        if "hours_per_day" in given and "hours_per_year" in given:
            raise InputError("give either hours_per_day or hours_per_year, not both")
        if "times" in given:
            choice("value of times", given["times"], (SINCE_NEW, BETWEEN))
        if not isinstance(given.get("day_first", True), bool):
            raise InputError(f"day_first must be true or false, not {shown(given['day_first'])}")
        events = given.get("events", {})
        if not isinstance(events, Mapping):
            raise InputError('events must give the meaning of codes, as in { PM01 = "failure" }')
        meanings = FAILURE, END, PREVENTIVE, START, IGNORE
        given["events"] = {code_of(c): choice("event", e, meanings) for c, e in events.items()}
        return cls(**given)

    @property
    def daily_hours(self) -> float | None:
        """The operating hours in a calendar day, if they were stated."""
        return self.hours_per_day or (self.hours_per_year and self.hours_per_year / DAYS_IN_A_YEAR)


NAMES = tuple(option.name for option in fields(LogOptions))
