"""The probability that a component, or a k-out-of-n subsystem, survives the mission."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzyopt.models.component_maintenance.data import Option
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy
from fuzzyopt.numbers.curves import Array, Ends, sample
from fuzzyopt.numbers.fuzzy import breaks, from_curves
from fuzzyopt.program.builtin.records import most_likely
from fuzzyopt.solvers.problem import paired_product


def _hazard(mission: Any, scale: Any, shape: Any, age: Any) -> Any:
    """``H(age + mission) - H(age)``, written so that a short mission loses no digits."""
    with np.errstate(all="ignore"):
        share = -np.expm1(-shape * np.log1p(np.divide(mission, age)))
        return np.power((age + mission) / scale, shape) * share


def _data(option: Option, mission: Any) -> tuple[Any, ...]:
    c = option.component
    return mission, c.weibull_scale, c.weibull_shape, c.age, option.age_factor, option.hazard_factor


def likely_survival(option: Option, mission: Any) -> float:
    """The survival probability after an option, with all data at their most likely values."""
    mission, scale, shape, age, age_factor, factor = most_likely(_data(option, mission))
    hazard = factor * _hazard(mission, scale, shape, age * age_factor)
    return 0.0 if option.leaves_failed else float(np.exp(-hazard))


def survival(option: Option, mission: Any) -> float | FuzzyNumber:
    """``exp(-a * (H(b * age + mission) - H(b * age)))``, by the extension principle.

    ``a`` is the hazard factor and ``b`` the age factor. The hazard is monotone in every parameter
    but the shape, in which it has at most one turning point, so its extremes are found exactly.
    """
    data = _data(option, mission)
    if option.leaves_failed or not any(isinstance(value, FuzzyNumber) for value in data):
        return likely_survival(option, mission)
    numbers = [as_fuzzy("the lifetime", value) for value in data]

    def cuts(levels: Array) -> Ends:
        missions, scales, shapes, ages, age_factors, factors = (n.cut(levels) for n in numbers)
        starts = np.multiply(ages, age_factors)
        most = factors[1] * _candidates(missions[1], scales[0], shapes, starts).max(axis=(0, 1))
        least = factors[0] * _candidates(missions[0], scales[1], shapes, starts).min(axis=(0, 1))
        return np.exp(-most), np.exp(-least)

    return from_curves(sample(cuts, breaks(*numbers)))


def _candidates(mission: Array, scale: Array, shapes: Ends, ages: Array) -> Array:
    """The hazard at both ends of the age, for both ends of the shape and for its turning point."""
    with np.errstate(all="ignore"):
        start, end = np.log(ages / scale), np.log((ages + mission) / scale)
        turn = np.log(start / end) / (end - start)
    inside = np.clip(np.nan_to_num(turn), *shapes)
    return np.array([_hazard(mission, scale, shape, ages) for shape in (*shapes, inside)])


def is_useless(option: Option) -> bool:
    """Whether an action can never make a working component more likely to survive."""
    component = option.component
    shape, age, age_factor, hazard_factor = (
        as_fuzzy("the lifetime", value).support
        for value in (
            component.weibull_shape,
            component.age,
            option.age_factor,
            option.hazard_factor,
        )
    )
    no_younger = shape[1] <= 1 or age[1] == 0 or age_factor[0] == 1
    return component.working and no_younger and hazard_factor[0] >= 1


def at_least(needed: int, survivals: Sequence[Any]) -> Any:
    """The probability that ``needed`` or more independent components survive.

    The components are split in halves, which keeps a Pyomo expression far smaller than a sum over
    all states, or a recursion that adds one component at a time.
    """
    if needed == len(survivals):
        return paired_product(list(survivals))
    if needed == 1:
        return 1 - _exactly(0, survivals)
    left, right = _halves(survivals)
    counts = range(max(0, needed - len(right)), min(needed - 1, len(left)) + 1)
    together = sum(_exactly(k, left) * at_least(needed - k, right) for k in counts)
    return together + (at_least(needed, left) if needed <= len(left) else 0)


def _exactly(count: int, survivals: Sequence[Any]) -> Any:
    if count in (0, len(survivals)):
        return paired_product([p if count else 1 - p for p in survivals])
    left, right = _halves(survivals)
    counts = range(max(0, count - len(right)), min(count, len(left)) + 1)
    return sum(_exactly(k, left) * _exactly(count - k, right) for k in counts)


def _halves(items: Sequence[Any]) -> tuple[Sequence[Any], Sequence[Any]]:
    return items[: len(items) // 2], items[len(items) // 2 :]
