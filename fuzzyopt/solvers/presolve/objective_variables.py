"""Replace a free variable of the objective by the nonlinear expression that defines it.

Models from GAMS minimise ``z`` subject to ``z == f(x)``. A local solver may then lower ``z`` for
ever while it violates the equation, and the equation hides that ``f`` is convex.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

from fuzzyopt.solvers.canonical.form import (
    CanonicalForm,
    Monomial,
    Terms,
    is_affine,
    is_linear,
    multiple,
    total,
)
from fuzzyopt.solvers.outcome import Answer
from fuzzyopt.solvers.presolve.step import Step
from fuzzyopt.solvers.verify.evaluation import UNDEFINED, Evaluation, nonlinear_variables


class ObjectiveVariables(Step):
    """The variable must be linear wherever it appears, and appear in no other constraint."""

    def applies(self, canonical: CanonicalForm) -> bool:
        return any(
            row.lower == row.upper and not is_affine(row.terms) for row in canonical.relations
        )

    def apply(self, canonical: CanonicalForm) -> CanonicalForm:
        self.original, objective = canonical, dict(canonical.objective)
        uses = Counter(monomial for row in canonical.relations for monomial in row.terms)
        curved = nonlinear_variables(canonical)

        def is_eligible(monomial: Monomial) -> bool:
            if monomial not in objective or uses[monomial] > 1 or not is_linear(monomial):
                return False
            variable = canonical.variables[j := monomial[0][0]]
            free = (variable.lower, variable.upper) == (-math.inf, math.inf)
            return free and not variable.integer and j not in curved

        # By the position of each equation: its variable, what that equals, and its dual.
        self.definitions: dict[int, tuple[int, Terms, float]] = {}
        costs = []
        for i, row in enumerate(canonical.relations):
            z = next(filter(is_eligible, row.terms), None) if row.lower == row.upper else None
            if z and not is_affine(row.terms):
                rest = {monomial: c for monomial, c in row.terms.items() if monomial != z}
                equals = multiple(total([rest, {(): -row.lower}]), -1 / row.terms[z])
                self.definitions[i] = z[0][0], equals, objective[z] / row.terms[z]
                costs.append(multiple(equals, objective.pop(z)))
        rows = [row for i, row in enumerate(canonical.relations) if i not in self.definitions]
        return replace(canonical, objective=total([objective, *costs]), relations=rows)

    def map_back(self, answer: Answer) -> Answer:
        point, duals = list(answer.point), None if answer.duals is None else list(answer.duals)
        try:
            at = Evaluation(self.original, point)
            for i, (j, equals, dual) in self.definitions.items():
                point[j] = at.value(equals)
                if duals is not None:
                    duals.insert(i, dual)
        except UNDEFINED:  # the check on the model then says where
            duals = None
        return replace(answer, point=point, duals=duals)
