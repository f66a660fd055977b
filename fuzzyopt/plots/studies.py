"""Plots of comparisons, sweeps and benchmarks."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.plots import canvas
from fuzzyopt.plots.canvas import MAIN, MARK, QUIET, label
from fuzzyopt.program.builtin.model import labels_of
from fuzzyopt.program.solution import Solution, quantities
from fuzzyopt.solvers.outcome import WITH_POINT, Status
from fuzzyopt.solvers.tolerances import SIGNIFICANT
from fuzzyopt.studies.changes import Key, changes, percent_change
from fuzzyopt.studies.compare import Comparison
from fuzzyopt.text import differ, rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fuzzyopt.studies.benchmark.study import Benchmark
    from fuzzyopt.studies.sweep.study import Sweep


def crisp_against_fuzzy(
    comparison: Comparison,
    names: Iterable[str] | None = None,
    *,
    operator: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the per cent by which each objective and decision changed against the crisp one.

    ``names`` are as in the comparison's data frame, such as ``"objective cost"``; by default the
    objectives and then the decisions that changed most, up to twelve. ``operator`` is by default
    the first that was compared.
    """
    solved = canvas.require(comparison, Comparison).fuzzy
    operator = next(iter(solved)) if operator is None else choice("operator", operator, solved)
    crisp, fuzzy = comparison.crisp[operator], solved[operator]
    for side, solution in (("crisp", crisp), ("fuzzy", fuzzy)):
        if solution.status not in WITH_POINT:
            raise InputError(f"there is no change to plot: the {side} side is {solution.status}")
    found = {" ".join(key): (key, *pair) for key, pair in numeric_changes(crisp, fuzzy).items()}
    ranked = [" ".join(key) for key in worth_showing(crisp, fuzzy)] if names is None else found
    shown, note = canvas.pick(list(ranked), names, canvas.MOST_ROWS, "largest changes")
    if names is None:
        shown.sort(key=lambda name: found[name][0][0] != "objective")
    case = fuzzy.case
    words = labels_of(case)
    ax, labels, widths = canvas.axes(ax, len(shown)), [], []
    for row, ((kind, name), before, after) in enumerate(map(found.__getitem__, shown)):
        word = words.get(kind, kind)
        labels.append(label(name if word == kind else f"{word} {name}"))
        change = percent_change(before, after) if differ(before, after) else 0.0
        widths.append(0.0 if math.isnan(change) else change)
        others = [(after,), (before,)] if differ(before, after) else [(), ()]
        text = f"{rounded(before, *others[0])} \N{RIGHTWARDS ARROW} {rounded(after, *others[1])}"
        ax.text(1.03, row, text, transform=ax.get_yaxis_transform(), va="center", fontsize="small")
    colours = [MAIN if found[name][0][0] == "objective" else "0.65" for name in shown]
    bars = ax.barh(range(len(shown)), widths, height=0.55, color=colours)
    texts = [f"{width:+.3g}%" if abs(width) >= 100 * SIGNIFICANT else "" for width in widths]
    ax.bar_label(bars, texts, padding=3, fontsize="small")
    ax.axvline(0, color=QUIET, linewidth=0.8)
    low, high = min([0.0, *widths]), max([0.0, *widths])
    margin = 0.25 * max(high - low, 1.0)  # so that a slight change does not look large
    ax.set_yticks(range(len(shown)), labels)
    ax.set(xlim=(low - margin, max(high, low + 1) + margin), ylim=(len(shown) - 0.4, -0.6))
    return canvas.finish(ax, f"change from crisp to fuzzy, % ({operator})", left_out=note)


def numeric_changes(crisp: Solution, fuzzy: Solution) -> dict[Key, tuple[float, float]]:
    """The objectives and numeric decisions on both sides, the most changed first."""
    return {key: pair for key, pair in changes(crisp, fuzzy).items() if all(map(_is_number, pair))}


def worth_showing(crisp: Solution, fuzzy: Solution) -> list[Key]:
    """The same, without the decisions that stayed as they were."""
    pairs = numeric_changes(crisp, fuzzy)
    return [key for key in pairs if key[0] == "objective" or differ(*pairs[key])] or list(pairs)


