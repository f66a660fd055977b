"""Our side of each comparison, against figures that were found without fuzzyopt."""

import functools
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from fuzzyopt import papers
from fuzzyopt.papers import containers, inventory
from fuzzyopt.papers.figures import VERDICTS, shipped_case
from fuzzyopt.papers.report import paper_text

reproduced = functools.cache(papers.reproduce)


def figures(name, title):
    (section,) = (s for s in reproduced(name).sections if title in s.title)
    return {figure.name: figure for figure in section.figures}


@pytest.mark.parametrize("name", papers.NAMES)
def test_the_verdicts_are_those_in_the_manual(name):
    page = (Path(__file__).parents[2] / "docs" / "papers.md").read_text(encoding="utf-8")
    counts = re.search(rf"^\| `{name}` \|.*\| (\d+) \| (\d+) \|$", page, re.M).groups()
    assert [reproduced(name).count(verdict) for verdict in VERDICTS] == [*map(int, counts), 0]


@pytest.mark.parametrize("name", papers.NAMES)
def test_every_figure_cause_and_input_is_printed(name):
    paper = reproduced(name)
    text = " ".join(paper_text(paper).split())
    for figure in (figure for section in paper.sections for figure in section.figures):
        # Figures that are too wide for one line stand above each other, with a label.
        assert any(
            f"{figure.name} {label}{figure.published} " in text for label in ("", "published ")
        )
        assert figure.verdict == "matches" or figure.cause.text in text
    assert paper.inputs
    assert all(f"{each.kind} input: {each.text}" in text for each in paper.inputs)


@pytest.mark.parametrize(
    ("name", "title", "figure", "value", "within"),
    [
        ("containers", "nonlinear", "T 1", [10.5**0.5], 1e-5),
        ("containers", "nonlinear", "total cost", [193.4190], 1e-4),
        ("selective-maintenance", "6.1", "X anti-ideal", [0.9386393], 1e-7),
        ("selective-maintenance", "6.1", "Y ideal", [0.9999119], 1e-7),
        ("selective-maintenance", "6.1", "Z ideal", [0.9979426], 1e-7),
        ("selective-maintenance", "6.1", "Z anti-ideal", [0.8856831], 1e-7),
        ("selective-maintenance", "6.1", "Z plan", [7, 12, 3], 0),
        ("selective-maintenance", "Table 2", "fuzzy trace", [2.994837], 1e-6),
        ("inventory", "best plan", "T*, W, shipped case", [0.315002, 636.3231], 1e-4),
        ("replacement", "Table 2", "Y(W), year 6", [2829.28], 0.01),
        ("replacement", "Section 5", "with Table 1's salvage values", [5], 0),
        ("life-cycle-cost", "Table 6", "A at alpha 0", [832024.56, 1248491.74], 0.01),
        ("life-cycle-cost", "Table 6", "B at alpha 0.6", [2145629.26, 2519146.23], 0.01),
    ],
)
def test_where_a_paper_is_wrong_ours_is_right(name, title, figure, value, within):
    found = figures(name, title)[figure]
    assert (found.verdict, list(found.ours)) == ("differs", pytest.approx(value, abs=within))


@pytest.mark.parametrize("m", range(1, 7))
def test_each_inventory_optimum_is_a_root_of_the_slope(m):
    table = figures("inventory", f"Table {m}")
    for below, above in inventory.SPREADS:
        demand = 600 + (above - below) / 4
        held = demand / 10 / m * (25 + 20 * (m * (1 - demand / 1000) - 1 + demand / 500))
        root = brentq(
            lambda t, held=held: held - (50 + 20 * m) / t**2 + 1e-3 - 0.199 - 2e-5 * t, 0.01, 1
        )
        assert table[f"{below}, {above}: T*, W"].ours[0] == pytest.approx(root, abs=1e-6)


def test_the_containers_costs_follow_from_table_3():
    case = shipped_case("three-containers")
    for container, *rows in zip(case.containers, containers.MGP, containers.NLP, strict=True):
        cycles, costs = np.array(rows, dtype=float).T
        solved = np.linalg.solve(np.column_stack([1 / cycles, cycles]), costs)
        assert solved == pytest.approx(
            [container.preventive_cost, container.corrective_cost], abs=1e-3
        )


def test_the_overruns_are_named():
    plans = figures("selective-maintenance", "6.1")
    needs = [plans[f"{group} plan"].cause.text.rpartition("needs ")[2] for group in "XYZ"]
    assert needs == ["replace_time 76 of 75.", "repair_time 41 of 40.", "replace_time 81 of 75."]
