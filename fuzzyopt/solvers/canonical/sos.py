r"""Special ordered sets, stated as ordinary constraints.

In a set of type ``k``, only ``k`` neighbouring members may differ from zero. One binary ``z_w``
selects each window of ``k`` neighbours:

.. math:: \sum_w z_w = 1, \qquad x_i \, (1 - \sum_{w \ni i} z_w) = 0.

Every stage of a solve, verification included, can treat these like any other constraints. Where a
member has a finite bound, the product becomes a linear big-M constraint. SCIP gets the set itself.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fuzzyopt.solvers.canonical.bounds import implied_bounds
from fuzzyopt.solvers.canonical.form import CanonicalForm, Relation, is_affine, is_linear, total
from fuzzyopt.solvers.tolerances import HUGE


def linearised(canonical: CanonicalForm) -> CanonicalForm:
    """Replace ``x (1 - z) <= 0`` in each set by ``x <= M z``, wherever a bound gives ``M``."""
    if not any(row.sos for row in canonical.relations):
        return canonical
    box = implied_bounds(canonical)

    def linear(row: Relation) -> Relation:
        if not row.sos or is_affine(row.terms):
            return row
        (member,) = (monomial[0][0] for monomial in row.terms if is_linear(monomial))
        big_m = max(box[member][1], 0.0) if row.upper == 0 else min(box[member][0], 0.0)
        if abs(big_m) >= HUGE:
            return row
        selectors = [f for monomial in row.terms for f, _ in monomial if f != member]
        terms = total([{((member, 1.0),): 1.0}, {((z, 1.0),): -big_m for z in selectors}])
        return replace(row, terms=terms)

    return replace(canonical, relations=[linear(row) for row in canonical.relations])


@dataclass(frozen=True)
class OrderedSet:
    """A set in canonical form: its variables in order, and the positions of its constraints."""

    type: int
    members: list[int]
    selectors: list[int]
    rows: list[int]

    def select(self, point: np.ndarray) -> None:
        """Set the binaries of a point that was found without them, and clear the other members."""
        values = point[self.members]
        first = int(np.convolve(np.abs(values), np.ones(self.type), "valid").argmax())
        window = slice(first, first + self.type)
        point[self.members + self.selectors] = 0.0
        point[self.members[window]], point[self.selectors[first]] = values[window], 1.0


def native_sets(canonical: CanonicalForm) -> list[OrderedSet]:
    """Return the sets of type 1 and 2 that a solver may take in place of their constraints.

    A set is left out if an earlier stage has changed it, for example by fixing a member.
    """
    positions = defaultdict(list)
    for i, row in enumerate(canonical.relations):
        if row.sos in (1, 2):
            positions[row.name].append(i)
    if not positions:
        return []
    others = [row.terms for row in canonical.relations if not row.sos]
    used_elsewhere = canonical.factors_in([canonical.objective, *others])
    binaries = {monomial[0][0] for monomial in canonical.binaries} - used_elsewhere
    found = []
    for rows in positions.values():
        choice, *links = (canonical.relations[i] for i in rows)
        selectors = [monomial[0][0] for monomial in choice.terms]
        each = [canonical.factors_in([link.terms]).difference(selectors) for link in links]
        members = list(dict.fromkeys(j for variables in each for j in variables))
        intact = (
            binaries.issuperset(selectors)
            and all(math.isclose(c, choice.upper) for c in choice.terms.values())
            and all(len(variables) == 1 for variables in each)
            and _is_ordered(j for variables in each for j in variables)
            and len(members) == len(selectors) + choice.sos - 1
        )
        if intact:
            found.append(OrderedSet(choice.sos, members, selectors, rows))
    return found


def _is_ordered(members: Iterable[Any]) -> bool:
    """Whether equal members stand together, as the two constraints of a free member do."""
    runs = [member for member, _ in itertools.groupby(members)]
    return len(runs) == len(set(runs))
