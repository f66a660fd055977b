"""Format numbers and names for people to read."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence

FEWEST_DIGITS, MOST_DIGITS = 4, 10
SAME = 1e-6  # numbers this close, relatively, differ only by a solver's rounding


def figure(value: object) -> str:
    """Format a cell: seven significant digits, and a dash for a missing value."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e7 <= abs(value) < 1e15 else f"{value + 0.0:.7g}"
    # Control characters in a user's name would break the table or drive the terminal.
    text = str(value)
    return text if text.isprintable() else "".join(map(_character, text))


def _character(c: str) -> str:
    """Spaces of other widths, and the joiners of Persian and Indic spelling, are plain text."""
    harmless = c.isprintable() or unicodedata.category(c) == "Zs" or c in "\u200c\u200d"
    return c if harmless else repr(c)[1:-1]


def rounded(value: object, *others: object) -> str:
    """Format a number with four significant digits and thousands separators.

    It gets more digits where four would not tell it from one of ``others``, or from 1: a
    reliability of 0.99997 is not shown as 1. Anything but a number is formatted by ``figure``.
    """
    if isinstance(value, int) and abs(value) >= 10_000:  # a shorter one may be a year
        return f"{value:,}"
    if not isinstance(value, float) or not math.isfinite(value):
        return figure(value)
    apart = [x for x in (*others, 1.0) if isinstance(x, float) and differ(value, x)]
    digits = FEWEST_DIGITS
    while digits < MOST_DIGITS and any(_digits(value, digits) == _digits(x, digits) for x in apart):
        digits += 1
    return _digits(value, digits)


def _digits(value: float, digits: int) -> str:
    whole = 10**digits - 1 <= abs(value) < 1e15
    return f"{value:,.0f}" if whole else f"{value + 0.0:,.{digits}g}"


def differ(first: float, second: float) -> bool:
    """Whether two numbers differ by more than a solver's rounding."""
    return not math.isclose(first, second, rel_tol=SAME, abs_tol=SAME * 1e-3)


def counted(count: int, noun: str) -> str:
    """``1 variable`` or ``1,200 variables``."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(items: Sequence[str]) -> str:
    """``a, b and c``."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
