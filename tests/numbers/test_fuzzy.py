import copy
import math
import operator
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyopt.errors import InputError
from fuzzyopt.numbers import (
    FuzzyNumber,
    Interval,
    Trapezoidal,
    Triangular,
    as_fuzzy,
    corner_power,
    corner_product,
    corner_quotient,
)

LEVELS = np.array([0, 0.013, 0.25, 1 / 3, 0.7, 0.999, 1])
KINDS = [
    Triangular(1, 2, 4),
    Trapezoidal(-1, 2, 3, 7),
    Interval(2, 5),
    FuzzyNumber(lambda alpha: (alpha**2, 3 - alpha)),
    FuzzyNumber([(0, 0, 9), (0.5, 1, 4), (1, 3, 3)]),
]
trapezoids = st.lists(st.integers(-9, 9), min_size=4, max_size=4).map(
    lambda corners: Trapezoidal(*sorted(corners))
)


def test_cuts_and_memberships_of_a_trapezoid():
    x = Trapezoidal(1, 3, 4, 8)
    assert x.cut(0.25) == (1.5, 7)
    assert (x.support, x.core, x.most_likely, x.expected_interval) == ((1, 8), (3, 4), 3.5, (2, 6))
    assert x.membership([0, 1, 2, 3.5, 7, 8, math.inf]).tolist() == [0, 0, 0.5, 1, 0.25, 0, 0]
    assert np.array(x.cut([[0, 1]])).tolist() == [[[1, 3]], [[8, 4]]]


def test_upright_sides_belong_to_the_number():
    assert Interval(2, 5).membership([1.99, 2, 5, 5.01]).tolist() == [0, 1, 1, 0]
    assert Triangular(2, 2, 2).membership(2) == 1


def test_the_core_is_exact_despite_rounding():
    assert Triangular(0.1, 0.3, 0.9).cut(1) == (0.3, 0.3)
    assert (Triangular(0.1, 0.3, 0.9) * Triangular(1, 3, 7)).core == (0.3 * 3, 0.3 * 3)


def test_general_numbers():
    curved, table = KINDS[3:]
    assert curved.membership([-1, 0, 0.25, 1.5, 2.9, 3]) == pytest.approx([0, 0, 0.5, 1, 0.1, 0])
    assert table.cut(0.75) == pytest.approx((2, 3.5))
    assert table == FuzzyNumber({1: (3, 3), 0: (0, 9), 0.5: (1, 4)})
    assert table.expected_interval == pytest.approx((1.25, 5))


def test_a_jump_in_the_cuts_is_followed():
    steps = FuzzyNumber(lambda alpha: (0, 5) if alpha <= 0.3 else (1, 2))
    assert (steps.cut(0.2999), steps.cut(0.3001)) == ((0, 5), (1, 2))
    assert steps.membership(4) == pytest.approx(0.3)


@pytest.mark.parametrize("x", KINDS, ids=repr)
def test_every_kind_is_a_value(x):
    assert {x, pickle.loads(pickle.dumps(x)), copy.deepcopy(x)} == {x}
    assert all(type(end) is float for end in (*x.cut(np.float32(0.5)), x.membership(2)))
    assert not any(hasattr(x, name) for name in ("__len__", "__iter__", "__getitem__"))
    with pytest.raises(AttributeError):
        x.corners = (1, 2, 3)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(trapezoids, trapezoids)
def test_arithmetic_equals_enumeration_for_any_signs(a, b):
    cases = [(operator.add, b), (operator.sub, b), (operator.mul, b)]
    cases += [(operator.truediv, b + 10), (operator.truediv, b - 10)]
    for operation, other in cases:
        x, y = (np.linspace(*number.cut(LEVELS), 5) for number in (a, other))
        values = operation(x[:, None], y).reshape(-1, len(LEVELS))
        expected = values.min(axis=0), values.max(axis=0)
        np.testing.assert_allclose(operation(a, other).cut(LEVELS), expected, atol=1e-10)


