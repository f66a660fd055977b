"""Plain-text tables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

MOST_ROWS = 40


def figure(value: object) -> str:
    """Format a cell: seven significant digits, and a dash for a missing value."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e7 <= abs(value) < 1e15 else f"{value + 0.0:.7g}"
    # Control characters in a user's name would break the table or drive the terminal.
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], *, labels: int = 1) -> str:
    """Lay out ``labels`` columns of text and then figures; a long table loses its middle."""
    from tabulate import tabulate

    shown = list(rows)
    if len(shown) > MOST_ROWS:
        half = MOST_ROWS // 2
        gap = [f"... {len(shown) - 2 * half} more"] + [""] * (len(headers) - 1)
        shown = [*shown[:half], gap, *shown[-half:]]
    cells = [[figure(cell) for cell in row] for row in shown]
    align = ["left"] * labels + ["right"] * (len(headers) - labels)
    return str(tabulate(cells, headers, disable_numparse=True, colalign=align if cells else None))
