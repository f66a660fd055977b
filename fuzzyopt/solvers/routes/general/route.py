"""Solve a problem on one solver, and gather the evidence for or against what that solver claims."""

from __future__ import annotations

import time
from dataclasses import replace
from itertools import islice

from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.canonical.form import Terms
from fuzzyopt.solvers.canonical.starting_points import whole_start
from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind
from fuzzyopt.solvers.canonical.substitution import relaxed
from fuzzyopt.solvers.outcome import PATIENCE, Answer, Controls, Status
from fuzzyopt.solvers.presolve.big_m import leaky_row
from fuzzyopt.solvers.presolve.domains import tempting_poles
from fuzzyopt.solvers.routes.general import obstacles, second_opinions
from fuzzyopt.solvers.routes.general.polish import AFTER_LIMIT, polished
from fuzzyopt.solvers.routes.general.rays import (
    POLES,
    falls_at_pole,
    has_falling_sequence,
    has_ray,
    improves_further_out,
)
from fuzzyopt.solvers.routes.general.scaled_problem import ScaledProblem

RECHECK = 2.0  # seconds for refuting "infeasible", or as many as the claim took
SEARCH = 30.0  # seconds at most for finding a feasible point
RESTARTS = 4
MULTISTARTS = 8


def solve_general(problem: ScaledProblem, adapter: Adapter, controls: Controls) -> Answer:
    """Solve, and return only what the evidence supports."""
    own, is_global = controls.for_side_run(), problem.kind in adapter.proves
    spatial = is_global and problem.kind in NOT_CONVEX
    if spatial and (poles := list(islice(obstacles.reachable_poles(problem, own), POLES))):
        return _near_poles(problem, poles, adapter, controls)
    answer = _rechecked(problem, adapter, controls)
    doubted = is_global and answer.status in (Status.OPTIMAL, Status.ERROR)
    near = second_opinions.with_small_big_m(problem, answer.point or []) if doubted else None
    if near:
        answer = _beside_big_m(near, answer, adapter, controls)
    claimed = answer.status in (Status.OPTIMAL, Status.INFEASIBLE) and not answer.proven
    if claimed and (row := leaky_row(problem.scaled.canonical, adapter.integer_tolerance)):
        note = f"{row!r} has a big-M constant too large for a proof; bound its variables"
        return _unproven(answer, note, converged=False)
    if is_global and (spatial or problem.canonical.has_integers) and not answer.proven:
        return _challenged(near or problem, answer, adapter, own)
    return answer


def solve_from_many_starts(problem: ScaledProblem, adapter: Adapter, controls: Controls) -> Answer:
    """The best local optimum from the problem's own start and from some random ones."""
    best = solve_general(problem, adapter, controls)
    for start in problem.other_starts(MULTISTARTS):
        if best.proven or controls.expired():
            break
        answer = problem.started_at(start).solve(adapter, controls.at_most(AFTER_LIMIT))
        converged = answer.status == Status.OPTIMAL
        if (
            converged
            and not improves_further_out(problem, answer.point, controls.gap)
            and not (
                problem.holds(best.point)
                and problem.value(best.point) <= problem.value(answer.point)
            )
        ):
            best = answer
    return best


def _rechecked(problem: ScaledProblem, adapter: Adapter, controls: Controls) -> Answer:
    """Solve, and look elsewhere for a point if the solver finds none."""
    begun = time.perf_counter()
    answer = _examined(problem, adapter, controls)
    doubted = problem.kind in adapter.proves and not answer.proven
    blind = adapter.name != "scip" and second_opinions.has_exponentials(problem.canonical)
    if answer.status == Status.INFEASIBLE and (doubted or blind) and not controls.expired():
        seconds, own = max(RECHECK, time.perf_counter() - begun), controls.for_side_run()
        if point := second_opinions.feasible_point(problem, adapter, own, seconds):
            answer = _examined(problem.started_at(point), adapter, controls)
            if answer.status == Status.INFEASIBLE:
                answer = second_opinions.refuted(answer, point, adapter)
    if answer.status == Status.INFEASIBLE and blind and controls.expired():
        note = f"{adapter.name} found no feasible point, and no time was left to confirm that"
        answer = Answer(Status.LIMIT, answer.message, note=note)
    if answer.stopped and not problem.holds(answer.point) and (point := _feasible_start(problem)):
        answer = replace(answer, point=point, note="the solver did not improve on its start")
    return answer


