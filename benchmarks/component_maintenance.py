"""Time component maintenance against SCIP on the direct nonlinear form of the same problem.

    python benchmarks/component_maintenance.py [--components 500] [--seeds 3] [--scip-limit 120]

The systems are simulated. Both sides are asked for a gap of 1e-4. fuzzyopt's time includes building
the model and verifying the answer, and SCIP's is its solve alone. Where SCIP reaches its time limit
without a proof, the ratio is a lower bound.
"""

import argparse
import itertools
import math
import random
import time

import fuzzyopt as fo
from fuzzyopt.models import Action, Component, ComponentMaintenance, Redundancy
from fuzzyopt.text import Table

GAP = 1e-4


def component_instance(size, seed=0, *, crews=1, imperfect=1, share=0.3, decimals=1):
    """A system with subsystems of two to five components, a sixth of which have failed.

    The break and the budget allow ``share`` of what it would take to replace everything.
    """
    draw, components, actions, subsystems = random.Random(seed), [], [], []
    while len(components) < size:
        count = min(draw.randint(2, 5), size - len(components))
        name = f"S{len(subsystems) + 1}"
        subsystems.append(Redundancy(name=name, needed=draw.choice([1, 1, 2]) if count > 3 else 1))
        for _ in range(count):
            scale = draw.uniform(40, 90)
            hours, cost = round(draw.uniform(2, 8), decimals), round(draw.uniform(8, 20), decimals)
            component = Component(
                name=f"C{len(components) + 1}",
                subsystem=name,
                weibull_shape=draw.uniform(1.5, 3.5),
                weibull_scale=scale,
                age=scale * draw.uniform(0.2, 1.0),
                working=draw.random() > 1 / 6,
                replace_time=hours,
                replace_cost=cost,
                repair_time=round(hours * draw.uniform(0.2, 0.5), decimals),
                repair_cost=round(cost * draw.uniform(0.2, 0.5), decimals),
            )
            components.append(component)
            for level in range(1, imperfect + 1):
                effort = 0.3 + 0.7 * level / (imperfect + 1)
                action = Action(
                    component=component.name,
                    name=f"overhaul {level}",
                    time=round(hours * effort * draw.uniform(0.8, 1.1), decimals),
                    cost=round(cost * effort * draw.uniform(0.8, 1.1), decimals),
                    age_factor=1 - effort,
                    hazard_factor=draw.uniform(1.0, 1.1),
                )
                actions.append(action)
    return ComponentMaintenance(
        components=components,
        actions=actions,
        subsystems=subsystems,
        mission=8,
        crews=crews,
        break_time=round(share * sum(c.replace_time for c in components) / crews),
        budget=round(share * sum(c.replace_cost for c in components)),
    )


def options(case, c):
    """The time, cost and survival probability of each thing that can be done to a component."""

    def survival(age, factor=1.0):
        ends = ((t / c.weibull_scale) ** c.weibull_shape for t in (age, age + case.mission))
        return math.exp(factor * (next(ends) - next(ends)))

    yield 0, 0, survival(c.age) * c.working
    yield c.replace_time, c.replace_cost, survival(0)
    if not c.working:
        yield c.repair_time, c.repair_cost, survival(c.age)
    for a in case.actions:
        if a.component == c.name:
            yield a.time, a.cost, survival(a.age_factor * c.age, a.hazard_factor)


def by_scip(case, seconds):
    """Solve the model of one crew as the papers write it. Return the time, value and gap."""
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    hours, costs, members = [], [], {}
    for c in case.components:
        pairs = [(scip.addVar(vtype="B"), option) for option in options(case, c)]
        scip.addCons(sum(x for x, _ in pairs) == 1)
        hours += [x * option[0] for x, option in pairs]
        costs += [x * option[1] for x, option in pairs]
        chance = scip.addVar(ub=1)
        scip.addCons(chance == sum(x * option[2] for x, option in pairs))
        members.setdefault(c.subsystem, []).append(chance)
    scip.addCons(pyscipopt.quicksum(hours) <= case.break_time)
    scip.addCons(pyscipopt.quicksum(costs) <= case.budget)
    factors = []
    for subsystem in case.subsystems:
        own = members[subsystem.name]
        states = itertools.product((0, 1), repeat=len(own))
        failure = sum(
            math.prod(p if up else 1 - p for p, up in zip(own, state, strict=True))
            for state in states
            if sum(state) < subsystem.needed
        )
        factors.append(scip.addVar(ub=1))
        scip.addCons(factors[-1] <= 1 - failure)
    reliability = scip.addVar(ub=1)
    scip.addCons(reliability <= math.prod(factors))
    scip.setObjective(reliability, "maximize")
    scip.setParams({"limits/gap": GAP, "limits/time": seconds})
    started = time.perf_counter()
    scip.optimize()
    value = scip.getObjVal() if scip.getNSols() else 0.0
    return time.perf_counter() - started, value, scip.getGap() if value else math.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--components", type=int, default=500)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--scip-limit", type=float, default=120)
    given = parser.parse_args()
    fo.solve(component_instance(20))  # imports, and the start of the solver's process
    rows = []
    for seed in range(given.seeds):
        case = component_instance(given.components, seed)
        started = time.perf_counter()
        solution = fo.solve(case, gap=GAP)
        ours = time.perf_counter() - started
        theirs, value, gap = by_scip(case, given.scip_limit)
        ratio = f"{'over ' * (gap > GAP)}{theirs / ours:.0f}"
        reliability = solution.objectives["reliability"]
        rows.append((seed, solution.status, reliability, ours, value, gap, theirs, ratio))
    headers = ["seed", "status", "reliability", "seconds", "SCIP", "its gap", "seconds", "ratio"]
    print(Table(headers, rows).rounded().text())


if __name__ == "__main__":
    main()
