"""The columns of the MILP, and how the problem's variables and tables are written in them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.routes.log_concave.form import Product

Key = tuple[int, ...]  # the integer variables that a table depends on
Tables = dict[Key, np.ndarray]


class Entries:
    """The entries of a sparse matrix, collected in pieces."""

    def __init__(self) -> None:
        self._pieces: list[Any] = [np.zeros((3, 0))]

    def add(self, rows: Any, columns: Any, values: Any) -> None:
        """Add entries. Each argument is an array, or one number for all."""
        self._pieces.append(np.reshape(np.broadcast_arrays(rows, columns, values), (3, -1)))

    def matrix(self, height: int, width: int) -> sparse.csr_array:
        entries = np.concatenate(self._pieces, axis=1)
        rows, columns, values = entries[:, entries[2] != 0]
        return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), (height, width))


class Layout(ABC):
    """Binary columns for the tabulated variables, and a column for each other variable.

    ``origin``, ``expand``, ``tally``, ``before`` and ``groups`` are explained in ``Form``.
    ``own`` has the column of each variable that is not tabulated.
    """

    def __init__(self, canonical: CanonicalForm) -> None:
        self.canonical = canonical
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.before: list[float] = []
        self.own: dict[int, int] = {}
        self.groups: list[range] = []
        self.origin = np.zeros(len(canonical.variables))
        self.expand, self.tally = Entries(), Entries()

    @property
    def width(self) -> int:
        return len(self.lower)

    def add_columns(
        self, before: Iterable[float], low: float = 0, high: float = 1, *, integer: bool = True
    ) -> range:
        """Add a column for each entry of ``before``."""
        start = self.width
        self.before += before
        count = len(self.before) - start
        self.lower += [float(low)] * count
        self.upper += [float(high)] * count
        self.integer += [integer] * count
        return range(start, self.width)

    def add_variable(self, j: int) -> None:
        """Give a variable a column of its own."""
        variable = self.canonical.variables[j]
        (column,) = self.add_columns([0], variable.lower, variable.upper, integer=variable.integer)
        self.own[j] = column
        self.expand.add(j, column, 1.0)
        self.tally.add(column, j, 1.0)

    @abstractmethod
    def steps(self, tables: Tables) -> tuple[float, np.ndarray, np.ndarray]:
        """Write a sum of tables as a constant, some columns, and their coefficients."""

    @abstractmethod
    def product(self, tables: Tables) -> Product:
        """Write a product of tables, none of which has a negative entry."""

    @abstractmethod
    def links(self, expand: sparse.csr_array) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        """Return the constraints that tie the columns together, and their two bounds."""
