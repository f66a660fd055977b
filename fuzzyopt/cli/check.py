"""``fuzzyopt check``: print how a case and its tables were understood, without solving."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Iterator
from pathlib import Path

from fuzzyopt.cli.common import SOLVED
from fuzzyopt.files.cases.loading import case_name, read_case
from fuzzyopt.program.builtin.model import data_notes
from fuzzyopt.program.builtin.records import Record, schema
from fuzzyopt.tables.grids.grid import letter
from fuzzyopt.tables.layout.layout import Layout
from fuzzyopt.tables.validation import rows_named
from fuzzyopt.tables.values.conversion import Units
from fuzzyopt.text import counted, figure, table
from fuzzyopt.text.results import WIDTH

ABOUT = "show how a case and its tables are read, and solve nothing"
MOST_LISTED = 10  # the entries of a list that are shown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("case", type=Path, metavar="CASE", help="a TOML case file")


def run(options: argparse.Namespace) -> int:
    """Print the case's values, each table's columns and rows, and the warnings."""
    case, reading = read_case(options.case)
    print(f"{figure(options.case)} is a valid case of the model {case_name(case)}.\n")
    print(table(["field", "value", "unit"], list(_values(case, reading.units)), labels=3))
    for layout in reading.layouts:
        print(f"\n{_account(layout)}")
    notes = data_notes(case)
    print(f"\n{counted(len(notes), 'warning')}{':' if notes else '.'}")
    for note in notes:
        print(textwrap.fill(figure(note), WIDTH, initial_indent="- ", subsequent_indent="  "))
    return SOLVED


def _values(record: Record, units: Units, path: str = "") -> Iterator[tuple[str, str, str]]:
    """Each value after conversion. A list of rows that hold no further lists is only counted."""
    for field in schema(type(record)):
        value, name = getattr(record, field.name), path + field.name
        if field.name == "settings" or value is None or (field.many and not value):
            continue
        if field.record and not field.many:
            yield from _values(value, units, f"{name}.")
        elif field.many:
            yield name, counted(len(value), "row" if field.record else "value"), ""
            if field.record and any(inner.record for inner in schema(field.record)):
                for number, item in enumerate(value[:MOST_LISTED], start=1):
                    yield from _values(item, units, f"{name}[{number}].")
        else:
            yield name, figure(value), units.described(field)


def _account(layout: Layout) -> str:
    columns = [
        (letter(position), title, *layout.meanings.get(position, ("skipped: empty", "")))
        for position, title in enumerate(layout.titles)
        if title or position in layout.meanings
    ]
    used = [number for number, _ in layout.body]
    used = sorted(used) if all(type(number) is int for number in used) else used
    lines = [f"used     {rows_named(used)}"]
    lines += [f"skipped  {rows_named(rows)}: {why}" for why, rows in layout.skipped.items()]
    heading = f"{figure(layout.grid.source)}: {counted(len(used), 'row')} used"
    listing = table(["column", "header", "read as", "unit"], columns, labels=4)
    return "\n".join([heading, "", listing, "", *lines])
