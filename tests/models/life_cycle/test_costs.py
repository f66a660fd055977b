"""Life-cycle costs against the paper's pumps, and against a year-by-year account on a grid."""

import math
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyopt as fo
from fuzzyopt.models import Activity, Alternative, FailureHistory, LifeCycleCost, Operation

CASES = Path(__file__).parents[3] / "models"
TIMES = [545, 1945, 3119, 3799, 4631, 5081, 6024, 6900]


@pytest.fixture(scope="module")
def totals():
    return fo.load_case(CASES / "pump-totals.toml")


@pytest.fixture(scope="module")
def pumps():
    return fo.load_case(CASES / "pump-activities.toml")


def test_cuts_of_the_pump_totals(totals):
    solution = fo.solve(totals)
    assert (solution.status, solution.decision) == ("optimal", {"alternative": "A"})
    expected = {
        "A": [[0, 832024.56, 1248491.74], [0.6, 956852.16, 1123412.95], [1, *[1040106.59] * 2]],
        "B": [[0, 1865593.81, 2799405.51], [0.6, 2145629.26, 2519146.23], [1, *[2332351.70] * 2]],
    }
    for name, rows in expected.items():
        cuts = np.array(solution.details["cuts"][name])
        assert cuts[:, 0].tolist() == [0, 0.2, 0.4, 0.6, 0.8, 1]
        assert cuts[[0, 3, 5]] == pytest.approx(np.array(rows), abs=0.006)
    assert (solution.details["runner_up"], solution.details["certainty"]) == ("B", 1)


def test_the_vertex_method_misses_a_minimum_inside_the_interest_range(totals):
    cost = replace(totals, method="vertex").equivalent_annual_cost("A")
    assert cost.support == pytest.approx((832025.18, 1248491.74), abs=0.006)


def test_dsw_is_interval_arithmetic_on_the_factors(totals):
    low = 831650.4 + (3647 + 66830.4 * 1.08**-55) * 0.04 / (1 - 1.04**-55)
    high = 1247476 + (5076 + 93284.8 * 1.04**-45) * 0.08 / (1 - 1.08**-45)
    cost = replace(totals, method="dsw").equivalent_annual_cost("A")
    assert cost.support == pytest.approx((low, high), rel=1e-12)


def test_present_worth_factors_as_printed(totals):
    unit = Alternative(name="A", life=(45, 50, 55), end_of_life_cost=1)
    worth = replace(totals, alternatives=[unit]).present_worth("A")
    assert worth.cut(0.6) == pytest.approx((0.03268, 0.08775), abs=5e-6)


def test_power_repair_and_purchase_of_the_pumps(pumps):
    for pump, power, price in zip(
        pumps.alternatives,
        (105.507, 248.937),
        ((3647, 4330, 5076), (26914, 29740, 34795)),
        strict=True,
    ):
        assert pump.operation.input_power == pytest.approx(power, abs=5e-4)
        for phase, corners in (("corrective", (622.1, 695, 827.7)), ("acquisition", price)):
            total = sum(job.total_cost for job in pump.activities if job.phase == phase)
            assert total.corners == pytest.approx(corners)


def test_the_pumps_by_activity(pumps):
    comparison = fo.compare(pumps)
    crisp, fuzzy = comparison.crisp["max-min"], comparison.fuzzy["max-min"]
    assert crisp.decision == fuzzy.decision == {"alternative": "A"}
    failures = fuzzy.details["failures"]["A"]["by_year"]
    assert sum(failures[:45]) == pytest.approx(101, abs=0.5)
    running = 1944 * (0.1 * 300 * 90 / (366 * 0.76 * 0.92) + 1)
    worth = 4330 + sum((running + 695 * n) / 1.06**year for year, n in enumerate(failures, 1))
    assert crisp.objectives["A"] == pytest.approx(worth * 0.06 / (1 - 1.06**-50))
    assert fuzzy.details["present_worth_cuts"]["A"][-1] == pytest.approx([1, worth, worth])
    rows = {r["activity"]: r for r in fuzzy.details["breakdown"] if r["alternative"] == "A"}
    assert sum(row["most_likely"] for row in rows.values()) == pytest.approx(crisp.objectives["A"])
    assert rows["pump"]["lowest"] == pytest.approx(2080 * 0.04 / (1 - 1.04**-55))
    assert rows["supervision"]["highest"] == pytest.approx(1944 * 1.2)
    assert sum("extrapolated" in note for note in fuzzy.notes) == 2


