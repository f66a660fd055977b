"""Large geometric programs under "auto", against a closed form and against IPOPT."""

import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyopt as fo
from fuzzyopt.solvers.routes.geometric import route

SIZE = 600


def allocation():
    """The least ``sum(i**2 / x_i)`` with ``sum(x_i) <= sum(i)`` is at ``x_i = i``."""
    m = pyo.ConcreteModel()
    m.i = pyo.RangeSet(SIZE)
    m.x = pyo.Var(m.i, domain=pyo.PositiveReals)
    m.cost = pyo.Objective(expr=sum(i**2 / m.x[i] for i in m.i))
    m.budget = pyo.Constraint(expr=sum(m.x.values()) <= sum(m.i))
    return m


def test_the_point_and_its_sensitivity_are_exact(capfd):
    solution = fo.solve(allocation())
    assert (solution.status, solution.solver) == ("optimal", "newton")
    assert [attempt.solver for attempt in solution.attempts] == ["newton"]
    assert list(solution.decision.values()) == pytest.approx(range(1, SIZE + 1), rel=1e-9)
    assert solution.duality.sensitivities["budget"] == pytest.approx(1)
    assert capfd.readouterr().out == ""


def test_a_named_solver_is_the_one_that_runs():
    assert fo.solve(allocation(), solver="ipopt").solver == "ipopt"
    assert fo.solve(allocation(), solver="newton").solver == "newton"


def test_verbose_shows_the_iterations(capfd):
    fo.solve(allocation(), verbose=True)
    assert "newton   1  gap" in capfd.readouterr().out


def test_an_equality_is_left_to_ipopt():
    m = allocation()
    m.tie = pyo.Constraint(expr=m.x[2] == 2 * m.x[1])
    solution = fo.solve(m)
    assert (solution.status, solution.solver) == ("optimal", "ipopt")


def test_an_infeasible_program_is_still_proven_so():
    m = allocation()
    m.x[1].setlb(2 * sum(m.i))
    with pytest.raises(fo.SolveError) as error:
        fo.solve(m)
    assert error.value.solution.status == "infeasible"


def test_a_wrong_point_is_not_believed(monkeypatch):
    def wrong(program, _controls):
        return np.full(program.width, 1e3), np.zeros(len(program.equal))

    monkeypatch.setattr(route, "interior_point", wrong)
    solution = fo.solve(allocation())
    assert (solution.status, solution.solver) == ("optimal", "ipopt")
    assert solution.objectives["cost"] == pytest.approx(math.comb(SIZE + 1, 2), rel=1e-9)


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(1, 4))
def test_a_chain_with_shared_limits_agrees_with_ipopt(seed, limits):
    draw, m = random.Random(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(250), bounds=(1e-3, 1e3))
    x, m.limits = list(m.x.values()), pyo.ConstraintList()
    m.cost = pyo.Objective(expr=sum(draw.uniform(1, 9) * v ** -draw.uniform(0.5, 2) for v in x))
    for a, b, c in zip(x, x[1:], x[2:], strict=False):
        m.limits.add(a * b ** draw.uniform(-1, 1) + draw.uniform(1, 9) * c <= 8)
    for _ in range(limits):
        m.limits.add(sum(draw.uniform(0.1, 2) * v for v in x) <= 200)
    ours, theirs = fo.solve(m), fo.solve(m, solver="ipopt")
    assert (ours.status, ours.solver) == ("optimal", "newton")
    assert ours.decision == pytest.approx(theirs.decision, rel=1e-7)
