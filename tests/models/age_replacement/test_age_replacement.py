"""Replacement policies against published figures, closed forms and direct integration."""

import itertools
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import fuzzyopt as fo
from fuzzyopt.files.cases.shipped import shipped
from fuzzyopt.models import AgeReplacement, Lifetime, fit_lifetime

FAMILIES = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
    "gompertz": stats.gompertz,
}


def model(shape=2.5, scale=1000, planned=1, failure=5, name="weibull", **more):
    life = Lifetime(distribution=name, shape=shape, scale=scale)
    return AgeReplacement(lifetime=life, preventive_cost=planned, failure_cost=failure, **more)


def age_rates(law, planned, failure, ages, rate=0.0):
    """The cost rate of age replacement at each of a fine grid of ages that starts at 0."""
    alive, discount = law.sf(ages), np.exp(-rate * ages)
    length = integrate.cumulative_simpson(discount * alive, x=ages)
    failed = 1 - (discount * alive)[1:] - rate * length
    return (planned * (discount * alive)[1:] + failure * failed) / length


@pytest.fixture(scope="module")
def bearings():
    return fo.load_case(shipped()["age-replacement"])


# The first and third are in the documentation of Reid's `reliability` package, and the last in
# that of RTE's ReLife. The block policy was computed from the power series of the renewal function.
@pytest.mark.parametrize(
    ("case", "age", "rate"),
    [
        (model(), 493.04696, 0.003462042739),
        (model(policy="block"), 478.41307, 0.003643523653),
        (model(planned=5, failure=1, policy="minimal-repair"), 1618.644583, 0.005148340421),
        (model(3.465972186, 81.44323574, 3, 11, discount_rate=0.04), 59.19756, 0.03502314068),
    ],
)
def test_reference_figures(case, age, rate):
    solution = fo.solve(case)
    assert solution.status == "optimal"
    assert solution.decision["replace_at"] == pytest.approx(age, rel=1e-6)
    assert solution.objectives["cost_rate"] == pytest.approx(rate, rel=1e-8)


def test_the_saving_and_the_ages_within_one_per_cent():
    solution = fo.solve(model())
    best, details = solution.objectives["cost_rate"], solution.details
    assert details["run_to_failure_cost_rate"] == pytest.approx(0.00563530249)
    assert details["saving_percent"] == pytest.approx(100 * (1 - best / 0.00563530249))
    for age in details["within_1_percent"]:
        rates = age_rates(stats.weibull_min(2.5, 0, 1000), 1, 5, np.linspace(0, age, 501))
        assert rates[-1] == pytest.approx(1.01 * best, rel=1e-5)


def test_block_replacement_of_an_erlang_life_has_a_closed_form():
    case = model(2, 10, 1, 20, "gamma", policy="block")
    for age in (0.5, 7, 40, 900):
        renewals = age / 20 - (1 - np.exp(-age / 5)) / 4
        assert case.cost_rate(age).most_likely == pytest.approx((1 + 20 * renewals) / age, 1e-6)


@pytest.mark.parametrize("policy", ["age", "block", "minimal-repair"])
@pytest.mark.parametrize("shape", [0.7, 1])
def test_a_unit_that_does_not_wear_runs_to_failure(policy, shape):
    solution = fo.solve(model(shape, policy=policy))
    assert (solution.status, solution.decision) == ("optimal", {"replace_at": None})
    assert str(solution).startswith("Run to failure")


def test_a_cheap_failure_runs_to_failure():
    assert fo.solve(model(planned=5, failure=4)).decision == {"replace_at": None}


@settings(derandomize=True, deadline=None, database=None, max_examples=20)
@given(
    st.sampled_from(list(FAMILIES)),
    st.floats(0.3, 1),
    st.floats(1.1, 50),
    st.sampled_from([0, 0.02]),
)
def test_no_age_on_a_fine_grid_is_better(name, size, failure, rate):
    shape = {"weibull": 5 * size, "lognormal": size, "gamma": 8 * size, "gompertz": size**4}[name]
    law, solution = (
        FAMILIES[name](shape, 0, 30),
        fo.solve(model(shape, 30, 1, failure, name, discount_rate=rate)),
    )
    ages = np.r_[0, np.geomspace(1e-3, law.isf(1e-12), 6000)]
    assert solution.status == "optimal"
    best = age_rates(law, 1, failure, ages, rate).min()
    assert solution.objectives["cost_rate"] == pytest.approx(best, rel=1e-5)


def test_a_cut_of_the_cost_rate_is_its_range_over_the_cuts_of_the_data():
    case = model((1.5, 2.5, 6), (800, 1000, 1100), (0.8, 1, 1.1), (4, 5, 8))
    ages, corners = (
        np.linspace(0, 900, 201),
        itertools.product((880, 1060), (0.88, 1.06), (4.4, 6.8)),
    )
    rates = [
        age_rates(stats.weibull_min(shape, 0, scale), planned, failure, ages)[-1]
        for (scale, planned, failure), shape in itertools.product(
            corners, np.linspace(1.9, 4.6, 30)
        )
    ]
    assert case.cost_rate(900).cut(0.4) == pytest.approx((min(rates), max(rates)), rel=1e-4)


