"""Seeded selective-maintenance instances, with data like those of the published example."""

from __future__ import annotations

import random
from typing import Any

from fuzzyopt.models.selective_maintenance import Budgets, SelectiveMaintenance, Subsystem

GROUPS = {"X": ("replace",), "Y": ("repair",), "Z": ("replace", "repair")}
TAKES = {
    "replace_time": (5, 10),
    "replace_cost": (10, 18),
    "repair_time": (2, 5),
    "repair_cost": (5, 10),
}


def selective_instance(size: int, seed: int = 0, share: float = 0.35) -> SelectiveMaintenance:
    """``size`` subsystems in a replaceable, a repairable and a mixed group, with crisp data.

    Each shared budget is ``share`` of what it would take to restore every failed component by
    that action.
    """
    draw = random.Random(seed)
    subsystems, full = [], dict.fromkeys(TAKES, 0.0)
    for number in range(size):
        group = list(GROUPS)[number % len(GROUPS)]
        actions = GROUPS[group]
        components = draw.randint(5, 12)
        failed = draw.randint(2, len(actions) * components // 2)
        data: dict[str, Any] = {}
        for action in actions:
            data[f"{action}_reliability"] = round(draw.uniform(0.55, 0.8), 3)
            for resource in (f"{action}_time", f"{action}_cost"):
                data[resource] = draw.randint(*TAKES[resource])
                full[resource] += failed * data[resource]
        name = f"S{number + 1}"
        subsystems.append(
            Subsystem(name=name, group=group, components=components, failed=failed, **data)
        )
    budgets = Budgets(**{resource: round(share * total) for resource, total in full.items()})
    return SelectiveMaintenance(subsystems=subsystems, budgets=budgets)
