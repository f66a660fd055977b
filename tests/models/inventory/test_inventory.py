import math
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from inventory_oracle import CONSTANT, PAPER, WEIBULL, brute_force, inventory, joint_cost
from pytest import approx

import fuzzyopt as fo

CASE = Path(__file__).parents[3] / "models" / "inventory.toml"
FUZZY = {"demand": (300, 600, 750)}
REFERENCE = [
    (CONSTANT, 0.307150, 652.6482),
    (CONSTANT | FUZZY, 0.315002, 636.3231),
    (CONSTANT | FUZZY | {"defuzzify": "cost"}, 0.316825, 632.6704),
    (WEIBULL, 0.303367, 659.2911),
    (WEIBULL | FUZZY, 0.311412, 642.2597),
    (WEIBULL | FUZZY | {"defuzzify": "cost"}, 0.312976, 639.0509),
]


def plan(solution):
    return solution.objectives["annual_cost"], *solution.decision.values()


@pytest.mark.parametrize("solver", ["auto", "bonmin", "apopt", "scip"])
@pytest.mark.parametrize(("data", "cycle", "cost"), REFERENCE)
def test_reference_values(data, cycle, cost, solver):
    solution = fo.solve(inventory(**data), solver=solver)
    assert solution.decision == {"cycle_time": approx(cycle, abs=2e-6), "shipments": 3}
    assert solution.objectives == {"annual_cost": approx(cost, abs=1e-4)}
    assert solution.solver == ("search" if solver == "auto" else solver)
    assert solution.status == ("optimal" if solver in ("auto", "scip") else "locally-optimal")
    assert sum(solution.details["components"].values()) == approx(cost, abs=1e-4)


@pytest.mark.parametrize("defuzzify", ["demand", "cost"])
def test_the_comparison_has_the_crisp_optimum_and_the_true_extremes(defuzzify):
    comparison = fo.compare(inventory(**FUZZY, defuzzify=defuzzify))
    assert plan(comparison.crisp["max-min"]) == approx((652.6482, 0.307150, 3), rel=2e-6)
    assert comparison.crisp["max-min"].solver == "search"
    cycle = comparison.fuzzy["max-min"].decision["cycle_time"]
    expected = [joint_cost(PAPER | CONSTANT | {"demand": d}, cycle, 3) for d in (750, 600, 300)]
    assert [s.goals["cost"] for s in comparison.scenarios if s.side == "fuzzy"] == approx(expected)


def test_the_shipped_case_reports_its_working():
    solution = fo.solve(fo.load_case(CASE))
    details, cycle = solution.details, 0.315002
    assert details["order_quantity"] == approx(562.5 * cycle / 3, rel=1e-5)
    assert details["parties"]["buyer"] == approx(60 / cycle + 5 * 562.5 * cycle / 6, rel=1e-5)
    assert sum(details["parties"].values()) == approx(636.3231)
    assert details["change_percent"] == approx(
        {"cycle_time": 2.556, "annual_cost": -2.501}, abs=1e-3
    )
    ranked = PAPER | CONSTANT | {"demand": 562.5}
    for row, curve in zip(details["by_shipments"], details["cost_curves"], strict=True):
        best = brute_force(lambda t, m: joint_cost(ranked, t, m), [row["shipments"]], 100)
        assert (row["annual_cost"], row["cycle_time"]) == approx(best[:2], rel=1e-5)
        along = joint_cost(ranked, np.array(curve["cycle_time"]), row["shipments"])
        assert curve["annual_cost"] == approx(along)
    spreads = {row[:2]: row[2:] for row in solution.tables["Other spreads of the demand"].rows}
    assert spreads[300, 300] == approx((3, 0.307150, 652.6482, 0, 0), rel=2e-6)
    assert spreads[300, 150] == approx((3, 0.315002, 636.3231, 2.56, -2.5), rel=2e-6)
    assert not solution.notes


@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_the_failures_fitted_to_the_papers_tables(solver):
    model = inventory(
        **FUZZY, per_cycle=lambda t: 1 + 1.99 * t, imperfect_maintenance_probability=None
    )
    assert plan(fo.solve(model, solver=solver)) == approx((685.6453, 0.330407, 3), rel=3e-6)
    block = model.to_pyomo()
    block.cycle_time.value, block.shipments.value = 0.315638795, 3
    assert pyo.value(block.annual_cost) == approx(702.8142, abs=1e-3)  # Table 3, demand 600


