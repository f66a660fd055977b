"""The container program written by hand. Each peer returns the cycle lengths."""

import itertools

import casadi
import cvxpy as cp
import numpy as np
from bisection import columns


def cvxpy_by_container(case, operator):
    """``gp=True`` with a constraint a container, as one would first write it."""
    cycles = [cp.Variable(pos=True) for _ in case.containers]
    rows = [
        (
            c.preventive_cost / t
            + c.corrective_cost / c.weibull_scale**c.weibull_shape * t ** (c.weibull_shape - 1),
            c.cost_target,
            c.cost_tolerance,
        )
        for c, t in zip(case.containers, cycles, strict=True)
    ]
    used = sum(c.time_factor * t for c, t in zip(case.containers, cycles, strict=True))
    return solved_gp([*rows, (used, case.available_time, case.time_tolerance)], operator, cycles)


def solved_gp(rows, operator, variables):
    """Solve the program whose rows are (posynomial, target, tolerance)."""
    levels = [cp.Variable(pos=True) for _ in (rows[:1] if operator == "max-min" else rows)]
    pairs = list(zip(rows, itertools.cycle(levels)))
    if operator == "arithmetic-mean":
        constraints = [g <= s for (g, _, _), s in pairs]
        stacked = cp.hstack(levels)
        targets, tolerances = np.array([row[1:] for row in rows]).T
        constraints += [targets <= stacked, stacked <= targets + tolerances]
        aim = cp.Minimize(sum(s / tolerance for (_, _, tolerance), s in pairs))
    else:
        constraints = [g + spare * mu <= target + spare for (g, target, spare), mu in pairs]
        constraints.append(cp.hstack(levels) <= 1)
        aim = cp.Maximize(cp.prod(cp.hstack(levels)) ** (1 / len(levels)))
    cp.Problem(aim, constraints).solve(gp=True, solver="CLARABEL")
    return np.array([variable.value for variable in variables], dtype=float)


def _terms(case):
    """Each row's coefficients over its target plus tolerance, and its tolerance likewise."""
    c = columns(case)
    tops = np.r_[c.cost_target + c.cost_tolerance, case.available_time + case.time_tolerance]
    wear = c.corrective_cost / c.weibull_scale**c.weibull_shape
    shares = np.r_[c.cost_tolerance, case.time_tolerance] / tops
    renewal, time = c.preventive_cost / tops[:-1], c.time_factor / tops[-1]
    return renewal, wear / tops[:-1], c.weibull_shape - 1, time, shares


def cvxpy_vectorised(case, operator):
    """Exponential cones in the logarithms of the cycles."""
    renewal, wear, power, time, shares = _terms(case)
    y = cp.Variable(len(time))
    mu = cp.Variable(() if operator == "max-min" else len(shares), nonneg=True)
    cost = cp.exp(np.log(renewal) - y) + cp.exp(np.log(wear) + cp.multiply(power, y))
    used = cp.hstack([cost, cp.sum(cp.exp(np.log(time) + y))])
    aim = cp.sum(cp.log(mu) if operator == "geometric-mean" else mu)
    constraints = [used + cp.multiply(shares, mu) <= 1, mu <= 1]
    cp.Problem(cp.Maximize(aim), constraints).solve(solver="CLARABEL")
    return np.exp(y.value)


def casadi_vectorised(case, operator):
    """The same vectors on IPOPT, with its default settings."""
    renewal, wear, power, time, shares = _terms(case)
    y = casadi.SX.sym("y", len(time))
    mu = casadi.SX.sym("mu", 1 if operator == "max-min" else len(shares))
    cost = renewal * casadi.exp(-y) + wear * casadi.exp(power * y)
    rows = casadi.vertcat(cost, casadi.dot(time, casadi.exp(y))) + shares * mu
    aim = casadi.sum1(casadi.log(mu) if operator == "geometric-mean" else mu)
    quiet = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    solver = casadi.nlpsol("s", "ipopt", {"x": casadi.vertcat(y, mu), "f": -aim, "g": rows}, quiet)
    free, ones = np.full(len(time), np.inf), np.ones(mu.numel())
    found = solver(x0=0.5, lbx=np.r_[-free, 0 * ones], ubx=np.r_[free, ones], ubg=1)
    return np.exp(np.array(found["x"]).ravel()[: len(time)])