def alpha_bands(sweep: Sweep, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a quantity against alpha, or whatever was swept.

    Where both attitudes were solved, the band between them is filled. A value without a solution
    leaves a gap and a cross on the axis. ``quantity`` is a column of the sweep's data frame, such
    as ``"decision T"``; by default the only goal or objective, or else the satisfaction.
    """
    from fuzzyopt.studies.sweep.study import Sweep

    canvas.require(sweep, Sweep)
    sides = [side for side in (sweep.solutions, sweep.opposite) if side]
    figures = [[_figures(solution) for solution in side] for side in sides]
    known = list(dict.fromkeys(name for side in figures for row in side for name in row))
    if not known:
        raise InputError("there is nothing to plot: no value of this sweep has a solution")
    if quantity is None:
        quantity = sweep.measure if sweep.measure in known else f"objective {sweep.measure}"
        quantity = quantity if quantity in known else known[0]
    choice("quantity", quantity, known)
    numeric = all(map(_is_number, sweep.values))
    places = list(sweep.values) if numeric else list(range(len(sweep.values)))
    order = sorted(range(len(places)), key=places.__getitem__)
    x = [places[n] for n in order]
    curves = [[side[n].get(quantity, math.nan) for n in order] for side in figures]
    ax, entries = canvas.axes(ax), []
    for side, y in zip(sides, curves, strict=True):
        (line,) = ax.plot(x, y, ("." * (len(x) < 40) + "-") if numeric else "o")
        entries += [(line, side[0].settings.attitude)] * (len(sides) > 1)
    if len(sides) > 1:
        ax.fill_between(x, *curves, color=MAIN, alpha=0.12, linewidth=0)
    if failed := [places[n] for n in order if not all(side[n] for side in figures)]:
        style = {"color": MARK, "clip_on": False, "transform": ax.get_xaxis_transform()}
        (crosses,) = ax.plot(failed, [0] * len(failed), "x", **style)
        entries.append((crosses, "no solution"))
    if entries:
        canvas.legend(ax, entries)
    if not numeric:
        ax.set_xticks(places, list(map(label, sweep.values)), rotation=20, ha="right")
    return canvas.finish(ax, label(sweep.over), label(quantity.removeprefix("objective ")))


def _figures(solution: Solution) -> dict[str, float]:
    found: dict[str, Any] = {"satisfaction": solution.satisfaction}
    found |= {name: grade.value for name, grade in solution.grades.items()}
    found |= {" ".join(key): value for key, value in quantities(solution).items()}
    return {name: value for name, value in found.items() if _is_number(value)}


def solver_timings(benchmark: Benchmark, *, ax: Axes | None = None) -> Axes:
    """Draw each trial's seconds as a bar, split into its steps.

    A trial that did not end ``optimal`` has its status beside it. Solvers that refused a model are
    left out.
    """
    from fuzzyopt.studies.benchmark.study import UNSUPPORTED, Benchmark

    trials = [t for t in canvas.require(benchmark, Benchmark).trials if t.status != UNSUPPORTED]
    if not trials:
        raise InputError("there is nothing to plot: every solver refused every model")
    ax, rows, entries = canvas.axes(ax, len(trials)), range(len(trials)), []
    starts = [0.0] * len(trials)
    for step in ("build", "translate", "solve", "checks and the rest"):
        spent = [
            getattr(trial, step, max((trial.total or 0.0) - start, 0.0)) or 0.0
            for trial, start in zip(trials, starts, strict=True)
        ]
        entries.append((ax.barh(rows, spent, height=0.6, left=starts), step))
        starts = [start + more for start, more in zip(starts, spent, strict=True)]
    words = ["" if trial.status == Status.OPTIMAL else label(trial.status) for trial in trials]
    ax.bar_label(entries[-1][0], words, padding=3, fontsize="small", color=MARK)
    several = len({trial.model for trial in trials}) > 1
    ax.set_yticks(rows, [f"{label(t.model)}: " * several + label(t.solver) for t in trials])
    ax.set(xlim=(0, 1.25 * max(starts) or 1), ylim=(len(trials) - 0.4, -0.6))
    canvas.legend(ax, entries)
    return canvas.finish(ax, "seconds")


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real)
