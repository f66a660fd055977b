"""The probability plot and the cost curve of a replacement policy."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import fuzzyopt as fo
from fuzzyopt.models import AgeReplacement, Lifetime, fit_lifetime


@pytest.mark.parametrize(
    ("name", "law"), [("weibull", stats.weibull_min(3)), ("lognormal", stats.lognorm(0.5))]
)
def test_the_quantiles_of_a_distribution_lie_on_its_line(name, law):
    fit = fit_lifetime(time=law.ppf((np.arange(200) + 0.5) / 200), distribution=name)
    ax = fo.plots.probability_plot(fit, ax=Figure().add_subplot())
    ages, heights = ax.lines[0].get_data()
    assert heights == pytest.approx(np.log(ages), abs=0.02)
    ticks = {label.get_text(): label.get_position()[1] for label in ax.get_yticklabels()}
    assert ticks["10%"] == pytest.approx(np.log(law.ppf(0.1)), abs=0.01)


def test_the_cost_curve_has_bands_and_marks_its_lowest_point():
    life = Lifetime(shape=2.5, scale=(900, 1000, 1200))
    solution = fo.solve(AgeReplacement(lifetime=life, preventive_cost=1, failure_cost=5))
    ax = fo.plots.cost_curves(solution, ax=Figure().add_subplot())
    assert len(ax.collections) == 3
    assert ax.lines[-1].get_ydata()[0] == pytest.approx(min(ax.lines[0].get_ydata()), rel=1e-3)
