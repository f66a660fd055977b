"""Decide whether a program is feasible, and find an irreducible infeasible subsystem (IIS)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from fuzzyopt.program.algorithm.compromise import Compromise
from fuzzyopt.program.algorithm.lexicographic import NoPointError
from fuzzyopt.program.algorithm.payoff import complete
from fuzzyopt.program.crisp_program import SLACK, FuzzyGoal, Program
from fuzzyopt.program.operators.formulations import Formulation
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.outcome import Controls, Outcome, Status
from fuzzyopt.solvers.problem import Row
from fuzzyopt.studies.common.constraints import ConstraintSide, Movable, Side, constraint_sides
from fuzzyopt.studies.common.elastic import Clock, Elastic, affordable
from fuzzyopt.studies.infeasibility.linear import elastic_for


def is_stated(goal: FuzzyGoal) -> bool:
    """Whether its last acceptable value is known without a payoff table."""
    return bool(goal.sides) and not math.isnan(goal.tolerance)


@dataclass(frozen=True)
class Verdict:
    """Whether a program is feasible. ``derived`` says that the payoff table set some goals."""

    outcome: Outcome
    program: Program
    elastic: Elastic
    limits: Mapping[Side, ConstraintSide]
    derived: bool = False

    @property
    def infeasible(self) -> bool:
        return self.outcome.status == Status.INFEASIBLE


def judge(movable: Movable, program: Program, settings: Settings, controls: Controls) -> Verdict:
    """Try the constraints as stated, and then with the targets from the payoff table."""
    verdict = _verdict(movable, program, settings, controls)
    open_goals = [goal for goal in program.goals if not is_stated(goal)]
    # Left wholly to the table, every goal is within its tolerance at any row of the table.
    free = all(not g.sides and math.isnan(g.tolerance) and g.worst is None for g in program.goals)
    if not verdict.outcome.has_point or not open_goals or (free and not settings.min_satisfaction):
        return verdict
    try:
        goals = complete(movable.ready(program), controls).program.all_goals
    except NoPointError as stop:
        if stop.outcome.status == Status.LIMIT:
            return replace(verdict, outcome=stop.outcome)
        verdict.outcome.notes += ["the payoff table could not be made", *stop.outcome.notes]
        return verdict
    completed = replace(program, all_goals=goals)
    return replace(_verdict(movable, completed, settings, controls), derived=True)


def _verdict(movable: Movable, program: Program, settings: Settings, controls: Controls) -> Verdict:
    # A goal that is still open counts as fully met, up to any worst value of its own.
    graded = [c if is_stated(c) else replace(c, tolerance=0.0) for c in program.all_goals]
    edges = [
        replace(c.aimed_at(c.target if is_stated(c) else c.worst), tolerance=0.0)
        for c in program.goals
        if (c.tolerance == 0 if is_stated(c) else c.worst is not None)
    ]
    rows: list[Row] = [row for c in edges for row in c.within(SLACK * abs(c.target or 0.0))]
    if graded:
        search = Compromise(movable.ready(replace(program, all_goals=graded)), settings, controls)
        rows += search.at_least(settings.min_satisfaction or 0.0, Formulation(0.0, [])).rows
    by_name = {c.name: c for c in program.all_goals if is_stated(c)}
    by_name |= {c.name: replace(c, tolerance=math.nan) for c in edges if c.name not in by_name}
    known = replace(program, all_goals=list(by_name.values()))
    elastic = elastic_for(movable, known, rows, controls)
    limits = {
        side: limit
        for side, limit in constraint_sides(known, movable.bounded).items()
        if side in elastic.rows_of
    }
    return Verdict(elastic.any_point(limits, controls).outcome, known, elastic, limits)


class Conflict:
    """An infeasible set of constraints, which is reduced as long as it stays infeasible."""

    def __init__(self, verdict: Verdict, clock: Clock) -> None:
        self.elastic, self.clock = verdict.elastic, clock
        self.sides = list(verdict.limits)
        self.proven = verdict.outcome.proven
        self.minimal = True
        self.needed: set[Side] = set()  # a point meets all the others without any one of these
        self.solves = affordable(self.elastic.size)

    @property
    def settled(self) -> bool:
        """Whether the set is already known to be minimal."""
        return self.needed.issuperset(self.sides)

    def start(self) -> None:
        """Begin with a linear model's IIS, or else try the linear constraints alone."""
        if found := self.elastic.iis(self.clock.half()):
            kept, self.needed = map(set, found)
            self.sides = [side for side in self.sides if side in kept]
        elif not self.elastic.is_linear:
            self.narrow_to(self.elastic.linear())

    def narrow_to(self, kept: Iterable[Side]) -> bool | None:
        """Keep only these if they still conflict; ``None`` if that could not be settled."""
        kept = set(kept)
        fewer = [side for side in self.sides if side in kept]
        if len(fewer) == len(self.sides):
            return True
        if self.solves <= 0 or self.clock.expired():
            return None
        self.solves -= 1
        outcome = self.elastic.any_point(fewer, self.clock.ration()).outcome
        if outcome.status == Status.INFEASIBLE and (outcome.proven or not self.proven):
            self.sides, self.proven = fewer, outcome.proven
            return True
        return False if outcome.has_point else None

    def shrink(self, suspects: Iterable[Side] = ()) -> None:
        """Bisect, and try the suspects last. Finding ``k`` of ``n`` takes ``2 k log n`` solves."""
        suspects, doubtful = set(suspects), [s for s in self.sides if s not in self.needed]
        blocks = [[side for side in doubtful if (side in suspects) == last] for last in (1, 0)]
        while blocks:
            block = blocks.pop()
            dropped = self.narrow_to(set(self.sides).difference(block))
            if dropped is None and (len(block) == 1 or self.solves <= 0 or self.clock.expired()):
                self.minimal = False
            elif not dropped and len(block) > 1:
                blocks += [block[: len(block) // 2], block[len(block) // 2 :]]
