"""The production plan and robust possibilistic programming in models/, against other answers."""

import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzyopt as fo

MODELS = Path(__file__).parents[3] / "models"
# The variant, three prices, and the optimum of the linear program: purchases, level and cost.
ROBUST = [
    ("I", 7, 1.8, 0, [50, 0, 60], 0.5, 923.0),
    ("I", 7, 1, 0, [50, 0, 60], 0.5, 915.0),
    ("I", 20, 20, 0, [40, 0, 80], 1.0, 940.0),
    ("I", 7, 1, 95, [0, 0, 110], 0.5, 1005.0),
    ("II", 7, 1.8, 0, [46, 64, 0], 0.5, 765.8),
    ("II", 7, 1, 0, [50, 64, 0], 0.7, 759.0),
    ("II", 20, 20, 0, [40, 64, 16], 1.0, 776.0),
    ("II", 7, 1, 95, [50, 64, 0], 0.7, 854.0),
]


@pytest.mark.parametrize("run", ROBUST, ids=str)
def test_robust_possibilistic_programming(run):
    variant, *prices, bought, level, cost = run
    m = runpy.run_path(str(MODELS / "robust_possibilistic.py"))["build"](variant, 0.5, *prices)
    assert fo.solve(m).objectives["robust_cost"] == approx(cost)
    assert [v.value for v in (*m.buy.values(), m.demand_level)] == approx(
        [*bought, level], abs=1e-6
    )


def test_the_production_plan_agrees_with_pyomo_alone():
    script = runpy.run_path(str(MODELS / "tile_works.py"))
    plan = fo.fuzzify(script["build"]()).soften("wear_limit", "15%").vary("price_bought", "20%")
    solution = fo.solve(plan, alpha=0.5, min_satisfaction=0.2)
    by_hand = script["build"]()
    by_hand.price_bought = 1.1 * pyo.value(by_hand.price_bought)
    for limit in by_hand.wear_limit.values():
        limit.set_value(limit.body <= 1.12 * limit.ub)
    assert solution.objectives["cost"] == approx(script["solve"](by_hand))
    assert not any("SOS2" in name for name in solution.decision)
