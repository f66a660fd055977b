"""How many units to put in parallel at each stage of a line: ``python redundancy.py``."""

import pyomo.environ as pyo

import fuzzyopt as fo

# The reliability of one unit, its price and its mass
STAGES = {
    "pump": ((0.76, 0.80, 0.83), 12, 5),
    "valve": ((0.66, 0.70, 0.75), 23, 4),
    "filter": ((0.72, 0.75, 0.80), 34, 8),
    "meter": ((0.82, 0.85, 0.87), 45, 7),
}
reliability, price, mass = ({s: row[i] for s, row in STAGES.items()} for i in range(3))

m = pyo.ConcreteModel()
m.stages = pyo.Set(initialize=list(STAGES))
m.units = pyo.Var(m.stages, domain=pyo.PositiveIntegers, bounds=(1, 6))
m.r = fo.FuzzyParam(m.stages, initialize=reliability)

m.reliability = fo.Goal(
    pyo.prod(1 - (1 - m.r[s]) ** m.units[s] for s in m.stages),
    sense=pyo.maximize,
    target=0.99,
    worst=0.90,
)
m.budget = fo.SoftConstraint(sum(price[s] * m.units[s] for s in m.stages) <= 330, tolerance=100)
m.mass = pyo.Constraint(expr=sum(mass[s] * m.units[s] for s in m.stages) <= 90)

print(fo.solve(m, alpha=0.5))
