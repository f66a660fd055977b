"""Every rule of interval arithmetic encloses its operation, on floats and on arrays alike."""

import math
import operator

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyopt.numbers import intervals

INF = math.inf
ends = st.integers(-40, 40).map(lambda tenths: tenths / 10)
ranges = st.tuples(ends, ends).map(lambda pair: tuple(sorted(pair)))
quick = settings(max_examples=40, deadline=None, derandomize=True)
FUNCTIONS = ["exp", "log", "sin", "cos", "tan", "asin", "acos", "cosh", "atanh", "acosh", "floor"]


def assert_encloses(found, function, *operands):
    grids = np.meshgrid(*(np.r_[np.linspace(*a, 41), np.clip(0, *a)] for a in operands))
    with np.errstate(all="ignore"):
        values = function(*grids)
    values = values[np.isfinite(values)]
    assert np.all((found[0] - 1e-9 <= values) & (values <= found[1] + 1e-9))
    if values.size and np.isfinite(found).all() and function not in (np.log, np.tan):
        assert found == pytest.approx((values.min(), values.max()), abs=0.7)


@pytest.mark.parametrize(
    ("rule", "function"),
    [
        (intervals.add, operator.add),
        (intervals.subtract, operator.sub),
        (intervals.multiply, operator.mul),
    ],
)
@quick
@given(ranges, ranges)
def test_arithmetic(rule, function, a, b):
    assert_encloses(rule(a, b), function, a, b)
    assert np.ravel(rule(tuple(np.c_[list(a)]), b)).tolist() == list(rule(a, b))


@quick
@given(ranges, st.sampled_from([-3, -2, -0.5, 0, 0.5, 1, 2, 3]))
def test_powers(a, n):
    assert_encloses(intervals.power(a, (n, n)), lambda x: x ** float(n), a)


@pytest.mark.parametrize("name", FUNCTIONS)
@quick
@given(ranges)
def test_functions(name, a):
    assert_encloses(intervals.apply(name, a), getattr(np, name), a)


def test_infinite_ends_and_overflow():
    assert intervals.multiply((0.0, INF), (0.0, INF)) == (0, INF)
    assert intervals.multiply((0.0, 0.0), intervals.WHOLE) == (0, 0)
    assert intervals.power((-1.0, 2.0), (-2, -2)) == (0.25, INF)
    assert intervals.apply("cos", intervals.WHOLE) == (-1, 1)
    assert intervals.apply("abs", (-INF, -2.0)) == (2, INF)
    assert intervals.apply("exp", (0.0, 1e3), overflow=1e100) == (1, 1e100)
