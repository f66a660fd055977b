import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzyopt as fo

MODELS = Path(__file__).parents[1] / "models"
plant = runpy.run_path(str(MODELS / "plant.py"))


def test_two_solvers_agree_and_joint_planning_gains():
    joint = fo.solve(plant["build"](), alpha=0.8, solver="scip")
    local = fo.solve(plant["build"](), alpha=0.8, solver="bonmin")
    split = fo.solve(plant["build"](fixed_split=True), alpha=0.8)
    assert (joint.status, local.status, split.status) == ("optimal", "locally-optimal", "optimal")
    assert local.satisfaction == approx(joint.satisfaction, abs=1e-5)
    assert joint.satisfaction > split.satisfaction + 0.05
    assert joint.memberships["budget"] < 1


def test_with_slack_links_each_block_is_at_its_own_optimum():
    m = plant["build"](budget=2000, crew_days=800)
    s = fo.solve(m)
    tanks = fo.solve(plant["tank_farm"](200))
    assert s.value(m.tanks.cost) == approx(tanks.objectives, rel=1e-6)
    line = fo.solve(plant["production_line"](500, 200))
    assert s.value(m.line.reliability) == approx(line.objectives)
    for block, alone in (
        (m.spares, "spares_store"),
        (m.labeller, "labeller"),
        (m.pump, "pump_choice"),
    ):
        best = min(fo.solve(plant[alone]()).objectives.values())
        assert s.value(block.cost) == approx(best, rel=1e-6)


@pytest.mark.parametrize(
    "name",
    ["single-container", "selective-maintenance", "inventory", "replacement", "pump-totals"],
)
def test_a_model_attaches_twice_and_claims_no_objective(name):
    case = fo.load_case(MODELS / f"{name}.toml")
    alone = fo.solve(case)
    m = pyo.ConcreteModel()
    m.north, m.south = case.to_block(), case.to_block()
    assert not list(m.component_objects(pyo.Objective))
    settings = {"alpha": case.settings.alpha, "attitude": case.settings.attitude}
    both = fo.solve(m, **settings)
    assert both.satisfaction == approx(alone.satisfaction, abs=1e-6)
    assert len(both.grades) == 2 * len(alone.grades)
