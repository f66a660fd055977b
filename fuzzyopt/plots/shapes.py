"""Plot the membership functions of fuzzy numbers, goals and soft constraints."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.numbers import as_fuzzy
from fuzzyopt.numbers.fuzzy import breaks
from fuzzyopt.plots import canvas
from fuzzyopt.plots.canvas import MAIN, MARK, QUIET, label
from fuzzyopt.program.membership_curves import named_curve
from fuzzyopt.program.solution import MembershipResult, Solution
from fuzzyopt.solvers.tolerances import VISIBLE
from fuzzyopt.text import rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MET = -0.75  # how much of the fully met side a row shows, in tolerances
RISE = 0.55  # the height of a membership of 1, in rows


def fuzzy_numbers(numbers: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the membership function of a fuzzy number, or of each in a mapping by name or a list.

    Three or four plain numbers are the corners of one fuzzy number, as everywhere else.
    """
    named = isinstance(numbers, Mapping)
    if not named:
        several = isinstance(numbers, list | tuple) and not all(map(np.isscalar, numbers))
        numbers = dict(enumerate(numbers if several else [numbers], start=1))
    if not numbers:
        raise InputError("numbers is empty; give at least one fuzzy number")
    checked = {name: as_fuzzy(f"number {name!r}", number) for name, number in numbers.items()}
    ax, entries = canvas.axes(ax), []
    for name, number in checked.items():
        levels = np.union1d(np.linspace(0, 1, 51), breaks(number))
        low, high = number.cut(levels)
        x, y = np.append(low, high[::-1]), np.append(levels, levels[::-1])
        (line,) = ax.plot(x, y)
        ax.fill(x, y, color=line.get_color(), alpha=0.12, linewidth=0)
        entries.append((line, name))
    if named or len(entries) > 1:
        canvas.legend(ax, entries)
    ax.set_ylim(0, 1.05)
    return canvas.finish(ax, "value", "membership")


def memberships(
    solution: Solution, names: Iterable[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the membership of each goal and soft constraint, with the decision marked on it.

    One is drawn in its own units. Several get a row each, from the least satisfied down, with
    their tolerances drawn to the same width. ``names`` chooses them; by default up to twelve.
    """
    goals = canvas.with_point(solution).grades
    if not goals:
        raise InputError("this solution has no goals or soft constraints, so no memberships")
    ranked = sorted(goals, key=lambda name: round(goals[name].membership, 6))
    shown, note = canvas.pick(ranked, names, canvas.MOST_ROWS, "least satisfied")
    if len(shown) == 1:
        return _alone(canvas.axes(ax), shown[0], goals[shown[0]])
    ax = canvas.axes(ax, len(shown))
    for row, name in enumerate(shown):
        _row(ax, -row, goals[name])
    ax.set_yticks(RISE / 2 - np.arange(len(shown)), [label(name) for name in shown])
    ax.set_xticks([0, 0.5, 1], ["0%", "50%", "100%"])
    ax.set(xlim=(MET - 0.03, 1.5), ylim=(0.65 - len(shown), 1.0))
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.text(1.5, 0.75, "membership", ha="right", fontsize="small", color=QUIET)
    return canvas.finish(ax, "share of the tolerance used", left_out=note)


def _corners(goal: MembershipResult) -> list[tuple[float, float]]:
    """``(share of the tolerance, membership)`` along the slope."""
    if curve := named_curve(goal.shape, goal.steepness):
        return [(0.0, 1.0), *((n / 60, curve.formula(n / 60)) for n in range(61)), (1.0, 0.0)]
    return [(0.0, 1.0), *goal.breakpoints, (1.0, 0.0)]


def _sides(goal: MembershipResult) -> list[tuple[int, float]]:
    return [(s, end) for s, end in ((-1, goal.lower), (1, goal.upper)) if end is not None]


def _alone(ax: Axes, name: str, goal: MembershipResult) -> Axes:
    points = []
    for sign, end in _sides(goal):
        points += [(end + sign * s * goal.tolerance, level) for s, level in _corners(goal)][::sign]
    ends = [goal.value, *(x for x, _ in points)]
    margin = 0.25 * (max(ends) - min(ends) or abs(goal.value) or 1.0)
    points = [(min(ends) - margin, points[0][1]), *points, (max(ends) + margin, points[-1][1])]
    (line,) = ax.plot(*zip(*points, strict=True), color=MAIN)
    ax.fill_between(*zip(*points, strict=True), color=MAIN, alpha=0.12, linewidth=0)
    ax.vlines(goal.value, 0, goal.membership, color=MARK, linestyle=":")
    (mark,) = ax.plot(goal.value, goal.membership, "o", color=MARK, clip_on=False)
    canvas.legend(ax, [(line, "membership"), (mark, f"decision: {rounded(goal.value)}")])
    ax.set(xlim=(points[0][0], points[-1][0]), ylim=(0, 1.05))
    return canvas.finish(ax, label(name), "membership")


def _row(ax: Axes, base: float, goal: MembershipResult) -> None:
    sign, end = max(_sides(goal), key=lambda side: side[0] * (goal.value - side[1]))
    worst = end + sign * goal.tolerance
    used = sign * (goal.value - end) / goal.tolerance if goal.tolerance else 0.0
    points = [(MET, 1.0), *_corners(goal)]
    if goal.lower is not None and goal.upper is not None and goal.tolerance:
        width = (goal.upper - goal.lower) / goal.tolerance
        points = [(-width - s, level) for s, level in _corners(goal)][::-1] + _corners(goal)
        shares, levels = zip(*points, strict=True)
        points = [(MET, float(np.interp(MET, shares, levels))), *(p for p in points if p[0] > MET)]
    x, y = [share for share, _ in points], [base + RISE * level for _, level in points]
    ax.plot(x, y, color=MAIN, linewidth=1.2)
    ax.fill_between(x, base, y, color=MAIN, alpha=0.12, linewidth=0)
    small: dict[str, Any] = {"fontsize": "small", "textcoords": "offset points"}
    ax.annotate(rounded(end, worst), (0, base), (-3, 2), ha="right", color=QUIET, **small)
    ax.annotate(rounded(worst, end), (1, base), (6, 0), color=QUIET, **small)
    ax.vlines(0, base, base + RISE, color=MAIN, linewidth=0.5)
    apart = [x for x in (end, worst) if abs(x - goal.value) > VISIBLE * goal.tolerance]
    point = (min(max(used, MET), 1.0), base + RISE * goal.membership)
    ax.plot(*point, "<" if used < MET else "o", color=MARK)
    if worst in apart:  # else the end of the tolerance already shows the value
        ax.annotate(rounded(goal.value, *apart), point, (5, 3), color=MARK, **small)
    ax.text(1.5, base + RISE / 2, f"{goal.membership:.3f}", ha="right", va="center")
