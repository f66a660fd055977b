"""The linear parts of a problem as sparse matrices, which every solver reads fastest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fuzzyopt.solvers.canonical.form import CanonicalForm, Terms, is_linear

if TYPE_CHECKING:
    from scipy import sparse

Bounds = tuple[np.ndarray, np.ndarray]


def split_linear(expressions: Sequence[Terms], width: int) -> tuple[sparse.csr_array, list[Terms]]:
    """Return the linear terms as a matrix with a row for each expression, and the other terms."""
    from scipy import sparse  # a child that is given arrays is spared this import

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
