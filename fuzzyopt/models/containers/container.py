"""One container: its data, and its cost per unit time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from fuzzyopt.program.builtin.ranges import range_of
from fuzzyopt.program.builtin.records import (
    MONEY,
    TIME,
    Amount,
    CrispAmount,
    CrispPositive,
    Positive,
    Record,
    Unit,
    is_linked,
    span,
)
from fuzzyopt.program.solution import ObjectiveRange

COST_RATE = Unit("money/time")
DATA = ("preventive_cost", "corrective_cost", "weibull_shape", "weibull_scale", "time_factor")


@dataclass(frozen=True, kw_only=True)
class Container(Record):
    """A container that is renewed every ``T`` and minimally repaired in between.

    Its cost per unit time is ``(preventive_cost + corrective_cost * (T / scale) ** shape) / T``.

    Attributes
    ----------
    name
        Unique among the containers of a model.
    preventive_cost, corrective_cost
        The cost of one renewal, and of one repair.
    weibull_shape, weibull_scale
        Of the time to a leak; the scale is in the units of ``T``.
    time_factor
        The container uses ``time_factor * T`` of the available time.
    cost_target, cost_tolerance
        The goal for the cost per unit time. Each comes from the payoff table if left out.
    weight
        Importance of that goal.
    """

    name: str
    preventive_cost: Annotated[Amount, MONEY]
    corrective_cost: Annotated[Amount, MONEY]
    weibull_shape: Positive
    weibull_scale: Annotated[Positive, TIME]
    time_factor: Amount
    cost_target: Annotated[CrispAmount, COST_RATE] | None = None
    cost_tolerance: Annotated[CrispPositive, COST_RATE] | None = None
    weight: CrispPositive = 1.0

    _noun = "container"

    def _faults(self) -> Iterator[str]:
        # The value of a host model's expression is not known yet; 2 passes every check.
        preventive, corrective, shape, scale, factor = (
            span(getattr(self, name)) or (2.0, 2.0) for name in DATA
        )
        if preventive[0] == 0 and (shape[1] >= 1 or corrective[0] == 0):
            yield (
                "with a preventive_cost of 0 no cycle is too short, so there is no best one; "
                "give a preventive_cost greater than 0"
            )
        if factor[0] == 0 and (shape[0] <= 1 or corrective[0] == 0):
            cause = "weibull_shape of 1 or less" if corrective[0] else "corrective_cost of 0"
            yield (
                f"with a {cause} a longer cycle is always cheaper, and nothing limits it; "
                "give a time_factor greater than 0"
            )
        if shape[1] * max(abs(math.log10(end)) for end in scale) > 250:
            yield (
                "weibull_scale ** weibull_shape is beyond floating point; check the shape, "
                "or measure time in a unit nearer to the scale"
            )


def cost_rate(cycle: Any, preventive: Any, corrective: Any, shape: Any, scale: Any) -> Any:
    """The cost per unit time, for numbers or Pyomo expressions."""
    if is_linked(shape):  # one power of the ratio, so that its direction can be found
        return (preventive + corrective * (cycle / scale) ** shape) / cycle
    return preventive / cycle + corrective / scale**shape * cycle ** (shape - 1)


def cost_range(container: Container, cycle: float, alpha: float) -> ObjectiveRange:
    """Return the range of the cost per unit time. It is monotonic in each parameter."""
    stated = [getattr(container, name) for name in DATA[:-1]]
    if all(type(value) is float for value in stated):
        cost = cost_rate(cycle, *stated)
        return ObjectiveRange(cost, cost, cost, alpha)
    data = [range_of(value, alpha) for value in stated]
    corners = itertools.product(*({each.low, each.high} for each in data))
    costs = [cost_rate(cycle, *corner) for corner in corners]
    likely = cost_rate(cycle, *(each.most_likely for each in data))
    return ObjectiveRange(min(costs), likely, max(costs), alpha)


def best_cycle(preventive: float, corrective: float, shape: float, scale: float) -> float:
    """Return the cycle length of least cost when time is not limited, which may be infinite."""
    if shape <= 1 or not corrective:
        return math.inf
    return float(scale * (preventive / corrective / (shape - 1)) ** (1 / shape))
