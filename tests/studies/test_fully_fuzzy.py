"""Fully fuzzy LPs, against Kumar, Kaur and Singh's examples and against fuzzy arithmetic."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import fuzzyopt as fo

C, A, B = (
    [(1, 6, 9), (2, 3, 8)],
    [[(2, 3, 4), (1, 2, 3)], [(-1, 1, 2), (1, 3, 4)]],
    [(6, 16, 30), (1, 17, 30)],
)
SECOND = (
    [(1, 2, 3), (2, 3, 4)],
    [[(0, 1, 2), (1, 2, 3)], [(1, 2, 3), (0, 1, 2)]],
    [(2, 10, 24), (1, 8, 21)],
)


# The first two are the paper's, as recalled and recomputed. The third has one constraint fewer.
@pytest.mark.parametrize(
    ("data", "x", "objective", "rank"),
    [
        ((C, A, B), [(1, 2, 3), (4, 5, 6)], (9, 27, 75), 34.5),
        (SECOND, [(1, 2, 3), (2, 4, 6)], (5, 16, 33), 17.5),
        ((C, A[:1], B[:1]), [(0, 4 / 3, 4 / 3), (6, 6, 74 / 9)], (12, 26, 700 / 9), 319 / 9),
    ],
)
def test_the_examples(data, x, objective, rank, tmp_path):
    result = fo.fully_fuzzy_lp(data[0], A_eq=data[1], b_eq=data[2], sense="max")
    assert [v.corners for v in result.x] == [pytest.approx(v, abs=1e-7) for v in x]
    assert (result.objective.corners, result.rank) == (
        pytest.approx(objective),
        pytest.approx(rank),
    )
    for suffix in ("csv", "xlsx", "json"):
        fo.save(result, tmp_path / f"x.{suffix}")
    loaded = fo.load_result(tmp_path / "x.json")
    assert (loaded.x, str(loaded)) == (result.x, str(result))
    assert list(loaded.to_frame()["name"]) == ["objective", "x[0]", "x[1]"]


def test_the_sense_and_the_forms_of_the_data():
    c, arrays = [fo.Triangular(*v) for v in C], {"A_eq": np.array(A[:1]), "b_eq": np.array(B[:1])}
    assert fo.fully_fuzzy_lp(c, **arrays).rank == pytest.approx(32.96875)
    assert fo.fully_fuzzy_lp(c, **arrays, sense=pyo.maximize).rank == pytest.approx(319 / 9)
    crisp = {"A_ub": [[2, 1], [1, 3], [0, 0]], "b_ub": [10, 15, 1]}
    assert fo.fully_fuzzy_lp([-5, -4], **crisp).rank == pytest.approx(
        linprog([-5, -4], **crisp).fun
    )


@settings(derandomize=True, deadline=None, database=None, max_examples=15)
@given(st.integers(0, 10**6))
def test_the_answer_holds_in_fuzzy_arithmetic_and_beats_a_known_point(seed):
    draw = np.random.default_rng(seed)

    def triangles(low):
        return [fo.Triangular(*sorted(draw.integers(low, 6, 3).tolist())) for _ in range(3)]

    def corners(row, x):
        total = sum(a * v for a, v in zip(row, x, strict=True))
        return np.array([total.support[0], total.most_likely, total.support[1]])

    c, equal, upper, known = triangles(-5), triangles(-5), triangles(1), triangles(0)
    b_eq, b_ub = corners(equal, known), corners(upper, known) + 2
    result = fo.fully_fuzzy_lp(c, A_eq=[equal], b_eq=[b_eq], A_ub=[upper], b_ub=[b_ub])
    assert corners(equal, result.x) == pytest.approx(b_eq, abs=1e-6)
    assert all(corners(upper, result.x) <= b_ub + 1e-6)
    assert result.objective.corners == pytest.approx(corners(c, result.x), abs=1e-6)
    assert result.rank <= corners(c, known) @ [0.25, 0.5, 0.25] + 1e-6


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ({"A_eq": [[(1, 2, 3)]], "b_eq": [4]}, "infeasible"),
        ({"A_eq": [[0]], "b_eq": [4]}, "infeasible"),
        ({"sense": "max"}, "unbounded"),
    ],
)
def test_no_solution_is_an_error(arguments, status):
    with pytest.raises(fo.SolveError) as caught:
        fo.fully_fuzzy_lp([1], **arguments)
    assert caught.value.solution.status == status


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"c": []}, "c is empty"),
        ({"c": fo.Triangular(1, 2, 3)}, "c must be a list"),
        ({"c": [(3, 2, 1)]}, r"c\[0\] must be three corners in rising order"),
        ({"c": [fo.Trapezoidal(1, 2, 3, 4)]}, "triangular"),
        ({"c": [float("nan")]}, "finite"),
        ({"A_eq": A}, "given together"),
        ({"A_ub": A, "b_ub": B[:1]}, "each row of A_ub"),
        ({"A_eq": [[1]], "b_eq": [1]}, r"A_eq\[0\] needs as many entries as c"),
        ({"sense": "up"}, "sense"),
        ({"alpha": 0.5}, "alpha"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(fo.InputError, match=message):
        fo.fully_fuzzy_lp(**{"c": C} | arguments)
