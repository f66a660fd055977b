"""Move a point onto the constraints that it violates, by Gauss-Newton steps of least length."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.verify.evaluation import UNDEFINED, Evaluation, Vector

STEPS = 60
DENSE = 40_000  # entries of a Jacobian that is small enough for a dense least-squares solve


def projected(
    canonical: CanonicalForm,
    point: Sequence[float],
    sizes: Vector,
    allowed: np.ndarray,
    frozen: Collection[int] = (),
) -> list[float] | None:
    """A point near ``point`` that violates no constraint by more than is ``allowed``, if found."""

    def holds(at: Evaluation, i: int) -> bool:
        return bool(abs(at.excess(canonical.relations[i])) <= allowed[i])

    return project(Evaluation, canonical, point, sizes, holds, frozen)


def project(
    evaluation: type[Evaluation],
    canonical: CanonicalForm,
    point: Sequence[Any],
    sizes: Vector,
    holds: Callable[[Any, int], bool],
    frozen: Collection[int] = (),
) -> list[Any] | None:
    """Step until every constraint ``holds``. Integer and ``frozen`` variables do not move.

    The steps are solved in floats and the residuals in the numbers of ``evaluation``, so that
    repeating them reaches the precision of the latter.
    """
    number, x, rows = evaluation.number, list(point), canonical.relations
    fixed = {*frozen, *(j for j, v in enumerate(canonical.variables) if v.integer)}
    active = {i for i, row in enumerate(rows) if row.lower == row.upper}
    try:
        for _ in range(STEPS):
            at = evaluation(canonical, x)
            violated = {i for i in range(len(rows)) if not holds(at, i)}
            if not violated:
                return x
            active |= violated
            units = [max(abs(value), number(size)) for value, size in zip(x, sizes, strict=True)]
            step = _least_step(at, sorted(active), units, fixed)
            if not any(step.values()):
                return None
            for j, change in step.items():
                variable, wanted = canonical.variables[j], x[j] + change
                x[j] = min(max(wanted, number(variable.lower)), number(variable.upper))
                if x[j] != wanted:
                    fixed.add(j)
    except UNDEFINED:
        pass
    return None


def _least_step(
    at: Evaluation, active: list[int], units: list[Any], fixed: set[int]
) -> dict[int, Any]:
    """The shortest step, in ``units``, that removes the violations of the linearised rows."""
    entries: list[tuple[int, int, float]] = []
    wanted: list[Any] = []
    for row in (at.canonical.relations[i] for i in active):
        slopes = {j: s * units[j] for j, s in at.gradient(row.terms).items() if j not in fixed}
        if steepest := max(map(abs, slopes.values()), default=0):
            entries += [(len(wanted), j, float(slope / steepest)) for j, slope in slopes.items()]
            wanted.append(-at.excess(row) / steepest)
    if not (length := max(map(abs, wanted), default=0)):
        return {}
    rows, columns, values = zip(*entries, strict=True)
    matrix = sparse.csr_array((values, (rows, columns)), shape=(len(wanted), len(units)))
    right = np.array([float(value / length) for value in wanted])
    if not (np.isfinite(matrix.data).all() and np.isfinite(right).all()):
        return {}
    if len(wanted) * len(units) <= DENSE:
        step = np.linalg.lstsq(matrix.toarray(), right)[0]
    else:
        step = lsqr(matrix, right, atol=0.0, btol=0.0, iter_lim=1000)[0]
    return {j: at.number(step[j]) * length * units[j] for j in set(columns)}
