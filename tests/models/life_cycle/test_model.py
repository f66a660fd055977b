"""The life-cycle model's settings, its block in a host model, and its checks."""

import pickle
from dataclasses import replace
from pathlib import Path

import pyomo.environ as pyo
import pytest

import fuzzyopt as fo
from fuzzyopt.models import Activity, Alternative, FailureHistory, LifeCycleCost, Operation

CASES = Path(__file__).parents[3] / "models"
HISTORY = {"times": [3026, 4759, 5874, 7015]}
REPAIR = Activity(name="repair", phase="corrective", duration=(4, 5, 8), crew=2, labour_rate=0)
GAMBLE = LifeCycleCost(
    interest=0.05,
    alternatives=[
        Alternative(name="safe", life=10, annual_cost=(99, 100, 101)),
        Alternative(name="risky", life=10, annual_cost=(80, 90, 150)),
    ],
)


def pumps(**changes):
    """At no interest the cheap pump costs 600 a year, and the sturdy one 500."""
    shared = {"life": 10, "activities": [REPAIR]}
    cheap = {"acquisition_cost": (900, 1000, 1100), "annual_cost": 500, "failures_per_year": 3}
    sturdy = {"acquisition_cost": 3000, "annual_cost": 200, "failures_per_year": 1} | changes
    return LifeCycleCost(
        interest=0,
        alternatives=[
            Alternative(name="cheap", **shared, **cheap),
            Alternative(name="sturdy", **shared, **sturdy),
        ],
        cost_target=400,
        cost_tolerance=400,
    )


@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize(
    ("settings", "best", "risky"),
    [
        ({}, "safe", 102.5),
        ({"ranking": "graded-mean"}, "risky", 590 / 6),
        ({"alpha": 0.5}, "safe", 120),
        ({"alpha": 0.5, "attitude": "optimistic"}, "risky", 85),
        ({"alpha": 1}, "risky", 90),
    ],
)
def test_how_the_cost_is_judged(solver, settings, best, risky):
    solution = fo.solve(GAMBLE, solver=solver, **settings)
    assert (solution.status, solution.decision) == ("optimal", {"alternative": best})
    assert solution.objectives["risky"] == pytest.approx(risky)


def test_fuzziness_changes_the_choice():
    comparison = fo.compare(GAMBLE)
    assert comparison.crisp["max-min"].decision == {"alternative": "risky"}
    assert comparison.crisp["max-min"].objectives == pytest.approx({"safe": 100, "risky": 90})
    assert comparison.fuzzy["max-min"].decision == {"alternative": "safe"}


@pytest.mark.parametrize("solver", ["highs", "scip", "bonmin"])
def test_two_blocks_compete_for_a_budget_and_a_crew(solver):
    def sturdy_ones(budget, crew, **settings):
        plant = pyo.ConcreteModel()
        plant.north, plant.south = blocks = pumps().to_block(), pumps().to_block()
        plant.budget = pyo.Constraint(expr=sum(b.capital_outlay for b in blocks) <= budget)
        plant.crew = pyo.Constraint(expr=sum(b.crew_hours for b in blocks) <= crew)
        fo.solve(plant, solver=solver, operator="arithmetic-mean", **settings)
        return round(sum(b.chosen["sturdy"].value for b in blocks))

    assert sturdy_ones(9000, 99) == 2
    assert sturdy_ones(4050, 99) == 1
    assert sturdy_ones(4050, 99, alpha=0) == 0
    with pytest.raises(fo.SolveError):
        sturdy_ones(3000, 59)  # two cheap pumps take 2 * 3 * 5 * 2 hours


def test_with_slack_links_a_block_makes_its_own_choice():
    case = fo.load_case(CASES / "pump-activities.toml")
    alone = fo.solve(case)
    plant = pyo.ConcreteModel()
    plant.pump = case.to_block()
    plant.budget = pyo.Constraint(expr=plant.pump.capital_outlay <= 1e6)
    fo.solve(plant)
    assert plant.pump.chosen["A"].value == pytest.approx(1)
    assert pyo.value(plant.pump.capital_outlay) == pytest.approx(4330)
    failures = alone.details["failures"]["A"]["lifetime_failures"]
    assert pyo.value(plant.pump.crew_hours) == pytest.approx(failures / 50 * 15 * 4)


