"""Disjunctions and logic, against enumeration and against crisp equivalents."""

import io
import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.gdp import Disjunct, Disjunction
from scipy.optimize import linprog

import fuzzyopt as fo

SOLVERS = ["highs", "scip"]


def two_modes(transformation=None):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.large, m.small = Disjunct(), Disjunct()
    m.large.limit = fo.SoftConstraint(m.x <= 4, tolerance=2)
    m.small.limit = pyo.Constraint(expr=m.x <= 1)
    m.choice = Disjunction(expr=[m.large, m.small])
    m.output = fo.Goal(m.x, sense=pyo.maximize, target=6, tolerance=6)
    if transformation:
        pyo.TransformationFactory(transformation).apply_to(m)
    return m


@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 10_000))
def test_random_disjunctions_agree_with_enumeration(solver, seed):
    """Zimmermann's linear program is solved for every choice of disjuncts."""
    rng = np.random.default_rng(seed)
    rows, limits = rng.integers(-2, 6, (2, 3, 2, 3)), rng.integers(1, 15, (2, 3, 2))
    profit = rng.integers(1, 9, 3)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 8))
    m.mode = Disjunct(range(2), range(3))
    for (i, j), mode in m.mode.items():
        left = [sum(int(a) * m.x[k] for k, a in enumerate(row)) + 0 * m.x[0] for row in rows[i, j]]
        mode.hard = pyo.Constraint(expr=left[0] <= int(limits[i, j, 0]))
        mode.soft = fo.SoftConstraint(left[1] <= int(limits[i, j, 1]), tolerance=5)
    m.choice = Disjunction(range(2), rule=lambda m, i: [m.mode[i, j] for j in range(3)])
    m.rule = pyo.LogicalConstraint(
        expr=m.mode[0, 0].indicator_var.implies(~m.mode[1, 1].indicator_var)
    )
    value = sum(int(c) * m.x[k] for k, c in enumerate(profit))
    m.profit = fo.Goal(value, sense=pyo.maximize, target=100, tolerance=100)

    def satisfaction(choice):
        matrix = [[*rows[i, j, s], 5 * s] for i, j in enumerate(choice) for s in (0, 1)]
        sides = [limits[i, j, s] + 5 * s for i, j in enumerate(choice) for s in (0, 1)]
        bounds = [(0, 8)] * 3 + [(0, 1)]
        return -linprog([0, 0, 0, -1], [*matrix, [*-profit, 100]], [*sides, 0], bounds=bounds).fun

    choices = [choice for choice in itertools.product(range(3), repeat=2) if choice != (0, 1)]
    solution = fo.solve(m, solver=solver)
    chosen = tuple(j for (_, j), mode in m.mode.items() if mode.indicator_var.value)
    assert solution.status == "optimal"
    assert solution.satisfaction == pytest.approx(max(map(satisfaction, choices)), abs=1e-5)
    assert chosen in choices
    assert satisfaction(chosen) == pytest.approx(solution.satisfaction, abs=1e-5)


@pytest.mark.parametrize("transformation", [None, "gdp.bigm", "gdp.hull"])
def test_a_soft_constraint_in_a_disjunct(transformation):
    m = two_modes(transformation)
    assert (fo.solve(m).satisfaction, m.x.value) == pytest.approx((0.75, 4.5))
    assert (m.large.indicator_var.value, m.small.indicator_var.value) == (True, False)


def test_a_soft_constraint_is_met_when_its_disjunct_is_not_chosen():
    m = two_modes()
    m.small.limit.set_value(m.x >= 9)
    solution = fo.solve(m)
    assert solution.memberships == {"output": 1, "large.limit": 1}
    assert solution.grades["large.limit"].value == m.x.value >= 9
    assert solution.value(m.small.indicator_var) is True


def test_the_model_stays_untransformed():
    def parts(m):
        return [(c.name, c.active) for c in m.component_objects(descend_into=(pyo.Block, Disjunct))]

    fo.solve(m := two_modes())
    assert parts(m) == parts(two_modes())
    m.pprint(text := io.StringIO())
    assert "solve_with_fuzzyopt : stops solvers" in text.getvalue()


def test_big_m_covers_every_value_of_a_fuzzy_parameter():
    m = pyo.ConcreteModel()
    m.x, m.use = pyo.Var(bounds=(0, 10)), pyo.Param(initialize=1, mutable=True)
    m.either = Disjunction(expr=[[m.use * m.x <= 9], [m.x >= 9.5]])
    m.output = pyo.Objective(expr=m.x, sense=pyo.maximize)
    plan = fo.fuzzify(m).vary(m.use, fo.Triangular(1, 1, 50))
    assert fo.solve(plan, alpha=0).objectives == {"output": 10}


