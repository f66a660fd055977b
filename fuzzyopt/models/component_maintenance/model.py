"""The binary nonlinear program that chooses an action and a crew for each component."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import pyomo.environ as pyo

from fuzzyopt.checks import suggestion
from fuzzyopt.models.component_maintenance.data import (
    NONE,
    STANDARD_ACTIONS,
    Action,
    Component,
    Cost,
    Duration,
    Option,
    Redundancy,
    WorkTime,
    options_of,
)
from fuzzyopt.models.component_maintenance.reliability import (
    at_least,
    is_useless,
    likely_survival,
    survival,
)
from fuzzyopt.models.component_maintenance.results import WORK_LIST, read_results
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.builtin.model import BuiltInModel, Results
from fuzzyopt.program.builtin.records import HOURS, MONEY, CrispAmount, Rule
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.components.parameter import FuzzyParam, declare
from fuzzyopt.solvers.problem import paired_product

MOST_CREWS = 100
MOST_IN_K_OUT_OF_N = 24  # the expression for more components would have over 20,000 factors
Share = Annotated[float, Rule(above=0, most=1, fraction=True)]


@dataclass(frozen=True, kw_only=True)
class ComponentMaintenance(BuiltInModel):
    """Choose one action for each component, so that the system best survives its next mission.

    After an action with the age factor ``b`` and the hazard factor ``a``, a component survives with
    the probability ``exp(-a * (H(b * age + mission) - H(b * age)))``. A subsystem survives if at
    least ``needed`` of its components do, and the system if all its subsystems do. Each action is
    done whole by one crew.

    The block has the binaries ``action[component, name]`` and, with several crews,
    ``assigned[component, name, crew]``. Its goal is ``reliability``, and its constraints are
    ``time[crew]`` and ``budget``. Its expressions are ``time_used[crew]``, ``total_time``,
    ``total_cost``, ``component_reliability[component]``, ``subsystem_reliability[subsystem]`` and
    ``system_reliability``.

    Attributes
    ----------
    components
        One or more.
    mission
        The time until the next break, in the unit of the components' ages.
    break_time, break_time_tolerance
        The working time of each crew. With a tolerance, it is a soft constraint.
    budget, budget_tolerance
        The money for all actions, if it is limited. With a tolerance, it is a soft constraint.
    crews
        The number of identical crews.
    subsystems
        The subsystems that need more than one surviving component.
    actions
        The imperfect actions.
    reliability_target, reliability_tolerance
        The goal. Each comes from the payoff table if left out.
    """

    components: Sequence[Component]
    mission: Duration
    break_time: WorkTime
    break_time_tolerance: Annotated[CrispAmount, HOURS] | None = None
    budget: Cost | None = None
    budget_tolerance: Annotated[CrispAmount, MONEY] | None = None
    crews: Annotated[int, Rule(least=1, most=MOST_CREWS, whole=True)] = 1
    subsystems: Sequence[Redundancy] = ()
    actions: Sequence[Action] = ()
    reliability_target: Share | None = None
    reliability_tolerance: Share | None = None

    _decision_label = "action"
    _decision_table = WORK_LIST
    _built_by_settings = False

    def _faults(self) -> Iterator[str]:
        sizes = Counter(component.subsystem for component in self.components)
        for s in self.subsystems:
            if s.name not in sizes:
                hint = suggestion(s.name, list(sizes))
                yield f"subsystems: no component is in {s.name!r}; {hint}"
            elif not 1 <= s.needed <= sizes[s.name]:
                yield (
                    f"subsystem {s.name!r}: needed must be from 1 to its number of components, "
                    f"{sizes[s.name]}, not {s.needed}"
                )
            elif 1 < s.needed < sizes[s.name] > MOST_IN_K_OUT_OF_N:
                yield (
                    f"subsystem {s.name!r} has {sizes[s.name]} components, and a k-out-of-n "
                    f"subsystem can have at most {MOST_IN_K_OUT_OF_N}"
                )
        options = options_of(self.components, self.actions)
        for name in dict.fromkeys(a.component for a in self.actions if a.component not in options):
            yield f"actions: there is no component {name!r}; {suggestion(name, list(options))}"
        if self.budget is None and self.budget_tolerance:
            yield "budget_tolerance is given without a budget; give both or neither"
        unpriced = (o for own in options.values() for o in own if o.cost is None)
        for o in unpriced if self.budget is not None else ():
            field = f"{o.name}_cost" if o.name in STANDARD_ACTIONS else f"the cost of {o.name!r}"
            yield (
                f"component {o.component.name!r}: {field} is missing, and there is a budget; "
                "give it, or 0 if the action is free"
            )

    def _units(self) -> dict[str, str]:
        return {}

    def _build(self, block: Any) -> None:
        options = options_of(self.components, self.actions)
        every = [option for own in options.values() for option in own]
        block.components = pyo.Set(initialize=list(options))
        block.options = pyo.Set(initialize=[option.key for option in every], dimen=2)
        block.action = pyo.Var(
            block.options, domain=pyo.Binary, initialize={o.key: int(o.name == NONE) for o in every}
        )
        taken = {name: sum(block.action[o.key] for o in own) == 1 for name, own in options.items()}
        block.one_action = pyo.Constraint(block.components, rule=taken)
        self._add_reliability(block, options)
        self._add_limits(block, [option for option in every if option.name != NONE])

    def _add_reliability(self, block: Any, options: Mapping[str, list[Option]]) -> None:
        every = {option.key: option for own in options.values() for option in own}
        chance: dict[Any, Any] = {key: survival(o, self.mission) for key, o in every.items()}
        if fuzzy := {key: value for key, value in chance.items() if isinstance(value, FuzzyNumber)}:
            likely = {key: likely_survival(every[key], self.mission) for key in fuzzy}
            block.survival = FuzzyParam(list(fuzzy), initialize=fuzzy, crisp=likely)
            chance |= dict(block.survival.items())
        sums = {
            name: sum(chance[o.key] * block.action[o.key] for o in own)
            for name, own in options.items()
        }
        block.component_reliability = pyo.Expression(block.components, initialize=sums)
        members: dict[str, list[Any]] = {}
        for c in self.components:
            members.setdefault(c.subsystem, []).append(block.component_reliability[c.name])
        needed = {subsystem.name: subsystem.needed for subsystem in self.subsystems}
        block.subsystems = pyo.Set(initialize=list(members))
        block.subsystem_reliability = pyo.Expression(
            block.subsystems,
            initialize={name: at_least(needed.get(name, 1), own) for name, own in members.items()},
        )
        block.system_reliability = pyo.Expression(
            expr=paired_product(list(block.subsystem_reliability.values()))
        )
        # Interval arithmetic cannot see this, since it does not know that one action is chosen.
        for part in (block.component_reliability, block.subsystem_reliability):
            part.increasing_within = (0.0, 1.0)
        block.reliability = Goal(
            block.system_reliability,
            sense=pyo.maximize,
            target=self.reliability_target,
            tolerance=self.reliability_tolerance,
        )

    def _add_limits(self, block: Any, jobs: list[Option]) -> None:
        time = declare(block, "action_time", {job.key: job.time for job in jobs})
        cost = declare(block, "action_cost", {j.key: j.cost for j in jobs if j.cost is not None})
        block.crews = pyo.RangeSet(self.crews)
        done = {(key, 1): block.action[key] for key in time}
        if self.crews > 1:
            block.assigned = pyo.Var(list(time), block.crews, domain=pyo.Binary, initialize=0)
            done = {(key, crew): block.assigned[*key, crew] for key in time for crew in block.crews}
            one = {k: sum(done[k, crew] for crew in block.crews) == block.action[k] for k in time}
            block.one_crew = pyo.Constraint(list(one), rule=one)
        used = {crew: sum(time[key] * done[key, crew] for key in time) for crew in block.crews}
        block.time_used = pyo.Expression(block.crews, initialize=used)
        block.total_time = pyo.Expression(expr=sum(time[key] * block.action[key] for key in time))
        block.total_cost = pyo.Expression(expr=sum(cost[key] * block.action[key] for key in cost))
        available = declare(block, "break_time", self.break_time)
        limits = {crew: block.time_used[crew] <= available for crew in block.crews}
        block.time = _limit(block.crews, rule=limits, tolerance=self.break_time_tolerance)
        if self.budget is not None:
            money = declare(block, "available_budget", self.budget)
            block.budget = _limit(expr=block.total_cost <= money, tolerance=self.budget_tolerance)

    def _alone(self) -> Any:
        model = self.to_pyomo()
        # With time to spare, such an action would tie with doing nothing.
        for own in options_of(self.components, self.actions).values():
            for option in filter(is_useless, own[1:]):
                model.action[option.key].setub(0)
        return model

    def _results(self, block: Any, goals: Mapping[Any, float]) -> Results:
        options = options_of(self.components, self.actions)
        needed = {subsystem.name: subsystem.needed for subsystem in self.subsystems}
        return read_results(options, needed, self.mission, block, goals[block.reliability])


def _limit(*index: Any, tolerance: float | None, **relation: Any) -> Any:
    if tolerance:
        return SoftConstraint(*index, tolerance=tolerance, **relation)
    return pyo.Constraint(*index, **relation)
