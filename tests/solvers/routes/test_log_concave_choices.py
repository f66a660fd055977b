"""Products of factors that each depend on a few bounded integers, in users' own models."""

import itertools
import math
import random

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyopt as fo

# Fyffe, Hines and Lee, "System reliability allocation and a computational algorithm":
# the reliability, cost and weight of each design of each subsystem.
FYFFE = [
    [(0.90, 1, 3), (0.93, 1, 4), (0.91, 2, 2), (0.95, 2, 5)],
    [(0.95, 2, 8), (0.94, 1, 10), (0.93, 1, 9)],
    [(0.85, 2, 7), (0.90, 3, 5), (0.87, 1, 6), (0.92, 4, 4)],
    [(0.83, 3, 5), (0.87, 4, 6), (0.85, 5, 4)],
    [(0.94, 2, 4), (0.93, 2, 3), (0.95, 3, 5)],
    [(0.99, 3, 5), (0.98, 3, 4), (0.97, 2, 5), (0.96, 2, 4)],
    [(0.91, 4, 7), (0.92, 4, 8), (0.94, 5, 9)],
    [(0.81, 3, 4), (0.90, 5, 7), (0.91, 6, 6)],
    [(0.97, 2, 8), (0.99, 3, 9), (0.96, 4, 7), (0.91, 3, 8)],
    [(0.83, 4, 6), (0.85, 4, 5), (0.90, 5, 6)],
    [(0.94, 3, 5), (0.95, 4, 6), (0.96, 5, 6)],
    [(0.79, 2, 4), (0.82, 3, 5), (0.85, 4, 6), (0.90, 5, 7)],
    [(0.98, 2, 5), (0.99, 3, 5), (0.97, 2, 6)],
    [(0.90, 4, 6), (0.92, 4, 7), (0.95, 5, 6), (0.99, 6, 9)],
]


def one_design(block, designs):
    block.y = pyo.Var(range(len(designs)), domain=pyo.Binary)
    block.one = pyo.Constraint(expr=sum(block.y.values()) == 1)
    return list(zip(block.y.values(), designs, strict=True))


def count_and_design(reliability):
    def subsystem(block, designs):
        pairs = one_design(block, designs)
        n = block.n = pyo.Var(domain=pyo.Integers, bounds=(1, 8))
        cost, weight = (n * sum(y * design[k] for y, design in pairs) for k in (1, 2))
        return reliability([(y, design[0]) for y, design in pairs], n), cost, weight

    return subsystem


def count_of_each_design(block, designs, mixed=False):
    block.n = pyo.Var(range(len(designs)), domain=pyo.NonNegativeIntegers)
    block.most = pyo.Constraint(expr=sum(block.n.values()) <= 8)
    if not mixed:
        one_design(block, designs)
        block.used = pyo.Constraint(range(len(designs)), rule=lambda b, k: b.n[k] <= 8 * b.y[k])
    pairs = list(zip(block.n.values(), designs, strict=True))
    cost, weight = (sum(n * design[k] for n, design in pairs) for k in (1, 2))
    return 1 - math.prod((1 - design[0]) ** n for n, design in pairs), cost, weight


def binary_for_each_pair(block, designs):
    table = [(1 - (1 - r) ** n, n * c, n * w) for r, c, w in designs for n in range(1, 9)]
    pairs = one_design(block, table)
    return [sum(y * row[k] for y, row in pairs) for k in range(3)]


WAYS = {
    "failure": count_and_design(lambda ys, n: 1 - sum(y * (1 - r) for y, r in ys) ** n),
    "success": count_and_design(lambda ys, n: 1 - (1 - sum(y * r for y, r in ys)) ** n),
    "sum": count_and_design(lambda ys, n: sum(y * (1 - (1 - r) ** n) for y, r in ys)),
    "powers": count_and_design(lambda ys, n: math.prod((1 - (1 - r) ** n) ** y for y, r in ys)),
    "counts": count_of_each_design,
    "binaries": binary_for_each_pair,
}


def allocation(subsystem, weight=170):
    model = pyo.ConcreteModel()
    model.part = pyo.Block(range(len(FYFFE)))
    parts = [subsystem(model.part[i], designs) for i, designs in enumerate(FYFFE)]
    factors, costs, weights = zip(*parts, strict=True)
    model.reliability = pyo.Objective(expr=math.prod(factors), sense=pyo.maximize)
    model.cost = pyo.Constraint(expr=sum(costs) <= 130)
    model.weight = pyo.Constraint(expr=sum(weights) <= weight)
    return model


