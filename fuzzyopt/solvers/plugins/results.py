"""An outcome as Pyomo's ``SolverResults``."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from fuzzyopt.solvers.outcome import Controls, Outcome, Status
from fuzzyopt.solvers.problem import active

PREFIX = "fuzzyopt."
CONDITIONS = {
    Status.OPTIMAL: (SolverStatus.ok, TerminationCondition.optimal),
    Status.LOCALLY_OPTIMAL: (SolverStatus.ok, TerminationCondition.locallyOptimal),
    Status.FEASIBLE: (SolverStatus.warning, TerminationCondition.feasible),
    Status.INFEASIBLE: (SolverStatus.warning, TerminationCondition.infeasible),
    Status.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded),
    Status.LIMIT: (SolverStatus.aborted, TerminationCondition.maxIterations),
    Status.ERROR: (SolverStatus.error, TerminationCondition.error),
}


def solver_results(model: Any, outcome: Outcome, controls: Controls, maximize: bool) -> Any:
    """Return the results of a solve, without its point."""
    results = SolverResults()
    status, condition = CONDITIONS[outcome.status]
    if outcome.status in (Status.FEASIBLE, Status.LIMIT) and controls.expired():
        status, condition = SolverStatus.aborted, TerminationCondition.maxTimeLimit
    results.solver.name = PREFIX + outcome.solver
    results.solver.status, results.solver.termination_condition = status, condition
    results.solver.message = "; ".join([outcome.message, *outcome.notes])
    results.solver.time = results.solver.wallclock_time = time.perf_counter() - controls.started
    results.problem.name = model.name
    results.problem.sense = pyo.maximize if maximize else pyo.minimize
    results.problem.number_of_objectives = len(active(model, pyo.Objective))
    results.problem.number_of_constraints = len(active(model, pyo.Constraint))
    results.problem.number_of_variables = sum(1 for _ in model.component_data_objects(pyo.Var))
    ends = (outcome.objective, outcome.bound) if maximize else (outcome.bound, outcome.objective)
    for name, value in zip(("lower_bound", "upper_bound"), ends, strict=True):
        if value is not None:
            setattr(results.problem, name, value)
    return results


def named_solution(model: Any, outcome: Outcome, suffixes: Mapping[str, ComponentMap]) -> Any:
    """Return the point and its suffix values by name, as ``model.solutions`` reads them."""
    # Only a solution that a model has stored is marked as keyed by names, so an empty one does.
    empty, symbols, stored = pyo.ConcreteModel(), SymbolMap(), SolverResults()
    empty.solutions.add_symbol_map(symbols)
    empty.solutions.add_solution(Solution(), id(symbols))
    empty.solutions.store_to(stored)
    solution = stored.solution(0)
    local = outcome.status == Status.LOCALLY_OPTIMAL
    solution.status = SolutionStatus("locallyOptimal" if local else outcome.status.value)
    for variable, value in outcome.values.items():
        if variable.parent_block() is not None:  # the binaries of an ordered set are in no model
            solution.variable[variable.name] = {"Value": value}
    for objective in active(model, pyo.Objective):
        solution.objective[objective.name] = {"Value": outcome.objective}
    for name, values in suffixes.items():
        entries = solution.variable if name == "rc" else solution.constraint
        for component, value in values.items():
            entries.setdefault(component.name, {})[name.title()] = value
    return solution
