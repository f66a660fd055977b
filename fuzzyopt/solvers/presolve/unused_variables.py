"""Drop the variables that neither the objective nor any constraint depends on."""

from __future__ import annotations

from dataclasses import replace

from fuzzyopt.solvers.canonical.form import CanonicalForm, Variable
from fuzzyopt.solvers.outcome import Answer
from fuzzyopt.solvers.presolve.step import Step


class UnusedVariables(Step):
    """``kept`` has the original index of each variable that remains."""

    def applies(self, canonical: CanonicalForm) -> bool:
        return True  # finding out is all of the work

    def apply(self, canonical: CanonicalForm) -> CanonicalForm:
        self.variables = canonical.variables
        canonical, self.kept = canonical.pruned()
        return canonical

    def map_back(self, answer: Answer) -> Answer:
        if len(self.kept) == len(self.variables):
            return answer
        known = dict(zip(self.kept, answer.point, strict=True))
        point = [known[j] if j in known else _any_value(v) for j, v in enumerate(self.variables)]
        return replace(answer, point=point, unique=[self.kept[j] for j in answer.unique])


def _any_value(variable: Variable) -> float:
    """A value in a variable's domain, as near to its start as possible."""
    value = variable.clip(variable.start or 0.0)
    if variable.positive and value <= 0:
        value = variable.clip(1.0)
    return variable.clip(float(round(value))) if variable.integer else value
