"""Conflicts against arithmetic and SciPy; every mend is applied to the model and solved."""

import itertools
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import fuzzyopt as fo
from fuzzyopt.files.cases.shipped import shipped
from fuzzyopt.solvers.outcome import Controls
from fuzzyopt.studies.common.elastic import Elastic
from fuzzyopt.studies.infeasibility import lp
from fuzzyopt.studies.infeasibility.iis import Conflict


def names(diagnosis):
    return {limit.name for limit in diagnosis.conflict}


def changes(diagnosis):
    return [{(c.name, c.field): c.new for c in mend} for mend in diagnosis.mends]


def test_the_printed_container_data():
    case = fo.load_case(shipped()["single-container-as-printed"])
    diagnosis = fo.diagnose(case)
    assert (diagnosis.feasible, diagnosis.proven, diagnosis.minimal) == (False, True, True)
    assert names(diagnosis) == {"cost[tank]", "time"}
    cost, time = ("cost[tank]", "tolerance"), ("time", "tolerance")
    both, *alone = changes(diagnosis)
    # The time allows T = 1.2, which costs 95.33; a cost of 70 needs T = 2, which takes 5.
    assert alone == [{cost: pytest.approx(91 / 3, rel=1e-3)}, {time: pytest.approx(2.5, rel=1e-3)}]
    # The two shares are least where (100 / T**2 - 10) / 70 = 2.5 / 3.
    assert both[time] == pytest.approx(2.5 * (100 / (10 + 175 / 3)) ** 0.5 - 2.5, rel=1e-3)
    for mend in changes(diagnosis):
        tank = replace(case.containers[0], cost_tolerance=mend.get(cost, 5))
        mended = replace(case, containers=[tank], time_tolerance=mend.get(time, 0.5))
        assert 0 < fo.solve(mended).satisfaction < 1e-3
    assert list(diagnosis.to_frame()["mend"]) == [1, 1, 2, 3]


def test_selective_maintenance_with_two_actions_each():
    case = replace(fo.load_case(shipped()["selective-maintenance"]), min_actions=2)
    diagnosis = fo.diagnose(case)
    budget, *bounds = diagnosis.conflict
    field = budget.name.removeprefix("budget[").removesuffix("]")
    each = {f"replace[{s.name}]": getattr(s, field) for s in case.subsystems}
    needs = [2 * each[bound.name] for bound in bounds]
    assert sum(needs) > budget.limit >= sum(needs) - min(needs)
    assert changes(diagnosis)[0] == {
        ("budget[replace_time]", "upper limit"): 92,
        ("budget[replace_cost]", "upper limit"): 164,
    }
    fo.solve(replace(case, budgets=replace(case.budgets, replace_time=92, replace_cost=164)))


def linear(rows, top):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=lambda _, j: (None, top[j]))
    m.c = pyo.Constraint(
        range(len(rows)), rule=lambda m, i: rows[i][0] * m.x[0] + rows[i][1] * m.x[1] <= rows[i][2]
    )
    m.nothing = pyo.Objective(expr=0)
    return m


@settings(derandomize=True, deadline=None, database=None, max_examples=20)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([-2, -1, 1]), st.integers(-2, 1), st.sampled_from([-9, -4, -1, 2])
        ),
        min_size=2,
        max_size=5,
    )
)
def test_linear_conflicts_are_minimal_and_their_mends_least(rows):
    named = {f"c[{i}]": row for i, row in enumerate(rows)} | {"x[0]": (1, 0, 3), "x[1]": (0, 1, 2)}

    def feasible(kept, new=None):
        matrix = [named[name][:2] for name in kept] or None
        limits = [(new or {}).get(name, named[name][2]) for name in kept] or None
        return linprog([0, 0], matrix, limits, bounds=(None, None)).success

    diagnosis = fo.diagnose(linear(rows, (3, 2)))
    assert diagnosis.feasible == feasible(named)
    if diagnosis.feasible:
        return
    assert not feasible(names(diagnosis))
    assert all(feasible(names(diagnosis) - {name}) for name in names(diagnosis))
    assert all(feasible(named, {c.name: c.new for c in mend}) for mend in diagnosis.mends)
    count = len(named)
    elastic = [
        [a, b, *(-abs(limit) * (i == j) for j in range(count))]
        for i, (a, b, limit) in enumerate(named.values())
    ]
    limits, bounds = [row[2] for row in named.values()], [(None, None)] * 2 + [(0, None)] * count
    least = linprog([0, 0] + [1] * count, elastic, limits, bounds=bounds).fun
    share = sum((c.new - c.old) / abs(c.old) for c in diagnosis.mends[0])
    assert share == pytest.approx(least, abs=1e-5)


