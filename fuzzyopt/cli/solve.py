"""``fuzzyopt solve``."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import fuzzyopt as fo
from fuzzyopt.cli.common import NO_SOLUTION, SOLVED, add_settings, case_with_settings
from fuzzyopt.files import results
from fuzzyopt.models import ContainerMaintenance
from fuzzyopt.solvers.outcome import WITH_POINT

ABOUT = "solve a case file, and compare the answer with the crisp one"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("case", type=Path, metavar="CASE", help="a TOML case file")
    add_settings(parser)
    parser.add_argument("--duals", action="store_true", help="show the dual weights")
    parser.add_argument(
        "--modified-gp", action="store_true", help="containers: also try the paper's approximation"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")


def run(options: argparse.Namespace) -> int:
    """Solve, compare and print."""
    case = case_with_settings(options.case, options)
    comparison = fo.compare(case)
    solution = comparison.fuzzy[case.settings.operator]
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
