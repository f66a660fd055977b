"""The status, settings and inputs of a solve as titled tables, for workbooks and reports."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from fuzzyopt.files.results.provenance import versions
from fuzzyopt.models.common.choice import CostModel
from fuzzyopt.numbers.fuzzy import Linear
from fuzzyopt.program.builtin.records import Record, noun_of, schema
from fuzzyopt.program.operators import OPERATORS
from fuzzyopt.program.settings import NAMES, Settings
from fuzzyopt.program.solution import Solution
from fuzzyopt.text import Table, figure

Titled = tuple[str, Table]


def verdict(solution: Solution) -> Table:
    """How the solve ended, and on which software."""
    rows: list[tuple[str, Any]] = [
        ("status", solution.status),
        ("solver", solution.solver),
        ("solver's message", solution.message),
        ("satisfaction", solution.satisfaction),
        ("proven bound", solution.bound),
        ("largest violation", solution.violation),
    ]
    if solution.duality:
        rows.append(("degree of difficulty", solution.duality.degree_of_difficulty))
        rows.append(("primal-dual gap", solution.duality.gap))
    rows += [("note", note) for note in solution.notes]
    rows += [(f"{name} version", version) for name, version in versions(solution).items()]
    return Table(["item", "value"], [row for row in rows if row[1] is not None], labels=2)


def settings_table(settings: Settings, case: Record | None) -> Table:
    """The settings in force."""
    ranked = settings.ranking or (isinstance(case, CostModel) and not settings.cut_stated)
    unused: tuple[str, ...] = ("alpha", "attitude") if ranked else ()
    unused += () if OPERATORS[settings.operator].uses_gamma else ("gamma",)
    given = {name: getattr(settings, name) for name in NAMES if name not in unused}
    given |= {f"options.{name}": value for name, value in given.pop("options").items()}
    rows = [(name, cell(value)) for name, value in given.items() if value is not None]
    return Table(["setting", "value"], rows, labels=2)


def input_tables(case: Record) -> Iterator[Titled]:
    """A built-in model's single values, then each of its lists, under a case file's names."""
    single, lists = _split(case)
    if single:
        yield "inputs", Table(["input", "value"], list(single.items()), labels=2)
    for name, records in lists.items():
        yield from _listed(name, [({}, record) for record in records])


def turned(table: Table) -> Table:
    """The table with its rows as columns."""
    headers, *rows = zip(table.headers, *table.rows, strict=True)
    return Table(headers, rows)


def cell(value: Any) -> Any:
    """A value as one cell; a fuzzy number as its corners, the way that tables are read."""
    if isinstance(value, Linear):
        corners = value.corners if len(value.corners) > 2 else sorted(value.corners * 2)
        return f"({', '.join(f'{corner:.15g}' for corner in corners)})"
    if isinstance(value, tuple):
        return ", ".join(figure(cell(item)) for item in value)
    if value is None or isinstance(value, str | int | float):
        return value
    return getattr(value, "__name__", None) or getattr(value, "name", None) or str(value)


def _split(record: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The cells of a record, with those of any record inside it; and its lists of records."""
    single: dict[str, Any] = {}
    lists: dict[str, Any] = {}
    for field in schema(type(record)):
        value = getattr(record, field.name)
        if field.name == "settings" or value is None or (field.many and not value):
            continue
        if field.record and field.many:
            lists[field.name] = value
        elif field.record:
            for into, inner in zip((single, lists), _split(value), strict=True):
                into |= {f"{field.name}.{name}": item for name, item in inner.items()}
        else:
            single[field.name] = cell(value)
    return single, lists


def _listed(title: str, records: list[tuple[dict[str, Any], Any]]) -> Iterator[Titled]:
    """A row for each record. Lists inside them follow, with a column for whose rows they are."""
    rows, order = [], [*records[0][0], "row", *(f.name for f in schema(type(records[0][1])))]
    inner: dict[str, list[tuple[dict[str, Any], Record]]] = {}
    for position, (owners, record) in enumerate(records, start=1):
        single, lists = _split(record)
        rows.append(owners | ({} if "name" in single else {"row": position}) | single)
        owner = owners | {noun_of(record) or title: single.get("name", position)}
        for name, items in lists.items():
            inner.setdefault(name, []).extend((owner, item) for item in items)
    used = dict.fromkeys(name for row in rows for name in row)
    headers = sorted(
        used, key=lambda name: order.index(name if name in order else name.split(".")[0])
    )
    cells = [[row.get(name) for name in headers] for row in rows]
    yield title, Table(headers, cells, labels=1 + len(records[0][0]))
    for name, items in inner.items():
        yield from _listed(name, items)
