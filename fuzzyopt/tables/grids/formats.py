"""Read what an Excel number format adds to a number: a unit, a currency or leading zeros."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

from fuzzyopt.tables.grids.grid import Formatted

PADDING = re.compile(r"[_*].|\[(?!\$)[^\]]*\]")  # spacing, colours and conditions
LITERAL = re.compile(r'"([^"]*)"|\[\$([^\]-]*)[^\]]*\]|\\(.)|([$£¥\u20a0-\u20c0])')
SCALED = re.compile(r"[0#?](,+)(?![0#?,])")  # a trailing comma displays thousands


def with_format(value: float, code: str) -> Any:
    """Return a number with the unit that its format shows."""
    if re.fullmatch("00+", code) and value == int(value):
        return str(int(value)).zfill(len(code))
    return with_label(value, *_label(code))


def with_label(value: float, text: str, divisor: float) -> Any:
    """Return a number that is shown beside a text, after it was divided by ``divisor``.

    Such a cell holds the full amount, even under a header that says thousands. It is returned as
    it is shown, with the divisor as its own unit, which overrides that of the header.
    """
    if divisor != 1:
        currency = "".join(re.findall(r"[$£¥\u20a0-\u20c0]|[A-Z]{3}\b", text))
        return Formatted(value / divisor, f"{divisor:.0f} {currency}")
    return Formatted(value, text) if text else value


@lru_cache(maxsize=256)
def _label(code: str) -> tuple[str, float]:
    positive = PADDING.sub("", code.partition(";")[0])
    digits = LITERAL.sub("", positive)
    text = "".join(map("".join, LITERAL.findall(positive))).strip(" -()")
    if "%" in digits:
        return "%", 1.0
    commas = "".join(SCALED.findall(digits))[:4]
    # A quoted sign is only a label: the cell holds 8, not 0.08.
    return text.replace("%", "percent"), 1000.0 ** len(commas)
