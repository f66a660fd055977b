"""The plot of a Pareto front."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.plots import canvas
from fuzzyopt.plots.canvas import MAIN, MARK, QUIET, label
from fuzzyopt.studies.pareto.front import ParetoFront
from fuzzyopt.text import rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def pareto_front(
    front: ParetoFront, names: Iterable[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the nondominated points, and mark the compromise.

    Two goals are drawn against each other. More get a vertical axis each, with the best value at
    the top, and a line for each point. ``names`` chooses two or more of the goals.
    """
    goals = canvas.require(front, ParetoFront).goals
    shown, _ = canvas.pick(goals, names, len(goals), "goals")
    if len(shown) < 2:
        raise InputError("names must list at least two goals")
    solutions = [*front.solutions, *([front.compromise] if front.compromise else [])]
    values = np.array([[solution.grades[name].value for name in shown] for solution in solutions])
    titles = [f"{label(name)} ({'max' if name in front.maximised else 'min'})" for name in shown]
    ax, count = canvas.axes(ax), len(front)
    if len(shown) == 2:
        # The points are not joined, since the model may have nothing between them.
        points = ax.plot(*values[:count].T, "o", color=MAIN, markersize=4)
        marks = ax.plot(*values[count:].T, "*", color=MARK, markersize=13)
        canvas.finish(ax, *titles)
    else:
        heights = _parallel_axes(ax, values, [name in front.maximised for name in shown])
        points = ax.plot(heights[:count].T, color=MAIN, alpha=0.4, linewidth=1)
        marks = [ax.plot(row, "*-", color=MARK, markersize=13)[0] for row in heights[count:]]
        ax.set_xticks(range(len(shown)), titles)
        canvas.finish(ax, "")
    entries = [(points[0], "nondominated" if front.status == "optimal" else "points found")]
    canvas.legend(ax, entries + [(mark, "compromise") for mark in marks if front.compromise])
    return ax


def _parallel_axes(ax: Axes, values: np.ndarray, maximised: list[bool]) -> np.ndarray:
    """Draw an axis for each goal, and return the values as heights from 0 (worst) to 1 (best)."""
    low, high = values.min(axis=0), values.max(axis=0)
    best, worst = np.where(maximised, high, low), np.where(maximised, low, high)
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": "small", "color": QUIET}
    for column, (top, bottom) in enumerate(zip(best.tolist(), worst.tolist(), strict=True)):
        ax.vlines(column, 0, 1, color=QUIET, linewidth=0.8)
        ax.text(column, 1.07, rounded(top, bottom), **style)
        ax.text(column, -0.07, rounded(bottom, top), **style)
    ax.set_yticks([0, 1], ["worst", "best"])
    ax.set(ylim=(-0.14, 1.14), xlim=(-0.25, len(best) - 0.75))
    heights: np.ndarray = 1 - (best - values) / np.where(high > low, best - worst, 1.0)
    return heights
