"""``solve`` fills Pyomo's suffixes; the values are those of a small linear program done by hand."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzyopt as fo


def model():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.hours = pyo.Param(initialize=2, mutable=True)
    m.loose = pyo.Constraint(expr=m.x <= 9)
    m.tight = pyo.Constraint(expr=(1, m.hours * m.x + 2 * m.y, 10))
    m.profit = pyo.Objective(expr=6 * m.x + m.y, sense=pyo.maximize)
    m.dual, m.rc, m.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
    return m


@pytest.mark.parametrize("solver", ["auto", "highs", "ipopt"])
@pytest.mark.parametrize("hours", [2, 2.5])
def test_a_model_with_its_own_objective(solver, hours):
    m = model()
    fo.solve(m if hours == 2 else fo.fuzzify(m).vary(m.hours, 0.5), alpha=0, solver=solver)
    assert [m.dual[m.loose], m.dual[m.tight]] == approx([0, 6 / hours], abs=1e-6)
    assert [m.rc[m.x], m.rc[m.y]] == approx([0, 1 - 12 / hours], abs=1e-6)
    assert [m.slack[m.loose], m.slack[m.tight]] == approx([9 - 10 / hours, 0], abs=1e-6)


def test_a_compromise_has_slacks_but_no_duals_and_leaves_no_stale_ones():
    m = model()
    fo.solve(m)
    solution = fo.solve(fo.fuzzify(m).soften(m.tight, 4))
    assert m.slack[m.loose] == approx(3)
    assert not m.dual
    assert "sensitivity()" in solution.notes[-1]
