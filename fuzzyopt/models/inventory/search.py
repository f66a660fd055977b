"""The global optimum of the cost on crisp data, over every number of shipments."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.models.inventory.cost import Cost, finite
from fuzzyopt.models.inventory.failures import is_own

NARROWEST = 1e-6  # relative width of the last intervals; the cost is then right to about its square
NARROWEST_OWN = 3e-4  # the same for a user's function, which is slow to sum
PIECES = 8


@dataclass(frozen=True)
class Plan:
    """A decision and its annual cost."""

    cycle_time: float
    shipments: int
    annual_cost: float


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
    """The same for ``m``: even without failures it costs ``2 sqrt((K + C_o m) (a + b / m))``."""
    fixed, order, a, b = coefficients
    roots = np.roots([order * a, fixed * a + order * b - ceiling**2 / 4, fixed * b]).real
    return max(int(roots.min()), 1), int(roots.max()) + 1


@np.errstate(over="ignore", invalid="ignore")
def first_plan(cost: Cost, limit: float) -> tuple[float, int]:
    """A plan to start from: the best of a few about the optimum without failures."""
    fixed, order, a, b = coefficients = cost.coefficients()
    economic = economic_cycle(coefficients, best_shipments(order * a, fixed * b))
    cycles = np.minimum(economic * 2.0 ** np.arange(-12, 3), limit)
    shipments = best_shipments(order / cycles, b * cycles)
    at = np.nan_to_num(cost(cycles, shipments), nan=np.inf).argmin()
    return float(cycles[at]), int(shipments[at])


@np.errstate(over="ignore", invalid="ignore")
def optimum(cost: Cost, shipments: int | None = None, late: Callable[[], bool] = bool) -> Plan:
    """The least cost, by branch and bound on the cycle time; for given ``shipments`` if any.

    At each cycle time the best ``m`` has a closed form, so ``m`` needs no cap. On ``[T1, T2]`` no
    term is less than at its own better end, given only that the failures never fall with time.
    Once ``late()``, the best plan so far is returned.
    """
    fixed, order, a, b = cost.coefficients()
    limit = cost.longest_cycle()

    def least(short: Any, long: Any) -> tuple[Any, Any]:
        """A lower bound between two cycle times, with its ``m``; the cost itself if they agree."""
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
    width = NARROWEST_OWN if is_own(cost.failures) else NARROWEST
    while len(short) and (long / short).max() > 1 + width:
        if late():
            return best
        edges = np.geomspace(short, long, PIECES + 1, axis=1)
        best = min(best, cheapest(edges.ravel()), key=lambda plan: plan.annual_cost)
        short, long = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        alive = least(short, long)[0] < best.annual_cost
        short, long = short[alive], long[alive]
    if is_own(cost.failures):
        around = np.minimum(best.cycle_time * (1 + np.linspace(-width, width, 301)), limit)
        best = cheapest(around)
    if best.cycle_time > limit * (1 - 1e-14) and shipments is None:
        best = cheapest(np.array([limit]))
        _refuse_rounding(cost, best)
    return best


def _refuse_rounding(cost: Cost, plan: Plan) -> None:
    """At the longest cycle a failure costs nothing but rounding, which enough of them multiply."""
    failures = float(cost.failures_per_cycle(plan.cycle_time))
    if abs(cost.failure_cost(plan.cycle_time)) > 1e-9 * plan.annual_cost:
        raise InputError(
            f"the cost is least at the longest cycle, {plan.cycle_time:.4g} years, where the stock "
            f"saved on defects pays for {failures:.0e} failures, which is no real plan; set "
            "defects_per_failure to 0, or check the failures and their unit, years"
        )
