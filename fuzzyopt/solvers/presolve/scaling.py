"""Scale a problem to sizes near 1, so that a solver's tolerances mean the same in any units."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from fuzzyopt.solvers.canonical.bounds import ExpressionBounds, implied_bounds
from fuzzyopt.solvers.canonical.form import (
    CanonicalForm,
    Compound,
    Monomial,
    Terms,
    is_affine,
    multiple,
    total,
)
from fuzzyopt.solvers.outcome import Answer
from fuzzyopt.solvers.presolve.step import Step
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, VISIBLE

HOMOGENEOUS = ("group", "abs")  # f(s * x) = s * f(x)
LOGARITHMS = ("log", "log10")  # these take an argument of any size
DWARFS = 1e6  # a bound this many times the others stands for "no limit" when sizes are guessed
OUT_OF_SIGHT = 1e9  # a scaled bound beyond this is left out of the first run
ORDINARY = 30.0  # an exponential within this factor of 1 is left as it is
REACH = 140.0  # the largest exponent that is scaled out


def typical_sizes(
    canonical: CanonicalForm, *, doubt_caps: bool = True
) -> tuple[np.ndarray, dict[int, float]]:
    """Guess the sizes of the variables, and of exponentials, that make terms most alike.

    This is Curtis and Reid's least-squares scaling of a matrix, carried over to powers. The
    unknowns are the logarithms of the sizes of variables, compounds and expressions.
    """
    count, exponents = len(canonical.variables), _exponent_spans(canonical)
    entries: list[tuple[int, int, float]] = []
    wanted: list[float] = []

    def ask(monomial: Monomial, coefficient: float, level: int | None, weight: float = 1) -> None:
        row = len(wanted)
        for f, a in monomial:
            entries.append((row, f if f >= 0 else count + ~f, a * weight))
        if level is not None:
            entries.append((row, level, -weight))
        wanted.append(-math.log2(abs(coefficient)) * weight)

    level = count + len(canonical.compounds)
    for j, compound in enumerate(canonical.compounds):
        own = compound.function in HOMOGENEOUS
        free = compound.function in LOGARITHMS
        for monomial, coefficient in compound.argument.items():
            ask(monomial, coefficient, count + j if own else level if free else None)
        if j in exponents:
            low, high = exponents[j]
            ask(((~j, 1.0),), math.exp(-min(max(low, 0.0), high)), None, 0.05)
        elif not own:
            ask(((~j, 1.0),), 1.0, None)
        level += free
    for monomial, coefficient in canonical.objective.items():
        if monomial:
            ask(monomial, coefficient, level)
    binaries = canonical.binaries
    limits: list[tuple[int, int, float, bool]] = []
    for relation in canonical.relations:
        level += 1
        # A binary's coefficient is often a big M, which says little about what it switches.
        switched = relation.lower < relation.upper and not binaries.isdisjoint(relation.terms)
        for monomial, coefficient in relation.terms.items():
            ask(monomial, coefficient, level, 0.02 if switched and monomial in binaries else 1)
        for bound in {relation.lower, relation.upper} - {0.0, math.inf, -math.inf}:
            is_cap = bound == (relation.upper if bound > 0 else relation.lower)
            is_cap = is_cap and relation.lower < relation.upper
            limits.append((len(wanted), level, abs(bound), is_cap))
            ask((), bound, level, 0.02 if switched else 1)
    for j, variable in enumerate(canonical.variables):
        # Bounds and starts are often round guesses, so they only settle what is otherwise open.
        for hint in {variable.lower, variable.upper, variable.start or 0.0}:
            if hint and math.isfinite(hint):
                ask(((j, 1.0),), 1 / hint, None, 0.05)
        if variable.integer:
            ask(((j, 1.0),), 1.0, None, 0.5)
    if not entries:
        return np.ones(count), {}
    table = np.fromiter(chain.from_iterable(entries), float, 3 * len(entries)).reshape(-1, 3).T
    matrix = sparse.csr_array((table[2], table[:2].astype(int)), shape=(len(wanted), level + 1))
    weights = np.ones(len(wanted))
    sizes = _fitted(matrix, wanted, weights)
    # A huge cap that dwarfs the other limits stands for "no limit", and says nothing of sizes.
    least = min((b / sizes[own] for _, own, b, _ in limits if b > 1 / DWARFS**2), default=1.0)
    idle = [k for k, own, b, cap in limits if cap and b > DWARFS * max(1.0, least * sizes[own])]
    if idle and doubt_caps:
        weights[idle] = 0.0
        sizes = _fitted(matrix, wanted, weights)
    ends = {j: np.exp(span) for j, span in exponents.items()}
    # A variable is no larger than its bounds, whatever it is compared with.
    reach = [max(-v.lower, v.upper) or math.inf for v in canonical.variables]
    return np.minimum(sizes[:count], reach), {j: np.clip(sizes[count + j], *ends[j]) for j in ends}


def _fitted(matrix: sparse.csr_array, wanted: list[float], weights: np.ndarray) -> np.ndarray:
    matrix = sparse.diags_array(weights) @ matrix
    norms = np.maximum(np.sqrt(matrix.multiply(matrix).sum(axis=0)), VISIBLE)
    balanced = matrix @ sparse.diags_array(1 / norms)
    solution = lsqr(balanced, weights * wanted, atol=NEGLIGIBLE, iter_lim=200)[0]
    return np.exp2(np.clip(solution / norms, -200, 200))


def without_huge_bounds(canonical: CanonicalForm) -> CanonicalForm | None:
    """A scaled problem without the huge bounds that would only upset a solver, if it has any."""

    def opened(item: Any, reach: float) -> Any:
        lower = -math.inf if item.lower < -reach else item.lower
        upper = math.inf if item.upper > reach else item.upper
        same = (lower, upper) == (item.lower, item.upper)
        return item if same else replace(item, lower=lower, upper=upper)

    variables = [v if v.integer else opened(v, OUT_OF_SIGHT) for v in canonical.variables]
    rows = [
        opened(r, OUT_OF_SIGHT * max([1, *map(abs, r.terms.values())])) for r in canonical.relations
    ]
    same = variables == canonical.variables and rows == canonical.relations
    return None if same else replace(canonical, variables=variables, relations=rows)


def _exponent_spans(canonical: CanonicalForm) -> dict[int, np.ndarray]:
    """For each exponential, the values that its argument can take."""
    found = {j: c.argument for j, c in enumerate(canonical.compounds) if c.function == "exp"}
    if not found:
        return {}
    ranges = ExpressionBounds(canonical, implied_bounds(canonical))
    return {j: np.clip(ranges(argument), -REACH, REACH) for j, argument in found.items()}


def never_zero(canonical: CanonicalForm, terms: Terms) -> bool:
    """Whether each term only tends to 0, so that a tiny value is meant and is not rounding."""

    def fades(factor: int, power: float) -> bool:
        return power < 0 or (factor < 0 and canonical.compounds[~factor].function == "exp")

    def holds(monomial: Monomial) -> bool:
        rest = [factor for factor, power in monomial if not fades(factor, power)]
        steady = all(factor >= 0 and canonical.variables[factor].positive for factor in rest)
        return steady and len(rest) < len(monomial)

    return all(holds(monomial) for monomial in terms if monomial)


class Scaling(Step):
    """Measure each variable in its size, rounded to a power of two so that no digit is lost.

    Attributes
    ----------
    canonical
        The scaled problem.
    variables, relations, objective
        The sizes by which each variable, each constraint and the objective were divided.
    """

    def __init__(
        self, sizes: Iterable[float], exponentials: Mapping[int, float], objective: float = 0.0
    ) -> None:
        self.sizes, self.exponentials, self.objective = sizes, exponentials, objective

    def applies(self, canonical: CanonicalForm) -> bool:
        return bool(canonical.variables)

    def apply(self, canonical: CanonicalForm) -> CanonicalForm:
        units = [
            1.0 if v.integer else _round(s)
            for v, s in zip(canonical.variables, self.sizes, strict=True)
        ]
        unit_of = dict(enumerate(units))

        def convert(terms: Terms) -> Terms:
            return {m: c * math.prod([unit_of[f] ** a for f, a in m]) for m, c in terms.items()}

        compounds = []
        for j, compound in enumerate(canonical.compounds):
            argument = convert(compound.argument)
            unit_of[~j] = _middle(argument) if compound.function in HOMOGENEOUS else 1.0
            if compound.function in HOMOGENEOUS and argument.get(()) and not is_affine(argument):
                # In 1 - q**n the power may be all but gone, and the size is then that of the 1.
                unit_of[~j] = max(unit_of[~j], _round(abs(argument[()])))
            argument = multiple(argument, 1 / unit_of[~j])
            if not 1 / ORDINARY < (size := self.exponentials.get(j, 1.0)) < ORDINARY:
                unit_of[~j] = _round(min(max(size, math.exp(-REACH)), math.exp(REACH)))
                argument = total([argument, {(): -math.log(unit_of[~j])}])
            compounds.append(Compound(compound.function, argument))
        relations, divisors, binaries = [], [], canonical.binaries
        for relation in canonical.relations:
            terms = convert(relation.terms)
            size = _round(relation.scale) if relation.scale else _middle(terms)
            if not relation.scale and (
                rest := {m: c for m, c in terms.items() if m not in binaries}
            ):
                size = min(size, _round(ORDINARY * _middle(rest)))
            if not relation.scale and never_zero(canonical, terms):
                limits = {abs(relation.lower), abs(relation.upper)} - {0.0, math.inf}
                size = min(size, _round(ORDINARY * max(limits, default=size)))
            divisors.append(size)
            lower, upper = relation.lower / size, relation.upper / size
            relations.append(
                replace(relation, terms=multiple(terms, 1 / size), lower=lower, upper=upper)
            )
        cost = convert(canonical.objective)
        self.objective = _round(self.objective) if self.objective else _middle(cost)
        variables = [v.in_units(s) for v, s in zip(canonical.variables, units, strict=True)]
        cost = multiple(cost, 1 / self.objective)
        self.variables, self.relations = np.array(units), np.array(divisors)
        self.canonical = CanonicalForm(variables, compounds, cost, relations, canonical.name)
        return self.canonical

    def map_back(self, answer: Answer) -> Answer:
        point, duals, bound = answer.point, answer.duals, answer.bound
        return replace(
            answer,
            point=None if point is None else point * self.variables,
            duals=None if duals is None else (duals * self.objective / self.relations).tolist(),
            bound=bound * self.objective if bound is not None and math.isfinite(bound) else None,
        )


def scale(
    canonical: CanonicalForm,
    sizes: Iterable[float],
    exponentials: Mapping[int, float],
    objective: float = 0.0,
) -> Scaling:
    """The scaling step, applied. Without a size for the objective, it gets that of its terms."""
    step = Scaling(sizes, exponentials, objective)
    step.apply(canonical)
    return step


def _round(size: float) -> float:
    return float(2.0 ** round(math.log2(size)))


def _middle(terms: Terms) -> float:
    """The geometric mean of the coefficients of the variable terms."""
    logs = [math.log2(abs(c)) for monomial, c in terms.items() if monomial and c]
    return float(2.0 ** round(sum(logs) / len(logs))) if logs else 1.0
