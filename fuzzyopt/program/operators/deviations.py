"""The arithmetic mean in a form that keeps a geometric program one.

A posynomial ``g`` that should be small gets a variable ``s >= g / tolerance``, and the sum of the
``s`` is minimised. A monomial that should be large gets ``r <= g / tolerance``; but ``-r`` is no
posynomial term. On an interval ``[a, b]`` it is at least ``a * b / r - a - b``, which is one, and
which is exact at both ends. Splitting the intervals closes the gap, so the optimum is still global.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

import pyomo.core.expr as nodes

from fuzzyopt.program.components.auxiliary import Auxiliary
from fuzzyopt.program.crisp_program import FuzzyGoal
from fuzzyopt.program.operators.formulations import Formulation, named_sides, searched
from fuzzyopt.solvers.canonical.reader import Reader
from fuzzyopt.solvers.outcome import Outcome, Status
from fuzzyopt.solvers.problem import Row
from fuzzyopt.solvers.tolerances import NEGLIGIBLE, SIGNIFICANT
from fuzzyopt.solvers.verify.feasibility import evaluate

MOST_NODES = 400
POWERS = {nodes.PowExpression, nodes.NPV_PowExpression}
OPERATIONS = {
    *(nodes.SumExpression, nodes.LinearExpression, nodes.NPV_SumExpression),
    *(nodes.ProductExpression, nodes.MonomialTermExpression, nodes.NPV_ProductExpression),
    *(nodes.DivisionExpression, nodes.NPV_DivisionExpression),
}
Box = tuple[tuple[float, float], ...]


class Side(NamedTuple):
    """One side of a goal, with the part of its expression that depends on the variables.

    ``varying`` should be large if ``large``, and otherwise small. ``met`` is the value of
    ``varying / tolerance`` at which the goal is just fully met.
    """

    name: str
    goal: FuzzyGoal
    varying: Any
    large: bool
    met: float


def split_sides(goals: list[FuzzyGoal]) -> list[Side]:
    """Find for each side of each goal whether its variable part should be small or large."""
    reader, sides = Reader(), []
    for goal in goals:
        for name, sign, bound in named_sides(goal):
            body = goal.body(sign)
            if sign > 0 and _is_all_positive(body):  # the usual case, which needs no reading
                sides.append(Side(name, goal, body, False, bound / goal.tolerance))
                continue
            terms = dict(reader.read(goal.name, body))
            constant = terms.pop((), 0.0)
            large = any(sign * coefficient < 0 for coefficient in terms.values())
            way = -sign if large else sign
            met = way * (sign * bound - constant) / goal.tolerance
            sides.append(Side(name, goal, way * (body - constant), large, met))
    return sides


def _is_all_positive(expression: Any) -> bool:
    """Whether an expression has only sums, products and powers, and no negative coefficient."""
    waiting, seen = [expression], set()
    while waiting:
        node = waiting.pop()
        if (kind := type(node)) is float or kind is int:
            if node < 0:
                return False
        elif kind in POWERS:
            waiting.append(node.args[0])
        elif kind in OPERATIONS:
            if id(node) not in seen:
                seen.add(id(node))
                waiting += node.args
        elif not hasattr(node, "is_expression_type"):
            return False
        elif node.is_named_expression_type():
            waiting.append(node.expr)
        elif node.is_expression_type() or (node.is_fixed() and not evaluate(node) >= 0):
            return False
    return True


class Deviations:
    """Minimise the weighted mean deviation of the memberships from 1."""

    def __init__(self, goals: list[FuzzyGoal], total_weight: float) -> None:
        sides = split_sides(goals)
        self.total_weight = total_weight
        self.small = [side for side in sides if not side.large]
        self.large = [side for side in sides if side.large and side.met > 0]
        self.whole: Box = tuple((max(side.met - 1, 0.0), side.met) for side in self.large)

    def formulation(
        self, box: Box, touching: list[float] | None = None
    ) -> tuple[Formulation, list[Any]]:
        """The geometric program on ``box``, and its variables ``r``.

        It is a relaxation. With ``touching``, it is a restriction that is exact at those values.
        """
        terms, rows, levels, offset = [], [], [], 0.0
        for side in self.small:
            share, tolerance = side.goal.weight / self.total_weight, side.goal.tolerance
            s = Auxiliary(f"level of {side.name}", max(side.met, 0.0), side.met + 1)
            rows.append(Row(side.name, side.varying - tolerance * s, None, 0.0, tolerance))
            terms.append(share * s)
            offset -= share * side.met
        for i, side in enumerate(self.large):
            share, tolerance = side.goal.weight / self.total_weight, side.goal.tolerance
            r = Auxiliary(f"level of {side.name}", *box[i])
            rows.append(Row(side.name, tolerance * r - side.varying, None, 0.0, tolerance))
            a, b = (touching[i], touching[i]) if touching else box[i]
            a = a or NEGLIGIBLE * b  # keeps r in the objective, at this error in the bound
            terms.append(share * a * b / r)
            offset += share * (side.met - a - b)
            levels.append(r)
        formulation = Formulation(
            sum(terms), rows, lambda value: 1 - offset - value, False, "shortfall"
        )
        return formulation, levels

    def solve(self, run: Callable[[Formulation], Outcome], gap: float) -> Outcome:
        """Branch on the intervals until the best point is within ``gap`` of the bound.

        ``run`` gives outcomes whose objective and bound are satisfactions.
        """
        if not self.large:
            return run(self.formulation(())[0])
        order = count()
        boxes = [(-1.0, next(order), self.whole)]
        best, best_levels, best_value, unresolved = None, [], -math.inf, -math.inf
        for _ in range(MOST_NODES):
            if not boxes or -boxes[0][0] <= best_value + gap / 2:
                break
            ceiling, _, box = heapq.heappop(boxes)
            formulation, variables = self.formulation(box)
            outcome = run(formulation)
            if box is self.whole and not outcome.has_point:
                return outcome
            if outcome.status != Status.OPTIMAL and outcome.status != Status.INFEASIBLE:
                unresolved = max(unresolved, -ceiling)
            if outcome.objective is None:
                continue
            levels = [outcome.values[r] for r in variables]
            errors = [
                side.goal.weight / self.total_weight * (r - a) * (b - r) / r
                for side, r, (a, b) in zip(self.large, levels, box, strict=True)
            ]
            if outcome.objective - sum(errors) > best_value:
                best, best_levels, best_value = outcome, levels, outcome.objective - sum(errors)
            if outcome.status == Status.OPTIMAL and outcome.bound is not None:
                i = errors.index(max(errors))
                a, b = box[i]
                cut = min(max(levels[i], a + (b - a) / 5), b - (b - a) / 5)
                for part in ((a, cut), (cut, b)):
                    entry = (-outcome.bound, next(order), (*box[:i], part, *box[i + 1 :]))
                    heapq.heappush(boxes, entry)
        assert best is not None  # the first box had a point
        bound = max(best_value, unresolved, -boxes[0][0] if boxes else -math.inf)
        best, settled = self._descend(run, best, best_levels)
        return searched(best, best_value, bound, gap, converged=settled)

    def _descend(
        self, run: Callable[[Formulation], Outcome], best: Outcome, levels: list[float]
    ) -> tuple[Outcome, bool]:
        """Replace each ``-r`` by the term that touches it from above, until the point converges."""
        for _ in range(30):
            formulation, variables = self.formulation(self.whole, levels)
            outcome = run(formulation)
            if outcome.status != Status.OPTIMAL:
                break
            before, levels, best = levels, [outcome.values[r] for r in variables], outcome
            if (
                max(abs(new - old) for new, old in zip(levels, before, strict=True))
                < SIGNIFICANT / 10
            ):
                return best, True
        return best, False
