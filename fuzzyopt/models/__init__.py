"""The built-in models."""

import importlib
from typing import Any

# The class that each value of ``model`` in a case file stands for.
CASE_NAMES = {
    "containers": "ContainerMaintenance",
    "selective-maintenance": "SelectiveMaintenance",
    "inventory": "Inventory",
    "replacement": "Replacement",
    "life-cycle-cost": "LifeCycleCost",
}
_HOMES = {
    "Container": "containers",
    "ContainerMaintenance": "containers",
    "SelectiveMaintenance": "selective_maintenance",
    "Subsystem": "selective_maintenance",
    "Budgets": "selective_maintenance",
    "Inventory": "inventory",
    "Failures": "inventory",
    "Replacement": "replacement",
    "Machine": "replacement",
    "Year": "replacement",
    "LifeCycleCost": "life_cycle",
    "Alternative": "life_cycle",
    "Activity": "life_cycle",
    "Operation": "life_cycle",
    "FailureHistory": "life_cycle",
    "FailureTime": "life_cycle",
    "fit_renewal": "life_cycle",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
