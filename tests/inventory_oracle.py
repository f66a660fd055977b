"""The paper's inventory cost written out afresh, and its optimum by brute force."""

import numpy as np
from scipy.optimize import minimize_scalar

from fuzzyopt.models import Failures, Inventory

PAPER = {
    "demand": 600,
    "production_rate": 1000,
    "holding_rate": 0.2,
    "vendor_unit_cost": 20,
    "buyer_unit_cost": 25,
    "order_cost": 20,
    "setup_cost": 20,
    "maintenance_cost": 20,
    "repair_cost": 10,
    "defects_per_failure": 1,
    "imperfect_maintenance_probability": 0.3,
}
CONSTANT = {"rate": 0.25}
WEIBULL = {"weibull_shape": 2, "weibull_scale": 0.5}
OF_FAILURES = (*CONSTANT, *WEIBULL, "cumulative_hazard", "per_cycle")


def inventory(data=None, **changes):
    """A model from flat data: the paper's with a constant rate, but for the changes."""
    data = {**(data or PAPER), **changes}
    failures = {name: data.pop(name) for name in OF_FAILURES if name in data}
    return Inventory(**data, failures=Failures(**(failures or CONSTANT)))


def joint_cost(d, cycle, m, terms=120):
    """Equation (1). The data and the plan may be arrays."""
    busy = d["demand"] / d["production_rate"]
    steps = d.get("imperfect_maintenance_sequence") or [d["imperfect_maintenance_probability"]]
    still = [1.0]
    for j in range(terms):
        still.append(still[-1] * steps[min(j, len(steps) - 1)])

    def hazard(t):
        if "cumulative_hazard" in d:
            return d["cumulative_hazard"](t)
        return d["rate"] * t if "rate" in d else (t / d["weibull_scale"]) ** d["weibull_shape"]

    z = sum((still[j - 1] - still[j]) * hazard(j * busy * cycle) for j in range(1, terms + 1))
    held = d["holding_rate"] * cycle * d["demand"] / (2 * m)
    return (
        (d["setup_cost"] + d["maintenance_cost"] + d["order_cost"] * m) / cycle
        + held * (d["vendor_unit_cost"] * (m * (1 - busy) - 1 + 2 * busy) + d["buyer_unit_cost"])
        + (d["repair_cost"] / cycle - d["holding_rate"] * d["defects_per_failure"] / 2)
        * z
        / sum(still)
    )


def brute_force(cost, shipments, longest, shortest=1e-3, points=400):
    """``(cost, cycle, m)``: a grid for every ``m``, then Brent's method on the best few."""
    cycles, m = np.geomspace(shortest, longest, points), np.array(shipments)
    values = cost(cycles, m[:, None])
    found = []
    for row in values.min(axis=1).argsort()[:6]:
        at = values[row].argmin()
        ends = cycles[max(at - 1, 0)], cycles[min(at + 1, points - 1)]
        fine = minimize_scalar(cost, bounds=ends, args=(m[row],), options={"xatol": 1e-10})
        found += [(fine.fun, fine.x, m[row]), (values[row, at], cycles[at], m[row])]
    return min(found)
