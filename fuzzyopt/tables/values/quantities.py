"""Read the number or the fuzzy number in a cell, in the unit of its field."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.records import Field, in_hours
from fuzzyopt.tables.grids.grid import Formatted
from fuzzyopt.tables.validation import shown
from fuzzyopt.tables.values.conversion import MisfitError, Units
from fuzzyopt.tables.values.numbers import readings, tidy
from fuzzyopt.tables.values.typed import duration, split
from fuzzyopt.tables.values.units import Stated, parse_unit

# In any other field "5%" would be a share of some other figure, as for a tolerance.
RATIOS = ("factor", "weight", "holding_rate", "discount_rate", "probability", "share", "spreads")
NOT_STATED = Stated()


@dataclass(frozen=True)
class Style:
    """The decimal mark of a table's numbers, and of its corners; ``None`` where it is not known.

    The two can differ: a spreadsheet saves numbers in the local way, but corners as typed.
    """

    marks: tuple[str | None, str | None] = (None, None)
    point_is_decimal: bool = True  # in 1.250, where the mark is not known
    fix: str = ""


def style_of(cells: Iterable[Any], delimiter: str | None, stated: str | None) -> Style:
    """Find the decimal marks from the cells: ``0,7`` shows that ``1.250`` beside it is 1250."""
    if stated:
        return Style((stated, stated))
    plain: set[str] = set()
    corners: set[str] = set()
    for cell in {cell for cell in cells if isinstance(cell, str) and re.search("[.,]", cell)}:
        with suppress(InputError):  # reported when the cell is read
            found = [readings(number) for number in split(tidy(cell)).numbers]
            (corners if len(found) > 1 else plain).update(*(f for f in found if len(f) == 1))
    if delimiter == "," and "," in plain:  # more likely a typing error than the table's style
        plain.add(".")
    proven = plain or corners, corners or plain & {"."} if len(plain) == 1 else corners
    first, second = (next(iter(marks)) if len(marks) == 1 else None for marks in proven)
    usual = delimiter not in (";", "\t") and "," not in plain | corners
    return Style((first, second), usual, ', or state the decimal mark, as in decimal = "."')


@dataclass(frozen=True)
class QuantityReader:
    """Reads the cells of one field. ``header`` is the unit stated for the whole column."""

    field: Field
    units: Units
    style: Style = Style()
    header: Stated = NOT_STATED

    def __call__(self, cell: Any, corner: bool = False) -> Any:
        """Return a number or a list of corners. The record checks its range later."""
        if isinstance(cell, list | tuple):
            return cell if corner else [self(item, corner=True) for item in cell]
        if isinstance(cell, date):
            raise InputError(f"the cell is a date ({cell}); format it as text and type it again")
        if isinstance(cell, Formatted):
            if cell.unit == "%":
                return self._converted(_rounded(100 * cell), "%")
            return self._converted(float(cell), cell.unit)
        text = tidy(cell) if isinstance(cell, str) else None
        if (length := duration(text or cell)) is not None:
            if text and text.count(":") == 1 and self.header.above == ("minute",):
                raise InputError(
                    f"{shown(text)} could be hours or minutes; write the minutes alone"
                )
            return self._converted(in_hours(length), "hour")
        if text is not None:
            return self._typed(text, corner)
        plain = isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)
        if hasattr(cell, "cut") and self.header.text:
            return cell * self._converted(1.0, "")
        return self._converted(cell, "") if plain else cell

    def like_its_column(self) -> QuantityReader:
        """Return the reader for a value in a case file. A bare time is in its column's unit.

        So a budget ``repair_time = 90`` is in minutes beside the column ``Repair time (min)``.
        """
        unit = self.units.unit_of_column(self.field)
        return replace(self, header=parse_unit(unit)) if unit else self

    def in_units(self, cells: list[Any]) -> QuantityReader:
        """Return the reader for a row that states its units in cells of their own."""
        text = " ".join(str(cell) for cell in cells if cell is not None)
        if not text:
            return self
        if parse_unit(text).unknown:
            raise InputError(f"{shown(text)} in this row is not a known unit or currency")
        if not (parse_unit(text).above and self.header.above):
            text = f"{text} {self.header.text}"
        return replace(self, header=replace(parse_unit(text), unknown=()))

    def _typed(self, text: str, corner: bool) -> Any:
        typed = split(text)
        corner = corner or len(typed.numbers) > 1
        if not all(map(readings, typed.numbers)) or any(
            parse_unit(unit).unknown for unit in typed.units if unit
        ):
            raise self._not_a_number(text)
        values = [self._number(number, corner) for number in typed.numbers]
        try:
            if typed.spread:
                return self._around(text, values, typed.units)
            values = [self._converted(*pair) for pair in zip(values, typed.units, strict=True)]
        except MisfitError:
            if self.field.unit.name:
                raise
            raise self._not_a_number(text) from None
        return values if len(values) > 1 else values[0]

    def _around(self, text: str, values: list[float], units: tuple[str, ...]) -> list[float]:
        """The triangle of ``10 ± 2`` or ``10 ± 20%``. In ``8% ± 2%`` the spread is in points."""
        relative = units[1] == "%" and "%" not in units[0]
        if relative and (self.header.percent or (self.field.rule.fraction and values[0] > 1)):
            raise InputError(f"{shown(text)} can be read in two ways; give the three corners")
        middle = self._converted(values[0], units[0] or ("" if relative else units[1]))
        if relative:
            distance = abs(middle) * values[1] / 100
        else:
            distance = self._converted(values[1], units[1] or units[0])
        return [_rounded(middle - distance), middle, _rounded(middle + distance)]

    def _number(self, text: str, corner: bool) -> float:
        values, style, most = readings(text), self.style, self.field.rule.most
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        mark = style.marks[corner] or ("." if style.point_is_decimal and "," not in text else None)
        small, large = sorted(values.values())
        if mark is None and most is not None and small <= most < large and not self.header.above:
            return small
        if mark is None:
            raise InputError(
                f"{text!r} is ambiguous: it can be read in two ways; "
                f"write {large:.10g} or {small:.4f}{style.fix}"
            )
        return values[mark]

    def _converted(self, value: Any, unit: str) -> Any:
        field = self.field
        own = parse_unit(unit) if unit else NOT_STATED
        stated = self._with_header(own) if unit else self.header
        if not stated.text:
            if value:
                self.units.note_bare(field)
            return value
        factor = self.units.factor(field, stated, in_header=not unit)
        if stated.percent:
            if not field.rule.fraction and not field.name.endswith(RATIOS):
                raise InputError(
                    f"{field.name} is an amount, so {value:g}% is unclear; give the amount itself"
                )
            factor /= 100
        return value if factor == 1 or not abs(value) < 1e300 else _rounded(float(value) * factor)

    def _with_header(self, own: Stated) -> Stated:
        """A cell's unit overrides the header's, but ``45 €`` under ``€/MWh`` is still per MWh."""
        header = self.header
        if header.multiple != 1 and own.multiple == 1 and not (own.above or own.below):
            raise InputError(
                f"the header says {shown(header.text)} and the cell says {shown(own.text)}; "
                "state one unit"
            )
        if own.unknown:  # a label in a cell format, such as "WO-"
            raise InputError(f"the cell's format shows {shown(own.text)}, which is no known unit")
        return replace(
            own,
            currencies=header.currencies + own.currencies,
            above=own.above or header.above,
            below=own.below or header.below,
        )

    def _not_a_number(self, text: str) -> InputError:
        fuzzy = ", or corners such as (2, 3, 4)" if self.field.rule.fuzzy else ""
        return InputError(f"{self.field.name} must be a finite number{fuzzy}, not {shown(text)}")


def _rounded(value: float) -> float:
    """Remove the rounding error of a conversion, so that 2.6 thousand is exactly 2600."""
    return float(f"{value:.15g}")
