"""The Pyomo transformation ``fuzzyopt.crisp``: a fuzzy model as a plain one."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import identify_variables
from pyomo.core.expr.numvalue import as_numeric


@pyo.TransformationFactory.register("fuzzyopt.crisp", doc="State a fuzzy model in plain Pyomo.")
class Crisp(pyo.Transformation):
    """Replace goals, soft constraints and fuzzy data by ordinary constraints and one objective.

    The keywords are the settings of ``solve``. The new parts are on a block ``crisp``. They are
    the first phase: the optimum has the greatest satisfaction, but ties are not broken.
    """

    def _apply_to(self, model: Any, **settings: Any) -> None:
        # Imported here, since this module is loaded with the package.
        from fuzzyopt.program.components.goals import Goal, SoftConstraint
        from fuzzyopt.program.defuzzify.monotonicity import fuzzy_parameters
        from fuzzyopt.program.run import Run
        from fuzzyopt.solvers.problem import active

        run = Run(model, **settings)
        problem = run.first_phase(geometric=False)  # whatever can fail does so before any change
        constraints = active(model, pyo.Constraint)
        fuzzy = [constraint for constraint in constraints if fuzzy_parameters(constraint.expr)]
        kept = {c.name for c in constraints} - {c.name for c in fuzzy}
        rows = [row for row in problem.rows if row.name not in kept]

        block = pyo.Block(concrete=True)
        model.add_component(unique_component_name(model, "crisp"), block)
        bodies = [problem.objective, *(row.body for row in rows)]
        used = ComponentSet(variable for body in bodies for variable in identify_variables(body))
        for n, level in enumerate(v for v in used if v.parent_block() is None):
            level.doc, level.value = level.name, 0.5  # away from the logarithm's pole
            block.add_component(f"level_{n}", level)
        block.limits = pyo.ConstraintList(doc="; ".join(row.name for row in rows))
        for row in rows:
            if row.lower is not None or row.upper is not None:
                block.limits.add((row.lower, as_numeric(row.body), row.upper))
        replaced = (Goal, SoftConstraint, pyo.Objective)
        for component in (*fuzzy, *model.component_objects(replaced, active=True)):
            component.deactivate()
        sense = pyo.maximize if problem.maximize else pyo.minimize
        block.objective = pyo.Objective(expr=problem.objective, sense=sense)
        # Pyomo's writers refuse a block that holds a component type they do not know.
        for component in list(model.component_objects((Goal, SoftConstraint))):
            plain = pyo.Objective if component.ctype is Goal else pyo.Constraint
            component.parent_block().reclassify_component_type(component, plain)
