"""Solve a problem that is not geometric: scale it, run an adapter, and rescale if need be."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.algebra import FLOATS, Algebra, Emitter, Terms
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.scaling import Scaled, scale, typical_sizes
from fuzzyopt.solvers.structure import Structure
from fuzzyopt.solvers.verify import allowance

FAR = 1e3  # an answer this many times off its scale was held to the wrong tolerances
PASSES = 4


class GeneralRoute:
    """One problem, scaled for a solver and scaled back."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.sizes = typical_sizes(structure.algebra)
        self.scaled = scale(structure.algebra, list(self.sizes))

    def solve(self, adapter: Adapter, controls: Controls) -> Answer:
        algebra, scaled = self.structure.algebra, self.scaled
        earlier = None
        for _ in range(PASSES):
            answer = self._run(scaled, adapter, controls)
            if answer.status != Status.OPTIMAL:
                return self._unsettled(earlier, answer) if earlier else answer
            x = np.abs(answer.point)
            terms = term_sizes(algebra, answer.point)
            size = max(terms(algebra.objective), self.scaled.objective / FAR**2)
            outgrown = (x > FAR * scaled.variables) & [not v.integer for v in algebra.variables]
            drowned = any(algebra.objective) and size < scaled.objective / FAR
            if not (outgrown.any() or drowned or self._breaks_a_row(answer.point)):
                return answer
            earlier = answer
            starts = zip(algebra.variables, answer.point, strict=True)
            moved = replace(algebra, variables=[replace(v, start=s, warm=True) for v, s in starts])
            sizes = np.where(x > self.sizes / FAR**2, x, self.sizes)
            scaled = scale(moved, list(sizes), size)
        if outgrown.any():
            name = algebra.variables[int(np.argmax(outgrown))].name
            note = f"{algebra.name!r} keeps improving as {name!r} grows"
            return Answer(Status.UNBOUNDED, answer.message, note=note)
        return answer

    def _unsettled(self, earlier: Answer, answer: Answer) -> Answer:
        """The second look disagreed with the first, so the first is not called optimal."""
        if answer.status == Status.UNBOUNDED:
            return answer
        note = f"a rescaled run did not confirm this point ({answer.message})"
        return replace(earlier, status=Status.FEASIBLE, bound=None, note=note)

    def _breaks_a_row(self, point: list[float]) -> bool:
        algebra = self.structure.algebra
        try:
            value = Emitter(algebra, point, FLOATS)
            for row, unit in zip(algebra.relations, self.scaled.relations, strict=True):
                parts = value.each(row.terms)
                level, size = math.fsum(parts), max([unit, *map(abs, parts)])
                bound = min(max(level, row.lower), row.upper)
                if abs(level - bound) > allowance(bound, size):
                    return True
        except (ArithmeticError, ValueError):
            return True
        return False

    def _run(self, scaled: Scaled, adapter: Adapter, controls: Controls) -> Answer:
        answer = adapter.solve(scaled.algebra, self.structure.kind, controls)
        if answer.point is None or not np.isfinite(answer.point).all():
            failed = answer.status == Status.OPTIMAL
            answer = replace(answer, point=None, status=Status.ERROR if failed else answer.status)
        else:
            values = zip(
                self.structure.algebra.variables, answer.point * scaled.variables, strict=True
            )
            answer.point = [v.clip(float(round(x) if v.integer else x)) for v, x in values]
        if answer.duals is not None:
            answer.duals = (answer.duals * scaled.objective / scaled.relations).tolist()
        if answer.bound is not None:
            answer.bound = answer.bound * scaled.objective if math.isfinite(answer.bound) else None
        return answer


def term_sizes(algebra: Algebra, point: list[float]) -> Callable[[Terms], float]:
    """A function that gives the largest variable term of an expression at a point."""
    try:
        value = Emitter(algebra, point, FLOATS)
    except (ArithmeticError, ValueError):
        return lambda _terms: 0.0

    def largest(terms: Terms) -> float:
        try:
            parts = zip(terms, value.each(terms), strict=True)
            return max((abs(part) for monomial, part in parts if monomial), default=0.0)
        except (ArithmeticError, ValueError):
            return 0.0

    return largest
