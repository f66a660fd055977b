"""``fuzzyopt benchmark``: solve cases on several solvers."""

from __future__ import annotations

import argparse
from pathlib import Path

import fuzzyopt as fo
from fuzzyopt.cli import _study
from fuzzyopt.cli.common import NO_SOLUTION, SOLVED, add_settings, open_case
from fuzzyopt.solvers.outcome import WITH_POINT

ABOUT = "solve cases on several solvers, and compare the answers and the times"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASE", help="case, MPS or LP files")
    parser.add_argument(
        "--solvers", nargs="+", metavar="NAME", help="the solvers to try, or auto (default: all)"
    )
    parser.add_argument("--repeats", type=int, default=1, metavar="N", help="solves of each pair")
    add_settings(parser, without=("solver",))
    _study.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    """Run the trials and print; the status is 1 if no solver solved some case."""
    paths = list(dict.fromkeys(options.cases))
    stems = [path.stem for path in paths]
    cases = {p.stem if stems.count(p.stem) == 1 else str(p): open_case(p, options) for p in paths}
    solvers = options.solvers and _study.listed(options.solvers)
    result = fo.benchmark(cases, solvers, repeats=options.repeats, **_study.begin(options))
    _study.finish(result, options)
    solved = {trial.model for trial in result.trials if trial.status in WITH_POINT}
    return SOLVED if len(solved) == len(cases) else NO_SOLUTION
