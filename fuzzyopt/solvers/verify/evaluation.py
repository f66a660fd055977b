"""Values and derivatives of a canonical form at one point, in floats or in long decimals."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from fuzzyopt.solvers.canonical.form import FLOATS, CanonicalForm, Relation, Terms, is_linear

Vector = Sequence[float] | np.ndarray
UNDEFINED = (ArithmeticError, ValueError)  # raised at a point outside the domain of a function
DERIVATIVES: dict[str, Callable[[float], float]] = {
    "group": lambda _: 1.0,
    "abs": lambda u: math.copysign(1.0, u),
    "sin": math.cos,
    "cos": lambda u: -math.sin(u),
    "tan": lambda u: math.cos(u) ** -2,
    "asin": lambda u: 1 / math.sqrt(1 - u * u),
    "acos": lambda u: -1 / math.sqrt(1 - u * u),
    "atan": lambda u: 1 / (1 + u * u),
    "sinh": math.cosh,
    "cosh": math.sinh,
    "tanh": lambda u: 1 - math.tanh(u) ** 2,
    "asinh": lambda u: 1 / math.hypot(1, u),
    "acosh": lambda u: 1 / math.sqrt(u * u - 1),
    "atanh": lambda u: 1 / (1 - u * u),
    "exp": math.exp,
    "log": lambda u: 1 / u,
    "log10": lambda u: 1 / (u * math.log(10)),
}


def nonlinear_variables(canonical: CanonicalForm) -> set[int]:
    """The variables that appear in a nonlinear term."""
    factors = canonical.factors_in(
        {m: c for m, c in terms.items() if not is_linear(m)} for terms in canonical.top_level()
    )
    return {factor for factor in factors if factor >= 0}


class Evaluation:
    """A canonical form at one point. Where it is undefined, one of ``UNDEFINED`` is raised."""

    number: Callable[[Any], Any] = float

    def __init__(self, canonical: CanonicalForm, point: Iterable[Any]) -> None:
        self.canonical = canonical
        self.factors = dict(enumerate(point))
        self.arguments: dict[int, Any] = {}
        self._gradients: dict[int, dict[int, Any]] = {}
        for j, compound in enumerate(canonical.compounds):
            self.arguments[~j] = inside = self.value(compound.argument)
            plain = compound.function == "group"
            self.factors[~j] = inside if plain else self._function(compound.function, inside)

    def parts(self, terms: Terms) -> list[Any]:
        """The value of each term."""
        parts, number, factors = [], self.number, self.factors
        for monomial, coefficient in terms.items():
            part = number(coefficient)
            for factor, power in monomial:
                base = factors[factor]
                part *= base if power == 1 else self._power(base, power)
            parts.append(part)
        return parts

    def value(self, terms: Terms) -> Any:
        """The value of an expression."""
        return math.fsum(self.parts(terms))

    def largest(self, terms: Terms) -> Any:
        """The magnitude of the largest term that is not a constant."""
        if () in terms:
            terms = {monomial: c for monomial, c in terms.items() if monomial}
        return max(map(abs, self.parts(terms))) if terms else self.number(0.0)

    def excess(self, row: Relation) -> Any:
        """How far a constraint is above its upper bound, or, if negative, below its lower one."""
        value = self.value(row.terms)
        return value - min(max(value, self.number(row.lower)), self.number(row.upper))

    def gradient(self, terms: Terms) -> dict[int, Any]:
        """The partial derivatives of an expression, by the index of the variable."""
        result: dict[int, Any] = defaultdict(int)
        for monomial, coefficient in terms.items():
            for factor, power in monomial:
                slope = self.number(coefficient)
                if power != 1:
                    slope *= self.number(power) * self._power(self.factors[factor], power - 1)
                for other, exponent in monomial:
                    if other != factor:
                        slope *= self._power(self.factors[other], exponent)
                if factor >= 0:
                    result[factor] += slope
                    continue
                for j, inner in self._compound_gradient(factor).items():
                    result[j] += slope * inner
        return result

    def _compound_gradient(self, factor: int) -> dict[int, Any]:
        if factor not in self._gradients:
            compound = self.canonical.compounds[~factor]
            if compound.function == "exp":
                slope = self.factors[factor]
            else:
                slope = self.number(DERIVATIVES[compound.function](float(self.arguments[factor])))
            inner = self.gradient(compound.argument)
            self._gradients[factor] = {j: slope * value for j, value in inner.items()}
        return self._gradients[factor]

    def _power(self, base: Any, power: float) -> Any:
        return math.pow(base, power)

    def _function(self, name: str, argument: Any) -> Any:
        return FLOATS[name](argument)


def as_decimal(value: Any) -> Decimal:
    """A number as it is written, so that 0.1 is one tenth."""
    return value if isinstance(value, Decimal) else Decimal(repr(float(value)))


class PreciseEvaluation(Evaluation):
    """The same in the precision of the current decimal context, so that huge terms can cancel.

    Trigonometric and hyperbolic functions have only the precision of a float.
    """

    number = staticmethod(as_decimal)

    def value(self, terms: Terms) -> Any:
        return sum(self.parts(terms), Decimal(0))

    def _power(self, base: Any, power: float) -> Any:
        if power < 0 and not base:
            raise ZeroDivisionError
        return base.sqrt() if power == 0.5 else base ** as_decimal(power)

    def _function(self, name: str, argument: Any) -> Any:
        if name.startswith("log") and argument <= 0:
            raise ValueError("the logarithm of a number that is not positive")
        method = {"exp": "exp", "log": "ln", "log10": "log10", "abs": "copy_abs"}.get(name)
        return getattr(argument, method)() if method else as_decimal(FLOATS[name](argument))
