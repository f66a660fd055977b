"""Convert stated units to those of the fields, and keep one currency and unit of time in a case."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.currencies import candidates
from fuzzyopt.program.builtin.records import HOURS, NO_UNIT, Field
from fuzzyopt.tables.validation import shown
from fuzzyopt.tables.values.units import Stated, parse_unit, registry

Sides = tuple[tuple[str, ...], tuple[str, ...]]  # the units above and below the stroke

# Between these groups the factor depends on the working calendar: a day may have 8 hours or 24.
CALENDAR = {"second": 0, "minute": 0, "hour": 0, "day": 1}
CALENDAR |= dict.fromkeys(("week", "month", "calendar_quarter", "year"), 2)
MEASURES_OF_USE = (*CALENDAR, "operating_cycle", "work_shift", "working_day", "kilometer", "mile")


class MisfitError(InputError):
    """A unit is of another kind than its field."""


@dataclass
class Units:
    """The units of one case.

    The first currency and the first unit of time that are met become the case's, unless the case
    names its own. Other units of time are converted to it; another currency is an error.
    """

    currency: str | None = None
    time_unit: str | None = None
    # By field: the stated unit that was converted with 24 hours in a day, and 7 days in a week.
    by_calendar: dict[str, str] = field(default_factory=dict)
    # By field in the case's unit of time: the unit in its column's header.
    _time_columns: dict[str, str] = field(default_factory=dict)
    _periodic: dict[str, tuple[str, float]] = field(default_factory=dict)
    _named: set[str] = field(default_factory=set)
    _converted: dict[str, str] = field(default_factory=dict)
    _bare: dict[str, dict[str, None]] = field(default_factory=dict)

    def name_currency(self, text: object) -> None:
        """Set the currency that a case names. One that is not known is kept as a label."""
        stated = parse_unit(text) if isinstance(text, str) else Stated()
        if stated.multiple != 1 or len(stated.currencies or stated.unknown) != 1:
            raise InputError(f'currency must be one code or sign such as "EUR", not {shown(text)}')
        self.currency = (stated.currencies or stated.unknown)[0]
        self._named.add("money")

    def name_time_unit(self, text: object) -> None:
        """Set the unit of time that a case names."""
        stated = parse_unit(text) if isinstance(text, str) else Stated()
        if stated != Stated(stated.text, above=stated.above) or not _measures_use(stated.above):
            raise InputError(
                f'time_unit must be a unit such as "hour" or "year", not {shown(text)}'
            )
        self.time_unit = stated.above[0]
        self._named.add("time")

    def factor(self, field: Field, stated: Stated, *, in_header: bool) -> float:
        """Return what a number in the stated unit is multiplied by. Percentages are not applied."""
        for target in (field.unit.name, field.unit.also):
            found = None if target is None else self._fit(field, target, stated)
            if found is not None:
                break
        else:
            what = f"is in {self.described(field)}" if field.unit.name else "is a plain number"
            raise MisfitError(
                f"the unit {shown(stated.text)} does not fit {field.name}, which {what}, "
                "so it is not converted; correct the unit or the values"
            )
        if target != field.unit.name and found != 1 and stated.below:
            self._periodic.setdefault(field.name, (stated.text, found))
        for currency in stated.currencies:
            self._use(currency)
        # A rate per unit of the case's time is continuous, so it converts in proportion.
        if field.rule.fraction and found != 1 and field.unit.name != "1/time":
            raise InputError(
                f"{field.name} in {shown(stated.text)} could be simple or compound; "
                "give the effective rate for a year"
            )
        if in_header and stated.multiple > 1 and "money" in field.unit.name:
            self._converted.setdefault("money", stated.text)
        if found != 1 and "time" in field.unit.name:
            self._converted.setdefault("time", stated.text)
        elif found != 1 and field.unit == HOURS:
            self._converted.setdefault("hour", stated.text)
        elif found != 1 and not in_header:
            self._converted.setdefault(field.name, stated.text)
        if in_header and field.unit.name == "time":
            self._time_columns[field.name] = stated.text
        return found * stated.multiple

    def unit_of_column(self, field: Field) -> str | None:
        """Return the unit of the column named like a field, unless the case names its own."""
        return None if "time" in self._named else self._time_columns.get(field.name)

    def note_bare(self, field: Field) -> None:
        """Record that a field had a number with no unit."""
        if field.unit.name:
            shared = [word for word in ("money", "time") if word in field.unit.name]
            for group in (*shared, "hour" if field.unit == HOURS else field.name):
                self._bare.setdefault(group, {})[field.name] = None

    def described(self, field: Field) -> str:
        """Return a field's unit for a message, with the case's currency and unit of time."""
        text = field.unit.name.replace("time", self.time_unit or "time")
        return text.replace("money", self.currency or "money").replace("_", " ")

    def warnings(self) -> Iterator[str]:
        """Yield the assumptions about units that the user may not share."""
        for name, unit in self.by_calendar.items():
            yield (
                f"{name} in {shown(unit)} was converted by the calendar, at 24 hours a day and "
                "365.25 days a year; if it counts working time, convert it yourself"
            )
        for name, (unit, factor) in self._periodic.items():
            yield (
                f"{name} in {shown(unit)} was multiplied by {factor:.4g} to give the amount for a "
                "year; leave the period out if it is the amount for one job"
            )
        for group, unit in self._converted.items():
            names = ", ".join(self._bare.get(group, ()))
            if not names or group in self._named:
                continue
            taken, fix = {
                "money": ("as full amounts", f'currency = "{self.currency or "EUR"}"'),
                "time": (f"in {self.time_unit}s", f'time_unit = "{self.time_unit}"'),
                "hour": ("in hours", ""),
            }.get(group, ("as they stand", ""))
            yield (
                f"values in {shown(unit)} were converted, but those of {names} that have no unit "
                f"were taken {taken}; give them a unit{f', or state {fix}' if fix else ''}"
            )

    def _fit(self, field: Field, target: str, stated: Stated) -> float | None:
        """The factor between the physical units, or ``None`` if they are of different kinds."""
        # A record from outside the package may declare no unit for its costs.
        money = "money" in target or (field.unit == NO_UNIT and "cost" in field.name)
        if (stated.currencies and not money) or (stated.multiple != 1 and not target):
            return None
        above, below = _sides(target)
        if "time" not in target:
            counted = ("operating_cycle",)  # a cost "per cycle" is a cost for each time
            given_below = () if stated.below == counted and not below else stated.below
        else:
            given_below, unit = stated.below, stated.above if "time" in above else stated.below
            if not unit:
                return None if stated.above or stated.below else 1.0
            if not _measures_use(unit):
                return None
            self.time_unit = self.time_unit or unit[0]
            above, below = ((self.time_unit,), below) if above else (above, (self.time_unit,))
        if stated.per_item and below and not given_below:
            return None
        given = stated.above or above, given_below or below
        found = _ratio(given, (above, below))
        if found is not None and _calendar_groups(given) != _calendar_groups((above, below)):
            self.by_calendar.setdefault(field.name, stated.text)
        return found

    def _use(self, currency: str) -> None:
        shared = candidates(currency) & candidates(self.currency or currency)
        if not shared:
            raise InputError(
                f"amounts are in {self.currency} and in {currency}, and no exchange rate is "
                "known; use one currency"
            )
        if self.currency is None or len(shared) < len(candidates(self.currency)):
            self.currency = currency


@lru_cache(maxsize=64)
def _sides(target: str) -> Sides:
    def names(side: str) -> tuple[str, ...]:
        return (side,) if side == "time" else () if side == "money" else parse_unit(side).above

    above, _, below = target.partition("/")
    return names(above), names(below)


def _measures_use(names: tuple[str, ...]) -> bool:
    return len(names) == 1 and names[0] in MEASURES_OF_USE


def _calendar_groups(sides: Sides) -> set[int]:
    return {CALENDAR[name] for side in sides for name in side if name in CALENDAR}


@lru_cache(maxsize=256)
def _ratio(given: Sides, wanted: Sides) -> float | None:
    if given == wanted:
        return 1.0
    import pint

    first, second = (
        "*".join(("1", *up)) + "".join(f"/{n}" for n in down) for up, down in (given, wanted)
    )
    try:
        return float(registry().Quantity(1.0, first).m_as(second))
    except (pint.PintError, ValueError):
        return None
