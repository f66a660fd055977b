"""Solve one MILP of the search, on HiGHS directly or through any solver's adapter."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.canonical.form import CanonicalForm, Relation, Terms, Variable
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Controls, Status
from fuzzyopt.solvers.routes.log_concave.columns import Entries
from fuzzyopt.solvers.routes.log_concave.lp import Linear, Result, Session

LONG = 12  # open integer columns in a row
# A search for a first point is itself a heuristic on a neighbourhood.
BRIEF = {
    "mip_allow_restart": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def solve_mixed(
    linear: Linear, controls: Controls, cutoff: float, gap: float, nodes: int | None = None
) -> Result:
    """Look for integer points above ``cutoff``, to an absolute ``gap``, in at most ``nodes``."""
    options: dict[str, Any] = {"mip_abs_gap": gap / linear.unit}
    if cutoff > -math.inf:
        options["objective_bound"] = -linear.compact_value(cutoff)
    if nodes:
        options |= {**BRIEF, "mip_max_nodes": nodes}
        return Session(linear, controls, integers=True, options=options).solve()
    options["presolve"] = "off"  # it would remove the totals
    result = Session(_with_totals(linear), controls, integers=True, options=options).solve()
    return (
        result if result.point is None else replace(result, point=result.point[: len(linear.gain)])
    )


def _with_totals(linear: Linear) -> Linear:
    """Add an integer for the number of units in each long row: knapsacks branch well on it."""
    counted = linear.integer & (linear.lower < linear.upper)
    rows = np.split(linear.matrix.indices, linear.matrix.indptr[1:-1])
    sets = {tuple(columns) for row in rows if len(columns := row[counted[row]]) > LONG}
    entries = Entries()
    for i, columns in enumerate(sorted(sets)):
        entries.add(i, columns, 1.0)
    adding, zeros = entries.matrix(len(sets), len(counted)), np.zeros(len(sets))
    blocks = [[linear.matrix, None], [adding, -sparse.eye_array(len(sets))]]
    return Linear(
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
    linear: Linear,
    controls: Controls,
    cutoff: float,
    gap: float,
    nodes: int | None = None,
) -> Result:
    """As ``solve_mixed``, but through any solver's adapter, and with the user's options."""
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
