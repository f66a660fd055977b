"""A replacement decision, with its working."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from fuzzyopt.models.common.choice import Evaluator, Standings, corners, cut_rows, standings
from fuzzyopt.models.replacement.costs import Cycle, difference
from fuzzyopt.models.replacement.options import Options, most_likely_of
from fuzzyopt.numbers import possibility
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.text import Table, figure

HEADINGS = {
    "running_cost": "running",
    "discount_factor": "discount",
    "present_running_cost": "PW running",
    "present_salvage_value": "PW salvage",
    "present_cost": "PW total",
    "annuity_factor": "annuity",
    "annual_cost": "annual cost",
}


def report(options: Options, judge: Evaluator, best: Any, value: float) -> Results:
    """The results for the option ``best``, whose goal has this value."""
    costs, cycles, machine = options.costs(), options.cycles, options.machine(best)
    order = standings(
        costs, judge, best, lambda a, b: difference(cycles[a], cycles[b], options.interest)
    )
    names = ["year"] if machine is None else ["machine", "year"]
    labels = {key: key if isinstance(key, tuple) else (key,) for key in costs}
    places = {key: {"machine": options.machine(key), "year": cycles[key].years} for key in costs}

    tables = {}
    if options.fuzzy:
        headers = [*names, "lowest", "core from", "core to", "highest", judge.label]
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
        "judged_by": judge.label,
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
    return Results(
        dict(zip(names, labels[best], strict=True)),
        {"annual_cost": value},
        " ".join(_sentences(options, judge, order, value)),
        tables,
        details,
        [*_warnings(options, order), *(judge.notes if options.fuzzy else ())],
    )


def _working(options: Options) -> dict[Any, dict[str, Any]]:
    """Corner arithmetic has the exact corners, except where one rate is set against another."""
    working = options.working()
    if options.by_extension:
        for name, part in (("present_cost", Cycle.present), ("annual_cost", Cycle.annual)):
            for key, cost in options.exact(part).items():
                working[key][name] = cost
    return working


def _sentences(options: Options, judge: Evaluator, order: Standings, value: float) -> Iterator[str]:
    machine, year = options.machine(order.best), options.cycles[order.best].years
    action = "Replace" if machine is None else f"Buy {machine} and replace it"
    rule = f" ({judge.label})" if options.fuzzy else ""
    yield f"{action} at the end of year {year}, for an annual cost of {figure(value)}{rule}."
    if (rival := order.runner_up) is not None:
        name = f"{rival[0]} to year {rival[1]}" if machine else f"year {rival}"
        yield f"Next best is {name}, at {figure(order.values[rival])}."
        if options.fuzzy:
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