def test_no_warning_within_reach_of_the_data(pumps):
    short = replace(pumps.alternatives[0], life=5.5)
    solution = fo.solve(replace(pumps, alternatives=[short]))
    assert not solution.notes
    assert solution.details["certainty"] is None
    assert solution.details["failures"]["A"]["lifetime_failures"] == pytest.approx(
        short.failure_history.fit().expected_failures(5.5 * 1944), rel=0.01
    )


@pytest.mark.parametrize("method", ["exact", "vertex", "dsw"])
@pytest.mark.parametrize("interest", [0, 1e-15, (-0.02, 0, 0.03)])
def test_zero_interest_and_a_salvage_value(method, interest):
    costs = {"life": 10, "acquisition_cost": 1000, "annual_cost": 50}
    sold = Alternative(name="sold", salvage_value=200, **costs)
    signed = Alternative(name="signed", end_of_life_cost=-200, **costs)
    model = LifeCycleCost(alternatives=[sold, signed], interest=interest, method=method)
    for name in ("sold", "signed"):
        assert model.equivalent_annual_cost(name).core == pytest.approx((130, 130))
        assert model.present_worth(name).core == pytest.approx((1300, 1300))


def end(datum, alpha, side):
    return datum.cut(alpha)[side] if isinstance(datum, fo.FuzzyNumber) else datum


def account(each, price, alpha, side, rates):
    """Annual cost and present worth by [rate, life], with each other datum at its end."""

    def at(datum, falls=False):
        return end(datum, alpha, 1 - side if falls else side)

    def jobs(phase):
        return sum(
            at(a.count)
            * (at(a.cost) + at(a.duration) * at(a.crew) * at(a.labour_rate) + at(a.spare_cost))
            for a in each.activities
            if a.phase == phase
        )

    run, shortest, longest = each.operation, end(each.life, alpha, 0), end(each.life, alpha, 1)
    lives = np.r_[np.linspace(shortest, longest, 9), np.arange(math.ceil(shortest), longest)]
    hours, years = at(run.hours_per_year), math.ceil(longest)
    power = at(run.flow) * at(run.head) / 366 / at(run.pump_efficiency, True) / run.motor_efficiency
    yearly = at(each.annual_cost) + jobs("operation") + hours * (price * power + run.labour_rate)
    failures = [at(each.failures_per_year)] * years
    if each.failure_history:
        fit = each.failure_history.fit()
        failures = np.diff(fit.expected_failures(hours * np.arange(years + 1)))
    v = 1 / (1 + rates[:, None])
    last = at(each.end_of_life_cost) + jobs("disposal") - at(each.salvage_value, True)
    worth = at(each.acquisition_cost) + jobs("acquisition") + last * v**lives
    for year, count in enumerate(failures):
        share = (v ** np.minimum(year, lives) - v ** np.minimum(year + 1, lives)) / rates[:, None]
        worth = worth + (yearly + count * jobs("corrective")) * share
    return worth * rates[:, None] / (1 - v**lives), worth


def random_model(seed):
    rng = random.Random(seed)

    def about(low, high, spread=0.2):
        middle = rng.uniform(low, high)
        corners = sorted(middle * (1 + rng.uniform(-spread, spread)) for _ in range(4))
        return rng.choice([middle, corners[:3], corners])

    def alternative(name, history):
        activities = [
            Activity(
                name=phase,
                phase=phase,
                cost=about(0, 300),
                duration=about(1, 5),
                crew=about(1, 3),
                labour_rate=about(8, 12),
                spare_cost=about(0, 100),
                count=about(0.5, 2),
            )
            for phase in ("acquisition", "operation", "corrective", "disposal")
        ]
        operation = Operation(
            hours_per_year=about(300, 600) if seed % 3 else 500,
            labour_rate=0.3,
            flow=about(20, 30),
            head=about(20, 30),
            pump_efficiency=about(0.6, 0.8),
            motor_efficiency=0.9,
        )
        return Alternative(
            name=name,
            life=about(5, 12, 0.4),
            acquisition_cost=about(1000, 3000),
            annual_cost=about(0, 100),
            end_of_life_cost=about(-2000, 9000),
            salvage_value=about(0, 2000),
            activities=activities,
            operation=operation,
            failures_per_year=None if history else about(0, 1),
            failure_history=FailureHistory(times=TIMES, kijima=1 + seed % 2) if history else None,
        )

    interest = sorted(rng.uniform(0.001 if seed % 3 else -0.08, 0.3) for _ in range(3))
    alternatives = [alternative("steady", False), alternative("wearing", True)]
    return LifeCycleCost(alternatives=alternatives, interest=interest, energy_price=about(0.1, 0.2))


