"""The container model solved by bisection alone, as an oracle, and instances for it."""

import math
import random
from types import SimpleNamespace

import numpy as np

from fuzzyopt.models import Container, ContainerMaintenance


def columns(case):
    """All the containers as one, whose fields are arrays."""
    rows = [vars(container) for container in case.containers]
    return SimpleNamespace(**{field: np.array([row[field] for row in rows]) for field in rows[0]})


def cost(c, cycle):
    failures = (cycle / c.weibull_scale) ** c.weibull_shape
    return (c.preventive_cost + c.corrective_cost * failures) / cycle


def own_optimum(c):
    with np.errstate(divide="ignore"):
        ratio = c.preventive_cost / np.maximum(c.corrective_cost * (c.weibull_shape - 1), 0)
    return c.weibull_scale * ratio ** (1 / c.weibull_shape)


def first_true(test, low, high):
    for _ in range(64):
        middle = np.sqrt(low * high)
        true = test(middle)
        low, high = np.where(true, low, middle), np.where(true, middle, high)
    return high


def shortest_cycle(c, membership):
    """The shortest cycle that reaches a membership; infinite if none does."""
    limit = c.cost_target + (1 - membership) * c.cost_tolerance
    longest = np.minimum(own_optimum(c), 1e15)
    found = first_true(lambda cycle: cost(c, cycle) <= limit, 1e-15, longest)
    return np.where(cost(c, longest) > limit, math.inf, found)


def max_min(case):
    """The greatest level, or None if there is no feasible point."""
    c = columns(case)
    heaviest = max(case.time_weight, *c.weight)

    def reachable(level):
        used = c.time_factor @ shortest_cycle(c, level * c.weight / heaviest)
        spare = (1 - level * case.time_weight / heaviest) * case.time_tolerance
        return used <= case.available_time + spare

    if not reachable(0):
        return None
    low, high = 0.0, 1.0
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (middle, high) if reachable(middle) else (low, middle)
    return low


def mean(case, logs):
    """The greatest mean, by bisection on a price for time that separates the containers."""
    c, utility = columns(case), np.log if logs else np.asarray
    span = shortest_cycle(c, 0), np.minimum(shortest_cycle(c, 1), np.minimum(own_optimum(c), 1e15))

    def membership(cycle):
        return np.clip(1 - (cost(c, cycle) - c.cost_target) / c.cost_tolerance, 1e-100, 1)

    def priced(price):
        def past_best(t):
            wear = c.corrective_cost * (t / c.weibull_scale) ** c.weibull_shape
            saving = (c.preventive_cost - (c.weibull_shape - 1) * wear) / t**2 / c.cost_tolerance
            return c.weight * saving / (membership(t) if logs else 1) <= price * c.time_factor

        worth = case.time_weight / (price * case.time_tolerance)
        level = min(1, worth) if logs else float(worth > 1)
        cycles = first_true(past_best, *span)
        value = case.time_weight * utility(level) + c.weight @ utility(membership(cycles))
        spare = case.available_time + (1 - level) * case.time_tolerance - c.time_factor @ cycles
        return value + price * spare, spare

    value, _ = priced(first_true(lambda price: priced(price)[1] >= 0, 1e-20, 1e20))
    value /= case.time_weight + c.weight.sum()
    return math.exp(value) if logs else float(value)


def satisfaction(case, operator):
    level = max_min(case)
    if level is None or operator == "max-min":
        return level
    return mean(case, logs=operator == "geometric-mean")


def random_case(seed, count=None):
    """Mixed shapes, units and weights; the time limit is slack, binding or impossible."""
    draw = random.Random(seed)
    money, time = 10 ** draw.uniform(-3, 6), 10 ** draw.uniform(-2, 4)
    weighted = draw.random() < 0.3
    containers, needed = [], 0.0
    for i in range(count or draw.randint(1, 6)):
        data = {
            "name": f"c{i}",
            "preventive_cost": money * draw.uniform(50, 200),
            "corrective_cost": money * draw.uniform(2, 40),
            "weibull_shape": draw.uniform(1.2, 4.5)
            if draw.random() < 0.9
            else draw.uniform(0.5, 1),
            "weibull_scale": time * draw.uniform(0.5, 3),
            "time_factor": draw.uniform(0.2, 1),
            "weight": draw.uniform(0.5, 3) if weighted else 1,
        }
        plain = Container(**data)
        cycle = min(own_optimum(plain), 10 * time)
        target = cost(plain, cycle) * draw.uniform(0.97, 1.08)
        tolerance = target * draw.uniform(0.04, 0.4)
        containers.append(Container(**data, cost_target=target, cost_tolerance=tolerance))
        needed += plain.time_factor * cycle
    return ContainerMaintenance(
        containers=containers,
        available_time=needed * (0.65 if count else draw.uniform(0.4, 1.1)),
        time_tolerance=needed * (0.2 if count else draw.uniform(0.02, 0.3)),
    )
