"""Verify points, dual bounds and infeasibility certificates of linear programs with arrays.

The arrays are in the user's units. They are compared with the Pyomo expressions once, when they are
read. A solver only ever gets a scaled copy of them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.assignment import Assignment, VariableTuple
from fuzzyopt.solvers.problem import loaded
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, ROUNDING
from fuzzyopt.solvers.verify.evidence import Check
from fuzzyopt.solvers.verify.feasibility import allowance, evaluate


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise ``cost @ x + offset`` with ``row_lower <= matrix @ x + constants <= row_upper``.

    Each ``x`` is between ``lower`` and ``upper``, and is a whole number where ``integer`` is set.
    """

    cost: np.ndarray
    offset: float
    matrix: sparse.csr_array
    constants: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray

    @cached_property
    def entry_rows(self) -> np.ndarray:
        """The row of each stored entry of the matrix."""
        starts = self.matrix.indptr
        return np.arange(len(self.constants)).repeat(starts[1:] - starts[:-1])

    def combined_rows(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """``weights @ matrix``, and the sum of the magnitudes of the terms of each result."""
        terms, columns = self.matrix.data * weights[self.entry_rows], self.matrix.indices
        width = len(self.cost)
        return np.bincount(columns, terms, width), np.bincount(columns, abs(terms), width)

    def largest_terms(self, point: np.ndarray) -> np.ndarray:
        """The magnitude of the largest term of each row at a point."""
        largest = np.zeros(len(self.constants))
        np.maximum.at(largest, self.entry_rows, abs(self.matrix.data * point[self.matrix.indices]))
        return largest


def matches_expressions(
    matrix: sparse.csr_array,
    constants: np.ndarray,
    expressions: Sequence[Any],
    variables: VariableTuple,
) -> bool:
    """Whether ``matrix @ x + constants`` are these Pyomo expressions.

    Two different linear functions differ at almost every point, so one random point tells.
    """
    point = np.random.default_rng(0).uniform(1, 2, len(variables))
    used = np.flatnonzero(np.bincount(matrix.indices))
    some = VariableTuple(map(variables.__getitem__, used.tolist()))
    with loaded(Assignment(some, point[used].tolist())):
        values = np.array([evaluate(expression) for expression in expressions])
    sizes = abs(matrix) @ point + abs(constants)
    return bool(np.all(abs(matrix @ point + constants - values) <= ROUNDING * sizes))


def check_point(program: LinearProgram, point: np.ndarray, floors: np.ndarray) -> Check:
    """Check a point. ``floors`` is the size of each row where all its terms are near zero."""
    values = program.matrix @ point + program.constants
    nearest = values.clip(program.row_lower, program.row_upper)
    excess, whole = abs(values - nearest), point[program.integer]
    sizes: Any = np.maximum(program.largest_terms(point), floors)
    fault = None
    if not (excess <= allowance(nearest, sizes)).all():
        fault = "a constraint is violated"
    if not ((program.lower <= point) & (point <= program.upper)).all() or (whole % 1).any():
        fault = "a variable is outside its domain"
    objective = math.fsum((program.cost * point).tolist()) + program.offset
    return Check(objective, float(excess.max(initial=0.0)), fault)


def dual_bound(program: LinearProgram, duals: np.ndarray, point: np.ndarray | None = None) -> float:
    """The lower bound on the objective that any row multipliers ``y`` give, by weak duality.

    With the reduced costs ``r = cost - y @ matrix``, the objective is ``y @ (matrix @ x) + r @ x``,
    and each of those terms is least at a bound. A reduced cost that is only the rounding error of
    its own terms is multiplied by the value at ``point`` instead, since its bound may be infinite.
    """
    sides = np.where(duals > 0, program.row_lower, program.row_upper) - program.constants
    usable = np.isfinite(sides)
    duals, sides = np.where(usable, duals, 0.0), np.where(usable, sides, 0.0)
    combined, sizes = program.combined_rows(duals)
    reduced, sizes = program.cost - combined, abs(program.cost) + sizes
    rounding = abs(reduced) <= (ROUNDING if point is None else NEGLIGIBLE) * sizes
    ends = np.where(reduced > 0, program.lower, program.upper)
    ends = np.where(rounding, 0.0 if point is None else point, ends)
    return float(np.sum(duals * sides) + np.sum(reduced * ends) + program.offset)


def proves_infeasible(program: LinearProgram, ray: np.ndarray, floors: np.ndarray) -> bool:
    """Whether ``ray`` is a Farkas certificate, even with every row relaxed by its tolerance."""
    reach = np.maximum(*(np.where(np.isinf(b), 0, abs(b)) for b in (program.lower, program.upper)))
    sizes: Any = np.maximum(program.largest_terms(reach), floors)
    lower: Any = program.row_lower
    upper: Any = program.row_upper
    relaxed = replace(
        program,
        cost=np.zeros_like(program.cost),
        offset=0.0,
        row_lower=lower - allowance(lower, sizes),
        row_upper=upper + allowance(upper, sizes),
    )
    return dual_bound(relaxed, ray) > 0


def best_step(program: LinearProgram, point: np.ndarray) -> float:
    """The most that the objective gains from a feasible step of 1 in one integer variable.

    A gain beyond the gap refutes the bound that a branch-and-bound solver reported.
    """
    step = -np.sign(program.cost) * program.integer
    matrix, rows = program.matrix, program.entry_rows
    change = matrix.data * step[matrix.indices]
    after = (matrix @ point + program.constants)[rows] + change
    blocked = np.where(change > 0, after > program.row_upper[rows], after < program.row_lower[rows])
    free = (program.lower <= point + step) & (point + step <= program.upper)
    free[matrix.indices[blocked]] = False
    return float(abs(program.cost * step)[free].max(initial=0.0))
