"""The purchases and jobs of an alternative, and its energy and supervision."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

from fuzzyopt.program.builtin.records import (
    HOURS,
    MONEY_AN_HOUR,
    YEARS,
    Interest,
    Record,
    Rule,
    Unit,
)

Phase = Literal["acquisition", "operation", "corrective", "replacement", "disposal"]
PHASES: tuple[Phase, ...] = get_args(Phase)
# Cost drivers multiply one another inside a ranked cost, so none can be a Pyomo expression.
Driver = Annotated[Any, Rule(least=0, fuzzy=True)]
Efficiency = Annotated[Any, Rule(above=0, most=1, fuzzy=True, fraction=True)]
LONGEST_LIFE = 500
WholeYears = Annotated[int, Rule(least=1, most=LONGEST_LIFE, whole=True), YEARS]

PRICE = Unit("money", also="money/year")  # an activity of the operation phase is paid yearly
HOURS_IN_A_YEAR = 366 * 24
LIFT_PER_KWH = 366  # cubic metres of water raised by a metre, as the pump trade rounds it
HYDRAULICS = ("flow", "head", "pump_efficiency", "motor_efficiency")


@dataclass(frozen=True, kw_only=True)
class Activity(Record):
    """A purchase or a job.

    It costs ``count * (cost + duration * crew * labour_rate + tool_cost + spare_cost)``.

    Attributes
    ----------
    name
        Unique among the activities of an alternative.
    phase
        When it is paid: ``"acquisition"`` at the start, ``"operation"`` every year,
        ``"corrective"`` at every failure, ``"replacement"`` (of a major part) in stated years,
        ``"disposal"`` at the end of the life.
    cost, tool_cost, spare_cost
        A purchase price, and the tools and spare parts for one job.
    duration, crew, labour_rate
        The hours of one job, its people, and the cost of one of them for an hour.
    count
        How often it is done each time: 12 for a monthly inspection, 0.25 for a part that one
        failure in four needs.
    year, every
        For an operation or a replacement: it is paid once at the end of ``year``, or at intervals
        of ``every`` years. With both, ``year`` is the first payment.
    escalation
        The yearly rise in its price. A payment in year ``y`` is ``(1 + escalation) ** y`` times
        the stated cost.
    total_cost, crew_hours
        Computed: the cost at today's prices, and ``count * duration * crew``.
    """

    name: str
    phase: Phase
    cost: Annotated[Driver, PRICE] = 0.0
    duration: Annotated[Driver, HOURS] | None = None
    crew: Driver = 1.0
    labour_rate: Annotated[Driver, MONEY_AN_HOUR] | None = None
    tool_cost: Annotated[Driver, PRICE] = 0.0
    spare_cost: Annotated[Driver, PRICE] = 0.0
    count: Annotated[Driver, Unit(also="1/year")] = 1.0
    year: WholeYears | None = None
    every: WholeYears | None = None
    escalation: Interest = 0.0

    _noun = "activity"
    _blank_is_zero = True  # purchases and jobs share a table, and each leaves some columns blank

    def _faults(self) -> Iterator[str]:
        if self.duration and self.labour_rate is None:
            yield "a duration needs a labour_rate; give 0 if the labour is paid for elsewhere"
        if self.labour_rate and self.duration is None:
            yield "a labour_rate needs a duration; give 0 if the activity takes no labour"
        dated = self.year or self.every
        if dated and self.phase not in ("operation", "replacement"):
            yield (
                f"the phase {self.phase} takes no year or every; use the phase replacement for a "
                "later investment, or operation for any other cost"
            )
        if self.phase == "replacement" and not dated:
            yield "a replacement needs its year, or its interval in years as every"

    @property
    def crew_hours(self) -> Any:
        """``count * duration * crew``."""
        return self.count * (self.duration or 0.0) * self.crew

    @property
    def total_cost(self) -> Any:
        """The cost of each payment, at today's prices."""
        labour = (self.duration or 0.0) * self.crew * (self.labour_rate or 0.0)
        return self.count * (self.cost + labour + self.tool_cost + self.spare_cost)


@dataclass(frozen=True, kw_only=True)
class Operation(Record):
    """Energy and supervision, which cost ``hours_per_year * (energy_price * power + labour_rate)``.

    Attributes
    ----------
    hours_per_year
        Operating hours.
    labour_rate
        The cost of supervision for an operating hour.
    energy_price, energy_escalation
        The price of a kWh and its yearly rise; by default the model's.
    power
        The input power in kW.
    flow, head, pump_efficiency, motor_efficiency, specific_gravity
        Instead of ``power``, a pump's duty in m3/h and m. It draws
        ``specific_gravity * flow * head / (366 * pump_efficiency * motor_efficiency)``.
    input_power
        Computed: the input power in kW, as given or from the pump's duty.
    """

    hours_per_year: Annotated[
        Any, Rule(least=0, most=HOURS_IN_A_YEAR, fuzzy=True), Unit("hour/year")
    ]
    labour_rate: Annotated[Driver, MONEY_AN_HOUR] = 0.0
    energy_price: Annotated[Driver, Unit("money/kWh")] | None = None
    energy_escalation: Interest | None = None
    power: Annotated[Driver, Unit("kW")] | None = None
    flow: Annotated[Driver, Unit("m3/hour")] | None = None
    head: Annotated[Driver, Unit("m")] | None = None
    pump_efficiency: Efficiency | None = None
    motor_efficiency: Efficiency | None = None
    specific_gravity: Annotated[Any, Rule(above=0, fuzzy=True)] = 1.0

    _noun = "operation"

    def _faults(self) -> Iterator[str]:
        missing = [name for name in HYDRAULICS if getattr(self, name) is None]
        pump = len(missing) < len(HYDRAULICS) or self.specific_gravity != 1
        if pump and self.power is not None:
            yield "give either power or the pump's flow, head and efficiencies, not both"
        elif pump and missing:
            yield f"the pump's power also needs {', '.join(missing)}"
        elif self.energy_price is not None and self.input_power is None:
            yield "an energy_price needs a power, or the pump's flow, head and efficiencies"
        elif self.energy_escalation is not None and self.energy_price is None:
            yield "an energy_escalation needs an energy_price here; or else state it for the model"

    @property
    def input_power(self) -> Any:
        """The kW drawn, as given or from the pump's duty; ``None`` without either."""
        duty = [getattr(self, name) for name in HYDRAULICS]
        if any(amount is None for amount in duty):
            return self.power
        flow, head, pump, motor = duty
        return self.specific_gravity * flow * head / (LIFT_PER_KWH * pump * motor)
