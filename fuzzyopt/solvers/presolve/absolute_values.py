"""Replace absolute values by variables and linear constraints.

Where a smaller ``|u|`` never hurts, it becomes a variable ``t >= u``, ``t >= -u``. Elsewhere a
linear ``u`` between ``L < 0 < U`` can be split by a binary ``z``: ``u = p - n``, ``p <= U z``,
``n <= -L (1 - z)`` and ``|u| = p + n``.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

from fuzzyopt.solvers.canonical.bounds import affine_bounds, declared_bounds, implied_bounds
from fuzzyopt.solvers.canonical.convexity import Curvature
from fuzzyopt.solvers.canonical.form import (
    CanonicalForm,
    Compound,
    Relation,
    Terms,
    Variable,
    is_affine,
    multiple,
    total,
)
from fuzzyopt.solvers.canonical.substitution import rewritten, substitute
from fuzzyopt.solvers.outcome import Answer
from fuzzyopt.solvers.presolve.step import Step

SMALL, LARGE = 1, -1  # the direction in which the problem pushes an expression
RISING = ("group", "exp", "log", "log10")


class AbsoluteValues(Step):
    """Binaries are added only if ``binaries`` allows it, and they make the whole problem linear."""

    def __init__(self, *, binaries: bool) -> None:
        self.binaries = binaries

    def applies(self, canonical: CanonicalForm) -> bool:
        return any(compound.function == "abs" for compound in canonical.compounds)

    def apply(self, canonical: CanonicalForm) -> CanonicalForm:
        self.width, self.height = len(canonical.variables), len(canonical.relations)
        lifted = _Lifter(canonical, self.binaries).result()
        if self.binaries and not lifted.is_linear:
            return _Lifter(canonical, binaries=False).result()
        return lifted

    def map_back(self, answer: Answer) -> Answer:
        # The new variables and constraints come after the old ones.
        duals = None if answer.duals is None else answer.duals[: self.height]
        unique = [j for j in answer.unique if j < self.width]
        return replace(answer, point=answer.point[: self.width], duals=duals, unique=unique)


class _Lifter:
    def __init__(self, canonical: CanonicalForm, binaries: bool) -> None:
        self.canonical, self.binaries = canonical, binaries
        self.rules = Curvature(canonical)
        self.variables = list(canonical.variables)
        self.rows: list[Relation] = []
        self.declared = declared_bounds(canonical)
        self.implied = implied_bounds(canonical) if binaries else [*self.declared]

    def result(self) -> CanonicalForm:
        directions = self._directions()
        known: dict[int, Terms] = {}
        compounds = []
        for j, compound in enumerate(self.canonical.compounds):
            compound = Compound(compound.function, substitute(compound.argument, known))
            if compound.function == "abs" and (
                same := self._lift(j, compound.argument, directions)
            ):
                compound, known[~j] = Compound("group", same), same
            compounds.append(compound)
        relations = [rewritten(row, known) for row in (*self.canonical.relations, *self.rows)]
        objective = substitute(self.canonical.objective, known)
        return CanonicalForm(self.variables, compounds, objective, relations, self.canonical.name)

    def _directions(self) -> dict[int, set[int]]:
        """For each factor, the directions in which the objective and the constraints push it."""
        directions: dict[int, set[int]] = defaultdict(set)

        def push(terms: Terms, ways: set[int]) -> None:
            for monomial, coefficient in terms.items():
                unsure = {f for f, a in monomial if a % 2 and not self.rules.nonnegative(f)}
                for factor, power in monomial:
                    sign = 1 if coefficient * power > 0 else -1
                    steady = unsure <= {factor} and (power == 1 or self.rules.nonnegative(factor))
                    directions[factor] |= {sign * way for way in ways} if steady else {SMALL, LARGE}

        push(self.canonical.objective, {SMALL})
        for row in self.canonical.relations:
            limits = {SMALL: row.upper, LARGE: row.lower}
            push(row.terms, {way for way, limit in limits.items() if math.isfinite(limit)})
        for j, compound in reversed(list(enumerate(self.canonical.compounds))):
            ways = directions[~j] if compound.function in RISING else {SMALL, LARGE}
            # A logarithm also needs its argument to stay above zero.
            bounded = compound.function.startswith("log") and not self._positive(compound.argument)
            push(compound.argument, ways | {LARGE} if bounded else ways)
        return directions

    def _positive(self, terms: Terms) -> bool:
        plain = all(self.rules.nonnegative(f) for monomial in terms for f, _ in monomial)
        return plain and () in terms and min(terms.values()) > 0

    def _lift(self, j: int, inside: Terms, directions: dict[int, set[int]]) -> Terms | None:
        """An expression to stand for the compound ``j``, if there is one."""
        original = self.canonical.compounds[j].argument
        for sign in (1.0, -1.0):
            if self._positive({**multiple(original, sign), (): sign * original.get((), sign)}):
                return multiple(inside, sign)
            if is_affine(inside) and affine_bounds(multiple(inside, sign), self.declared)[0] >= 0:
                return multiple(inside, sign)
        name = self.canonical.describe({((~j, 1.0),): 1.0})
        if LARGE not in directions[~j]:
            t = self._variable(name, math.inf)
            for sign in (1.0, -1.0):
                self._row(name, [t, multiple(inside, sign)], 0.0, math.inf)
            return t
        if not (self.binaries and is_affine(inside)):
            return None
        low, high = affine_bounds(inside, self.implied)
        if not math.isfinite(high - low):
            return None
        low, high = min(low, 0.0), max(high, 0.0)
        above, below = self._variable(name, high), self._variable(name, -low)
        side = self._variable(f"the sign in {name}", 1.0, integer=True)
        self._row(name, [inside, multiple(above, -1.0), below], 0.0, 0.0)
        self._row(name, [above, multiple(side, -high)], -math.inf, 0.0)
        self._row(name, [below, multiple(side, -low)], -math.inf, -low)
        return total([above, below])

    def _variable(self, name: str, upper: float, integer: bool = False) -> Terms:
        self.variables.append(Variable(name, 0.0, upper, integer))
        self.declared.append([0.0, upper])
        self.implied.append([0.0, upper])
        return {((len(self.variables) - 1, 1.0),): 1.0}

    def _row(self, name: str, parts: list[Terms], lower: float, upper: float) -> None:
        self.rows.append(Relation(name, total(parts), lower, upper))
