"""Run an adapter on a problem that is not geometric: scale it, solve, and rescale if need be."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.auto import PATIENCE
from fuzzyopt.solvers.canonical.bounds import least_value
from fuzzyopt.solvers.canonical.form import (
    FLOATS,
    CanonicalForm,
    Emitter,
    Relation,
    Terms,
    is_linear,
)
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.canonical.substitution import started_at
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.presolve.scaling import (
    Scaled,
    never_zero,
    scale,
    typical_sizes,
    without_far_limits,
)
from fuzzyopt.solvers.verify.feasibility import allowance

FAR = 1e3  # an answer this many times off its scale was held to the wrong tolerances
PASSES = 4
ROUNDING = 1e-13  # a limit this far below its row is what is left of a cancellation
SLACK_COST = 1e-5  # of the objective: what the duals may put on slack rows
WHOLE = 1e-4  # further than this from a whole number, the solver ignored that it must be one


class GeneralRoute:
    """One problem, scaled for a solver and scaled back."""

    def __init__(self, canonical: CanonicalForm, kind: Kind) -> None:
        self.canonical, self.kind = canonical, kind
        self.sizes, exponentials = typical_sizes(canonical)
        self.scaled = scale(canonical, self.sizes, exponentials)
        # The size of each row, against which rounding is judged. A guess that was misled by some
        # huge number must not make a modest limit look like rounding.
        limits = np.array([_nearest_limit(row) for row in canonical.relations])
        guessed = self.scaled.relations
        meant = limits > guessed * ROUNDING
        self.floors = replace(
            self.scaled, relations=np.where(meant, np.minimum(guessed, 10 * FAR * limits), guessed)
        )

    def solve(self, adapter: Adapter, controls: Controls) -> Answer:
        canonical, scaled = self.canonical, self.scaled
        earlier, begun = None, time.perf_counter()
        shrunk: dict[int, float] = {}
        for _ in range(PASSES):
            answer = self._run(scaled, adapter, controls)
            if answer.status != Status.OPTIMAL:
                return self._unsettled(earlier, answer) if earlier else answer
            x = np.abs(answer.point)
            terms = term_sizes(canonical, answer.point)
            fading = never_zero(canonical, canonical.objective)
            size = max(
                terms(canonical.objective), self.scaled.objective / FAR ** (20 if fading else 2)
            )
            outgrown = (x > FAR * scaled.variables) & [not v.integer for v in canonical.variables]
            drowned = any(canonical.objective) and size < scaled.objective / FAR
            drowned = drowned and (fading or not self.is_at_floor(answer.point))
            mended_later = canonical.has_integers or self.kind in adapter.rough
            sound = mended_later or (self.holds(answer.point) and self._is_priced(answer, scaled))
            overlooked = self._overlooked(answer.point)
            sound = sound and not overlooked
            if (
                earlier
                and abs(self.value(answer.point) - self.value(earlier.point)) <= size / FAR**3
            ):
                outgrown[:] = False  # a variable that costs nothing has merely drifted
            if sound and not (outgrown.any() or drowned):
                return answer
            earlier = answer
            if controls.time_limit is None:  # a second look must not cost a point already found
                controls = controls.within(PATIENCE + 10 * (time.perf_counter() - begun))
            sizes = np.where(x > self.sizes / FAR**2, x, self.sizes)
            shrunk |= overlooked
            for j, most in shrunk.items():
                sizes[j] = max(x[j], most)
            exponentials = self._exponentials(answer.point)
            scaled = scale(started_at(canonical, answer.point), sizes, exponentials, size)
        if outgrown.any():
            name = canonical.variables[int(np.argmax(outgrown))].name
            note = f"{canonical.name!r} keeps improving as {name!r} grows"
            return Answer(Status.UNBOUNDED, answer.message, answer.point, note=note)
        if sound and not drowned:
            return answer
        note = "rescaled runs did not settle on one point"
        return replace(answer, status=Status.FEASIBLE, bound=None, note=note)

    def _overlooked(self, point: list[float]) -> dict[int, float]:
        """Sizes for the variables of the broken rows whose limits were too small to be seen."""
        faint = np.flatnonzero(self.floors.relations < self.scaled.relations)
        broken = np.greater(*self.excesses(point)) if faint.size else []
        return {
            monomial[0][0]: _nearest_limit(row) / abs(coefficient)
            for row in (self.canonical.relations[i] for i in faint if broken[i])
            for monomial, coefficient in row.terms.items()
            if is_linear(monomial) and not self.canonical.variables[monomial[0][0]].integer
        }

    def _exponentials(self, point: list[float]) -> dict[int, float]:
        try:
            values = Emitter(self.canonical, point, FLOATS).compounds
        except (ArithmeticError, ValueError):
            return {}
        return {j: values[j] for j, c in enumerate(self.canonical.compounds) if c.function == "exp"}

    def _is_priced(self, answer: Answer, scaled: Scaled) -> bool:
        """Whether only binding rows have a price, as at an optimum."""
        if answer.duals is None or not self.canonical.relations:
            return True
        value, lost = Emitter(self.canonical, answer.point, FLOATS), 0.0
        for row, dual, unit in zip(
            self.canonical.relations, answer.duals, scaled.relations, strict=True
        ):
            if dual:
                level = value(row.terms)
                slack = min(level - row.lower, row.upper - level, FAR * max(abs(level), unit))
                lost += abs(dual) * max(slack, 0.0)
        size = term_sizes(self.canonical, answer.point)(self.canonical.objective)
        return lost <= SLACK_COST * max(size, scaled.objective)

    def _unsettled(self, earlier: Answer, answer: Answer) -> Answer:
        """The second look disagreed with the first, so the first is not called optimal."""
        if answer.status == Status.UNBOUNDED or not self.holds(earlier.point):
            return answer
        note = f"a rescaled run did not confirm this point ({answer.message})"
        return replace(earlier, status=Status.FEASIBLE, bound=None, note=note)

    def is_at_floor(self, point: list[float]) -> bool:
        """Whether the variables' bounds alone rule out a better point, as in an exact fit."""
        return self.value(point) - least_value(self.canonical) <= self.scaled.objective / FAR**4

    def value(self, point: list[float]) -> float:
        """The objective at a point; infinite where it is undefined."""
        try:
            return float(Emitter(self.canonical, point, FLOATS)(self.canonical.objective))
        except (ArithmeticError, ValueError):
            return math.inf

    def excesses(self, point: list[float]) -> tuple[np.ndarray, np.ndarray]:
        """By how much a point breaks each row, and how much of that may be put down to rounding."""
        excess, allowed = np.full(len(self.scaled.relations), np.inf), self.scaled.relations * 0.0
        try:
            value = Emitter(self.canonical, point, FLOATS)
            for i, row in enumerate(self.canonical.relations):
                parts = value.each(row.terms)
                level, size = math.fsum(parts), max([self.floors.relations[i], *map(abs, parts)])
                bound = min(max(level, row.lower), row.upper)
                excess[i], allowed[i] = abs(level - bound), allowance(bound, size)
        except (ArithmeticError, ValueError):
            pass
        return excess, allowed

    def holds(self, point: list[float] | None) -> bool:
        """Whether there is a point, and it meets every row."""
        return point is not None and bool(np.less_equal(*self.excesses(point)).all())

    def _run(self, scaled: Scaled, adapter: Adapter, controls: Controls) -> Answer:
        near = without_far_limits(scaled.canonical)
        answer = adapter.solve(near or scaled.canonical, self.kind, controls)
        if near and answer.status in (Status.UNBOUNDED, Status.ERROR):  # those limits may bind
            scaled = scale(self.canonical, *typical_sizes(self.canonical, doubt_caps=False))
            answer = adapter.solve(scaled.canonical, self.kind, controls)
        if answer.point is None or not np.isfinite(answer.point).all():
            failed = answer.status == Status.OPTIMAL
            answer = replace(answer, point=None, status=Status.ERROR if failed else answer.status)
        else:
            values = list(
                zip(self.canonical.variables, answer.point * scaled.variables, strict=True)
            )
            answer.point = [v.clip(float(round(x) if v.integer else x)) for v, x in values]
            for variable, x in values if answer.status == Status.OPTIMAL else ():
                if variable.integer and abs(x - round(x)) > WHOLE:
                    note = f"{adapter.name} left the integer variable {variable.name!r} at {x:g}"
                    return Answer(Status.ERROR, answer.message, note=note)
        if answer.duals is not None:
            answer.duals = (answer.duals * scaled.objective / scaled.relations).tolist()
        if answer.bound is not None:
            answer.bound = answer.bound * scaled.objective if math.isfinite(answer.bound) else None
        return answer


def _nearest_limit(row: Relation) -> float:
    """The size of a row's smaller limit; infinite if the row states its own scale."""
    return math.inf if row.scale else min(abs(row.lower), abs(row.upper))


def term_sizes(canonical: CanonicalForm, point: list[float]) -> Callable[[Terms], float]:
    """A function that gives the largest variable term of an expression at a point."""
    try:
        value = Emitter(canonical, point, FLOATS)
    except (ArithmeticError, ValueError):
        return lambda _terms: 0.0

    def largest(terms: Terms) -> float:
        try:
            parts = zip(terms, value.each(terms), strict=True)
            return max((abs(part) for monomial, part in parts if monomial), default=0.0)
        except (ArithmeticError, ValueError):
            return 0.0

    return largest
