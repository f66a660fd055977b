"""The stretches of a sweep over which the decision stays the same."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fuzzyopt.program.solution import Solution, flat
from fuzzyopt.solvers.outcome import WITH_POINT, Status

SAME = 1e-6  # relative; closer than this, two solvers' answers are one decision


@dataclass(frozen=True)
class Range:
    """``count`` neighbouring values, from ``first`` to ``last``, that share a decision.

    The decision changes somewhere between ``last`` and the next value. ``status`` is the weakest
    among them; values with no solution form ranges too, with no decision.
    """

    first: Any
    last: Any
    count: int
    status: Status
    decision: Mapping[str, Any]


def ranges(
    values: Sequence[Any], solutions: Sequence[Solution], names: Sequence[str]
) -> tuple[Range, ...]:
    """Group neighbours by the named parts of their decisions."""
    decisions = [flat(solution.decision) for solution in solutions]
    decisions = [{name: d[name] for name in names if name in d} for d in decisions]
    # Rounding near zero is judged by the largest value that a part takes.
    sizes = {name: max(_size(d.get(name)) for d in decisions) for name in names}
    found: list[Range] = []
    for value, solution, decision in zip(values, solutions, decisions, strict=True):
        now = Range(value, value, 1, solution.status, decision)
        if found and _continues(found[-1], now, sizes):
            last = found.pop()
            weaker = (
                now.status in WITH_POINT[WITH_POINT.index(last.status) :] if decision else False
            )
            now = replace(
                last, last=value, count=last.count + 1, status=now.status if weaker else last.status
            )
        found.append(now)
    return tuple(found)


def whole_parts(solutions: Sequence[Solution]) -> list[str]:
    """The parts of the decision that are counts or choices, going by their values."""
    parts: dict[str, bool] = {}
    for solution in solutions:
        for name, value in flat(solution.decision).items():
            whole = not isinstance(value, float) or value.is_integer()
            parts[name] = parts.get(name, True) and whole
    return [name for name, whole in parts.items() if whole]


def _size(value: Any) -> float:
    return abs(value) if isinstance(value, float) else 0.0


def _continues(before: Range, now: Range, sizes: Mapping[str, float]) -> bool:
    if before.status not in WITH_POINT or now.status not in WITH_POINT:
        return before.status == now.status
    return before.decision.keys() == now.decision.keys() and all(
        _same(value, now.decision[name], sizes[name]) for name, value in before.decision.items()
    )


def _same(a: Any, b: Any, size: float) -> bool:
    if not (isinstance(a, float) and isinstance(b, float)) or (a.is_integer() and b.is_integer()):
        return bool(a == b)
    return math.isclose(a, b, rel_tol=SAME, abs_tol=1e-8 * max(size, 0.1))
