"""``fuzzify``: make an existing model fuzzy without editing it."""

from __future__ import annotations

import os
import sys
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.models.model_file.reading import read_model
from fuzzyopt.program.plans.plan import Plan
from fuzzyopt.program.plans.pyomo_plan import PyomoPlan


def fuzzify(model: Any) -> Plan:
    """Start a plan, which states what is uncertain or negotiable in an existing model.

    Add to the plan with ``soften``, ``vary``, ``goal`` and ``chance``, and give it to ``solve``
    or to any study in place of a model. The model itself is never edited.

    Parameters
    ----------
    model
        A Pyomo model, a ``cvxpy.Problem``, or the path of an MPS or LP file, which may end in
        ``.gz``.

    Examples
    --------
    >>> plan = fo.fuzzify(model).soften(model.capacity, "10%").vary(model.demand, "15%")
    >>> print(fo.compare(plan, alpha=0.8))
    """
    if cvxpy := sys.modules.get("cvxpy"):  # without that import, this is no CVXPY model
        from fuzzyopt.cvx.model import Model
        from fuzzyopt.cvx.plan import CvxpyPlan

        if isinstance(model, cvxpy.Problem | Model):
            return CvxpyPlan(model)
    if isinstance(model, str | os.PathLike):
        return PyomoPlan(read_model(model))
    if not hasattr(model, "component_objects"):
        raise InputError(
            "fuzzify takes a Pyomo model, a cvxpy.Problem, or the path of an MPS or LP file, not "
            f"a {type(model).__name__}; a model from another package can be written to such a file"
        )
    return PyomoPlan(model)
