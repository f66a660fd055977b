"""The canonical form, from which every solver gets its problem: sums of products of powers.

An expression is ``sum_k c_k * prod_j factor_j ** a_kj``. A factor is a variable (index ``j >= 0``)
or a compound (index ``~j``): a bracketed sum, or a function of such expressions. Linear,
geometric and convex structure can all be read off this form.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from scipy import sparse

Monomial = tuple[tuple[int, float], ...]
Terms = dict[Monomial, float]

FUNCTIONS = (
    *("exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
FLOATS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in FUNCTIONS},
    **{"abs": abs, "power": math.pow, "sum": math.fsum},
}
Bounds = tuple[np.ndarray, np.ndarray]


@dataclass(slots=True)  # never changed, but a frozen class is slow to create
class Variable:
    """A decision variable. ``positive`` means that its domain or bound excludes zero and below."""

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    integer: bool = False
    positive: bool = False
    start: float | None = None
    warm: bool = False  # the start is known to be near the answer

    def clip(self, value: float) -> float:
        return min(max(value, self.lower), self.upper)

    def in_units(self, unit: float) -> Variable:
        if unit == 1:
            return self
        lower, upper, start = self.lower / unit, self.upper / unit, self.start and self.start / unit
        return Variable(self.name, lower, upper, self.integer, self.positive, start, self.warm)


@dataclass(frozen=True)
class Compound:
    """``function(argument)``; the function ``"group"`` is a plain pair of brackets."""

    function: str
    argument: Terms


@dataclass(slots=True)  # likewise never changed
class Relation:
    """The constraint ``lower <= terms <= upper``, with any constant moved to the bounds.

    ``source`` is the position of its row in the ``Problem``, or -1 if presolve added it.
    """

    name: str
    terms: Terms
    lower: float
    upper: float
    scale: float | None = None
    source: int = -1
    sos: int = 0  # the type of the special ordered set that it helps to state, if any


@dataclass(frozen=True)
class CanonicalForm:
    """Minimise ``objective`` subject to ``relations``. A compound uses only earlier ones."""

    variables: list[Variable]
    compounds: list[Compound]
    objective: Terms
    relations: list[Relation]
    name: str = "objective"

    @property
    def has_integers(self) -> bool:
        return any(variable.integer for variable in self.variables)

    @property
    def binaries(self) -> set[Monomial]:
        """The variables that are 0 or 1, each as a term."""
        pairs = enumerate(self.variables)
        return {((j, 1.0),) for j, v in pairs if v.integer and (v.lower, v.upper) == (0, 1)}

    @property
    def is_linear(self) -> bool:
        return all(is_affine(terms) for terms in self.top_level())

    @property
    def size(self) -> int:
        """The number of terms."""
        inner = sum(len(compound.argument) for compound in self.compounds)
        return inner + sum(map(len, self.top_level()))

    def top_level(self) -> Iterator[Terms]:
        """Yield the terms of the objective, then those of each constraint."""
        yield self.objective
        yield from (relation.terms for relation in self.relations)

    def factors_in(self, expressions: Iterable[Terms]) -> set[int]:
        """Every variable and compound that some expressions depend on."""
        found: set[int] = set()
        waiting = list(expressions)
        while waiting:
            new = {f for terms in waiting for monomial in terms for f, _ in monomial} - found
            found |= new
            waiting = [self.compounds[~factor].argument for factor in new if factor < 0]
        return found

    def pruned(self) -> tuple[CanonicalForm, list[int]]:
        """Drop unused variables and compounds; also return the old indices of those kept."""
        used = self.factors_in(self.top_level())
        kept = sorted(factor for factor in used if factor >= 0)
        if len(used) == len(self.variables) + len(self.compounds):
            return self, kept
        inner = sorted(~factor for factor in used if factor < 0)
        index = {old: new for new, old in enumerate(kept)}
        index |= {~old: ~new for new, old in enumerate(inner)}

        def renumber(terms: Terms) -> Terms:
            return {tuple((index[f], a) for f, a in mono): c for mono, c in terms.items()}

        compounds = [self.compounds[j] for j in inner]
        canonical = CanonicalForm(
            [self.variables[j] for j in kept],
            [Compound(c.function, renumber(c.argument)) for c in compounds],
            renumber(self.objective),
            [replace(relation, terms=renumber(relation.terms)) for relation in self.relations],
            self.name,
        )
        return canonical, kept

    def describe(self, terms: Terms, depth: int = 0) -> str:
        """Write an expression in the user's names, shortened for an error message."""

        def factor(index: int, power: float) -> str:
            if index >= 0:
                text = self.variables[index].name
            else:
                compound = self.compounds[~index]
                inside = self.describe(compound.argument, depth + 1) if depth < 3 else "..."
                text = f"{compound.function.removeprefix('group')}({inside})"
            return text if power == 1 else f"{text}**{power:g}"

        parts = []
        for monomial, coefficient in list(terms.items())[:4]:
            lead = [] if abs(coefficient) == 1 and monomial else [f"{abs(coefficient):g}"]
            text = "*".join(lead + [factor(*pair) for pair in monomial])
            parts.append(f"- {text}" if coefficient < 0 else f"+ {text}")
        text = " ".join(parts) + (" + ..." if len(terms) > 4 else "")
        return "-" + text[2:] if text.startswith("-") else text[2:]


