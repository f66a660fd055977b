"""Recognise a geometric program, or say which term keeps a model from being one."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.canonical.form import CanonicalForm, Monomial, Terms, multiple, times


class Posynomial(NamedTuple):
    """``terms <= 1``, or ``== 1`` for a single term.

    ``relation`` is its place in the problem, and ``divisor`` the term that it was divided by.
    ``sign`` is +1 where it comes from an upper bound and -1 from a lower one.
    """

    name: str
    terms: Terms
    equal: bool = False
    relation: int | None = None
    sign: float = 1.0
    divisor: Terms = {}  # noqa: RUF012 (never changed)


@dataclass(frozen=True)
class GeometricProgram:
    """Minimise a posynomial subject to posynomials; ``groups`` are the bracketed sums in them.

    The problem's objective is ``constant + objective``, or ``constant - 1 / objective`` if
    ``inverted``. Variables in ``zeros`` are best at 0 and have been taken out. ``impossible``
    names a constraint that no positive point meets.
    """

    objective: Terms
    constraints: list[Posynomial]
    groups: dict[int, Terms]
    constant: float
    inverted: bool
    zeros: set[int]
    impossible: str | None


def recognise(canonical: CanonicalForm) -> GeometricProgram:
    """Return the geometric program in a problem, or raise ``UnsupportedModelError``."""
    return _Recogniser(canonical).program()


class _Recogniser:
    def __init__(self, canonical: CanonicalForm) -> None:
        self.canonical = canonical
        self.groups: dict[int, Terms] = {}
        self.impossible: str | None = None
        self.plain = not canonical.compounds and all(
            variable.lower >= 0 and not variable.integer for variable in canonical.variables
        )

    def program(self) -> GeometricProgram:
        objective, inverted = self.objective()
        constraints = self.relations()
        zeros = self.zeros(constraints, objective if inverted else {})

        def surviving(terms: Terms) -> Terms:
            return {mono: c for mono, c in terms.items() if not any(f in zeros for f, _ in mono)}

        if zeros:
            constraints = [row._replace(terms=surviving(row.terms)) for row in constraints]
        return GeometricProgram(
            surviving(objective) if zeros else objective,
            [row for row in constraints if row.terms] + self.bounds(zeros),
            {f: surviving(terms) for f, terms in self.groups.items() if f not in zeros},
            self.canonical.objective.get((), 0.0),
            inverted,
            zeros,
            self.impossible,
        )

    def refuse(self, name: str, term: Terms, why: str) -> UnsupportedModelError:
        term = {monomial: abs(c) for monomial, c in term.items()}
        return UnsupportedModelError(
            f"not a geometric program: in {name!r}, the term {self.canonical.describe(term)} {why}"
        )

    def objective(self) -> tuple[Terms, bool]:
        name = self.canonical.name
        terms = {monomial: c for monomial, c in self.canonical.objective.items() if monomial}
        self.check_factors(name, terms)
        gains = [(monomial, -c) for monomial, c in terms.items() if c < 0]
        if gains and len(terms) > 1:
            why = "is to be made large beside other terms; only a single term can be maximised"
            raise self.refuse(name, dict(gains[:1]), why)
        if gains:
            return self.divide(name, {(): 1.0}, dict(gains)), True
        return self.divide(name, terms, {(): 1.0}), False

    def relations(self) -> list[Posynomial]:
        found = []
        for position, relation in enumerate(self.canonical.relations):
            self.check_factors(relation.name, relation.terms)
            equal = relation.lower == relation.upper
            for sign, bound in ((1.0, relation.upper), (-1.0, relation.lower)):
                if math.isinf(bound):
                    continue
                constant = relation.terms.get((), 0.0) - bound
                excess = {**relation.terms, (): constant}
                excess = excess if sign > 0 else multiple(excess, sign)
                divided = self.side(relation.name, excess, equal)
                if divided and not (equal and sign < 0):
                    ranged = not equal and math.isfinite(relation.upper - relation.lower)
                    name = relation.name + (" (upper)" if sign > 0 else " (lower)") * ranged
                    found.append(Posynomial(name, divided[0], equal, position, sign, divided[1]))
        return found

    def side(self, name: str, excess: Terms, equal: bool) -> tuple[Terms, Terms] | None:
        """Turn ``excess <= 0`` into a posynomial at most 1, and the term it was divided by."""
        small = {monomial: c for monomial, c in excess.items() if c > 0}
        large = {monomial: -c for monomial, c in excess.items() if c < 0}
        if not small:
            return None
        if not large:
            if () not in small:  # it holds only where variables are zero
                raise self.refuse(name, dict([next(iter(small.items()))]), "would have to be 0")
            self.impossible = name
            return None
        if len(large) > 1:
            term = dict([[pair for pair in large.items() if pair[0]][-1]])
            where = "in an equality" if equal else "on the larger side"
            raise self.refuse(name, term, f"is part of a sum {where}, where one term must stand")
        return self.divide(name, small, large), large

    def divide(self, name: str, small: Terms, large: Terms) -> Terms:
        """``small / large``, in which no sum may be left in a denominator."""
        ((divisor, size),) = large.items()
        result = {times(m, divisor, -1.0) if divisor else m: c / size for m, c in small.items()}
        for monomial in result if self.canonical.compounds else ():
            for factor, power in monomial:
                if factor < 0 and power < 0:
                    why = "is a sum in a denominator, where only a single term may stand"
                    raise self.refuse(name, {((factor, 1.0),): 1.0}, why)
        return result

    def check_factors(self, name: str, terms: Terms) -> None:
        """Every factor must be a continuous variable that is not negative, or a posynomial."""
        if self.plain:
            return
        for factor in sorted(self.canonical.factors_in([terms]) - self.groups.keys()):
            alone: Terms = {((factor, 1.0),): 1.0}
            if factor >= 0:
                variable = self.canonical.variables[factor]
                if variable.integer:
                    raise self.refuse(name, alone, "is an integer variable")
                if variable.lower < 0:
                    raise self.refuse(name, alone, "can be negative; give it domain=PositiveReals")
                continue
            compound = self.canonical.compounds[~factor]
            if compound.function != "group":
                raise self.refuse(name, alone, "is not a product of powers of the variables")
            if min(compound.argument.values()) < 0:
                raise self.refuse(name, alone, "has a negative part inside its brackets")
            self.groups[factor] = self.divide(name, compound.argument, {(): 1.0})

    def zeros(self, constraints: list[Posynomial], inverted_objective: Terms) -> set[int]:
        """Return the factors that may be zero and are best at zero.

        Logarithms cannot reach zero, so every other factor must be known to be positive.
        """
        maybe_zero = {
            j for j, variable in enumerate(self.canonical.variables) if not variable.positive
        }
        sums = (*self.canonical.top_level(), *self.groups.values(), inverted_objective)
        if maybe_zero:
            maybe_zero -= {f for terms in sums for mono in terms for f, power in mono if power < 0}
        if not maybe_zero:
            return maybe_zero
        maybe_zero |= self.groups.keys()
        # Each fraction is at most 1: if its numerator is positive, so is its denominator.
        fractions = [mono for row in constraints for mono in row.terms]
        fractions += [times((), mono, -1) for row in constraints if row.equal for mono in row.terms]
        fractions += [times(m, ((f, -1.0),)) for f, terms in self.groups.items() for m in terms]
        waiting = defaultdict(list)
        for fraction in fractions:
            for factor in _above(fraction, 1) & maybe_zero:
                waiting[factor].append(fraction)
        while fractions:
            fraction = fractions.pop()
            if not _above(fraction, 1) & maybe_zero:
                for factor in _above(fraction, -1) & maybe_zero:
                    maybe_zero.remove(factor)
                    fractions += waiting[factor]
        needed = [(row.name, row.terms if row.equal else row.divisor) for row in constraints]
        for name, terms in [*needed, (self.canonical.name, inverted_objective)]:
            for factor in sorted({f for monomial in terms for f, _ in monomial} & maybe_zero):
                term: Terms = {((factor, 1.0),): 1.0}
                raise self.refuse(name, term, "can be zero; use domain=PositiveReals")
        return maybe_zero

    def bounds(self, zeros: set[int]) -> list[Posynomial]:
        found = []
        for j, variable in enumerate(self.canonical.variables):
            if variable.lower > 0:
                name = f"lower bound of {variable.name}"
                found.append(Posynomial(name, {((j, -1.0),): variable.lower}))
            if math.isinf(variable.upper) or j in zeros:
                continue
            if variable.upper <= 0:
                raise self.refuse(variable.name, {((j, 1.0),): 1.0}, "would have to be 0")
            name = f"upper bound of {variable.name}"
            found.append(Posynomial(name, {((j, 1.0),): 1 / variable.upper}))
        return found


def _above(monomial: Monomial, sign: int) -> set[int]:
    """The factors in a monomial's numerator, or with ``sign`` -1 those in its denominator."""
    return {factor for factor, power in monomial if power * sign > 0}
