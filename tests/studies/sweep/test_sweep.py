import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from study_models import CASES, fleet, knapsack, renewal, tank, verdegay

import fuzzyopt as fo

QUICK = settings(derandomize=True, deadline=None, database=None, max_examples=4)


def test_verdegay_meets_the_fuzzylp_figures():
    m = verdegay()
    result = fo.sweep(m, "min_satisfaction", [0, 0.25, 0.5, 0.75, 1])
    profits = [12.947368, 12, 10.992968, 9.949367, 8.905767]
    points = [(4.315789, 0), (4, 0), (3.606188, 0.1744023), (3.164557, 0.4556962)]
    points.append((2.722925, 0.7369902))
    assert list(result.to_frame()["objective profit"]) == pytest.approx(profits, abs=1e-6)
    for solution, point in zip(result.solutions, points, strict=True):
        assert tuple(solution.value(m.x).values()) == pytest.approx(point, abs=1e-6)
    assert result.measure == "profit"
    assert result.optimal_value.cut(0.5) == pytest.approx((8.905767, 10.992968), abs=1e-6)
    assert result.optimal_value.membership(12) == pytest.approx(0.25, abs=1e-6)
    assert m.x[1].value is None


def test_alpha_points_to_verdegay_where_that_is_meant():
    with pytest.raises(fo.InputError, match="sweep over 'min_satisfaction'"):
        fo.sweep(verdegay())


@pytest.mark.parametrize("attitude", ["pessimistic", "optimistic"])
def test_the_optimal_value_is_that_of_the_extension_principle(attitude):
    repair = fo.Trapezoidal(8, 9, 10, 13)
    result = fo.sweep(renewal(repair), attitude=attitude)
    assert result.values == pytest.approx(np.linspace(0, 1, 11))
    for alpha, solution in zip(result.values, result.solutions, strict=True):
        low, high = repair.cut(alpha)
        assert result.optimal_value.cut(alpha) == pytest.approx((20 * low**0.5, 20 * high**0.5))
        taken = high if attitude == "pessimistic" else low
        assert solution.decision["T"] == pytest.approx(10 / taken**0.5)
        assert (solution.settings.alpha, solution.settings.attitude) == (alpha, attitude)


def test_a_ranked_cost_is_cut_at_every_level():
    result = fo.sweep(fo.load_case(CASES / "replacement.toml"), values=[0, 0.999999, 1])
    costs = [solution.objectives["annual_cost"] for solution in result.solutions]
    assert costs[1] == pytest.approx(costs[2], rel=1e-6)
    assert result.measure == "annual_cost"
    assert result.optimal_value.support[1] == pytest.approx(costs[0])


def test_several_goals_give_a_fuzzy_satisfaction_when_asked():
    case = fleet(2)
    assert fo.sweep(case, values=[0, 1]).optimal_value is None
    result = fo.sweep(case, values=[1, 0], both_ends=True)
    ends = [fo.solve(case, alpha=0, attitude=a).satisfaction for a in ("pessimistic", "optimistic")]
    assert (result.measure, result.case) == ("satisfaction", case)
    assert result.optimal_value.support == pytest.approx(ends)


def test_satisfactions_under_moving_targets_make_no_fuzzy_number():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    m.supply = fo.FuzzyParam((8, 10, 14))
    m.share = pyo.Constraint(expr=m.x[1] + m.x[2] <= m.supply)
    m.get = fo.Goal([1, 2], rule=lambda m, i: m.x[i], sense=pyo.maximize)
    result = fo.sweep(m, values=[0, 1], both_ends=True)
    assert result.optimal_value is None
    assert "its own payoff table" in result.notes[0]
    half = result.fuzzy_value("get[1]")
    assert (*half.support, *half.core) == pytest.approx((4, 7, 5, 5))
    with pytest.raises(fo.InputError, match="both_ends=True"):
        fo.sweep(m, values=[0, 1]).fuzzy_value("get[1]")


def test_alpha_says_when_it_has_nothing_to_cut():
    for model in (tank(), fo.load_case(CASES / "single-container.toml")):
        result = fo.sweep(model, values=[0, 1])
        assert (result.opposite, "no fuzzy data" in str(result)) == ((), True)


def test_no_optimal_value_is_made_up():
    partial = fo.sweep(renewal(), values=[0.5, 1])
    assert partial.optimal_value is None
    assert "must include 0 and 1" in str(partial)
    m = renewal()
    m.cap = pyo.Constraint(expr=100 / m.T + m.repair * m.T <= 70)
    failing = fo.sweep(m, values=[0, 0.5, 1])
    assert [s.status for s in failing.solutions] == ["infeasible", "optimal", "optimal"]
    assert failing.optimal_value is None
    assert "at 0 has no optimum" in str(failing)


