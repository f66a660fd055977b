"""Find relaxations that make a model feasible, and check each as the user would apply it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from fuzzyopt.program.algorithm.compromise import Compromise
from fuzzyopt.program.algorithm.lexicographic import NoPointError
from fuzzyopt.program.algorithm.payoff import complete
from fuzzyopt.program.crisp_program import FuzzyGoal, Program
from fuzzyopt.program.operators import OPERATORS
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.outcome import Status
from fuzzyopt.solvers.tolerances import NEGLIGIBLE
from fuzzyopt.studies.common.constraints import BOUND, GOAL, HARD, Movable, Side, rounded
from fuzzyopt.studies.common.elastic import Clock, Relaxation
from fuzzyopt.studies.infeasibility.iis import Verdict, judge

# The smallest relaxation may leave a single point, which a nonlinear search easily misses.
MARGINS = (0.0, 1e-6, 1e-4)  # as shares of a constraint's size
FIELDS = {1: "upper limit", -1: "lower limit"}
LEVEL = "min_satisfaction"


@dataclass(frozen=True)
class Change:
    """Change the ``field`` of ``name`` from ``old`` to ``new``.

    ``field`` is ``"tolerance"``, ``"worst"``, ``"target"``, ``"upper limit"`` or
    ``"lower limit"``; or ``"value"`` for the setting ``min_satisfaction``.
    """

    name: str
    kind: str
    field: str
    old: float
    new: float


@dataclass(frozen=True)
class Fix:
    """Changes to make together, their relative size, and whether that is proven smallest."""

    changes: tuple[Change, ...]
    share: float
    least: bool
    relaxation: Relaxation | None = None


class RelaxationFinder:
    """Turns the amounts by which constraints are violated into changes of the model's data."""

    def __init__(self, movable: Movable, settings: Settings, verdict: Verdict, clock: Clock):
        self.movable, self.settings, self.verdict, self.clock = movable, settings, verdict, clock
        self.not_needed = False  # a point turned up that meets every constraint as it is
        self.scopes = [list(verdict.limits)]
        self.paired = set() if settings.min_satisfaction else {c.name for c in verdict.program.soft}
        self.hopeless: set[frozenset[Side]] = set()
        linear = verdict.elastic.is_linear and OPERATORS[settings.operator].is_linear
        exact = linear or verdict.elastic.is_integer
        self.margins = MARGINS if exact else MARGINS[1:]

    def together(self, suspects: list[Side]) -> Fix | None:
        """The smallest fix. It is sought first among constraints that are known to conflict."""
        everything = list(self.verdict.limits)
        self.scopes = [suspects] * (len(suspects) < len(everything)) + [everything]
        for links in (False, True):
            for scope in self.scopes:
                relaxable = [s for s in self._relaxable(scope) if links or not self._is_link(s)]
                again = links and not any(map(self._is_link, relaxable))
                if relaxable and not again and (fix := self._fix(relaxable, scope)):
                    return fix
        return None

    def alternatives(self, joint: Fix | None, conflict: list[Side], most: int) -> list[Fix]:
        """That fix, and those that relax one constraint of a conflict; the smallest first."""
        fixes, changed = [joint, self._lower_level()], _relaxed(joint)
        width, relaxable = self.verdict.elastic.width, self._relaxable(conflict)
        relaxable.sort(key=lambda s: (s not in changed, self._is_link(s), -width(s)))
        for side in relaxable[:most]:
            tries = (self._fix([side], scope) for scope in self.scopes if changed != {side})
            fixes.append(next(filter(None, tries), None))

        def rank(fix: Fix) -> tuple[bool, float]:
            return any(map(self._is_link, _relaxed(fix))), round(fix.share, 6)

        found: dict[frozenset[tuple[str, str]], Fix] = {}
        for fix in sorted(filter(None, fixes), key=rank):
            fields = frozenset((change.name, change.field) for change in fix.changes)
            if not any(earlier <= fields for earlier in found):  # or it only adds to a smaller one
                found[fields] = fix
        return list(found.values())

    def _relaxable(self, sides: list[Side]) -> list[Side]:
        """The constraints that may be relaxed. A bound of zero counts as a domain."""
        limits = self.verdict.limits
        return [side for side in sides if limits[side].kind != BOUND or limits[side].limit]

    def _is_link(self, side: Side) -> bool:
        """Whether a constraint ties variables together, and so is seldom the user's to change."""
        limit, other = self.verdict.limits[side], self.verdict.limits.get((side[0], -side[1]))
        equality = other is not None and other.limit == limit.limit
        return limit.kind == HARD and (equality or not self.verdict.elastic.has_constant(side))

    def _fix(self, relaxable: Collection[Side], kept: Collection[Side]) -> Fix | None:
        """Relax ``relaxable`` least, subject to ``kept``, if that fixes the whole model."""
        elastic, key = self.verdict.elastic, frozenset(relaxable)
        if key in self.hopeless or self.clock.expired():
            return None
        relaxation = elastic.least(relaxable, kept, self.clock.ration(), paired=self.paired)
        outcome, amounts = relaxation.outcome, relaxation.amounts
        if outcome.status == Status.INFEASIBLE:
            self.hopeless.add(key)  # more constraints cannot make it feasible
        if outcome.has_point and not amounts and not self.verdict.outcome.proven:
            self.not_needed = len(kept) == len(self.verdict.limits)
        for margin in self.margins if amounts else ():
            if changes := self._checked(self._changes(self.verdict, amounts, margin), margin):
                share = sum(amount / elastic.sizes[side] for side, amount in amounts.items())
                return Fix(changes, share, outcome.status == Status.OPTIMAL, relaxation)
        return None

    def _lower_level(self) -> Fix | None:
        """Lower ``min_satisfaction`` to the best satisfaction that is possible."""
        old, controls = self.settings.min_satisfaction, self.clock.ration()
        if not old:
            return None
        try:
            program = complete(self.movable.ready(self.movable.program), controls).program
            best = Compromise(program, self.settings, controls).solve(break_ties=False)
        except NoPointError:
            return None
        for margin in self.margins:
            new = max(rounded((best.objective or 0.0) - margin, -1), 0.0)
            settings = replace(self.settings, min_satisfaction=new)
            verdict = judge(self.movable, self.movable.program, settings, self.clock.ration())
            if verdict.outcome.has_point:
                change = Change(LEVEL, "setting", "value", old, new)
                return Fix((change,), 1 - new / old, best.status == Status.OPTIMAL)
        return None

    def _changes(
        self, verdict: Verdict, amounts: Mapping[Side, float], margin: float
    ) -> list[Change]:
        goals = {goal.name: goal for goal in verdict.program.all_goals}
        stated = {goal.name: goal for goal in self.movable.program.all_goals}
        changes = []
        for (name, sign), least in amounts.items():
            size = verdict.elastic.sizes[name, sign]
            extra = margin * (size if margin == MARGINS[-1] else min(size, 100 * least))
            amount = rounded(least + extra, 1, digits=4) if margin else least
            limit = verdict.limits[name, sign]
            field, old, way = FIELDS[sign], limit.limit, sign
            if limit.kind not in (HARD, BOUND):
                worst = goals[name].worst
                if self.settings.min_satisfaction and limit.tolerance is not None:
                    # A wider tolerance adds little or nothing to a membership that is held high.
                    field = "target" if limit.kind == GOAL else field
                    if stated[name].worst is not None or not stated[name].sides:
                        changes += _pinned(goals[name], sign, amount)
                elif worst is not None:
                    field, old = "worst", worst
                else:
                    field, old, way = "tolerance", limit.tolerance or 0.0, 1
            new = old + way * amount
            new = rounded(new if abs(new) > NEGLIGIBLE * abs(old) else 0.0, way)
            changes.append(Change(name, limit.kind, field, old, new))
        return changes

    def _checked(self, changes: list[Change], margin: float) -> tuple[Change, ...]:
        """The changes if they work, with any that goals then need because their targets moved."""
        if not self.movable.program.all_goals:
            limits = {(c.name, 1 if c.field == FIELDS[1] else -1): c.new for c in changes}
            if (works := self.verdict.elastic.holds_with(limits, self.clock.ration())) is not None:
                return tuple(changes) if works else ()
        for _ in range(2):
            if self.clock.expired():
                break
            program = applied(self.movable.program, changes)
            verdict = judge(self.movable, program, self.settings, self.clock.ration())
            if verdict.outcome.has_point and self._solves(program):
                return tuple(changes)
            if not (verdict.infeasible and verdict.derived):
                break
            goals = [side for side, limit in verdict.limits.items() if limit.kind == GOAL]
            amounts = verdict.elastic.least(goals, verdict.limits, self.clock.ration()).amounts
            merged = {(change.name, change.field): change for change in changes}
            for change in self._changes(verdict, amounts, margin):
                first = merged.get((change.name, change.field), change)
                merged[change.name, change.field] = replace(change, old=first.old)
            changes = list(merged.values())
        return ()

    def _solves(self, program: Program) -> bool:
        """Whether the operator finds the point too, which may be the only one."""
        if program.objective:
            return True
        controls = self.clock.ration()
        try:
            program = complete(self.movable.ready(program), controls).program
            search = Compromise(program, self.settings, replace(controls, gap=1.0))
            search.solve(break_ties=False)
        except NoPointError as stop:
            return stop.outcome.status in (Status.UNBOUNDED, Status.LIMIT)
        return True


