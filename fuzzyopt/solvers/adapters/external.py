"""Any other solver that Pyomo can reach."""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.config import ConfigDict
from pyomo.common.log import LoggingIntercept

from fuzzyopt.errors import InputError
from fuzzyopt.solvers.adapters.base import CONTINUOUS_CONVEX, EVERY_KIND, LINEAR, Adapter
from fuzzyopt.solvers.canonical.form import FUNCTIONS, CanonicalForm, Emitter
from fuzzyopt.solvers.canonical.starting_points import starting_points
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status

# The termination conditions of Pyomo's older interfaces, then of its newer ones.
STATUS = {
    **dict.fromkeys(("optimal", "globallyOptimal", "locallyOptimal"), Status.OPTIMAL),
    "convergenceCriteriaSatisfied": Status.OPTIMAL,
    **dict.fromkeys(("infeasible", "provenInfeasible", "locallyInfeasible"), Status.INFEASIBLE),
    **dict.fromkeys(("unbounded", "infeasibleOrUnbounded"), Status.UNBOUNDED),
    **dict.fromkeys(("maxTimeLimit", "maxIterations", "maxEvaluations", "feasible"), Status.LIMIT),
    **dict.fromkeys(("iterationLimit", "objectiveLimit", "minFunctionValue"), Status.LIMIT),
}
GAP_OPTIONS = {
    "gurobi": "MIPGap",
    "cplex": "mip_tolerances_mipgap",
    "xpress": "miprelstop",
    "highs": "mip_rel_gap",
    "scip": "limits/gap",
    "cbc": "ratioGap",
    "glpk": "mipgap",
}


class ExternalSolver(Adapter):
    """A Pyomo solver object. Nothing is known of it, so only convex optima are called global."""

    package, licence = "pyomo", "its own"
    accepts = rough = EVERY_KIND
    proves = CONTINUOUS_CONVEX | LINEAR

    def __init__(self, solver: Any) -> None:
        self.solver = solver
        name = getattr(solver, "name", None)
        self.name = name if isinstance(name, str) else type(solver).__name__.lower()
        if not hasattr(solver, "available"):
            raise InputError(f"solver must be a name or come from pyo.SolverFactory: {solver!r}")
        # Pyomo's newer interfaces take everything as keywords of their configuration.
        self.modern = "exception_flag" not in inspect.signature(solver.available).parameters

    @classmethod
    def named(cls, name: str) -> ExternalSolver:
        with LoggingIntercept(module="pyomo"):  # it warns of a missing executable; we raise
            adapter = cls(pyo.SolverFactory(name))
        adapter.name = name
        return adapter

    def is_available(self) -> bool:
        with LoggingIntercept(module="pyomo"):
            asked = {} if self.modern else {"exception_flag": False}
            return bool(self.solver.available(**asked))

    def version(self) -> str:
        return ".".join(map(str, self.solver.version() or ["unknown"]))

    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        model, options = _model(canonical), dict(controls.options)
        family = next((key for key in GAP_OPTIONS if key in self.name.lower()), None)
        if family and canonical.has_integers:
            options = {GAP_OPTIONS[family]: controls.gap / 2, **options}
        try:
            with controls.timing("solve"), LoggingIntercept(module="pyomo"), _restored(self.solver):
                run = self._modern if self.modern else self._legacy
                condition, bound, found = run(model, options, controls)
        except InputError:
            raise
        except Exception as error:  # each interface has its own, for models that it cannot take
            answer = Answer(Status.ERROR, f"{type(error).__name__}: {' '.join(str(error).split())}")
            self.blame_options(answer, controls, canonical)
            return answer
        answer = Answer(STATUS.get(condition, Status.ERROR), condition)
        if found:
            answer.point = np.array([x.value for x in model.x.values()], dtype=float)
        if canonical.has_integers and isinstance(bound, float | int) and math.isfinite(bound):
            answer.bound = float(bound)
        elif canonical.has_integers and answer.status == Status.OPTIMAL:
            answer.status, answer.note = Status.FEASIBLE, f"{self.name} reported no bound"
        return answer

    def _legacy(self, model: Any, options: dict[str, Any], controls: Controls) -> tuple[Any, ...]:
        seconds = controls.remaining()
        limit = {} if seconds is None else {"timelimit": max(1, math.ceil(seconds))}
        options = {**self.solver.options, **options}  # some interfaces replace their own by these
        results = self.solver.solve(
            model, load_solutions=False, tee=controls.verbose, options=options, **limit
        )
        if found := len(results.solution) > 0:
            results.solver.status = pyo.SolverStatus.ok  # Pyomo would not load an aborted run
            model.solutions.load_from(results)
        return str(results.solver.termination_condition), results.problem.lower_bound, found

    def _modern(self, model: Any, options: dict[str, Any], controls: Controls) -> tuple[Any, ...]:
        results = self.solver.solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            tee=controls.verbose,
            time_limit=controls.remaining(),
            solver_options=options,
        )
        if found := results.solution_status.name in ("optimal", "feasible"):
            results.solution_loader.load_vars()
        return results.termination_condition.name, results.objective_bound, found


@contextmanager
def _restored(solver: Any) -> Iterator[None]:
    """Put the user's settings back, since some interfaces keep the arguments of a call."""
    config, options = getattr(solver, "config", None), dict(getattr(solver, "options", {}))
    values = config.value() if isinstance(config, ConfigDict) else {}
    try:
        yield
    finally:
        if values and config is not None:
            if solver.config is not config:
                solver.config = config
            for name, value in config.value().items():
                if values.get(name, value) != value:
                    config[name] = values[name]
        if hasattr(solver, "options"):
            for name in dict(solver.options).keys() - options.keys():
                del solver.options[name]
            solver.options.update(options)


def _model(canonical: CanonicalForm) -> Any:
    """A Pyomo model of our own, so that the user's model and names never reach the solver."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(canonical.variables)))
    start = next(starting_points(canonical))
    for x, variable, value in zip(model.x.values(), canonical.variables, start, strict=True):
        x.domain = pyo.Integers if variable.integer else pyo.Reals
        x.bounds = float(variable.lower), float(variable.upper)
        x.set_value(float(round(value) if variable.integer else value), skip_validation=True)
    library = {name: getattr(pyo, name) for name in FUNCTIONS}
    library |= {"abs": abs, "sum": pyo.quicksum, "power": _power}
    emit = Emitter(canonical, list(model.x.values()), library)
    model.objective = pyo.Objective(expr=emit(canonical.objective))
    model.rows = pyo.ConstraintList()
    for row in canonical.relations:
        lower, upper = (float(b) if math.isfinite(b) else None for b in (row.lower, row.upper))
        model.rows.add(
            emit(row.terms) == lower if lower == upper else (lower, emit(row.terms), upper)
        )
    return model


def _power(base: Any, power: float) -> Any:
    return base ** (int(power) if power % 1 == 0 else power)
