"""A primal-dual interior-point method for geometric programs made of many small parts.

Apart from a few shared variables and constraints, the Newton system of such a program is a narrow
band. LAPACK factorises that far faster than a general sparse solver does. The method proves
nothing itself: its point is polished and checked like that of any solver.
"""

from __future__ import annotations

import sys
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.sparse.csgraph import reverse_cuthill_mckee

from fuzzyopt.solvers.canonical.log_form import REACH, LogProgram
from fuzzyopt.solvers.outcome import Controls
from fuzzyopt.solvers.tolerances import CLEAR, DAMPING, ROUNDING, SIGNIFICANT

BAND = 30  # the widest band; a variable or a constraint with more links than this is shared
MOST_SHARED = 30
MOST_PRODUCTS = 5_000_000  # of two entries, in one Newton system; each takes about 100 bytes
ITERATIONS = 60
LONGEST_STEP = 2.0  # in logarithms; a linearisation says little about points further away


def interior_point(program: LogProgram, controls: Controls) -> tuple[np.ndarray, np.ndarray] | None:
    """A point near the optimum and its multipliers, by Mehrotra's predictor-corrector steps.

    Returns ``None`` if the program has another structure, or the steps do not converge.
    """
    if program.equal.any():
        return None
    try:
        with np.errstate(all="ignore"):
            return _iterate(program, _NewtonSystem(program), controls)
    except (_NotBandedError, np.linalg.LinAlgError):
        return None


def _iterate(
    program: LogProgram, system: _NewtonSystem, controls: Controls
) -> tuple[np.ndarray, np.ndarray] | None:
    y = np.zeros(program.width)
    slacks = np.maximum(-program.evaluate(y)[0], 0.5)
    multipliers = 1 / slacks / len(slacks)
    multipliers[0] = 1.0  # its value at every optimum
    best, least = None, SIGNIFICANT
    for iteration in range(ITERATIONS):
        rows, shares = program.evaluate(y)
        system.linearise(shares)
        dual, primal = program.cost + system.transposed @ multipliers, rows + slacks
        gap = slacks @ multipliers
        error = max(np.abs(dual).sum(), np.abs(primal) @ multipliers, rows.max())
        if controls.verbose:
            sys.stdout.write(f"newton {iteration:3}  gap {gap:.2e}  residual {error:.2e}\n")
        if (worst := max(gap, error)) < least:
            best, least = (y, multipliers), worst
        diverging = not (np.abs(y).max() < REACH and error < 1 / CLEAR)  # or NaN
        if gap < ROUNDING / 100 or diverging or controls.expired():
            break
        solve = system.factorised(shares, multipliers, slacks)
        target = np.zeros(len(slacks))  # for each product of a slack and its multiplier
        for predicting in (True, False):
            step, change = solve(-dual, slacks - primal - target / multipliers)
            slack_change = target / multipliers - slacks - slacks / multipliers * change
            length = 1 / max(1.0, (-slack_change / slacks).max())
            dual_length = 1 / max(1.0, (-change / multipliers).max())
            if predicting:
                left = (slacks + length * slack_change) @ (multipliers + dual_length * change)
                # The gap must not close long before the residuals do.
                wanted = max((left / gap) ** 3 * gap, min(gap, error) / 100)
                target = wanted / len(slacks) - length * dual_length * slack_change * change
        inside = 1 - min(0.01, max(worst, CLEAR))  # keeps the slacks and multipliers positive
        length = min(inside * length, inside * dual_length, LONGEST_STEP / np.abs(step).max())
        y, slacks = y + length * step, slacks + length * slack_change
        multipliers = multipliers + length * change
    return best


class _NotBandedError(Exception):
    """Too many variables or constraints are shared, or the rest do not form a narrow band."""


