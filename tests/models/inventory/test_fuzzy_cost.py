"""The fuzzy cost itself: its rank value, and the ends of its cuts."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from inventory_oracle import CONSTANT, PAPER, WEIBULL, brute_force, inventory, joint_cost
from pytest import approx

import fuzzyopt as fo
from fuzzyopt.models.inventory.bounds import branch_and_bound
from fuzzyopt.models.inventory.evaluated import OfFuzzyCost
from fuzzyopt.models.inventory.search import Plan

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
    assert (own.status, own.solver) == ("feasible", "search")
    assert "no lower bound" in own.message
    assert own.objectives == approx(fo.solve(inventory(**data, **WEIBULL)).objectives)


def test_a_grid_search_with_no_bound_is_only_feasible():
    data = WEIBULL | {"weibull_shape": (1.5, 2, 3), "defuzzify": "cost"}
    assert fo.solve(inventory(**data)).status == "feasible"
    assert "not been ruled out" in fo.solve(inventory(**data), solver="bonmin").notes[-1]
    assert fo.solve(inventory(**data), alpha=0.5).status == "optimal"  # any data bound a high end


def test_a_poor_plan_from_the_grid_is_not_called_optimal(monkeypatch):
    def poor(self, late=bool):
        return Plan(0.9, 12, float(self.values(np.array([0.9]), np.array([12]))[0]))

    monkeypatch.setattr(OfFuzzyCost, "search", poor)
    solution = fo.solve(inventory(demand=DEMAND, defuzzify="cost"))
    assert (solution.status, solution.decision["shipments"]) == ("optimal", 3)
    assert solution.objectives["annual_cost"] == approx(632.6704, rel=1e-6)


@settings(max_examples=12, derandomize=True, deadline=None, database=None)
@given(
    shape=st.floats(0.5, 4),
    scale=st.floats(0.1, 2),
    order_cost=st.floats(1, 50),
    defects=st.floats(0, 60),
    attitude=st.sampled_from(["optimistic", "pessimistic"]),
    gap=st.sampled_from([0.1, 1e-3, 1e-6]),
)
def test_no_plan_is_below_the_bound(shape, scale, order_cost, defects, attitude, gap):
    data = PAPER | {"weibull_shape": shape, "weibull_scale": scale, "order_cost": order_cost}
    data |= {"defects_per_failure": defects, "imperfect_maintenance_probability": 0}
    fuzzy = {"demand": (300, 500, 850), "production_rate": (900, 1000, 1500)}
    model = inventory(data | fuzzy, settings=fo.Settings(alpha=0, attitude=attitude))
    objective = model._objective()  # noqa: SLF001
    start = Plan(0.05, 9, float(objective.values(np.array([0.05]), np.array([9]))[0]))
    _, bound = branch_and_bound(objective, start, gap, bool)

    grid = np.meshgrid(np.linspace(300, 850, 45), np.linspace(900, 1500, 9))
    spread = data | dict(zip(fuzzy, map(np.ravel, grid), strict=True))
    end = np.max if attitude == "pessimistic" else np.min

    def cost(t, m):
        return end(joint_cost(spread, np.asarray(t)[..., None], np.asarray(m)[..., None], 1), -1)

    best = brute_force(cost, range(1, 40), min(objective.limit, 5), 0.02, points=50)[0]
    assert best * (1 - gap - 1e-3) <= bound <= best * (1 + (1e-4 if end is np.max else 1e-12))


def test_the_summary_leads_with_the_most_likely_cost():
    solution = fo.solve(inventory(demand=DEMAND))
    cycle = solution.decision["cycle_time"]
    low, likely, high = (
        joint_cost(PAPER | CONSTANT | {"demand": d}, cycle, 3) for d in DEMAND.corners
    )
    assert (
        f"most likely annual cost is {likely:.4g} (from {low:.4g} to {high:.4g})"
        in solution.summary
    )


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
