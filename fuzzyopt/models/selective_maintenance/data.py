"""The subsystems, their groups, and the budgets that their maintenance draws on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from fuzzyopt.program.builtin.records import (
    MONEY,
    TIME,
    Amount,
    Count,
    CrispPositive,
    Probability,
    Record,
)

ACTIONS = ("replace", "repair")
# Each budget, which is also a field of a subsystem, with the action that draws on it.
RESOURCES = {f"{action}_{kind}": action for action in ACTIONS for kind in ("time", "cost")}


@dataclass(frozen=True, kw_only=True)
class Subsystem(Record):
    """Identical units in parallel, of which one must last the mission.

    Its reliability is ``1 - (1 - r) ** (working + replaced + repaired)``. With both reliabilities
    given it is mixed: ``r`` is their product, and ``2 * components`` are installed.

    Attributes
    ----------
    name
        Unique among the subsystems of a model.
    group
        The subsystems of a group are in series.
    components, failed
        How many are installed (of each kind, if mixed), and how many in all have failed.
    replace_reliability, repair_reliability
        The chance that a replaceable, or a repairable, component lasts the mission.
    replace_time, replace_cost, repair_time, repair_cost
        What one action takes. Needed if there is a budget of that name.
    min_actions
        Overrides the model's ``min_actions`` for this subsystem.
    """

    name: str
    group: str
    components: Count
    failed: Count
    replace_reliability: Probability | None = None
    replace_time: Annotated[Amount, TIME] | None = None
    replace_cost: Annotated[Amount, MONEY] | None = None
    repair_reliability: Probability | None = None
    repair_time: Annotated[Amount, TIME] | None = None
    repair_cost: Annotated[Amount, MONEY] | None = None
    min_actions: Count | None = None

    _noun = "subsystem"

    def _faults(self) -> Iterator[str]:
        actions = actions_of(self)
        if not actions:
            yield "give replace_reliability, repair_reliability or, for a mixed subsystem, both"
            return
        for resource, action in RESOURCES.items():
            if action not in actions and getattr(self, resource) is not None:
                yield f"{resource} is given without {action}_reliability; give both or neither"
        if not self.components:
            yield "components must be at least 1, not 0"
        elif working(self) < 0:
            each = f" ({self.components} components of each kind)" if len(actions) > 1 else ""
            yield (
                f"failed is {self.failed}, but only {working(self) + self.failed} are "
                f"installed{each}; correct failed or components"
            )


@dataclass(frozen=True, kw_only=True)
class Group(Record):
    """The weight of a group of subsystems.

    Attributes
    ----------
    name
        The ``group`` of some subsystems.
    weight
        Importance of its reliability among the goals.
    """

    name: str
    weight: CrispPositive = 1.0

    _noun = "group"


@dataclass(frozen=True, kw_only=True)
class Budgets(Record):
    """The time and money for replacements and for repairs. One left out is unlimited.

    Each is a number, a fuzzy number, or a Pyomo expression of a host model.
    """

    replace_time: Annotated[Amount, TIME] | None = None
    replace_cost: Annotated[Amount, MONEY] | None = None
    repair_time: Annotated[Amount, TIME] | None = None
    repair_cost: Annotated[Amount, MONEY] | None = None

    _noun = "budgets"


def actions_of(subsystem: Subsystem) -> list[str]:
    """What can be done to a subsystem's components."""
    return [a for a in ACTIONS if getattr(subsystem, f"{a}_reliability") is not None]


def working(subsystem: Subsystem) -> int:
    """The components that work before the break."""
    return len(actions_of(subsystem)) * subsystem.components - subsystem.failed
