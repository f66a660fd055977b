"""Fuzzy optimisation for Pyomo and CVXPY models, on open solvers, with verified answers.

The public names are listed in ``__init__.pyi``; each is loaded when it is first used.
"""

import lazy_loader as _lazy_loader

# These two register themselves with Pyomo.
from fuzzyopt.program.export import transformation as _transformation  # noqa: F401
from fuzzyopt.solvers import plugins as _plugins  # noqa: F401

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
