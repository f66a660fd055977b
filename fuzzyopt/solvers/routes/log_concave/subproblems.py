"""The LPs and MILPs of the search as arrays, solved on HiGHS or through a solver's adapter."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.adapters.highs import SETTINGS, STATUS, set_options
from fuzzyopt.solvers.canonical.form import CanonicalForm, Relation, Terms, Variable
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Controls, Status
from fuzzyopt.solvers.routes.linear.highs import Arrays, pass_model
from fuzzyopt.solvers.routes.log_concave.columns import Entries

# These problems are small and come with a good cutoff, so most of the usual effort is wasted.
TUNING: dict[str, Any] = {
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_lp_age_limit": 3,
    "mip_pool_age_limit": 5,
    "mip_pool_soft_limit": 50,
    "mip_rel_gap": 0.0,
}
LONG = 12  # a row with more unfixed integer columns than this is long
# A search for a first point is itself a heuristic on a neighbourhood.
SHORT_SEARCH = {
    "mip_allow_restart": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True)
class LinearProgram:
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

    def compact(self) -> LinearProgram:
        """The same without the fixed columns and their rows, and with its objective scaled."""
        fixed = self.whole(0.0)
        taken = self.matrix @ fixed
        matrix, least, most = self.matrix[:, self.free], self.least - taken, self.most - taken
        limiting = np.isfinite(least) | np.isfinite(most)
        rows = np.where(np.diff(matrix.indptr), limiting, (least > 0) | (most < 0))
        columns = (a[self.free] for a in (self.lower, self.upper, self.integer))
        gain = self.gain[self.free] / self.unit
        return LinearProgram(gain, 0.0, matrix[rows], least[rows], most[rows], *columns)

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

    def within(self, lower: np.ndarray, upper: np.ndarray) -> LinearProgram:
        """The same, with other bounds on its first columns."""
        lower, upper = (
            np.r_[lower, self.lower[len(lower) :]],
            np.r_[upper, self.upper[len(upper) :]],
        )
        return replace(self, lower=lower, upper=upper)

    def reaching(self, value: float) -> LinearProgram:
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
    """How a solve ended. Only an LP has ``reduced_costs``."""

    status: Status
    bound: float = math.inf
    point: Any = None
    reduced_costs: Any = None


class Session:
    """One program in HiGHS, with or without its integers. Each solve starts from the last."""

    def __init__(
        self,
        linear: LinearProgram,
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
        set_options(self.highs, {**settings, **options})
        bounds = small.lower, small.upper, small.least, small.most
        matrix = small.matrix.indptr, small.matrix.indices, small.matrix.data
        pass_model(self.highs, Arrays(-small.gain, 0.0, *bounds, *matrix, small.integer & integers))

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
        reduced_costs = np.zeros(len(linear.gain))
        reduced_costs[linear.free] = -linear.unit * np.array(solution.col_dual)
        return Result(status, linear.value(-info.objective_function_value), point, reduced_costs)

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


def solve_milp(
    linear: LinearProgram, controls: Controls, cutoff: float, gap: float, nodes: int | None = None
) -> Result:
    """Look for integer points above ``cutoff``, to an absolute ``gap``, in at most ``nodes``."""
    options: dict[str, Any] = {"mip_abs_gap": gap / linear.unit}
    if cutoff > -math.inf:
        options["objective_bound"] = -linear.compact_value(cutoff)
    if nodes:
        options |= {**SHORT_SEARCH, "mip_max_nodes": nodes}
        return Session(linear, controls, integers=True, options=options).solve()
    options["presolve"] = "off"  # it would remove the totals
    result = Session(_with_totals(linear), controls, integers=True, options=options).solve()
    return (
        result if result.point is None else replace(result, point=result.point[: len(linear.gain)])
    )


def _with_totals(linear: LinearProgram) -> LinearProgram:
    """Add an integer for the number of units in each long row: branching on it closes knapsacks."""
    counted = linear.integer & (linear.lower < linear.upper)
    rows = np.split(linear.matrix.indices, linear.matrix.indptr[1:-1])
    sets = {tuple(columns) for row in rows if len(columns := row[counted[row]]) > LONG}
    entries = Entries()
    for i, columns in enumerate(sorted(sets)):
        entries.add(i, columns, 1.0)
    adding, zeros = entries.matrix(len(sets), len(counted)), np.zeros(len(sets))
    blocks = [[linear.matrix, None], [adding, -sparse.eye_array(len(sets))]]
    return LinearProgram(
        np.r_[linear.gain, zeros],
        linear.offset,
        sparse.block_array(blocks, format="csr") if sets else linear.matrix,
        np.r_[linear.least, zeros],
        np.r_[linear.most, zeros],
        np.r_[linear.lower, adding @ linear.lower],
        np.r_[linear.upper, adding @ linear.upper],
        np.r_[linear.integer, zeros == 0],
    )


def solve_by(
    adapter: Adapter,
    linear: LinearProgram,
    controls: Controls,
    cutoff: float,
    gap: float,
    nodes: int | None = None,
) -> Result:
    """As ``solve_milp``, but through any solver's adapter, and with the user's options."""
    linear = linear.reaching(cutoff)
    small = linear.compact()
    if (small.matrix.indptr[1:] == small.matrix.indptr[:-1]).any() or not small.integer.any():
        return Session(linear, controls, integers=True).solve()  # not every solver takes these

    def terms(columns: Any, values: Any) -> Terms:
        return {((int(j), 1.0),): float(c) for j, c in zip(columns, values, strict=True) if c}

    bounds = zip(small.lower.tolist(), small.upper.tolist(), small.integer.tolist(), strict=True)
    variables = [Variable(f"x{j}", *column) for j, column in enumerate(bounds)]
    matrix = small.matrix
    rows = [
        Relation(
            f"r{i}", terms(matrix.indices[a:b], matrix.data[a:b]), small.least[i], small.most[i]
        )
        for i, (a, b) in enumerate(pairwise(matrix.indptr))
    ]
    canonical = CanonicalForm(variables, [], terms(range(len(variables)), -small.gain), rows)
    # An adapter's gap is relative, so it is taken of the most that the objective can be.
    used = small.gain != 0
    most = np.abs(small.gain[used]) @ np.maximum(-small.lower, small.upper)[used]
    relative = replace(controls, gap=min(gap / linear.unit / (most or 1.0), controls.gap))
    answer = adapter.solve(canonical, Kind.MILP, relative)
    if answer.status not in (Status.OPTIMAL, Status.LIMIT):
        return Result(answer.status)
    bound = math.inf if answer.bound is None else linear.value(-answer.bound)
    usable = answer.point is not None and np.isfinite(answer.point).all()
    return Result(answer.status, bound, linear.whole(answer.point) if usable else None)
