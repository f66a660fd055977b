"""Take no solver's word: refine its point, and look for evidence of what it claims."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.adapters.ipopt import Ipopt
from fuzzyopt.solvers.algebra import Algebra, Terms, Variable, is_linear
from fuzzyopt.solvers.general import GeneralRoute, term_sizes
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.rewriting import relaxed, started_at, with_integers_held
from fuzzyopt.solvers.structure import NOT_CONVEX, Kind

AFTER_LIMIT = 1.0  # seconds allowed for mending the point of a search that was stopped


def reviewed(route: GeneralRoute, adapter: Adapter, controls: Controls) -> Answer:
    """Solve, and return only what the evidence supports."""
    answer = route.solve(adapter, controls)
    own = replace(controls, options={}, verbose=False)
    integers = route.algebra.has_integers
    if answer.status == Status.OPTIMAL:
        # The user's options may have loosened a tolerance that the status rests on.
        if integers or route.kind in adapter.rough or controls.options:
            return _refined(route, answer, adapter, own)
        return answer
    if controls.expired() or (answer.stopped and controls.options):
        if integers and answer.point is not None and not route.holds(answer.point):
            return _refined(route, answer, adapter, own)
        return answer
    if answer.status == Status.INFEASIBLE and adapter.certifies:
        return answer
    return _second_opinion(route, answer, adapter, own)


def _refined(route: GeneralRoute, answer: Answer, adapter: Adapter, controls: Controls) -> Answer:
    """Hold the integers and solve for the rest to full accuracy, which also gives duals."""
    algebra = route.algebra
    if all(variable.integer for variable in algebra.variables):
        return answer
    if (seconds := controls.remaining()) is not None:
        controls = controls.within(max(seconds, AFTER_LIMIT))
    convex = route.kind not in NOT_CONVEX
    fine = _continuous_optimum(algebra, answer.point, convex, controls)
    if fine is None or not route.holds(fine.point):
        if convex and answer.bound is None and answer.status == Status.OPTIMAL:
            note = "the solver gave no bound, and its point could not be confirmed as the best"
            return replace(answer, status=Status.FEASIBLE, note=note)
        return answer
    before, after = route.value(answer.point), route.value(fine.point)
    size = max(abs(after), term_sizes(algebra, fine.point)(algebra.objective))
    margin = controls.gap * max(size, 1e-2 * route.scaled.objective)
    excess, allowed = route.excesses(answer.point)
    result = replace(answer, point=fine.point, duals=fine.duals)
    if after < before - margin:
        result.note = f"{adapter.name} stopped short of this point, which {fine.message} reached"
    if convex and not algebra.has_integers:
        return replace(result, bound=None)  # here a converged point is its own proof
    if after > before:
        # The solver's point and bound both gained from its feasibility tolerance.
        slight = np.all(excess <= 100 * allowed)
        gained = 3 * float(np.abs(fine.duals) @ excess) if slight else 0.0
        if after - before > gained + margin / 4 and np.all(excess <= allowed / 100):
            return answer  # the refinement strayed to a worse local optimum
        if result.bound is not None:
            result.bound += min(gained, after - before)
    return result


def _continuous_optimum(
    algebra: Algebra, point: list[float], convex: bool, controls: Controls
) -> Answer | None:
    """The optimum near a point with its integers held; the message names the solver."""
    try:
        held = with_integers_held(started_at(algebra, point), point)
    except (ArithmeticError, ValueError):
        return None
    rows = [i for i, relation in enumerate(held.relations) if relation.terms]
    held, columns = replace(held, relations=[held.relations[i] for i in rows]).pruned()
    if not columns:
        return Answer(Status.OPTIMAL, "", point, [0.0] * len(algebra.relations))
    route = GeneralRoute(held, Kind.LP if held.is_linear else Kind.CONVEX if convex else Kind.NLP)
    solvers = [BUNDLED["highs"] if held.is_linear else Ipopt(stay_near=True)]
    for solver in solvers + [BUNDLED["ipopt"], BUNDLED["clarabel"]] * convex:
        answer = route.solve(solver, controls)
        if answer.status == Status.OPTIMAL and route.holds(answer.point):
            whole, duals = np.array(point), np.zeros(len(algebra.relations))
            whole[columns], duals[rows] = answer.point, answer.duals
            return Answer(Status.OPTIMAL, solver.name, whole.tolist(), duals.tolist())
        if (answer.status == Status.INFEASIBLE and solver.certifies) or controls.expired():
            break
    return None


def _second_opinion(
    route: GeneralRoute, answer: Answer, adapter: Adapter, controls: Controls
) -> Answer:
    """A solver failed, or said infeasible or unbounded without a certificate: find out which."""
    algebra, claim = route.algebra, answer.status
    endless = _has_ray(algebra, controls)
    if route.kind not in NOT_CONVEX and not endless:
        referee = BUNDLED["highs" if algebra.is_linear else "clarabel"]
        kind = Kind.LP if algebra.is_linear else Kind.CONVEX
        loose = GeneralRoute(relaxed(algebra), kind).solve(referee, controls)
        if loose.status == Status.INFEASIBLE and not route.holds(answer.point):
            note = f"{referee.name} proves that no point is feasible" * (claim != loose.status)
            return Answer(Status.INFEASIBLE, answer.message, note=note, proven=True)
        endless = loose.status == Status.UNBOUNDED
        if loose.status == Status.OPTIMAL and claim in (Status.INFEASIBLE, Status.UNBOUNDED):
            if not algebra.has_integers:
                note = f"{adapter.name} called the problem {claim}, but {referee.name} solves it"
                return replace(answer, status=Status.ERROR, bound=None, note=note)
            if claim == Status.UNBOUNDED:
                found = _any_point(route, answer, adapter, controls)
                return found if found.point is None else replace(found, status=Status.ERROR)
    if not (endless or claim == Status.UNBOUNDED):
        return answer
    found = _any_point(route, answer, adapter, controls)
    if found.point is None:
        return found
    note = answer.note if claim == Status.UNBOUNDED else f"{algebra.name!r} improves without limit"
    if not (endless or note or adapter.certifies):
        note = f"{adapter.name} saw the objective improve as far as it could follow"
    return Answer(Status.UNBOUNDED, answer.message, note=note, proven=endless)


def _any_point(route: GeneralRoute, answer: Answer, adapter: Adapter, controls: Controls) -> Answer:
    """A feasible point, without which nothing is unbounded; or why there is none."""
    if route.holds(answer.point) and max(np.abs(answer.point) / route.sizes) < 1e6:
        return replace(answer, bound=None)  # further out, rounding would hide a broken row
    bare = GeneralRoute(replace(route.algebra, objective={}), route.kind)
    referee = BUNDLED["highs" if route.algebra.is_linear else "scip"]
    for solver in (referee,) if route.algebra.is_linear else (adapter, referee):
        found = bare.solve(solver, controls.within(min(controls.remaining() or math.inf, 30.0)))
        if found.status == Status.INFEASIBLE and solver.certifies:
            return Answer(Status.INFEASIBLE, answer.message, proven=True)
        if found.status == Status.OPTIMAL or bare.holds(found.point):
            return Answer(Status.FEASIBLE, answer.message, found.point)
    note = "the problem is unbounded or infeasible, and no feasible point was found"
    return Answer(Status.LIMIT if found.stopped else Status.ERROR, answer.message, note=note)


def _has_ray(algebra: Algebra, controls: Controls) -> bool:
    """Whether the variables that appear only linearly can improve any feasible point for ever."""
    curved = algebra.factors_in(
        {m: c for m, c in terms.items() if not is_linear(m)} for terms in algebra.top_level()
    )

    def straight(terms: Terms) -> Terms:
        return {m: c for m, c in terms.items() if is_linear(m) and m[0][0] not in curved}

    def cone(bound: float) -> float:
        return 0.0 if math.isfinite(bound) else bound

    if not (cost := straight(algebra.objective)):
        return False
    rows = [
        replace(row, terms=terms, lower=cone(row.lower), upper=cone(row.upper), scale=None)
        for row in algebra.relations
        if (terms := straight(row.terms))
    ]
    variables = [Variable(v.name, cone(v.lower), cone(v.upper)) for v in algebra.variables]
    directions = GeneralRoute(Algebra(variables, [], cost, rows).pruned()[0], Kind.LP)
    return directions.solve(BUNDLED["highs"], controls).status == Status.UNBOUNDED
