"""A bottling plant whose five departments compete for one uncertain budget and one crew.

Run it with ``python plant.py``. Money is in thousands and time in crew days, over one year.
"""

import pyomo.environ as pyo

import fuzzyopt as fo
from fuzzyopt import models

BUDGET = fo.Triangular(110, 125, 135)
CREW_DAYS = 42
# Last year's split, which the joint plan is measured against.
MONEY_SHARES = {"line": 0.20, "spares": 0.15, "labeller": 0.35, "pump": 0.30}
CREW_SHARES = {"tanks": 0.20, "line": 0.50, "spares": 0.15, "pump": 0.15}


def tank_farm(crew_days):
    def tank(name, renewal, repair, target):
        return models.Container(
            name=name,
            preventive_cost=renewal,
            corrective_cost=repair,
            weibull_shape=2,
            weibull_scale=1,
            time_factor=2,
            cost_target=target,
            cost_tolerance=1.5,
        )

    tanks = [tank("syrup", 10.5, (0.9, 1, 1.2), 6.5), tank("water", 11, 0.8, 6)]
    return models.ContainerMaintenance(containers=tanks, available_time=crew_days, time_tolerance=1)


def production_line(money, crew_days):
    def station(name, group, components, failed, reliability, days, cost):
        return models.Subsystem(
            name=name,
            group=group,
            components=components,
            failed=failed,
            repair_reliability=reliability,
            repair_time=days,
            repair_cost=cost,
        )

    stations = [
        station("rinser", "filling", 5, 3, (0.65, 0.7, 0.75), 2, 4),
        station("filler", "filling", 6, 4, (0.55, 0.6, 0.65), (2, 2.5, 3), 5),
        station("capper", "packing", 5, 3, 0.7, 1.5, (2.5, 3, 4)),
        station("wrapper", "packing", 4, 2, 0.75, 2, 4),
    ]
    budgets = models.Budgets(repair_cost=money, repair_time=crew_days)
    return models.SelectiveMaintenance(subsystems=stations, budgets=budgets)


def spares_store():
    return models.Inventory(
        demand=(300, 600, 750),
        production_rate=1000,
        holding_rate=0.2,
        vendor_unit_cost=0.08,
        buyer_unit_cost=0.1,
        order_cost=0.08,
        setup_cost=0.08,
        maintenance_cost=0.08,
        repair_cost=0.04,
        failures=models.Failures(rate=0.25),
        cost_target=2.5,
        cost_tolerance=1,
    )


def labeller():
    def machine(name, price, running, resale):
        years = [
            models.Year(running_cost=(0.9 * cost, cost, 1.2 * cost), salvage_value=value)
            for cost, value in zip(running, resale, strict=True)
        ]
        return models.Machine(name=name, purchase_cost=price, years=years)

    machines = [
        machine("basic", 35, [14, 16, 19, 23, 29, 36], [24, 17, 12, 8, 5, 3]),
        machine("servo", (55, 58, 63), [8, 9, 11, 14, 19, 27], [42, 32, 24, 18, 13, 9]),
    ]
    return models.Replacement(
        machines=machines, interest=(0.06, 0.08, 0.1), cost_target=21, cost_tolerance=10
    )


def pump_choice():
    def pump(name, price, power, failures):
        repair = models.Activity(
            name="repair", phase="corrective", duration=(6, 8, 12), crew=2, labour_rate=0.04
        )
        return models.Alternative(
            name=name,
            life=15,
            acquisition_cost=price,
            operation=models.Operation(hours_per_year=4000, power=power),
            activities=[repair],
            failures_per_year=failures,
        )

    return models.LifeCycleCost(
        alternatives=[pump("standard", 12, 55, 3), pump("efficient", (30, 32, 36), 46, 1)],
        interest=0.08,
        energy_price=0.0001,
        cost_target=22,
        cost_tolerance=12,
    )


def build(*, fixed_split=False, budget=BUDGET, crew_days=CREW_DAYS):
    """The plant decides each department's money and crew days, unless the split is fixed."""
    m = pyo.ConcreteModel()
    m.money = pyo.Var(list(MONEY_SHARES), bounds=(0, 500))
    m.days = pyo.Var(list(CREW_SHARES), bounds=(0, 200))

    # These two take the plant's variables as their own limits.
    m.tanks = tank_farm(m.days["tanks"]).to_block()
    m.line = production_line(m.money["line"], m.days["line"]).to_block()
    m.line.reliability.target = 0.98  # stated, so that both plans are graded alike
    # These three are linked by the expressions on their blocks.
    m.spares = spares_store().to_block()
    m.labeller = labeller().to_block()
    m.pump = pump_choice().to_block()
    m.outlay = pyo.Constraint(
        ["spares", "labeller", "pump"],
        rule=lambda m, name: m.component(name).capital_outlay <= m.money[name],
    )
    m.spares_work = pyo.Constraint(expr=1.5 * m.spares.maintenances_per_year <= m.days["spares"])
    m.pump_work = pyo.Constraint(expr=m.pump.crew_hours / 8 <= m.days["pump"])

    m.available = fo.FuzzyParam(budget)
    m.budget = fo.SoftConstraint(sum(m.money.values()) <= m.available, tolerance=15)
    m.crew = pyo.Constraint(expr=sum(m.days.values()) <= crew_days)
    if fixed_split:
        m.money_split = pyo.Constraint(
            list(MONEY_SHARES), rule=lambda m, k: m.money[k] == MONEY_SHARES[k] * sum(m.money[:])
        )
        m.crew_split = pyo.Constraint(
            list(CREW_SHARES), rule=lambda m, k: m.days[k] <= CREW_SHARES[k] * crew_days
        )
    return m


def describe(title, m, solution):
    def chosen(block):
        return next(key for key, yes in solution.value(block.chosen).items() if yes > 0.5)

    cycles = ", ".join(f"{k} {t:.2f}" for k, t in solution.value(m.tanks.cycle_length).items())
    repairs = ", ".join(f"{k} {n:.0f}" for k, n in solution.value(m.line.repair).items())
    machine, year = chosen(m.labeller)
    print(f"{title}: satisfaction {solution.satisfaction:.3f}, {solution.status}")
    print(f"  tanks renewed every (years)  {cycles}")
    print(f"  repairs on the line          {repairs}")
    print(f"  spares shipments a cycle     {solution.value(m.spares.shipments):.0f}")
    print(f"  labeller                     {machine}, kept {year} years")
    print(f"  pump                         {chosen(m.pump)}")


def main():
    joint, split = build(), build(fixed_split=True)
    together = fo.solve(joint, alpha=0.8, solver="scip")
    apart = fo.solve(split, alpha=0.8, solver="scip")
    describe("Joint plan", joint, together)
    describe("Fixed split", split, apart)
    print(f"Joint planning gains {together.satisfaction - apart.satisfaction:.3f} in satisfaction.")
    check = fo.solve(joint, alpha=0.8, solver="bonmin")
    print(f"Bonmin finds {check.satisfaction:.3f} for the joint plan, {check.status}.")


if __name__ == "__main__":
    main()
