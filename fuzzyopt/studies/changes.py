"""What differs between a crisp and a fuzzy solution, the largest changes first."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fuzzyopt.program.solution import Solution, quantities
from fuzzyopt.program.solving.scenarios import Scenario, violations
from fuzzyopt.program.summary import data_used, with_unit
from fuzzyopt.solvers.outcome import WITH_POINT, Status
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_BOUND
from fuzzyopt.text import Excerpt, Table, counted, differ

FEW_OBJECTIVES = 6  # so many come before the decisions, however little they changed
Key = tuple[str, str]  # the kind of a quantity, and its name


def percent_change(before: Any, after: Any) -> float:
    """``100 * (after - before) / |before|``; NaN where there is none, as from zero."""
    if not isinstance(before, float | int) or not isinstance(after, float | int):
        return math.nan
    if abs(before) <= FEASIBILITY_OF_BOUND * abs(after):  # zero, but for the solver's rounding
        return 0.0 if before == after else math.nan
    return 100 * (after - before) / abs(before)


def is_changed(before: Any, after: Any) -> bool:
    """Whether a value differs by more than a solver's rounding."""
    both = isinstance(before, numbers.Real) and isinstance(after, numbers.Real)
    return differ(before, after) if both else bool(before != after)


def changes(crisp: Solution, fuzzy: Solution) -> dict[Key, tuple[Any, Any]]:
    """Each objective and decision on both sides, the most changed first."""
    before = quantities(crisp, printed=True)
    pairs = {
        key: (before[key], after)
        for key, after in quantities(fuzzy, printed=True).items()
        if key[0] != "membership" and key in before
    }

    def rank(key: Key) -> tuple[bool, float]:
        size = abs(percent_change(*pairs[key])) if is_changed(*pairs[key]) else 0.0
        leads = key[0] == "objective" and len(fuzzy.objectives) <= FEW_OBJECTIVES
        return not leads, -100.0 if math.isnan(size) else -round(size, 4)

    return {key: pairs[key] for key in sorted(pairs, key=rank)}


def changed_parts(
    crisp: Solution, fuzzy: Solution, labels: Mapping[str, str]
) -> Iterator[str | Table]:
    """A sentence and a table of what changed. ``labels`` are a built-in model's own words."""
    if crisp.status not in WITH_POINT or fuzzy.status not in WITH_POINT:
        yield f"The crisp model's status is {crisp.status}, and the fuzzy model's {fuzzy.status}."
        return
    pairs = changes(crisp, fuzzy)
    rows = []
    for (kind, name), (before, after) in pairs.items():
        if is_changed(before, after):
            word, change = labels.get(kind, kind), percent_change(before, after)
            percent = None if math.isnan(change) else f"{change:+,.{1 if abs(change) > 1 else 2}f}%"
            label = with_unit(name if word == kind else f"{word} {name}", fuzzy, kind)
            rows.append((label, before, after, percent))
    model = "the crisp model" + f" (only {crisp.status})" * (crisp.status != Status.OPTIMAL)
    if not rows:
        yield f"Nothing changed against {model}."
        return
    same = len(pairs) - len(rows)
    unchanged = f", with {counted(same, 'value')} unchanged" * bool(same)
    basis = f" The fuzzy side is on {data}." if (data := data_used(fuzzy)) else ""
    yield f"Changed against {model}{unchanged}.{basis}"
    yield Excerpt(["", "crisp", "fuzzy", "change"], rows)


def on_equal_data(scenarios: Sequence[Scenario]) -> Iterator[str | Table]:
    """The goals of each decision on the same three sets of data, and what it violates."""
    plans: dict[str, list[Scenario]] = {}
    for scenario in scenarios:
        plans.setdefault(scenario.side, []).append(scenario)
    first = next(iter(plans.values()))
    rows: list[Any] = [
        (goal, side, *(scenario.goals[goal] for scenario in found))
        for goal in first[0].goals
        for side, found in plans.items()
    ]
    if any(differ(row[2], row[-1]) for row in rows):
        headers = [f"on equal data, alpha {first[0].alpha:g}", "decision"]
        yield Excerpt([*headers, *(scenario.data for scenario in first)], rows, labels=2)
    if lines := [line for side, found in plans.items() if (line := violated(side, found))]:
        yield "\n".join(lines)


def violated(side: str, scenarios: Sequence[Scenario]) -> str:
    """The hard constraints that a decision violates, on the most favourable data that show it."""
    for scenario in reversed(scenarios):
        if words := violations(scenario.breaches):
            return f"On {scenario.data} data the {side} decision violates {words}."
    return ""
