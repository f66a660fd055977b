"""Interval arithmetic: the values that an expression can take while its variables keep to a box."""

from __future__ import annotations

import math
from dataclasses import replace

from fuzzyopt.solvers.canonical.form import FLOATS, CanonicalForm, Terms, is_affine, multiple

Span = tuple[float, float]
Box = list[list[float]]
EVERYTHING = (-math.inf, math.inf)
# Where a function is defined, if that is not everywhere.
DOMAINS = {
    **dict.fromkeys(("log", "log10"), (0.0, math.inf)),
    **dict.fromkeys(("asin", "acos", "atanh"), (-1.0, 1.0)),
    "acosh": (1.0, math.inf),
}
LARGE = 1e100  # stands for a finite value that overflows, so that only a pole or a box is infinite


class Spans:
    """Encloses expressions over the part of a box where they are defined."""

    def __init__(self, canonical: CanonicalForm, box: Box | None = None) -> None:
        box = box or declared_bounds(canonical)
        self.factors: dict[int, Span] = {j: (low, high) for j, (low, high) in enumerate(box)}
        for j, compound in enumerate(canonical.compounds):
            self.factors[~j] = _function(compound.function, self(compound.argument))

    def __call__(self, terms: Terms) -> Span:
        least = most = 0.0
        for monomial, coefficient in terms.items():
            low = high = coefficient
            for factor, power in monomial:
                ends = _power(self.factors[factor], power)
                corners = [a * b if a and b else 0.0 for a in (low, high) for b in ends]
                low, high = min(corners), max(corners)
            least, most = least + low, most + high
        return -math.inf if math.isnan(least) else least, math.inf if math.isnan(most) else most


def _power(span: Span, power: float) -> Span:
    if power == 1:
        return span
    low, high = (max(end, 0.0) for end in span) if power % 1 else span

    def raised(size: float) -> float:
        try:
            return math.pow(size, power)
        except ValueError:  # 0 to a negative power
            return math.inf
        except OverflowError:
            return LARGE

    ends = [raised(max(low, 0.0)), raised(high)] if high > 0 or low >= 0 else []
    if low < 0:
        sign = -1.0 if power % 2 else 1.0
        ends += [sign * raised(-low), sign * raised(max(-high, 0.0))]
    return min(ends), max(ends)


def _function(name: str, span: Span) -> Span:
    if name == "group":
        return span
    if name in ("sin", "cos"):
        return -1.0, 1.0
    if name == "tan" and not -math.pi / 2 < span[0] <= span[1] < math.pi / 2:
        return EVERYTHING
    least, most = DOMAINS.get(name, EVERYTHING)
    low, high = (min(max(end, least), most) for end in span)

    def value(x: float) -> float:
        try:
            return float(FLOATS[name](x))
        except ValueError:  # the pole of a logarithm or of atanh
            return math.inf if x > 0 else -math.inf
        except OverflowError:
            return LARGE if x > 0 or name == "cosh" else -LARGE

    ends = [value(x) for x in (low, high, min(max(0.0, low), high))]  # abs and cosh turn at 0
    return min(ends), max(ends)


def least_value(canonical: CanonicalForm) -> float:
    """A lower bound on the objective, from the variables' bounds alone."""
    bare, _ = replace(canonical, relations=[]).pruned()
    return Spans(bare)(bare.objective)[0]


def declared_bounds(canonical: CanonicalForm) -> Box:
    """The variables' own bounds."""
    return [[variable.lower, variable.upper] for variable in canonical.variables]


def affine_span(terms: Terms, box: Box) -> Span:
    """The least and the greatest value of an affine expression."""
    ends = [sorted(c * x for x in box[m[0][0]]) if m else [c, c] for m, c in terms.items()]
    return sum(low for low, _ in ends), sum(high for _, high in ends)


def implied_bounds(canonical: CanonicalForm) -> Box:
    """The variables' bounds, tightened by the linear rows."""
    box = declared_bounds(canonical)
    rows = [row for row in canonical.relations if is_affine(row.terms)]
    mirrored = [replace(r, terms=multiple(r.terms, -1.0), upper=-r.lower) for r in rows]
    for row in [r for r in rows + mirrored if math.isfinite(r.upper)] * 3:
        least = {m: min(c * x for x in box[m[0][0]]) for m, c in row.terms.items()}
        endless = [m for m, value in least.items() if math.isinf(value)]
        finite = [value for value in least.values() if math.isfinite(value)]
        room = row.upper - math.fsum(finite) + 1e-12 * (abs(row.upper) + sum(map(abs, finite)))
        for monomial in least if not endless else endless if len(endless) == 1 else ():
            c, ends = row.terms[monomial], box[monomial[0][0]]
            limit = (room + (0.0 if endless else least[monomial])) / c
            ends[:] = (ends[0], min(ends[1], limit)) if c > 0 else (max(ends[0], limit), ends[1])
    return box