def test_a_fit_is_used_through_its_joint_likelihood_region(bearings):
    fit = bearings.lifetime.fit()
    time, event, entry, _ = fit.sample.arrays()
    shape, scale = np.meshgrid(*(np.linspace(*x.cut(0.05), 201) for x in fit.fuzzy.values()))
    b, s = shape[..., None], scale[..., None]
    terms = event * np.log(b / s * (time / s) ** (b - 1)) - (time / s) ** b + (entry / s) ** b
    inside = 2 * (fit.log_likelihood - terms.sum(axis=2)) <= stats.chi2.isf(0.05, 1)
    rates = (1 + 5 * (8000 / scale) ** shape) / 8000
    case = AgeReplacement(lifetime=fit, preventive_cost=1, failure_cost=5, policy="minimal-repair")
    cut = case.cost_rate(8000).cut(0.05)
    assert cut == pytest.approx((rates[inside].min(), rates[inside].max()), rel=2e-3)
    assert rates.max() > 1.05 * cut[1]  # separate intervals would overstate the range


def test_a_fit_brings_its_unit_of_time():
    fit = fit_lifetime(shipped()["age-replacement"].with_name("bearings-simulated.csv"))
    case = AgeReplacement(lifetime=fit, preventive_cost=1, failure_cost=5)
    assert case.time_unit == case.lifetime.fit().time_unit == "hour"
    with pytest.raises(fo.InputError, match="time_unit is year, but"):
        replace(case, time_unit="year")


def test_the_crisp_counterpart_of_a_fit_takes_its_estimates(bearings):
    stated = model(*bearings.lifetime.fit().parameters.values(), 900, 4500)
    (crisp,) = fo.compare(bearings, operators=["max-min"]).crisp.values()
    assert crisp.decision == pytest.approx(fo.solve(stated).decision)


def test_the_ranked_optimum_beats_other_ages(bearings):
    solution = fo.solve(bearings)
    age, best = solution.decision["replace_at"], solution.objectives["cost_rate"]
    ranks = [fo.rank(bearings.cost_rate(age * share), "yager") for share in (0.9, 1, 1.1)]
    assert ranks[0] > ranks[1] < ranks[2]
    assert ranks[1] == pytest.approx(best, rel=5e-3)
    low, high = bearings.cost_rate(age).support
    assert f"(from {low:.4g} to {high:.4g})" in solution.summary


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_another_solver_agrees(solver):
    case = model(failure=(4, 5, 8))
    found, own = fo.solve(case, solver=solver), fo.solve(case)
    assert found.objectives == pytest.approx(own.objectives)
    assert found.decision == pytest.approx(own.decision, rel=1e-3)


def test_a_host_model_can_limit_the_failure_rate():
    plant = pyo.ConcreteModel()
    plant.unit = model(policy="minimal-repair").to_block()
    plant.spares = pyo.Constraint(expr=plant.unit.failure_rate <= 0.3**1.5 / 1000)
    assert fo.solve(plant).status == "optimal"
    assert plant.unit.replace_at.value == pytest.approx(300, rel=1e-3)


def test_a_sweep_reaches_a_field_of_the_lifetime():
    frame = fo.sweep(model(policy="minimal-repair"), "lifetime.shape", [2, 3]).to_frame()
    assert list(frame.filter(like="replace_at").iloc[:, 0]) == pytest.approx(
        [1000 * 0.2**0.5, 1000 * 0.1 ** (1 / 3)]
    )


@pytest.mark.parametrize("shape", [1.0, 2.5])
def test_a_solution_saves_loads_and_makes_a_report(shape, tmp_path):
    case = model(shape, failure=(4, 5, 8), policy="minimal-repair")
    solution = fo.report(case, tmp_path / "page.html")
    fo.save(solution, tmp_path / "result.json")
    loaded = fo.load_result(tmp_path / "result.json")
    assert (loaded.summary, loaded.decision, loaded.case) == (
        solution.summary,
        solution.decision,
        case,
    )
    assert solution.summary[:14] in (tmp_path / "page.html").read_text()


def test_an_age_beyond_the_log_is_questioned():
    fit = fit_lifetime(time=[*range(40, 100, 4), 100], event=[1] * 15 + [0], count=[1] * 15 + [300])
    case = AgeReplacement(lifetime=fit, preventive_cost=1, failure_cost=2)
    assert "no unit in the log is older than 100" in " ".join(fo.solve(case).notes)
    assert not fo.solve(replace(case, failure_cost=50)).notes


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"shape": 2}, "needs a shape and a scale"),
        ({"distribution": "exponential", "shape": 2, "scale": 1}, "no shape"),
        ({"distribution": "best", "shape": 2, "scale": 1}, "needs a log"),
        ({"mu": 2, "sigma": 1}, "for distribution 'lognormal'"),
        ({"shape": 900, "scale": 1}, "from 0.05 to 200"),
        ({"shape": 2, "scale": (-1, 1, 2)}, "scale must be"),
    ],
)
def test_a_bad_lifetime_is_refused(fields, words):
    with pytest.raises(fo.InputError, match=words):
        Lifetime(**fields)


def test_a_yearly_discount_rate_is_converted_to_the_unit_of_the_life(tmp_path):
    (tmp_path / "case.toml").write_text(
        'model = "age-replacement"\ntime_unit = "hour"\npreventive_cost = 1\nfailure_cost = 5\n'
        'discount_rate = "8%/year"\nlifetime = { shape = 2, scale = 9000 }\n'
    )
    assert fo.load_case(tmp_path / "case.toml").discount_rate == pytest.approx(0.08 / 8766)


def test_studies_say_run_to_failure():
    life = Lifetime(distribution="weibull", shape=4, scale=80)
    case = AgeReplacement(lifetime=life, preventive_cost=12, failure_cost=(9, 11, 26))
    assert "run to failure" in str(fo.compare(case, operators=["max-min"]))
    assert str(fo.sweep(case, "preventive_cost", [3, 30, 40])).count("run to failure") == 3
