"""A machine and its years of service."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from fuzzyopt.program.builtin.records import MONEY, MONEY_A_YEAR, Amount, Record, Signed


@dataclass(frozen=True, kw_only=True)
class Year(Record):
    """One year of a machine's service; the first in a list is year 1.

    Attributes
    ----------
    running_cost
        Of operation and maintenance in that year.
    salvage_value
        What the machine fetches at the end of that year; negative if disposal costs money.
    """

    running_cost: Annotated[Amount, MONEY_A_YEAR]
    salvage_value: Annotated[Signed, MONEY] = 0.0

    _noun = "year"
    _table = "years"


@dataclass(frozen=True, kw_only=True)
class Machine(Record):
    """One of several machines that could do the job.

    Attributes
    ----------
    name
        Unique among the machines of a model.
    purchase_cost
        Paid at the start of year 1.
    years
        One entry for each year that it could be kept.
    """

    name: str
    purchase_cost: Annotated[Amount, MONEY]
    years: Sequence[Year]

    _noun = "machine"
