"""Max-min with curved memberships, as a short sequence of problems with linear memberships.

The satisfaction is at least ``L`` exactly if each goal uses at most the share of its tolerance that
its inverse membership gives for ``L``. These shares trace a path as ``L`` grows. Each step replaces
the path by a straight line through the middle of the interval that contains the optimum, and
solves for the furthest feasible point on that line. The point raises the lower end of the interval,
and the solver's bound lowers the upper end. The interval at least halves, and usually its number
of correct digits doubles. A linear model stays linear, and a geometric program stays one.
"""

from __future__ import annotations

from collections.abc import Sequence

from fuzzyopt.program.components.auxiliary import Auxiliary
from fuzzyopt.program.crisp_program import FuzzyGoal
from fuzzyopt.program.operators.base import Solves
from fuzzyopt.program.operators.formulations import Formulation, searched, using_at_most
from fuzzyopt.solvers.outcome import CONVERGED, Outcome, Status

MOST_STEPS = 50
SHORTEST_LINE = 0.01  # in shares of a tolerance; a shorter line would be badly scaled


def search_level(
    goals: Sequence[FuzzyGoal], heaviest: float, first: Outcome, solves: Solves
) -> Outcome:
    """Maximise ``min(mu_i * heaviest / w_i)`` over the flexible ``goals``.

    ``first`` is the optimum with linear memberships and equal weights.
    """
    if not first.has_point:
        return first
    ratios, gap = [goal.weight / heaviest for goal in goals], solves.controls.gap

    def level_of(outcome: Outcome) -> float:
        values = solves.goal_values(outcome)
        levels = (g.degree(values[g.name]) / r for g, r in zip(goals, ratios, strict=True))
        return max(min(1.0, *levels), 0.0)

    def shares(level: float) -> list[float]:
        return [goal.share(level * ratio) for goal, ratio in zip(goals, ratios, strict=True)]

    def ceiling(start: list[float], slopes: list[float], reach: float) -> float:
        """No point is beyond ``reach`` on the line, so some goal is at or below its level there."""
        rows = zip(goals, ratios, start, slopes, strict=True)
        return max(g.degree_at(s - slope * reach) / r for g, r, s, slope in rows if slope)

    ones = [1.0] * len(goals)
    best, low = first, level_of(first)
    high = min(1.0, ceiling(ones, ones, _reach(first)))
    proven, converged = first.status == Status.OPTIMAL, first.status in CONVERGED
    bound = None if first.bound is None else min(1.0, ceiling(ones, ones, first.bound))
    for _ in range(MOST_STEPS):
        if high - low <= gap / 2 or not converged:
            break
        middle = (low + high) / 2
        slopes = [a - b for a, b in zip(shares(low), shares(high), strict=True)]
        if not any(slopes):
            break
        slopes = [slope * max(1.0, SHORTEST_LINE / max(slopes)) for slope in slopes]
        centre = shares(middle)
        # The line starts before the middle, but not beyond any tolerance.
        back = min(
            1.0, *((1 - s) / slope for s, slope in zip(centre, slopes, strict=True) if slope)
        )
        start = [s + slope * back for s, slope in zip(centre, slopes, strict=True)]
        step = Auxiliary("satisfaction", 0, back + 1)
        lines = zip(goals, start, slopes, strict=True)
        rows = [row for g, s, slope in lines for row in using_at_most(g, s, slope * step)]
        outcome = solves.run(Formulation(step, rows, vanishing=(step,)))
        before = high - low
        if outcome.has_point and (level := level_of(outcome)) > low:
            best, low = outcome, level
        if outcome.status == Status.INFEASIBLE:
            high, proven = middle, proven and outcome.proven
        elif outcome.status in CONVERGED:
            reach, proven = _reach(outcome), proven and outcome.status == Status.OPTIMAL
            high = min(middle if reach < back else high, ceiling(start, slopes, reach))
        else:
            converged = False
        bound = high if proven else bound
        if high - low > 0.9 * before:  # the solver's own accuracy has been reached
            break
    bound = high if proven else bound
    converged = converged and high - low <= gap
    return searched(
        best, low, bound if bound is None else max(bound, low), gap, converged=converged
    )


def _reach(outcome: Outcome) -> float:
    """How far along its line a solve can get: its bound, or for a local optimum its value."""
    reach = outcome.bound if outcome.status == Status.OPTIMAL else outcome.objective
    return reach or 0.0