@pytest.mark.parametrize(
    ("result", "cut"),
    [
        (Triangular(-3, 1, 2) ** 2, (0, 2.25)),
        (Triangular(-3, 1, 2) ** 3, (-1, 3.375)),
        (Triangular(-4, -2, -1) ** -2, (1 / 9, 1 / 2.25)),
        (Triangular(0, 8, 10) ** 0.5, (2, 3)),
        (0.5 ** Triangular(1, 3, 5), (1 / 16, 1 / 4)),
        (Triangular(0, 1, 3) ** Triangular(0, 2, 4), (1 / 8, 8)),
        (6 / Triangular(1, 3, 3), (2, 3)),
        (abs(Triangular(-5, 1, 2)), (0, 2)),
        (np.float64(2) - Triangular(1, 3, 4), (-1.5, 0)),
    ],
)
def test_powers_and_plain_operands(result, cut):
    assert result.cut(0.5) == pytest.approx(cut, abs=1e-12)


def test_straight_sides_are_kept_only_where_that_is_exact():
    x = Triangular(1, 2, 4)
    assert repr(-2 * x + 1) == "Triangular(-7, -3, -1)"
    assert repr(x / 2 + Interval(0, 1)) == "Trapezoidal(0.5, 1, 2, 3)"
    assert repr(Interval(-1, 2) * Interval(3, 4)) == "Interval(-4, 8)"
    assert not hasattr(x * x, "corners")


def test_a_long_sum_of_curved_numbers():
    total = sum(Triangular(1, 2, 3) * Triangular(k, k + 1, k + 2) for k in range(200))
    assert total.cut(0.5) == pytest.approx((1.5 * 20000, 2.5 * 20200), rel=1e-12)


def test_corner_approximation():
    a, b = Trapezoidal(1, 2, 3, 4), Trapezoidal(2, 4, 5, 8)
    assert corner_product(a, b).corners == (2, 8, 15, 32)
    assert corner_quotient(a, b).corners == (1 / 8, 2 / 5, 3 / 4, 2)
    assert corner_power(a, 3).corners == (1, 8, 27, 64)
    assert corner_product(Triangular(-2, 1, 3), Triangular(-5, -1, 1)).corners == (-15, -1, 10)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Triangular(3, 2, 4), r"rising order, not \(3, 2, 4\)"),
        (lambda: Interval(0, math.inf), "finite"),
        (lambda: as_fuzzy("repair_time", [1, math.nan, 3]), "repair_time must be a finite"),
        (lambda: as_fuzzy("repair_time", (4, 3, 2, 1)), "repair_time must have its corners"),
        (lambda: as_fuzzy("repair_time", [1, 2]), "repair_time must be one number, three"),
        (lambda: as_fuzzy("repair_time", True), "repair_time must be a number"),
        (lambda: KINDS[0].cut(1.5), "alpha must be at most 1"),
        (lambda: KINDS[0].cut([0.5, math.nan]), "alpha must be a finite"),
        (lambda: KINDS[0].membership("2"), "x must be a number"),
        (lambda: 1 / Triangular(0, 1, 2), "may be zero"),
        (lambda: KINDS[0] / 0, "may be zero"),
        (lambda: corner_quotient(1, KINDS[1]), "may be zero"),
        (lambda: KINDS[1] ** -1, "no negative power"),
        (lambda: KINDS[1] ** 0.5, "whole exponent"),
        (lambda: KINDS[0] * 1e308, "finite"),
        (lambda: KINDS[0] ** 1000, "finite"),
        (lambda: FuzzyNumber(lambda alpha: (-alpha, alpha)), "nested"),
        (lambda: FuzzyNumber(lambda alpha: (2 * alpha, 1)), "nested"),
        (lambda: FuzzyNumber(lambda alpha: alpha), r"\(low, high\)"),
        (lambda: FuzzyNumber([(0, 1, 4), (0.5, 2, 3)]), "alpha 1"),
        (lambda: FuzzyNumber([(0, 1, 4), (1, 2, 3), (1, 2, 2)]), "twice"),
        (lambda: FuzzyNumber([1, 2, 3]), "use Triangular"),
        (lambda: float(KINDS[0]), "FuzzyParam.*rank"),
        (lambda: max(KINDS[:2]), "rank"),
    ],
)
def test_faults_are_named(make, words):
    with pytest.raises(InputError, match=words):
        make()


@pytest.mark.parametrize("operation", [operator.mul, operator.sub, operator.le, operator.eq])
def test_a_model_is_pointed_to_fuzzy_param(operation):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    for operands in ((m.x, KINDS[0]), (KINDS[0], 2 * m.x + 1)):
        with pytest.raises(InputError, match="FuzzyParam"):
            operation(*operands)
