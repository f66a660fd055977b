"""What a report says, section by section."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from fuzzyopt import models
from fuzzyopt.files.report import pictures
from fuzzyopt.files.report.decision import decision
from fuzzyopt.files.report.headline import Headline, headline
from fuzzyopt.files.report.parts import Folded, Notes, Titled
from fuzzyopt.files.report.risk import Risks, risk
from fuzzyopt.files.results import layout
from fuzzyopt.models.common.choice import CostModel
from fuzzyopt.program.components.parameter import FuzzyParam
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import Solution
from fuzzyopt.program.solving.run import Run
from fuzzyopt.program.summary import PLAN, data_used, goal_table, informative
from fuzzyopt.solvers.outcome import WITH_POINT
from fuzzyopt.solvers.tolerances import SIGNIFICANT
from fuzzyopt.studies.compare import Comparison
from fuzzyopt.studies.sensitivity.study import Sensitivity, constraint_table
from fuzzyopt.text import Shown, Table, counted, figure
from fuzzyopt.text.results import Part, all_parts, brief_parts

WIDE = 10  # columns past which a short table is turned on its side
FEW_ROWS = 12  # with more goals or constraints, those that matter least are folded away


@dataclass(frozen=True)
class Page:
    """Each section has a title and parts. The ``appendix`` sections are folded away."""

    kind: str
    solution: Solution
    headline: Headline
    sections: dict[str, list[Any]]
    appendix: dict[str, list[Any]]


def page(
    run: Run, solution: Solution, comparison: Comparison | None, study: Any, risks: Risks | str
) -> Page:
    """``study`` is the sensitivity or the diagnosis, or says why there is none."""
    found: dict[str, Any] = {}
    if solution.status in WITH_POINT:
        found["Decision"] = decision(solution)
        if risks:
            found["Risk"] = [risks] if isinstance(risks, str) else risk(risks)
        found["Goals and soft constraints"] = _goals(solution)
        found["What binds"] = _binding(study, run) if isinstance(study, Sensitivity) else [study]
    elif study:
        explained = _with_notes(all_parts(study)) if isinstance(study, Shown) else [study]
        found["Why there is no solution"] = explained
    if comparison:
        found["Crisp against fuzzy"] = _comparison(comparison)
    appendix = {
        "Working": map(_rounded, _titled(t for t in solution.tables.items() if t[0] != PLAN)),
        "Inputs": _titled(_inputs(run, solution.settings)),
        "Solver's verdict": [layout.verdict(solution)],
    }
    return Page(
        _kind(run),
        solution,
        headline(solution, comparison, None if isinstance(risks, str) else risks.get("fuzzy")),
        {title: parts for title, given in found.items() if (parts := list(map(_rounded, given)))},
        {title: parts for title, given in appendix.items() if (parts := list(given))},
    )


def _rounded(part: Any) -> Any:
    """A part with its figures rounded for reading."""
    if isinstance(part, Titled):
        return replace(part, table=part.table.rounded())
    if isinstance(part, Folded):
        return replace(part, parts=list(map(_rounded, part.parts)))
    return part.rounded() if isinstance(part, Table) else part


def _kind(run: Run) -> str:
    if run.case:
        words = {cls: name for name, cls in models.CASE_NAMES.items()}
        name = words.get(type(run.case).__name__, type(run.case).__name__)
        spelt = {"containers": "container maintenance", "life-cycle-cost": "life-cycle cost"}
        return spelt.get(name, name.replace("-", " ")).capitalize()
    return "Optimisation model" if run.bridge or run.model.name == "unknown" else run.model.name


def _goals(solution: Solution) -> Iterator[Any]:
    if not (goals := informative(solution)):
        return
    if basis := data_used(solution):
        yield f"The values are those on {basis}, for which the model was solved."
    yield pictures.of_memberships(solution)
    many = len(goals) > FEW_ROWS
    met = {name: g for name, g in goals.items() if many and g.membership >= 1 - SIGNIFICANT}
    if unmet := {name: goal for name, goal in goals.items() if name not in met}:
        yield goal_table(unmet)
    if met:
        yield Folded(f"{counted(len(met), 'row')} with a membership of 1", [goal_table(met)])


def _binding(study: Sensitivity, run: Run) -> Iterator[Any]:
    """The constraints that bind, by their shadow prices. All the others are folded away."""
    binding = [row for row in study.limits if row.binds]
    if binding:
        yield (
            f"Constraints that hold the decision where it is: {len(binding):,} of "
            f"{len(study.limits):,}. A shadow price is the improvement in {figure(study.measure)} "
            "for each unit by which a constraint is relaxed."
        )
        free = [row for row in binding if row.per_limit == 0 and not row.gain]
        free = free if len(binding) > FEW_ROWS and len(free) < len(binding) else []
        names = {row.name for row in free}
        yield constraint_table([row for row in binding if row.name not in names])
        if free:
            label = f"{counted(len(free), 'binding constraint')} with a shadow price of 0"
            yield Folded(label, [constraint_table(free)])
    else:
        yield "No constraint was found to hold the decision back."
    if isinstance(run.case, CostModel) and not binding:
        return  # its constraints only state that one choice is made
    if slack := [row for row in study.limits if not row.binds]:
        label = f"{counted(len(slack), 'constraint')} with slack, the tightest first"
        yield Folded(label, [constraint_table(slack)])
    if study.notes:
        yield Notes(list(study.notes))


def _comparison(comparison: Comparison) -> Iterator[Any]:
    caution = (
        " The two sides may have been solved on different data, so a change need not mean a "
        "better decision. Both decisions are therefore also evaluated on equal data."
    )
    yield (
        "The crisp model has every fuzzy value at its most likely, and every soft constraint hard."
        + caution * bool(comparison.scenarios)
    )
    yield from pictures.of_changes(comparison)
    yield from brief_parts(comparison)


def _inputs(run: Run, settings: Settings) -> Iterator[layout.Titled]:
    yield "settings", layout.settings_table(settings, run.case)
    if run.case:
        for title, table in layout.input_tables(run.case):  # with spaces, the headers can wrap
            headers = [header.replace("_", " ").replace(".", " ") for header in table.headers]
            name = "single values" if title == "inputs" else title.replace("_", " ")
            shown = replace(table, headers=headers)
            turn = len(headers) > WIDE and len(table.rows) <= WIDE // 2
            yield name.replace(".", " "), layout.turned(shown) if turn else shown
    elif not run.bridge:
        rows = [
            (f"{part.name}{_index(index)}", layout.cell(_given(part, index)))
            for part in run.model.component_objects(pyo.Param)
            for index in part.sparse_keys()
        ]
        rows += [
            (f"{variable.name} (fixed)", variable.value)
            for variable in run.model.component_data_objects(pyo.Var)
            if variable.fixed
        ]
        if rows:
            yield "parameters", Table(["parameter", "value"], rows, labels=2)


def _given(part: Any, index: Any) -> Any:
    if isinstance(part, FuzzyParam):
        return part.number(index)
    return pyo.value(part[index], exception=False) if part.mutable else part[index]


def _index(index: Any) -> str:
    parts = index if isinstance(index, tuple) else (index,)
    return "" if index is None else f"[{','.join(map(str, parts))}]"


def _titled(tables: Any) -> Iterator[Any]:
    for title, table in tables:
        yield Titled(title[:1].upper() + title[1:], table)


def _with_notes(parts: list[Part]) -> list[Any]:
    """The printed parts of a result, with its notes as small print."""
    return [
        Notes([line.removeprefix("note  ") for line in part.split("\n")])
        if isinstance(part, str) and part.startswith("note  ")
        else part
        for part in parts
    ]
