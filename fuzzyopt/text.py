"""Tables, as plain text and as data."""

from __future__ import annotations

import html
import math
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

MOST_ROWS = 40


def figure(value: object) -> str:
    """Format a cell: seven significant digits, and a dash for a missing value."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e7 <= abs(value) < 1e15 else f"{value + 0.0:.7g}"
    # Control characters in a user's name would break the table or drive the terminal.
    text = str(value)
    return text if text.isprintable() else "".join(map(_character, text))


def _character(c: str) -> str:
    """Spaces of other widths, and the joiners of Persian and Indic spelling, are plain text."""
    harmless = c.isprintable() or unicodedata.category(c) == "Zs" or c in "\u200c\u200d"
    return c if harmless else repr(c)[1:-1]


@dataclass(frozen=True, repr=False)
class Table:
    """Rows under headers: ``labels`` columns of text, then figures.

    A cell is text, a number or ``None``.
    """

    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    labels: int = 1

    def to_frame(self) -> pandas.DataFrame:
        """All the rows, as a data frame."""
        import pandas

        return pandas.DataFrame(list(self.rows), columns=list(self.headers))

    def _shown(self) -> list[list[str]]:
        """The cells as text; a long table loses its middle."""
        shown = list(self.rows)
        if len(shown) > MOST_ROWS:
            half = MOST_ROWS // 2
            gap = [f"... {len(shown) - 2 * half} more"] + [""] * (len(self.headers) - 1)
            shown = [*shown[:half], gap, *shown[-half:]]
        return [[figure(cell) for cell in row] for row in shown]

    def __repr__(self) -> str:
        from tabulate import tabulate

        cells, headers = self._shown(), [figure(header) for header in self.headers]
        align = ["left"] * self.labels + ["right"] * (len(headers) - self.labels)
        return str(
            tabulate(cells, headers, disable_numparse=True, colalign=align if cells else None)
        )

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            sides = ["left"] * self.labels + ["right"] * len(cells)
            return "".join(
                f'<{tag} style="text-align: {side}">{html.escape(figure(cell))}</{tag}>'
                for cell, side in zip(cells, sides, strict=False)
            )

        body = "".join(f"<tr>{line('td', cells)}</tr>" for cells in self._shown())
        head = f"<thead><tr>{line('th', self.headers)}</tr></thead>"
        # These classes keep Jupyter from typesetting a name such as $a$.
        return f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>{body}</tbody></table>'


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], *, labels: int = 1) -> str:
    """Lay out a table as text."""
    return str(Table(headers, list(rows), labels))


class Shown:
    """A result that shows as paragraphs and tables, in a terminal and in Jupyter."""

    def _parts(self) -> Iterable[str | Table]:
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n\n".join(map(str, self._parts()))

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return "".join(
            part._repr_html_() if isinstance(part, Table) else f"<pre>{html.escape(part)}</pre>"
            for part in self._parts()
        )
