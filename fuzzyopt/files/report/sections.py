"""What a report says, section by section."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from fuzzyopt import models
from fuzzyopt.files.report import pictures
from fuzzyopt.files.results import layout
from fuzzyopt.models.common.choice import CostModel
from fuzzyopt.program.builtin.model import labels_of
from fuzzyopt.program.components.parameter import FuzzyParam
from fuzzyopt.program.run import Run
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import Solution, flat
from fuzzyopt.solvers.outcome import DEFAULT_GAP, WITH_POINT, Status
from fuzzyopt.studies.compare import Comparison
from fuzzyopt.studies.sensitivity.study import Sensitivity
from fuzzyopt.text import Shown, Table, figure

MEANINGS = {
    Status.OPTIMAL: "It is proven that no decision is better, and it was checked on the model.",
    Status.LOCALLY_OPTIMAL: "No nearby decision is better, but a distant one may be.",
    Status.FEASIBLE: "This decision keeps every limit, but it is not proven to be the best.",
    Status.INFEASIBLE: "No decision was found that keeps every limit and tolerance.",
    Status.UNBOUNDED: "There is no best decision, as the objective improves without end.",
    Status.LIMIT: "The solver reached a limit before it found a decision.",
    Status.ERROR: "The solver failed, so there is no decision.",
}
WIDE = 10  # columns past which a short table is turned on its side
MOST_NAMED = 4  # values in a sentence


@dataclass(frozen=True)
class Titled:
    """A table under a heading."""

    heading: str
    table: Table


@dataclass(frozen=True)
class Notes:
    """Small print."""

    notes: list[str]


@dataclass(frozen=True)
class Page:
    """Each section has a title and parts: text, notes, tables and pictures."""

    kind: str
    solution: Solution
    sentence: str
    meaning: str
    graded: bool
    sections: dict[str, list[Any]]


def page(run: Run, solution: Solution, comparison: Comparison | None, study: Any) -> Page:
    """``study`` is the sensitivity or the diagnosis, or says why there is none."""
    found: dict[str, Any] = {}
    solved = solution.status in WITH_POINT
    # A lone goal that takes its target from its own optimum is met by definition.
    graded = len(solution.grades) > 1 or any(_is_stated(run, name) for name in solution.grades)
    if solved:
        found["Decision"] = _decision(solution)
        found["Goals and limits"] = _goals(solution) if graded else []
        found["What binds"] = _binding(study, run) if isinstance(study, Sensitivity) else [study]
    elif study:
        found["Why there is no solution"] = _parts(study) if isinstance(study, Shown) else [study]
    if comparison:
        found["Crisp against fuzzy"] = _comparison(comparison)
    found["Working"] = _titled(solution.tables.items())
    found["Inputs"] = _titled(_inputs(run, solution.settings))
    found["Solver's verdict"] = [layout.verdict(solution)]
    sections = {title: parts for title, given in found.items() if (parts := list(given))}
    meaning = MEANINGS[solution.status]
    if solution.status == Status.OPTIMAL and solution.settings.gap > DEFAULT_GAP:
        meaning = f"It is proven to be within a gap of {solution.settings.gap:g} of the best."
    if solved:
        return Page(_kind(run), solution, _sentence(solution), meaning, graded, sections)
    return Page(_kind(run), solution, meaning, "", False, sections)


def _is_stated(run: Run, name: str) -> bool:
    return any(
        c.name == name and (c.target is not None or not c.sense) for c in run.program.all_goals
    )


def _kind(run: Run) -> str:
    if run.case:
        words = {cls: name for name, cls in models.CASE_NAMES.items()}
        name = words.get(type(run.case).__name__, type(run.case).__name__)
        spelt = {"containers": "container maintenance", "life-cycle-cost": "life-cycle cost"}
        return spelt.get(name, name.replace("-", " ")).capitalize()
    return "Optimisation model" if run.bridge or run.model.name == "unknown" else run.model.name


def _sentence(solution: Solution) -> str:
    """A built-in model's own; or else one from the user's names."""
    if solution.summary:
        return solution.summary
    decision = flat(solution.decision)
    if 0 < len(decision) <= MOST_NAMED:
        action = "Set " + _listed([f"{name} to {figure(v)}" for name, v in decision.items()])
    else:
        action = f"Set the {len(decision):,} variables as listed below"
    if 0 < len(solution.objectives) <= MOST_NAMED:
        aims = [f"{name} is {figure(value)}" for name, value in solution.objectives.items()]
        return f"{action}. Then {_listed(aims)}."
    return f"{action}."


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _decision(solution: Solution) -> Iterator[Any]:
    case, decision, objectives = solution.case, solution.decision, solution.objectives
    decided, aim = labels_of(case).values() if case else ("value", "objective")
    first = next(iter(decision.values()), None)
    if case and decision.keys() == objectives.keys():
        rows = [(name, value, objectives[name]) for name, value in decision.items()]
        yield Table(["name", decided, aim], rows)
    else:
        if isinstance(first, dict):
            yield Table(["name", *first], [(k, *parts.values()) for k, parts in decision.items()])
        elif decision:
            yield Table(["decision", "value"], list(decision.items()))
        if objectives:
            yield Table([aim, "value"], list(objectives.items()))
    yield from pictures.of_costs(solution)


def _goals(solution: Solution) -> Iterator[Any]:
    yield pictures.of_memberships(solution)
    grades = sorted(solution.grades.items(), key=lambda item: round(item[1].membership, 6))
    rows = [(name, g.value, g.wanted, g.tolerance, g.weight, g.membership) for name, g in grades]
    yield Table(["goal or limit", "value", "wanted", "tolerance", "weight", "membership"], rows)


def _binding(study: Sensitivity, run: Run) -> Iterator[Any]:
    count = sum(worth.binds for worth in study.limits)
    if not count:
        yield "No limit was found to hold the decision back."
        if study.notes and not isinstance(run.case, CostModel):
            yield Notes(list(study.notes))
        return
    yield (
        f"Limits that hold the decision where it is: {count:,} of {len(study.limits):,}. A gain "
        f"is the improvement in {figure(study.measure)} for each unit more."
    )
    yield from _parts(study)[1:]


def _comparison(comparison: Comparison) -> Iterator[Any]:
    caution = (
        " The two sides may have been solved on different data, so a change need not mean a "
        "better decision; further down both are judged on the same data."
    )
    yield (
        "The crisp model has every fuzzy value at its most likely, and every soft limit hard."
        + caution * bool(comparison.scenarios)
    )
    yield from pictures.of_changes(comparison)
    yield from _parts(comparison)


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
            (f"{part.name}{_index(index)}", layout.datum(_given(part, index)))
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


def _parts(result: Shown) -> list[Any]:
    return [
        Notes([line.removeprefix("note  ") for line in part.split("\n")])
        if isinstance(part, str) and part.startswith("note  ")
        else part
        for part in result._parts()  # noqa: SLF001
    ]
