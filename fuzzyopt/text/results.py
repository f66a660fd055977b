"""Print a result either in full, or as a summary that fits on one screen."""

from __future__ import annotations

import html
import re
import textwrap
from collections.abc import Iterable
from dataclasses import replace

from fuzzyopt.errors import InputError
from fuzzyopt.text.numbers import counted, figure
from fuzzyopt.text.tables import Table

LINES, WIDTH = 50, 100
FEWEST_ROWS = 2  # one row of a table, and the count of the others
CELL_WIDTHS = (60, 40, 28, 20)  # long cells are cut to these in turn, until a table is narrow
LABEL = re.compile(r"\w+  +")  # such as "note  ", under which a wrapped line is indented

Part = str | Table


class Shown:
    """A result that shows as paragraphs and tables, in a terminal and in Jupyter.

    ``print(result)`` gives a summary of at most 50 lines of 100 columns, and
    ``print(f"{result:full}")`` gives everything.
    """

    def _parts(self) -> Iterable[Part]:
        """Everything."""
        raise NotImplementedError

    def _brief(self) -> Iterable[Part]:
        """What the summary is made from."""
        return self._parts()

    def __str__(self) -> str:
        return joined(fitted(self._brief()))

    def __repr__(self) -> str:
        return str(self)

    def __format__(self, style: str) -> str:
        if style not in ("", "full"):
            raise InputError(f"a result has no format {style!r}; the only one is 'full'")
        return joined(self._parts()) if style else str(self)

    def _repr_html_(self) -> str:
        return "".join(
            part._repr_html_() if isinstance(part, Table) else f"<pre>{html.escape(part)}</pre>"
            for part in fitted(self._brief())
        )


def brief_parts(result: Shown) -> list[Part]:
    """What a result's summary is made from, for a page that shows several results."""
    return list(result._brief())  # noqa: SLF001


def all_parts(result: Shown) -> list[Part]:
    """Every paragraph and table of a result."""
    return list(result._parts())  # noqa: SLF001


def joined(parts: Iterable[Part]) -> str:
    """The parts as text, with a blank line between them."""
    return "\n\n".join(part.text() if isinstance(part, Table) else part for part in parts)


def fitted(parts: Iterable[Part], lines: int = LINES) -> list[Part]:
    """Round, wrap and shorten the parts to fit. Each cut says how much it leaves out.

    The longest tables are shortened first. Paragraphs hold the warnings, so they are cut last.
    """
    kept = [part if isinstance(part, Table) else _wrapped(part) for part in parts if part]
    ending: list[Part] = []
    sizes = [(rows, lines) for rows in range(lines, FEWEST_ROWS - 1, -1)]
    sizes += [(FEWEST_ROWS, height) for height in range(lines, FEWEST_ROWS - 1, -1)]
    for dropped in range(1, len(kept) + 1):
        for rows, height in sizes:
            cut = [p.shortened(rows) if isinstance(p, Table) else _cut(p, height) for p in kept]
            if sum(_height(part) + 1 for part in (*cut, *ending)) - 1 <= lines:
                return [_narrowed(p.rounded()) if isinstance(p, Table) else p for p in cut] + ending
        kept, ending = kept[:-1], [f"... {counted(dropped, 'more section')}"]
    return ending


def _height(part: Part) -> int:
    return len(part.rows) + 2 if isinstance(part, Table) else part.count("\n") + 1


def _wrapped(text: str) -> str:
    lines = []
    for line in text.split("\n"):
        indent = " " * (label.end() if (label := LABEL.match(line)) else 0)
        lines += textwrap.wrap(line, WIDTH, subsequent_indent=indent, break_on_hyphens=False) or [
            ""
        ]
    return "\n".join(lines)


def _cut(text: str, height: int) -> str:
    lines = text.split("\n")
    if len(lines) <= height:
        return text
    return "\n".join([*lines[: height - 1], f"... {counted(len(lines) - height + 1, 'more line')}"])


def _narrowed(table: Table) -> Table:
    """Cut the middle out of long cells; if that is not enough, leave out the last columns."""
    narrow = table
    for width in CELL_WIDTHS:
        if _width(narrow) <= WIDTH:
            return narrow
        headers, *rows = ([_clipped(c, width) for c in row] for row in (table.headers, *table.rows))
        narrow = replace(table, headers=headers, rows=rows)
    whole, count = narrow, min(len(narrow.headers), WIDTH // 4)
    while _width(narrow) > WIDTH:
        count -= 1
        headers = [*whole.headers[:count], f"+{len(whole.headers) - count:,} columns"]
        rows = [[*row[:count], "..."] for row in whole.rows]
        narrow = Table(headers, rows, min(whole.labels, count))
    return narrow


def _width(table: Table) -> int:
    return len(table.text().split("\n")[1])  # the rule under the headers


def _clipped(cell: object, width: int) -> str:
    text, half = figure(cell), (width - 3) // 2
    return text if len(text) <= width else f"{text[: width - 3 - half]}...{text[-half:]}"