@pytest.mark.parametrize("way", WAYS)
def test_fyffes_allocation_however_it_is_written(way):
    solution = fo.solve(allocation(WAYS[way]))
    assert (solution.status, solution.solver) == ("optimal", "highs")
    assert solution.objectives["reliability"] == pytest.approx(0.9700, abs=5e-5)


def test_fyffes_allocation_with_mixed_designs():
    model = allocation(lambda block, designs: count_of_each_design(block, designs, True), 191)
    solution = fo.solve(model, solver="cbc")
    assert solution.status == "optimal"
    assert solution.objectives["reliability"] == pytest.approx(0.98681, abs=5e-6)


SHAPES = (
    lambda a, b, c: 1 - c ** (a + 2 * b),  # zero at the origin
    lambda a, b, c: c + a * b,
    lambda a, b, c: c + (a - b) ** 2,
    lambda a, b, c: (c + a) / (1 + b * c),
    lambda a, b, c: -c - a * (b + 1),  # negative everywhere
    lambda a, b, c: c ** (9 * a) + c ** (7 * b),  # spans many decades
)


def random_problem(seed):
    """Nine integers, too many for one table, with factors that may share a variable."""
    draw = random.Random(seed)
    shared = draw.random() < 0.5
    pairs = [(i, i + 1) for i in range(0, 8, 1 if shared else 2)] + [(8, 8)]
    factors = [(draw.choice(SHAPES), i, j, draw.uniform(0.2, 0.9)) for i, j in pairs]
    prices = [draw.uniform(1, 5) for _ in range(9)]
    return (
        lambda x: math.prod(shape(x[i], x[j], c) for shape, i, j, c in factors),
        lambda x: sum(price * n for price, n in zip(prices, x, strict=True)) + x[0] * x[1],
    )


POINTS = list(itertools.product(range(3), repeat=9))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([1, -1]), st.booleans(), st.floats(0.1, 0.9))
def test_random_products_equal_enumeration(seed, sign, as_constraint, share):
    product, cost = random_problem(seed)
    table = [(sign * product(x), cost(x)) for x in POINTS]
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(9), domain=pyo.Integers, bounds=(0, 2))
    x, budget = list(model.x.values()), share * max(spent for _, spent in table)
    best = max(value for value, spent in table if budget / 2 <= spent <= budget)
    if as_constraint and best:
        wanted = best - abs(best) / 3
        model.aim = pyo.Objective(expr=cost(x))
        model.enough = pyo.Constraint(expr=sign * product(x) >= wanted)
        best = min(spent for value, spent in table if value >= wanted)
    else:
        model.aim = pyo.Objective(expr=sign * product(x), sense=pyo.maximize)
        model.budget = pyo.Constraint(expr=(budget / 2, cost(x), budget))
    solution = fo.solve(model)
    assert solution.status == "optimal"
    assert solution.objectives["aim"] == pytest.approx(best, rel=2e-6, abs=1e-300)


def test_a_long_product_can_be_minimised():
    draw, model = random.Random(1), pyo.ConcreteModel()
    risks = [draw.uniform(0.1, 0.9) for _ in range(40)]
    model.x = pyo.Var(range(40), domain=pyo.Binary)
    model.risk = pyo.Objective(
        expr=math.prod(1 - (1 - q) * model.x[i] for i, q in enumerate(risks))
    )
    model.few = pyo.Constraint(expr=sum(model.x.values()) <= 25)
    solution = fo.solve(model, solver="highs")
    best = math.prod(sorted(risks)[:25])
    assert solution.status == "optimal"
    assert solution.objectives["risk"] == pytest.approx(best, rel=1e-9, abs=0)
    assert best * (1 - 2e-6) <= solution.bound <= best * (1 + 1e-12)


def test_a_base_that_the_constraints_allow_to_be_negative_is_refused():
    model = allocation(WAYS["success"])
    model.part[3].one.deactivate()
    with pytest.raises(fo.UnsupportedModelError, match="must not be negative"):
        fo.solve(model)


def test_a_group_without_any_combination_is_infeasible():
    model = allocation(WAYS["failure"])
    model.odd = pyo.Constraint(expr=2 * model.part[0].n + 2 * model.part[0].y[0] == 5)
    with pytest.raises(fo.SolveError, match=r"infeasible.*'odd'"):
        fo.solve(model, solver="highs")
