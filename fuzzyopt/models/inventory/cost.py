"""The joint annual cost, for numbers, arrays or Pyomo expressions."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.models.inventory.failures import GROWTH, Failures, per_cycle

IMPERFECT = "imperfect_maintenance"  # what the name of each such probability starts with
BUYER = ("ordering", "buyer holding")
VENDOR = ("setup", "maintenance", "vendor holding", "repair", "defects not held")


@dataclass(frozen=True)
class Cost:
    """The annual cost ``W(T, m)``. ``data`` has its parameters by their field names."""

    data: Mapping[str, Any]
    failures: Failures

    def each(self, change: Callable[[Any], Any]) -> Cost:
        """The cost with a function applied to every parameter."""
        return Cost({name: change(value) for name, value in self.data.items()}, self.failures)

    def but(self, **data: Any) -> Cost:
        """The cost with some parameters replaced."""
        return Cost({**self.data, **data}, self.failures)

    def utilisation(self) -> Any:
        """``D / P``, the share of the time for which the line runs."""
        return self.data["demand"] / self.data["production_rate"]

    def failures_per_cycle(self, cycle: Any, growth: float = GROWTH) -> Any:
        """``Z(T)``."""
        imperfect = [value for name, value in self.data.items() if name.startswith(IMPERFECT)]
        return per_cycle(self.failures, self.data, imperfect, cycle, growth)

    def components(self, cycle: Any, shipments: Any) -> dict[str, Any]:
        """The annual cost of each activity."""
        data, failures = self.data, self.failures_per_cycle(cycle)
        busy = self.utilisation()
        held = data["holding_rate"] * data["demand"] / 2 * cycle
        return {
            "setup": data["setup_cost"] / cycle,
            "maintenance": data["maintenance_cost"] / cycle,
            "vendor holding": data["vendor_unit_cost"]
            * held
            * (1 - busy + (2 * busy - 1) / shipments),
            "repair": data["repair_cost"] * failures / cycle,
            "defects not held": -self.saving() * failures,
            "ordering": data["order_cost"] * shipments / cycle,
            "buyer holding": data["buyer_unit_cost"] * held / shipments,
        }

    def __call__(self, cycle: Any, shipments: Any) -> Any:
        """The sum of the components, as ``(K + C_o m) / T + (a + b / m) T + F(T)``."""
        return smooth(self.coefficients(), cycle, shipments) + self.failure_cost(cycle)

    def coefficients(self) -> tuple[Any, Any, Any, Any]:
        """``K``, ``C_o``, ``a`` and ``b``. Only ``b`` may be negative, and ``a + b`` is not."""
        data = self.data
        busy = self.utilisation()
        held = data["holding_rate"] * data["demand"] / 2
        return (
            data["setup_cost"] + data["maintenance_cost"],
            data["order_cost"],
            held * data["vendor_unit_cost"] * (1 - busy),
            held * (data["buyer_unit_cost"] + data["vendor_unit_cost"] * (2 * busy - 1)),
        )

    def per_failure(self, cycle: Any) -> Any:
        """The annual cost of one failure in every cycle. It falls as the cycle grows."""
        return self.data["repair_cost"] / cycle - self.saving()

    def saving(self) -> Any:
        """The annual holding cost saved on the units that one failure in every cycle scraps."""
        return self.data["holding_rate"] * self.data["defects_per_failure"] / 2

    def failure_cost(self, cycle: Any) -> Any:
        """``F(T)``, the annual cost of all failures."""
        return self.per_failure(cycle) * self.failures_per_cycle(cycle)

    def longest_cycle(self) -> float:
        """The cycle time past which a failure would seem to earn money."""
        if not self.saving() or self.data.get("rate") == 0:
            return np.inf
        limit = self.data["repair_cost"] / self.saving()
        # Prefer a neighbouring float at which a failure costs exactly zero.
        near = (limit, math.nextafter(limit, 0), math.nextafter(limit, math.inf))
        return float(min(near, key=lambda cycle: abs(self.per_failure(cycle)))) if limit else 0.0


def smooth(coefficients: tuple[Any, Any, Any, Any], cycle: Any, shipments: Any) -> Any:
    """The cost without failures."""
    fixed, order, a, b = coefficients
    return (fixed + order * shipments) / cycle + (a + b / shipments) * cycle


def finite(cost: float) -> float:
    """Refuse a cost that overflowed."""
    if not np.isfinite(cost):
        raise InputError(
            "the annual cost is beyond floating point; check the failures and their unit, years"
        )
    return float(cost)
