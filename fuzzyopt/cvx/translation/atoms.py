"""The CVXPY atoms that can be written in Pyomo, and how.

Each rule takes the atom and its translated arguments, and returns the entries of its value.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.core.expr as nodes
import pyomo.environ as pyo
from cvxpy.atoms import affine

from fuzzyopt.cvx.translation.entries import (
    Scalar,
    applied,
    array_of,
    entry_of,
    matrix_product,
    to_pyomo,
    total,
)
from fuzzyopt.solvers.problem import paired_product

Rule = Callable[..., Any]


def _rearranged(atom: Any, *arguments: np.ndarray) -> np.ndarray:
    """Select or move entries, by applying the atom to their positions. Position 0 is a zero."""
    sources = [np.zeros(1, object), *(argument.ravel() for argument in arguments)]
    starts = np.cumsum([source.size for source in sources])
    positions = [
        np.arange(start, start + argument.size, dtype=float).reshape(argument.shape)
        for start, argument in zip(starts, arguments, strict=False)
    ]
    return np.asarray(np.concatenate(sources)[np.asarray(atom.numeric(positions), dtype=int)])


def _reduced(function: Callable[[Any], Scalar], atom: Any, entries: np.ndarray) -> np.ndarray:
    """Apply a function of many entries along the axis of an atom, or to all of them."""
    if getattr(atom, "axis", None) is None:
        return array_of([function(entries.ravel(order="F"))], ())
    axes = np.atleast_1d(atom.axis)
    moved = np.moveaxis(entries, axes, np.arange(len(axes)))
    columns = moved.reshape(-1, atom.size, order="F").T
    return array_of(map(function, columns), (-1,)).reshape(atom.shape, order="F")


def _added(atom: Any, *arguments: np.ndarray) -> np.ndarray:
    stacked = np.stack([np.broadcast_to(a, atom.shape).ravel() for a in arguments], axis=1)
    return array_of(map(total, stacked), atom.shape)


def _product(entries: Any) -> Scalar:
    return entry_of(paired_product([to_pyomo(entry) for entry in entries]))


def _larger(a: Any, b: Any) -> Any:
    """``(a + b + |a - b|) / 2``.

    The sums are made directly so that Pyomo does not flatten them. Each argument then stays one
    node, and the analysis of monotonicity can see that the result never falls with it.
    """
    distance = abs(nodes.SumExpression([a, nodes.NegationExpression((b,))]))
    return 0.5 * nodes.SumExpression([a, b, distance])


def _largest(entries: Sequence[Scalar]) -> Scalar:
    if len(entries) == 1:
        return entries[0]
    half = len(entries) // 2
    return entry_of(_larger(*(to_pyomo(_largest(e)) for e in (entries[:half], entries[half:]))))


def _maximum(atom: Any, *arguments: np.ndarray) -> np.ndarray:
    return array_of(map(_largest, np.broadcast(*arguments)), atom.shape)


def _norm(atom: Any, x: np.ndarray) -> np.ndarray:
    power = float(atom.p)
    signed = power > 1 and power % 2 != 0 and not atom.args[0].is_nonneg()
    return _reduced(total, atom, (applied(abs, x) if signed else x) ** power) ** (1 / power)


def _geometric_mean(atom: Any, x: np.ndarray) -> np.ndarray:
    weights = np.array(atom.p, dtype=float) / float(sum(atom.p))
    return _reduced(lambda entries: _product(entries**weights), atom, x)


def _monomials(_atom: Any, x: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    columns = x.reshape(len(x), -1).T
    rows = np.atleast_2d(exponents)
    return array_of((_product(column**row) for row in rows for column in columns), (-1,))


def _quadratic_form(_atom: Any, x: np.ndarray, matrix: np.ndarray) -> Scalar:
    return total(x.ravel() * matrix_product(matrix.reshape(x.size, x.size), x.ravel()))


def _multiplied(_atom: Any, left: Any, right: Any) -> Any:
    return matrix_product(left, right) if left.ndim and right.ndim else left * right


REARRANGING = (
    *(affine.index.index, affine.index.special_index, cp.reshape, affine.transpose.transpose),
    *(affine.hstack.Hstack, affine.vstack.Vstack, affine.concatenate.Concatenate),
    *(affine.promote.Promote, cp.broadcast_to, affine.wraps.Wrap),
    *(affine.diag.diag_vec, affine.diag.diag_mat, cp.upper_tri),
)
# These are linear in each argument. A subclass must come before its base class.
AFFINE: dict[type, Rule] = {
    affine.index.index: lambda atom, x: atom.numeric([x]),  # no copy of a long vector for x[i]
    **dict.fromkeys(REARRANGING[1:], _rearranged),
    affine.add_expr.AddExpression: _added,
    affine.unary_operators.NegExpression: lambda _, x: -x,
    cp.multiply: lambda _, a, b: a * b,
    cp.MulExpression: _multiplied,
    affine.binary_operators.DivExpression: lambda _, a, b: a / b,
    cp.Sum: lambda atom, x: _reduced(total, atom, x),
    cp.cumsum: lambda atom, x: np.cumsum(x, axis=atom.axis),
    cp.Trace: lambda _, x: np.trace(x, axis1=-2, axis2=-1),
    cp.kron: lambda _, a, b: np.kron(a, b),
    cp.convolve: lambda _, a, b: np.convolve(a.ravel(), b.ravel()),
}
# With the affine atoms, these make up the geometric programs that fuzzyopt recognises.
POSYNOMIAL: dict[type, Rule] = {
    cp.Power: lambda _, x, power: x**power,
    cp.Prod: lambda atom, x: _reduced(_product, atom, x),
    cp.GeoMean: _geometric_mean,
    cp.gmatmul: _monomials,
    cp.Pnorm: _norm,
    cp.QuadForm: _quadratic_form,
    cp.quad_over_lin: lambda atom, x, y: _reduced(total, atom, x**2.0) / y,
}
OTHER: dict[type, Rule] = {
    cp.abs: lambda _, x: applied(abs, x),
    cp.exp: lambda _, x: applied(pyo.exp, x),
    cp.log1p: lambda _, x: applied(pyo.log, x + 1.0),
    cp.log: lambda _, x: applied(pyo.log, x),
    cp.xexp: lambda _, x: x * applied(pyo.exp, x),
    cp.logistic: lambda _, x: applied(lambda u: pyo.log(1 + pyo.exp(u)), x),
    cp.log_sum_exp: lambda atom, x: applied(pyo.log, _reduced(total, atom, applied(pyo.exp, x))),
    cp.one_minus_pos: lambda _, x: 1.0 - x,
    cp.maximum: _maximum,
    cp.minimum: lambda atom, *arguments: -_maximum(atom, *(-a for a in arguments)),
    cp.max: lambda atom, x: _reduced(_largest, atom, x),
    cp.min: lambda atom, x: -_reduced(_largest, atom, -x),
    cp.norm1: lambda atom, x: _reduced(total, atom, applied(abs, x)),
    cp.norm_inf: lambda atom, x: _reduced(_largest, atom, applied(abs, x)),
}
RULES = AFFINE | POSYNOMIAL | OTHER


@cache
def _family(kind: type) -> type | None:
    return next((known for known in RULES if issubclass(kind, known)), None)


def family(atom: Any) -> type | None:
    """The key of an atom's rule in ``RULES``; ``None`` if it has none."""
    if isinstance(atom, cp.GeoMean) and len(atom.p) * atom.size != atom.args[0].size:
        return None  # CVXPY does not tell which entries have the weight 0
    kind: type = type(atom)
    return _family(kind)


def arguments_of(atom: Any) -> list[Any]:
    """The arguments of an expression, with the exponents that CVXPY keeps apart from them."""
    if isinstance(atom, cp.Power):
        return [*atom.args, atom.p]
    return [*atom.args, atom.A] if isinstance(atom, cp.gmatmul) else list(atom.args)


def needs_nonnegative(atom: Any) -> bool:
    """Whether CVXPY restricts the first argument to values that are not negative, unlike Pyomo."""
    if isinstance(atom, cp.Power):
        power = float(atom.p.value)
        return power not in (0, 1) and not (power > 1 and np.log2(power).is_integer())
    return isinstance(atom, cp.GeoMean | cp.xexp) or (isinstance(atom, cp.Pnorm) and atom.p < 1)
