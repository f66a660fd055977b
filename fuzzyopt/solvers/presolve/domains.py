"""State the domains of roots and logarithms as constraints, and find the poles of a problem.

Solvers step outside a domain, or reason as if it had no edge. A pole is a point where a term is
infinite, as ``1 / x`` is at 0. No optimum is global if the objective can fall towards a pole.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from fuzzyopt.numbers.intervals import Range
from fuzzyopt.solvers.canonical.bounds import ExpressionBounds, implied_bounds
from fuzzyopt.solvers.canonical.form import (
    CanonicalForm,
    Relation,
    Terms,
    is_affine,
    is_linear,
    total,
)
from fuzzyopt.solvers.canonical.substitution import rewritten
from fuzzyopt.solvers.outcome import Answer
from fuzzyopt.solvers.presolve.step import Step

FINITE = 1e9  # in place of a missing bound, so that only a pole makes an expression infinite
POLES = {"log": [0.0], "log10": [0.0], "atanh": [-1.0, 1.0]}
MOST_POLES = 20  # more than these are not examined one by one


class Domains(Step):
    """``domains`` has the range of the argument of some compounds. A bound is used if possible."""

    def __init__(self, domains: Mapping[int, Range]) -> None:
        self.domains = domains

    def applies(self, canonical: CanonicalForm) -> bool:
        return bool(self.domains)

    def apply(self, canonical: CanonicalForm) -> CanonicalForm:
        self.height = len(canonical.relations)
        ranges, variables, rows = ExpressionBounds(canonical), list(canonical.variables), []
        for factor, (least, most) in self.domains.items():
            argument = canonical.compounds[~factor].argument
            low, high = ranges(argument)
            if least <= low and high <= most:
                continue
            name = f"the domain of {canonical.describe({((factor, 1.0),): 1.0})}"
            limits = least if low < least else -math.inf, most if high > most else math.inf
            row = rewritten(Relation(name, argument, *limits), {})
            if len(row.terms) == 1 and is_affine(row.terms):
                ((((j, _),), slope),) = row.terms.items()
                low, high = sorted((row.lower / slope, row.upper / slope))
                if abs(math.frexp(slope)[0]) != 0.5:  # the division may have rounded outwards
                    low, high = _inwards(low, 1), _inwards(high, -1)
                low, high = max(low, variables[j].lower), min(high, variables[j].upper)
                if low <= high and not variables[j].integer:
                    variables[j] = replace(variables[j], lower=low, upper=high)
                    continue
            rows.append(row)
        return replace(canonical, variables=variables, relations=[*canonical.relations, *rows])

    def map_back(self, answer: Answer) -> Answer:
        return replace(answer, duals=None if answer.duals is None else answer.duals[: self.height])


def _inwards(bound: float, way: int) -> float:
    return bound + way * 4 * math.ulp(bound) if bound and math.isfinite(bound) else bound


def has_poles(canonical: CanonicalForm) -> bool:
    """Whether the variables' bounds reach a division by 0 or a logarithm of 0."""
    return not canonical.is_linear and any(
        _poles(canonical, canonical.top_level(), ExpressionBounds(canonical))
    )


def tempting_poles(canonical: CanonicalForm) -> list[Terms]:
    """The expressions at whose zeros the objective may fall without limit."""
    if not has_poles(canonical):
        return []
    box = implied_bounds(canonical)
    ranges = ExpressionBounds(
        canonical, [[min(max(end, -FINITE), FINITE) for end in ends] for ends in box]
    )
    tempting = [canonical.objective] if ranges(canonical.objective)[0] == -math.inf else []
    # A row counts if it is what holds back a free variable of the objective, as in t >= log(x).
    free = {
        m: c
        for m, c in canonical.objective.items()
        if is_linear(m) and math.isinf(box[m[0][0]][c < 0])
    }
    for row in canonical.relations if free else ():
        low, high = ranges(row.terms)
        pushes = {c * free[m] < 0 for m, c in row.terms.items() if m in free}
        if (True in pushes and low == -math.inf and row.upper < math.inf) or (
            False in pushes and high == math.inf and row.lower > -math.inf
        ):
            tempting.append(row.terms)
    return list({frozenset(p.items()): p for p in _poles(canonical, tempting, ranges)}.values())


def rows_without_poles(canonical: CanonicalForm) -> list[Relation]:
    """The relations that have no pole within the variables' bounds."""
    ranges = ExpressionBounds(canonical)
    return [row for row in canonical.relations if not any(_poles(canonical, [row.terms], ranges))]


def _poles(
    canonical: CanonicalForm, expressions: Iterable[Terms], ranges: ExpressionBounds
) -> Iterator[Terms]:
    """What can be 0 inside some expressions and so make a term infinite, as a divisor can."""
    expressions = list(expressions)
    compounds = [
        canonical.compounds[~f] for f in sorted(canonical.factors_in(expressions)) if f < 0
    ]
    for terms in (*expressions, *(compound.argument for compound in compounds)):
        for factor in (f for monomial in terms for f, power in monomial if power < 0):
            if ranges.factors[factor][0] <= 0 <= ranges.factors[factor][1]:
                yield {((factor, 1.0),): 1.0}
    for compound in compounds:
        low, high = (min(max(end, -FINITE), FINITE) for end in ranges(compound.argument))
        places = POLES.get(compound.function, [])
        if compound.function == "tan":
            first = math.ceil(low / math.pi - 0.5)
            places = [(k + 0.5) * math.pi for k in range(first, first + MOST_POLES + 1)]
        yield from (total([compound.argument, {(): -at}]) for at in places if low <= at <= high)
