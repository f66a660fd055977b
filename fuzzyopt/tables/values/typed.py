"""Split what was typed in a cell into numbers and their units.

A cell may hold one number (``1.250,5 €``), the corners of a fuzzy number (``(2, 3, 4) h``,
``8-10-13``), a number and its spread (``10 ± 20%``) or a duration (``1h 30min``).
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.tables.validation import shown
from fuzzyopt.tables.values.numbers import DIGITS, LONGEST_NUMBER, SIMPLE, readings, tidy
from fuzzyopt.tables.values.units import CURRENCY, parse_unit

DASHES = ("-", "--", "\N{EN DASH}", "\N{EM DASH}")  # typed for "does not apply"
BEFORE = re.compile(rf"(?<![\w$])([kKMT]?(?:{CURRENCY}))\.? ?(?=[-+]?[.,]?[0-9(\[])")
AFTER = re.compile(
    r"(?<=[0-9)\]}>])(?:[.,]-)? ?(?![eE][+-]?[0-9])"
    r"((?:[^\s0-9.,;:|'_()\[\]{}<>+/-]|/ ?(?=[^\W\d]))(?:[^0-9,;|()\[\]{}<>/-]|(?<=m)3|/(?! ?\d))*)"
)
SPREAD = re.compile(r" ?(?:±|\+/?-) ?")
BRACKETED = re.compile(r"(?:triangular|trapezoidal)? ?[(\[{<](.*)[)\]}>]", re.IGNORECASE)
DATE = re.compile(r"\d\d?([-/])\d\d?\1(?:19|20)\d\d")
CLOCK = re.compile(
    r"(?:(?P<days>\d{1,5}) ?d(?:ays?)?,? ?)?"
    r"(?:(?P<hours>\d{1,6}) ?(?::|h(?:rs?|ours?)?) ?"
    r"(?:(?P<minutes>[0-5]?\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))? ?(?:m|mins?|minutes?|h)?)?)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Typed:
    """The numbers in a cell, still as text, each with its unit or an empty string.

    With ``spread`` they are a most likely value and the distance to either end.
    """

    numbers: tuple[str, ...]
    units: tuple[str, ...]
    spread: bool = False


@lru_cache(maxsize=4096)
def split(text: str) -> Typed:
    """Split a tidy text. What is not numeric comes back whole, as one number with no reading."""
    if SIMPLE.fullmatch(text) or len(text) > 5 * LONGEST_NUMBER:
        return Typed((text,), ("",))
    if len(sides := SPREAD.split(re.sub(r"\( ?((?:±|\+/-)[^()]*)\)", r"\1", text))) == 2:
        if inside := re.fullmatch(r"\((.*\d) ?\) ?(\D*)", "±".join(sides)):
            sides = f"{inside[1]} {inside[2]}".strip().split("±")
        middle, distance = map(split, sides)
        if len(middle.numbers) == len(distance.numbers) == 1:
            return Typed(middle.numbers + distance.numbers, middle.units + distance.units, True)
    after = [unit.strip() for unit in AFTER.findall(BEFORE.sub("", text))]
    before = " ".join(dict.fromkeys(BEFORE.findall(text)))
    numbers = _numbers(re.sub(r"(?<=\d)[.,]-$", "", AFTER.sub(_gap, BEFORE.sub("", text)).strip()))
    if len(set(after)) <= 1:
        after = (after[:1] or [""]) * len(numbers)
    if len(after) != len(numbers) or not all(map(readings, numbers)):
        return Typed((text,), ("",))
    return Typed(tuple(numbers), tuple(f"{before} {unit}".strip() for unit in after))


def _gap(unit: re.Match[str]) -> str:
    """Keep the numbers on either side of a unit apart: ``2 x 300`` must not become 2300."""
    return " ; " if unit.string[unit.end() : unit.end() + 1].isdigit() else ""


def _numbers(text: str) -> list[str]:
    """The one number in a text without units, or the corners of its fuzzy number."""
    inside = BRACKETED.fullmatch(text)
    if not inside and readings(text):
        groups = re.split("[, ]", text)
        if _are_corners(groups) and readings(groups[-1])["."] <= 5 * readings(groups[0])["."]:
            whole, corners = "".join(groups), ", ".join(groups)
            raise InputError(f"{text!r} can be read in two ways; write {whole} or ({corners})")
        return [text]
    body = (inside[1] if inside else text).strip()
    if re.search("[;|]", body):
        return re.split(" ?[;|] ?", body)
    splits = [re.split(separator, body) for separator in (" ?, ", " ?, ?")]
    if ", " not in body:
        splits.append(body.split(" "))
    dashed = [re.split(rf"(?<=\d) ?{mark} ?", body) for mark in "-/" if not DATE.fullmatch(body)]
    fitting = set(filter(_are_corners, set(map(tuple, splits + dashed))))
    if len(fitting) > 1:
        raise InputError(
            f"{shown(text)} can be read in two ways; separate the corners with semicolons"
        )
    if fitting:
        return list(fitting.pop())
    if inside and readings(body) and "," not in body:
        raise InputError(f"{shown(text)} can be read in two ways; write {body} or -{body}")
    return next((s for s in splits if len(s) > 1 and all(map(readings, s))), [text])


def _are_corners(texts: Sequence[str]) -> bool:
    """Whether they are three or four numbers that rise, under one decimal mark or the other."""
    if len(texts) not in (3, 4) or any(re.match("0[0-9]", text) for text in texts):
        return False
    values = [readings(text) for text in texts]
    columns = [[value[mark] for value in values if mark in value] for mark in DIGITS]
    return any(len(column) == len(texts) and column == sorted(column) for column in columns)


def duration(cell: Any) -> timedelta | np.timedelta64 | None:
    """Return the duration in a cell such as ``1:30`` or ``1h 30min``, if it holds one."""
    if isinstance(cell, timedelta | np.timedelta64):
        return cell
    if isinstance(cell, time):
        return timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    found = CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    if not found or not (found["days"] or found["minutes"]):
        return None
    return timedelta(**{name: float(part) for name, part in found.groupdict("0").items()})


def listed(text: str) -> list[str]:
    """Return the entries of a list in one cell, split at semicolons or at a comma and a space."""
    text = tidy(text)
    body = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    separator = ";" if ";" in body else ", "
    return re.split(rf"{separator}(?![^()\[\]]{{0,200}}[)\]])", body)  # not between corners


def is_numeric(cell: Any) -> bool:
    """Return whether a cell holds a quantity rather than words."""
    if duration(cell) is not None:
        return True
    if not isinstance(cell, str):
        return isinstance(cell, int | float | Decimal | list | tuple) or hasattr(cell, "cut")
    try:
        typed = split(tidy(cell))
    except InputError:
        return True
    return all(map(readings, typed.numbers)) and not any(
        parse_unit(unit).unknown for unit in typed.units if unit
    )


def figure_in(cell: Any, mark: str) -> float:
    """Return a cell's number, or its most likely one, unconverted. NaN stands for none."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and abs(cell) < 1e300 else math.nan
    try:
        typed = split(tidy(cell))
    except InputError:
        return math.nan
    values = readings(typed.numbers[0 if typed.spread else len(typed.numbers) // 2])
    return values.get(mark, next(iter(values.values()), math.nan))
