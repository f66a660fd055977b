"""The global optimum of the cost on crisp data, by branch and bound on the cycle time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.models.common.grid_search import grid_search
from fuzzyopt.models.inventory.cost import Cost, finite
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, ROUNDING

PIECES = 8  # into which each interval of cycle times is divided
MOST_INTERVALS = 200_000
TABLE_GAP = 1e-4  # for plans that are only listed; they are polished afterwards


@dataclass(frozen=True)
class Plan:
    """A decision and its annual cost."""

    cycle_time: float
    shipments: int
    annual_cost: float


class Optimum(NamedTuple):
    """The result of a search: the best plan, a lower bound if there is one, and why it ended."""

    plan: Plan
    bound: float | None
    message: str = "branch and bound"
    stopped: bool = False  # by the time limit


def best_shipments(order: Any, holding: Any) -> Any:
    """The whole ``m >= 1`` with the least ``order * m + holding / m``, which is convex in ``m``.

    It is the first for which ``m (m + 1) >= holding / order``.
    """
    return np.maximum(np.ceil(np.sqrt(np.maximum(holding / order, 0) + 0.25) - 0.5), 1)


def economic_cycle(coefficients: tuple[Any, Any, Any, Any], shipments: Any) -> Any:
    """The best cycle time if the line never failed."""
    fixed, order, a, b = coefficients
    return np.sqrt((fixed + order * shipments) / (a + b / shipments))


def cycle_range(coefficients: tuple[Any, Any, Any, Any], ceiling: float) -> tuple[float, float]:
    """The cycle times outside which the fixed or the holding costs alone exceed ``ceiling``."""
    fixed, order, a, b = coefficients
    return (fixed + order) / ceiling, ceiling / min(a, a + b)


def shipments_range(coefficients: tuple[Any, Any, Any, Any], ceiling: float) -> tuple[int, int]:
    """The ``m`` outside which the least cost, ``2 sqrt((K + C_o m) (a + b / m))``, exceeds it."""
    fixed, order, a, b = coefficients
    roots = np.roots([order * a, fixed * a + order * b - ceiling**2 / 4, fixed * b]).real
    return max(int(roots.min()), 1), int(roots.max()) + 1


@np.errstate(over="ignore", invalid="ignore")
def first_plan(cost: Cost, limit: float) -> tuple[float, int]:
    """A plan to start from: the best of a few near the optimum without failures."""
    fixed, order, a, b = coefficients = cost.coefficients()
    economic = economic_cycle(coefficients, best_shipments(order * a, fixed * b))
    cycles = np.minimum(economic * 2.0 ** np.arange(-12, 3), limit)
    shipments = best_shipments(order / cycles, b * cycles)
    at = np.nan_to_num(cost(cycles, shipments), nan=np.inf).argmin()
    return float(cycles[at]), int(shipments[at])


@np.errstate(over="ignore", invalid="ignore")
def optimum(
    cost: Cost,
    shipments: int | None = None,
    gap: float = TABLE_GAP,
    late: Callable[[], bool] = bool,
) -> Optimum:
    """Minimise the cost to a relative gap, with the number of ``shipments`` fixed if it is given.

    At each cycle time the best ``m`` has a closed form, so ``m`` needs no upper bound. Between two
    cycle times, each term is at least its value at the better of the two, provided that the
    failures never fall with time. The search stops early once ``late()`` is true.
    """
    fixed, order, a, b = cost.coefficients()
    limit = cost.longest_cycle()

    def least(short: Any, long: Any) -> tuple[Any, Any]:
        """A lower bound between two cycle times, and its ``m``. It is exact if they are equal."""
        m = best_shipments(order / long, b * short) if shipments is None else shipments + 0 * long
        failing = np.maximum(cost.per_failure(long), 0) * cost.failures_per_cycle(short)
        value = (fixed + order * m) / long + (a + b / m) * short + failing
        return np.where(np.isnan(value), np.inf, value), m

    def cheapest(cycles: Any) -> Plan:
        values, m = least(cycles, cycles)
        at = values.argmin()
        return Plan(float(cycles[at]), int(m[at]), float(values[at]))

    best = cheapest(np.array([first_plan(cost, limit)[0]]))
    short, long = np.array(cycle_range((fixed, order, a, b), finite(best.annual_cost)))[:, None]
    long = np.minimum(long, limit)
    bound, still_open = best.annual_cost, 0.0
    while 0 < len(short) <= MOST_INTERVALS and not late():
        edges = np.geomspace(short, long, PIECES + 1, axis=1)
        best = min(best, cheapest(edges.ravel()), key=lambda plan: plan.annual_cost)
        short, long = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        bounds = least(short, long)[0]
        alive = bounds < best.annual_cost * (1 - 0.9 * gap)
        bound = min(bound, bounds[~alive].min(initial=np.inf))
        short, long, still_open = short[alive], long[alive], bounds[alive].min(initial=np.inf)
    short, long = np.minimum(best.cycle_time * np.exp([[-PIECES * gap], [PIECES * gap]]), limit)
    polished, _ = grid_search(lambda cycles: least(cycles, cycles)[0], short, long, rounds=6)
    best = min(best, cheapest(polished), key=lambda plan: plan.annual_cost)
    if best.cycle_time > limit * (1 - ROUNDING) and shipments is None:
        best = cheapest(np.array([limit]))
        _refuse_rounding(cost, best)
    return Optimum(best, float(min(bound, still_open, best.annual_cost)))


def _refuse_rounding(cost: Cost, plan: Plan) -> None:
    """Refuse a plan at the longest cycle whose cost is a rounding error times many failures."""
    failures = float(cost.failures_per_cycle(plan.cycle_time))
    if abs(cost.failure_cost(plan.cycle_time)) > NEGLIGIBLE * plan.annual_cost:
        raise InputError(
            f"the cost is least at the longest cycle, {plan.cycle_time:.4g} years, where the stock "
            f"saved on defects pays for {failures:.0e} failures, which is no real plan; set "
            "defects_per_failure to 0, or check the failures and their unit, years"
        )
