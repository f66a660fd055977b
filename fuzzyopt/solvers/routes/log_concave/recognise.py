"""Write a problem as constraints that are linear in binary columns and in a few products."""

from __future__ import annotations

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.canonical.bounds import least_value
from fuzzyopt.solvers.canonical.form import (
    CanonicalForm,
    Monomial,
    Terms,
    is_linear,
    relation_bounds,
    split_linear,
)
from fuzzyopt.solvers.routes.log_concave.choices import Choices
from fuzzyopt.solvers.routes.log_concave.columns import Entries, Tables
from fuzzyopt.solvers.routes.log_concave.counts import Counts
from fuzzyopt.solvers.routes.log_concave.dominance import without_dominated
from fuzzyopt.solvers.routes.log_concave.form import Form
from fuzzyopt.solvers.tolerances import EPSILON, FEASIBILITY_OF_BOUND
from fuzzyopt.solvers.verify.feasibility import allowance

DWARFED = 10_000  # a table whose range is this many times a constraint's slack loses accuracy
LEAST_SHARE = FEASIBILITY_OF_BOUND  # of its upper bound; a smaller argument of a log counts as 0
FEW_GROUPS = 30
LARGEST_EXPONENT = 600  # a product beyond exp of this is too near to overflowing


def recognise(canonical: CanonicalForm, start: np.ndarray | None = None) -> Form | None:
    """The form of a problem whose nonlinear terms depend only on bounded integers, if it has one.

    Raises
    ------
    NoCombinationError
        If the problem is seen to be infeasible.
    """
    has_powers = any(compound.function == "exp" for compound in canonical.compounds)
    if not canonical.has_integers or not (has_powers or _has_products(canonical)):
        return None
    rows = _Rows(canonical)
    with suppress(UnsupportedModelError):
        if has_powers:
            writer = _Writer(rows, counts := Counts(canonical, {}))
            possible = writer.possible(counts.ranges)
            return (_Writer(rows, Counts(canonical, possible)) if possible else writer).form()
    with suppress(UnsupportedModelError):
        choices = Choices(canonical, [list(terms) for terms in rows.curved], rows.indivisible())
        writer = _Writer(rows, choices)
        # A long sum of terms that share variables, such as a quadratic, is better left to SCIP.
        if writer.has_products or not choices.overlaps or len(choices.groups) <= FEW_GROUPS:
            return without_dominated(writer.form(), start)
    return None


def _has_products(canonical: CanonicalForm) -> bool:
    """Whether some term is a product, other than that of two variables."""
    terms = (monomial for terms in canonical.top_level() for monomial in terms)
    return any(len(m) > 2 or (len(m) == 2 and min(m)[0] < 0) for m in terms)


class _Rows:
    """The objective as row 0 and then the constraints, each split into its kinds of terms.

    Attributes
    ----------
    linear, curved
        The linear terms as a matrix, and the other terms of each row.
    logs
        The weight of each continuous variable whose logarithm the objective rewards.
    signs
        For each row: 1 if it can be too small, and -1 if it can be too large.
    """

    def __init__(self, canonical: CanonicalForm) -> None:
        self.canonical = canonical
        self.logs: dict[int, float] = {}
        self.linear, curved = split_linear(list(canonical.top_level()), len(canonical.variables))
        curved[0] = {m: c for m, c in curved[0].items() if m and not self._take_log(m, c)}
        self.curved: list[Terms] = curved
        self.signs = [[-1]] + [
            [-1] * (row.upper < math.inf) + [1] * (row.lower > -math.inf)
            for row in canonical.relations
        ]

    def _take_log(self, monomial: Monomial, c: float) -> bool:
        (factor, power), *others = monomial
        if others or power != 1 or factor >= 0 or c > 0:
            return False
        compound = self.canonical.compounds[~factor]
        (inner, scale), *rest = compound.argument.items()
        if compound.function != "log" or rest or scale != 1 or not is_linear(inner):
            return False
        variable = self.canonical.variables[inner[0][0]]
        if variable.integer or not 0 < variable.upper < math.inf:
            return False
        self.logs[inner[0][0]] = -c
        return True

    def wants_small(self, i: int, coefficient: float) -> bool:
        """Whether a row can gain when a product with this coefficient falls."""
        return any(sign * coefficient < 0 for sign in self.signs[i])

    def has_one_term(self, i: int) -> bool:
        starts = self.linear.indptr
        return len(self.curved[i]) == 1 and starts[i] == starts[i + 1] and bool(i or not self.logs)

    def indivisible(self) -> set[Monomial]:
        """The terms that can be used only as one table, not as a product of several."""
        rows = ((i, terms) for i, terms in enumerate(self.curved) if not self.has_one_term(i))
        return {m for i, terms in rows for m, c in terms.items() if self.wants_small(i, c)}


