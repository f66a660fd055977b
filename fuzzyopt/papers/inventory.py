"""Yang, Ko and Kuan's Tables 1 to 6."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from fuzzyopt.models.inventory import Failures
from fuzzyopt.numbers import Triangular, rank
from fuzzyopt.papers.figures import Cause, Figure, Input, Section, agree, shipped_case
from fuzzyopt.program.builtin.records import most_likely
from fuzzyopt.program.solving.solve import solve

TITLE = 'Yang, Ko and Kuan, "Integrated Fuzzy Inventory Model with Minimal Repair"'
INPUTS = (
    Input(
        "fitted",
        "Z(T) = 1 + 1.99 T + 0.0001 T^2 failures a cycle, in Tables 1 to 6. The paper gives "
        "neither its maintenance probabilities nor a usable hazard, so the three coefficients are "
        "fitted to its costs: a match confirms the other cost terms, not the failures.",
    ),
    Input(
        "assumed",
        "a failure rate of 0.25 in the shipped case, the middle of the paper's 0.1 to 0.4.",
    ),
)

# How far the demand's triangle reaches below and above its peak, in the order of the rows.
SPREADS = ((50, 100), (100, 200), (150, 300), (300, 300), (300, 150), (200, 100), (100, 50))
CRISP = (300, 300)  # its signed distance is the peak
# For each number of shipments: T*, W, V_T and V_W, with the trailing zeros that the paper drops.
TABLES = {
    1: (
        ("0.171201692", "819.2479", "-0.014", "0.013"),
        ("0.168880660", "830.0745", "-0.027", "0.027"),
        ("0.166628855", "840.8651", "-0.040", "0.040"),
        ("0.173595473", "808.3839", "0.000", "0.000"),
        ("0.181252560", "775.5509", "0.044", "-0.041"),
        ("0.178616689", "786.5371", "0.029", "-0.027"),
        ("0.176065784", "797.4808", "0.014", "-0.013"),
    ),
    2: (
        ("0.249704159", "724.3006", "-0.011", "0.010"),
        ("0.247108565", "731.4599", "-0.021", "0.020"),
        ("0.244589992", "738.5481", "-0.031", "0.030"),
        ("0.252380777", "717.0681", "0.000", "0.000"),
        ("0.260941449", "694.9073", "0.034", "-0.030"),
        ("0.257994616", "702.3739", "0.022", "-0.020"),
        ("0.255142721", "709.7600", "0.011", "-0.010"),
    ),
    3: (
        ("0.313003389", "708.2700", "-0.008", "0.008"),
        ("0.310459238", "713.6171", "-0.016", "0.015"),
        ("0.308001899", "718.8580", "-0.024", "0.023"),
        ("0.315638795", "702.8142", "0.000", "0.000"),
        ("0.324142201", "685.7676", "0.027", "-0.024"),
        ("0.321202855", "691.5659", "0.018", "-0.016"),
        ("0.318370236", "697.2471", "0.009", "-0.008"),
    ),
    4: (
        ("0.367987537", "713.9059", "-0.007", "0.006"),
        ("0.365625894", "718.0566", "-0.013", "0.012"),
        ("0.363365426", "722.0672", "-0.019", "0.038"),
        ("0.370455075", "709.6128", "0.000", "0.000"),
        ("0.378546045", "695.8508", "0.022", "-0.019"),
        ("0.375728607", "700.5881", "0.014", "-0.013"),
        ("0.373033599", "705.1745", "0.007", "-0.006"),
    ),
    5: (
        ("0.417398915", "728.0574", "-0.005", "0.005"),
        ("0.415279375", "731.3124", "-0.010", "0.009"),
        ("0.413279135", "734.3954", "-0.015", "0.013"),
        ("0.419642520", "724.7664", "0.000", "0.000"),
        ("0.427171853", "713.2671", "0.018", "-0.016"),
        ("0.424523104", "717.2357", "0.012", "-0.010"),
        ("0.422015371", "721.0217", "0.006", "-0.005"),
    ),
    6: (
        ("0.462702918", "746.0951", "-0.004", "0.004"),
        ("0.460852827", "748.6313", "-0.008", "0.007"),
        ("0.459142838", "750.9653", "-0.012", "0.010"),
        ("0.464697692", "743.3544", "0.000", "0.000"),
        ("0.471603260", "733.8816", "0.015", "-0.013"),
        ("0.469142016", "737.2503", "0.010", "-0.008"),
        ("0.466842202", "740.4070", "0.005", "-0.004"),
    ),
}
BEST_SHIPMENTS, BEST_SPREAD = 3, (300, 150)
HIGHEST_RATE = 0.4
STRAY_COST, STRAY_CHANGE = (5, CRISP), (4, (150, 300))

NOT_LEAST = (
    "The printed T is not the minimiser: with the failures that give the printed cost at that T, "
    "ours costs less."
)
NOTE = (
    "Rows are named by the demand's spreads below and above 600. V_T and V_W are the changes from "
    "the row 300, 300; they are fractions, although the paper heads them as percentages. The "
    "cost is flat at its least, so our T* is good to six decimals."
)


class Demand:
    """One row of every table: a triangular demand, solved with the fitted failures."""

    def __init__(self, case: Any, spread: tuple[int, int]) -> None:
        peak = most_likely(case.demand)
        triangle = Triangular(peak - spread[0], peak, peak + spread[1])
        fitted = replace(
            case,
            demand=triangle,
            failures=Failures(per_cycle=lambda cycle: 1 + 1.99 * cycle + 1e-4 * cycle**2),
            imperfect_maintenance_probability=None,
        )
        self.solution = solve(fitted)
        self._block = replace(fitted, demand=rank(triangle, "yager")).to_pyomo()

    def best(self, shipments: int) -> list[float]:
        """The best cycle time and its cost; empty if far from the best number of shipments."""
        plans = (p for p in self.solution.details["by_shipments"] if p["shipments"] == shipments)
        return [plan[name] for plan in plans for name in ("cycle_time", "annual_cost")]

    def cost(self, shipments: int, cycle: str) -> float:
        """The annual cost at a printed cycle time."""
        self._block.shipments.set_value(shipments)
        self._block.cycle_time.set_value(float(cycle), skip_validation=True)
        return float(pyo.value(self._block.annual_cost))


def sections() -> Iterator[Section]:
    """Solve for each demand, which gives the best plan for each number of shipments."""
    case = shipped_case("inventory")
    demands = {spread: Demand(case, spread) for spread in SPREADS}
    printed = {m: dict(zip(SPREADS, rows, strict=True)) for m, rows in TABLES.items()}
    for shipments, rows in printed.items():
        figures = list(_table(shipments, rows, demands))
        yield Section(f"Table {shipments}, m = {shipments}", figures, NOTE * (shipments == 1))
    published = printed[BEST_SHIPMENTS][BEST_SPREAD]
    yield Section("Section 4, the best plan", list(_best(case, demands, published)))


def _table(shipments: int, rows: Any, demands: dict[Any, Demand]) -> Iterator[Figure]:
    costs = {spread: demands[spread].cost(shipments, row[0]) for spread, row in rows.items()}
    fitting = {spread for spread, row in rows.items() if agree(row[1], [costs[spread]])}
    stray = Cause(
        "A stray figure: the same failures give the other six costs of this table to the last "
        "digit, and this one is off the curve through them.",
        holds=len(fitting) == len(rows) - 1,
    )
    for spread, (_, cost, *_) in rows.items():
        cause = stray if (shipments, spread) == STRAY_COST else None
        yield Figure(_name(spread, "W at printed T"), cost, [costs[spread]], cause)
    for spread, (cycle, cost, *_) in rows.items():
        best = demands[spread].best(shipments)
        cheaper = bool(best) and best[1] < costs[spread] - 1e-4
        fits = spread in fitting or (shipments, spread) == STRAY_COST
        cause = Cause(NOT_LEAST, holds=cheaper and fits)
        yield Figure(_name(spread, "T*, W"), f"{cycle}, {cost}", best, cause)
    for spread, row in rows.items():
        ours = _changes(demands[spread].best(shipments), demands[CRISP].best(shipments))
        again = _changes(row[:2], rows[CRISP][:2])
        cause = Cause("It follows from the printed T, which is not the minimiser.", again)
        if (shipments, spread) == STRAY_CHANGE:
            cause = Cause(
                f"V_W is a misprint: the table's own costs give {again[1]:.3f}, as ours do. V_T "
                "follows from the printed T.",
                holds=agree(row[2], again[:1]) and agree(f"{again[1]:.3f}", ours[1:]),
            )
        yield Figure(_name(spread, "V_T, V_W"), ", ".join(row[2:]), ours, cause)


def _best(case: Any, demands: dict[Any, Demand], published: tuple[str, ...]) -> Iterator[Figure]:
    fitted, shipped = demands[BEST_SPREAD].solution, solve(case)
    yield Figure("m, fitted failures", str(BEST_SHIPMENTS), [fitted.decision["shipments"]])
    yield Figure("m, shipped case", str(BEST_SHIPMENTS), [shipped.decision["shipments"]])
    dearest = solve(replace(case, failures=Failures(rate=HIGHEST_RATE))).objectives["annual_cost"]
    cause = Cause(
        f"The stated failure rates cannot give the published cost: even {HIGHEST_RATE} gives "
        f"{dearest:.4f}. The fitted Z counts a failure even in a cycle of no length.",
        holds=shipped.objectives["annual_cost"] <= dearest < float(published[1]),
    )
    ours = [shipped.decision["cycle_time"], shipped.objectives["annual_cost"]]
    yield Figure("T*, W, shipped case", ", ".join(published[:2]), ours, cause)


def _changes(plan: Any, crisp: Any) -> list[float]:
    return [float(value) / float(base) - 1 for value, base in zip(plan, crisp, strict=False)]


def _name(spread: tuple[int, int], quantity: str) -> str:
    return f"{spread[0]}, {spread[1]}: {quantity}"
