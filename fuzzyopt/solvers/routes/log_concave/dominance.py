"""Remove the combinations that no optimum needs, before the search begins."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.routes.log_concave.form import Form, Product
from fuzzyopt.solvers.tolerances import NEGLIGIBLE

MOST_COMPARISONS = 30_000_000  # of two columns; the columns that are left by then are kept


def without_dominated(form: Form, start: np.ndarray | None) -> Form:
    """Drop each column that cannot fit, or that another of its group equals or beats in every row.

    The columns of the point ``start`` are kept.
    """
    if not form.groups:
        return form
    # The objective and the products are rows that should be large.
    rows = [sparse.csr_array(form.matrix), *(p.row(1, len(form.lower)) for p in form.products)]
    matrix = sparse.csc_array(sparse.vstack(rows))
    extra = np.ones(len(form.products), dtype=bool)
    wants_large = np.r_[True, np.isfinite(form.least[1:]), extra]
    wants_small = np.r_[False, np.isfinite(form.most[1:]), ~extra]
    blocks = [_block(matrix, group) for group in form.groups]
    kept = _fitting(form, matrix, blocks)
    effort = MOST_COMPARISONS // len(form.groups)
    for group, (touched, block) in zip(form.groups, blocks, strict=True):
        own = kept[group.start : group.stop]
        own |= not own.any()  # the search then finds that there is no point
        large, small, block = wants_large[touched], wants_small[touched], block[:, own]
        losses = np.r_[block[small & ~large], -block[large & ~small]]
        own[own] = _undominated(losses, block[large & small], effort)
    if start is not None:
        kept |= form.columns(start) > 0
    return _selected(form, kept)


def _block(matrix: sparse.csc_array, group: range) -> tuple[np.ndarray, np.ndarray]:
    """The rows in which a group has entries, and those entries as a dense array."""
    ends = matrix.indptr[group.start : group.stop + 1]
    touched, rows = np.unique(matrix.indices[ends[0] : ends[-1]], return_inverse=True)
    block = np.zeros((len(touched), len(group)))
    block[rows, np.repeat(np.arange(len(group)), np.diff(ends))] = matrix.data[ends[0] : ends[-1]]
    return touched, block


def _fitting(
    form: Form, matrix: sparse.csc_array, blocks: list[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """Which columns satisfy the linear rows when all other columns are as helpful as can be."""
    kept = np.ones(len(form.lower), dtype=bool)
    first = form.groups[-1].stop  # the groups come before the other columns
    others = matrix[:, first:].tocoo()
    others.eliminate_zeros()
    for sign, bounds in ((1, form.most), (-1, -form.least)):
        room = np.full(matrix.shape[0], np.inf)
        room[1 : len(bounds)] = np.where(form.weights.any(axis=1), np.inf, bounds)[1:]
        room += NEGLIGIBLE * np.abs(room)
        values, columns = sign * others.data, first + others.col
        least = values * np.where(values > 0, form.lower[columns], form.upper[columns])
        np.subtract.at(room, others.row, least - NEGLIGIBLE * np.abs(least))
        floors = [(sign * block).min(axis=1) for _, block in blocks]
        for (touched, _), floor in zip(blocks, floors, strict=True):
            room[touched] -= floor - NEGLIGIBLE * (1 + np.abs(floor))
        for group, (touched, block), floor in zip(form.groups, blocks, floors, strict=True):
            fits = sign * block <= (room[touched] + floor)[:, None]
            kept[group.start : group.stop] &= fits.all(axis=0)
    return kept


def _undominated(losses: np.ndarray, exact: np.ndarray, effort: int) -> np.ndarray:
    """Which columns to keep, where ``losses`` should be small and ``exact`` must stay the same."""
    order = np.lexsort([*losses[::-1], *exact])
    differs = np.diff(exact[:, order]).any(axis=0)
    kept = np.ones(len(order), dtype=bool)
    starts = np.flatnonzero(np.r_[True, differs, True])
    for k in np.flatnonzero(np.diff(starts) > 1):
        # In this order, a column can be dominated only by an earlier one.
        left = order[starts[k] : starts[k + 1]]
        while len(left) > 1 and effort > 0:
            beaten = (losses[:, left[1:]] >= losses[:, left[:1]]).all(axis=0)
            kept[left[1:][beaten]] = False
            left, effort = left[1:][~beaten], effort - len(left) - 200  # a pass has a fixed cost
    return kept


def _selected(form: Form, kept: np.ndarray) -> Form:
    """The form with only some of its columns."""
    place = np.r_[0, np.cumsum(kept)]

    def product(old: Product) -> Product:
        own = kept[old.columns]
        starts = np.r_[0, np.cumsum(own)][old.starts]
        return Product(old.base, place[old.columns[own]], old.gains[own], place[old.needed], starts)

    return replace(
        form,
        **{name: getattr(form, name)[kept] for name in ("lower", "upper", "integer", "before")},
        matrix=sparse.csr_array(form.matrix)[:, kept].tocoo(),
        products=[product(old) for old in form.products],
        logs={int(place[j]): weight for j, weight in form.logs.items()},
        expand=form.expand[:, kept],
        tally=form.tally[kept],
        groups=[range(place[group.start], place[group.stop]) for group in form.groups],
    )
