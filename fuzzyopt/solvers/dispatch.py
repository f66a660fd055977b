"""Hand a problem to a solver, and give its answer a status only after checking it."""

from __future__ import annotations

import math
from dataclasses import replace

from pyomo.common.collections import ComponentMap, ComponentSet

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers import adapters
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.algebra import Algebra, Variable
from fuzzyopt.solvers.general import GeneralRoute, term_sizes
from fuzzyopt.solvers.geometric.route import GeometricRoute
from fuzzyopt.solvers.outcome import WITH_POINT, Answer, Attempt, Controls, Outcome, Status
from fuzzyopt.solvers.problem import Problem, loaded
from fuzzyopt.solvers.reader import Reader
from fuzzyopt.solvers.scaling import Scaled
from fuzzyopt.solvers.structure import Kind, classify
from fuzzyopt.solvers.verify import allowance, check


class Job:
    """A problem that has been read and classified, ready for any solver."""

    def __init__(self, problem: Problem, controls: Controls) -> None:
        self.problem = problem
        self.controls = controls
        with controls.timing("translate"):
            self.reader = Reader(problem.fixed, problem.start)
            whole = self.reader.algebra(problem)
            self.constants = [r.source for r in whole.relations if not r.terms]
            self.conflict = self._plain_conflict(whole)
            rows = [
                r
                for r in whole.relations
                if r.terms and (r.lower, r.upper) != (-math.inf, math.inf)
            ]
            algebra, self.used = replace(whole, relations=rows).pruned()
            self.structure = classify(algebra)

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

    def _plain_conflict(self, algebra: Algebra) -> str | None:
        """A contradiction that needs no solver, and that some solvers would reject as bad input."""
        for variable in algebra.variables:
            if variable.lower > variable.upper or (variable.positive and variable.upper <= 0):
                return f"no value of {variable.name!r} is within its bounds"
        for relation, row in zip(algebra.relations, self.problem.rows, strict=True):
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
        candidates = adapters.candidates(self.controls.solver, self.structure)
        if self.conflict:
            return Outcome(Status.INFEASIBLE, candidates[0].name, self.conflict)
        algebra, program = self.structure.algebra, self.structure.geometric
        with self.controls.timing("translate"):
            route = GeometricRoute(algebra, program) if program else GeneralRoute(self.structure)
        outcomes = []
        for adapter in candidates:
            if not algebra.variables:
                answer = Answer(Status.OPTIMAL, "nothing is left to decide", [])
            elif self.controls.expired():
                answer = Answer(Status.LIMIT, "the time limit was reached")
            else:
                with self.controls.timing("translate"):
                    answer = route.solve(adapter, self.controls)
            floors = route.scaled if isinstance(route, GeneralRoute) else None
            with self.controls.timing("verify"):
                outcomes.append(self._judge(answer, adapter, floors))
            if self._settles(outcomes[-1], adapter) or self.controls.expired():
                break
        best = min(outcomes, key=self._rank)
        best.attempts = [Attempt(o.solver, o.status, o.message) for o in outcomes]
        return best

    def _settles(self, outcome: Outcome, adapter: Adapter) -> bool:
        if outcome.status == Status.INFEASIBLE:
            return self.kind in adapter.proves
        return outcome.status in (Status.OPTIMAL, Status.LOCALLY_OPTIMAL, Status.UNBOUNDED)

    def _rank(self, outcome: Outcome) -> tuple[int, float]:
        order = (
            *WITH_POINT[:2],
            Status.UNBOUNDED,
            Status.FEASIBLE,
            Status.INFEASIBLE,
            Status.LIMIT,
            Status.ERROR,
        )
        sense = -1 if self.problem.maximize else 1
        return order.index(outcome.status), sense * (outcome.objective or 0.0)

    def _judge(self, answer: Answer, adapter: Adapter, floors: Scaled | None) -> Outcome:
        algebra, sense = self.structure.algebra, -1 if self.problem.maximize else 1
        outcome = Outcome(answer.status, adapter.name, answer.message)
        outcome.notes += [answer.note] if answer.note else []
        outcome.bound = None if answer.bound is None else sense * answer.bound
        proven = self.kind in adapter.proves
        if answer.status == Status.INFEASIBLE and not proven:
            outcome.notes.append(
                f"{adapter.name} searches locally: it found no feasible point, but one may exist"
            )
        if not proven:
            outcome.bound = None
        if answer.point is None or answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return outcome

        point = [_resting_value(variable) for variable in self.reader.variables]
        for j, value in zip(self.used, answer.point, strict=True):
            point[j] = self.reader.variables[j].clip(float(value))
        values = ComponentMap(zip(self.reader.components, point, strict=True))
        values.update(self.problem.fixed)
        largest = term_sizes(algebra, answer.point)
        sizes = dict.fromkeys(self.constants, math.inf)  # settled by _plain_conflict
        for i, row in enumerate(algebra.relations):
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
        outcome.size = max(largest(algebra.objective), 1e-2 * floors.objective if floors else 0.0)
        if answer.status != Status.OPTIMAL:
            outcome.status = Status.FEASIBLE
        elif not proven:
            outcome.status = Status.LOCALLY_OPTIMAL
        elif outcome.bound is None:
            outcome.bound = result.objective
        elif (
            abs(result.objective - outcome.bound)
            > 1.01 * self.controls.gap * max(abs(result.objective), outcome.size)
            + 1e-9 * outcome.size
        ):
            outcome.status = Status.FEASIBLE
            outcome.notes.append("the objective, recomputed, is not within the gap of the bound")
        if outcome.status != Status.FEASIBLE:
            if answer.duals is not None:
                pairs = zip(algebra.relations, answer.duals, strict=True)
                outcome.duals = {r.source: sense * d for r, d in pairs}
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
