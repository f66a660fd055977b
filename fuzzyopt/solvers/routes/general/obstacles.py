"""The features of a problem on which a global solver's proof cannot be relied on."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.canonical.bounds import implied_bounds
from fuzzyopt.solvers.canonical.form import Relation, Terms
from fuzzyopt.solvers.canonical.substitution import rewritten
from fuzzyopt.solvers.outcome import Controls, Status
from fuzzyopt.solvers.presolve.domains import MOST_POLES, rows_without_poles, tempting_poles
from fuzzyopt.solvers.routes.general.scaled_problem import FAR, ScaledProblem
from fuzzyopt.solvers.tolerances import CLEAR
from fuzzyopt.solvers.verify.evaluation import nonlinear_variables

POLE_SEARCH = 3.0  # seconds for showing that the constraints keep a point away from one pole


def reachable_poles(problem: ScaledProblem, controls: Controls) -> Iterator[Terms]:
    """The expressions that can near 0 and so may send the objective down without limit."""
    canonical = problem.canonical
    poles = tempting_poles(canonical)
    # A constraint that is itself undefined at a pole rules it out, but not the approach to it.
    sound = rows_without_poles(canonical) if poles else []
    for count, base in enumerate(poles):
        if count < MOST_POLES:
            rows = [*sound, rewritten(Relation("", base, 0.0, 0.0), {})]
            at_pole, _ = replace(canonical, objective={}, relations=rows).pruned()
            search = ScaledProblem(at_pole, problem.kind)
            answer = search.solve(BUNDLED["scip"], controls.at_most(POLE_SEARCH))
            if answer.status == Status.INFEASIBLE:
                continue
        yield base


def wide_variables(problem: ScaledProblem) -> list[int]:
    """The variables of nonlinear terms that can be far larger than their typical sizes.

    A spatial search covers such a range only as far as its tolerances resolve it.
    """
    canonical = problem.canonical
    box = implied_bounds(canonical)
    reach = {j: max(-box[j][0], box[j][1]) for j in sorted(nonlinear_variables(canonical))}
    return [j for j in reach if reach[j] > FAR * problem.scaled.variables[j]]


def badly_scaled_variable(problem: ScaledProblem, wide: list[int]) -> str | None:
    """A wide variable in an expression whose terms no choice of units brings to similar sizes.

    Such terms balance each other at another scale, where the solver cannot see a better point.
    """
    scaled = problem.scaled.canonical
    bounds = [(), *({row.lower, row.upper} for row in scaled.relations)]
    for terms, ends in zip(scaled.top_level(), bounds, strict=True):
        sizes = [abs(c) for m, c in terms.items() if m]
        sizes += [abs(end) for end in ends if end and math.isfinite(end)]
        if sizes and min(sizes) < CLEAR * max(sizes):
            for j in sorted(scaled.factors_in([terms]).intersection(wide)):
                return scaled.variables[j].name
    return None