def test_the_model_is_left_as_it_was():
    m = linear([(-1, -1, -9)], (3, 2))
    m.x[0].value = 1.5
    before = list(m.component_objects())
    assert names(fo.diagnose(m)) == {"c[0]", "x[0]", "x[1]"}
    assert list(m.component_objects()) == before
    assert [(x.value, x.bounds) for x in m.x.values()] == [(1.5, (None, 3)), (None, (None, 2))]


def opposed(tolerance=1.0, **low):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.NonNegativeReals)
    m.cap = pyo.Constraint(expr=m.x <= 10)
    m.high = fo.Goal(m.x, sense=pyo.maximize, tolerance=tolerance)
    m.low = fo.Goal(m.x, **low)
    return m


def test_a_target_from_the_payoff_table_takes_part():
    diagnosis = fo.diagnose(opposed(worst=4))
    assert names(diagnosis) == {"high", "low"}
    assert changes(diagnosis) == [{("high", "tolerance"): 6}, {("low", "worst"): 9}]
    assert fo.solve(opposed(6, worst=4)).satisfaction == pytest.approx(0)
    assert fo.solve(opposed(worst=9)).satisfaction == pytest.approx(0)


def test_a_mend_also_covers_the_conflict_that_it_would_uncover():
    def model(need, high, low):
        m = opposed(high, worst=low)
        m.y = pyo.Var(domain=pyo.UnitInterval)
        m.need = pyo.Constraint(expr=m.y >= need)
        return m

    diagnosis = fo.diagnose(model(2, 1, 4))
    assert names(diagnosis) == {"need"}
    assert changes(diagnosis) == [{("need", "lower limit"): 1, ("high", "tolerance"): 6}]
    fo.solve(model(1, 6, 4))


@pytest.mark.parametrize(("operator", "best"), [("max-min", 1 / 3), ("arithmetic-mean", 0.5)])
def test_too_high_a_least_satisfaction(operator, best):
    def model(output=10, hours=6):
        m = pyo.ConcreteModel()
        m.x = pyo.Var()
        m.output = fo.Goal(m.x, sense=pyo.maximize, target=output, tolerance=4)
        m.hours = fo.SoftConstraint(m.x <= hours, tolerance=2)
        m.spend = pyo.Objective(expr=m.x)
        return m

    diagnosis = fo.diagnose(model(), operator=operator, min_satisfaction=0.8)
    assert names(diagnosis) == {"output", "hours", "min_satisfaction"}
    assert {("min_satisfaction", "value"): pytest.approx(best, abs=1e-6)} in changes(diagnosis)
    assert len(diagnosis.mends) == 3
    for mend in diagnosis.mends:
        new = {change.name: change.new for change in mend}
        level = new.pop("min_satisfaction", 0.8)
        fo.solve(model(**new), operator=operator, min_satisfaction=level)


def test_whole_numbers_and_fixed_variables():
    m = pyo.ConcreteModel()
    m.n, m.spare = pyo.Var(domain=pyo.Integers), pyo.Var()
    m.spare.fix(1)
    m.window = pyo.Constraint(expr=(6, 4 * m.n + m.spare, 7))
    m.count = pyo.Objective(expr=m.n)
    diagnosis = fo.diagnose(m)
    assert [(c.name, c.relation) for c in diagnosis.conflict] == [
        ("window", "<="),
        ("window", ">="),
    ]
    assert changes(diagnosis) == [{("window", "lower limit"): 5}, {("window", "upper limit"): 9}]
    assert "spare = 1" in str(diagnosis)


def test_crossed_bounds():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(5, 4))
    m.cost = pyo.Objective(expr=m.x)
    assert changes(fo.diagnose(m)) == [{("x", "lower limit"): 4}, {("x", "upper limit"): 5}]


def test_fuzzy_data_are_taken_as_the_settings_say():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(9, None))
    m.stock = fo.FuzzyParam(fo.Triangular(6, 10, 12))
    m.supply = pyo.Constraint(expr=m.x <= m.stock)
    m.cost = pyo.Objective(expr=m.x)
    assert fo.diagnose(m).feasible
    assert {("supply", "upper limit"): 9} in changes(fo.diagnose(m, alpha=0.5))


def test_a_local_solver_proves_nothing():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-3, 3), initialize=0.5)
    m.wave = pyo.Constraint(expr=pyo.sin(m.x) >= 2)
    m.cost = pyo.Objective(expr=m.x)
    diagnosis = fo.diagnose(m, solver="ipopt")
    assert (diagnosis.feasible, diagnosis.proven) == (False, False)
    assert "one may exist" in str(diagnosis)
    assert changes(diagnosis) == [{("wave", "lower limit"): pytest.approx(1, abs=2e-3)}]


