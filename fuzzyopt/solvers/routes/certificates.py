"""Look for evidence when a solver fails, or calls a problem infeasible or unbounded."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.canonical.bounds import least_value
from fuzzyopt.solvers.canonical.form import CanonicalForm, Relation, Terms, Variable, is_linear
from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind
from fuzzyopt.solvers.canonical.substitution import relaxed, rewritten
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.presolve.domains import MOST_POLES, rows_without_poles, tempting_poles
from fuzzyopt.solvers.routes.general import GeneralRoute

SEARCH = 30.0  # seconds at most for finding a feasible point
FALL = 10.0  # times its own size, before an objective counts as falling for ever


def counterexample(
    route: GeneralRoute, adapter: Adapter, controls: Controls, seconds: float
) -> list[float] | None:
    """A feasible point of a problem that a solver called infeasible, sought in another way."""
    if route.canonical.is_linear:
        referee = "scip" if adapter.name == "highs" else "highs"
    else:
        referee = "scip" if route.canonical.has_integers else "ipopt"
    bare = GeneralRoute(replace(route.canonical, objective={}), route.kind)
    point = bare.solve(BUNDLED[referee], controls.at_most(seconds)).point
    # A point that leans on the tolerance refutes nothing.
    if point is None or not _is_near(route, point) or math.isinf(route.value(point)):
        return None
    excess, allowed = route.excesses(point)
    return point if np.all(excess <= allowed / 100) else None


def reachable_pole(route: GeneralRoute, controls: Controls) -> str | None:
    """An expression that can near 0 and so send the objective down without limit, if any."""
    poles = tempting_poles(route.canonical)
    # A row that is itself undefined at a pole would rule it out, but not the approach to it.
    sound = rows_without_poles(route.canonical) if poles else []
    for count, base in enumerate(poles):
        if count < MOST_POLES:
            rows = [*sound, rewritten(Relation("", base, 0.0, 0.0), {})]
            at_pole, _ = replace(route.canonical, objective={}, relations=rows).pruned()
            answer = GeneralRoute(at_pole, route.kind).solve(BUNDLED["scip"], controls.at_most(3))
            if answer.status == Status.INFEASIBLE:
                continue
        return route.canonical.describe(base)
    return None


def _is_near(route: GeneralRoute, point: list[float]) -> bool:
    """Far from the problem's own scale, rounding would hide a broken row."""
    return bool(max(np.abs(point) / route.sizes) < 1e6)


def second_opinion(
    route: GeneralRoute, answer: Answer, adapter: Adapter, controls: Controls
) -> Answer:
    """A solver failed, or said infeasible or unbounded without a certificate: find out which."""
    canonical, claim = route.canonical, answer.status
    endless = _has_ray(canonical, controls)
    if route.kind not in NOT_CONVEX and not endless:
        referee = BUNDLED["highs" if canonical.is_linear else "clarabel"]
        kind = Kind.LP if canonical.is_linear else Kind.CONVEX
        loose = GeneralRoute(relaxed(canonical), kind).solve(referee, controls)
        if loose.status == Status.INFEASIBLE and not route.holds(answer.point):
            note = f"{referee.name} proves that no point is feasible" * (claim != loose.status)
            return Answer(Status.INFEASIBLE, answer.message, note=note, proven=True)
        endless = loose.status == Status.UNBOUNDED and not canonical.is_linear
        if loose.status == Status.OPTIMAL and claim in (Status.INFEASIBLE, Status.UNBOUNDED):
            if not canonical.has_integers:
                note = f"{adapter.name} called the problem {claim}, but {referee.name} solves it"
                return replace(answer, status=Status.ERROR, bound=None, note=note)
            if claim == Status.UNBOUNDED and not canonical.is_linear:
                found = _any_point(route, answer, adapter, controls)
                return found if found.point is None else replace(found, status=Status.ERROR)
    if claim == Status.UNBOUNDED and canonical.is_linear and not endless:
        note = "no direction improves the objective for ever; its numbers are too far apart"
        found = _any_point(route, answer, adapter, controls)
        return found if found.point is None else replace(found, status=Status.ERROR, note=note)
    if not (endless or claim == Status.UNBOUNDED):
        return answer
    found = _any_point(route, answer, adapter, controls)
    if found.point is None:
        return found
    if not endless and _levels_off(route, answer, adapter):
        points = [point for point in (answer.point, found.point) if route.holds(point)]
        note = "the variables grow without limit, but the objective levels off; bound them"
        return replace(
            found,
            point=min(points, key=route.value, default=found.point),
            note=note,
            status=Status.FEASIBLE,
        )
    note = (
        answer.note if claim == Status.UNBOUNDED else f"{canonical.name!r} improves without limit"
    )
    if not (endless or note or adapter.certifies):
        note = f"{adapter.name} saw the objective improve as far as it could follow"
    return Answer(Status.UNBOUNDED, answer.message, note=note, proven=endless)


def _levels_off(route: GeneralRoute, far: Answer, adapter: Adapter) -> bool:
    """Whether a solver took growing variables for an objective that falls for ever."""
    if least_value(route.canonical) > -math.inf:
        return True
    if far.point is None or adapter.certifies or route.canonical.is_linear:
        return False
    constant = route.canonical.objective.get((), 0.0)
    return route.value(far.point) - constant > -FALL * route.scaled.objective


def _any_point(route: GeneralRoute, answer: Answer, adapter: Adapter, controls: Controls) -> Answer:
    """A feasible point, without which nothing is unbounded; or why there is none."""
    if route.holds(answer.point) and _is_near(route, answer.point):
        return replace(answer, bound=None)
    bare = GeneralRoute(replace(route.canonical, objective={}), route.kind)
    referee = BUNDLED["highs" if route.canonical.is_linear else "scip"]
    for solver in (referee,) if route.canonical.is_linear else (adapter, referee):
        found = bare.solve(solver, controls.at_most(SEARCH))
        if found.status == Status.INFEASIBLE and solver.certifies:
            return Answer(Status.INFEASIBLE, answer.message, proven=True)
        if found.status == Status.OPTIMAL or bare.holds(found.point):
            return Answer(Status.FEASIBLE, answer.message, found.point)
    note = "the problem is unbounded or infeasible, and no feasible point was found"
    return Answer(Status.LIMIT if found.stopped else Status.ERROR, answer.message, note=note)


def _has_ray(canonical: CanonicalForm, controls: Controls) -> bool:
    """Whether the variables that appear only linearly can improve any feasible point for ever."""
    curved = canonical.factors_in(
        {m: c for m, c in terms.items() if not is_linear(m)} for terms in canonical.top_level()
    )

    def straight(terms: Terms) -> Terms:
        return {m: c for m, c in terms.items() if is_linear(m) and m[0][0] not in curved}

    def cone(bound: float) -> float:
        return 0.0 if math.isfinite(bound) else bound

    if not (cost := straight(canonical.objective)):
        return False
    rows = [
        replace(row, terms=terms, lower=cone(row.lower), upper=cone(row.upper), scale=None)
        for row in canonical.relations
        if (terms := straight(row.terms))
    ]
    variables = [Variable(v.name, cone(v.lower), cone(v.upper)) for v in canonical.variables]
    monotonicity = GeneralRoute(CanonicalForm(variables, [], cost, rows).pruned()[0], Kind.LP)
    return monotonicity.solve(BUNDLED["highs"], controls).status == Status.UNBOUNDED
