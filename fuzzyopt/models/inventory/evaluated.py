"""The single value of the fuzzy cost that is minimised, and the search for its optimum."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.models.common.choice import Evaluator
from fuzzyopt.models.common.grid_search import grid_search
from fuzzyopt.models.common.quadrature import CutEnds, cut_ends
from fuzzyopt.models.inventory.bounds import branch_and_bound
from fuzzyopt.models.inventory.cost import Cost, finite
from fuzzyopt.models.inventory.extremes import extremes
from fuzzyopt.models.inventory.failures import is_own
from fuzzyopt.models.inventory.search import Optimum, Plan, economic_cycle, optimum, shipments_range
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.numbers.curves import Array
from fuzzyopt.numbers.fuzzy import breaks
from fuzzyopt.program.builtin.records import most_likely

BATCH = 8  # numbers of shipments that are searched together
GRID = 13  # cycle times that are tried at first for each
MOST_PASSES = 4
SETTLED = 1e-4  # a relative step in the cycle time that is too small to change the extreme data

Figures = Callable[[Cost], dict[str, Any]]


@dataclass(frozen=True, eq=False)
class OnRankedData:
    """The cost with each parameter at its rank value, as in the paper."""

    cost: Cost

    @property
    def limit(self) -> float:
        return self.cost.longest_cycle()

    def means(self, figures: Figures, plan: Plan) -> dict[str, float]:
        """Figures of the plan, on the data on which its cost is evaluated."""
        return {name: float(value) for name, value in figures(self.cost).items()}

    def floor(self) -> tuple[float, float, float, float]:
        return self.cost.coefficients()

    def values(self, cycles: Array, shipments: Array) -> Array:
        return self.cost(cycles, shipments)

    def search(self) -> Plan:
        return optimum(self.cost).plan

    def solve(self, gap: float, late: Callable[[], bool] = bool) -> Optimum:
        return optimum(self.cost, None, gap, late)

    def best_for(self, shipments: list[int]) -> list[Plan]:
        return [optimum(self.cost, m).plan for m in shipments]


@dataclass(frozen=True, eq=False)
class OfFuzzyCost:
    """A weighted mean of ends of the cuts of the fuzzy cost itself.

    The data that give each end are searched for at every plan, unless ``fixed`` gives them.
    """

    cost: Cost
    ends: CutEnds
    fixed: Cost | None = None

    @property
    def limit(self) -> float:
        """The longest cycle at which no data in the widest cut make a failure earn money."""
        low, high = self._widest_cut()
        return high.but(repair_cost=low.data["repair_cost"]).longest_cycle()

    @property
    def unproven_because(self) -> str | None:
        """Why `branch_and_bound` cannot bound this cost, if it cannot."""
        if is_own(self.cost.failures):
            return "the failures are given by a function"
        fuzzy_shape = isinstance(self.cost.data.get("weibull_shape"), FuzzyNumber)
        return "weibull_shape is fuzzy" if fuzzy_shape and (self.ends.sides < 0).any() else None

    def data_at(self, cycles: Any, shipments: Any) -> Cost:
        return self.fixed or extremes(self.cost, *self.ends[:2], cycles, shipments)

    def fixed_at(self, plan: Plan) -> OfFuzzyCost:
        """The same mean, with the extreme data of one plan kept for every plan."""
        return replace(self, fixed=self.data_at(plan.cycle_time, plan.shipments))

    def means(self, figures: Figures, plan: Plan) -> dict[str, float]:
        found = figures(self.data_at(plan.cycle_time, plan.shipments))
        return {name: float(np.sum(value * self.ends.weights)) for name, value in found.items()}

    def values(self, cycles: Array, shipments: Array) -> Array:
        cycles, shipments = np.broadcast_arrays(cycles, shipments)
        data = self.data_at(cycles, shipments)
        return self.mean(data, shipments.ravel(), cycles.ravel()).reshape(cycles.shape)

    def solve(self, gap: float, late: Callable[[], bool] = bool) -> Optimum:
        """Search for the best plan, and then prove it if that is possible."""
        plan = self.search(late)
        if reason := self.unproven_because:
            return Optimum(plan, None, f"a grid search with no lower bound, since {reason}")
        return Optimum(*branch_and_bound(self, plan, gap, late))

    def search(self, late: Callable[[], bool] = bool) -> Plan:
        """Search a grid of cycle times for every ``m`` that might be the best."""
        first = optimum(self.cost.each(most_likely), late=late).plan.shipments
        start = max(first - BATCH // 2, 1)
        tried = self.best_for(list(range(start, start + BATCH)))
        while True:
            best = min(tried, key=lambda plan: plan.annual_cost)
            if late() or not (untried := self._untried(tried, best.annual_cost)):
                return best
            tried += self.best_for(untried)

    def best_for(self, shipments: list[int]) -> list[Plan]:
        m, rows = np.array(shipments, dtype=float)[:, None], np.arange(len(shipments))
        fixed, order, a, b = floor = self.floor()
        guesses = np.minimum(economic_cycle(floor, m), self.limit) * [1e-2, 0.1, 1]
        ceiling = self.values(guesses, m).min(axis=1, keepdims=True)
        finite(ceiling.max())
        short, long = (fixed + order * m) / ceiling, np.minimum(ceiling / (a + b / m), self.limit)
        grid = np.geomspace(short[:, 0], long[:, 0], GRID, axis=1)
        values = self.values(grid, m)
        # The cost may dip again towards the limit, so that end is kept apart from the valley.
        valleys = np.where(values[:, :-1] <= values[:, 1:], values[:, :-1], np.inf)
        at = np.where(np.isfinite(valleys).any(axis=1), valleys.argmin(axis=1), GRID - 2)
        ends = grid[rows, np.maximum(at - 1, 0)], grid[rows, at + 1]
        cycles, least = self._descend(grid[rows, at], m, *ends)
        cycles = np.where(values[:, -1] < least, grid[:, -1], cycles)
        least = np.minimum(values[:, -1], least)
        return list(map(Plan, cycles.tolist(), shipments, least.tolist()))

    def _descend(self, cycles: Array, m: Array, short: Array, long: Array) -> tuple[Array, Array]:
        """The best cycle time for each ``m`` within its valley, and the cost there."""
        # Searching for the extreme data is the slow part, and they seldom move with the cycle.
        for _ in range(MOST_PASSES):
            data = self.data_at(cycles, m).each(lambda x: x[:, None] if np.ndim(x) else x)
            before = cycles
            cycles, _ = grid_search(partial(self.mean, data, m), short, long, rounds=9)
            if not (moving := abs(cycles / before - 1) > SETTLED).any():
                break
        else:  # The optimum is at a kink, where the extreme data change.
            exact = partial(self.values, shipments=m[moving])
            cycles[moving], _ = grid_search(exact, short[moving], long[moving], rounds=12)
        return cycles, self.values(cycles, m[:, 0])

    @np.errstate(over="ignore", invalid="ignore")
    def mean(self, data: Cost, shipments: Array, cycles: Array) -> Array:
        """The weighted mean of the cost on data that have a column for each end."""
        values = (data(cycles[..., None], shipments[..., None]) * self.ends.weights).sum(axis=-1)
        return np.where(np.isnan(values), np.inf, values)

    def _untried(self, tried: list[Plan], ceiling: float) -> list[int]:
        """Some untried ``m`` that might still cost less than ``ceiling``."""
        low, high = shipments_range(self.floor(), ceiling)
        gaps = []
        for plan in sorted(tried, key=lambda plan: plan.shipments):
            # No term changes faster than in proportion to m or, for the stock, to m - 1.
            ratio, m = plan.annual_cost / ceiling, plan.shipments
            gaps.append((low, min(int(1 + (m - 1) / ratio), m - 1, high)))
            low = max(low, int(m * ratio) + 1)
        spread = max(BATCH // max(sum(x <= y for x, y in [*gaps, (low, high)]), 1), 1)
        inside = (np.linspace(x, y, spread + 2)[1:-1] for x, y in [*gaps, (low, high)] if x <= y)
        return sorted({round(m) for points in inside for m in points.tolist()})

    def floor(self) -> tuple[float, float, float, float]:
        """Coefficients of a cost without failures that is nowhere above this one."""
        low, high = self._widest_cut()
        fixed, order, a, b = low.but(production_rate=high.data["production_rate"]).coefficients()
        # In a (1 - 1 / m) + (a + b) / m, the first is least at an end of the demand's cut.
        slowest = min(low.but(demand=end.data["demand"]).coefficients()[2] for end in (low, high))
        return fixed, order, slowest, a + b - slowest

    def _widest_cut(self) -> tuple[Cost, Cost]:
        def end(side: int) -> Cost:
            level = float(self.ends.levels[0]) if len(self.ends.levels) == 1 else 0.0
            return self.cost.each(lambda x: x.cut(level)[side] if isinstance(x, FuzzyNumber) else x)

        return end(0), end(1)


Evaluated = OnRankedData | OfFuzzyCost


def evaluated_by(evaluator: Evaluator, cost: Cost, defuzzify: str) -> Evaluated:
    """The value that the settings ask for. An end of a cut is always that of the cost itself."""
    if not is_fuzzy(cost) or (defuzzify == "demand" and evaluator.ranking is not None):
        return OnRankedData(cost.each(evaluator))
    fuzzy = [value for value in cost.data.values() if isinstance(value, FuzzyNumber)]
    ends = cut_ends(evaluator, np.union1d(breaks(*fuzzy), np.linspace(0, 1, 5)), nodes=5)
    if ends is None:
        raise InputError(
            "defuzzify='cost' needs a ranking that averages the ends of cuts: yager, "
            "expected-interval, graded-mean or adamo; for another use defuzzify='demand'"
        )
    return OfFuzzyCost(cost, ends)


def is_fuzzy(cost: Cost) -> bool:
    """Whether any parameter is fuzzy."""
    return any(isinstance(value, FuzzyNumber) for value in cost.data.values())
