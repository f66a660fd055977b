r"""The greatest optimum of an LP over a box of parameters, from its optimality conditions.

For given parameters :math:`p`, a point :math:`x` minimises :math:`c(p)^T x` subject to
:math:`A(p) x + s = b(p)` and :math:`s \ge 0` exactly if some :math:`y \ge 0` has

.. math:: c(p) + A(p)^T y = 0, \qquad y_i s_i = 0.

Maximising the objective over all such :math:`p, x, s, y` gives the greatest optimum. Each product
is a special ordered set, so the duals need no guessed bound.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

from fuzzyopt.solvers.canonical.reader import sos_rows
from fuzzyopt.solvers.dispatch import job_for
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.problem import Problem, Row
from fuzzyopt.studies.common.constraints import sides
from fuzzyopt.studies.optimal_value.parametric import Box, Parametric

MOST_PAIRS = 1000  # of a slack and its dual; a search over more does not finish


class OptimalityConditions:
    """The conditions of a problem. ``rows`` is empty if it is not an LP, or is too large."""

    def __init__(self, problem: Parametric) -> None:
        self.problem, self.rows = problem, list[Row]()
        if problem.jobs or len(problem.rows) > MOST_PAIRS:
            return
        low, _ = problem.box(1.0)
        problem.restrict((low, low))  # a fixed variable stays a symbol in the coefficients
        costs = _coefficients(problem.objective)
        stated = [(row, _coefficients(row.body)) for row in problem.rows]
        if costs is None or any(terms is None for _, terms in stated):
            return
        stationary = ComponentMap((variable, [cost]) for variable, cost in costs)
        for variable, _ in (term for _, terms in stated for term in terms):
            stationary.setdefault(variable, [])
        stated += [(Row(v.name, v, *v.bounds), [(v, 1.0)]) for v in stationary]
        pairs = sum(len(sides(row)) for row, _ in stated if row.lower != row.upper)
        if pairs > MOST_PAIRS or not all(variable.is_continuous() for variable in stationary):
            return
        self._block = block = pyo.ConcreteModel()
        block.dual, block.slack = pyo.VarList(), pyo.VarList(domain=pyo.NonNegativeReals)
        for row, terms in stated:
            for dual in self._duals(row):
                for variable, coefficient in terms:
                    stationary[variable].append(coefficient * dual)
        self.rows += [Row(f"{v.name} is optimal", sum(t), 0.0, 0.0) for v, t in stationary.items()]

    def _duals(self, row: Row) -> list[Any]:
        """Add the rows for one constraint, and return its duals with their signs."""
        block, duals = self._block, []
        if row.lower is not None and row.lower == row.upper:
            self.rows.append(row)
            return [block.dual.add()]
        for sign, end in sides(row):
            dual, slack = block.dual.add(), block.slack.add()
            dual.setlb(0.0)
            pair = pyo.SOSConstraint(rule=lambda _, both=(slack, dual): list(both), sos=1)
            block.add_component(f"pair{len(block.slack)}", pair)
            self.rows += [Row(row.name, row.body + sign * slack, end, end), *sos_rows(pair)]
            duals.append(sign * dual)
        return duals

    def greatest(self, box: Box, controls: Controls) -> Outcome:
        """Search the whole box. Only SCIP can branch on the sets."""
        self.problem.restrict(box)
        problem = Problem(self.problem.objective, self.rows, maximize=True)
        return job_for(problem, replace(controls, solver="scip", options={})).solve()


def _coefficients(expression: Any) -> Any:
    """Each variable with its coefficient, which may hold parameters; ``None`` if not linear."""
    form = generate_standard_repn(expression, compute_values=False, quadratic=False)
    return list(zip(form.linear_vars, form.linear_coefs, strict=True)) if form.is_linear() else None
