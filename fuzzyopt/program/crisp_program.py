"""A program with crisp data: its criteria and rows, and the memberships of a point."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from fuzzyopt.solvers.problem import Row

SLACK = 1e-9  # the membership that a held criterion may lose, so that rounding leaves it feasible
STRAIGHT = ((1.0, 1.0),)


def membership_lines(breakpoints: Any) -> tuple[tuple[float, float], ...]:
    """Each piece as ``(height, slope)``: ``membership <= height - slope * excess / tolerance``."""
    lines = []
    for (x0, y0), (x1, y1) in pairwise([(0.0, 1.0), *breakpoints, (1.0, 0.0)]):
        slope = (y0 - y1) / (x1 - x0)
        lines.append((y0 + slope * x0, slope))
    return tuple(lines)


@dataclass(frozen=True, eq=False)
class FuzzyGoal:
    """A goal or soft constraint: fully met between ``lower`` and ``upper``.

    ``sense`` is +1 for a minimised goal, -1 for a maximised one and 0 for a soft constraint. Until
    the payoff table is made, a goal may lack its limit or its tolerance. Where fuzzy data make the
    two sides of a constraint differ, ``bodies`` has them by sign, and ``expression`` only serves
    to read off the side that is worse.
    """

    name: str
    expression: Any
    lower: float | None
    upper: float | None
    tolerance: float
    weight: float
    variables: list[Any]
    sense: int = 0
    at_ideal: bool = False  # the target is the best value possible
    worst: float | None = None
    priority: float = 1
    lines: tuple[tuple[float, float], ...] = STRAIGHT
    breakpoints: tuple[tuple[float, float], ...] = ()
    bodies: Mapping[int, Any] = field(default_factory=dict)

    @property
    def target(self) -> float | None:
        return self.upper if self.sense > 0 else self.lower

    def aimed_at(self, target: float | None) -> FuzzyGoal:
        return replace(self, upper=target) if self.sense > 0 else replace(self, lower=target)

    @property
    def sides(self) -> list[tuple[int, float]]:
        """Each limit as ``(sign, limit)``, which stands for ``sign * body(sign) <= limit``."""
        limits = ((1, self.upper), (-1, self.lower))
        return [(sign, sign * limit) for sign, limit in limits if limit is not None]

    def body(self, sign: int) -> Any:
        return self.bodies.get(sign, self.expression)

    @property
    def is_plain(self) -> bool:
        """Whether the membership lost is the sum of the sides' excesses over the tolerance."""
        return len(self.lines) == 1 and not self.bodies

    def degree(self, value: float) -> float:
        """The membership of a value; negative beyond the tolerance."""
        if not self.tolerance:
            return 1.0
        over = 0.0 if self.upper is None else value - self.upper
        under = 0.0 if self.lower is None else self.lower - value
        share = value if math.isnan(value) else max(over, under, 0.0) / self.tolerance
        return min(height - slope * share for height, slope in self.lines)

    def within(self, excess: float) -> list[Row]:
        """The rows that let the limits be overstepped by ``excess``."""
        lower = None if self.lower is None else self.lower - excess
        upper = None if self.upper is None else self.upper + excess
        scale = self.tolerance if self.tolerance > 0 else None
        if not self.bodies:
            return [Row(self.name, self.expression, lower, upper, scale)]
        return [
            Row(self.name, self.bodies[1], None, upper, scale),
            Row(self.name, self.bodies[-1], lower, None, scale),
        ]

    def held_at(self, membership: float, slack: float = SLACK) -> list[Row]:
        """The rows that keep at least this membership."""
        share = min((height - membership) / slope for height, slope in self.lines)
        return self.within((share + slack) * self.tolerance)


@dataclass(frozen=True)
class Program:
    """The criteria, hard rows and free variables of a fuzzy model, and any objective of its own.

    A tolerance of NaN is still to come from the payoff table. One of 0 marks a goal that
    conflicts with nothing, and that a hard row holds at its target.
    """

    all_goals: list[FuzzyGoal]
    rows: list[Row]
    variables: list[Any]
    objective: FuzzyGoal | None = None
    notes: tuple[str, ...] = ()
    jobs: Callable[..., Any] | None = None  # in place of the solver layer, for a foreign model
    shortcut: Callable[..., Any] | None = None  # given the search: its first phase, or None
    definitions: frozenset[str] = frozenset()
    exact: tuple[Callable[[], None], ...] = ()

    @property
    def goals(self) -> list[FuzzyGoal]:
        return [goal for goal in self.all_goals if goal.sense]

    @property
    def soft(self) -> list[FuzzyGoal]:
        return [goal for goal in self.all_goals if not goal.sense]

    @property
    def has_priorities(self) -> bool:
        """Whether the answer comes from several searches in turn."""
        return len({goal.priority for goal in self.all_goals}) > 1

    def crisp(self) -> Program:
        """The counterpart in which every soft constraint is hard."""
        hardened = [row for goal in self.soft for row in goal.within(0.0)]
        return replace(self, all_goals=self.goals, rows=self.rows + hardened)
