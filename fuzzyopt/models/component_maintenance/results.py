"""A maintenance plan as a work list for each crew."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from fuzzyopt.models.component_maintenance.data import NONE, Option
from fuzzyopt.models.component_maintenance.reliability import at_least, likely_survival, survival
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.program.builtin.records import most_likely, span
from fuzzyopt.solvers.verify.feasibility import allowance, evaluate
from fuzzyopt.text import Table, counted, listed, rounded

WORK_LIST = "Work list"
MOST_NAMED = 4  # subsystems in a note


def read_results(
    options: Mapping[str, list[Option]],
    needed: Mapping[str, int],
    mission: Any,
    block: Any,
    reliability: float,
) -> Results:
    """Read the plan that is loaded in a block. ``reliability`` is the value of its goal."""
    plan = [max(own, key=lambda o: block.action[o.key].value) for own in options.values()]
    crews: dict[int, list[Option]] = {crew: [] for crew in block.crews}
    for job in (option for option in plan if option.name != NONE):
        several = len(crews) > 1
        crew = max(crews, key=lambda c: block.assigned[*job.key, c].value) if several else 1
        crews[crew].append(job)
    before, after = (
        _subsystems(chosen, [likely_survival(option, mission) for option in chosen], needed)
        for chosen in ([own[0] for own in options.values()], plan)
    )
    # The crisp side of a comparison has no fuzzy data, so the limits are read from the block.
    limits = {f"crew {crew}": block.time[crew] for crew in crews}
    limits |= {"budget": block.budget} if block.component("budget") is not None else {}
    uses = [(name, *map(evaluate, limit.expr.args)) for name, limit in limits.items()]
    tables = {
        WORK_LIST: _work_list(crews),
        "Limits": Table(["limit", "most likely use", "available"], uses),
        "Subsystems": Table(
            ["subsystem", "needed", "most likely reliability before", "after"],
            [(name, needed.get(name, 1), before[name], after[name]) for name in after],
        ),
    }
    untouched, likely = math.prod(before.values()), math.prod(after.values())
    ends = [span(survival(option, mission)) or (0.0, 1.0) for option in plan]
    low, high = (math.prod(_subsystems(plan, e, needed).values()) for e in zip(*ends, strict=True))
    details = {
        "crews": {str(crew): [job.component.name for job in jobs] for crew, jobs in crews.items()},
        "most_likely_reliability": likely,
        "reliability_range": [low, high],
        "reliability_without_maintenance": untouched,
    }
    return Results(
        {option.component.name: option.name for option in plan},
        {"reliability": reliability},
        _summary(sum(map(len, crews.values())), len(plan), untouched, (low, likely, high)),
        tables,
        details,
        list(_notes(uses, after)),
    )


def _subsystems(plan: list[Option], survivals: Any, needed: Mapping[str, int]) -> dict[str, float]:
    """The reliability of each subsystem, from that of each component."""
    members: dict[str, list[float]] = {}
    for option, chance in zip(plan, survivals, strict=True):
        members.setdefault(option.component.subsystem, []).append(chance)
    return {name: float(at_least(needed.get(name, 1), own)) for name, own in members.items()}


def _work_list(crews: Mapping[int, list[Option]]) -> Table:
    """Each crew's jobs one after the other, at their most likely times and costs."""
    rows = []
    for crew, jobs in crews.items():
        end = 0.0
        for job in jobs:
            start, end = end, end + evaluate(most_likely(job.time))
            cost = None if job.cost is None else evaluate(most_likely(job.cost))
            rows.append((crew, *job.key, job.component.subsystem, start, end, cost))
    return Table(["crew", "component", "action", "subsystem", "start", "end", "cost"], rows, 4)


def _summary(jobs: int, components: int, untouched: float, reliability: tuple[float, ...]) -> str:
    low, likely, high = reliability
    value = rounded(likely, untouched)
    if low < high:
        value = f"most likely {value} ({rounded(low, likely)} to {rounded(high, likely)})"
    if not jobs:
        return f"Do no maintenance. The mission reliability is {value}."
    return (
        f"Maintain {jobs:,} of {counted(components, 'component')}. The mission reliability is then "
        f"{value}, against {rounded(untouched, likely)} without maintenance."
    )


def _notes(uses: list[tuple[Any, ...]], subsystems: Mapping[str, float]) -> Iterator[str]:
    for name, used, available in uses:
        if used - available > 10 * allowance(available, used):
            yield (
                f"at the most likely values, {'the ' * (name == 'budget')}{name} needs "
                f"{rounded(used, available)} and has {rounded(available, used)}"
            )
    if failing := [repr(name) for name, reliability in subsystems.items() if not reliability]:
        names = failing[:MOST_NAMED] + ["others"] * (len(failing) > MOST_NAMED)
        yield (
            f"the system cannot complete the mission, because {listed(names)} would fail; check "
            "the break time, the budget, and the units of the mission and the lifetimes"
        )
