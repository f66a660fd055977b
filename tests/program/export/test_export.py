from dataclasses import replace
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzyopt as fo

CASES = Path(__file__).parents[3] / "models"
LEVELS = {"max-min": 0.717531, "arithmetic-mean": 0.831027, "geometric-mean": 0.794961}


def containers():
    return replace(fo.load_case(CASES / "three-containers.toml"), available_time=5)


def linear():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.rate = fo.FuzzyParam((1, 2, 4))
    m.gain = fo.Goal(m.x, sense=pyo.maximize, target=10, tolerance=10)
    m.use = fo.SoftConstraint(m.rate * m.x <= 4, tolerance=2)
    m.cap = pyo.Constraint(expr=m.rate * m.x <= 20)
    return m


@pytest.mark.parametrize(
    ("operator", "cycle"),
    [("max-min", 2.664866), ("arithmetic-mean", 3.057497), ("geometric-mean", 2.926612)],
)
def test_a_geometric_program_goes_to_cvxpy(operator, cycle):
    problem = fo.to_cvxpy(containers(), operator=operator)
    problem.solve(gp=True, solver="CLARABEL")
    assert problem.var_dict["cycle_length[A]"].value == approx(cycle, rel=1e-3)


def test_what_is_not_geometric_is_refused_by_name():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(domain=pyo.PositiveReals), pyo.Var(domain=pyo.PositiveReals)
    m.cost = fo.Goal(m.x + 1 / m.y, target=1, tolerance=5)
    m.odd = pyo.Constraint(expr=m.x * m.y + m.y**2 >= 2)
    with pytest.raises(fo.UnsupportedModelError, match=r"'odd'.*y"):
        fo.to_cvxpy(m)


@pytest.mark.parametrize("operator", LEVELS)
def test_the_crisp_model_has_the_same_optimum(operator, tmp_path):
    m = containers().to_pyomo()
    plain = pyo.TransformationFactory("fuzzyopt.crisp").create_using(m, operator=operator)
    pyo.assert_optimal_termination(pyo.SolverFactory("fuzzyopt.ipopt").solve(plain))
    for name in m.containers:
        m.cycle_length[name].fix(plain.cycle_length[name].value)
    assert fo.solve(m, operator=operator).satisfaction == approx(LEVELS[operator], abs=2e-6)
    plain.write(str(tmp_path / "model.nl"))
    assert (tmp_path / "model.nl").read_text().startswith("g3")


def test_an_exported_lp_file_solves_elsewhere(tmp_path):
    m = linear()
    pyo.TransformationFactory("fuzzyopt.crisp").apply_to(m, alpha=0.5)
    m.write(str(tmp_path / "model.lp"))
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "model.lp"))
    solver.run()
    assert solver.getObjectiveValue() == approx(6 / 32)
    pyo.SolverFactory("highs").solve(m)
    assert m.x.value == approx(60 / 32)
