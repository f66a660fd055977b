"""The container maintenance model: its Pyomo formulation and the summary of a solution."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import pyomo.environ as pyo

from fuzzyopt.models.containers.container import DATA, Container, cost_range, cost_rate
from fuzzyopt.models.containers.default_goals import default_goals
from fuzzyopt.models.containers.modified_gp import ModifiedGP, modified_gp
from fuzzyopt.program.builtin.model import BuiltInModel, Results
from fuzzyopt.program.builtin.ranges import combined, in_words, range_alpha, range_of
from fuzzyopt.program.builtin.records import TIME, CrispPositive, Positive, most_likely
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.components.parameter import declare
from fuzzyopt.program.summary import MOST_NAMED
from fuzzyopt.text import differ, listed, rounded


@dataclass(frozen=True, kw_only=True)
class ContainerMaintenance(BuiltInModel):
    """Choose each container's cycle length ``T_i``.

    Each cost per unit time is a goal, and ``sum(time_factor_i * T_i) <= available_time`` is a soft
    constraint. One container gives the single-container model.

    The block has ``cycle_length[name]``, the goals ``cost[name]``, the soft constraint ``time``,
    and the expressions ``total_cost`` and ``time_used``.

    Attributes
    ----------
    containers
        One or more.
    available_time, time_tolerance, time_weight
        The shared limit, by how much it may be exceeded, and its importance.
    """

    containers: Sequence[Container]
    available_time: Annotated[Positive, TIME]
    time_tolerance: Annotated[CrispPositive, TIME]
    time_weight: CrispPositive = 1.0

    _decision_label = "cycle length"
    _objective_label = "cost rate"

    @property
    def _built_by_settings(self) -> bool:  # type: ignore[override]
        return any(container.cost_tolerance is None for container in self.containers)

    def _default_goals(self) -> dict[str, float]:
        return default_goals(self.containers, self.available_time, self.settings)

    def _warnings(self) -> Iterator[str]:
        if self._default_goals():
            yield (
                "time is too short for a payoff table, so each cost with no cost_tolerance has a "
                "membership of 0 where all the best cycles are shortened in proportion to fit the "
                "available time; give each a cost_target and a cost_tolerance to set your own goals"
            )

    def _build(self, block: Any) -> None:
        by_name = {container.name: container for container in self.containers}

        def column(field: str) -> dict[str, Any]:
            return {name: getattr(container, field) for name, container in by_name.items()}

        block.containers = pyo.Set(initialize=list(by_name))
        block.cycle_length = pyo.Var(block.containers, domain=pyo.PositiveReals)
        cycle = dict(block.cycle_length.items())
        *costs, factor = (declare(block, field, column(field)) for field in DATA)
        rates = list(map(cost_rate, cycle.values(), *(data.values() for data in costs)))
        block.cost = Goal(
            block.containers,
            expr=dict(zip(by_name, rates, strict=True)),
            target=column("cost_target"),
            tolerance=column("cost_tolerance"),
            worst=dict.fromkeys(by_name) | self._default_goals(),
            weight=column("weight"),
        )
        block.total_cost = pyo.Expression(expr=sum(rates))
        block.time_used = pyo.Expression(expr=sum(factor[name] * cycle[name] for name in by_name))
        block.time = SoftConstraint(
            block.time_used <= declare(block, "available_time", self.available_time),
            tolerance=self.time_tolerance,
            weight=self.time_weight,
        )

    def _results(self, block: Any, goals: Mapping[Any, float]) -> Results:
        cycles = {name: cycle.value for name, cycle in block.cycle_length.items()}
        costs = {name: goals[cost] for name, cost in block.cost.items()}
        alpha = range_alpha(self.settings)
        ranges = {c.name: cost_range(c, cycles[c.name], alpha) for c in self.containers}
        unit = f"{self.currency or ''} per {self.time_unit or 'unit time'}".strip()
        outcome = in_words("cost", combined(math.fsum, ranges.values()), unit)
        summary = f"Renew {self._plan(cycles)}. {outcome}{self._overrun(cycles)}."
        ranges = {name: found for name, found in ranges.items() if found.low < found.high}
        return Results(cycles, costs, summary, ranges=ranges)

    def _plan(self, cycles: Mapping[str, float]) -> str:
        unit = f" {self.time_unit}s" if self.time_unit else ""
        if len(cycles) <= MOST_NAMED:
            return listed([f"{name} every {rounded(each)}{unit}" for name, each in cycles.items()])
        ends = dict.fromkeys(rounded(end(cycles.values())) for end in (min, max))
        return f"each of the {len(cycles):,} containers every {' to '.join(ends)}{unit}"

    def _overrun(self, cycles: Mapping[str, float]) -> str:
        """A clause on the time beyond the limit at the most likely values, if there is any."""
        factors = {c.name: range_of(c.time_factor, 1).most_likely for c in self.containers}
        used = math.fsum(factors[name] * cycle for name, cycle in cycles.items())
        available = range_of(self.available_time, 1).most_likely
        if used < available or not differ(used, available):
            return ""
        amounts = f"{rounded(used, available)} of {rounded(available, used)}"
        return f", but the plan exceeds the available time: it needs {amounts}"

    def _units(self) -> dict[str, str]:
        rate = self.currency and f"{self.currency} per {self.time_unit or 'unit time'}"
        units = {"decision": self.time_unit, "objective": rate}
        return {kind: unit for kind, unit in units.items() if unit}

    def modified_gp(self, *, solver: str | None = None) -> ModifiedGP:
        """Apply the paper's approximate method, and measure it against the optimum.

        ``solver`` finds that optimum under the arithmetic mean, which the method approximates.
        Fuzzy data are taken at their most likely values.
        """
        return modified_gp(most_likely(self), solver)
