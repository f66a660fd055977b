"""Fuzzy optimisation for Pyomo models, on open solvers, with checked answers."""

from fuzzyopt import models
from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.files.cases import load_case
from fuzzyopt.program.components import Goal, SoftConstraint
from fuzzyopt.program.export import to_cvxpy
from fuzzyopt.program.solution import Solution, SolveError
from fuzzyopt.program.solve import solve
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
    "load_case",
    "models",
    "solve",
    "to_cvxpy",
]
