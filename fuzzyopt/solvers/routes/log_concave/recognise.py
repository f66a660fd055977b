"""Write an algebra as linear rows in unit columns and in products of log-concave factors."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.canonical.bounds import least_value
from fuzzyopt.solvers.canonical.form import CanonicalForm, Monomial, Terms, is_linear
from fuzzyopt.solvers.canonical.matrices import relation_bounds, split_linear
from fuzzyopt.solvers.routes.log_concave.columns import Layout, from_entries
from fuzzyopt.solvers.routes.log_concave.counts import Counts, Tables
from fuzzyopt.solvers.routes.log_concave.form import Form, Product
from fuzzyopt.solvers.verify.feasibility import allowance

NOISE = 1e-14  # of a table's size: rounding, not curvature
DWARFED = 1e4  # times the room in a row: a table that spans more would drown the row's digits
LEAST_SHARE = 1e-7  # of its upper bound: under a logarithm, less than this counts as zero


def recognise(canonical: CanonicalForm) -> Form | None:
    """The form of an algebra with integer counts in its exponents, if it has one."""
    if not canonical.has_integers or all(c.function != "exp" for c in canonical.compounds):
        return None
    try:
        writer = _Writer(canonical, {})
        possible = writer.possible()
        return (_Writer(canonical, possible) if possible else writer).form()
    except UnsupportedModelError:
        return None


class _Writer:
    """Sorts the nonlinear terms into products, tables of one count, and logarithms."""

    def __init__(self, canonical: CanonicalForm, possible: Tables) -> None:
        self.canonical, self.counts = canonical, Counts(canonical, possible)
        self.factors: dict[Monomial, Tables] = {}
        self.weights: dict[Monomial, dict[int, float]] = defaultdict(dict)
        self.sums: dict[int, Tables] = defaultdict(dict)
        self.logs: dict[int, float] = {}
        linear, curved = split_linear(list(canonical.top_level()), len(canonical.variables))
        self.linear = linear
        for i, terms in enumerate(curved):
            self._sort(i, terms)

    def _sort(self, i: int, terms: Terms) -> None:
        row = self.canonical.relations[i - 1] if i else None
        # The signs with which a term is wanted large. The objective is minimised.
        signs = [-1] * (not row or row.upper < math.inf) + [1] * bool(row and row.lower > -math.inf)
        for monomial, c in terms.items():
            if not monomial or (not row and self._is_log(monomial, c)):
                continue
            tables = self.factors.get(monomial) or self.counts.tables(monomial)
            if len(tables) == 1:
                ((count, table),) = tables.items()
                self.sums[i][count] = self.sums[i].get(count, 0.0) + c * table
            elif any(sign * c < 0 for sign in signs):
                raise UnsupportedModelError("a product is wanted small")
            elif all(table.any() for table in tables.values()):
                self.factors[monomial], self.weights[monomial][i] = tables, c
        for table in self.sums.get(i, {}).values():
            for sign in signs:
                _check_concave(sign * table, np.abs(table).max())

    def possible(self) -> Tables:
        """The values left to each count that some row confines to a faint part of its table.

        A table is written as its first entry plus steps, which cannot add up to ``0.5**40``.
        """
        kept: Tables = {}
        with_products = {i for by_row in self.weights.values() for i in by_row}
        for i in self.sums.keys() - with_products - {0}:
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
        return {count: self.counts.ranges[count][at[0] : at[-1] + 1] for count, at in ends.items()}

    def _is_log(self, monomial: Monomial, c: float) -> bool:
        """Take a term that rewards the logarithm of a bounded continuous variable."""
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

    def form(self) -> Form:
        """Lay out the columns, and write every row in them."""
        layout = Layout(self.canonical, self.counts, [*self.factors.values(), *self.sums.values()])
        height = len(self.canonical.relations) + 1
        constants = self.linear @ layout.origin
        constants[0] += self.canonical.objective.get((), 0.0)
        steps = []
        for i, tables in self.sums.items():
            constants[i] += math.fsum(table[0] for table in tables.values())
            columns, gains = layout.steps(tables)
            steps += [(i, j, gain) for j, gain in zip(columns, gains, strict=True)]
        matrix = self.linear @ layout.expand + from_entries(steps, height, layout.width)
        weights = np.zeros((height, len(self.weights)))
        for g, by_row in enumerate(self.weights.values()):
            weights[list(by_row), g] = list(by_row.values())
        least, most = (np.r_[0.0, ends] - constants for ends in relation_bounds(self.canonical))
        scales = np.array([math.nan, *(r.scale or math.nan for r in self.canonical.relations)])
        # A row that holds an earlier gain was computed in another order of operations.
        curved = weights.any(axis=1) | np.isin(np.arange(height), list(self.sums))
        ends = np.abs(np.nan_to_num([least, most], posinf=0, neginf=0)).max(axis=0)
        rounding = curved * 5e-16 * np.maximum(ends, np.abs(constants))
        kept = [i for i in range(height) if i - 1 not in self.counts.absorbed]
        links, firsts = layout.links()
        matrix = sparse.vstack([-matrix[[0]], matrix[kept[1:]], links], format="coo")
        weights[0] *= -1
        logs = {layout.own[j]: weight for j, weight in self.logs.items()}
        for j in logs:
            layout.lower[j] = max(layout.lower[j], LEAST_SHARE * layout.upper[j])
        return Form(
            lower=np.array(layout.lower),
            upper=np.array(layout.upper),
            integer=np.array(layout.integer, dtype=bool),
            matrix=matrix,
            weights=np.vstack([weights[kept], np.zeros((len(firsts), len(self.weights)))]),
            offset=-constants[0],
            least=np.r_[(least - rounding)[kept], firsts],
            most=np.r_[(most + rounding)[kept], firsts],
            scales=np.r_[scales[kept], np.ones(len(firsts))],
            products=[_product(self.factors[monomial], layout) for monomial in self.weights],
            logs=logs,
            origin=layout.origin,
            expand=layout.expand,
            tally=from_entries(layout.tally, layout.width, len(layout.origin)),
            before=np.array(layout.before),
        )


def _product(tables: Tables, layout: Layout) -> Product:
    logs: Tables = {}
    needed: list[int] = []
    for count, table in tables.items():
        zeros = int(np.argmax(table > 0))
        if table[:zeros].any() or table[zeros:].min() <= 0:
            raise UnsupportedModelError("a factor is not positive from some count on")
        needed += layout.units[count][:zeros]
        logs[count] = np.log(table[zeros:])
        _check_concave(logs[count], 1 + abs(logs[count][0]))
        if zeros:
            logs[count] = np.r_[np.full(zeros, logs[count][0]), logs[count]]
    base = math.fsum(table[0] for table in logs.values())
    return Product(base, *layout.steps(logs), np.array(needed, dtype=int))


def _check_concave(table: np.ndarray, size: float) -> None:
    if len(table) > 2 and (table[2:] - 2 * table[1:-1] + table[:-2]).max() > NOISE * size:
        raise UnsupportedModelError("a later unit gains more than an earlier one")
