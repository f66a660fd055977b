"""Shipping from three works to four sites at uncertain rates: ``python transport.py``."""

import pyomo.environ as pyo

import fuzzyopt as fo

SUPPLY = {"north": 80, "east": 60, "south": 50}  # tonnes; overtime can add a tenth
DEMAND = {"A": (35, 40, 48), "B": (45, 50, 54), "C": (28, 30, 36), "D": (60, 70, 76)}
RATES = {  # the most likely cost of a tonne to A, B, C and D
    "north": (4, 6, 9, 7),
    "east": (7, 3, 5, 8),
    "south": (8, 7, 4, 5),
}
rates = {
    (works, site): fo.Triangular(0.9 * rate, rate, 1.3 * rate)
    for works, row in RATES.items()
    for site, rate in zip(DEMAND, row, strict=True)
}

m = pyo.ConcreteModel()
m.works = pyo.Set(initialize=list(SUPPLY))
m.sites = pyo.Set(initialize=list(DEMAND))
m.ship = pyo.Var(m.works, m.sites, domain=pyo.NonNegativeReals)
m.rate = fo.FuzzyParam(m.works, m.sites, initialize=rates)
m.demand = fo.FuzzyParam(m.sites, initialize=DEMAND)

m.cost = fo.Goal(pyo.sum_product(m.rate, m.ship), target=950, tolerance=150)
m.supply = fo.SoftConstraint(
    m.works,
    rule=lambda m, works: sum(m.ship[works, :]) <= SUPPLY[works],
    tolerance={works: tonnes / 10 for works, tonnes in SUPPLY.items()},
)
m.served = pyo.Constraint(m.sites, rule=lambda m, site: sum(m.ship[:, site]) >= m.demand[site])

print(fo.solve(m, alpha=0.6), end="\n\n")
print(fo.compare(m, operators=["max-min"], alpha=0.6))
