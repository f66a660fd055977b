"""Branch and bound over the exponents of the products.

In each box, a heuristic finds a good point, LPs tighten the bounds, and MILPs close the gap.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.routes.log_concave.bound_tightening import first_box, narrow
from fuzzyopt.solvers.routes.log_concave.form import Form
from fuzzyopt.solvers.routes.log_concave.relaxation import Box, Breakpoints, Relaxation
from fuzzyopt.solvers.routes.log_concave.subproblems import Result, Session, solve_milp
from fuzzyopt.solvers.tolerances import (
    EPSILON,
    FEASIBILITY_OF_BOUND,
    NEGLIGIBLE,
    SOLVER_FEASIBILITY,
    TINY,
)

CORE = 24  # the heuristic searches among this many columns, with the smallest reduced costs
GROWTH = 6  # the core is doubled while a box has this many times more unfixed columns
LARGE = 400  # a box with more unfixed integer columns is split until its chords are tight
MOST_CHORDS = 8  # for each product at first; each MILP's solution adds a breakpoint
MOST_TANGENTS = 12
AROUND = np.array([0.5, 0.7, 0.85, 0.95, 0.99, 1, 1.01, 1.05, 1.15, 1.4, 2])
MESSAGES = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.LIMIT: "the time limit was reached",
    Status.FEASIBLE: "rounding errors kept the bound from closing",
}


def search(
    controls: Controls,
    form: Form,
    start: np.ndarray | None,
    milp_solver: Callable[..., Result] = solve_milp,
) -> Answer:
    """Solve a form. ``start`` has the variables' values at a first point, if one is known."""
    if not form.is_one_product:
        answer = (first := _Search(form, controls, milp_solver)).run(start)
        finer = first.finer_form() if answer.status == Status.OPTIMAL else None
        return search(controls, finer, answer.point, milp_solver) if finer else answer
    answer = _LogSearch(form, controls, milp_solver).run(start)
    if answer.status == Status.INFEASIBLE and len(form.products[0].needed):
        # The product is zero at every feasible point, so any such point is optimal.
        return _Search(form.without_products(), controls, milp_solver).run(start)
    return answer


