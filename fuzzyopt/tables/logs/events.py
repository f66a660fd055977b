"""Read what happened in each row of a log: a failure, a suspension or preventive work."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.tables.layout.layout import Layout
from fuzzyopt.tables.layout.unused import name_in, unused
from fuzzyopt.tables.logs.options import END, FAILURE, IGNORE, PREVENTIVE, START, code_of
from fuzzyopt.tables.validation import rows_named, shown
from fuzzyopt.tables.values.numbers import NO, YES

_WORK = r"(?:_(?:maintenance|maint|repair|work|replacement|order))?"
WORDS = {
    FAILURE: (
        r"f|fail(?:ed|ures?)?|fault|breakdown|broken?|bd|cm|em|emergency|corr(?:ective)?|repair"
        r"|unplanned|unscheduled|reactive|trip|event|observed|dead|ausfall|störung"
    ),
    END: (
        r"s|susp(?:ended|ension)?|(?:right_)?cens(?:ored)?|end(?:_of_\w+)?|(?:still_)?running"
        r"|(?:still_)?in_service|survived|survivor|working|operating|alive|ok|not_failed"
        r"|no_failure|retired|sold|decommissioned"
    ),
    PREVENTIVE: (
        r"pm|prev(?:entive|entative)?|planned|scheduled|pdm|predictive|cbm|insp(?:ection)?"
        r"|overhaul|service|routine|lubrication|calibration|wartung"
    ),
    START: r"install(?:ed|ation)?|commission(?:ed|ing)|start(?:_of_service|_?up)?",
    IGNORE: r"cancell?ed|can|rejected|duplicate|void",
}
_WORDS = {event: re.compile(f"(?:{words}){_WORK}") for event, words in WORDS.items()}
ORDER_STATES = re.compile(
    r"open|closed?|comp(?:leted?)?|done|finished|teco|w?appr(?:oved)?|in_progress|inprg"
)
NO_FAILURE = re.compile(
    r"\b(?:suspen(?:ded|sion$)|censored|still (?:running|working|in service)|no(?:t| ) ?fail"
    r"|no fault|prevent(?:at)?ive|planned|scheduled|cancell?ed|PM service|routine|^PM\b)",
    re.IGNORECASE,
)
FAILURE_MODE = re.compile(
    r"(?:failure|fault)_(?:mode|cause|code|type)|(?:mode|cause)(?:_of_failure)?"
)
NO_MODE = ("", "none", "ok", "running", "n_a")
CENSORED_TITLE = re.compile(
    r"(?:is_|still_)?(?:(?:right_)?censored|suspended|suspension|running|working|in_service"
    r"|survived|run_?out)(?:_flag)?"
)


def read_events(layout: Layout, positions: list[int], stated: Mapping[str, str]) -> list[str]:
    """Return each row's event, from the columns that might say it. With none, all are failures."""
    positions = [*positions, *_known_by_content(layout, positions)]
    readings = {n: _meanings(layout, n, stated) for n in positions}
    orders = [n for n, found in readings.items() if _is_order_state(found)]
    others = [n for n in positions if n not in orders]
    # An "Equipment type" says nothing about events, but an "Order type" in unknown codes does.
    telling = [n for n in others if any(readings[n].values()) or _must_tell(layout.titles[n])]
    events = [FAILURE] * len(layout.body)
    if telling:
        position = min(telling, key=lambda n: not all(readings[n].values()))
        meanings = readings[position]
        if unknown := [code for code, event in meanings.items() if event is None]:
            raise InputError(_unknown(layout, position, unknown))
        events = [meanings[code_of(cell)] or FAILURE for cell in layout.cells(position)]
        codes = ", ".join(f"{code or 'blank'}: {e}" for code, e in list(meanings.items())[:8])
        layout.meanings[position] = f"event ({codes})", ""
    for position in orders:
        layout.meanings[position] = "the state of the order", ""
        states = (readings[position][code_of(cell)] for cell in layout.cells(position))
        events = [IGNORE if s == IGNORE else e for e, s in zip(events, states, strict=True)]
    _warn_of_remarks(layout, events)
    return events


def _event_of(code: str) -> str | None:
    return next((event for event, words in _WORDS.items() if words.fullmatch(code)), None)


