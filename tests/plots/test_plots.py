import io
import math
from dataclasses import replace
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure

import fuzzyopt as fo
from fuzzyopt.studies.benchmark.study import Trial

CASES = Path(__file__).parents[2] / "models"


@pytest.fixture
def ax():
    return Figure().add_subplot()


def case(name):
    return fo.load_case(CASES / f"{name}.toml")


@cache
def solved(name):
    return fo.solve(case(name))


def marks(ax):
    dots = [line for line in ax.lines if line.get_marker() in ("o", "<")]
    return np.concatenate([line.get_xydata() for line in dots])


def written(ax):
    """The text as it is drawn; anything typeset as mathematics would come out in pieces."""
    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(stream, format="svg")
    return {node.text for node in ElementTree.fromstring(stream.getvalue()).iterfind(".//{*}text")}


def one_goal(**goal):
    m = pyo.ConcreteModel()
    m.T = pyo.Var(domain=pyo.PositiveReals)
    m.repair = fo.FuzzyParam(fo.Triangular(8, 10, 13))
    m.cost = fo.Goal(100 / m.T + m.repair * m.T, **goal)
    return m


def test_new_axes_are_made_when_none_are_given():
    matplotlib.use("agg")
    from matplotlib import pyplot

    ax = fo.plots.fuzzy_numbers((1, 2, 4))
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


def test_a_curved_number_is_drawn_along_its_membership(ax):
    assert fo.plots.fuzzy_numbers([fo.Triangular(1, 2, 3) ** 2, 5], ax=ax) is ax
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(y, 1 - abs(np.sqrt(x) - 2), atol=1e-9)
    assert (x.min(), x.max()) == pytest.approx((1, 9))
    assert set(ax.lines[1].get_xdata()) == {5}


def test_names_stay_text(ax):
    names = ["$a$", r"$\frac$", r"\$b\$", "_first", "<b>x</b>", "50%"]
    assert set(names) <= written(fo.plots.fuzzy_numbers(dict.fromkeys(names, (1, 2, 3)), ax=ax))
    solution = solved("single-container")
    solution = replace(solution, grades=dict.fromkeys(names, solution.grades["time"]))
    assert set(names) <= written(fo.plots.memberships(solution, ax=Figure().add_subplot()))


def test_one_membership_is_drawn_in_its_units_with_its_bends(ax):
    m = one_goal(target=60, tolerance=5, breakpoints=[(0.5, 0.8)])
    fo.plots.memberships(fo.solve(m), ax=ax)
    x, y = ax.lines[0].get_data()
    assert np.interp([59, 60, 62.5, 65, 66], x, y) == pytest.approx([1, 1, 0.8, 0, 0])
    best = 20 * math.sqrt(10)
    assert marks(ax)[0] == pytest.approx((best, 0.8 * (65 - best) / 2.5))


def test_both_sides_of_an_equality_and_a_lower_limit(ax):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.near = fo.SoftConstraint(m.x == 1, tolerance=2)
    m.floor = fo.SoftConstraint(m.x >= 3, tolerance=6)
    solution = fo.solve(m)  # x = 1.5: a quarter of each tolerance
    x, y = fo.plots.memberships(solution, "near", ax=ax).lines[0].get_data()
    assert np.interp([-1, 0, 1, 2, 3], x, y) == pytest.approx([0, 0.5, 1, 0.5, 0])
    rows = fo.plots.memberships(solution, ax=Figure().add_subplot())
    assert marks(rows)[:, 0] == pytest.approx([0.25, 0.25])
    assert {"1.5", "3", "-3", "0.750"} <= written(rows)


def test_of_many_memberships_the_lowest_are_drawn(ax):
    solution = solved("single-container")
    grades = {f"g{n}": replace(solution.grades["time"], membership=1 - n / 99) for n in range(100)}
    fo.plots.memberships(replace(solution, grades=grades), ax=ax)
    assert [t.get_text() for t in ax.get_yticklabels()] == [f"g{n}" for n in range(99, 87, -1)]
    assert ax.get_title("right") == "the 12 least satisfied of 100"


def test_a_container_cost_curve(ax):
    x, y = fo.plots.cost_curves(solved("single-container"), ax=ax).lines[0].get_data()
    np.testing.assert_allclose(y, 100 / x + 10 * x)
    assert marks(ax)[0] == pytest.approx((20 / 9, 45 + 200 / 9))


