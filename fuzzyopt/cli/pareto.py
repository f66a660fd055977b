"""``fuzzyopt pareto``: the trade-off between the goals of a case."""

from __future__ import annotations

import argparse
import io
import sys
from pathlib import Path
from typing import Any

import fuzzyopt as fo
from fuzzyopt.cli import _study
from fuzzyopt.cli.common import NO_SOLUTION, SOLVED, add_settings, case_with_settings
from fuzzyopt.files.writing import target, write_whole

ABOUT = "list the nondominated points of a case with two or more goals"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("case", type=Path, metavar="CASE", help="a TOML case file")
    parser.add_argument(
        "--points",
        type=lambda text: int(text) if text.isdecimal() else text,
        metavar="N",
        help="how many limits to try on each goal, or 'all' for an integer model (default: 11)",
    )
    parser.add_argument(
        "--min-satisfaction",
        type=float,
        metavar="LEVEL",
        help="the membership that soft constraints keep (default: as in the compromise)",
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw it as .png, .svg or .pdf")
    add_settings(parser)
    _study.add_output(parser)


def run(options: argparse.Namespace) -> int:
    """Find the front and print it; the status is 1 if it has no point."""
    from fuzzyopt.files.results import saving

    if options.output:
        saving.check_target(options.output)
    picture = options.plot and target(options.plot, (".png", ".svg", ".pdf"))
    case, level = case_with_settings(options.case, options), options.min_satisfaction
    try:
        front = fo.pareto(
            case, options.points, min_satisfaction=level, progress=sys.stderr.isatty()
        )
    except fo.SolveError as error:
        print(f"fuzzyopt: {error}", file=sys.stderr)
        return NO_SOLUTION
    _study.finish(front, options)
    if picture:
        _save_plot(front, picture)
    return SOLVED


def _save_plot(front: Any, path: Path) -> None:
    from matplotlib.figure import Figure

    figure, stream = Figure((7.0, 4.2), layout="constrained"), io.BytesIO()
    fo.plots.pareto_front(front, ax=figure.subplots())
    figure.savefig(stream, format=path.suffix[1:].lower(), dpi=150)
    write_whole(path, stream.getvalue())
