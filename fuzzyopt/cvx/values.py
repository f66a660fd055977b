"""Read and set the values of CVXPY variables, and evaluate expressions at a stored point."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from fuzzyopt.errors import InputError

Point = Mapping[int, np.ndarray]  # by the ids of variables and parameters, which survive pickling


def dense(item: Any) -> np.ndarray:
    """The value of an expression as an array; NaN where it is undefined or has no value."""
    with np.errstate(all="ignore"):
        value = item.value_sparse if getattr(item, "sparse_idx", None) else item.value
    if value is None:
        return np.full(item.shape, np.nan)
    array = np.array(value.toarray() if sparse.issparse(value) else value)
    return (array if np.iscomplexobj(array) else array.astype(float)).reshape(item.shape)


def assign(leaves: Iterable[Any], point: Point) -> None:
    """Give variables and parameters their values at a point. NaN stands for no value."""
    for leaf in leaves:
        value = point[leaf.id]
        leaf.save_value(None if np.isnan(value).all() else value.copy())


@contextmanager
def restored(leaves: Iterable[Any]) -> Iterator[None]:
    """Undo any change to the values of variables and parameters after a ``with`` block."""
    leaves = [leaf for leaf in leaves if not isinstance(leaf, cp.CallbackParam)]
    before = {leaf.id: dense(leaf) for leaf in leaves}
    try:
        yield
    finally:
        assign(leaves, before)


def bounds_of(variable: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each entry, the bounds that the attributes imply, and whether it is an integer."""
    lower, upper = np.full(variable.size, -np.inf), np.full(variable.size, np.inf)
    for end, given in zip((lower, upper), variable.bounds or (), strict=False):
        end[:] = np.broadcast_to(dense(cp.Expression.cast_to_const(given)), variable.shape).ravel()
    boolean, integer = (
        _marked(variable, where) for where in (variable.boolean_idx, variable.integer_idx)
    )
    attributes, integer = variable.attributes, integer | boolean
    if attributes["nonneg"] or attributes["pos"]:
        lower = np.maximum(lower, 1.0 * (integer & attributes["pos"]))
    if attributes["nonpos"] or attributes["neg"]:
        upper = np.minimum(upper, 0.0 - (integer & attributes["neg"]))
    lower[boolean], upper[boolean] = np.maximum(lower[boolean], 0), np.minimum(upper[boolean], 1)
    return lower, upper, integer


def nearest_allowed(variable: Any, value: np.ndarray) -> np.ndarray:
    """Round and clip a value as a variable's attributes demand. Missing entries start from 1."""
    lower, upper, integer = bounds_of(variable)
    entries = np.where(np.isnan(value), 1.0, value).ravel()
    entries = np.clip(np.where(integer, np.round(entries), entries), lower, upper)
    value = entries.reshape(variable.shape) + 0.0
    if variable.attributes["PSD"] or variable.attributes["NSD"] or variable.attributes["diag"]:
        value = variable.project(value)
    return value.toarray() if sparse.issparse(value) else np.asarray(value)


def _marked(variable: Any, where: Any) -> np.ndarray:
    marks = np.zeros(variable.shape or 1, dtype=bool)
    if len(where):
        marks[tuple(where)] = True
    return marks.ravel()


def value_at(point: Point, expression: Any) -> Any:
    """The value of an expression at a point. Its variables keep the values that they have."""
    if not isinstance(expression, cp.Expression):
        raise InputError(f"expected a CVXPY expression, not {expression!r}; for names, use .values")
    for variable in expression.variables():
        if variable.id not in point:
            raise InputError(f"{variable.name()!r} had no value in the model that was solved")
    leaves = [x for x in (*expression.variables(), *expression.parameters()) if x.id in point]
    with restored(leaves):
        assign(leaves, point)
        value = dense(expression)
    return value if expression.shape else value.item()
