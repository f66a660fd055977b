"""Multiply, raise and apply functions to expressions in canonical form.

A sum is never multiplied out. It becomes a compound, and equal compounds are stored once.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.numbers.intervals import DOMAINS, NONNEGATIVE, Range
from fuzzyopt.solvers.canonical.bounds import least_value
from fuzzyopt.solvers.canonical.combinations import Enumerator
from fuzzyopt.solvers.canonical.form import (
    FLOATS,
    CanonicalForm,
    Compound,
    Terms,
    Variable,
    multiple,
    times,
)

MOST_COMBINATIONS = 10_000


class Builder:
    """Builds expressions over one growing list of variables and compounds."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.compounds: list[Compound] = []
        self.domains: dict[int, Range] = {}  # where a compound's argument must lie
        self._factors: dict[Any, int] = {}
        self._doubtful_bases: list[Terms] = []

    def variable_power(self, base: Terms, exponent: Terms) -> Terms:
        """Return ``base ** exponent`` as ``exp(exponent * log(base))``.

        An integer exponent would also allow a negative base, as in ``(-2) ** 3``. ``check_bases``
        refuses that.
        """
        canonical = CanonicalForm(self.variables, self.compounds, {}, [])
        varying = [self.variables[f] for f in canonical.factors_in([exponent]) if f >= 0]
        if any(v.integer for v in varying) and least_value(replace(canonical, objective=base)) < 0:
            if not _is_integer(canonical, base):
                raise _negative_base(canonical, base)
            self._doubtful_bases.append(base)
        return self.apply("exp", self.product(exponent, self.apply("log", base)))

    def check_bases(self, canonical: CanonicalForm) -> None:
        """Refuse each base of a variable power that the constraints allow to be negative.

        Its bounds alone may not tell, as for ``1 - 0.9 * y[1] - 0.8 * y[2]`` with one ``y`` chosen.
        """
        lister = Enumerator(canonical)
        for base in self._doubtful_bases:
            found = lister.combinations(sorted(lister.scope(base)), MOST_COMBINATIONS)
            if found is None or (found.total(base) < 0).any():
                raise _negative_base(canonical, base)

    def _compound(self, function: str, argument: Terms, domain: Range | None = None) -> Terms:
        check_finite(argument)
        key = (function, frozenset(argument.items()))
        if key not in self._factors:
            self._factors[key] = ~len(self.compounds)
            self.compounds.append(Compound(function, argument))
        if domain:
            self.domains[self._factors[key]] = domain
        return {((self._factors[key], 1.0),): 1.0}

    def apply(self, function: str, argument: Terms) -> Terms:
        """Return ``function(argument)``."""
        if is_constant(argument):
            return constant_terms(FLOATS[function](argument.get((), 0.0)))
        return self._compound(function, argument, DOMAINS.get(function))

    def _bracket(self, terms: Terms) -> Terms:
        """The same expression as one term."""
        if len(terms) == 1:
            return terms
        if all(coefficient < 0 for coefficient in terms.values()):
            return multiple(self._compound("group", multiple(terms, -1.0)), -1.0)
        return self._compound("group", terms)

    def product(self, left: Terms, right: Terms) -> Terms:
        """Return ``left * right``."""
        if len(left) > len(right):
            left, right = right, left
        if not left:
            check_finite(right)  # 0 * NaN must not vanish
            return {}
        # Multiplying sums out could take exponentially many terms.
        if len(left) > 1 or any(factor < 0 for monomial in left for factor, _ in monomial):
            left, right = self._bracket(left), self._bracket(right)
        ((monomial, coefficient),) = left.items()
        if not monomial:
            return multiple(right, coefficient)
        return {times(monomial, other): coefficient * c for other, c in right.items()}

    def power(self, base: Terms, power: float) -> Terms:
        """Return ``base ** power``."""
        if is_constant(base) or power == 0:
            return constant_terms(math.pow(base.get((), 0.0), power))
        if power == 1:
            return base
        if len(base) == 1:  # most often a power of one variable
            ((monomial, coefficient),) = base.items()
            (factor, exponent), *others = monomial
            if not others and coefficient == 1 and factor >= 0 <= self.variables[factor].lower:
                return {((factor, exponent * power),): 1.0}
        if power.is_integer():
            base = self._bracket(base)
        elif not self._is_nonnegative_term(base):
            # (x**2)**0.5 is not x, unless x cannot be negative.
            base = self._compound("group", base, NONNEGATIVE)
        ((monomial, coefficient),) = base.items()
        return {times((), monomial, power): math.pow(coefficient, power)}

    def _is_nonnegative_term(self, terms: Terms) -> bool:
        """Whether an expression is one term, of which no factor can be negative."""

        def nonnegative(terms: Terms) -> bool:
            return all(c > 0 and all(factor(f) for f, _ in mono) for mono, c in terms.items())

        def factor(index: int) -> bool:
            if index >= 0:
                return self.variables[index].lower >= 0
            compound = self.compounds[~index]
            return compound.function == "group" and nonnegative(compound.argument)

        return len(terms) == 1 and nonnegative(terms)


def _is_integer(canonical: CanonicalForm, terms: Terms) -> bool:
    """Whether an expression has variables, and all of them are integers."""
    variables = [canonical.variables[f] for f in canonical.factors_in([terms]) if f >= 0]
    return bool(variables) and all(variable.integer for variable in variables)


def _negative_base(canonical: CanonicalForm, base: Terms) -> UnsupportedModelError:
    return UnsupportedModelError(
        f"{canonical.describe(base)} is raised to a variable power, so it must not be negative; "
        "bound it below by 0"
    )


def constant_terms(value: Any) -> Terms:
    """Return a number as an expression."""
    try:
        return {(): float(value)} if value != 0 else {}
    except TypeError:
        raise InputError(
            f"{value!r} is not a real number; declare a fuzzy number as a FuzzyParam"
        ) from None


def is_constant(terms: Terms) -> bool:
    """Say whether an expression has no variable."""
    return not any(terms)


def check_finite(terms: Terms) -> None:
    """Raise if a coefficient is NaN or infinite."""
    if not all(map(math.isfinite, terms.values())):
        raise InputError("a coefficient is NaN or infinite; check its data")
