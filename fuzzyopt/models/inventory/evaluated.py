"""The one value of the fuzzy cost that is minimised, and its optimum."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.models.common.choice import Evaluator
from fuzzyopt.models.common.grid_search import grid_search
from fuzzyopt.models.inventory.cost import Cost, finite
from fuzzyopt.models.inventory.extremes import extremes
from fuzzyopt.models.inventory.failures import is_own
from fuzzyopt.models.inventory.search import Plan, economic_cycle, optimum, shipments_range
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.numbers.curves import Array
from fuzzyopt.numbers.fuzzy import breaks
from fuzzyopt.numbers.rankings import ADAMO_LEVEL
from fuzzyopt.program.builtin.records import most_likely
from fuzzyopt.program.defuzzify.defuzzifier import PESSIMISTIC
from fuzzyopt.solvers.outcome import Controls

BATCH = 8  # numbers of shipments that are searched together
GRID = 13
MOST_PASSES = 4

Figures = Callable[[Cost], dict[str, Any]]


@dataclass(frozen=True, eq=False)
class _Searched(ABC):
    """A cost whose optimum is searched for once, and with a ``clock`` only until time is up."""

    clock: Controls | None = field(default=None, kw_only=True)

    def late(self) -> bool:
        return self.clock is not None and self.clock.expired()

    @cached_property
    def found(self) -> tuple[Plan, bool]:
        """The best plan, and whether the search finished."""
        return self._search(), not self.late()

    @property
    def best(self) -> Plan:
        return self.found[0]

    @abstractmethod
    def _search(self) -> Plan: ...


@dataclass(frozen=True, eq=False)
class OnRankedData(_Searched):
    """The cost with each datum at its rank value, as the paper has it."""

    cost: Cost

    @property
    def limit(self) -> float:
        return self.cost.longest_cycle()

    def means(self, figures: Figures, plan: Plan) -> dict[str, float]:
        """Figures of the plan, on the data that its cost was judged on."""
        return {name: float(value) for name, value in figures(self.cost).items()}

    def floor(self) -> tuple[float, float, float, float]:
        return self.cost.coefficients()

    def values(self, cycles: Array, shipments: Array) -> Array:
        return self.cost(cycles, shipments)

    def _search(self) -> Plan:
        return optimum(self.cost, late=self.late)

    def best_for(self, shipments: list[int]) -> list[Plan]:
        return [optimum(self.cost, m) for m in shipments]


@dataclass(frozen=True, eq=False)
class OfFuzzyCost(_Searched):
    """A weighted mean of ends of the fuzzy cost's own cuts: one for each level and side.

    With ``fixed`` the data that give each end are not searched for, but stay as they are there.
    """

    cost: Cost
    levels: Array
    sides: Array
    weights: Array
    fixed: Cost | None = None

    @property
    def limit(self) -> float:
        """No data in the widest cut may make a failure seem to earn money."""
        low, high = self._ends()
        return high.but(repair_cost=low.data["repair_cost"]).longest_cycle()

    def data_at(self, cycles: Any, shipments: Any) -> Cost:
        return self.fixed or extremes(self.cost, self.levels, self.sides, cycles, shipments)

    def fixed_at_best(self) -> OfFuzzyCost:
        """The same mean, with the data that give each end at the optimum kept for every plan."""
        return replace(self, fixed=self.data_at(self.best.cycle_time, self.best.shipments))

    def means(self, figures: Figures, plan: Plan) -> dict[str, float]:
        found = figures(self.data_at(plan.cycle_time, plan.shipments))
        return {name: float(np.sum(value * self.weights)) for name, value in found.items()}

    def values(self, cycles: Array, shipments: Array) -> Array:
        cycles, shipments = np.broadcast_arrays(cycles, shipments)
        data = self.data_at(cycles, shipments)
        return self._mean(data, shipments.ravel(), cycles.ravel()).reshape(cycles.shape)

    def _search(self) -> Plan:
        """Try every ``m`` that a lower bound on the cost does not rule out."""
        first = optimum(self.cost.each(most_likely), late=self.late).shipments
        start = max(first - BATCH // 2, 1)
        tried = self.best_for(list(range(start, start + BATCH)))
        while True:
            best = min(tried, key=lambda plan: plan.annual_cost)
            if self.late() or not (untried := self._open(tried, best.annual_cost)):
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
            cycles, _ = grid_search(partial(self._mean, data, m), short, long, rounds=9)
            if not (moving := abs(cycles / before - 1) > 1e-4).any() or self.late():
                break
        else:  # two sets of data take turns to be the dearest, and the optimum is where they meet
            exact = partial(self.values, shipments=m[moving])
            cycles[moving], _ = grid_search(exact, short[moving], long[moving], rounds=12)
        return cycles, self.values(cycles, m[:, 0])

    @np.errstate(over="ignore", invalid="ignore")
    def _mean(self, data: Cost, shipments: Array, cycles: Array) -> Array:
        values = (data(cycles[..., None], shipments[..., None]) * self.weights).sum(axis=-1)
        return np.where(np.isnan(values), np.inf, values)

    def _open(self, tried: list[Plan], ceiling: float) -> list[int]:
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
        """Coefficients of a cost without failures that is nowhere above the judged one."""
        low, high = self._ends()
        fixed, order, a, b = low.but(production_rate=high.data["production_rate"]).coefficients()
        # In a (1 - 1 / m) + (a + b) / m, the first is least at an end of the demand's cut.
        slowest = min(low.but(demand=end.data["demand"]).coefficients()[2] for end in (low, high))
        return fixed, order, slowest, a + b - slowest

    def _ends(self) -> tuple[Cost, Cost]:
        def end(side: int) -> Cost:
            level = float(self.levels[0]) if len(self.levels) == 1 else 0.0
            return self.cost.each(lambda x: x.cut(level)[side] if isinstance(x, FuzzyNumber) else x)

        return end(0), end(1)


def _averaged_ends(judge: Evaluator, cost: Cost) -> tuple[Array, Array, Array]:
    """The levels, sides and weights with which a judge averages the ends of a cost's cuts."""
    ranking, settings = judge.ranking, judge.settings
    if ranking is None:
        side = 1.0 if settings.attitude == PESSIMISTIC else -1.0
        return np.array([settings.alpha]), np.array([side]), np.ones(1)
    if isinstance(ranking, str) and ranking.startswith("adamo"):
        return np.array([float(ranking.partition(":")[2] or ADAMO_LEVEL)]), np.ones(1), np.ones(1)
    if ranking not in ("yager", "expected-interval", "graded-mean"):
        raise InputError(
            "defuzzify='cost' needs a ranking that averages the ends of cuts: yager, "
            "expected-interval, graded-mean or adamo; for another use defuzzify='demand'"
        )
    fuzzy = [datum for datum in cost.data.values() if isinstance(datum, FuzzyNumber)]
    edges = np.union1d(breaks(*fuzzy), np.linspace(0, 1, 5))
    nodes, weights = np.polynomial.legendre.leggauss(5)
    widths = np.diff(edges)[:, None]
    levels = (edges[:-1, None] + widths * (nodes + 1) / 2).ravel()
    weights = (widths * weights).ravel() * (levels if ranking == "graded-mean" else 1)
    return (
        np.tile(levels, 2),
        np.repeat([-1.0, 1.0], len(levels)),
        np.tile(weights, 2) / 2 / weights.sum(),
    )


Evaluated = OnRankedData | OfFuzzyCost


def evaluated_by(judge: Evaluator, cost: Cost, defuzzify: str) -> Evaluated:
    """The cost as the settings judge it. An end of a cut is always that of the cost itself."""
    if not is_fuzzy(cost) or (defuzzify == "demand" and judge.ranking is not None):
        return OnRankedData(cost.each(judge))
    # A user's function may give other values the next time, so its optimum is not kept.
    make = _of_fuzzy_cost.__wrapped__ if is_own(cost.failures) else _of_fuzzy_cost
    return make(cost, *map(tuple, _averaged_ends(judge, cost)))


@lru_cache(maxsize=16)  # the block, the search and the report share one optimum
def _of_fuzzy_cost(cost: Cost, *ends: tuple[float, ...]) -> OfFuzzyCost:
    levels, sides, weights = map(np.array, ends)
    return OfFuzzyCost(cost, levels, sides, weights)


def is_fuzzy(cost: Cost) -> bool:
    """Whether any datum is fuzzy."""
    return any(isinstance(datum, FuzzyNumber) for datum in cost.data.values())
