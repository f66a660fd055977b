"""Find the point of greatest satisfaction, then break ties so that no other point dominates it."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import chain

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.algorithm.lexicographic import Lexicographic, NoPointError
from fuzzyopt.program.crisp_program import SLACK, FuzzyGoal, Program
from fuzzyopt.program.operators import formulations as operators
from fuzzyopt.program.operators.deviations import Deviations, is_plainly_linear, split_sides
from fuzzyopt.program.operators.formulations import (
    ARITHMETIC_MEAN,
    GEOMETRIC_MEAN,
    MAX_MIN,
    TORABI_HASSINI,
    Formulation,
)
from fuzzyopt.program.settings import Settings
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import CONVERGED, Controls, Outcome, Status
from fuzzyopt.solvers.problem import Row

NEAR = 1e-6  # memberships are trusted to this


class Compromise:
    """The search on a program whose targets and tolerances are all known."""

    def __init__(self, program: Program, settings: Settings, controls: Controls) -> None:
        self.all_goals = program.all_goals
        self.graded = [goal for goal in program.all_goals if goal.tolerance]
        self.weights = [goal.weight for goal in program.all_goals]
        self.heaviest, self.total_weight = max(self.weights), sum(self.weights)
        self.operator, self.gamma = settings.operator, settings.gamma
        self.controls = controls
        self.lexicographic = Lexicographic(program, controls)
        self.vanished = False  # whether the geometric mean was found to be 0
        self._graded_point: tuple[object, list[float]] = (None, [])

    def solve(self, *, break_ties: bool = True) -> Outcome:
        """The outcome, whose objective is the satisfaction recomputed at its point."""
        shortcut = self.lexicographic.program.shortcut
        outcome: Outcome = (shortcut and shortcut(self)) or self._first_phase()
        if not outcome.has_point:
            raise NoPointError(outcome)
        self.lexicographic.accept(outcome)
        if break_ties and outcome.status in CONVERGED:
            level = 0.0 if self.vanished else self._satisfaction()
            # Under a mean, any gain in one membership would have been a gain in satisfaction.
            if self.operator == MAX_MIN or (self.operator == GEOMETRIC_MEAN and level <= NEAR):
                self._second_phase(outcome, level if self.operator == MAX_MIN else 0.0)
            elif self.operator == TORABI_HASSINI and self.gamma == 1:
                self._second_phase(outcome, level, weighted=False)
        if break_ties and outcome.status in CONVERGED:
            self._beyond_targets(outcome)
        return self._verified(outcome)

    def undominated(self, outcome: Outcome) -> Outcome:
        """From a point found otherwise, gain what can be gained at no loss in any membership."""
        self.lexicographic.point = outcome.values
        if outcome.status in CONVERGED:
            self._second_phase(outcome, math.inf)
        if outcome.status in CONVERGED:
            self._beyond_targets(outcome)
        return self._verified(outcome)

    def at_ideal(self, ideal: Outcome) -> Outcome | None:
        """Grade a point that is best for every criterion; ``None`` if that settles nothing."""
        self.lexicographic.point = ideal.values
        bound = None if ideal.bound is None else 1.0
        if self.graded and ideal.bound is not None:
            bound = self.graded[0].degree(ideal.bound)  # there is only this one
        if bound is not None and bound < -NEAR:
            note = f"at its best, {self.graded[0].name!r} is beyond its tolerance"
            raise NoPointError(
                Outcome(Status.INFEASIBLE, ideal.solver, ideal.message, notes=[note])
            )
        least = min(self._degrees())
        short = ideal.status == Status.OPTIMAL and (bound or 0.0) - least > self.controls.gap
        if least < 0 or short:
            self.lexicographic.point = type(ideal.values)()
            return None
        return self._verified(replace(ideal, bound=bound, notes=list(ideal.notes)))

    def at_least(self, level: float, aim: Formulation) -> Formulation:
        """``aim``, with the rows that keep the satisfaction at ``level`` or more."""
        if self.operator == MAX_MIN or level in (0, 1) or len(self.all_goals) == 1:
            weighted = self.operator == MAX_MIN
            floors = [level * c.weight / self.heaviest if weighted else level for c in self.graded]
            pairs = zip(self.graded, floors, strict=True)
            return replace(aim, rows=[row for c, floor in pairs for row in c.held_at(floor, 0.0)])
        if not self.graded:
            return aim

        def holding(form: Formulation, lower: float | None, upper: float | None) -> Formulation:
            return replace(
                aim, rows=[*form.rows, Row("satisfaction", form.objective, lower, upper)]
            )

        if self.operator == GEOMETRIC_MEAN:
            product = operators.geometric_mean(self.graded, self.total_weight, logs=False)
            geometric = holding(product, level, None)
        elif self.operator == ARITHMETIC_MEAN and (form := self._shortfalls(self.graded)):
            geometric = holding(form, None, form.grade(0.0) - level)
        else:
            geometric = None
        if geometric and self.lexicographic.job(geometric).kind == Kind.GP:
            return geometric
        logs = self.operator == GEOMETRIC_MEAN
        return holding(self.direct_formulation(), math.log(level) if logs else level, None)

    def direct_formulation(self) -> Formulation:
        """The first phase in the form that keeps a linear or convex model one."""
        if self.operator == MAX_MIN or not self.graded:
            return operators.max_min(self.graded, self.heaviest)
        if self.operator == GEOMETRIC_MEAN:
            return operators.geometric_mean(self.graded, self.total_weight, logs=True)
        gamma = self.gamma if self.operator == TORABI_HASSINI else 0.0
        return operators.arithmetic_mean(self.graded, self.total_weight, gamma)

    def geometric_formulation(self) -> Formulation:
        """The first phase as one geometric program, if the model's own expressions allow it."""
        if self.operator == MAX_MIN or len(self.graded) <= 1:
            return operators.max_min(self.graded, self.heaviest)
        if self.operator == GEOMETRIC_MEAN:
            return operators.geometric_mean(self.graded, self.total_weight, logs=False)
        if self.operator == TORABI_HASSINI or not all(c.is_plain for c in self.graded):
            return self.direct_formulation()
        shortfalls = Deviations(self.graded, self.total_weight)
        for side in shortfalls.large:
            raise UnsupportedModelError(
                f"not a single geometric program: the arithmetic mean adds {side.name!r}, whose "
                f"term {side.varying} is to be made large, to the others; use another operator, "
                "or solve(), which takes it as a series of geometric programs"
            )
        return shortfalls.formulation(())[0]

    def _shortfalls(self, goals: list[FuzzyGoal]) -> Formulation | None:
        if not all(goal.is_plain for goal in goals):
            return None
        shortfalls = Deviations(goals, self.total_weight)
        return None if shortfalls.large else shortfalls.formulation(())[0]

    def _first_phase(self) -> Outcome:
        if self.operator == MAX_MIN:
            return self._max_min(self.heaviest)
        if len(self.graded) <= 1:  # every operator then makes the same decision
            outcome = self._max_min(max((c.weight for c in self.graded), default=1.0))
            if outcome.bound is not None:
                levels = [max(outcome.bound, 0) if c.tolerance else 1.0 for c in self.all_goals]
                outcome.bound = operators.satisfaction(
                    self.operator, levels, self.weights, self.gamma
                )
            return outcome
        if self.operator == ARITHMETIC_MEAN:
            return self._largest_sum(self.graded)
        if self.operator == TORABI_HASSINI:
            return self.lexicographic.run(self.direct_formulation())
        return self._geometric_mean()

    def _max_min(self, heaviest: float) -> Outcome:
        formulation = operators.max_min(self.graded, heaviest)
        job = self.lexicographic.job(formulation)
        outcome = self.lexicographic.run(formulation, job)
        if job.kind == Kind.GP and outcome.status in (Status.FEASIBLE, Status.ERROR):
            return self._near_zero(heaviest) or outcome
        return outcome

    def _near_zero(self, heaviest: float) -> Outcome | None:
        """Max-min on a geometric program whose best level may be 0, which has no logarithm."""
        large = [side for side in split_sides(self.graded) if side.large]
        # These are above 0 at every positive point, and a shift would make a sum of them.
        safe = {side.goal for side in large if side.met <= 1 + SLACK}
        shift = min([1.0, *(side.met - 1 for side in large if side.goal not in safe)]) / 2
        form = operators.max_min([c for c in self.graded if c not in safe], heaviest, shift)
        limits = [row for c in self.graded if c in safe for row in c.within(c.tolerance)]
        found = self.lexicographic.run(replace(form, rows=form.rows + limits))
        if found.status != Status.OPTIMAL or (level := found.objective or 0.0) < -NEAR:
            return None
        pairs = zip(self.all_goals, self._memberships(found), strict=True)
        if any(mu * heaviest / c.weight < level - NEAR for c, mu in pairs if c in safe):
            return None
        return replace(found, duality=None)

    def _geometric_mean(self) -> Outcome:
        formulation = operators.geometric_mean(self.graded, self.total_weight, logs=False)
        job = self.lexicographic.job(formulation)
        if job.kind != Kind.GP:
            formulation = operators.geometric_mean(self.graded, self.total_weight, logs=True)
            job = self.lexicographic.job(formulation).instead_of(job)
        outcome = self.lexicographic.run(formulation, job)
        if outcome.status in CONVERGED and min(self._memberships(outcome)) > NEAR:
            return outcome
        # Where some membership must be zero, so is the mean, and logarithms cannot say so.
        edge = self._max_min(self.heaviest)
        if edge.status == Status.INFEASIBLE and not outcome.has_point:
            return edge
        if edge.status in CONVERGED and (edge.objective or 0.0) <= 10 * SLACK:
            return self._zero_mean(edge, outcome)
        if outcome.status == Status.FEASIBLE and job.kind == Kind.GP and len(outcome.attempts) == 1:
            again = self.lexicographic.run(replace(formulation, vanishing=()))
            outcome = again if again.has_point else outcome
        if outcome.has_point and min(self._memberships(outcome)) <= 10 * SLACK:
            # Under a light weight, the solver's rounding of 0 passed for a useful membership.
            floors = [row for c in self.graded for row in c.held_at(NEAR, 0.0)]
            floored = self.lexicographic.run(replace(formulation, rows=formulation.rows + floors))
            if floored.has_point:
                floored.notes.append("points with a membership below 1e-6 were left out")
                return floored
        if not outcome.has_point and edge.has_point:
            return replace(edge, status=Status.FEASIBLE, bound=None, duality=None)
        return outcome

    def _zero_mean(self, edge: Outcome, other: Outcome) -> Outcome:
        """The mean where no solver can tell the least membership from 0, though its root may be."""
        found = [outcome for outcome in (edge, other) if outcome.has_point]
        best = max(found, key=lambda outcome: min(self._memberships(outcome)))
        whole = all(variable.is_integer() for c in self.graded for variable in c.variables)
        if min(self._memberships(best)) > (operators.RESIDUE if whole else NEAR):
            note = "a membership is too near 0 for a proof of the best mean; widen its tolerance"
            return replace(best, status=Status.FEASIBLE, bound=None, duality=None, notes=[note])
        note = "at every point some membership is below about 1e-7, which the mean takes as 0"
        self.vanished, bound = True, None if edge.bound is None else 0.0
        return replace(edge, bound=bound, duality=None, notes=[*edge.notes, note])

    def _largest_sum(self, goals: list[FuzzyGoal]) -> Outcome:
        if not all(goal.is_plain for goal in goals) or self._is_plainly_linear():
            return self.lexicographic.run(operators.arithmetic_mean(goals, self.total_weight))
        shortfalls = Deviations(goals, self.total_weight)
        formulation, _ = shortfalls.formulation(shortfalls.whole)
        geometric = self.lexicographic.job(formulation)
        if geometric.kind == Kind.GP and not shortfalls.large:
            return self.lexicographic.run(formulation, geometric)
        direct = operators.arithmetic_mean(goals, self.total_weight)
        job = self.lexicographic.job(direct).instead_of(geometric)
        if geometric.kind == Kind.GP and job.kind == Kind.NLP:
            return shortfalls.solve(self.lexicographic.run, self.controls.gap)
        return self.lexicographic.run(direct, job)

    def _is_plainly_linear(self) -> bool:
        """Whether reading the model as a geometric program would be a waste of time."""
        program = self.lexicographic.program
        bodies = chain((c.expression for c in self.all_goals), (row.body for row in program.rows))
        return not program.jobs and all(map(is_plainly_linear, bodies))

    def _second_phase(self, first: Outcome, level: float, *, weighted: bool = True) -> None:
        """Among the points that reach ``level``, take the largest weighted sum of memberships."""
        pairs = list(zip(self.all_goals, self._memberships(), strict=True))
        movable = [(c, mu) for c, mu in pairs if c.tolerance and self.lexicographic.is_open(c)]
        if all(mu >= 1 - SLACK for _, mu in movable):
            return
        self._hold(
            [
                (c, min(mu, level * (c.weight / self.heaviest if weighted else 1)))
                for c, mu in movable
            ]
        )

        def gain(outcome: Outcome) -> float:
            changes = zip(pairs, self._memberships(outcome), strict=True)
            return sum(c.weight * (new - old) for (c, old), new in changes) / self.total_weight

        outcome = self._largest_sum([c for c, _ in movable])
        if outcome.has_point:
            self.lexicographic.accept(outcome, gain(outcome))
        elif outcome.status != Status.LIMIT:
            # There may be only this point. More room then gains no more than it is worth.
            self.lexicographic.held = self.lexicographic.widened(
                NEAR / SLACK, len(self.lexicographic.held)
            ).held
            probe = self._largest_sum([c for c, _ in movable])
            if (
                probe.status in CONVERGED
                and gain(probe) <= 3 * self.lexicographic.bought(probe) + NEAR
            ):
                return
        if outcome.status not in CONVERGED:
            first.status = Status.FEASIBLE
            first.notes.append(
                "the satisfaction is the best found, but the second phase did not finish, so "
                f"another point may be better in some membership ({outcome.message})"
            )

    def _beyond_targets(self, first: Outcome) -> None:
        """Keep every membership, and better the goals that are already fully met."""
        pairs = list(zip(self.all_goals, self._memberships(), strict=True))
        movable = [(c, mu) for c, mu in pairs if self.lexicographic.is_open(c)]
        met = [c for c, mu in movable if c.sense and not c.at_ideal and mu >= 1 - NEAR]
        if not met:
            return
        self._hold([(c, mu) for c, mu in movable if c.tolerance])
        # A goal with no range has no tolerance to measure its gain by.
        met = [replace(c, tolerance=c.tolerance or abs(c.target or 1.0)) for c in met]
        total = sum(c.weight * c.sense * c.expression / c.tolerance for c in met)
        formulation = Formulation(total, [], maximize=False, name=met[0].name)
        job = self.lexicographic.job(formulation)
        sides = split_sides(met) if job.kind == Kind.NLP else []
        if any(side.large for side in sides) and all(s.met > 0 for s in sides if s.large):
            # In a geometric program, a small reciprocal stands for a large goal.
            levels = [(side, side.varying / side.goal.tolerance) for side in sides]
            total = sum(s.goal.weight * (s.met**2 / x if s.large else x) for s, x in levels)
            reciprocal = replace(formulation, objective=total)
            if (other := self.lexicographic.job(reciprocal)).kind == Kind.GP:
                formulation, job = reciprocal, other
        outcome = job.solve() if job.is_accepted() else None
        if outcome and outcome.objective is not None and outcome.status in CONVERGED:
            self.lexicographic.accept(
                outcome, self.lexicographic.value(formulation.objective) - outcome.objective
            )
        else:
            endless = outcome and outcome.status == Status.UNBOUNDED
            first.notes.append(
                "a goal that is fully met could be bettered without limit; its target decided"
                if endless
                else "a goal that is fully met might still be bettered at no loss of membership"
            )

    def _hold(self, floors: list[tuple[FuzzyGoal, float]]) -> None:
        self.lexicographic.held = [
            (row, SLACK * c.tolerance) for c, floor in floors for row in c.held_at(floor)
        ]

    def _degrees(self, outcome: Outcome | None = None) -> list[float]:
        point = outcome.values if outcome else self.lexicographic.point
        if point is not self._graded_point[0]:
            values = self.lexicographic.values([c.expression for c in self.all_goals], point)
            pairs = zip(self.all_goals, values, strict=True)
            self._graded_point = point, [c.degree(value) for c, value in pairs]
        return self._graded_point[1]

    def _memberships(self, outcome: Outcome | None = None) -> list[float]:
        return [max(degree, 0.0) for degree in self._degrees(outcome)]

    def _satisfaction(self) -> float:
        return operators.satisfaction(self.operator, self._memberships(), self.weights, self.gamma)

    def _verified(self, outcome: Outcome) -> Outcome:
        """Judge the final point by its recomputed memberships, not by the solver's variables."""
        for goal, degree in zip(self.all_goals, self._degrees(), strict=True):
            if not degree >= -NEAR:
                note = f"the solver's point was rejected: {goal.name!r} is beyond its tolerance"
                raise NoPointError(
                    Outcome(Status.ERROR, outcome.solver, outcome.message, notes=[note])
                )
        level = self._satisfaction()
        outcome = replace(outcome, values=self.lexicographic.point, objective=level)
        if outcome.bound is not None:
            outcome.bound = min(1.0, max(outcome.bound, level))
            if outcome.status == Status.OPTIMAL and outcome.bound - level > max(
                self.controls.gap, 1e-8
            ):
                outcome.status = Status.FEASIBLE
                outcome.notes.append(
                    "the satisfaction, recomputed, is not within the gap of its bound"
                )
        return outcome
