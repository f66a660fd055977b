"""Escalation, payments in stated years and savings, against cash flows listed year by year."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyopt as fo
from fuzzyopt.models import Activity, Alternative, LifeCycleCost, Operation


def hvac(first=110000, rise=0.001763675942, interest=0.03, price=0.08):
    """The example of NIST Handbook 135, as recalled. The escalation gives a factor of 15.13."""

    def system(name, cost, yearly, power, fan, salvage):
        return Alternative(
            name=name,
            life=20,
            acquisition_cost=cost,
            annual_cost=yearly,
            salvage_value=salvage,
            operation=Operation(hours_per_year=4000, power=power),
            activities=[Activity(name="fan", phase="replacement", year=12, cost=fan)],
        )

    systems = (
        system("old", 103000, 7000, 62.5, 12000, 3500),
        system("new", first, 8000, 40.625, 12500, 3700),
    )
    return LifeCycleCost(
        alternatives=systems,
        interest=interest,
        energy_price=price,
        energy_escalation=rise,
        base="old",
    )


def alone(*activities, life=10, interest=0.05, method="exact", **more):
    only = Alternative(name="a", life=life, activities=activities, **more)
    return LifeCycleCost(alternatives=[only], interest=interest, method=method)


def savings(case):
    return fo.solve(case).details["savings"]["new"]


def test_the_handbook_example():
    case = hvac()
    worths = [case.present_worth(name).most_likely for name in ("old", "new")]
    assert worths == pytest.approx([516221.0174, 432428.4471])
    found = savings(case)
    assert found["net_savings"] == pytest.approx(83792.57035)
    assert found["savings_to_investment_ratio"] == pytest.approx(12.57363171)
    assert found["adjusted_internal_rate_of_return"] == pytest.approx(0.1689885611)
    assert found["discounted_payback"] == 2
    fuel = Activity(name="fuel", phase="operation", cost=100, escalation=0.02)
    worth = alone(fuel, life=5, interest=0.03).present_worth("a")
    assert worth.most_likely == pytest.approx(485.624045)


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(
    st.sampled_from(["operation", "replacement"]),
    st.sampled_from([(3, None), (None, 4), (2, 5), (12, None), (None, 1)]),
    st.sampled_from([0.5, 8, 11.5, 12, 12.5]),
    st.floats(-0.1, 0.1),
    st.floats(-0.02, 0.2),
)
def test_payments_in_stated_years(phase, dates, life, rise, interest):
    year, every = dates
    job = Activity(name="job", phase=phase, cost=7, year=year, every=every, escalation=rise)
    due = range(year or every, 20, every or 20)
    paid = [y for y in due if y < life or (y == life and phase == "operation")]
    case = alone(job, life=life, interest=interest)
    expected = sum(7 * ((1 + rise) / (1 + interest)) ** y for y in paid)
    assert case.present_worth("a").most_likely == pytest.approx(expected)
    assert any("never paid" in note for note in fo.solve(case).notes) == (not paid)


def test_repairs_and_disposal_escalate():
    repair = Activity(name="repair", phase="corrective", cost=10, escalation=0.05)
    removal = Activity(name="removal", phase="disposal", cost=30, escalation=0.05)
    solution = fo.solve(case := alone(repair, removal, failures_per_year=2))
    assert case.present_worth("a").most_likely == pytest.approx(10 * 2 * 10 + 30)
    shares = [row["percent"] for row in solution.details["breakdown"]]
    assert shares == pytest.approx([86.96, 13.04])


def test_the_cuts_follow_the_jumps_of_a_fuzzy_life():
    def case(life, cost, rise, **more):
        rebuild = Activity(name="rebuild", phase="replacement", every=5, cost=cost, escalation=rise)
        return alone(rebuild, life=life, acquisition_cost=100, **more)

    def annual(life, cost, rise):
        paid = sum(cost * ((1 + rise) / 1.05) ** y for y in range(5, math.ceil(life), 5))
        return (100 + paid) * 0.05 / (1 - 1.05**-life)

    data = (8, 12, 17), (70, 80, 90), (0, 0.02, 0.03)
    exact, wide = (case(*data, method=m).equivalent_annual_cost("a") for m in ("exact", "dsw"))
    for alpha in (0, 0.3, 0.45, 0.55, 0.9):
        lives, *others = (fo.Triangular(*corners).cut(alpha) for corners in data)
        lives = np.clip([*np.linspace(*lives, 50), 10, 10 + 1e-9, 15, 15 + 1e-9], *lives)
        values = list(itertools.starmap(annual, itertools.product(lives, *others)))
        assert exact.cut(alpha) == pytest.approx((min(values), max(values)), rel=1e-6)
        assert wide.cut(alpha)[0] - 1e-9 <= min(values) < max(values) <= wide.cut(alpha)[1] + 1e-9


def test_the_ranges_share_the_interest_and_the_energy_prices():
    data = (130000, 140000, 150000), (0, 0.01, 0.03), (0.02, 0.03, 0.05), (0.07, 0.08, 0.1)
    corners = [savings(hvac(*each)) for each in itertools.product(*(x[::2] for x in data))]
    found = savings(case := hvac(*data))
    for key in ("net_savings", "savings_to_investment_ratio", "discounted_payback"):
        values = [corner[key] for corner in corners]
        assert found[f"{key}_range"] == pytest.approx([min(values), max(values)])
    assert list(case.net_savings("new").support) == pytest.approx(found["net_savings_range"])
    years = np.arange(1, 12)
    cumulative = np.cumsum((7000 * 1.01**years - 1000) / 1.03**years) - 37000
    assert found["cumulative_net_savings"][1:12] == pytest.approx(cumulative)
    assert found["discounted_payback"] == years[cumulative >= 0][0] > found["simple_payback"]


def test_a_loss_and_a_free_saving_are_not_given_a_payback_or_a_ratio():
    assert savings(hvac(first=300000))["discounted_payback"] is None
    assert "does not pay back" in fo.solve(hvac(first=300000)).summary
    assert savings(hvac(first=90000))["savings_to_investment_ratio"] is None


def test_a_table_of_activities_may_leave_the_years_blank(tmp_path):
    rows = "name,phase,cost,year,every,escalation\nfuel,operation,5,,,2%\nseal,replacement,9,,4,\n"
    (tmp_path / "jobs.csv").write_text(rows)
    fuel, seal = fo.read_rows(tmp_path / "jobs.csv", Activity)
    assert (fuel.every, fuel.escalation, seal.year, seal.every) == (None, 0.02, None, 4)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Activity(name="x", phase="replacement"), "needs its year"),
        (lambda: Activity(name="x", phase="acquisition", year=3), "takes no year"),
        (lambda: Activity(name="x", phase="operation", year=2031), "year must be"),
        (lambda: Operation(hours_per_year=1, power=1, energy_escalation=0.1), "an energy_price"),
        (lambda: alone().net_savings("a"), "need a base"),
        (lambda: LifeCycleCost(alternatives=alone().alternatives, interest=0, base="b"), "base"),
        (
            lambda: LifeCycleCost(
                alternatives=[*hvac().alternatives, *alone().alternatives],
                interest=0,
                energy_price=1,
                base="a",
            ),
            "one study period",
        ),
    ],
)
def test_bad_input_is_refused(make, words):
    with pytest.raises(fo.InputError, match=words):
        make()
