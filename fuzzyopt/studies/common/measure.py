"""The one figure by which two solutions of a model are compared."""

from __future__ import annotations

from dataclasses import dataclass

from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_BOUND

SATISFACTION = "satisfaction"
SAME_SCALE = 1e-4  # of a tolerance: targets this close give the same memberships
Scale = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Measure:
    """A named value; ``sense`` is +1 if less is better."""

    name: str
    sense: int
    value: float | None


def measure(program: Program, solution: Solution, *, traded: bool = False) -> Measure:
    """The model's own objective or its only goal; failing that, the satisfaction.

    A lone goal's satisfaction says little, as its target is often the best value found. With
    ``traded`` the goal is also taken where soft constraints keep it from its best.
    """
    aim: FuzzyGoal | None = program.objective
    if aim is None and len(program.goals) == 1 and (traded or not program.soft):
        (aim,) = program.goals
    if aim is None:
        return Measure(SATISFACTION, -1, solution.satisfaction)
    grade = solution.grades.get(aim.name)
    value = grade.value if grade else solution.objectives.get(aim.name)
    # A built-in model may report its goal under a name of its own.
    renamed = solution.case and list(solution.objectives.values()) == [value]
    return Measure(next(iter(solution.objectives)) if renamed else aim.name, aim.sense, value)


def scale(solution: Solution) -> Scale:
    """The target and the tolerance of each goal that the payoff table completed."""
    grades = [grade for name, grade in solution.grades.items() if name in solution.payoff]
    return tuple(((g.lower if g.upper is None else g.upper) or 0.0, g.tolerance) for g in grades)


def same_scale(one: Scale, other: Scale) -> bool:
    """Whether satisfactions that were measured on these scales can be compared."""
    return len(one) == len(other) and all(
        max(abs(a - b), abs(s - t)) <= SAME_SCALE * t + FEASIBILITY_OF_BOUND * abs(b)
        for (a, s), (b, t) in zip(one, other, strict=True)
    )
