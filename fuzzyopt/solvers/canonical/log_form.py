"""A geometric program in the logarithms of its variables, where it is convex."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from fuzzyopt.solvers.canonical.form import CanonicalForm, Compound, Relation, Terms, Variable
from fuzzyopt.solvers.tolerances import SOLVER_OPTIMALITY

REACH = 40.0  # from the origin, in logarithms; a global solver needs bounds to branch on


@dataclass(frozen=True)
class LogProgram:
    """Minimise ``y[-1]`` subject to ``sum_k exp(a_k . y + b_k) <= 1`` over each row's terms.

    ``owner`` gives each term's row, in rising order. A row marked ``equal`` has one term and
    holds with equality.
    """

    exponents: sparse.csr_array
    offsets: np.ndarray
    owner: np.ndarray
    equal: np.ndarray

    @property
    def width(self) -> int:
        return int(self.exponents.shape[1])

    @cached_property
    def cost(self) -> np.ndarray:
        return np.eye(1, self.width, self.width - 1)[0]

    @cached_property
    def first(self) -> np.ndarray:
        """Each row's first term."""
        return np.searchsorted(self.owner, np.arange(len(self.equal)))

    @cached_property
    def counts(self) -> np.ndarray:
        """Each row's number of terms."""
        return np.bincount(self.owner)

    @cached_property
    def summing(self) -> sparse.csr_array:
        """The matrix that adds the terms up into rows."""
        terms = np.arange(len(self.owner))
        return sparse.csr_array((np.ones(len(terms)), (self.owner, terms)))

    def evaluate(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logarithm of each row, and each term's share of its row."""
        logs = self.exponents @ y + self.offsets
        peak = np.maximum.reduceat(logs, self.first)
        terms = np.exp(logs - peak[self.owner])
        sums = np.add.reduceat(terms, self.first)
        return peak + np.log(sums), terms / sums[self.owner]

    def jacobian(self, shares: np.ndarray) -> sparse.csr_array:
        """The derivatives of the rows' logarithms."""
        return sparse.csr_array(self.summing @ sparse.diags_array(shares) @ self.exponents)

    def centred(self, y: np.ndarray) -> LogProgram:
        """The same program with its origin moved to ``y``."""
        return replace(self, offsets=self.offsets + self.exponents @ y)

    def balance(self, known: dict[int, float]) -> np.ndarray:
        """The point near ``known`` where each row's terms come closest to equal shares of 1.

        It moves with the units of the data, so a program centred on it is the same in any units.
        """
        # A lone term is often a bound far from the answer, so it counts for little.
        weights = np.where((self.counts == 1) & ~self.equal, 0.1, 1.0)[self.owner]
        wanted = -self.offsets - np.log(self.counts)[self.owner]
        y = np.zeros(self.width)
        y[list(known)] = list(known.values())
        free = np.setdiff1d(np.arange(self.width), list(known))
        matrix = sparse.diags_array(weights) @ self.exponents[:, free]
        residual = weights * (wanted - self.exponents @ y)
        accuracy = SOLVER_OPTIMALITY
        y[free] = lsqr(matrix, residual, atol=accuracy, btol=accuracy, iter_lim=300)[0]
        return y

    def feasibility(self) -> LogProgram:
        """Minimise the factor by which the rows after the first are violated, down to 1/e."""
        kept = np.flatnonzero(self.owner > 0)
        mirrored = np.flatnonzero(self.equal[self.owner])
        body = self.exponents[:, :-1]
        nothing = sparse.csr_array((1, self.width - 1))
        body = sparse.vstack([nothing, body[kept], -body[mirrored]])
        owner = np.r_[0, self.owner[kept], len(self.equal) + np.arange(len(mirrored))]
        return LogProgram(
            sparse.csr_array(sparse.hstack([body, -np.ones((len(owner), 1))])),
            np.r_[-1.0, self.offsets[kept], -self.offsets[mirrored]],
            owner,
            np.zeros(owner[-1] + 1, dtype=bool),
        )

    def canonical(self) -> CanonicalForm:
        """The same program for a solver of general problems, with the origin as its start."""
        compounds: list[Compound] = []
        relations = []
        starts, columns, powers = self.exponents.indptr, self.exponents.indices, self.exponents.data

        def line(k: int) -> Terms:
            entries = range(starts[k], starts[k + 1])
            return {((int(columns[i]), 1.0),): float(powers[i]) for i in entries if powers[i]}

        for first, count, equal in zip(self.first, self.counts, self.equal, strict=True):
            if count == 1:
                bound = -float(self.offsets[first])
                relations.append(Relation("", line(first), bound if equal else -math.inf, bound))
                continue
            terms: Terms = {}
            room = 1.0
            for k in range(first, first + count):
                if exponent := line(k):
                    terms[((~len(compounds), 1.0),)] = 1.0
                    compounds.append(Compound("exp", {**exponent, (): float(self.offsets[k])}))
                else:
                    room -= math.exp(min(self.offsets[k], 1.0))
            relations.append(Relation("", terms, -math.inf, room))
        variables = [Variable("", -REACH, REACH, start=0.0, warm=True)] * self.width
        return CanonicalForm(variables, compounds, {((self.width - 1, 1.0),): 1.0}, relations)

    def recedes(self) -> bool:
        """Whether some direction lowers the objective without limit and raises no term."""
        from scipy.optimize import linprog

        rows = sparse.vstack([self.exponents, -self.exponents[self.equal[self.owner]]])
        bounds = [(None, None)] * (self.width - 1) + [(-1, 0)]
        result = linprog(self.cost, A_ub=rows, b_ub=np.zeros(rows.shape[0]), bounds=bounds)
        return bool(result.success and result.fun < -0.5)
