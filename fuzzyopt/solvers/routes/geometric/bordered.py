"""Solve a sparse symmetric system that has a few dense rows, such as that of a shared budget."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fuzzyopt.solvers.tolerances import PIVOT

DENSE = 200  # entries in a row, from which ordering it takes longer than the factorisation
MOST_DENSE = 50


def solve_bordered(system: sparse.csc_array, right: np.ndarray) -> np.ndarray:
    """Factorise the sparse part alone, and take the dense rows through their Schur complement.

    Raises ``RuntimeError`` if the system is singular to working precision.
    """
    dense = np.diff(system.indptr) > DENSE
    if dense.sum() > min(MOST_DENSE, len(right) / 2):
        dense[:] = False
    inner, outer = np.flatnonzero(~dense), np.flatnonzero(dense)
    core = sparse.csc_array(system[:, inner][inner]) if outer.size else system
    factors = splu(core, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=PIVOT, relax=1, panel_size=1)
    if not outer.size:
        return np.asarray(factors.solve(right))
    columns = system[:, outer].toarray()
    border, reach = columns[inner], factors.solve(columns[inner])
    solution = np.zeros(len(right))
    for _ in range(3):  # the sparse part may be nearly singular, so refine
        rest = right - system @ solution
        part = factors.solve(rest[inner])
        try:
            edge = np.linalg.solve(columns[outer] - border.T @ reach, rest[outer] - border.T @ part)
        except np.linalg.LinAlgError as error:
            raise RuntimeError(str(error)) from None
        solution[inner] += part - reach @ edge
        solution[outer] += edge
    return solution