def _known_by_content(layout: Layout, positions: list[int]) -> Iterator[int]:
    """Columns under other titles that hold only words for events, or yes and no for a survivor."""
    for position in unused(layout):
        if position not in positions and not layout.titles[position].startswith("#"):
            codes = set(map(code_of, layout.cells(position)))
            events = set(map(_event_of, codes))
            if (None not in events and FAILURE in events and len(events) > 1) or (
                codes <= {*YES, *NO, ""}
                and CENSORED_TITLE.fullmatch(name_in(layout.titles[position]))
            ):
                yield position


def _warn_of_remarks(layout: Layout, events: list[str]) -> None:
    """Free text is not interpreted, but it may say that a row is no failure."""
    for position in unused(layout):
        mode = FAILURE_MODE.fullmatch(name_in(layout.titles[position])) and set(events) == {FAILURE}
        rows = [
            (number, cell)
            for (number, _), cell, event in zip(
                layout.body, layout.cells(position), events, strict=True
            )
            if event == FAILURE
            and (NO_FAILURE.search(str(cell)) or (mode and code_of(cell) in NO_MODE))
        ]
        if rows and not layout.titles[position].startswith("#"):
            layout.warn(
                f"{rows_named(number for number, _ in rows)} counted as failed, although "
                f"{layout.column(position)} says {shown(rows[0][1]) if rows[0][1] else 'nothing'}; "
                "add a column Event to say which rows are failures"
            )


def _is_order_state(meanings: dict[str, str | None]) -> bool:
    return all(not c or e == IGNORE or ORDER_STATES.fullmatch(c) for c, e in meanings.items())


def _must_tell(title: str) -> bool:
    other = r"(?:equipment|asset|machine|unit|component|part|pump|vehicle|failure|fault)_\w+"
    return not re.fullmatch(rf"{other}|category|action|reason", name_in(title))


def _meanings(layout: Layout, position: int, stated: Mapping[str, str]) -> dict[str, str | None]:
    """What each code of a column means, or ``None`` where that is not known."""
    codes = list(dict.fromkeys(map(code_of, layout.cells(position))))
    found = {code: _event_of(code) for code in codes}
    title, filled = layout.titles[position], [code for code in codes if code]
    if set(filled) <= {*YES, *NO} or set(filled) == {"t", "f"}:
        if flags := _flag_meanings(title):
            found = {code: flags[code in YES] for code in filled}
            if "" in codes:  # a column of ticks leaves the other rows blank
                found[""] = flags[False] if set(filled) <= set(YES) else None
    elif "" in found and set(filled) <= {FAILURE, END}:
        found[""] = FAILURE
    if "c" in found:  # censored beside F, and corrective beside P
        found["c"] = END if FAILURE in found.values() else FAILURE if "p" in found else None
    if "p" in found and "c" in found:
        found["p"] = PREVENTIVE
    return {code: stated.get(code, found[code]) for code in codes}


def _flag_meanings(title: str) -> tuple[str, str] | None:
    """The events for no and for yes. Programs disagree on what a "censoring" of 1 means."""
    name = name_in(title)
    if legend := re.search(r"\b([01]) ?[=:] ?([a-z]+)", title.lower()):
        event = next((e for e in (FAILURE, END) if _WORDS[e].fullmatch(legend[2])), None)
        if event:
            return (END, FAILURE) if (event == FAILURE) == (legend[1] == "1") else (FAILURE, END)
    if CENSORED_TITLE.fullmatch(name):
        return FAILURE, END
    if re.fullmatch("(?:is_)?(?:planned|scheduled|preventive|pm)", name):
        return FAILURE, PREVENTIVE
    if re.fullmatch("(?:is_)?(?:unplanned|unscheduled|corrective|cm)", name):
        return PREVENTIVE, FAILURE
    return None if re.search("cens|type|class|kind|result", name) else (END, FAILURE)


def _unknown(layout: Layout, position: int, codes: list[Any]) -> str:
    cells = layout.cells(position)
    first = next(n for n, cell in enumerate(cells) if code_of(cell) == codes[0])
    at = f"row {layout.body[first][0]}, {layout.column(position)}"
    if not codes[0]:
        return (
            f"{at} is blank, so it is not known whether this is a failure; fill it in, or state "
            'events = { "" = "end" } if a blank means that the unit has not failed'
        )
    return (
        f"{at}: it is not known whether {', '.join(map(shown, codes[:5]))} means a failure; state "
        f'it, as in events = {{ "{codes[0]}" = "failure" }}, or "end", "preventive" or "ignore"'
    )
