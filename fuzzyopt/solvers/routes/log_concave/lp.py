"""Linear programs as arrays, and HiGHS kept open on one of them for a series of solves."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.adapters.highs import SETTINGS, STATUS
from fuzzyopt.solvers.outcome import Controls, Status

# These problems are small and come with a good cutoff, so most of the usual effort is lost on them.
TUNING: dict[str, Any] = {
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_lp_age_limit": 3,
    "mip_pool_age_limit": 5,
    "mip_pool_soft_limit": 50,
    "mip_rel_gap": 0.0,
}


@dataclass(frozen=True)
class Linear:
    """Maximise ``gain @ x + offset`` with ``least <= matrix @ x <= most``."""

    gain: np.ndarray
    offset: float
    matrix: sparse.csr_array
    least: np.ndarray
    most: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray

    @cached_property
    def free(self) -> np.ndarray:
        """The columns that are not fixed; one at least, since a solver wants one."""
        free = np.flatnonzero(self.lower != self.upper)
        return free if len(free) else np.arange(len(self.lower))[:1]

    @cached_property
    def unit(self) -> float:
        """The largest gain of a free column."""
        return float(np.abs(self.gain[self.free]).max(initial=0.0)) or 1.0

    def compact(self) -> Linear:
        """The same without the fixed columns and the rows that they settle, its gain in units."""
        fixed = self.whole(0.0)
        taken = self.matrix @ fixed
        matrix, least, most = self.matrix[:, self.free], self.least - taken, self.most - taken
        limiting = np.isfinite(least) | np.isfinite(most)
        rows = np.where(np.diff(matrix.indptr), limiting, (least > 0) | (most < 0))
        columns = (a[self.free] for a in (self.lower, self.upper, self.integer))
        gain = self.gain[self.free] / self.unit
        return Linear(gain, 0.0, matrix[rows], least[rows], most[rows], *columns)

    def whole(self, values: Any) -> np.ndarray:
        """A point, from its values in the free columns."""
        point = self.lower.astype(float)
        point[self.free] = values
        return point

    def value(self, compact: float) -> float:
        """The objective, from that of the compact program."""
        return float(self.offset + self.gain @ self.whole(0.0) + self.unit * compact)

    def compact_value(self, value: float) -> float:
        """The inverse of ``value``."""
        return (value - self.value(0.0)) / self.unit

    def within(self, lower: np.ndarray, upper: np.ndarray) -> Linear:
        """The same, with other bounds on its first columns."""
        lower, upper = (
            np.r_[lower, self.lower[len(lower) :]],
            np.r_[upper, self.upper[len(upper) :]],
        )
        return replace(self, lower=lower, upper=upper)

    def reaching(self, value: float) -> Linear:
        """The same, with a last row that keeps the objective at ``value`` or more."""
        if value == -math.inf:
            return self
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array([self.gain / self.unit])], "csr"),
            least=np.r_[self.least, (value - self.offset) / self.unit],
            most=np.r_[self.most, math.inf],
        )


@dataclass(frozen=True)
class Result:
    """How a solve ended. ``prices`` are the reduced gains of an LP's columns."""

    status: Status
    bound: float = math.inf
    point: Any = None
    prices: Any = None


class Session:
    """One program in HiGHS, with or without its integers. Each solve starts from the last."""

    def __init__(
        self,
        linear: Linear,
        controls: Controls,
        *,
        integers: bool = False,
        options: Mapping[str, Any] = {},
    ) -> None:
        import highspy

        self.linear, self.controls = linear, controls
        self.highs = highspy.Highs()
        small = linear.compact()
        self.integers = integers and bool(small.integer.any())
        settings: dict[str, Any] = {"output_flag": controls.verbose and integers, **SETTINGS}
        settings |= TUNING if integers else {"presolve": "off"}
        for name, value in {**settings, **options}.items():
            self.highs.setOptionValue(name, value)
        matrix = small.matrix
        self.highs.passModel(
            *(*matrix.shape[::-1], matrix.nnz, int(highspy.MatrixFormat.kRowwise)),
            *(int(highspy.ObjSense.kMinimize), 0.0, -small.gain, small.lower, small.upper),
            *(small.least, small.most, matrix.indptr, matrix.indices, matrix.data),
            (small.integer & integers).astype(np.int32),
        )

    def solve(self) -> Result:
        """Maximise the program's own objective."""
        status, linear = self._run(), self.linear
        info, solution = self.highs.getInfo(), self.highs.getSolution()
        if status not in (Status.OPTIMAL, Status.LIMIT):
            return Result(status)
        point = linear.whole(solution.col_value) if solution.value_valid else None
        if self.integers:
            return Result(status, linear.value(-info.mip_dual_bound), point)
        if status == Status.LIMIT:
            return Result(status)
        prices = np.zeros(len(linear.gain))
        prices[linear.free] = -linear.unit * np.array(solution.col_dual)
        return Result(status, linear.value(-info.objective_function_value), point, prices)

    def extreme(self, column: int, sign: int) -> float | None:
        """The greatest value of ``sign * x[column]`` in an LP, if it is found."""
        free = self.linear.free
        if column not in free:
            return float(sign * self.linear.lower[column])
        cost = np.where(free == column, -float(sign), 0.0)
        self.highs.changeColsCost(len(free), np.arange(len(free), dtype=np.int32), cost)
        if self._run() != Status.OPTIMAL:
            return None
        return float(-self.highs.getInfo().objective_function_value)

    def _run(self) -> Status:
        if (seconds := self.controls.remaining()) is not None:
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
        with self.controls.timing("solve"):
            self.highs.run()
        return STATUS.get(self.highs.getModelStatus().name, Status.ERROR)
