"""The renewal fit against published figures and a plain likelihood; its forecast against theory."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from fuzzyopt import InputError
from fuzzyopt.models import FailureHistory, FailureTime, fit_renewal
from fuzzyopt.models.life_cycle import RenewalFit

PUMP_A = [545, 1945, 3119, 3799, 4631, 5081, 6024, 6900]
PUMP_B = [3026, 4759, 5874, 7015]
WORSENING = [10, 17, 21, 23.5, 25, 25.6, 26.4, 26.7, 27.1, 27.2]
FLEET = {
    "north": [420, 790, 1010, 1330, 1480],
    "south": [510, 730, 1120, 1290],
    "east": [350, 880, 1050, 1390, 1560, 1640],
}
FLEET_ENDS = {"north": 1700, "south": 1400, "east": 1800}


def likelihood(systems, kijima, shape, scale, q):
    total = 0.0
    for times, end in systems:
        age = before = 0.0
        for time in times:
            reached = age + time - before
            total += math.log(shape / scale) + (shape - 1) * math.log(reached / scale)
            total -= (reached / scale) ** shape - (age / scale) ** shape
            age, before = age + q * (time - before) if kijima == 1 else q * reached, time
        total -= ((age + end - before) / scale) ** shape - (age / scale) ** shape
    return total


def draw(rng, kijima, shape, scale, q, until):
    times, age, clock = [], 0.0, 0.0
    while True:
        ran = scale * ((age / scale) ** shape + rng.expovariate(1)) ** (1 / shape) - age
        age, clock = age + q * ran if kijima == 1 else q * (age + ran), clock + ran
        if clock > until:
            return times
        times.append(clock)


def process(kijima, shape, scale, q):
    return RenewalFit(kijima, shape, scale, q, 0.0, 3, 1.0)


# Fitted by GeneralizedRenewal of SurPyval 0.30.
@pytest.mark.parametrize(
    ("times", "ends", "kijima", "shape", "scale", "q", "log_likelihood"),
    [
        (PUMP_A, None, 1, 4.19401457, 1123.97027521, 0.04953136, -56.41996279),
        (PUMP_A, None, 2, 3.18835336, 965.28855544, 0, -56.73780785),
        (PUMP_B, None, 1, 19.6439748, 2961.9263871, 0.32978428, -26.29448806),
        (PUMP_B, None, 2, 16.62263137, 3385.7153974, 0.61561297, -27.27533948),
        (WORSENING, None, 1, 58.63018637, 10.7163798, 0.39120402, 2.38456279),
        (FLEET, FLEET_ENDS, 1, 5.54719394, 472.04295829, 0.17794560, -89.88476914),
        (FLEET, FLEET_ENDS, 2, 5.6011732, 549.32508824, 0.50416207, -90.56080834),
    ],
)
def test_fit_agrees_with_surpyval(times, ends, kijima, shape, scale, q, log_likelihood):
    fit = fit_renewal(times, kijima=kijima, observed_until=ends)
    assert (fit.shape, fit.scale, fit.q) == pytest.approx((shape, scale, q), rel=1e-5)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-7)


def test_example_in_the_surpyval_manual():
    fit = fit_renewal([1, 2, 3, 4, 4.5, 5, 5.5, 5.7, 6], kijima=1)
    published = (0.1573211400037486, 1.261338468404201, 8.93900788677076)
    assert (fit.q, fit.scale, fit.shape) == pytest.approx(published, rel=1e-5)
    assert "Kijima I " in str(fit)


def test_q_stops_at_one_where_the_power_law_has_a_closed_form():
    fit = fit_renewal(WORSENING, kijima=2)  # SurPyval goes on to q = 1.177
    shape = len(WORSENING) / sum(math.log(WORSENING[-1] / time) for time in WORSENING)
    assert fit.q == 1
    assert (fit.shape, fit.scale) == pytest.approx((shape, WORSENING[-1] / 10 ** (1 / shape)))


@pytest.mark.parametrize("seed", range(8))
def test_no_general_search_finds_a_greater_likelihood(seed):
    rng = random.Random(seed)
    kijima, truth = 1 + seed % 2, (rng.uniform(0.6, 3), 100, rng.random())
    ends = {name: rng.uniform(400, 600) for name in "abc"}
    times = {name: draw(rng, kijima, *truth, end)[:25] for name, end in ends.items()}
    systems = [(times[name], ends[name]) for name in ends]
    fit = fit_renewal(times, kijima=kijima, observed_until=ends)
    assert 0 <= fit.q <= 1
    assert likelihood(systems, kijima, fit.shape, fit.scale, fit.q) == pytest.approx(
        fit.log_likelihood
    )
    for q in (0.01, 0.3, 0.9):
        found = minimize(
            lambda x: -likelihood(systems, kijima, x[0], math.exp(x[1]), x[2]),
            [1.5, 4.6, q],
            method="Nelder-Mead",
            bounds=[(0.1, 20), (0, 9), (0, 1)],
        )
        assert -found.fun <= fit.log_likelihood + 1e-7


@settings(max_examples=6, derandomize=True, deadline=None, database=None)
@given(st.floats(-8, 8))
def test_the_unit_of_time_changes_only_the_scale(power):
    fit = fit_renewal(np.array(PUMP_B) * 10**power)
    assert (fit.shape, fit.scale / 10**power, fit.q) == pytest.approx(
        (16.62263, 3385.715, 0.615613), rel=1e-5
    )


def test_a_log_in_any_order_and_a_system_that_never_failed():
    log = [FailureTime(system=k, time=t) for k, times in FLEET.items() for t in times]
    log += [FailureTime(system=k, time=FLEET_ENDS[k], event="end") for k in ("north", "south")]
    fit = FailureHistory(log=log[::-1], observed_until=1800).fit()
    assert fit.log_likelihood == pytest.approx(-90.56080834)
    hardy = fit_renewal(FLEET | {"west": []}, observed_until=FLEET_ENDS | {"west": 900})
    systems = [(FLEET[k], FLEET_ENDS[k]) for k in FLEET] + [([], 900)]
    assert hardy.scale > fit.scale
    assert hardy.log_likelihood == pytest.approx(
        likelihood(systems, 2, hardy.shape, hardy.scale, hardy.q)
    )


@pytest.mark.parametrize(
    ("times", "kijima", "hours", "failures"),
    [(PUMP_A, 2, 87480, 101), (PUMP_B, 2, 116640, 90.3), (PUMP_A, 1, 87480, 5900)],
)
def test_failures_over_the_pumps_design_lives(times, kijima, hours, failures):
    fit = fit_renewal(times, kijima=kijima)
    assert fit.expected_failures(hours) == pytest.approx(failures, rel=0.005)


@pytest.mark.parametrize("kijima", [1, 2])
def test_forecast_against_closed_forms_and_a_plain_simulation(kijima):
    times = np.array([0, 40, 100, 300])
    minimal, memoryless = process(kijima, 2, 20, 1), process(kijima, 1, 4, 0.3)
    assert minimal.expected_failures(times) == pytest.approx((times / 20) ** 2, rel=0.015)
    assert memoryless.expected_failures(times) == pytest.approx(times / 4, rel=0.015)
    rng = random.Random(1)
    plain = np.mean([len(draw(rng, kijima, 2.5, 10, 0.4, 40)) for _ in range(5000)])
    assert process(kijima, 2.5, 10, 0.4).expected_failures(40) == pytest.approx(plain, rel=0.02)


def test_a_forecast_depends_on_the_seed_and_not_on_the_horizon():
    fit = fit_renewal(PUMP_A)
    alone = fit.expected_failures(5000)
    assert fit.expected_failures([90000, 5000])[1] == pytest.approx(alone, rel=1e-12)
    assert 0 < abs(fit.expected_failures(5000, seed=1) - alone) < 0.05


def test_a_runaway_forecast_is_stopped():
    with pytest.raises(InputError, match=r"over 20,000 failures.*kijima = 2"):
        fit_renewal(PUMP_B, kijima=1).expected_failures(116640)


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([], {}, "either times"),
        ([5, 9], {}, "at least 3 failures"),
        ([100, 200, 300, 400], {}, "too regular"),
        ([545, 1400, 1174], {}, "time since new"),
        ({"a": [545, 1400, 1174]}, {}, "system 'a'.*time since new"),
        ([1, 2, 2], {}, "at least 3 failures to fit, not 2"),
        ([0, 2, 3, 7], {}, "greater than 0"),
        ([1, math.nan, 3], {}, "finite"),
        (PUMP_A, {"observed_until": 6000}, "before the failure at 6900"),
        (PUMP_A, {"kijima": 3}, "kijima"),
        (FLEET, {"observed_until": {"west": 5}}, "'west'"),
        (FLEET | {"west": []}, {}, "observed_until"),
        ({"a": 5}, {}, "must be a list"),
    ],
)
def test_bad_histories(times, options, message):
    with pytest.raises(InputError, match=message):
        fit_renewal(times, **options)


def test_bad_logs_and_forecasts():
    rows = [FailureTime(time=time) for time in PUMP_A]
    with pytest.raises(InputError, match="no system"):
        FailureHistory(log=[*rows, FailureTime(time=5, system="b")])
    with pytest.raises(InputError, match="2 ends"):
        FailureHistory(log=rows + [FailureTime(time=t, event="end") for t in (7000, 8000)])
    with pytest.raises(InputError, match="time must be at least 0"):
        fit_renewal(PUMP_A).expected_failures(-1)
    with pytest.raises(InputError, match="seed"):
        fit_renewal(PUMP_A).expected_failures(1, seed=-1)
