"""``report``: one self-contained page about a model and its solution."""

from __future__ import annotations

import os
from collections.abc import Callable
from importlib import resources
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.files.report import sections
from fuzzyopt.files.report.risk import Risks
from fuzzyopt.files.writing import target, utf8, write_whole
from fuzzyopt.program.solution import Solution, SolveError
from fuzzyopt.program.solving.run import Run
from fuzzyopt.program.solving.scenarios import with_ranges
from fuzzyopt.solvers.outcome import WITH_POINT, Status
from fuzzyopt.studies.compare import Comparison, comparison_of
from fuzzyopt.studies.infeasibility.diagnose import diagnose, diagnosis_of
from fuzzyopt.studies.risk.study import evaluate
from fuzzyopt.studies.sensitivity.study import sensitivity, sensitivity_of
from fuzzyopt.text import Table, figure

OUT_OF_TIME = "This was not worked out, as the time limit was reached."
LONG = 25  # rows past which a table shows only its first rows until it is unfolded


def report(
    model: Any, path: str | os.PathLike[str], *, title: str | None = None, **settings: Any
) -> Solution:
    """Solve a model, and write one HTML page that needs no other file and no network.

    The page has the decision, its risk, what binds, the comparison with the crisp model, the
    inputs and the solver's verdict. If there is no solution it says why; nothing is raised. The
    model's values are left as they were.

    Parameters
    ----------
    model
        Anything that ``solve`` takes.
    path
        Ending in ``.html``. A file of that name is replaced.
    title
        By default the kind of built-in model, or the Pyomo model's name.
    **settings
        Those of ``solve``; ``time_limit`` is for all the solves together.

    Returns
    -------
    Solution
        The one on the page, which may have only a status.
    """
    path = target(path, (".html", ".htm"))
    run = Run(model, **settings)
    comparison, study = None, None
    if run.program.all_goals or run.data:
        comparison = comparison_of(run, [run.settings.operator])
        (solution,) = comparison.fuzzy.values()
    else:
        solution = run.fuzzy()
    solution = with_ranges(solution, run)
    if solution.status in WITH_POINT or solution.status == Status.INFEASIBLE:
        study = _explanation(model, settings, run, solution)
    risks = _risks(model, run, comparison) if comparison and run.data else {}
    page = sections.page(run, solution, comparison, study, risks)
    write_whole(path, utf8(_html(page, page.kind if title is None else title)))
    return solution


def _explanation(model: Any, settings: dict[str, Any], run: Run, solution: Solution) -> Any:
    """The sensitivity or the diagnosis in the time that is left, or why there is none."""
    if (left := run.controls.remaining()) == 0:
        return OUT_OF_TIME
    solved = solution.status in WITH_POINT
    try:
        if run.bridge:  # a study needs every constraint translated, and the solve did not
            study: Callable[..., Any] = sensitivity if solved else diagnose
            return study(model, **settings | {"time_limit": left})
        return sensitivity_of(run, solution, brief=True) if solved else diagnosis_of(run)
    except (SolveError, InputError) as error:  # the solution itself stands
        return f"This could not be worked out: {error}"


def _risks(model: Any, run: Run, comparison: Comparison) -> Risks | str:
    """Each side's decision, evaluated on samples of the data, or why that was not done."""
    (crisp,), (fuzzy,) = comparison.crisp.values(), comparison.fuzzy.values()
    if fuzzy.status not in WITH_POINT:
        return {}
    if run.controls.remaining() == 0:
        return OUT_OF_TIME
    sides = {"crisp": crisp, "fuzzy": fuzzy}
    try:
        return {name: evaluate(model, s) for name, s in sides.items() if s.status in WITH_POINT}
    except InputError as error:
        return f"This could not be worked out: {error}"


def _html(page: sections.Page, title: str) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["figure"] = figure
    environment.tests["table"] = lambda part: isinstance(part, Table)
    environment.filters["kind"] = lambda part: type(part).__name__
    source = resources.files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    return environment.from_string(source).render(page=page, title=title, long=LONG)
