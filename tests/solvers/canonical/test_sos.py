"""Special ordered sets, against enumeration of the windows that they allow."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import fuzzyopt as fo

Ended = pyo.TerminationCondition


def solve(m, solver, **arguments):
    return pyo.SolverFactory(f"fuzzyopt.{solver}").solve(m, **arguments)


def tariff():
    m = pyo.ConcreteModel()
    m.power, m.bill = pyo.Var(bounds=(0, 10)), pyo.Var()
    m.tariff = pyo.Piecewise(
        m.bill, m.power, pw_pts=[0, 4, 10], f_rule=[0, 12, 15], pw_constr_type="EQ"
    )
    m.need = pyo.Constraint(expr=m.power >= 6)
    m.cost = pyo.Objective(expr=m.bill)
    return m


@pytest.mark.parametrize("solver", ["auto", "highs", "scip", "cbc", "bonmin"])
def test_a_piecewise_tariff(solver):
    m = tariff()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solve(m, solver, load_solutions=False)
    assert results.solver.termination_condition == Ended.optimal
    m.solutions.load_from(results)
    assert (m.bill.value, m.dual[m.need]) == pytest.approx((13, 0.5))


def test_scip_gets_the_set_itself(capsys):
    solve(tariff(), "scip", tee=True, options={"presolving/maxrounds": 0})
    assert "constraints of type <SOS2>" in capsys.readouterr().out


def test_a_continuous_solver_refuses_a_set():
    with pytest.raises(fo.UnsupportedModelError, match="scip"):
        solve(tariff(), "ipopt")


def test_a_member_without_bounds_needs_scip():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3))
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    m.miss = pyo.Var(range(3))
    m.far = pyo.ConstraintList()
    for i, wanted in enumerate((2, -5e3, 3)):
        m.far.add(m.miss[i] >= m.x[i] - wanted)
        m.far.add(m.miss[i] >= wanted - m.x[i])
    m.cost = pyo.Objective(expr=sum(m.miss.values()))
    assert solve(m, "auto").solver.termination_condition == Ended.optimal
    assert [x.value for x in m.x.values()] == pytest.approx([0, -5e3, 0])
    with pytest.raises(fo.UnsupportedModelError, match=r"'one' needs finite bounds on.* x\[0\]"):
        solve(m, "highs")


@pytest.mark.parametrize("solver", ["highs", "scip"])
@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    size=st.sampled_from([1, 2, 3]),
    fixed=st.sampled_from([None, None, 0, 1]),
)
def test_random_sets_match_enumeration(solver, seed, size, fixed):
    random = np.random.default_rng(seed)
    cost, rows = random.integers(-9, 9, 6), random.integers(-4, 9, (2, 6))
    bounds = [(int(-random.integers(0, 3)), int(random.integers(1, 9))) for _ in cost]
    order = random.permutation(6).tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(6), bounds=lambda _, j: bounds[j])
    m.set = pyo.SOSConstraint(var=m.x, weights={j: k for k, j in enumerate(order)}, sos=size)
    m.rows = pyo.Constraint([0, 1], rule=lambda m, i: rows[i] @ list(m.x.values()) <= 10)
    m.cost = pyo.Objective(expr=cost @ list(m.x.values()))
    if fixed is not None:
        m.x[0].fix(fixed)
        bounds[0] = (fixed, fixed)
    windows = [
        order[k : k + size] for k in range(7 - size) if not fixed or 0 in order[k : k + size]
    ]
    boxes = [[b if j in window else (0, 0) for j, b in enumerate(bounds)] for window in windows]
    best = min(linprog(cost, rows, [10, 10], bounds=box).fun for box in boxes)
    assert solve(m, solver).solver.termination_condition == Ended.optimal
    assert pyo.value(m.cost) == pytest.approx(best, abs=1e-6)
    assert any(all(j in w or x.value == 0 for j, x in m.x.items()) for w in windows)
