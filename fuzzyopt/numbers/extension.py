"""Zadeh's extension principle: any function of fuzzy numbers."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fuzzyopt import checks
from fuzzyopt.errors import InputError
from fuzzyopt.numbers.box_search import Search, place, vertices
from fuzzyopt.numbers.curves import Array, Ends, nested, sample
from fuzzyopt.numbers.cut_arithmetic import Cuts
from fuzzyopt.numbers.fuzzy import FuzzyNumber, as_fuzzy, breaks, from_curves, is_crisp
from fuzzyopt.numbers.tolerances import FIT_OF_FUNCTION, NOISE, SAME_VALUE

METHODS = ("exact", "vertex", "dsw")
MOST_FOR_VERTEX = 16
LEVELS_AT_ONCE = 68


def extend(
    function: Callable[..., Any], *numbers: FuzzyNumber | float, method: str = "exact"
) -> FuzzyNumber:
    """Return ``function`` of fuzzy numbers.

    The cut of the result is ``[min f(x), max f(x)]`` over the box of the arguments' cuts.

    Parameters
    ----------
    function : callable
        Takes one plain number for each argument and returns one. It is much quicker if it also
        takes arrays, element by element, as NumPy's functions do.
    *numbers : FuzzyNumber or float
        The arguments, which vary independently. Plain numbers are passed on as they are.
    method : {"exact", "vertex", "dsw"}
        ``"exact"`` searches the whole box, so it finds extrema inside it too. ``"vertex"`` (Dong
        and Shah) tries the corners alone, and is too narrow unless the function is monotone in
        each argument. ``"dsw"`` (Dong, Shah and Wong) uses interval arithmetic, and is too wide
        if an argument occurs more than once.
    """
    checks.choice("method", method, METHODS)
    if not callable(function):
        raise InputError(f"extend takes the function first and then its numbers, not {function!r}")
    f = _Function(function, numbers)
    if not f.fuzzy:
        return as_fuzzy("the function's value", f.at(()))
    cuts = {"exact": _searched, "vertex": _at_vertices, "dsw": _by_intervals}[method](f)
    accuracy, spare = (NOISE, 200) if method == "exact" else (FIT_OF_FUNCTION, 1000)
    # A value reached within a narrow cut is also reached within every wider one.
    return from_curves(nested(sample(cuts, breaks(*f.fuzzy), accuracy, spare)))


class _Function:
    """A function of the fuzzy arguments alone, for arrays of points."""

    def __init__(self, function: Callable[..., Any], given: Sequence[object]) -> None:
        every = [as_fuzzy(f"argument {i}", x) for i, x in enumerate(given, 1)]
        self.function = function
        self.places = [i for i, x in enumerate(every) if not is_crisp(x)]
        self.fuzzy = [every[i] for i in self.places]
        self.fixed = [
            x if isinstance(x, int | np.integer) else fuzzy.most_likely
            for x, fuzzy in zip(given, every, strict=True)
        ]
        self.takes_arrays: bool | None = None

    def arguments(self, values: Any) -> list[Any]:
        arguments = list(self.fixed)
        for i, value in zip(self.places, values, strict=True):
            arguments[i] = value
        return arguments

    def box(self, levels: Array) -> Ends:
        low, high = np.array([x.cut(levels) for x in self.fuzzy]).transpose(1, 2, 0)
        return low, high

    def at(self, point: Any) -> float:
        arguments = self.arguments(point)
        try:
            value = self.function(*arguments)
        except (ArithmeticError, ValueError) as fault:
            raise InputError(f"the function fails at {_shown(arguments)}: {fault}") from fault
        if isinstance(value, float) and math.isfinite(value):
            return value
        value = value.item() if isinstance(value, np.ndarray) and not value.ndim else value
        return checks.number(f"the function's value at {_shown(arguments)}", value)

    def __call__(self, points: Array) -> Array:
        flat = points.reshape(-1, points.shape[-1])
        values = self._together(flat) if self.takes_arrays is not False else None
        if values is None:
            self.takes_arrays = False
            values = self._singly(flat)
        return values.reshape(points.shape[:-1])

    def _singly(self, points: Array) -> Array:
        columns = [
            x if isinstance(x, list) else itertools.repeat(x)
            for x in self.arguments(points.T.tolist())
        ]
        with contextlib.suppress(ArithmeticError, ValueError):
            values = np.array(list(map(self.function, *columns)))
            if values.ndim == 1 and values.dtype.kind in "iuf" and np.isfinite(values).all():
                return values.astype(float)
        return np.array([self.at(point) for point in points.tolist()])  # slower; names the fault

    def _together(self, points: Array) -> Array | None:
        """Call once with arrays, unless that fails or differs from calling point by point."""
        try:
            values = np.asarray(self.function(*self.arguments(points.T.copy())))
        except Exception:  # A real fault shows again point by point, where it can be named.
            return None
        if values.shape != (len(points),) or values.dtype.kind not in "iuf":
            return None
        if not np.isfinite(values).all():
            self.at(points[~np.isfinite(values)][0].tolist())
            return None
        if self.takes_arrays is None:
            some = np.linspace(0, len(points) - 1, 7).astype(int)
            singly = [self.at(point) for point in points[some].tolist()]
            if not np.allclose(values[some], singly, rtol=SAME_VALUE, atol=0):
                return None
            self.takes_arrays = True
        return values.astype(float)


def _searched(f: _Function) -> Callable[[Array], Ends]:
    down, up = (Search(way, len(f.fuzzy)) for way in (f, lambda points: -f(points)))

    def cuts(levels: Array) -> Ends:
        parts = np.array_split(levels, math.ceil(len(levels) / LEVELS_AT_ONCE))
        boxes = [f.box(part) for part in parts]
        low, high = (np.concatenate([way.least(*box) for box in boxes]) for way in (down, up))
        return low, -high

    with np.errstate(all="ignore"):
        cuts(np.linspace(0, 1, 17))  # The extrema found here seed every level.
    return cuts


def _at_vertices(f: _Function) -> Callable[[Array], Ends]:
    if len(f.fuzzy) > MOST_FOR_VERTEX:
        raise InputError(
            f"the vertex method takes at most {MOST_FOR_VERTEX} fuzzy arguments, "
            f"not {len(f.fuzzy)}; use method='exact'"
        )
    corners = vertices(len(f.fuzzy))[None]

    def cuts(levels: Array) -> Ends:
        parts = np.array_split(levels, min(len(levels), 1 + len(levels) * corners.size // 10**6))
        values = (f(place(corners, *f.box(part))) for part in parts)
        low, high = np.concatenate([(v.min(axis=1), v.max(axis=1)) for v in values], axis=1)
        return low, high

    return cuts


def _by_intervals(f: _Function) -> Callable[[Array], Ends]:
    def cuts(levels: Array) -> Ends:
        operands = [Cuts(x.cut(levels)) for x in f.fuzzy]
        try:
            result = Cuts((0 * levels, 0 * levels)) + f.function(*f.arguments(operands))
        except TypeError as fault:
            raise InputError(
                "method='dsw' needs a function made of arithmetic and NumPy's exp, log, sqrt, "
                f"sin, cos, minimum and maximum ({fault}); use method='exact' for any other"
            ) from fault
        return result.ends

    return cuts


def _shown(arguments: Sequence[float]) -> str:
    return f"({', '.join(f'{x:.7g}' for x in arguments)})"
