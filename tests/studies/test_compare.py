from pathlib import Path

import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzyopt as fo

CASES = Path(__file__).parents[2] / "models"


def test_one_container_against_crisp():
    comparison = fo.compare(fo.load_case(CASES / "single-container.toml"))
    frame = comparison.to_frame()
    assert list(frame["side"]) == ["crisp", "fuzzy", "fuzzy", "fuzzy"]
    assert list(frame["decision tank"]) == approx([2, 2.222222, 2.236068, 2.224948], rel=1e-5)
    assert frame["objective tank"][0] == approx(70)
    assert frame["decision tank change %"][1] == approx(100 / 9, rel=1e-5)
    assert "+11.1%" in str(comparison)


def test_an_infeasible_side_is_a_row():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=7)
    m.low = fo.SoftConstraint(m.x <= 0, tolerance=2)
    m.high = fo.SoftConstraint(m.x >= 2, tolerance=2)
    frame = fo.compare(m, operators=["max-min"]).to_frame()
    assert list(frame["status"]) == ["infeasible", "optimal"]
    assert m.x.value == 7


def production():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 100))
    m.hours = fo.FuzzyParam((1, 2, 4))
    m.shift = pyo.Constraint(expr=m.hours * m.x <= 12)
    m.output = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


def test_optimism_is_shown_for_what_it_is():
    comparison = fo.compare(production(), alpha=0.5, attitude="optimistic")
    needs = {(s.side, s.data): [b.value for b in s.breaches] for s in comparison.scenarios}
    assert needs == {
        ("crisp", "pessimistic"): [approx(18)],
        ("crisp", "most likely"): [],
        ("crisp", "optimistic"): [],
        ("fuzzy", "pessimistic"): [approx(24)],
        ("fuzzy", "most likely"): [approx(16)],
        ("fuzzy", "optimistic"): [],
    }


def test_a_crisp_model_has_nothing_to_compare():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.aim = pyo.Objective(expr=m.x)
    with pytest.raises(fo.InputError, match="nothing to compare"):
        fo.compare(m)


def test_progress_is_shown_only_when_asked(capsys):
    fo.compare(production())
    assert capsys.readouterr() == ("", "")
    fo.compare(production(), operators=["max-min", "arithmetic-mean"], progress=True)
    assert "0/2" in capsys.readouterr().err
