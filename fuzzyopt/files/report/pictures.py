"""The plots of a report, as images that live inside its page."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from fuzzyopt import plots
from fuzzyopt.files.report.parts import Picture
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.plots import canvas, costs, studies
from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers.outcome import WITH_POINT
from fuzzyopt.studies.compare import Comparison
from fuzzyopt.text import differ

STYLE = {
    "svg.fonttype": "none",  # the browser sets the text, so names in any script show
    "svg.hashsalt": "fuzzyopt",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 10,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
}


def of_costs(solution: Solution) -> Iterator[Picture]:
    """The cost curves and the decision's fuzzy cost, where the model has them."""
    if costs.drawer(solution):
        caption = "The cost of the choices, with the decision marked."
        yield _picture(partial(plots.cost_curves, solution), caption)
    cuts = solution.details.get("cuts")
    if isinstance(cuts, list) and cuts[0][1] < cuts[0][2]:
        (name,) = solution.objectives

        def draw(ax: Any) -> None:
            plots.fuzzy_numbers(FuzzyNumber(cuts), ax=ax).set_xlabel(name.replace("_", " "))

        yield _picture(draw, "What the decision may cost: 1 is fully plausible, 0 impossible.", 3)
    if (lifetime := getattr(solution.case, "lifetime", None)) and lifetime.log:
        caption = "The fitted lifetime against the log. The points of a good fit follow the line."
        fit = replace(lifetime.fit(), time_unit=solution.case and solution.case.time_unit)
        yield _picture(partial(plots.probability_plot, fit), caption)


def of_memberships(solution: Solution) -> Picture:
    """The goals and soft constraints."""
    count = min(len(solution.grades), canvas.MOST_ROWS)
    caption = "Each membership falls from 1 at its target to 0 at the end of its tolerance."
    return _picture(
        partial(plots.memberships, solution),
        f"{caption} The red mark is the decision.",
        count if count > 1 else 3,
    )


def of_changes(comparison: Comparison) -> Iterator[Picture]:
    """Crisp against fuzzy, if both have a solution and they differ."""
    (crisp,), (fuzzy,) = comparison.crisp.values(), comparison.fuzzy.values()
    if crisp.status in WITH_POINT and fuzzy.status in WITH_POINT:
        pairs = studies.numeric_changes(crisp, fuzzy).values()
        if any(differ(*pair) for pair in pairs):
            caption = "What the fuzziness changed: objectives in blue, decisions in grey."
            rows = min(len(studies.worth_showing(crisp, fuzzy)), canvas.MOST_ROWS) * 3 // 4
            yield _picture(partial(plots.crisp_against_fuzzy, comparison), caption, rows)


def _picture(draw: Callable[..., Any], caption: str, rows: int | None = None) -> Picture:
    """Drawn without pyplot and the user's style, so it opens no window and always looks alike."""
    from matplotlib import style
    from matplotlib.figure import Figure

    stream = io.BytesIO()
    with style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        sheet = Figure(figsize=(8.0, canvas.height(rows)), layout="constrained")
        draw(ax=sheet.add_subplot())
        sheet.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    content = base64.b64encode(stream.getvalue()).decode("ascii")
    return Picture(f"data:image/svg+xml;base64,{content}", caption)
