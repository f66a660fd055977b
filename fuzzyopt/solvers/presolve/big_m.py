"""Tighten a big-M constant that is far larger than needed, as in ``y <= 1e12 * z``.

A solver takes ``z = 1e-9`` for 0, and such a constant turns that into a thousand units of ``y``.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

from fuzzyopt.solvers.canonical.bounds import Box, affine_bounds, implied_bounds
from fuzzyopt.solvers.canonical.form import CanonicalForm, Monomial, Relation, is_affine, multiple
from fuzzyopt.solvers.presolve.step import Step

NEEDLESS = 1e3  # a constant is tightened if it is this many times what is needed


class BigM(Step):
    """The feasible points stay the same, and each such constant becomes twice what is needed."""

    def applies(self, canonical: CanonicalForm) -> bool:
        return canonical.has_integers

    def apply(self, canonical: CanonicalForm) -> CanonicalForm:
        binaries, rows = canonical.binaries, list(canonical.relations)
        switches = {}
        for i, row in enumerate(rows if binaries else ()):
            sizes = {monomial: abs(c) for monomial, c in row.terms.items()}
            largest = max(sizes, key=sizes.__getitem__, default=())
            wide = largest in binaries and sizes[largest] > NEEDLESS * min(sizes.values())
            if wide and math.isinf(row.upper - row.lower) and is_affine(row.terms):
                switches[i] = largest
        if not switches:
            return canonical
        box, switched = implied_bounds(canonical), defaultdict(list)
        for i, switch in switches.items():
            switched[switch].append(rows[i])
        for switch, own in switched.items():
            _probe(own, switch, box)
        for i, switch in switches.items():
            rows[i] = _shrunk(rows[i], switch, box)
        return replace(canonical, relations=rows)


def leaky_row(canonical: CanonicalForm, tolerance: float) -> str | None:
    """A scaled constraint whose other terms are smaller than the integrality tolerance allows."""
    whole = {((j, 1.0),) for j, variable in enumerate(canonical.variables) if variable.integer}
    for row in canonical.relations if whole else ():
        switch = max((abs(c) for m, c in row.terms.items() if m in whole), default=0.0)
        rest = max((abs(c) for m, c in row.terms.items() if m not in whole), default=math.inf)
        if switch * tolerance > rest:
            return row.name
    return None


def _probe(rows: list[Relation], switch: Monomial, box: Box) -> None:
    """Tighten ``box`` to what constraints on one other variable allow, with the binary 0 or 1."""
    allowed: dict[int, Box] = {}
    for row in (row for row in rows if len(row.terms) == 2):
        (((j, _),), slope) = next(pair for pair in row.terms.items() if pair[0] != switch)
        for state, ends in enumerate(allowed.setdefault(j, [list(box[j]), list(box[j])])):
            shift = state * row.terms[switch]
            low, high = sorted((limit - shift) / slope for limit in (row.lower, row.upper))
            ends[:] = max(ends[0], low), min(ends[1], high)
    for j, (off, on) in allowed.items():
        box[j] = [min(off[0], on[0]), max(off[1], on[1])]


def _shrunk(row: Relation, switch: Monomial, box: Box) -> Relation:
    sign, limit = (1.0, row.upper) if math.isfinite(row.upper) else (-1.0, -row.lower)
    rest = multiple(row.terms, sign)
    constant = rest.pop(switch)
    tight = limit - max(constant, 0.0)  # the limit on the rest while the row is switched on
    most = affine_bounds(rest, box)[1]
    needed = max(most - tight, abs(most), abs(tight))
    if not 0 < NEEDLESS * needed < abs(constant):
        return row
    constant = math.copysign(2 * needed, constant)
    limit = sign * (tight + max(constant, 0.0))
    row = replace(row, terms={**row.terms, switch: sign * constant})
    return replace(row, upper=limit) if sign > 0 else replace(row, lower=limit)