def _relaxed(fix: Fix | None) -> set[Side]:
    return set(fix.relaxation.amounts) if fix and fix.relaxation else set()


def _pinned(goal: FuzzyGoal, sign: int, amount: float) -> list[Change]:
    """A goal's worst value moves with its target, so that the tolerance stays as it is."""
    if goal.worst is None:
        return []
    return [Change(goal.name, GOAL, "worst", goal.worst, rounded(goal.worst + sign * amount, sign))]


def applied(program: Program, changes: Collection[Change]) -> Program:
    """The program that the model would give after these changes."""
    by_name: dict[str, dict[str, float]] = {}
    for change in changes:
        by_name.setdefault(change.name, {})[change.field] = change.new

    def limited(item: Any) -> Any:
        new = by_name.get(item.name, {})
        ends = {end: new.get(f"{end} limit") for end in ("lower", "upper")}
        present = {e: v for e, v in ends.items() if v is not None and getattr(item, e) is not None}
        return replace(item, **present) if present else item

    def graded(c: FuzzyGoal) -> FuzzyGoal:
        new = by_name.get(c.name, {})
        c = c.aimed_at(new["target"]) if "target" in new else limited(c)
        c = replace(c, tolerance=new.get("tolerance", c.tolerance), worst=new.get("worst", c.worst))
        if c.worst is None:
            return c
        return replace(c, tolerance=math.nan if c.target is None else abs(c.worst - c.target))

    goals = [graded(goal) for goal in program.all_goals]
    return replace(program, all_goals=goals, rows=[limited(row) for row in program.rows])