def logarithmic(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(
    st.fixed_dictionaries(
        {
            "demand": st.floats(50, 980),
            "vendor_unit_cost": logarithmic(2, 100),
            "buyer_unit_cost": logarithmic(2, 100),
            "order_cost": logarithmic(0.5, 200),
            "setup_cost": logarithmic(1, 1000),
            "repair_cost": logarithmic(0.5, 500),
            "defects_per_failure": logarithmic(0.1, 50),
            "weibull_shape": st.floats(0.5, 4),
            "weibull_scale": logarithmic(0.02, 5),
            "imperfect_maintenance_sequence": st.lists(st.floats(0, 0.6), min_size=1, max_size=4),
        }
    )
)
def test_random_instances_agree_with_brute_force(drawn):
    data = PAPER | drawn | {"imperfect_maintenance_probability": None}
    limit = 2 * data["repair_cost"] / (0.2 * data["defects_per_failure"])
    assume((limit / data["weibull_scale"]) ** data["weibull_shape"] < 1e6)
    solution = fo.solve(inventory(data))
    value, cycle, shipments = plan(solution)

    def cost(t, m):
        return joint_cost(data, t, m, terms=80)

    best = brute_force(cost, range(1, 2 * shipments + 30), limit, points=120)
    assert (solution.status, solution.solver) == ("optimal", "search")
    assert cycle <= limit * (1 + 1e-12)
    assert value == approx(cost(cycle, shipments), rel=1e-7)
    assert value <= best[0] * (1 + 1e-8)


def test_an_optimum_that_rounding_decides_is_refused():
    data = {"demand": 980, "vendor_unit_cost": 4, "weibull_shape": 3.2, "weibull_scale": 0.045}
    exact = fo.solve(inventory(**data, repair_cost=500, defects_per_failure=10))
    assert (exact.status, exact.decision["cycle_time"]) == ("optimal", 500)
    assert "at its limit" in exact.notes[0]
    with pytest.raises(fo.InputError, match="set defects_per_failure to 0"):
        fo.solve(inventory(**data, repair_cost=499.99999999999983, defects_per_failure=math.exp(2)))


def test_the_shipments_have_no_cap():
    solution = fo.solve(inventory(order_cost=1e-7, setup_cost=5000, rate=0))
    m = np.arange(1, 10**6)
    costs = 2 * np.sqrt((5020 + 1e-7 * m) * (480 + 1740 / m))
    assert solution.decision["shipments"] == approx(m[costs.argmin()], rel=1e-3)
    assert solution.decision["shipments"] > 400_000
    assert solution.objectives["annual_cost"] == approx(costs.min(), rel=1e-11)


@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_a_cycle_at_its_limit_is_found_and_flagged(solver):
    data = PAPER | {"defects_per_failure": 100, "weibull_shape": 3, "weibull_scale": 0.05}
    solution = fo.solve(inventory(data), solver=solver)
    assert plan(solution) == approx(
        brute_force(lambda t, m: joint_cost(data, t, m), range(1, 30), 1.0), rel=1e-6
    )
    assert solution.decision["cycle_time"] == approx(1.0)
    assert any("at its limit of 1 years" in note for note in solution.notes)


def test_scip_proves_the_optimum_when_the_failure_terms_are_huge():
    data = PAPER | {"weibull_shape": 3.2, "weibull_scale": 0.03, "repair_cost": 460}
    best = brute_force(lambda t, m: joint_cost(data, t, m), range(1, 9), 1)
    solution = fo.solve(inventory(data), solver="scip", time_limit=20)
    assert (solution.status, plan(solution)) == ("optimal", approx(best, rel=1e-5))


def test_each_side_of_a_comparison_has_its_own_limit():
    comparison = fo.compare(inventory(defects_per_failure=(400, 500, 1400)))
    assert comparison.crisp["max-min"].decision["cycle_time"] == approx(100 / 500)
    assert comparison.fuzzy["max-min"].decision["cycle_time"] == approx(100 / 700)


@pytest.mark.parametrize("solver", ["auto", "bonmin"])
def test_a_hazard_of_ones_own(solver):
    model = inventory(cumulative_hazard=lambda t: 3 * (pyo.exp(t) - 1))
    data = PAPER | {"cumulative_hazard": lambda t: 3 * np.expm1(t)}
    best = brute_force(lambda t, m: joint_cost(data, t, m), range(1, 10), 1)
    assert plan(fo.solve(model, solver=solver)) == approx(best, rel=1e-5)


def test_any_datum_may_be_fuzzy_and_is_ranked():
    data = PAPER | WEIBULL
    fuzzy = {name: (0.8 * x, x, 1.5 * x) for name, x in data.items()} | {"demand": (480, 600, 700)}
    ranked = {name: sum(corners) / 3 for name, corners in fuzzy.items()}
    best = brute_force(lambda t, m: joint_cost(ranked, t, m), range(1, 10), 10)
    for solver in ("auto", "scip"):
        solution = fo.solve(inventory(fuzzy), ranking="centroid", solver=solver)
        assert plan(solution) == approx(best, rel=1e-5)


def test_a_target_grades_the_cost():
    solution = fo.solve(inventory(cost_target=640, cost_tolerance=50))
    assert solution.satisfaction == approx(1 - 12.6482 / 50, abs=1e-5)
    with pytest.raises(fo.SolveError, match="infeasible"):
        fo.solve(inventory(cost_target=600, cost_tolerance=50))


def test_two_blocks_with_slack_links_are_at_their_own_optima():
    plant = pyo.ConcreteModel()
    plant.a = inventory(**FUZZY, cost_target=600, cost_tolerance=200).to_block()
    plant.b = inventory(
        **FUZZY, **WEIBULL, defuzzify="cost", cost_target=600, cost_tolerance=200
    ).to_block()
    plant.cash = pyo.Constraint(expr=plant.a.capital_outlay + plant.b.capital_outlay <= 1e5)
    solution = fo.solve(plant, solver="bonmin", operator="arithmetic-mean")
    assert solution.objectives == approx({"a.cost": 636.3231, "b.cost": 639.0509})


def test_a_host_limits_the_order_quantity_and_decides_the_production_rate():
    plant = pyo.ConcreteModel()
    plant.speed = pyo.Var(bounds=(800, 1000))
    plant.spares = inventory(production_rate=plant.speed).to_block()
    plant.shelf = pyo.Constraint(expr=plant.spares.order_quantity <= 30)
    solution = fo.solve(plant, solver="scip")
    data = PAPER | CONSTANT | {"production_rate": 800}
    cost, shipments = min((joint_cost(data, 30 * m / 600, m), m) for m in range(1, 40))
    assert solution.objectives["spares.cost"] == approx(cost, rel=1e-5)
    assert solution.value(plant.spares.shipments) == shipments
    parties = solution.value(plant.spares.vendor_cost + plant.spares.buyer_cost)
    assert parties == approx(cost, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": (300, 600, 1000)}, "demand can reach the production_rate"),
        ({"production_rate": (550, 1000, 1100)}, "demand can reach the production_rate"),
        ({"order_cost": 0}, "order_cost must be greater than 0"),
        ({"imperfect_maintenance_probability": 1}, "never renewed"),
        ({"imperfect_maintenance_sequence": [0.1, 0]}, "not both"),
        ({"repair_cost": 0}, "set defects_per_failure to 0"),
        ({"weibull_shape": 2}, "go together"),
        (CONSTANT | WEIBULL, "exactly one"),
        ({"cumulative_hazard": "t**2"}, "Python function"),
        ({"per_cycle": abs}, "already includes"),
        ({"cumulative_hazard": math.sqrt}, "must also take a Pyomo expression"),
        ({"cumulative_hazard": lambda t: 1 / (1 + t)}, "falls after"),
        ({"cumulative_hazard": lambda t: t - 1}, "at least 0"),
        ({"cumulative_hazard": lambda t: 1e-3 * pyo.exp(10 * t)}, "grows so fast"),
        ({"weibull_shape": 50, "weibull_scale": 1e-9}, "beyond floating point"),
    ],
)
def test_bad_input_names_the_fault(changes, message):
    with pytest.raises(fo.InputError, match=message):
        fo.solve(inventory(**changes))


def test_spreads_of_ones_own():
    model = inventory(defuzzify="cost")
    assert model.demand_spreads([(300, 150)]).rows[0][2:5] == approx((3, 0.316825, 632.6704), 2e-6)
    with pytest.raises(fo.InputError, match="production_rate of 1000"):
        model.demand_spreads([(0, 400)])
    with pytest.raises(fo.InputError, match="pairs"):
        model.demand_spreads([50, 100])
