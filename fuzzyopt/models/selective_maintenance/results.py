"""Describe a maintenance plan: its actions, its reliability and its use of the budgets."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from fuzzyopt.models.selective_maintenance.data import ACTIONS, Subsystem, actions_of, working
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.program.builtin.ranges import combined, in_words, range_of
from fuzzyopt.program.solution import ObjectiveRange
from fuzzyopt.solvers.verify.feasibility import allowance, evaluate
from fuzzyopt.text import Table, counted, rounded


def read_results(
    subsystems: Sequence[Subsystem], block: Any, goals: Mapping[Any, float], alpha: float
) -> Results:
    """Read the plan that is loaded in a block. ``goals`` has each goal's value.

    The goals rest on the data that were solved for, which may be optimistic. The summary therefore
    gives the most likely reliability, and its range over the cut at ``alpha``.
    """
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
    members: dict[str, list[ObjectiveRange]] = {group: [] for group in block.groups}
    for s in subsystems:
        members[s.group].append(_reliability(s, sum(plan[s.name].values()), alpha))
    ranges = {group: combined(math.prod, parts) for group, parts in members.items()}
    system = combined(math.prod, ranges.values())
    rows = [
        (s.name, s.group, s.failed, *counts.values(), working(s) + sum(counts.values()))
        for s, counts in zip(subsystems, plan.values(), strict=True)
    ]
    budgets = [_use(index, limit) for index, limit in block.budget.items()]
    tables = {"Plan": Table(["subsystem", "group", "failed", *ACTIONS, "then working"], rows, 2)}
    if budgets:
        tables["Budgets"] = Table(["budget", "most likely use", "available"], budgets)
    overruns = [
        f"{name} needs {rounded(used, available)} of {rounded(available, used)}"
        for name, used, available in sorted(budgets, key=lambda b: b[2] / (b[1] or 1.0))
        if used - available > 10 * allowance(available, used)
    ]
    details = {
        "system_reliability": math.prod(reliabilities.values()),
        "system_reliability_range": dict(vars(system)),
    }
    notes = [f"at the most likely values, {overrun}" for overrun in overruns[1:]]
    ranges = {group: found for group, found in ranges.items() if found.low < found.high}
    summary = _summary(plan, system, overruns)
    return Results(plan, reliabilities, summary, tables, details, notes, ranges)


def _reliability(subsystem: Subsystem, restored: int, alpha: float) -> ObjectiveRange:
    """The range of a subsystem's reliability, which rises with that of its components."""
    given = (getattr(subsystem, f"{action}_reliability") for action in actions_of(subsystem))
    unit = combined(math.prod, (range_of(reliability, alpha) for reliability in given))
    count = working(subsystem) + restored
    low, likely, high = (1 - (1 - r) ** count for r in (unit.low, unit.most_likely, unit.high))
    return ObjectiveRange(low, likely, high, alpha)


def _summary(plan: Mapping[str, Any], system: ObjectiveRange, overruns: list[str]) -> str:
    replaced, repaired = (sum(counts[action] for counts in plan.values()) for action in ACTIONS)
    action = f"Replace {replaced:,} and repair {counted(repaired, 'component')}."
    outcome = in_words("system reliability", system)
    if overruns:
        budgets = counted(len(overruns), "budget") if overruns[1:] else "a budget"
        outcome += f", but the plan most likely overruns {budgets}: {overruns[0]}"
    return f"{action} {outcome}."


def _use(index: Any, limit: Any) -> tuple[str, float, float]:
    """A budget's name, and its two sides at the most likely values."""
    used, available = limit.expr.args
    name = index if isinstance(index, str) else "{} of {}".format(*index)
    return name, evaluate(used), evaluate(available)
