"""Recognise the rows and columns that a spreadsheet computes from others."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from fuzzyopt.numbers.curves import Array
from fuzzyopt.tables.grids.grid import cell_at
from fuzzyopt.tables.layout.layout import Layout, key
from fuzzyopt.tables.validation import shown
from fuzzyopt.tables.values.typed import figure_in

TOTAL = re.compile(r"(?:^|_)(?:(?:sub)?tota+l[es]?|sum|summe|gesamt\w*|cumulative|extended)(?:_|$)")
ONLY_TOTAL = re.compile(r"(?:grand_|sub_?)?tota+l[es]?|sum|summe|gesamt|average|mean|mt[bt][fr]")
DISPLAYED = 1e-3  # the relative error of a total that was saved with few decimals
MOST_TERMS, MOST_COMPARED = 10, 200  # the columns, and the rows, that are searched for a formula


def skip_total_rows(layout: Layout, positions: list[int], mark: str) -> None:
    """Skip the rows that are labelled as totals and do add up the columns at ``positions``."""
    whole, part = np.zeros(len(positions)), np.zeros(len(positions))
    totals = set()
    labels = [_label(cells) for _, cells in layout.body]
    if not any(TOTAL.search(label) or ONLY_TOTAL.fullmatch(label) for label in labels):
        return
    for index, (row, label) in enumerate(zip(layout.body, labels, strict=True)):
        values = np.nan_to_num([figure_in(cell_at(row[1], n), mark) for n in positions])
        agreed = [_agree(values, sums)[values != 0] for sums in (part, whole)]
        plain = ONLY_TOTAL.fullmatch(label)  # "Total overhaul" may be an item, so all must agree
        if TOTAL.search(label) and any(each.any() and (plain or each.all()) for each in agreed):
            if not plain:
                layout.warn(f"row {row[0]} was left out, as it adds up the rows above it")
            totals.add(id(row))
            part = np.zeros(len(positions))
            continue
        if plain and index:
            layout.faults.add(
                layout.place(row[0]),
                f"{shown(label)} looks like a row of sums, but it does not add up the rows above; "
                "remove it, or give it another name",
            )
        elif TOTAL.search(label):
            layout.warn(f"row {row[0]} was counted: it says total, but is no sum of rows above it")
        whole, part = whole + values, part + values
    layout.skip("total", lambda row: id(row) in totals)


def warn_of_unlabelled_total(layout: Layout, positions: list[int], mark: str) -> None:
    """Warn if every number in the last row is the sum of three or more numbers above it."""
    if len(layout.body) < 4:
        return
    rows = [[figure_in(cell_at(cells, n), mark) for n in positions] for _, cells in layout.body]
    *above, last = np.nan_to_num(rows)
    agreed = _agree(last, np.sum(above, axis=0)) & (np.count_nonzero(above, axis=0) >= 3)
    if last.any() and agreed[last != 0].all():
        layout.warn(
            f"row {layout.body[-1][0]} was counted, although it equals the sum of the rows above "
            "it; if it is a total, name it Total"
        )


def _label(cells: list[Any]) -> str:
    first = next(cell for cell in cells if cell is not None)
    return key(first) if isinstance(first, str) else ""


def figures(layout: Layout, position: int, mark: str) -> Array:
    """Return the numbers in the first rows of a column, with NaN where there is none."""
    rows = layout.body[:MOST_COMPARED]
    return np.array([figure_in(cell_at(cells, position), mark) for _, cells in rows])


def formula(total: Array, terms: Mapping[int, Array]) -> tuple[str, tuple[int, ...]] | None:
    """Return how a column follows from others: the operation, and the positions of its terms."""
    if not np.nan_to_num(total).any():
        return None
    with np.errstate(all="ignore"):
        for operation, used, values in _results(dict(list(terms.items())[:MOST_TERMS])):
            if matches(total, values):
                return operation, used
    return None


def _results(terms: Mapping[int, Array]) -> Iterator[tuple[str, tuple[int, ...], Array]]:
    for position, values in terms.items():
        if len(values) > 2:
            yield "running total", (position,), np.nancumsum(values)
    for size in range(2, len(terms) + 1):
        for used in combinations(terms, size):
            columns = np.array([terms[position] for position in used])
            yield "sum", used, np.nansum(columns, axis=0)
            if not (columns == 1).all(axis=1).any():  # a column of ones explains nothing
                yield "product", used, columns.prod(axis=0)


def matches(total: Array, values: Iterable[float]) -> bool:
    """Return whether two columns agree. An empty cell counts as 0."""
    return bool(_agree(np.nan_to_num(total), np.nan_to_num(list(values))).all())


def _agree(first: Array, second: Array) -> Any:
    with np.errstate(all="ignore"):
        return abs(first - second) <= DISPLAYED * abs(second)
