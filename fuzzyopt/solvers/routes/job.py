"""Read and presolve a Pyomo problem, run its route, and check the answer on the model."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import replace

from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.solvers import adapters
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.assignment import Assignment, VariableTuple
from fuzzyopt.solvers.auto import LARGEST_PROOF, budget, try_solvers
from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.canonical.reader import Reader
from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind, classify
from fuzzyopt.solvers.canonical.substitution import started_at
from fuzzyopt.solvers.outcome import Answer, Controls, Outcome, Proof, Status
from fuzzyopt.solvers.presolve.absolute_values import AbsoluteValues
from fuzzyopt.solvers.presolve.big_m import BigM
from fuzzyopt.solvers.presolve.domains import Domains
from fuzzyopt.solvers.presolve.dual_fixing import DualFixing
from fuzzyopt.solvers.presolve.objective_variables import ObjectiveVariables
from fuzzyopt.solvers.presolve.step import Presolved
from fuzzyopt.solvers.presolve.unused_variables import UnusedVariables
from fuzzyopt.solvers.problem import Problem, loaded
from fuzzyopt.solvers.routes.general.route import solve_from_many_starts, solve_general
from fuzzyopt.solvers.routes.general.scaled_problem import ScaledProblem
from fuzzyopt.solvers.routes.geometric.route import GeometricRoute
from fuzzyopt.solvers.tolerances import ROUNDING, SOLVER_ACCEPTABLE
from fuzzyopt.solvers.verify.evaluation import UNDEFINED, Evaluation
from fuzzyopt.solvers.verify.evidence import Evidence
from fuzzyopt.solvers.verify.feasibility import allowance, check
from fuzzyopt.solvers.verify.status import best_of, grant


class Job:
    """A problem that has been read and classified, ready for any solver."""

    def __init__(self, problem: Problem, controls: Controls) -> None:
        self.problem = problem
        self.controls = controls
        self._solvers_run: set[str] = set()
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
            named = isinstance(controls.solver, str) and adapters.BUNDLED.get(controls.solver)
            binaries = Kind.MILP in named.accepts if named else controls.solver == "auto"
            first, second = UnusedVariables(), UnusedVariables()
            steps = [Domains(self.reader.domains), ObjectiveVariables(), first]
            steps += [AbsoluteValues(binaries=binaries), second, BigM(), DualFixing()]
            self.presolved = Presolved(replace(whole, relations=rows), steps)
            self.used = [first.kept[j] for j in second.kept if j < len(first.kept)]
            self.structure = classify(self.presolved.canonical)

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
                if constant and excess > allowance(bound or 0.0, 0.0) + ROUNDING * (row.scale or 1):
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
            return self._contradiction(candidates[0].name, self.conflict)
        canonical, obstacle = self.structure.canonical, ""

        def attempt(adapter: Adapter, earlier: list[Outcome]) -> Outcome | None:
            nonlocal canonical, obstacle
            seconds = budget(adapter.name, self.structure, controls, earlier) if auto else None
            if earlier and seconds == 0:
                return None
            begun, share = time.perf_counter(), controls.within(seconds) if seconds else controls
            answer, outcome = self._attempt(canonical, adapter, share)
            obstacle = obstacle or (answer.note if answer.local else "")
            if seconds and outcome.status != Status.OPTIMAL:
                spent = controls.searched.get(adapter.name, 0.0) + time.perf_counter() - begun
                controls.searched[adapter.name] = spent
            leader = best_of([*earlier, outcome], 0.0, maximize=self.problem.maximize)
            unfinished = outcome.has_point and outcome.status != Status.OPTIMAL
            if unfinished and leader.values is outcome.values:
                # The point of a stopped search may be a saddle, which a warm start would not leave.
                warm = outcome.status == Status.LOCALLY_OPTIMAL
                canonical = started_at(canonical, answer.point, warm=warm)
            return outcome

        best = try_solvers(
            candidates, attempt, controls, maximize=self.problem.maximize, is_final=self._vanished
        )
        unproven = best.status in (Status.LOCALLY_OPTIMAL, Status.FEASIBLE, Status.LIMIT)
        if auto and unproven and controls.time_limit is None and self.kind in NOT_CONVEX:
            advice = obstacle or "no proof came quickly; give a time_limit to search for longer"
            best.notes += [advice] * (advice not in best.notes)
        return best

    def _attempt(
        self, canonical: CanonicalForm, adapter: Adapter, controls: Controls
    ) -> tuple[Answer, Outcome]:
        scaled = None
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
                scaled = ScaledProblem(canonical, self.kind)
                again = adapter.name in self._solvers_run and canonical.size <= LARGEST_PROOF
                solve = solve_from_many_starts if again else solve_general
                answer = solve(scaled, adapter, controls)
                self._solvers_run.add(adapter.name)
        with controls.timing("verify"):
            return answer, self.judge(answer, adapter, scaled)

    def _vanished(self, outcome: Outcome) -> bool:
        """Whether a geometric program has no optimum, because a variable must reach 0."""
        if outcome.status != Status.FEASIBLE or self.kind != Kind.GP:
            return False
        return any(outcome.values.get(v, 1.0) < SOLVER_ACCEPTABLE for v in self.problem.vanishing)

    def _contradiction(self, solver: str, message: str) -> Outcome:
        outcome = grant(Evidence(Status.INFEASIBLE, solver, message, Proof.CERTIFICATE))
        outcome.attempts = []
        return outcome

    def judge(self, answer: Answer, adapter: Adapter, scaled: ScaledProblem | None) -> Outcome:
        """Check an answer on the user's model, and have its status granted."""
        evidence = self.evidence(answer, adapter, scaled)
        return grant(evidence, self.controls.gap, maximize=self.problem.maximize)

    def evidence(self, answer: Answer, adapter: Adapter, scaled: ScaledProblem | None) -> Evidence:
        """An answer in the variables and the sense of the problem, with its point checked."""
        canonical, sense = self.structure.canonical, -1 if self.problem.maximize else 1
        if answer.proven:
            proof = Proof.CERTIFICATE
        elif answer.local or self.kind not in adapter.proves:
            proof = Proof.LOCAL
        elif self.kind in NOT_CONVEX and canonical.variables:
            proof = Proof.GLOBAL_SEARCH
        else:
            proof = Proof.CONVEXITY
        bound = None if answer.bound is None else sense * answer.bound
        solver = answer.solver or adapter.name
        evidence = Evidence(
            answer.status, solver, answer.message, proof, bound=bound, notes=[answer.note]
        )
        if answer.point is None or answer.status == Status.INFEASIBLE:
            return evidence

        original, mapped = self.presolved.original, self.presolved.map_back(answer)
        point = [v.clip(float(x)) for v, x in zip(original.variables, mapped.point, strict=True)]
        variables = VariableTuple([*self.reader.components, *self.problem.fixed])
        values = Assignment(variables, [*point, *self.problem.fixed.values()])
        size, sizes = self._sizes(answer.point, point, scaled)
        with loaded(values):
            result = check(self.problem, self.reader.components, sizes)
        duals = [] if mapped.duals is None else zip(original.relations, mapped.duals, strict=True)
        return replace(
            evidence,
            check=result,
            values=values,
            size=size,
            duals={row.source: sense * dual for row, dual in duals},
            unique=VariableTuple(self.reader.components[j] for j in mapped.unique),
            duality=answer.duality,
        )

    def _sizes(
        self, presolved: list[float], point: list[float], scaled: ScaledProblem | None
    ) -> tuple[float, dict[int, float]]:
        """The magnitude of the terms of the objective, and of each row, at a point."""
        canonical, original = self.structure.canonical, self.presolved.original
        sizes = dict.fromkeys(self.constants, math.inf)  # settled by _plain_conflict
        size = scaled.objective_size(presolved) if scaled else 0.0
        with suppress(*UNDEFINED):  # the check on the model then says where
            at = Evaluation(canonical, presolved)
            size = max(size, at.largest(canonical.objective))
            for i, row in enumerate(canonical.relations):
                sizes[row.source] = max(at.largest(row.terms), scaled.floors[i] if scaled else 0.0)
            if any(row.source not in sizes for row in original.relations):  # removed by presolve
                at, floors = Evaluation(original, point), ScaledProblem(original, self.kind).floors
                for row, floor in zip(original.relations, floors, strict=True):
                    sizes.setdefault(row.source, max(at.largest(row.terms), floor))
        return size, sizes
