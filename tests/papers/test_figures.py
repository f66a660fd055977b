import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyopt.papers.figures import Cause, Figure, Paper, Section, agree
from fuzzyopt.papers.report import paper_text


@pytest.mark.parametrize(
    ("printed", "values", "expected"),
    [
        ("2.2360", [2.236068], True),
        ("2.2360", [2.23611], False),
        ("2.236", [2.23611], True),
        ("-0.030", [0.03], False),
        ("6", [5], False),
        ("0.3", [0.2], False),  # 0.3 - 0.2 is below 0.1 in floating point
        ("832172.3, 1248204", [832172.35, 1248204.9], True),
        ("832172.3, 1248204", [832172.5, 1248204], False),
        ("1, 2", [1], False),
        ("1", [], False),
        ("1", [math.nan], False),
    ],
)
def test_the_tolerance_is_the_last_printed_digit(printed, values, expected):
    assert agree(printed, values) is expected


@settings(derandomize=True, deadline=None, database=None, max_examples=50)
@given(st.floats(-1e4, 1e4), st.integers(0, 7))
def test_a_value_agrees_with_its_rounding_and_not_two_units_away(value, places):
    assert agree(f"{value:.{places}f}", [value])
    assert not agree(f"{value + 2 * 10**-places:.{places}f}", [value])


@pytest.mark.parametrize(
    ("ours", "cause", "verdict", "shown"),
    [
        (1.5, None, "matches", "matches"),
        (1.5, Cause("Why.", holds=False), "matches", "matches"),
        (2.0, None, "fails", "FAILS: it should match"),
        (2.0, Cause("Why."), "differs", "differs [1]\n\n[1] Why."),
        (2.0, Cause("Why.", [1.5]), "differs", "differs [1]"),
        (2.0, Cause("Why.", [1.7]), "fails", "FAILS: [1] does not explain it"),
        (2.0, Cause("Why.", [1.5], holds=False), "fails", "FAILS: [1] does not explain it"),
    ],
)
def test_a_cause_counts_only_if_it_is_confirmed(ours, cause, verdict, shown):
    figure = Figure("x", "1.5", [ours], cause)
    paper = Paper("name", "title", (), [Section("Table", [figure])])
    assert (figure.verdict, paper.passed) == (verdict, verdict != "fails")
    assert shown in paper_text(paper)
