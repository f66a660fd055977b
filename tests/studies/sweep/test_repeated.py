"""A sweep builds once and starts warm; none of that may change an answer."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from study_models import fleet, renewal

import fuzzyopt as fo
from fuzzyopt.models import ContainerMaintenance
from fuzzyopt.solvers.adapters.ipopt import Ipopt

LEVELS = np.linspace(0, 1, 8)
PLACES = ["plain", "worst", "bound", "range", "equality", "soft bound", "soft range"]


def assert_as_separate_solves(model, checked=range(8), **given):
    result = fo.sweep(model, values=LEVELS, both_ends=False, **given)
    for alpha, swept in ((LEVELS[n], result.solutions[n]) for n in checked):
        try:
            alone = fo.solve(model, alpha=alpha, **given)
        except fo.SolveError as error:
            alone = error.solution
        notes = tuple(note for note in alone.notes if "on the most likely data" not in note)
        assert (swept.status, swept.notes) == (alone.status, notes)
        assert swept.status != "error"
        assert swept.settings == alone.settings
        assert swept.memberships == pytest.approx(alone.memberships, abs=1e-6)
        assert swept.objectives == pytest.approx(alone.objectives, rel=1e-6)
        assert swept.decision == pytest.approx(alone.decision, rel=1e-5, abs=1e-7)
    return result


@settings(derandomize=True, deadline=None, database=None, max_examples=6)
@given(
    st.integers(0, 99),
    st.floats(0.55, 1.1),
    st.sampled_from(["max-min", "arithmetic-mean", "geometric-mean"]),
    st.sampled_from(["pessimistic", "optimistic"]),
    st.booleans(),
)
def test_containers(seed, share, operator, attitude, shapes):
    case = fleet(3, seed, share, shapes=shapes)
    assert_as_separate_solves(case, [0, 7], operator=operator, attitude=attitude)


def test_targets_from_the_payoff_table():
    assert_as_separate_solves(fleet(2, share=0.9, targets=False), [0, 7])


def test_a_constraint_that_starts_to_bind_and_then_leaves_no_room():
    m = renewal()
    m.least = pyo.Constraint(expr=m.T >= 2.9)
    m.wear = pyo.Constraint(expr=m.repair * m.T <= 37)
    result = assert_as_separate_solves(m)
    assert [s.status for s in result.solutions] == ["infeasible"] + ["optimal"] * 7
    assert (result.solutions[1].decision["T"], result.solutions[-1].decision["T"]) == pytest.approx(
        (2.9, 10**0.5)
    )


def linear(kind):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(-9 if kind == "turning" else 0, 9))
    m.p, m.q = fo.FuzzyParam((1, 2, 4)), fo.FuzzyParam((0, 1, 1.5, 2))
    m.r = fo.FuzzyParam((1, 2, 6), ranking="yager")
    worst = {"worst": m.q} if kind == "worst" else {"tolerance": 30}
    m.gain = fo.Goal(m.p * m.x + 1.1 * m.q * m.y, sense=pyo.maximize, target=30, **worst)
    m.use = fo.SoftConstraint(m.p * m.x + m.r * m.y - m.q * m.x / 9 <= 12, tolerance=2)
    if kind == "bound":
        m.cap = pyo.Constraint(expr=m.x <= m.p)
    if kind == "soft bound":
        m.cap = fo.SoftConstraint(m.x + m.y >= 2 * m.p - m.q, tolerance=4)
    if kind == "soft range":
        m.cap = fo.SoftConstraint((m.q, m.x, m.p), tolerance=4)
    if kind == "both sides":
        m.cap = pyo.Constraint(expr=(m.q, m.x, m.p + 1))
    if kind == "target":
        m.less = fo.Goal(m.x, target=m.p, tolerance=5)
    if kind == "chance":
        m.cap = fo.ChanceConstraint(m.x <= m.p, measure="necessity", level=0.3)
    if kind == "range":
        m.cap = pyo.Constraint(expr=(1, m.p * m.x, 9))
    if kind == "equality":
        m.cap = pyo.Constraint(expr=m.p * m.x == 4)
    return m


@pytest.mark.parametrize("attitude", ["pessimistic", "optimistic", "jimenez"])
@pytest.mark.parametrize("kind", [*PLACES, "both sides", "target", "chance"])
def test_fuzzy_data_wherever_they_stand(kind, attitude):
    assert_as_separate_solves(linear(kind), [1, 5, 7], attitude=attitude)


def test_an_uncertainty_budget_holds_at_every_level():
    assert_as_separate_solves(linear("plain"), [0, 5], uncertainty_budget=0.5)


def test_a_constraint_that_is_not_monotonic_in_its_parameter():
    assert_as_separate_solves(linear("turning"), [0, 3, 6])


def test_the_work_is_shared(monkeypatch):
    calls = []

    def count(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: calls.append(name) or original(*given))

    count(ContainerMaintenance, "_build")
    count(Ipopt, "solve_geometric")
    result = fo.sweep(fleet(5), values=np.linspace(0, 1, 21))
    assert {s.status for s in result.solutions} == {"optimal"}
    assert max(s.duality.gap for s in result.solutions) < 1e-9
    assert calls.count("_build") <= 2
    assert calls.count("solve_geometric") == 1
    assert {s.solver for s in result.solutions} == {"newton"}
    named = fo.sweep(fleet(5), values=LEVELS, solver="ipopt")
    assert set(named.to_frame()["solver"]) == {"ipopt"}
    assert calls.count("solve_geometric") == 1 + len(LEVELS)


def test_an_answer_does_not_depend_on_the_order():
    forward, backward = (fo.sweep(fleet(3), values=v).solutions for v in (LEVELS, LEVELS[::-1]))
    assert [s.decision for s in forward] == [s.decision for s in reversed(backward)]
