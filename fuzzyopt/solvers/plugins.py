"""The bundled solvers under Pyomo's ``SolverFactory``, as ``"fuzzyopt.ipopt"`` and so on."""

from __future__ import annotations

import re
import time
from collections.abc import Mapping
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.base.block import BlockData
from pyomo.core.expr import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.solvers import adapters
from fuzzyopt.solvers.outcome import DEFAULT_GAP, Controls, Outcome, Status
from fuzzyopt.solvers.problem import active, check_model, plain_problem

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
# Pyomo's arguments for solvers that are fed through files, or must be told to use a start.
IGNORED = {"symbolic_solver_labels", "keepfiles", "warmstart", "report_timing", "solver_io"}


class PyomoSolver:
    """A bundled solver for crisp models, used as any of Pyomo's own is."""

    bundled = "auto"

    def __init__(self, options: Mapping[str, Any] | None = None, **unused: Any) -> None:
        _refuse_unknown(unused)
        self.name = PREFIX + self.bundled
        self.options = Bunch(**(options or {}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        found = re.search(r"\d+(\.\d+)*", adapters.version(self.bundled))
        return tuple(map(int, found[0].split("."))) if found else ()

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        gap: float = DEFAULT_GAP,
        options: Mapping[str, Any] | None = None,
        suffixes: list[str] | None = None,
        **unused: Any,
    ) -> SolverResults:
        """Solve a crisp model, and return Pyomo's usual results.

        With ``load_solutions=False`` the model is left as it is, and
        ``model.solutions.load_from(results)`` loads the point later.
        """
        from fuzzyopt.solvers.routes.log_concave import job_for

        _refuse_unknown(unused)
        if timelimit is not None:
            number("timelimit", timelimit, above=0)
        number("gap", gap, least=0, most=1)
        chosen = {**self.options, **(options or {})}
        controls = Controls(self.bundled, timelimit, max(gap, 1e-9), chosen, bool(tee))
        _refuse_fuzzy(model)
        check_model(model)
        problem = plain_problem(model)
        outcome = job_for(problem, controls).solve()
        results = self._results(model, outcome, controls, problem.maximize)
        if outcome.has_point:
            dual = model.component("dual")
            wanted = isinstance(dual, pyo.Suffix) and dual.active and dual.import_enabled()
            solution = _solution(model, outcome, wanted or "dual" in (suffixes or ()))
            results.solution.insert(solution)
            if load_solutions:
                _load(model, outcome, dual if wanted else None)
                results.solution.clear()
        return results

    def _results(self, model: Any, outcome: Outcome, controls: Controls, maximize: bool) -> Any:
        results = SolverResults()
        status, condition = CONDITIONS[outcome.status]
        if outcome.status in (Status.FEASIBLE, Status.LIMIT) and controls.expired():
            status, condition = SolverStatus.aborted, TerminationCondition.maxTimeLimit
        results.solver.name = PREFIX + outcome.solver
        results.solver.status, results.solver.termination_condition = status, condition
        results.solver.message = "; ".join([outcome.message, *outcome.notes])
        results.solver.time = time.perf_counter() - controls.started
        results.solver.wallclock_time = results.solver.time
        results.problem.name = model.name
        results.problem.sense = pyo.maximize if maximize else pyo.minimize
        results.problem.number_of_objectives = len(active(model, pyo.Objective))
        results.problem.number_of_constraints = len(active(model, pyo.Constraint))
        results.problem.number_of_variables = sum(1 for _ in model.component_data_objects(pyo.Var))
        ends = (
            (outcome.objective, outcome.bound) if maximize else (outcome.bound, outcome.objective)
        )
        for name, value in zip(("lower_bound", "upper_bound"), ends, strict=True):
            if value is not None:
                setattr(results.problem, name, value)
        return results


def _solution(model: Any, outcome: Outcome, duals: bool) -> Any:
    """The point by name, as ``model.solutions.load_from`` reads it."""
    # Only a solution that a model has stored is marked as keyed by names, so an empty one does.
    empty, symbols, stored = pyo.ConcreteModel(), SymbolMap(), SolverResults()
    empty.solutions.add_symbol_map(symbols)
    empty.solutions.add_solution(Solution(), id(symbols))
    empty.solutions.store_to(stored)
    solution = stored.solution(0)
    solution.status = SolutionStatus(
        {Status.LOCALLY_OPTIMAL: "locallyOptimal"}.get(outcome.status, outcome.status.value)
    )
    for variable, value in outcome.values.items():
        solution.variable[variable.name] = {"Value": value}
    for objective in active(model, pyo.Objective):
        solution.objective[objective.name] = {"Value": outcome.objective}
    if duals and outcome.duals:
        for position, constraint in enumerate(active(model, pyo.Constraint)):
            solution.constraint[constraint.name] = {"Dual": outcome.duals.get(position, 0.0)}
    return solution


def _load(model: Any, outcome: Outcome, dual: Any) -> None:
    for variable, value in outcome.values.items():
        variable.set_value(value, skip_validation=True)
    if dual is not None:
        dual.clear()
        for position, constraint in enumerate(active(model, pyo.Constraint) * bool(outcome.duals)):
            dual[constraint] = outcome.duals.get(position, 0.0)


def _refuse_fuzzy(model: Any) -> None:
    """Solving a fuzzy model as if its fuzzy parts were absent would answer another question."""
    if not isinstance(model, BlockData):
        return
    for component in model.component_objects(active=True, descend_into=True):
        homes = (kind.__module__ for kind in type(component).__mro__)
        if any(home.startswith(PREFIX) for home in homes):
            raise InputError(
                f"{component.name!r} is fuzzy, and SolverFactory solves only crisp models; "
                "use fuzzyopt.solve(model) instead"
            )


def _refuse_unknown(arguments: Mapping[str, Any]) -> None:
    for name in arguments.keys() - IGNORED:
        raise InputError(f"unknown argument {name!r}; the solver's own settings go in options=")


for _name in ("auto", *adapters.NAMES):
    _solver = type(_name.title(), (PyomoSolver,), {"bundled": _name, "__module__": __name__})
    globals()[_solver.__name__] = _solver  # so that it can be pickled
    pyo.SolverFactory.register(PREFIX + _name, doc=f"{_name}, bundled with fuzzyopt")(_solver)
