"""The fuzzy cost itself: its rank value, and the ends of its cuts."""

import numpy as np
import pyomo.environ as pyo
import pytest
from inventory_oracle import CONSTANT, PAPER, WEIBULL, brute_force, inventory, joint_cost
from pytest import approx

import fuzzyopt as fo

DEMAND = fo.Triangular(300, 600, 750)
# With many shipments the cost is greatest at a demand inside the cut.
TURNING = PAPER | CONSTANT | {"order_cost": 1, "setup_cost": 300, "demand": (300, 560, 950)}


def over_demands(data, cycle, m, levels):
    """The least and greatest cost at each level, on a fine grid of demands."""
    demands = np.linspace(*fo.Triangular(*data["demand"]).cut(levels), 201, axis=-1)
    cycle, m = np.asarray(cycle)[..., None, None], np.asarray(m)[..., None, None]
    exact = data | {"demand": demands, "imperfect_maintenance_probability": 0}  # a constant rate
    costs = joint_cost(exact, cycle, m, terms=1)
    return costs.min(axis=-1), costs.max(axis=-1)


def test_the_signed_distance_where_the_cost_turns_with_the_demand():
    levels = (np.arange(100) + 0.5) / 100

    def yager(cycle, m):
        return sum(over_demands(TURNING, cycle, m, levels)).mean(axis=-1) / 2

    solution = fo.solve(inventory(TURNING, defuzzify="cost"))
    cost, _, shipments = brute_force(yager, range(25, 42), 1.1, shortest=0.7, points=12)
    assert (solution.status, solution.solver) == ("optimal", "search")
    assert solution.objectives["annual_cost"] == approx(cost, rel=2e-5)
    assert solution.decision["shipments"] == shipments


@pytest.mark.parametrize("attitude", ["pessimistic", "optimistic"])
@pytest.mark.parametrize("alpha", [0, 1])
def test_alpha_and_attitude_take_an_end_of_the_costs_cut(alpha, attitude):
    def end(cycle, m):
        return over_demands(TURNING, cycle, m, np.array([alpha]))[attitude == "pessimistic"][..., 0]

    solution = fo.solve(inventory(TURNING), alpha=alpha, attitude=attitude)
    cost, _, shipments = brute_force(end, range(1, 130), 5, shortest=0.3, points=150)
    assert solution.objectives["annual_cost"] == approx(cost, rel=1e-5)
    assert solution.decision["shipments"] == shipments
    assert f"{attitude} at alpha {alpha}" in solution.summary


@pytest.mark.parametrize(
    ("order_cost", "names"),
    [
        (2, ["demand", "production_rate", "holding_rate"]),
        (20, ["weibull_shape", "weibull_scale", "imperfect_maintenance_probability"]),
    ],
)
def test_several_fuzzy_data_agree_with_the_extension_principle(order_cost, names):
    crisp = PAPER | WEIBULL | {"order_cost": order_cost, "imperfect_maintenance_probability": 0.05}
    fuzzy = {name: fo.Triangular(0.85, 1, 1.25) * crisp[name] for name in names}
    solution = fo.solve(inventory(crisp | fuzzy, defuzzify="cost"))
    cycle, shipments = solution.decision.values()

    def at(*values):
        return joint_cost(crisp | dict(zip(names, values, strict=True)), cycle, shipments, 10)

    cost = fo.extend(at, *fuzzy.values())
    assert solution.solver == "search"
    assert solution.objectives["annual_cost"] == approx(fo.rank(cost), rel=2e-6)
    for alpha, *ends in solution.details["cuts"]:
        assert ends == approx(cost.cut(alpha), rel=1e-7)


@pytest.mark.parametrize("ranking", ["graded-mean", "adamo:0.2"])
def test_other_rankings_of_the_cost(ranking):
    solution = fo.solve(inventory(demand=DEMAND, defuzzify="cost"), ranking=ranking, solver="scip")
    plan = solution.decision.values()
    cost = fo.extend(lambda d: joint_cost(PAPER | CONSTANT | {"demand": d}, *plan, 20), DEMAND)
    assert solution.objectives["annual_cost"] == approx(fo.rank(cost, ranking))


def test_a_hazard_of_ones_own_under_the_fuzzy_cost():
    data = {"demand": DEMAND, "defuzzify": "cost", "imperfect_maintenance_probability": 0.01}
    own = fo.solve(inventory(**data, cumulative_hazard=lambda t: (2 * t) ** 2))
    assert own.solver == "search"
    assert own.objectives == approx(fo.solve(inventory(**data, **WEIBULL)).objectives)


def test_a_formula_that_would_mislead_a_solver_is_refused():
    data = TURNING | {"buyer_unit_cost": 1, "demand": (300, 400, 950), "order_cost": 20}
    data |= {"setup_cost": 3000}
    with pytest.raises(fo.UnsupportedModelError, match="solver='auto'"):
        fo.solve(inventory(data), alpha=0, solver="bonmin")
    best = brute_force(
        lambda t, m: over_demands(data, t, m, np.zeros(1))[1][..., 0], range(1, 30), 5, 1, 100
    )
    assert fo.solve(inventory(data), alpha=0).objectives["annual_cost"] == approx(best[0], 1e-5)


def test_what_cannot_be_done_is_said():
    with pytest.raises(fo.InputError, match="defuzzify='demand'"):
        fo.solve(inventory(demand=DEMAND, defuzzify="cost"), ranking="centroid")
    host = pyo.ConcreteModel()
    host.price = pyo.Var()
    with pytest.raises(fo.InputError, match="host model"):
        inventory(demand=DEMAND, defuzzify="cost", setup_cost=host.price).to_block()
    notes = fo.solve(inventory(demand=DEMAND), ranking="yager", alpha=0.5).notes
    assert any("no effect" in note for note in notes)


def test_a_search_that_runs_out_of_time_gives_a_true_cost_and_claims_no_optimum():
    model = inventory(TURNING, defuzzify="cost")
    stopped = fo.solve(model, time_limit=1e-9)
    assert (stopped.status, stopped.solver, stopped.bound) == ("feasible", "search", None)
    ends = over_demands(TURNING, *stopped.decision.values(), (np.arange(100) + 0.5) / 100)
    assert stopped.objectives["annual_cost"] == approx(sum(ends).mean() / 2, rel=2e-5)
    assert fo.solve(inventory(TURNING), time_limit=1e-9).status == "feasible"
    finished = fo.solve(model, time_limit=600)
    assert finished.status == "optimal"
    assert finished.objectives == fo.solve(model).objectives
    assert finished.objectives["annual_cost"] <= stopped.objectives["annual_cost"]
