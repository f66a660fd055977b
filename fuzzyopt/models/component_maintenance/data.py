"""The components, the actions that can be taken on them, and the redundancy of each subsystem."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from fuzzyopt.program.builtin.records import (
    HOURS,
    MONEY,
    TIME,
    Amount,
    Count,
    Probability,
    Record,
    Rule,
)

NONE, REPAIR, REPLACE = STANDARD_ACTIONS = ("none", "repair", "replace")
# A survival probability is computed from these before the solve, so a host model cannot set them.
PositiveData = Annotated[Any, Rule(above=0, fuzzy=True)]
Duration = Annotated[PositiveData, TIME]
Age = Annotated[Any, Rule(least=0, fuzzy=True), TIME]
WorkTime = Annotated[Amount, HOURS]
Cost = Annotated[Amount, MONEY]


@dataclass(frozen=True, kw_only=True)
class Component(Record):
    """A component with the cumulative hazard ``H(t) = (t / weibull_scale) ** weibull_shape``.

    Attributes
    ----------
    name
        Unique among the components of a model.
    subsystem
        The name of its subsystem. The subsystems are in series.
    weibull_shape, weibull_scale
        Of its lifetime. The scale is in the same unit as ``age`` and the mission.
    age, working
        Its state at the start of the break.
    replace_time, replace_cost
        What a replacement takes. It sets the age to 0.
    repair_time, repair_cost
        What a minimal repair takes. It restores a failed component and keeps its age. Without a
        ``repair_time`` there is no such repair.
    """

    name: str
    subsystem: str
    weibull_shape: PositiveData
    weibull_scale: Duration
    age: Age
    working: bool = True
    replace_time: WorkTime
    replace_cost: Cost | None = None
    repair_time: WorkTime | None = None
    repair_cost: Cost | None = None

    _noun = "component"

    def _faults(self) -> Iterator[str]:
        if self.repair_cost is not None and self.repair_time is None:
            yield "repair_cost is given without repair_time; give the time, or 0 if it takes none"


@dataclass(frozen=True, kw_only=True)
class Action(Record):
    """An imperfect action on one component, such as an overhaul. It also restores a failed one.

    Attributes
    ----------
    component, name
        The component, and a name that is unique among that component's actions.
    time, cost
        All that the action takes, including the repair if the component has failed.
    age_factor
        The age afterwards, as a share of the age before: 0 is as good as new, and 1 is unchanged.
    hazard_factor
        Multiplies the hazard rate afterwards.
    """

    component: str
    name: str
    time: WorkTime
    cost: Cost | None = None
    age_factor: Probability
    hazard_factor: PositiveData = 1.0

    _noun = "action"
    _key = ("component", "name")

    def _faults(self) -> Iterator[str]:
        if self.name.strip().lower() in STANDARD_ACTIONS:
            yield (
                f"the names {', '.join(STANDARD_ACTIONS)} belong to the standard actions, which "
                "are stated with the component; choose another name"
            )


@dataclass(frozen=True, kw_only=True)
class Redundancy(Record):
    """How many components of a subsystem must survive: the k of a k-out-of-n subsystem.

    Attributes
    ----------
    name
        The ``subsystem`` of some components.
    needed
        From 1, for components in parallel, to their number, for components in series.
    """

    name: str
    needed: Count = 1

    _noun = "subsystem"


@dataclass(frozen=True)
class Option:
    """Any one of the things that can be done to a component, including nothing."""

    component: Component
    name: str
    time: Any = 0.0
    cost: Any = 0.0
    age_factor: Any = 1.0
    hazard_factor: Any = 1.0

    @property
    def key(self) -> tuple[str, str]:
        return self.component.name, self.name

    @property
    def leaves_failed(self) -> bool:
        return self.name == NONE and not self.component.working


def options_of(
    components: Sequence[Component], actions: Sequence[Action]
) -> dict[str, list[Option]]:
    """The options of each component, by its name. The first is to do nothing."""
    options = {}
    for c in components:
        repair = [] if c.working or c.repair_time is None else [(c.repair_time, c.repair_cost)]
        options[c.name] = [
            Option(c, NONE),
            *(Option(c, REPAIR, time, cost) for time, cost in repair),
            Option(c, REPLACE, c.replace_time, c.replace_cost, age_factor=0.0),
        ]
    for a in (action for action in actions if action.component in options):
        own = options[a.component]
        own.append(Option(own[0].component, a.name, a.time, a.cost, a.age_factor, a.hazard_factor))
    return options
