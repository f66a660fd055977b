"""A problem whose only nonlinear parts are a few products, as arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Product:
    """``exp(base + gains @ x[columns])``, or zero unless every one of ``needed`` is 1.

    If the columns form groups, each group begins at one of the positions ``starts``.
    """

    base: float
    columns: np.ndarray
    gains: np.ndarray
    needed: np.ndarray
    starts: np.ndarray | None = None

    @cached_property
    def span(self) -> float:
        """The share of its value by which the product can change, roughly."""
        sizes = np.abs(self.gains)
        sizes = sizes if self.starts is None else np.maximum.reduceat(sizes, self.starts)
        return min(1.0, float(sizes.sum())) or 1.0

    def row(self, height: int, width: int) -> sparse.csr_array:
        """A matrix whose first row has the gains."""
        return sparse.csr_array((self.gains, (0 * self.columns, self.columns)), (height, width))

    def logarithm(self, x: np.ndarray) -> float:
        """The exponent at a point, as if nothing needed were missing."""
        return float(self.base + self.gains @ x[self.columns])

    def extent(self, lower: np.ndarray, upper: np.ndarray) -> tuple[float, float]:
        """The least and the greatest exponent within some bounds."""
        if self.starts is not None:
            gains = np.where(upper[self.columns] > 0, self.gains, np.nan)
            low, high = (best.reduceat(gains, self.starts).sum() for best in (np.fmin, np.fmax))
            return self.base + low, self.base + high
        ends = self.gains * lower[self.columns], self.gains * upper[self.columns]
        return self.base + np.minimum(*ends).sum(), self.base + np.maximum(*ends).sum()


@dataclass(frozen=True)
class Form:
    """Maximise row 0 of ``matrix @ x + weights @ products(x) + offset``, plus ``w * log(x[j])``.

    The other rows lie within ``least`` and ``most``. A larger product is never worse for a row.

    Attributes
    ----------
    scales
        The change that matters in each row; NaN where it is not known.
    logs
        The weight ``w`` of each column ``j`` whose logarithm is in the objective.
    origin, expand
        The problem's own variables are ``origin + expand @ x``.
    tally, before
        The columns are ``tally @ variables - before``, within their bounds. In a group, the column
        for which this is largest is 1.
    groups
        Ranges of binary columns, of each of which exactly one is 1.
    reciprocal
        ``(a, b)`` if the problem minimises ``a + b * P`` and the form maximises ``1 / P`` instead.
    """

    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    matrix: sparse.coo_array
    weights: np.ndarray
    offset: float
    least: np.ndarray
    most: np.ndarray
    scales: np.ndarray
    products: list[Product]
    logs: dict[int, float]
    origin: np.ndarray
    expand: sparse.csr_array
    tally: sparse.csr_array
    before: np.ndarray
    groups: list[range]
    reciprocal: tuple[float, float] | None = None

    @property
    def is_one_product(self) -> bool:
        """Whether the objective is a product plus a constant, and the constraints are linear."""
        linear = self.logs or self.matrix.data[self.matrix.row == 0].any()
        alone = len(self.products) == 1 and not self.weights[1:].any() and self.weights[0, 0] > 0
        return bool(alone and not linear)

    def without_products(self) -> Form:
        """The form with every product taken as zero."""
        return replace(self, products=[], weights=self.weights[:, :0])

    def logarithm(self) -> Form:
        """The linear form that maximises the logarithm of the only product, where it is not 0."""
        (product,), lower = self.products, self.lower.copy()
        lower[product.needed] = 1
        matrix = (self.matrix + product.row(*self.matrix.shape)).tocoo()
        return replace(self.without_products(), lower=lower, matrix=matrix, offset=product.base)

    def exponents(self, x: np.ndarray) -> np.ndarray:
        """The logarithm of each product at a point."""
        return np.array([product.logarithm(x) for product in self.products])

    def variables(self, x: np.ndarray) -> np.ndarray:
        """The problem's own variables at a point."""
        x = x[: len(self.lower)]
        return np.asarray(self.origin + self.expand @ np.where(self.integer, np.round(x), x))

    def columns(self, variables: np.ndarray) -> np.ndarray:
        """The point with these variables, each count's units taken in order."""
        scores = self.tally @ variables - self.before
        x = np.clip(scores, self.lower, self.upper)
        for group in self.groups:
            x[group.start : group.stop] = 0
            x[group[scores[group.start : group.stop].argmax()]] = 1
        return np.asarray(x)

    def objective(self, value: float) -> float:
        """The problem's objective, which is minimised, at a value of the form's."""
        return self.reciprocal[0] + self.reciprocal[1] / value if self.reciprocal else -value
