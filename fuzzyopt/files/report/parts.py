"""The kinds of content that a report's template can show, beside text and tables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fuzzyopt.text import Table


@dataclass(frozen=True)
class Titled:
    """A table under a heading."""

    heading: str
    table: Table


@dataclass(frozen=True)
class Notes:
    """Small print."""

    notes: list[str]


@dataclass(frozen=True)
class Folded:
    """Parts that are hidden until the reader clicks on ``label``."""

    label: str
    parts: list[Any]


@dataclass(frozen=True)
class Grid:
    """A variable with two indices, as a heat map.

    Each row has its label and its cells. A cell is a text and a shade from -1 to 1, which is its
    value over the largest magnitude.
    """

    name: str
    columns: list[str]
    lines: list[tuple[str, list[tuple[str, float]]]]
    caption: str


@dataclass(frozen=True)
class Picture:
    """An image as a ``data:`` address, and what it shows."""

    source: str
    caption: str
