"""Fill the ``dual``, ``rc`` and ``slack`` suffixes that a model declares."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.reformulation.flat_model import FlatModel
from fuzzyopt.solvers.outcome import Outcome
from fuzzyopt.solvers.plugins.suffixes import declared_suffixes, fill_suffixes, suffix_values
from fuzzyopt.solvers.problem import Problem, active

NO_DUALS = (
    "the suffixes dual and rc are left empty, since the model has goals or soft constraints; "
    "sensitivity() gives its shadow prices"
)


def load_suffixes(model: Any, program: Program, outcome: Outcome) -> list[str]:
    """Fill the suffixes of the user's model from a solve of ``program``; return any notes.

    The compromise between goals takes several solves, so it has no one set of duals.
    """
    own = model.origin.model if isinstance(model, FlatModel) else model
    if not (declared := set(declared_suffixes(own))):
        return []
    objective = None if program.all_goals else program.objective
    names = declared if objective else declared & {"slack"}
    problem = Problem(objective.expression if objective else 0.0, program.rows)
    constraints = {constraint.name: constraint for constraint in active(own, pyo.Constraint)}
    rows = {n: row for n, row in enumerate(program.rows) if row.name in constraints}
    values = suffix_values(names, problem, outcome, rows)
    # With fuzzy data, the two sides of one constraint are separate rows.
    for name, combine in (("dual", sum), ("slack", lambda slacks: min(slacks, key=abs))):
        sides = defaultdict(list)
        for row, value in values.get(name, {}).items():
            sides[row.name].append(value)
        values[name] = ComponentMap((constraints[key], combine(v)) for key, v in sides.items())
    fill_suffixes(own, values)
    return [NO_DUALS] * (names != declared)
