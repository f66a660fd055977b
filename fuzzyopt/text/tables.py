"""Tables, as plain text and as data."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from fuzzyopt.text.numbers import figure, rounded

if TYPE_CHECKING:
    import pandas

MOST_ROWS = 48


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

    def shortened(self, most: int) -> Table:
        """At most ``most`` rows. One in the middle stands for those that are left out."""
        if len(self.rows) <= most:
            return self
        first, last = most // 2, (most - 1) // 2
        gap = self._gap(len(self.rows) - first - last)
        return replace(self, rows=[*self.rows[:first], gap, *self.rows[len(self.rows) - last :]])

    def _gap(self, count: int) -> list[str]:
        return [f"... {count:,} more"] + [""] * (len(self.headers) - 1)

    def rounded(self) -> Table:
        """The cells as text, each number with the digits that tell it from its neighbours."""
        rows = [
            [
                rounded(cell, *row, *(near[j] for near in self.rows[max(i - 1, 0) : i + 2]))
                for j, cell in enumerate(row)
            ]
            for i, row in enumerate(self.rows)
        ]
        return replace(self, rows=rows)

    def text(self) -> str:
        """All the rows, in aligned columns."""
        from tabulate import tabulate

        cells = [[figure(cell) for cell in row] for row in self.rows]
        headers = [figure(header) for header in self.headers]
        align = ["left"] * self.labels + ["right"] * (len(headers) - self.labels)
        return str(
            tabulate(cells, headers, disable_numparse=True, colalign=align if cells else None)
        )

    def __repr__(self) -> str:
        return self.shortened(MOST_ROWS).text()

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            sides = ["left"] * self.labels + ["right"] * len(cells)
            return "".join(
                f'<{tag} style="text-align: {side}">{html.escape(figure(cell))}</{tag}>'
                for cell, side in zip(cells, sides, strict=False)
            )

        body = "".join(f"<tr>{line('td', row)}</tr>" for row in self.shortened(MOST_ROWS).rows)
        head = f"<thead><tr>{line('th', self.headers)}</tr></thead>"
        # These classes keep Jupyter from typesetting a name such as $a$.
        return f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>{body}</tbody></table>'


class Excerpt(Table):
    """A table whose most important rows come first, so it is shortened at the end."""

    def shortened(self, most: int) -> Table:
        if len(self.rows) <= most:
            return self
        return replace(self, rows=[*self.rows[: most - 1], self._gap(len(self.rows) - most + 1)])


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], *, labels: int = 1) -> str:
    """Lay out a table as text."""
    return str(Table(headers, list(rows), labels))
