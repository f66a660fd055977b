"""The cost of the choices that a built-in model had, with the chosen one marked."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.models.containers import DATA, ContainerMaintenance, cost_rate
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.plots import canvas
from fuzzyopt.plots.canvas import MARK, MOST_SERIES
from fuzzyopt.plots.lifetimes import cost_by_age
from fuzzyopt.plots.shapes import fuzzy_numbers
from fuzzyopt.program.builtin.records import is_linked, most_likely
from fuzzyopt.program.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def cost_curves(
    solution: Solution, names: Iterable[Any] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw a built-in model's cost against its decision, and mark the decision.

    - Containers: the cost rate against the cycle length, on the most likely data.
    - Inventory: the annual cost against the cycle time, for numbers of shipments near the best.
    - Replacement: the annual cost against the year, within the bands of its core and support.
    - Life-cycle cost: each alternative's fuzzy annual cost.
    - Age replacement: the cost rate against the replacement age, with its alpha bands.

    ``names`` chooses the containers, shipments, machines or alternatives; by default up to ten.
    """
    draw = drawer(canvas.with_point(solution))
    if draw is None:
        raise InputError(
            "only the container, inventory, replacement and life-cycle cost models have cost "
            "curves; for another model, sweep over an input and use alpha_bands"
        )
    return draw(solution, names, ax)


def drawer(solution: Solution) -> Any:
    """The function that draws a solution's costs, if it has any."""
    if isinstance(solution.case, ContainerMaintenance):
        data = (getattr(each, name) for each in solution.case.containers for name in DATA[:4])
        return None if any(map(is_linked, data)) else _containers
    if "cost_by_age" in solution.details:
        return cost_by_age
    known = {"cost_curves": _inventory, "cost_by_year": _years, "present_worth_cuts": _alternatives}
    return next((draw for key, draw in known.items() if key in solution.details), None)


def _mark(ax: Axes, x: Any, y: Any) -> tuple[Any, str]:
    (mark,) = ax.plot(x, y, "o", color=MARK, markeredgecolor="white", markersize=8, zorder=3)
    return mark, "decision"


def _containers(solution: Any, names: Any, ax: Axes | None) -> Axes:
    containers = {container.name: container for container in solution.case.containers}
    ranked = list(containers)
    if len(ranked) > MOST_SERIES:
        ranked.sort(key=solution.objectives.__getitem__, reverse=True)
    shown, note = canvas.pick(ranked, names, MOST_SERIES, "costliest")
    ax, entries, marks = canvas.axes(ax), [], []
    for name in shown:
        data = [most_likely(getattr(containers[name], field)) for field in DATA[:4]]
        cycle = solution.decision[name]
        cycles = cycle * np.geomspace(0.3, 3, 120)
        with np.errstate(all="ignore"):
            costs = cost_rate(cycles, *data)
        marks.append((cycle, cost_rate(cycle, *data)))
        near = costs <= 1.8 * marks[-1][1]  # the steep ends would flatten the part that matters
        entries.append((*ax.plot(cycles[near], costs[near]), name))
    canvas.legend(ax, [*entries, _mark(ax, *zip(*marks, strict=True))])
    return canvas.finish(ax, "cycle length", "most likely cost per unit time", note)


def _inventory(solution: Solution, names: Any, ax: Axes | None) -> Axes:
    curves = {curve["shipments"]: curve for curve in solution.details["cost_curves"]}
    shown, note = canvas.pick(list(curves), names, MOST_SERIES, "first")
    ax, entries = canvas.axes(ax), []
    for count in shown:
        (line,) = ax.plot(curves[count]["cycle_time"], curves[count]["annual_cost"])
        entries.append((line, f"{count} shipment{'s' * (count != 1)}"))
    mark = _mark(ax, solution.decision["cycle_time"], solution.objectives["annual_cost"])
    best = solution.objectives["annual_cost"]
    if names is None and best > 0:  # the steep ends would flatten the part that matters
        top = min(ax.get_ylim()[1], 1.5 * best)
        ax.set_ylim(best - 0.08 * (top - best), top)
    canvas.legend(ax, [*entries, mark])
    return canvas.finish(ax, "cycle time", _annual_cost(solution), note)


def _years(solution: Solution, names: Any, ax: Axes | None) -> Axes:
    from matplotlib.ticker import MaxNLocator

    machines: dict[Any, list[Any]] = {}
    for row in solution.details["cost_by_year"]:
        machines.setdefault(row["machine"], []).append(row)
    ranked = sorted(machines, key=lambda name: min(row["value"] for row in machines[name]))
    shown, note = canvas.pick(ranked, names, MOST_SERIES, "cheapest")
    ax, entries = canvas.axes(ax), []
    bands: list[tuple[Any, str]] = []
    for name in shown:
        rows = machines[name]
        years, corners = [row["year"] for row in rows], np.array([row["corners"] for row in rows])
        (line,) = ax.plot(years, [row["value"] for row in rows], ".-" if len(rows) < 40 else "-")
        entries.append((line, "annual cost" if name is None else name))
        if (corners[:, 0] < corners[:, 3]).any():
            style = {"color": line.get_color(), "linewidth": 0}
            core = ax.fill_between(years, corners[:, 1], corners[:, 2], alpha=0.3, **style)
            support = ax.fill_between(years, corners[:, 0], corners[:, 3], alpha=0.12, **style)
            bands = bands or [(core, "most plausible"), (support, "possible")]
    mark = _mark(ax, solution.decision["year"], solution.objectives["annual_cost"])
    canvas.legend(ax, [*entries, *bands, mark])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return canvas.finish(ax, "year of replacement", _annual_cost(solution), note)


def _alternatives(solution: Solution, names: Any, ax: Axes | None) -> Axes:
    ranked = sorted(solution.objectives, key=solution.objectives.__getitem__)
    shown, note = canvas.pick(ranked, names, MOST_SERIES, "cheapest")
    chosen, cuts = solution.decision["alternative"], solution.details["cuts"]
    ax = fuzzy_numbers({name: FuzzyNumber(cuts[name]) for name in shown}, ax=ax)
    entries = list(zip(ax.lines[-len(shown) :], shown, strict=True))
    mark, text = _mark(ax, solution.objectives[chosen], 0)
    mark.set_clip_on(False)
    canvas.legend(ax, [*entries, (mark, f"{text}: {chosen}")])
    return canvas.finish(ax, "equivalent annual cost", "membership", note)


def _annual_cost(solution: Solution) -> str:
    rule = solution.details.get("judged_by")
    return f"annual cost ({canvas.label(rule)})" if rule else "annual cost"
