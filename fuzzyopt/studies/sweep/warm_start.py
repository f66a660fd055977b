"""Start the geometric programs of a sweep from those of one level that was solved in full.

Every level starts from that same level, not from its neighbour, so an answer does not depend on
the order of the solves or on the worker that made it. The result of the Newton steps must pass the
same duality proof and feasibility check as a solver's answer. If it does not, a solver is called.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fuzzyopt.program.algorithm.compromise import Compromise
from fuzzyopt.program.algorithm.lexicographic import graded
from fuzzyopt.program.solving.run import Run
from fuzzyopt.solvers.adapters import BUNDLED, PREFERRED
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.canonical.log_form import LogProgram
from fuzzyopt.solvers.outcome import NEWTON, Answer, Controls, Outcome, Status
from fuzzyopt.solvers.problem import Problem
from fuzzyopt.solvers.routes.geometric.duality import Certificate, certify, polish
from fuzzyopt.solvers.routes.geometric.route import GeometricRoute
from fuzzyopt.solvers.routes.job import Job
from fuzzyopt.solvers.routes.log_concave.job import LogConcaveJob
from fuzzyopt.solvers.tolerances import DAMPING, NEGLIGIBLE, ROUNDING, SOLVER_OPTIMALITY
from fuzzyopt.solvers.verify.status import grant
from fuzzyopt.studies.sweep.parametric import Parametric, parametric_program

MOST_KEPT = 1_000_000  # terms in all the programs that are remembered
STEPS = 40
MEMORY = 8  # the number of earlier steps that Anderson mixing uses
EXACT = ROUNDING / 10  # the error in the optimality conditions that a solver's polished point has


class Anchor:
    """The optima of the geometric programs at the median level, which start the other levels."""

    def __init__(self, run: Run) -> None:
        self.optima: dict[Hashable, _Optimum] = {}
        self.terms_left, self.recording = MOST_KEPT, True
        self.seen: Counter[Hashable] = Counter()
        self.all_goals, self.slots = run.program.all_goals, getattr(run, "slots", [])
        self.parametric: Parametric | None = None
        self._install(run)
        with suppress(_NotGeometricError):
            run.fuzzy()
        self.recording = False

    def warm_start(self, run: Run) -> None:
        """Let the next solve of a run start from these optima."""
        if self.optima:
            self._install(run)

    def _install(self, run: Run) -> None:
        self.seen.clear()
        run.program = replace(run.program, jobs=partial(_Job, self), shortcut=self._first_phase)

    def _first_phase(self, search: Compromise) -> Outcome | None:
        """Solve the first phase without translating it again, if the program allows that."""
        controls = search.controls
        if search.all_goals is not self.all_goals or len(search.graded) < 2 or controls.expired():
            return None
        if self.recording:
            self.parametric = parametric_program(search, self.slots) if self.slots else None
            return None
        if not self.parametric or not (route := self.parametric.current()):
            return None
        known = self.optima.get(self.key(route.form))
        answer = known.answer(route, controls) if known else None
        if answer and (outcome := _granted(self.parametric.job, answer, controls)):
            return graded(outcome, self.parametric.formulation)
        self.seen.clear()
        return None

    def key(self, form: LogProgram) -> Hashable:
        """The shape of a program, and how often this solve has seen that shape before."""
        parts = (form.exponents.indptr, form.exponents.indices, form.owner, form.equal)
        shape = tuple(part.tobytes() for part in parts)
        self.seen[shape] += 1
        return shape, self.seen[shape]


class _NotGeometricError(Exception):
    """The model is not a geometric program, so the solve of the median level is abandoned."""


def _granted(job: Job, answer: Answer, controls: Controls) -> Outcome | None:
    """The outcome of our own Newton steps, if it is verified as optimal."""
    with controls.timing("verify"):
        # The adapter only says which proof is needed; it did not run.
        evidence = job.evidence(answer, BUNDLED[PREFERRED["GP"][0]], None)
    outcome = grant(replace(evidence, solver=NEWTON), controls.gap, maximize=job.problem.maximize)
    return outcome if outcome.status == Status.OPTIMAL else None


class _Job(LogConcaveJob):
    def __init__(self, anchor: Anchor, problem: Problem, controls: Controls) -> None:
        super().__init__(problem, controls)
        self.anchor = anchor
        self.first_route: _Route | None = None  # for the first solver's attempt

    def solve(self) -> Outcome:
        program, canonical = self.structure.geometric, self.structure.canonical
        if self.anchor.recording and not self.anchor.seen and not program:
            raise _NotGeometricError
        if not program or self.conflict or not canonical.variables or self.controls.expired():
            return super().solve()
        with self.controls.timing("translate"):
            self.first_route = route = _Route(self.anchor, canonical, program)
            known = None if program.impossible else self.anchor.optima.get(route.key)
            answer = known.answer(route, self.controls) if known else None
        return (answer and _granted(self, answer, self.controls)) or super().solve()

    def _attempt(
        self, canonical: CanonicalForm, adapter: Adapter, controls: Controls
    ) -> tuple[Answer, Outcome]:
        route, self.first_route = self.first_route, None
        if not route or controls.expired():
            return super()._attempt(canonical, adapter, controls)
        with controls.timing("translate"):
            answer = route.solve(adapter, controls)
        with controls.timing("verify"):
            return answer, self.judge(answer, adapter, None)


class _Route(GeometricRoute):
    """Records its optimum in the anchor while the median level is solved."""

    def __init__(self, anchor: Anchor, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.anchor, self.key = anchor, anchor.key(self.form)

    def answer(self, status: Status, message: str, proof: Certificate) -> Answer:
        if self.anchor.recording and self.anchor.terms_left > 0:
            self.anchor.terms_left -= len(self.form.owner)
            self.anchor.optima[self.key] = _Optimum(self.form, proof)
        return super().answer(status, message, proof)


@dataclass
class _Optimum:
    """A solved program, whose optimality conditions are factorised once for all the levels."""

    form: LogProgram
    proof: Certificate

    @cached_property
    def binding(self) -> np.ndarray:
        return np.flatnonzero(self.form.equal | (self.proof.multipliers > NEGLIGIBLE))

    @cached_property
    def factors(self) -> Any:
        form, proof = self.form, self.proof
        weights = sparse.diags_array(proof.multipliers[form.owner] * proof.shares)
        normals = form.jacobian(proof.shares)[self.binding]
        # The Hessian of a row's logarithm has a dense part, -normal normal'. Along the binding
        # normals the step is known, so that part is moved into the multipliers' step.
        corner = form.exponents.T @ weights @ form.exponents + DAMPING * sparse.eye_array(
            form.width
        )
        try:
            return splu(sparse.block_array([[corner, normals.T], [normals, None]], format="csc"))
        except RuntimeError:  # singular
            return None

    def answer(self, route: GeometricRoute, controls: Controls) -> Answer | None:
        """The proven optimum of a similar program, if Newton steps from here reach it."""
        with controls.timing("solve"), np.errstate(all="ignore"):
            proof = self.moved_to(route.form)
            if proof and not proof.proves(
                SOLVER_OPTIMALITY
            ):  # a few other constraints may bind here
                proof = polish(route.form, proof.y, proof.multipliers, steps=8)
        if not proof or not proof.proves(SOLVER_OPTIMALITY):
            return None
        message = "Newton steps from the optimum at the median value of the sweep"
        return route.answer(Status.OPTIMAL, message, proof)

    def moved_to(self, form: LogProgram) -> Certificate | None:
        """The optimum of a program with other data, if the same constraints bind there.

        These are Newton steps with this optimum's derivatives, sped up by Anderson mixing.
        """
        if self.factors is None:
            return None
        width, binding, transposed = form.width, self.binding, form.exponents.T
        multipliers, weights = np.zeros(len(form.equal)), self.proof.multipliers[binding]
        point = np.r_[self.proof.y, weights]
        targets: list[np.ndarray] = []
        steps: list[np.ndarray] = []
        for _ in range(STEPS):
            multipliers[binding] = point[width:]
            rows, shares = form.evaluate(point[:width])
            gradient = form.cost + transposed @ (multipliers[form.owner] * shares)
            error = np.abs(gradient).sum() + np.abs(rows[binding]).max()
            if error < EXACT * max(1.0, np.abs(multipliers).sum()):
                break
            step = self.factors.solve(-np.concatenate([gradient, rows[binding]]))
            if not np.abs(step[:width]).max() < 3:  # also if it is NaN
                return None
            step[width:] -= weights * rows[binding]
            targets, steps = [*targets[-MEMORY:], point + step], [*steps[-MEMORY:], step]
            point = targets[-1]
            if len(steps) > 1 and np.isfinite(step).all():
                mix = np.linalg.lstsq(np.diff(steps, axis=0).T, step, rcond=NEGLIGIBLE / 10)[0]
                point = point - mix @ np.diff(targets, axis=0)
        else:
            return None
        return certify(form, point[:width], multipliers)
