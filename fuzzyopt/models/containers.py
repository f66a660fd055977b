"""Preventive maintenance of containers under a shared time limit.

After Mahapatra and Roy, "Single and Multi Container Maintenance Model: A Fuzzy Geometric
Programming Approach".
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo

from fuzzyopt.checks import check_fields
from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin import BuiltInModel
from fuzzyopt.program.components import Goal, SoftConstraint

if TYPE_CHECKING:
    from fuzzyopt.models.modified_gp import ModifiedGP


@dataclass(frozen=True, kw_only=True)
class Container:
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
    preventive_cost: float
    corrective_cost: float
    weibull_shape: float
    weibull_scale: float
    time_factor: float
    cost_target: float | None = None
    cost_tolerance: float | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a container's name must be text, and not empty; got {self.name!r}")
        where = f"container {self.name!r}: "
        check_fields(
            self,
            where,
            positive=["weibull_shape", "weibull_scale", "cost_tolerance", "weight"],
            nonnegative=["preventive_cost", "corrective_cost", "time_factor", "cost_target"],
            optional=["cost_target", "cost_tolerance"],
        )
        wears = self.weibull_shape > 1 and self.corrective_cost > 0
        if self.preventive_cost == 0 and (self.weibull_shape >= 1 or self.corrective_cost == 0):
            raise InputError(
                f"{where}with a preventive_cost of 0 no cycle is too short, so there is no best "
                "one; give a preventive_cost greater than 0"
            )
        if self.time_factor == 0 and not wears:
            cause = "weibull_shape of 1 or less" if self.corrective_cost else "corrective_cost of 0"
            raise InputError(
                f"{where}with a {cause} a longer cycle is always cheaper, and nothing limits it; "
                "give a time_factor greater than 0"
            )
        if abs(self.weibull_shape * math.log10(self.weibull_scale)) > 250:
            raise InputError(
                f"{where}weibull_scale ** weibull_shape is beyond floating point; check the shape, "
                "or measure time in a unit nearer to the scale"
            )

    def cost_rate(self, cycle_length: Any) -> Any:
        """The cost per unit time, for a number or a Pyomo expression."""
        wear = self.corrective_cost / self.weibull_scale**self.weibull_shape
        return self.preventive_cost / cycle_length + wear * cycle_length ** (self.weibull_shape - 1)


@dataclass(frozen=True, kw_only=True)
class ContainerMaintenance(BuiltInModel):
    """Choose each container's cycle length ``T_i``.

    Each cost per unit time is a goal, and ``sum(time_factor_i * T_i) <= available_time`` is a soft
    constraint. One container gives the single-container model.

    Attributes
    ----------
    containers
        One or more.
    available_time, time_tolerance, time_weight
        The shared limit, by how much it may be overstepped, and its importance.
    """

    containers: Sequence[Container]
    available_time: float
    time_tolerance: float
    time_weight: float = 1.0

    decision_label = "cycle length"
    objective_label = "cost rate"

    def __post_init__(self) -> None:
        listed = tuple(self.containers) if isinstance(self.containers, Iterable) else ()
        if not listed or not all(isinstance(container, Container) for container in listed):
            raise InputError("containers must be a list of one or more Container")
        object.__setattr__(self, "containers", listed)
        name, count = Counter(container.name for container in listed).most_common(1)[0]
        if count > 1:
            raise InputError(f"container {name!r} is listed {count} times; give each its own name")
        check_fields(self, "", positive=["available_time", "time_tolerance", "time_weight"])

    def to_pyomo(self) -> Any:
        """A model with ``cycle_length[name]``, the goals ``cost[name]`` and the limit ``time``."""
        by_name = {container.name: container for container in self.containers}
        m = pyo.ConcreteModel("containers")
        m.containers = pyo.Set(initialize=list(by_name))
        m.cycle_length = pyo.Var(m.containers, domain=pyo.PositiveReals)
        m.cost = Goal(
            m.containers,
            rule=lambda m, name: by_name[name].cost_rate(m.cycle_length[name]),
            target={name: container.cost_target for name, container in by_name.items()},
            tolerance={name: container.cost_tolerance for name, container in by_name.items()},
            weight={name: container.weight for name, container in by_name.items()},
        )
        used = sum(c.time_factor * m.cycle_length[c.name] for c in self.containers)
        m.time = SoftConstraint(
            (None, used, self.available_time),
            tolerance=self.time_tolerance,
            weight=self.time_weight,
        )
        return m

    def results(self, model: Any) -> tuple[dict[str, Any], dict[str, float]]:
        cycles = {name: model.cycle_length[name].value for name in model.containers}
        return cycles, {c.name: c.cost_rate(cycles[c.name]) for c in self.containers}

    def modified_geometric_programming(self, *, solver: str | None = None) -> ModifiedGP:
        """Apply the paper's approximate method, and measure it against the optimum.

        ``solver`` finds that optimum, under the arithmetic mean, which the method stands in for.
        """
        from fuzzyopt.models.modified_gp import modified_gp

        return modified_gp(self, solver)
