"""Turn a variable's fuzzy bound into a constraint, to which the attitude applies."""

from __future__ import annotations

import math
from typing import Any

from pyomo.core.expr import replace_expressions
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.program.components.expressions import fuzzy_parameters
from fuzzyopt.program.defuzzify.monotonicity import value_range
from fuzzyopt.program.reformulation.big_m import supports
from fuzzyopt.program.reformulation.draft import Draft, Entry


def stated_bounds(variable: Any) -> list[tuple[int, Any]]:
    """A free variable's bounds with their signs, or nothing if they are all plain numbers."""
    lower, upper = variable.lower, variable.upper
    if variable.fixed or not any(hasattr(end, "is_expression_type") for end in (lower, upper)):
        return []
    # Pyomo combines a bound with that of the domain by a maximum or a minimum.
    lowers = lower.args if isinstance(lower, MaxExpression) else [lower]
    uppers = upper.args if isinstance(upper, MinExpression) else [upper]
    pairs = [*((-1, end) for end in lowers), *((1, end) for end in uppers)]
    return [(sign, end) for sign, end in pairs if end is not None]


def restate_fuzzy_bounds(draft: Draft) -> None:
    """Replace each variable that has a fuzzy bound by one with the widest bounds possible.

    The user's variable cannot be kept, because an optimist may go beyond its present bound.
    """
    stand_ins = {}
    in_sets = {id(v) for ordered in draft.flat.ordered_sets for v in ordered.get_variables()}
    for variable in draft.variables:
        bounds = [(s, replace_expressions(e, draft.replaced)) for s, e in stated_bounds(variable)]
        if not any(fuzzy_parameters(end) for _, end in bounds):
            continue
        if id(variable) in in_sets:
            raise UnsupportedModelError(
                f"{variable.name!r} is in an SOSConstraint and has a fuzzy bound; state that bound "
                "as a Constraint"
            )
        wider = draft.variable(variable.name, variable.domain, helper=False)
        wider.set_value(variable.value, skip_validation=True)
        widest = {-1: math.inf, 1: math.inf}
        for sign, end in bounds:
            widest[sign] = min(widest[sign], value_range(sign * end, supports(end))[1])
            if fuzzy_parameters(end):
                label = f"{variable.name} ({'upper' if sign > 0 else 'lower'} bound)"
                relation = wider <= end if sign > 0 else wider >= end
                draft.entries.append(Entry("constraint", relation, label=label))
        wider.bounds = -widest[-1], widest[1]
        stand_ins[id(variable)] = draft.origin.stand_ins[variable] = wider
    draft.substitute(stand_ins)