class _Search:
    """The best point so far, and the boxes that may still hold one better by more than the gap."""

    def __init__(self, form: Form, controls: Controls, milp_solver: Callable[..., Result]) -> None:
        self.form, self.controls, self.milp_solver = form, controls, milp_solver
        self.best = -math.inf
        self.point: np.ndarray | None = None
        self.discarded = -math.inf  # a bound on the objective in all pruned regions
        self.exponents: dict[int, list[float]] = defaultdict(list)
        self.arguments: dict[int, list[float]] = defaultdict(list)
        self.boxes = [first_box(form, controls)]
        linear = Relaxation(form, self.boxes[0], Breakpoints()).linear
        used = linear.gain != 0
        ends = np.where(linear.gain > 0, linear.lower, linear.upper)[used]
        self.floor, self.unit = linear.offset + linear.gain[used] @ ends, linear.unit

    def run(self, start: np.ndarray | None) -> Answer:
        if start is not None:
            self._consider(start)
        status = Status.OPTIMAL
        while self.boxes and status == Status.OPTIMAL:
            self.boxes.sort(key=lambda box: box.bound)
            box = self.boxes.pop()
            if (status := self._explore(box)) != Status.OPTIMAL:
                self.boxes.append(box)
        if self.point is None and status != Status.LIMIT:
            status = Status.INFEASIBLE if status == Status.OPTIMAL else Status.ERROR
        bound = max(self.best, self.discarded, *(box.bound for box in self.boxes))
        return Answer(
            status,
            MESSAGES.get(status, "a linear relaxation is unbounded, or could not be solved"),
            self.point,
            bound=self._objective(bound) if math.isfinite(bound) else None,
        )

    def finer_form(self) -> Form | None:
        """After a search whose gap was limited by large gains, the form without those columns.

        The search has proved that no feasible point uses them.
        """
        form = self.form
        if (
            form.products
            or form.logs
            or self._gap(self.best) <= self._rise(self.best, self.controls.gap)
        ):
            return None
        gains = form.matrix.tocsr()[[0]].toarray()[0]
        unused = form.integer & (form.lower < form.upper)
        unused &= gains > 2 * (max(self.discarded, self.cutoff) - self.floor)
        return (
            replace(form, upper=np.where(unused, form.lower, form.upper)) if unused.any() else None
        )

    def _objective(self, value: float) -> float:
        return self.form.objective(value)

    def _gap(self, value: float) -> float:
        """The absolute gap at a value of the objective. It leaves room for rounding errors."""
        gap = self.controls.gap
        share = max(0.8 * gap, 0.99 * gap - 2 * FEASIBILITY_OF_BOUND)
        noise = max(NEGLIGIBLE / 2 * self.unit, EPSILON * abs(value))
        return float(max(self._rise(value, share), noise))

    def _rise(self, value: float, share: float) -> float:
        """A share of the objective, or of its distance from its least value if that is smaller."""
        return share * (1.0 if self.form.logs else min(abs(value), value - self.floor))

    @property
    def cutoff(self) -> float:
        """The least objective that beats the best point by more than the gap."""
        return self.best if self.point is None else self.best + self._gap(self.best)

    def _explore(self, box: Box) -> Status:
        """Search a box. Return ``OPTIMAL`` once it is pruned, or split into others."""
        form, core, tried = self.form, 0, set()
        while box.bound > self.cutoff:
            if self.controls.expired():
                return Status.LIMIT
            relaxation = Relaxation(form, box, Breakpoints({}, self.arguments))
            optimum = Session(relaxation.linear, self.controls).solve()
            if optimum.status != Status.OPTIMAL:
                return Status.OPTIMAL if optimum.status == Status.INFEASIBLE else optimum.status
            box.bound = min(box.bound, optimum.bound)
            if not core and box.bound > self.cutoff:
                self._dive(box, optimum, core := CORE)
            if box.bound <= self.cutoff:
                break
            self.discarded = max(self.discarded, self.cutoff)
            if narrow(box, relaxation, optimum, self.cutoff, self.controls):
                continue
            if box.open_columns(form) > LARGE and self._split(box, relaxation, optimum.point):
                return Status.OPTIMAL
            if box.open_columns(form) > GROWTH * core:
                self._dive(box, optimum, core := 2 * core)
                continue
            found = self._close(box)
            if found.status == Status.INFEASIBLE:
                return Status.OPTIMAL
            if found.status != Status.OPTIMAL:
                return found.status
            # Each round makes the relaxation exact at its point, so no point should repeat.
            if (key := found.point[: len(form.lower)].round(9).tobytes()) in tried:
                rounding = min(self.controls.gap, FEASIBILITY_OF_BOUND) * self.unit / 2
                near = box.bound <= max(self.cutoff, self.best + rounding)
                return self._discard(box) if near else Status.FEASIBLE
            tried.add(key)
        return self._discard(box)

    def _discard(self, box: Box) -> Status:
        self.discarded = max(self.discarded, box.bound)
        return Status.OPTIMAL

    def _close(self, box: Box) -> Result:
        """Solve the box's MILP with several chords to a product, which bounds it."""
        knots = {}
        for g, product in enumerate(self.form.products):
            # A chord of this width overstates the level by a quarter of the gap.
            width = math.sqrt(2 * self.controls.gap * product.span)
            chords = min(MOST_CHORDS, math.ceil((box.high[g] - box.low[g]) / width))
            knots[g] = [*np.linspace(box.low[g], box.high[g], chords + 1), *self.exponents[g]]
        linear, cutoff = (
            Relaxation(self.form, box, Breakpoints(knots, self.arguments)).linear,
            self.cutoff,
        )
        found = self.milp_solver(linear, self.controls, cutoff, 0.75 * self._gap(box.bound))
        box.bound = min(box.bound, max(found.bound, cutoff))
        if found.point is not None:
            for g, exponent in enumerate(self.form.exponents(found.point)):
                self.exponents[g].append(exponent)
            self._add_breakpoints(found.point)
            self._consider(self.form.variables(found.point))
        return found

    def _add_breakpoints(self, point: np.ndarray) -> None:
        for j in self.form.logs:
            self.arguments[j].append(point[j])

    def _consider(self, variables: np.ndarray) -> None:
        """Fix the integers at these values, solve the remaining LP, and keep a better point."""
        form, x = self.form, self.form.columns(variables)
        box = Box.around(form, *(np.where(form.integer, x, e) for e in (form.lower, form.upper)))
        exact = Relaxation(form, box, Breakpoints({}, self.arguments))
        # This runs even after the time limit, with a looser tolerance than the MILP had.
        lenient = {"primal_feasibility_tolerance": 5 * SOLVER_FEASIBILITY}
        result = Session(exact.linear, self.controls.within(1.0), options=lenient).solve()
        if result.status == Status.OPTIMAL:
            x, value = result.point, result.bound
            for j, weight in form.logs.items():
                value += weight * (math.log(max(x[j], form.lower[j])) - x[exact.logs[j]])
            self._add_breakpoints(x)
            if value > self.best:
                self.best, self.point = value, form.variables(x)

    def _dive(self, box: Box, optimum: Result, core: int) -> None:
        """Find a good fractional point by tangents, then solve a small MILP around it."""
        form = self.form
        for _ in range(MOST_TANGENTS):
            at = np.clip(form.exponents(optimum.point), box.low, box.high)
            breakpoints = Breakpoints({}, {j: list(optimum.point[j] * AROUND) for j in form.logs})
            linear = Relaxation(form, box, breakpoints, touching=at).linear
            optimum = Session(linear, self.controls).solve()
            if optimum.status != Status.OPTIMAL:
                return
            if ((form.exponents(optimum.point) - at) ** 2 < self.controls.gap).all():
                break
        if optimum.bound <= self.cutoff:
            return
        reduced_costs = np.abs(optimum.reduced_costs) * linear.integer
        settled = np.argsort(reduced_costs, kind="stable")[
            np.count_nonzero(reduced_costs == 0) + core :
        ]
        lower, upper = linear.lower.copy(), linear.upper.copy()
        lower[settled] = upper[settled] = np.round(optimum.point[settled])
        gap = self._gap(optimum.bound) / 2
        found = self.milp_solver(
            linear.within(lower, upper), self.controls, self.cutoff, gap, 10 * core
        )
        if found.point is not None:
            self._consider(form.variables(found.point))

    def _split(self, box: Box, relaxation: Relaxation, point: np.ndarray) -> bool:
        """Branch on the exponent whose chord has the largest error, unless all are small."""
        excess = relaxation.excess(point)
        if not (excess > self.controls.gap / 4).any():
            return False
        g, left, right = int(excess.argmax()), box.copy(), box.copy()
        margin = (box.high[g] - box.low[g]) / 5
        at = np.clip(self.form.exponents(point)[g], box.low[g] + margin, box.high[g] - margin)
        left.high[g] = right.low[g] = at
        self.boxes += [left, right]
        return True


class _LogSearch(_Search):
    """Maximise the logarithm of a form's only product, which is linear and keeps all its digits."""

    def __init__(self, form: Form, controls: Controls, milp_solver: Callable[..., Result]) -> None:
        super().__init__(form.logarithm(), controls, milp_solver)
        self.original, self.weight = form, form.weights[0, 0]

    def _objective(self, value: float) -> float:
        return self.original.objective(self.original.offset + self.weight * math.exp(value))

    def _rise(self, value: float, share: float) -> float:
        product = max(self.weight * math.exp(value), TINY)
        size = min(abs(self.original.offset / product + 1), -math.expm1(self.floor - value))
        return math.log1p(share * size)
