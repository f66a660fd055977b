"""Constraints at a solution are shown as they were written, without any further solve."""

import cvxpy as cp
import pyomo.environ as pyo
import pytest

import fuzzyopt as fo
from fuzzyopt.program.solving.run import Run
from fuzzyopt.studies.sensitivity.binding import constraints_at
from fuzzyopt.studies.sensitivity.study import sensitivity_of


def workshop(hours=(3, 4, 6), bonus=1):
    """At alpha 0 the best plan has 40 hours of overtime, and jobs fill all the crew's hours."""
    m = pyo.ConcreteModel()
    m.jobs, m.overtime = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, 40))
    m.hours, m.bonus = fo.FuzzyParam(hours), fo.FuzzyParam(bonus)
    m.crew = pyo.Constraint(expr=m.hours * m.jobs <= 140 + m.bonus * m.overtime)
    m.orders = pyo.Constraint(expr=m.jobs + 5 >= 10)
    m.profit = pyo.Objective(expr=10 * m.jobs - m.overtime / 10, sense=pyo.maximize)
    return m


@pytest.mark.parametrize(
    ("hours", "bonus", "used", "each"),
    [((3, 4, 6), 1, 180, 6), (4, (0.5, 1, 2), 160, 4), ((3, 4, 6), (0.5, 1, 2), 160, 6)],
)
def test_both_sides_have_the_data_that_were_used(hours, bonus, used, each):
    run = Run(workshop(hours, bonus), alpha=0)
    solution, solved = run.fuzzy(), dict(run.controls.timings)
    crew, overtime, orders = constraints_at(run, solution)
    assert run.controls.timings == solved
    assert (crew.name, crew.binds, crew.per_limit) == ("crew", True, None)
    assert crew.written == (pytest.approx(used), "<=", pytest.approx(used))
    assert (overtime.kind, overtime.binds, overtime.written) == ("bound", True, (40, "<=", 40))
    assert (orders.binds, orders.written) == (False, (pytest.approx(used / each + 5), ">=", 10))
    priced = sensitivity_of(run, solution)
    assert priced.solution is solution
    assert priced["crew"].per_limit == pytest.approx(10 / each)
    assert f"{used}  <=      {used}" in str(priced)


def test_a_cvxpy_constraint_keeps_its_two_sides():
    x, extra = cp.Variable(name="x"), cp.Variable(name="extra", bounds=[0, 7])
    model = fo.cvx.Model(room=cp.square(x) <= 9 + extra, most=cp.Maximize(x))
    room = fo.sensitivity(model)["room"]
    assert (room.left, room.right, room.per_limit) == pytest.approx((16, 16, 1 / 8), rel=1e-4)


def test_an_unknown_name_offers_the_nearest():
    with pytest.raises(KeyError, match="crew"):
        fo.sensitivity(workshop())["crow"]
