"""Small models with known answers, for the tests of sweeps, batches and benchmarks."""

from pathlib import Path

import numpy as np
import pyomo.environ as pyo

import fuzzyopt as fo
from fuzzyopt.models import Container, ContainerMaintenance

CASES = Path(__file__).parents[1] / "models"


def renewal(repair=(8, 10, 13)):
    """The least of 100 / T + repair * T is 20 sqrt(repair), at T = 10 / sqrt(repair)."""
    m = pyo.ConcreteModel("renewal")
    m.T = pyo.Var(domain=pyo.PositiveReals)
    m.repair = fo.FuzzyParam(repair)
    m.cost = pyo.Objective(expr=100 / m.T + m.repair * m.T)
    return m


def tank():
    """With a window w, max-min has 100 / T + 10 T = 70 - 5 s and T = w + (1 - s) / 2."""
    m = pyo.ConcreteModel("tank")
    m.T = pyo.Var(domain=pyo.PositiveReals)
    m.longest = pyo.Param(initialize=2.0, mutable=True, within=pyo.PositiveReals)
    m.cost = fo.Goal(100 / m.T + 10 * m.T, target=65, tolerance=5)
    m.window = fo.SoftConstraint(m.longest >= m.T, tolerance=0.5)
    return m


def verdegay():
    """The example of the vignette of the R package FuzzyLP."""
    m = pyo.ConcreteModel("verdegay")
    m.x = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    m.profit = pyo.Objective(expr=3 * m.x[1] + m.x[2], sense=pyo.maximize)
    m.first = fo.SoftConstraint(1.875 * m.x[1] - 1.5 * m.x[2] <= 4, tolerance=5)
    m.second = fo.SoftConstraint(4.75 * m.x[1] + 2.125 * m.x[2] <= 14.5, tolerance=6)
    return m


def knapsack(room=5, worth=(3, 4, 6), size=(2, 3, 4)):
    m = pyo.ConcreteModel("knapsack")
    m.room = pyo.Param(initialize=room, mutable=True)
    m.take = pyo.Var(range(len(worth)), domain=pyo.Binary)
    m.fits = pyo.Constraint(expr=sum(s * m.take[i] for i, s in enumerate(size)) <= m.room)
    m.worth = pyo.Objective(rule=lambda m: sum(w * m.take[i] for i, w in enumerate(worth)))
    m.worth.sense = pyo.maximize
    return m


def fleet(count, seed=1, share=0.6, *, targets=True, shapes=False):
    """Containers with fuzzy costs, and a share of the time that their own optima would use."""
    random, containers, used = np.random.default_rng(seed), [], 0.0
    for i in range(count):
        renew, repair, shape, scale = random.uniform([80, 8, 1.5, 0.8], [120, 12, 3, 1.5])
        cycle = scale * (renew / (repair * (shape - 1))) ** (1 / shape)
        best = (renew + repair * (cycle / scale) ** shape) / cycle
        used += cycle
        containers.append(
            Container(
                name=f"c{i}",
                preventive_cost=(0.9 * renew, renew, 1.15 * renew),
                corrective_cost=(0.8 * repair, repair, 1.3 * repair),
                weibull_shape=shape,
                weibull_scale=(0.95 * scale, scale, 1.1 * scale) if shapes else scale,
                time_factor=1,
                cost_target=best if targets else None,
                cost_tolerance=best / 2 if targets else None,
            )
        )
    return ContainerMaintenance(
        containers=containers, available_time=share * used, time_tolerance=0.2 * used
    )
