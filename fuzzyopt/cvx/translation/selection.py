"""Name the entries of CVXPY arrays, and find which entries an expression selects."""

from __future__ import annotations

from typing import Any

import numpy as np

from fuzzyopt.cvx.translation.atoms import REARRANGING


def entry_names(name: str, shape: tuple[int, ...], position: tuple[int, ...] = ()) -> list[str]:
    """The name of each entry, row by row, as Pyomo writes it: ``x[0,1]``."""
    keys = (position + index for index in np.ndindex(shape))
    return [f"{name}[{','.join(map(str, key))}]" if key else name for key in keys]


def positions_of(expression: Any, kind: type) -> tuple[Any, np.ndarray] | None:
    """For a variable or parameter, or a slice of one: that leaf, and the positions in it.

    The result is ``None`` if the expression is anything else, or its leaf is not of this ``kind``.
    """
    if isinstance(expression, kind):
        leaf: Any = expression
        return leaf, np.arange(leaf.size).reshape(leaf.shape)
    if not isinstance(expression, REARRANGING) or len(expression.args) != 1:
        return None
    if (inner := positions_of(expression.args[0], kind)) is None:
        return None
    positions = np.asarray(expression.numeric([inner[1] + 1.0]), dtype=int) - 1
    return None if (positions < 0).any() else (inner[0], positions.reshape(expression.shape))
