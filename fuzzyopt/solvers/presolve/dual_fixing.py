"""Fix at their lower bounds the integer variables that cannot improve the objective."""

from __future__ import annotations

import math
from dataclasses import replace

from fuzzyopt.solvers.canonical.form import CanonicalForm, is_linear
from fuzzyopt.solvers.presolve.step import Step


class DualFixing(Step):
    """Nonlinear solvers lack this step, and would branch on such variables without end."""

    def applies(self, canonical: CanonicalForm) -> bool:
        return canonical.has_integers and not canonical.is_linear

    def apply(self, canonical: CanonicalForm) -> CanonicalForm:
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
