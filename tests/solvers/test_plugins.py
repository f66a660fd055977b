"""The bundled solvers under SolverFactory, and Pyomo's own solvers under fo.solve."""

import pyomo.environ as pyo
import pytest
from solvers import problems
from solvers.problems import PAIRS, proves, solved

import fuzzyopt as fo
from fuzzyopt.solvers.canonical.structure import Kind

Ended = pyo.TerminationCondition
# The rate at which each problem's least cost changes with its limits; integers are held.
DUALS = {
    Kind.LP: [-1, -1],
    Kind.GP: [-1],
    Kind.CONVEX: [-0.5],
    Kind.NLP: [-3],
    Kind.MINLP: [-3],
}


@pytest.mark.parametrize(("kind", "solver"), [pair for pair in PAIRS if pair[0] in DUALS])
def test_results_and_duals(kind, solver):
    sense = pyo.maximize if kind in (Kind.LP, Kind.NLP) else pyo.minimize
    known = problems.feasible(kind, money=100 * sense, rows=0.01)
    m = known.model
    m.cost.sense = sense
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory(f"fuzzyopt.{solver}").solve(m)
    pyo.assert_optimal_termination(results)
    ended = results.solver.termination_condition
    assert ended == (Ended.optimal if proves(kind, solver) else Ended.locallyOptimal)
    assert pyo.value(m.cost) == pytest.approx(known.objective)
    duals = [m.dual[row] for row in m.limit.values()]
    assert duals == pytest.approx([1e4 * sense * dual for dual in DUALS[kind]], rel=1e-5)


@pytest.mark.parametrize("solver", ["highs", "ipopt", "clarabel", "scs"])
def test_duals_of_lower_limits_and_equalities_have_pyomos_signs(solver):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.cost = pyo.Objective(expr=2 * m.x + 5 * m.y)
    m.demand = pyo.Constraint(expr=m.x + m.y == 10)
    m.least = pyo.Constraint(expr=(3, m.y, 8))
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("highs").solve(m)
    theirs = [m.dual[m.demand], m.dual[m.least]]
    m.dual.clear()
    pyo.SolverFactory(f"fuzzyopt.{solver}").solve(m)
    assert [m.dual[m.demand], m.dual[m.least]] == pytest.approx(theirs)


def test_the_point_can_be_loaded_later():
    m = problems.feasible(Kind.LP).model
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("fuzzyopt.highs").solve(m, load_solutions=False)
    assert m.x.value is None
    assert results.problem.upper_bound == pytest.approx(-10.5)
    m.solutions.load_from(results)
    assert (m.x.value, m.dual[m.limit[0]]) == pytest.approx((2.5, -1))


@pytest.mark.parametrize("name", ["infeasible", "unbounded"])
def test_no_point_is_a_termination_condition(name):
    m = getattr(problems, name)(Kind.LP)
    results = pyo.SolverFactory("fuzzyopt.ipopt").solve(m)
    assert results.solver.termination_condition == name
    assert m.x.value is None


def test_options_reach_the_solver():
    solver = pyo.SolverFactory("fuzzyopt.ipopt")
    solver.options["max_iter"] = 1
    assert not pyo.check_optimal_termination(solver.solve(problems.feasible(Kind.NLP).model))
    assert solver.available()
    assert solver.version() >= (3, 14)


def test_a_fuzzy_model_is_not_solved_as_if_it_were_crisp():
    m = problems.feasible(Kind.LP).model
    m.wish = fo.SoftConstraint(m.x <= 1, tolerance=1)
    with pytest.raises(fo.InputError, match="'wish' is fuzzy"):
        pyo.SolverFactory("fuzzyopt.highs").solve(m)


def _newer_highs():
    from pyomo.contrib.solver.common.factory import SolverFactory

    return SolverFactory("highs")


FOREIGN = {
    "name": lambda: "appsi_highs",
    "scip": lambda: "scip_direct",
    "object": lambda: pyo.SolverFactory("highs"),
    "newer": _newer_highs,
    "ours": lambda: pyo.SolverFactory("fuzzyopt.highs"),
}


@pytest.mark.parametrize("solver", FOREIGN.values(), ids=FOREIGN)
@pytest.mark.parametrize("kind", [Kind.LP, Kind.MILP])
def test_any_pyomo_solver_can_be_passed(kind, solver, capfd):
    known = problems.feasible(kind)
    solution = fo.solve(known.model, solver=solver(), time_limit=60)
    assert solution.status == "optimal"
    assert solution.objectives["cost"] == pytest.approx(known.objective)
    assert solved(problems.infeasible(kind), solver()).status == "infeasible"
    assert solved(problems.unbounded(kind), solver()).status == "unbounded"
    assert capfd.readouterr() == ("", "")


def test_an_unknown_solver_is_not_trusted_on_a_problem_that_is_not_convex():
    solution = fo.solve(problems.feasible(Kind.NLP).model, solver="scip_direct")
    assert (solution.status, solution.objectives["cost"]) == ("locally-optimal", pytest.approx(-9))


def test_a_solver_that_cannot_take_the_model_gives_its_reason():
    solution = solved(problems.feasible(Kind.NLP).model, "appsi_highs")
    assert solution.status == "error"
    assert "degree" in solution.message.lower()


@pytest.mark.parametrize(
    ("solver", "words"),
    [("ipop", "did you mean 'ipopt'"), ("baron", "not installed"), (3, "must be a name")],
)
def test_a_wrong_solver_is_an_input_error(solver, words, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(fo.InputError, match=f"(?i){words}"):
        fo.solve(problems.feasible(Kind.LP).model, solver=solver)
