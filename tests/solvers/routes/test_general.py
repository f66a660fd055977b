"""Nonconvex, badly scaled and unbounded models, where a solver's own status is often wrong."""

import math
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from solvers import nonconvex, problems
from solvers.nonconvex import BOUNDED, FREE, UNBOUNDED
from solvers.problems import solved

import fuzzyopt as fo
from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Status

QUICK = {"scip": {"limits/nodes": 50}, "ipopt": {"max_iter": 200}}


def patch(monkeypatch, name, change):
    """Let ``change(honest, canonical, kind, controls)`` stand for one solver's ``solve``."""
    adapter = type(BUNDLED[name])
    honest = adapter.solve

    def solve(self, *arguments):
        return change(lambda *given: honest(self, *given), *arguments)

    monkeypatch.setattr(adapter, "solve", solve)


@pytest.fixture
def brief_search(monkeypatch):
    """The solvers stop after a few steps, which unlike a time limit is alike on all machines."""
    for name, limit in QUICK.items():
        adapter = type(BUNDLED[name])

        def solve(self, canonical, kind, controls, honest=adapter.solve, limit=limit):
            return honest(self, canonical, kind, replace(controls, options=limit))

        monkeypatch.setattr(adapter, "solve", solve)


@pytest.mark.parametrize("name", [name for name in BOUNDED if name != "wall"])
def test_the_least_value_of_a_model_in_the_form_of_gams(name, brief_search):
    least, *arguments = BOUNDED[name]
    solution = fo.solve(nonconvex.model(*arguments, epigraph=True))
    assert solution.status in ("optimal", "locally-optimal")
    assert solution.objectives["cost"] == pytest.approx(least, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", ["goldstein-price", "brown", "square multiplied out", "beale"])
def test_a_diverging_local_search_is_not_called_unbounded(name):
    least, *arguments = BOUNDED[name]
    m = nonconvex.model(*arguments, epigraph=True)
    m.rows.add(m.z <= 1e13)  # a second constraint on z, so that presolve leaves it in
    solution = fo.solve(m, solver="ipopt", options={"max_iter": 300})
    assert solution.status in ("locally-optimal", "feasible")
    assert solution.objectives["cost"] >= least - 1e-6


@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_a_badly_scaled_model_is_optimal_only_at_its_optimum(solver):
    least, *arguments = BOUNDED["wall"]
    solution = fo.solve(nonconvex.model(*arguments, start=1), solver=solver)
    assert solution.status != "optimal" or solution.objectives["cost"] == pytest.approx(least)
    assert solution.bound is None or solution.bound <= least * (1 - 1e-6)


@pytest.mark.parametrize("name", UNBOUNDED)
def test_an_unbounded_model_is_shown_to_be(name, brief_search):
    m = nonconvex.model(*UNBOUNDED[name], epigraph=True)
    assert solved(m).status == "unbounded"


@pytest.mark.parametrize("integers", [(), (1,)])
@pytest.mark.parametrize("rest", [pyo.sin, lambda y: (y - 2.4) ** 2])
def test_a_slope_too_slight_for_the_solver_is_not_an_optimum(rest, integers):
    m = nonconvex.model([(1, None), (0, 6)], lambda x, y: rest(y) - pyo.log(x), integers=integers)
    assert solved(m, "scip").status == "unbounded"


@pytest.mark.parametrize("solver", ["auto", "scip"])
@pytest.mark.parametrize(
    ("bounds", "power"), [((1, 1e40), -1), ((1e-15, 1e-9), 1), ((1e-7, 1e-5), 2)]
)
def test_the_logarithm_of_a_huge_or_a_tiny_variable(bounds, power, solver):
    m = nonconvex.model([bounds, (0, 6)], lambda x, y: pyo.log(x**power) + pyo.sin(y))
    solution, least = fo.solve(m, solver=solver), min(power * math.log(x) for x in bounds) - 1
    assert solution.status == "optimal"
    assert solution.objectives["cost"] == pytest.approx(least)


def test_an_objective_that_falls_too_slowly_to_follow_has_no_bound():
    m = nonconvex.model([(3, None), (0, 6)], lambda x, y: pyo.sin(y) - pyo.log(pyo.log(x)))
    solution = fo.solve(m, solver="scip")
    assert (solution.status, solution.bound) == ("feasible", None)


def test_an_objective_variable_whose_terms_all_vanish():
    def wood(a, b, c, d):
        valleys = 100 * (b - a * a) ** 2 + (1 - a) ** 2 + 90 * (d - c * c) ** 2 + (1 - c) ** 2
        return valleys + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1)

    solution = fo.solve(nonconvex.model([FREE] * 4, wood, start=1, epigraph=True), solver="ipopt")
    assert solution.objectives["cost"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    "cost",
    [lambda x: 1 / x, lambda x: pyo.exp(-x), lambda x: -x / (1 + x), lambda x: x**-0.01],
)
def test_an_objective_that_levels_off_has_a_point_and_is_not_unbounded(cost):
    m = nonconvex.model([(1, None), FREE], lambda x, y: y, lambda x, y: [y >= cost(x)])
    m.rows.add(pyo.sin(m.x[1]) <= 2)
    assert fo.solve(m, solver="ipopt").status in ("feasible", "locally-optimal")


