"""Outer and inner linear approximations of a form within a box.

A product is ``exp(L)`` with ``L`` linear. Chords of ``exp`` lie above it, so they give a bound;
a tangent lies below it, so it gives points that are feasible.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.routes.log_concave.form import Form
from fuzzyopt.solvers.routes.log_concave.subproblems import LinearProgram
from fuzzyopt.solvers.tolerances import CLEAR, EPSILON, FEASIBILITY_OF_TERMS

LOG_TANGENTS = 12


@dataclass
class Box:
    """Bounds on the columns, on each product's exponent, and on the objective."""

    lower: np.ndarray
    upper: np.ndarray
    low: np.ndarray
    high: np.ndarray
    bound: float = math.inf

    @classmethod
    def around(cls, form: Form, lower: np.ndarray, upper: np.ndarray) -> Box:
        """The largest box with these bounds on the columns."""
        extents = np.array([p.extent(lower, upper) for p in form.products]).reshape(-1, 2)
        return cls(lower.copy(), upper.copy(), *extents.T.copy())

    def open_columns(self, form: Form) -> int:
        """The number of integer columns that are not fixed."""
        return int(np.count_nonzero(form.integer & (self.lower < self.upper)))

    def copy(self) -> Box:
        return deepcopy(self)


@dataclass(frozen=True)
class Breakpoints:
    """Where the approximation is exact: exponents of each product, and arguments of each log."""

    exponents: Mapping[int, Sequence[float]] = field(default_factory=dict)
    arguments: Mapping[int, Sequence[float]] = field(default_factory=dict)


