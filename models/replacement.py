"""Choose between two vans, and the year in which to replace the better one."""

import fuzzyopt as fo
from fuzzyopt.models import Machine, Replacement, Year


def van(name, price, running_costs, salvage_values):
    """A van whose running costs may be 10% lower or 25% higher than expected."""
    years = [
        Year(running_cost=fo.Triangular(0.9 * cost, cost, 1.25 * cost), salvage_value=salvage)
        for cost, salvage in zip(running_costs, salvage_values, strict=True)
    ]
    return Machine(name=name, purchase_cost=price, years=years)


vans = Replacement(
    machines=[
        van("new", 20000, [1500, 2300, 4000, 6500], [12000, 10000, 6000, 3500]),
        van("used", 9000, [5000, 6500, 9000], [3000, 1500, 0]),
    ],
    interest=fo.Triangular(0.10, 0.14, 0.16),
    running_costs_at="end",
)

print(fo.solve(vans), fo.compare(vans), sep="\n\n")
