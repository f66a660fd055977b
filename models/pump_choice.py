"""Is the dearer, more efficient pump worth its price? Life-cycle cost from the Python API."""

import fuzzyopt as fo
from fuzzyopt.models import Activity, Alternative, FailureHistory, LifeCycleCost, Operation

WAGE = fo.Triangular(38, 42, 50)
JOBS = [
    Activity(name="install", phase="acquisition", duration=(12, 16, 24), crew=2, labour_rate=WAGE),
    Activity(name="inspect", phase="operation", count=12, duration=1, labour_rate=WAGE),
    Activity(
        name="repair",
        phase="corrective",
        duration=(5, 6, 9),
        crew=2,
        labour_rate=WAGE,
        spare_cost=(160, 200, 240),
    ),
    Activity(name="remove", phase="disposal", duration=8, crew=2, labour_rate=WAGE),
]


def duty(efficiency):
    """Both pumps lift the same water for the same hours."""
    return Operation(
        hours_per_year=4000, flow=300, head=90, pump_efficiency=efficiency, motor_efficiency=0.92
    )


# The plant has run the standard pump before; for the other it has the maker's word.
standard = Alternative(
    name="standard",
    life=(12, 15, 18),
    acquisition_cost=9000,
    activities=JOBS,
    operation=duty(0.72),
    failure_history=FailureHistory(
        times=[5200, 11900, 14800, 21500, 24100, 29800, 33000], observed_until=36000
    ),
)
efficient = Alternative(
    name="efficient",
    life=(15, 20, 22),
    acquisition_cost=(36000, 38000, 43000),
    salvage_value=(1000, 3000, 4000),
    activities=JOBS,
    operation=duty((0.77, 0.80, 0.81)),
    failures_per_year=(0.3, 0.5, 1.0),
)
pumps = LifeCycleCost(
    alternatives=[standard, efficient], interest=(0.04, 0.06, 0.08), energy_price=(0.08, 0.1, 0.14)
)

print(fo.solve(pumps))