def test_a_feasible_model_is_called_so_even_if_it_is_unbounded():
    m = linear([(1, 1, 2)], (3, 2))
    m.nothing.expr = m.x[0]
    diagnosis = fo.diagnose(m)
    assert (diagnosis.feasible, diagnosis.conflict, diagnosis.mends) == (True, (), ())
    assert str(diagnosis).startswith("The model is feasible")
    assert diagnosis.to_frame().empty


def test_no_time_means_no_verdict():
    diagnosis = fo.diagnose(linear([(-1, -1, -9)], (3, 2)), time_limit=1e-9)
    assert (diagnosis.status, diagnosis.feasible) == ("limit", None)


def test_time_that_ends_after_the_verdict_leaves_a_conflict_not_proven_minimal(monkeypatch):
    from fuzzyopt.studies.infeasibility import diagnose

    def judge_and_run_out(*arguments):
        verdict = judge(*arguments)
        monkeypatch.setattr(Controls, "remaining", lambda _: 0.0)
        return verdict

    judge = diagnose.judge
    monkeypatch.setattr(diagnose, "judge", judge_and_run_out)
    diagnosis = fo.diagnose(linear([(-1, -1, -9), (1, 0, 50)], (3, 2)), time_limit=100)
    assert (diagnosis.feasible, diagnosis.minimal, diagnosis.mends) == (False, False, ())
    assert names(diagnosis) >= {"c[0]", "x[0]", "x[1]"}
    assert "time limit" in str(diagnosis)


def test_a_resource_is_eased_before_the_rows_that_link_to_it():
    m = pyo.ConcreteModel()
    m.jobs, m.days = pyo.Var(domain=pyo.Binary), pyo.Var()
    m.done = pyo.Constraint(expr=m.jobs == 1)
    m.work = pyo.Constraint(expr=30 * m.jobs <= m.days)
    m.crew = pyo.Constraint(expr=m.days <= 2)
    m.cost = pyo.Objective(expr=m.days)
    first, *others = changes(fo.diagnose(m))
    assert (first, len(others)) == ({("crew", "upper limit"): 30}, 2)


def test_one_tolerance_covers_both_sides_of_a_fuzzy_equality():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.UnitInterval)
    m.demand = fo.FuzzyParam(fo.Triangular(-2, 0, 6))
    m.met = fo.SoftConstraint(m.x == m.demand, tolerance=1)
    (change,) = fo.diagnose(m, alpha=0).mends[0]
    assert (change.field, change.new) == ("tolerance", 5)


def test_a_definition_is_neither_listed_nor_loosened():
    case = fo.load_case(shipped()["replacement"])
    assert not fo.sensitivity(case).limits
    diagnosis = fo.diagnose(replace(case, cost_target=100, cost_tolerance=10))
    assert names(diagnosis) == {"cost"}
    assert changes(diagnosis) == [{("cost", "tolerance"): pytest.approx(2723.34, abs=0.01)}]


def random_lp(seed, scaled):
    """Ranges, equalities, bounds and domains. ``sides`` has each as ``a @ x <= b``, by name."""
    draw, width = np.random.default_rng(seed), 12
    units = 10.0 ** draw.integers(-3, 4, width) if scaled else np.ones(width)
    m, sides = pyo.ConcreteModel(), {}
    m.x = pyo.Var(range(width), domain=lambda _, j: pyo.Reals if j % 2 else pyo.NonNegativeReals)
    m.c = pyo.ConstraintList()
    for j, x in m.x.items():
        x.setub(float(draw.integers(1, 9) * units[j]))
        sides[x.name, "<="] = np.eye(width)[j], x.ub / units[j]
    for _ in range(20):
        row = draw.integers(-3, 4, width) * (draw.random(width) < 0.3)
        row[draw.integers(width)], low = 2, float(draw.integers(-9, 9))
        body = sum(float(a / units[j]) * m.x[j] for j, a in enumerate(row) if a)
        high = low + float(draw.choice([0, 9, 30, 30]))
        name = m.c.add((low + 1, body + 1, high + 1)).name
        sides |= {(name, "<="): (row, high), (name, ">="): (-row, -low)}
    return m, sides


