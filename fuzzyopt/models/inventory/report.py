"""The results of the inventory model: the plan, its costs, and the plans near it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.models.common.choice import SHOWN_LEVELS, Evaluator
from fuzzyopt.models.common.wording import likely_and_range
from fuzzyopt.models.inventory.cost import BUYER, VENDOR, Cost
from fuzzyopt.models.inventory.evaluated import Evaluated, OnRankedData, evaluated_by, is_fuzzy
from fuzzyopt.models.inventory.extremes import extremes
from fuzzyopt.models.inventory.failures import GROWTH, is_own
from fuzzyopt.models.inventory.search import Optimum, Plan, optimum
from fuzzyopt.numbers import FuzzyNumber, Triangular, as_fuzzy
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.program.builtin.records import most_likely
from fuzzyopt.solvers.tolerances import SIGNIFICANT
from fuzzyopt.text import Table, counted, rounded

# The paper's spreads below and above its demand of 600, in steps of 50.
SPREADS = ((1, 2), (2, 4), (3, 6), (6, 6), (6, 3), (4, 2), (2, 1))
NEIGHBOURS = 6
CURVE = np.geomspace(0.4, 2.5, 41)  # cycle times to plot, as multiples of the best


def report(
    cost: Cost, evaluator: Evaluator, defuzzify: str, plan: Plan, searched: Optimum | None
) -> Results:
    """The results for a plan. After a time-out, tables that need more searches are left out."""
    brief = searched is not None and searched.stopped
    objective, cycle, shipments = (
        evaluated_by(evaluator, cost, defuzzify),
        plan.cycle_time,
        plan.shipments,
    )
    parts = objective.means(lambda data: data.components(cycle, shipments), plan)
    figures = objective.means(
        lambda data: {
            "order_quantity": data.data["demand"] * cycle / shipments,
            "production_lot": data.data["demand"] * cycle,
            "failures_per_cycle": data.failures_per_cycle(cycle),
        },
        plan,
    )
    if cost.failures.cumulative_hazard:
        _check_series(objective, plan, figures["failures_per_cycle"])
    parties = {"vendor": VENDOR, "buyer": BUYER}
    totals = {party: sum(parts[name] for name in names) for party, names in parties.items()}
    first = max(shipments - NEIGHBOURS // 2, 1)
    near = [plan] if brief else objective.best_for(list(range(first, first + NEIGHBOURS)))

    rows = [
        (party, name, value + 0.0, round(100 * value / sum(totals.values()), 1) + 0.0)
        for party, names in parties.items()
        for name, value in (*((name, parts[name]) for name in names), ("total", totals[party]))
    ]
    tables = {
        "Annual cost by party": Table(["party", "component", "cost", "share %"], rows, 2),
    }
    if not brief:
        tables["The best plan for each number of shipments"] = Table(
            ["shipments", "cycle time", "annual cost"],
            [(other.shipments, other.cycle_time, other.annual_cost) for other in near],
        )
    fuzzy = [name for name, value in cost.data.items() if isinstance(value, FuzzyNumber)]
    quick = isinstance(objective, OnRankedData) or (len(fuzzy) == 1 and not is_own(cost.failures))
    if "demand" in fuzzy and quick and not brief:
        tables["Other spreads of the demand"] = over_spreads(cost, evaluator, defuzzify)
    rule = evaluator.label + (
        " of the data" if isinstance(objective, OnRankedData) else " of the cost"
    )
    rule = rule if evaluator.ranking else evaluator.label
    details = {
        **figures,
        "judged_by": rule,
        "components": parts,
        "parties": totals,
        "change_percent": _change(optimum(cost.each(most_likely)).plan, plan),
        "cuts": (cuts := _cuts(cost, plan)),
        "by_shipments": [asdict(other) for other in near],
        "cost_curves": _curves(objective, near, cycle),
    }
    likely = likely_and_range(float(cost.each(most_likely)(cycle, shipments)), *cuts[0][1:])
    summary = (
        f"Make {rounded(figures['production_lot'])} units every {rounded(cycle)} years "
        f"({rounded(365 * cycle)} days) and ship them in {counted(shipments, 'lot')} "
        f"of {rounded(figures['order_quantity'])}. "
        f"The {'most likely ' * is_fuzzy(cost)}annual cost is {likely}."
    )
    if is_fuzzy(cost):
        summary += f" The value that was minimised is {rounded(plan.annual_cost)} ({rule})."
    notes = [*_warnings(objective, plan), *(evaluator.notes if is_fuzzy(cost) else ())]
    if searched and searched.bound is None and evaluator.settings.solver != "auto":
        notes.append(
            "the status refers to a formula in which the extreme data are fixed; a better plan "
            "for the fuzzy cost itself has not been ruled out"
        )
    return Results(
        {"cycle_time": cycle, "shipments": shipments},
        {"annual_cost": plan.annual_cost},
        summary,
        tables,
        details,
        notes,
    )


def over_spreads(
    cost: Cost,
    evaluator: Evaluator,
    defuzzify: str,
    spreads: Iterable[tuple[float, float]] | None = None,
) -> Table:
    """The optimum with a triangular demand of each spread, and its change from the crisp one."""
    demand = most_likely(cost.data["demand"])
    rate = as_fuzzy("production_rate", cost.data["production_rate"]).support[0]
    if spreads is None:
        step = min(demand, 1.5 * (rate - demand)) / 12
        spreads = [(below * step, above * step) for below, above in SPREADS if step > 0]
    crisp, rows = optimum(cost.each(most_likely)).plan, []
    for below, above in _checked(spreads, demand, rate):
        triangle = Triangular(demand - below, demand, demand + above)
        plan = evaluated_by(evaluator, cost.but(demand=triangle), defuzzify).search()
        changes = (round(change, 2) + 0.0 for change in _change(crisp, plan).values())
        rows.append((below, above, plan.shipments, plan.cycle_time, plan.annual_cost, *changes))
    headers = ["below", "above", "shipments", "cycle time", "annual cost"]
    return Table([*headers, "time change %", "cost change %"], rows, 0)


def _check_series(objective: Evaluated, plan: Plan, failures: float) -> None:
    """Refuse a plan whose series for the failures has not converged.

    A truncated series never overstates a cost, so the other plans need no such check.
    """
    further = objective.means(
        lambda data: {"Z": data.failures_per_cycle(plan.cycle_time, 3 * GROWTH)}, plan
    )
    if not further["Z"] <= failures * (1 + SIGNIFICANT):
        raise InputError(
            "failures: cumulative_hazard grows so fast that long runs of imperfect maintenance "
            "give failures without limit; give an imperfect_maintenance_sequence that ends in 0"
        )


def _checked(spreads: Any, demand: float, rate: float) -> Iterator[tuple[float, float]]:
    try:
        pairs = [(below, above) for below, above in spreads]
    except (TypeError, ValueError):
        raise InputError("spreads must be pairs (below, above), such as [(50, 100)]") from None
    for pair in pairs:
        below, above = (number("a spread", spread, least=0) for spread in pair)
        if below >= demand or demand + above >= rate:
            raise InputError(
                f"with the spreads ({below:g}, {above:g}) the demand of {demand:g} can reach 0 or "
                f"the production_rate of {rate:g}; give smaller ones"
            )
        yield below, above


def _change(crisp: Plan, plan: Plan) -> dict[str, float]:
    return {
        "cycle_time": 100 * (plan.cycle_time / crisp.cycle_time - 1),
        "annual_cost": 100 * (plan.annual_cost / crisp.annual_cost - 1),
    }


def _cuts(cost: Cost, plan: Plan) -> list[list[float]]:
    levels, sides = np.repeat(SHOWN_LEVELS, 2), np.tile([-1.0, 1.0], len(SHOWN_LEVELS))
    at = plan.cycle_time, plan.shipments
    ends = np.broadcast_to(extremes(cost, levels, sides, *at)(*at), (1, len(levels)))
    return np.column_stack([SHOWN_LEVELS, ends.reshape(-1, 2)]).tolist()


def _curves(objective: Evaluated, near: list[Plan], cycle: float) -> list[dict[str, Any]]:
    cycles = np.unique(np.minimum(cycle * CURVE, objective.limit))
    values = objective.values(cycles, np.array([[plan.shipments] for plan in near]))
    return [
        {"shipments": plan.shipments, "cycle_time": cycles.tolist(), "annual_cost": row.tolist()}
        for plan, row in zip(near, values, strict=True)
    ]


def _warnings(objective: Evaluated, plan: Plan) -> Iterator[str]:
    if plan.cycle_time >= objective.limit * (1 - 10 * SIGNIFICANT):
        yield (
            f"the cycle time is at its limit of {objective.limit:.4g} years, 2 * repair_cost / "
            "(holding_rate * defects_per_failure), where failures seem to cost nothing; do not "
            "rely on this plan before checking those three, or set defects_per_failure to 0"
        )
