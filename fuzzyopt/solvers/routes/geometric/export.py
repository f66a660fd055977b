"""Write a geometric program in CVXPY's own terms, for ``solve(gp=True)``."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from fuzzyopt.solvers.canonical.form import Compound, Emitter, times
from fuzzyopt.solvers.canonical.posynomials import recognise
from fuzzyopt.solvers.canonical.reader import Reader
from fuzzyopt.solvers.problem import Problem


def cvxpy_problem(problem: Problem) -> Any:
    """The ``cvxpy.Problem``; its constraints are in the order of the rows, then the bounds."""
    import cvxpy as cp

    canonical, _ = Reader().canonical(problem).pruned()
    program = recognise(canonical)
    variables = [cp.Variable(pos=True, name=variable.name) for variable in canonical.variables]
    count = len(canonical.compounds)
    groups = [Compound("group", program.groups.get(~j, {})) for j in range(count)]
    library = {
        "power": cp.power,
        "sum": lambda parts: sum(parts[1:], parts[0]) if parts else 1.0,
    }
    emit = Emitter(replace(canonical, compounds=groups), variables, library)
    constraints = [
        emit(row.terms) == 1 if row.equal else emit(row.terms) <= 1 for row in program.constraints
    ]
    if program.impossible:
        witness = cp.Variable(pos=True, name=program.impossible)
        constraints.append(witness + 1 / witness <= 1)
    if program.inverted:
        ((monomial, coefficient),) = program.objective.items()
        return cp.Problem(
            cp.Maximize(emit({times((), monomial, -1): 1 / coefficient})), constraints
        )
    return cp.Problem(cp.Minimize(emit(program.objective)), constraints)
