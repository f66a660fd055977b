"""Fuzzy optimisation for Pyomo models, on open solvers, with checked answers."""

import importlib
from typing import Any

from fuzzyopt import cvx, models
from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.files.cases import load_case
from fuzzyopt.program.components import Goal, SoftConstraint
from fuzzyopt.program.export import to_cvxpy
from fuzzyopt.program.solution import Solution, SolveError
from fuzzyopt.program.solve import solve
from fuzzyopt.program.transformation import Crisp as _Crisp  # noqa: F401
from fuzzyopt.solvers import plugins as _plugins  # noqa: F401
from fuzzyopt.solvers.outcome import Status
from fuzzyopt.studies.compare import Comparison, compare

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "Goal",
    "InputError",
    "SoftConstraint",
    "Solution",
    "SolveError",
    "Status",
    "UnsupportedModelError",
    "compare",
    "cvx",
    "load_case",
    "models",
    "solve",
    "to_cvxpy",
]

_HOMES = {
    "FuzzyNumber": "numbers",
    "Triangular": "numbers",
    "Trapezoidal": "numbers",
    "Interval": "numbers",
    "extend": "numbers",
    "corner_product": "numbers",
    "corner_quotient": "numbers",
    "corner_power": "numbers",
    "rank": "numbers",
    "possibility": "numbers",
    "necessity": "numbers",
    "FuzzyParam": "program.parameter",
    "Settings": "program.settings",
    "read_rows": "files.rows",
    "benchmark": "studies.benchmark",
    "Benchmark": "studies.benchmark",
    "sweep": "studies.sweep",
    "Sweep": "studies.sweep",
    "solve_all": "studies.batch",
    "diagnose": "studies.diagnose",
    "Diagnosis": "studies.diagnose",
    "sensitivity": "studies.sensitivity",
    "Sensitivity": "studies.sensitivity",
    "save": "files.saving",
    "load_result": "files.saving",
    "report": "files.report",
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module("fuzzyopt.plots")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
