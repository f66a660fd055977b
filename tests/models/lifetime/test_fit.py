"""Lifetime fits against SciPy's distributions, closed forms and a profile computed directly."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import fuzzyopt as fo
from fuzzyopt.models import UnitLife, fit_lifetime

FAMILIES = {
    "weibull": (stats.weibull_min, 2.5),
    "lognormal": (stats.lognorm, 0.6),
    "gamma": (stats.gamma, 4.0),
    "gompertz": (stats.gompertz, 0.02),
}


def simulated(name, size=150, seed=1):
    """Lives that are censored and truncated at random."""
    (family, shape), random = FAMILIES[name], np.random.default_rng(seed)
    life = family.rvs(shape, scale=100, size=size, random_state=random)
    entry = np.median(life) * random.uniform(size=size) * random.integers(2, size=size)
    end = entry + np.median(life) * random.uniform(0.3, 2, size)
    log = pd.DataFrame({"time": np.minimum(life, end), "event": life <= end, "entry": entry})
    return log[life > entry]


def log_likelihood(name, log, shape, scale):
    family, (time, event, entry) = FAMILIES[name][0], (log[key].to_numpy() for key in log)
    seen = np.where(
        event, family.logpdf(time, shape, 0, scale), family.logsf(time, shape, 0, scale)
    )
    return (seen - family.logsf(entry, shape, 0, scale)).sum()


@pytest.mark.parametrize("name", FAMILIES)
def test_the_fit_is_the_maximum_and_its_cuts_are_profile_intervals(name):
    log = simulated(name)
    fit = fit_lifetime(log, name)
    best = optimize.minimize(
        lambda x: -log_likelihood(name, log, *np.exp(x)),
        np.log([FAMILIES[name][1], 100]),
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-11},
    )
    assert list(fit.parameters.values()) == pytest.approx(np.exp(best.x), rel=1e-5)
    assert (fit.log_likelihood, fit.aic) == pytest.approx((-best.fun, 4 + 2 * best.fun))

    def deviance(key, value, other):
        def negative(x):
            return -log_likelihood(
                name, log, **{key: value, other: fit.parameters[other] * np.exp(x)}
            )

        return 2 * (optimize.minimize_scalar(negative, (0, 0.01)).fun - best.fun)

    for key, other in (("shape", "scale"), ("scale", "shape")):
        assert fit.fuzzy[key].most_likely == pytest.approx(fit.parameters[key])
        for alpha in (0.002, 0.05, 0.7):
            found = [deviance(key, end, other) for end in fit.fuzzy[key].cut(alpha)]
            assert found == pytest.approx([stats.chi2.isf(alpha, 1)] * 2, rel=1e-4)
    law = FAMILIES[name][0](fit.parameters["shape"], 0, fit.parameters["scale"])
    assert (fit.mean_life, fit.quantile(0.1)) == pytest.approx((law.mean(), law.ppf(0.1)))
    assert fit.survival([0, 90]) == pytest.approx(law.sf([0, 90]))


def test_an_exponential_life_is_the_exposure_over_the_failures():
    fit = fit_lifetime(
        time=[5, 9, 30], event=[1, 1, 0], entry=[0, 4, 10], distribution="exponential"
    )
    assert fit.parameters == pytest.approx({"scale": 30 / 2})
    assert fit.aic == pytest.approx(2 - 2 * (2 * np.log(1 / 15) - 2))


@pytest.mark.parametrize("name", ["lognormal", "gompertz"])
def test_best_finds_the_distribution_of_a_long_log(name):
    log = simulated(name, 4000)
    fit = fit_lifetime(dict(log), "best")
    assert fit.distribution == name == next(iter(fit.ranking))
    assert fit.log_likelihood == pytest.approx(
        log_likelihood(name, log, **fit.parameters), abs=1e-3
    )


@settings(derandomize=True, deadline=None, database=None, max_examples=5)
@given(st.integers(0, 99), st.sampled_from([1e-6, 1, 1e9]))
def test_the_unit_of_time_changes_only_the_scale_and_a_count_is_repeated_rows(seed, unit):
    times = np.random.default_rng(seed).weibull(2, 8)
    repeated = fit_lifetime(time=np.tile(times, 3))
    counted = fit_lifetime([UnitLife(time=unit * time, count=3) for time in times])
    assert counted.fuzzy["shape"].cut(0.1) == pytest.approx(repeated.fuzzy["shape"].cut(0.1), 1e-5)
    assert counted.parameters["scale"] == pytest.approx(unit * repeated.parameters["scale"], 1e-6)


def test_kaplan_meier_counts_a_unit_as_at_risk_only_after_its_entry():
    fit = fit_lifetime(time=[2, 3, 4, 6, 7], event=[1, 0, 1, 1, 0], entry=[0, 0, 0, 2, 5])
    ages, surviving = fit.sample.kaplan_meier()
    assert (list(ages), list(surviving)) == ([2, 4, 6], pytest.approx([2 / 3, 1 / 3, 1 / 6]))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"time": [3, 4], "event": [0, 0]}, "none of the 2 units has failed"),
        ({"time": [3, 4], "event": [0, 1]}, "do not bound the shape"),
        ({"time": [5, 5, 5]}, "do not bound the shape"),
        ({"time": [3, 4], "event": [1]}, "event has 1 values"),
        ({"time": [3, 4], "event": [1, 2]}, "at index 1: event must be 1"),
        ({"time": [3, float("nan")]}, "at index 1: time"),
        ({"time": [3, 4], "entry": [0, 5]}, "must be less than time"),
        ({"time": [0, 4]}, "time is 0 for a failure"),
        ({"time": [3, 4], "distribution": "weibul"}, "'weibull'"),
        ({"time": [3, 4], "events": [1, 1]}, "'event'"),
    ],
)
def test_bad_data_are_refused(arguments, words):
    with pytest.raises(fo.InputError, match=words):
        fit_lifetime(**arguments)


def test_a_rough_fit_says_so():
    notes = " ".join(fit_lifetime(time=[3, 11, 40, 42, 95]).notes)
    assert "only 5 failures" in notes
    assert "do not show that old units fail more often" in notes


def test_a_fit_saves_and_loads(tmp_path):
    fit = fit_lifetime(simulated("weibull"))
    for ending in ("json", "csv", "xlsx"):
        fo.save(fit, tmp_path / f"fit.{ending}")
    loaded = fo.load_result(tmp_path / "fit.json")
    assert (str(loaded), loaded.sample) == (str(fit), fit.sample)
    assert loaded.fuzzy["scale"].cut(0.3) == fit.fuzzy["scale"].cut(0.3)
    assert list(pd.read_csv(tmp_path / "fit.csv")["parameter"]) == ["shape", "scale"]


@pytest.mark.parametrize("kind", [np.asarray, pd.Series, list])
def test_arrays_of_durations_and_event_codes(kind):
    days = np.array([30, 45, 52, 70, 80])
    fit = fit_lifetime(time=kind(days.astype("m8[D]").astype("m8[ns]")), event=list("FFSFS"))
    plain = fit_lifetime(time=24 * days, event=[1, 1, 0, 1, 0])
    assert (fit.parameters, fit.time_unit) == (pytest.approx(plain.parameters), "hour")