def test_cuts_that_are_not_nested_are_refused():
    from fuzzyopt.studies.sweep.fuzzy_optimum import NoValueError, optimal_value

    with pytest.raises(NoValueError, match=r"at 0\.5 does not contain"):
        optimal_value([0, 0.5, 1], [(1, 5), (3.1, 4), (3, 3)], 1e-6)
    rounded = optimal_value([0, 0.5, 1], [(1, 5), (3 + 1e-7, 4), (3, 3)], 1e-6)
    assert rounded.cut(0.5) == (3, 4)


def test_a_fault_at_one_level_is_a_row():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 2))
    m.rate = pyo.Param(initialize=1, mutable=True)
    m.cost = pyo.Objective(expr=m.x / m.rate)
    frame = fo.sweep(m, m.rate, [2, 0, 4]).to_frame()
    assert list(frame["status"]) == ["optimal", "error", "optimal"]
    assert list(frame["objective cost"]) == pytest.approx([0.5, math.nan, 0.25], nan_ok=True)
    assert "division by zero" in frame["message"][1]
    with pytest.raises(fo.InputError, match="division by zero"):
        fo.sweep(m, m.rate, [0])


def level_of_tank(window):
    from scipy.optimize import brentq

    def excess(s):
        cycle = window + (1 - s) / 2
        return 100 / cycle + 10 * cycle - 70 + 5 * s

    return brentq(excess, 0, 1, xtol=1e-13)


def test_an_input_is_the_same_however_it_is_named():
    windows, case = np.linspace(1.6, 2.4, 9), fo.load_case(CASES / "single-container.toml")
    m = tank()

    def build(window):
        model = tank()
        model.longest = window
        return model

    for model, over in [
        (m, m.longest),
        (m, "longest"),
        (case, "available_time"),
        (build, "window"),
    ]:
        frame = fo.sweep(model, over, windows).to_frame()
        assert list(frame.iloc[:, 0]) == list(windows)
        assert list(frame["satisfaction"]) == pytest.approx(list(map(level_of_tank, windows)))
    assert (m.longest.value, m.T.value, case.available_time) == (2, None, 2)


def test_a_functions_own_keyword_comes_before_a_setting():
    own = fo.sweep(lambda alpha: renewal(alpha), "alpha", [4, 9])
    assert list(own.to_frame()["objective cost"]) == pytest.approx([40, 60])
    assert fo.sweep(renewal, values=[0, 1]).optimal_value.core == pytest.approx((4000**0.5,) * 2)
    with pytest.raises(fo.InputError, match="no arguments"):
        fo.sweep(lambda size: renewal(size))


def test_a_field_of_one_row_or_of_all():
    case = fo.load_case(CASES / "three-containers.toml")
    first = case.containers[0].name
    for over, expected in [
        (f"containers.{first}.preventive_cost", [50, 110, 100]),
        (f"{first}.preventive_cost", [50, 110, 100]),
        ("containers.preventive_cost", [50, 50, 50]),
    ]:
        (solution,) = fo.sweep(case, over, [50]).solutions
        assert [c.preventive_cost for c in solution.case.containers] == expected
        assert solution.decision[first] == pytest.approx(5**0.5, rel=1e-4)


def test_the_numbers_of_a_goal():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["a", "b"], bounds=(0, 10))
    m.share = pyo.Constraint(expr=m.x["a"] + m.x["b"] <= 10)
    m.want = fo.Goal(
        ["a", "b"], rule=lambda m, i: m.x[i], sense=pyo.maximize, target=6, tolerance=4
    )
    one = fo.sweep(m, "want[a].target", [6, 8]).to_frame()["satisfaction"]
    both = fo.sweep(m, "want.target", [6, 8]).to_frame()["satisfaction"]
    assert [*one, *both] == pytest.approx([0.75, 0.5, 0.75, 0.25])
    assert fo.solve(m).satisfaction == pytest.approx(0.75)


def test_a_fuzzy_parameter_and_a_variable_are_put_back():
    m = renewal()
    costs = fo.sweep(m, m.repair, [4, (1, 4, 9)], alpha=0).to_frame()["objective cost"]
    assert list(costs) == pytest.approx([40, 60])
    fixed = fo.sweep(m, m.T, [1, 2]).to_frame()["objective cost"]
    assert list(fixed) == pytest.approx([110, 70])
    assert m.repair.number() == fo.Triangular(8, 10, 13)
    assert (m.T.fixed, m.T.value) == (False, None)


