"""The steps of ``pareto``: the compromise, the payoff table, the search, and the solutions."""

from __future__ import annotations

import math
import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from tqdm import tqdm

from fuzzyopt.errors import InputError
from fuzzyopt.program.algorithm.lexicographic import NoPointError
from fuzzyopt.program.algorithm.payoff import Payoff
from fuzzyopt.program.algorithm.payoff_table import NO_RANGE, PayoffRow, PayoffTable
from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.plans.pyomo_plan import PyomoPlan
from fuzzyopt.program.solution import Solution, SolveError
from fuzzyopt.program.solving.run import Run
from fuzzyopt.solvers.outcome import WITH_POINT, Outcome, Status
from fuzzyopt.solvers.problem import active
from fuzzyopt.solvers.verify.status import capped, weakest
from fuzzyopt.studies.pareto import searches
from fuzzyopt.studies.pareto.front import ParetoFront
from fuzzyopt.studies.pareto.subproblem import MOST_SOLVES, Subproblems, nondominated
from fuzzyopt.text import counted, figure

DEFAULT_POINTS, DEFAULT_SOLVES = 11, 125
MOST_GOALS = 12  # the payoff table alone takes about the cube of this number of solves


def trace(
    model: Any, points: Any, level: float | None, progress: bool, settings: dict[str, Any]
) -> ParetoFront:
    """Find the front. ``level``, if given, is the membership that the soft constraints keep."""
    run = Run(_with_objectives_as_goals(model), **settings)
    goals = run.program.goals
    count = _grid_size(goals, points)
    payoff, compromise = _compromise(run)
    program, notes = _without_memberships(run.program, compromise, level)
    table, status = _payoff_table(run, program, payoff)
    with tqdm(unit=" solves", file=sys.stderr, leave=False, disable=not progress) as bar:
        problems = Subproblems(program, run.controls, table, bar.update)
        margins, inexact = NO_RANGE * problems.sizes, list[str]()
        if count:
            warnings = searches.search_grid(problems, count)
        else:
            steps, inexact = searches.goal_steps(problems)
            warnings, margins = searches.search_all(problems, steps), np.minimum(margins, steps / 2)
    solutions = [
        run.solution(_as_point(point.outcome, status), run.settings, payoff, run.case)
        for point in nondominated(problems.points, margins)
    ]
    found = tuple(solution for solution in solutions if solution.status in WITH_POINT)
    if not found:
        raise SolveError(solutions[0])
    if len(found) < len(solutions):
        warnings.append("some points failed the check on the original model, and were left out")
    status = weakest(
        [problems.status(), *(s.status for s in found), *[Status.FEASIBLE for _ in warnings]]
    )
    return ParetoFront(
        goals=tuple(goal.name for goal in goals),
        maximised=tuple(goal.name for goal in goals if goal.sense < 0),
        solutions=found,
        compromise=compromise if compromise.status in WITH_POINT else None,
        status=status,
        complete=status == Status.OPTIMAL and (len(found) == 1 if count else not inexact),
        notes=(*warnings, *_failure_notes(problems, compromise), *notes, *inexact),
    )


def _with_objectives_as_goals(model: Any) -> Any:
    if not isinstance(model, BlockData) or not model.parent_component().is_constructed():
        return model
    objectives = active(model, pyo.Objective)
    return PyomoPlan(model).goal(objectives) if objectives else model


def _grid_size(goals: list[FuzzyGoal], points: Any) -> int | None:
    """The number of limits on each goal, or ``None`` for the whole front."""
    if len(goals) < 2:
        raise InputError(
            f"a Pareto front needs two or more goals, and the model has {len(goals)}; for one "
            "objective against soft constraints, sweep over min_satisfaction or a tolerance"
        )
    if len(goals) > MOST_GOALS:
        raise InputError(
            f"a Pareto front takes at most {MOST_GOALS} goals, and the model has {len(goals):,}; "
            "add related goals together"
        )
    if points == "all":
        searches.check_finite(goals)
        return None
    if points is None:
        return min(DEFAULT_POINTS, 1 + math.floor(DEFAULT_SOLVES ** (1 / (len(goals) - 1))))
    if (int(points) - 1) ** (len(goals) - 1) > MOST_SOLVES:
        most = 1 + math.floor(MOST_SOLVES ** (1 / (len(goals) - 1)))
        raise InputError(f"with {len(goals)} goals, points can be at most {most:,}, not {points}")
    return int(points)


def _compromise(run: Run) -> tuple[Payoff, Solution]:
    """Solve the model as ``solve`` does, in at most half of any time limit."""
    controls, seconds = run.controls, run.controls.remaining()
    run.controls = controls.at_most(seconds / 2) if seconds else controls
    solution, payoff = run.fuzzy(), run.payoff()
    run.controls = controls
    if isinstance(payoff, Outcome):
        raise SolveError(solution)
    return payoff, solution


def _without_memberships(
    program: Program, compromise: Solution, level: float | None
) -> tuple[Program, list[str]]:
    """The goals without their targets, and the soft constraints held; and a note that says how."""
    if level is not None:
        how, kept = f"keeps a membership of at least {figure(level)}", {}
    elif compromise.status in WITH_POINT:
        how, kept = "keeps at least its membership in the compromise", compromise.memberships
    else:
        how, kept = "may use its whole tolerance", {}
    slack = {"slack": 0.0} if not kept else {}
    rows = [r for c in program.soft for r in c.held_at(kept.get(c.name, level or 0.0), **slack)]
    goals = [replace(goal.aimed_at(None), tolerance=math.nan, worst=None) for goal in program.goals]
    notes = [f"each soft constraint {how}"] if program.soft else []
    return replace(program, all_goals=goals, rows=program.rows + rows), [*notes, *program.notes]


def _payoff_table(
    run: Run, program: Program, payoff: Payoff
) -> tuple[dict[str, PayoffRow], Status]:
    """The table of ``program`` and its status. The compromise may already have made the same."""
    unstated = all(g.target is None and math.isnan(g.tolerance) for g in run.program.all_goals)
    unchanged = all(goal.worst is None and goal.removed is None for goal in payoff.program.goals)
    if unstated and unchanged:
        return payoff.rows, payoff.status
    table = PayoffTable(run.controls)
    try:
        return table.rows(program, program.goals, break_ties=True), table.status
    except NoPointError as stop:
        outcome = stop.outcome
        if outcome.status in (Status.UNBOUNDED, Status.ERROR):  # a target would not help here
            outcome.notes = [
                "a front needs a finite best and worst value of every goal; add bounds"
            ]
        raise SolveError(run.solution(outcome, run.settings, payoff, run.case)) from None


def _as_point(outcome: Outcome, status: Status) -> Outcome:
    """An outcome without the bound and the duals of its subproblem."""
    outcome = capped(outcome, status, f"some entries of the payoff table are only {status}")
    return replace(outcome, bound=None, duality=None)


def _failure_notes(problems: Subproblems, compromise: Solution) -> list[str]:
    notes = []
    if failures := problems.failures:
        why = f"{failures[0].status} ({failures[0].solver}: {failures[0].message})"
        notes.append(f"{counted(len(failures), 'solve')} found no point and no proof: {why}")
    if compromise.status != Status.OPTIMAL:
        notes.append(
            "; ".join([f"the compromise has the status {compromise.status}", *compromise.notes])
        )
    return notes
