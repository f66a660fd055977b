"""Values for Pyomo's ``dual``, ``rc`` and ``slack`` suffixes."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr import identify_variables
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException

from fuzzyopt.solvers.outcome import CONVERGED, Outcome
from fuzzyopt.solvers.problem import Problem, Row, loaded
from fuzzyopt.solvers.verify.feasibility import evaluate

SUFFIXES = ("dual", "rc", "slack")


def declared_suffixes(model: Any) -> dict[str, Any]:
    """Return the active import suffixes of a model that a solve can fill, by name."""
    return {name: s for name, s in active_import_suffix_generator(model) if name in SUFFIXES}


def suffix_values(
    names: Collection[str], problem: Problem, outcome: Outcome, constraints: Mapping[int, Any]
) -> dict[str, ComponentMap]:
    """Return the values of the named suffixes at an outcome's point.

    ``constraints`` gives the Pyomo constraint behind each row that has one, by position.
    ``dual`` and ``rc`` are the rates at which the objective changes with a constraint's bound and
    with a variable, with any integers held. They are empty if the solve gave no duals. ``slack``
    is a constraint's nearest bound minus its body.
    """
    values = {name: ComponentMap() for name in names}
    # An outcome has a dual for each row that was solved, so only a problem with none has none.
    priced = bool(outcome.duals) or (not problem.rows and outcome.status in CONVERGED)
    if "dual" in names and priced:
        values["dual"].update((c, outcome.duals.get(i, 0.0)) for i, c in constraints.items())
    if {"rc", "slack"} & set(names):
        with loaded(outcome.values):
            if "rc" in names and priced:
                values["rc"] = _reduced_costs(problem, outcome)
            if "slack" in names:
                values["slack"].update((c, _slack(problem.rows[i])) for i, c in constraints.items())
    return values


def fill_suffixes(model: Any, values: Mapping[str, ComponentMap]) -> None:
    """Replace the contents of the model's declared suffixes by ``values``."""
    for name, suffix in declared_suffixes(model).items():
        suffix.clear()
        suffix.update(values.get(name, {}))


def _slack(row: Row) -> float:
    body = evaluate(row.body)
    distances = [bound - body for bound in (row.lower, row.upper) if bound is not None]
    return min(distances, key=abs, default=math.inf)


def _reduced_costs(problem: Problem, outcome: Outcome) -> ComponentMap:
    """The gradient of the Lagrangian; a variable in which it is undefined is left out."""
    # The binaries of a special ordered set belong to no model.
    costs = ComponentMap((x, 0.0) for x in outcome.values if x.parent_block() is not None)
    rows = [(-dual, problem.rows[i].body) for i, dual in outcome.duals.items() if dual]
    for weight, expression in [(1.0, problem.objective), *rows]:
        variables = [x for x in identify_variables(expression) if x in costs]
        try:
            slopes = differentiate(expression, wrt_list=variables) if variables else []
        except (ArithmeticError, ValueError, DifferentiationException):
            slopes = [math.nan] * len(variables)
        for variable, slope in zip(variables, slopes, strict=True):
            costs[variable] += weight * slope
    return ComponentMap((x, cost) for x, cost in costs.items() if not math.isnan(cost))