def test_a_setting_that_is_text():
    result = fo.sweep(tank(), "solver", ["ipopt", "highs"])
    frame = result.to_frame()
    assert list(frame["solver"]) == ["ipopt", "highs"]
    assert list(frame["status"]) == ["optimal", "error"]
    assert "cannot take this" in str(result)


@QUICK
@given(st.permutations([1, 2, 4, 8]), st.lists(st.integers(1, 5), min_size=4, max_size=4))
def test_ranges_agree_with_enumeration(worth, size):
    rooms = range(-1, 12)
    plans = []
    for room in rooms:  # sums of distinct powers of two never tie
        fitting = [p for p in itertools.product((0, 1), repeat=4) if np.dot(p, size) <= room]
        plans.append(max(fitting, key=lambda p: np.dot(p, worth), default=()))
    expected = []
    for plan, group in itertools.groupby(zip(plans, rooms, strict=True), key=lambda pair: pair[0]):
        own = [room for _, room in group]
        expected.append((own[0], own[-1], len(own), plan))
    found = fo.sweep(knapsack(0, worth, size), "room", rooms).ranges()
    assert [(r.first, r.last, r.count, tuple(r.decision.values())) for r in found] == expected
    assert found[0].status == "infeasible"


def test_ranges_of_the_counts_in_a_mixed_decision():
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=1, mutable=True)
    m.trucks, m.carried = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var()
    m.all = pyo.Constraint(expr=m.carried == m.demand)
    m.fits = pyo.Constraint(expr=m.carried <= 2 * m.trucks)
    m.cost = pyo.Objective(expr=m.trucks)
    result = fo.sweep(m, m.demand, [0.5, 1.5, 2.5, 3.5])
    assert len(result.ranges()) == 4
    assert [(r.first, r.last) for r in result.ranges("trucks")] == [(0.5, 1.5), (2.5, 3.5)]
    assert "2.5 to 3.5  trucks 2" in str(result)
    with pytest.raises(fo.InputError, match="did you mean 'trucks'"):
        result.ranges("truck")


def test_it_is_silent_unless_asked(capfd):
    fo.sweep(tank(), "longest", [2, 3])
    assert capfd.readouterr() == ("", "")
    fo.sweep(tank(), "longest", [2, 3], progress=True)
    out, err = capfd.readouterr()
    assert not out
    assert "0/2" in err


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (("longst", [1]), {}, "did you mean 'longest'"),
        (("longest",), {}, "give the values of longest"),
        (([0, 1],), {}, "write values="),
        (("longest", []), {}, "values is empty"),
        (("longest", 3), {}, "must be a list"),
        (("longest", [1, -1]), {}, "outside its domain"),
        (("longest", [1, math.nan]), {}, "finite"),
        (("fixed", [1]), {}, "mutable=True"),
        (("cost", [1]), {}, "'cost.tolerance'"),
        (("cost.tolerence", [1]), {}, "did you mean 'tolerance'"),
        (("cost.tolerance", [1, 0]), {}, "greater than 0"),
        (("x[", [1]), {}, "unknown input"),
        ((tank().longest, [1]), {}, "not part of this model"),
        (("alpha", [0, 1.5]), {}, "alpha must be at most 1"),
        (("alpha", [0, None]), {}, "None"),
        (("alpha",), {"alpha": 0.5}, "alpha is what the sweep varies"),
        (("alpha",), {"ranking": "yager"}, "leave the ranking out"),
        (("longest", [1]), {"both_ends": True}, "over alpha"),
        (("longest", [1]), {"solver": "ipot"}, "did you mean 'ipopt'"),
        (("longest", [1]), {"workers": 0}, "workers must be"),
        (("longest", [1]), {"worker": 2}, "unknown setting 'worker'"),
    ],
)
def test_bad_input_is_refused(arguments, keywords, message):
    m = tank()
    m.fixed = pyo.Param(initialize=1)
    with pytest.raises(fo.InputError, match=message):
        fo.sweep(m, *arguments, **keywords)
    assert m.longest.value == 2


def test_bad_fields_of_a_case_are_refused():
    case = fo.load_case(CASES / "single-container.toml")
    with pytest.raises(fo.InputError, match="did you mean 'available_time'"):
        fo.sweep(case, "availabel_time", [1])
    with pytest.raises(fo.InputError, match="available_time must be greater than 0"):
        fo.sweep(case, "available_time", [1, -1])
