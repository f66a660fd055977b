"""What the plots share: axes, colours, and labels that stay text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers.outcome import WITH_POINT
from fuzzyopt.text import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")
MAIN, MARK, QUIET = "C0", "C3", "0.4"
MOST_SERIES = 10  # as many as there are colours
MOST_ROWS = 12
LONGEST_LABEL = 32


def axes(ax: Axes | None, rows: int | None = None) -> Axes:
    """The axes given, or new ones, whose height suits that many ``rows``."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(7.0, height(rows)), layout="constrained")[1]


def height(rows: int | None) -> float:
    """In inches."""
    return 3.6 if rows is None else 1.1 + 0.45 * rows


def label(name: object) -> str:
    """A user's name shortened, and escaped so that Matplotlib does not typeset ``$a$``."""
    text, half = figure(name), LONGEST_LABEL // 2
    if len(text) > LONGEST_LABEL:
        text = f"{text[: half - 1]}\N{HORIZONTAL ELLIPSIS}{text[-half:]}"
    return text.replace("$", r"\$")


def legend(ax: Axes, entries: Sequence[tuple[Any, object]]) -> None:
    """A legend beside the axes, where it hides nothing."""
    box = ax.legend(
        [handle for handle, _ in entries],
        ["x"] * len(entries),  # Matplotlib would leave out a name that begins with "_"
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize="small",
    )
    for text, (_, name) in zip(box.get_texts(), entries, strict=True):
        text.set_text(label(name))


def finish(ax: Axes, x: str, y: str = "", left_out: str = "") -> Axes:
    """Name the axes, and say what was left out."""
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    if left_out:
        ax.set_title(left_out, loc="right", fontsize="small", color=QUIET)
    return ax


def pick(
    ranked: Sequence[T], names: Iterable[T] | None, most: int, which: str
) -> tuple[list[T], str]:
    """The names asked for, or else the first of ``ranked`` and a line that says so."""
    if names is None:
        note = f"the {most} {which} of {len(ranked):,}" if len(ranked) > most else ""
        return list(ranked[:most]), note
    known = {str(name): name for name in ranked}
    asked = [names] if isinstance(names, str) else list(names)
    if not asked:
        raise InputError("names is empty; leave it out, or name at least one")
    return [known[choice("name", str(name), known)] for name in asked], ""


def require(value: object, kind: type[T]) -> T:
    """Return ``value`` if it is the kind of result that a plot takes."""
    if not isinstance(value, kind):
        raise InputError(f"this plot takes a {kind.__name__}, not a {type(value).__name__}")
    return value


def with_point(solution: object) -> Solution:
    """Return a solution that has something to draw."""
    found = require(solution, Solution)
    if found.status not in WITH_POINT:
        raise InputError(f"this solution has nothing to plot: its status is {found.status}")
    return found
