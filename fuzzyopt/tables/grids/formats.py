"""Read what an Excel number format adds to a number: a unit, a currency or leading zeros."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

from fuzzyopt.tables.grids.grid import Formatted

PADDING = re.compile(r"[_*].|\[(?!\$)[^\]]*\]")  # spacing, colours and conditions
LITERAL = re.compile(r'"([^"]*)"|\[\$([^\]-]*)[^\]]*\]|\\(.)|([$£¥\u20a0-\u20c0])')
SCALED = re.compile(r"[0#?],+(?![0#?,])")  # a trailing comma displays thousands


def with_format(value: float, code: str) -> Any:
    """Return a number with the unit that its format shows."""
    if re.fullmatch("00+", code) and value == int(value):
        return str(int(value)).zfill(len(code))
    unit = _unit(code)
    return Formatted(value, unit) if unit else value


@lru_cache(maxsize=256)
def _unit(code: str) -> str:
    positive = PADDING.sub("", code.partition(";")[0])
    digits = LITERAL.sub("", positive)
    text = "".join(map("".join, LITERAL.findall(positive))).strip(" -()")
    if "%" in digits:
        return "%"
    if SCALED.search(digits):  # the cell holds the full amount, so only the currency applies
        return "".join(re.findall(r"[$£¥\u20a0-\u20c0]|[A-Z]{3}\b", text))
    return text.replace("%", "percent")  # a quoted sign is only a label: the cell holds 8, not 0.08
