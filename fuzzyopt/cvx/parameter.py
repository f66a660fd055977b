"""``FuzzyParam``, a CVXPY parameter whose value is known only roughly."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy, check_ranking


class FuzzyParam(cp.Parameter):
    """A fuzzy parameter, for use anywhere in a CVXPY expression.

    Each solve takes it at an end of its cut, or at its rank value. To plain CVXPY it is a
    parameter at its most likely value, and it has a sign if all its possible values share one.
    An entry whose ``value`` is changed becomes crisp.

    Parameters
    ----------
    number
        A fuzzy number, or nested lists or an array of them. A plain number among them is crisp.
    name
        Its name in results and in a sweep.
    ranking
        Always take it at its rank value, whatever ``alpha`` and ``attitude`` are.
    """

    def __init__(self, number: Any, name: str | None = None, *, ranking: Any = None) -> None:
        label, given = name or "FuzzyParam", np.array(number, dtype=object)
        if not any(isinstance(entry, FuzzyNumber) for entry in given.flat):
            raise InputError(
                f"{label} needs a fuzzy number such as Triangular(8, 10, 13), or a list of them; "
                "for crisp values use cvxpy.Parameter"
            )
        if any(isinstance(entry, list | tuple) for entry in given.flat):
            raise InputError(f"{label} must be rectangular, with one number for each entry")
        if ranking is not None:
            check_ranking(ranking)
        self.ranking = ranking
        self.stated = [as_fuzzy(label, entry) for entry in given.flat]
        lows, highs = zip(*(entry.support for entry in self.stated), strict=True)
        signs = {
            "pos": min(lows) > 0,
            "nonneg": min(lows) == 0,
            "nonpos": min(lows) < 0 >= max(highs),
        }
        value = np.reshape([entry.most_likely for entry in self.stated], given.shape)
        super().__init__(given.shape, name, value, **{k: bool(v) for k, v in signs.items()})

    def numbers(self) -> list[FuzzyNumber]:
        """The fuzzy number of each entry, row by row."""
        pairs = zip(self.stated, np.ravel(self.value).tolist(), strict=True)
        return [n if n.most_likely == value else as_fuzzy(self.name(), value) for n, value in pairs]
