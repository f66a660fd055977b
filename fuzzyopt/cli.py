"""The ``fuzzyopt`` command. Exit status: 0 solved, 1 no solution, 2 bad input."""

from __future__ import annotations

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import fuzzyopt as fo
from fuzzyopt.files import examples, results
from fuzzyopt.models import ContainerMaintenance
from fuzzyopt.program.operators import OPERATORS
from fuzzyopt.program.settings import ATTITUDES
from fuzzyopt.solvers.outcome import WITH_POINT
from fuzzyopt.text import table

SOLVED, NO_SOLUTION, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
OVERRIDES = ("operator", "solver", "alpha", "attitude", "time_limit", "gap")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the console cannot show
    try:
        status: int = options.run(options)
        sys.stdout.flush()
    except fo.InputError as error:
        print(f"fuzzyopt: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("fuzzyopt: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return SOLVED
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fuzzyopt", description="Fuzzy optimisation.")
    parser.add_argument("--version", action="version", version=f"fuzzyopt {fo.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    about = "solve a case file, and compare the answer with the crisp one"
    solve = commands.add_parser("solve", help=about, description=about, allow_abbrev=False)
    solve.set_defaults(run=_solve)
    solve.add_argument("case", type=Path, metavar="CASE", help="a TOML case file")
    solve.add_argument("--operator", choices=OPERATORS, help="how memberships are combined")
    solve.add_argument("--solver", metavar="NAME", help="auto, or a solver such as ipopt or scs")
    solve.add_argument("--alpha", type=float, help="the cut at which data are taken, 0 to 1")
    solve.add_argument("--attitude", choices=ATTITUDES, help="which end of that cut")
    solve.add_argument("--time-limit", type=float, metavar="SECONDS", help="for all the solves")
    solve.add_argument("--gap", type=float, help="how close to its bound an optimum must be")
    solve.add_argument("--duals", action="store_true", help="show the dual weights")
    solve.add_argument(
        "--modified-gp", action="store_true", help="containers: also try the paper's approximation"
    )
    solve.add_argument("--json", action="store_true", help="print one JSON object instead")

    about = "list the shipped cases, or copy one into the current folder"
    example = commands.add_parser("example", help=about, description=about)
    example.set_defaults(run=_example)
    example.add_argument("name", nargs="?", metavar="NAME")
    return parser


def _solve(options: argparse.Namespace) -> int:
    case = fo.load_case(options.case)
    settings = case.settings.overridden(**{name: getattr(options, name) for name in OVERRIDES})
    case = replace(case, settings=settings)
    # The chosen operator goes first, so that a time limit is spent on it.
    comparison = fo.compare(case, operators=[settings.operator, *OPERATORS])
    solution = comparison.fuzzy[settings.operator]
    approximation = None
    if options.modified_gp:
        if not isinstance(case, ContainerMaintenance):
            raise fo.InputError("--modified-gp is for container cases only; leave it out")
        approximation = case.modified_geometric_programming()

    if options.json:
        data = results.solution_data(solution)
        data["comparison"] = results.comparison_data(comparison)
        data |= {"modified_gp": results.modified_gp_data(approximation)} if approximation else {}
        print(json.dumps(data, indent=2, allow_nan=False))
    else:
        parts = [solution, solution.duality if options.duals else None]
        parts += [f"Crisp against fuzzy\n\n{comparison}", approximation]
        print(*(part for part in parts if part), sep="\n\n")
    return SOLVED if solution.status in WITH_POINT else NO_SOLUTION


def _example(options: argparse.Namespace) -> int:
    if options.name is None:
        rows = [(name, examples.summary(path)) for name, path in examples.shipped().items()]
        print(table(["name", "case"], rows, labels=2))
    else:
        paths = examples.copy_example(options.name, Path())
        print(f"Copied {', '.join(map(str, paths))}. Next: fuzzyopt solve {paths[0]}")
    return SOLVED