def _beside_big_m(
    near: ScaledProblem, answer: Answer, adapter: Adapter, controls: Controls
) -> Answer:
    """Solve again with smaller constants, since beside a huge one the data look like rounding."""
    rival = _examined(near, adapter, controls).point
    sound = answer.status == Status.OPTIMAL and near.holds(answer.point)
    if sound and not near.is_better(rival, answer.point, controls.gap):
        return answer
    note = "a big-M constant is too large for a proof; give its variables tighter bounds"
    if near.holds(rival):
        return Answer(Status.FEASIBLE, answer.message, rival, note=note)
    return Answer(Status.ERROR, answer.message, note=answer.note or note)


def _feasible_start(problem: ScaledProblem) -> list[float] | None:
    start = whole_start(problem.canonical)
    point = None if start is None else start.tolist()
    return point if problem.holds(point) else None


def _near_poles(
    problem: ScaledProblem, poles: list[Terms], adapter: Adapter, controls: Controls
) -> Answer:
    """Solve a problem whose objective may fall without limit at a pole. No optimum is proven."""
    canonical = problem.canonical

    def where(pole: Terms) -> str:
        return f"without limit where {canonical.describe(pole)} nears 0"

    def unbounded(point: list[float] | None) -> Answer | None:
        for pole in poles if point and problem.holds(point) else ():
            if falls_at_pole(problem, pole, point or ()):
                note = f"{canonical.name!r} improves {where(pole)}"
                return Answer(Status.UNBOUNDED, "unbounded", point, note=note, proven=True)
        return None

    if shown := unbounded(_feasible_start(problem)):
        return shown
    # Without a time limit, the search for a proof might never end.
    limited = controls.within(PATIENCE) if controls.time_limit is None else controls
    answer = _rechecked(problem, adapter, limited)
    if answer.proven or answer.status == Status.INFEASIBLE:
        return answer
    note = (
        f"the objective may improve {where(poles[0])}, so nothing is proven; bound it away from 0"
    )
    return unbounded(answer.point) or _unproven(answer, note, converged=answer.duals is not None)


def _unproven(answer: Answer, note: str, *, converged: bool) -> Answer:
    doubted = answer.status == Status.OPTIMAL and not converged
    status = Status.FEASIBLE if doubted else answer.status
    return replace(answer, status=status, note=note, local=True)


def _challenged(
    problem: ScaledProblem, answer: Answer, adapter: Adapter, controls: Controls
) -> Answer:
    """Test the optimum or the bound of a branch-and-bound search, which has no certificate."""
    canonical, point, better = problem.canonical, answer.point, None
    optimal = answer.status == Status.OPTIMAL and problem.holds(point)
    if optimal and problem.is_at_floor(point):
        return answer
    if optimal and canonical.has_integers:
        better = second_opinions.better_neighbour(canonical, point, controls.gap)
    if optimal and not better and second_opinions.is_affordable(canonical, adapter, controls):
        better = second_opinions.better_point(problem, point, adapter, controls)
    wide = obstacles.wide_variables(problem) if problem.kind in NOT_CONVEX else []
    if optimal and not better and wide and not controls.expired():
        better = second_opinions.better_point_as_stated(problem, point, adapter, controls)
    if better:
        return polished(
            problem, second_opinions.refuted(answer, better, adapter), adapter, controls
        )
    if wide and (name := obstacles.badly_scaled_variable(problem, wide)):
        note = f"the model is too badly scaled for a global proof; give {name!r} tighter bounds"
        return _unproven(answer, note, converged=answer.duals is not None)
    return answer


def _examined(problem: ScaledProblem, adapter: Adapter, controls: Controls) -> Answer:
    """Solve; polish a point that needs it, and look into any claim other than an optimum."""
    answer, own = problem.solve(adapter, controls), controls.for_side_run()
    if answer.status == Status.OPTIMAL and improves_further_out(problem, answer.point, own.gap):
        answer = replace(answer, status=Status.UNBOUNDED, bound=None, duals=None)
    if answer.status == Status.OPTIMAL:
        # The user's options may have loosened a tolerance that the status rests on.
        rough = problem.canonical.has_integers or problem.kind in adapter.rough or controls.options
        return polished(problem, answer, adapter, own) if rough else answer
    if answer.status == Status.INFEASIBLE and adapter.certifies:
        return answer
    if controls.expired() and answer.point is not None and not problem.is_near(answer.point):
        controls = controls.within(AFTER_LIMIT)  # the time went on following a divergence
    if not (controls.expired() or (answer.stopped and controls.options)):
        answer = _explained(problem, answer, adapter, controls)
    if answer.point is None or answer.status not in (Status.LIMIT, Status.ERROR, Status.UNBOUNDED):
        return answer
    if not answer.proven and not problem.is_resolved(answer.point):
        return replace(answer, point=None)
    searched = problem.canonical.has_integers or problem.kind in adapter.rough
    if searched and not problem.holds(answer.point):
        return polished(problem, answer, adapter, own)
    return answer


