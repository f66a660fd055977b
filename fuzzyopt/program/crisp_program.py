"""A fuzzy program after defuzzification: its goals, soft constraints and hard constraints."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from fuzzyopt.program.membership_curves import LINEAR, Curve
from fuzzyopt.solvers.problem import Row
from fuzzyopt.solvers.tolerances import NEGLIGIBLE
from fuzzyopt.solvers.verify.feasibility import evaluate

SLACK = NEGLIGIBLE
STRAIGHT = ((1.0, 1.0),)


def membership_lines(breakpoints: Any) -> tuple[tuple[float, float], ...]:
    """Each piece as ``(height, slope)``: ``membership <= height - slope * excess / tolerance``."""
    lines = []
    for (x0, y0), (x1, y1) in pairwise([(0.0, 1.0), *breakpoints, (1.0, 0.0)]):
        slope = (y0 - y1) / (x1 - x0)
        lines.append((y0 + slope * x0, slope))
    return tuple(lines)


@dataclass(slots=True, eq=False)  # never changed, but a frozen class is slow to create
class FuzzyGoal:
    """A goal or soft constraint with crisp data. It is fully met between ``lower`` and ``upper``.

    Attributes
    ----------
    sense
        +1 for a minimised goal, -1 for a maximised one, and 0 for a soft constraint.
    tolerance
        NaN until the payoff table gives it. It is 0 for a goal that conflicts with nothing, which
        a hard constraint then holds at its target.
    at_ideal
        Whether the target is the best value possible.
    lines
        The pieces of the membership function, from ``membership_lines``.
    curve
        The membership function instead of ``lines``, if ``shape`` is not linear.
    bodies
        The expression of each side by its sign, if fuzzy parameters make the two sides differ.
        ``expression`` then gives the value of the side that is worse.
    removed, offset
        Any dominant terms that were taken out of ``expression``, and the value at which they are
        held. The target and ``worst`` have been reduced by that value.
    """

    name: str
    expression: Any
    lower: float | None
    upper: float | None
    tolerance: float
    weight: float
    variables: list[Any]
    sense: int = 0
    at_ideal: bool = False
    worst: float | None = None
    priority: float = 1
    lines: tuple[tuple[float, float], ...] = STRAIGHT
    breakpoints: tuple[tuple[float, float], ...] = ()
    shape: str = LINEAR
    steepness: float | None = None
    curve: Curve | None = None
    bodies: Mapping[int, Any] = field(default_factory=dict)
    removed: Any = None
    offset: float = 0.0

    @property
    def target(self) -> float | None:
        return self.upper if self.sense > 0 else self.lower

    def aimed_at(self, target: float | None) -> FuzzyGoal:
        return replace(self, upper=target) if self.sense > 0 else replace(self, lower=target)

    @property
    def sides(self) -> list[tuple[int, float]]:
        """Each side as ``(sign, bound)``, which stands for ``sign * body(sign) <= bound``."""
        found = [] if self.upper is None else [(1, self.upper)]
        return found if self.lower is None else [*found, (-1, -self.lower)]

    def body(self, sign: int) -> Any:
        return self.bodies.get(sign, self.expression)

    @property
    def is_plain(self) -> bool:
        """Whether the membership is one straight line in one expression."""
        return len(self.lines) == 1 and not self.bodies and not self.curve

    def present_value(self) -> float:
        """The value at the loaded point, less the ``offset``."""
        drift = 0.0 if self.removed is None else evaluate(self.removed) - self.offset
        return evaluate(self.expression) + drift

    def straightened(self) -> FuzzyGoal:
        """The same goal with a straight line in place of any curve."""
        return replace(self, curve=None) if self.curve else self

    def used(self, value: float) -> float:
        """The share of the tolerance that a value uses."""
        over = 0.0 if self.upper is None else value - self.upper
        under = 0.0 if self.lower is None else self.lower - value
        return value if math.isnan(value) else max(over, under, 0.0) / self.tolerance

    def degree(self, value: float) -> float:
        """The membership of a value; negative beyond the tolerance."""
        return self.degree_at(self.used(value)) if self.tolerance else 1.0

    def degree_at(self, share: float) -> float:
        """The membership when this share of the tolerance is used."""
        if self.curve:
            return self.curve.degree(share)
        if self.lines == STRAIGHT:
            return 1.0 - share
        return min(height - slope * share for height, slope in self.lines)

    def share(self, membership: float) -> float:
        """The largest share of the tolerance that keeps this membership."""
        if self.curve:
            return self.curve.share(membership)
        return min((height - membership) / slope for height, slope in self.lines)

    def within(self, excess: float) -> list[Row]:
        """The constraints that let each side be violated by at most ``excess``."""
        lower = None if self.lower is None else self.lower - excess
        upper = None if self.upper is None else self.upper + excess
        scale = self.tolerance if self.tolerance > 0 else None
        if not self.bodies:
            return [Row(self.name, self.expression, lower, upper, scale)]
        return [
            Row(self.name, self.bodies[1], None, upper, scale),
            Row(self.name, self.bodies[-1], lower, None, scale),
        ]

    def held_at(self, membership: float, slack: float = NEGLIGIBLE) -> list[Row]:
        """The constraints that keep at least this membership."""
        return self.within((self.share(membership) + slack) * self.tolerance)


@dataclass(frozen=True)
class Program:
    """The goals, soft constraints, hard constraints and ordinary objective of a model.

    Attributes
    ----------
    all_goals
        The goals and the soft constraints.
    rows
        The hard constraints.
    jobs
        Replaces ``job_for``, for a model that is solved in another way, such as a CVXPY model.
    shortcut
        A function that is given the ``Compromise``, and may return its first phase.
    fixed
        Variables that the hard constraints leave only one value, with that value.
    definitions
        The names of the rows that only define auxiliary variables.
    exact
        Functions that set those auxiliary variables to their tightest values at the loaded point.
    """

    all_goals: list[FuzzyGoal]
    rows: list[Row]
    variables: list[Any]
    objective: FuzzyGoal | None = None
    notes: tuple[str, ...] = ()
    jobs: Callable[..., Any] | None = None
    shortcut: Callable[..., Any] | None = None
    fixed: tuple[tuple[Any, float], ...] = ()
    definitions: frozenset[str] = frozenset()
    exact: tuple[Callable[[], None], ...] = ()

    @property
    def goals(self) -> list[FuzzyGoal]:
        return [goal for goal in self.all_goals if goal.sense]

    @property
    def soft(self) -> list[FuzzyGoal]:
        return [goal for goal in self.all_goals if not goal.sense]

    @cached_property  # it is asked once for each goal
    def has_priorities(self) -> bool:
        """Whether the answer comes from one compromise for each priority."""
        return len({goal.priority for goal in self.all_goals}) > 1

    def crisp(self) -> Program:
        """The counterpart in which every soft constraint is hard."""
        hardened = [row for goal in self.soft for row in goal.within(0.0)]
        return replace(self, all_goals=self.goals, rows=self.rows + hardened)
