"""What a solution says at a glance: the decision, the warnings, and the goals that are not met."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from fuzzyopt.solvers.outcome import CONVERGED, WITH_POINT, Status
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_BOUND, SIGNIFICANT
from fuzzyopt.text import Excerpt, Table, counted, figure, listed, rounded

if TYPE_CHECKING:
    from fuzzyopt.program.solution import MembershipResult, Solution

PLAN = "Plan"  # a built-in model's table of this name holds the decision, so it is shown only once
MOST_NAMED = 4  # values in a sentence
MOST_MET = 4  # with more goals and soft constraints, those that are fully met are left out


def brief(solution: Solution, labels: tuple[str, str]) -> Iterator[str | Table]:
    """The parts of the summary. ``labels`` are the words for a decision and an objective."""
    if solution.status in WITH_POINT:
        yield sentence(solution)
    yield _status_lines(solution)
    decision, zeros = nonzero(solution.decision)
    if (own := _own_table(solution)) or not is_in_sentence(solution):
        yield decision_table(solution, decision, labels)
    goals = informative(solution)
    unmet = {name: g for name, g in goals.items() if g.membership < 1 - SIGNIFICANT}
    shown = unmet if len(goals) > MOST_MET else goals
    if shown:
        yield goal_table(shown)
    if not solution.summary and len(solution.objectives) > MOST_NAMED and not shown:
        yield Excerpt([labels[1], "value"], list(solution.objectives.items()))
    counts = [
        (0 if is_in_sentence(solution) else zeros, "variable", "at zero"),
        (len(goals) - len(shown), "row", "with a membership of 1"),
        (len(solution.tables) - bool(own), "table", "of working"),
    ]
    if left := [f"{counted(count, noun)} {which}" for count, noun, which in counts if count]:
        yield f"Not shown: {listed(left)}."


def sentence(solution: Solution) -> str:
    """The decision in a sentence: a built-in model's own, or else one from the user's names."""
    if solution.summary:
        return figure(solution.summary)
    decision = solution.decision
    if is_in_sentence(solution):
        values = [f"{figure(name)} to {rounded(value)}" for name, value in decision.items()]
        action = f"Set {listed(values)}." if values else "There is nothing to decide."
    else:
        action = f"The plan uses {len(nonzero(decision)[0]):,} of {len(decision):,} variables."
    if not 0 < len(solution.objectives) <= MOST_NAMED:
        return action
    return f"{action} Then {listed([_objective(solution, name) for name in solution.objectives])}."


def _objective(solution: Solution, name: str) -> str:
    """With fuzzy data, an objective is given by its most likely value and its range."""
    if not (found := solution.ranges.get(name)):
        return f"{figure(name)} is {rounded(solution.objectives[name])}"
    likely = f"{figure(name)} is most likely {rounded(found.most_likely)}"
    if math.isnan(found.low + found.high):
        return likely
    low, high = (rounded(end, found.most_likely) for end in (found.low, found.high))
    return f"{likely} ({low} to {high} at alpha {found.alpha:g})"


def data_used(solution: Solution) -> str:
    """The data on which the objectives and memberships rest, unless they are the most likely."""
    settings = solution.settings
    if settings.ranking is not None:
        return "ranked data"
    if settings.attitude == "jimenez":
        return "expected values"
    return f"{settings.attitude} data at alpha {settings.alpha:g}" * (settings.alpha < 1)


def is_in_sentence(solution: Solution) -> bool:
    """Whether the sentence gives the whole decision, so that a table would repeat it."""
    decision = solution.decision
    return len(decision) <= MOST_NAMED and not any(
        isinstance(v, Mapping) for v in decision.values()
    )


def _status_lines(solution: Solution) -> str:
    words = "" if solution.status in CONVERGED else f": {figure(solution.message)}"
    lines = [f"status        {solution.status} ({solution.solver}{words})"]
    if solution.satisfaction is not None and informative(solution):
        basis = ", on ".join(filter(None, [solution.operator, data_used(solution)]))
        lines.append(f"satisfaction  {rounded(round(solution.satisfaction, 6))} ({basis})")
    if solution.status == Status.FEASIBLE and solution.bound is not None:
        lines.append(f"bound         {rounded(solution.bound, solution.satisfaction)}")
    return "\n".join(lines + [f"note          {figure(note)}" for note in solution.notes])


def nonzero(decision: Mapping[str, Any]) -> tuple[dict[str, Any], int]:
    """The decision without the variables that are zero but for rounding, and their number."""
    sizes = {name: abs(v) for name, v in decision.items() if isinstance(v, int | float)}
    sizes |= {n: 0 for n, v in decision.items() if isinstance(v, Mapping) and not any(v.values())}
    largest: dict[str, float] = defaultdict(float)  # over the members of one indexed variable
    for name, size in sizes.items():
        largest[_stem(name)] = max(largest[_stem(name)], min(size, 1.0))
    zero = {n for n, size in sizes.items() if size <= FEASIBILITY_OF_BOUND * largest[_stem(n)]}
    kept = {name: value for name, value in decision.items() if name not in zero}
    return kept, len(decision) - len(kept)


def _stem(name: object) -> str:
    return str(name).partition("[")[0]


def _own_table(solution: Solution) -> Table | None:
    """The table that a built-in model shows in place of its decision, if it has any rows."""
    table = solution.tables.get(getattr(solution.case, "_decision_table", ""))
    return table if table and table.rows else None


def decision_table(
    solution: Solution, decision: Mapping[str, Any], labels: tuple[str, str]
) -> Table:
    """A row for each name of the decision, with its objective if it has one of its own."""
    if own := _own_table(solution):
        return Excerpt(own.headers, own.rows, own.labels)
    first = next(iter(decision.values()), None)
    labels = with_unit(labels[0], solution, "decision"), with_unit(labels[1], solution, "objective")
    if isinstance(first, Mapping):
        rows = [(name, *parts.values()) for name, parts in decision.items()]
        return Excerpt(["name", *first], rows)
    if not solution.summary:
        return Excerpt(["variable", "value"], list(decision.items()))
    if solution.decision.keys() == solution.objectives.keys():
        rows = [(name, value, solution.objectives[name]) for name, value in decision.items()]
        return Excerpt(["name", *labels], rows)
    return Excerpt(["name", labels[0]], list(decision.items()))


def with_unit(words: str, solution: Solution, kind: str) -> str:
    """A label with the unit of a ``"decision"`` or an ``"objective"``, if the case states one."""
    unit = solution.case and solution.case._units().get(kind)  # noqa: SLF001
    return f"{words} ({unit})" if unit else words


def informative(solution: Solution) -> dict[str, MembershipResult]:
    """The goals and soft constraints, the least satisfied first.

    A goal without a tolerance is left out: its target is its own optimum, so it is always met.
    """
    found = [(name, grade) for name, grade in solution.grades.items() if grade.tolerance]
    return dict(sorted(found, key=lambda item: round(item[1].membership, 6)))


def relation(goal: MembershipResult, write: Callable[..., str]) -> str:
    """What fully meets a goal or soft constraint, such as ``<= 65``."""
    lower, upper = (write(end, goal.value) for end in (goal.lower, goal.upper))
    if goal.lower is None or goal.upper is None:
        return f"<= {upper}" if goal.lower is None else f">= {lower}"
    return f"== {upper}" if goal.lower == goal.upper else f"{lower} .. {upper}"


def goal_table(goals: Mapping[str, MembershipResult]) -> Table:
    """Each goal or soft constraint beside what was wanted of it."""
    rows = []
    for name, goal in goals.items():
        value, wanted = rounded(goal.value, goal.lower, goal.upper), relation(goal, rounded)
        rows.append((name, value, wanted, goal.tolerance, round(goal.membership, 6)))
    return Excerpt(["goal or soft constraint", "value", "wanted", "tolerance", "membership"], rows)
