"""Run a solver on a scaled problem, and scale it again if the answer is far from the guess."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.canonical.bounds import least_value
from fuzzyopt.solvers.canonical.form import CanonicalForm, Relation, is_linear
from fuzzyopt.solvers.canonical.starting_points import starting_points
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.canonical.substitution import started_at
from fuzzyopt.solvers.outcome import PATIENCE, Answer, Controls, Status
from fuzzyopt.solvers.presolve.scaling import (
    Scaling,
    never_zero,
    scale,
    typical_sizes,
    without_huge_bounds,
)
from fuzzyopt.solvers.tolerances import (
    CLEAR,
    EPSILON,
    FRACTIONAL,
    HUGE,
    NEGLIGIBLE,
    ROUNDING,
    SIGNIFICANT,
    SOLVER_DEFAULT,
)
from fuzzyopt.solvers.verify.evaluation import UNDEFINED, Evaluation
from fuzzyopt.solvers.verify.feasibility import allowance
from fuzzyopt.solvers.verify.optimality import is_stationary

FAR = 1e3  # an answer this many times off its scale was held to the wrong tolerances
PASSES = 4
CEILING = HUGE / FAR  # a scaled objective this large may have been cut off at a solver's infinity
# We ask for tighter tolerances than these. A solver that then fails is run again with its own.
DEFAULT_TOLERANCES = {
    "scip": {"numerics/feastol": SOLVER_DEFAULT},
    "highs": {f"{k}_feasibility_tolerance": SOLVER_DEFAULT / 10 for k in ("primal", "dual", "mip")},
}


class ScaledProblem:
    """A problem with its typical sizes. Points, duals and bounds are in the problem's own units.

    Attributes
    ----------
    sizes
        The typical size of each variable.
    scaled
        The problem in those sizes, as a solver first gets it.
    floors
        The least size against which each constraint's rounding is measured.
    """

    def __init__(self, canonical: CanonicalForm, kind: Kind) -> None:
        self.canonical, self.kind = canonical, kind
        self.sizes, exponentials = typical_sizes(canonical)
        self.scaled = scale(canonical, self.sizes, exponentials)
        # A guess that was misled by a huge number must not make a modest bound look like rounding.
        bounds = np.array([_smaller_bound(row) for row in canonical.relations])
        guessed = self.scaled.relations
        meant = bounds > guessed * ROUNDING / 10  # anything less is left over from a cancellation
        self.floors = np.where(meant, np.minimum(guessed, 10 * FAR * bounds), guessed)

    def solve(self, adapter: Adapter, controls: Controls) -> Answer:
        """Solve, and repeat at the answer's own scale until that answer passes its checks."""
        canonical, scaled = self.canonical, self.scaled
        earlier: Answer | None = None
        feasible, begun = earlier, time.perf_counter()
        shrunk: dict[int, float] = {}
        for _ in range(PASSES):
            answer = self.run(adapter, controls, scaled)
            if answer.status != Status.OPTIMAL:
                return self._unconfirmed(feasible, answer) if feasible else answer
            x, value = np.abs(answer.point), self.value(answer.point)
            fading = never_zero(canonical, canonical.objective)
            least = self.scaled.objective / FAR ** (20 if fading else 2)
            size = max(self._largest_cost(answer.point), least)
            too_large = size > CEILING * scaled.objective
            if too_large and canonical.has_integers:  # integers cannot be measured in other units
                return replace(answer, status=Status.UNBOUNDED, bound=None)
            outgrown = (x > FAR * scaled.variables) & [not v.integer for v in canonical.variables]
            too_small = any(canonical.objective) and size < scaled.objective / FAR
            too_small = too_small and (fading or not self.is_at_floor(answer.point))
            polished_later = canonical.has_integers or self.kind in adapter.rough
            overlooked = self._overlooked(answer.point)
            sound = polished_later or self._is_optimum(answer, scaled, controls.gap)
            sound = sound and not overlooked
            if earlier and abs(value - self.value(earlier.point)) <= NEGLIGIBLE * size:
                outgrown[:] = False  # a variable that costs nothing has merely drifted
            if sound and not (outgrown.any() or too_small or too_large):
                beaten = earlier and self.is_better(earlier.point, answer.point, controls.gap)
                return self._unconfirmed(earlier, answer) if earlier and beaten else answer
            earlier, feasible = answer, answer if self.holds(answer.point) else feasible
            if controls.time_limit is None:  # a second run must not cost a point already found
                controls = controls.within(PATIENCE + 10 * (time.perf_counter() - begun))
            sizes = np.where(x > self.sizes / FAR**2, x, self.sizes)
            shrunk |= overlooked
            for j, most in shrunk.items():
                sizes[j] = max(x[j], most)
            exponentials = self._exponentials(answer.point)
            scaled = scale(started_at(canonical, answer.point), sizes, exponentials, size)
        if feasible and feasible is not answer and not outgrown.any():
            return self._unconfirmed(feasible, answer)
        if outgrown.any():
            name = canonical.variables[int(np.argmax(outgrown))].name
            note = f"{canonical.name!r} keeps improving as {name!r} grows"
            return Answer(Status.UNBOUNDED, answer.message, answer.point, note=note)
        note = f"{adapter.name} did not reach a point that passes the test of optimality"
        return replace(answer, status=Status.FEASIBLE, bound=None, note=note)

    def run(
        self,
        adapter: Adapter,
        controls: Controls,
        scaled: Scaling | None = None,
        start: Sequence[float] | None = None,
    ) -> Answer:
        """One run of a solver, whose answer is converted to the problem's units."""
        scaled = scaled or self.scaled
        near = without_huge_bounds(scaled.canonical)
        form = near or scaled.canonical
        if start is not None:
            form = started_at(form, (start / scaled.variables).tolist())
        answer = adapter.solve(form, self.kind, controls)
        if near and answer.status in (Status.UNBOUNDED, Status.ERROR):  # those bounds may bind
            scaled = scale(self.canonical, *typical_sizes(self.canonical, doubt_caps=False))
            answer = adapter.solve(scaled.canonical, self.kind, controls)
        defaults = DEFAULT_TOLERANCES.get(adapter.name) if is_bundled(adapter) else None
        if answer.status == Status.ERROR and defaults and not controls.expired():
            looser = replace(controls, options={**defaults, **controls.options})
            again = adapter.solve(scaled.canonical, self.kind, looser)
            answer = answer if again.status == Status.ERROR else again
        if answer.bound is not None and abs(answer.bound) > CEILING:
            answer.bound = None
        return self._in_domains(scaled.map_back(answer), adapter)

    def _in_domains(self, answer: Answer, adapter: Adapter) -> Answer:
        """Round a point to its variables' domains; a point that is no number is dropped."""
        claimed = answer.status == Status.OPTIMAL
        if answer.point is None or not np.isfinite(answer.point).all():
            return replace(answer, point=None, status=Status.ERROR if claimed else answer.status)
        values = list(zip(self.canonical.variables, answer.point, strict=True))
        for variable, x in values if claimed else ():
            if variable.integer and abs(x - round(x)) > FRACTIONAL:
                note = f"{adapter.name} left the integer variable {variable.name!r} at {x:g}"
                return Answer(Status.ERROR, answer.message, note=note)
        point = [v.clip(float(round(x) if v.integer else x)) for v, x in values]
        return replace(answer, point=point)

    def started_at(self, point: Sequence[float]) -> ScaledProblem:
        """The same problem with another start."""
        return ScaledProblem(started_at(self.canonical, point), self.kind)

    def other_starts(self, count: int) -> Iterator[list[float]]:
        """Seeded random starts, which lie further and further from the typical sizes."""
        for start in islice(starting_points(self.scaled.canonical), 4, 40, 36 // count):
            yield (start * self.scaled.variables).tolist()

    def value(self, point: Sequence[float]) -> float:
        """The objective at a point; infinite where it is undefined."""
        try:
            return float(Evaluation(self.canonical, point).value(self.canonical.objective))
        except UNDEFINED:
            return math.inf

    def objective_size(self, point: Sequence[float]) -> float:
        """The size of the objective's terms at a point, of which the gap is a share."""
        return max(self._largest_cost(point), self.scaled.objective / 100)

    def is_better(self, point: Sequence[float] | None, other: Sequence[float], gap: float) -> bool:
        """Whether a point is feasible with room to spare, and clearly better than another."""
        if point is None:
            return False
        value = self.value(other)
        margin = max(2 * gap, CLEAR) * max(abs(value), self.objective_size(other))
        return self.value(point) < value - margin and self.holds_strictly(point)

    def is_at_floor(self, point: Sequence[float]) -> bool:
        """Whether the variables' bounds alone rule out a better point, as in an exact fit."""
        return self.value(point) - least_value(self.canonical) <= ROUNDING * self.scaled.objective

    def excesses(self, point: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        """The violation of each constraint, and how much of it may be put down to rounding."""
        excess, allowed = np.full(len(self.floors), np.inf), np.zeros(len(self.floors))
        try:
            at = Evaluation(self.canonical, point)
            for i, row in enumerate(self.canonical.relations):
                parts = at.parts(row.terms)
                level, size = math.fsum(parts), max([self.floors[i], *map(abs, parts)])
                bound = min(max(level, row.lower), row.upper)
                excess[i], allowed[i] = abs(level - bound), allowance(bound, size)
        except UNDEFINED:
            pass
        return excess, allowed

    def holds(self, point: Sequence[float] | None) -> bool:
        """Whether there is a point, and it meets every constraint."""
        return point is not None and bool(np.less_equal(*self.excesses(point)).all())

    def holds_strictly(self, point: Sequence[float] | None) -> bool:
        """Whether a point is feasible without leaning on the tolerance, and so refutes a claim."""
        if point is None or math.isinf(self.value(point)):
            return False
        excess, allowed = self.excesses(point)
        return bool(np.all(excess <= allowed / 100)) and self.is_resolved(point)

    def is_near(self, point: Sequence[float]) -> bool:
        """Whether a point and its objective are within reach of the typical sizes."""
        cost = self._largest_cost(point) / self.scaled.objective
        return bool(max(np.abs(point) / self.sizes) < FAR**2 and cost < FAR**4)

    def is_resolved(self, point: Sequence[float]) -> bool:
        """Whether no variable of a point is lost in the tolerance of much larger terms.

        Far out, ``z == x**2 - 2*x*y + y**2`` holds within the tolerance for a very negative ``z``.
        """
        try:
            at = Evaluation(self.canonical, point)
            for row, floor in zip(self.canonical.relations, self.floors, strict=True):
                parts = [abs(part) for part in at.parts(row.terms)]
                if (largest := max(parts, default=0.0)) > FAR**2 * floor:
                    level, unknown = at.value(row.terms), 2 * EPSILON * largest
                    error = max(level + unknown - row.upper, row.lower - level + unknown)
                    smallest = min(*parts, _smaller_bound(row) or math.inf)
                    if error > SIGNIFICANT * max(floor, smallest):
                        return False
            level = max(abs(at.value(self.canonical.objective)), self.scaled.objective)
            return bool(EPSILON * at.largest(self.canonical.objective) <= SIGNIFICANT * level)
        except UNDEFINED:
            return False

    def _is_optimum(self, answer: Answer, scaled: Scaling, gap: float) -> bool:
        """Whether a point is feasible, and its duals show that no point nearby is better."""
        if not self.holds(answer.point):
            return False
        duals = np.zeros(len(self.floors)) if answer.duals is None else answer.duals
        allowed = max(gap, SIGNIFICANT) * max(self._largest_cost(answer.point), scaled.objective)
        stationary = is_stationary(self.canonical, answer.point, duals, scaled.variables, allowed)
        return stationary or self.is_at_floor(answer.point)

    def _largest_cost(self, point: Sequence[float]) -> float:
        try:
            return float(Evaluation(self.canonical, point).largest(self.canonical.objective))
        except UNDEFINED:
            return 0.0

    def _overlooked(self, point: list[float]) -> dict[int, float]:
        """Sizes for the variables of violated constraints whose bounds were too small to see."""
        faint = np.flatnonzero(self.floors < self.scaled.relations)
        violated = np.greater(*self.excesses(point)) if faint.size else []
        return {
            monomial[0][0]: _smaller_bound(row) / abs(coefficient)
            for row in (self.canonical.relations[i] for i in faint if violated[i])
            for monomial, coefficient in row.terms.items()
            if is_linear(monomial) and not self.canonical.variables[monomial[0][0]].integer
        }

    def _exponentials(self, point: list[float]) -> dict[int, float]:
        try:
            values = Evaluation(self.canonical, point).factors
        except UNDEFINED:
            return {}
        return {
            j: values[~j] for j, c in enumerate(self.canonical.compounds) if c.function == "exp"
        }

    def _unconfirmed(self, earlier: Answer, answer: Answer) -> Answer:
        """The second run disagreed with the first, so the first is not called optimal."""
        if answer.status == Status.UNBOUNDED:
            return answer
        note = f"a rescaled run did not confirm this point ({answer.message})"
        return replace(earlier, status=Status.FEASIBLE, bound=None, note=note)


def is_bundled(adapter: Adapter) -> bool:
    """Whether a solver comes with fuzzyopt, so that its options and its habits are known."""
    return getattr(adapter, "package", "") != "pyomo"


def _smaller_bound(row: Relation) -> float:
    """The size of a constraint's smaller bound; infinite if it states its own scale."""
    return math.inf if row.scale else min(abs(row.lower), abs(row.upper))
