"""Biswas and Pramanik's Table 2."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyopt.models.common.choice import corners
from fuzzyopt.numbers import Trapezoidal
from fuzzyopt.papers.figures import Cause, Figure, Input, Section, agree, numbers, shipped_case
from fuzzyopt.papers.replacement_table import TABLE_2
from fuzzyopt.program.solution import Solution
from fuzzyopt.program.solving.solve import solve

TITLE = (
    'Biswas and Pramanik, "Fuzzy Approach to Replacement Problem with Value of Money Changes with '
    'Time"'
)
INPUTS = (
    Input(
        "inferred",
        "year 6's salvage value is (780, 800, 850, 900), as in Table 2, and not Table 1's "
        "(550, 570, 590, 600). The published decision follows from Table 2's alone.",
    ),
)

YEAR = "6"
TABLE_1_SALVAGE = Trapezoidal(550, 570, 590, 600)
# The row, year and corner of each figure that does not follow from those above it.
SLIPS = {("R v^(n-1)", 6): 3, ("sum v^(n-1)", 5): 3, ("W", 1): 0, ("W", 6): 0, ("W", 7): 0}
CUT = (
    "The paper cuts the discount factor v to two decimals and its powers to three, and carries "
    "its slips on. Each such figure follows from the printed ones before it, and the same steps "
    "with v uncut give ours."
)

Rows = Mapping[str, Any]  # for each row of the table, an array of years by corners


def sections() -> Iterator[Section]:
    """Solve in the paper's corner arithmetic, and exactly."""
    case = shipped_case("replacement")
    solution = solve(replace(case, arithmetic="trapezoidal"))
    yield Section(
        "Table 2, the working for each year",
        list(_working(case, solution)),
        "R is the running cost, S the salvage value, v the discount factor, W the annual cost and "
        "Y its Yager index. Ours is in the paper's corner arithmetic, unrounded.",
    )
    yield Section("Section 5, the year of replacement", list(_years(case, solution)))


def _working(case: Any, solution: Solution) -> Iterator[Figure]:
    ours = _ours(solution)
    printed = {row: np.array([numbers(cell) for cell in cells]) for row, cells in TABLE_2.items()}
    factor = 1 / (1 + np.array(corners(case.interest))[::-1])
    powers = np.arange(len(printed["R"]) + 1)[:, None]
    again = _steps(case, _cut(_cut(factor, 2) ** powers, 3), printed)
    uncut = _steps(case, factor**powers, ours)
    for row, cells in TABLE_2.items():
        for year, published in enumerate(cells, 1):
            found, cause = ours[row][year - 1], None
            if row in again:
                holds = np.allclose(uncut[row][year - 1], found, rtol=1e-9)
                cause = _cause(published, again[row][year - 1], SLIPS.get((row, year)), holds)
            yield Figure(f"{row}, year {year}", published, list(found), cause)


def _ours(solution: Solution) -> Rows:
    """Our intermediate figures, under the paper's headings."""
    names = {
        "R": "running_cost",
        "v^(n-1)": "discount_factor",
        "sum R v^(n-1)": "present_running_cost",
        "S": "salvage_value",
        "S v^n": "present_salvage_value",
        "sum v^(n-1)": "annuity_factor",
        "present cost": "present_cost",
        "W": "annual_cost",
    }
    working = solution.details["working"]
    rows = {row: np.array([year[name] for year in working]) for row, name in names.items()}
    rows["R v^(n-1)"] = np.diff(rows["sum R v^(n-1)"], axis=0, prepend=0)
    rows["Y(W)"] = np.array([[year["value"]] for year in solution.details["cost_by_year"]])
    return rows


def _steps(case: Any, powers: Any, rows: Rows) -> Rows:
    """Each row as it follows from the earlier ``rows``, given v to the powers 0 to 7."""

    def added(total: str, term: str) -> Any:
        return np.vstack([np.zeros(4), rows[total][:-1]]) + rows[term]

    purchase = np.array(corners(case.purchase_cost))
    return {
        "v^(n-1)": powers[:-1],
        "R v^(n-1)": rows["R"] * rows["v^(n-1)"],
        "sum R v^(n-1)": added("sum R v^(n-1)", "R v^(n-1)"),
        "S v^n": rows["S"] * powers[1:],
        "sum v^(n-1)": added("sum v^(n-1)", "v^(n-1)"),
        "present cost": purchase + rows["sum R v^(n-1)"] - rows["S v^n"][:, ::-1],
        "W": rows["present cost"] / rows["sum v^(n-1)"][:, ::-1],
        "Y(W)": rows["W"].mean(axis=1, keepdims=True),
    }


def _cause(published: str, again: Any, slip: int | None, holds: bool) -> Cause:
    if slip is None:
        return Cause(CUT, list(again), holds)
    parts = published.split(", ")
    wrong = parts.pop(slip)
    right = f"{again[slip]:.{len(wrong.partition('.')[2])}f}"
    others = agree(", ".join(parts), list(np.delete(again, slip)))
    return Cause(
        f"A slip: {wrong} where the paper's own earlier figures give {right}.",
        holds=holds and others and not agree(wrong, [again[slip]]),
    )


def _cut(values: Any, places: int) -> Any:
    return np.floor(values * 10**places + 1e-9) / 10**places


def _years(case: Any, solution: Solution) -> Iterator[Figure]:
    yield Figure("corner arithmetic", YEAR, [solution.decision["year"]])
    year = solve(replace(case, arithmetic="exact")).decision["year"]
    yield Figure("exact arithmetic", YEAR, [year])
    years = list(case.years)
    years[5] = replace(years[5], salvage_value=TABLE_1_SALVAGE)
    other = solve(replace(case, years=years, arithmetic="trapezoidal")).decision["year"]
    cause = Cause(
        "Tables 1 and 2 disagree on year 6's salvage value, and the decision depends on it.",
        [solution.decision["year"]],
    )
    yield Figure("with Table 1's salvage values", YEAR, [other], cause)
