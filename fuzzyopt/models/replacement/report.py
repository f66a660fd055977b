"""Describe a replacement decision: its summary, the cost of each year, and the calculation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fuzzyopt.models.common.choice import Evaluator, Standings, corners, cut_rows, standings
from fuzzyopt.models.replacement.costs import Cycle, difference
from fuzzyopt.models.replacement.options import Options, most_likely_of
from fuzzyopt.numbers import possibility
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.program.builtin.ranges import in_words, range_alpha, range_of
from fuzzyopt.program.solution import ObjectiveRange
from fuzzyopt.text import Table, rounded

HEADINGS = {
    "running_cost": "running",
    "discount_factor": "discount",
    "present_running_cost": "PW running",
    "present_salvage_value": "PW salvage",
    "present_cost": "PW total",
    "annuity_factor": "annuity",
    "annual_cost": "annual cost",
}


def report(options: Options, evaluator: Evaluator, best: Any, value: float, unit: str) -> Results:
    """The results for the option ``best``, whose goal has this value. ``unit`` is the currency."""
    costs, cycles, machine = options.costs(), options.cycles, options.machine(best)
    order = standings(
        costs, evaluator, best, lambda a, b: difference(cycles[a], cycles[b], options.interest)
    )
    names = ["year"] if machine is None else ["machine", "year"]
    labels = {key: key if isinstance(key, tuple) else (key,) for key in costs}
    places = {key: {"machine": options.machine(key), "year": cycles[key].years} for key in costs}

    tables = {}
    if options.fuzzy:
        headers = [*names, "lowest", "core from", "core to", "highest", evaluator.label]
        rows = [(*labels[key], *corners(cost), order.values[key]) for key, cost in costs.items()]
        tables["Annual cost by year"] = Table(headers, rows, len(names))
    rows = [
        (*labels[key], *(corners(steps[name])[0] for name in HEADINGS))
        for key, steps in most_likely_of(options).working().items()
    ]
    title = "Working on the most likely data" if options.fuzzy else "Working"
    tables[f"{title} (PW: present worth)"] = Table([*names, *HEADINGS.values()], rows, len(names))

    rival = order.runner_up
    details = {
        "judged_by": evaluator.label,
        "cuts": cut_rows(costs[best]),
        "runner_up": None if rival is None else dict(zip(names, labels[rival], strict=True)),
        "possibility": order.possibility,
        "overlap": None if rival is None else possibility(costs[best], costs[rival]),
        "cost_by_year": [
            places[key] | {"value": order.values[key], "corners": list(corners(cost))}
            for key, cost in costs.items()
        ],
        "working": [
            places[key] | {name: list(corners(step)) for name, step in steps.items()}
            for key, steps in _working(options).items()
        ],
    }
    likely = options.likely(Cycle.annual)[best]
    cost = replace(range_of(costs[best], range_alpha(evaluator.settings)), most_likely=likely)
    return Results(
        dict(zip(names, labels[best], strict=True)),
        {"annual_cost": value},
        " ".join(_sentences(options, evaluator, order, cost, unit)),
        tables,
        details,
        [*_warnings(options, order), *(evaluator.notes if options.fuzzy else ())],
        {"annual_cost": cost} if cost.low < cost.high else {},
    )


def _working(options: Options) -> dict[Any, dict[str, Any]]:
    """The steps in corner arithmetic, with exact totals if the extension principle is used."""
    working = options.working()
    if options.by_extension:
        for name, part in (("present_cost", Cycle.present), ("annual_cost", Cycle.annual)):
            for key, cost in options.exact(part).items():
                working[key][name] = cost
    return working


def _sentences(
    options: Options, evaluator: Evaluator, order: Standings, cost: ObjectiveRange, unit: str
) -> Iterator[str]:
    machine, year = options.machine(order.best), options.cycles[order.best].years
    action = "Replace" if machine is None else f"Buy {machine} and replace it"
    yield f"{action} at the end of year {year}. {in_words('annual cost', cost, unit)}."
    if (rival := order.runner_up) is None:
        return
    name = f"{rival[0]} to year {rival[1]}" if machine else f"year {rival}"
    best, second = order.values[order.best], order.values[rival]
    if not options.fuzzy:
        yield f"Next best is {name}, at {rounded(second, best)}."
        return
    values = f"{rounded(second, best)} against {rounded(best, second)}"
    yield f"Next best is {name} ({evaluator.label}: {values})."
    yield f"The possibility that it is really as cheap is {order.possibility:.2g}."


def _warnings(options: Options, order: Standings) -> Iterator[str]:
    """A machine whose cost is still falling when its data end may be cheaper than it seems."""
    for name, amounts in options.amounts:
        own = (key for key in order.values if options.machine(key) == name)
        if (year := options.cycles[next(own)].years) == len(amounts) // 2:
            whose = "" if name is None else f" for {name!r}"
            yield (
                f"the best year{whose} is the last one given, {year}; keeping it longer may be "
                "cheaper still, so add later years if it can serve them"
            )
