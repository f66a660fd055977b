"""Component maintenance against published optima, and against enumeration of every plan."""

import itertools
import math
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pyomo.environ as pyo
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad

import fuzzyopt as fo
from fuzzyopt.models import Action, Component, ComponentMaintenance, Redundancy
from fuzzyopt.models.component_maintenance.data import Option
from fuzzyopt.models.component_maintenance.reliability import at_least, survival

SHIPPED = Path(__file__).parents[2] / "models" / "component-maintenance.toml"
# The four components of Cassady, Murdock and Pohl, with the costs of Pandey and others.
FIELDS = [
    "name",
    "subsystem",
    "weibull_shape",
    "weibull_scale",
    "age",
    "working",
    "replace_time",
    "replace_cost",
]
PUBLISHED = [
    Component(**dict(zip(FIELDS, row, strict=False)), repair_time=row[-2], repair_cost=row[-1])
    for row in [
        ("1", "A", 1.5, 15, 15, True, 5, 12, 3, 6),
        ("2", "A", 1.5, 15, 20, True, 5, 12, 3, 5),
        ("3", "B", 3, 20, 8, False, 2, 14, 2, 5),
        ("4", "B", 3, 20, 15, True, 4, 15, 2, 6),
    ]
]


def published(**changes):
    return ComponentMaintenance(
        **{"components": PUBLISHED, "mission": 8, "break_time": 9} | changes
    )


def hazard(c, time):
    return (time / c.weibull_scale) ** c.weibull_shape


def imperfect_actions():
    """Four levels for each component, by the formulas of Pandey, Zuo, Moghaddass and Tiwari."""
    for c, time, cost in zip(PUBLISHED, (0.25, 0.25, 0.2, 0.2), (2, 1.75, 2, 1.6), strict=True):
        life, _ = quad(lambda t, c=c: math.exp(hazard(c, c.age) - hazard(c, t)), c.age, math.inf)
        for level in range(1, 5):
            q = (level * cost / c.replace_cost) ** (c.age / life)
            yield Action(
                component=c.name,
                name=f"level {level}",
                time=level * time + (not c.working) * c.repair_time,
                cost=level * cost + (not c.working) * c.repair_cost,
                age_factor=1 - q,
                hazard_factor=8 / (7 + q),
            )


def options(case, c):
    """The time, cost and survival probability of each option of a component, by its name."""

    def chance(age, factor=1):
        return math.exp(-factor * (hazard(c, age + case.mission) - hazard(c, age)))

    found = {"none": (0, 0, chance(c.age) * c.working)}
    found["replace"] = c.replace_time, c.replace_cost, chance(0)
    if not c.working and c.repair_time is not None:
        found["repair"] = c.repair_time, c.repair_cost, chance(c.age)
    for a in (a for a in case.actions if a.component == c.name):
        found[a.name] = a.time, a.cost, chance(a.age_factor * c.age, a.hazard_factor)
    return found


def by_states(needed, chances):
    return sum(
        math.prod(p if up else 1 - p for p, up in zip(chances, state, strict=True))
        for state in itertools.product((0, 1), repeat=len(chances))
        if sum(state) >= needed
    )


def plans(case):
    """The reliability, the cost and the longest crew's time of every plan, by its actions."""
    needed, found = {s.name: s.needed for s in case.subsystems}, {}
    for plan in itertools.product(*(options(case, c).items() for c in case.components)):
        names, data = zip(*plan, strict=True)
        times, costs, chances = zip(*data, strict=True)
        members = {}
        for c, chance in zip(case.components, chances, strict=True):
            members.setdefault(c.subsystem, []).append(chance)
        loads = {(0,) * case.crews}
        for time in filter(None, times):
            crews = range(case.crews)
            loads = {
                tuple(sorted((*s[:k], s[k] + time, *s[k + 1 :]))) for s in loads for k in crews
            }
        reliability = math.prod(by_states(needed.get(s, 1), own) for s, own in members.items())
        found[names] = reliability, sum(costs), min(map(max, loads))
    return found


def best(case):
    budget = math.inf if case.budget is None else case.budget
    return max(
        r for r, cost, time in plans(case).values() if cost <= budget and time <= case.break_time
    )


