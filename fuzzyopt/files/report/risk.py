"""The section of a report that sets the risks of the crisp and the fuzzy decision side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from fuzzyopt.files.report.parts import Notes
from fuzzyopt.studies.risk.evaluation import AIMS, SAMPLING, Evaluation, Risk, percent
from fuzzyopt.text import Table, counted, differ, rounded

Risks = Mapping[str, Evaluation]  # by decision: "crisp" and "fuzzy", or only the latter


def risk(sides: Risks) -> Iterator[Any]:
    """The chance of any violation, the spread of each goal, and the constraints at risk."""
    fuzzy = sides["fuzzy"]
    yield f"Each decision was tried on {counted(fuzzy.samples, 'sample')} of the fuzzy data."
    kinds = {name: found.kind for name, found in fuzzy.risks.items()}
    shared = [name for name in kinds if all(name in side.risks for side in sides.values())]
    constraints = [name for name in shared if kinds[name] not in AIMS]
    at_risk = [n for n in constraints if any(_may_fail(side[n]) for side in sides.values())]
    if at_risk:
        yield _overall(sides, soft="soft constraint" in kinds.values())
    elif constraints:
        yield "No constraint is violated for any values of the fuzzy data."
    rows = [
        (name, decision, found.value, _span(found.range), found.mean, _span(found.percentiles))
        for name in shared
        if kinds[name] in AIMS and any(differ(*side[name].range) for side in sides.values())
        for decision, found in _by_decision(sides, name)
    ]
    if rows:
        yield Table(["goal", "decision", "most likely", "range", "mean", "90% of samples"], rows, 2)
    if at_risk:
        yield _constraints(sides, at_risk)
    notes = dict.fromkeys(note for side in sides.values() for note in side.notes)
    yield Notes([SAMPLING, *notes])


def _may_fail(found: Risk) -> bool:
    return found.necessity is not None and (
        found.necessity < 1 or bool(found.violation_probability)
    )


def _by_decision(sides: Risks, name: str) -> list[tuple[str, Risk]]:
    return [(decision, side[name]) for decision, side in sides.items()]


def _overall(sides: Risks, soft: bool) -> Table:
    found = sides.values()
    rows = [
        ["Any constraint is violated", *(percent(s.any_violation_probability) for s in found)],
        ["95% confidence interval", *(_shares(s.any_violation_interval) for s in found)],
    ]
    if soft:
        shares = (percent(side.any_beyond_tolerance_probability) for side in found)
        rows.append(["A hard constraint is violated or a tolerance exceeded", *shares])
    return Table(["share of samples", *sides], rows)


def _constraints(sides: Risks, names: list[str]) -> Table:
    """One row for each constraint, the riskiest for the fuzzy decision first."""

    def shares(name: str) -> list[float]:
        return [side[name].violation_probability or 0.0 for side in sides.values()]

    def severity(name: str) -> list[float]:
        """Using a tolerance is intended, so it counts for less than going beyond one."""
        beyond = [*sides.values()][-1][name].beyond_tolerance_probability
        return [shares(name)[-1] if beyond is None else beyond, *shares(name)[::-1]]

    rows = [
        [name, *map(percent, shares(name))]
        + [side[name].possibility for side in sides.values()]
        + [side[name].necessity for side in sides.values()]
        for name in sorted(names, key=severity, reverse=True)
    ]
    headers = [
        f"{word}, {side}" for word in ("violated", "possibility", "necessity") for side in sides
    ]
    return Table(["constraint", *headers], rows)


def _shares(ends: tuple[float, float]) -> str:
    return " to ".join(dict.fromkeys(map(percent, ends)))


def _span(ends: tuple[float, float] | None) -> str:
    return " to ".join(dict.fromkeys(rounded(end, *ends) for end in ends)) if ends else "-"
