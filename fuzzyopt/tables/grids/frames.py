"""Read a pandas data frame."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from fuzzyopt.tables.grids.grid import Grid, Row, filled

SOURCE = "the data frame"


def frame_grid(frame: Any) -> Grid:
    """Return a frame's cells. Its index is a column if it has a name, or holds names or dates."""
    import pandas as pd

    labels, titles = frame.index.tolist(), frame.columns.tolist()
    named = [name for name in frame.index.names if name is not None and name not in titles]
    implied = {"string": "name", "datetime64": "date"}.get(frame.index.inferred_type)
    if named:
        frame = frame.reset_index(named)
    elif implied and implied not in map(str.lower, map(str, titles)):
        frame = frame.reset_index(names=implied)

    def plain(cell: Any) -> Any:
        if pd.api.types.is_scalar(cell) and pd.isna(cell):
            return None
        if isinstance(cell, np.datetime64 | np.timedelta64):  # tolist() would give nanoseconds
            return pd.Timestamp(cell) if isinstance(cell, np.datetime64) else cell
        return cell.tolist() if hasattr(cell, "tolist") else cell

    def rows() -> Iterator[Row]:
        header = [" ".join(map(str, t)) if type(t) is tuple else t for t in frame.columns]
        yield "of headers", header
        for label, cells in zip(labels, frame.itertuples(index=False, name=None), strict=True):
            yield label, [plain(cell) for cell in cells]

    return Grid(SOURCE, list(filled(rows(), SOURCE)))
