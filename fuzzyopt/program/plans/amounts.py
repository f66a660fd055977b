"""Tolerances and spreads, given as numbers or as percentages such as ``"10%"``."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber, Triangular

_PERCENTAGE = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*%\s*")


@dataclass(frozen=True)
class Amount:
    """A number, or with ``relative`` a share of the absolute value of another number."""

    size: float
    relative: bool = False

    def of(self, value: float) -> float:
        """The amount in the units of ``value``."""
        return self.size * abs(value) if self.relative else self.size


Spread = FuzzyNumber | tuple[Amount, Amount]


def read_amount(field: str, given: Any) -> Amount:
    """Read a number or a percentage."""
    if not isinstance(given, str):
        return Amount(number(field, given))
    if not (found := _PERCENTAGE.fullmatch(given)):
        raise InputError(f'{field} must be a number or a percentage such as "10%", not {given!r}')
    return Amount(number(field, float(found[1])) / 100, relative=True)


def read_tolerance(given: Any) -> Amount:
    """Check the ``tolerance`` of ``soften``."""
    if given is None:
        raise InputError('soften needs a tolerance, such as tolerance=5 or tolerance="10%"')
    amount = read_amount("tolerance", given)
    if amount.size <= 0:
        raise InputError(
            f"tolerance must be greater than 0, not {given!r}; to keep a constraint hard, do not "
            "soften it"
        )
    return amount


def tolerance_of(amount: Amount, constant: float, name: str) -> float:
    """The tolerance of the constraint ``name``, whose constant side is ``constant``."""
    if amount.relative and not constant:
        raise InputError(
            f"the constant side of {name!r} is 0, so a percentage of it is no tolerance; give a "
            "number in the constraint's units"
        )
    return amount.of(constant)


def read_spread(given: Any) -> Spread:
    """Check the ``by`` of ``vary``; the result is a fuzzy number, or the changes down and up."""
    if isinstance(given, FuzzyNumber):
        return given
    if not isinstance(given, tuple | list):
        up = read_amount("by", given)
        if up.size <= 0:
            raise InputError(
                f"by must be greater than 0, not {given!r}; for a change to one side only, give "
                'a pair such as ("-10%", 0)'
            )
        return Amount(-up.size, up.relative), up
    if len(given) == 2:
        down, up = (read_amount("by", end) for end in given)
        if down.size <= 0 <= up.size and down.size < up.size:
            return down, up
    raise InputError(
        f'by must be a change down and a change up, such as ("-5%", "+20%"), not {given!r}; to '
        "state the values themselves, give a fuzzy number such as Triangular(8, 10, 13)"
    )


def spread_around(spread: Spread, value: float) -> FuzzyNumber:
    """The fuzzy number for a present value. A percentage of 0 gives a number with no width."""
    if isinstance(spread, FuzzyNumber):
        return spread
    down, up = spread
    return Triangular(value + down.of(value), value, value + up.of(value))
