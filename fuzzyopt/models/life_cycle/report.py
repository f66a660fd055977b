"""The results of a life-cycle cost model: ranking, cuts, breakdown, savings and failures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from fuzzyopt.models.common.choice import Evaluator, cut_rows, standings
from fuzzyopt.models.common.wording import likely_and_range
from fuzzyopt.models.life_cycle.activities import PHASES
from fuzzyopt.models.life_cycle.costing import Costing
from fuzzyopt.models.life_cycle.flows import LOW
from fuzzyopt.models.life_cycle.renewal import KIJIMA
from fuzzyopt.models.life_cycle.savings import measures
from fuzzyopt.numbers import as_fuzzy
from fuzzyopt.program.builtin.model import Results
from fuzzyopt.text import Table, listed, rounded

BREAKDOWN = ("alternative", "activity", "phase", "lowest", "most_likely", "highest", "percent")
MEASURES = {
    "net_savings": "net savings",
    "savings_to_investment_ratio": "savings-to-investment ratio",
    "adjusted_internal_rate_of_return": "adjusted internal rate of return",
    "discounted_payback": "discounted payback (year)",
    "simple_payback": "simple payback (year)",
}
FAR = 2  # a forecast this many times as long as its data gets a warning


def report(
    costings: Mapping[str, Costing],
    likely: Mapping[str, Costing],
    best: str,
    evaluator: Evaluator,
    base: str | None,
    currency: str | None,
) -> Results:
    """Describe the choice. ``likely`` has the same alternatives on their most likely data."""
    costs = {name: costing.annual_cost for name, costing in costings.items()}
    order = standings(costs, evaluator, best, lambda a, b: costings[a].excess_over(costings[b]))
    fuzzy = any(cost.support[0] < cost.support[1] for cost in costs.values())
    usual = {name: costing.annual_cost.most_likely for name, costing in likely.items()}
    cost = likely_and_range(usual[best], *costs[best].support, unit=currency)
    summary = f"Choose {best}. Its {'most likely ' * fuzzy}equivalent annual cost is {cost}."
    certainty = None if order.possibility is None else 1 - order.possibility
    if certainty is not None:
        summary += f" Next is {order.runner_up}, at {rounded(usual[order.runner_up], usual[best])}"
        sure = f"; the certainty that {best} is cheaper is {rounded(round(certainty, 3))}."
        summary += sure if fuzzy else "."
    savings = {
        name: measures((costings[name], costings[base]), (likely[name], likely[base]))
        for name in order.values
        if base is not None and name != base
    }
    if savings:
        name = best if best in savings else next(iter(savings))
        summary += f" Against {base}, {name} {_savings_sentence(savings[name], currency)}"
    if fuzzy:
        minimised = rounded(order.values[best])
        summary += f" The value that was minimised is {minimised} ({evaluator.label})."

    annual = {name: cut_rows(cost) for name, cost in costs.items()}
    present = {name: cut_rows(costing.present_worth) for name, costing in costings.items()}
    ranking = [
        (name, value, annual[name][0][1], usual[name], annual[name][0][2])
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
    if savings:
        tables[f"Savings against {base}"] = _savings_table(savings)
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
        **({} if base is None else {"savings": savings}),
    }
    notes = [note for each in costings.values() for note in _warnings(each)]
    notes += [
        f"{name!r} pays back in year {year}, but later costs reverse that"
        for name, found in savings.items()
        if (year := found["discounted_payback"]) is not None
        and min(found["cumulative_net_savings"][year + 1 :], default=0) < 0
    ]
    notes += evaluator.notes if fuzzy else []
    objectives = {name: order.values[name] for name in costs}
    return Results({"alternative": best}, objectives, summary, tables, details, notes)


def _savings_sentence(found: Mapping[str, Any], currency: str | None) -> str:
    saved = likely_and_range(found["net_savings"], *found["net_savings_range"], unit=currency)
    parts, year = [f"has net savings of {saved}"], found["discounted_payback"]
    if (ratio := found["savings_to_investment_ratio"]) is not None:
        parts.append(f"has a savings-to-investment ratio of {rounded(ratio)}")
    if year != 0:
        parts.append(f"pays back in year {year} (discounted)" if year else "does not pay back")
    return f"{listed(parts)}."


def _savings_table(savings: Mapping[str, Mapping[str, Any]]) -> Table:
    rows = []
    for name, found in savings.items():
        for key, label in MEASURES.items():
            low, high = found.get(f"{key}_range") or (None, None)
            cells = [low, found[key], high]
            if key.endswith("payback"):
                stated = (f"{key}_range" in found, True, f"{key}_range" in found)
                cells = [
                    "never" if x is None and has else x
                    for x, has in zip(cells, stated, strict=True)
                ]
            rows.append((name, label, *cells))
    return Table(["alternative", "measure", "lowest", "most likely", "highest"], rows, labels=2)


def _breakdown(costing: Costing, likely: Costing) -> Iterator[tuple[Any, ...]]:
    """Each payment as an annual cost. The most likely ones add up; the extremes need not."""
    total = likely.annual_cost.most_likely
    for phase in PHASES:
        pairs = [
            pair
            for pair in zip(costing.payments, likely.payments, strict=True)
            if pair[0].phase == phase and any(as_fuzzy("cost", pair[0].amount).support)
        ]
        for payment, usual in pairs:
            factors, factor = costing.factor(payment), likely.factor(usual)[0]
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
                f"the failures of {costing.alternative.name!r} are extrapolated to {hours:,.0f} "
                f"hours, {hours / fit.observed_until:.3g} times as far as its data "
                f"({fit.failures} failures in {rounded(float(fit.observed_until))} hours), "
                "so they are rough" + "; under Kijima I their rate rises without limit" * rising
            )