class _NewtonSystem:
    """The equations ``H dy + J' dm = a`` and ``J dy - (slacks / multipliers) dm = b``.

    Eliminating ``dm`` leaves a weighted sum of outer products, one for each term and one for each
    constraint. The place of every entry in the band, or in its border, is worked out once.
    """

    def __init__(self, program: LogProgram) -> None:
        self.program, width = program, program.width
        self.entries = entries = program.exponents.tocoo()
        places = program.owner[entries.row].astype(np.int64) * width + entries.col
        places, self.slot = np.unique(places, return_inverse=True)
        row, column = np.divmod(places, width)
        shape = len(program.equal), width
        self.jacobian = sparse.csr_array((np.ones(len(row)), (row, column)), shape=shape)
        self.transposed = self.jacobian.T
        is_shared = np.diff(self.jacobian.indptr) > BAND
        self.shared_rows, self.shared_entries = np.flatnonzero(is_shared), is_shared[row]
        self.shared_places = np.cumsum(is_shared)[row[is_shared[row]]] - 1, column[is_shared[row]]

        # The vectors of the outer products: the terms, and then the constraints.
        curved = (program.counts > 1)[program.owner][entries.row]
        self.vector = np.r_[entries.row, len(program.owner) + row]
        used = np.flatnonzero(np.r_[curved, ~self.shared_entries])
        lengths = np.bincount(self.vector[used])
        if lengths @ lengths > MOST_PRODUCTS:
            raise _NotBandedError
        size = len(self.vector), len(program.owner) + shape[0]
        member = sparse.csr_array((np.ones(len(used)), (used, self.vector[used])), shape=size)
        self.left, self.right = (member @ member.T).tocoo().coords
        columns = np.r_[entries.col, column]
        self._arrange(columns[self.left], columns[self.right])

    def _arrange(self, i: np.ndarray, j: np.ndarray) -> None:
        """Order the variables, and give a place to the products, which belong at ``(i, j)``."""
        width = self.program.width
        links = sparse.csr_array((np.ones(len(i)), (i, j)), shape=(width, width))
        is_shared = np.diff(links.indptr) > BAND
        is_shared[-1] = True  # the objective's variable has no curvature of its own
        inner, self.outer = np.flatnonzero(~is_shared), np.flatnonzero(is_shared)
        if not inner.size or len(self.outer) + len(self.shared_rows) > MOST_SHARED:
            raise _NotBandedError
        self.inner = inner[reverse_cuthill_mckee(links[inner][:, inner], symmetric_mode=True)]
        position = np.argsort(np.r_[self.inner, self.outer])
        below = position[i] - position[j]
        in_band = ~is_shared[i] & (below >= 0)
        self.depth = 1 + below[in_band].max(initial=0)
        if self.depth > BAND:
            raise _NotBandedError
        # One array holds the diagonals of the band, and then the shared variables' columns.
        in_border = (self.depth + position[j] - len(inner)) * width + i
        kept = in_band | is_shared[j]
        self.place = np.where(in_band, below * width + position[j], in_border)[kept]
        self.left, self.right = self.left[kept], self.right[kept]

    def linearise(self, shares: np.ndarray) -> None:
        """Update ``jacobian`` and ``transposed``, which share their entries."""
        self.jacobian.data[:] = np.bincount(self.slot, shares[self.entries.row] * self.entries.data)

    def factorised(
        self, shares: np.ndarray, multipliers: np.ndarray, slacks: np.ndarray
    ) -> Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]:
        """The function that gives ``dy`` and ``dm`` for the right-hand sides ``a`` and ``b``."""
        program, inner, outer, shared = self.program, self.inner, self.outer, self.shared_rows
        width, count = program.width, len(outer)
        ratios, bends = multipliers / slacks, multipliers * (program.counts > 1)
        weights = np.concatenate([bends[program.owner] * shares, ratios - bends])
        data = np.concatenate([self.entries.data, self.jacobian.data])
        products = (weights[self.vector] * data)[self.left] * data[self.right]
        sums = np.bincount(self.place, products, (self.depth + count) * width).reshape(-1, width)
        band = sums[: self.depth, : len(inner)]
        band[0] += ROUNDING / 100 * band[0] + DAMPING
        factor, failed = dpbtrf(band, lower=True)
        if failed:
            raise np.linalg.LinAlgError("the band is not positive definite")

        # The shared constraints keep their own equations, in the Schur complement of the band.
        normals = np.zeros((len(shared), width))
        normals[self.shared_places] = self.jacobian.data[self.shared_entries]
        border = np.vstack([sums[self.depth :], normals])
        corner = np.diag(np.concatenate([np.full(count, DAMPING), -1 / (ratios - bends)[shared]]))
        corner[:, :count] += border[:, outer]
        corner[:count, count:] = normals[:, outer].T
        border = border[:, inner]
        reach = dpbtrs(factor, border.T, lower=True)[0]
        schur = corner - border @ reach
        eliminated = ratios.copy()
        eliminated[shared] = 0.0

        def solve(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            right = a + self.transposed @ (eliminated * b)
            part = dpbtrs(factor, right[inner], lower=True)[0]
            own = (ratios * b)[shared] / (ratios - bends)[shared]
            edge = np.linalg.solve(schur, np.concatenate([right[outer], own]) - border @ part)
            step = np.empty(width)
            step[inner], step[outer] = part - reach @ edge, edge[:count]
            rise = self.jacobian @ step
            change = ratios * (rise - b)
            change[shared] = edge[count:] + (bends * rise)[shared]
            return step, change

        return solve
