"""How often the vendor's line fails in one production cycle."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np

from fuzzyopt.models.inventory.hazard import failures_by
from fuzzyopt.program.builtin.records import (
    A_YEAR,
    YEARS,
    Amount,
    Positive,
    Record,
    Rule,
    is_linked,
    span,
)
from fuzzyopt.solvers.tolerances import ROUNDING

MOST_IMPERFECT = 0.999  # beyond this the series for the failures needs too many terms
MOST_SHAPE = 50
GROWTH = 6  # a user's hazard is assumed to grow no faster than this power of time
AT_ONCE = 50_000  # values of a user's function that are computed in one call

Shape = Annotated[Any, Rule(above=0, most=MOST_SHAPE, fuzzy=True)]


@dataclass(frozen=True, kw_only=True)
class Failures(Record):
    """The failures of the line, stated in one of four ways. Time is in years.

    Attributes
    ----------
    rate
        A constant number of failures in a year of running: ``H(t) = rate * t``.
    weibull_shape, weibull_scale
        ``H(t) = (t / scale) ** shape``.
    cumulative_hazard
        Your own ``H(t)``: the expected failures in ``t`` years of running from new.
    per_cycle
        Your own ``Z(T)``: the expected failures in a cycle of ``T`` years, maintenance included.

    Notes
    -----
    A function must never fall, and must take a Pyomo expression as well as a number: write it
    with arithmetic and ``pyo.exp`` or ``pyo.log``.
    """

    rate: Annotated[Amount, A_YEAR] | None = None
    weibull_shape: Shape | None = None
    weibull_scale: Annotated[Positive, YEARS] | None = None
    cumulative_hazard: Callable[[Any], Any] | None = None
    per_cycle: Callable[[Any], Any] | None = None

    _noun = "failures"

    def _faults(self) -> Iterator[str]:
        weibull = self.weibull_shape, self.weibull_scale
        if sum(value is None for value in weibull) == 1:
            yield "weibull_shape and weibull_scale go together; give both"
            return
        ways = (self.rate, self.weibull_shape, self.cumulative_hazard, self.per_cycle)
        if sum(way is not None for way in ways) != 1:
            yield (
                "give exactly one of: rate (0 for none); weibull_shape with weibull_scale; or, "
                "from Python, cumulative_hazard or per_cycle"
            )
        shape, scale = (span(x) if x is not None else None for x in weibull)
        if shape and scale and shape[1] * max(abs(math.log10(end)) for end in scale) > 200:
            yield "weibull_scale ** weibull_shape is beyond floating point; check both"
        for name in ("cumulative_hazard", "per_cycle"):
            if (given := getattr(self, name)) is not None and not callable(given):
                yield f"{name} must be a Python function of time, not {given!r}"


def is_own(failures: Failures) -> bool:
    """Whether the failures are given by a function that the user wrote."""
    return failures.cumulative_hazard is not None or failures.per_cycle is not None


def per_cycle(
    failures: Failures, data: Any, imperfect: Sequence[Any], cycle: Any, growth: float = GROWTH
) -> Any:
    """``Z(T) = sum(w_j * H(j * T * D / P))``, for numbers, arrays or Pyomo expressions.

    A user's ``H`` is summed as far as it would need to be if it grew like ``t ** growth``.
    """
    if failures.per_cycle is not None:
        return failures_by("per_cycle", failures.per_cycle, cycle)
    busy = data["demand"] / data["production_rate"]
    if failures.rate is not None:
        return data["rate"] * busy * cycle  # since sum(j * w_j) is 1
    if failures.cumulative_hazard is not None:
        runs, weights = zip(*_weights(imperfect, growth), strict=True)
        counts = _hazards(runs, failures.cumulative_hazard, busy * cycle)
        return sum(weight * count for weight, count in zip(weights, counts, strict=True))
    shape = data["weibull_shape"]
    return _moment(shape, imperfect) * (busy / data["weibull_scale"]) ** shape * cycle**shape


def _hazards(runs: Sequence[int], hazard: Callable[[Any], Any], time: Any) -> Iterator[Any]:
    """``H(j * time)`` for each ``j``. Numbers are passed in batches, since each call is slow."""
    counted = partial(failures_by, "cumulative_hazard", hazard)
    if is_linked(time):
        yield from (counted(j * time) for j in runs)
        return
    yield counted(runs[0] * time)  # alone, so that these ages are all checked for a fall
    step = max(AT_ONCE // max(np.size(time), 1), 1)
    for start in range(1, len(runs), step):
        yield from counted(np.multiply.outer(runs[start : start + step], time))


def _weights(imperfect: Sequence[Any], power: float) -> Iterator[tuple[int, Any]]:
    """Each ``j`` and ``w_j``, until the rest add nothing to ``sum(w_j * j ** power)``.

    ``w_j`` is the chance that it takes ``j`` maintenances to renew the line, over their mean
    number. The last of the probabilities ``imperfect`` holds for all later ones.
    """
    *early, last = imperfect
    reached = [1.0]
    for probability in early:
        reached.append(reached[-1] * probability)
    mean = sum(reached[:-1]) + reached[-1] / (1 - last)
    for runs, probability in enumerate(early, start=1):
        yield runs, reached[runs - 1] * (1 - probability) / mean
    first, ratio = reached[-1] * (1 - last) / mean, _greatest(last)
    runs, total = len(imperfect), 0.0
    yield runs, (weight := first)
    while ratio:
        runs += 1
        term = math.exp((runs - len(imperfect)) * math.log(ratio) + power * math.log(runs))
        if term < ROUNDING / 10 * (total := total + term):
            return
        # A running product is quicker, but would nest a Pyomo expression thousands deep.
        weight = first * last ** (runs - len(imperfect)) if is_linked(last) else weight * last
        yield runs, weight


def _moment(shape: Any, imperfect: Sequence[Any]) -> Any:
    """``sum(w_j * j ** shape)``."""
    return sum(w * float(runs) ** shape for runs, w in _weights(imperfect, _greatest(shape)))


def _greatest(value: Any) -> float:
    """The greatest value of a number, an array or a fuzzy parameter."""
    return value.number().support[1] if is_linked(value) else float(np.max(value))
