"""The replacement model: its data, and its statement in Pyomo."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import pyomo.environ as pyo

from fuzzyopt.models.common.choice import (
    CostModel,
    Evaluator,
    add_choice,
    cheapest,
    chosen_option,
    of_chosen,
)
from fuzzyopt.models.replacement.costs import Cycle
from fuzzyopt.models.replacement.machines import Machine, Year
from fuzzyopt.models.replacement.options import Options
from fuzzyopt.models.replacement.report import report
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.program.builtin.records import MONEY, Amount, Interest, is_linked
from fuzzyopt.program.components.parameter import declare
from fuzzyopt.solvers.outcome import Controls, Outcome


@dataclass(frozen=True, kw_only=True)
class Replacement(CostModel):
    """Choose the year ``n`` at whose end a machine is replaced, and which machine to buy.

    With ``v = 1 / (1 + interest)`` and running costs at the start of the year, the annual cost is
    ``W(n) = (C + sum(R_k * v**(k - 1)) - S_n * v**n) / sum(v**(k - 1))`` for ``k = 1 .. n``.

    The block has the binaries ``chosen[year]`` or ``chosen[machine, year]``, the goal ``cost``,
    and the expressions ``year``, ``replacements_per_year``, ``buys[machine]``, ``annual_cost``,
    ``annual_capital_cost``, ``annual_running_cost`` and ``capital_outlay``.

    Attributes
    ----------
    interest
        The rate for a year, as a fraction; it may be zero or negative.
    purchase_cost, years
        For one machine: its price, and one entry for each year that it could be kept.
    machines
        In place of those two: several machines to choose from.
    running_costs_at
        ``"start"`` or ``"end"`` of the year. The annual cost is a payment at the same moment.
    arithmetic
        ``"exact"`` is the extension principle; ``"trapezoidal"`` is corner arithmetic, which is
        wider since it lets the numerator and the denominator take different interest rates.
    cost_target, cost_tolerance, weight
        The goal for the annual cost, and its importance in a host model.
    """

    interest: Interest
    purchase_cost: Annotated[Amount, MONEY] | None = None
    years: Sequence[Year] = ()
    machines: Sequence[Machine] = ()
    running_costs_at: Literal["start", "end"] = "start"
    arithmetic: Literal["exact", "trapezoidal"] = "exact"

    _decision_label = "replace"

    def _faults(self) -> Iterator[str]:
        if self.machines and (self.years or self.purchase_cost is not None):
            yield "with machines, each has its own purchase_cost and years; leave out the others"
        elif not self.machines and self.purchase_cost is None:
            yield "purchase_cost is missing; give it with years, or give machines"
        elif not self.machines and not self.years:
            yield "years is missing; give the running_cost and salvage_value of each year"
        elif self._linked() and isinstance(self.interest, FuzzyNumber):
            yield (
                "a cost that a host model decides cannot be discounted at a fuzzy interest; "
                "give one number for interest"
            )

    def _amounts(self) -> dict[str | None, list[Any]]:
        machines: Mapping[Any, Any] = {m.name: m for m in self.machines} or {None: self}
        return {
            name: [
                m.purchase_cost,
                *(x for y in m.years for x in (y.running_cost, y.salvage_value)),
            ]
            for name, m in machines.items()
        }

    def _linked(self) -> bool:
        return any(is_linked(x) for amounts in self._amounts().values() for x in amounts)

    def _options(self, stand_in: Callable[[Any], float] = lambda _: 0.0) -> Options:
        """The options, with a number standing in for each of the host's expressions."""
        amounts = tuple(
            (name, tuple(stand_in(x) if is_linked(x) else x for x in given))
            for name, given in self._amounts().items()
        )
        delay = int(self.running_costs_at == "end")
        return Options(amounts, self.interest, delay, self.arithmetic == "exact")

    def _build(self, block: Any) -> None:
        options, amounts = self._options(), self._amounts()
        cycles = options.cycles

        def linked_part(factors: Callable[[Cycle, Any], Any]) -> Any:
            """The cost of the amounts that are expressions of a host model."""
            return sum(
                float(factor) * amount * block.chosen[key]
                for key, cycle in (cycles.items() if self._linked() else ())
                for amount, factor in zip(
                    amounts[options.machine(key)], factors(cycle, self.interest), strict=True
                )
                if factor and is_linked(amount)
            )

        evaluator = Evaluator(self.settings)
        cost = add_choice(block, options.costs(), options.likely(Cycle.annual), evaluator)
        block.annual_cost = pyo.Expression(expr=cost + linked_part(Cycle.annual))
        block.cost = self._goal(block.annual_cost)
        for name, part in (("capital", Cycle.capital), ("running", Cycle.running)):
            own = of_chosen(block, f"option_{name}_cost", options.exact(part), options.likely(part))
            block.add_component(f"annual_{name}_cost", pyo.Expression(expr=own + linked_part(part)))
        years = {key: cycle.years for key, cycle in cycles.items()}
        block.year = pyo.Expression(expr=sum(n * block.chosen[key] for key, n in years.items()))
        block.replacements_per_year = pyo.Expression(
            expr=sum(block.chosen[key] / n for key, n in years.items())
        )
        if not self.machines:
            block.capital_outlay = pyo.Expression(expr=declare(block, "price", self.purchase_cost))
            return
        prices = declare(block, "price", {m.name: m.purchase_cost for m in self.machines})
        block.buys = pyo.Expression(
            list(prices), rule=lambda b, name: sum(b.chosen[k] for k in cycles if k[0] == name)
        )
        block.capital_outlay = pyo.Expression(expr=sum(prices[m] * block.buys[m] for m in prices))

    def _search(self, block: Any, controls: Controls) -> Outcome | None:
        if self._linked():
            return None
        return cheapest(block, self._options().costs(), Evaluator(self.settings))

    def _results(self, block: Any, goals: Mapping[Any, float]) -> Results:
        options = self._options(pyo.value)
        best, cost = chosen_option(block), goals[block.cost]
        return report(options, Evaluator(self.settings), best, cost, self.currency or "")
