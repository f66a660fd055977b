"""Shrink a needlessly large constant that switches a row off, as in ``y <= 1e12 * z``.

A solver takes ``z = 1e-9`` for 0, and such a constant turns that into a thousand units of ``y``.
"""

from __future__ import annotations

import math
from dataclasses import replace

from fuzzyopt.solvers.algebra import Algebra, Monomial, Relation, is_affine, multiple
from fuzzyopt.solvers.spans import Box, affine_span, implied_bounds

NEEDLESS = 1e3  # times what is needed


def with_small_switches(algebra: Algebra) -> Algebra:
    """The same feasible points, with each such constant at twice what it needs to be."""
    binaries = algebra.binaries
    suspects = {}
    for i, row in enumerate(algebra.relations if binaries else ()):
        largest = max(row.terms, key=lambda monomial: abs(row.terms[monomial]), default=())
        wide = largest in binaries and abs(row.terms[largest]) > NEEDLESS * min(
            map(abs, row.terms.values())
        )
        if wide and math.isinf(row.upper - row.lower) and is_affine(row.terms):
            suspects[i] = largest
    if not suspects:
        return algebra
    box, rows = implied_bounds(algebra), list(algebra.relations)
    for i, switch in suspects.items():
        rows[i] = _shrunk(rows[i], switch, box)
    return replace(algebra, relations=rows)


def _shrunk(row: Relation, switch: Monomial, box: Box) -> Relation:
    sign, limit = (1.0, row.upper) if math.isfinite(row.upper) else (-1.0, -row.lower)
    rest = multiple(row.terms, sign)
    constant = rest.pop(switch)
    tight = limit - max(constant, 0.0)  # the limit on the rest while the row is switched on
    most = affine_span(rest, box)[1]
    needed = max(most - tight, abs(most), abs(tight))
    if not 0 < NEEDLESS * needed < abs(constant):
        return row
    constant = math.copysign(2 * needed, constant)
    limit = sign * (tight + max(constant, 0.0))
    row = replace(row, terms={**row.terms, switch: sign * constant})
    return replace(row, upper=limit) if sign > 0 else replace(row, lower=limit)