@pytest.mark.parametrize("solver", SOLVERS)
def test_nested_disjunctions_and_a_deactivated_disjunct(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.outer = Disjunct(["split", "low", "off"])
    m.outer["split"].inner = Disjunction(expr=[[m.x == 3], [m.x == 7]])
    m.outer["low"].c, m.outer["off"].c = (pyo.Constraint(expr=m.x == v) for v in (5, 9))
    m.outer["off"].deactivate()
    m.choice = Disjunction(expr=list(m.outer.values()))
    m.output = pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert fo.solve(m, solver=solver).objectives == pytest.approx({"output": 7})
    m.outer["split"].indicator_var.fix(False)
    assert fo.solve(m, solver=solver).objectives == pytest.approx({"output": 5})


LOGIC = {
    "implies": (lambda a, b, c: a.implies(b & ~c), lambda a, b, c: not a or (b and not c)),
    "xor": (lambda a, b, c: a.xor(b) | c, lambda a, b, c: a != b or c),
    "equivalent": (lambda a, b, c: a.equivalent_to(~b), lambda a, b, c: a != b),
    "exactly": (lambda *v: pyo.exactly(2, *v), lambda *v: sum(v) == 2),
    "not at most": (lambda *v: ~pyo.atmost(1, *v), lambda *v: sum(v) > 1),
}


@pytest.mark.parametrize(("stated", "holds"), LOGIC.values(), ids=LOGIC)
def test_logical_constraints_agree_with_their_truth_tables(stated, holds):
    m = pyo.ConcreteModel()
    m.on = pyo.BooleanVar(range(3))
    m.rule = pyo.LogicalConstraint(expr=stated(*m.on.values()))
    solution = fo.solve(m)
    assert holds(*(on.value for on in m.on.values()))
    assert (set(solution.decision) <= {"on[0]", "on[1]", "on[2]"}, solution.objectives) == (
        True,
        {},
    )
    for truth in itertools.product([False, True], repeat=3):
        for on, value in zip(m.on.values(), truth, strict=True):
            on.fix(value)
        if holds(*truth):
            assert fo.solve(m).status == "optimal"
        else:
            with pytest.raises(fo.SolveError, match="infeasible"):
                fo.solve(m)


def test_bounds_that_constraints_imply_are_enough_and_none_is_an_error():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.NonNegativeReals)
    m.either = Disjunction(expr=[[m.x <= 2], [m.x >= 6]])
    m.need, m.cost = pyo.Constraint(expr=m.x >= 3), pyo.Objective(expr=m.x)
    with pytest.raises(fo.UnsupportedModelError, match="give 'x' finite bounds"):
        fo.solve(m)
    m.room = pyo.Constraint(expr=2 * m.x <= 40)
    assert fo.solve(m).objectives == pytest.approx({"cost": 6})


def test_the_crisp_transformation_takes_a_disjunction():
    m = two_modes()
    pyo.TransformationFactory("fuzzyopt.crisp").apply_to(m)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
    assert (m.x.value, m.large.binary_indicator_var.value) == pytest.approx((4.5, 1))


def test_diagnose_names_the_users_constraints():
    m = two_modes()
    m.need = pyo.Constraint(expr=m.x >= 7)
    names = {limit.name for limit in fo.diagnose(m).conflict}
    assert names == {"need", "choice", "large.limit", "small.limit"}


@pytest.mark.parametrize(
    ("solver", "seed"), [("highs", 16), ("highs", 20), ("scip", 12), ("scip", 14), ("scip", 23)]
)
def test_bounds_of_a_billion_do_not_hide_the_data(solver, seed):
    """With these seeds, the solver's own claim of an optimum is wrong."""
    random = np.random.default_rng(seed)
    costs, needs = random.integers(1, 10, 4), random.integers(-3, 13, (3, 2, 2))
    rows = random.choice([-3, -1, 1, 2, 4], (3, 2, 2, 4))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(0, 1e9))
    x = np.array(list(m.x.values()), dtype=object)
    sides = (rows @ x).tolist()
    relations = {
        k: [[sides[k][d][n] >= int(needs[k, d, n]) for n in range(2)] for d in range(2)]
        for k in range(3)
    }
    m.choice = Disjunction(range(3), rule=lambda _, k, stated=relations: stated[k])
    m.cost = pyo.Objective(expr=costs @ x)
    results = [
        linprog(costs, -rows[range(3), chosen].reshape(6, 4), -needs[range(3), chosen].ravel())
        for chosen in itertools.product(range(2), repeat=3)
    ]
    best = min(result.fun for result in results if result.success)
    assert fo.solve(m, solver=solver).objectives["cost"] == pytest.approx(best, abs=1e-5)
