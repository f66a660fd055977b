"""The least and greatest values of a function over many nested boxes at once."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.numbers.curves import Array
from fuzzyopt.numbers.tolerances import EPSILON, FINEST_STEP, POLE_DEPTH, POLE_DISTANCE

Function = Callable[[Array], Array]  # points in the last axis -> values

MOST_FOR_EVERY_VERTEX = 10
STARTS = 3
MOST_STEPS = 400
_LINE = np.array([-1, -0.5, -0.25, -0.125, 0.125, 0.25, 0.5, 1])


def vertices(size: int) -> Array:
    """Return the corners of the unit box."""
    return np.array(list(itertools.product((0.0, 1.0), repeat=size)))


def place(unit: Array, low: Array, high: Array) -> Array:
    """Map ``unit[box, point, axis]`` into the boxes, hitting their faces exactly."""
    low, high = low[:, None], high[:, None]
    return np.where(unit >= 1, high, np.minimum(low + unit * (high - low), high))


class Search:
    """Minimise over boxes: sample each, then descend from its best few points.

    The best point of each box is offered to every later box, so that a narrow valley found at
    one level is not lost at the next.
    """

    def __init__(self, function: Function, size: int) -> None:
        self.function = function
        self.design = _design(size)
        self.known = np.empty((0, size))

    def least(self, low: Array, high: Array) -> Array:
        """Return the least value in each box ``low[box] <= x <= high[box]``."""
        boxes, size = low.shape
        unit = np.broadcast_to(self.design, (boxes, *self.design.shape))
        if len(self.known):
            width = np.where(high > low, high - low, 1.0)[:, None]
            unit = np.concatenate([unit, np.clip((self.known - low[:, None]) / width, 0, 1)], 1)
        values = self.function(place(unit, low, high))
        starts, start_values = _far_apart(unit, values)
        ends, values = self._descend(
            starts.reshape(-1, size), start_values.ravel(), *np.repeat([low, high], STARTS, axis=1)
        )
        ends, values = ends.reshape(boxes, STARTS, size), values.reshape(boxes, STARTS)
        if not len(self.known):
            best = np.arange(boxes), values.argmin(axis=1)
            self.known = place(ends, low, high)[best]
            self._refuse_poles(ends[best], values[best], start_values.min(axis=1), low, high)
        return values.min(axis=1)

    def _refuse_poles(
        self, unit: Array, values: Array, sampled: Array, low: Array, high: Array
    ) -> None:
        """Raise at a pole: a point far below every sample, where the function still falls fast."""
        nudges = POLE_DISTANCE * np.concatenate([np.eye(unit.shape[1]), -np.eye(unit.shape[1])])
        near = self.function(place(np.clip(unit[:, None] + nudges, 0, 1), low, high))
        poles = (values < -POLE_DEPTH * np.abs(sampled)) & (near.max(axis=1) > values / 10)
        if poles.any():
            where = ", ".join(f"{x:.6g}" for x in self.known[poles.argmax()].round(9) + 0.0)
            raise InputError(f"the function is unbounded near ({where}) in its fuzzy arguments")

    def _descend(self, unit: Array, values: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """Do a pattern search along each axis, along their sum, and along the path so far."""
        size = unit.shape[1]
        moves = (np.eye(size)[:, None] * _LINE[:, None]).reshape(-1, size)
        steps = np.where((high > low).any(axis=1), 0.25, 0.0)
        trail = [unit.copy()] * (2 * size)
        for _ in range(MOST_STEPS):
            live = np.flatnonzero(steps > FINEST_STEP)
            if not len(live):
                break
            rows, here, box = np.arange(len(live)), unit[live, None], (low[live], high[live])
            trials = np.clip(here + steps[live, None, None] * moves, 0, 1)
            found = self.function(place(trials, *box))
            if size > 1:
                by_axis = found.reshape(len(live), size, -1)
                gains = _LINE[by_axis.argmin(axis=2)] * (by_axis.min(axis=2) < values[live, None])
                together = (steps[live, None] * gains)[:, None]
                paths = [here + together - earlier[live, None] for earlier in (trail[0], trail[-2])]
                leaps = [reach * way for way in (together, *paths) for reach in (0.5, 1, 2, 4)]
                more = np.clip(here + np.concatenate(leaps, axis=1), 0, 1)
                trials = np.concatenate([trials, more], axis=1)
                found = np.concatenate([found, self.function(place(more, *box))], axis=1)
            best = found.argmin(axis=1)
            point, value = trials[rows, best], found[rows, best]
            better = value < values[live] - EPSILON * np.abs(value)
            moved = np.abs(point - here[:, 0]).max(axis=1)
            steps[live] = np.where(better, np.minimum(2 * moved, 1), steps[live] / 16)
            unit[live[better]], values[live[better]] = point[better], value[better]
            trail = [*trail[1:], unit.copy()]
        return unit, values


def _design(size: int) -> Array:
    """Return the vertices and evenly spaced points inside and on the faces of the unit box."""
    if size == 1:
        return np.linspace(0, 1, 65)[:, None]
    # Roberts' additive sequence spreads points evenly in any dimension, with nothing random.
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    points = (0.5 + np.arange(256)[:, None] / ratio ** np.arange(1, size + 1)) % 1
    corners = vertices(size) if size <= MOST_FOR_EVERY_VERTEX else points.round()
    return np.concatenate([corners, np.clip(1.2 * points - 0.1, 0, 1)])


def _far_apart(unit: Array, values: Array) -> tuple[Array, Array]:
    """Pick each box's best points, passing over the neighbours of those already picked."""
    rows, left, picks = np.arange(len(unit)), values.copy(), []
    for _ in range(STARTS):
        picks.append(left.argmin(axis=1))
        left[np.abs(unit - unit[rows, picks[-1], None]).max(axis=2) < 0.15] = np.inf
    index = rows[:, None], np.array(picks).T
    return unit[index], values[index]
