"""``fuzzyopt report``: write a solved case as an HTML page."""

from __future__ import annotations

import argparse
from pathlib import Path

from fuzzyopt.cli._progress import working
from fuzzyopt.cli.common import NO_SOLUTION, SOLVED, add_settings, case_with_settings
from fuzzyopt.program.summary import sentence
from fuzzyopt.solvers.outcome import WITH_POINT
from fuzzyopt.text import figure
from fuzzyopt.text.results import fitted, joined

ABOUT = "solve a case file, and write a report as one HTML page"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("case", type=Path, metavar="CASE", help="a case, MPS or LP file")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="by default the case's name with .html"
    )
    parser.add_argument("--title", help="by default the case's name")
    add_settings(parser)


def run(options: argparse.Namespace) -> int:
    """Write the page, also for a case without a solution."""
    from fuzzyopt.files.report.page import report

    case = case_with_settings(options.case, options)
    path = options.output or Path(f"{options.case.stem}.html")
    with working("Writing the report"):
        solution = report(case, path, title=options.title or options.case.stem)
    said = sentence(solution) if solution.status in WITH_POINT else ""
    lines = [f"Wrote {path}: {solution.status}. {said}"]
    print(joined(fitted(["\n".join(lines + [f"note  {figure(n)}" for n in solution.notes])])))
    return SOLVED if solution.status in WITH_POINT else NO_SOLUTION
