"""The Pyomo components of the age replacement model.

The cost rate has no closed form, so the block interpolates it linearly between tabulated ages. The
best ages are among them, so a solver reproduces the optimum exactly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from fuzzyopt.models.age_replacement.cost_rate import Data
from fuzzyopt.models.common.choice import definition
from fuzzyopt.numbers.curves import Array
from fuzzyopt.program.components.parameter import FuzzyParam
from fuzzyopt.solvers.tolerances import SIGNIFICANT

SPACING, MOST_AGES = 0.03, 250  # neighbouring ages differ by 3%, unless that would take too many
EARLIEST, LATEST = 0.05, 3.0  # the range of ages, as multiples of the best
WORN_OUT = 7.0  # the range also reaches this cumulative hazard, which 0.1% of units survive
DEAREST = 1000  # ages that cost this many times the best are left out, for the solver's sake


def tabulated_ages(likely: Data, best: Sequence[float], most: int = MOST_AGES) -> Array:
    """Up to ``most`` ages around the ``best`` ones, those themselves, and last infinity."""
    finite = [age for age in best if math.isfinite(age)]
    first = EARLIEST * min([*finite, likely.age_at(1.0)])
    last = max([*(LATEST * age for age in finite), likely.age_at(WORN_OUT)])
    grid = np.geomspace(first, last, min(round(math.log(last / first) / SPACING), most))
    rates = likely.cuts(grid)[:, 0, 0]
    return np.union1d(grid[rates <= DEAREST * rates.min()], [*finite, math.inf])


def add_age(block: Any, ages: Array) -> None:
    """Add ``replace_at`` and ``run_to_failure``, and the weights that interpolate between ages.

    Binary digits number the interval in a Gray code, and only its two ends may have weight.
    """
    finite = ages[:-1].tolist()
    block.ages = pyo.Set(initialize=range(len(finite)))
    block.weight = pyo.Var(block.ages, domain=pyo.NonNegativeReals)
    block.run_to_failure = pyo.Var(domain=pyo.Binary)
    block.replace_at = pyo.Var(bounds=(finite[0], finite[-1]))
    block.digit = pyo.Var(range(max(len(finite) - 2, 1).bit_length()), domain=pyo.Binary)
    block.one_age = definition(sum(block.weight.values()) + block.run_to_failure == 1)
    shares = np.r_[finite, finite[-1]] / finite[-1]
    block.age = definition(block.replace_at / finite[-1] == interpolated(block, shares.tolist()))
    block.adjacent = pyo.ConstraintList()
    block.adjacent.definition = True
    for place, digit in block.digit.items():
        for value, allowed in ((0, 1 - digit), (1, digit)):
            needing = [
                block.weight[n]
                for n in block.ages
                if {_digit(block, n - 1, place), _digit(block, n, place)} == {value}
            ]
            block.adjacent.add(sum(needing) <= allowed)
    block.age_table = ages


def _digit(block: Any, interval: int, place: int) -> int:
    interval = max(min(interval, len(block.ages) - 2), 0)
    return (interval ^ (interval >> 1)) >> place & 1


def interpolated(block: Any, values: Sequence[Any]) -> Any:
    """The expression that has these values at the block's ages."""
    weights = [*block.weight.values(), block.run_to_failure]
    return sum(value * weight for value, weight in zip(values, weights, strict=True))


def capped(values: Array) -> list[float]:
    """Replace an infinite rate, as of a unit that is repaired for ever, by a very large one."""
    return list(np.minimum(values, DEAREST * values[np.isfinite(values)].max()).tolist())


def add_rate(block: Any, name: str, data: Data, likely: Data) -> None:
    """Add a rate as the expression ``name``, with a fuzzy parameter for its value at each age."""
    ages = block.age_table
    values: Any = capped(likely.cuts(ages)[:, 0, 0])
    if data.is_fuzzy:
        most = max(*capped(data.cuts(ages)[:, 0, 1]), *values)
        numbers, crisp = dict(enumerate(data.numbers(ages, most))), dict(enumerate(values))
        table = FuzzyParam(range(len(ages)), initialize=numbers, crisp=crisp)
        block.add_component(f"{name}_table", table)
        values = list(table.values())
    block.add_component(name, pyo.Expression(expr=interpolated(block, values)))


def point_at(block: Any, age: float) -> ComponentMap:
    """The values of the block's variables at one of its ages."""
    index, finite = int(np.searchsorted(block.age_table, age)), math.isfinite(age)
    return ComponentMap(
        [
            (block.replace_at, age if finite else block.replace_at.ub),
            (block.run_to_failure, int(not finite)),
            *((weight, float(n == index)) for n, weight in block.weight.items()),
            *((digit, _digit(block, index, place)) for place, digit in block.digit.items()),
        ]
    )


def loaded_age(block: Any) -> float:
    """The age that the loaded values choose, without a solver's rounding."""
    if round(block.run_to_failure.value):
        return math.inf
    age = float(block.replace_at.value)
    nearest = float(block.age_table[abs(block.age_table - age).argmin()])
    return nearest if math.isclose(age, nearest, rel_tol=SIGNIFICANT) else age
