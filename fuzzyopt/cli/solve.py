"""``fuzzyopt solve``: solve a case, and compare it with the crisp model."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import fuzzyopt as fo
from fuzzyopt.cli import _study
from fuzzyopt.cli._progress import working
from fuzzyopt.cli.common import NO_SOLUTION, SOLVED, add_settings, case_with_settings
from fuzzyopt.program.summary import MOST_NAMED
from fuzzyopt.solvers.outcome import WITH_POINT, Status
from fuzzyopt.text import counted, figure, listed
from fuzzyopt.text.results import LINES, Part, Shown, all_parts, brief_parts, fitted, joined

if TYPE_CHECKING:
    from fuzzyopt.program.solving.run import Run

ABOUT = "solve a case file, and compare the answer with the crisp one"
ANSWER_LINES = 28  # the rest of the screen is kept for what binds and for the comparison


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("case", type=Path, metavar="CASE", help="a case, MPS or LP file")
    add_settings(parser)
    parser.add_argument(
        "--sensitivity", action="store_true", help="show the shadow prices of what binds"
    )
    parser.add_argument("--duals", action="store_true", help="show the dual weights")
    parser.add_argument(
        "--modified-gp", action="store_true", help="containers: also try the paper's approximation"
    )
    _study.add_output(parser)


def run(options: argparse.Namespace) -> int:
    """Print the answer as soon as it is known; then compare it, or say why there is none."""
    from fuzzyopt.files.results import saving
    from fuzzyopt.program.solving.run import Run
    from fuzzyopt.program.solving.scenarios import with_ranges

    with working("Reading the case"):
        case: Any = case_with_settings(options.case, options)
    if options.modified_gp and not isinstance(case, fo.models.ContainerMaintenance):
        raise fo.InputError("--modified-gp is for container cases only; leave it out")
    if options.output:
        saving.check_target(options.output)
    with working("Solving"):
        solver = Run(case)
        solution = with_ranges(solver.fuzzy(), solver)
    screen = _Screen(options.full)
    try:
        if not options.json:
            screen.show(screen.parts(solution), ANSWER_LINES)
        with working("Explaining the answer"):
            studies = _studies(solver, solution, options)
            approximation = case.modified_gp() if options.modified_gp else None
        with working("Comparing with the crisp model"):
            comparison = _comparison(solver, solution, every=options.json or options.full)
        if options.json:
            print(_json(solution, comparison, studies, approximation))
        else:
            parts = [part for study in studies.values() for part in screen.parts(study)]
            screen.finish(comparison, parts or list(_binding(solver, solution)))
            for asked in filter(None, (solution.duality if options.duals else None, approximation)):
                print(f"\n{asked}")
    finally:
        if options.output:
            saving.save(solution, options.output)
    return SOLVED if solution.status in WITH_POINT else NO_SOLUTION


class _Screen:
    """Prints in steps, which together fit on one screen unless everything is wanted."""

    def __init__(self, full: bool) -> None:
        self.full, self.used = full, 0

    def parts(self, result: Shown) -> list[Part]:
        return all_parts(result) if self.full else brief_parts(result)

    def show(self, parts: list[Part], lines: int) -> None:
        if text := joined(parts if self.full else fitted(parts, lines)):
            print("\n" * bool(self.used) + text, flush=True)
            self.used += text.count("\n") + 2

    def finish(self, comparison: fo.Comparison | None, explanation: list[Part]) -> None:
        from fuzzyopt.studies.compare import first_changes

        changes: list[Part] = []
        if comparison and self.full:
            changes = ["Crisp against fuzzy", *all_parts(comparison)]
        elif comparison:
            changes = list(first_changes(comparison))
        self.show([*explanation, *changes], LINES - self.used - 2)
        if not self.full:
            print("\n--full prints everything.")


def _comparison(solver: Run, solution: fo.Solution, *, every: bool) -> fo.Comparison | None:
    """Under ``every`` usual operator, or only the case's own; none if nothing is fuzzy."""
    from fuzzyopt.studies.compare import comparison_of

    if not solver.program.all_goals and not solver.data:
        return None
    return comparison_of(solver, None if every else [solver.settings.operator], solution)


def _studies(solver: Run, solution: fo.Solution, options: argparse.Namespace) -> dict[str, Any]:
    """The diagnosis of an infeasible case, or the sensitivity if it was asked for."""
    from fuzzyopt.studies.infeasibility.diagnose import diagnosis_of
    from fuzzyopt.studies.sensitivity.study import sensitivity_of

    if solution.status == Status.INFEASIBLE:
        return {"diagnosis": diagnosis_of(solver)}
    if options.sensitivity and solution.status in WITH_POINT:
        try:
            return {"sensitivity": sensitivity_of(solver, solution)}
        except fo.SolveError as error:
            print(f"fuzzyopt: the sensitivity is left out: {error}", file=sys.stderr)
    return {}


def _binding(solver: Run, solution: fo.Solution) -> Iterator[Part]:
    """The hard inequalities that have no slack. The answer already shows the soft ones."""
    from fuzzyopt.studies.common.constraints import BOUND, HARD
    from fuzzyopt.studies.sensitivity.binding import constraints_at
    from fuzzyopt.studies.sensitivity.study import constraint_table

    if solution.status not in WITH_POINT:
        return
    rows = [row for row in constraints_at(solver, solution) if row.binds and row.relation != "=="]
    # The bounds of a built-in model's variables are not the user's own.
    hard = [row for row in rows if row.kind == HARD or (row.kind == BOUND and not solution.summary)]
    soft = [figure(row.name) for row in rows if row.kind not in (HARD, BOUND)]
    named, others = soft[:MOST_NAMED], len(soft[MOST_NAMED:])
    named += [f"{others:,} more goals and soft constraints"] * bool(others)
    named += [f"the {counted(len(hard), 'hard constraint')} below"] * bool(hard)
    if named:
        yield f"What binds: {listed(named)}. --sensitivity gives the shadow prices."
    if hard:
        yield constraint_table(hard)


def _json(
    solution: fo.Solution,
    comparison: fo.Comparison | None,
    studies: dict[str, Any],
    approximation: Any,
) -> str:
    from fuzzyopt.files.results import json_format as results

    data = results.solution_data(solution)
    data["comparison"] = comparison and results.comparison_data(comparison)
    data |= {name: results.result_data(study) for name, study in studies.items()}
    data |= {"modified_gp": results.modified_gp_data(approximation)} if approximation else {}
    return json.dumps(data, indent=2, allow_nan=False)
