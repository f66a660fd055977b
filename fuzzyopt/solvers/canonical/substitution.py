"""Put values or other expressions in the place of a problem's factors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fuzzyopt.solvers.canonical.form import (
    FLOATS,
    CanonicalForm,
    Compound,
    Monomial,
    Relation,
    Terms,
    is_linear,
    multiple,
    times,
    total,
)


def substitute(terms: Terms, known: Mapping[int, Terms]) -> Terms:
    """Write out the ``known`` factors wherever that is exact and multiplies no sum out."""
    parts = []
    for monomial, coefficient in terms.items():
        if len(monomial) == 1 and monomial[0][1] == 1 and monomial[0][0] in known:
            parts.append(multiple(known[monomial[0][0]], coefficient))
            continue
        kept: Monomial = ()
        for factor, power in monomial:
            (inner, size), *more = (known.get(factor) or {(): 0.0}).items()
            exact = not inner or power % 1 == 0 or (is_linear(inner) and size > 0)
            if factor in known and exact and not more:
                coefficient *= math.pow(size, power)
                kept = times(kept, inner, power)
            else:
                kept = times(kept, ((factor, power),))
        parts.append({kept: coefficient})
    return total(parts)


def rewritten(relation: Relation, known: Mapping[int, Terms]) -> Relation:
    """A relation after ``substitute``, with any new constant moved to its bounds."""
    terms = substitute(relation.terms, known)
    constant = terms.pop((), 0.0)
    lower, upper = relation.lower - constant, relation.upper - constant
    return replace(relation, terms=terms, lower=lower, upper=upper)


def with_integers_held(canonical: CanonicalForm, point: Sequence[float]) -> CanonicalForm:
    """The continuous problem that is left; some relations may have no terms.

    Raises ``ArithmeticError`` or ``ValueError`` where the integers make a term undefined.
    """
    pairs = enumerate(zip(canonical.variables, point, strict=True))
    known: dict[int, Terms] = {j: {(): x} for j, (variable, x) in pairs if variable.integer}
    compounds = []
    for j, compound in enumerate(canonical.compounds):
        argument = substitute(compound.argument, known)
        compounds.append(Compound(compound.function, argument))
        if not any(argument):
            known[~j] = {(): FLOATS.get(compound.function, float)(argument.get((), 0.0))}
        elif compound.function == "group" and len(argument) == 1:
            known[~j] = argument
    relations = [rewritten(relation, known) for relation in canonical.relations]
    objective = substitute(canonical.objective, known)
    return replace(canonical, compounds=compounds, objective=objective, relations=relations)


def started_at(
    canonical: CanonicalForm, point: Sequence[float], warm: bool = True
) -> CanonicalForm:
    """The same problem with another start, which is ``warm`` if it is near the answer."""
    pairs = zip(canonical.variables, point, strict=True)
    return replace(canonical, variables=[replace(v, start=x, warm=warm) for v, x in pairs])


def relaxed(canonical: CanonicalForm) -> CanonicalForm:
    """The same problem with every variable continuous."""
    return replace(canonical, variables=[replace(v, integer=False) for v in canonical.variables])
