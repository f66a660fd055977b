"""Turn logical constraints into constraints on binary variables, with Pyomo's transformation."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import MouseTrap
from pyomo.core.expr import replace_expressions

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.components.expressions import fuzzy_parameters, leaves
from fuzzyopt.program.reformulation.draft import Draft, Entry
from fuzzyopt.program.reformulation.flat_model import BLOCKS


def binary_of(draft: Draft, boolean: Any) -> Any:
    """The binary variable that has the value of a Boolean one."""
    stand_ins = draft.origin.stand_ins
    if boolean not in stand_ins:
        binary = boolean.get_associated_binary()
        if binary is None:
            binary = draft.variable(boolean.name, pyo.Binary, helper=False)
            binary.value = None if boolean.value is None else int(boolean.value)
        if boolean.fixed:
            draft.define(boolean.name, binary == int(pyo.value(boolean)))
        stand_ins[boolean] = binary
    return stand_ins[boolean]


def linearise_logic(draft: Draft) -> None:
    """Replace ``draft.logic`` by entries.

    The transformation edits the Boolean variables that it meets, so it runs on a temporary model
    with its own. Those are associated with the real binary variables.
    """
    for boolean in draft.origin.model.component_data_objects(pyo.BooleanVar, descend_into=BLOCKS):
        if boolean.get_associated_binary() is not None:
            binary_of(draft, boolean)
    if not draft.logic:
        return
    model, copies = pyo.ConcreteModel(), {}
    model.booleans, model.logic = pyo.BooleanVarList(), pyo.LogicalConstraintList()

    def boolean_for(binary: Any) -> Any:
        boolean = model.booleans.add()
        boolean.associate_binary_var(binary)
        return boolean

    for entry in draft.logic:
        if fuzzy_parameters(entry.expr):
            raise UnsupportedModelError(f"the logical constraint {entry.name!r} cannot be fuzzy")
        for leaf in leaves(entry.expr):
            if leaf.is_logical_type() and leaf.is_variable_type() and id(leaf) not in copies:
                copies[id(leaf)] = boolean_for(binary_of(draft, leaf))
        # One constraint with the user's name switches the rest on, so that diagnose can name it.
        holds = draft.variable(entry.name, pyo.Binary)
        wanted = 1 if entry.condition is None else entry.condition
        draft.entries.append(Entry(entry.kind, holds >= wanted, label=entry.name))
        model.logic.add(boolean_for(holds).implies(replace_expressions(entry.expr, copies)))
    try:
        pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(model)
    except MouseTrap as error:
        raise UnsupportedModelError(
            f"a logical constraint cannot be solved as it is: {error.args[0]} Put the relation in "
            "a Disjunct, and use its indicator_var"
        ) from None
    first, draft.logic = len(draft.entries), []
    known = list(draft.origin.stand_ins.items())
    draft.collect(model)
    draft.origin.stand_ins.clear()
    draft.origin.stand_ins.update(known)
    draft.adopt(model, list(model.component_data_objects(pyo.Var, descend_into=BLOCKS)))
    for entry in draft.entries[first:]:
        entry.kind, entry.label = "definition", "logical constraints (definition)"
