"""Haseen, Gupta and Bari's ideal values, plans and Table 2."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from fuzzyopt.numbers import FuzzyNumber, corner_product
from fuzzyopt.papers.figures import Cause, Figure, Input, Section, agree, shipped_case
from fuzzyopt.program.builtin.records import most_likely
from fuzzyopt.program.solution import Solution
from fuzzyopt.program.solving.solve import solve

TITLE = (
    'Haseen, Gupta and Bari, "A Fuzzy Approach for a Multiobjective Selective Maintenance Problem"'
)
INPUTS = (
    Input(
        "inferred",
        "each group has its own budgets, and each count runs from 1 to the number of components. "
        "The worked example is written so, unlike the paper's general model (10).",
    ),
)

GROUPS = ("X", "Y", "Z")
ALPHA = 0.5
# Each group's ideal and anti-ideal.
CRISP_RANGES = {
    "X": ("0.9952518", "0.9516388"),
    "Y": ("0.9996763", "0.9948846"),
    "Z": ("0.9947687", "0.9169451"),
}
FUZZY_RANGES = {
    "X": ("0.9969825", "0.8829938"),
    "Y": ("0.9999357", "0.9923149"),
    "Z": ("0.9983845", "0.8864502"),
}
# The counts in the order of the subsystems that allow each action.
Plan = Mapping[str, tuple[int, ...]]
CRISP_PLAN = {"replace": (3, 5, 1, 6, 3, 1), "repair": (3, 5, 3, 1, 7, 3)}
FUZZY_PLAN = {"replace": (2, 5, 2, 4, 5, 1), "repair": (4, 6, 4, 4, 7, 2)}
CRISP_ROW = {"X": "0.9952518", "Y": "0.9996763", "Z": "0.9947687", "trace": "2.989697"}
FUZZY_ROW = {"X": "0.9957569", "Y": "0.9998694", "Z": "0.9999698", "trace": "2.991968"}
MISPRINTED_S9 = 0.525 - 0.0675 * ALPHA


def sections() -> Iterator[Section]:
    """Solve the example on its most likely data, and optimistically at the paper's alpha."""
    case = shipped_case("selective-maintenance-per-group")
    crisp, fuzzy = solve(most_likely(case)), solve(case)
    hopeful = _at_ends(case, reliability=1)
    overruns = _overruns(hopeful)
    yield Section(
        "Section 6.2, crisp ideal values and plan",
        [*_ranges(crisp, CRISP_RANGES, {}), *_plans(crisp, CRISP_PLAN, {})],
        "A plan is the components restored in each subsystem, by either action: in Z, several "
        "splits between replacing and repairing are equally good.",
    )
    yield Section(
        f"Section 6.1, fuzzy ideal values and plan at alpha {ALPHA}",
        [
            *_ranges(fuzzy, FUZZY_RANGES, _range_causes(case, hopeful, overruns["Y"])),
            *_plans(fuzzy, FUZZY_PLAN, overruns),
        ],
    )
    reached = _reliabilities(most_likely(case), FUZZY_PLAN)
    over_budget = all(cause.holds for cause in overruns.values())
    text = (
        "This is the published fuzzy plan, which is over its budgets, taken at the most likely "
        "reliabilities. Ours is the best plan within the budgets, at the upper ends of the cuts."
    )
    causes = {name: Cause(text, [value], over_budget) for name, value in _traced(reached).items()}
    implied = float(FUZZY_ROW["trace"]) - float(FUZZY_ROW["X"]) - float(FUZZY_ROW["Y"])
    causes["Z"] = Cause(
        f"A misprint: the published plan gives {reached['Z']:.7f} at the most likely "
        "reliabilities, and the published trace is the sum with that value.",
        holds=agree(f"{implied:.6f}", [reached["Z"]]),
    )
    yield Section(
        "Table 2, reliability of the compromise",
        [*_row("crisp", crisp, CRISP_ROW, {}), *_row("fuzzy", fuzzy, FUZZY_ROW, causes)],
    )


def _ranges(solution: Solution, printed: Any, causes: Mapping[str, Cause]) -> Iterator[Figure]:
    for group, (ideal, anti_ideal) in printed.items():
        grade = solution.grades[f"reliability[{group}]"]
        best = grade.lower or 0.0
        for name, published, ours in (
            (f"{group} ideal", ideal, best),
            (f"{group} anti-ideal", anti_ideal, best - grade.tolerance),
        ):
            yield Figure(name, published, [ours], causes.get(name))


