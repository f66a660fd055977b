"""Classify a problem, which decides the solvers that can take it and what they can prove."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.canonical.form import CanonicalForm, is_affine
from fuzzyopt.solvers.canonical.posynomials import GeometricProgram, recognise


class Kind(StrEnum):
    """Problem classes. ``NLP`` and ``MINLP`` are those not known to be convex."""

    LP = "LP"
    GP = "GP"
    CONVEX = "convex NLP"
    NLP = "NLP"
    MILP = "MILP"
    CONVEX_MINLP = "convex MINLP"
    MINLP = "MINLP"


NOT_CONVEX = frozenset({Kind.NLP, Kind.MINLP})


@dataclass(frozen=True)
class Structure:
    """A problem with its class. ``faults`` say why it is in no easier class."""

    kind: Kind
    canonical: CanonicalForm
    geometric: GeometricProgram | None = None
    faults: tuple[str, ...] = ()

    def first_curve(self) -> str:
        """Name the first term that is not linear."""
        for row in self.canonical.relations:
            if row.sos and not is_affine(row.terms):
                member = self.canonical.describe({min(row.terms, key=len): 1.0})
                return f"the ordered set {row.name!r} needs finite bounds on its member {member}"
        names = [self.canonical.name, *(relation.name for relation in self.canonical.relations)]
        for name, terms in zip(names, self.canonical.top_level(), strict=True):
            for monomial, coefficient in terms.items():
                if not is_affine(term := {monomial: coefficient}):
                    return f"in {name!r}, the term {self.canonical.describe(term)} is not linear"
        return ""


def classify(canonical: CanonicalForm) -> Structure:
    """Find the easiest class that a problem belongs to."""
    # Imported here because it loads SciPy, and a solver's process needs only Kind.
    from fuzzyopt.solvers.canonical.convexity import convex_form

    integers = [variable.name for variable in canonical.variables if variable.integer]
    faults = [f"{integers[0]!r} is an integer variable"] if integers else []
    if canonical.is_linear:
        return Structure(Kind.MILP if integers else Kind.LP, canonical, faults=tuple(faults))
    if not integers:
        try:
            return Structure(Kind.GP, canonical, recognise(canonical))
        except UnsupportedModelError as fault:
            faults.append(f"it is {fault}")
    try:
        convex = convex_form(canonical)
    except UnsupportedModelError as fault:
        faults.append(f"it is {fault}")
        return Structure(Kind.MINLP if integers else Kind.NLP, canonical, faults=tuple(faults))
    return Structure(Kind.CONVEX_MINLP if integers else Kind.CONVEX, convex, faults=tuple(faults))
