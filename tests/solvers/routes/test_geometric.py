"""The box of Boyd, Kim, Vandenberghe and Hassibi's tutorial, as in CVXPY's documentation."""

import math

import pyomo.environ as pyo
import pytest
from solvers.problems import PAIRS

import fuzzyopt as fo


def box():
    m = pyo.ConcreteModel()
    m.h, m.w, m.d = (pyo.Var(domain=pyo.PositiveReals) for _ in range(3))
    m.volume = pyo.Objective(expr=m.h * m.w * m.d, sense=pyo.maximize)
    m.wall = pyo.Constraint(expr=2 * (m.h * m.w + m.h * m.d) <= 100)
    m.floor = pyo.Constraint(expr=m.w * m.d <= 10)
    m.height = pyo.Constraint(expr=(0.5, m.h / m.w, 2))
    m.depth = pyo.Constraint(expr=(0.5, m.d / m.w, 2))
    return m


@pytest.mark.parametrize("solver", [name for kind, name in PAIRS if kind == "GP"])
def test_the_largest_box_and_its_sensitivities(solver):
    m = box()
    solution = fo.solve(m, solver=solver)
    assert solution.status == "optimal"
    assert solution.objectives["volume"] == pytest.approx(20 * math.sqrt(15), rel=1e-9)
    assert (m.h.value, m.w.value, m.d.value) == pytest.approx((7.7459667, 3.8729834, 2.5819889))
    duality = solution.duality
    assert duality.sensitivities["wall"] == pytest.approx(5 / 6)
    assert duality.sensitivities["floor"] == pytest.approx(2 / 3)
    assert duality.dual == pytest.approx(duality.primal, rel=1e-9)


def test_cvxpy_solves_the_export():
    assert fo.to_cvxpy(box()).solve(gp=True) == pytest.approx(20 * math.sqrt(15), rel=1e-5)


@pytest.mark.parametrize("solver", ["ipopt", "scs", "clarabel"])
def test_products_and_powers_of_posynomials_and_zero_coefficients(solver):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(domain=pyo.PositiveReals), pyo.Var(domain=pyo.PositiveReals)
    m.idle = pyo.Var(domain=pyo.NonNegativeReals)
    m.free = pyo.Param(initialize=0, mutable=True)
    cost = (m.x + 4 / m.x) ** 1.5 * (m.y**2 + 9) / m.y + m.free * m.x + m.idle * m.y
    m.cost = pyo.Objective(expr=cost)
    solution = fo.solve(m, solver=solver)
    assert (solution.status, solution.objectives["cost"]) == ("optimal", pytest.approx(48))
    assert (m.x.value, m.y.value, m.idle.value) == pytest.approx((2, 3, 0))
    assert solution.duality is not None


@pytest.mark.parametrize("solver", ["scs", "clarabel"])
def test_a_refusal_names_the_constraint_and_the_term(solver):
    m = box()
    m.girth = pyo.Constraint(expr=m.h * m.w + m.d >= 3)
    with pytest.raises(fo.UnsupportedModelError, match="in 'girth', the term d is part of a sum"):
        fo.solve(m, solver=solver)