def _plans(solution: Solution, plan: Plan, causes: Mapping[str, Cause]) -> Iterator[Figure]:
    case: Any = solution.case
    block = _loaded(case, plan)
    for group in GROUPS:
        names = [s.name for s in case.subsystems if s.group == group]
        counts = [block.component(action) for action in plan]
        published = (sum(count[name].value for count in counts if name in count) for name in names)
        ours = [sum(solution.decision[name].values()) for name in names]
        yield Figure(f"{group} plan", ", ".join(map(str, published)), ours, causes.get(group))


def _row(
    kind: str, solution: Solution, printed: Mapping[str, str], causes: Mapping[str, Cause]
) -> Iterator[Figure]:
    ours = _traced(solution.objectives)
    for name, published in printed.items():
        yield Figure(f"{kind} {name}", published, [ours[name]], causes.get(name))


def _traced(reliabilities: Mapping[str, float]) -> dict[str, float]:
    return {**reliabilities, "trace": sum(reliabilities.values())}


def _overruns(hopeful: Any) -> dict[str, Cause]:
    """For each group, the budgets that the published fuzzy plan breaks."""
    broken: dict[str, list[str]] = {group: [] for group in GROUPS}
    for (resource, group), limit in _loaded(hopeful, FUZZY_PLAN).budget.items():
        used, available = map(pyo.value, limit.expr.args)
        if used > available:
            broken[group].append(f"{resource} {used:g} of {available:g}")
    return {
        group: Cause(
            f"The published plan for {group} is over its budget even at the lower ends of the "
            f"cuts: it needs {' and '.join(needs) or 'no more than there is'}.",
            holds=bool(needs),
        )
        for group, needs in broken.items()
    }


def _range_causes(case: Any, hopeful: Any, overrun: Cause) -> dict[str, Cause]:
    fewest = {"replace": (1,) * 6, "repair": (1,) * 6}
    skipped = _reliabilities(_at_ends(case, 0), fewest | {"replace": (1, 0, 1, 1, 1, 1)})
    triangles = _mixed_as(
        case, lambda s: corner_product(s.replace_reliability, s.repair_reliability)
    )
    misprinted = _mixed_as(
        _at_ends(triangles, 1),
        lambda s: MISPRINTED_S9 if s.name == "S9" else s.replace_reliability,
    )
    return {
        "X anti-ideal": Cause(
            "This is X with no replacement in subsystem 2, though the example requires one.",
            [skipped["X"]],
        ),
        "Y ideal": Cause(
            "This is the reliability of the published plan for Y, which is over its budget.",
            [_reliabilities(hopeful, FUZZY_PLAN)["Y"]],
            overrun.holds,
        ),
        "Z ideal": Cause(
            "The paper takes the product of two triangles to be a triangle, and writes the upper "
            "end for subsystem 9 as 0.525 - 0.0675 alpha where 0.75 * 0.65 is 0.4875.",
            [solve(misprinted).objectives["Z"]],
        ),
        "Z anti-ideal": Cause(
            "The paper takes the product of two triangles to be a triangle; we multiply the cuts.",
            [_reliabilities(_at_ends(triangles, 0), fewest)["Z"]],
        ),
    }


def _at_ends(case: Any, reliability: int) -> Any:
    """Crisp data: reliabilities at the lower (0) or upper (1) end, times and costs at the lower."""

    def crisp(subsystem: Any) -> Any:
        ends = {
            name: given.cut(ALPHA)[reliability if name.endswith("reliability") else 0]
            for name, given in vars(subsystem).items()
            if isinstance(given, FuzzyNumber)
        }
        return replace(subsystem, **ends)

    return replace(case, subsystems=[crisp(subsystem) for subsystem in case.subsystems])


def _mixed_as(case: Any, unit: Callable[[Any], Any]) -> Any:
    """The case with the product of each mixed subsystem's two reliabilities replaced."""
    subsystems = [
        replace(s, replace_reliability=unit(s), repair_reliability=1) if s.group == "Z" else s
        for s in case.subsystems
    ]
    return replace(case, subsystems=subsystems)


def _loaded(case: Any, plan: Plan) -> Any:
    """The case's Pyomo model at a plan, feasible or not."""
    block = case.to_pyomo()
    for action, counts in plan.items():
        for variable, count in zip(block.component(action).values(), counts, strict=True):
            variable.set_value(count, skip_validation=True)
    return block


def _reliabilities(case: Any, plan: Plan) -> dict[str, float]:
    block = _loaded(case, plan)
    return {group: pyo.value(block.group_reliability[group]) for group in GROUPS}
