"""Order fuzzy numbers: by one value for each, or by Dubois and Prade's indices for a pair."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from fuzzyopt import checks
from fuzzyopt.errors import InputError
from fuzzyopt.numbers.curves import highest_level, quadrature
from fuzzyopt.numbers.fuzzy import FuzzyNumber, Linear, as_fuzzy, breaks

Ranking = str | Callable[[FuzzyNumber], float]

RANKINGS = ("yager", "centroid", "graded-mean", "expected-interval", "adamo")
ADAMO_LEVEL = 0.5
LOW, HIGH = 0, 1


def rank(number: FuzzyNumber | float, ranking: Ranking = "yager") -> float:
    """Return the value by which a fuzzy number is ordered among others.

    With ``[L, U]`` the cut at alpha, and integrals over alpha from 0 to 1:

    - ``"yager"``, Yager's index or the signed distance: the integral of ``(L + U) / 2``;
    - ``"expected-interval"``, that interval's midpoint, which is the same value;
    - ``"centroid"``: the integral of ``(U^2 - L^2) / 2`` over that of ``U - L``;
    - ``"graded-mean"``: the integral of ``alpha (L + U)``;
    - ``"adamo:0.8"``: ``U`` at the level given; plain ``"adamo"`` takes 0.5;
    - a function of the fuzzy number.
    """
    return float(_resolve(ranking)(as_fuzzy("the number to rank", number)))


def check_ranking(ranking: object) -> None:
    """Raise `InputError` unless `rank` can use the ranking."""
    _resolve(ranking)


def _resolve(ranking: object) -> Callable[[FuzzyNumber], float]:
    if callable(ranking):
        return lambda x: checks.number(f"the ranking's value for {x!r}", ranking(x))
    if isinstance(ranking, str) and ranking.startswith("adamo:"):
        try:
            level = float(ranking.removeprefix("adamo:"))
        except ValueError:
            raise InputError(f"ranking {ranking!r} needs a level, as in 'adamo:0.8'") from None
        checks.number("the level of the adamo ranking", level, least=0, most=1)
        return lambda x: x.cut(level)[1]
    if ranking == "signed-distance":
        raise InputError("the signed distance is the ranking named 'yager'")
    return _NAMED[checks.choice("ranking", ranking, RANKINGS)]


def _yager(number: FuzzyNumber) -> float:
    low, high = number.expected_interval
    return low / 2 + high / 2


def _graded_mean(number: FuzzyNumber) -> float:
    middle = number.most_likely
    if isinstance(number, Linear):
        low, high = number.support
        return middle + ((low - middle) + (high - middle)) / 6
    levels, weights = quadrature(breaks(number))
    low, high = number.cut(levels)
    return middle + (weights * levels) @ ((low - middle) + (high - middle))


def _centroid(number: FuzzyNumber) -> float:
    # Moments about the core keep their digits when the spread is small beside the value.
    middle = number.most_likely
    levels, weights = quadrature(breaks(number))
    low, high = number.cut(levels)
    areas = weights * (high - low)
    if not areas.any():
        return middle
    return middle + (areas / areas.sum()) @ ((low - middle) + (high - middle)) / 2


_NAMED: dict[str, Callable[[FuzzyNumber], float]] = {
    "yager": _yager,
    "centroid": _centroid,
    "graded-mean": _graded_mean,
    "expected-interval": _yager,
    "adamo": lambda number: number.cut(ADAMO_LEVEL)[1],
}


def possibility(a: FuzzyNumber | float, b: FuzzyNumber | float, strict: bool = False) -> float:
    """Return how possible it is that ``a`` exceeds ``b``.

    That is ``sup min(A(x), B(y))`` over ``x >= y``: the high values of ``a`` reach the low ones
    of ``b``. If ``strict``, it is ``sup_x inf_{y >= x} min(A(x), 1 - B(y))``: they pass the high
    values of ``b``.
    """
    a, b = as_fuzzy("a", a), as_fuzzy("b", b)
    if strict:
        return _level(operator.gt, lambda t: a.cut(t)[HIGH] - b.cut(1 - t)[HIGH], a, b)
    return _level(operator.ge, lambda t: a.cut(t)[HIGH] - b.cut(t)[LOW], a, b)


def necessity(a: FuzzyNumber | float, b: FuzzyNumber | float, strict: bool = False) -> float:
    """Return how certain it is that ``a`` exceeds ``b``.

    That is ``inf_x sup_{y <= x} max(1 - A(x), B(y))``: the low values of ``a`` reach the low
    ones of ``b``. If ``strict``, it is ``1 - possibility(b, a)``: they pass the high values
    of ``b``.
    """
    a, b = as_fuzzy("a", a), as_fuzzy("b", b)
    if strict:
        return 1 - possibility(b, a)
    return _level(operator.ge, lambda t: a.cut(1 - t)[LOW] - b.cut(t)[LOW], a, b)


def _level(test: Callable[..., Any], lead: Callable[[Any], Any], *operands: FuzzyNumber) -> float:
    """Return the highest level at which ``test(lead(level), 0)`` holds. The lead never rises."""
    first, last = lead(0.0), lead(1.0)
    if test(last, 0) or not test(first, 0):
        return float(test(last, 0))
    if all(isinstance(x, Linear) for x in operands):
        return float(first / (first - last))
    return float(highest_level(lambda level: test(lead(level), 0), ()))