@settings(derandomize=True, deadline=None, database=None, max_examples=10)
@given(st.integers(0, 10**6), st.booleans())
def test_an_iis_is_minimal_given_the_domains_and_each_fix_works(seed, scaled):
    m, sides = random_lp(seed, scaled)

    def feasible(kept):
        matrix, limits = zip(*(sides[side] for side in kept), strict=True)
        return linprog(np.zeros(12), matrix, limits, bounds=[(0, None), (None, None)] * 6).success

    diagnosis = fo.diagnose(m)
    assert diagnosis.feasible == feasible(sides)
    if not diagnosis.feasible:
        found = {(side.name, side.relation) for side in diagnosis.conflict}
        assert (diagnosis.minimal, diagnosis.proven, feasible(found)) == (True, True, False)
        assert len(found) == 1 or all(feasible(found - {side}) for side in found)
        assert "proven minimal" in str(diagnosis)
        assert diagnosis.mends
    for fix in diagnosis.mends:
        fixed = m.clone()
        for change in fix:
            item, is_upper = fixed.find_component(change.name), change.field == "upper limit"
            if change.kind == "bound":
                item.setub(change.new)
            else:
                ends = (item.lb, change.new) if is_upper else (change.new, item.ub)
                item.set_value((ends[0], item.body, ends[1]))
        assert fo.solve(fixed).status == "optimal"


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_a_long_chain_among_many_constraints_is_found_whole(domain):
    m, length = pyo.ConcreteModel(), 300 if domain is pyo.Reals else 4
    m.x = pyo.Var(range(600), domain=domain)
    m.step = pyo.Constraint(range(599), rule=lambda m, i: m.x[i + 1] >= m.x[i] + 1)
    m.span = pyo.Constraint(expr=m.x[length] - m.x[0] <= length - 1)
    diagnosis = fo.diagnose(m)
    assert names(diagnosis) == {"span", *(f"step[{i}]" for i in range(length))}
    assert diagnosis.minimal
    assert {("span", "upper limit"): length} in changes(diagnosis)


def chain(length=12):
    """Of 40 steps, the first ``length`` conflict with the span."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(41))
    m.step = pyo.Constraint(range(40), rule=lambda m, i: m.x[i + 1] >= m.x[i] + 1)
    m.span = pyo.Constraint(expr=m.x[length] - m.x[0] <= length - 1)
    return m, {"span", *(f"step[{i}]" for i in range(length))}


@pytest.fixture
def general_solves(monkeypatch):
    """The number of constraints in each search for a point that was left to the general route."""
    sizes, search = [], Elastic.any_point

    def counted(self, kept, controls):
        sizes.append(len(kept))
        return search(self, kept, controls)

    monkeypatch.setattr(Elastic, "any_point", counted)
    return sizes


def failing(monkeypatch, name, fails):
    """Make a method of ``WarmLp`` find nothing in the calls whose numbers ``fails`` accepts."""
    calls, method = itertools.count(), getattr(lp.WarmLp, name)
    monkeypatch.setattr(lp.WarmLp, name, lambda *a: None if fails(next(calls)) else method(*a))


@pytest.mark.parametrize(("failures", "left"), [(1, []), (2, [13])])
def test_without_a_ray_the_search_starts_from_the_iis_of_highs(
    failures, left, monkeypatch, general_solves
):
    failing(monkeypatch, "solve", lambda call: call < failures)
    model, conflict = chain()
    diagnosis = fo.diagnose(model)
    assert (names(diagnosis), diagnosis.proven, diagnosis.minimal) == (conflict, True, True)
    assert general_solves == left


def test_an_iis_of_highs_that_is_feasible_is_not_believed(monkeypatch):
    failing(monkeypatch, "solve", lambda call: call == 0)
    monkeypatch.setattr(lp.WarmLp, "highs_iis", lambda self, _: np.eye(82, 2, dtype=bool))
    model, conflict = chain()
    assert names(fo.diagnose(model)) == conflict


def test_a_solve_that_fails_is_tried_with_other_options(monkeypatch, general_solves):
    failing(monkeypatch, "_attempt", lambda call: call % 2 == 0)
    model, conflict = chain()
    diagnosis = fo.diagnose(model)
    assert (names(diagnosis), diagnosis.minimal, general_solves) == (conflict, True, [])


def test_only_a_constraint_that_is_in_doubt_is_tried_again(monkeypatch, general_solves):
    failing(monkeypatch, "solve", lambda call: call == 3)
    tried, narrow = [], Conflict.narrow_to
    monkeypatch.setattr(Conflict, "narrow_to", lambda c, s: tried.append(len(s)) or narrow(c, s))
    model, conflict = chain()
    diagnosis = fo.diagnose(model)
    assert (names(diagnosis), diagnosis.minimal) == (conflict, True)
    assert [size for size in tried if size < len(conflict)] == [len(conflict) - 1]


def test_a_solve_goes_on_after_each_slice(monkeypatch, general_solves):
    monkeypatch.setattr(lp, "SLICE", 0)
    monkeypatch.setattr(lp, "FEWEST_ITERATIONS", 2)
    model, conflict = chain()
    assert (names(fo.diagnose(model)), general_solves) == (conflict, [])
