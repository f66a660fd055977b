"""What other Pyomo tools ask of a solver, and GDPopt, PyROS and MindtPy on the bundled ones."""

import logging

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from solvers import problems

import fuzzyopt as fo
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.plugins import register_ipopt


def blend(sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.x = pyo.Var("abc", bounds=(0, 6))
    m.cost = pyo.Objective(expr=sense * (2 * m.x["a"] + 5 * m.x["b"] + 9 * m.x["c"]), sense=sense)
    m.demand = pyo.Constraint(expr=sum(m.x.values()) >= 10)
    m.space = pyo.Constraint(expr=m.x["b"] + m.x["c"] <= 7)
    m.band = pyo.Constraint(expr=(1, m.x["a"] - m.x["b"], 20))
    m.dual, m.rc, m.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
    return m


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(("solver", "load"), [("highs", True), ("ipopt", False), ("scip", True)])
def test_reduced_costs_and_slacks(solver, load, sense):
    m = blend(sense)
    results = pyo.SolverFactory(f"fuzzyopt.{solver}").solve(m, load_solutions=load)
    if not load:
        m.solutions.load_from(results)
    ours = [m.rc[x] for x in m.x.values()]
    assert [m.slack[c] for c in (m.demand, m.space, m.band)] == pytest.approx([0, 3, -1], abs=1e-6)
    m.del_component(m.slack)
    pyo.SolverFactory("highs").solve(m)
    assert ours == pytest.approx([m.rc[x] for x in m.x.values()], abs=1e-6)
    assert ours == pytest.approx([-3 * sense, 0, 4 * sense], abs=1e-6)


def test_the_reduced_cost_in_a_nonlinear_model_without_constraints():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(3, 9))
    m.cost = pyo.Objective(expr=(m.x - 1) ** 2)
    m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("fuzzyopt.ipopt").solve(m)
    assert m.rc[m.x] == pytest.approx(4)


def test_a_loaded_solution_can_be_stored():
    m = blend()
    results = pyo.SolverFactory("fuzzyopt.highs").solve(m)
    m.solutions.store_to(results)
    assert results.solution(0).variable["x[b]"]["Value"] == pytest.approx(4)
    assert results.solution(0).constraint["demand"]["Dual"] == pytest.approx(5)


@pytest.mark.parametrize("tee", [False, True])
@pytest.mark.parametrize("solver", ["ipopt", "highs"])
def test_the_log_goes_to_a_file(solver, tee, tmp_path, capfd):
    log = tmp_path / "solve.log"
    pyo.SolverFactory(f"fuzzyopt.{solver}").solve(blend(), logfile=log, tee=tee)
    assert solver in log.read_text().lower()
    assert capfd.readouterr().out == (log.read_text() if tee else "")


def test_options_as_text():
    solver, m = pyo.SolverFactory("fuzzyopt.ipopt"), problems.feasible(Kind.NLP).model
    solver.set_options("tol=1e-9 mu_strategy='adaptive'")
    assert dict(solver.options) == {"tol": 1e-9, "mu_strategy": "adaptive"}
    assert not pyo.check_optimal_termination(solver.solve(m, options_string="max_iter=1"))
    assert pyo.check_optimal_termination(solver.solve(m))
    with pytest.raises(fo.InputError, match="name=value"):
        solver.solve(m, options_string="max_iter 1")


def test_capabilities():
    def has(solver):
        asked = ("linear", "integer", "sos2", "quadratic_objective", "flight")
        return [pyo.SolverFactory(f"fuzzyopt.{solver}").has_capability(c) for c in asked]

    assert has("ipopt") == [True, False, False, True, False]
    assert has("highs") == [True, True, True, False, False]
    assert has("auto") == has("scip") == [True, True, True, True, False]


@pytest.mark.parametrize("algorithm", ["loa", "ric", "lbb", "enumerate"])
def test_gdpopt(algorithm):
    """The point nearest to (4, 4) in one of two discs lies in the one around (4, 8)."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-9, 12)), pyo.Var(bounds=(-9, 12))
    discs = [[(m.x - a) ** 2 + (m.y - b) ** 2 <= 1] for a, b in ((0, 0), (4, 8))]
    m.disc = Disjunction(expr=discs)
    m.cost = pyo.Objective(expr=(m.x - 4) ** 2 + (m.y - 4) ** 2)
    solvers = {"nlp_solver": "fuzzyopt.ipopt", "minlp_solver": "fuzzyopt.scip"}
    results = pyo.SolverFactory(f"gdpopt.{algorithm}").solve(
        m, mip_solver="fuzzyopt.highs", **solvers
    )
    assert results.solver.termination_condition == "optimal"
    assert (m.x.value, m.y.value) == pytest.approx((4, 7), abs=1e-4)


def test_pyros():
    from pyomo.contrib import pyros

    m = pyo.ConcreteModel()
    m.duty = pyo.Param(initialize=2, mutable=True)
    m.size, m.flow = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.strong = pyo.Constraint(expr=m.size**2 >= m.duty + m.flow)
    m.served = pyo.Constraint(expr=m.flow >= 2 * m.duty)
    m.cost = pyo.Objective(expr=m.size)
    results = pyo.SolverFactory("pyros").solve(
        m,
        [m.size],
        [m.flow],
        [m.duty],
        pyros.BoxSet([(1, 3)]),
        pyo.SolverFactory("fuzzyopt.ipopt"),
        pyo.SolverFactory("fuzzyopt.scip"),
        objective_focus=pyros.ObjectiveType.worst_case,
        solve_master_globally=True,
        decision_rule_order=1,
        progress_logger=logging.getLogger("quiet"),
    )
    assert results.pyros_termination_condition == pyros.pyrosTerminationCondition.robust_optimal
    assert m.size.value == pytest.approx(3, abs=1e-4)


@pytest.fixture
def _ours_as_ipopt():
    theirs, doc = pyo.SolverFactory.get_class("ipopt"), pyo.SolverFactory.doc("ipopt")
    assert "fuzzyopt" not in theirs.__module__
    register_ipopt()
    yield
    pyo.SolverFactory.register("ipopt", doc)(theirs)


@pytest.mark.usefixtures("_ours_as_ipopt")
@pytest.mark.parametrize("strategy", ["OA", "ECP"])
def test_mindtpy_after_the_opt_in(strategy):
    m = pyo.ConcreteModel()
    m.n, m.x = pyo.Var(domain=pyo.Integers, bounds=(0, 9)), pyo.Var(bounds=(0.1, 9))
    m.near = pyo.Constraint(expr=(m.x - 3.3) ** 2 + (m.n - m.x) ** 2 <= 4)
    m.cost = pyo.Objective(expr=(m.n - 3.3) ** 2 + m.x)
    pyo.SolverFactory("mindtpy").solve(
        m, strategy=strategy, init_strategy="rNLP", mip_solver="appsi_highs"
    )
    assert m.n.value == pytest.approx(3)
    assert m.x.value == pytest.approx(3.15 - (2 - 0.15**2) ** 0.5, abs=1e-3)
