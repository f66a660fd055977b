"""Seeded infeasible LPs with the sizes and structures of Netlib's infeasible set.

They are generated, and are not the Netlib problems themselves.
"""

from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from scipy import sparse
from scipy.optimize import LinearConstraint, milp


class Lp(NamedTuple):
    """``row_lower <= matrix @ x <= row_upper`` and ``0 <= x <= upper``."""

    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    upper: np.ndarray


def _with_budget(lp, cost, share=0.98):
    """Add a budget that is a little below the least cost."""
    least = milp(cost, constraints=LinearConstraint(*lp[:3]), bounds=(0, lp.upper)).fun
    matrix = sparse.vstack([lp.matrix, sparse.csr_array(cost[None])], format="csr")
    return Lp(matrix, np.r_[lp.row_lower, -np.inf], np.r_[lp.row_upper, share * least], lp.upper)


def network(nodes, seed=0):
    """Flows on a ring with short cuts. The arcs into one region cannot carry its demand."""
    draw, arcs = np.random.default_rng(seed), 4 * nodes
    tails = np.tile(np.arange(nodes), 4)
    heads = (tails + np.repeat([1, -1, 0, 0], nodes)) % nodes
    heads[2 * nodes :] = (tails[2 * nodes :] + draw.integers(2, 12, 2 * nodes)) % nodes
    places = np.r_[heads, tails], np.tile(np.arange(arcs), 2)
    matrix = sparse.csr_array((np.repeat([1.0, -1.0], arcs), places))
    capacity = draw.uniform(5, 50, arcs).round()
    demand = matrix @ (capacity * draw.uniform(0, 1, arcs)).round()
    region = np.arange(nodes) < nodes // 8
    extra = capacity[region[heads] & ~region[tails]].sum() - demand[region].sum() + 10
    demand += np.where(region, extra / region.sum(), -extra / (~region).sum())
    return Lp(matrix, demand, demand, capacity)


def staircase(products, periods, seed=0):
    """Production and stock, on lines whose capacity falls short by the middle of the year."""
    draw, lines = np.random.default_rng(seed), max(products // 10, 1)
    demand = draw.uniform(20, 100, (products, periods)).round()
    hours = np.zeros((lines, products))
    hours[np.arange(products) % lines, np.arange(products)] = draw.uniform(0.5, 2, products)
    capacity = 1.05 * hours @ demand
    capacity[0, periods // 2 - 2 : periods // 2 + 1] = 1
    carried = sparse.eye_array(periods, k=-1) - sparse.eye_array(periods)
    blocks = [
        [sparse.eye_array(demand.size), sparse.kron(sparse.eye_array(products), carried)],
        [sparse.kron(sparse.csr_array(hours), sparse.eye_array(periods)), None],
    ]
    row_lower = np.r_[demand.ravel(), np.full(capacity.size, -np.inf)]
    row_upper = np.r_[demand.ravel(), np.maximum(capacity.ravel(), 1)]
    matrix = sparse.block_array(blocks, format="csr")
    return Lp(matrix, row_lower, row_upper, np.full(matrix.shape[1], np.inf))


def process(rows, seed=0):
    """Balances and limits with yields from 0.01 to 100, and a budget that is too small."""
    draw, columns = np.random.default_rng(seed), 3 * rows // 2
    near = np.repeat(np.arange(columns), 4)
    places = (near * 2 // 3 + draw.integers(0, 25, near.size)) % rows, near
    values = draw.choice([-1, 1], near.size) * 10 ** draw.uniform(-2, 2, near.size)
    matrix, point = sparse.csr_array((values, places), (rows, columns)), draw.uniform(0, 9, columns)
    kind, level = draw.integers(0, 3, rows), matrix @ point
    row_lower = np.where(kind == 1, -np.inf, level - (kind == 2) * abs(level) / 10)
    row_upper = np.where(kind == 2, np.inf, level + (kind == 1) * abs(level) / 10)
    upper = np.where(draw.random(columns) < 0.3, 10.0, np.inf)
    return _with_budget(Lp(matrix, row_lower, row_upper, upper), draw.uniform(1, 9, columns))


def blend(qualities, materials, seed=0):
    """A small dense problem: a blend within limits on its qualities, at too low a cost."""
    draw = np.random.default_rng(seed)
    matrix = np.vstack([draw.uniform(0, 1, (qualities, materials)), np.ones(materials)])
    level = matrix @ draw.dirichlet(np.ones(materials)) * 100
    width = np.r_[np.full(qualities, 0.01), 0] * level
    lp = Lp(sparse.csr_array(matrix), level - width, level + width, np.full(materials, 5.0))
    return _with_budget(lp, draw.uniform(1, 9, materials))


def as_pyomo(lp):
    """The same problem as a Pyomo model without an objective."""
    m, matrix = pyo.ConcreteModel(), lp.matrix
    m.x = pyo.Var(range(len(lp.upper)), bounds=lambda m, j: (0, float(lp.upper[j])))

    def row(m, i):
        span = slice(*matrix.indptr[i : i + 2])
        terms = zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True)
        body = pyo.quicksum(a * m.x[j] for a, j in terms if a)
        lower, upper = float(lp.row_lower[i]), float(lp.row_upper[i])
        return pyo.Constraint.Skip if isinstance(body, int) else (lower, body, upper)

    m.row = pyo.Constraint(range(matrix.shape[0]), rule=row)
    return m
