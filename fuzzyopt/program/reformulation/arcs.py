"""Expand the ``Arc`` components of a model, with Pyomo's transformation on a copy."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions
from pyomo.network import Arc

from fuzzyopt.program.reformulation.draft import Draft, Entry
from fuzzyopt.program.reformulation.flat_model import BLOCKS
from fuzzyopt.solvers.problem import active


def expand_arcs(draft: Draft) -> None:
    """Add the constraints of the active arcs, stated in the user's own variables."""
    model = draft.origin.model
    if not active(model, Arc):
        return
    whole = model.model() or model
    copies: dict[int, Any] = {}
    copy = whole.clone(copies)
    block = copies[id(model)]
    parts: list[Any] = list(whole.component_data_objects(pyo.Var, descend_into=BLOCKS))
    for parameter in whole.component_objects(pyo.Param, descend_into=BLOCKS):
        parts += parameter.sparse_values() if parameter.mutable else ()
    originals = {id(copies[id(part)]): part for part in parts}
    before = set(map(id, active(block, pyo.Constraint)))
    pyo.TransformationFactory("network.expand_arcs").apply_to(block)
    draft.entries += [
        Entry("constraint", replace_expressions(member.expr, originals), label=member.name)
        for member in active(block, pyo.Constraint)
        if id(member) not in before
    ]
    draft.origin.kept.append(copy)
    draft.variables += [v for v in block.component_data_objects(pyo.Var) if id(v) not in originals]
