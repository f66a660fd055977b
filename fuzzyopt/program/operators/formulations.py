"""The pieces from which operators build their crisp problems."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.components.auxiliary import Auxiliary
from fuzzyopt.program.crisp_program import FuzzyGoal
from fuzzyopt.program.membership_curves import Polyline
from fuzzyopt.solvers.outcome import Outcome, Proof, Status
from fuzzyopt.solvers.problem import Row
from fuzzyopt.solvers.verify.evidence import Check, Evidence
from fuzzyopt.solvers.verify.status import grant


@dataclass(frozen=True)
class Formulation:
    """An objective, and the constraints to add to the hard ones.

    ``to_satisfaction`` converts a value of the objective into a satisfaction. ``vanishing``
    lists the variables that may be zero at the optimum, which a geometric program cannot reach.
    """

    objective: Any
    rows: list[Row]
    to_satisfaction: Callable[[float], float] = float
    maximize: bool = True
    name: str = "satisfaction"
    vanishing: tuple[Any, ...] = ()

    def bounded(self, lower: float | None, upper: float | None) -> list[Row]:
        """The constraints, and one more that keeps the objective between two bounds."""
        return [*self.rows, Row(self.name, self.objective, lower, upper)]


def optimising(goal: FuzzyGoal) -> Formulation:
    """Optimise the expression of one goal or objective, regardless of its target."""
    return Formulation(goal.expression, [], maximize=goal.sense < 0, name=goal.name)


def named_sides(goal: FuzzyGoal) -> list[tuple[str, int, float]]:
    """A goal's ``sides``, each with a name that tells it from the other."""
    if len(sides := goal.sides) == 1:
        return [(goal.name, *sides[0])]
    suffix = {1: " (upper)", -1: " (lower)"}
    return [(goal.name + suffix[sign], sign, bound) for sign, bound in sides]


def using_at_most(goal: FuzzyGoal, share: float, less: Any) -> list[Row]:
    """The constraints that let a goal use at most ``share - less`` of its tolerance.

    They have the form ``f + less * tolerance <= target + share * tolerance``, which is a posynomial
    constraint if ``f`` and the expression ``less`` are posynomials.
    """
    size = goal.tolerance
    return [
        Row(name, sign * goal.body(sign) + size * less, None, bound + size * share, size)
        for name, sign, bound in named_sides(goal)
    ]


def reaching(goal: FuzzyGoal, level: Any) -> list[Row]:
    """The constraints that keep a goal's membership at or above the expression ``level``."""
    if isinstance(goal.curve, Polyline):
        return _reaching_polyline(goal, goal.curve, level)
    if goal.curve:
        raise UnsupportedModelError(
            f"{goal.name!r} has the shape {goal.shape!r}, which takes a sequence of solves and "
            "cannot be written as one crisp model; use solve(), or a linear shape with breakpoints"
        )
    tolerance = goal.tolerance
    return [
        Row(
            name,
            sign * goal.body(sign) + tolerance / slope * level,
            None,
            bound + tolerance * height / slope,
            tolerance,
        )
        for name, sign, bound in named_sides(goal)
        for height, slope in goal.lines
    ]


def _reaching_polyline(goal: FuzzyGoal, curve: Polyline, level: Any) -> list[Row]:
    """The incremental formulation, in which each piece is filled to a share between 0 and 1.

    Along a concave stretch the best order of the pieces is their own. Where the line bends the
    other way, a binary variable says that the stretch before the bend is full.
    """
    pieces = [(x1 - x0, y0 - y1) for (x0, y0), (x1, y1) in pairwise(curve.vertices)]
    fills = [Auxiliary(f"piece {n} of {goal.name}", 0, 1) for n in range(len(pieces))]
    stretches = [[fills[0]]]
    for ((width, drop), (next_width, next_drop)), fill in zip(
        pairwise(pieces), fills[1:], strict=True
    ):
        if drop * next_width > next_drop * width:
            stretches.append([])
        stretches[-1].append(fill)
    used = sum(width * fill for (width, _), fill in zip(pieces, fills, strict=True))
    lost = sum(drop * fill for (_, drop), fill in zip(pieces, fills, strict=True))
    name = f"shape of {goal.name}"
    rows = [*using_at_most(goal, 0.0, -used), Row(name, level + lost, None, 1.0, 1.0)]
    for n, (before, after) in enumerate(pairwise(stretches)):
        passed = Auxiliary(f"bend {n} of {goal.name}", 0, 1, pyo.Binary)
        rows += [Row(name, passed - fill, None, 0.0, 1.0) for fill in before]
        rows += [Row(name, fill - passed, None, 0.0, 1.0) for fill in after]
    return rows


def membership_variables(goals: list[FuzzyGoal]) -> tuple[list[Any], list[Row]]:
    """A variable for each goal, and the constraints that keep it at or below the membership."""
    levels = [Auxiliary(f"membership of {goal.name}", 0, 1) for goal in goals]
    return levels, [row for g, mu in zip(goals, levels, strict=True) for row in reaching(g, mu)]


def searched(
    best: Outcome, level: float, bound: float | None, gap: float, *, converged: bool
) -> Outcome:
    """The outcome of a search over several solves, which reached ``level`` and proved ``bound``.

    ``converged`` says that the point is at least a local optimum.
    """
    closed = bound is not None and bound <= level + gap
    claim = Status.LOCALLY_OPTIMAL if converged or closed else Status.FEASIBLE
    check = Check(level, best.violation or 0.0)
    evidence = Evidence(
        claim, best.solver, best.message, Proof.GLOBAL_SEARCH, check, best.values, bound
    )
    return replace(grant(evidence, gap, maximize=True), notes=best.notes, attempts=best.attempts)
