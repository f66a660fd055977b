"""One suite for every solver, in every class that it declares."""

import pytest
from solvers import problems
from solvers.problems import INTEGER, PAIRS, kind_of, proves, solved

import fuzzyopt as fo
from fuzzyopt.solvers.adapters import BUNDLED, NAMES
from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind

everywhere = pytest.mark.parametrize(("kind", "solver"), PAIRS)
SEARCHES = [(kind, name) for kind, name in PAIRS if kind in INTEGER and name != "auto"]
REFUSED = [(kind, name) for kind in Kind for name in NAMES if (kind, name) not in PAIRS]


@pytest.mark.parametrize("kind", Kind)
def test_each_problem_is_in_its_class(kind):
    models = problems.feasible(kind).model, problems.infeasible(kind), problems.unbounded(kind)
    assert [kind_of(model) for model in models] == [kind] * 3


@everywhere
@pytest.mark.parametrize(
    "units",
    [{}, {"money": 1e-9, "rows": 1e8, "unit": 1e7}, {"money": 1e10, "rows": 1e-9, "unit": 1e-6}],
    ids=["plain", "millions", "cents"],
)
def test_the_optimum_is_the_same_in_any_units_and_nothing_is_printed(kind, solver, units, capfd):
    known = problems.feasible(kind, **units)
    solution = fo.solve(known.model, solver=solver)
    assert solution.status == ("optimal" if proves(kind, solver) else "locally-optimal")
    assert solution.objectives["cost"] == pytest.approx(known.objective, rel=1e-7, abs=0)
    point = known.model.x.value, known.model.y.value
    assert point == pytest.approx((known.x, known.y), rel=1e-5, abs=0)
    if proves(kind, solver):
        assert solution.bound == pytest.approx(known.objective, rel=1e-6, abs=0)
    else:
        assert solution.bound is None
    assert capfd.readouterr() == ("", "")


@everywhere
def test_infeasible(kind, solver):
    model = problems.infeasible(kind)
    solution = solved(model, solver)
    assert solution.status == "infeasible"
    local = any("searches locally" in note for note in solution.notes)
    assert local == (kind in NOT_CONVEX and not proves(kind, solver))
    assert model.x.value is None


@everywhere
def test_unbounded(kind, solver):
    assert solved(problems.unbounded(kind), solver).status == "unbounded"


@everywhere
def test_no_time_gives_no_point(kind, solver):
    assert solved(problems.feasible(kind).model, solver, time_limit=1e-9).status == "limit"


@pytest.mark.parametrize(("kind", "solver"), SEARCHES)
def test_a_search_that_is_cut_short_gives_its_best_point_and_bound(kind, solver):
    for seconds in (0.3, 1, 3, 10, 30):  # a busy machine may need that long to find any point
        model = problems.market_split(kind)
        solution = solved(model, solver, time_limit=seconds)
        bounded = solution.bound is not None or not proves(kind, solver)
        if solution.status != "limit" and bounded:
            break
    assert solution.status == "feasible"
    assert all(x.value in (0, 1) for x in model.x.values())
    assert (solution.bound is not None) == proves(kind, solver)
    assert solution.bound is None or 0.99 <= solution.bound < solution.objectives["cost"]


@pytest.mark.parametrize(("kind", "solver"), REFUSED)
def test_a_refusal_says_why_and_who_can(kind, solver):
    with pytest.raises(fo.UnsupportedModelError) as caught:
        fo.solve(problems.feasible(kind).model, solver=solver)
    why, _, others = str(caught.value).rpartition(". Use ")
    assert any(name in why for name in ("'x'", "'cost'", "'limit[0]'"))
    assert others[:-1].split(", ") == [name for name in NAMES if kind in BUNDLED[name].accepts]
