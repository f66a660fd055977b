"""Robust possibilistic programming, in which the model chooses its own levels of confidence.

The method is that of Pishvaee, Razmi and Torabi, "Robust possibilistic programming for socially
responsible supply chain network design: a new approach". The data are invented.

A chance constraint has a fixed level. Here the level is a variable, and the distance that remains
to the worst case has a price. For a trapezoid ``(t1, t2, t3, t4)``, necessity ``level`` means::

    supply >= (1 - level) * t3 + level * t4        use <= level * t1 + (1 - level) * t2

Both are linear in the level, so the result is an ordinary mixed-integer program.
Run it with ``python robust_possibilistic.py``.
"""

import pyomo.environ as pyo

import fuzzyopt as fo

COSTS = {  # of one unit from each source
    "plant": fo.Trapezoidal(2, 3, 4, 7),
    "contract": fo.Trapezoidal(1, 6, 7, 8),
    "market": fo.Trapezoidal(5, 6, 6, 9),
}
DEMAND = fo.Trapezoidal(80, 90, 100, 120)
CAPACITY = fo.Trapezoidal(40, 60, 70, 80)  # of the plant, if it is opened
CONTRACT = 64


def build(variant="II", risk_weight=0.5, shortage_price=7, overuse_price=1, opening_cost=95):
    """Variant I penalises the whole spread of the cost, and II only its excess over the mean."""
    m = pyo.ConcreteModel()
    m.buy = pyo.Var(list(COSTS), domain=pyo.NonNegativeReals)
    m.buy["contract"].setub(CONTRACT)
    m.opened = pyo.Var(domain=pyo.Binary)
    m.demand_level = pyo.Var(bounds=(0.5, 1))
    # This is the level times ``opened``, so it is 0 for a plant that stays closed.
    m.capacity_level = pyo.Var(bounds=(0, 1))
    m.least_level = pyo.Constraint(expr=m.capacity_level >= 0.5 * m.opened)
    m.most_level = pyo.Constraint(expr=m.capacity_level <= m.opened)

    *_, likely_demand, most_demand = DEMAND.corners
    least_capacity, likely_capacity, *_ = CAPACITY.corners
    demand = (1 - m.demand_level) * likely_demand + m.demand_level * most_demand
    capacity = m.capacity_level * least_capacity + (m.opened - m.capacity_level) * likely_capacity
    m.served = pyo.Constraint(expr=sum(m.buy.values()) >= demand)
    m.fits = pyo.Constraint(expr=m.buy["plant"] <= capacity)

    def cost(price):
        return opening_cost * m.opened + sum(price(COSTS[s]) * m.buy[s] for s in COSTS)

    best, worst = cost(lambda c: c.support[0]), cost(lambda c: c.support[1])
    expected = cost(lambda c: sum(c.corners) / 4)
    m.robust_cost = pyo.Objective(
        expr=expected
        + risk_weight * (worst - {"I": best, "II": expected}[variant])
        + shortage_price * (most_demand - demand)
        + overuse_price * (capacity - least_capacity * m.opened)
    )
    return m


if __name__ == "__main__":
    for variant in ("I", "II"):
        print(f"Variant {variant}\n{fo.solve(build(variant))}\n")
    print(fo.sweep(build, "shortage_price", [2, 7, 20]))
