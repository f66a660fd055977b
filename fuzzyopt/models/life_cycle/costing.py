"""What one alternative costs and needs at a model's interest and prices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fuzzyopt.models.life_cycle.activities import Phase
from fuzzyopt.models.life_cycle.alternative import (
    Alternative,
    Payment,
    cash_flows,
    energy_use,
    payments,
)
from fuzzyopt.models.life_cycle.flows import Flows, cuts, excess, worth
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy

NO_INTEREST = as_fuzzy("interest", 0.0)


@dataclass(frozen=True, eq=False)
class Costing:
    """An alternative in a model. A host's expressions are left out of its costs."""

    alternative: Alternative
    interest: FuzzyNumber
    energy_price: Any
    method: str

    @cached_property
    def payments(self) -> list[Payment]:
        return payments(self.alternative, self.energy_price)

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
        """Of the yearly and the corrective activities, averaged over the life."""
        hours = [
            Payment(activity.name, activity.phase, activity.crew_hours)
            for activity in self.alternative.activities
            if activity.phase in ("operation", "corrective")
        ]
        return worth(cash_flows(self.alternative, hours), NO_INTEREST, "exact", annual=True)

    def factor(self, phase: Phase) -> tuple[float, float]:
        """The least and the greatest equivalent annual cost of a payment of 1 in a phase."""
        unit = cash_flows(self.alternative, [Payment("", phase, 1.0)])
        low, high = cuts(unit, self.interest, self.method, annual=True, levels=np.zeros(1))
        return float(low[0]), float(high[0])

    def excess_over(self, other: Costing) -> FuzzyNumber:
        """Its annual cost less the other's, when both pay the same interest and energy price."""
        (ours, our_energy), (theirs, their_energy) = self.apart, other.apart
        energy = (self.energy_price or 0.0) * (our_energy - their_energy)
        return excess(ours, theirs, self.interest) + energy

    @property
    def apart(self) -> tuple[Flows, Any]:
        """The flows without the energy that is bought at the model's price, and its kWh a year."""
        run = self.alternative.operation
        shared = energy_use(run) if run and run.energy_price is None else 0.0
        return cash_flows(self.alternative, payments(self.alternative, 0.0)), shared
