"""Integers that can only use resources up, such as the actions on a group that is not in play."""

from __future__ import annotations

import math
from dataclasses import replace

from fuzzyopt.solvers.canonical.form import CanonicalForm, is_linear


def fix_useless_integers(canonical: CanonicalForm) -> CanonicalForm:
    """Fix each integer at its lower bound if nothing gains by its being larger.

    The nonlinear solvers have no such presolve, and would branch on these without end.
    """
    wanted = canonical.factors_in([canonical.objective])
    for row in canonical.relations:
        others = {
            monomial: c
            for monomial, c in row.terms.items()
            if not is_linear(monomial) or math.isfinite(row.lower if c > 0 else row.upper)
        }
        wanted |= canonical.factors_in([others])
    variables = [
        replace(v, upper=v.lower, start=v.lower)
        if v.integer and j not in wanted and -math.inf < v.lower < v.upper
        else v
        for j, v in enumerate(canonical.variables)
    ]
    return replace(canonical, variables=variables)
