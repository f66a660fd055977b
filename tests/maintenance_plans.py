"""Selective maintenance by enumeration in exact fractions, without the package's model."""

import itertools
import math
import random
from fractions import Fraction

from fuzzyopt.models import Budgets, SelectiveMaintenance, Subsystem

ACTIONS = ("replace", "repair")
RESOURCES = ("replace_time", "replace_cost", "repair_time", "repair_cost")


def end(datum, alpha, upper):
    """An end of the cut of a number or a triangle."""
    if not hasattr(datum, "cut"):
        return Fraction(datum)
    return Fraction(float(datum.cut(alpha)[upper]))


def actions(subsystem):
    return [a for a in ACTIONS if getattr(subsystem, f"{a}_reliability") is not None]


def choices(case, subsystem):
    fewest = case.min_actions if subsystem.min_actions is None else subsystem.min_actions
    counts = range(fewest, getattr(subsystem, case.max_actions) + 1)
    pairs = itertools.product(*(counts if a in actions(subsystem) else [0] for a in ACTIONS))
    return [p for p in pairs if case.max_actions == "components" or sum(p) <= subsystem.failed]


def reliabilities(case, plan, alpha, upper):
    groups = {}
    for s, counts in zip(case.subsystems, plan, strict=True):
        r = math.prod(end(getattr(s, f"{a}_reliability"), alpha, upper) for a in actions(s))
        count = len(actions(s)) * s.components - s.failed + sum(counts)
        groups[s.group] = groups.get(s.group, 1) * (1 - (1 - r) ** count)
    return groups


def fits(case, plan, alpha, optimistic):
    for resource in RESOURCES:
        if (budget := getattr(case.budgets, resource)) is not None:
            used = {}
            for s, counts in zip(case.subsystems, plan, strict=True):
                if count := counts[resource.startswith("repair")]:
                    key = s.group if case.budget_scope == "per-group" else None
                    each = end(getattr(s, resource), alpha, not optimistic)
                    used[key] = used.get(key, 0) + count * each
            if any(total > end(budget, alpha, optimistic) + 1e-9 for total in used.values()):
                return False
    return True


def memberships(case, alpha=1.0, attitude="pessimistic"):
    """The groups' memberships under every feasible plan."""
    optimistic = attitude == "optimistic"
    every = itertools.product(*(choices(case, s) for s in case.subsystems))
    plans = [plan for plan in every if fits(case, plan, alpha, optimistic)]
    if not plans:
        return {}
    values = {plan: reliabilities(case, plan, alpha, optimistic) for plan in plans}
    lows = [reliabilities(case, plan, alpha, False) for plan in plans]
    ranges = {
        group: (min(low[group] for low in lows), max(v[group] for v in values.values()))
        for group in lows[0]
    }
    return {
        plan: [float((v[g] - lo) / (hi - lo)) if hi > lo else 1.0 for g, (lo, hi) in ranges.items()]
        for plan, v in values.items()
    }


def satisfaction(operator, levels):
    if operator == "max-min":
        return min(levels)
    if operator == "arithmetic-mean":
        return sum(levels) / len(levels)
    return math.prod(levels) ** (1 / len(levels))


def plan_of(solution):
    return tuple((counts["replace"], counts["repair"]) for counts in solution.decision.values())


def random_case(seed, reliabilities=None):
    """Three to five small subsystems of any kind, some with nothing working or nothing failed."""
    draw = random.Random(seed)

    def rough(value, spread):
        return [value - spread, value, value + spread] if draw.random() < 0.4 else value

    subsystems, groups = [], "XYZ"[: draw.randint(1, 3)]
    for number in range(draw.randint(3, 5)):
        kinds = draw.choice([ACTIONS[:1], ACTIONS[:1], ACTIONS[1:], ACTIONS[1:], ACTIONS])
        components = draw.randint(1, 4 - len(kinds))
        data = {
            "components": components,
            "failed": draw.randint(0, min(3, len(kinds) * components)),
        }
        data["failed"] = data["failed"] or draw.randint(0, 1)
        for kind in kinds:
            usual = rough(round(draw.uniform(0.3, 0.9), 2), 0.05)
            data[f"{kind}_reliability"] = draw.choice(reliabilities) if reliabilities else usual
            data[f"{kind}_time"] = rough(draw.randint(1, 5), 1)
            data[f"{kind}_cost"] = rough(draw.randint(2, 9), 2)
        subsystems.append(Subsystem(name=f"S{number}", group=groups[number % len(groups)], **data))
    most = {"time": 10, "cost": 22}
    budgets = {r: rough(draw.randint(3, most[r[-4:]]), 2) for r in RESOURCES if draw.random() < 0.9}
    return SelectiveMaintenance(
        subsystems=subsystems,
        budgets=Budgets(**budgets),
        budget_scope=draw.choice(["shared", "shared", "shared", "per-group"]),
        min_actions=int(draw.random() < 0.1),
        max_actions="components" if draw.random() < 0.15 else "failed",
    )
