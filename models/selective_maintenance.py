"""Plan one maintenance break, then let the model also choose how many fitters to hire for it."""

import pyomo.environ as pyo

import fuzzyopt as fo
from fuzzyopt.models import Budgets, SelectiveMaintenance, Subsystem

subsystems = [
    Subsystem(
        name="pumps",
        group="feed",
        components=4,
        failed=3,
        repair_reliability=fo.Triangular(0.7, 0.8, 0.85),
        repair_time=fo.Triangular(3, 4, 6),
    ),
    Subsystem(
        name="filters",
        group="feed",
        components=5,
        failed=3,
        replace_reliability=0.75,
        replace_cost=120,
    ),
    Subsystem(
        name="fans",
        group="cooling",
        components=6,
        failed=4,
        repair_reliability=fo.Triangular(0.55, 0.6, 0.7),
        repair_time=fo.Triangular(2, 3, 4),
    ),
]
budgets = Budgets(repair_time=16, replace_cost=250)
print(fo.solve(SelectiveMaintenance(subsystems=subsystems, budgets=budgets), alpha=0.5))

# Each fitter gives eight hours of repairs, and wages count against a goal for the spending.
plant = pyo.ConcreteModel()
plant.fitters = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 5))
budgets = Budgets(repair_time=8 * plant.fitters)
plant.stop = SelectiveMaintenance(subsystems=subsystems, budgets=budgets).to_block()
plant.spending = fo.Goal(300 * plant.fitters + plant.stop.total_cost, target=600, tolerance=900)
print(fo.solve(plant, alpha=0.5))
