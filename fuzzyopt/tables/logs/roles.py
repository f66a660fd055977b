"""Recognise the columns of a failure log by their usual titles."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.tables.layout.layout import Layout, key, title_of
from fuzzyopt.tables.layout.titles import unit_in
from fuzzyopt.tables.layout.unused import name_in
from fuzzyopt.tables.validation import shown
from fuzzyopt.tables.values.dates import is_date
from fuzzyopt.tables.values.typed import is_numeric

UNIT = r"(?:hours?|hrs?|h|minutes|mins?|days|weeks|months|years|yrs|cycles|km|miles)"
_IN = rf"(?:_(?:in_)?{UNIT})?"
_SPAN = (
    rf"(?:(?:operating|operation|running|run|calendar|service|engine|total)_?)?(?:times?|{UNIT})"
)
_ID = r"(?:_?(?:id|no|nr|num|number|name|ref|reference|code|tag))*"
_FAILED = r"(?:failure|failed|fail|fault|breakdown|malfunction|event|removal|removed|replacement)"
_DATE = r"(?:date|datetime|date_time|timestamp|on|at|year)"
_STARTED = (
    r"(?:install(?:ed|ation)?|commission(?:ed|ing)|(?:put_)?in_?service|start_of_service"
    r"|service_start|start_?up|inbetriebnahme)"
)
# The roles with their titles, the surest first. A title has the role of its first match.
PATTERNS = [
    ("system", rf"(?:system|asset|machine|equipment|equip|eq|anlage|maschine){_ID}"),
    ("system", rf"(?:tag|serial|s_?n|functional_loc(?:ation)?|floc|plant_item|fleet){_ID}"),
    (
        "system",
        r"(?:(?:wind|gas|steam|haul|feed|water|air)_)?"
        r"(?:unit|vehicle|truck|bus|pump|fan|motor|engine|compressor|turbine|generator|transformer"
        r"|conveyor|press|robot|line|device|object|specimen|crane|locomotive|aircraft|vessel|boiler"
        rf"|blower|chiller|valve|gearbox|excavator|loader|forklift){_ID}|name",
    ),
    ("system", rf"(?:component|item){_ID}|id"),
    ("gap", rf"(?:{_SPAN}_(?:between|since_(?:last|previous|repair))(?:_[a-z]+)?|tbf|gaps?){_IN}"),
    ("gap", rf"(?:inter_?(?:arrival|failure)(?:_times?)?|intervals?|up_?time){_IN}"),
    ("entry", rf"(?:(?:age|time)_at_)?(?:entry|(?:left_)?truncation)(?:_(?:age|time|date))?{_IN}"),
    ("meter", rf"(?:(?:cumulative|cum|accumulated)_(?:\w+_)?{_SPAN}|{_SPAN}_since_new){_IN}"),
    ("meter", rf"(?:(?:hour_?)?meter(?:_reading)?|odometer|counter(?:_reading)?|smu){_IN}"),
    ("time", rf"(?:{_FAILED}_)?(?:{_SPAN}|age)(?:_(?:at|of)_{_FAILED}|_in_service|_run)?{_IN}"),
    ("time", r"mileage|betriebsstunden|laufzeit|stop|state_end_time"),
    (
        "life",
        rf"(?:{_SPAN}_to_(?:failure|event)|ttf|(?:service_)?life(?:_?time)?|survival_time){_IN}",
    ),
    ("start", rf"(?:{_DATE}_(?:of_)?)?{_STARTED}(?:_(?:{_DATE}|since))?"),
    (
        "date",
        rf"{_FAILED}_(?:{_DATE}|start)|{_DATE}_(?:of_)?{_FAILED}|removed|replaced|ausfalldatum",
    ),
    ("date", rf"date|datetime|date_time|timestamp|datum|(?:report(?:ed)?|occurred)(?:_?{_DATE})?"),
    (
        "date",
        rf"(?:created?|opened|notification|order|wo)_{_DATE}|date_(?:reported|created|opened)",
    ),
    ("from", rf"(?:actual_)?start(?:ed)?(?:_(?:{_DATE}|time|age))?"),
    ("date", rf"(?:actual_)?(?:end|finish(?:ed)?|completed|completion|closed)(?:_{_DATE})?"),
    ("count", r"count|quantity|qty|freq(?:uency)?|number_(?:in_state|of_units)"),
    ("event", rf"(?:is_)?(?:{_FAILED}|observed|(?:right_)?cens\w*|suspen\w+)(?:_(?:flag|type))?"),
    (
        "event",
        r"(?:\w+_|work)?(?:type|class)|(?:state_)?f_(?:or_)?[sc]|flag|indicator|kind|art",
    ),
    ("event", r"(?:\w+_)?(?:status|state)|outcome|result|action|category|reason(?:_for_removal)?"),
    ("event", r"(?:is_)?(?:(?:un)?(?:planned|scheduled)|preventive|corrective|pm|cm)"),
    ("duration", r"duration\w*"),  # a life, unless the log has other times or dates
    ("daily", r"(?:(?:operating|running|run)_)?(?:hours|hrs|h)_(?:per_|a_)?day"),
    ("yearly", r"(?:(?:operating|running|run)_)?(?:hours|hrs|h)_(?:per_|a_)?year"),
]
TIMES = ("meter", "time", "gap", "life")
STATED = {"system": "system", "time": "time", "date": "date", "event": "event", "start": "start"}
STATED |= {"entry": "entry", "count": "count", "time_between_failures": "gap"}
FLAG_TITLES = ("event", "status", "failed", "failure", "type")
_COMPILED = [(role, re.compile(pattern)) for role, pattern in PATTERNS]
CLOCK_TIME = re.compile(r"([01]?\d|2[0-3]):\d\d(:\d\d)?( ?[AP]M)?", re.IGNORECASE)


class Roles:
    """The titles that a log may have. ``stated`` has the user's own, by role."""

    def __init__(self, stated: Mapping[str, str] | None) -> None:
        self.names = ["time (or date)", "system", "event"]
        self.stated = {
            key(title): STATED[choice("field in columns", role, STATED)]
            for role, title in (stated or {}).items()
        }

    def find(self, cell: Any) -> tuple[int, str] | None:
        """Return a title's rank, which is least for the surest, and its role."""
        name = name_in(title_of(cell))
        if role := self.stated.get(key(cell)) or self.stated.get(name):
            return -1, role
        spaced = name_in(re.sub("(?<=[a-z])(?=[A-Z])", " ", title_of(cell)))
        for rank, (role, pattern) in enumerate(_COMPILED):
            if pattern.fullmatch(name) or pattern.fullmatch(spaced):
                return rank, role
        return None

    def score(self, cells: list[Any]) -> int:
        """Return how many roles a row names. A header names a time or a date, and has no data."""
        roles = {found[1] for cell in cells if isinstance(cell, str) and (found := self.find(cell))}
        if roles <= {"system", "event"} and len(roles) < 2:
            return 0
        return 0 if any(is_date(cell) or is_numeric(cell) for cell in cells[1:]) else len(roles)

    def holds_words(self, title: Any) -> bool:
        """Return whether a title is that of a known column of words."""
        found = self.find(title)
        return found is not None and found[1] in ("system", "event")

    def candidates(self, layout: Layout) -> dict[str, list[int]]:
        """Return the columns that may have each role, the surest first, judged by content too."""
        titles = {k for title in layout.titles for k in (key(title), name_in(title))}
        for title in self.stated.keys() - titles:
            raise InputError(f"there is no column {shown(title)}")
        ranked = [(*found, n) for n, t in enumerate(layout.titles) if (found := self.find(t))]
        columns: dict[str, list[int]] = {}
        for rank, role, position in sorted(ranked):
            cells = layout.filled(position)
            if not cells and role == "event" and name_in(layout.titles[position]) in FLAG_TITLES:
                layout.warn(f"{layout.column(position)} is empty, so it marks no row")
            if not cells or (layout.titles[position].startswith("#") and rank >= 0):
                continue
            dated = any(map(is_date, cells[:50]))
            if dated and role in (*TIMES, "event"):
                role = "date"
            elif role == "time" and all(CLOCK_TIME.fullmatch(title_of(cell)) for cell in cells):
                role = "clock" if any(found[1] == "date" for found in ranked) else role
            elif role in ("from", "date") and not dated and not _may_be_dates(cells):
                role = "entry" if role == "from" else "time"
            if rank < 0 or role not in self.stated.values():
                columns.setdefault(role, []).append(position)
        return columns


def _may_be_dates(cells: list[Any]) -> bool:
    """Years, compact dates and a spreadsheet's serial numbers have no sign of being dates."""
    pattern = re.compile(r"(19|20)\d\d(\d{4})?|[2-5]\d{4}(\.\d+)?")
    return not any(map(is_numeric, cells)) or all(pattern.fullmatch(title_of(c)) for c in cells)


def time_unit_in(title: str) -> str:
    """Return the unit of a column of times, which may be a word of its name."""
    named = re.findall(rf"(?:^|_)({UNIT})(?=_|$)", name_in(title))
    return unit_in(title) or (named[-1] if named else "")
