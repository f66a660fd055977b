"""The linear route on models that are not built in, and at sizes that cannot be enumerated."""

import itertools
import math
import random
import runpy
from pathlib import Path

import maintenance_plans as exact
import numpy as np
import pyomo.environ as pyo
import pytest

import fuzzyopt as fo
from fuzzyopt.models import Budgets, SelectiveMaintenance, Subsystem

FAILURES, PRICES = (0.3, 0.45, 0.2, 0.6), (4, 3, 6, 2)
PLANS = list(itertools.product(range(6), repeat=4))
BENCHMARKS = Path(__file__).parents[3] / "benchmarks"
selective_instance = runpy.run_path(BENCHMARKS / "selective_instances.py")["selective_instance"]


def reliability(counts):
    return math.prod(1 - q**n for q, n in zip(FAILURES, counts, strict=True))


def price(counts):
    return sum(p * n for p, n in zip(PRICES, counts, strict=True))


def spares():
    model = pyo.ConcreteModel()
    model.n = pyo.Var(range(4), domain=pyo.Integers, bounds=(0, 5))
    return model, list(model.n.values())


@pytest.mark.parametrize("solver", ["auto", "highs", "cbc"])
def test_redundancy_allocation_in_plain_pyomo(solver, capfd):
    model, n = spares()
    model.best = pyo.Objective(expr=reliability(n), sense=pyo.maximize)
    model.budget = pyo.Constraint(expr=price(n) <= 41)
    solution = fo.solve(model, solver=solver)
    best = max(reliability(plan) for plan in PLANS if price(plan) <= 41)
    assert (solution.status, solution.solver) == ("optimal", solver.replace("auto", "highs"))
    assert solution.objectives["best"] == pytest.approx(best, rel=1e-12)
    assert best <= solution.bound <= best * (1 + 1e-6)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("wanted", [0.01, 0.5, 0.8, 0.9, 0.91])
def test_least_cost_for_a_reliability(wanted):
    model, n = spares()
    model.cost = pyo.Objective(expr=price(n))
    model.enough = pyo.Constraint(expr=reliability(n) >= wanted)
    costs = [price(plan) for plan in PLANS if reliability(plan) >= wanted]
    if costs:
        assert fo.solve(model, solver="highs").objectives["cost"] == min(costs)
    else:
        with pytest.raises(fo.SolveError, match="infeasible"):
            fo.solve(model, solver="highs")


@pytest.mark.parametrize(
    ("operator", "combined"),
    [
        ("max-min", lambda a, b: min(a, 3 * b)),
        ("arithmetic-mean", lambda a, b: (3 * a + b) / 4),
        ("geometric-mean", lambda a, b: a**0.75 * b**0.25),
        ("torabi-hassini", lambda a, b: (min(a, b) + (3 * a + b) / 4) / 2),
    ],
)
def test_a_weighted_goal_against_a_soft_budget(operator, combined):
    model, n = spares()
    model.goal = fo.Goal(reliability(n), sense=pyo.maximize, target=0.9, tolerance=0.6, weight=3)
    model.budget = fo.SoftConstraint(price(n) <= 30, tolerance=35)
    levels = [(min(1, (reliability(p) - 0.3) / 0.6), min(1, (65 - price(p)) / 35)) for p in PLANS]
    solution = fo.solve(model, operator=operator, solver="highs")
    assert solution.status == "optimal"
    best = max(combined(*pair) for pair in levels if min(pair) >= 0)
    assert solution.satisfaction == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(
    "aim",
    [
        lambda n: -reliability(n),  # a product that is wanted small
        lambda n: sum(1.5**count for count in n),  # later units gain more
        lambda n: (1 - 0.5 ** (n[0] + 2 * n[1])) * (1 - 0.7 ** n[2]),  # no plain sum
        lambda n: (1 + 2 ** n[0]) * (1 - 0.7 ** n[2]),  # not log-concave
    ],
)
def test_factors_that_are_not_log_concave_are_enumerated(aim):
    model, n = spares()
    model.best = pyo.Objective(expr=aim(n), sense=pyo.maximize)
    model.budget = pyo.Constraint(expr=(28, price(n), 30))
    best = max(aim(plan) for plan in PLANS if 28 <= price(plan) <= 30)
    solution = fo.solve(model, solver="highs")
    assert solution.status == "optimal"
    assert solution.objectives["best"] == pytest.approx(best, rel=1e-9)


