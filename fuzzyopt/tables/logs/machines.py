"""Find which machine each row of a log belongs to."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.tables.layout.layout import Layout, key, title_of
from fuzzyopt.tables.layout.unused import DESCRIPTIVE, name_in, unused
from fuzzyopt.tables.validation import shown
from fuzzyopt.tables.values.dates import is_date
from fuzzyopt.tables.values.typed import is_numeric

TAG = re.compile(r"[^\W\d]{1,12}[ _#./-]{0,2}\d[\w./-]{0,10}|[A-Z]")  # such as P-101A
PLACE = re.compile(r"(?:^|_)(?:site|location|plant|station|serial)(?:_|$)")
ROW_LABELS = ("id", "item", "item_no", "name")  # which may as well number the rows
NAME_IT = "columns = {{ system = {} }}"


def machine_names(layout: Layout, candidates: list[int], pooled: bool) -> list[str | None]:
    """Return each row's machine. If the rows are ``pooled`` anyway, no column is looked for."""
    candidates = [n for n in candidates if n not in layout.meanings]
    for position in list(candidates):
        cells = layout.cells(position)
        if not pooled and key(layout.titles[position]) in ROW_LABELS and not _repeats(cells):
            candidates.remove(position)
            layout.warn(
                f"{layout.column(position)} was taken to number the rows; if it names machines, "
                f"state {NAME_IT.format(_quoted(layout, position))}"
            )
            layout.meanings[position] = "skipped: row numbers", ""
    if not candidates and not pooled:
        candidates = _guessed(layout)
    if not candidates:
        return [None] * len(layout.body)
    position, *others = candidates
    names = [title_of(cell) or None for cell in layout.cells(position)]
    layout.meanings[position] = "system", ""
    spellings: dict[str, str] = {}
    for (row, _), name in zip(layout.body, names, strict=True):
        if name is None and not pooled:
            raise InputError(f"row {row} has no system in {layout.column(position)}; fill it in")
        if name and (first := spellings.setdefault(key(name).replace("_", ""), name)) != name:
            layout.warn(f"{shown(first)} and {shown(name)} were taken as different machines")
    for other in others:  # such as a machine's name beside its number
        cells = list(map(title_of, layout.cells(other)))
        if pooled or len(set(zip(names, cells, strict=True))) == len(set(names)):
            layout.meanings[other] = "skipped: it describes the machine", ""
    if not pooled:
        _warn_of_places(layout, names)
    if pooled and 1 < len(set(names)) <= len(names) / 5 and not re.search(r"\d", str(names[0])):
        layout.warn(f"the lives of every kind in {layout.column(position)} were pooled")
    return names


def _warn_of_places(layout: Layout, names: list[str | None]) -> None:
    """Two sites may each have a "Pump 1". But one machine may also have been moved."""
    for position in unused(layout):
        if PLACE.search(name_in(layout.titles[position])):
            pairs = set(zip(names, map(title_of, layout.cells(position)), strict=True))
            places = Counter(name for name, place in pairs if place)
            if places and max(places.values()) > 1:
                layout.meanings[position] = "not read", ""
                layout.warn(
                    f"{shown(max(places, key=places.__getitem__))} was taken as one machine, but "
                    f"it has several values in {layout.column(position)}; give different machines "
                    "different names"
                )


def _guessed(layout: Layout) -> list[int]:
    """A column under an unknown title names the machines if it repeats a few tags."""
    for position in unused(layout):
        title, cells = layout.titles[position], layout.cells(position)
        name = name_in(title)
        described = title.startswith("#") or (DESCRIPTIVE.search(name) and not PLACE.search(name))
        if described or not _repeats(cells) or len(set(map(title_of, cells))) == 1:
            continue
        fix = NAME_IT.format(_quoted(layout, position))
        if all(TAG.fullmatch(title_of(cell)) for cell in cells):
            layout.warn(
                f"{layout.column(position)} was taken to name the machines; state {fix} to "
                "confirm it, or start its header with # if it does not"
            )
            return [position]
        numbered = not position and all(title_of(cell).isdigit() for cell in cells)
        if numbered or not any(is_numeric(cell) or is_date(cell) for cell in cells):
            layout.meanings[position] = "not read", ""
            layout.warn(
                f"all rows were taken as one machine; if {layout.column(position)} names "
                f"machines, state {fix}"
            )
    return []


def _repeats(cells: list[Any]) -> bool:
    return len(set(map(title_of, cells))) < len(cells)


def _quoted(layout: Layout, position: int) -> str:
    return f'"{layout.titles[position]}"'
