"""Many solutions as one table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from fuzzyopt.program.builtin.model import labels_of
from fuzzyopt.program.solution import Solution, quantities
from fuzzyopt.solvers.outcome import WITH_POINT, Status
from fuzzyopt.text import Table, figure

if TYPE_CHECKING:
    import pandas

MOST_COLUMNS = 4  # of each kind, in a printed table
MOST_NOTES = 10


def frame(label: str, keys: Sequence[Any], solutions: Sequence[Solution]) -> pandas.DataFrame:
    """One row a solution, with a column for each decision, objective and membership."""
    import pandas

    figures = [quantities(solution) for solution in solutions]
    columns: dict[str, Any] = {
        "status": [str(solution.status) for solution in solutions],
        "solver": [solution.solver for solution in solutions],
        "satisfaction": pandas.Series([s.satisfaction for s in solutions], dtype=float),
    }
    for kind, name in dict.fromkeys(key for found in figures for key in found):
        columns[f"{kind} {name}"] = [found.get((kind, name), float("nan")) for found in figures]
    columns["message"] = [reason(solution) for solution in solutions]
    if label == "solver":  # what was asked for, beside what answered
        columns = {("solver used" if name == label else name): c for name, c in columns.items()}
    return pandas.DataFrame({f"{label} (swept)" if label in columns else label: keys, **columns})


def summary(label: str, keys: Sequence[Any], solutions: Sequence[Solution]) -> Table:
    """The status of each solution, and its objectives and decision where they are few."""
    figures = [quantities(solution, printed=True) for solution in solutions]
    every, shown = dict.fromkeys(key for found in figures for key in found), []
    for kind in ("objective", "decision"):  # a table that is too wide loses its last columns
        of_kind = [key for key in every if key[0] == kind]
        shown += of_kind if len(of_kind) <= MOST_COLUMNS else []
    case = next((solution.case for solution in solutions if solution.case), None)
    names = [name for _, name in shown]
    if case and len(set(names)) < len(names):
        words = labels_of(case)
        names = [f"{words[kind]} {name}" for kind, name in shown]
    graded = ["satisfaction"] * any(s.satisfaction is not None for s in solutions)
    rows = [
        [key, solution.status, *[solution.satisfaction] * len(graded), *map(found.get, shown)]
        for key, solution, found in zip(keys, solutions, figures, strict=True)
    ]
    return Table([label, "status", *graded, *names], rows, labels=2)


def reason(solution: Solution) -> str:
    """The solver's words, and what the checks add."""
    return "; ".join([solution.message, *solution.notes])


def remarks(keys: Sequence[Any], solutions: Sequence[Solution]) -> Iterator[str]:
    """Why solves fell short, and their notes."""
    said = []
    for key, solution in zip(keys, solutions, strict=True):
        if solution.status in WITH_POINT:
            said += [(figure(key), note) for note in solution.notes]
        elif solution.status == Status.INFEASIBLE and solution.notes:
            said.append((figure(key), "; ".join(solution.notes)))
        else:
            said.append((figure(key), reason(solution)))
    return grouped(said, len(keys))


def grouped(said: Sequence[tuple[str, str]], total: int) -> Iterator[str]:
    """A paragraph with each remark once, after the rows that it is about."""
    about: dict[str, list[str]] = {}
    for key, text in said:
        about.setdefault(text, []).append(key)
    lines = []
    for text, keys in about.items():
        listed = ", ".join(keys[:5]) + (f" and {len(keys) - 5} more" if len(keys) > 5 else "")
        lines.append(f"{'all' if len(keys) == total > 1 else listed}: {figure(text)}")
    more = [f"... and {len(lines) - MOST_NOTES} more remarks"] * (len(lines) > MOST_NOTES)
    if lines:
        yield "\n".join(lines[:MOST_NOTES] + more)
