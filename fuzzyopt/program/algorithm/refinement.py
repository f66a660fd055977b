"""Curved memberships under a compensatory operator, by outer approximation.

Each curve is replaced by a polyline above it, which makes a relaxation and so gives a valid bound.
Knots are added around the optimum until the polylines meet the curves there.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable
from dataclasses import replace

from fuzzyopt.program.algorithm.lexicographic import Lexicographic, NoPointError
from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.membership_curves import Smooth
from fuzzyopt.program.operators import OPERATORS
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.outcome import CONVERGED, Controls, Outcome, Status
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT
from fuzzyopt.solvers.verify.status import capped, rejected

MOST_ROUNDS = 40
FIRST_KNOTS = tuple(n / 8 for n in range(9))
UNFINISHED = "the approximation of the curved memberships did not reach the gap"


def needs_refinement(program: Program, settings: Settings) -> bool:
    """Whether an operator combines a smooth curve with other memberships in a mean."""
    curved = any(isinstance(goal.curve, Smooth) and goal.tolerance for goal in program.all_goals)
    return curved and len(program.all_goals) > 1 and OPERATORS[settings.operator].is_compensatory


def refined(
    program: Program,
    settings: Settings,
    controls: Controls,
    solve: Callable[[Program, Controls], Outcome],
) -> Outcome:
    """Call ``solve`` on ever closer relaxations, and return the outcome that the curves confirm."""
    goals = program.all_goals
    operator = OPERATORS[settings.operator](goals, settings.gamma)
    curves = {
        n: g.curve for n, g in enumerate(goals) if isinstance(g.curve, Smooth) and g.tolerance
    }
    knots = {n: list(FIRST_KNOTS) for n in curves}
    # A required satisfaction is a constraint, so a wide gap must not loosen it.
    allowed = (SIGNIFICANT if program.objective else controls.gap) / 4
    inner = replace(controls, gap=max(controls.gap / 2, NEGLIGIBLE))
    found: list[tuple[float, Outcome]] = []
    for _ in range(MOST_ROUNDS):
        above = [
            replace(goal, curve=curves[n].from_above(knots[n])) if n in curves else goal
            for n, goal in enumerate(goals)
        ]
        try:
            outcome = solve(replace(program, all_goals=above), inner)
        except NoPointError:
            if program.objective or not found:
                raise
            break
        values = Lexicographic(program, controls).goal_values(outcome)
        true, assumed = (
            [max(goal.degree(values[goal.name]), 0.0) for goal in each] for each in (goals, above)
        )
        level, errors = operator.value(true), [b - a for a, b in zip(true, assumed, strict=True)]
        if program.objective:
            if level >= (settings.min_satisfaction or 0.0) - allowed:
                return outcome
        elif operator.value(assumed) - level <= allowed and (
            max(errors) <= allowed or not program.has_priorities
        ):
            return outcome
        found.append((level, outcome))
        loose = [n for n in curves if errors[n] > allowed / 4] or list(curves)
        added = [_add_knots(knots[n], goals[n].used(values[goals[n].name])) for n in loose]
        if not any(added) or (outcome.status not in CONVERGED and not program.objective):
            break
    if program.objective:
        raise NoPointError(rejected(outcome, f"{UNFINISHED}, so min_satisfaction is not met"))
    best = outcome if program.has_priorities else max(found, key=lambda pair: pair[0])[1]
    bounds = [each.bound for _, each in found if each.bound is not None]
    return replace(capped(best, Status.FEASIBLE, UNFINISHED), bound=min(bounds, default=None))


def _add_knots(knots: list[float], share: float) -> bool:
    """Add a knot at ``share``, and one on each side for the next optimum. Say if any is new."""
    count, share = len(knots), min(max(share, 0.0), 1.0)
    place = min(bisect(knots, share), count - 1)
    reach = (knots[place] - knots[place - 1]) / 6
    for new in (share, share - reach, share + reach):
        if 0 < new < 1 and min(abs(new - old) for old in knots) > SIGNIFICANT:
            knots.insert(bisect(knots, new), new)
    return len(knots) > count
