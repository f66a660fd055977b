"""The inventory model: its data, and what ``solve`` needs of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal
from weakref import WeakKeyDictionary

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.models.common.choice import CostModel, Evaluator, search_outcome
from fuzzyopt.models.inventory.block import add_inventory, add_proven_bounds, evaluated_expression
from fuzzyopt.models.inventory.cost import IMPERFECT, Cost
from fuzzyopt.models.inventory.evaluated import (
    Evaluated,
    OfFuzzyCost,
    OnRankedData,
    evaluated_by,
    is_fuzzy,
)
from fuzzyopt.models.inventory.failures import MOST_IMPERFECT, Failures
from fuzzyopt.models.inventory.report import over_spreads, report
from fuzzyopt.models.inventory.search import Optimum, Plan
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.program.builtin.records import (
    A_YEAR,
    MONEY,
    Amount,
    Positive,
    Probability,
    is_linked,
    most_likely,
    span,
)
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.tolerances import SIGNIFICANT
from fuzzyopt.text import Table

DATA = (
    *("demand", "production_rate", "holding_rate", "vendor_unit_cost", "buyer_unit_cost"),
    *("order_cost", "setup_cost", "maintenance_cost", "repair_cost", "defects_per_failure"),
)
FAILURE_DATA = ("rate", "weibull_shape", "weibull_scale")
# For each block, the optimum of the fuzzy model and that of the crisp counterpart that shares it.
_OPTIMA: WeakKeyDictionary[Any, dict[bool, Optimum]] = WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class Inventory(CostModel):
    """Choose the cycle time ``T``, in years, and the number of shipments ``m`` in each cycle.

    The vendor makes one lot a cycle, maintains the line, and ships the lot in equal parts::

        W = (C_s + C_pm + C_o m) / T + (C_m / T - C_h Q_d / 2) Z(T)
            + C_h D T / (2 m) * (C_p + C_v (m (1 - D / P) - 1 + 2 D / P))

    The block has ``cycle_time``, ``shipments``, the goal ``cost``, and the expressions
    ``annual_cost``, ``vendor_cost``, ``buyer_cost``, ``capital_outlay``, ``order_quantity``,
    ``production_lot``, ``maintenances_per_year`` and ``failures_per_year``.

    Attributes
    ----------
    demand, production_rate
        ``D`` and ``P``, in units a year. Every possible demand must be below every possible rate.
    holding_rate
        ``C_h``, the cost of holding stock for a year as a fraction of its value.
    vendor_unit_cost, buyer_unit_cost
        ``C_v`` and ``C_p``, the value of a unit to each party.
    order_cost, setup_cost, maintenance_cost, repair_cost
        ``C_o`` for each shipment, ``C_s`` and ``C_pm`` for each cycle, ``C_m`` for each failure.
    defects_per_failure
        ``Q_d``, the units scrapped at each failure.
    failures
        The law that gives ``Z(T)``, the expected failures in a cycle.
    imperfect_maintenance_probability
        The probability that a maintenance leaves the line as old as it was; 0 by default.
    imperfect_maintenance_sequence
        In place of that: the probability for the first maintenance after a renewal, for the
        second if the first was imperfect, and so on. The last holds for all later ones.
    defuzzify
        ``"demand"`` puts the rank value of each parameter in the cost; ``"cost"`` ranks the
        fuzzy cost itself.
    cost_target, cost_tolerance, weight
        The goal for the annual cost, and its importance in a host model.
    """

    demand: Annotated[Positive, A_YEAR]
    production_rate: Annotated[Positive, A_YEAR]
    holding_rate: Annotated[Positive, A_YEAR]
    vendor_unit_cost: Annotated[Positive, MONEY]
    buyer_unit_cost: Annotated[Positive, MONEY]
    order_cost: Annotated[Positive, MONEY]
    setup_cost: Annotated[Amount, MONEY]
    maintenance_cost: Annotated[Amount, MONEY]
    repair_cost: Annotated[Amount, MONEY]
    failures: Failures
    defects_per_failure: Amount = 0.0
    imperfect_maintenance_probability: Probability | None = None
    imperfect_maintenance_sequence: Sequence[Probability] = ()
    defuzzify: Literal["demand", "cost"] = "demand"

    def _faults(self) -> Iterator[str]:
        demand, rate = span(self.demand), span(self.production_rate)
        if demand and rate and demand[1] >= rate[0]:
            yield (
                f"demand can reach the production_rate ({demand[1]:g} against {rate[0]:g}), so the "
                "vendor could not keep up; lower the greatest demand or raise the least rate"
            )
        single = self.imperfect_maintenance_probability
        sequence = self.imperfect_maintenance_sequence
        last = span(sequence[-1] if sequence else single or 0.0)
        if single is not None and sequence:
            yield f"give {IMPERFECT}_probability or {IMPERFECT}_sequence, not both"
        elif last and last[1] > MOST_IMPERFECT:
            name = f"the last of {IMPERFECT}_sequence" if sequence else f"{IMPERFECT}_probability"
            yield f"{name} must be at most {MOST_IMPERFECT}, or the line is almost never renewed"
        elif self.failures.per_cycle and (single or sequence):
            yield (
                f"failures.per_cycle already includes the maintenance; leave out the {IMPERFECT} "
                "probabilities, or give a cumulative_hazard instead"
            )
        repair, defects = span(self.repair_cost), span(self.defects_per_failure)
        if repair and defects and repair[0] == 0 < defects[1] and self.failures.rate != 0:
            yield (
                "with a repair_cost of 0, each failure would earn the holding cost of its defects; "
                "give a repair_cost greater than 0, or set defects_per_failure to 0"
            )

    def demand_spreads(self, spreads: Iterable[tuple[float, float]] | None = None) -> Table:
        """The optimum for each ``(below, above)`` about the most likely demand, against crisp.

        Without ``spreads``, the seven pairs of the paper are scaled to this demand.
        """
        if self._linked():
            raise InputError("demand_spreads needs data that are numbers, not Pyomo expressions")
        return over_spreads(self._cost(), Evaluator(self.settings), self.defuzzify, spreads)

    def to_block(self) -> Any:
        block = super().to_block()
        self._check_block(block)
        return block

    def _cost(self) -> Cost:
        data = {name: getattr(self, name) for name in DATA}
        data |= {n: x for n in FAILURE_DATA if (x := getattr(self.failures, n)) is not None}
        steps = enumerate(self.imperfect_maintenance_sequence, start=1)
        single = {f"{IMPERFECT}_probability": self.imperfect_maintenance_probability or 0.0}
        return Cost(data | ({f"{IMPERFECT}_{n}": q for n, q in steps} or single), self.failures)

    def _linked(self) -> bool:
        return any(map(is_linked, self._cost().data.values()))

    def _objective(self) -> Evaluated:
        return evaluated_by(Evaluator(self.settings), self._cost(), self.defuzzify)

    def _optimum(self, block: Any, clock: Controls | None = None) -> Optimum:
        """Search once for each block, so that its formula and its solve agree."""
        kept, fuzzy = _OPTIMA.setdefault(block, {}), is_fuzzy(self._cost())
        if fuzzy not in kept:
            late = clock.expired if clock else bool
            found = self._objective().solve(self.settings.controls().gap, late)
            stopped = found._replace(message="the time limit was reached", stopped=True)
            kept[fuzzy] = stopped if late() else found
        return kept[fuzzy]

    def _build(self, block: Any, clock: Controls | None = None) -> None:
        cost, ranking = self._cost(), Evaluator(self.settings).ranking
        if self._linked() and is_fuzzy(cost) and (self.defuzzify == "cost" or ranking is None):
            raise InputError(
                "the fuzzy cost itself cannot be ranked while a host model decides some of its "
                "data; use defuzzify='demand', and leave alpha and attitude out of its settings"
            )
        objective = None if self._linked() else self._objective()
        add_inventory(block, cost, ranking, objective.limit if objective else None)
        block.cost = self._goal(block.annual_cost)
        if isinstance(objective, OfFuzzyCost):
            fixed = objective.fixed_at(self._optimum(block, clock).plan)
            block.cost.ranked = evaluated_expression(fixed, block.cycle_time, block.shipments)
            if self.settings.solver != "auto":
                self._check_block(block)

    def _alone(self) -> Any:
        block, settings = pyo.ConcreteModel(type(self).__name__), self.settings
        # Any other solver would prove the optimum of a block built from an unfinished search.
        self._build(block, settings.controls() if settings.solver == "auto" else None)
        if settings.solver != "auto" and not self._linked():
            crisp = OnRankedData(self._cost().each(most_likely))
            known = [(self._objective(), self._optimum(block).plan), (crisp, crisp.search())]
            add_proven_bounds(block, known)
        return block

    def _check_block(self, block: Any) -> None:
        """Refuse a block whose formula, with its extreme data fixed, has another optimum."""
        if self._linked() or not isinstance(objective := self._objective(), OfFuzzyCost):
            return
        best = self._optimum(block).plan
        if objective.fixed_at(best).search().annual_cost < best.annual_cost * (
            1 - SIGNIFICANT / 10
        ):
            raise UnsupportedModelError(
                "the data that give the highest cost change with the plan, so no single formula "
                "gives a solver this fuzzy cost; solve it alone with solver='auto', or use "
                "defuzzify='demand' without alpha and attitude"
            )

    def _search(self, block: Any, controls: Controls) -> Outcome | None:
        if self._linked():
            return None
        plan, bound, message, _ = self._optimum(block, controls)
        point = ComponentMap(
            [(block.cycle_time, plan.cycle_time), (block.shipments, plan.shipments)]
        )
        return search_outcome(point, plan.annual_cost, bound or None, message, controls.gap)

    def _results(self, block: Any, goals: Mapping[Any, float]) -> Results:
        plan = Plan(block.cycle_time.value, round(block.shipments.value), goals[block.cost])
        cost = self._cost().each(lambda value: pyo.value(value) if is_linked(value) else value)
        searched = _OPTIMA.get(block, {}).get(is_fuzzy(cost))
        return report(cost, Evaluator(self.settings), self.defuzzify, plan, searched)
