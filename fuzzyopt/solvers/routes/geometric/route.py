"""Solve a geometric program on any adapter; the status rests on our own duality check."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.adapters import BUNDLED, PREFERRED
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.canonical.form import FLOATS, CanonicalForm, Emitter, times
from fuzzyopt.solvers.canonical.log_form import LogProgram
from fuzzyopt.solvers.canonical.posynomials import GeometricProgram, Posynomial
from fuzzyopt.solvers.outcome import NEWTON, Answer, Controls, Duality, Status
from fuzzyopt.solvers.routes.geometric.duality import Certificate, certify, polish, unique_columns
from fuzzyopt.solvers.routes.geometric.interior_point import interior_point
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, ROUNDING, SOLVER_OPTIMALITY

LARGE = 1000  # terms, from which "auto" tries our own interior-point method before a solver
POLISHING_STEPS = 40


class GeometricRoute:
    """Solve one geometric program in logarithms, and map the answer back to its variables."""

    def __init__(self, canonical: CanonicalForm, program: GeometricProgram) -> None:
        self.canonical = canonical
        self.program = program
        factors = [j for j in range(len(canonical.variables)) if j not in program.zeros]
        self.column = {factor: i for i, factor in enumerate([*factors, *program.groups])}
        # A bracketed sum, like the objective, is replaced by a variable that is no smaller.
        self.rows = [
            Posynomial(canonical.name, program.objective or {(): 1.0}),
            *program.constraints,
        ]
        for factor, terms in program.groups.items():
            ratio = {times(monomial, ((factor, -1.0),)): c for monomial, c in terms.items()}
            self.rows.append(Posynomial(canonical.describe({((factor, 1.0),): 1.0}), ratio))
        self.form = self._log_form()

    def _log_form(self) -> LogProgram:
        monomials = [monomial for row in self.rows for monomial in row.terms]
        count, last = len(self.rows[0].terms), len(self.column)
        at_term = np.repeat(np.arange(len(monomials)), list(map(len, monomials)))
        pairs = list(chain.from_iterable(monomials))
        at_column, powers = [self.column[f] for f, _ in pairs], [power for _, power in pairs]
        # The objective's terms are divided by the last variable, which is then minimised.
        places = np.r_[at_term, :count], np.array(at_column + [last] * count)
        return LogProgram(
            sparse.csr_array((powers + [-1.0] * count, places), shape=(len(monomials), last + 1)),
            np.log([coefficient for row in self.rows for coefficient in row.terms.values()]),
            np.repeat(np.arange(len(self.rows)), [len(row.terms) for row in self.rows]),
            np.array([row.equal for row in self.rows]),
        )

    def solve(self, adapter: Adapter, controls: Controls) -> Answer:
        if self.program.impossible:
            message = f"no positive point meets {self.program.impossible!r}"
            return Answer(Status.INFEASIBLE, message, proven=True)
        known = {
            self.column[j]: math.log(variable.start)
            for j, variable in enumerate(self.canonical.variables)
            if variable.warm and variable.start and j in self.column
        }
        origin = self.form.balance(known)
        first = controls.solver == "auto" and adapter.name == PREFERRED["GP"][0]
        if first and len(self.form.owner) >= LARGE and (own := self._own_steps(origin, controls)):
            return own
        claim, proof = _run(self.form, origin, adapter, controls)
        if proof and proof.proves(controls.gap):
            finished = "" if claim.status == Status.OPTIMAL else "; Newton steps finished the proof"
            return self.answer(Status.OPTIMAL, claim.message + finished, proof)
        feasible = proof if proof and proof.violation <= NEGLIGIBLE else None
        quiet = controls.for_side_run()
        for checker in (BUNDLED["ipopt"], BUNDLED["clarabel"]):
            if feasible or controls.expired() or (claim.stopped and controls.options):
                break
            _, least = _run(self.form.feasibility(), np.r_[origin[:-1], 0.0], checker, quiet)
            if least and least.bound > NEGLIGIBLE:
                note = "the dual proves that no point with positive variables is feasible"
                return Answer(Status.INFEASIBLE, claim.message, note=note, proven=True)
            feasible = least if least and least.y[-1] + least.violation <= NEGLIGIBLE else None
        if feasible and self.form.recedes():
            note = f"{self.canonical.name!r} improves for ever as a variable tends to 0 or infinity"
            return Answer(
                Status.UNBOUNDED, claim.message, self._point(feasible), note=note, proven=True
            )
        # A point from the feasibility check is not reported for a solver that found none.
        if not feasible or (claim.point is None and claim.status in (Status.ERROR, Status.LIMIT)):
            stopped = controls.expired() or claim.status == Status.LIMIT
            return Answer(Status.LIMIT if stopped else Status.ERROR, claim.message)
        note = "the solver stopped short of a proof that this point is the best"
        return Answer(Status.FEASIBLE, claim.message, self._point(feasible), note=note)

    def _own_steps(self, origin: np.ndarray, controls: Controls) -> Answer | None:
        """The answer of our own interior-point method, if it reaches a proven optimum."""
        with controls.timing("solve"):
            found = interior_point(self.form.centred(origin), controls)
        if not found:
            return None
        with controls.timing("verify"), np.errstate(all="ignore"):
            proof = certify(self.form, origin + found[0], found[1])
            if proof.error > 10 * ROUNDING:
                proof = polish(self.form, proof.y, proof.multipliers, steps=POLISHING_STEPS)
        if not proof.proves(min(controls.gap, SOLVER_OPTIMALITY)):
            return None
        answer = self.answer(Status.OPTIMAL, "fuzzyopt's interior-point method converged", proof)
        return replace(answer, solver=NEWTON)

    def _point(self, proof: Certificate) -> list[float]:
        values = np.exp(np.clip(proof.y, -700, 700))
        count = len(self.canonical.variables)
        return [float(values[self.column[j]]) if j in self.column else 0.0 for j in range(count)]

    def answer(self, status: Status, message: str, proof: Certificate) -> Answer:
        point = self._point(proof)
        value = Emitter(self.canonical, point, FLOATS)
        sense = -1.0 if self.program.inverted else 1.0
        size = math.exp(sense * (proof.y[-1] + proof.rows[0])) * bool(self.program.objective)
        duals = [0.0] * len(self.canonical.relations)
        for row, multiplier in zip(self.rows, proof.multipliers.tolist(), strict=True):
            if row.relation is not None:
                duals[row.relation] -= float(row.sign * multiplier * size / value(row.divisor))
        columns = unique_columns(self.form, proof)
        unique = [j for j, column in self.column.items() if j >= 0 and column in columns]
        bound = self.program.constant + sense * size * math.exp(-sense * proof.gap)
        return Answer(status, message, point, duals, bound, unique, self._duality(proof, sense))

    def _duality(self, proof: Certificate, sense: float) -> Duality | None:
        if not self.program.objective:
            return None
        form = self.form
        shares = (proof.multipliers[form.owner] * proof.shares).tolist()
        ranges = pairwise([*form.first.tolist(), len(shares)])
        names = [row.name for row in self.rows]
        return Duality(
            degree_of_difficulty=len(form.owner) - form.width,
            weights={name: tuple(shares[a:b]) for name, (a, b) in zip(names, ranges, strict=True)},
            sensitivities=dict(zip(names[1:], proof.multipliers[1:].tolist(), strict=True)),
            primal=math.exp(sense * (proof.y[-1] + proof.rows[0])),
            dual=math.exp(sense * proof.lagrangian),
            gap=float(proof.gap),
        )


def _run(
    form: LogProgram, origin: np.ndarray, adapter: Adapter, controls: Controls
) -> tuple[Answer, Certificate | None]:
    """Solve around ``origin`` and, if that proves nothing, once more around the point reached."""
    best = None
    for _ in range(2):
        claim = adapter.solve_geometric(form.centred(origin), controls)
        if claim.point is None or not np.isfinite(claim.point).all():
            break
        if claim.status == Status.INFEASIBLE:  # there is no optimum nearby to step towards
            break
        origin = origin + claim.point
        multipliers = None if claim.duals is None else np.nan_to_num(claim.duals)
        with controls.timing("verify"), np.errstate(all="ignore"):
            # A solver that was stopped on purpose is not overruled by further steps.
            proof = polish(form, origin, multipliers, steps=0 if claim.stopped else POLISHING_STEPS)
        best = proof if best is None or proof.error < best.error else best
        if best.proves(min(controls.gap, SOLVER_OPTIMALITY)) or claim.stopped or controls.expired():
            break
    return claim, best
