"""Split a column's title, such as ``Max duration (min)``, into its field, corner and unit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fuzzyopt.checks import choice
from fuzzyopt.program.builtin.records import Field, schema
from fuzzyopt.tables.layout.layout import key, title_of
from fuzzyopt.tables.values.units import Stated, parse_unit

CORNERS = {
    "low": "low min minimum lower lowest optimistic best_case",
    "mode": "mode most_likely likely mid typical most_probable base_case expected",
    "core_low": "core_low mode_low",
    "core_high": "core_high mode_high",
    "high": "high max maximum upper highest pessimistic worst_case",
}
CORNER_OF = {word: corner for corner, words in CORNERS.items() for word in words.split()}
CORNER = re.compile(
    r"(?<![^\W_])(?<!/)(?<!per )(?<!\bin )(?:{})(?![^\W_])\.?".format(
        "|".join(sorted(CORNER_OF, key=len, reverse=True)).replace("_", "[ _-]?")
    ),
    re.IGNORECASE,
)
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
LONGEST_NAME = 6  # words
# Other usual titles. They count only in a table that has no column of the field's own name,
# and the earlier of two counts.
SYNONYMS = {
    "labour_rate": "labor_rate hourly_rate",
    "count": "quantity qty",
    "cost": "price unit_cost unit_price",
    "crew": "crew_size",
    "spare_cost": "spares_cost spare_parts_cost parts_cost",
    "tool_cost": "tools_cost",
    "purchase_cost": "purchase_price",
    "acquisition_cost": "purchase_cost purchase_price",
    "running_cost": "running_costs total_running_cost operating_cost operating_costs o_m_cost "
    "maintenance_cost",
    "salvage_value": "salvage resale resale_value resale_price residual_value scrap_value "
    "trade_in_value",
    "weibull_shape": "shape beta",
    "weibull_scale": "scale characteristic_life eta",
    "preventive_cost": "pm_cost",
    "corrective_cost": "cm_cost",
    "replace_time": "replacement_time",
    "replace_cost": "replacement_cost",
    "life": "service_life useful_life lifetime",
    "components": "installed",
    "subsystem": "system",
    "working": "failed not_working broken down status state condition",
}


@dataclass(frozen=True)
class Column:
    """A column that holds a field, or one corner of it. ``path`` leads through nested records.

    A match gives way to one that is less ``loose``. ``maybe_minutes`` marks a title that ends in
    ``min``, which is the low corner only if there is a high one.
    """

    path: tuple[str, ...]
    field: Field
    corner: str = ""
    unit: str = ""
    loose: int = 0
    maybe_minutes: bool = False
    position: int = 0


class Titles:
    """The titles that a table of some fields may have. ``stated`` has the user's own, by field."""

    def __init__(self, fields: Sequence[Field], stated: Mapping[str, str] | None = None) -> None:
        self.fields = fields
        self.columns = {"_".join(column.path): column for column in _columns(fields, ())}
        self.names = [field.name for field in fields]
        self._squeezed: dict[str, Column] = {}
        self._found: dict[str, Column | None] = {}
        with_corners = dict(self.columns)
        for name, column in self.columns.items():
            for rank, other in enumerate(SYNONYMS.get(column.field.name, "").split(), start=2):
                self.allow("".join((*column.path[:-1], other)), replace(column, loose=rank))
            for word, corner in CORNER_OF.items() if _has_corners(column) else ():
                with_corners[f"{name}_{word}"] = replace(column, corner=corner)
        self._with_corners = {name.replace("_", ""): c for name, c in with_corners.items()}
        for name, column in self.columns.items():
            self.allow(name, column)
        self.stated = {
            key(title): with_corners[choice("field in columns", name, with_corners)]
            for name, title in (stated or {}).items()
        }

    def allow(self, title: str, column: Column) -> None:
        """Let a column have this title too."""
        self._squeezed[title.replace("_", "")] = column

    def score(self, cells: list[Any]) -> int:
        """Return how many fields a row names."""
        return len({c.path for cell in cells if isinstance(cell, str) and (c := self.find(cell))})

    def holds_words(self, title: Any) -> bool:
        """Return whether a title is that of a known column of words."""
        column = self.find(title)
        return column is not None and column.field.kind != "number"

    def find(self, cell: Any) -> Column | None:
        """Return the column that a title stands for, if there is one."""
        title = title_of(cell)
        if title not in self._found:
            self._found[title] = self._find(title)
        return self._found[title]

    def _find(self, title: str) -> Column | None:
        if column := self.stated.get(key(title)) or self.stated.get(key(BRACKETS.sub("", title))):
            return replace(column, unit=unit_in(title))
        words = list(re.finditer(r"[^\W_]+", title))
        for length in range(min(len(words), LONGEST_NAME), 0, -1):
            for first in range(len(words) - length + 1):
                run = words[first : first + length]
                if column := self._squeezed.get("".join(word[0] for word in run).casefold()):
                    return _qualified(column, title[: run[0].start()], title[run[-1].end() :])
        column = self._with_corners.get(key(BRACKETS.sub("", title)).replace("_", ""))
        return column and replace(column, unit=unit_in(title))  # such as CostLow


def unit_in(title: str) -> str:
    """Return what a title has in brackets."""
    return " ".join(BRACKETS.findall(title))


def _qualified(column: Column, before: str, after: str) -> Column | None:
    """Read the words around a field's name. Outside brackets they must be a corner or a unit."""
    if before.startswith("#") and column.loose and column.field.kind != "number":
        return None  # a note, such as "#Status"; but "# Qty" may mean a number of things
    loose, before = column.loose + before.startswith("#"), before.lstrip("#")
    if before.count("(") > before.count(")"):  # as in "Operation (flow)"
        before, after = before.replace("(", ""), after.replace(")", "", 1)
    elif after.startswith((")", "]")):
        after = after[1:]
    rest = f"{before}\0{after}"
    corners = list(CORNER.finditer(rest)) if _has_corners(column) else []
    if len(corners) == 2:  # one of them must be minutes
        corners = [c for c in corners if key(c[0]) != "min"] or corners[:1]
    if len(corners) > 1:
        return None
    for found in corners:
        word = next(w for w in CORNER_OF if w.replace("_", "") == key(found[0]).replace("_", ""))
        minutes = word == "min" and found.start() > len(before)
        column = replace(column, corner=CORNER_OF[word], maybe_minutes=minutes)
        rest = rest[: found.start()] + rest[found.end() :]
    bracketed = unit_in(rest).strip(" ,")
    before, _, after = BRACKETS.sub("", rest).partition("\0")
    outside = f"{after} {before}".strip(" _.,:-*?")
    if outside:
        if column.field.kind != "number" or re.search(r"[;\t|]|,\S", outside) or len(outside) > 30:
            return None
        stated = parse_unit(outside)
        if stated.unknown or stated == Stated(outside):
            return None
    unit = f"{bracketed} {outside}".strip() if column.field.kind == "number" else ""
    return replace(column, unit=unit, loose=loose + bool(re.search(r"\w", outside)))


def _has_corners(column: Column) -> bool:
    return column.field.rule.fuzzy and not column.field.many


def _columns(fields: Sequence[Field], path: tuple[str, ...]) -> Iterator[Column]:
    for field in fields:
        if field.record and not field.many:
            yield from _columns(schema(field.record), (*path, field.name))
        else:
            yield Column((*path, field.name), field)
