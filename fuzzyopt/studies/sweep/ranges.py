"""The ranges of a sweep over which the decision stays the same."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fuzzyopt.checks import choice
from fuzzyopt.program.solution import Solution, flat, none_in_words
from fuzzyopt.solvers.auto import STRONGEST_FIRST
from fuzzyopt.solvers.outcome import WITH_POINT, Status
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_TERMS, SIGNIFICANT
from fuzzyopt.studies.common.frames import MOST_COLUMNS
from fuzzyopt.text import Table, figure

INDEX = re.compile(r"\[[^\[\]]*\]")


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
    """Group neighbours by their decisions, or by the named parts of them."""
    decisions = [flat(solution.decision) for solution in solutions]
    known = list(dict.fromkeys(name for decision in decisions for name in decision))
    names = [choice("decision", name, known) for name in names] or known
    decisions = [{name: d[name] for name in names if name in d} for d in decisions]
    # Rounding near zero is measured against the largest value that a part takes.
    sizes = {name: max(_size(d.get(name)) for d in decisions) for name in names}
    found: list[Range] = []
    for value, solution, decision in zip(values, solutions, decisions, strict=True):
        now = Range(value, value, 1, solution.status, decision)
        if found and _continues(found[-1], now, sizes):
            last = found.pop()
            status = max(last.status, now.status, key=STRONGEST_FIRST.index)
            now = replace(last, last=value, count=last.count + 1, status=status)
        found.append(now)
    return tuple(found)


def range_tables(
    over: str, values: Sequence[Any], solutions: Sequence[Solution]
) -> Iterator[str | Table]:
    """Show the ranges of the decision or, if it changes at every value, of its discrete parts."""

    def lasting(found: Sequence[Range]) -> bool:
        return any(r.count > 1 and r.decision for r in found)

    title, found = "Ranges of the same decision", ranges(values, solutions, ())
    whole, parts = _discrete_parts(solutions), max(len(r.decision) for r in found)
    if not lasting(found) and 0 < len(whole) < parts:
        title, found = "Ranges of the same whole values", ranges(values, solutions, whole)
    if not lasting(found) and not len(whole) == parts > MOST_COLUMNS:
        if parts > MOST_COLUMNS:
            yield f"The decision has {parts} parts; the data frame and a saved table list them."
        return
    lines, none = [], next(filter(None, map(none_in_words, solutions)), None)
    before: Mapping[str, Any] = {}
    for r in found:
        words = none if None in r.decision.values() else None
        lines.append((span(r.first, r.last), words or _described(r.decision, before) or r.status))
        before = r.decision or before
    yield title
    yield Table([over, "decision"], lines, labels=2)


def span(first: Any, last: Any) -> str:
    """``1 to 3``, or one figure if the two are the same."""
    return " to ".join(dict.fromkeys((figure(first), figure(last))))


def _described(decision: Mapping[str, Any], before: Mapping[str, Any]) -> str:
    """List a short decision in full, and only the changes of a long one."""
    changed = {name: value for name, value in decision.items() if before.get(name) != value}
    partly = len(decision) > MOST_COLUMNS and bool(before and changed)
    listed = [f"{name} {figure(v)}" for name, v in (changed if partly else decision).items()]
    more = len(listed) - MOST_COLUMNS
    return "now " * partly + ", ".join(listed[:MOST_COLUMNS]) + f" and {more} more" * (more > 0)


def _discrete_parts(solutions: Sequence[Solution]) -> list[str]:
    """The parts of the decision that are choices or whole numbers.

    A saved solution has no domains, so the values decide. One fraction rules out all the members
    of an indexed variable, since a continuous variable often has some members at 0 or at a bound.
    """
    pairs = [pair for solution in solutions for pair in flat(solution.decision).items()]
    fractions = (name for name, x in pairs if isinstance(x, float) and not x.is_integer())
    continuous = {INDEX.sub("", name) for name in set(fractions)}
    return [name for name in dict(pairs) if INDEX.sub("", name) not in continuous]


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
    return math.isclose(a, b, rel_tol=SIGNIFICANT, abs_tol=FEASIBILITY_OF_TERMS * max(size, 0.1))
