"""Decide whether a model needs a reformulation, and apply the steps in order."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.dae import DerivativeVar
from pyomo.gdp import Disjunct

from fuzzyopt.errors import InputError
from fuzzyopt.program.components.expressions import fuzzy_parameters
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.defuzzify.defuzzifier import fuzzy_members
from fuzzyopt.program.reformulation.arcs import expand_arcs
from fuzzyopt.program.reformulation.big_m import apply_conditions
from fuzzyopt.program.reformulation.conditionals import find_conditionals, replace_conditionals
from fuzzyopt.program.reformulation.draft import ALGEBRAIC, REFORMULATED, Draft
from fuzzyopt.program.reformulation.flat_model import FlatModel
from fuzzyopt.program.reformulation.fuzzy_bounds import restate_fuzzy_bounds, stated_bounds
from fuzzyopt.program.reformulation.logic import linearise_logic
from fuzzyopt.solvers.problem import active, check_model


def check_pyomo(model: Any) -> None:
    """Refuse anything but a concrete Pyomo model whose components can all be solved."""
    check_model(model, also=(*ALGEBRAIC, *REFORMULATED))
    for derivative in model.component_objects(DerivativeVar, active=True):
        raise InputError(
            f"the derivative {derivative.name!r} is not discretised; apply a transformation such "
            "as 'dae.finite_difference' first"
        )


def needs_reformulation(model: Any) -> bool:
    """Whether a model has disjunctions, logic, arcs, an ``Expr_if`` or a fuzzy bound."""
    if Disjunct in model.collect_ctypes() or any(active(model, kind) for kind in REFORMULATED):
        return True
    kinds = (pyo.Constraint, pyo.Objective, SoftConstraint, Goal)
    if find_conditionals(member.expr for kind in kinds for member in active(model, kind)):
        return True
    variables = model.component_data_objects(pyo.Var) if fuzzy_members(model) else ()
    return any(fuzzy_parameters(end) for v in variables for _, end in stated_bounds(v))


def begin(model: Any) -> Draft:
    """A draft with all the algebraic constraints of a model, for a plan to edit."""
    draft = Draft(model)
    expand_arcs(draft)
    return draft


def complete(draft: Draft) -> FlatModel:
    """Apply the remaining steps. Each may add work for those after it."""
    if draft.replaced or fuzzy_members(draft.flat):
        restate_fuzzy_bounds(draft)
    replace_conditionals(draft)
    linearise_logic(draft)
    apply_conditions(draft)
    return draft.to_model()
