"""The size of an open tank, a geometric program: ``python tank_design.py``."""

import pyomo.environ as pyo

import fuzzyopt as fo

m = pyo.ConcreteModel()
m.length = pyo.Var(domain=pyo.PositiveReals)  # metres
m.width = pyo.Var(domain=pyo.PositiveReals)
m.height = pyo.Var(domain=pyo.PositiveReals)
m.floor_price = fo.FuzzyParam(fo.Triangular(70, 80, 100))  # for a square metre
m.wall_price = fo.FuzzyParam(fo.Trapezoidal(35, 38, 42, 50))

floor = m.length * m.width
walls = 2 * m.height * (m.length + m.width)
m.cost = fo.Goal(m.floor_price * floor + m.wall_price * walls, target=3000, tolerance=600)
m.headroom = fo.SoftConstraint(m.height <= 2, tolerance=1)
m.volume = pyo.Constraint(expr=floor * m.height >= 40)
m.access = pyo.Constraint(expr=m.length >= 1.5 * m.width)

print(fo.solve(m, alpha=0.7))
