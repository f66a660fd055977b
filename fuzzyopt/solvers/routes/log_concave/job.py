"""The job that solves a problem by a series of MILPs if it can, and otherwise as usual."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from fuzzyopt.solvers import adapters
from fuzzyopt.solvers.adapters.base import EVERY_KIND, Adapter
from fuzzyopt.solvers.canonical.form import CanonicalForm, is_affine, is_linear
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Outcome, Proof, Status
from fuzzyopt.solvers.processes.worker import isolated
from fuzzyopt.solvers.routes.general import second_opinions
from fuzzyopt.solvers.routes.general.scaled_problem import ScaledProblem
from fuzzyopt.solvers.routes.job import Job
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_BOUND
from fuzzyopt.solvers.verify.feasibility import allowance
from fuzzyopt.solvers.verify.status import best_of, grant

if TYPE_CHECKING:
    from fuzzyopt.solvers.routes.log_concave.form import Form

MIXED = (Kind.MINLP, Kind.CONVEX_MINLP)
SMALL = 30  # terms; on a longer product, a second search by SCIP takes seconds
UNFINISHED = (Status.LIMIT, Status.FEASIBLE)
LINEAR_SOLVERS = {"auto": "highs", "highs": "highs", "cbc": "cbc"}


class Route(Adapter):
    """The search by MILPs, under the name of the solver that solves them."""

    accepts = proves = EVERY_KIND

    def __init__(self, name: str, form: Form) -> None:
        self.name, self.form = name, form

    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        from fuzzyopt.solvers.routes.log_concave.search import search
        from fuzzyopt.solvers.routes.log_concave.subproblems import solve_by

        start = _start(canonical)
        if self.name == "highs" and not controls.options:
            return isolated(search, controls, self.form, start)
        return search(controls, self.form, start, partial(solve_by, adapters.BUNDLED[self.name]))


class LogConcaveJob(Job):
    """A job that uses the search by MILPs if ``recognise`` accepts the problem."""

    @cached_property
    def linear_solver(self) -> str | None:
        """The solver for the MILPs, if the settings and the class of problem allow the route."""
        solver = self.controls.solver
        if self.kind not in MIXED or not isinstance(solver, str):
            return None
        return None if solver == "auto" and self.controls.options else LINEAR_SOLVERS.get(solver)

    @cached_property
    def route(self) -> Route | None:
        if not self.linear_solver or self.conflict:
            return None
        from fuzzyopt.solvers.routes.log_concave.choices import NoCombinationError
        from fuzzyopt.solvers.routes.log_concave.recognise import recognise

        with self.controls.timing("translate"):
            try:
                form = recognise(self.structure.canonical, _start(self.structure.canonical))
            except NoCombinationError as conflict:
                self.conflict, form = str(conflict), None
        return Route(self.linear_solver, form) if form else None

    def is_accepted(self) -> bool:
        proven = self.linear_solver and (self.route or self.conflict)
        return bool(proven) or super().is_accepted()

    def solve(self) -> Outcome:
        route, canonical = self.route, self.structure.canonical
        conflict = _impossible_constraint(canonical) if route else self.conflict
        if conflict and self.linear_solver:
            return self._contradiction(self.linear_solver, conflict)
        if route is None:
            return super().solve()
        answer = Answer(Status.LIMIT, "the time limit was reached")
        if not self.controls.expired():
            answer = route.solve(canonical, self.kind, self.controls)
        with self.controls.timing("verify"):
            outcome = self._checked(answer, route)
            point = self._counterexample(answer, outcome, route)
            if point:
                outcome = self._checked(second_opinions.refuted(answer, point, route), route)
        unconfirmed = outcome.status == Status.FEASIBLE and answer.status not in UNFINISHED
        if (unconfirmed or outcome.status == Status.ERROR) and self.controls.solver == "auto":
            both = [outcome, super().solve()]
            attempts = [attempt for tried in both for attempt in tried.attempts]
            outcome = best_of(both[::-1], self.controls.gap, maximize=self.problem.maximize)
            outcome.attempts = attempts
        return outcome

    def _counterexample(self, answer: Answer, outcome: Outcome, route: Route) -> list[float] | None:
        """A point that disproves the search's optimum, or its claim that there is no point."""
        canonical, controls = self.structure.canonical, self.controls.for_side_run()
        point = None
        if outcome.status == Status.OPTIMAL:
            point = second_opinions.better_neighbour(canonical, answer.point, controls.gap)
        elif outcome.status != Status.INFEASIBLE:
            return None
        if point or not second_opinions.is_affordable(canonical, route, controls, SMALL):
            return point
        problem = ScaledProblem(canonical, self.kind)
        return second_opinions.better_point(problem, answer.point, route, controls)

    def _checked(self, answer: Answer, route: Route) -> Outcome:
        """Check the point on the model, and the bound against the objective found there."""
        evidence, gap = self.evidence(answer, route, None), self.controls.gap
        # A difference of logarithms is a ratio, and 1 - q has only the digits of a number near 1.
        objective = self.structure.canonical.objective
        exact = bool(route.form.groups) and () not in objective
        sizes = (abs(c) for monomial, c in objective.items() if is_linear(monomial) or not exact)
        largest = max(sizes, default=0.0 if objective else 1.0)
        evidence = replace(
            evidence,
            proof=Proof.GLOBAL_SEARCH,
            size=max(evidence.size, 1.0 if route.form.logs else 0.0),
            rounding=min(gap, FEASIBILITY_OF_BOUND) * largest,
        )
        return grant(evidence, gap, maximize=self.problem.maximize)


def _start(canonical: CanonicalForm) -> np.ndarray | None:
    """The point of an earlier solve, if there was one."""
    if not any(variable.warm for variable in canonical.variables):
        return None
    return np.array([v.clip(v.start or 0.0) for v in canonical.variables])


def _impossible_constraint(canonical: CanonicalForm) -> str | None:
    """Name a linear constraint that no values within the variables' bounds can satisfy."""
    for row in canonical.relations:
        if row.upper < math.inf and is_affine(row.terms):
            terms = ((c, canonical.variables[monomial[0][0]]) for monomial, c in row.terms.items())
            least = sum(c * (v.lower if c > 0 else v.upper) for c, v in terms)
            if least - row.upper > allowance(row.upper, abs(least)):
                return f"{row.name!r} needs at least {least:g}, and allows {row.upper:g}"
    return None
