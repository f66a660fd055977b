"""Preventive maintenance of containers under a shared time limit.

After Mahapatra and Roy, "Single and Multi Container Maintenance Model: A Fuzzy Geometric
Programming Approach".
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import pyomo.environ as pyo

from fuzzyopt.program.builtin.model import BuiltInModel, Results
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
    most_likely,
    span,
)
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.components.parameter import declare
from fuzzyopt.text import figure

if TYPE_CHECKING:
    from fuzzyopt.models.modified_gp import ModifiedGP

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
        # What a host model decides is not known here, so it counts as harmless.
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


@dataclass(frozen=True, kw_only=True)
class ContainerMaintenance(BuiltInModel):
    """Choose each container's cycle length ``T_i``.

    Each cost per unit time is a goal, and ``sum(time_factor_i * T_i) <= available_time`` is a soft
    constraint. One container gives the single-container model.

    The block has ``cycle_length[name]``, the goals ``cost[name]``, the limit ``time``, and the
    expressions ``total_cost`` and ``time_used``.

    Attributes
    ----------
    containers
        One or more.
    available_time, time_tolerance, time_weight
        The shared limit, by how much it may be overstepped, and its importance.
    """

    containers: Sequence[Container]
    available_time: Annotated[Positive, TIME]
    time_tolerance: Annotated[CrispPositive, TIME]
    time_weight: CrispPositive = 1.0

    _decision_label = "cycle length"
    _objective_label = "cost rate"
    _built_by_settings = False

    def _build(self, block: Any) -> None:
        by_name = {container.name: container for container in self.containers}

        def column(field: str) -> dict[str, Any]:
            return {name: getattr(container, field) for name, container in by_name.items()}

        block.containers = pyo.Set(initialize=list(by_name))
        cycle = block.cycle_length = pyo.Var(block.containers, domain=pyo.PositiveReals)
        *costs, factor = (declare(block, field, column(field)) for field in DATA)
        block.cost = Goal(
            block.containers,
            expr={
                name: cost_rate(cycle[name], *(data[name] for data in costs)) for name in by_name
            },
            target=column("cost_target"),
            tolerance=column("cost_tolerance"),
            weight=column("weight"),
        )
        block.total_cost = pyo.Expression(expr=sum(goal.expr for goal in block.cost.values()))
        block.time_used = pyo.Expression(expr=sum(factor[name] * cycle[name] for name in by_name))
        block.time = SoftConstraint(
            block.time_used <= declare(block, "available_time", self.available_time),
            tolerance=self.time_tolerance,
            weight=self.time_weight,
        )

    def _results(self, block: Any, goals: Mapping[Any, float]) -> Results:
        cycles = {name: block.cycle_length[name].value for name in block.containers}
        costs = {name: goals[block.cost[name]] for name in block.containers}
        if len(cycles) <= 3:
            plan = ", ".join(f"{name} every {cycle:.4g}" for name, cycle in cycles.items())
        else:
            shortest, longest = min(cycles.values()), max(cycles.values())
            plan = f"the {len(cycles)} containers at intervals from {shortest:.4g} to {longest:.4g}"
        summary = f"Renew {plan}, at a cost of {figure(math.fsum(costs.values()))} per unit time."
        return Results(cycles, costs, summary)

    def modified_gp(self, *, solver: str | None = None) -> ModifiedGP:
        """Apply the paper's approximate method, and measure it against the optimum.

        ``solver`` finds that optimum, under the arithmetic mean, which the method stands in for.
        Fuzzy data are taken at their most likely values.
        """
        from fuzzyopt.models.modified_gp import modified_gp

        return modified_gp(most_likely(self), solver)
