"""Checks on users' values, with messages that name the field."""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from typing import cast

from fuzzyopt.errors import InputError


def number(
    field: str,
    value: object,
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
) -> float:
    """Return ``value`` as a finite float within the given limits."""
    plain = type(value) is float or type(value) is int  # much quicker than asking Real
    if not plain and (
        type(value).__name__ in ("bool", "timedelta64")  # both pass for integers
        or not isinstance(value, numbers.Real | Decimal)
    ):
        raise InputError(f"{field} must be a number, not {value!r}")
    try:
        result = float(cast(float, value))
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError(f"{field} must be a finite number, not {result}")
    if above is not None and result <= above:
        raise InputError(f"{field} must be greater than {above:g}, not {result:g}")
    if least is not None and result < least:
        raise InputError(f"{field} must be at least {least:g}, not {result:g}")
    if most is not None and result > most:
        raise InputError(f"{field} must be at most {most:g}, not {result:g}")
    return result


def choice(field: str, value: object, choices: Iterable[str]) -> str:
    """Return ``value`` if it is one of ``choices``."""
    choices = list(choices)
    if isinstance(value, str) and value in choices:
        return value
    raise InputError(f"unknown {field} {value!r}; {suggestion(value, choices)}")


def suggestion(value: object, choices: Iterable[str]) -> str:
    """Say what could stand in place of an unknown word."""
    choices = list(choices)
    spelt = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(value).lower(), spelt, n=1)
    return f"did you mean {spelt[close[0]]!r}?" if close else f"use one of: {', '.join(choices)}"
