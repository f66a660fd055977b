"""One of the pieces of equipment to choose from, and the payments that it brings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from fuzzyopt.errors import InputError
from fuzzyopt.models.life_cycle.activities import LONGEST_LIFE, Activity, Driver, Operation, Phase
from fuzzyopt.models.life_cycle.flows import Flows, Forecast, Series
from fuzzyopt.models.life_cycle.history import FailureHistory
from fuzzyopt.numbers import as_fuzzy
from fuzzyopt.program.builtin.records import (
    A_YEAR,
    MONEY,
    MONEY_A_YEAR,
    YEARS,
    Amount,
    Record,
    Rule,
    Signed,
    is_linked,
)

TOTALS: dict[str, Phase] = {
    "acquisition_cost": "acquisition",
    "annual_cost": "operation",
    "end_of_life_cost": "disposal",
}


@dataclass(frozen=True, kw_only=True)
class Alternative(Record):
    """Equipment that is costed from totals, from activities, or from the sum of both.

    Attributes
    ----------
    name
        Unique among the alternatives of a model.
    life
        In years, which need not be whole.
    acquisition_cost, annual_cost, end_of_life_cost
        Totals paid at the start, at the end of each year, and at the end of the life.
    salvage_value
        What it is sold for at the end of the life.
    activities, operation
        Its purchases and jobs, and its energy and supervision.
    failures_per_year, failure_history
        How often the corrective activities are done: one or the other.
    """

    name: str
    life: Annotated[Any, Rule(above=0, most=LONGEST_LIFE, fuzzy=True), YEARS]
    acquisition_cost: Annotated[Amount, MONEY] = 0.0
    annual_cost: Annotated[Signed, MONEY_A_YEAR] = 0.0
    end_of_life_cost: Annotated[Signed, MONEY] = 0.0
    salvage_value: Annotated[Driver, MONEY] = 0.0
    activities: Sequence[Activity] = ()
    operation: Operation | None = None
    failures_per_year: Annotated[Driver, A_YEAR] | None = None
    failure_history: FailureHistory | None = None

    _noun = "alternative"

    def _faults(self) -> Iterator[str]:
        counts = [
            name
            for name in ("failures_per_year", "failure_history")
            if getattr(self, name) is not None
        ]
        repaired = any(activity.phase == "corrective" for activity in self.activities)
        if len(counts) == 2:
            yield "give either failures_per_year or a failure_history, not both"
        elif repaired and not counts:
            yield "corrective activities need failures_per_year or a failure_history"
        elif counts and not repaired:
            yield f"{counts[0]} would cost nothing; add an activity whose phase is corrective"
        elif self.failure_history and not self.operation:
            yield "a failure_history is in operating hours; add an operation with hours_per_year"
        elif expected := forecast(self):
            try:
                expected.table()
            except InputError as fault:
                yield str(fault)

    def _warnings(self) -> Iterator[str]:
        longest = as_fuzzy("life", self.life).support[1]
        for each in self.activities:
            first = each.year or each.every or 0
            if first > longest or (first == longest and each.phase == "replacement"):
                yield (
                    f"{each.name!r} of {self.name!r} is never paid, because it is due in year "
                    f"{first} and the life is {longest:g} years"
                )


class Payment(NamedTuple):
    """An amount at today's prices. The other fields are as in `Activity`."""

    name: str
    phase: Phase
    amount: Any
    year: int | None = None
    every: int | None = None
    escalation: Any = 0.0


def payments(alternative: Alternative, energy_price: Any, energy_escalation: Any) -> list[Payment]:
    """All that are not Pyomo expressions. The energy data are the defaults for its operation."""
    found = [
        Payment(name, phase, amount)
        for name, phase in TOTALS.items()
        if not is_linked(amount := getattr(alternative, name))
    ]
    found.append(Payment("salvage_value", "disposal", -alternative.salvage_value))
    if run := alternative.operation:
        if run.input_power is not None:
            price = energy_price if run.energy_price is None else run.energy_price
            rise = energy_escalation if run.energy_escalation is None else run.energy_escalation
            found.append(Payment("energy", "operation", price * energy_use(run), escalation=rise))
        found.append(Payment("supervision", "operation", run.hours_per_year * run.labour_rate))
    return found + [
        Payment(a.name, a.phase, a.total_cost, a.year, a.every, a.escalation)
        for a in alternative.activities
    ]


def energy_use(operation: Operation) -> Any:
    """The kWh of a year."""
    return operation.hours_per_year * (operation.input_power or 0.0)


def forecast(alternative: Alternative) -> Forecast | None:
    """The failures of each year, if they come from a history."""
    history, run = alternative.failure_history, alternative.operation
    if not history or not run:
        return None
    longest = as_fuzzy("life", alternative.life).support[1]
    hours = as_fuzzy("hours_per_year", run.hours_per_year)
    return Forecast(history.fit(), history.seed, hours, longest)


def cash_flows(alternative: Alternative, paid: Sequence[Payment]) -> Flows:
    """The payments over the alternative's life.

    A sum rises with each parameter that its terms share, so adding their cuts is exact.
    """
    totals: dict[tuple[Any, ...], Any] = defaultdict(float)
    for each in paid:
        rise = 0.0 if each.phase == "acquisition" else each.escalation
        totals[each.phase, each.year, each.every, rise] += each.amount

    def total(phase: Phase) -> Any:
        return totals.pop((phase, None, None, 0.0), 0.0)

    def series(key: tuple[Any, ...], amount: Any) -> Series:
        phase, year, every, rise = key
        if phase == "corrective" and alternative.failures_per_year is not None:
            phase, amount = "operation", alternative.failures_per_year * amount
        return Series(phase, as_fuzzy("a cost", amount), as_fuzzy("escalation", rise), year, every)

    repair = total("corrective")
    yearly = total("operation") + (alternative.failures_per_year or 0.0) * repair
    amounts = alternative.life, total("acquisition"), yearly, repair, total("disposal")
    life, first, yearly, repair, last = (as_fuzzy("a cost", amount) for amount in amounts)
    others = tuple(series(key, amount) for key, amount in totals.items())
    return Flows(life, first, yearly, repair, last, forecast(alternative), others)
