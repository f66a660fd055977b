"""Hand a problem to a solver, and give its answer a status only after checking it."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from pyomo.common.collections import ComponentMap, ComponentSet

from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.solvers import adapters
from fuzzyopt.solvers import auto as choice
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.canonical.form import CanonicalForm, Variable
from fuzzyopt.solvers.canonical.reader import Reader
from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind, classify
from fuzzyopt.solvers.canonical.substitution import started_at
from fuzzyopt.solvers.outcome import Answer, Attempt, Controls, Outcome, Status
from fuzzyopt.solvers.presolve.absolute_values import without_abs
from fuzzyopt.solvers.presolve.big_m import tighten_big_m
from fuzzyopt.solvers.presolve.domains import kept_defined
from fuzzyopt.solvers.presolve.scaling import Scaled
from fuzzyopt.solvers.problem import Problem, loaded
from fuzzyopt.solvers.routes.general import GeneralRoute, term_sizes
from fuzzyopt.solvers.routes.geometric.route import GeometricRoute
from fuzzyopt.solvers.routes.polish import POLE, solve_and_polish
from fuzzyopt.solvers.verify.feasibility import allowance, check

VANISHED = 1e-8


class Job:
    """A problem that has been read and classified, ready for any solver."""

    def __init__(self, problem: Problem, controls: Controls) -> None:
        self.problem = problem
        self.controls = controls
        with controls.timing("translate"):
            self.reader = Reader(problem.fixed, problem.start, problem.described)
            whole = self.reader.canonical(problem)
            self.constants = [r.source for r in whole.relations if not r.terms]
            self.conflict = self._plain_conflict(whole)
            rows = [
                r
                for r in whole.relations
                if r.terms and (r.lower, r.upper) != (-math.inf, math.inf)
            ]
            whole = kept_defined(replace(whole, relations=rows), self.reader.domains)
            canonical, self.used = whole.pruned()
            named = isinstance(controls.solver, str) and adapters.BUNDLED.get(controls.solver)
            binaries = Kind.MILP in named.accepts if named else controls.solver == "auto"
            canonical, kept = without_abs(canonical, binaries=binaries).pruned()
            # Variables of our own come last, and have no place here.
            self.used = [self.used[j] for j in kept if j < len(self.used)]
            self.structure = classify(tighten_big_m(canonical))

    @property
    def kind(self) -> Kind:
        return self.structure.kind

    def instead_of(self, other: Job) -> Job:
        """Explain a refusal by what kept ``other``, the preferred form, from being geometric."""
        if len(self.structure.faults) > 1 and other.structure.faults:
            faults = (other.structure.faults[0], *self.structure.faults[1:])
            self.structure = replace(self.structure, faults=faults)
        return self

    def is_accepted(self) -> bool:
        """Whether the chosen solver can take this problem."""
        try:
            return bool(adapters.candidates(self.controls.solver, self.structure))
        except UnsupportedModelError:
            return False

    def _plain_conflict(self, canonical: CanonicalForm) -> str | None:
        """A contradiction that needs no solver, and that some solvers would reject as bad input."""
        for variable in canonical.variables:
            if variable.lower > variable.upper or (variable.positive and variable.upper <= 0):
                return f"no value of {variable.name!r} is within its bounds"
        for relation, row in zip(canonical.relations, self.problem.rows, strict=True):
            if relation.lower > relation.upper or math.inf in (relation.lower, -relation.upper):
                return f"no value of {relation.name!r} is within its bounds"
            for excess, bound in ((relation.lower, row.lower), (-relation.upper, row.upper)):
                # Rows on variables that an earlier solve fixed were checked by that solve.
                constant = not relation.terms and bound is not None and not self.problem.fixed
                if constant and excess > allowance(bound or 0.0, 1e-4 * (row.scale or 1.0)):
                    return f"{relation.name!r} has no free variable and does not hold"
        return None

    def solve(self) -> Outcome:
        """Try the chosen solver, or under ``"auto"`` each fit one until an answer stands."""
        controls, auto = self.controls, self.controls.solver == "auto"
        if auto and controls.options:
            raise InputError(
                "options belong to one solver, so name it as well, as in solver='ipopt'"
            )
        candidates = adapters.candidates(controls.solver, self.structure)
        if self.conflict:
            return Outcome(Status.INFEASIBLE, candidates[0].name, self.conflict, proven=True)
        outcomes: list[Outcome] = []
        canonical, sense = self.structure.canonical, -1 if self.problem.maximize else 1
        for adapter in candidates:
            seconds = choice.budget(adapter.name, self.structure, controls, outcomes)
            if auto and (seconds == 0 or self._is_repeat(adapter, outcomes)) and outcomes:
                continue
            begun = time.perf_counter()
            rationed = controls.within(seconds) if auto and seconds else controls
            answer, outcome = self._attempt(canonical, adapter, rationed)
            outcomes.append(outcome)
            if self._settles(outcomes, sense) or controls.expired():
                break
            if rationed is not controls:
                spent = controls.searched.get(adapter.name, 0.0) + time.perf_counter() - begun
                controls.searched[adapter.name] = spent
            if outcome.has_point and choice.best(outcomes, sense, 0.0).values is outcome.values:
                canonical = started_at(canonical, answer.point)
        best = choice.best(outcomes, sense, controls.gap)
        best.attempts = [Attempt(o.solver, o.status, o.message) for o in outcomes]
        unproven = best.status in (Status.LOCALLY_OPTIMAL, Status.FEASIBLE, Status.LIMIT)
        if auto and unproven and controls.time_limit is None and self.kind in NOT_CONVEX:
            poles = [note for o in outcomes for note in o.notes if POLE in note]
            advice = poles[:1] or ["no proof came quickly; give a time_limit to search for longer"]
            best.notes += [note for note in advice if note not in best.notes]
        return best

    def _attempt(
        self, canonical: CanonicalForm, adapter: Adapter, controls: Controls
    ) -> tuple[Answer, Outcome]:
        floors = None
        with controls.timing("translate"):
            if not canonical.variables:
                answer = Answer(Status.OPTIMAL, "nothing is left to decide", [])
            elif controls.expired():
                answer = Answer(Status.LIMIT, "the time limit was reached")
            elif self.structure.geometric:
                answer = GeometricRoute(canonical, self.structure.geometric).solve(
                    adapter, controls
                )
            else:
                route = GeneralRoute(canonical, self.kind)
                answer, floors = solve_and_polish(route, adapter, controls), route.floors
        with controls.timing("verify"):
            return answer, self.judge(answer, adapter, floors)

    def _is_repeat(self, adapter: Adapter, outcomes: list[Outcome]) -> bool:
        """Whether a solver has had its turn, and has no better point to start from now."""
        if all(outcome.solver != adapter.name for outcome in outcomes):
            return False
        best = choice.best(outcomes, -1 if self.problem.maximize else 1, self.controls.gap)
        return best.solver == adapter.name or not best.has_point

    def _settles(self, outcomes: list[Outcome], sense: int) -> bool:
        """Whether the last outcome is final, and no earlier one contradicts it."""
        last = outcomes[-1]
        if last.status == Status.INFEASIBLE:
            return last.proven and not any(outcome.has_point for outcome in outcomes)
        if last.status == Status.OPTIMAL:
            return choice.best(outcomes, sense, self.controls.gap).status == Status.OPTIMAL
        if last.status == Status.FEASIBLE and self.kind == Kind.GP:
            return any(last.values.get(v, 1.0) < VANISHED for v in self.problem.vanishing)
        return last.status == Status.UNBOUNDED

    def judge(self, answer: Answer, adapter: Adapter, floors: Scaled | None) -> Outcome:
        canonical, sense = self.structure.canonical, -1 if self.problem.maximize else 1
        outcome = Outcome(answer.status, adapter.name, answer.message)
        outcome.notes += [answer.note] if answer.note else []
        outcome.bound = None if answer.bound is None else sense * answer.bound
        proven = self.kind in adapter.proves and not answer.local
        outcome.proven = proven or answer.proven
        if answer.status == Status.INFEASIBLE and not outcome.proven:
            outcome.notes.append(
                f"{adapter.name} searches locally: it found no feasible point, but one may exist"
            )
        if not proven or answer.status not in (Status.OPTIMAL, Status.LIMIT, Status.FEASIBLE):
            outcome.bound = None
        if answer.point is None or answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return outcome

        point = [_resting_value(variable) for variable in self.reader.variables]
        for j, value in zip(self.used, answer.point, strict=False):
            point[j] = self.reader.variables[j].clip(float(value))
        values = ComponentMap(zip(self.reader.components, point, strict=True))
        values.update(self.problem.fixed)
        largest = term_sizes(canonical, answer.point)
        sizes = dict.fromkeys(self.constants, math.inf)  # settled by _plain_conflict
        for i, row in enumerate(canonical.relations):
            sizes[row.source] = max(largest(row.terms), floors.relations[i] if floors else 0.0)
        with loaded(values):
            result = check(self.problem, self.reader.components, sizes)
        if result.fault:
            outcome.status = Status.LIMIT if answer.stopped else Status.ERROR
            outcome.notes.append(f"the solver's last point was rejected: {result.fault}")
            return outcome

        outcome.values, outcome.objective, outcome.violation = (
            values,
            result.objective,
            result.violation,
        )
        outcome.size = max(largest(canonical.objective), 1e-2 * floors.objective if floors else 0.0)
        if answer.status != Status.OPTIMAL:
            outcome.status = Status.FEASIBLE
        elif not proven:
            outcome.status = Status.LOCALLY_OPTIMAL
        elif outcome.bound is None and self.kind in NOT_CONVEX and canonical.variables:
            outcome.status = Status.FEASIBLE
        elif outcome.bound is None:
            outcome.bound = result.objective
        elif (
            abs(result.objective - outcome.bound)
            > 1.01 * self.controls.gap * max(abs(result.objective), outcome.size)
            + 1e-9 * outcome.size
        ):
            outcome.status = Status.FEASIBLE
            outcome.notes.append("the objective, recomputed, is not within the gap of the bound")
        if outcome.bound is not None and sense * (outcome.bound - result.objective) > 0:
            # A point beyond the bound is rounding, or else shows the bound to be wrong.
            outcome.bound = result.objective if outcome.status == Status.OPTIMAL else None
        if outcome.status != Status.FEASIBLE:
            if answer.duals is not None:
                pairs = zip(canonical.relations, answer.duals, strict=True)
                outcome.duals = {r.source: sense * d for r, d in pairs if r.source >= 0}
            outcome.unique = ComponentSet(
                self.reader.components[self.used[j]] for j in answer.unique
            )
            outcome.duality = answer.duality
        return outcome


def _resting_value(variable: Variable) -> float:
    """A value for a variable that nothing depends on."""
    value = variable.clip(variable.start or 0.0)
    if variable.positive and value <= 0:
        value = variable.clip(1.0)
    return variable.clip(float(round(value))) if variable.integer else value
