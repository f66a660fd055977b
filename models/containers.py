"""Renewal intervals for three containers that share a time limit: ``python containers.py``."""

import fuzzyopt as fo
from fuzzyopt.models import Container, ContainerMaintenance

# name, cost of a renewal, cost of a repair, wanted cost per unit time, its tolerance
ROWS = [
    ("A", 105, fo.Triangular(9, 10, 12), 65, 4.4),
    ("B", 110, 8, 59.5, 4.55),
    ("C", 100, 12, 69.5, 2.92),
]
containers = [
    Container(
        name=name,
        preventive_cost=renewal,
        corrective_cost=repair,
        weibull_shape=2,
        weibull_scale=1,
        time_factor=0.7,
        cost_target=target,
        cost_tolerance=tolerance,
    )
    for name, renewal, repair, target, tolerance in ROWS
]
farm = ContainerMaintenance(containers=containers, available_time=5, time_tolerance=2.5)

print(fo.solve(farm, alpha=0.8), end="\n\n")
print(fo.compare(farm, alpha=0.8))
