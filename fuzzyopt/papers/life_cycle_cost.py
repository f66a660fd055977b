"""Mulubrhan, Mokhtar and Muhammad's Table 6."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fuzzyopt.models.common.finance import capital_recovery, discount
from fuzzyopt.papers.figures import Cause, Figure, Input, Section, shipped_case
from fuzzyopt.program.solving.solve import solve

TITLE = (
    'Mulubrhan, Mokhtar and Muhammad, "Fuzzy Activity Based Life Cycle Costing for Repairable '
    'Equipment"'
)
INPUTS = (
    Input(
        "inferred",
        "the maintenance totals are those of the text and Table 5, as Table 4's row is misprinted, "
        "and fall due at the end of the life. As in the paper, a whole life's operating cost "
        "counts as an annual cost.",
    ),
)

LEVELS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
# The ends of each cut of the equivalent annual cost.
TABLE_6 = {
    "A": (
        "832172.3, 1248204",
        "874579.4, 1206154",
        "915879.3, 1164619",
        "957242.4, 1123096",
        "998655.2, 1081591",
        "1040107, 1040107",
    ),
    "B": (
        "1972006, 3074885",
        "2078474, 2960066",
        "2185396, 2846055",
        "2292770, 2732854",
        "2400596, 2620461",
        "2508875, 2508877",
    ),
}
# Table 5's lower ends of B's operating cost, which are about 2 below those of its triangle.
OPERATION_B = (1864350, 1957565, 2050783, 2144000, 2237218, 2330435)
PRESENT_WORTH_FACTORS = "0.08775, 0.07164, 0.04252, 0.03268"

CROSSED = (
    "The paper crosses the ends: to the least operating cost it adds the greatest acquisition and "
    "maintenance costs at the highest interest, and the other way round. Its cuts are too narrow."
)
PERCENT = (
    "For pump B the figures follow from an interest of 4, 6 and 8 in place of 0.04, 0.06 and "
    "0.08: the purchase is charged four to eight times over every year."
)


def sections() -> Iterator[Section]:
    """Solve the choice between the pumps, from the paper's totals."""
    case = shipped_case("pump-totals")
    solution = solve(case)
    pumps = {pump.name: pump for pump in case.alternatives}
    yield Section("Table 6, cuts of the equivalent annual cost", list(_cuts(case, pumps, solution)))
    factors = [
        discount(interest, life)
        for interest in case.interest.cut(0.6)
        for life in pumps["A"].life.cut(0.6)
    ]
    places = [
        sorted(solution.objectives, key=solution.objectives.__getitem__).index(p) + 1
        for p in TABLE_6
    ]
    yield Section(
        "Section 3.2",
        [
            Figure("A's discount at alpha 0.6", PRESENT_WORTH_FACTORS, factors),
            Figure("places of A and B", "1, 2", places),
        ],
    )


def _cuts(case: Any, pumps: dict[str, Any], solution: Any) -> Iterator[Figure]:
    vertex = solve(replace(case, method="vertex")).details["cuts"]
    for name, column in TABLE_6.items():
        for row, (alpha, published) in enumerate(zip(LEVELS, column, strict=True)):
            ours = solution.details["cuts"][name][row][1:]
            corners = vertex[name][row][1:]
            # Without its error, the paper's method must give our figure.
            holds = all(abs(a - b) < 1 for a, b in zip(ours, corners, strict=True))
            if name == "A":
                cause = Cause(CROSSED, _crossed(pumps[name], case.interest, alpha), holds)
            else:
                cause = Cause(PERCENT, _percent(pumps[name], case.interest, row), holds)
            yield Figure(f"{name} at alpha {alpha:g}", published, ours, cause)


def _crossed(pump: Any, interest: Any, alpha: float) -> list[float]:
    """Pump A's cut as the paper computes it."""
    ends = []
    for own, other in ((0, 1), (1, 0)):
        rates, lives = interest.cut(alpha), pump.life.cut(alpha)
        # The first row discounts at the other end's rate and life, and the later rows at its own.
        end = own if alpha else other
        present = pump.acquisition_cost.cut(alpha)[other]
        present += pump.end_of_life_cost.cut(alpha)[other] * discount(rates[end], lives[end])
        yearly = present * capital_recovery(rates[other], lives[other])
        ends.append(pump.annual_cost.cut(alpha)[own] + yearly)
    return ends


def _percent(pump: Any, interest: Any, row: int) -> list[float]:
    """Pump B's cut as the paper computes it. At such rates the final costs discount to 0."""
    alpha = LEVELS[row]
    operation = OPERATION_B[row], pump.annual_cost.cut(alpha)[1]
    data = operation, pump.acquisition_cost.cut(alpha), interest.cut(alpha), pump.life.cut(alpha)
    return [
        annual + purchase * capital_recovery(100 * rate, life)
        for annual, purchase, rate, life in zip(*data, strict=True)
    ]
