"""The costs and crew hours of one alternative, at a model's interest and prices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fuzzyopt.models.life_cycle.activities import PHASES, Phase
from fuzzyopt.models.life_cycle.alternative import (
    Alternative,
    Payment,
    cash_flows,
    energy_use,
    payments,
)
from fuzzyopt.models.life_cycle.flows import ZERO, Difference, Flows, cuts, excess, worth
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy


@dataclass(frozen=True, eq=False)
class Costing:
    """An alternative in a model. Pyomo expressions are left out of its costs."""

    alternative: Alternative
    interest: FuzzyNumber
    energy_price: Any
    escalation: Any  # of the energy price
    method: str
    _factors: dict[Payment, tuple[float, float]] = field(default_factory=dict)

    @cached_property
    def payments(self) -> list[Payment]:
        return payments(self.alternative, self.energy_price, self.escalation)

    @cached_property
    def flows(self) -> Flows:
        return cash_flows(self.alternative, self.payments)

    @property
    def annual_cost(self) -> FuzzyNumber:
        return worth(self.flows, self.interest, self.method, annual=True)

    @property
    def present_worth(self) -> FuzzyNumber:
        return worth(self.flows, self.interest, self.method, annual=False)

    @property
    def outlay(self) -> FuzzyNumber:
        return self.flows.first

    @property
    def crew_hours(self) -> FuzzyNumber:
        """The person-hours a year between acquisition and disposal, averaged over the life."""
        hours = [
            Payment(
                activity.name, activity.phase, activity.crew_hours, activity.year, activity.every
            )
            for activity in self.alternative.activities
            if activity.phase not in ("acquisition", "disposal")
        ]
        return worth(cash_flows(self.alternative, hours), ZERO, "exact", annual=True)

    def factor(self, payment: Payment) -> tuple[float, float]:
        """The least and the greatest equivalent annual cost of a payment, for an amount of 1."""
        unit = payment._replace(name="", amount=1.0)
        if unit not in self._factors:
            flows = cash_flows(self.alternative, [unit])
            low, high = cuts(flows, self.interest, self.method, annual=True, levels=np.zeros(1))
            self._factors[unit] = float(low[0]), float(high[0])
        return self._factors[unit]

    def excess_over(self, other: Costing, annual: bool = True) -> FuzzyNumber:
        """Its cost less the other's, when both pay the same interest and energy prices."""
        return excess(self.difference(other, annual), self.interest)

    def difference(
        self, other: Costing, annual: bool, phases: Sequence[Phase] = PHASES
    ) -> Difference:
        """Its payments in some phases less the other's."""
        (ours, our_kwh), (theirs, their_kwh) = (_with_energy(x, phases) for x in (self, other))
        price, rise = (as_fuzzy("energy", x or 0.0) for x in (self.energy_price, self.escalation))
        return Difference(ours, theirs, price, rise, (our_kwh, their_kwh), annual)


def _with_energy(costing: Costing, phases: Sequence[Phase]) -> tuple[Flows, bool]:
    """Flows whose ``energy`` has the model's escalation, and whether it has the model's price."""
    alternative, energy = costing.alternative, 0.0
    run = alternative.operation
    if run and run.input_power is not None and run.energy_escalation is None:
        price = 1.0 if run.energy_price is None else run.energy_price
        energy = price * energy_use(run) if "operation" in phases else 0.0
        alternative = replace(alternative, operation=replace(run, energy_price=0.0))
    paid = [each for each in payments(alternative, 0.0, 0.0) if each.phase in phases]
    flows = replace(cash_flows(alternative, paid), energy=as_fuzzy("energy", energy))
    return flows, not run or run.energy_price is None
