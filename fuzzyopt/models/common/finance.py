"""The time value of money. Each factor takes numbers or arrays, and is exact at zero interest."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def discount(interest: ArrayLike, years: ArrayLike) -> Any:
    """The present worth of 1 paid after ``years``: ``(1 + i) ** -n``. It falls with ``i``."""
    return np.exp(-np.multiply(np.log1p(interest), years))


def annuity(interest: ArrayLike, years: ArrayLike) -> Any:
    """The present worth of 1 paid at the end of each year: ``(1 - (1 + i) ** -n) / i``.

    It is ``n`` at zero interest, falls with ``i`` and rises with ``n``, which need not be whole.
    """
    rate, span = np.asarray(interest, dtype=float), np.asarray(years, dtype=float)
    force = np.log1p(rate)
    # As two ratios that tend to 1, it loses no digits however small the rate is.
    return (span * _ratio(-np.expm1(-span * force), span * force) * _ratio(force, rate))[()]


def capital_recovery(interest: ArrayLike, years: ArrayLike) -> Any:
    """The payment at the end of each year that is worth 1 now: ``i / (1 - (1 + i) ** -n)``.

    It is ``1 / n`` at zero interest, rises with ``i`` and falls with ``n``.
    """
    return 1 / annuity(interest, years)


def _ratio(top: Any, bottom: Any) -> Any:
    return np.where(bottom == 0, 1.0, top / np.where(bottom == 0, 1.0, bottom))
