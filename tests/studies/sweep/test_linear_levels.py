"""The levels of a large linear model share one reading and start from the median level."""

import numpy as np
import production_plan
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

import fuzzyopt as fo
from fuzzyopt.program.defuzzify import reader
from fuzzyopt.solvers.routes.linear import job as route

PLANT = production_plan.plant(10, 10)
LEVELS = np.linspace(0, 1, 9)


def best_profit(plant, stretch=0.0, loss=0.0):
    """By SciPy, with more capacity, or with the fuzzy data a share ``loss`` worse."""
    products, periods = plant.demand.shape
    each, eye = np.ones(periods), np.eye(products * periods)
    carried = np.kron(np.eye(products), np.eye(periods, k=-1))
    price = plant.price * (1 + (1 - loss) / 10) if loss else plant.price
    cost = np.kron(np.r_[plant.cost, plant.holding, -price], each)
    hours = np.kron(plant.hours * (1 + loss), np.eye(periods))
    most = np.r_[np.full(2 * len(eye), np.inf), (1 - loss) * plant.demand.ravel()]
    return -linprog(
        cost,
        np.hstack([hours, 0 * hours, 0 * hours]),
        (1 + stretch) * plant.capacity.ravel(),
        np.hstack([eye, carried - eye, -eye]),
        np.zeros(len(eye)),
        np.c_[0 * cost, most],
    ).fun


@pytest.fixture
def work(monkeypatch):
    """The simplex iterations of each run, and how often the objective was defuzzified."""
    iterations, reads = [], []
    run, objective = route.run_highs, reader._Reader.objective  # noqa: SLF001

    def counted(*given):
        iterations.append((answer := run(*given)).iterations)
        return answer

    monkeypatch.setattr(route, "run_highs", counted)
    monkeypatch.setattr(
        reader._Reader,  # noqa: SLF001
        "objective",
        lambda *given: reads.append(1) or objective(*given),
    )
    return iterations, reads


@pytest.mark.parametrize("levels", [LEVELS, [0.3, 0.4, 0.6]])
def test_levels_of_satisfaction(levels, work):
    model = production_plan.fuzzy(PLANT, pyo.Objective)
    solutions = fo.sweep(model, "min_satisfaction", levels).solutions
    for level, solution in zip(levels, solutions, strict=True):
        best = best_profit(PLANT, production_plan.STRETCH * (1 - level))
        assert (solution.status, solution.value(model.profit)) == ("optimal", approx(best))
    (first, *later), reads = work
    assert (len(later), len(reads)) == (len(levels) - 1, 1)
    assert max(later) < first / 3


def test_levels_of_alpha_with_both_ends(work):
    result = fo.sweep(production_plan.uncertain(PLANT), "alpha", LEVELS)
    for alpha in LEVELS[:-1]:
        loss = production_plan.SPREAD * (1 - alpha)
        ends = best_profit(PLANT, loss=loss), best_profit(PLANT, loss=-loss)
        assert result.optimal_value.cut(alpha) == approx(ends)
    iterations, reads = work
    assert (len(iterations), len(reads)) == (18, 2)
    assert sorted(iterations)[-3] < iterations[0] / 2


def test_values_of_a_parameter():
    model = production_plan.crisp(PLANT)
    model.more = pyo.Param(initialize=0, mutable=True)
    for row in model.capacity.values():
        row.set_value(row.body / (1 + model.more) <= row.ub)
    solutions = fo.sweep(model, model.more, LEVELS).solutions
    assert [s.objectives["profit"] for s in solutions] == approx(
        [best_profit(PLANT, more) for more in LEVELS]
    )


def test_tied_optima_depend_on_neither_the_order_nor_the_workers():
    model = production_plan.fuzzy(PLANT, pyo.Objective)
    model.profit.set_value(sum(model.sell.values()))
    forward = fo.sweep(model, "min_satisfaction", LEVELS).solutions
    backward = fo.sweep(model, "min_satisfaction", LEVELS[::-1], workers=1).solutions
    assert [s.decision for s in forward] == [s.decision for s in reversed(backward)]
    assert forward[0].value(model.make[3, 3]) == backward[-1].value(model.make[3, 3])


def test_a_continuous_variable_is_not_shown_as_whole_where_some_members_are():
    model = pyo.ConcreteModel()
    model.share, model.on = pyo.Var([1, 2], bounds=(0, 1)), pyo.Var(domain=pyo.Binary)
    model.most = pyo.Param(initialize=1, mutable=True)
    model.limit = pyo.Constraint(expr=model.share[1] <= model.most * model.on)
    model.gain = pyo.Objective(expr=sum(model.share.values()), sense=pyo.maximize)
    lines = str(fo.sweep(model, model.most, [0.25, 0.5])).splitlines()
    assert lines[0].split() == ["most", "status", "gain", "share[1]", "share[2]", "on"]
    assert lines[-1].split() == ["0.25", "to", "0.5", "on", "1"]
