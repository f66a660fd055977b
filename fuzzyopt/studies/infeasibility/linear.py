"""The solves of a diagnosis for a linear model, on arrays and from the last basis."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fuzzyopt.program.crisp_program import Program
from fuzzyopt.solvers.outcome import Controls, Outcome, Status
from fuzzyopt.solvers.problem import Problem, Row
from fuzzyopt.solvers.routes.linear.job import SOLVER, history_of
from fuzzyopt.solvers.routes.linear.reader import NotLinearError
from fuzzyopt.solvers.routes.linear.scaling import column_units
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_TERMS
from fuzzyopt.solvers.verify.status import grant
from fuzzyopt.studies.common.constraints import Movable, Side
from fuzzyopt.studies.common.elastic import Elastic, Relaxation
from fuzzyopt.studies.infeasibility.lp import Result, WarmLp, bounds_of, deletion_filter


def elastic_for(
    movable: Movable, program: Program, added: list[Row], controls: Controls
) -> Elastic:
    """The linear form if the model and the settings allow it, and else the general one."""
    if controls.solver in ("auto", SOLVER) and not (controls.options or movable.program.jobs):
        try:
            return LinearElastic(movable, program, added, controls)
        except NotLinearError:
            pass
    return Elastic(movable, program, added)


class LinearElastic(Elastic):
    """Any solve that gives no verified answer here is left to the general form.

    With integer variables, only the infeasibility of the LP relaxation is used.
    """

    def __init__(self, movable: Movable, program: Program, added: list[Row], controls: Controls):
        super().__init__(movable, program, added)
        rows = movable.bind(self.rows)
        problem = Problem(0.0, rows, variables=list(movable.bounded.values()))
        arrays, variables = history_of(controls).reader.read(problem)
        if not arrays.matrix.nnz:
            raise NotLinearError
        self.lp = WarmLp(arrays, column_units(arrays, np.full(len(variables), np.nan)))
        self.is_linear = True
        self.integer, self.stated = arrays.integer, bounds_of(arrays)
        self.number = {side: k for k, side in enumerate(self.rows_of)}
        place = {id(item): k for k, item in enumerate([*rows, *variables])}
        self.numbers, self.defaults = np.full(self.stated.shape, -1), self.stated.copy()
        self.places: dict[Side, tuple[int, int]] = {}
        for row, owner in zip(self.rows, self.owners, strict=True):
            is_bound = id(row) not in place
            for sign, side in owner.items():
                at = place[id(row.body if is_bound else row)], int(sign > 0)
                domain = row.body.domain.bounds()[at[1]] if is_bound else None
                self.numbers[at], self.places[side] = self.number[side], at
                self.defaults[at] = sign * math.inf if domain is None else domain
        self.rooms = self.stated - np.r_[arrays.constants, np.zeros(len(variables))][:, None]
        self._in_proof: np.ndarray | None = None  # the constraints in the last infeasible set

    @property
    def is_integer(self) -> bool:
        return bool(self.integer.all())

    @property
    def size(self) -> int:
        return int(self.lp.program.matrix.nnz)

    @cached_property
    def sizes(self) -> dict[Side, float]:
        typical = np.r_[self.lp.scaled.rows, self.lp.scaled.columns][:, None]
        sizes = np.where(self.rooms != 0, abs(self.rooms), typical)
        return {side: sizes.item(at) for side, at in self.places.items()}

    def width(self, side: Side) -> int:
        i, starts = self.places[side][0], self.lp.program.matrix.indptr
        return int(starts[i + 1] - starts[i]) if i < self.lp.height else 1

    def has_constant(self, side: Side) -> bool:
        return bool(self.rooms[self.places[side]])

    def _bounds(self, kept: Collection[Side]) -> np.ndarray:
        if len(kept) == len(self.number):
            return self.stated
        present = np.isin(self.numbers, [self.number[side] for side in kept])
        return np.where(present, self.stated, self.defaults)

    def any_point(self, kept: Collection[Side], controls: Controls) -> Relaxation:
        result = self.lp.solve(self._bounds(kept), controls)
        if result is None and len(kept) == len(self.number) and (part := self._highs_iis(controls)):
            relaxation = self.any_point(part, controls)
            if relaxation.outcome.status == Status.INFEASIBLE and relaxation.outcome.proven:
                self._in_proof = np.array([self.number[side] for side in part])
                return relaxation
        if result is None or (result.used is None and self.integer.any()):
            return super().any_point(kept, controls)
        if result.used is not None:
            self._in_proof = np.intersect1d(
                self.numbers[result.used], [self.number[s] for s in kept]
            )
        return Relaxation(_outcome(result, controls))

    def _highs_iis(self, controls: Controls) -> list[Side]:
        """The constraints in HiGHS's own IIS, if it leaves any out. This is slower than a ray."""
        used = None if controls.expired() else self.lp.highs_iis(controls)
        sides = list(self.number)
        numbers = [] if used is None else np.setdiff1d(self.numbers[used], -1).tolist()
        return [sides[k] for k in numbers] if len(numbers) < len(sides) else []

    def iis(self, controls: Controls) -> tuple[list[Side], list[Side]] | None:
        if self._in_proof is None:
            return None
        kept, needed = deletion_filter(
            self.lp, self.numbers, self.defaults, self._in_proof, controls
        )
        sides = list(self.number)
        return [sides[k] for k in kept], [] if self.integer.any() else [sides[k] for k in needed]

    def holds_with(self, limits: Mapping[Side, float], controls: Controls) -> bool | None:
        if self.integer.any():
            return None
        bounds = self.stated.copy()
        for side, limit in limits.items():
            at = self.places[side]
            bounds[at] = (min if side[1] > 0 else max)(limit, self.defaults[at])
        # With no constraint relaxed, the elastic LP has the same points and a nearer basis.
        result = self._elastic.solve(np.r_[bounds, np.zeros((len(self.number), 2))], controls)
        return None if result is None else result.point is not None

    @cached_property
    def _elastic(self) -> WarmLp:
        """The LP with a column for each constraint: its relaxation, as a share of its size.

        For a variable's bound, that column is a copy of the variable's own.
        """
        program, count = self.lp.program, len(self.number)
        places, uppers = np.array([self.places[side] for side in self.number]).T
        sizes = np.array([self.sizes[side] for side in self.number]) * (2 * uppers - 1)
        height, matrix = self.lp.height, program.matrix
        # A row's column has -1 in that row, and a bound's is its variable's; both times the size.
        # Sparse products would say this more briefly, but they are slow on a small LP.
        is_row, shares = places < height, np.arange(count)
        copies = matrix[:, places[~is_row] - height].tocoo()
        rows = np.concatenate([program.entry_rows, places[is_row], copies.row])
        added = np.append(shares[is_row], shares[~is_row][copies.col])
        values = np.append(-np.ones(is_row.sum()), copies.data) * sizes[added]
        entries = (
            np.append(matrix.data, values),
            (rows, np.append(matrix.indices, len(program.cost) + added)),
        )
        extended = replace(
            program,
            cost=np.r_[program.cost, np.ones(count)],
            matrix=sparse.csr_array(entries, (height, len(program.cost) + count)),
            lower=np.r_[program.lower, np.zeros(count)],
            upper=np.r_[program.upper, np.zeros(count)],
            integer=np.r_[program.integer, np.zeros(count, bool)],
        )
        units = np.r_[self.lp.scaled.rows, self.lp.scaled.columns][places] / abs(sizes)
        elastic = WarmLp(extended, np.r_[self.lp.scaled.columns, units])
        elastic.start_from(self.lp)
        return elastic

    def least(
        self,
        relaxable: Collection[Side],
        kept: Collection[Side],
        controls: Controls,
        *,
        surely: bool = False,
        paired: Collection[str] = (),
    ) -> Relaxation:
        shared = (
            len(self.rows_of[name, sign]) > 1 or (name in paired and (name, -sign) in self.number)
            for name, sign in relaxable
        )
        result = None
        if relaxable and not self.integer.any() and not any(shared):
            shares = np.zeros((len(self.number), 2))
            for side in relaxable:
                shares[self.number[side], 1] = self._reach(side) / self.sizes[side]
            result = self._elastic.solve(np.r_[self._bounds(kept), shares], controls)
        if result is None:
            return super().least(relaxable, kept, controls, surely=surely, paired=paired)
        found = [] if result.point is None else result.point[len(self.integer) :].tolist()
        pairs = zip(self.number, found, strict=False)
        amounts = {s: share * self.sizes[s] for s, share in pairs if share > FEASIBILITY_OF_TERMS}
        return Relaxation(_outcome(result, controls), amounts)

    def _reach(self, side: Side) -> float:
        """How far a constraint may move. A variable's bound stops at zero and at its domain."""
        at, sign = self.places[side], side[1]
        if at[0] < self.lp.height:
            return math.inf
        bound, reach = sign * self.stated.item(at), sign * self.defaults.item(at)
        return float((min(reach, 0.0) if bound <= 0 else reach) - bound)


def _outcome(result: Result, controls: Controls) -> Outcome:
    return grant(result.evidence, controls.gap, maximize=False)
