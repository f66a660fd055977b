"""Translate the first phase of a geometric program once for a whole sweep over alpha.

Only its coefficients change from level to level.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from fuzzyopt.errors import InputError
from fuzzyopt.program.algorithm.compromise import Compromise
from fuzzyopt.program.algorithm.lexicographic import Lexicographic
from fuzzyopt.program.operators.formulations import Formulation
from fuzzyopt.solvers.dispatch import Job
from fuzzyopt.solvers.routes.geometric.route import GeometricRoute
from fuzzyopt.solvers.tolerances import ROUNDING


@dataclass(frozen=True)
class Parametric:
    """A geometric program in which term ``k`` has the factor ``prod(slot ** powers[k])``.

    A slot is a mutable parameter that holds one end of the cut of a fuzzy parameter.
    """

    formulation: Formulation
    job: Job
    route: GeometricRoute
    slots: list[Any]
    offsets: np.ndarray
    powers: Any

    def current(self) -> GeometricRoute | None:
        """The program at the slots' present values."""
        values = np.array([slot.value for slot in self.slots])
        if not (values > 0).all():
            return None
        route = copy.copy(self.route)
        route.form = copy.copy(route.form)  # keeps what was cached about its shape
        object.__setattr__(route.form, "offsets", self.offsets + self.powers @ np.log(values))
        return route


def parametric_program(search: Compromise, slots: list[Any]) -> Parametric | None:
    """Find the powers by reading the program once more, with the slots as variables."""
    unknown = pyo.Var(range(len(slots)), domain=pyo.PositiveReals)
    unknown.construct()
    swaps = {id(slot): unknown[n] for n, slot in enumerate(slots)}
    try:
        formulation = search.geometric_formulation()
        # The search later fixes variables in its own Lexicographic, so this needs a new one.
        problem = Lexicographic(search.lexicographic.program, search.controls).problem(formulation)
        rows = [replace(row, body=replace_expressions(row.body, swaps)) for row in problem.rows]
        jobs = [Job(p, search.controls) for p in (problem, replace(problem, rows=rows))]
    except InputError:
        return None
    plain, wide = (_route(job) for job in jobs)
    if not plain or not wide:
        return None
    variables = [jobs[1].reader.components[j] for j in jobs[1].used]
    places = {j: v.index() for j, v in enumerate(variables) if v.parent_component() is unknown}
    # A slot in a divisor would change the units of the duals.
    divisors = {f for row in wide.rows for monomial in row.divisor for f, _ in monomial}
    if not places or divisors & places.keys() or not places.keys() <= wide.column.keys():
        return None
    columns, exponents = [wide.column[j] for j in places], wide.form.exponents
    rest = exponents[:, np.setdiff1d(np.arange(wide.form.width), columns)]
    used = [slots[n] for n in places.values()]
    parametric = Parametric(
        formulation, jobs[0], plain, used, wide.form.offsets, exponents[:, columns]
    )
    same = (
        rest.shape == plain.form.exponents.shape
        and not (rest != plain.form.exponents).nnz
        and np.array_equal(wide.form.owner, plain.form.owner)
        and (current := parametric.current())
        and np.allclose(current.form.offsets, plain.form.offsets, rtol=0, atol=ROUNDING)
    )
    return parametric if same else None


def _route(job: Job) -> GeometricRoute | None:
    program = job.structure.geometric
    if not program or program.impossible or job.conflict or job.constants:
        return None
    return GeometricRoute(job.structure.canonical, program)