def test_the_variable_of_the_objective_no_longer_hides_a_convex_problem():
    m = nonconvex.model([FREE], lambda x: pyo.exp(x) - 2 * x, epigraph=True)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.cost.expr = 3 * m.z
    result = pyo.SolverFactory("fuzzyopt.clarabel").solve(m)
    assert result.solver.termination_condition == "optimal"
    assert (m.x[0].value, m.z.value) == pytest.approx((math.log(2), 2 - 2 * math.log(2)), rel=1e-4)
    assert m.dual[m.rows[1]] == pytest.approx(3)


@pytest.mark.parametrize("kind", [Kind.NLP, Kind.MINLP, Kind.CONVEX_MINLP])
def test_an_optimum_that_misses_a_constraint_slightly_is_polished(kind, monkeypatch):
    def rough(run, *arguments):
        answer = run(*arguments)
        whole = [v.integer for v in arguments[0].variables]
        point = [x * (1 + 2.5e-6 * (not w)) for x, w in zip(answer.point, whole, strict=True)]
        answer.point[:] = point
        return answer

    patch(monkeypatch, "scip", rough)
    known = problems.feasible(kind)
    solution = fo.solve(known.model, solver="scip")
    assert solution.status == "optimal"
    assert solution.objectives["cost"] == pytest.approx(known.objective, rel=1e-7)


def test_a_local_infeasible_does_not_outrank_a_global_search_that_ran_out_of_time(monkeypatch):
    patch(monkeypatch, "ipopt", lambda *_: Answer(Status.INFEASIBLE, "no point nearby"))
    patch(monkeypatch, "scip", lambda *_: Answer(Status.LIMIT, "timelimit"))
    patch(monkeypatch, "apopt", lambda *_: Answer(Status.INFEASIBLE, "no point nearby"))
    solution = solved(problems.feasible(Kind.NLP).model)
    assert (solution.status, solution.solver) == ("limit", "scip")


def test_ipopt_leaves_most_of_a_time_limit_to_the_global_search(monkeypatch):
    given = []

    def stalled(_run, _canonical, _kind, controls):
        given.append(controls.remaining())
        return Answer(Status.LIMIT, "Maximum_WallTime_Exceeded")

    patch(monkeypatch, "ipopt", stalled)
    solution = fo.solve(problems.feasible(Kind.NLP).model, time_limit=300)
    assert given[0] <= 100
    assert (solution.solver, solution.objectives["cost"]) == ("scip", pytest.approx(-9))


def test_scip_is_run_again_at_its_own_tolerance(monkeypatch):
    def fussy(run, canonical, kind, controls):
        if controls.options.get("numerics/feastol", 0) < 1e-6:
            return Answer(Status.ERROR, "SCIP: error in LP solver!")
        return run(canonical, kind, controls)

    patch(monkeypatch, "scip", fussy)
    solution = fo.solve(problems.feasible(Kind.LP).model, solver="scip")
    assert (solution.status, solution.objectives["cost"]) == ("optimal", pytest.approx(-10.5))
