"""``fuzzyopt solve``."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import fuzzyopt as fo
from fuzzyopt.cli.common import NO_SOLUTION, SOLVED, add_settings, case_with_settings
from fuzzyopt.solvers.outcome import WITH_POINT, Controls, Status

ABOUT = "solve a case file, and compare the answer with the crisp one"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("case", type=Path, metavar="CASE", help="a TOML case file")
    add_settings(parser)
    parser.add_argument(
        "--sensitivity", action="store_true", help="show what binds, and what more of it is worth"
    )
    parser.add_argument("--duals", action="store_true", help="show the dual weights")
    parser.add_argument(
        "--modified-gp", action="store_true", help="containers: also try the paper's approximation"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="also save it as .json, .csv or .xlsx"
    )


def run(options: argparse.Namespace) -> int:
    """Solve, compare and print; if the case is infeasible, say why."""
    from fuzzyopt.files.results import saving

    case: Any = case_with_settings(options.case, options)
    if options.modified_gp and not isinstance(case, fo.models.ContainerMaintenance):
        raise fo.InputError("--modified-gp is for container cases only; leave it out")
    if options.output:
        saving.check_target(options.output)
    clock = case.settings.controls()
    comparison = fo.compare(case, time_limit=_seconds(clock, 0.5) if options.sensitivity else None)
    solution = comparison.fuzzy[case.settings.operator]
    studies: dict[str, Any] = {}
    if solution.status == Status.INFEASIBLE:
        studies["diagnosis"] = fo.diagnose(case, time_limit=_seconds(clock))
    elif options.sensitivity and solution.status in WITH_POINT:
        try:
            studies["sensitivity"] = fo.sensitivity(case, time_limit=_seconds(clock))
        except fo.SolveError as error:
            print(f"fuzzyopt: the sensitivity is left out: {error}", file=sys.stderr)
    approximation = case.modified_gp() if options.modified_gp else None

    try:
        if options.json:
            print(_json(solution, comparison, studies, approximation))
        else:
            parts: list[object] = [solution, solution.duality if options.duals else None]
            parts += [*studies.values(), f"Crisp against fuzzy\n\n{comparison}", approximation]
            print(*(part for part in parts if part), sep="\n\n")
    finally:
        if options.output:
            saving.save(solution, options.output)
    return SOLVED if solution.status in WITH_POINT else NO_SOLUTION


def _seconds(clock: Controls, share: float = 1.0) -> float | None:
    """A share of what is left of the command's one time limit."""
    left = clock.remaining()
    return None if left is None else max(share * left, 1e-6)


def _json(
    solution: fo.Solution, comparison: fo.Comparison, studies: dict[str, Any], approximation: Any
) -> str:
    from fuzzyopt.files.results import json_format as results

    data = results.solution_data(solution)
    data["comparison"] = results.comparison_data(comparison)
    data |= {name: results.result_data(study) for name, study in studies.items()}
    data |= {"modified_gp": results.modified_gp_data(approximation)} if approximation else {}
    return json.dumps(data, indent=2, allow_nan=False)
