"""Turn evidence into a status. No other package creates an outcome or changes its status.

``grant`` decides the status of one attempt. The other functions derive an outcome from granted
ones, and none of them can make a status stronger. Nothing here depends on Pyomo or CVXPY.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from fuzzyopt.solvers.outcome import CONVERGED, WITH_POINT, Attempt, Outcome, Proof, Status
from fuzzyopt.solvers.tolerances import DEFAULT_GAP, NEGLIGIBLE
from fuzzyopt.solvers.verify.evidence import Evidence

STRONGEST_FIRST = (*WITH_POINT, Status.UNBOUNDED, Status.INFEASIBLE, Status.LIMIT, Status.ERROR)


def grant(evidence: Evidence, gap: float = DEFAULT_GAP, *, maximize: bool = False) -> Outcome:
    """The strongest status that the evidence supports, with the point if it passed its check."""
    check = evidence.check
    certified = evidence.proof == Proof.CERTIFICATE and not (check and check.fault)
    if evidence.claim == Status.UNBOUNDED and certified:
        outcome = _outcome(Status.UNBOUNDED, evidence, proven=True)
    elif check is None or check.fault or not math.isfinite(check.objective):
        outcome = _without_point(evidence)
    else:
        outcome = _with_point(evidence, check.objective, gap, -1 if maximize else 1)
        outcome.violation = check.violation
    outcome.attempts = [Attempt(outcome.solver, outcome.status, outcome.message)]
    return outcome


def _outcome(status: Status, evidence: Evidence, note: str = "", proven: bool = False) -> Outcome:
    notes = [text for text in (*evidence.notes, note) if text]
    return Outcome(status, evidence.solver, evidence.message, notes=notes, proven=proven)


def _without_point(evidence: Evidence) -> Outcome:
    claim, solver, proven = evidence.claim, evidence.solver, evidence.proof != Proof.LOCAL
    if claim == Status.INFEASIBLE:
        note = f"{solver} searches locally: it found no feasible point, but one may exist"
        return _outcome(claim, evidence, "" if proven else note, proven)
    note = ""
    if claim == Status.UNBOUNDED:
        note = f"{solver} called the problem unbounded, but that could not be verified"
    elif evidence.check:
        fault = evidence.check.fault or "the objective is undefined there"
        note = f"the solver's last point was rejected: {fault}"
    outcome = _outcome(Status.LIMIT if claim == Status.LIMIT else Status.ERROR, evidence, note)
    if claim == Status.LIMIT and proven:
        outcome.bound = evidence.bound
    if evidence.check and claim != Status.UNBOUNDED:
        outcome.violation = evidence.check.violation
    return outcome


def _with_point(evidence: Evidence, objective: float, gap: float, sense: int) -> Outcome:
    claim, proof, size = evidence.claim, evidence.proof, evidence.size
    usable = proof != Proof.LOCAL and claim in (*WITH_POINT, Status.LIMIT)
    bound = evidence.bound if usable else None
    if bound is None and claim == Status.OPTIMAL and proof == Proof.CONVEXITY:
        bound = objective
    allowed = 1.01 * gap * max(abs(objective), size) + NEGLIGIBLE * size + evidence.rounding
    distance = math.inf if bound is None else sense * (objective - bound)
    status, note = Status.FEASIBLE, ""
    if claim == Status.INFEASIBLE:
        note = f"{evidence.solver} called the problem infeasible, but this point is feasible"
    elif claim == Status.UNBOUNDED:
        note = f"{evidence.solver} called the problem unbounded, but that could not be verified"
    elif claim == Status.ERROR:
        note = f"{evidence.solver} failed ({evidence.message}); this is its last point"
    elif distance < -allowed or math.isnan(distance):
        bound, note = None, f"this point is better than the bound that {evidence.solver} reported"
    elif claim in CONVERGED and distance <= allowed:
        status = Status.OPTIMAL
    elif claim == Status.LOCALLY_OPTIMAL or (claim == Status.OPTIMAL and proof == Proof.LOCAL):
        status = Status.LOCALLY_OPTIMAL
    elif claim == Status.OPTIMAL and bound is not None:
        note = "the objective, recomputed, is not within the gap of the bound"
    outcome = _outcome(status, evidence, note, proven=proof != Proof.LOCAL)
    outcome.objective, outcome.size = objective, size
    outcome.bound = None if bound is None else sense * min(sense * bound, sense * objective)
    if evidence.values is not None:
        outcome.values = evidence.values
    if status in CONVERGED:
        outcome.duals, outcome.duality = evidence.duals, evidence.duality
        if evidence.unique is not None:
            outcome.unique = evidence.unique
    return outcome


def best_of(outcomes: Sequence[Outcome], gap: float, *, maximize: bool = False) -> Outcome:
    """The best of several attempts at one problem, with the tightest bound that still holds.

    A better point refutes another attempt's claim of an optimum, and its bound. Any point refutes
    a claim that the problem is infeasible.
    """
    sense = -1 if maximize else 1

    def rank(outcome: Outcome) -> tuple[float, float]:
        place: float = STRONGEST_FIRST.index(outcome.status)
        if outcome.status == Status.INFEASIBLE and not outcome.proven:
            # A local search that found nothing says less than a search that ran out of time.
            place = STRONGEST_FIRST.index(Status.LIMIT) + 0.5
        return place, sense * (outcome.objective or 0.0)

    unbounded = [outcome for outcome in outcomes if outcome.status == Status.UNBOUNDED]
    reached = [(sense * o.objective, o) for o in outcomes if o.objective is not None]
    if unbounded or not reached:
        return min(unbounded or outcomes, key=rank)
    least, leader = min(reached, key=lambda pair: pair[0])
    margin = 2 * gap * max(abs(least), leader.size)
    chosen = min((o for value, o in reached if value <= least + margin), key=rank)
    bounds = [sense * o.bound for o in outcomes if o.bound is not None]
    bounds = [bound for bound in bounds if bound <= least + margin]
    if chosen.status == Status.OPTIMAL or not bounds:
        return chosen
    return replace(chosen, bound=sense * min(max(bounds), least))


def weakest(statuses: Iterable[Status]) -> Status:
    """The status that says least; ``OPTIMAL`` if there is none."""
    return max(statuses, key=STRONGEST_FIRST.index, default=Status.OPTIMAL)


def capped(outcome: Outcome, status: Status, note: str = "") -> Outcome:
    """An outcome whose point depends on another solve, and so is no stronger than its ``status``.

    The note is added only if the status changes. A solve that found no point counts as
    ``FEASIBLE``, since this outcome's own point still passed its check.
    """
    status = weakest([outcome.status, status if status in WITH_POINT else Status.FEASIBLE])
    if status == outcome.status:
        return outcome
    return replace(outcome, status=status, notes=[*outcome.notes, *filter(None, [note])])


def rejected(outcome: Outcome, note: str) -> Outcome:
    """The ``ERROR`` that replaces an outcome which failed a later check."""
    return Outcome(
        Status.ERROR, outcome.solver, outcome.message, notes=[note], attempts=outcome.attempts
    )


def infeasible_by(outcome: Outcome, note: str = "") -> Outcome:
    """The outcome of a problem that needs a better value than ``outcome`` reached.

    That is proven only if ``outcome`` is. If its search stopped early, the result is ``LIMIT``.
    """
    searched = outcome.status in (*CONVERGED, Status.INFEASIBLE)
    status = Status.INFEASIBLE if searched else weakest([outcome.status, Status.LIMIT])
    proven = outcome.status == Status.OPTIMAL or (outcome.status == status and outcome.proven)
    notes = [note] if note else []
    return Outcome(status, outcome.solver, outcome.message, notes=notes, proven=searched and proven)
