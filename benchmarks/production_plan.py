"""A production plan: what to make, stock and sell of each product in each period."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

import fuzzyopt as fo

SPREAD = 0.2  # half the width of a fuzzy parameter, as a share of it
STRETCH = 0.15  # the tolerance of a capacity, as a share of it


@dataclass(frozen=True)
class Plant:
    """The data. ``hours`` is by resource and product, and ``capacity`` by resource and period."""

    price: np.ndarray
    cost: np.ndarray
    holding: np.ndarray
    demand: np.ndarray
    hours: np.ndarray
    capacity: np.ndarray
    setup: np.ndarray | None


def plant(products, periods, *, setups=False, seed=0):
    """A plant with one production line, its resource, for about every ten products."""
    draw, resources = np.random.default_rng(seed), max(products // 10, 2)
    hours, each = np.zeros((resources, products)), np.arange(products)
    hours[each % resources, each] = draw.uniform(0.5, 2, products)
    season = 1 + 0.4 * np.sin(np.arange(periods) / 4 + draw.uniform(0, 2, (products, 1)))
    demand = draw.uniform(20, 100, (products, periods)) * season
    capacity = (hours @ demand.mean(axis=1))[:, None] * draw.uniform(0.6, 0.8, (resources, periods))
    price, cost, holding = (draw.uniform(*r, products) for r in ((20, 40), (5, 15), (0.2, 1)))
    setup = draw.uniform(5, 20, products) if setups else None
    return Plant(price, cost, holding, demand, hours, capacity, setup)


def _variables_and_balances(data):
    """The model without its capacities and objective; the profit; the hours used."""
    m = pyo.ConcreteModel()
    products, periods = (range(n) for n in data.demand.shape)
    demand, hours = data.demand.tolist(), data.hours.tolist()
    m.make = pyo.Var(products, periods, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(products, periods, domain=pyo.NonNegativeReals)
    m.sell = pyo.Var(products, periods, bounds=lambda m, p, t: (0, demand[p][t]))
    m.balance = pyo.Constraint(
        products,
        periods,
        rule=lambda m, p, t: (
            (m.stock[p, t - 1] if t else 0) + m.make[p, t] == m.sell[p, t] + m.stock[p, t]
        ),
    )
    price, cost, holding = data.price.tolist(), data.cost.tolist(), data.holding.tolist()
    profit = sum(
        price[p] * m.sell[p, t] - cost[p] * m.make[p, t] - holding[p] * m.stock[p, t]
        for p, t in m.make
    )
    if data.setup is not None:
        m.run = pyo.Var(products, periods, domain=pyo.Binary)
        m.needs_setup = pyo.Constraint(
            products, periods, rule=lambda m, p, t: m.make[p, t] <= sum(demand[p][t:]) * m.run[p, t]
        )
        profit -= sum(float(data.setup[p]) * m.run[p, t] for p, t in m.run)
    users = [np.flatnonzero(row).tolist() for row in data.hours]
    used = {
        (r, t): sum(hours[r][p] * m.make[p, t] for p in users[r])
        for r, t in np.ndindex(data.capacity.shape)
    }
    return m, profit, used


def crisp(data, stretch=0.0):
    """The ordinary model, with each capacity larger by the share ``stretch``."""
    m, profit, used = _variables_and_balances(data)
    m.capacity = pyo.Constraint(
        list(used), rule=lambda m, r, t: used[r, t] <= (1 + stretch) * float(data.capacity[r, t])
    )
    m.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return m


def fuzzy(data, aim=fo.Goal):
    """Soft capacities, and the profit as a goal or, with ``pyo.Objective``, as the objective."""
    m, profit, used = _variables_and_balances(data)
    m.capacity = fo.SoftConstraint(
        list(used),
        rule=lambda m, r, t: used[r, t] <= float(data.capacity[r, t]),
        tolerance=lambda m, r, t: STRETCH * float(data.capacity[r, t]),
    )
    m.profit = aim(expr=profit, sense=pyo.maximize)
    return m


def uncertain(data):
    """The crisp model with fuzzy prices, hours and demands, each a symmetric triangle."""
    m, profit, _ = _variables_and_balances(data)
    products, lines = range(len(data.price)), data.hours.argmax(axis=0).tolist()

    def triangles(values):
        pairs = np.ndenumerate(values) if values.ndim > 1 else enumerate(values)
        return {i: fo.Triangular((1 - SPREAD) * x, x, (1 + SPREAD) * x) for i, x in pairs}

    m.surcharge = fo.FuzzyParam(products, initialize=triangles(data.price / 10))
    m.hours = fo.FuzzyParam(products, initialize=triangles(data.hours.sum(axis=0)))
    m.demand = fo.FuzzyParam(list(m.sell), initialize=triangles(data.demand))
    m.sell.setub(None)
    m.market = pyo.Constraint(list(m.sell), rule=lambda m, p, t: m.sell[p, t] <= m.demand[p, t])
    m.capacity = pyo.Constraint(
        list(np.ndindex(data.capacity.shape)),
        rule=lambda m, r, t: (
            sum(m.hours[p] * m.make[p, t] for p in products if lines[p] == r)
            <= float(data.capacity[r, t])
        ),
    )
    extra = sum(m.surcharge[p] * m.sell[p, t] for p, t in m.sell)
    m.profit = pyo.Objective(expr=profit + extra, sense=pyo.maximize)
    return m


def max_min(data, worst, best):
    """Werners' max-min program written by hand, given the two ends of the profit."""
    m, profit, used = _variables_and_balances(data)
    m.level = pyo.Var(bounds=(0, 1))
    m.capacity = pyo.Constraint(
        list(used),
        rule=lambda m, r, t: (
            used[r, t] <= (1 + STRETCH * (1 - m.level)) * float(data.capacity[r, t])
        ),
    )
    m.enough = pyo.Constraint(expr=profit >= worst + m.level * (best - worst))
    # In units of profit. With the level itself as the objective, HiGHS stops short of the optimum.
    m.gain = pyo.Objective(expr=m.level * (best - worst), sense=pyo.maximize)
    return m
