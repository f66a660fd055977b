"""A problem whose only nonlinear parts are a few products, as arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Product:
    """``exp(base + gains @ x[columns])``, or zero unless every one of ``needed`` is 1."""

    base: float
    columns: np.ndarray
    gains: np.ndarray
    needed: np.ndarray

    @property
    def span(self) -> float:
        """The share of its value by which the product can change, roughly."""
        return min(1.0, float(np.abs(self.gains).sum())) or 1.0

    def logarithm(self, x: np.ndarray) -> float:
        """The exponent at a point, as if nothing needed were missing."""
        return float(self.base + self.gains @ x[self.columns])

    def extent(self, lower: np.ndarray, upper: np.ndarray) -> tuple[float, float]:
        """The least and the greatest exponent within some bounds."""
        ends = self.gains * lower[self.columns], self.gains * upper[self.columns]
        return self.base + np.minimum(*ends).sum(), self.base + np.maximum(*ends).sum()


@dataclass(frozen=True)
class Form:
    """Maximise row 0 of ``matrix @ x + weights @ products(x) + offset``, plus ``w * log(x[j])``.

    The other rows lie within ``least`` and ``most``. No row loses by a larger product. A count is
    its first value plus a binary column for each further unit; since later units gain less, they
    need no ordering.

    Attributes
    ----------
    scales
        The change that matters in each row; NaN where it is not known.
    logs
        The weight ``w`` of each column ``j`` whose logarithm is in the objective.
    origin, expand
        The problem's own variables are ``origin + expand @ x``.
    tally, before
        The columns are ``tally @ variables - before``, within their bounds.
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

    def exponents(self, x: np.ndarray) -> np.ndarray:
        """The logarithm of each product at a point."""
        return np.array([product.logarithm(x) for product in self.products])

    def variables(self, x: np.ndarray) -> np.ndarray:
        """The problem's own variables at a point."""
        x = x[: len(self.lower)]
        return np.asarray(self.origin + self.expand @ np.where(self.integer, np.round(x), x))

    def columns(self, variables: np.ndarray) -> np.ndarray:
        """The point with these variables, each count's units taken in order."""
        return np.asarray(np.clip(self.tally @ variables - self.before, self.lower, self.upper))
