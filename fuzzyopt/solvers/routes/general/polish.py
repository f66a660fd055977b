"""Polish a solver's point: hold its integers, and solve for the rest to full accuracy."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fuzzyopt.solvers.adapters import BUNDLED
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.adapters.ipopt import Ipopt
from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.canonical.structure import NOT_CONVEX, Kind
from fuzzyopt.solvers.canonical.substitution import started_at, with_integers_held
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.routes.general.projection import projected
from fuzzyopt.solvers.routes.general.scaled_problem import FAR, ScaledProblem
from fuzzyopt.solvers.verify.evaluation import UNDEFINED

AFTER_LIMIT = 1.0  # seconds allowed for polishing the point of a search that was stopped


def polished(
    problem: ScaledProblem, answer: Answer, adapter: Adapter, controls: Controls
) -> Answer:
    """The answer with a feasible and accurate point, and with duals where they can be found."""
    canonical, converged = problem.canonical, answer.status == Status.OPTIMAL
    if all(variable.integer for variable in canonical.variables):
        return answer
    if (seconds := controls.remaining()) is not None:
        controls = controls.within(max(seconds, AFTER_LIMIT))
    convex = problem.kind not in NOT_CONVEX
    fine = continuous_optimum(problem, answer.point, controls)
    if fine is None:
        if converged and _leaks(canonical, answer.point):
            note = "the point needs an integer to be a little off; use smaller big-M constants"
            return Answer(Status.ERROR, answer.message, note=note)
        if converged and convex and (answer.bound is None or not canonical.has_integers):
            note = "the solver's point could not be confirmed as the best"
            answer = replace(answer, status=Status.FEASIBLE, bound=None, note=note)
        return _made_feasible(problem, answer)
    before, after = problem.value(answer.point), problem.value(fine.point)
    margin = controls.gap * max(abs(after), problem.objective_size(fine.point))
    result = replace(answer, point=fine.point, duals=fine.duals)
    if after < before - margin:
        result.note = f"{adapter.name} stopped short of this point, which {fine.message} reached"
    if convex and not canonical.has_integers:
        return replace(result, bound=None)  # the duals of the polished point are its proof
    if after > before:
        # The solver's point and bound both gained from its feasibility tolerance.
        excess, allowed = problem.excesses(answer.point)
        slight = np.all(excess <= FAR * allowed)
        gained = 3 * float(np.abs(fine.duals) @ excess) if slight else 0.0
        if after - before > gained + margin / 4:  # the polish may have found a worse local optimum
            if np.all(excess <= allowed / 100):
                return answer
            nearest = _made_feasible(problem, answer)
            strayed = not convex and problem.value(nearest.point) < after - FAR * margin
            if strayed and problem.holds(nearest.point):
                return nearest
        if result.bound is not None and result.bound < after:
            result.bound += min(gained, after - before, after - result.bound)
    return result


def _made_feasible(problem: ScaledProblem, answer: Answer) -> Answer:
    """The answer with the nearest feasible point, if its own misses a constraint slightly."""
    excess, allowed = problem.excesses(answer.point)
    if np.all(excess <= allowed) or not np.all(excess <= FAR**2 * allowed):
        return answer
    point = projected(problem.canonical, answer.point, problem.sizes, allowed / 100)
    return replace(answer, point=point) if problem.holds(point) else answer


def _leaks(canonical: CanonicalForm, point: list[float]) -> bool:
    """Whether a violation looks small only because the constraint has large integer terms."""
    try:
        held = with_integers_held(canonical, point)
    except UNDEFINED:
        return False
    held = replace(held, relations=[relation for relation in held.relations if relation.terms])
    excess, allowed = ScaledProblem(held, Kind.NLP).excesses(point)
    violated = np.isfinite(excess) & (excess > FAR * allowed)
    return canonical.has_integers and bool(violated.any())


def continuous_optimum(
    problem: ScaledProblem, point: list[float], controls: Controls
) -> Answer | None:
    """The feasible optimum near a point with its integers held; the message names the solver."""
    canonical, convex = problem.canonical, problem.kind not in NOT_CONVEX
    try:
        held = with_integers_held(started_at(canonical, point), point)
    except UNDEFINED:
        return None
    rows = [i for i, relation in enumerate(held.relations) if relation.terms]
    held, columns = replace(held, relations=[held.relations[i] for i in rows]).pruned()
    whole, duals = np.array(point), np.zeros(len(canonical.relations))
    if not columns:
        return Answer(Status.OPTIMAL, "", point, duals.tolist()) if problem.holds(point) else None
    rest = ScaledProblem(held, Kind.LP if held.is_linear else Kind.CONVEX if convex else Kind.NLP)
    for solver in _polishers(rest.kind):
        answer = rest.solve(solver, controls)
        if answer.status == Status.OPTIMAL:
            whole[columns], duals[rows] = answer.point, answer.duals
            fine = Answer(Status.OPTIMAL, solver.name, whole.tolist(), duals.tolist())
            return fine if problem.holds(fine.point) else None
        if (answer.status == Status.INFEASIBLE and solver.certifies) or controls.expired():
            break
    return None


def _polishers(kind: Kind) -> Iterator[Adapter]:
    yield BUNDLED["highs"] if kind == Kind.LP else Ipopt(stay_near=True)
    if kind != Kind.NLP:
        yield from (BUNDLED["ipopt"], BUNDLED["clarabel"])
