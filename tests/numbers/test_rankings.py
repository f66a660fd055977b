"""The published figures are from Gagolewski and Caha's guide to the R package FuzzyNumbers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import betaincinv

from fuzzyopt.errors import InputError
from fuzzyopt.numbers import (
    RANKINGS,
    FuzzyNumber,
    Interval,
    Trapezoidal,
    Triangular,
    check_ranking,
    necessity,
    possibility,
    rank,
)


def indices(a, b):
    return [index(a, b, strict) for strict in (False, True) for index in (possibility, necessity)]


def test_published_curved_number():
    x = FuzzyNumber(lambda a: (-5 + 8 * betaincinv(0.4, 3, a), 6 + 14 * (1 - a) ** 4))
    assert x.cut(0.5) == pytest.approx((-4.583591, 6.875), abs=1e-6)
    assert x.expected_interval == pytest.approx((-5 + 8 * 0.4 / 3.4, 8.8), abs=1e-10)
    assert rank(x) == rank(x, "expected-interval") == pytest.approx(2.370588, abs=1e-6)
    assert rank(x, "graded-mean") == pytest.approx(1.736177, abs=1e-6)  # the guide's "value"
    weighted = rank(x, lambda x: np.dot(x.expected_interval, [0.75, 0.25]))
    assert weighted == pytest.approx(-0.8441176, abs=1e-6)


@pytest.mark.parametrize(
    "form", [lambda x: x, lambda x: FuzzyNumber(x.cut)], ids=["linear", "cuts"]
)
def test_published_possibility_and_necessity(form):
    x, y = form(Triangular(0.2, 1, 2.8)), form(Triangular(0, 1.8, 2.2))
    assert indices(x, y) == pytest.approx([0.7777778, 0.3846154, 0.4545455, 0], abs=1e-7)
    assert indices(-x, -y) == pytest.approx([1, 0.5454545, 0.6153846, 0.2222222], abs=1e-7)


corners = st.lists(st.integers(0, 9), min_size=4, max_size=4, unique=True).map(sorted)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(corners, corners)
def test_indices_follow_their_definitions(first, second):
    grid = np.linspace(-1, 10, 11001)
    a, b = (np.interp(grid, x, [0, 1, 1, 0]) for x in (first, second))
    below, above = np.maximum.accumulate(b), np.maximum.accumulate(b[::-1])[::-1]
    expected = [
        np.minimum(a, below).max(),
        np.maximum(1 - a, below).min(),
        np.minimum(a, 1 - above).max(),
        1 - np.minimum(a, above).max(),
    ]
    assert indices(Trapezoidal(*first), Trapezoidal(*second)) == pytest.approx(expected, abs=1e-3)


def test_ties_count_unless_strict():
    assert indices(2, 2) == [1, 1, 0, 0]
    assert indices(Interval(1, 2), Interval(2, 3)) == [1, 0, 0, 0]
    assert indices(Triangular(1, 3, 4), 2.5) == [1, 0.25, 1, 0.25]


@pytest.mark.parametrize(
    ("ranking", "value"),
    [
        ("yager", (1 + 2 + 4 + 9) / 4),
        ("graded-mean", (1 + 2 * 2 + 2 * 4 + 9) / 6),
        ("centroid", ((4**2 + 4 * 9 + 9**2) - (1 + 1 * 2 + 2**2)) / (3 * (4 + 9 - 1 - 2))),
        ("adamo", 6.5),
        ("adamo:0.8", 5),
    ],
)
def test_closed_forms(ranking, value):
    x = Trapezoidal(1, 2, 4, 9)
    assert rank(x, ranking) == pytest.approx(value, rel=1e-14)
    assert rank(FuzzyNumber(x.cut), ranking) == pytest.approx(value, rel=1e-13)
    assert rank(x + 1e9, ranking) - 1e9 == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("ranking", RANKINGS)
def test_a_plain_number_is_its_own_rank(ranking):
    assert rank(0.1, ranking) == 0.1


@pytest.mark.parametrize(
    ("ranking", "words"),
    [
        ("Yaeger", "did you mean 'yager'"),
        ("signed-distance", "'yager'"),
        ("adamo:high", "adamo:0.8"),
        ("adamo:2", "at most 1"),
        (None, "use one of"),
    ],
)
def test_unknown_rankings(ranking, words):
    with pytest.raises(InputError, match=words):
        check_ranking(ranking)


def test_a_ranking_function_must_give_a_number():
    with pytest.raises(InputError, match="must be a number"):
        rank(Triangular(1, 2, 3), lambda x: x.core)
