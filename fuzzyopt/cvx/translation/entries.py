"""One entry of a translated CVXPY expression, as a linear combination of Pyomo terms.

Linear maps are multiplied out as they are applied. A chain of matrix products therefore gives one
flat sum, and not a tree whose size grows exponentially with the length of the chain.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import repeat
from typing import Any

import numpy as np
import pyomo.core.expr as nodes
from scipy import sparse


class Term:
    """A Pyomo variable, parameter or nonlinear expression that can be a dictionary key."""

    __slots__ = ("expression", "is_variable")

    def __init__(self, expression: Any) -> None:
        self.expression = expression
        self.is_variable = expression.is_variable_type()


class Entry:
    """``constant + sum(coefficient * term)``. An entry without terms is a plain float instead."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[Term, float], constant: float = 0.0) -> None:
        self.terms, self.constant = terms, constant

    def __add__(self, other: Scalar) -> Scalar:
        return total((self, other))

    def __sub__(self, other: Scalar) -> Scalar:
        return total((self, other), (1.0, -1.0))

    def __rsub__(self, other: Scalar) -> Scalar:
        return total((other, self), (1.0, -1.0))

    def __neg__(self) -> Scalar:
        return self * -1.0

    def __mul__(self, other: Scalar) -> Scalar:
        if isinstance(other, Entry):
            return entry_of(to_pyomo(self) * to_pyomo(other))
        return total((self,), (float(other),))

    def __truediv__(self, other: Scalar) -> Scalar:
        if isinstance(other, Entry):
            return entry_of(to_pyomo(self) / to_pyomo(other))
        return self * np.divide(1.0, other)

    def __rtruediv__(self, other: float) -> Scalar:
        return entry_of(float(other) / to_pyomo(self)) if other else 0.0

    def __pow__(self, power: Scalar) -> Scalar:
        return entry_of(to_pyomo(self) ** to_pyomo(power))

    def __rpow__(self, base: float) -> Scalar:
        return entry_of(float(base) ** to_pyomo(self))

    __radd__, __rmul__ = __add__, __mul__


Scalar = Entry | float


def entry_of(expression: Any) -> Scalar:
    """The entry that consists of one Pyomo expression or number."""
    if isinstance(expression, float | int):
        return float(expression)
    return Entry({Term(expression): 1.0})


def array_of(entries: Iterable[Scalar], shape: tuple[int, ...]) -> np.ndarray:
    """An array of entries that are given row by row."""
    return np.fromiter(entries, object).reshape(shape)


def total(entries: Iterable[Scalar], weights: Iterable[float] | None = None) -> Scalar:
    """The weighted sum of some entries, without the terms that cancel."""
    terms: dict[Term, float] = {}
    constant = 0.0
    for entry, weight in zip(entries, repeat(1.0) if weights is None else weights, strict=False):
        if isinstance(entry, Entry):
            for term, coefficient in entry.terms.items():
                terms[term] = terms.get(term, 0.0) + weight * coefficient
            constant += weight * entry.constant
        else:
            constant += weight * float(entry)
    if 0.0 in terms.values():
        terms = {term: coefficient for term, coefficient in terms.items() if coefficient}
    return Entry(terms, constant) if terms else constant


def to_pyomo(entry: Scalar) -> Any:
    """An entry as a Pyomo expression or a float."""
    if not isinstance(entry, Entry):
        return float(entry)
    linear = [
        term.expression if c == 1 else nodes.MonomialTermExpression((c, term.expression))
        for term, c in entry.terms.items()
        if term.is_variable
    ]
    if len(linear) < len(entry.terms):
        others = (c * term.expression for term, c in entry.terms.items() if not term.is_variable)
        return sum(others, sum(linear, entry.constant))
    if entry.constant:
        linear.append(entry.constant)
    return linear[0] if len(linear) == 1 else nodes.LinearExpression(linear)


def applied(function: Callable[..., Any], *arrays: Any) -> np.ndarray:
    """Apply a function of Pyomo expressions to each entry, with NumPy's broadcasting."""
    together = np.broadcast(*arrays)
    found = (entry_of(function(*map(to_pyomo, entries))) for entries in together)
    return array_of(found, together.shape)


def matrix_product(left: Any, right: Any) -> np.ndarray:
    """``left @ right``. Zeros in a matrix of numbers cost nothing."""
    if left.ndim == 1 or right.ndim == 1:
        rows = left.reshape(1, -1) if left.ndim == 1 else left
        columns = right.reshape(-1, 1) if right.ndim == 1 else right
        ones = (-2,) * (left.ndim == 1) + (-1,) * (right.ndim == 1)
        return matrix_product(rows, columns).squeeze(ones)
    if left.ndim > 2 or right.ndim > 2:
        return np.asarray(left.astype(object) @ right.astype(object))
    shape = left.shape[0], right.shape[1]
    if left.dtype == right.dtype:
        return array_of((total(row * column) for row in left for column in right.T), shape)
    if left.dtype == object:
        return matrix_product(right.T, left.T).T
    matrix = sparse.csr_array(left)
    spans = map(slice, matrix.indptr[:-1], matrix.indptr[1:])
    found = (
        total(column, matrix.data[span].tolist())
        for span in spans
        for column in right[matrix.indices[span]].T
    )
    return array_of(found, shape)