def is_linear(monomial: Monomial) -> bool:
    """Whether a monomial is a single variable to the power one."""
    return len(monomial) == 1 and monomial[0][0] >= 0 and monomial[0][1] == 1


def is_affine(terms: Terms) -> bool:
    """Whether an expression is linear plus a constant."""
    return all(not monomial or is_linear(monomial) for monomial in terms)


def times(left: Monomial, right: Monomial, power: float = 1.0) -> Monomial:
    """``left * right ** power``."""
    if len(left) == 1 == len(right) and left[0][0] != right[0][0] and power:  # the usual case
        one, other = left[0], (right[0][0], right[0][1] * power)
        return (one, other) if one < other else (other, one)
    exponents = dict(left)
    for factor, exponent in right:
        exponents[factor] = exponents.get(factor, 0.0) + exponent * power
    return tuple(sorted(pair for pair in exponents.items() if pair[1] != 0))


def multiple(terms: Terms, factor: float) -> Terms:
    """``factor * terms``."""
    return {monomial: factor * c for monomial, c in terms.items()} if factor else {}


def total(parts: Iterable[Terms]) -> Terms:
    """The sum of some expressions, without the terms that cancel."""
    result: Terms = {}
    for terms in parts:
        for monomial, coefficient in terms.items():
            result[monomial] = result.get(monomial, 0.0) + coefficient
    return without_zeros(result)


def without_zeros(terms: Terms) -> Terms:
    """The terms whose coefficient is not zero."""
    return terms if all(terms.values()) else {m: c for m, c in terms.items() if c != 0}


class Emitter:
    """Write expressions in a solver's own objects, or evaluate them on floats.

    ``library`` maps each function's name, and ``"sum"`` and ``"power"``, to a callable.
    """

    def __init__(
        self,
        canonical: CanonicalForm,
        variables: Sequence[Any],
        library: Mapping[str, Callable[..., Any]],
    ) -> None:
        self.variables = variables
        self.library = library
        self.compounds: list[Any] = []
        for compound in canonical.compounds:
            inside = self(compound.argument)
            plain = compound.function == "group"
            self.compounds.append(inside if plain else library[compound.function](inside))

    def __call__(self, terms: Terms) -> Any:
        return self.library["sum"](self.each(terms))

    def each(self, terms: Terms) -> list[Any]:
        """The terms one by one."""
        parts = []
        for monomial, coefficient in terms.items():
            part: Any = None if coefficient == 1 and monomial else coefficient
            for index, power in monomial:
                base = self.variables[index] if index >= 0 else self.compounds[~index]
                base = base if power == 1 else self.library["power"](base, power)
                part = base if part is None else base * part
            parts.append(part)
        return parts


def split_linear(expressions: Sequence[Terms], width: int) -> tuple[sparse.csr_array, list[Terms]]:
    """Return the linear terms as a matrix with a row for each expression, and the other terms."""
    from scipy import sparse  # imported late, since a child process may not need it

    rows, columns, values, rest = [], [], [], []
    for i, terms in enumerate(expressions):
        other = {}
        for monomial, coefficient in terms.items():
            if is_linear(monomial):
                rows.append(i)
                columns.append(monomial[0][0])
                values.append(coefficient)
            else:
                other[monomial] = coefficient
        rest.append(other)
    return sparse.csr_array((values, (rows, columns)), shape=(len(expressions), width)), rest


def variable_bounds(canonical: CanonicalForm) -> tuple[np.ndarray, np.ndarray]:
    """The lower and the upper bounds of the variables."""
    variables = canonical.variables
    return np.array([v.lower for v in variables]), np.array([v.upper for v in variables])


def relation_bounds(canonical: CanonicalForm) -> tuple[np.ndarray, np.ndarray]:
    """The lower and the upper bounds of the constraints."""
    relations = canonical.relations
    return np.array([r.lower for r in relations]), np.array([r.upper for r in relations])


def linear_program(canonical: CanonicalForm) -> tuple[np.ndarray, sparse.csr_array, Bounds, Bounds]:
    """Return the costs, the matrix, the variables' bounds and the constraints' bounds."""
    linear, _ = split_linear(list(canonical.top_level()), len(canonical.variables))
    cost = linear[[0]].toarray()[0]
    return cost, linear[1:], variable_bounds(canonical), relation_bounds(canonical)
