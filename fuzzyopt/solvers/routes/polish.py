"""Take no solver's word: refine its point, and look for evidence of what it claims."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.adapters.ipopt import Ipopt
from fuzzyopt.solvers.auto import PATIENCE
from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.canonical.starting_points import whole_start
from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind
from fuzzyopt.solvers.canonical.substitution import started_at, with_integers_held
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.presolve.big_m import leaky_row
from fuzzyopt.solvers.routes.certificates import counterexample, reachable_pole, second_opinion
from fuzzyopt.solvers.routes.general import GeneralRoute, term_sizes

AFTER_LIMIT = 1.0  # seconds allowed for mending the point of a search that was stopped
RECHECK = 2.0  # seconds for refuting "infeasible", or as many as the claim took
POLE = "the objective may improve without limit where"


def solve_and_polish(route: GeneralRoute, adapter: Adapter, controls: Controls) -> Answer:
    """Solve, and return only what the evidence supports."""
    own = controls.for_side_run()
    pole = route.kind in NOT_CONVEX & adapter.proves and reachable_pole(route, own)
    if pole and controls.time_limit is None:
        controls = controls.within(PATIENCE)  # the search for a proof might never end
    begun = time.perf_counter()
    answer = _examined(route, route.solve(adapter, controls), adapter, controls)
    final = route.kind in adapter.proves and not (answer.proven or controls.expired())
    if answer.status == Status.INFEASIBLE and final:
        patience = max(RECHECK, time.perf_counter() - begun)
        if point := counterexample(route, adapter, own, patience):
            route = GeneralRoute(started_at(route.canonical, point), route.kind)
            answer = _examined(route, route.solve(adapter, controls), adapter, controls)
            if answer.status == Status.INFEASIBLE:
                note = f"{adapter.name} called the problem infeasible, but this point is feasible"
                answer = Answer(Status.FEASIBLE, answer.message, point, note=note)
    if answer.stopped and not route.holds(answer.point):
        start = whole_start(route.canonical)
        if start is not None and route.holds(point := start.tolist()):
            answer = replace(answer, point=point, note="the solver did not improve on its start")
    claimed = answer.status in (Status.OPTIMAL, Status.INFEASIBLE) and not answer.proven
    if claimed and (row := leaky_row(route.scaled.canonical, adapter.integer_tolerance)):
        note = f"{row!r} has a big-M constant too large for a proof; bound its variables"
        answer = _unproven(answer, note, converged=False)
    if pole and answer.status in (Status.OPTIMAL, Status.LIMIT, Status.FEASIBLE):
        note = f"{POLE} {pole} nears 0, so nothing is proven; bound it away from 0"
        answer = _unproven(answer, note, converged=answer.duals is not None)
    return answer


def _unproven(answer: Answer, note: str, *, converged: bool) -> Answer:
    doubted = answer.status == Status.OPTIMAL and not converged
    status = Status.FEASIBLE if doubted else answer.status
    return replace(answer, status=status, note=note, local=True)


def _examined(route: GeneralRoute, answer: Answer, adapter: Adapter, controls: Controls) -> Answer:
    own = controls.for_side_run()
    integers = route.canonical.has_integers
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
    return second_opinion(route, answer, adapter, own)


def _refined(route: GeneralRoute, answer: Answer, adapter: Adapter, controls: Controls) -> Answer:
    """Hold the integers and solve for the rest to full accuracy, which also gives duals."""
    canonical = route.canonical
    if all(variable.integer for variable in canonical.variables):
        return answer
    if (seconds := controls.remaining()) is not None:
        controls = controls.within(max(seconds, AFTER_LIMIT))
    convex = route.kind not in NOT_CONVEX
    fine = _continuous_optimum(canonical, answer.point, convex, controls)
    if fine is None or not route.holds(fine.point):
        if answer.status == Status.OPTIMAL and _leaks(canonical, answer.point):
            note = "the point needs an integer to be a little off; use smaller big-M constants"
            return Answer(Status.ERROR, answer.message, note=note)
        if convex and answer.bound is None and answer.status == Status.OPTIMAL:
            note = "the solver gave no bound, and its point could not be confirmed as the best"
            return replace(answer, status=Status.FEASIBLE, note=note)
        return answer
    before, after = route.value(answer.point), route.value(fine.point)
    size = max(abs(after), term_sizes(canonical, fine.point)(canonical.objective))
    margin = controls.gap * max(size, 1e-2 * route.scaled.objective)
    excess, allowed = route.excesses(answer.point)
    result = replace(answer, point=fine.point, duals=fine.duals)
    if after < before - margin:
        result.note = f"{adapter.name} stopped short of this point, which {fine.message} reached"
    if convex and not canonical.has_integers:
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


def _leaks(canonical: CanonicalForm, point: list[float]) -> bool:
    """Whether a row is broken by an amount that only its large integer terms make look small."""
    try:
        held = with_integers_held(canonical, point)
    except (ArithmeticError, ValueError):
        return False
    held = replace(held, relations=[relation for relation in held.relations if relation.terms])
    excess, allowed = GeneralRoute(held, Kind.NLP).excesses(point)
    return canonical.has_integers and bool(np.any(np.isfinite(excess) & (excess > 1e3 * allowed)))


def _continuous_optimum(
    canonical: CanonicalForm, point: list[float], convex: bool, controls: Controls
) -> Answer | None:
    """The optimum near a point with its integers held; the message names the solver."""
    try:
        held = with_integers_held(started_at(canonical, point), point)
    except (ArithmeticError, ValueError):
        return None
    rows = [i for i, relation in enumerate(held.relations) if relation.terms]
    held, columns = replace(held, relations=[held.relations[i] for i in rows]).pruned()
    if not columns:
        return Answer(Status.OPTIMAL, "", point, [0.0] * len(canonical.relations))
    route = GeneralRoute(held, Kind.LP if held.is_linear else Kind.CONVEX if convex else Kind.NLP)
    solvers = [BUNDLED["highs"] if held.is_linear else Ipopt(stay_near=True)]
    for solver in solvers + [BUNDLED["ipopt"], BUNDLED["clarabel"]] * convex:
        answer = route.solve(solver, controls)
        if answer.status == Status.OPTIMAL and route.holds(answer.point):
            whole, duals = np.array(point), np.zeros(len(canonical.relations))
            whole[columns], duals[rows] = answer.point, answer.duals
            return Answer(Status.OPTIMAL, solver.name, whole.tolist(), duals.tolist())
        if (answer.status == Status.INFEASIBLE and solver.certifies) or controls.expired():
            break
    return None
