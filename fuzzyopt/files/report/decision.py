"""The section of a report that gives the decision."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Mapping
from typing import Any

from fuzzyopt.files.report import pictures
from fuzzyopt.files.report.parts import Folded, Grid, Titled
from fuzzyopt.program.builtin.model import labels_of
from fuzzyopt.program.solution import Solution, none_in_words
from fuzzyopt.program.summary import MOST_NAMED, PLAN, data_used, decision_table, nonzero
from fuzzyopt.text import Table, counted, rounded

INDEXED = re.compile(r"(.+)\[([^\[\]]*)\]")
MOST_COLUMNS = 60  # of a grid
LEAST_FILLED = 0.25  # the share of a grid's cells that must be variables; else a list is shorter
MOST_OPEN = 6  # variables; further ones are folded away

Members = dict[tuple[str, ...], tuple[str, Any]]  # by index: the full name and the value


def decision(solution: Solution) -> Iterator[Any]:
    """A built-in model's own table and cost curves, or the user's variables one by one."""
    decided, objectives = solution.decision, solution.objectives
    word, aim = labels_of(solution.case).values() if solution.case else ("value", "objective")
    if not solution.summary:
        yield from _variables(decided)
    elif PLAN in solution.tables:
        yield solution.tables[PLAN]
    elif decided:
        shown = {name: none_in_words(solution) if v is None else v for name, v in decided.items()}
        yield decision_table(solution, shown, (word, aim))
    if objectives and decided.keys() != objectives.keys():
        yield _objectives(solution, aim)
    yield from pictures.of_costs(solution)


def _objectives(solution: Solution, label: str) -> Table:
    """With fuzzy data, the most likely value and the range stand before the value in the solve."""
    basis = data_used(solution)
    if not solution.ranges:
        return Table([label, f"on {basis}" if basis else "value"], [*solution.objectives.items()])
    alpha = next(iter(solution.ranges.values())).alpha
    rows = []
    for name, value in solution.objectives.items():
        found = solution.ranges.get(name)
        figures = (found.most_likely, found.low, found.high) if found else (value,) * 3
        rows.append((name, *figures, value))
    headers = [label, "most likely", f"low at alpha {alpha:g}", f"high at alpha {alpha:g}"]
    if basis:
        return Table([*headers, f"on {basis}"], rows)
    return Table(headers, [row[:-1] for row in rows])


def _variables(decided: Mapping[str, Any]) -> Iterator[Any]:
    if len(decided) <= MOST_NAMED:
        yield from [Table(["variable", "value"], list(decided.items()))] * bool(decided)
        return
    used, zeros = nonzero(decided)
    groups: dict[str, Members] = {}
    for name, value in decided.items():
        stem, index = _split(name)
        groups.setdefault(stem, {})[index] = name, value
    parts = [part for stem, members in groups.items() if (part := _part(stem, members, used))]
    yield from parts[:MOST_OPEN]
    if rest := parts[MOST_OPEN:]:
        yield Folded(counted(len(rest), "more variable"), rest)
    if zeros:
        yield f"Not shown: {counted(zeros, 'variable')} at zero."


def _split(name: str) -> tuple[str, tuple[str, ...]]:
    """``x[a,1]`` as ``("x", ("a", "1"))``. Variables without an index share the empty name."""
    if not (found := INDEXED.fullmatch(name)) or not name.isprintable():
        return "", (name,)
    return found[1], tuple(next(csv.reader([found[2]], quotechar="'", skipinitialspace=True)))


def _part(stem: str, members: Members, used: Mapping[str, Any]) -> Grid | Titled | None:
    shown = {index: value for index, (name, value) in members.items() if name in used}
    if not shown:
        return None
    if all(len(index) == 2 for index in members) and None not in shown.values():
        rows, columns = (list(dict.fromkeys(axis)) for axis in zip(*members, strict=True))
        narrow = min(len(rows), len(columns)) <= MOST_COLUMNS
        if narrow and len(members) >= LEAST_FILLED * len(rows) * len(columns):
            if len(columns) <= MOST_COLUMNS:
                return _grid(stem, rows, columns, shown)
            return _grid(stem, columns, rows, {index[::-1]: v for index, v in shown.items()})
    values = [(", ".join(index), value) for index, value in shown.items()]
    return Titled(stem, Table(["index" if stem else "variable", "value"], values))


def _grid(
    name: str, rows: list[str], columns: list[str], values: Mapping[tuple[str, ...], float]
) -> Grid:
    largest, filled = max(map(abs, values.values())), {index[0] for index in values}

    def cell(index: tuple[str, str]) -> tuple[str, float]:
        return (rounded(values[index]), values[index] / largest) if index in values else ("", 0.0)

    lines = [(row, [cell((row, c)) for c in columns]) for row in rows if row in filled]
    empty = len(rows) - len(lines)
    caption = "An empty cell is zero." + f" Left out: {counted(empty, 'empty row')}." * bool(empty)
    return Grid(name, columns, lines, caption)