class Relaxation:
    """A linear approximation of a form, which adds columns for each product.

    A product is represented by ``level = (product / exp(high) - 1) / span``.
    Reliabilities may differ only in their ninth digit, and ``span`` brings that to the order of 1.
    With ``touching``, an exponent for each product, tangents there take the place of the chords.
    """

    def __init__(
        self, form: Form, box: Box, breakpoints: Breakpoints, touching: np.ndarray | None = None
    ) -> None:
        self.form, self.box, self.breakpoints = form, box.copy(), breakpoints
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[tuple[Any, Any, float, float]] = []
        self._widths: list[np.ndarray] = []
        self.spans = np.ones(len(form.products))
        self.shares: list[list[int]] = []  # the filled share of each segment of the exponent
        self.levels = [
            self._add_product(g, None if touching is None else touching[g])
            for g in range(len(form.products))
        ]
        self.logs = {j: self._add_log(j) for j in form.logs}
        self.linear = self._assemble()

    def excess(self, point: np.ndarray) -> np.ndarray:
        """By how much each level at a point overstates its product."""
        true = np.expm1(self.form.exponents(point) - self.box.high) / self.spans
        return np.asarray(point[self.levels] - true)

    def _column(self, low: float, high: float, *, integer: bool = False) -> int:
        self._columns.append((low, high, integer))
        return len(self.form.lower) + len(self._columns) - 1

    def _at_most(self, columns: Any, values: Any, most: float) -> None:
        self._rows.append((columns, values, -math.inf, most))

    def _add_product(self, g: int, touching: float | None) -> int:
        product, low, high = self.form.products[g], self.box.low[g], self.box.high[g]
        missing = product.needed[self.box.lower[product.needed] < 1]
        span = self.spans[g] = 1.0 if len(missing) else product.span
        inner = [k for k in self.breakpoints.exponents.get(g, ()) if low < k < high]
        knots = np.array([low, *(sorted(inner) if touching is None else ()), high])
        knots = knots[np.r_[True, np.diff(knots)[:-1] > FEASIBILITY_OF_TERMS * span, True]]
        if touching is None:
            heights = np.expm1(knots - high) / span
        else:
            heights = math.expm1(touching - high) + math.exp(touching - high) * (knots - touching)
            heights /= span
        level = self._column(-1.0 if len(missing) else heights[0], 0.0)
        shares = [self._column(0, float(low < high)) for _ in knots[1:]]
        self.shares.append(shares)
        self._widths.append(np.diff(knots))
        self._at_most([level, *shares], np.r_[1, -np.diff(heights)], heights[0])
        self._at_most(
            np.r_[product.columns, shares],
            np.r_[-product.gains, np.diff(knots)] / span,
            (product.base - low) / span,
        )
        for earlier, later in pairwise(shares):
            passed = self._column(0, 1, integer=True)
            self._at_most([passed, earlier], [1, -1], 0)
            self._at_most([later, passed], [1, -1], 0)
        for j in missing:
            self._at_most([level, j], [1, -1], -1)
        return level

    def _add_log(self, j: int) -> int:
        """A column below tangents of ``log(x[j])``."""
        low, high = self.box.lower[j], self.box.upper[j]
        value = self._column(math.log(low), math.log(high))
        marked = np.clip(self.breakpoints.arguments.get(j, ()), low, high)
        points = np.union1d(np.geomspace(max(low, CLEAR * high), high, LOG_TANGENTS), marked)
        for at in points:
            root = math.sqrt(at)  # keeps both coefficients moderate
            self._at_most([value, j], [root, -1 / root], root * (math.log(at) - 1))
        for g, slope, start in _upper_bounds(self.form, j):
            # log(slope * exp(L) + start) is concave in L, so its tangents in L are valid cuts.
            for at in points:
                exponent, rate = math.log((at - start) / slope), (at - start) / at
                most = math.log(at) + rate * (self.box.low[g] - exponent + EPSILON)
                self._at_most([value, *self.shares[g]], np.r_[1, -rate * self._widths[g]], most)
        return value

    def _assemble(self) -> LinearProgram:
        form, box, given = self.form, self.box, self.form.matrix
        tops = form.weights * np.exp(box.high)
        rows, products = np.nonzero(tops)
        values = np.r_[given.data, (tops * self.spans)[rows, products]]
        columns = np.r_[given.col, np.array(self.levels, dtype=int)[products]]
        rows = np.r_[given.row, rows]
        largest = np.zeros(len(form.scales))
        np.maximum.at(largest, rows, np.abs(values))
        scales = np.where(np.isnan(form.scales), np.where(largest > 0, largest, 1.0), form.scales)
        scales[0] = 1.0
        constants = tops.sum(axis=1)
        own, values_own, least, most = zip(*self._rows, strict=True) if self._rows else ([],) * 4
        numbers = np.repeat(np.arange(len(own)) + len(scales), [len(c) for c in own])
        added = np.array(self._columns, dtype=float).reshape(-1, 3)
        matrix = sparse.csr_array(
            (
                np.concatenate([values / scales[rows], *values_own]),
                (np.r_[rows, numbers].astype(int), np.concatenate([columns, *own]).astype(int)),
            ),
            shape=(len(scales) + len(own), len(box.lower) + len(added)),
        )
        gain = np.zeros(matrix.shape[1])
        np.add.at(gain, columns[rows == 0], values[rows == 0])
        gain[list(self.logs.values())] = list(form.logs.values())
        least, most = (
            np.r_[(ends - constants) / scales, more]
            for ends, more in ((form.least, least), (form.most, most))
        )
        least[0], most[0] = -math.inf, math.inf
        return LinearProgram(
            gain,
            form.offset + constants[0],
            matrix,
            least,
            most,
            np.r_[box.lower, added[:, 0]],
            np.r_[box.upper, added[:, 1]],
            np.r_[form.integer, added[:, 2] > 0],
        )


def _upper_bounds(form: Form, j: int) -> list[tuple[int, float, float]]:
    """The rows that say ``x[j] <= slope * product + start`` with ``start <= 0``."""
    matrix, found = form.matrix, []
    for i, c in zip(matrix.row[matrix.col == j], matrix.data[matrix.col == j], strict=True):
        (products,) = np.nonzero(form.weights[i])
        alone = i > 0 and len(products) == 1 and np.count_nonzero(matrix.row == i) == 1
        if alone and c > 0 and form.most[i] <= 0:
            found.append((int(products[0]), -form.weights[i, products[0]] / c, form.most[i] / c))
    return found
