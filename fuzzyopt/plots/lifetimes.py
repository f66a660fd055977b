"""The probability plot of a lifetime fit, and the cost curve of a replacement policy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyopt.errors import InputError
from fuzzyopt.models.common.wording import Units
from fuzzyopt.models.lifetime.distributions import DISTRIBUTIONS
from fuzzyopt.models.lifetime.fit import SHOWN_ALPHA, LifetimeFit, fitted
from fuzzyopt.plots import canvas
from fuzzyopt.plots.canvas import MAIN, MARK, QUIET
from fuzzyopt.solvers.tolerances import ROUNDING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The percentages that may label the axis, in order of preference.
PERCENTS = (10, 50, 90, 1, 99, 0.1, 99.9, 0.01, 0.001, 5, 25, 75, 2, 0.5, 0.2, 0.05)
MOST_TICKS = 14
MOST_POINTS = 500  # of the Kaplan-Meier estimate
HIGHEST = 2.0  # the cost axis ends at this multiple of the best, so that the valley is visible


def probability_plot(fit: LifetimeFit, *, ax: Axes | None = None) -> Axes:
    """Draw a lifetime fit against the Kaplan-Meier estimate of its data.

    The axes are scaled so that the fit is a straight line. If the distribution suits the data,
    the points follow that line. The band is the 95% confidence interval at each age.
    """
    from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

    fit, ax = canvas.require(fit, LifetimeFit), canvas.axes(ax)
    family, shape = DISTRIBUTIONS[fit.distribution], fit.parameters.get("shape", 1.0)

    def height(cumulative_hazard: Any) -> Any:
        return family.log_age(shape, np.clip(cumulative_hazard, ROUNDING, 30))

    ages, surviving = fit.sample.kaplan_meier()
    # The estimate is conditional on reaching the first entry, and is drawn halfway up each step.
    middle = fit.survival(min(fit.sample.entry)) * (surviving + np.r_[1, surviving[:-1]]) / 2
    shown = np.unique(np.linspace(0, len(ages) - 1, MOST_POINTS).round().astype(int))
    heights = height(-np.log(np.maximum(middle[shown], np.finfo(float).tiny)))
    (points,) = ax.plot(ages[shown], heights, "o", color=QUIET, markersize=3, zorder=3)

    margin = np.exp(0.1 * max(np.log(ages[-1] / ages[0]), family.spread(shape)))
    grid = np.geomspace(ages[0] / margin, ages[-1] * margin, 60)
    straight = np.log(grid / fit.parameters["scale"])
    (line,) = ax.plot(grid, straight, color=MAIN)
    region, along = fitted(fit.sample, fit.distribution)[1], np.linspace(0, 1, 33)[:, None]
    shapes, scales = region.points(SHOWN_ALPHA, along, np.array([-1.0, 1.0]))
    edge = height(family.cumulative_hazard(shapes.ravel(), np.log(grid[:, None] / scales.ravel())))
    band = ax.fill_between(grid, edge.min(1), edge.max(1), color=MAIN, alpha=0.2, linewidth=0)

    low, high = min(heights.min(), straight[0]), max(heights.max(), min(straight[-1], height(9)))
    low, high = low - 0.03 * (high - low), high + 0.03 * (high - low)
    ticks: dict[float, str] = {}
    for percent in PERCENTS:
        y = float(height(-np.log1p(-percent / 100)))
        if all(abs(y - other) > (high - low) / MOST_TICKS for other in ticks):
            ticks[y] = f"{percent:g}%"
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.set(xscale="log", xlim=grid[[0, -1]], ylim=(low, high))
    if 5 < (ratio := grid[-1] / grid[0]) < 1000:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    elif ratio <= 5:
        ax.xaxis.set_major_locator(LogLocator(subs="all"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(FuncFormatter(lambda age, _: f"{age:,.10g}"))
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    entries = [(points, "Kaplan-Meier"), (line, f"{family.title} fit"), (band, "95% interval")]
    canvas.legend(ax, entries)
    return canvas.finish(ax, _with_unit("age", fit.time_unit), "units failed")


def cost_by_age(solution: Any, names: Any, ax: Axes | None) -> Axes:
    """Draw the cost rate of an age replacement model with its alpha bands, for `cost_curves`."""
    if names is not None:
        raise InputError("an age replacement model has only one cost curve; leave names out")
    ax, details, rule = canvas.axes(ax), solution.details, solution.details["judged_by"]
    curve, best = details["cost_by_age"], solution.objectives["cost_rate"]
    ages, entries = curve["age"], []
    (line,) = ax.plot(ages, curve["value"], color=MAIN)
    entries.append((line, rule or "cost rate"))
    lowest, top = min(curve["value"]), HIGHEST * best
    if rule:
        (dashed,) = ax.plot(ages, curve["most_likely"], "--", color=MAIN)
        entries.append((dashed, "most likely"))
        for band in (
            band for band in curve["bands"] if not np.allclose(band["low"], band["high"], atol=0)
        ):
            ax.fill_between(ages, band["low"], band["high"], color=MAIN, alpha=0.12, linewidth=0)
            # The bands lie on top of each other, so each key is as dark as its band appears.
            (key,) = ax.fill([], [], color=MAIN, alpha=1 - 0.88 ** (len(entries) - 1), linewidth=0)
            entries.append((key, f"alpha {band['alpha']:g}"))
            lowest = min(lowest, *band["low"])
            top = max(top, min(1.1 * min(band["high"]), 2 * HIGHEST * best))
    never, age = details["run_to_failure_cost_rate"], solution.decision["replace_at"]
    if never <= HIGHEST * top:
        words, color = ("run to failure", QUIET) if age else ("decision: run to failure", MARK)
        entries.append((ax.axhline(never, color=color, linestyle=":"), words))
        lowest, top = min(lowest, never), max(top, 1.05 * never)
    if age:
        (mark,) = ax.plot(age, best, "o", color=MARK, markeredgecolor="white", markersize=8)
        entries.append((mark, "decision"))
    if top > lowest:
        ax.set_ylim(max(lowest - 0.08 * (top - lowest), 0), top)
    ax.set_xlim(0, ages[-1])
    canvas.legend(ax, entries)
    units = Units.of(solution.case) if solution.case else Units()
    cost = _with_unit("cost rate", units.money_rate)
    return canvas.finish(ax, _with_unit("replacement age", units.time_unit), cost)


def _with_unit(words: str, unit: str | None) -> str:
    return f"{words} ({canvas.label(unit)})" if unit else words
