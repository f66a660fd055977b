"""A maintenance plan in the engineer's terms."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from fuzzyopt.models.selective_maintenance.data import ACTIONS, Subsystem, working
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.solvers.verify.feasibility import allowance, evaluate
from fuzzyopt.text import Table, figure


def read_results(
    subsystems: Sequence[Subsystem], block: Any, goals: Mapping[Any, float]
) -> Results:
    """Read the plan that is loaded in a block. ``goals`` has each goal's value."""
    plan = {s.name: dict.fromkeys(ACTIONS, 0) for s in subsystems}
    for action in ACTIONS:
        for name, count in block.component(action).items():
            plan[name][action] = round(count.value)
    reliabilities = {
        group: goals[block.reliability[group]]
        if group in block.reliability
        else 1 - goals[block.unreliability[group]]
        for group in block.groups
    }
    system = math.prod(reliabilities.values())
    replaced, repaired = (sum(counts[action] for counts in plan.values()) for action in ACTIONS)
    summary = (
        f"Replace {replaced} and repair {repaired} components, for a system reliability of "
        f"{figure(system)}."
    )
    rows = [
        (s.name, s.group, s.failed, *counts.values(), working(s) + sum(counts.values()))
        for s, counts in zip(subsystems, plan.values(), strict=True)
    ]
    budgets = [_use(index, limit) for index, limit in block.budget.items()]
    tables = {"Plan": Table(["subsystem", "group", "failed", *ACTIONS, "then working"], rows, 2)}
    if budgets:
        tables["Budgets"] = Table(["budget", "most likely use", "available"], budgets)
    notes = [
        f"at the most likely values, {name} needs {figure(used)} of {figure(available)}"
        for name, used, available in budgets
        if used - available > 10 * allowance(available, used)
    ]
    return Results(plan, reliabilities, summary, tables, {"system_reliability": system}, notes)


def _use(index: Any, limit: Any) -> tuple[str, float, float]:
    """A budget's name, and its two sides at the most likely values."""
    used, available = limit.expr.args
    name = index if isinstance(index, str) else "{} of {}".format(*index)
    return name, evaluate(used), evaluate(available)