def test_a_host_decides_a_price_and_a_running_cost():
    plant = pyo.ConcreteModel()
    plant.extra = pyo.Var(bounds=(0, 2000))  # each unit spent on it saves 0.15 a year
    linked = pumps(acquisition_cost=3000 + plant.extra, annual_cost=200 - 0.15 * plant.extra)
    with pytest.raises(fo.InputError, match="no value yet"):
        linked.present_worth("sturdy")
    plant.pump = linked.to_block()
    plant.budget = pyo.Constraint(expr=plant.pump.capital_outlay <= 4000)
    fo.solve(plant, solver="scip")
    assert plant.extra.value == pytest.approx(1000, rel=1e-4)
    assert pyo.value(plant.pump.annual_cost) == pytest.approx(450, rel=1e-4)
    assert linked.present_worth("sturdy").most_likely == pytest.approx(4500, rel=1e-4)
    with pytest.raises(fo.InputError, match="only if interest and life are crisp"):
        replace(linked, interest=(0.04, 0.05, 0.06))


def test_a_hosts_parameter_is_discounted():
    plant = pyo.ConcreteModel()
    plant.removal = pyo.Param(initialize=700, mutable=True)
    linked, plain = (
        replace(pumps(end_of_life_cost=x), interest=0.03) for x in (plant.removal, 700)
    )
    solution, expected = fo.solve(linked), fo.solve(plain)
    assert solution.objectives == pytest.approx(expected.objectives)
    assert solution.satisfaction == pytest.approx(expected.satisfaction)


def test_a_solved_model_pickles():
    fo.solve(GAMBLE)
    assert pickle.loads(pickle.dumps(GAMBLE)) == GAMBLE


def test_a_case_with_a_failure_log(tmp_path):
    (tmp_path / "log.csv").write_text(
        "system,time,event\n1,420,\n1,790,\n1,1010,\n1,1200,end\n2,510,\n2,730,\n2,1120,\n"
    )
    (tmp_path / "case.toml").write_text(
        'model = "life-cycle-cost"\ninterest = 0.05\n[[alternatives]]\nname = "P"\nlife = 2\n'
        'activities = [{name = "repair", phase = "corrective", cost = 100}]\n'
        'operation = {hours_per_year = 600}\nfailure_history = {log = "log.csv"}\n'
    )
    found = fo.solve(fo.load_case(tmp_path / "case.toml")).details["failures"]["P"]
    times = {1: [420, 790, 1010], 2: [510, 730, 1120]}
    assert found["shape"] == fo.models.fit_renewal(times, observed_until={1: 1200}).shape


def one(interest=0.05, operation=None, history=None, **fields):
    alternative = Alternative(
        **{"name": "P", "life": 60} | fields,
        operation=operation and Operation(**{"hours_per_year": 1944} | operation),
        failure_history=history and FailureHistory(**history),
    )
    return LifeCycleCost(alternatives=[alternative], interest=interest)


FORECAST = {"activities": [REPAIR], "operation": {"labour_rate": 1}, "history": HISTORY}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"life": 0}, "life must be greater than 0"),
        ({"life": 87480}, "life must be at most"),
        ({"interest": 6}, "for 6% write 0.06"),
        ({"interest": -0.999}, "compounds"),
        ({"activities": [REPAIR]}, "need failures_per_year"),
        ({"failures_per_year": 2}, "phase is corrective"),
        (FORECAST | {"failures_per_year": 2}, "not both"),
        (FORECAST | {"operation": None}, "hours_per_year"),
        (FORECAST | {"history": HISTORY | {"kijima": 1}}, "'P'.*over 20,000 failures"),
        (FORECAST | {"interest": -0.01, "operation": {"hours_per_year": (1, 2, 3)}}, "negative"),
        ({"operation": {"hours_per_year": 87480}}, "at most 8784"),
        ({"operation": {"power": 5}}, "needs an energy_price"),
        ({"operation": {"energy_price": 0.1}}, "needs a power"),
        ({"operation": {"power": 5, "flow": 3}}, "not both"),
        ({"operation": {"flow": 3, "head": 9}}, "pump_efficiency, motor_efficiency"),
        ({"operation": {"pump_efficiency": 76}}, "for 76% write 0.76"),
        ({"life": pyo.Var()}, "not a Pyomo expression"),
    ],
)
def test_bad_data(fields, message):
    with pytest.raises(fo.InputError, match=message):
        one(**fields)


def test_bad_names_and_activities():
    with pytest.raises(fo.InputError, match="did you mean 'risky'"):
        GAMBLE.present_worth("riskey")
    with pytest.raises(fo.InputError, match="needs a labour_rate"):
        Activity(name="repair", phase="corrective", duration=3)
    with pytest.raises(fo.InputError, match="needs a duration"):
        Activity(name="repair", phase="corrective", labour_rate=(7, 8, 9))
    with pytest.raises(fo.InputError, match="beyond floating point"):
        fo.solve(one(life=1e-9, acquisition_cost=1e305))
