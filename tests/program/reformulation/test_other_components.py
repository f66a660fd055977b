"""Piecewise, Expr_if, arcs, pyomo.dae and fuzzy bounds, against closed forms."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Arc, Port

import fuzzyopt as fo

SOLVERS = ["highs", "scip"]
POINTS, BILLS = [0, 4, 7, 10], [0, 12, 13, 22]


def add_tariff(block, m, form="SOS2"):
    block.tariff = pyo.Piecewise(
        m.bill, m.power, pw_pts=POINTS, f_rule=BILLS, pw_constr_type="EQ", pw_repn=form
    )


def power_model():
    m = pyo.ConcreteModel()
    m.power, m.bill = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 30))
    m.need, m.cost = pyo.Constraint(expr=m.power >= 6), pyo.Objective(expr=m.bill)
    return m


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("form", ["SOS2", "INC", "DCC"])
def test_a_piecewise_tariff(form, solver):
    m = power_model()
    add_tariff(m, m, form)
    assert fo.solve(m, solver=solver).objectives["cost"] == pytest.approx(12 + 2 / 3)
    fuzzy = fo.solve(fo.fuzzify(m).vary(m.need, "50%"), alpha=0, solver=solver)
    assert fuzzy.objectives["cost"] == pytest.approx(np.interp(9, POINTS, BILLS))


@pytest.mark.parametrize(("flat_rate", "cost"), [(12, 12), (14, 12 + 2 / 3)])
def test_a_piecewise_tariff_inside_a_disjunct(flat_rate, cost):
    m = power_model()
    m.metered, m.flat = Disjunct(), Disjunct()
    add_tariff(m.metered, m)
    m.flat.rate = pyo.Constraint(expr=m.bill == flat_rate)
    m.contract = Disjunction(expr=[m.metered, m.flat])
    assert fo.solve(m).objectives["cost"] == pytest.approx(cost)


CONDITIONALS = {
    "below": lambda x: pyo.Expr_if(x <= 4, 5 - x, 2 * x - 7),
    "strict": lambda x: pyo.Expr_if(x < 4, 5 - x, x),
    "equal": lambda x: pyo.Expr_if(x == 6, -3, x),
    "range": lambda x: pyo.Expr_if(pyo.inequality(2, x, 5), -x, x),
    "nested": lambda x: pyo.Expr_if(x >= 3, pyo.Expr_if(x >= 8, 1 - x, x), 2 * x),
    "product": lambda x: 3 * pyo.Expr_if(x >= 7, 1, 4) + x,
}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("stated", CONDITIONALS.values(), ids=CONDITIONALS)
def test_a_conditional_expression_agrees_with_enumeration(stated, solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Integers, bounds=(0, 10))
    m.cost = pyo.Objective(expr=stated(m.x))
    values = [m.x.set_value(n) or pyo.value(m.cost) for n in range(11)]
    solution = fo.solve(m, solver=solver)
    assert (solution.status, list(solution.decision)) == ("optimal", ["x"])
    assert solution.objectives["cost"] == pytest.approx(min(values)) == pyo.value(m.cost)


def test_arcs_are_expanded_on_a_copy():
    m = pyo.ConcreteModel()
    m.pump, m.tank = pyo.Block(), pyo.Block()
    for unit in (m.pump, m.tank):
        unit.flow = pyo.Var(bounds=(0, 20))
        unit.port = Port(initialize={"flow": unit.flow})
    m.pipe = Arc(source=m.pump.port, destination=m.tank.port)
    m.pump.limit = fo.SoftConstraint(m.pump.flow <= 4, tolerance=2)
    m.filled = fo.Goal(m.tank.flow, sense=pyo.maximize, target=6, tolerance=6)
    assert fo.solve(m).decision == pytest.approx({"pump.flow": 4.5, "tank.flow": 4.5})
    assert m.pipe.active
    assert m.pipe.expanded_block is None


@pytest.mark.parametrize("scheme", ["dae.finite_difference", "dae.collocation"])
def test_components_follow_a_discretised_set(scheme):
    m = pyo.ConcreteModel()
    m.t = ContinuousSet(bounds=(0, 1))
    m.level, m.flow = pyo.Var(m.t), pyo.Var(m.t)
    m.rise = DerivativeVar(m.level)
    m.fill = pyo.Constraint(m.t, rule=lambda m, t: m.rise[t] == m.flow[t])
    m.level[0].fix(0)
    m.rate = fo.FuzzyParam(m.t, initialize=fo.Triangular(2, 4, 5))
    m.pump = fo.SoftConstraint(m.t, rule=lambda m, t: m.flow[t] <= m.rate[t], tolerance=1)
    m.safe = fo.ChanceConstraint(m.t, rule=lambda m, t: m.flow[t] <= 2 * m.rate[t], level=1)
    m.full = fo.Goal(m.level[1], sense=pyo.maximize, target=3, tolerance=1)
    with pytest.raises(fo.InputError, match="'rise' is not discretised"):
        fo.solve(m)
    pyo.TransformationFactory(scheme).apply_to(m, nfe=4)
    assert fo.solve(m, alpha=0).satisfaction == pytest.approx(0.5)
    assert len(m.pump) == len(m.safe) == len(m.t) > 4


@pytest.mark.parametrize(("attitude", "end"), [("pessimistic", 9), ("optimistic", 12)])
@pytest.mark.parametrize("planned", [False, True])
def test_a_fuzzy_bound_takes_the_attitude(planned, attitude, end):
    m, number = pyo.ConcreteModel(), fo.Triangular(8, 10, 14)
    m.room = pyo.Param(initialize=10, mutable=True) if planned else fo.FuzzyParam(number)
    m.x = pyo.Var(domain=pyo.NonNegativeReals, bounds=(None, m.room))
    m.output = pyo.Objective(expr=m.x, sense=pyo.maximize)
    model = fo.fuzzify(m).vary(m.room, number) if planned else m
    solution = fo.solve(model, alpha=0.5, attitude=attitude)
    assert solution.decision == {"x": m.x.value} == {"x": solution.value(m.x)} == {"x": end}
    assert m.x.ub == 10


def test_a_fuzzy_target_and_a_fuzzy_tolerance():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 6))
    m.target, m.slack = fo.FuzzyParam((7, 8, 10)), fo.FuzzyParam((4, 6, 8))
    m.output = fo.Goal(m.x, sense=pyo.maximize, target=m.target, tolerance=m.slack)
    assert fo.solve(m, alpha=0.5).satisfaction == pytest.approx(1 - 3 / 5)
    assert fo.solve(m, alpha=0.5, attitude="optimistic").satisfaction == pytest.approx(1 - 1.5 / 7)


def test_a_model_with_no_objective_asks_for_any_feasible_point():
    m = power_model()
    m.del_component(m.cost)
    solution = fo.solve(m)
    assert (solution.status, solution.objectives) == ("optimal", {})
    assert 6 <= m.power.value <= 10
    assert "any feasible point" in str(solution)


def square(bound=10):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, bound)), pyo.Var(bounds=(0, bound))
    return m


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("bound", [10, 1e6, 1e9])
def test_a_generous_bound_excludes_no_point_near_a_jump(bound, solver):
    m = square(bound)
    m.need = pyo.Constraint(expr=m.x + m.y >= 7)
    m.cost = pyo.Objective(expr=pyo.Expr_if(m.x <= 0, 0, 50 + m.x) + 10 * m.y)
    assert fo.solve(m, solver=solver).objectives["cost"] == pytest.approx(57)


UNDEFINED_AT_0 = {
    "root": (lambda m: pyo.sqrt(m.x - 2) >= 2, 5),
    "logarithm": (lambda m: pyo.log(m.x) >= 2, 5),
    "chosen logarithm": (lambda m: pyo.log(m.x) >= 0, 1),
    "quotient": (lambda m: m.y >= 9 / m.x, 5),
    "chosen quotient": (lambda m: m.y >= 4 / m.x, 4),
    "power": (lambda m: (m.x - 6) ** 1.5 >= 1, 5),
}


@pytest.mark.parametrize(("relation", "cost"), UNDEFINED_AT_0.values(), ids=UNDEFINED_AT_0)
def test_a_disjunct_that_is_not_chosen_may_be_undefined(relation, cost):
    m = square()
    m.choice = Disjunction(expr=[[relation(m)], [m.x == 0, m.y >= 5]])
    m.cost = pyo.Objective(expr=m.x + m.y)
    assert fo.solve(m, solver="scip").objectives["cost"] == pytest.approx(cost, rel=1e-5)


@pytest.mark.parametrize("root_inside", [False, True])
def test_a_branch_that_is_not_taken_may_be_undefined(root_inside):
    m = square()
    root = pyo.sqrt(m.x - 2) + 1
    if root_inside:
        cost = pyo.Expr_if(m.y <= 1, pyo.Expr_if(m.x >= 3, root, m.x), 5)
    else:
        cost = pyo.Expr_if(m.x >= 3, pyo.Expr_if(m.y <= 1, root, 5), m.x)
    m.cost = pyo.Objective(expr=cost + m.y + 1)
    solution = fo.solve(m, solver="scip")
    assert (solution.status, solution.objectives["cost"]) == ("optimal", pytest.approx(1, abs=1e-5))


def test_a_varied_constraint_still_bounds_the_variables_of_a_disjunct():
    m = square(None)
    m.room = pyo.Constraint(expr=m.x + m.y <= 4)
    m.choice = Disjunction(expr=[[m.x <= 0], [m.y <= 0]])
    m.output = pyo.Objective(expr=m.x + m.y, sense=pyo.maximize)
    solution = fo.solve(fo.fuzzify(m).vary(m.room, (-1, 20)), alpha=0, attitude="optimistic")
    assert solution.objectives["output"] == pytest.approx(24)
