"""The choice of the alternative with the least equivalent annual cost."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal

import pyomo.environ as pyo

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.models.common.choice import (
    CostModel,
    Evaluator,
    add_choice,
    cheapest,
    chosen_option,
    of_chosen,
)
from fuzzyopt.models.life_cycle.activities import Driver
from fuzzyopt.models.life_cycle.alternative import TOTALS, Alternative, Payment
from fuzzyopt.models.life_cycle.costing import Costing
from fuzzyopt.models.life_cycle.report import report
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy
from fuzzyopt.numbers.fuzzy import is_crisp
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.program.builtin.records import Interest, Unit, is_linked, most_likely
from fuzzyopt.solvers.outcome import Controls, Outcome


@dataclass(frozen=True, kw_only=True)
class LifeCycleCost(CostModel):
    """Choose the alternative whose fuzzy equivalent annual cost ranks lowest.

    With ``a = (1 - (1 + i) ** -T) / i`` for interest ``i`` and life ``T``, the present worth is
    ``acquisition + a * yearly + repairs + disposal * (1 + i) ** -T``, where ``repairs`` discounts
    each year's failures. A payment that escalates or has stated years is discounted year by year.
    The equivalent annual cost is the present worth divided by ``a``.

    The block has the binaries ``chosen[name]``, the goal ``cost``, and the chosen alternative's
    ``annual_cost``, ``capital_outlay`` and ``crew_hours`` (a year, on average) as expressions.

    Attributes
    ----------
    alternatives
        One or more.
    interest
        A year, as a fraction.
    energy_price, energy_escalation
        The price of a kWh and its yearly rise, in every operation that does not state its own.
    base
        The name of the alternative against which savings and payback are measured. All
        alternatives must then have the same life, which is the study period.
    method
        How cuts are found. ``"exact"`` is the extension principle. ``"vertex"`` tries the corners
        of the data, and can be too narrow; ``"dsw"`` is interval arithmetic, and can be too wide.
    """

    alternatives: Sequence[Alternative]
    interest: Interest
    energy_price: Annotated[Driver, Unit("money/kWh")] | None = None
    method: Literal["exact", "vertex", "dsw"] = "exact"
    energy_escalation: Interest = 0.0
    base: str | None = None

    _decision_label = "chosen"
    _objective_label = "annual cost of"

    def _faults(self) -> Iterator[str]:
        yield from self._base_faults()
        lowest = as_fuzzy("interest", self.interest).support[0]
        for each in self.alternatives:
            label, run = f"alternative {each.name!r}", each.operation
            unpriced = run and run.input_power is not None and run.energy_price is None
            if unpriced and self.energy_price is None:
                yield f"{label}: its power needs an energy_price, in its operation or for the model"
            if -math.log1p(lowest) * as_fuzzy("life", each.life).support[1] > 200:
                yield f"{label}: an interest of {lowest:g} compounds to costs too large to compute"
            varies = run and isinstance(run.hours_per_year, FuzzyNumber)
            rises = [a.escalation for a in each.activities if a.phase == "corrective"]
            steepest = max((as_fuzzy("escalation", x).support[1] for x in rises), default=0.0)
            if varies and each.failure_history and lowest < steepest:
                yield (
                    f"{label}: at negative interest, or if repair prices rise faster than the "
                    "interest, more hours can make its forecast failures cheaper, so their cuts "
                    "are unknown; give one number for hours_per_year"
                )
            if isinstance(self.interest, FuzzyNumber) or isinstance(each.life, FuzzyNumber):
                yield from (
                    f"{label}: {name} can be a Pyomo expression only if interest and life are "
                    "crisp, as the ranked cost is otherwise not linear in it; give its value"
                    for name in _linked(each)
                    if name != "annual_cost"
                )

    def _base_faults(self) -> Iterator[str]:
        if self.base is None:
            return
        choice("base", self.base, [each.name for each in self.alternatives])
        lives = {each.life for each in self.alternatives}
        if len(lives) > 1 or isinstance(lives.pop(), FuzzyNumber):
            yield (
                "savings against a base need one study period; give every alternative the same "
                "crisp life, with replacement activities and a salvage_value for the differences"
            )

    def net_savings(self, name: str) -> FuzzyNumber:
        """The present worth of the base alternative less that of this one, on the same prices."""
        if self.base is None:
            raise InputError("net savings need a base; name the base alternative in the model")
        if name == self.base:
            return as_fuzzy("net savings", 0.0)
        return self._costing(self.base).excess_over(self._costing(name), annual=False)

    def equivalent_annual_cost(self, name: str) -> FuzzyNumber:
        """The equal yearly payment that has the same present worth as the alternative."""
        return self._costing(name).annual_cost

    def present_worth(self, name: str) -> FuzzyNumber:
        """The worth today of all the alternative's payments over one life."""
        return self._costing(name).present_worth

    def _costing(self, name: str) -> Costing:
        costings = self._at_host_values()._costings  # noqa: SLF001
        return costings[choice("alternative", name, costings)]

    @cached_property
    def _costings(self) -> dict[str, Costing]:
        interest = as_fuzzy("interest", self.interest)
        return {
            each.name: Costing(
                each, interest, self.energy_price, self.energy_escalation, self.method
            )
            for each in self.alternatives
        }

    def _at_host_values(self) -> LifeCycleCost:
        if not any(map(_linked, self.alternatives)):
            return self
        known = [
            replace(each, **{name: _value(name, amount) for name, amount in _linked(each).items()})
            for each in self.alternatives
        ]
        return replace(self, alternatives=known)

    def _build(self, block: Any) -> None:
        sides = self._costings, most_likely(self)._costings  # noqa: SLF001

        def data(quantity: str) -> tuple[Any, Any]:
            fuzzy, crisp = ({k: getattr(c, quantity) for k, c in side.items()} for side in sides)
            plain = {k: x.support[0] for k, x in fuzzy.items() if is_crisp(x)}
            return fuzzy | plain, {name: number.most_likely for name, number in crisp.items()}

        cost = add_choice(block, *data("annual_cost"), Evaluator(self.settings))
        outlay = of_chosen(block, "option_outlay", *data("outlay"))
        for each in self.alternatives:
            for name, amount in _linked(each).items():
                paid = amount * block.chosen[each.name]
                cost += self._costings[each.name].factor(Payment(name, TOTALS[name], 1))[0] * paid
                outlay += paid if name == "acquisition_cost" else 0
        block.annual_cost = pyo.Expression(expr=cost)
        block.capital_outlay = pyo.Expression(expr=outlay)
        block.crew_hours = pyo.Expression(
            expr=of_chosen(block, "option_hours", *data("crew_hours"))
        )
        block.cost = self._goal(block.annual_cost)

    def _search(self, block: Any, controls: Controls) -> Outcome | None:
        if any(map(_linked, self.alternatives)):
            return None
        costs = {name: costing.annual_cost for name, costing in self._costings.items()}
        return cheapest(block, costs, Evaluator(self.settings))

    def _results(self, block: Any, goals: Mapping[Any, float]) -> Results:
        case = self._at_host_values()
        costings, likely = case._costings, most_likely(case)._costings  # noqa: SLF001
        evaluator = Evaluator(self.settings)
        return report(costings, likely, chosen_option(block), evaluator, self.base, self.currency)


def _linked(alternative: Alternative) -> dict[str, Any]:
    """The totals that are Pyomo expressions of a host model."""
    return {name: amount for name in TOTALS if is_linked(amount := getattr(alternative, name))}


def _value(name: str, amount: Any) -> Any:
    value = pyo.value(amount, exception=False)
    if value is None:
        raise InputError(f"{name} is a Pyomo expression with no value yet; solve its model first")
    return 0.0 if -1e-6 < value < 0 else float(value)  # a solver's zero can be just below it