def random_case(seed):
    draw = random.Random(seed)
    components = [
        Component(
            name=f"C{i}",
            subsystem=draw.choice("AB"),
            weibull_shape=draw.uniform(0.7, 4),
            weibull_scale=draw.uniform(10, 30),
            age=draw.choice([0, draw.uniform(0, 30), draw.uniform(0, 30)]),
            working=draw.random() < 0.7,
            replace_time=draw.randint(0, 6),
            replace_cost=draw.randint(5, 15),
            **draw.choice([{}, {"repair_time": draw.randint(1, 3), "repair_cost": 4}]),
        )
        for i in range(draw.randint(1, 6))
    ]
    actions = [
        Action(
            component=c.name,
            name="overhaul",
            time=draw.randint(1, 4),
            cost=draw.randint(2, 9),
            age_factor=draw.random(),
            hazard_factor=draw.uniform(0.9, 1.2),
        )
        for c in components
        if draw.random() < 0.5
    ]
    names = [c.subsystem for c in components]
    return ComponentMaintenance(
        components=components,
        actions=actions,
        subsystems=[
            Redundancy(name=s, needed=draw.randint(1, names.count(s))) for s in sorted(set(names))
        ],
        mission=draw.choice([0.5, 4, 8, 25]),
        crews=draw.randint(1, 3),
        break_time=draw.randint(0, 9),
        budget=draw.choice([None, draw.randint(0, 40)]),
    )


@pytest.mark.parametrize(
    ("break_time", "budget", "imperfect", "reliability", "plan"),
    [
        (16, None, False, 0.8925, ["replace"] * 4),
        (9, None, False, 0.7753, ["none", "replace", "replace", "none"]),
        (9, 25, False, 0.6140, ["none", "replace", "repair", "none"]),
        (9, None, True, 0.7969, ["level 4", "replace", "replace", "level 4"]),
        (9, 25, True, 0.7293, ["none", "replace", "level 4", "none"]),
    ],
)
def test_the_published_optima(break_time, budget, imperfect, reliability, plan):
    actions = list(imperfect_actions()) if imperfect else []
    solution = fo.solve(published(break_time=break_time, budget=budget, actions=actions))
    assert solution.status == "optimal"
    assert solution.objectives == {"reliability": approx(reliability, abs=5e-5)}
    assert solution.decision == dict(zip("1234", plan, strict=True))


def test_scip_agrees_on_the_nonlinear_form():
    solution = fo.solve(published(), solver="scip")
    assert (solution.status, solution.solver) == ("optimal", "scip")
    assert solution.objectives["reliability"] == approx(0.7753001893)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
@example(99)  # the best reliability is 3e-7
@example(213)  # every plan fails
def test_random_systems_against_enumeration(seed):
    case = random_case(seed)
    solution = fo.solve(case)
    assert solution.status == "optimal"
    reliability, _, _ = plans(case)[tuple(solution.decision.values())]
    assert solution.objectives["reliability"] == approx(reliability, rel=1e-7, abs=1e-15)
    assert reliability == approx(best(case), rel=3e-6, abs=1e-15)
    work = solution.tables["Work list"].rows
    assert all(end <= case.break_time for *_, end, _ in work)
    assert {row[1]: row[2] for row in work} == {
        name: action for name, action in solution.decision.items() if action != "none"
    }


def test_two_crews_of_four_hours_are_not_one_crew_of_eight():
    one, two = (fo.solve(published(crews=n, break_time=8 / n)) for n in (1, 2))
    assert one.objectives["reliability"] == approx(0.7753001893)
    assert two.decision == {"1": "none", "2": "none", "3": "replace", "4": "replace"}
    assert sorted(two.details["crews"].values()) == [["3"], ["4"]]


@pytest.mark.parametrize("crews", [1, 2])
def test_soft_limits_against_enumeration(crews):
    case = published(
        crews=crews,
        break_time=8 / crews,
        break_time_tolerance=6,
        budget=30,
        budget_tolerance=20,
        reliability_target=0.9,
        reliability_tolerance=0.3,
    )
    expected = max(
        min(1, (r - 0.6) / 0.3, (50 - cost) / 20, 1 - (time - 8 / crews) / 6)
        for r, cost, time in plans(case).values()
    )
    solution = fo.solve(case)
    assert (solution.status, solution.satisfaction) == ("optimal", approx(expected, abs=2e-6))


@pytest.mark.parametrize(("attitude", "sign"), [("pessimistic", -1), ("optimistic", 1)])
def test_fuzzy_data_are_taken_at_the_ends_of_their_cuts(attitude, sign):
    def case(scale, time):
        parts = [
            replace(
                c,
                subsystem="A",
                weibull_scale=scale(c.weibull_scale),
                replace_time=time(c.replace_time),
            )
            for c in PUBLISHED
        ]
        return published(components=parts, subsystems=[Redundancy(name="A", needed=3)])

    fuzzy = case(lambda s: [s - 4, s, s + 4], lambda t: [t - 2, t, t + 2])
    solution = fo.solve(fuzzy, alpha=0.5, attitude=attitude)
    assert solution.status == "optimal"
    expected = best(case(lambda s: s + 2 * sign, lambda t: t - sign))
    assert solution.objectives["reliability"] == approx(expected)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(0.6, 3), st.floats(5, 30), st.floats(0, 25), st.floats(1, 10))
