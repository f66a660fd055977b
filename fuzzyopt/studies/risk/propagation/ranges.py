"""The range of each formula over a cut of the parameters, by the extension principle."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from fuzzyopt.errors import InputError
from fuzzyopt.numbers import Trapezoidal, extend
from fuzzyopt.program.defuzzify.monotonicity import Monotonicity
from fuzzyopt.solvers.tolerances import ROUNDING
from fuzzyopt.studies.risk.propagation.formulas import Affine, Formula, Nonlinear, values_of
from fuzzyopt.studies.risk.propagation.parameters import Parameters

DIGITS = round(-math.log10(ROUNDING))
HALVINGS = math.ceil(-math.log2(ROUNDING)) + 4
# From -2 to 2, this moves the parameters in which a formula is monotone from its least value to
# its greatest. Its cut at each level corresponds to theirs.
PATH = Trapezoidal(-2, -1, 1, 2)


class Curve:
    """The cuts of a nonlinear formula. ``is_proven`` is false if they come from a search."""

    def __init__(
        self, formula: Nonlinear, expression: Any, members: Sequence[Any], parameters: Parameters
    ) -> None:
        self.formula, self.numbers = formula, parameters.numbers
        supports = {id(members[j]): self.numbers[j].support for j in formula.arguments}
        signs = Monotonicity(expression, supports, at_point=True).signs()
        self.signs = {j: signs[id(members[j])] for j in formula.arguments}
        self.unknown = [j for j, sign in self.signs.items() if not sign]
        self.is_proven = not self.unknown
        self.cut: Callable[[float], Any] = self._at_ends if self.is_proven else self._searched()
        self.is_proven = self.is_proven and not math.isnan(self.cut(0.0)[0])

    def _at_ends(self, alpha: float) -> Any:
        ends = {j: np.array(self.numbers[j].cut(alpha)[::sign]) for j, sign in self.signs.items()}
        found = values_of(self.formula, ends.__getitem__)
        return (math.nan, math.nan) if np.isnan(found).any() else found

    def _searched(self) -> Callable[[float], Any]:
        def function(step: Any, *values: Any) -> Any:
            columns = dict(zip(self.unknown, values, strict=True))
            alpha = np.clip(2 - np.abs(step), 0, 1)
            for j, sign in self.signs.items():
                if sign:
                    low, high = self.numbers[j].cut(alpha)
                    columns[j] = low + (high - low) * (1 + np.clip(sign * step, -1, 1)) / 2
            return values_of(self.formula, columns.__getitem__)

        path = PATH if len(self.unknown) < len(self.signs) else 0.0
        try:
            return extend(function, path, *(self.numbers[j] for j in self.unknown)).cut
        except InputError:  # it is undefined somewhere
            return lambda alpha: (math.nan, math.nan)


class Ranges:
    """Some formulas: the affine ones as one sparse matrix, and the others as ``curves``.

    ``low`` and ``high`` are the ends of their ranges over all possible parameter values.
    """

    def __init__(
        self, formulas: Sequence[Formula], curves: dict[int, Curve], parameters: Parameters
    ) -> None:
        self.formulas, self.curves, self.parameters = formulas, curves, parameters
        constants, columns, values, starts = [], list[int](), list[float](), [0]
        for formula in formulas:
            if isinstance(formula, Affine):
                columns += formula.arguments
                values += formula.arguments.values()
            constants.append(formula if type(formula) is float else getattr(formula, "constant", 0))
            starts.append(len(columns))
        self.constants = np.array(constants, dtype=float)
        shape = len(formulas), len(parameters.numbers)
        self.matrix = sparse.csr_array((np.array(values), np.array(columns, int), starts), shape)
        every = np.arange(len(formulas))
        self.low, self.high = self.cuts(every)(np.zeros(len(every)))
        self.searched = np.isin(every, [k for k, curve in curves.items() if not curve.is_proven])

    def arguments(self, which: np.ndarray) -> np.ndarray:
        """The parameters that some formulas depend on, possibly with repeats."""
        curved = (self.curves[i].signs for i in which.tolist() if i in self.curves)
        others = np.array([j for signs in curved for j in signs], dtype=int)
        return np.concatenate([self.matrix[which].indices, others])

    def cuts(self, which: np.ndarray) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
        """A function that gives the range of formula ``which[k]`` at the level ``alpha[k]``."""
        part = self.matrix[which].tocoo()
        curves = [(k, self.curves[i]) for k, i in enumerate(which.tolist()) if i in self.curves]

        def at(alpha: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            ends = part.data * np.array(self.parameters.cuts(part.col, alpha[part.row]))
            low, high = (
                self.constants[which] + np.bincount(part.row, terms, len(which))
                for terms in (ends.min(axis=0), ends.max(axis=0))
            )
            for k, curve in curves:
                low[k], high[k] = curve.cut(float(alpha[k]))
            return low, high

        return at

    def possibility_of_nonpositive(self, rounding: np.ndarray) -> np.ndarray:
        """For each formula, the highest level at which it can be at most 0."""
        return self._highest_level(lambda low, _, allowed: low <= allowed, rounding)

    def possibility_of_positive(self, rounding: np.ndarray) -> np.ndarray:
        """For each formula, the highest level at which it can be above 0, or undefined."""
        return self._highest_level(lambda _, high, allowed: ~(high <= allowed), rounding)

    def _highest_level(self, test: Callable[..., np.ndarray], rounding: np.ndarray) -> np.ndarray:
        """Rounding decides whether a level is 0 or 1, but it does not shift one in between."""
        every = np.arange(len(self.formulas))
        at_core = test(*self.cuts(every)(np.ones(len(every))), rounding)
        between = np.flatnonzero(test(self.low, self.high, rounding) & ~at_core)
        level, cuts = np.zeros(len(between)), self.cuts(between)
        noise = ROUNDING * rounding[between]  # keeps a formula that stays at 0 from crossing it
        for step in 0.5 ** np.arange(1, HALVINGS if len(between) else 0):
            level += step * test(*cuts(level + step), noise)
        found = at_core.astype(float)
        found[between] = level.round(DIGITS)
        return found