def _explained(
    problem: ScaledProblem, answer: Answer, adapter: Adapter, controls: Controls
) -> Answer:
    """A solver failed, or said infeasible or unbounded without a certificate: find out which."""
    canonical, claim, own = problem.canonical, answer.status, controls.for_side_run()
    ray = has_ray(canonical, own)
    diverged = answer.point is not None and not problem.is_near(answer.point)
    suspected = claim == Status.UNBOUNDED or diverged
    suspected = suspected or (claim == Status.ERROR and bool(tempting_poles(canonical)))
    if problem.kind not in NOT_CONVEX and not ray:
        referee = BUNDLED["highs" if canonical.is_linear else "clarabel"]
        kind = Kind.LP if canonical.is_linear else Kind.CONVEX
        loose = ScaledProblem(relaxed(canonical), kind).solve(referee, own)
        if loose.status == Status.INFEASIBLE and not problem.holds(answer.point):
            note = f"{referee.name} proves that no point is feasible" * (claim != loose.status)
            return Answer(Status.INFEASIBLE, answer.message, note=note, proven=True)
        suspected = suspected or loose.status == Status.UNBOUNDED
        false = claim == Status.INFEASIBLE and not canonical.has_integers
        false = false or (claim == Status.UNBOUNDED and canonical.is_linear)
        if false and loose.status == Status.OPTIMAL:
            note = f"{adapter.name} called the problem {claim}, but {referee.name} disproves that"
            return replace(answer, status=Status.ERROR, bound=None, note=note)
    if not (ray or suspected):
        return answer
    found = _any_point(problem, answer, adapter, own)
    if found.point is None:
        return found if ray or claim == Status.UNBOUNDED else answer
    if ray or has_falling_sequence(problem, found.point, answer.point, own):
        note = f"{canonical.name!r} improves without limit"
        return Answer(Status.UNBOUNDED, answer.message, found.point, note=note, proven=True)
    if claim != Status.UNBOUNDED and not diverged:
        return answer
    return _restarted(problem, answer, found.point, adapter, controls)


def _restarted(
    problem: ScaledProblem, answer: Answer, point: list[float], adapter: Adapter, controls: Controls
) -> Answer:
    """A solver diverged on a problem that may well be bounded: start it elsewhere."""
    if problem.holds(answer.point) and problem.is_resolved(answer.point):
        point = min(point, answer.point, key=problem.value)
    local = not (adapter.certifies or problem.canonical.has_integers)
    for start in problem.other_starts(RESTARTS) if local else ():
        again = problem.started_at(start).solve(adapter, controls)
        if again.status == Status.OPTIMAL and problem.kind in adapter.rough:
            again = polished(problem, again, adapter, controls.for_side_run())
        converged = again.status == Status.OPTIMAL and problem.holds(again.point)
        converged = converged and not improves_further_out(problem, again.point, controls.gap)
        if converged and not problem.is_better(point, again.point, controls.gap):
            return again
        if controls.expired():
            break
    note = (
        f"the values grew too large for {adapter.name}, but the objective was not shown to be "
        "unbounded; give the variables tighter bounds"
    )
    return Answer(Status.FEASIBLE, answer.message, point, note=note)


def _any_point(
    problem: ScaledProblem, answer: Answer, adapter: Adapter, controls: Controls
) -> Answer:
    """A feasible point, without which nothing is unbounded; or why there is none."""
    canonical = problem.canonical

    def is_usable(point: list[float] | None) -> bool:
        return point is not None and problem.holds(point) and problem.value(point) < float("inf")

    if is_usable(answer.point) and problem.is_near(answer.point):
        return answer
    bare = ScaledProblem(replace(canonical, objective={}), problem.kind)
    first = BUNDLED["clarabel"] if problem.kind == Kind.CONVEX else adapter
    for solver in (BUNDLED["highs"] if canonical.is_linear else first, BUNDLED["scip"]):
        found = bare.solve(solver, controls.at_most(SEARCH))
        if found.status == Status.INFEASIBLE and solver.certifies:
            return Answer(Status.INFEASIBLE, answer.message, proven=solver is not adapter)
        if found.point is not None and not problem.holds(found.point):
            found = polished(bare, found, solver, controls)
        if is_usable(found.point):
            return found
    if is_usable(answer.point) and problem.is_resolved(answer.point):
        return answer
    note = "the problem may be unbounded or infeasible, and no feasible point was found"
    return Answer(Status.LIMIT if found.stopped else Status.ERROR, answer.message, note=note)
