"""Plan a vendor's and a buyer's joint inventory when the demand is uncertain."""

from dataclasses import replace

import fuzzyopt as fo
from fuzzyopt.models import Failures, Inventory

spares = Inventory(
    demand=fo.Triangular(300, 600, 750),
    production_rate=1000,
    holding_rate=0.2,
    vendor_unit_cost=20,
    buyer_unit_cost=25,
    order_cost=20,
    setup_cost=20,
    maintenance_cost=20,
    repair_cost=10,
    defects_per_failure=1,
    imperfect_maintenance_probability=0.3,
    failures=Failures(weibull_shape=2, weibull_scale=0.5),
)

print(fo.solve(spares), fo.compare(spares), sep="\n\n", end="\n\n")

# The signed distance of the fuzzy cost itself, and the plan for the worst plausible demand.
print(fo.solve(replace(spares, defuzzify="cost")).summary)
print(fo.solve(spares, alpha=0.5, attitude="pessimistic").summary)
