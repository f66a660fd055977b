"""Mahapatra and Roy's modified geometric programming, an approximation for several containers.

It minimises ``sum_i X_i``, with ``X_i = t1_i / T_i + t2_i * T_i ** (shape_i - 1) + t3 * T_i``.
Here ``t1_i`` and ``t2_i`` are the cost coefficients over the cost tolerance and ``t3`` is one over
the time tolerance. As published, the time factors, weights and targets play no part. Each
container's dual is solved alone, giving weights ``w_i`` and the value ``d_i``. Then
``Z / n = prod(d_i) ** (1 / n)`` and ``T_i = t1_i / (w_1i * Z / n)``, which is exact only if all the
``d_i`` are equal.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import geometric_mean
from typing import TYPE_CHECKING

from fuzzyopt.errors import InputError
from fuzzyopt.models.containers.container import Container, cost_rate
from fuzzyopt.program.solution import Solution, SolveError
from fuzzyopt.program.solving.solve import solve
from fuzzyopt.solvers.tolerances import EPSILON
from fuzzyopt.text import Shown, Table, rounded

if TYPE_CHECKING:
    from fuzzyopt.models.containers.model import ContainerMaintenance


@dataclass(frozen=True, repr=False)
class ModifiedGP(Shown):
    """The point that the method gives. It is not proven optimal, so it has no status.

    Attributes
    ----------
    decision, objectives
        Each container's cycle length and cost per unit time.
    dual_weights
        Each container's weights of its preventive, corrective and time terms.
    beyond_tolerance
        The goals and soft constraints that this point violates by more than their tolerance.
    optimum
        The true arithmetic-mean solution, or its status if there is none.
    """

    decision: Mapping[str, float]
    objectives: Mapping[str, float]
    dual_weights: Mapping[str, tuple[float, ...]]
    beyond_tolerance: tuple[str, ...]
    optimum: Solution

    @property
    def total_cost(self) -> float:
        return math.fsum(self.objectives.values())

    @property
    def excess_percent(self) -> float | None:
        """By how much the total cost is above that at the optimum."""
        best = math.fsum(self.optimum.objectives.values())
        return 100 * (self.total_cost / best - 1) if best else None

    def _parts(self) -> Iterator[str | Table]:
        best = self.optimum
        rows = [
            (name, cycle, best.decision.get(name), self.objectives[name], best.objectives.get(name))
            for name, cycle in self.decision.items()
        ]
        verdict = f"Modified geometric programming: total cost rate {rounded(self.total_cost)}"
        if self.excess_percent is None:
            verdict += f"; the model itself has no solution ({best.status})."
        else:
            way = "above" if self.excess_percent >= 0 else "below"
            verdict += f", {abs(self.excess_percent):.2f}% {way} that at the optimum."
        if self.beyond_tolerance:
            verdict += (
                f"\nIt is infeasible: beyond tolerance in {', '.join(self.beyond_tolerance)}."
            )
        headers = ["container", "cycle length", "at optimum", "cost rate", "at optimum"]
        yield verdict
        yield Table(headers, rows)


def modified_gp(model: ContainerMaintenance, solver: str | None) -> ModifiedGP:
    """Apply the method to a model."""
    terms = {c.name: _best_terms(c, 1 / model.time_tolerance) for c in model.containers}
    mean = geometric_mean(sum(parts) for _, parts in terms.values())
    # At a container's own optimum t1 / w1 is its cycle length times its dual value.
    cycles = {name: cycle * sum(parts) / mean for name, (cycle, parts) in terms.items()}
    weights = {name: tuple(p / sum(parts) for p in parts) for name, (_, parts) in terms.items()}
    costs = {
        c.name: cost_rate(
            cycles[c.name], c.preventive_cost, c.corrective_cost, c.weibull_shape, c.weibull_scale
        )
        for c in model.containers
    }
    beyond = [
        f"cost[{c.name}]"
        for c in model.containers
        if c.cost_target is not None and costs[c.name] > c.cost_target + (c.cost_tolerance or 0)
    ]
    used = sum(c.time_factor * cycles[c.name] for c in model.containers)
    beyond += ["time"] * (used > model.available_time + model.time_tolerance)
    try:
        optimum = solve(model, operator="arithmetic-mean", solver=solver)
    except SolveError as error:
        optimum = error.solution
    return ModifiedGP(cycles, costs, weights, tuple(beyond), optimum)


def _best_terms(container: Container, t3: float) -> tuple[float, list[float]]:
    """The cycle length that minimises ``X_i``, and the three terms there.

    The dual weights are the terms' shares, and they meet the orthogonality condition
    ``-w1 + (shape - 1) * w2 + w3 = 0`` at that cycle length alone.
    """
    from scipy.optimize import brentq
    from scipy.special import softmax

    if not container.cost_tolerance or not container.preventive_cost:
        raise InputError(
            f"container {container.name!r}: modified geometric programming needs a cost_tolerance "
            "and a preventive_cost greater than 0"
        )
    shape, tolerance = container.weibull_shape, container.cost_tolerance
    t2 = container.corrective_cost / container.weibull_scale**shape / tolerance
    sizes = [
        math.log(t) if t else -math.inf for t in (container.preventive_cost / tolerance, t2, t3)
    ]
    powers = (-1.0, shape - 1, 1.0)

    def logs(log_cycle: float) -> list[float]:
        return [size + power * log_cycle for size, power in zip(sizes, powers, strict=True)]

    root = brentq(lambda y: softmax(logs(y)) @ powers, -700, 700, xtol=EPSILON)
    return math.exp(root), [math.exp(log) for log in logs(root)]
