"""A machine and its years of service."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from fuzzyopt.program.builtin.records import Amount, Record, Signed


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

    running_cost: Amount
    salvage_value: Signed = 0.0

    _noun = "year"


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
    purchase_cost: Amount
    years: Sequence[Year]

    _noun = "machine"