def test_a_continuous_factor_is_left_to_the_nonlinear_solvers():
    model, n = spares()
    model.speed = pyo.Var(bounds=(0, 1))
    model.best = pyo.Objective(expr=(1 + model.speed) * reliability(n), sense=pyo.maximize)
    model.budget = pyo.Constraint(expr=price(n) + 9 * model.speed <= 30)
    fitting = (plan for plan in PLANS if price(plan) <= 30)
    best = max((1 + min(1, (30 - price(plan)) / 9)) * reliability(plan) for plan in fitting)
    assert fo.solve(model).objectives["best"] == pytest.approx(best, abs=1e-6)
    with pytest.raises(fo.UnsupportedModelError, match="cannot take"):
        fo.solve(model, solver="highs")


def test_options_reach_the_solver_of_the_milps():
    case = selective_instance(9)
    given = fo.solve(case, solver="highs", options={"presolve": "off"})
    assert given.satisfaction == pytest.approx(fo.solve(case).satisfaction, abs=1e-6)
    with pytest.raises(fo.InputError, match="presolve"):
        fo.solve(case, solver="highs", options={"presolv": "off"})


def by_dynamic_programming(case, operator):
    """With one whole budget, each group's best reliability for every spending is a knapsack."""
    budget, levels = int(case.budgets.replace_cost), []
    for group in "XYZ":
        best = np.ones(budget + 1)
        for s in (s for s in case.subsystems if s.group == group):
            options = np.zeros((s.failed + 1, budget + 1))
            for k in range(s.failed + 1):
                cost = k * int(s.replace_cost)
                factor = 1 - (1 - s.replace_reliability) ** (s.components - s.failed + k)
                options[k, cost:] = best[: max(budget + 1 - cost, 0)] * factor
            best = options.max(axis=0)
        levels.append((best - best[0]) / (best[-1] - best[0]))
    spent = np.arange(budget + 1)
    left = budget - spent[:, None] - spent
    x, y, z = np.broadcast_arrays(levels[0][:, None], levels[1], levels[2][np.maximum(left, 0)])
    scores = {
        "max-min": np.minimum(np.minimum(x, y), z),
        "arithmetic-mean": (x + y + z) / 3,
        "geometric-mean": np.cbrt(x * y * z),
    }
    return scores[operator][left >= 0].max()


@pytest.mark.parametrize("operator", ["max-min", "arithmetic-mean", "geometric-mean"])
@pytest.mark.parametrize(("size", "fewest", "budget"), [(45, 0, 150), (60, 1, 120), (240, 2, 700)])
def test_larger_cases_equal_dynamic_programming(operator, size, fewest, budget):
    draw, subsystems = random.Random(size), []
    for i in range(size):
        failed = draw.randint(1, 4)
        data = {"replace_reliability": draw.uniform(0.5, 0.9), "replace_cost": draw.randint(1, 9)}
        data |= {"components": failed + draw.randint(fewest, 3), "failed": failed}
        subsystems.append(Subsystem(name=f"S{i}", group="XYZ"[i % 3], **data))
    case = SelectiveMaintenance(subsystems=subsystems, budgets=Budgets(replace_cost=budget))
    solution, best = fo.solve(case, operator=operator), by_dynamic_programming(case, operator)
    assert (solution.status, solution.solver) == ("optimal", "highs")
    assert solution.satisfaction == pytest.approx(best, abs=2e-6)
    assert solution.bound >= best - 1e-6


def test_ninety_subsystems_are_proven():
    case = selective_instance(90)
    solution = fo.solve(case, gap=1e-4)
    assert solution.status == "optimal"
    assert solution.bound - solution.satisfaction <= 1e-4
    assert exact.fits(case, exact.plan_of(solution), 1, False)


def test_a_time_limit_is_never_called_optimal():
    case = selective_instance(600, share=0.2)
    try:
        solution = fo.solve(case, gap=1e-9, time_limit=1.5)
    except fo.SolveError as error:
        solution = error.solution
    assert solution.status in ("feasible", "limit")
