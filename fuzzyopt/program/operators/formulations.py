"""The pieces from which operators build their crisp problems."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from fuzzyopt.program.crisp_program import FuzzyGoal
from fuzzyopt.solvers.outcome import Outcome, Proof, Status
from fuzzyopt.solvers.problem import Row
from fuzzyopt.solvers.verify.evidence import Check, Evidence
from fuzzyopt.solvers.verify.status import grant


@dataclass(frozen=True)
class Formulation:
    """An objective, and the constraints to add to the hard ones.

    ``grade`` converts a value of the objective into a satisfaction. ``vanishing`` lists the
    variables that may be zero at the optimum, which a geometric program cannot reach.
    """

    objective: Any
    rows: list[Row]
    grade: Callable[[float], float] = float
    maximize: bool = True
    name: str = "satisfaction"
    vanishing: tuple[Any, ...] = ()

    def bounded(self, lower: float | None, upper: float | None) -> list[Row]:
        """The constraints, and one more that keeps the objective between two bounds."""
        return [*self.rows, Row(self.name, self.objective, lower, upper)]


def optimising(goal: FuzzyGoal) -> Formulation:
    """Optimise the expression of one goal or objective, regardless of its target."""
    return Formulation(goal.expression, [], maximize=goal.sense < 0, name=goal.name)


def helper(name: str, lower: float | None, upper: float | None) -> Any:
    """An auxiliary variable, which belongs to no model."""
    variable = pyo.Var(name=name, bounds=(lower, upper))
    variable.construct()
    return variable


def named_sides(goal: FuzzyGoal) -> list[tuple[str, int, float]]:
    """A goal's ``sides``, each with a name that tells it from the other."""
    suffix = {1: " (upper)", -1: " (lower)"} if len(goal.sides) > 1 else {1: "", -1: ""}
    return [(goal.name + suffix[sign], sign, bound) for sign, bound in goal.sides]


def reaching(goal: FuzzyGoal, level: Any) -> list[Row]:
    """The constraints that keep a goal's membership at or above the expression ``level``.

    They have the form ``f + level * tolerance <= target + tolerance``, which is a posynomial
    constraint if ``f`` is a posynomial.
    """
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


def membership_variables(goals: list[FuzzyGoal]) -> tuple[list[Any], list[Row]]:
    """A variable for each goal, and the constraints that keep it at or below the membership."""
    levels = [helper(f"membership of {goal.name}", 0, 1) for goal in goals]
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
