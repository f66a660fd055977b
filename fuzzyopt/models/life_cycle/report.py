"""The results of a life-cycle cost model: ranking, cuts, breakdown and failures."""

from __future__ import annotations

import typing
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from fuzzyopt.models.common.choice import Evaluator, cut_rows, standings
from fuzzyopt.models.life_cycle.activities import Phase
from fuzzyopt.models.life_cycle.costing import Costing
from fuzzyopt.models.life_cycle.flows import LOW
from fuzzyopt.models.life_cycle.renewal import KIJIMA
from fuzzyopt.numbers import as_fuzzy
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.text import Table, figure

BREAKDOWN = ("alternative", "activity", "phase", "lowest", "most_likely", "highest", "percent")
FAR = 2  # a forecast this many times as long as its data earns a warning


def report(
    costings: Mapping[str, Costing], likely: Mapping[str, Costing], best: str, evaluator: Evaluator
) -> Results:
    """``likely`` has the same alternatives on their most likely data."""
    costs = {name: costing.annual_cost for name, costing in costings.items()}
    order = standings(costs, evaluator, best, lambda a, b: costings[a].excess_over(costings[b]))
    fuzzy = any(cost.support[0] < cost.support[1] for cost in costs.values())
    summary = f"Choose {best}, at an equivalent annual cost of {figure(order.values[best])}"
    summary += f" ({evaluator.label})." if fuzzy else "."
    certainty = None if order.possibility is None else 1 - order.possibility
    if certainty is not None:
        summary += f" Next is {order.runner_up}, at {figure(order.values[order.runner_up])}"
        summary += f"; the certainty that {best} is cheaper is {certainty:.3g}." if fuzzy else "."

    annual = {name: cut_rows(cost) for name, cost in costs.items()}
    present = {name: cut_rows(costing.present_worth) for name, costing in costings.items()}
    ranking = [
        (name, value, annual[name][0][1], likely[name].annual_cost.most_likely, annual[name][0][2])
        for name, value in order.values.items()
    ]
    cuts = [
        (name, *cut, *worth[1:])
        for name in costs
        for cut, worth in zip(annual[name], present[name], strict=True)
    ]
    breakdown = [row for name in costs for row in _breakdown(costings[name], likely[name])]
    spread = ["lowest", "most likely", "highest"]
    tables = {
        "Ranking by equivalent annual cost": Table(
            ["alternative", evaluator.label, *spread], ranking
        ),
        "Equivalent annual cost and present worth by cut": Table(
            ["alternative", "alpha", "annual low", "annual high", "present low", "present high"],
            cuts,
        ),
        "Equivalent annual cost by activity": Table(
            ["alternative", "activity", "phase", *spread, "share %"], breakdown, labels=3
        ),
    }
    failures = {name: found for name in costs if (found := _failures(likely[name]))}
    if failures:
        fitted = ("shape", "scale", "q", "log_likelihood", "lifetime_failures")
        tables["Failures"] = Table(
            ["alternative", "process", "shape", "scale", "q", "log-likelihood", "in its life"],
            [(k, KIJIMA[f["kijima"]], *(f[key] for key in fitted)) for k, f in failures.items()],
            labels=2,
        )
    details = {
        "judged_by": evaluator.label,
        "cuts": annual,
        "present_worth_cuts": present,
        "breakdown": [dict(zip(BREAKDOWN, row, strict=True)) for row in breakdown],
        "runner_up": order.runner_up,
        "possibility": order.possibility,
        "certainty": certainty,
        "failures": failures,
    }
    notes = [note for each in costings.values() for note in _warnings(each)]
    notes += evaluator.notes if fuzzy else []
    objectives = {name: order.values[name] for name in costs}
    return Results({"alternative": best}, objectives, summary, tables, details, notes)


def _breakdown(costing: Costing, likely: Costing) -> Iterator[tuple[Any, ...]]:
    """Each payment as an annual cost. The most likely ones add up; the extremes need not."""
    total = likely.annual_cost.most_likely
    for phase in typing.get_args(Phase):
        pairs = [
            pair
            for pair in zip(costing.payments, likely.payments, strict=True)
            if pair[0].phase == phase and any(as_fuzzy("cost", pair[0].amount).support)
        ]
        factors, factor = (costing.factor(phase), likely.factor(phase)[0]) if pairs else ((), 0)
        for payment, usual in pairs:
            ends = [f * end for f in factors for end in as_fuzzy("cost", payment.amount).support]
            middle = factor * usual.amount
            share = round(100 * middle / total, 2) if total > 0 else None
            name = costing.alternative.name
            yield name, payment.name, phase, min(ends), middle, max(ends), share


def _failures(likely: Costing) -> dict[str, Any] | None:
    """The fit, and its forecast for the most likely hours and life."""
    forecast = likely.flows.forecast
    if not forecast:
        return None
    by_year = forecast.table()[LOW, 0].tolist()
    by_year[-1] *= forecast.years - (len(by_year) - 1)
    return {**asdict(forecast.fit), "by_year": by_year, "lifetime_failures": sum(by_year)}


def _warnings(costing: Costing) -> Iterator[str]:
    if forecast := costing.flows.forecast:
        fit, hours = forecast.fit, forecast.hours.support[1] * forecast.years
        if hours > FAR * fit.observed_until:
            rising = fit.kijima == 1 and fit.q > 0 and fit.shape > 1
            yield (
                f"the failures of {costing.alternative.name!r} are extrapolated to {hours:.0f} "
                f"hours, {hours / fit.observed_until:.3g} times as far as its data "
                f"({fit.failures} failures in {fit.observed_until:.6g} hours), so they are rough"
                + "; under Kijima I their rate rises without limit"
                * rising
            )
