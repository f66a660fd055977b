"""The fuzzy parameters of a model as arrays: their cuts, and random samples of their values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from fuzzyopt.numbers import FuzzyNumber, Interval, Trapezoidal, Triangular

STRAIGHT = (Triangular, Trapezoidal, Interval)
LEVELS = np.linspace(0, 1, 257)  # a curved membership is sampled as straight between these
IN_MEMORY, IN_CACHE = 2**23, 2**16  # how many sampled values are held, and are worked on, at once
FEWEST_AT_ONCE = 64


class Parameters:
    """Some fuzzy numbers, by position. ``low`` and ``width`` describe their supports."""

    def __init__(self, numbers: Sequence[FuzzyNumber]) -> None:
        self.numbers = numbers
        ends = np.array([(*number.support, *number.core) for number in numbers]).reshape(-1, 4)
        self.low, self.high, self._core_low, self._core_high = ends.T
        self.width = self.high - self.low
        self._curved = np.array([not isinstance(n, STRAIGHT) for n in numbers], dtype=bool)

    def cuts(self, which: np.ndarray, alpha: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ends of the cut of parameter ``which[k]`` at the level ``alpha[k]``."""
        low = self.low[which] * (1 - alpha) + self._core_low[which] * alpha
        high = self.high[which] * (1 - alpha) + self._core_high[which] * alpha
        for j in np.unique(which[self._curved[which]]):
            here = which == j
            low[here], high[here] = self.numbers[j].cut(alpha[here])
        return low, high

    def sample(self, which: np.ndarray, count: int, seed: int) -> Iterator[np.ndarray]:
        """Yield blocks of samples, with a row for each of ``which`` and a column for each sample.

        A value is given as its position in the support, from 0 to 1. Single precision is enough
        for that, and is twice as fast. Each membership function is read as a density.
        """
        generator = np.random.Generator(np.random.SFC64(seed))
        width = np.where(self.width[which] > 0, self.width[which], 1.0)
        rise = (self._core_low[which] - self.low[which]) / width
        fall = (self.high[which] - self._core_high[which]) / width
        rise, fall = (side.astype(np.float32)[:, None] for side in (rise, fall))
        tables = {
            k: _quantiles(self.numbers[which[k]]) for k in np.flatnonzero(self._curved[which])
        }
        at_once = max(IN_MEMORY // max(len(which), 1), FEWEST_AT_ONCE)
        for start in range(0, count, at_once):
            columns = min(at_once, count - start)
            block = generator.random((len(which), columns), dtype=np.float32)
            curved = {k: np.interp(block[k], *table) for k, table in tables.items()}
            step = max(IN_CACHE // columns, 1)
            for rows in (slice(k, k + step) for k in range(0, len(which), step)):
                _to_trapezoid(block[rows], rise[rows], fall[rows])
            for k, positions in curved.items():
                block[k] = positions
            yield block

    def values(self, j: int, positions: np.ndarray) -> np.ndarray:
        """The values of parameter ``j`` at some positions in its support."""
        found: np.ndarray = self.low[j] + self.width[j] * positions.astype(float)
        return found


def _to_trapezoid(uniform: np.ndarray, rise: np.ndarray, fall: np.ndarray) -> None:
    """Apply, in place, the inverse distribution function of trapezoids on ``[0, 1]``."""
    area = 1 - (rise + fall) / 2
    uniform *= area  # now the area to the left of the value
    left = np.minimum(uniform, rise / 2)
    right = np.minimum(area - uniform, fall / 2)
    uniform -= left
    uniform += right  # now the distance covered within the core, plus half of the fall
    left *= 2 * rise
    right *= 2 * fall
    uniform += np.sqrt(left, out=left)
    uniform -= np.sqrt(right, out=right)
    uniform += fall / 2


def _quantiles(number: FuzzyNumber) -> tuple[np.ndarray, np.ndarray]:
    """The distribution function of a curved number, and the positions at which it is given."""
    low, high = number.cut(LEVELS)
    if high[0] == low[0]:
        return LEVELS, LEVELS
    outline = (np.concatenate([low, high[::-1]]) - low[0]) / (high[0] - low[0])
    positions = np.union1d(outline, LEVELS)
    middles = (positions[1:] + positions[:-1]) / 2
    heights = np.interp(middles, outline, np.concatenate([LEVELS, LEVELS[::-1]]))
    areas = np.concatenate([[0.0], np.cumsum(heights * np.diff(positions))])
    return areas / areas[-1], positions