def brute_cut(model, each, alpha, which=0):
    rates = np.linspace(*model.interest.cut(alpha), 400)
    low, high = (
        account(each, end(model.energy_price, alpha, side), alpha, side, rates)[which]
        for side in (0, 1)
    )
    return low.min(), high.max()


@pytest.mark.parametrize("seed", range(6))
def test_random_models_against_the_account(seed):
    model = random_model(seed)
    solution = fo.solve(model)
    levels, indices = np.linspace(0, 1, 11), {}
    for each in model.alternatives:
        annual = np.array([brute_cut(model, each, alpha) for alpha in levels])
        found = np.transpose(model.equivalent_annual_cost(each.name).cut(levels))
        assert found == pytest.approx(annual, rel=1e-6)
        present = model.present_worth(each.name)
        assert present.cut(0.3) == pytest.approx(brute_cut(model, each, 0.3, 1), rel=1e-6)
        indices[each.name] = np.trapezoid(annual.mean(axis=1), levels)
    assert solution.objectives == pytest.approx(indices, rel=1e-3)
    assert solution.decision["alternative"] == min(indices, key=indices.get)

    best, rival = sorted(model.alternatives, key=lambda each: indices[each.name])

    def worst_excess(alpha):
        rates = np.linspace(*model.interest.cut(alpha), 100)
        return max(
            (
                account(best, price, alpha, 1, rates)[0].max(axis=1)
                - account(rival, price, alpha, 0, rates)[0].min(axis=1)
            ).max()
            for price in (end(model.energy_price, alpha, side) for side in (0, 1))
        )

    level = solution.details["possibility"]
    assert level == 0 or worst_excess(max(level - 0.01, 0)) >= 0
    assert level == 1 or worst_excess(min(level + 0.01, 1)) < 0


def test_the_best_life_inside_its_range():
    each = Alternative(
        name="wearing",
        life=(2, 9, 16),
        acquisition_cost=4000,
        activities=[
            Activity(name="repair", phase="corrective", cost=500, duration=0, labour_rate=0)
        ],
        operation=Operation(
            hours_per_year=2000, flow=0, head=0, pump_efficiency=1, motor_efficiency=1
        ),
        failure_history=FailureHistory(times=TIMES, kijima=1),
    )
    model = LifeCycleCost(alternatives=[each], interest=(0.04, 0.06, 0.08), energy_price=0)
    exact = model.equivalent_annual_cost("wearing").support
    assert exact == pytest.approx(brute_cut(model, each, 0))
    assert (
        replace(model, method="vertex").equivalent_annual_cost("wearing").support[0] > exact[0] + 20
    )


def corners(low, high):
    return st.lists(st.floats(low, high), min_size=3, max_size=4).map(sorted)


@settings(max_examples=12, derandomize=True, deadline=None, database=None)
@given(corners(-0.1, 0.5), corners(0.5, 80), corners(0, 1e4), corners(-1e4, 1e5))
def test_vertex_lies_within_exact_and_exact_within_dsw(interest, life, first, last):
    each = Alternative(name="x", life=life, acquisition_cost=first, end_of_life_cost=last)
    models = [
        LifeCycleCost(alternatives=[each], interest=interest, method=method)
        for method in ("vertex", "exact", "dsw")
    ]
    cuts = np.array([m.equivalent_annual_cost("x").cut([0, 0.4, 0.77, 1]) for m in models])
    slack = 1e-7 * (1 + abs(cuts[1]).max())
    assert (np.diff(cuts[:, 0], axis=0) <= slack).all()
    assert (np.diff(cuts[:, 1], axis=0) >= -slack).all()


def test_a_shared_energy_price_casts_no_doubt():
    def model(own):
        motors = [
            Alternative(
                name=f"{power} kW",
                life=10,
                operation=Operation(hours_per_year=1000, power=power, energy_price=own),
            )
            for power in (10, 11)
        ]
        return LifeCycleCost(alternatives=motors, interest=0.05, energy_price=(0.08, 0.1, 0.12))

    assert fo.solve(model(None)).details["certainty"] == 1
    # Priced apart, (800, 1000, 1200) meets (880, 1100, 1320) at a height of 320 / 420.
    assert fo.solve(model((0.08, 0.1, 0.12))).details["certainty"] == pytest.approx(100 / 420)
