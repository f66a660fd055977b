"""Rewrite a fuzzy Pyomo model, in place, as the crisp model of its first phase."""

from __future__ import annotations

import copy
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import replace_expressions
from pyomo.core.expr.numvalue import as_numeric
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Arc

from fuzzyopt.errors import InputError
from fuzzyopt.program.components.auxiliary import Auxiliary
from fuzzyopt.program.components.chance import ChanceConstraint
from fuzzyopt.program.components.expressions import free_variables, fuzzy_parameters
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.components.marker import Marker
from fuzzyopt.program.reformulation.flat_model import BLOCKS, FlatModel
from fuzzyopt.program.solving.run import Run
from fuzzyopt.program.solving.unpack import users_model
from fuzzyopt.solvers.problem import active

REPLACED = (
    pyo.Constraint,
    pyo.Objective,
    Goal,
    SoftConstraint,
    pyo.LogicalConstraint,
    Disjunction,
    Arc,
)


def plain_copy(source: Any, settings: dict[str, Any]) -> Any:
    """Apply ``make_plain`` to a copy of a Pyomo model or of its plan, and return the new model."""
    if not hasattr(model := users_model(source), "component_objects"):
        raise InputError(
            f"fuzzyopt.crisp takes a Pyomo model or a plan on one, not a {type(model).__name__}; "
            "for a built-in model, pass model.to_pyomo(), and for CVXPY, use to_cvxpy"
        )
    memo: dict[Any, Any] = {}
    clone = model.clone(memo)
    make_plain(copy.deepcopy(source, memo), settings)  # with this memo, a plan refers to the clone
    return clone


def make_plain(source: Any, settings: dict[str, Any]) -> None:
    """Add a block ``crisp`` with the first phase, and deactivate what it replaces."""
    run, model = Run(source, **settings), users_model(source)
    problem = run.first_phase(geometric=False)  # whatever can fail does so before any change
    stated = [*active(run.model, pyo.Constraint), *active(run.model, pyo.SOSConstraint)]
    kept = ComponentSet(c for c in stated if c.model() is model.model() and _is_crisp(c))
    names = {member.name for member in kept}
    rows = [row for row in problem.rows if row.name not in names]
    for component in model.component_objects(REPLACED, descend_into=BLOCKS):
        others = [member for member in component.values() if member not in kept]
        for part in [component] if len(others) == len(component) else others:
            part.deactivate()

    block = pyo.Block(concrete=True)
    model.add_component(unique_component_name(model, "crisp"), block)
    bodies = [problem.objective, *(row.body for row in rows)]
    used = ComponentSet(variable for body in bodies for variable in free_variables(body))
    levels = {}
    for n, own in enumerate([v for v in used if isinstance(v, Auxiliary)]):
        level = levels[id(own)] = pyo.Var(domain=own.domain, bounds=own.bounds, doc=own.name)
        block.add_component(f"level_{n}", level)
        level.set_value(0.5, skip_validation=True)  # away from the logarithm's pole
        used.remove(own)
    aim, *bodies = (replace_expressions(b, levels, remove_named_expressions=False) for b in bodies)
    block.limits = pyo.ConstraintList(doc="; ".join(row.name for row in rows))
    for row, body in zip(rows, bodies, strict=True):
        if row.lower is not None or row.upper is not None:
            block.limits.add((row.lower, as_numeric(body), row.upper))
    sense = pyo.maximize if problem.maximize else pyo.minimize
    block.objective = pyo.Objective(expr=aim, sense=sense)
    if isinstance(run.model, FlatModel):
        _adopt_variables(block, run.model, [v for v in used if v.model() is not model.model()])
    _hide_fuzzy_types(model)


def _is_crisp(member: Any) -> bool:
    if member.ctype is pyo.SOSConstraint:
        return True
    chance = isinstance(member.parent_component(), ChanceConstraint)
    return not chance and not fuzzy_parameters(member.expr)


def _adopt_variables(block: Any, flat: FlatModel, added: list[Any]) -> None:
    """Put the variables of the reformulation on the block, and tie the user's own to them."""
    block.owners = [flat]  # in a list, so that Pyomo does not take it for a sub-block
    if added:
        block.helpers = pyo.Reference(added)
    for own, stand_in in flat.origin.stand_ins.items():
        if own.ctype is pyo.Var:  # it had a fuzzy bound
            own.bounds = stand_in.bounds
            block.limits.add(own == stand_in)
        elif own.ctype is pyo.BooleanVar and own.get_associated_binary() is None:
            own.associate_binary_var(stand_in)


def _hide_fuzzy_types(model: Any) -> None:
    """Pyomo's writers refuse a model that has a component type that they do not know."""
    plain = {Goal: pyo.Objective, SoftConstraint: pyo.Constraint, Disjunct: pyo.Block}
    for component in list(model.component_objects(descend_into=BLOCKS)):
        parent = component.parent_block()
        if isinstance(component, Marker):
            parent.del_component(component)
        elif component.ctype in plain:
            parent.reclassify_component_type(component, plain[component.ctype])
