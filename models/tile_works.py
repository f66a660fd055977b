"""Six months of production and maintenance at a tile works, as an ordinary Pyomo model.

Each month a kiln either fires or is overhauled. Firing wears it, and it may not pass its wear
limit. Gas is billed by a piecewise tariff. The data are invented. Amounts are in thousands of
square metres, gas is in GWh, and money is in thousands.

Run it with ``python tile_works.py``. ``tile_works_fuzzy.py`` makes it fuzzy.
"""

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

DEMAND = {1: 95, 2: 110, 3: 135, 4: 150, 5: 125, 6: 105}
KILNS = {  # output in a month, gas for a unit, wear at the start, wear limit, cost of an overhaul
    "old": (70, 0.036, 130, 260, 45),
    "new": (100, 0.028, 150, 420, 60),
}
LEAST_OUTPUT = 30  # a kiln that fires cannot run any slower
STORE, STOCK_AT_START, HOLDING_COST = 60, 20, 0.6
MOST_BOUGHT, PRICE_BOUGHT = 40, 6.5  # tiles from another works
GAS_POINTS = [0, 2, 4, 6]  # a discount after 2 GWh, and a surcharge after 4
GAS_BILLS = [0, 130, 230, 410]


def build():
    m = pyo.ConcreteModel("tile works")
    m.months, m.kilns = pyo.Set(initialize=list(DEMAND)), pyo.Set(initialize=list(KILNS))
    m.demand = pyo.Param(m.months, initialize=DEMAND, mutable=True)
    m.price_bought = pyo.Param(initialize=PRICE_BOUGHT, mutable=True)

    m.make = pyo.Var(m.kilns, m.months, bounds=lambda m, k, t: (0, KILNS[k][0]))
    m.wear = pyo.Var(m.kilns, m.months, bounds=(0, 800))
    m.overhaul = pyo.Var(m.kilns, m.months, domain=pyo.Binary)
    m.buy = pyo.Var(m.months, bounds=(0, MOST_BOUGHT))
    m.gas = pyo.Var(m.months, bounds=(0, GAS_POINTS[-1]))
    m.bill = pyo.Var(m.months)

    def fire_or_overhaul(m, k, t):
        before = m.wear[k, t - 1] if t > 1 else KILNS[k][2]
        make, wear, overhaul = m.make[k, t], m.wear[k, t], m.overhaul[k, t]
        return [
            [overhaul == 0, make >= LEAST_OUTPUT, wear == before + make],
            [overhaul == 1, make == 0, wear == 0],
        ]

    def supply(m, t):
        months = range(1, t + 1)
        return STOCK_AT_START + sum(m.buy[s] + sum(m.make[:, s]) for s in months)

    m.state = Disjunction(m.kilns, m.months, rule=fire_or_overhaul)
    m.wear_limit = pyo.Constraint(
        m.kilns, m.months, rule=lambda m, k, t: m.wear[k, t] <= KILNS[k][3]
    )
    m.one_crew = pyo.Constraint(m.months, rule=lambda m, t: sum(m.overhaul[:, t]) <= 1)
    m.stock = pyo.Expression(
        m.months, rule=lambda m, t: supply(m, t) - sum(m.demand[s] for s in range(1, t + 1))
    )
    m.served = pyo.Constraint(m.months, rule=lambda m, t: m.stock[t] >= 0)
    m.store = pyo.Constraint(m.months, rule=lambda m, t: m.stock[t] <= STORE)
    m.burnt = pyo.Constraint(
        m.months, rule=lambda m, t: m.gas[t] == sum(KILNS[k][1] * m.make[k, t] for k in m.kilns)
    )
    m.tariff = pyo.Piecewise(
        m.months, m.bill, m.gas, pw_pts=GAS_POINTS, f_rule=GAS_BILLS, pw_constr_type="EQ"
    )
    m.cost = pyo.Objective(
        expr=sum(
            m.bill[t] + m.price_bought * m.buy[t] + HOLDING_COST * m.stock[t] for t in m.months
        )
        + sum(KILNS[k][4] * m.overhaul[k, t] for k, t in m.overhaul)
    )
    return m


def solve(model):
    """Solve with Pyomo alone, on SCIP, which takes the tariff's special ordered sets."""
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    pyo.SolverFactory("scip_direct").solve(model)
    return pyo.value(model.cost)


if __name__ == "__main__":
    model = build()
    print(f"The cost is {solve(model):.1f}.")
    print("Overhauls:", [index for index, chosen in model.overhaul.items() if chosen.value > 0.5])
