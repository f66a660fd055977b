"""A newcomer's slips are named on the line that makes them, with nothing logged."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzyopt as fo

ABOUT_2 = fo.Triangular(1, 2, 3)


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.sites = pyo.Set(initialize=["a", "b", "c"])
    m.x = pyo.Var(bounds=(0, 9))
    m.y = pyo.Var(m.sites, bounds=(0, 5))
    return m


SLIPS = [
    (lambda m: fo.Goal(m.x, traget=1), "did you mean 'target'"),
    (lambda m: fo.SoftConstraint(m.x <= 1, tolerence=1), "did you mean 'tolerance'"),
    (lambda m: fo.SoftConstraint(m.x <= 1, tolerance=1, target=2), "takes no target="),
    (lambda m: fo.FuzzyParam(m.sites, initialise=ABOUT_2), "did you mean 'initialize'"),
    (lambda m: fo.Goal(m.x, 1, 2), "by name"),
    (lambda m: fo.SoftConstraint(m.x <= 1, 0.5), "by name"),
    (lambda m: fo.Goal(m.sites, lambda m, i: m.y[i]), "by name"),
    (lambda m: fo.Goal(m.x <= 1), "not a relation"),
    (lambda m: fo.Goal(m.x == 1), "not a relation"),
    (lambda m: fo.SoftConstraint(m.x + 1, tolerance=1), "takes a relation"),
    (lambda m: fo.SoftConstraint(m.x < 1, tolerance=1), "strict"),
    (lambda m: fo.SoftConstraint(pyo.inequality(1, m.x, 2, strict=True), tolerance=1), "strict"),
    (lambda m: fo.Goal(m.y), "not several"),
    (lambda m: fo.Goal(m.y[i] for i in m.sites), "not several"),
    (lambda m: fo.SoftConstraint([m.x <= 1, m.x >= 0], tolerance=1), "not several"),
    (lambda m: fo.Goal(ABOUT_2), "FuzzyParam"),
    (lambda m: fo.Goal(m.x, sense=max), "pyo.maximize"),
    (lambda m: fo.FuzzyParam({"a": ABOUT_2}), "index, initialize="),
    (lambda m: fo.FuzzyParam(m.sites, initialize=[1, 2, 3]), "dictionary by index"),
]


@pytest.mark.parametrize(("slip", "words"), SLIPS)
def test_a_slip_is_named(m, caplog, slip, words):
    with pytest.raises(fo.InputError, match=words):
        m.added = slip(m)
    assert not caplog.records
    assert m.component("added") is None


def test_a_list_of_tolerances_does_not_fit_names(m):
    with pytest.raises(fo.InputError, match=r"tolerance of 'low\[a\]'.*dictionary"):
        m.low = fo.SoftConstraint(m.sites, rule=lambda m, i: m.y[i] >= 1, tolerance=[1, 2, 3])


def test_a_misspelt_change_is_not_lost(m):
    m.cost = fo.Goal(m.x, target=1, tolerance=2)
    m.least = fo.SoftConstraint(pyo.inequality(2, m.x, 4), tolerance=2)
    with pytest.raises(fo.InputError, match="did you mean 'tolerance'"):
        m.cost.tolerence = 8
    with pytest.raises(fo.InputError, match="'least' has no target"):
        m.least.target = 8
    m.cost.tolerance = 8
    assert fo.solve(m.clone()).satisfaction == approx(0.9)


def test_corners_may_be_an_array(m):
    m.rate = fo.FuzzyParam(np.array([1, 2, 3]))
    assert m.rate.number() == ABOUT_2


def test_an_indexed_datum_asks_for_its_index(m):
    m.rate = fo.FuzzyParam(m.sites, initialize=ABOUT_2)
    with pytest.raises(fo.InputError, match=r"number\(index\)"):
        m.rate.number()


def test_an_infeasible_model_points_to_diagnose(m):
    m.least = fo.SoftConstraint(m.x >= 20, tolerance=1)
    with pytest.raises(fo.SolveError, match="diagnose"):
        fo.solve(m)
