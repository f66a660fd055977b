"""The results of the age replacement model: the age, its cost rate, and the ages near it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fuzzyopt.models.age_replacement.cost_rate import LEVELS, Data
from fuzzyopt.models.age_replacement.search import Objective
from fuzzyopt.models.common.wording import Units, likely_and_range
from fuzzyopt.models.lifetime.distributions import Lognormal
from fuzzyopt.numbers.curves import Array
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.text import Table, rounded

NEAR = 0.01  # ages that cost at most this share more than the best are reported
CURVE = np.geomspace(0.2, 3, 61)  # ages to plot, as multiples of the best
LISTED = (0.5, 0.75, 1, 1.25, 1.5, 2)
BANDS = (0, 0.05, 0.4, 1)  # the levels whose cuts are plotted
HEAVY_DISCOUNT = 20  # a discount rate times a typical life that suggests mixed units of time
LARGEST_SAVING = 99  # per cent; a larger one would be rounded to 100
ACTIONS = {
    "age": "Replace each unit at the age of {}, or when it fails.",
    "block": "Replace all units every {}, and any that fails in between.",
    "minimal-repair": "Replace each unit every {}, and repair it when it fails in between.",
}


def report(objective: Objective, likely: Data, age: float, units: Units) -> Results:
    """The results for an age, which is infinite for running to failure."""
    data, rule, planned = objective.data, objective.evaluator.label, math.isfinite(age)
    value, never = objective([age, math.inf]).tolist()
    usual, usual_never = likely.cuts([age, math.inf])[:, 0, 0].tolist()
    cuts, near = np.c_[LEVELS, data.cuts([age])[0]], objective.ages_within(age, NEAR)
    centre = age if planned else likely.age_at(1.0)
    ages = np.r_[centre * np.array(LISTED), math.inf]
    ends = data.cuts(ages)[:, 0]
    columns = {"most likely": likely.cuts(ages)[:, 0, 0]}
    if data.is_fuzzy:
        columns = {rule: objective(ages), "lowest": ends[:, 0], **columns, "highest": ends[:, 1]}
    labels = [*ages[:-1].tolist(), "run to failure"]
    rows = list(zip(labels, *(column.tolist() for column in columns.values()), strict=True))
    tables = {"Cost rate by replacement age": Table(["replace at", *columns], rows)}
    if data.is_fuzzy:
        tables["Cost rate by cut"] = Table(["alpha", "low", "high"], cuts.tolist())
    details = {
        "judged_by": rule if data.is_fuzzy else None,
        "most_likely_cost_rate": usual,
        "cuts": cuts.tolist() if np.isfinite(cuts).all() else None,
        "run_to_failure_cost_rate": never,
        "saving_percent": _saving(value, never),
        "most_likely_saving_percent": _saving(usual, usual_never),
        "within_1_percent": list(near),
        "cost_by_age": _curve(objective, likely, centre * CURVE),
    }
    if data.discount_rate:
        details["total_discounted_cost"] = value / data.discount_rate

    cost = likely_and_range(usual, *cuts[0, 1:].tolist(), unit=units.money_rate)
    kind = "most likely " * data.is_fuzzy + "discounted " * bool(data.discount_rate)
    action = ACTIONS[data.policy].format(units.time(age)) if planned else _never(data)
    summary = f"{action} The {kind}cost rate is {cost}"
    summary += _against_failure(usual, usual_never) if planned else "."
    summary += _near(near, planned, units)
    if data.is_fuzzy:
        summary += f" The value that was minimised is {rounded(value)} ({rule})."
    notes = [*_warnings(likely, age), *(objective.evaluator.notes if data.is_fuzzy else ())]
    decision = {"replace_at": age if planned else None}
    return Results(decision, {"cost_rate": value}, summary, tables, details, notes)


def _saving(rate: float, never: float) -> float:
    return 100 * (1 - rate / never) if never else 0.0


def _never(data: Data) -> str:
    if data.policy == "minimal-repair":
        return "Run to failure: repair each failure, and plan no replacement."
    return "Run to failure: no planned replacement lowers the cost."


def _against_failure(rate: float, never: float) -> str:
    if math.isinf(never):
        return "; without replacements it would grow without limit."
    if not never:
        return "; without replacements it would tend to 0."
    saving = _saving(rate, never)
    if abs(saving) > LARGEST_SAVING:
        return f"; without replacements it would be {rounded(never)}."
    side = "less" if saving >= 0 else "more"
    return f", which is {abs(saving):.3g}% {side} than running to failure."


def _near(near: tuple[float | None, float | None], planned: bool, units: Units) -> str:
    low, high = near
    if low is None:
        return ""
    ages = f"{units.time(low)} on" if high is None else f"{rounded(low)} to {units.time(high)}"
    return f" Any age from {ages} is within {NEAR:.0%} of {'the best' if planned else 'that'}."


def _curve(objective: Objective, likely: Data, ages: Array) -> dict[str, Any]:
    cuts = objective.data.cuts(ages)[:, np.searchsorted(LEVELS, BANDS)]
    bands = zip(BANDS, cuts.transpose(1, 2, 0).tolist(), strict=True)
    return {
        "age": ages.tolist(),
        "value": objective(ages).tolist(),
        "most_likely": likely.cuts(ages)[:, 0, 0].tolist(),
        "bands": [{"alpha": alpha, "low": low, "high": high} for alpha, (low, high) in bands],
    }


def _warnings(likely: Data, age: float) -> Iterator[str]:
    if likely.discount_rate * likely.age_at(1.0) > HEAVY_DISCOUNT:
        yield (
            f"a discount_rate of {likely.discount_rate:g} per unit of time leaves almost nothing "
            "of a cost at the end of a life; if the life is in hours and the rate is per year, "
            "divide the rate by the operating hours of a year"
        )
    repaired = likely.policy == "minimal-repair" and math.isinf(age)
    if repaired and isinstance(likely.distribution, Lognormal):
        yield (
            "a lognormal failure rate falls towards 0 at great ages, which makes endless repair "
            "look cheap; for a unit that wears out, use another distribution"
        )
