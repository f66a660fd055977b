import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyopt.errors import InputError
from fuzzyopt.numbers import Interval, Triangular, extend, rank

X = Triangular(0, 0.5, 3)


@pytest.mark.parametrize(
    ("method", "support"), [("exact", (-3, 1)), ("dsw", (-3, 6)), ("vertex", (-3, 1))]
)
def test_methods_on_a_hill(method, support):
    hill = extend(lambda x: x * (2 - x), X, method=method)
    assert hill.support == pytest.approx(support, abs=1e-6)
    assert hill.core == (0.75, 0.75)
    low, high = hill.cut(np.linspace(0, 1, 777))
    assert np.diff(low).min() > -1e-9
    assert np.diff(high).max() < 1e-9


def test_only_the_vertex_method_misses_an_inner_extremum():
    assert extend(lambda x: x * (2 - x), Interval(0, 3), method="vertex").support == (-3, 0)
    assert extend(lambda x: x * (2 - x), Interval(0, 3)).support == pytest.approx((-3, 1))


@pytest.mark.parametrize("method", ["exact", "vertex", "dsw"])
def test_methods_agree_when_each_argument_occurs_once(method):
    def worth(cost, years, rate):
        return cost * np.exp(-years * rate)

    result = extend(worth, Triangular(1, 2, 4), 10, Triangular(0.1, 0.2, 0.3), method=method)
    assert result.cut(0.3) == pytest.approx((worth(1.3, 10, 0.27), worth(3.4, 10, 0.13)), rel=1e-10)


def test_the_rank_is_exact_across_a_kink():
    # The low end is 0 up to alpha 1/3, then (3 alpha - 1)^2; the high end is (3 - alpha)^2.
    assert rank(extend(np.square, Triangular(-1, 2, 3))) == pytest.approx(
        (8 / 9 + 19 / 3) / 2, 1e-9
    )


@pytest.mark.parametrize(
    ("function", "box", "least"),
    [
        (lambda x, y: 100 * (y - x * x) ** 2 + (1 - x) ** 2, [(-2, 2), (-1, 3)], 0),
        (
            lambda x, y: (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2,
            [(-3, 3), (-2, 2)],
            -1.0316284535,
        ),
        (lambda x: np.sin(x) + np.sin(10 * x / 3), [(2.7, 7.5)], -1.8995993492),
        (lambda *x: sum((v - 0.2) ** 2 for v in x), [(-1, 2)] * 12, 0),
    ],
    ids=["Rosenbrock", "six-hump camel", "two sines", "twelve arguments"],
)
def test_known_global_minima(function, box, least):
    result = extend(function, *(Interval(*ends) for ends in box))
    assert result.support[0] == pytest.approx(least, abs=1e-9)


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.lists(st.integers(-3, 3), min_size=4, max_size=4))
def test_exact_lies_between_a_grid_and_interval_arithmetic(c):
    def f(x, y):
        return c[0] * x * x + c[1] * x * y + c[2] * np.cos(2 * y) + c[3] * x

    a, b = Interval(-1, 2), Interval(-2, 1.5)
    grid = f(np.linspace(-1, 2, 301)[:, None], np.linspace(-2, 1.5, 301))
    (low, high), outer = extend(f, a, b).support, extend(f, a, b, method="dsw").support
    assert outer[0] - 1e-9 <= low <= grid.min() + 1e-9
    assert grid.max() - 1e-9 <= high <= outer[1] + 1e-9
    assert (low, high) == pytest.approx((grid.min(), grid.max()), abs=2e-3)


def test_functions_that_take_no_arrays():
    assert extend(math.exp, X).cut(0.5) == pytest.approx((math.exp(0.25), math.exp(1.75)))
    assert extend(lambda x: x if x > 1 else 1.0, Interval(0, 3)).support == (1, 3)
    # Given an array this runs, but adds up the wrong things.
    assert extend(lambda x: x + np.sum(x), X).support == (0, 6)


def test_plain_arguments_keep_their_type():
    assert extend(lambda x, n: sum(x for _ in range(n)), X, 3).support == (0, 9)
    assert extend(math.hypot, 3, 4.0) == Triangular(5, 5, 5)


def test_the_result_holds_no_function():
    multiples = [extend(lambda x: n * x, X) for n in (1, 2)]  # noqa: B023
    assert [x.support for x in pickle.loads(pickle.dumps(multiples))] == [(0, 3), (0, 6)]


@pytest.mark.parametrize(
    ("function", "method", "words"),
    [
        (np.log, "exact", r"value at \(0\) must be a finite"),
        (math.log, "vertex", r"fails at \(0\)"),
        (np.tan, "exact", r"unbounded near \(1.5708\)"),
        (lambda x: 1 / (x - 1), "dsw", "may be zero"),
        (math.exp, "dsw", "use method='exact'"),
        (lambda x: x if x > 1 else 1, "dsw", "use method='exact'"),
        (lambda x: (x, x), "exact", "must be a number"),
        (np.exp, "vertices", "did you mean 'vertex'"),
        (X, "exact", "function first"),
    ],
)
def test_faults_are_named(function, method, words):
    with pytest.raises(InputError, match=words):
        extend(function, X, method=method)