class _Writer:
    """Sorts the nonlinear terms into single tables and products of tables, and writes the form."""

    def __init__(self, rows: _Rows, source: Counts | Choices) -> None:
        self.rows, self.canonical, self.source = rows, rows.canonical, source
        self.factors: dict[Monomial, Tables] = {}
        self.weights: dict[Monomial, dict[int, float]] = defaultdict(dict)
        self.sums: dict[int, Tables] = defaultdict(dict)
        self.in_logs: dict[int, float] = {}  # the coefficient of each row that is in logarithms
        self.reciprocal: tuple[float, float] | None = None
        self.has_products = False
        for i, terms in enumerate(rows.curved):
            for monomial, c in terms.items() if i - 1 not in source.absorbed else ():
                self._add(i, monomial, c)
            for table in self.sums.get(i, {}).values():
                for sign in rows.signs[i]:
                    source.check_sum(sign * table)

    def _add(self, i: int, monomial: Monomial, c: float) -> None:
        tables = self.source.tables(monomial)
        if len(tables) == 1:
            ((key, table),) = tables.items()
            self.sums[i][key] = self.sums[i].get(key, 0.0) + c * table
            return
        self.has_products = True
        if any(table.min() < 0 < table.max() for table in tables.values()):
            raise UnsupportedModelError("a factor changes its sign")
        if not all(table.any() for table in tables.values()):
            return
        c *= (-1) ** sum(bool(table.min() < 0) for table in tables.values())
        tables = {key: np.abs(table) for key, table in tables.items()}
        if not self.rows.wants_small(i, c):
            self.factors[monomial], self.weights[monomial][i] = tables, c
        elif not self.rows.has_one_term(i) or not all(table.all() for table in tables.values()):
            raise UnsupportedModelError("a product is wanted small")
        elif i:  # the constraint is linear in logarithms
            self.in_logs[i] = c
            self.sums[i] = {key: math.copysign(1, c) * np.log(t) for key, t in tables.items()}
        else:  # the empty monomial stands for the reciprocal, which no other row has
            self.reciprocal = self.canonical.objective.get((), 0.0), c
            self.factors[()] = {key: 1 / table for key, table in tables.items()}
            self.weights[()][0] = -1.0

    def possible(self, ranges: Tables) -> Tables:
        """The values left to each count that some constraint confines to a tiny part of its table.

        A table is written as its first entry plus steps, which cannot add up to ``0.5**40``.
        """
        kept: Tables = {}
        with_products = {i for by_row in self.weights.values() for i in by_row}
        for i in self.sums.keys() - with_products - self.in_logs.keys() - {0}:
            row = self.canonical.relations[i - 1]
            for sign, limit in ((1, row.upper), (-1, -row.lower)):
                tables = {count: sign * table for count, table in self.sums[i].items()}
                plain = {m: sign * c for m, c in row.terms.items() if is_linear(m)}
                least = least_value(replace(self.canonical, objective=plain))
                floors = [least, *(table.min() for table in tables.values())]
                room = limit - sum(floors)
                if not 0 <= room < math.inf:
                    continue
                room += allowance(limit, sum(map(abs, floors)))
                for count, table in tables.items():
                    if np.ptp(table) > DWARFED * room:
                        kept[count] = kept.get(count, True) & (table - table.min() <= room)
        ends = {count: np.flatnonzero(mask) for count, mask in kept.items() if mask.any()}
        return {count: ranges[count][at[0] : at[-1] + 1] for count, at in ends.items()}

    def _bounds(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The lower bound, the upper bound and the scale of each row."""
        least, most = (np.r_[0.0, ends] for ends in relation_bounds(self.canonical))
        scales = np.array([math.nan, *(r.scale or math.nan for r in self.canonical.relations)])
        for i, c in self.in_logs.items():
            low, high = sorted((least[i] / c, most[i] / c))
            if high <= 0:
                raise UnsupportedModelError("a positive product must not be positive")
            ends = math.log(low) if low > 0 else -math.inf, math.log(high)
            least[i], most[i] = sorted(math.copysign(1, c) * end for end in ends)
            scales[i] = math.nan
        return least, most, scales

    def form(self) -> Form:
        """Lay out the columns, and write every row in them."""
        layout = self.source.layout(list(self.factors.values()), list(self.sums.values()))
        products = [layout.product(self.factors[monomial]) for monomial in self.weights]
        height, count = len(self.canonical.relations) + 1, len(layout.origin)
        constants = self.rows.linear @ layout.origin
        constants[0] += 0.0 if self.reciprocal else self.canonical.objective.get((), 0.0)
        steps, expand = Entries(), layout.expand.matrix(count, layout.width)
        for i, tables in self.sums.items():
            constant, columns, gains = layout.steps(tables)
            constants[i] += constant
            steps.add(i, columns, gains)
        matrix = self.rows.linear @ expand + steps.matrix(height, layout.width)
        weights = np.zeros((height, len(self.weights)))
        for g, by_row in enumerate(self.weights.values()):
            weights[list(by_row), g] = list(by_row.values())
        weights[0] *= -1
        least, most, scales = self._bounds()
        least, most = least - constants, most - constants
        # A bound taken from an earlier solve was computed in another order, so allow rounding.
        curved = weights.any(axis=1) | np.isin(np.arange(height), list(self.sums))
        ends = np.abs(np.nan_to_num([least, most], posinf=0, neginf=0)).max(axis=0)
        rounding = curved * EPSILON * np.maximum(ends, np.abs(constants))
        kept = [i for i in range(height) if i - 1 not in self.source.absorbed]
        links, link_least, link_most = layout.links(expand)
        logs = {layout.own[j]: weight for j, weight in self.rows.logs.items()}
        for j in logs:
            layout.lower[j] = max(layout.lower[j], LEAST_SHARE * layout.upper[j])
        lower, upper = np.array(layout.lower), np.array(layout.upper)
        if any(abs(product.extent(lower, upper)[1]) > LARGEST_EXPONENT for product in products):
            raise UnsupportedModelError("a product is beyond floating point")
        return Form(
            lower=lower,
            upper=upper,
            integer=np.array(layout.integer, dtype=bool),
            matrix=sparse.vstack([-matrix[[0]], matrix[kept[1:]], links], format="coo"),
            weights=np.vstack([weights[kept], np.zeros((len(link_least), len(products)))]),
            offset=-constants[0],
            least=np.r_[(least - rounding)[kept], link_least],
            most=np.r_[(most + rounding)[kept], link_most],
            scales=np.r_[scales[kept], np.ones(len(link_least))],
            products=products,
            logs=logs,
            origin=layout.origin,
            expand=expand,
            tally=layout.tally.matrix(layout.width, count),
            before=np.array(layout.before),
            groups=layout.groups,
            reciprocal=self.reciprocal,
        )