@pytest.mark.parametrize(("name", "x"), [("inventory", "cycle_time"), ("replacement", "year")])
def test_the_mark_is_the_lowest_point_of_the_curves(name, x, ax):
    solution = solved(name)
    *curves, _ = fo.plots.cost_curves(solution, ax=ax).lines
    cost = solution.objectives["annual_cost"]
    assert marks(ax).tolist() == [[solution.decision[x], cost]]
    assert min(min(line.get_ydata()) for line in curves) == pytest.approx(cost, rel=1e-3)


def test_alternatives_are_drawn_by_their_cuts(ax):
    solution = solved("pump-totals")
    x = fo.plots.cost_curves(solution, ["B"], ax=ax).lines[0].get_xdata()
    assert [0, min(x), max(x)] == pytest.approx(solution.details["cuts"]["B"][0])
    assert {"B", "decision: A"} <= written(ax)


def test_crisp_against_fuzzy(ax):
    comparison = fo.compare(case("single-container"))
    fo.plots.crisp_against_fuzzy(comparison, ax=ax)
    widths = [bar.get_width() for bar in ax.patches]
    assert widths == pytest.approx([100 * ((45 + 200 / 9) / 70 - 1), 100 / 9], rel=1e-5)
    assert {"cost rate tank", "70 → 67.22"} <= written(ax)
    other = Figure().add_subplot()
    fo.plots.crisp_against_fuzzy(comparison, "decision tank", operator="arithmetic-mean", ax=other)
    assert [bar.get_width() for bar in other.patches] == pytest.approx([50 * 5**0.5 - 100], 1e-4)


def test_the_band_runs_between_the_two_attitudes(ax):
    sweep = fo.sweep(one_goal(), values=[1, 0, 0.5])
    high, low = fo.plots.alpha_bands(sweep, ax=ax).lines
    alpha = np.array([0, 0.5, 1])
    np.testing.assert_allclose(high.get_data(), [alpha, 20 * np.sqrt(13 - 3 * alpha)])
    np.testing.assert_allclose(low.get_data(), [alpha, 20 * np.sqrt(8 + 2 * alpha)])
    assert {"pessimistic", "optimistic", "alpha", "cost"} <= written(ax)


def test_a_value_without_a_solution_is_a_gap_and_a_cross(ax):
    sweep = fo.sweep(case("single-container"), "available_time", [1, 2])
    curve, crosses = fo.plots.alpha_bands(sweep, "decision tank", ax=ax).lines
    np.testing.assert_allclose(curve.get_ydata(), [math.nan, 20 / 9])
    assert list(crosses.get_xdata()) == [1]


def test_a_sweep_over_words(ax):
    sweep = fo.sweep(case("single-container"), "operator", ["max-min", "arithmetic-mean"])
    assert {"max-min", "arithmetic-mean"} <= written(fo.plots.alpha_bands(sweep, ax=ax))


def test_timings_are_stacked_and_a_weak_status_is_shown(ax):
    times = {"build": 1.0, "translate": 2.0, "solve": 3.0, "total": 10.0}
    trials = (
        Trial(model="m", solver="ipopt", status="optimal", **times),
        Trial(model="m", solver="highs", status="unsupported"),
        Trial(model="m", solver="scip", status="limit"),
    )
    fo.plots.solver_timings(fo.Benchmark(trials=trials), ax=ax)
    first = [(bars[0].get_x(), bars[0].get_width()) for bars in ax.containers]
    assert first == [(0, 1), (1, 2), (3, 3), (6, 4)]
    assert written(ax) & {"limit", "optimal", "highs", "scip"} == {"limit", "scip"}


def test_what_cannot_be_drawn_is_said(ax):
    solution = solved("single-container")
    none = fo.Solution(status=fo.Status.INFEASIBLE, solver="ipopt", message="")
    failed = fo.Comparison({"max-min": solution}, {"max-min": none})
    for draw, arguments, message in [
        (fo.plots.memberships, [failed], "takes a Solution, not a Comparison"),
        (fo.plots.memberships, [failed.fuzzy["max-min"]], "status is infeasible"),
        (fo.plots.memberships, [solution, ["tme"]], "did you mean 'time'"),
        (fo.plots.crisp_against_fuzzy, [failed], "fuzzy side is infeasible"),
        (fo.plots.cost_curves, [replace(solution, case=None)], "use alpha_bands"),
        (fo.plots.alpha_bands, [solution], "takes a Sweep"),
        (fo.plots.fuzzy_numbers, [{"a": (3, 2, 1)}], "'a' must have its corners in rising order"),
    ]:
        with pytest.raises(fo.InputError, match=message):
            draw(*arguments, ax=ax)
