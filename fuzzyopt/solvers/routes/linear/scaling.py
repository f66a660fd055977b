"""Scale a linear program, so that a solver's absolute tolerances mean the same in any units."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from fuzzyopt.solvers.routes.linear.highs import Arrays
from fuzzyopt.solvers.tolerances import ROUNDING
from fuzzyopt.solvers.verify.linear import LinearProgram

FAR = 1e3  # a number this many times off its unit is held to the wrong tolerance
NO_BOUND = 1e9  # a bound this large usually stands for none, and says nothing about sizes
WEAK = 0.05  # the weight of a variable's bound or of a big-M, which are often round guesses


@dataclass(frozen=True)
class Scaled:
    """A program for the solver, with the units of its columns, its rows and its objective.

    ``floors`` is the size against which a row's violation is measured if its terms are near zero.
    """

    arrays: Arrays
    columns: np.ndarray
    rows: np.ndarray
    objective: float
    floors: np.ndarray


def column_units(program: LinearProgram, known: np.ndarray) -> np.ndarray:
    """Fill in the NaNs of ``known`` with the units that make the terms of each row most alike.

    This is Curtis and Reid's scaling: least squares on the logarithms of the units of the columns
    and the rows, with ``a_ij * column_j = row_i`` for an entry and ``b_i = row_i`` for a bound.
    """
    reach = np.maximum(-program.lower, program.upper)
    units = np.where(program.integer | (np.isnan(known) & (reach == 1)), 1.0, known)
    unknown, width = np.isnan(units), len(units)
    if not unknown.any():
        return units
    (costly,), height = np.nonzero(program.cost), len(program.constants)  # the cost is a last row
    rows = np.append(program.entry_rows, np.full(len(costly), height))
    columns = np.append(program.matrix.indices, costly)
    values = np.append(program.matrix.data, program.cost[costly])
    touched = np.bincount(rows, unknown[columns], height + 1) > 0
    rows, columns, values = (a[touched[rows]] for a in (rows, columns, values))
    logs = np.log2(np.where(unknown, 1.0, units))
    inequality = np.append(program.row_lower < program.row_upper, False)
    big_m = program.integer[columns] & (reach[columns] == 1) & inequality[rows]
    weights, each = np.where(big_m, WEAK / 2, 1.0), np.arange(len(rows))
    # Each part has the equations, the unknowns and the coefficients of some entries of the system.
    parts = [(each, columns, weights * unknown[columns]), (each, width + rows, -weights)]
    wanted = -weights * (np.log2(abs(values)) + logs[columns])
    row_weights = np.where(np.bincount(rows, big_m, len(touched)), WEAK / 2, 1.0) * touched
    weights = np.append(WEAK * unknown, row_weights[:-1])
    for own, of_rows in (program.lower, program.row_lower), (program.upper, program.row_upper):
        bounds = abs(np.append(own, of_rows - program.constants))
        (used,) = np.nonzero((bounds > ROUNDING) & (bounds < NO_BOUND) & (weights > 0))
        parts.append((len(wanted) + np.arange(len(used)), used, weights[used]))
        wanted = np.append(wanted, weights[used] * np.log2(bounds[used]))
    equations, places, weights = map(np.concatenate, zip(*parts, strict=True))
    norms = np.maximum(np.sqrt(np.bincount(places, weights**2, width + height + 1)), 1e-3)
    entries = weights / norms[places], (equations, places)
    system = sparse.csr_array(entries, (len(wanted), len(norms)))
    fitted = lsqr(system, wanted, atol=1e-4, iter_lim=200)[0] / norms
    sizes = np.minimum(np.exp2(np.clip(fitted[:width], -200, 200)), np.where(reach, reach, np.inf))
    return np.where(unknown, _power_of_two(sizes), units)


def scale(program: LinearProgram, columns: np.ndarray, stated: np.ndarray) -> Scaled:
    """Scale by the columns' units. ``stated`` is each row's own unit, or NaN if it has none."""
    matrix, entry_rows = program.matrix, program.entry_rows
    values, counts = matrix.data * columns[matrix.indices], np.diff(matrix.indptr)
    means = np.bincount(entry_rows, np.log2(abs(values)), len(counts)) / np.maximum(counts, 1)
    rows = _power_of_two(np.where(np.isnan(stated), np.exp2(means), stated))
    cost = program.cost * columns
    objective = 2.0 ** round(np.log2(abs(cost[cost != 0])).mean()) if cost.any() else 1.0
    lower, upper = program.row_lower - program.constants, program.row_upper - program.constants
    arrays = Arrays(
        cost / objective,
        program.offset / objective,
        program.lower / columns,
        program.upper / columns,
        lower / rows,
        upper / rows,
        matrix.indptr,
        matrix.indices,
        values / rows[entry_rows],
        program.integer,
    )
    # A unit that some huge number inflated must not make a modest bound look like rounding.
    nearest = np.minimum(abs(lower), abs(upper))
    meant = np.isnan(stated) & (nearest > 0)
    floors = np.where(meant, np.minimum(rows, 10 * FAR * nearest), rows)
    return Scaled(arrays, columns, rows, objective, np.where(counts, floors, 0.0))


def suits_branching(program: LinearProgram, scaled: Scaled) -> bool:
    """Whether the numbers are close enough in size to trust a branch-and-bound search.

    Its bound has no certificate. A big-M far above the other terms of its row also lets them
    through while the integer is within its tolerance; the general route tightens such a constant.
    """
    sizes, rows = abs(scaled.arrays.values), program.entry_rows
    least, most = np.full(len(scaled.rows), np.inf), np.zeros(len(scaled.rows))
    np.minimum.at(least, rows, sizes)
    whole = program.integer[program.matrix.indices]
    np.maximum.at(most, rows[whole], sizes[whole])
    return bool(np.all(most <= FAR * least) and np.all((sizes > FAR**-2) & (sizes < FAR**2)))


def _power_of_two(sizes: np.ndarray) -> np.ndarray:
    """Scaling by a power of two loses no digit."""
    rounded: np.ndarray = np.exp2(np.round(np.log2(sizes)))
    return rounded
