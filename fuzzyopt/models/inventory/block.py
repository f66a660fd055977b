"""The inventory model's Pyomo components."""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import pyomo.environ as pyo

from fuzzyopt.models.common.choice import definition
from fuzzyopt.models.inventory.cost import BUYER, VENDOR, Cost, smooth
from fuzzyopt.models.inventory.evaluated import Evaluated, OfFuzzyCost
from fuzzyopt.models.inventory.failures import is_own
from fuzzyopt.models.inventory.search import Plan, cycle_range, first_plan, shipments_range
from fuzzyopt.numbers import Ranking
from fuzzyopt.program.builtin.records import is_linked, most_likely
from fuzzyopt.program.components.parameter import FuzzyParam, declare


def add_inventory(block: Any, given: Cost, ranking: Ranking | None, limit: float | None) -> None:
    """Add every component but the goal to a block.

    ``limit`` is the longest cycle time, or ``None`` if it depends on a host model's variables.
    """
    cycle = block.cycle_time = pyo.Var(domain=pyo.PositiveReals)
    shipments = block.shipments = pyo.Var(domain=pyo.PositiveIntegers)
    data = {name: declare(block, name, value, ranking) for name, value in given.data.items()}
    cost = Cost(data, given.failures)
    parts, failures = cost.components(cycle, shipments), cost.failures_per_cycle(cycle)
    expressions = {
        "annual_cost": cost(cycle, shipments),
        "vendor_cost": sum(parts[name] for name in VENDOR),
        "buyer_cost": sum(parts[name] for name in BUYER),
        "order_quantity": data["demand"] * cycle / shipments,
        "production_lot": data["demand"] * cycle,
        "capital_outlay": (parts["vendor holding"] + parts["buyer holding"]) / data["holding_rate"],
        "maintenances_per_year": 1 / cycle,
        "failures_per_year": failures / cycle,
    }
    for name, expression in expressions.items():
        block.add_component(name, pyo.Expression(expr=expression))

    if any(is_linked(given.data[name]) for name in ("demand", "production_rate")):
        block.keeps_up = definition(data["demand"] <= data["production_rate"])
    if limit is None:
        if not any(_is_zero(given.data.get(name)) for name in ("defects_per_failure", "rate")):
            block.cycle_limit = definition(cost.saving() * cycle <= data["repair_cost"])
        return
    likely = given.each(most_likely)
    crisp_limit = likely.longest_cycle()
    if math.isfinite(widest := max(limit, crisp_limit)):
        cycle.setub(widest)
    if limit != crisp_limit:  # the crisp counterpart shares this block
        fuzzy, crisp = (1 / limit, 1 / crisp_limit)
        block.fewest_cycles = FuzzyParam(fuzzy, crisp=crisp)
        block.cycle_limit = definition(block.fewest_cycles * cycle <= 1)
    cycle.value, shipments.value = first_plan(likely, min(limit, crisp_limit))


def add_proven_bounds(block: Any, objectives: Sequence[tuple[Evaluated, Plan]]) -> None:
    """Bound the variables, excluding plans that cost over twice a known plan in each objective.

    A global solver may never finish without bounds, as the failure terms cancel over a wide range.
    """
    cycles: list[float] = []
    shipments: list[int] = []
    for objective, plan in objectives:
        cycles += cycle_range(objective.floor(), 2 * plan.annual_cost)
        shipments += shipments_range(objective.floor(), 2 * plan.annual_cost)
    block.cycle_time.bounds = min(cycles), min(max(cycles), block.cycle_time.ub or math.inf)
    block.shipments.setub(max(shipments))


def _is_zero(value: Any) -> bool:
    return isinstance(value, float) and value == 0


def evaluated_expression(objective: OfFuzzyCost, cycle: Any, shipments: Any) -> Any:
    """The objective in Pyomo, on the data that it has fixed for each end of a cut."""
    assert objective.fixed is not None
    weights = objective.ends.weights
    cost = objective.fixed.each(lambda value: np.broadcast_to(value, (1, len(weights)))[0])
    fixed, order, a, b = (float(weights @ values) for values in cost.coefficients())
    total = smooth((fixed, order, a, b), cycle, shipments)
    if is_own(cost.failures):
        return total + sum(
            weight * cost.each(np.ndarray.tolist).each(itemgetter(k)).failure_cost(cycle)
            for k, weight in enumerate(weights.tolist())
        )
    # Z(T) is Z(1) * T ** shape, so the ends that share a shape add up to one pair of terms.
    shapes = cost.data.get("weibull_shape", np.ones(len(weights)))
    for shape in np.unique(shapes).tolist():
        counts = weights * (shapes == shape) * cost.failures_per_cycle(1.0)
        repair, saving = counts @ cost.data["repair_cost"], counts @ cost.saving()
        total = total + float(repair) * cycle ** (shape - 1) - float(saving) * cycle**shape
    return total