def test_a_fuzzy_survival_is_the_range_over_its_data(shape, scale, age, mission):
    fuzzy = {
        "weibull_shape": [shape, shape + 1, shape + 2],
        "weibull_scale": [scale, scale + 2, scale + 4],
        "age": [age, age + 1, age + 2],
    }
    number = survival(Option(replace(PUBLISHED[0], **fuzzy), "none"), mission)
    k, s, a = np.meshgrid(
        *(np.linspace(v[0], v[2], n) for v, n in zip(fuzzy.values(), (400, 3, 9), strict=True))
    )
    grid = np.exp((a / s) ** k - ((a + mission) / s) ** k)
    assert number.support == approx((grid.min(), grid.max()), abs=1e-5)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=7), st.data())
@settings(max_examples=50, deadline=None, derandomize=True)
def test_k_out_of_n_is_the_sum_over_states(chances, data):
    needed = data.draw(st.integers(1, len(chances)))
    assert at_least(needed, chances) == approx(by_states(needed, chances), abs=1e-12)


def test_a_system_that_cannot_be_restored_says_so():
    solution = fo.solve(published(break_time=1, subsystems=[Redundancy(name="B", needed=2)]))
    assert (solution.status, solution.objectives) == ("optimal", {"reliability": 0})
    assert "because 'B' would fail" in " ".join(solution.notes)


def test_a_host_model_decides_the_length_of_the_break():
    plant = pyo.ConcreteModel()
    plant.hours = pyo.Var(bounds=(0, 20))
    plant.stop = published(break_time=plant.hours).to_block()
    plant.stop.reliability.deactivate()
    plant.enough = pyo.Constraint(expr=plant.stop.system_reliability >= 0.85)
    plant.shortest = pyo.Objective(expr=plant.hours)
    solution = fo.solve(plant)
    assert (solution.status, solution.value(plant.hours)) == ("optimal", approx(12))


def test_tables_in_which_components_share_the_name_of_an_action():
    rows = [vars(action) for action in imperfect_actions()]
    actions = fo.read_rows(pandas.DataFrame(rows), Action)
    assert actions == list(imperfect_actions())
    with pytest.raises(fo.InputError, match="'level 1' of '1' is also in row"):
        fo.read_rows(pandas.DataFrame([*rows, rows[0]]), Action)


def test_the_shipped_case_compares_sweeps_reports_and_saves(tmp_path):
    case = replace(fo.load_case(SHIPPED), break_time_tolerance=None)
    solution = fo.solve(case, alpha=0.5)
    assert solution.status == "optimal"
    printed = str(solution).splitlines()
    assert len(printed) <= 50
    assert max(map(len, printed)) <= 100
    fo.save(solution, tmp_path / "plan.json")
    loaded = fo.load_result(tmp_path / "plan.json")
    assert (str(loaded), loaded.case.actions) == (str(solution), case.actions)
    comparison = fo.compare(case, operators=["max-min"])
    assert comparison.crisp["max-min"].objectives["reliability"] == approx(0.9634434)
    fo.report(published(), tmp_path / "plan.html")
    assert "Work list" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_a_sweep_of_the_break_gives_the_published_figures():
    frame = fo.sweep(published(), over="break_time", values=[5, 9, 12, 16]).to_frame()
    assert list(frame["objective reliability"]) == approx(
        [0.5971, 0.7753, 0.8589, 0.8925], abs=5e-5
    )


OVERHAUL = Action(component="1", name="overhaul", time=1, age_factor=0.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"subsystems": [Redundancy(name="C")]}, "no component is in 'C'"),
        ({"subsystems": [Redundancy(name="A", needed=3)]}, "needed must be from 1 to .* 2, not 3"),
        ({"actions": [replace(OVERHAUL, component="9")]}, "there is no component '9'"),
        ({"actions": [OVERHAUL, OVERHAUL]}, "'overhaul' of '1' is listed 2 times"),
        ({"actions": [OVERHAUL], "budget": 5}, "the cost of 'overhaul' is missing"),
        ({"budget_tolerance": 5}, "without a budget"),
        ({"crews": 0}, "crews"),
        ({"mission": 0}, "mission"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(fo.InputError, match=message):
        published(**changes)
