"""The integer nonlinear program of selective maintenance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pyomo.environ as pyo

from fuzzyopt.checks import suggestion
from fuzzyopt.models.selective_maintenance.data import (
    ACTIONS,
    RESOURCES,
    Budgets,
    Group,
    Subsystem,
    actions_of,
    working,
)
from fuzzyopt.models.selective_maintenance.reliability import Parallel, in_series, rarely_fails
from fuzzyopt.models.selective_maintenance.results import read_results
from fuzzyopt.program.builtin.model import BuiltInModel, Results
from fuzzyopt.program.builtin.ranges import range_alpha
from fuzzyopt.program.builtin.records import Count, span
from fuzzyopt.program.components.goals import Goal
from fuzzyopt.program.components.parameter import declare


@dataclass(frozen=True, kw_only=True)
class SelectiveMaintenance(BuiltInModel):
    """Choose how many components of each subsystem to replace and to repair.

    Each group's reliability, ``prod(1 - (1 - r_i) ** (working_i + replace_i + repair_i))``, is a
    goal. Its membership runs from the anti-ideal, its value after the fewest actions at the lower
    ends of the cuts, to the ideal, the most that the budgets allow it.

    The block has the integers ``replace[name]`` and ``repair[name]``, the goals
    ``reliability[group]``, the constraints ``budget[resource]``, and the expressions
    ``used[resource]``, ``total_cost``, ``total_time``, ``group_reliability[group]`` and
    ``system_reliability``. A group that fails with a chance below 1e-7 has the goal
    ``unreliability[group]`` instead.

    Attributes
    ----------
    subsystems
        One or more.
    budgets
        The limits on time and cost.
    budget_scope
        ``"shared"``, or ``"per-group"``: every group has each budget to itself.
    min_actions
        The fewest replacements, and the fewest repairs, in each subsystem that allows them.
    max_actions
        ``"failed"`` bounds a subsystem's replacements plus repairs by its failed count.
        ``"components"`` bounds each by ``components``, as the paper's example does.
    groups
        The weights of any groups; one that is not listed has a weight of 1.
    """

    subsystems: Sequence[Subsystem]
    budgets: Budgets
    budget_scope: Literal["shared", "per-group"] = "shared"
    min_actions: Count = 0
    max_actions: Literal["failed", "components"] = "failed"
    groups: Sequence[Group] = ()

    _decision_label = "actions"
    _objective_label = "reliability"
    _built_by_settings = False

    def _faults(self) -> Iterator[str]:
        known = dict.fromkeys(subsystem.group for subsystem in self.subsystems)
        for name in (group.name for group in self.groups if group.name not in known):
            yield f"groups: no subsystem is in the group {name!r}; {suggestion(name, list(known))}"
        for resource, action in RESOURCES.items():
            if getattr(self.budgets, resource) is not None:
                for subsystem in self.subsystems:
                    if action in actions_of(subsystem) and getattr(subsystem, resource) is None:
                        yield (
                            f"subsystem {subsystem.name!r}: {resource} is missing, and there is a "
                            "budget for it; give it, or 0 if the action takes none"
                        )

    def _build(self, block: Any) -> None:
        block.subsystems = pyo.Set(initialize=[s.name for s in self.subsystems])
        block.groups = pyo.Set(initialize=list(dict.fromkeys(s.group for s in self.subsystems)))
        for action in ACTIONS:
            bounds = {
                s.name: (self._fewest(s), getattr(s, self.max_actions))
                for s in self.subsystems
                if action in actions_of(s)
            }
            counts = pyo.Var(list(bounds), domain=pyo.NonNegativeIntegers, bounds=bounds)
            block.add_component(action, counts)
            for name, (fewest, _) in bounds.items():  # a solver leaves an unused variable unset
                counts[name].set_value(fewest, skip_validation=True)
        mixed = {
            s.name: block.replace[s.name] + block.repair[s.name] <= s.failed
            for s in self.subsystems
            if len(actions_of(s)) > 1 and self.max_actions == "failed"
        }
        block.only_failed = pyo.Constraint(list(mixed), rule=mixed)
        self._add_goals(block)
        self._add_budgets(block)

    def _fewest(self, subsystem: Subsystem) -> int:
        return self.min_actions if subsystem.min_actions is None else subsystem.min_actions

    def _declared(self, block: Any, field: str) -> Any:
        column = {s.name: getattr(s, field) for s in self.subsystems}
        return declare(block, field, {name: v for name, v in column.items() if v is not None})

    def _add_goals(self, block: Any) -> None:
        units = {action: self._declared(block, f"{action}_reliability") for action in ACTIONS}
        groups: dict[str, list[Parallel]] = {group: [] for group in block.groups}
        for s in self.subsystems:
            actions = actions_of(s)
            spans = [span(getattr(s, f"{action}_reliability")) or (0, 1) for action in actions]
            low, high = (math.prod(ends) for ends in zip(*spans, strict=True))
            unit = math.prod(units[action][s.name] for action in actions)
            count = working(s) + sum(block.component(action)[s.name] for action in actions)
            fewest = working(s) + len(actions) * self._fewest(s)
            groups[s.group].append(Parallel(unit, (low, high), count, fewest))
        worst = {g: [part.worst_failure() for part in parts] for g, parts in groups.items()}
        products = {g: in_series([part.failure() for part in parts]) for g, parts in groups.items()}
        block.group_reliability = pyo.Expression(block.groups, initialize=products)
        block.system_reliability = pyo.Expression(expr=math.prod(block.group_reliability.values()))
        rare = [group for group, parts in groups.items() if rarely_fails(parts)]
        usual = [group for group in groups if group not in rare]
        weights = dict.fromkeys(groups, 1.0) | {group.name: group.weight for group in self.groups}
        block.reliability = Goal(
            usual,
            expr={group: products[group] for group in usual},
            sense=pyo.maximize,
            worst={group: in_series(worst[group]) for group in usual},
            weight={group: weights[group] for group in usual},
        )
        block.unreliability = Goal(
            rare,
            expr={group: sum(part.rare_failure() for part in groups[group]) for group in rare},
            worst={group: sum(worst[group]) for group in rare},
            weight={group: weights[group] for group in rare},
        )

    def _add_budgets(self, block: Any) -> None:
        group_of = {s.name: s.group for s in self.subsystems}
        given = {resource: getattr(self.budgets, resource) for resource in RESOURCES}
        available = declare(block, "available", given)
        used: dict[str, Any] = {}
        limits: dict[Any, Any] = {}
        for resource, action in RESOURCES.items():
            terms: dict[Any, list[Any]] = {}
            for name, each in self._declared(block, resource).items():
                key = resource if self.budget_scope == "shared" else (resource, group_of[name])
                terms.setdefault(key, []).append(each * block.component(action)[name])
            sums = {key: sum(parts) for key, parts in terms.items()}
            used[resource] = sum(sums.values())
            if given[resource] is not None:
                limits |= {key: total <= available[resource] for key, total in sums.items()}
        block.used = pyo.Expression(list(RESOURCES), initialize=used)
        block.total_cost = pyo.Expression(expr=sum(block.used[f"{a}_cost"] for a in ACTIONS))
        block.total_time = pyo.Expression(expr=sum(block.used[f"{a}_time"] for a in ACTIONS))
        block.budget = pyo.Constraint(list(limits), rule=limits)

    def _results(self, block: Any, goals: Mapping[Any, float]) -> Results:
        return read_results(self.subsystems, block, goals, range_alpha(self.settings))
