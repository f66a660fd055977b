"""Solve a crisp problem through CVXPY, and check the point on the user's own expressions."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
from pyomo.common.collections import ComponentMap

from fuzzyopt.cvx.conic.cones import TARGETS, Claim, Compiled, quietly
from fuzzyopt.cvx.conic.writer import Writer
from fuzzyopt.cvx.translation.builder import Builder
from fuzzyopt.cvx.values import assign, bounds_of, dense, nearest_allowed, restored
from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.solvers.auto import try_solvers
from fuzzyopt.solvers.canonical.form import is_linear
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import PATIENCE, Controls, Outcome, Proof, Status
from fuzzyopt.solvers.problem import Problem, loaded
from fuzzyopt.solvers.routes.general.route import RECHECK
from fuzzyopt.solvers.routes.general.scaled_problem import FAR
from fuzzyopt.solvers.tolerances import NEGLIGIBLE
from fuzzyopt.solvers.verify.evidence import Check, Evidence
from fuzzyopt.solvers.verify.feasibility import allowance, check
from fuzzyopt.solvers.verify.status import grant

FAR_SMALLER = 1e-2  # an optimum below this share of its guessed size was solved too coarsely
FEW_VARIABLES = 100  # in a problem that a second solver can take in a moment


class ConicJobs:
    """Makes the jobs for one translated model, in place of ``job_for``."""

    def __init__(self, builder: Builder) -> None:
        self.builder, self.geometric = builder, builder.analysis.geometric
        self.variables = builder.analysis.variables
        # The studies hold the integers among these, which may appear in no row.
        self.decisions = [v for source in builder.translator.decisions for v in source.stand_ins]
        self.sources = [*builder.translator.decisions, *builder.translator.sources]

    def __call__(self, problem: Problem, controls: Controls) -> ConicJob:
        return ConicJob(self, problem, controls)

    @cached_property
    def typical(self) -> dict[int, float]:
        """By the id of each stand-in, its size when the variables are between 1 and 2."""
        draw, sizes = np.random.default_rng(0), dict[int, float]()
        with restored(self.variables), quietly():
            assign(self.variables, {v.id: draw.uniform(1, 2, v.shape) for v in self.variables})
            for source in self.builder.translator.sources:
                try:
                    size = np.abs(dense(source.expression)).ravel()
                except ValueError:  # some matrix functions refuse a matrix that is not symmetric
                    continue
                size = np.where(np.isfinite(size) & (size > 0), size, 1.0)
                sizes.update(zip(map(id, source.stand_ins), size.tolist(), strict=True))
        return sizes

    @cached_property
    def constraints(self) -> list[tuple[str, Any]]:
        """By name, the constraints that every problem has besides its rows."""
        found = [(part.name, part.item) for part in self.builder.untranslated]
        for variable in self.variables:
            attributes = variable.attributes
            if attributes["integer"] and (attributes["pos"] or attributes["neg"]):
                lower, upper, _ = bounds_of(variable)  # CVXPY would allow 0
                vector = cp.vec(variable, order="C")
                found += [
                    (variable.name(), vector >= lower if attributes["pos"] else vector <= upper)
                ]
        return found


class ConicJob:
    """One crisp problem, with the interface of the solver layer's ``Job``."""

    def __init__(self, jobs: ConicJobs, problem: Problem, controls: Controls) -> None:
        self.jobs, self.problem, self.controls = jobs, problem, controls
        with controls.timing("translate"), quietly():
            self.writer = Writer(problem, jobs.sources, jobs.typical, jobs.geometric)
            # The solvers' tolerances are absolute, so the objective is divided by its size.
            self.size = self.writer.typical(self.writer.canonical.objective)
            self.written = self._write(self.writer.objective(self.size))

    @cached_property
    def kind(self) -> Kind:
        if not self.jobs.geometric:
            return Kind.CONVEX
        return Kind.GP if self.is_accepted() else Kind.NLP

    def instead_of(self, other: object) -> ConicJob:
        return self

    def is_accepted(self) -> bool:
        """Whether the problem, with the rows that the operator added, obeys CVXPY's rules."""
        return bool(self.written.is_dgp() if self.jobs.geometric else self.written.is_dcp())

    def to_cvxpy(self) -> cp.Problem:
        if self.is_accepted():
            return self.written
        raise UnsupportedModelError(
            "with this operator or these breakpoints the model is no longer a geometric "
            "program; use max-min or geometric-mean, or state it in Pyomo"
            if self.jobs.geometric
            else "with these settings the model is no longer convex. If a fuzzy parameter "
            "multiplies an expression, declare the variables with nonneg=True, or use ranking="
        )

    def solve(self) -> Outcome:
        outcome = self._solve(self.to_cvxpy())
        constant = self._sense * self.writer.canonical.objective.get((), 0.0)
        size = max(abs(outcome.objective or 0.0), abs((outcome.objective or 0.0) - constant))
        if outcome.has_point and NEGLIGIBLE < size / self.size < FAR_SMALLER:
            self.size = size
            again = self._solve(self._write(self.writer.objective(size)))
            return again if again.has_point else outcome
        return outcome

    @property
    def _sense(self) -> int:
        return -1 if self.problem.maximize else 1

    def _write(self, objective: Any) -> cp.Problem:
        constraints = [constraint for _, constraint in self.jobs.constraints]
        with quietly():
            return cp.Problem(objective, constraints + self.writer.constraints)

    def _solve(self, written: cp.Problem) -> Outcome:
        controls = self.controls
        if controls.solver == "auto" and controls.options:
            raise InputError("options belong to one solver, so name it as well, as in solver='scs'")
        chosen = [controls.solver] if controls.solver in list(TARGETS) else [None]
        discrete = any(isinstance(c, cp.FiniteSet) for c in written.constraints)
        if discrete or written.is_mixed_integer():
            if chosen != [None]:
                raise UnsupportedModelError(
                    f"solver {controls.solver!r} cannot take integer variables. Use scip."
                )
        elif controls.solver == "auto" and (self.jobs.geometric or not written.is_lp()):
            chosen = [*TARGETS, None]

        def attempt(solver: str | None, earlier: list[Outcome]) -> Outcome | None:
            if solver is None and earlier:
                return self._second_opinion(written, "auto", PATIENCE)
            with restored(self.jobs.variables):
                return self._attempt(written, solver, controls)

        return try_solvers(chosen, attempt, controls, maximize=self.problem.maximize)

    def _second_opinion(self, written: cp.Problem, solver: str, seconds: float) -> Outcome | None:
        """Solve a small problem with fuzzyopt's own solver layer, which scales its variables."""
        if sum(variable.size for variable in written.variables()) > FEW_VARIABLES:
            return None
        controls = replace(self.controls.for_side_run().at_most(seconds), solver=solver)
        with suppress(UnsupportedModelError), restored(self.jobs.variables):  # semidefinite cones
            return self._attempt(written, None, controls)
        return None

    def _attempt(self, written: cp.Problem, solver: str | None, controls: Controls) -> Outcome:
        if controls.expired():
            name = solver or str(controls.solver)
            return grant(Evidence(Status.LIMIT, name, "the time limit was reached"))
        if not written.variables():  # CVXPY does not compile such a problem
            written = cp.Problem(
                written.objective, [*written.constraints, cp.Variable(pos=True) <= 1]
            )
        with controls.timing("translate"):
            compiled = Compiled(written, solver, geometric=self.jobs.geometric)
        claim = compiled.solve(controls)
        if solver and claim.status == Status.INFEASIBLE and compiled.has_huge_points():
            second = self._second_opinion(self._write(cp.Minimize(1.0)), "scip", RECHECK)
            if second and second.has_point:
                note = f"{solver} called the problem infeasible, but scip found a feasible point"
                claim = replace(claim, status=Status.ERROR, notes=[note])
        if claim.status == Status.UNBOUNDED and claim.proof == Proof.CERTIFICATE:
            if self.jobs.geometric and isinstance(written.objective, cp.Minimize):
                note = "the objective keeps falling towards a limit that no positive point reaches"
                claim = replace(claim, status=Status.ERROR, notes=[note])
            else:
                start = self._attempt(self._write(cp.Minimize(1.0)), solver, controls)
                if not start.has_point:
                    return start
        with controls.timing("verify"):
            evidence = self._evidence(compiled, claim)
        outcome = grant(evidence, controls.gap, maximize=self.problem.maximize)
        outcome.attempts = [*claim.attempts[:-1], *outcome.attempts]
        return outcome

    def _evidence(self, compiled: Compiled, claim: Claim) -> Evidence:
        """Recompute everything from the user's variables."""
        evidence = Evidence(
            claim.status, claim.solver, claim.message, claim.proof, notes=claim.notes
        )
        if claim.point is None:
            return evidence
        bound, objective = compiled.load(claim), compiled.problem.objective
        if bound is not None:
            bound = 0.0 if objective.args[0].is_constant() else bound * self.size
            bound = -bound if isinstance(objective, cp.Maximize) else bound
            bound = self._sense * (bound + self.writer.canonical.objective.get((), 0.0))
        with quietly():
            values = self._values()
            result = self._check(values)
        size = max(abs(result.objective), self.size, self.size * claim.size)
        duals = self._duals(abs(float(objective.value)) if self.jobs.geometric else 1.0)
        return replace(evidence, check=result, values=values, bound=bound, size=size, duals=duals)

    def _values(self) -> ComponentMap:
        variables = self.jobs.variables
        assign(variables, {v.id: nearest_allowed(v, dense(v)) for v in variables})
        values = ComponentMap()
        for source in self.jobs.sources:
            entries = dense(source.expression).real.ravel().tolist()
            values.update(zip(source.stand_ins, entries, strict=True))
        for helper in self.writer.helpers:
            lower, upper = np.array([v.bounds for v in helper.stand_ins], dtype=float).T
            levels = nearest_allowed(helper.expression, dense(helper.expression))
            levels = np.fmin(np.fmax(levels, lower), upper).tolist()
            values.update(zip(helper.stand_ins, levels, strict=True))
        return values

    def _check(self, values: ComponentMap) -> Check:
        writer, sizes = self.writer, {}
        for row in writer.canonical.relations:
            terms = (
                abs(c * values[writer.components[m[0][0]]])
                for m, c in row.terms.items()
                if is_linear(m)
            )
            least = 0.0 if row.scale else min(writer.typical(row.terms), 1.0)
            sizes[row.source] = max(10 * writer.row_size(row), least, *terms)
        with loaded(values):
            result = check(self.problem, [], sizes)
        fault, worst = result.fault, result.violation
        for name, constraint in self.jobs.constraints:
            excess = float(np.max(constraint.residual, initial=0.0))
            sides = [(np.abs(dense(a)).max(initial=0.0), a.is_constant()) for a in constraint.args]
            # A tiny bound is meant, so it must not be lost in the tolerance for a bound of 0.
            least = min([1.0, *(10 * FAR * size for size, constant in sides if constant and size)])
            worst = max(worst, excess)
            if not excess <= allowance(max(sides)[0], least):
                fault = fault or f"{name!r} is broken by {excess:.3g}"
        return replace(result, violation=worst, fault=fault)

    def _duals(self, objective: float) -> dict[int, float]:
        """The rate at which the objective changes with the bound of each row."""
        duals: dict[int, float] = {}
        for constraint, rows in self.writer.groups:
            if constraint.dual_value is None:
                continue
            rates = -self._sense * self.size * objective * np.ravel(constraint.dual_value)
            if self.jobs.geometric:  # these duals are per cent for per cent
                rates = rates / dense(constraint.args[1]).ravel()
            for (row, unit), rate in zip(rows, rates.tolist(), strict=True):
                duals[row] = duals.get(row, 0.0) + unit * rate
        return duals
